// The instrument away from a live test: its logger, a plan for it to lead, and the readings that it has kept.

import { ask } from "./api.js";
import { button, card, field, fill, h, link, notice, options, say, sentence, withAReasonIfAsked } from "./dom.js";
import { csvLink } from "./report.js";

export async function instrument() {
  const [{ ports }, { tests }] = await Promise.all([ask("declared"), ask("tests")]);
  const remembered = (name, attributes, usual = "") => {
    const input = h("input", { autocomplete: "off", value: sessionStorage.getItem(name) ?? usual, ...attributes });
    input.addEventListener("input", () => sessionStorage.setItem(name, input.value));
    return input;
  };
  const port = remembered("port", { list: "ports", placeholder: "such as COM5; or sim, to try the logger", autofocus: true });
  const name = remembered("log", {}, "instrument");
  const plans = tests.filter((test) => test.name.endsWith(".toml") && test.kind !== "job" && !test.is_put_away);
  const plan = h("select", options(plans.map((test) => [test.name, `${test.vehicle}${test.title && `: ${test.title}`} (${test.name})`])));
  const replaceMain = h("input", { type: "checkbox" });
  const at = () => ({ port: port.value.trim() });

  // A button whose outcome stands under it.
  function job(label, busy, work, outcome) {
    return button("button", label, async () => {
      fill(outcome.said, h("p.hint", busy));
      const worked = await outcome.problem.during(async () => {
        const { messages, test, screen } = await work();
        const links = test && h("div.row", h("a", { href: link(screen, test) }, screen === "log" ? "Show the log" : "See the verdict"), csvLink(test));
        fill(outcome.said, h("ul.messages", messages.map((text) => h("li", sentence(text)))), links);
      });
      if (!worked) fill(outcome.said);
    });
  }

  const [ofTheLog, ofThePlan] = [0, 1].map(() => ({ said: h("div.stack", { role: "status" }), problem: notice() }));
  const fetchPlain = job("Fetch what it has kept", "Fetching…", async () => ({ ...(await ask("fetch", { ...at(), name: name.value })), screen: "log" }), ofTheLog);
  const send = job("Send the plan", "Installing, which takes a minute or two…", () => ask("send_plan", { ...at(), test: plan.value, replace_main: replaceMain.checked ? "yes" : "" }), ofThePlan);
  const question = ["Readings of another description", "The instrument was given this test under another name or description. If it is this test, say why. The report lists it.", "Fetch them"];
  const fetchTest = async () => ({ ...(await withAReasonIfAsked((reason) => ask("fetch", { ...at(), test: plan.value, reason }), ...question)), screen: "verdict" });
  const start = button("button.primary", "Start the logger", () => ofTheLog.problem.during(() => ask("start_logger", { ...at(), name: name.value })));
  const stop = button("button.primary", "Stop the logger", () => ofTheLog.problem.during(() => ask("stop_logger")), { hidden: true });
  const [state, stopped, more] = [h("p", { role: "status" }), notice(), h("div.stack")];

  function update(_, logger) {
    if (state.dataset.signature === JSON.stringify(logger)) return;
    state.dataset.signature = JSON.stringify(logger);
    start.hidden = fetchPlain.hidden = Boolean(logger?.running);
    stop.hidden = !start.hidden;
    const doing = logger?.running ? `Logging ${logger.identity} to ${logger.log}.` : `Stopped. All that it logged is in ${logger?.log}.`;
    say(state, logger?.identity ? doing : logger?.running ? "Connecting…" : "");
    stopped.show(logger?.problem);
    fill(more, logger?.identity && h("div.row", h("a", { href: link("log", logger.log) }, "Show the log"), csvLink(logger.log)), logger?.messages.map((text) => h("p.waits", sentence(text))));
  }

  const element = h(
    "div.column",
    card("The instrument", field("Its port", port), h("datalist", { id: "ports" }, options(ports))),
    h(
      "div.pair.ways.even",
      card(
        "Log its readings",
        h("p.hint", "The logger stores each reading as it comes, until you stop it. It goes on if you close this tab."),
        field("Name of the log", name),
        h("div.row", start, stop, fetchPlain),
        state,
        stopped,
        ofTheLog.problem,
        more,
        ofTheLog.said,
      ),
      card(
        "Let it lead a test, with no PC",
        h("p.hint", "Send it a test's plan, and take the readings with its button. Then fetch them, and they join that test. Sending installs the firmware too. The board keeps its config."),
        plans.length
          ? [field("Test", plan), h("label.row", replaceMain, "Replace the board's own main.py, and keep a copy"), h("div.row", send, job("Fetch its readings", "Fetching…", fetchTest, ofThePlan))]
          : h("p", "Create a test first, under All tests."),
        ofThePlan.problem,
        ofThePlan.said,
      ),
    ),
  );
  return { element, update };
}
