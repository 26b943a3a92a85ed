// An earlier test under this one, as before and after a fix.

import { ask, latest } from "./api.js";
import { badge, card, field, fill, h, notice, options, simulatedTag, table, when } from "./dom.js";
import { spectrum } from "./spectrum.js";

export async function compare(about) {
  const test = about.name;
  const others = (await ask("tests")).tests.filter((each) => each.name !== test && ["live test", "exports"].includes(each.kind)).sort((a, b) => a.is_put_away - b.is_put_away);
  if (!others.length) {
    const text = "Once this folder holds another measured test, it is laid under this one here, with the change in each band. After a fix, measure the vehicle as a new test.";
    return { element: h("div.column", card("Nothing to compare with yet", h("p", text))) };
  }
  const choice = h("select", options(others.map((each) => [each.name, `${each.vehicle}${each.title && `: ${each.title}`} (${each.name}, ${when(each.changed)})`])));
  const remembered = sessionStorage.getItem(test);
  if (others.some((each) => each.name === remembered)) choice.value = remembered;
  const plot = spectrum(() => ({ test, earlier: choice.value }));
  const [results, problem] = [h("div.stack"), notice()];
  const brief = (found, i) => h("tr", h("th", i ? "Now" : "Earlier"), h("td", found.name), h("td", badge(found.verdict), " ", found.simulated && simulatedTag()), h("td", found.text));

  const refresh = latest(async () => {
    sessionStorage.setItem(test, choice.value);
    results.ariaBusy = "true";
    const worked = await problem.during(async () => {
      const found = await ask("compare", { test, earlier: choice.value });
      const verdicts = h("table.plain", found.tests.map(brief));
      fill(results, card("", verdicts), card(found.bands.title, table(found.bands, plot.pointAt)));
    });
    plot.element.hidden = !worked;
    worked ? plot.refresh() : fill(results);
    results.ariaBusy = "false";
  });
  choice.addEventListener("change", refresh);

  const caption = h("p.hint", "Each curve is the highest of the positions that both tests scanned alike. The dots are each band's highest final.");
  const element = h("div.work.wider", h("div.stack", plot.element, caption), h("div.stack.scrolls", card("", field("Compare with", choice)), problem, results));
  return { element, refresh, leave: plot.leave };
}
