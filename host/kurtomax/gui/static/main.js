// Shows the screen that the address names, and brings it the server's news.
//
// A screen is a function of its test. It returns its `element`, and may have `refresh`, for when the test's files
// have changed; `update`, for each state of a connected test and of the logger; `key`; and `leave`.

import { Gone, ask, latest } from "./api.js";
import { compare } from "./compare.js";
import { card, fill, h, link, notice, simulatedTag } from "./dom.js";
import { exports } from "./exports.js";
import { home } from "./home.js";
import { instrument } from "./instrument.js";
import { job } from "./job.js";
import { log } from "./log.js";
import { measure } from "./measure.js";
import { report } from "./report.js";
import { setUp } from "./set-up.js";
import { verdict } from "./verdict.js";

const isATest = (about) => !["plain log", "job"].includes(about.kind);
const SCREENS = {
  job: ["Job", job, (about) => about.kind === "job"],
  "set-up": ["Set up", setUp, (about) => isATest(about) && about.has_plan],
  measure: ["Measure", measure, (about) => isATest(about) && about.has_plan],
  exports: ["Exports", exports, (about) => isATest(about) && about.has_plan && (about.has_exports || !about.has_receiver)],
  compare: ["Compare", compare, isATest],
  verdict: ["Verdict", verdict, isATest],
  report: ["Report", report, (about) => about.kind !== "plain log" && !about.job],
  log: ["Log", log, (about) => about.kind === "plain log"],
};
const [main, nav, heading, gone] = ["main", "nav", "#about", "#gone"].map((name) => document.querySelector(name));
let shown = { test: "", screen: {} };

function showAbout(about, current) {
  const steps = Object.entries(SCREENS).filter(([, [, , applies]]) => about && applies(about));
  const signature = JSON.stringify([about?.name, about?.job, current, steps.map(([name]) => name)]);
  if (nav.dataset.signature !== signature) {
    const tab = (title, href, name) => h("a", { href, "aria-current": name === current && "page" }, title);
    fill(
      nav,
      tab("All tests", "#", ""),
      about?.job && tab("Job", link("job", about.job), "job"),
      steps.map(([name, [title]]) => tab(title, link(name, about.name), name)),
      (!about || about.kind === "plain log") && tab("Instrument", "#instrument", "instrument"),
    ).dataset.signature = signature;
  }
  fill(heading, about && [h("h1", about.vehicle), about.simulated && simulatedTag(), h("span.limit", about.title || about.limit)]);
  document.title = about ? `${about.vehicle} · kurtomax` : "kurtomax";
}

async function route(event) {
  const [name, encoded = ""] = location.hash.slice(1).split("/");
  document.activeElement?.blur(); // which saves the field that has the keyboard
  shown.screen.leave?.();
  const mine = { test: "", screen: {} };
  shown = mine;
  const problem = notice();
  if (event) fill(main); // at once, so that nothing is typed into the screen that was left
  const worked = await problem.during(async () => {
    const test = Object.hasOwn(SCREENS, name) ? decodeURIComponent(encoded) : "";
    const about = test ? await ask("about", { test }) : null;
    const screen = await (about ? SCREENS[name][1] : name === "instrument" ? instrument : home)(about);
    if (mine !== shown) return screen.leave?.();
    showAbout(about, name);
    fill(main, screen.element);
    mine.refresh = latest(async () => {
      if (about) Object.assign(about, await ask("about", { test }));
      if (mine !== shown) return;
      showAbout(about, name);
      await screen.refresh?.();
    });
    Object.assign(mine, { test, screen });
    main.querySelector("[autofocus]")?.focus();
    follow(mine);
  });
  if (!worked && mine === shown) {
    gone.hidden = Boolean(problem.textContent);
    showAbout(null);
    fill(main, h("div.column", card("This cannot be opened", problem, h("a", { href: "#" }, "All tests"))));
    await rest(2000);
    if (mine === shown) route();
  }
}

const rest = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function follow(mine) {
  let since = "";
  let stamp;
  while (mine === shown) {
    try {
      const news = await ask("news", { test: mine.test, since });
      if (mine !== shown) return;
      gone.hidden = true;
      main.inert = false;
      since = news.version;
      mine.screen.update?.(news.run, news.logger);
      if (stamp === undefined || (news.stamp && news.stamp !== stamp)) {
        stamp = news.stamp;
        mine.refresh?.().catch(() => (stamp = undefined));
      }
    } catch (error) {
      if (!(error instanceof Gone)) return mine === shown && rest(1000).then(() => mine === shown && route());
      gone.hidden = false;
      main.inert = true;
      await rest(1000);
    }
    // A browser has only six connections to one server, so tabs in the background leave theirs free.
    if (document.hidden) await rest(2000);
  }
}

addEventListener("hashchange", route);
addEventListener("keydown", (event) => {
  // A key that is held down must not start the next set-up.
  if (event.repeat && ["Enter", " "].includes(event.key) && !event.target.matches("input:not([inputmode])")) event.preventDefault();
  const isTyping = event.target.matches("input:not([type=checkbox]), select") && event.key !== "Escape";
  const isModified = event.ctrlKey || event.metaKey || event.altKey || event.repeat;
  if (!(isTyping || isModified || document.querySelector("dialog"))) shown.screen.key?.(event);
});
// Or the browser would leave the page to show a file that missed its place.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
route();
