// The field for typed levels. Enter takes its text out at once, so that the next keys begin another level.
// Levels that were typed ahead wait their turn, but never go on into another set-up.

import { h, notice } from "./dom.js";

const ONE_NUMBER_MS = 1500; // keys that come this close together belong to one level

// When a key of a number last went to no field, as it does between a dialog and the level's field.
let missedAt = -Infinity;
addEventListener("keydown", (event) => {
  const hasAField = event.target.matches("input, select") && !event.target.closest("dialog:not([open])");
  if (event.key === "Enter") missedAt = -Infinity;
  else if (!hasAField && /^[-\d.,]$/.test(event.key)) missedAt = event.timeStamp;
});

// `send` resolves to whether the command was accepted. `shortcut` is for a letter in the empty field.
export function levelField(send, start, shortcut) {
  const [input, label, notTaken] = [h("input", { inputmode: "decimal", autocomplete: "off" }), h("span"), notice()];
  const waiting = []; // each with its `text`, its `setUp`, and once it is sent, its `turn`
  let run = null;
  let lacksItsStart = false;

  function giveBack(why) {
    const texts = waiting.splice(0).map((level) => level.text);
    notTaken.show(`not taken${why}: ${texts.join("; ")}`);
    if (input.value) return;
    input.value = texts[0];
    input.select(); // so that the next key replaces it, and is not added to it
  }

  async function sendNext() {
    if (!waiting.length) return;
    if (!run || run.phase === "closed") return giveBack("");
    if (run.phase !== "waiting" || waiting[0].turn === run.turn) return;
    if (waiting[0].turn && run.problem) return giveBack("");
    if (waiting[0].turn) waiting.shift();
    const [level] = waiting;
    if (!level) return;
    if (level.setUp !== run.set_up || !run.task || run.is_a_scan) return giveBack(", as that set-up was done");
    level.turn = run.turn;
    if (!(await send(level.text, level.turn)) && waiting[0] === level) giveBack("");
  }

  // Whether there was a level to take.
  function take() {
    if (!input.value.trim() || !input.checkVisibility()) return false;
    if (lacksItsStart) notTaken.show(`not taken, as its first keys came before the field was ready: ${input.value}. Type it again`);
    else waiting.push({ text: input.value, setUp: run.set_up });
    lacksItsStart = false;
    input.value = "";
    sendNext();
    return true;
  }

  input.addEventListener("keydown", (event) => {
    if (!input.value) lacksItsStart = event.timeStamp - missedAt < ONE_NUMBER_MS;
    if (event.key === "Enter") {
      if (!event.repeat && !take() && !waiting.length) start();
    } else if (!input.value && /^[a-z]$/i.test(event.key) && !(event.ctrlKey || event.metaKey || event.repeat)) shortcut(event);
  });

  function update(news) {
    if (news?.set_up !== run?.set_up) notTaken.show("");
    run = news;
    sendNext();
  }

  return { element: h("label.field", label, input), input, label, notTaken, take, update };
}
