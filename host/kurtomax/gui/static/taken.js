// The readings of a connected test. Any one of them, or any set-up, can be taken again.

import { ask, latest } from "./api.js";
import { button, capital, fill, h, options } from "./dom.js";

// `correct` is given a reading's id or a set-up's name, and what that is in words.
export function takenCard(test, correct) {
  const [choice, rows] = [h("select", { "aria-label": "Readings of the set-up" }), h("div.stack")];
  const element = h("section.card.taken", { hidden: true }, h("h2", "Readings"), choice, rows);
  let setUps = [];
  let picked = null;

  function show() {
    const setUp = setUps.find((each) => each.name === picked) ?? setUps.findLast((each) => each.readings.length) ?? setUps.at(-1);
    element.hidden = !setUp;
    if (!setUp) return;
    fill(choice, options(setUps.map((each) => [each.name, capital(each.brief)]))).value = setUp.name;
    const row = (reading) => {
      const what = `${reading.level} at ${reading.mhz} MHz, ${setUp.brief}`;
      const again = button("button.link", "Correct", () => correct(reading.id, what), { "aria-label": `Correct ${reading.mhz} MHz, repeat ${reading.repeat}` });
      return h("tr", [reading.mhz, reading.repeat, reading.read, reading.level].map((text) => h("td.number", text)), h("td.number", again));
    };
    const headings = h("thead", h("tr", ["MHz", "Repeat", "As read", "Level", ""].map((text) => h("th.number", text))));
    fill(
      rows,
      setUp.readings.length > 0 && h("div.scrolls.rows", h("table", headings, h("tbody", setUp.readings.map(row)))),
      h("div.row", button("button.small", "Redo this set-up", () => correct(setUp.name, `all of ${setUp.brief}`))),
    );
  }

  choice.addEventListener("change", () => {
    picked = choice.value;
    show();
  });
  const refresh = latest(async () => {
    const found = await ask("readings", { test }).catch(() => ({ set_ups: [] }));
    if (JSON.stringify(found.set_ups) === JSON.stringify(setUps)) return;
    setUps = found.set_ups;
    show();
  });
  return { element, refresh };
}
