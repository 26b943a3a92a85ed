// What all the plots share.

// Okabe and Ito's colours, which colour-blind readers can tell apart. Six more follow, for a long vehicle's positions.
export const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#8c510a", "#7fbc00", "#b000d0", "#00c2b0", "#222222"];
export const [GREY, RED, INK] = ["#a5adb7", "#b3120f", "#17212e"];
export const CONFIG = { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };

// Plotly reads tags in its labels.
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function layout(xaxis, yaxis, more = {}) {
  const axis = { gridcolor: "#e6eaef", linecolor: "#8d97a3", showline: true, mirror: true, zeroline: false };
  const size = innerWidth > 1600 ? 14 : 12;
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size, color: INK },
    margin: { l: 4.4 * size, r: 18, t: 6, b: 3.3 * size },
    showlegend: false,
    hoverlabel: { bgcolor: "#fff", font: { color: INK } },
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, fixedrange: true, ...yaxis },
    ...more,
  };
}

export const title = (text) => ({ text: plain(text), standoff: 6 });

// Round figures for a logarithmic axis, at any zoom.
export function logAxis(start, stop, isNarrow = false) {
  const ticks = [];
  if (stop / start > 4) {
    const decades = Math.log10(stop / start) * (isNarrow ? 2 : 1);
    const steps = decades > 4 ? [1] : decades > 2 || isNarrow ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7];
    for (let power = Math.floor(Math.log10(start)); power <= Math.log10(stop); power++) {
      ticks.push(...steps.map((step) => step * 10 ** power));
    }
  } else {
    const least = (stop - start) / (isNarrow ? 5 : 10);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((each) => each * power >= least) ?? 10);
    for (let i = Math.ceil(start / step); i * step <= stop; i++) ticks.push(i * step);
  }
  const ticktext = ticks.map((tick) => String(Number(tick.toPrecision(10))));
  return { type: "log", range: [start, stop].map(Math.log10), tickvals: ticks, ticktext, tickangle: 0 };
}

// Calls `redraw` when the plot's box changes its size. Returns what ends that, and frees the plot.
export function whenResized(element, redraw) {
  const observer = new ResizeObserver(() => element.data && element.clientWidth && redraw());
  observer.observe(element);
  return () => {
    observer.disconnect();
    Plotly.purge(element);
  };
}

export const sizeOf = (element) => ({ width: element.clientWidth, height: element.clientHeight });
