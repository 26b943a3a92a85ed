// The vehicle, the receiver, and the lab's corrections and budgets.

import { ask, upload } from "./api.js";
import { button, card, confirmed, dropZone, eachFile, field, fill, h, link, notice, options, say, sentence, table } from "./dom.js";
import { planForm, saved } from "./form.js";
import { nextScreen } from "./home.js";
import { COLOURS, layout, logAxis, sizeOf, title, whenResized } from "./plots.js";

const KINDS = {
  antenna: ["Antenna", "Its factor against frequency. Leave it out if the levels are field strengths already."],
  cable: ["Cable", "Its loss against frequency, or a Touchstone file. For a conducted limit, the LISN's factor goes here too."],
  preamplifier: ["Preamplifier", "Its gain against frequency, if you use one."],
  budget: ["Uncertainty budget", "Your spreadsheet, with a row for each source of uncertainty."],
};
const QUESTIONS = {
  frequency_unit: ["Its frequencies are in", ["Hz", "kHz", "MHz", "GHz"]],
  holds: ["Its values are", ["loss", "gain"]],
  column: ["Use only the column"],
  scans: ["Only for exports named"],
};

// "8 positions: left front, left rear, …, each horizontal and vertical."
function inWords(names) {
  const places = [...new Set(names.map((name) => name.replace(/ (horizontal|vertical)$/, "")))];
  const listed = names.length === 2 * places.length ? `${places.join(", ")}, each horizontal and vertical` : names.join(", ");
  return names.length ? `${names.length} position${names.length > 1 ? "s" : ""}: ${listed}.` : "";
}

export async function setUp(about) {
  const test = about.name;
  const [form, choices] = await Promise.all([planForm(test), ask("choices")]);
  const kinds = Object.keys(KINDS).map((kind) => partsCard(test, kind, form.told, () => refresh(), mayChange));
  let isMeant = false;
  async function mayChange() {
    const text = "This test has exports, and their levels or their uncertainty will change. For a new calibration, cancel: create the next vehicle's test, and change the lab there.";
    return about.kind !== "exports" || (isMeant ||= await confirmed("Correct this test's lab?", text, "Correct it"));
  }
  const positions = h("p.hint.positions", { role: "status" });
  const state = h("p", { role: "status" });
  const onward = button("button.primary", "", async () => {
    await saved();
    Object.assign(about, await ask("about", { test }));
    location.hash = link(nextScreen(about), test);
  });

  async function refresh() {
    const withoutAntenna = about.lacks_an_antenna && "There is no antenna yet. That is right only if your levels are field strengths already.";
    const doubt = about.problem ? `Not ready. ${sentence(about.problem)}` : about.caveat || withoutAntenna;
    say(positions, about.problem ? "" : inWords(about.positions ?? []));
    say(state, doubt || "✓ Ready to measure.");
    state.className = doubt ? "waits" : "ready";
    say(onward, nextScreen(about) === "measure" ? "Go on to Measure" : "Go on to Exports");
    onward.hidden = Boolean(about.problem);
    const { parts } = await ask("parts", { test });
    for (const each of kinds) each.show(parts);
    kinds[0].element.hidden = Boolean(about.is_conducted);
  }

  const interpolation = [["log", "log frequency"], ["linear", "linear frequency"]];
  const element = h(
    "div.set-up",
    h(
      "div.stack.scrolls",
      card(
        "This test",
        form.text("test.vehicle", "Vehicle", { placeholder: "Make, model and VIN" }),
        form.text("test.operating_mode", "Operating mode", { placeholder: "such as: engine at 1500 rpm" }),
        form.limit(choices.limits),
        h(
          "div.pair",
          form.text("method.vehicle_length_m", "Vehicle's length, m", { inputmode: "decimal" }),
          form.text("method.beamwidth_deg", "Antenna's beam width, °", { inputmode: "decimal", placeholder: "60" }),
        ),
        positions,
      ),
      receiverCard(test, form, choices),
      card(
        "Method",
        h("div.pair", form.text("method.repeats", "Finals at each frequency"), form.choice("method.interpolation", "Interpolate tables in", interpolation)),
        form.text("method.watch_s", "Watch each position for bursts, s", { inputmode: "decimal", placeholder: "as long as it needs; 0 for no watch" }),
        h("p.hint", `The decision rule, transmitters and all else are keys of ${[form.plan, form.lab].filter(Boolean).join(" and ")}.`),
      ),
    ),
    h("div.parts.scrolls", kinds.map((each) => each.element)),
    h("footer", state, form.told, /^lab(-conducted)?\.toml$/.test(form.lab) && h("p.hint", `The receiver, the tables and the budget are kept in ${form.lab}, for the next vehicle too.`), onward),
  );
  return { element, refresh, leave: () => kinds.forEach((each) => each.leave()) };
}

