"""The broadband noise of a scan, once its lines are taken out: each band's top, and each distinct hump."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from kurtomax.emi import spans
from kurtomax.emi.emissions import lines
from kurtomax.emi.emissions.sweep import Sweep
from kurtomax.emi.measurement import Point
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

# dB. Two humps are distinct if the envelope dips this far between them, and further than it scatters.
SMOOTH_VALLEY, VALLEY = 2.0, 3.0
SCATTERS = 6.5
FLAT_TOP = 1.0  # dB. Within this of a hump's top, a final is at its top.
SMOOTHING = (1, 5, 25)  # blocks. Rough noise shows its narrow humps only if they are high, and its low ones if wide.
SAMPLE_STEP = 0.05  # of the frequency


class Top(NamedTuple):
    """`point` is where to measure, and a final anywhere in `places` counts. `over` is its highest level's."""

    point: Point
    places: Floats
    over: float

    def holds(self, other: "Top") -> bool:
        return bool(spans.hold(self.places, np.array([other.point.hz]))[0])


class Noise:
    """`sweep` holds only points that are judged, and that belong to no line."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.band = sweep.scan.band[sweep.index]
        self.over = sweep.scan.over[sweep.index] + (sweep.levels - sweep.scan.levels[sweep.index])
        self.envelope = ndimage.maximum_filter1d(self.over, sweep.block, mode="nearest")
        bridged = ndimage.grey_closing(self.envelope, 4 * sweep.block + 1, mode="nearest")
        self.envelope = np.where(sweep.has_gaps, bridged, self.envelope)
        self._smoothed = {
            blocks: ndimage.uniform_filter1d(self.envelope, blocks * sweep.block, mode="nearest")
            for blocks in SMOOTHING
        }

    @cached_property
    def humps(self) -> list[Top]:
        """Those of the envelope, and those that lie under slow pulses and show between them."""
        found = self._own_humps()
        if self.sweep.shows_skirts:
            under = Noise(replace(self.sweep, underneath=True))
            others = [top for top in under._own_humps() if self._is_of_other_pulses(under, top)]
            found += [top for top in others if not any(top.holds(other) for other in found)]
        return found

    def _is_of_other_pulses(self, under: "Noise", top: Top) -> bool:
        """And no run of points that all caught a slow pulse by chance, which scatters evenly and ends abruptly."""
        on_its_top = spans.hold(top.places, self.sweep.hz) & (under.over > top.over - VALLEY)
        above = (self.over - under.over)[on_its_top]
        if above.size < self.sweep.block:
            return False
        place = int(self.sweep.hz.searchsorted(top.point.hz))
        at_3_db, at_9_db = (_run_at(under.over > top.over - db, place) for db in (3, 9))
        has_flanks = at_9_db.start < at_3_db.start - 2 and at_9_db.stop > at_3_db.stop + 2
        return bool(above.max() > 4 * np.median(above) + VALLEY or (has_flanks and np.median(above) < FLAT_TOP))

    def _own_humps(self) -> list[Top]:
        """From the narrowest to the widest. One whose top holds a narrower one is that one."""
        found: list[Top] = []
        every = slice(None, None, max(1, self.sweep.block // 2))
        for blocks, smoothed in self._smoothed.items():
            scatter = SCATTERS * self.sweep.roughness
            valley = np.maximum(scatter.clip(SMOOTH_VALLEY, VALLEY), scatter / math.sqrt(blocks))
            for peak in _peaks(smoothed[every].tolist(), valley[every].tolist()):
                place = peak * every.step
                run = _run_at(smoothed > smoothed[place] - valley[place], place)
                hump = np.zeros(smoothed.size, bool)
                hump[run] = True
                first, last = self.sweep.hz[[run.start, run.stop - 1]]
                if not any(first <= other.point.hz <= last for other in found):
                    found.append(self._top(hump, blocks))
        return found

    def band_tops(self) -> Iterator[Top]:
        """Each is measured where a carrier could hide highest among the pulses, or else at its highest point."""
        hidden = self.over - self.sweep.levels + lines.room_for_a_carrier(self.sweep)
        for band in np.unique(self.band).tolist():
            within = self.band == band
            by = hidden if hidden[within].max() > 0 else self.over
            yield self._top(within, at=int(np.where(within, by, -np.inf).argmax()))

    def samples(self) -> Iterator[Top]:
        """The top of every 5 % of frequency. Under a higher peak there may be faster pulses, which read higher."""
        cell = np.floor(np.log(self.sweep.hz) / SAMPLE_STEP)
        for which in np.unique(cell).tolist():
            yield self._top(cell == which)

    def _top(self, within: Flags, blocks: int | None = None, at: int | None = None) -> Top:
        sweep, scatter = self.sweep, float(np.median(self.sweep.roughness[within]))
        blocks = blocks or next((n for n in SMOOTHING if scatter / math.sqrt(n) < FLAT_TOP / 2), SMOOTHING[-1])
        smoothed = np.where(within, self._smoothed[blocks], -np.inf)
        tolerance = FLAT_TOP + scatter / math.sqrt(blocks)
        flat = smoothed >= smoothed.max() - tolerance
        crest = smoothed >= smoothed.max() - tolerance / 3
        point, highest = (int(np.where(flags, self.over, -np.inf).argmax()) for flags in (crest, within))
        point = point if at is None else at
        # The envelope is a block wider than a steep hump.
        flat &= (sweep.envelope - sweep.levels < 2 * FLAT_TOP) | (scatter > FLAT_TOP / 2)
        flat[[point, highest]] = True
        ends = np.array(spans.extents(sweep.hz, flat))
        leeway = sweep.scan.grid.leeway(ends.ravel()).reshape(-1, 2)
        places = spans.merged(ends + leeway * [-1, 1])
        return Top(sweep.scan.point(sweep.index[point]), places, float(self.over[highest]))


def _run_at(flags: Flags, place: int) -> slice:
    return next((run for run in spans.runs(flags) if run.start <= place < run.stop), slice(place, place + 1))


def _peaks(levels: list[float], valleys: list[float]) -> Iterator[int]:
    """Those from which the level falls by the valley on both sides, before it rises above them."""
    low, top = levels[0], None
    for i, level in enumerate(levels):
        if top is None:
            low = min(low, level)
            top = i if level - low >= valleys[i] else None
        elif level > levels[top]:
            top = i
        elif levels[top] - level >= valleys[top]:
            yield top
            low, top = level, None
