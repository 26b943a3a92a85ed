// Exports, dropped on their positions, with the verdict so far and the finals that it still needs.

import { Problem, ask, latest, upload } from "./api.js";
import { button, capital, card, dropZone, eachFile, fill, h, link, notice, say, table, withAReasonIfAsked } from "./dom.js";
import { declared, inTurn } from "./fields.js";
import { planForm } from "./form.js";
import { spectrum } from "./spectrum.js";
import { obstacles, verdictBox } from "./verdict.js";

export async function exports(about) {
  const test = about.name;
  const [form, declarations] = await Promise.all([planForm(about), declared()]);
  const plot = spectrum(() => ({ test }));
  const [zones, results, problem] = [h("div.stack"), h("div.stack"), notice()];
  const lists = new Map();
  let uploads = 0;

  function zone(position) {
    const [list, refused, told] = [h("ul.files"), notice(), h("p.told", { role: "status" })];
    const element = h("section.card.zone", list, refused, told);
    const add = async (files) => {
      uploads++;
      const answers = [];
      await eachFile(files, (file) => inTurn(() => upload("add_export", { test, position }, file)).then((answer) => answers.push(answer.told)), refused);
      say(told, answers.join(""));
      uploads--;
      refresh();
    };
    element.prepend(h("div.row.spread", h("h2", capital(position)), dropZone(element, `Add exports: ${position}`, add)));
    const removed = new Map(); // on this visit: by name, what brings each back
    const shortName = (name) => name.split("/").at(-1);
    const item = (name, warnings, sha256) => {
      const send = (reason) => ask("remove_export", { test, position, name, reason, sha256 });
      const text = "This file is part of the test's evidence. The report will list that it was withdrawn, with your reason.";
      const remove = () => refused.during(async () => removed.set(name, (await withAReasonIfAsked(send, "Withdraw this export", text, "Withdraw")).sha256)).then(refresh);
      const label = sha256 ? `Remove the kept ${name}` : `Remove ${name}`;
      const row = h("div.row.spread", h("span", shortName(name)), button("button.link", "Remove", remove, { "aria-label": label }));
      return h("li", row, warnings?.map((warning) => h("p.told", warning)));
    };
    const gone = ([name, sha256]) => {
      const undo = () => refused.during(() => ask("restore_export", { test, position, name, sha256 }).then(() => removed.delete(name))).then(refresh);
      return h("li", h("div.row.spread", h("span", h("s", shortName(name)), " is removed"), button("button.link", "Undo", undo, { "aria-label": `Undo the removal of ${name}` })));
    };
    const onlyKept = ["This version is no longer among the plan's files. The test has kept it, and it still counts."];
    lists.set(position, ({ files, warnings, kept, withdrawn }) => {
      const unlisted = [...removed].filter(([name, sha256]) => sha256 && !files.includes(name) && !withdrawn.some((each) => each.sha256 === sha256));
      fill(
        list,
        files.filter((name) => !withdrawn.some((each) => each.name === name && each.is_listed)).map((name) => item(name, warnings[name])),
        kept.map((each) => item(each.name, onlyKept, each.sha256)),
        [...withdrawn.map((each) => [each.name, each.sha256]), ...unlisted].map(gone),
      );
    });
    return element;
  }

  const refresh = latest(async () => {
    if (uploads) return;
    results.ariaBusy = "true";
    const worked = await problem.during(async () => {
      await form.refresh();
      if (about.problem) throw new Problem(about);
      const { positions } = await ask("exports", { test });
      if ([...lists.keys()].join() !== positions.map((each) => each.position).join()) {
        lists.clear();
        fill(zones, positions.map((each) => zone(each.position)));
      }
      for (const each of positions) lists.get(each.position)(each);
      const found = await ask("verdict", { test });
      plot.refresh();
      if (!found.verdict) return fill(results, card("Start with the pre-scans", h("p", "Drop each position's peak scan on its name. The finals that are still to measure then appear here.")));
      const onward = h("div.row", h("a", { href: link("verdict", test) }, "The whole verdict"), about.job && h("a", { href: link("job", about.job) }, "Go on with the job"));
      const sheets = found.sheets.map((sheet) => card(sheet.title, table(sheet, plot.pointAt)));
      fill(results, verdictBox(found, found.brief, onward), sheets, obstacles(found, plot, about, declarations));
    });
    if (!worked) fill(results);
    plot.element.hidden = !worked;
    results.ariaBusy = "false";
  });

  const standIns = card("If a file does not say", h("p.hint", "What a file states always wins. Finals that you type under Measure have this unit too."), form.grid("If a file does not say"));
  const element = h("div.work", h("div.stack", plot.element, h("div.stack.scrolls.lower", problem, results)), h("div.stack.scrolls", zones, standIns));
  return { element, refresh, leave: plot.leave };
}
