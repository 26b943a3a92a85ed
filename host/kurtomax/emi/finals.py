"""Pre-scan and finals. A pre-scan clears what it shows under the limit, and a final decides each excess."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

VALLEY = 6.0  # dB. Two peaks of one stretch over the limit are separate if the level dips this far between them.
FLAT_TOP = 1.0  # dB. A broad emission's highest point moves from sweep to sweep: within this, a final is at its peak.
# dB from peak to quasi-peak. CISPR 12 allows 20 for ignition noise, and a lone impulse reads about 44 lower (recalled).
USUAL_DROP, GREATEST_DROP = 20.0, 44.0


class Final(NamedTuple):
    """A pre-scan's peak that needs the limit's detector, how many such readings it has, and the highest of them."""

    peak: Point
    taken: int
    highest: float | None = None

    @property
    def drop(self) -> float:
        """How far the finals are under the pre-scan. An average may be any distance under it, which says nothing."""
        averaged = self.peak.source.plan.limit.detector == "average"
        return 0.0 if self.highest is None or averaged else self.peak.level - self.highest


class Excess(NamedTuple):
    """`points` are those of the pre-scan that it takes in, and `finals` is how many were taken at its peak."""

    peak: Point
    points: slice
    finals: int


def taken(measurements: Sequence[Measurement], hz: Floats, leeway: Floats) -> np.ndarray:
    """For each frequency, how many measurements with the limit's own settings have a level there."""
    return _with_a_final(measurements, hz, leeway).sum(axis=0)


def pre_scans(measurements: Sequence[Measurement]) -> Iterator[Measurement]:
    """Those that may read higher than the limit's settings. Repeats come as one, with the highest at each point."""
    found: list[Measurement] = []
    for m in (m for m in measurements if not m.can_fail):
        for i, other in enumerate(found):
            if (other.settings, other.chain) == (m.settings, m.chain) and np.array_equal(other.hz, m.hz):
                ours, theirs = (np.where(each.masked, -np.inf, each.levels) for each in (m, other))
                masked = m.masked & other.masked
                found[i] = replace(other, levels=np.where(masked, m.levels, np.fmax(ours, theirs)), masked=masked)
                break
        else:
            found.append(m)
    yield from found


def excesses(scan: Measurement, measurements: Sequence[Measurement], judge: Judge) -> list[Excess]:
    """Each separate one in a pre-scan, with the finals that the measurements of its position hold for it."""
    over = judge.exceeds(scan, scan.over) & scan.counted
    # Points that are no neighbours in a scan, such as spot frequencies, are each an excess of their own.
    apart = np.diff(scan.hz) > 2.001 * scan.grid.half_step(scan.hz[1:]) if over.any() else np.zeros(0, bool)
    stretches = [piece for run in spans.runs(over) for piece in _split(scan, run, apart)]
    # One final cannot speak for a band in which the pre-scan clears nothing.
    for band in sorted(scan.bands - set(np.unique(scan.band[scan.counted & ~over]).tolist())):
        inside = np.flatnonzero((scan.band == band) & scan.counted)
        stretches.append(slice(int(inside[0]), int(inside[-1]) + 1))
    levels, leeway = np.where(scan.counted, scan.over, -np.inf), scan.grid.leeway(scan.hz[over])
    present = np.zeros((sum(m.decides for m in measurements), scan.hz.size), bool)
    present[:, over] = _with_a_final(measurements, scan.hz[over], leeway)
    found: dict[int, Excess] = {}
    for points in stretches:
        top = points.start + int(levels[points].argmax())
        count = int(present[:, points][:, levels[points] >= levels[top] - FLAT_TOP].any(axis=1).sum())
        found.setdefault(top, Excess(scan.point(top), points, count))
    return [found[top] for top in sorted(found)]


def targets(here: Sequence[Measurement], judge: Judge, most: int) -> list[Point]:
    """Where one position needs finals: at each band's highest point, and at its highest separate excesses."""
    tops: dict[int, Point] = {}
    for m in (m for m in here if m.can_clear):
        for band in m.bands:
            point = m.highest(m.counted & (m.band == band))
            tops[band] = max(point, tops.get(band, point), key=lambda each: each.over)
    found = {point.hz: point for point in tops.values()}
    peaks = [excess.peak for scan in pre_scans(here) for excess in excesses(scan, here, judge)]
    for peak in sorted(peaks, key=lambda point: -point.over):
        if len(found) < most:
            found.setdefault(peak.hz, peak)
    return list(found.values())


def highest(scan: Measurement, excess: Excess, measurements: Sequence[Measurement]) -> float | None:
    """The highest level that the limit's own settings show within an excess."""
    hz = scan.hz[excess.points][[0, -1]]
    leeway = scan.grid.leeway(hz).max()
    levels = [
        m.levels[(np.abs(m.hz - hz.mean()) <= np.ptp(hz) / 2 + max(leeway, m.bandwidth / 2)) & ~np.isnan(m.over)]
        for m in measurements
        if m.decides and excess.finals
    ]
    return max((float(each.max()) for each in levels if each.size), default=None)


def settled(scan: Measurement, found: Sequence[Excess]) -> Flags:
    """The pre-scan's points that finals speak for: each excess that has some, down its flanks."""
    flags = np.zeros(scan.hz.size, bool)
    rises = np.diff(scan.over)
    for excess in (excess for excess in found if excess.finals):
        first, last = excess.points.start, excess.points.stop - 1
        while first > 0 and rises[first - 1] > 0:
            first -= 1
        while last < rises.size and rises[last] < 0:
            last += 1
        flags[first : last + 1] = True
    for excess in (excess for excess in found if not excess.finals):
        flags[excess.points] = False
    return flags


def _with_a_final(measurements: Sequence[Measurement], hz: Floats, leeway: Floats) -> Flags:
    """A row for each measurement that decides."""
    rows = []
    for m in (m for m in measurements if m.decides):
        own, near = m.hz[~np.isnan(m.over)], np.maximum(leeway, m.bandwidth / 2)
        rows.append(np.searchsorted(own, hz + near, side="right") > np.searchsorted(own, hz - near))
    return np.array(rows, bool).reshape(len(rows), hz.size)


def _split(scan: Measurement, run: slice, apart: Flags) -> Iterator[slice]:
    """A stretch over the limit, cut at its breaks and at each valley between two peaks."""
    cuts = {run.start, run.stop, *(run.start + 1 + np.flatnonzero(apart[run.start : run.stop - 1])).tolist()}
    highest, lowest, valley = -np.inf, np.inf, run.start
    for i, level in enumerate(scan.over[run].tolist(), run.start):
        if i in cuts:
            highest, lowest = level, level
        elif min(highest, level) - lowest >= VALLEY:
            cuts.add(valley + 1)
            highest, lowest = level, level
        elif level > highest:
            highest, lowest = level, level
        elif level < lowest:
            lowest, valley = level, i
    return (slice(first, last) for first, last in pairwise(sorted(cuts)))
