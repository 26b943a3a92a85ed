// One vehicle's approval: its tests, which of them comes next, and the overall verdict.

import { ask } from "./api.js";
import { askWhy, badge, button, card, fill, goTo, h, link, notice, sentence } from "./dom.js";
import { isReady, nextScreen } from "./set-up.js";
import { verdictBox } from "./verdict.js";

const VERBS = { "set-up": "Set up", measure: "Measure", exports: "Add exports" };

export function job(about) {
  const test = about.name;
  const [tests, words, problem, refused] = [h("div.stack", card("", h("p", "Judging…"))), h("div.stack"), notice(), notice()];
  const change = (question, values) => refused.during(() => ask(question, { test, ...values }));

  async function begin(own) {
    if (nextScreen(own) === "measure") await ask("connect", { test: own.name });
    goTo(nextScreen(own), own.name);
  }

  async function waive(part) {
    const reason = await askWhy(`Waive "${part.title}"`, "The approval can then pass without this test. The report lists your reason.", "Waive");
    if (reason) await change("waive", { name: part.name, reason });
  }

  const verb = (own) => (own.kind === "live test" && nextScreen(own) === "measure" ? "Resume" : VERBS[nextScreen(own)]);

  function row(part) {
    const own = part.about;
    const isMeasured = !["missing", "unreadable", "waived"].includes(part.state);
    const doubt = !part.waived && ((own && !isReady(own) && (own.problem || own.lacks)) || part.problem);
    const named = (label, name, work) => button(name, label, work, { "aria-label": `${label}: ${part.title}` });
    return h(
      "tr",
      h(
        "td",
        own ? h("a", { href: link(isMeasured ? "verdict" : "set-up", own.name) }, part.title) : h("strong", part.title),
        h("small.file", part.waived ? `Waived: ${part.waived}` : own?.mode || part.mode),
        doubt && h("p.waits", sentence(doubt)),
      ),
      h("td.nowrap", badge(part.state)),
      h("td.number", part.margin && `${part.margin} dB`),
      h(
        "td.nowrap.actions",
        part.is_to_measure && (own ? named(verb(own), "button.small", () => refused.during(() => begin(own))) : named("Create its plan", "button.small", () => change("write_plan", { name: part.name }))),
        part.waived ? named("Take back", "button.link", () => change("waive", { name: part.name, undo: "yes" })) : !["pass", "fail"].includes(part.state) && named("Waive", "button.link", () => waive(part)),
      ),
    );
  }

  function nextStep(found) {
    const part = found.tests.find((each) => each.is_to_measure && each.about);
    if (!part) return h("a.button.primary.large", { href: link("report", test) }, "Go on to the report");
    return button("button.primary.large", `${verb(part.about)}: ${part.title}`, () => refused.during(() => begin(part.about)), { id: "next" });
  }

  async function refresh() {
    const worked = await problem.during(async () => {
      const found = await ask("job", { test });
      const headings = h("thead", h("tr", h("th", "Test, and its operating mode"), h("th", "Verdict"), h("th.number", "Margin"), h("th")));
      const next = nextStep(found);
      const hadTheFocus = document.activeElement === document.body || words.contains(document.activeElement);
      fill(tests, card(found.kind, h("table.roomy", headings, h("tbody", found.tests.map(row)))));
      fill(
        words,
        card("Next", h("div.row", next), refused),
        found.verdict ? verdictBox(found, found.summary) : card("No verdict yet", h("p", "The approval passes once each test has passed, or is waived with a reason.")),
        card("", h("p.hint", found.scope), found.remarks.map((text) => h("p.hint", text))),
      );
      if (hadTheFocus) next.focus();
    });
    if (!worked) for (const each of [tests, words]) fill(each);
  }

  return { element: h("div.work.wide", h("div.stack.scrolls", problem, tests), h("div.stack.scrolls", words)), refresh };
}
