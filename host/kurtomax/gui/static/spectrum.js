// The spectrum. For each view the server sends the highest point in each column of pixels, so no peak is lost.

import { ask, latest } from "./api.js";
import { button, fill, h, notice, say } from "./dom.js";
import { COLOURS, CONFIG, GREY, INK, RED, layout, logAxis, plain, sizeOf, title, whenResized } from "./plots.js";

const FEW_FINALS = 30; // with more in view, only each band's highest has its interval drawn
const FEW_POSITIONS = 5; // with the ambient
const NARROWEST = 1e-5; // of the frequency

// `source` gives the request's own arguments. `onPick` is told the frequency and the position of a click.
export function spectrum(source, { onPick, rest } = {}) {
  const plot = h("div.plot", { tabindex: 0, role: "img", "aria-label": "The spectrum. Plus and minus zoom, the arrows move, and 0 shows all." });
  const legend = h("div.legend");
  const status = h("p.status", { role: "status" }, "Reading the test…");
  const problem = notice();
  const whole = button("button.small", "Whole range", () => zoom(null), { hidden: true });
  const help = h("span.hint", "Drag or scroll to zoom");
  const caution = h("p.hint", { hidden: true }, "A peak scan reads high, so its curve may cross the limit in a pass. The finals decide.");
  const element = h("section.card.spectrum", h("div.bar", legend, help, whole), problem, h("div.stage", plot, status), caution);
  const toggled = new Set();
  let view, range, mark, singled;
  let hasLeft = false;

  const refresh = latest(async () => {
    const asked = range;
    await problem.during(async () => {
      const answer = await ask("spectrum", { ...source(), columns: plot.clientWidth, start: asked?.[0], stop: asked?.[1] });
      if (asked !== range || hasLeft) return;
      view = answer;
      showLegend();
      await draw();
      plot.dataset.shown = (range ?? view.whole).join(" ");
    });
    say(status, problem.textContent || !view || range || view.curves.length || view.finals.length ? "" : view.if_empty);
  }, rest);

  const colour = (position) => (view.positions.indexOf(position) ? COLOURS[(view.positions.indexOf(position) - 1) % COLOURS.length] : GREY);
  const detectors = () => [...new Set(view.curves.map((curve) => curve.detector))];
  const isUsual = (detector) => ["peak", view.detector].includes(detector) || detectors().length === 1;
  const showsDetector = (detector) => isUsual(detector) !== toggled.has(`detector ${detector}`);
  const showsPosition = (position) => !toggled.has(`position ${position}`);
  const isFaded = (position) => Boolean(singled) && showsPosition(singled) && position !== singled;

  function showLegend() {
    const drawn = view.positions.filter((name) => [...view.curves, ...view.finals].some((each) => each.position === name));
    const signature = JSON.stringify([drawn, detectors(), view.masked.mhz.length > 0]);
    if (legend.dataset.signature === signature) return;
    const box = (key, checked, text, swatch) => {
      const onchange = () => {
        toggled.delete(key) || toggled.add(key);
        draw();
      };
      return h("label", h("input", { type: "checkbox", checked, onchange, style: `accent-color: ${swatch}` }), text);
    };
    // Colour alone does not tell a dozen curves apart, so pointing at a name fades the others.
    const ofAPosition = (name) => {
      const label = box(`position ${name}`, showsPosition(name), name, colour(name));
      const single = (which) => () => {
        singled = which;
        draw();
      };
      for (const [event, which] of Object.entries({ mouseenter: name, focusin: name, mouseleave: null, focusout: null })) {
        if (view.positions.length > FEW_POSITIONS) label.addEventListener(event, single(which));
      }
      return label;
    };
    fill(
      legend,
      h("span.key", h("i", { style: `background: ${RED}` }), `${view.detector} limit`),
      drawn.map(ofAPosition),
      detectors().length > 1 && h("span.group", detectors().map((name) => box(`detector ${name}`, showsDetector(name), `${name} scan`, INK))),
      h("span.key", "● final"),
      h("span.key", "▲ over the limit"),
      view.masked.mhz.length > 0 && h("span.key", "✕ masked"),
    ).dataset.signature = signature;
  }

  function curveTrace(curve) {
    const isFaint = curve.detector !== "peak" && detectors().includes("peak") && curve.detector !== view.detector;
    const isOutranked = curve.detector === "peak" && view.detector === "average" && detectors().includes("average");
    return {
      x: curve.mhz,
      y: curve.levels,
      mode: curve.joined ? "lines" : "markers",
      line: { color: colour(curve.position), width: 1, simplify: false },
      marker: { color: colour(curve.position), size: 5, symbol: "circle-open" },
      opacity: isFaded(curve.position) ? 0.08 : isFaint || isOutranked ? 0.4 : 0.9,
      meta: { position: curve.position, name: plain(`${curve.position}, ${curve.detector}`) },
      hovertemplate: "%{x:.3f} MHz, %{meta.name}: %{y:.1f}<extra></extra>",
    };
  }

  function finalsTrace(finals, withIntervals) {
    const column = (read) => finals.map(read);
    const reach = (end) => column((final) => (final[end] === null ? 0 : Math.abs(final[end] - final.level)));
    return {
      x: column((final) => final.mhz),
      y: column((final) => final.level),
      text: column((final) => plain(final.text)),
      customdata: column((final) => final.position),
      hoverinfo: "text",
      mode: "markers",
      marker: {
        color: column((final) => colour(final.position)),
        symbol: column((final) => (final.over ? "triangle-up" : "circle")),
        size: column((final) => (withIntervals ? 9 : 5) + 4 * final.over),
        line: { color: INK, width: withIntervals ? 1.4 : 0.6 },
        opacity: column((final) => (isFaded(final.position) ? 0.15 : 1)),
      },
      error_y: { visible: withIntervals, array: reach("high"), arrayminus: reach("low"), color: INK, thickness: 1.2, width: 4 },
    };
  }

  async function draw() {
    const [start, stop] = range ?? view.whole;
    const curves = view.curves.filter((curve) => showsPosition(curve.position) && showsDetector(curve.detector));
    const finals = view.finals.filter((final) => showsPosition(final.position));
    const leading = finals.filter((final) => final.leads || finals.length <= FEW_FINALS);
    caution.hidden = view.detector === "peak" || !curves.some((curve) => curve.detector === "peak");
    const levels = [view.limit, view.masked, ...curves].flatMap((line) => line.levels);
    levels.push(...finals.map((final) => final.level), ...leading.flatMap((final) => [final.low, final.high]));
    const known = levels.filter((level) => level !== null);
    const top = known.reduce((a, b) => Math.max(a, b), known[0] ?? 50) + 3;
    const bottom = Math.max(top - 120, known.reduce((a, b) => Math.min(a, b), top - 35) - 2);
    const traces = [
      ...curves.map(curveTrace),
      { x: view.limit.mhz, y: view.limit.levels, mode: "lines", line: { color: RED, width: 2.5 }, hoverinfo: "skip" },
      { x: view.masked.mhz, y: view.masked.levels, mode: "markers", marker: { symbol: "x", color: INK }, hoverinfo: "skip" },
      finalsTrace(finals.filter((final) => !leading.includes(final)), false),
      finalsTrace(leading, true),
    ];
    const line = { color: "#6b4fbb", width: 1.5, dash: "dot" };
    const shapes = mark ? [{ type: "rect", x0: mark[0], x1: mark[1], yref: "paper", y0: 0, y1: 1, line, fillcolor: "#6b4fbb14", layer: "below" }] : [];
    const xaxis = { ...logAxis(start, stop), title: title("Frequency (MHz)") };
    const yaxis = { range: [5 * Math.floor(bottom / 5), 5 * Math.ceil(top / 5)], title: title(view.unit) };
    const isNew = !plot.data;
    await Plotly.react(plot, traces, layout(xaxis, yaxis, { shapes, hovermode: "closest", hoverdistance: 60, ...sizeOf(plot) }), CONFIG);
    whole.hidden = !range;
    help.hidden = Boolean(range);
    if (isNew) listen();
  }

  function listen() {
    plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) zoom(plot.layout.xaxis.range.map((end) => 10 ** end));
    });
    plot.on("plotly_click", ({ points: [point] }) => onPick?.(topNear(point), point.customdata ?? point.data.meta?.position));
    plot.addEventListener("dblclick", () => zoom(null));
  }

  // A click beside a peak means the peak.
  function topNear({ data, x: clicked, y }) {
    let x = clicked;
    const [start, stop] = range ?? view.whole;
    const reach = data.mode === "lines" ? (6 * Math.log(stop / start)) / plot.clientWidth : 0;
    data.x.forEach((mhz, i) => {
      if (Math.abs(Math.log(mhz / clicked)) < reach && data.y[i] !== null && data.y[i] > y) [x, y] = [mhz, data.y[i]];
    });
    return x;
  }

  function zoom(wanted) {
    const [least, most] = view?.whole ?? [0, Infinity];
    const [start, stop] = wanted ? [Math.max(least, wanted[0]), Math.min(most, wanted[1])] : [least, most];
    if (start >= stop || (start === least && stop === most)) range = null;
    else range = [start, Math.max(stop, start * (1 + NARROWEST))];
    return refresh();
  }

  plot.addEventListener("keydown", (event) => {
    // By how much of its width each end of the view moves.
    const moves = { "+": [0.25, -0.25], "=": [0.25, -0.25], "-": [-0.5, 0.5], ArrowLeft: [-0.25, -0.25], ArrowRight: [0.25, 0.25] };
    if (!view || event.ctrlKey || event.metaKey || !(event.key in moves || event.key === "0")) return;
    const now = range ?? view.whole;
    zoom(event.key === "0" ? null : now.map((end, i) => end * (now[1] / now[0]) ** moves[event.key][i]));
    event.preventDefault();
  });
  const stopWatchingSize = whenResized(plot, () => draw().then(refresh));

  return {
    element,
    refresh,
    mark(mhz) {
      mark = mhz && [mhz, mhz];
      if (view) draw();
    },
    pointAt(start, stop) {
      mark = [start, stop];
      const room = Math.max(1.04, (stop / start) ** 0.3);
      return zoom([start / room, stop * room]);
    },
    leave() {
      hasLeft = true;
      stopWatchingSize();
    },
  };
}
