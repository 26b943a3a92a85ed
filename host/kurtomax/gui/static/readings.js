// The instrument's readout, and the chart of a series.

import { fill, h } from "./dom.js";
import { COLOURS, CONFIG, INK, RED, layout, sizeOf, title, whenResized } from "./plots.js";

export function readout(withMargin) {
  const element = h("section.readout", { "aria-label": "The instrument's readout" });
  const figure = (name, label, value, under) => h(`div.${name}`, h("span", label), h("strong", value), h("span", under));
  element.show = (r) => {
    const signature = JSON.stringify(r ?? null);
    if (element.dataset.signature === signature) return;
    Object.assign(element.dataset, { signature, seq: r?.seq ?? "" });
    const side = r?.over ? "▲ dB OVER the limit" : "dB under the limit";
    fill(
      element,
      figure("maximum", r ? `${r.statistic} of ${r.n}${r.unit && `, in ${r.unit}`}` : "Maximum", r?.value ?? "–", r ? r.where : "No reading"),
      figure("u", "U", r ? `±${r.U}` : "–", r && `k = ${r.k}`),
      figure("interval", r ? `${r.p} interval` : "Interval", r?.interval ?? "–", r && `last reading ${r.reading}`),
      withMargin && figure(r?.over ? "margin.over" : "margin", r ? side : "Margin", r?.margin ?? "–", r && `limit ${r.limit}`),
    );
  };
  element.show(null);
  return element;
}

// `onZoom` is given the ends of the view, or null for all of it. Without it, or without times, x counts the readings.
export function chart(onZoom) {
  const plot = h("div.plot", { role: "img", "aria-label": "The readings, their maximum and its interval" });
  const key = (swatch, text) => h("span.key", swatch, text);
  const legend = h(
    "div.legend",
    key("● ", "reading"),
    key(h("i", { style: `background: ${COLOURS[0]}` }), "maximum"),
    key(h("i.wide"), "interval"),
    onZoom ? [key(h("i.dashed"), "gap"), key(h("i.dotted"), "fault")] : key(h("i", { style: `background: ${RED}` }), "limit"),
  );
  const bar = h("div.bar", legend);
  let last;

  async function show(data, range) {
    last = [data, range];
    const isTimed = onZoom && data.timed;
    const toAxis = (x) => (isTimed ? new Date(1000 * x).toISOString().slice(0, -1) : x);
    const x = data.x.map(toAxis);
    // A bar for each reading, as a filled band would run across the places where there is no interval.
    const band = { x: [], y: [] };
    x.forEach((here, i) => {
      const next = x[i + 1] ?? (isTimed ? here : here + 1);
      if (data.low[i] === null) return;
      band.x.push(here, next, next, here, here, null);
      band.y.push(data.low[i], data.low[i], data.high[i], data.high[i], data.low[i], null);
    });
    const traces = [
      { ...band, mode: "none", fill: "toself", fillcolor: "#56b4e944", hoverinfo: "skip" },
      { x, y: data.value, mode: "lines", line: { color: COLOURS[0], width: 2, shape: "hv" }, hoverinfo: "y" },
      { x, y: data.reading, mode: "markers", marker: { color: INK, size: x.length > 300 ? 3 : 5 }, hoverinfo: "x+y" },
    ];
    const shapes = (isTimed ? data.events : []).map((event) => {
      const line = event.kind === "gap" ? { color: RED, dash: "dash", width: 1.5 } : { color: "#b36b00", dash: "dot", width: 2 };
      return { type: "line", x0: toAxis(event.x), x1: toAxis(event.x), yref: "paper", y0: 0, y1: 1, line };
    });
    const counted = { type: "linear", fixedrange: true, range: [x[0] ?? 1, Math.max(20, (x.at(-1) ?? 0) + 1)], title: title("Reading") };
    if (!onZoom) traces.push({ x: counted.range, y: [data.limit, data.limit], mode: "lines", line: { color: RED, width: 2 }, hoverinfo: "skip" });
    const timed = { type: "date", title: title("Time (UTC)"), ...(range ? { range: range.map(toAxis) } : { autorange: true }) };
    const isNew = !plot.data;
    await Plotly.react(plot, traces, layout(isTimed ? timed : counted, { title: title(data.unit) }, { shapes, ...sizeOf(plot) }), CONFIG);
    if (isNew && onZoom) {
      const seconds = (text) => Date.parse(`${(text + " 00:00".slice(text.length - 10)).replace(" ", "T")}Z`) / 1000;
      plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change && onZoom(plot.layout.xaxis.range.map(seconds)));
      plot.addEventListener("dblclick", () => onZoom(null));
    }
  }

  const element = h("section.card.spectrum", bar, h("div.stage", plot));
  return { element, bar, show, leave: whenResized(plot, () => show(...last)) };
}
