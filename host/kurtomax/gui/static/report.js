// The report's particulars as a form, and the report itself.

import { ask } from "./api.js";
import { button, card, fill, h, notice, say, sentence, when } from "./dom.js";
import { planForm, saved } from "./form.js";

const EQUIPMENT = "Type, serial number, calibration due 2027-03-31";
const GROUPS = {
  "The vehicle": [
    ["test.vehicle", "Vehicle", "Make, model and VIN"],
    ["test.customer", "Customer", "Name and contact"],
    ["test.condition", "Condition", "As received"],
    ["test.operating_mode", "Operating mode", "such as: engine at 1500 rpm"],
  ],
  "The test": [
    ["test.date", "Date of the test", "YYYY-MM-DD"],
    ["test.operator", "Operator", "optional"],
    ["test.method", "Method", "The standard, and its edition"],
    ["test.ambient_conditions", "Ambient conditions", "Temperature, humidity, weather"],
  ],
  "The lab": [
    ["test.lab", "Laboratory", "Name and address"],
    ["test.place", "Place of the test", ""],
    ["equipment.receiver", "Receiver", EQUIPMENT],
    ["equipment.antenna", "Antenna", EQUIPMENT],
  ],
  "The issue": [
    ["report.number", "Report number", ""],
    ["report.issued", "Date of issue", "YYYY-MM-DD"],
    ["report.authorised_by", "Authorised by", "Name and function"],
    ["report.deviations", "Deviations from the method", "or: none"],
    ["report.replaces", "Replaces the report", "only for an amendment"],
  ],
};

export const reportAddress = (test, kind) => `report.${kind}?${new URLSearchParams({ test })}`;

export const reportLinks = (test) => [
  h("a", { href: reportAddress(test, "html"), target: "_blank", rel: "noopener" }, "Open to print"),
  ...["xlsx", "json"].map((kind) => h("a", { href: reportAddress(test, kind), download: true }, kind.toUpperCase())),
];

export async function report(about) {
  const test = about.name;
  const form = about.has_plan && (await planForm(test));
  const fields = ([title, rows]) => card(title, h("div.pair", rows.map(([name, label, placeholder]) => form.text(name, label, { placeholder }))));
  const particulars = h("div.stack.scrolls", form ? Object.entries(GROUPS).map(fields) : card("", h("p", "This log's plan is not in the folder, so its particulars cannot be changed here.")));
  const [state, files, sheet, problem, unread] = [h("div", { role: "status" }), h("div.row"), h("div.sheet"), notice(), notice()];
  const write = button("button.primary", "Write the report", async () => {
    await saved();
    await problem.during(async () => say(form.told ?? unread, (await ask("write_report", { test })).told));
    await refresh();
  });

  // The new number is the lab's to give, so that field is only emptied.
  function amend(number) {
    const [replaces, own] = ["report.replaces", "report.number"].map((name) => particulars.querySelector(`[name="${name}"]`));
    for (const [input, text] of [[replaces, number], [own, ""]]) {
      input.value = text;
      input.dispatchEvent(new Event("change"));
    }
    own.focus();
  }

  const sinceItsIssue = ({ number, changed }) => [
    h("p.waits", `Report ${number} was issued, and stands as it is. Since then:`),
    h("ul.changes", changed.map((text) => h("li", sentence(text)))),
    form && h("div.row", button("button", "Amend the report", () => amend(number)), h("span.hint", "An amendment needs a new number. The old report is kept.")),
  ];

  const refresh = () =>
    unread.during(async () => {
      const { missing, unfit, written, issued } = await ask("report", { test });
      for (const input of particulars.querySelectorAll("input")) input.ariaInvalid = String(missing.includes(input.name.split(".")[1]));
      const reasons = [missing.length && `${missing.length === 1 ? "One field is" : `${missing.length} fields are`} still missing.`, ...unfit].filter(Boolean);
      fill(
        state,
        reasons.length ? h("p.waits", `It will be marked as a draft. ${reasons.join(" ")}`) : h("p.ready", "✓ It has all its particulars."),
        issued?.changed.length ? sinceItsIssue(issued) : written?.is_stale && h("p.waits", "The test has changed since the report below was written. Write it again."),
      );
      fill(files, written && [h("span.hint", `${written.name}, ${when(written.at)}`), reportLinks(test)]);
      if (sheet.dataset.at === String(written?.at)) return;
      const frame = written && h("iframe", { title: "The report", sandbox: "", src: reportAddress(test, "html") });
      fill(sheet, frame ?? h("p.status", "The report appears here, once it is written.")).dataset.at = written?.at;
    });

  const top = card("", h("div.row.spread", write, files), state, form.told, problem, unread);
  return { element: h("div.work.halves", particulars, h("div.stack", top, sheet)), refresh };
}