function receiverCard(test, form, choices) {
  const [found, problem] = [h("div", { role: "status" }), notice()];
  const check = button("button", "Check", async () => {
    await saved();
    fill(found, h("p.hint", "Taking a short scan and a final…"));
    const worked = await problem.during(async () => {
      const { identity, faults, lines } = await ask("check_receiver", { test });
      const outcome = faults ? h("p.problem", `✕ ${faults} of the checks failed on ${identity}.`) : h("p.ready", `✓ It works: ${identity}.`);
      fill(found, outcome, h("details", { open: faults > 0 }, h("summary", "What it measured"), h("ul", lines.map((line) => h("li", line)))));
    });
    if (!worked) fill(found);
  });
  const address = { placeholder: "TCPIP::192.168.1.20::INSTR", hint: "Leave it empty to work from exports." };
  return card(
    "Receiver and instrument",
    h("div.with-button", form.text("receiver.resource", "Receiver's VISA address", address), check),
    problem,
    found,
    h(
      "div.pair",
      form.choice("receiver.dialect", "Its commands", [["", "by its identity"], ...choices.dialects]),
      form.text("instrument.port", "Instrument's port", { list: "ports", placeholder: "none: use this PC" }),
    ),
    h("datalist", { id: "ports" }, options(choices.ports)),
  );
}

function partsCard(test, kind, told, refresh, mayChange) {
  const [list, problem] = [h("div.stack"), notice()];
  const [name, hint] = KINDS[kind];
  const example = kind === "budget" && [" Here is ", h("a", { href: "example-budget.csv", download: true }, "an example"), "."];
  const help = h("p.hint", hint, example);
  const element = card(name, help, list, problem);
  const tell = (answer) => say(told, answer.told || told.textContent);
  async function add(files) {
    if (await mayChange()) await eachFile(files, (file) => upload("add_part", { test, kind }, file).then(tell), problem);
    await refresh();
  }
  element.append(dropZone(element, `Add a file: ${name}`, add));
  element.classList.add(kind);
  let plots = [];
  const leave = () => plots.splice(0).forEach((free) => free());

  function view(part, _, all) {
    const change = async (question, more) => {
      const send = async () => tell(await ask(question, { test, kind, index: part.index, name: part.name, ...more }));
      const worked = (await mayChange()) && (await problem.during(send));
      if (!worked) delete list.dataset.signature;
      await refresh();
    };
    const control = (key, choices) => {
      const input = choices ? h("select", options([["", "choose…"], ...choices.map((each) => [each])])) : h("input", key === "scans" ? { placeholder: "such as *bicon*" } : { size: 5 });
      input.value = part.keys[key];
      input.dataset.place = `${part.index} ${key}`;
      input.addEventListener("change", () => change("edit_part", { key, text: input.value }));
      return input;
    };
    const isOpen = { column: part.sheets?.length > 1, scans: kind === "antenna" && all.length > 1 };
    const asked = Object.entries(QUESTIONS).filter(([key]) => part.keys[key] || part.asks === key || isOpen[key]);
    const range = h("div.row.range", field("Only from", control("from_mhz")), field("to", control("to_mhz")), "MHz");
    const remove = button("button.link", "Remove", () => change("remove_part"), { "aria-label": `Remove ${part.name}` });
    return h(
      "div.part",
      h("div.row.spread", h("strong", part.name.split("/").at(-1)), remove),
      part.problem ? h("p.problem", sentence(part.problem)) : part.summary && h("p", part.summary),
      part.mhz && plotOf(part),
      part.sheets?.map((sheet) => [sheet.title && h("h3", sheet.title), table(sheet)]),
      part.notes?.map((note) => h("p.hint", note)),
      asked.length > 0 && h("div.row.range", asked.map(([key, [label, choices]]) => field(label, control(key, choices)))),
      range,
    );
  }

  function plotOf(part) {
    const plot = h("div.plot", { role: "img", "aria-label": part.summary });
    const trace = { x: part.mhz, y: part.db, mode: part.mhz.length > 40 ? "lines" : "lines+markers", line: { color: COLOURS[0] }, marker: { size: 4 } };
    const xaxis = { ...logAxis(Math.max(part.mhz[0], part.mhz.at(-1) / 1e5), part.mhz.at(-1) * 1.001, true), title: title("MHz") };
    const draw = () => Plotly.react(plot, [trace], layout(xaxis, { title: title(part.unit) }, sizeOf(plot)), { staticPlot: true });
    plots.push(whenResized(plot, draw));
    queueMicrotask(draw);
    return h("div.stage.small", plot);
  }

  function show(parts) {
    const own = parts.filter((part) => part.kind === kind);
    if (list.dataset.signature === JSON.stringify(own)) return;
    const focused = list.contains(document.activeElement) && document.activeElement.dataset.place;
    leave();
    const addUp = own.length > 1 && ["cable", "preamplifier"].includes(kind) && h("p.waits", "These add up. If one replaces another, remove the old one.");
    fill(list, addUp, own.map(view)).dataset.signature = JSON.stringify(own);
    help.hidden = own.length > 0;
    list.querySelector(`[data-place="${focused}"]`)?.focus();
  }

  return { element, show, leave };
}
