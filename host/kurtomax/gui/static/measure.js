// The live test. All of its state is the server's, so this screen may be closed, reloaded or doubled at any time.

import { ask, latest } from "./api.js";
import { askWhy, button, capital, card, field, fill, h, link, notice, options, say, sentence } from "./dom.js";
import { levelField } from "./level.js";
import { chart, readout } from "./readings.js";
import { isReady } from "./set-up.js";
import { spectrum } from "./spectrum.js";
import { takenCard } from "./taken.js";

const REST_WHILE_MEASURING = 400; // ms between two drawings, which leaves the browser free for the readout

export function measure(about) {
  const test = about.name;
  let run = null;
  const isConnected = () => Boolean(run) && run.phase !== "closed";
  const isWaiting = () => run?.phase === "waiting";
  const rest = () => (run?.phase === "working" ? REST_WHILE_MEASURING : 0);
  const [refused, fault] = [notice(), notice()];

  // `turn` is that of the state which the operator saw as they decided.
  function command(name, more = {}, turn = run.turn) {
    if (name !== "start") document.activeElement.blur(); // which gives the keyboard back to the test
    return refused.during(() => ask("command", { test, name, turn, ...more }));
  }
  const withReason = (name, title, text, action) => async () => {
    const { turn } = run;
    const reason = await askWhy(title, text(), action);
    if (reason) await command(name, { text: reason }, turn);
  };
  const keyed = (name, label, key, work) => button(name, [label, " ", h("kbd", { "aria-hidden": "true" }, key)], work);

  const level = levelField((text, turn) => command("start", { text }, turn), () => start.click(), shortcut);
  const typed = level.element;
  const startLabel = h("span");
  const start = keyed("button.primary.large", startLabel, "Enter", () => level.take() || command("start"));
  const taken = takenCard(test, async (which, what) => {
    const reason = await askWhy("Take it again", `This withdraws ${what}, and asks for it again. All else stands. ${listed}`, "Take it again");
    if (reason) await command("correct", { text: reason, position: which });
  });
  // Not the same button as Start: a late Pause would then measure the next position before it is set up.
  const pause = keyed("button.large", "Pause", "Esc", () => refused.during(() => ask("pause", { test })));
  const connect = button("button.primary.large", "Connect", () => refused.during(() => ask("connect", { test })));
  const finish = h("a.button.primary.large", { href: about.job ? link("job", about.job) : link("verdict", test) }, about.job ? "Go on with the job" : "See the verdict");
  const listed = "The report lists it, with your reason.";
  const tools = {
    r: keyed("button.small", "Redo last", "R", withReason("redo", "Redo the last", () => `This withdraws ${run.last}. ${listed}`, "Redo")),
    p: keyed("button.small", "Redo set-up", "P", withReason("redo set-up", "Redo the set-up", () => `This withdraws all of ${run.last_set_up}. ${listed}`, "Redo")),
    s: keyed("button.small", "Skip", "S", () => command("skip")),
    c: keyed("button.small", "Cancel the closer look", "C", () => command("skip")),
    v: keyed("button.small", "Vouch", "V", withReason("vouch", "Vouch for a final", () => `How do you know that ${run.doubtful} was on the line? ${listed}`, "Vouch")),
    n: keyed("button.small", "New maximum", "N", () => command("new maximum")),
    b: keyed("button.small", "Back to the test", "B", () => command("stop watching")),
  };
  const disconnect = button("button.link", "Disconnect", () => refused.during(() => ask("disconnect", { test })));

  const [lead, setUp, task, left] = [h("p.lead"), h("h2.next"), h("p.task"), h("span.hint")];
  const mode = h("p.mode");
  const share = h("progress", { max: 1, "aria-label": "Progress of the scan" });
  const [steps, messages, warnings] = [h("ol.steps"), h("ul.messages"), h("div.stack")];
  const figures = readout(true);
  const watched = chart();
  const closer = lookCloser();
  const plot = spectrum(() => ({ test, live: "yes" }), { onPick: closer.pick, rest });
  const drawWatch = latest(() => run?.watch && watched.show(run.watch), rest);
  watched.element.classList.add("watched");
  watched.bar.append(h("span.hint", "Logged, but no part of the verdict"));

  function lookCloser() {
    const frequency = h("input", { size: 9, autocomplete: "off", required: true, oninput: () => plot.mark(Number(frequency.value.replace(",", ".")) || null) });
    const position = h("select", options((about.positions ?? []).map((name) => [name])));
    const send = (name) => () => frequency.reportValidity() && command(name, { text: frequency.value, position: position.value });
    const buttons = [button("button", "Search and take finals", send("look closer"), { hidden: about.has_spots }), button("button", "Watch", send("watch"))];
    frequency.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.stopPropagation();
      buttons[about.has_spots ? 1 : 0].click();
    });
    const hint = h("span.hint");
    return {
      element: h("section.card.closer", h("h2", "Look closer ", h("kbd", "F")), field("MHz", frequency), field("at", position), buttons, hint),
      frequency,
      pick(mhz, clicked) {
        frequency.value = mhz.toFixed(3);
        if (about.positions.includes(clicked)) position.value = clicked;
        plot.mark(mhz);
      },
      show() {
        if (about.positions?.includes(run?.last_position) && !frequency.value) position.value = run.last_position;
        for (const each of buttons) each.ariaDisabled = String(!isWaiting());
        say(hint, isWaiting() ? "Click a peak" : isConnected() ? "Pause first" : "Connect first");
      },
    };
  }

  function showInstruction() {
    const isDone = isWaiting() && !run.task;
    let words = ["Not connected", about.kind === "live test" ? "Carry on with this test" : "Start this test", howItMeasures()];
    if (!isReady(about) && !isConnected()) words = ["Not ready", "Finish the set-up first", sentence(about.problem || about.lacks)];
    else if (run?.phase === "connecting") words = ["Connecting", "One moment", "Calibrating the budget, and making contact…"];
    else if (about.caveat && !isConnected()) words = ["Not connected", "The plan has changed", about.caveat];
    else if (isDone && run.set_ups.some((each) => each.has_skips)) words = ["Finished", "Some was skipped", "Disconnect and resume to measure that."];
    else if (isDone) words = ["Finished", "Every set-up is done", "You can still look closer, or correct a reading."];
    else if (isWaiting()) words = [run.has_source || run.is_a_scan ? "Set up, then start" : "Set up, then type", capital(run.set_up), [run.task, run.aside].filter(Boolean).join(". ")];
    else if (isConnected()) words = [run.pausing ? "Pausing…" : run.measures ? "Measuring" : "One moment", run.set_up && capital(run.set_up), run.task];
    for (const [i, element] of [lead, setUp, task].entries()) say(element, words[i]);
    const needsTheVehicle = isConnected() && run.task && run.set_up && !run.set_up.startsWith("ambient");
    say(mode, needsTheVehicle && about.mode ? `Operating mode: ${about.mode}` : "");
    return isDone;
  }

  function howItMeasures() {
    if (about.has_receiver) return "Connecting measures nothing yet. It says what to set up first.";
    const how = "There is no receiver under Set up, so you type the finals, or the instrument's source takes them.";
    return about.has_exports ? `${how} If your finals are exports too, you do not need this screen.` : how;
  }

  function showControls(isDone) {
    const focused = document.activeElement;
    const isLive = isConnected() && run.phase !== "connecting";
    const isTypedOnly = isLive && !run.has_source && !run.is_a_scan;
    connect.hidden = isConnected() || Boolean(about.problem);
    say(connect, about.kind === "live test" ? "Resume" : "Connect");
    finish.hidden = !isDone;
    start.hidden = !isLive || isDone;
    pause.hidden = start.hidden || !run.has_source;
    typed.hidden = start.hidden || run.is_a_scan || !run.typed_unit;
    start.ariaDisabled = String(!isWaiting());
    pause.ariaDisabled = String(isWaiting());
    disconnect.hidden = !isWaiting();
    say(startLabel, isTypedOnly ? "Take this level" : "Start");
    say(level.label, isTypedOnly ? `Level in ${run.typed_unit}, ${run.typed_detector}` : `Or type a level in ${run?.typed_unit}, ${run?.typed_detector}`);
    level.input.placeholder = run?.is_a_line ? "36.2, or 36.2 at 216.1 if you tuned there" : "";
    const [watching, testing] = [isLive && Boolean(run.watch), isLive && !run.watch];
    const applies = { r: testing && run.last, p: testing && run.last, s: testing && !isDone && !run.is_a_closer_look, c: testing && run.is_a_closer_look, v: testing && run.doubtful, n: watching, b: watching };
    for (const [key, tool] of Object.entries(tools)) Object.assign(tool, { hidden: !applies[key], ariaDisabled: String(!isWaiting()) });
    tools.n.ariaDisabled = "false";
    // The keyboard follows the test, but is never taken from a field that the operator chose.
    const wanted = [isTypedOnly && !typed.hidden && level.input, start, finish, connect].find((each) => each && !each.hidden);
    const isOurs = [document.body, start, finish, connect].includes(focused) || !focused.checkVisibility();
    if (isOurs && wanted !== focused) wanted?.focus({ preventScroll: true });
  }

  function show() {
    showControls(showInstruction());
    closer.show();
    fault.show(run?.problem);
    fill(warnings, isConnected() && run.cannot_pass?.map((text) => h("p.waits", sentence(text))));
    share.hidden = run?.phase !== "working";
    if (run?.share == null) share.removeAttribute("value");
    else share.value = run.share;
    say(left, isConnected() && run.left && run.task ? `${capital(run.left)} left, plus setting up` : "");
    const current = (each) => each.name === run.set_up && !run.watch;
    const step = (each) => {
      const isSkipped = each.done && each.has_skips;
      return h(isSkipped ? "li.skipped" : each.done ? "li.done" : "li", { "aria-current": current(each) && "step" }, each.brief, isSkipped && ": skipped, or partly");
    };
    fill(steps, isConnected() && run.set_ups?.map(step));
    fill(messages, run?.messages.toReversed().map((text) => h("li", sentence(text))));
    for (const list of [steps, messages]) list.parentElement.hidden = !list.children.length;
  }

  function shortcut(event) {
    const key = event.key.toLowerCase();
    const target = key === "escape" ? pause : Object.hasOwn(tools, key) && tools[key];
    if (key === "f") closer.frequency.select();
    else if (target && !target.hidden) target.click();
    else if (key === "enter" && !start.hidden && !event.target.matches("a, button, summary, input")) start.click();
    else return;
    event.preventDefault();
  }

  const element = h(
    "div.work",
    h("div.stack", figures, plot.element, watched.element, closer.element),
    h(
      "div.stack.scrolls",
      h(
        "section.card.instruction",
        h("div.row.spread", lead, disconnect),
        h("div", { "aria-live": "polite" }, setUp),
        mode,
        task,
        share,
        fault,
        refused,
        level.notTaken,
        warnings,
        typed,
        h("div.row", connect, finish, start, pause),
        h("div.row", Object.values(tools)),
      ),
      h("section.card", h("div.row.spread", h("h2", "Set-ups"), left), steps),
      taken.element,
      card("Messages", messages),
    ),
  );
  watched.element.hidden = true;

  return {
    element,
    refresh() {
      show();
      return about.problem ? null : plot.refresh();
    },
    update(news) {
      const before = run;
      run = news;
      if (JSON.stringify(before) === JSON.stringify(run) && lead.textContent) return;
      figures.show(isConnected() ? run.readout : null);
      if (before?.turn !== run?.turn && isConnected()) refused.show("");
      show();
      level.update(run);
      if (before?.turn !== run?.turn || before?.phase === "closed" || !isConnected()) taken.refresh();
      watched.element.hidden = !(isConnected() && run.watch);
      if (!watched.element.hidden) drawWatch();
      if (before?.drawn !== run?.drawn) plot.refresh();
    },
    key: shortcut,
    leave() {
      plot.leave();
      watched.leave();
    },
  };
}
