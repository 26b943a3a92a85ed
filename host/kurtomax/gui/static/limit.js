// Choosing a limit and its distance, and making a limit of one's own.

import { ask } from "./api.js";
import { button, confirmed, field, fill, h, notice, options } from "./dom.js";
import { declared, plainFields } from "./fields.js";

const ENDS = ["From, MHz", "To, MHz", "Level at its start", "Level at its end"];

// `test` is empty for a test that does not exist yet.
export async function limitChooser(test, values, onchange = () => {}) {
  const [name, distance, problem] = [h("select", { name: "limit.name" }), h("select", { name: "limit.distance" }), notice()];
  const idOf = (limit) => limit.name || limit.file;
  let limits = [];
  let wanted; // the distance that was last chosen, which a limit on the way to another must not take away

  async function list(given) {
    limits = (await ask("limits", { test })).limits;
    const file = given["limit.file"];
    if (file && !limits.some((limit) => limit.file === file)) limits.unshift({ name: "", file, title: file, distances: [Number(given["limit.distance"])] });
    fill(name, options(limits.map((limit) => [idOf(limit), limit.title])));
    show(given);
  }

  const chosen = () => limits.find((limit) => idOf(limit) === name.value);
  const typed = () => ({ "limit.name": chosen()?.name ?? "", "limit.file": chosen()?.file ?? "", "limit.distance": distance.value });

  function showDistances() {
    const metres = chosen()?.distances.filter(Boolean) ?? [];
    fill(distance, options(metres.length ? metres.map((m) => [m, `${m} m`]) : [["", "none"]]));
    if (metres.includes(Number(wanted))) distance.value = Number(wanted);
  }

  function show(given) {
    name.value = given["limit.name"] || given["limit.file"];
    wanted = given["limit.distance"] || wanted;
    showDistances();
  }

  async function makeOwn() {
    const made = await editor(test, typed());
    if (!made) return;
    await list(made);
    onchange();
  }

  await list(values);
  name.addEventListener("change", () => {
    showDistances();
    onchange();
  });
  distance.addEventListener("change", () => {
    wanted = distance.value;
    onchange();
  });
  const own = button("button.link", "Make your own limit from this one…", () => problem.during(makeOwn));
  return { element: h("div.limit-choice", h("div.pair.limit", field("Limit", name), field("Distance", distance)), own, problem), typed, show, problem };
}

// Resolves to the new limit's keys, or to nothing.
async function editor(test, base) {
  const [{ of_a_limit: specs }, copy] = await Promise.all([declared(), ask("limit_to_copy", { test, ...base })]);
  const fields = plainFields(specs.filter((spec) => spec.name !== "limit.distance" || copy.values[spec.name]), copy.values);
  const rows = h("tbody");

  function addRow(cells = ["", "", "", ""]) {
    const inputs = cells.map((value, i) => h("input", { value, inputmode: "decimal", autocomplete: "off", "aria-label": ENDS[i] }));
    const row = h("tr", inputs.map((input) => h("td", input)), h("td", button("button.link", "Remove", () => row.remove())));
    rows.append(row);
    return inputs[0];
  }

  for (const cells of copy.ranges) addRow(cells);
  const ranges = () => JSON.stringify([...rows.children].map((row) => [...row.querySelectorAll("input")].map((input) => input.value)));
  const content = h(
    "div.stack.editor",
    h("div.pair", fields.elements),
    h("table.plain", h("thead", h("tr", ENDS.map((text) => h("th", text)))), rows),
    h("div.row", button("button.small", "Add a range", () => addRow().focus()), h("span.hint", `Levels are in ${copy.unit}, and run straight against log frequency.`)),
  );
  let made;
  let gapsSeen = ""; // the ranges, as they were when the engineer was told of their gaps
  const text = `It is kept in this folder, for the next vehicle too. Its scan times and other rules are those of ${copy.title}.`;
  await confirmed("A limit of your own", text, "Keep this limit", content, async () => {
    const typed = { test, ...base, "limit.distance": "", ...fields.typed(), ranges: ranges(), gaps_seen: gapsSeen };
    made = await ask("make_limit", typed).catch((error) => {
      if (error.code === "gaps") gapsSeen = typed.ranges;
      throw error;
    });
  });
  return made;
}
