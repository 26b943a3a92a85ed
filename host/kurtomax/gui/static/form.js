// Fields that are keys of the plan. Each is saved as it is left, so a reload loses nothing.

import { ask } from "./api.js";
import { field, fill, h, notice, options, say, withAReasonIfAsked } from "./dom.js";

let saving = Promise.resolve();

// For whatever must see the latest of the fields.
export const saved = () => saving;

export async function planForm(test) {
  const { values, plan, lab } = await ask("form", { test });
  const told = h("p.told", { role: "status" });

  const amending = "Readings have been taken already. If this corrects a slip, say so, and the report will list it. For another vehicle, start a new test.";
  const send = (typed) => withAReasonIfAsked((reason) => ask("save", { test, ...typed, reason }), "Amend the test", amending, "Amend");

  // A field that was refused shows again what the plan has.
  function save(typed, problem, restore) {
    saving = saving.then(async () => {
      const worked = await problem.during(async () => say(told, (await send(typed)).told || told.textContent));
      worked ? Object.assign(values, typed) : restore();
    });
  }

  function bound(name, label, control, hint) {
    const problem = notice();
    control.name = name;
    const restore = () => {
      const isListed = [...(control.options ?? [])].some((option) => option.value === values[name]);
      if (control.options && !isListed) control.append(...options([[values[name]]]));
      control.value = values[name];
    };
    restore();
    control.addEventListener("change", () => save({ [name]: control.value }, problem, restore));
    return h("div", field(label, control, hint), problem);
  }

  return {
    values,
    plan,
    lab,
    told,
    text: (name, label, { hint, ...attributes } = {}) => bound(name, label, h("input", { autocomplete: "off", ...attributes }), hint),
    choice: (name, label, pairs, hint) => bound(name, label, h("select", options(pairs)), hint),
    limit(limits) {
      const problem = notice();
      const chooser = limitChooser(limits, values, () => save(chooser.typed(), problem, () => chooser.show(values)));
      return h("div", chooser.element, problem);
    },
  };
}

// A limit and one of the distances that it is given for.
export function limitChooser(limits, values, onchange = () => {}) {
  const own = values["limit.file"] ? [["", `The plan's own: ${values["limit.file"]}`]] : [];
  const name = h("select", { name: "limit.name" }, options([...own, ...limits.map((limit) => [limit.name, limit.title])]));
  const distance = h("select", { name: "limit.distance" });

  function showDistances(wanted) {
    const listed = limits.find((limit) => limit.name === name.value)?.distances ?? [Number(wanted)];
    const metres = listed.filter(Boolean);
    fill(distance, options(metres.length ? metres.map((m) => [m, `${m} m`]) : [["", "none"]]));
    if (metres.includes(Number(wanted))) distance.value = Number(wanted);
  }

  function show(given) {
    name.value = given["limit.name"];
    showDistances(given["limit.distance"]);
  }

  show(values);
  name.addEventListener("change", () => {
    showDistances(distance.value);
    onchange();
  });
  distance.addEventListener("change", onchange);
  return {
    element: h("div.pair.limit", field("Limit", name), field("Distance", distance)),
    typed: () => ({ "limit.name": name.value, "limit.distance": distance.value }),
    show,
  };
}
