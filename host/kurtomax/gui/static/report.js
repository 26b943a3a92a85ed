// The report's particulars as a form, and the report itself.

import { ask } from "./api.js";
import { badge, button, capital, card, fill, h, link, notice, say, sentence, when } from "./dom.js";
import { declared, saved } from "./fields.js";
import { planForm } from "./form.js";

const reportAddress = (test, kind, replaced = "") => `report.${kind}?${new URLSearchParams({ test, replaced })}`;

export const reportLinks = (test, replaced) => [
  h("a", { href: reportAddress(test, "html", replaced), target: "_blank", rel: "noopener" }, "Open to print"),
  ...["xlsx", "json"].map((kind) => h("a", { href: reportAddress(test, kind, replaced), download: true }, kind.toUpperCase())),
];

export const csvLink = (test) => h("a", { href: `readings.csv?${new URLSearchParams({ test })}`, download: true }, "Readings as CSV");

// A job's tests each have their own operating mode.
function particularsOf(about, form, { settings, particulars }) {
  const names = particulars.filter((name) => about.kind !== "job" || name !== "test.operating_mode");
  const lines = Object.keys(form.values).filter((name) => name.startsWith("equipment.") && form.values[name]);
  const ofTheLab = [
    lines.map((name) => form.field(name, { name, label: capital(name.slice("equipment.".length)) })),
    h("p.hint", "Each antenna and cable has its serial number and due date on its card, under ", about.kind === "job" ? "its test's Set up" : h("a", { href: link("set-up", about.name) }, "Set up"), "."),
  ];
  const titles = [...new Set(names.map((name) => settings[name].card))];
  return titles.map((title) => card(title, h("div.pair", names.filter((name) => settings[name].card === title).map((name) => form.field(name))), title === "The lab" && ofTheLab));
}

export async function report(about) {
  const test = about.name;
  const form = about.has_plan && (await planForm(about));
  const particulars = h("div.stack.scrolls", form ? particularsOf(about, form, await declared()) : card("", h("p", "This log's plan is not in the folder, so its particulars cannot be changed here.")));
  const [state, files, earlier, sheet] = [h("div", { role: "status" }), h("div.row"), h("ul.files"), h("div.sheet")];
  const [problem, unread] = [notice(), notice()];
  const write = button("button.primary", "Write the report", async () => {
    await problem.during(async () => {
      await saved(test);
      say(form.told ?? unread, (await ask("write_report", { test })).told);
    });
    await refresh();
  });

  // The new number is the lab's to give, so that field is only emptied.
  function amend(number) {
    form.fields.get("report.replaces").enter(number);
    form.fields.get("report.number").enter("");
    form.fields.get("report.number").focus();
  }

  const sinceItsIssue = ({ number, changed }) => [
    h("p.waits", `Report ${number} was issued, and stands as it is. Since then:`),
    h("ul.changes", changed.map((text) => h("li", sentence(text)))),
    form && h("div.row", button("button", "Amend the report", () => amend(number)), h("span.hint", "An amendment needs a new number. The old report is kept.")),
  ];

  const refresh = () =>
    unread.during(async () => {
      if (form) await form.refresh();
      const { missing, unfit, written, issued, replaced } = await ask("report", { test });
      for (const input of particulars.querySelectorAll("input")) input.ariaInvalid = String(missing.includes(input.name.split(".")[1]));
      const reasons = [missing.length && `${missing.length === 1 ? "One field is" : `${missing.length} fields are`} still missing.`, ...unfit].filter(Boolean);
      fill(
        state,
        reasons.length ? h("p.waits", `It will be marked as a draft. ${reasons.join(" ")}`) : h("p.ready", "✓ It has all its particulars."),
        !(reasons.length || issued || about.simulated) && h("p.hint", "Writing the report now issues it, whatever its verdict. After that, a change needs an amendment."),
        issued?.changed.length ? sinceItsIssue(issued) : written?.is_stale && h("p.waits", "The test has changed since the report below was written. Write it again."),
      );
      fill(files, written && [h("span.hint", `${written.name}, ${when(written.at)}`), reportLinks(test), about.kind === "live test" && csvLink(test)]);
      fill(earlier, replaced.map(({ number, verdict }) => h("li", h("div.row", `Replaced: report ${number}`, badge(verdict), reportLinks(test, number)))));
      if (sheet.dataset.at === String(written?.at)) return;
      const frame = written && h("iframe", { title: "The report", sandbox: "", src: reportAddress(test, "html") });
      fill(sheet, frame ?? h("p.status", "The report appears here, once it is written.")).dataset.at = written?.at;
    });

  const top = card("", h("div.row.spread", write, files), state, earlier, form.told, problem, unread);
  return { element: h("div.work.halves", particulars, h("div.stack", top, sheet)), refresh };
}
