// The verdict, and where in the spectrum each of its obstacles is.

import { ask } from "./api.js";
import { badge, button, card, fill, h, link, notice, table } from "./dom.js";
import { declared } from "./fields.js";
import { remedyControls } from "./form.js";
import { spectrum } from "./spectrum.js";

export function verdictBox(found, lines, ...more) {
  const heading = h("h2", badge(found.verdict), found.simulated && h("span.hint", " on simulated data"));
  return h(`section.card.verdict.${found.verdict}`, heading, found.caveat && h("p.waits", found.caveat), lines.map((line) => h("p", line)), more);
}

export function obstacles(found, plot, about, declarations) {
  const place = (each) => button("button.small", each.name, () => plot.pointAt(...each.mhz), { "aria-label": `Show ${each.name}` });
  const controls = (each) => remedyControls(about, declarations, each.remedy, each.settings, each.given);
  const item = (each) => h("li", h("p", h("strong", each.finding)), h("p", each.remedy), h("div.row", controls(each), each.places.map(place)));
  const screens = Object.entries({ measure: "Take readings", exports: "Add or remove exports" }).map(([name, label]) => h("a.button.small", { href: link(name, about.name) }, label));
  return found.obstacles.length > 0 && card("What bars a pass", h("ol.obstacles", found.obstacles.map(item)), about.has_plan && h("div.row", screens));
}

export async function verdict(about) {
  const declarations = await declared();
  const test = about.name;
  const plot = spectrum(() => ({ test }));
  const [words, tables, problem] = [h("div.stack", card("", h("p", "Judging…"))), h("div.stack.scrolls.lower"), notice()];

  async function refresh() {
    words.ariaBusy = "true";
    const worked = await problem.during(async () => {
      const found = await ask("verdict", { test });
      plot.refresh();
      if (!found.verdict) {
        fill(tables);
        return fill(words, card("No verdict yet", h("p", "The vehicle has not been measured.")));
      }
      const worst = found.worst_mhz && button("button", "Show the worst", () => plot.pointAt(found.worst_mhz, found.worst_mhz));
      const onward = h("div.row", h("a.button.primary", { href: about.job ? link("job", about.job) : link("report", test) }, about.job ? "Go on with the job" : "Go on to the report"), worst || null);
      const remarks = h("details.card", h("summary", `Remarks (${found.remarks.length})`), h("ul", found.remarks.map(({ text, settings }) => h("li", text, " ", remedyControls(about, declarations, text, settings)))));
      fill(words, verdictBox(found, found.summary, h("p.hint", `${found.scope} Fingerprint: ${found.fingerprint}`), onward), obstacles(found, plot, about, declarations), remarks);
      fill(tables, [found.bands, ...found.sheets].map((sheet) => card(sheet.title, table(sheet, plot.pointAt))));
    });
    // An earlier verdict must not stand beside a message that the files are now wrong.
    if (!worked) for (const each of [words, tables]) fill(each);
    plot.element.hidden = !worked;
    words.ariaBusy = "false";
  }

  const element = h("div.work.wide", h("div.stack", plot.element, tables), h("div.stack.scrolls", problem, words));
  return { element, refresh, leave: plot.leave };
}
