"""The spectrum of a vehicle test, against its limit."""

import math
from typing import Any

import numpy as np

from kurtomax.emi import scans
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.plan import AMBIENT
from kurtomax.report import plots


def svg(a: Assessment) -> str:
    plan = a.plan
    edges = scans.outline_edges(plan)
    middles = np.sqrt(edges[1:] * edges[:-1]) / 1e6
    colours = dict(
        zip(
            plan.positions,
            [plots.BLUE, plots.ORANGE, plots.SKY, plots.PURPLE] * len(plan.positions),
            strict=False,
        )
    )
    with plots.drawing(3.7) as figure:
        axes = figure.subplots()
        for position in (AMBIENT, *plan.positions):
            style: dict[str, Any] = {"color": colours.get(position, "#b0b0b0"), "label": position}
            if position in a.observations.outlines:
                levels = a.observations.outlines[position]
                known = np.flatnonzero(~np.isnan(levels))
                # Join sparse points, but leave a real hole open.
                holes = np.flatnonzero(np.diff(known) > len(levels) / 25) + 1
                axes.plot(*(np.insert(v[known], holes, np.nan) for v in (middles, levels)), linewidth=0.6, **style)
            elif points := [p for p in a.observations.peaks if p.position == position and math.isfinite(p.level)]:
                axes.plot([p.hz / 1e6 for p in points], [p.level for p in points], ".", markersize=4, **style)
        f = np.union1d(edges, [s.start + d for s in plan.limit.segments for d in (-1, 1)])
        axes.plot(f / 1e6, plan.limit.at(f), color="#c00000", linewidth=1.6, label="limit")
        if worst := [band.worst for band in a.bands if band.worst]:
            reach = [
                [s.result.value - s.result.low for s in worst],
                [s.result.high - s.result.value for s in worst],
            ]
            x, y = [s.peak.hz / 1e6 for s in worst], [s.result.value for s in worst]
            axes.errorbar(
                x,
                y,
                reach,
                fmt="o",
                color="black",
                markersize=3.5,
                capsize=2.5,
                linewidth=0.9,
                label="result and interval",
            )
        plots.log_megahertz(axes, plan.edges[0] / 1e6, plan.edges[-1] / 1e6)
        axes.set_ylabel("Field strength (dBµV/m)")
        figure.legend(loc="outside upper center", ncols=4)
        return plots.svg(figure)
