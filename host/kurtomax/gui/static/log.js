// A plain log, as it grows.

import { ask, latest } from "./api.js";
import { button, card, fill, h, notice } from "./dom.js";
import { chart, readout } from "./readings.js";
import { csvLink, reportLinks } from "./report.js";

export function log(about) {
  const test = about.name;
  const [figures, counts, events, files] = [readout(false), h("p"), h("ul.messages"), h("div.row")];
  const [problem, unwritten] = [notice(), notice()];
  let range = null;
  const zoom = (ends) => {
    range = ends;
    refresh();
  };
  const plot = chart(zoom);
  const whole = button("button.small", "Whole log", () => zoom(null));
  const thinned = h("span.hint");
  plot.bar.append(thinned, whole);
  const counted = (count, name) => `${count.toLocaleString("en")} ${name}${count === 1 ? "" : "s"}`;
  const event = (each) => h("li", h("strong", each.kind === "gap" ? "Gap" : "Fault"), ` at ${each.x ? new Date(1000 * each.x).toISOString().slice(11, 19) : "an unknown time"}: ${each.text}`);

  const refresh = latest(() =>
    problem.during(async () => {
      const found = await ask("log", { test, start: range?.[0], stop: range?.[1] });
      figures.show(found.readout);
      fill(counts, `${counted(found.readings, "reading")}, ${counted(found.gaps, "gap")} and ${counted(found.faults, "fault")}.`);
      fill(events, found.events.toReversed().map(event));
      fill(thinned, found.stride > 1 ? `The highest of every ${found.stride} readings. Drag to zoom` : "Drag to zoom");
      whole.hidden = !range;
      await plot.show(found, range);
    }),
  );

  const write = button("button", "Write its report", () => unwritten.during(() => ask("write_report", { test }).then(() => fill(files, reportLinks(test)))));
  const follows = h("p.hint", "The chart follows the log while ", h("a", { href: "#instrument" }, "the logger"), " writes to it.");
  const stop = button("button.primary", "Stop the logger", () => unwritten.during(() => ask("stop_logger")), { hidden: true });
  const update = (_, logger) => Object.assign(stop, { hidden: !(logger?.running && logger.log === test) });
  const side = h("div.stack.scrolls", card("This log", counts, problem, follows, h("div.row", stop, write, csvLink(test)), unwritten, files), card("Gaps and faults", events));
  return { element: h("div.work", h("div.stack", figures, plot.element), side), refresh, update, leave: plot.leave };
}
