// The vehicle, the receiver, the method, and the lab's corrections and budgets.

import { ask } from "./api.js";
import { button, card, confirmed, fill, goTo, h, notice, options, say, sentence } from "./dom.js";
import { declared, fresh, inTurn, saved } from "./fields.js";
import { addEntry, planForm, saveSettings } from "./form.js";
import { limitChooser } from "./limit.js";
import { KINDS, partsCard } from "./parts.js";

const FOLDED = ["Extent of the test", "Scatter of the readings", "Receiver's input", "If a file does not say"];

export const isReady = (about) => !about.problem && !about.lacks?.startsWith("Not ready");

export function nextScreen(about) {
  if (about.kind === "job") return "job";
  if (!isReady(about)) return "set-up";
  return about.kind !== "exports" && (about.has_receiver || about.has_spots) ? "measure" : "exports";
}

// "8 positions: left front, left rear, …, each horizontal and vertical."
function inWords(names) {
  const places = [...new Set(names.map((name) => name.replace(/ (horizontal|vertical)$/, "")))];
  const listed = names.length === 2 * places.length ? `${places.join(", ")}, each horizontal and vertical` : names.join(", ");
  return names.length ? `${names.length} position${names.length > 1 ? "s" : ""}: ${listed}.` : "";
}

export async function setUp(about) {
  const test = about.name;
  const [form, { of_a_part: specs, entries, ports }] = await Promise.all([planForm(about), declared()]);
  const limit = await limitChooser(test, form.values, saveLimit);
  const kinds = Object.keys(KINDS).map((kind) => partsCard(kind, { test, specs, told: form.told, refresh, mayChange }));
  const [positions, state, unsaved] = [h("p.hint.positions", { role: "status" }), h("p", { role: "status" }), notice()];
  const statements = statementsCard(about, entries);
  let isMeant = false;

  function saveLimit() {
    return inTurn(async () => {
      const typed = limit.typed();
      if (await limit.problem.during(() => saveSettings(test, typed))) Object.assign(form.values, typed);
      else limit.show(form.values);
    });
  }

  async function mayChange() {
    const text = "This test has exports, and their levels or their uncertainty will change. For a new calibration, cancel: create the next vehicle's test, and change the lab there.";
    isMeant ||= about.kind !== "exports" || (await confirmed("Correct this test's lab?", text, "Correct it"));
    return isMeant;
  }

  const onward = button("button.primary", "", () =>
    unsaved.during(async () => {
      await saved(test);
      goTo(nextScreen(Object.assign(about, await ask("about", { test }))), test);
    }),
  );

  async function refresh() {
    const doubt = about.problem ? `Not ready. ${sentence(about.problem)}` : isReady(about) ? about.caveat || about.lacks : about.lacks;
    say(positions, about.problem ? "" : inWords(about.positions ?? []));
    say(state, doubt || "✓ Ready to measure.");
    state.className = doubt ? "waits" : "ready";
    say(onward, nextScreen(about) === "measure" ? "Go on to Measure" : "Go on to Exports");
    onward.hidden = !isReady(about);
    await form.refresh();
    statements.show(form.entries);
    const { parts } = await fresh("parts", { test });
    for (const each of kinds) each.show(parts);
    kinds[0].element.hidden = about.test_kind === "conducted" && !parts.some((part) => part.kind === "antenna");
  }

  const element = h(
    "div.set-up",
    h(
      "div.stack.scrolls",
      card("This test", form.field("test.vehicle"), form.field("test.operating_mode"), limit.element, form.grid("This test"), positions),
      receiverCard(test, form, ports),
      form.card("Method"),
      form.card("Decision rule"),
      statements.element,
      FOLDED.map((title) => form.folded(title)),
    ),
    h("div.parts.scrolls", kinds.map((each) => each.element)),
    h("footer", state, unsaved, form.told, /^lab(-conducted)?\.toml$/.test(form.lab) && h("p.hint", "The receiver, the tables and the method are kept for the next vehicle."), onward),
  );
  return { element, refresh, leave: () => kinds.map((each) => each.leave()) };
}

function receiverCard(test, form, ports) {
  const [found, problem] = [h("div", { role: "status" }), notice()];
  const check = button("button", "Check", async () => {
    const worked = await problem.during(async () => {
      await saved(test);
      fill(found, h("p.hint", "Taking a short scan and a final…"));
      const { identity, faults, lines } = await ask("check_receiver", { test });
      const outcome = faults ? h("p.problem", `✕ ${faults} of the checks failed on ${identity}.`) : h("p.ready", `✓ It works: ${identity}.`);
      fill(found, outcome, h("details", { open: faults > 0 }, h("summary", "What it measured"), h("ul", lines.map((line) => h("li", line)))));
    });
    if (!worked) fill(found);
  });
  return card(
    "Receiver and instrument",
    h("div.with-button", form.field("receiver.resource"), check),
    h("p.hint", "Leave it empty to work from exports."),
    problem,
    found,
    h("div.pair", form.field("receiver.dialect"), form.field("instrument.port", { list: "ports" })),
    h("datalist", { id: "ports" }, options(ports)),
  );
}

// Wanted emissions, finals that are vouched for, and explained headers.
function statementsCard(about, kinds) {
  const [list, problem] = [h("ul.files"), notice()];
  const adding = Object.entries(kinds).map(([kind, { title }]) => button("button.small", `${title}…`, () => addEntry(about, kind)));
  const item = (entry) => {
    const remove = () => problem.during(() => inTurn(() => ask("remove_entry", { test: about.name, ...entry })));
    return h("li", h("div.row.spread", h("span", entry.text), button("button.link", "Remove", remove, { "aria-label": `Remove ${entry.text}` })));
  };
  return { element: card("Your statements", list, problem, h("div.row", adding)), show: (entries) => fill(list, entries.map(item)) };
}
