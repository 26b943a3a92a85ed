// The page's building blocks. Text only ever becomes text nodes, and never markup.

import { Gone, wordsFor } from "./api.js";

const SIGNS = { pass: "✓", fail: "✕", inconclusive: "?", missing: "○", waived: "–" };

// h("p.note", {title: "…"}, "text", child). Attributes are optional, and onclick and the like are listeners.
export function h(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, ...rest);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

// A screen reader speaks each change, so the same text is not set twice.
export function say(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text ?? "";
}

// A file's name keeps its case.
export const capital = (text) => text.replace(/^(?!kurtomax)[a-z](?=[a-z]*([ ,;]|$))/, (letter) => letter.toUpperCase());

export const sentence = (text) => capital(text) + (/[.?!]$/.test(text) ? "" : ".");

// A place for one message. `during` runs some work, and shows why it failed.
export function notice() {
  const element = h("p.problem", { role: "alert" });
  element.show = (text) => say(element, text && sentence(text));
  element.during = async (work) => {
    try {
      await work();
      element.show("");
      return true;
    } catch (error) {
      if (!(error instanceof Gone)) element.show(wordsFor(error));
      return false;
    }
  };
  return element;
}

// It keeps the focus while it is busy, which a disabled button would lose.
export function button(name, label, work, attributes = {}) {
  const element = h(name, { type: "button", ...attributes }, label);
  element.addEventListener("click", async () => {
    if (element.ariaBusy === "true" || element.ariaDisabled === "true") return;
    element.ariaBusy = "true";
    try {
      await work();
    } finally {
      element.ariaBusy = "false";
    }
  });
  return element;
}

export const link = (screen, test) => `#${screen}/${encodeURIComponent(test)}`;

export function goTo(screen, test) {
  location.hash = link(screen, test);
}

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);

export const field = (label, control, hint) => h("label.field", h("span", label), control, hint && h("small", hint));

export const options = (pairs) => pairs.map(([value, text]) => h("option", { value }, text ?? value));

export const badge = (verdict) => h(`span.badge.${verdict}`, `${SIGNS[verdict]} ${verdict.toUpperCase()}`);

export const simulatedTag = () => h("span.tag.simulated", "Simulated");

export const when = (seconds) => new Date(1000 * seconds).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

// With `pointAt`, each frequency is a button that shows its place in the spectrum.
export function table(sheet, pointAt) {
  const cell = (text, i, mhz) => {
    const key = sheet.keys[i];
    const isPlace = pointAt && mhz && key === "frequency_mhz";
    const place = () => button("button.link", text, () => pointAt(mhz, mhz), { "aria-label": `Show ${text} MHz` });
    return h(sheet.numeric[i] ? "td.number" : ["band", "change"].includes(key) ? "td.nowrap" : "td", key === "verdict" ? badge(text) : isPlace ? place() : text);
  };
  const headings = sheet.headings.map((text, i) => h(sheet.numeric[i] ? "th.number" : "th", { scope: "col" }, text));
  const rows = sheet.rows.map((row, r) => h("tr", row.map((text, i) => cell(text, i, sheet.mhz[r]))));
  return [h("table", h("thead", h("tr", headings)), h("tbody", rows)), sheet.note && h("p.hint", sheet.note)];
}

// Takes files that are dropped on `element`, or chosen with the control that this returns.
export function dropZone(element, label, take) {
  const chosen = async (files) => {
    element.ariaBusy = "true";
    try {
      await take([...files]);
    } finally {
      element.ariaBusy = "false";
      input.value = "";
    }
  };
  const input = h("input", { type: "file", multiple: true, "aria-label": label, onchange: () => chosen(input.files) });
  element.addEventListener("dragover", () => element.classList.add("dragged"));
  element.addEventListener("dragleave", () => element.classList.remove("dragged"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("dragged");
    chosen(event.dataTransfer.files);
  });
  return h("label.drop", input, "Drop files here, or ", h("u", "choose"));
}

// One bad file does not keep the others out.
export async function eachFile(files, send, problem) {
  const problems = [];
  for (const file of files) await send(file).catch((error) => problems.push(sentence(wordsFor(error))));
  problem.show(problems.join("\n"));
}

// Resolves to whether the action was carried out. `more` goes above the buttons.
// While `work` fails, the dialog stays open with all that was typed into it.
export function confirmed(title, text, action, more, work = () => {}) {
  return new Promise((resolve) => {
    const problem = notice();
    const cancel = button("button", "Cancel", () => dialog.close(), { autofocus: !more });
    const form = h("form", h("h2", title), text && h("p", text), more, problem, h("div.row", h("button.primary", action), cancel));
    const dialog = h("dialog", { "aria-label": title }, form);
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (form.ariaBusy === "true") return;
      form.ariaBusy = "true";
      if (await problem.during(work)) dialog.close("yes");
      form.ariaBusy = "false";
    });
    dialog.addEventListener("close", () => {
      resolve(Boolean(dialog.returnValue));
      dialog.remove();
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}

// Resolves to the reason, or to null if the question is dismissed.
export async function askWhy(title, text, action) {
  const input = h("input", { required: true, pattern: ".*\\S.*", maxlength: 500, autocomplete: "off" });
  return (await confirmed(title, text, action, field("Reason", input))) ? input.value : null;
}

// Sends without a reason, and again with one if the server asks for that.
export async function withAReasonIfAsked(send, ...question) {
  try {
    return await send("");
  } catch (error) {
    const reason = error.takesAReason && (await askWhy(...question));
    if (!reason) throw error;
    return send(reason);
  }
}
