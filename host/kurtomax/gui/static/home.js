// The folder's tests, and the way to a new one.

import { ask } from "./api.js";
import { button, card, field, h, link, notice, simulatedTag, when } from "./dom.js";
import { limitChooser } from "./form.js";

const FIRST_SCREEN = { plan: "set-up", exports: "exports", "live test": "verdict", "plain log": "log" };

export const nextScreen = (about) => {
  if (about.problem) return "set-up";
  return about.kind !== "exports" && (about.has_receiver || about.has_spots) ? "measure" : "exports";
};

export async function home() {
  const [{ folder, tests, limit }, { limits }] = await Promise.all([ask("tests"), ask("choices")]);
  const open = (about) => (location.hash = link(nextScreen(about), about.name));

  const vehicle = h("input", { required: true, autofocus: tests.length > 0, autocomplete: "off", placeholder: "Make, model and VIN" });
  const chooser = limitChooser(limits, limit);
  const [refused, notTried] = [notice(), notice()];
  const create = button("button.primary", "Create the test", async () => {
    if (!vehicle.reportValidity()) return;
    await refused.during(async () => open(await ask("new_test", { "test.vehicle": vehicle.value, ...chooser.typed() })));
  });
  vehicle.addEventListener("keydown", (event) => event.key === "Enter" && create.click());
  const simulate = () => notTried.during(async () => open(await ask("simulated_test")));

  const row = (test) =>
    h(
      "tr",
      h("td", h("a", { href: link(test.connected ? "measure" : FIRST_SCREEN[test.kind], test.name) }, test.vehicle), " ", test.simulated && simulatedTag()),
      h("td", test.connected ? h("span.tag", "Connected") : test.kind === "plan" ? "not measured yet" : test.kind),
      h("td", [test.name, test.log].filter(Boolean).join(", ")),
      h("td.nowrap", when(test.changed)),
    );
  const headings = h("thead", h("tr", ["Vehicle", "Kind", "File", "Last changed"].map((text) => h("th", text))));

  const element = h(
    "div.column",
    h("div.welcome", h("h1", "Vehicle emission tests"), h("p", "From the spectrum to a verdict, with the uncertainty of each maximum.")),
    h(
      "div.start",
      card("A new test", field("Vehicle", vehicle), chooser.element, refused, h("div.row", create)),
      card(
        "No receiver at hand?",
        h("p", "A simulated receiver measures a simulated car, from the first scan to the report. It takes about a minute."),
        h("p.hint", "Its files are marked as simulated, and stay apart from your lab's."),
        notTried,
        h("div.row", button(tests.length ? "button" : "button.primary", "Try it with a simulated vehicle", simulate, { autofocus: !tests.length })),
      ),
    ),
    card(
      "Tests in this folder",
      tests.length ? h("table.roomy", headings, h("tbody", tests.map(row))) : h("p", "There are none yet."),
      h("p.hint", `Plans, logs and reports are kept in ${folder}`),
    ),
  );
  return { element };
}
