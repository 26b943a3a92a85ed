// Fields that save themselves as they are left.
//
// What was typed belongs to the engineer until the server has it. No news overwrites it, a refusal leaves it standing,
// and it outlasts its screen.

import { Gone, Problem, ask, wordsFor } from "./api.js";
import { field, h, notice, options } from "./dom.js";

const RETRY = 1000; // ms
const unsaved = new Map(); // by each field's key: its `text`, its `label`, whether it `isLeft`, and any `problem`
const onScreen = new Map(); // by its key, the latest field
let queue = Promise.resolve();
let edits = 0;
let declarations;

// The settings, as the server declares them.
export async function declared() {
  declarations ??= await ask("declared");
  return declarations;
}

// Changes reach the server one at a time, in the order in which they were made.
export function inTurn(work) {
  edits++;
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

// For whatever must not go ahead with a field that is not saved. Each field's key begins with its test.
export async function saved(test) {
  await queue;
  for (const [key, { label }] of unsaved) {
    if (key.startsWith(`${test}|`)) throw new Problem({ problem: `"${label}" is not saved yet. Correct it, or press Esc in it to take it back` });
  }
}

// An answer that no change has overtaken.
export async function fresh(question, values) {
  for (;;) {
    const before = edits;
    await queue;
    const answer = await ask(question, values);
    if (before === edits) return answer;
  }
}

export function control(spec, text = "") {
  const attributes = { name: spec.name, autocomplete: "off", list: spec.list };
  const input = spec.options
    ? h("select", attributes, options([["", spec.if_blank ? `(${spec.if_blank})` : "not given"], ...spec.options]))
    : h("input", { ...attributes, placeholder: spec.if_blank, inputmode: spec.is_a_number && "decimal" });
  setText(input, text);
  return input;
}

function setText(input, text) {
  if (input.options && ![...input.options].some((option) => option.value === text)) input.append(...options([[text]]));
  if (input.value !== text) input.value = text;
}

// For a dialog. `typed` gives their texts by their names.
export function plainFields(specs, values = {}) {
  const inputs = specs.map((spec) => control(spec, values[spec.name] ?? ""));
  return {
    elements: specs.map((spec, i) => field(spec.label, inputs[i])),
    typed: () => Object.fromEntries(inputs.map((input) => [input.name, input.value])),
  };
}

// `send` saves a text. The element's `show` is for the text that the server has, and its `enter` types one.
export function savedField(key, spec, initial, send) {
  let stored = initial;
  const [input, problem] = [control(spec, unsaved.get(key)?.text ?? stored), notice()];
  const element = h("div", field(spec.label, input), problem);
  problem.show(unsaved.get(key)?.problem);

  function leave() {
    const typed = { text: input.value, label: spec.label, isLeft: true };
    unsaved.set(key, typed);
    save(key, typed, send);
  }

  input.addEventListener("input", () => unsaved.set(key, { text: input.value, label: spec.label, isLeft: false }));
  input.addEventListener("change", leave);
  input.addEventListener("blur", () => unsaved.get(key)?.isLeft === false && (input.value === stored ? element.settle(stored) : leave()));
  input.addEventListener("keydown", (event) => event.key === "Escape" && unsaved.has(key) && element.settle(stored));
  onScreen.set(key, element);
  return Object.assign(element, {
    problem,
    refused: () => (unsaved.get(key)?.problem ? unsaved.get(key).text : null),
    takeBack: () => element.settle(stored),
    isAChoice: Boolean(spec.options),
    settle(text) {
      unsaved.delete(key);
      problem.show("");
      stored = text;
      setText(input, text);
    },
    show(text) {
      stored = text;
      if (!unsaved.has(key) && (spec.options || document.activeElement !== input)) setText(input, text);
    },
    enter(text) {
      input.value = text;
      leave();
    },
    focus: () => input.focus(),
  });
}

function save(key, typed, send) {
  const isLatest = () => unsaved.get(key) === typed;
  return inTurn(async () => {
    if (!isLatest()) return;
    try {
      await send(typed.text);
      if (isLatest()) onScreen.get(key).settle(typed.text);
    } catch (error) {
      if (!isLatest()) return;
      const element = onScreen.get(key);
      if (error.code === "measuring" || error instanceof Gone) {
        typed.problem = "this will be saved as soon as the measurement stops";
        setTimeout(() => save(key, typed, send), RETRY);
      } else if (element.isAChoice || error.takesAReason || error.code === "cancelled") {
        element.takeBack();
        typed.problem = error.code === "cancelled" ? "" : wordsFor(error);
      } else {
        typed.problem = `not saved: ${wordsFor(error)}`;
      }
      element.problem.show(typed.problem);
    }
  });
}

addEventListener("beforeunload", (event) => unsaved.size > 0 && event.preventDefault());
