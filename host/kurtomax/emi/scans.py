"""Reduces sweeps to what a verdict needs: each band's highest level relative to the limit, and what was covered."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.uncertainty.laws import Floats

OUTLINE_POINTS = 1200
Span = tuple[float, float]


@dataclass(frozen=True)
class Peak:
    """One repeat's reading in one band. `holes` are the parts that it did not cover, and `doubts` bar a pass."""

    position: str
    band: int
    hz: float
    level: float
    limit: float
    detector: str | None = None
    holes: tuple[Span, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def over(self) -> float:
        return self.level - self.limit


@dataclass(frozen=True)
class Sweep:
    """What is kept of one file. `outline` is its highest level in each of the plot's bins."""

    name: str
    span: Span
    covered: list[Span]
    peaks: dict[int, Peak]
    spots_only: set[int]
    outline: Floats
    doubts: list[tuple[Span, str]] = field(default_factory=list)


def outline_edges(plan: Plan) -> Floats:
    return np.geomspace(plan.edges[0], plan.edges[-1], OUTLINE_POINTS + 1)


def reduce(plan: Plan, position: str, name: str, hz: Floats, levels: Floats, detector: str | None) -> Sweep:
    """`hz` is sorted. Points where `levels` is NaN count as not measured."""
    span = (float(hz[0]), float(hz[-1]))
    hz, levels = hz[~np.isnan(levels)], levels[~np.isnan(levels)]
    limit = plan.limit.at(hz)
    over = levels - limit
    if position == AMBIENT:
        over[plan.is_transmitter(hz)] = -np.inf
    peaks, spots_only = {}, set()
    for band, (first, last) in enumerate(_slices(hz, np.array(plan.edges))):
        if last > first:
            i = first + int(np.argmax(over[first:last]))
            level = float(levels[i]) if over[i] > -np.inf else -np.inf
            peaks[band] = Peak(position, band, float(hz[i]), level, float(limit[i]), detector)
            if plan.spots and np.allclose(hz[first:last], plan.spots[band], rtol=1e-3):
                spots_only.add(band)
    outline = [levels[a:b].max() if b > a else np.nan for a, b in _slices(hz, outline_edges(plan))]
    return Sweep(name, span, _covered(np.unique(hz)), peaks, spots_only, np.array(outline))


def repeats(sweeps: Sequence[Sweep]) -> list[list[Sweep]]:
    """Files that share their frequencies are repeats. Files side by side are pieces of one scan."""
    groups: list[list[Sweep]] = []
    for sweep in sweeps:
        home = next((group for group in groups if not any(_overlap(sweep.span, s.span) for s in group)), None)
        if home is None:
            groups.append([sweep])
        else:
            home.append(sweep)
    return groups


def peaks(plan: Plan, pieces: Sequence[Sweep]) -> list[Peak]:
    """The readings of one repeat."""
    found = []
    for band, edges in enumerate(plan.bands):
        if candidates := [piece.peaks[band] for piece in pieces if band in piece.peaks]:
            peak = max(candidates, key=lambda peak: peak.over)
            spot = any(band in piece.spots_only for piece in pieces)
            holes = () if spot else _holes(edges, [span for piece in pieces for span in piece.covered])
            doubts = [
                text
                for piece in pieces
                if band in piece.peaks
                for (a, b), text in piece.doubts
                if a <= edges[1] and b >= edges[0]
            ]
            found.append(replace(peak, holes=holes, doubts=tuple(doubts)))
    return found


def _slices(hz: Floats, edges: Floats) -> list[tuple[int, int]]:
    cuts = [*np.searchsorted(hz, edges[:-1]).tolist(), int(np.searchsorted(hz, edges[-1], side="right"))]
    return list(itertools.pairwise(cuts))


def _overlap(a: Span, b: Span) -> bool:
    return min(a[1], b[1]) - max(a[0], b[0]) >= min(a[1] - a[0], b[1] - b[0]) / 2


def _covered(hz: Floats) -> list[Span]:
    """Stretches without a hole: a step of over 15 % of the frequency, or over 3.5 times the steps around it."""
    if hz.size < 2:
        return []
    steps = np.diff(hz)
    around = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    hole = (steps > 0.15 * hz[1:]) | ((steps > 3.5 * around) & (steps.size > 1))
    cuts = np.flatnonzero(hole)
    runs = zip([0, *(cuts + 1)], [*cuts, hz.size - 1], strict=True)
    # A sweep may end up to a step short of a band's edge.
    return [(hz[a] - steps[a] * 0.999, hz[b] + steps[b - 1] * 0.999) for a, b in runs if b > a]


def _holes(band: Span, covered: list[Span]) -> tuple[Span, ...]:
    holes, reached = [], band[0]
    for start, stop in [*sorted(covered), (band[1], band[1])]:
        if min(start, band[1]) > reached:
            holes.append((float(reached), float(min(start, band[1]))))
        reached = max(reached, stop)
    return tuple(holes)
