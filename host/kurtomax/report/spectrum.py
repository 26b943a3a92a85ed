"""The spectrum of a vehicle test, against its limit."""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from kurtomax.emi import outline, positions, spans
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.emissions import is_companion
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.units import pretty
from kurtomax.report import plots
from kurtomax.report.document import Cell, Sheet
from kurtomax.report.statements import is_too_wide, percent
from kurtomax.uncertainty.laws import Floats

BINS = 1200
COLOURS = (plots.BLUE, plots.ORANGE, plots.SKY, plots.PURPLE, plots.GREEN, plots.BROWN)


def drawn(a: Assessment) -> tuple[str, bytes]:
    """As SVG and as PNG."""
    plan, panels = a.plan, _panels(a.plan.positions)
    with plots.drawing(3.7 if len(panels) == 1 else 2.75 * len(panels)) as figure:
        all_axes = figure.subplots(len(panels), sharex=True, sharey=True, squeeze=False)[:, 0]
        for axes, names in zip(all_axes, panels, strict=True):
            _draw_curves(axes, a, names)
            _draw_results(axes, a, names)
            plots.log_megahertz(axes, plan.span.start / 1e6, plan.span.stop / 1e6)
            axes.set_ylabel(f"{'Field strength' if plan.limit.distance else 'Level'} ({pretty(plan.limit.unit)})")
            axes.label_outer()
            plots.legend_above(axes)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=110)
        figure.set_layout_engine(None)  # the layout stands, and takes longer than the drawing
        return plots.svg(figure), png.getvalue()


def _panels(names: Sequence[str]) -> list[Sequence[str]]:
    """Each has no more positions than there are colours. Where that takes several, each side has its own."""
    most = len(COLOURS)
    if len(names) <= most:
        return [names]
    sides: dict[str, list[str]] = {}
    for name in names:
        sides.setdefault(position.side if (position := positions.parsed(name)) else "", []).append(name)
    return [side[first : first + most] for side in sides.values() for first in range(0, len(side), most)]


def _draw_curves(axes: Axes, a: Assessment, names: Sequence[str]) -> None:
    limit, edges = a.plan.limit, np.geomspace(*a.plan.span, BINS + 1)
    for position, colour in {AMBIENT: "#b0b0b0", **dict(zip(names, COLOURS, strict=False))}.items():
        _draw_position(axes, [m for m in a.measurements if m.position == position], edges, colour)
    f = np.union1d(edges, [end + d for s in limit.segments for end in (s.start, s.stop) for d in (-1, 0, 1)])
    axes.plot(f / 1e6, limit.at(f), color="#c00000", linewidth=1.6, label="limit")
    if limit.referred_to and any(m.plan.limit is limit.referred_to for m in a.measurements):
        axes.plot(f / 1e6, limit.referred_to.at(f), "--", color="#c00000", linewidth=1.2, label="quasi-peak limit")


def _draw_results(axes: Axes, a: Assessment, names: Sequence[str]) -> None:
    if tops := [each.point for each in a.masked if each.point.position in (AMBIENT, *names)]:
        axes.plot([p.hz / 1e6 for p in tops], [p.level for p in tops], "x", color="#444444", label="masked")
    results = [band.worst for band in a.bands if band.worst and band.worst.peak.position in names]
    if bursts := [s.peak for s in a.finals if s.intermittent and s.peak.position in names]:
        x, y = [peak.hz / 1e6 for peak in bursts], [peak.level for peak in bursts]
        axes.plot(x, y, "^", color="black", fillstyle="none", markersize=5, label="intermittent")
    results = [s for s in results if not s.intermittent]
    if wide := [s.peak for s in results if is_too_wide(s.result, "dB")]:
        x, y = [peak.hz / 1e6 for peak in wide], [peak.level for peak in wide]
        axes.plot(x, y, "o", color="black", fillstyle="none", markersize=5, label="result; interval too wide")
    if worst := [s for s in results if not is_too_wide(s.result, "dB")]:
        reach = [[s.result.value - s.result.low for s in worst], [s.result.high - s.result.value for s in worst]]
        x, y = [s.peak.hz / 1e6 for s in worst], [s.result.value for s in worst]
        axes.errorbar(
            x, y, reach, fmt="o", color="black", markersize=3.5, capsize=2.5, linewidth=0.9, label="result and interval"
        )


