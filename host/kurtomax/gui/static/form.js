// The settings of one test or job, as fields that save themselves, and as dialogs.

import { ask } from "./api.js";
import { button, card, confirmed, h, link, say, withAReasonIfAsked } from "./dom.js";
import { declared, fresh, inTurn, plainFields, savedField } from "./fields.js";

const AMENDING = "Readings have been taken already. If this corrects a slip, say so, and the report will list it. For another vehicle, start a new test.";

export const saveSettings = (test, typed) => withAReasonIfAsked((reason) => ask("save", { test, ...typed, reason }), "Amend the test", AMENDING, "Amend");

export async function planForm(about) {
  const test = about.name;
  const [{ settings }, first] = await Promise.all([declared(), fresh("form", { test })]);
  const [told, fields] = [h("p.told", { role: "status" }), new Map()];
  const post = async (typed) => say(told, (await saveSettings(test, typed)).told || told.textContent);

  // Some settings are right only together, as a known deviation and its degrees of freedom are.
  async function send(name, text) {
    try {
      await post({ [name]: text });
    } catch (error) {
      const others = [...fields].filter(([other, element]) => other !== name && element.refused() !== null);
      if (!others.length || error.code || error.takesAReason) throw error;
      const typed = Object.fromEntries(others.map(([other, element]) => [other, element.refused()]));
      await post({ ...typed, [name]: text }).catch(() => Promise.reject(error));
      for (const [other, element] of others) element.settle(typed[other]);
    }
  }

  const form = {
    ...first,
    told,
    fields,
    field(name, more = {}) {
      const element = savedField(`${test}|${name}`, { ...settings[name], ...more }, form.values[name], (text) => send(name, text));
      fields.set(name, element);
      return element;
    },
    // Those that are declared for that card.
    on: (title) => Object.keys(settings).filter((name) => settings[name].card === title),
    grid: (title, columns = "div.pair") => h(columns, form.on(title).map((name) => form.field(name))),
    // Closed, unless one of its fields is filled in.
    folded(title, ...more) {
      const isInUse = form.on(title).some((name) => form.values[name] && !settings[name].of_the_lab);
      return h("details.card", { open: isInUse }, h("summary", title), h("div.stack", form.grid(title), more));
    },
    card: (title, ...more) => card(title, form.grid(title), more),
    async refresh() {
      Object.assign(form, await fresh("form", { test }));
      for (const [name, element] of fields) {
        element.show(form.values[name] ?? "");
        element.hidden = Boolean(settings[name]?.only && about.test_kind && settings[name].only !== about.test_kind);
      }
    },
  };
  return form;
}

// A dialog for one [[vouched]] block, or another of its sort.
export async function addEntry(about, kind, given) {
  const { title, explanation, fields } = (await declared()).entries[kind];
  const positions = (about.positions ?? []).map((name) => [name]);
  const typed = plainFields(fields.map((spec) => (spec.name === "vouched.position" ? { ...spec, options: positions } : spec)), given);
  return confirmed(title, explanation, "Add", typed.elements, () => inTurn(() => ask("add_entry", { test: about.name, kind, ...typed.typed() })));
}

async function changeSettings(test, names, advice) {
  const [{ settings }, { values }] = await Promise.all([declared(), fresh("form", { test })]);
  const fields = plainFields(names.map((name) => settings[name]), values);
  const changed = () => Object.fromEntries(Object.entries(fields.typed()).filter(([name, text]) => text !== values[name]));
  const ofTheLab = names.filter((name) => settings[name].of_the_lab).map((name) => settings[name].label);
  const reach = ofTheLab.length > 0 && h("p.waits", `For the whole lab, and so for the next vehicles too: ${ofTheLab.join("; ")}.`);
  await confirmed("Change the settings", advice, "Save", [fields.elements, reach], () => inTurn(() => saveSettings(test, changed())));
}

// The controls that carry out a remedy. `names` are those of its settings, and `given` is known of its entry.
export function remedyControls(about, { settings, entries }, advice, names, given) {
  if (!about.has_plan) return [];
  const own = names.filter((name) => name in settings);
  const label = `${settings[own[0]]?.label.split(", ")[0]}${own.length > 1 ? " and more" : ""}…`;
  return [
    own.length > 0 && button("button.small.remedy", label, () => changeSettings(about.name, own, advice)),
    names.filter((name) => name in entries).map((kind) => button("button.small.remedy", `${entries[kind].title}…`, () => addEntry(about, kind, given))),
    names.some((name) => name.startsWith("part.")) && h("a.button.small.remedy", { href: link("set-up", about.name) }, "Open its card under Set up"),
  ];
}
