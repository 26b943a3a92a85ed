// The folder's tests and jobs, and the way to a new one.

import { ask } from "./api.js";
import { badge, button, card, field, fill, goTo, h, link, notice, options, simulatedTag, when } from "./dom.js";
import { limitChooser } from "./limit.js";
import { nextScreen } from "./set-up.js";

const FIRST_SCREEN = { job: "job", plan: "set-up", exports: "exports", "live test": "verdict", "plain log": "log" };
const SUPPLIES = [["", "no"], ["ac", "with AC"], ["dc", "with DC"], ["ac dc", "with AC and DC"]];
const SIMULATED_JOB = { vehicle: "Simulated plug-in hybrid", standard: "r10", drive: "hybrid", charging: "ac", distance: 10, simulated: "yes" };

const open = (about) => goTo(nextScreen(about), about.name);

export async function home() {
  const [{ folder, tests, limit }, standards] = await Promise.all([ask("tests"), ask("standards")]);
  const list = testList(tests);
  const element = h(
    "div.column.home",
    h("div.start", await newCard(limit, standards, tests.length > 0), simulatedCard(tests.length === 0)),
    card("Tests in this folder", list.element, h("p.hint", `Plans, logs and reports are kept in ${folder}`)),
  );
  return { element, leave: list.leave };
}

async function newCard(limit, { standards, drives }, hasTheFocus) {
  const vehicle = h("input", { required: true, autofocus: hasTheFocus, autocomplete: "off", placeholder: "Make, model and VIN" });
  const [chooser, refused] = [await limitChooser("", limit), notice()];
  const creating = (name, label, question, typed) => button(name, label, () => vehicle.reportValidity() && refused.during(async () => open(await ask(question, typed()))));
  const of = {
    standard: h("select", options(standards)),
    drive: h("select", options(drives.map((drive) => [drive]))),
    charging: h("select", options(SUPPLIES)),
    distance: h("input", { value: 10, inputmode: "decimal", autocomplete: "off" }),
    length: h("input", { inputmode: "decimal", autocomplete: "off", placeholder: "optional" }),
  };
  const job = creating("button.primary", "Create the job", "new_job", () => ({ vehicle: vehicle.value, ...Object.fromEntries(Object.entries(of).map(([name, input]) => [name, input.value])) }));
  const test = creating("button", "Create the test", "new_test", () => ({ "test.vehicle": vehicle.value, ...chooser.typed() }));
  return card(
    "A new vehicle",
    field("Vehicle", vehicle),
    h(
      "div.pair.ways",
      h(
        "div.stack",
        h("h3", "A whole approval"),
        field("Standard", of.standard),
        h("div.pair.four", field("Drive", of.drive), field("Charges from the grid", of.charging), field("Antenna at, m", of.distance), field("Length, m", of.length)),
        h("div.row", job),
      ),
      h("div.stack", h("h3", "Or one test"), chooser.element, h("div.row", test)),
    ),
    refused,
  );
}

function simulatedCard(hasTheFocus) {
  const problem = notice();
  const trying = (label, question, values, attributes) => button("button", label, () => problem.during(async () => open(await ask(question, values))), attributes);
  return card(
    "No receiver at hand?",
    h("p", "A simulated receiver measures a simulated car, from the first scan to the report. One test takes about a minute."),
    h("p.hint", "Its files are marked as simulated, and stay apart from your lab's."),
    problem,
    h("div.row", trying("Try it with a simulated vehicle", "simulated_test", {}, { autofocus: hasTheFocus }), trying("Try a simulated hybrid's approval", "new_job", SIMULATED_JOB)),
  );
}

function testList(tests) {
  const [element, problem, standings] = [h("div.stack"), notice(), new Map()];
  const ofNoJob = tests.filter((test) => !tests.some((job) => job.name === test.job));
  const withItsTests = (test) => [test, ...tests.filter((other) => other.job === test.name).sort((a, b) => a.title.localeCompare(b.title))];
  const rows = new Map(tests.map((test) => [test.name, h("tr")]));
  let showsAll = false;
  let hasLeft = false;

  const putAway = (test) =>
    problem.during(async () => {
      await ask("put_away", { test: test.name, undo: test.is_put_away ? "yes" : "" });
      test.is_put_away = !test.is_put_away;
      fillRow(test);
      show();
    });

  const resume = (test) => problem.during(() => ask("connect", { test: test.name }).then(() => goTo("measure", test.name)));

  function fillRow(test) {
    const standing = standings.get(test.name);
    const isOfAJob = !ofNoJob.includes(test);
    const noVerdict = test.is_waived ? "waived" : test.kind === "exports" ? "no verdict" : "not measured yet";
    const state = test.kind === "plain log" ? "plain log" : !standing ? "…" : standing.verdict ? badge(standing.verdict) : noVerdict;
    const isOutdated = standing?.reported && standing.verdict && standing.reported !== standing.verdict;
    const report = standing && "is_a_draft" in standing && standing.is_a_draft ? `${standing.number} (draft)` : standing?.number;
    const action = test.is_put_away ? "Bring back" : "Put away";
    fill(
      rows.get(test.name),
      h(
        isOfAJob ? "td.of-a-job" : "td",
        h("a", { href: link(test.connected ? "measure" : FIRST_SCREEN[test.kind], test.name) }, isOfAJob ? test.title : test.vehicle),
        " ",
        !isOfAJob && (test.simulated || standing?.simulated) && simulatedTag(),
        test.connected && h("span.tag", "Connected"),
        !isOfAJob && h("small.file", [test.name, test.log].filter(Boolean).join(", ")),
      ),
      h("td", standing?.limit),
      h("td.nowrap", state),
      h("td", report, isOutdated && h("small.waits", ` still says ${standing.reported.toUpperCase()}`), standing?.replaced?.length > 0 && h("small.file", `replaces ${standing.replaced.join(", ")}`)),
      h("td.nowrap", when(test.changed)),
      h(
        "td.nowrap.actions",
        standing?.is_unfinished && !test.connected && button("button.small", "Resume", () => resume(test), { "aria-label": `Resume ${test.name}` }),
        !isOfAJob && button("button.link", action, () => putAway(test), { "aria-label": `${action} ${test.name}` }),
      ),
    );
  }

  const listed = () => ofNoJob.filter((test) => showsAll || !test.is_put_away).flatMap(withItsTests);

  function show() {
    const away = ofNoJob.filter((test) => test.is_put_away).length;
    const headings = h("thead", h("tr", ["Vehicle", "Limit", "Verdict", "Report", "Last changed", ""].map((text) => h("th", text))));
    const toggle = () => {
      showsAll = !showsAll;
      show();
      judge();
    };
    fill(
      element,
      problem,
      listed().length ? h("table.roomy", headings, h("tbody", listed().map((test) => rows.get(test.name)))) : !away && h("p", "There are none yet."),
      away > 0 && h("div.row", button("button.link", `${showsAll ? "Hide" : "Show"} those that are put away (${away})`, toggle)),
    );
  }

  // One at a time, as each verdict takes a moment.
  async function judge() {
    for (const test of listed().filter((test) => !standings.has(test.name))) {
      if (hasLeft) return;
      await problem.during(async () => standings.set(test.name, await ask("standing", { test: test.name })));
      fillRow(test);
    }
  }

  for (const test of tests) fillRow(test);
  show();
  judge();
  return {
    element,
    leave() {
      hasLeft = true;
    },
  };
}