def caption(a: Assessment) -> str:
    limit = a.plan.limit
    higher = dict.fromkeys(
        m.detector for m in a.measurements if m.is_scan and m.may_read_high and m.position != AMBIENT
    )
    text = f"The highest levels of each position, and each band's result with its {percent(a.plan.p)} interval."
    if higher:
        text += (
            f" The {' and '.join(higher)} curves are pre-scans. They read higher than the limit's {limit.detector} "
            "measurement, and may cross the line in a pass. The dots are the finals, which decide."
        )
    if any(s.intermittent for s in a.finals):
        text += " Triangles are intermittent emissions, which the curves may not show. They have no interval."
    if len({m.detector for m in a.measurements if m.is_scan}) > 1:
        text += " Faint curves are scans with another detector."
    return text


def sheet(a: Assessment) -> Sheet:
    """The highest point of each position and detector, in each of the plot's bins."""
    edges = np.geomspace(*a.plan.span, BINS + 1)
    rows: list[list[Cell]] = []
    for position, detector in dict.fromkeys((m.position, m.detector) for m in a.measurements):
        alike = [m for m in a.measurements if (m.position, m.detector) == (position, detector)]
        hz, levels = outline.tops(((m.hz, m.levels) for m in alike), edges)
        points = zip((hz / 1e6).tolist(), levels.round(3).tolist(), a.plan.limit.at(hz).round(3).tolist(), strict=True)
        rows += [[position, detector, mhz, level, None if math.isnan(limit) else limit] for mhz, level, limit in points]
    columns = {"position": "Position", "detector": "Detector", "frequency_mhz": "MHz", "level": "Level"}
    title = f"Spectrum in {pretty(a.plan.limit.unit)}: the highest point in each of {BINS} steps of log frequency"
    return Sheet("spectrum", title, columns | {"limit": "Limit"}, rows)


def _draw_position(axes: Axes, here: Sequence[Measurement], edges: Floats, colour: str) -> None:
    """A line for each detector's scans, and dots for single frequencies."""
    scans = [m for m in here if m.is_scan and m.spot_bands != m.bands]
    label = here[0].position if here else None
    # The highest detector's curve is drawn in full, and any other faintly.
    for i, detector in enumerate(sorted({m.detector for m in scans}, key=lambda name: (name != "peak", name))):
        alike = [m for m in scans if m.detector == detector]
        is_a_pre_scan = alike[0].position != AMBIENT and not any(m.can_fail for m in alike)
        name = label and f"{label}, {detector} {'pre-scan' if is_a_pre_scan else 'scan'}"
        axes.plot(*_outline(alike, edges), color=colour, linewidth=0.6, alpha=0.4 if i else 1, label=name)
        label = None
    for m in (m for m in here if m not in scans and (m.decides or not is_companion(m, here))):
        axes.plot(m.hz / 1e6, m.levels, ".", color=colour, markersize=4, label=label)
        label = None


def _outline(scans: Sequence[Measurement], edges: Floats) -> tuple[Floats, Floats]:
    """The highest level in each of the plot's bins. Sparse points are joined, but a real hole stays open."""
    highest = np.full(BINS, np.nan)
    hz, levels = outline.tops(((m.hz, m.levels) for m in scans), edges)
    highest[np.searchsorted(edges[1:-1], hz, side="right")] = levels
    middles = np.sqrt(edges[1:] * edges[:-1])
    kept = ~np.isnan(highest) | ~spans.hold(spans.shared(m.grid.scanned for m in scans), middles)
    return middles[kept] / 1e6, highest[kept]
