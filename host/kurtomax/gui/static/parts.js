// The lab's antennas, cables, preamplifiers and budgets: each with its table, and its entry in the register.

import { Problem, ask, upload } from "./api.js";
import { button, card, dropZone, eachFile, fill, h, notice, say, sentence, table } from "./dom.js";
import { inTurn, savedField } from "./fields.js";
import { COLOURS, layout, logAxis, sizeOf, title, whenResized } from "./plots.js";

export const KINDS = {
  antenna: ["Antenna", "Its factor against frequency. Leave it out if the levels are field strengths already."],
  cable: ["Cable", "Its loss against frequency, or a Touchstone file. For a conducted limit, the LISN's factor goes here too."],
  preamplifier: ["Preamplifier", "Its gain against frequency, if you use one."],
  budget: ["Uncertainty budget", "Your spreadsheet, with a row for each source of uncertainty."],
};
const REGISTER = ["model", "serial", "due"];
const RANGE = ["from_mhz", "to_mhz"];
const WHEN_ASKED = ["frequency_unit", "holds"];

// `lab` has the `test`, the fields' `specs`, a place for what is `told`, `refresh`, and `mayChange`.
export function partsCard(kind, lab) {
  const [name, hint] = KINDS[kind];
  const [list, problem, views] = [h("div.stack"), notice(), new Map()];
  const example = kind === "budget" && [" Here is ", h("a", { href: "example-budget.csv", download: true }, "an example"), "."];
  const help = h("p.hint", hint, example);
  const addUp = h("p.waits", { hidden: true }, "These add up. If one replaces another, remove the old one.");
  const element = card(name, help, addUp, list, problem);

  async function add(files) {
    const send = (file) => inTurn(() => upload("add_part", { test: lab.test, kind }, file)).then((answer) => tell(lab, answer));
    if (await lab.mayChange()) await eachFile(files, send, problem);
    await lab.refresh();
  }

  // Each part keeps its element for as long as it is listed, so that no field is replaced under the keyboard.
  function show(parts) {
    const own = parts.filter((part) => part.kind === kind);
    const ids = own.map((part, i) => `${part.name}|${own.slice(0, i).filter((other) => other.name === part.name).length}`);
    for (const [id, view] of [...views].filter(([id]) => !ids.includes(id))) {
      view.leave();
      view.element.remove();
      views.delete(id);
    }
    own.forEach((part, i) => {
      if (!views.has(ids[i])) list.append(views.set(ids[i], partView(ids[i], part, lab, problem)).get(ids[i]).element);
      views.get(ids[i]).show(part);
    });
    help.hidden = own.length > 0;
    addUp.hidden = own.length < 2 || !["cable", "preamplifier"].includes(kind);
  }

  element.append(dropZone(element, `Add a file: ${name}`, add));
  element.classList.add(kind);
  return { element, show, leave: () => [...views.values()].map((view) => view.leave()) };
}

const tell = (lab, answer) => say(lab.told, answer.told || lab.told.textContent);

function partView(id, first, lab, problem) {
  let part = first;
  let leavePlot = () => {};
  const change = async (question, more) => tell(lab, await ask(question, { test: lab.test, kind: part.kind, index: part.index, name: part.name, ...more }));

  async function send(key, text) {
    if (!(REGISTER.includes(key) || (await lab.mayChange()))) throw new Problem({ problem: "", code: "cancelled" });
    await change("edit_part", { key, text });
  }

  async function remove() {
    if (await lab.mayChange()) await problem.during(() => inTurn(() => change("remove_part")));
    await lab.refresh();
  }

  const isABudget = part.kind === "budget";
  const keys = Object.keys(lab.specs).filter((key) => !(isABudget && [...REGISTER, ...WHEN_ASKED, "meant"].includes(key)));
  const fields = new Map(keys.map((key) => [key, savedField(`${lab.test}|${part.kind}|${id}|${key}`, lab.specs[key], part.keys[key], (text) => send(key, text))]));
  const those = (names) => names.map((key) => fields.get(key));
  const rare = keys.filter((key) => ![...REGISTER, ...RANGE, ...WHEN_ASKED].includes(key));
  const [understood, more] = [h("div.part"), h("details", h("summary", "More"), h("div.pair", those(rare)))];
  const element = h(
    "div.part",
    h("div.row.spread", h("strong", part.name.split("/").at(-1)), button("button.link", "Remove", remove, { "aria-label": `Remove ${part.name}` })),
    understood,
    !isABudget && h("div.pair.three", those(REGISTER)),
    h("div.pair.three", those([...RANGE, ...WHEN_ASKED])),
    more,
  );

  function show(latest) {
    part = latest;
    for (const [key, field] of fields) field.show(part.keys[key]);
    for (const key of WHEN_ASKED.filter((key) => fields.has(key))) fields.get(key).hidden = !(part.keys[key] || part.asks === key);
    more.open ||= rare.some((key) => part.keys[key] || part.asks === key);
    const signature = JSON.stringify({ ...part, keys: null, index: null });
    if (understood.dataset.signature === signature) return;
    leavePlot();
    const plot = part.mhz && plotOf(part);
    leavePlot = plot ? plot.leave : () => {};
    fill(
      understood,
      part.problem ? h("p.problem", sentence(part.problem)) : part.summary && h("p", part.summary),
      plot?.element,
      part.sheets?.map((sheet) => [sheet.title && h("h3", sheet.title), table(sheet)]),
      part.notes?.map((note) => h("p.hint", note)),
    ).dataset.signature = signature;
  }

  return { element, show, leave: () => leavePlot() };
}

function plotOf(part) {
  const plot = h("div.plot", { role: "img", "aria-label": part.summary });
  const trace = { x: part.mhz, y: part.db, mode: part.mhz.length > 40 ? "lines" : "lines+markers", line: { color: COLOURS[0] }, marker: { size: 4 } };
  const xaxis = { ...logAxis(Math.max(part.mhz[0], part.mhz.at(-1) / 1e5), part.mhz.at(-1) * 1.001, true), title: title("MHz") };
  const draw = () => Plotly.react(plot, [trace], layout(xaxis, { title: title(part.unit) }, sizeOf(plot)), { staticPlot: true });
  queueMicrotask(draw);
  return { element: h("div.stage.small", plot), leave: whenResized(plot, draw) };
}
