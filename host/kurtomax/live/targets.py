"""Where a live test takes its finals. Each answer follows from the scans and the finals so far, so a log resumes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kurtomax.emi import emissions
from kurtomax.emi.emissions import BROADBAND, CLOSE, LINE, Emission, Reduction
from kurtomax.emi.emissions.broadband import Top
from kurtomax.emi.finals import Critical, Finals
from kurtomax.emi.intermittence import UNEVEN, is_long, is_uneven
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.series import Judge, gathered

MOST_LINES = 20  # over the limit, to a scan. A vehicle with more will fail on these, or get the rest at the end.
MOST_LINES_UNDER = 12
MOST_LONG_LINES, MOST_LONG_UNDER = 8, 3  # each takes 15 s or more
LONG_FROM = -8.0  # dB from the limit, for noise that only a watch shows. A receiver's own reaches nearly that.
SAMPLED_FROM = -12.0  # dB from the limit. Further under it, each band's top gives the margin well enough.


class Target(NamedTuple):
    """How many more finals to take: at an emission, or where the final `like` was taken."""

    finals: int
    emission: Emission | None
    like: Point | None = None
    long: bool = False


class Targets:
    """Of one scan: what a pass needs, and unless `only_needed`, each band's top.

    A `thorough` test, whose receiver needs no operator, also looks for whatever may set the margin.
    """

    def __init__(self, reduction: Reduction, repeats: int, thorough: bool, only_needed: bool) -> None:
        self.reduction, self.repeats, self.thorough, self.only_needed = reduction, repeats, thorough, only_needed

    def stages(self, finals: Finals, searched: Sequence[Emission]) -> Iterator[list[Target]]:
        """In the order of work. `searched` are lines that only a search has shown."""
        lines = sorted((*self._lines, *searched), key=lambda line: -line.own_over)
        required = [line for line in lines if line.required][:MOST_LINES]
        required += [each for each in self._steady if each.required and each.kind != LINE]
        required += [each for each in self._long(LINE) if each.required][:MOST_LONG_LINES]
        bands = {each.top.band for each in required}
        tops = finals.of([top for top in self._band_tops if top.top.band not in bands])
        yield [
            *(for_a_pass(each, self.repeats) for each in finals.of(required)),
            *(_up_to(1 if self.thorough else self.repeats, each) for each in tops),
        ]
        yield [_up_to(1, each) for each in finals.of([each for each in self._long(BROADBAND) if each.required])]
        if self.thorough:
            yield [_up_to(1, each) for each in finals.of(self._may_be_higher(finals, lines))]
            yield [_up_to(1, each) for each in finals.of(self._may_burst_higher(finals))]
            yield [Target(1, each.emission, each.highest, long=True) for each in _got_away(finals, lines)]
            highest = _at_each(_highest_of_each_band(finals), finals)
            yield [Target(each.wanted(self.repeats) - each.taken, None, each.peak) for each in highest]
            yield [Target(1, None, point, long=True) for point in _uneven(finals)]

    def _may_be_higher(self, finals: Finals, lines: Sequence[Emission]) -> list[Emission]:
        """What the pre-scan shows over the limit, or higher than any final so far."""
        highest, least = {point.band: point.over for point in _highest_of_each_band(finals)}, _least_of_note(finals)
        top_lines = {line.top.band: line for line in reversed(lines)}
        leading = [line for band, line in top_lines.items() if line.top.over > highest.get(band, -np.inf) + CLOSE]
        under = [line for line in lines if not line.required and line.own_over > max(least - CLOSE, SAMPLED_FROM)]
        sampled = [emission for emission, over in self._samples if over > max(least, SAMPLED_FROM)]
        return [*under[:MOST_LINES_UNDER], *leading, *sampled]

    def _may_burst_higher(self, finals: Finals) -> list[Emission]:
        """What the watch shows under the limit, and yet higher than any final so far."""
        least = _least_of_note(finals)
        lines, noise = ([each for each in self._long(kind) if not each.required] for kind in (LINE, BROADBAND))
        lines = [each for each in lines if each.own_over > max(least - CLOSE, SAMPLED_FROM)]
        noise = [each for each in noise if each.own_over > max(least + CLOSE, LONG_FROM)]
        return [*lines[:MOST_LONG_UNDER], *noise[:MOST_LONG_UNDER]]

    def _long(self, kind: str) -> list[Emission]:
        """From the highest down."""
        found = (each for each in self.reduction.emissions if each.long and each.kind == kind)
        return sorted(found, key=lambda each: -each.own_over)

    @cached_property
    def _steady(self) -> list[Emission]:
        return [each for each in self.reduction.emissions if not each.long]

    @cached_property
    def _lines(self) -> list[Emission]:
        return [each for each in self._steady if each.kind == LINE]

    @cached_property
    def _band_tops(self) -> list[Emission]:
        return [] if self.only_needed else self.reduction.band_tops()

    @cached_property
    def _samples(self) -> list[tuple[Emission, float]]:
        """Each with the highest that a final there can be over the limit."""
        clearing = [noise for noise in self.reduction.noise if noise.sweep.scan.can_clear]
        tops = [top for noise in clearing for top in (*noise.humps, *noise.samples())]
        found = [(_at(top), top.over) for top in tops]
        # Fast pulses read high in quasi-peak. Where slow ones hide them in a peak scan, they may show in the average.
        for noise in (noise for noise in self.reduction.noise if noise not in clearing):
            found += [(_at(top), self._bound(top.point.hz)) for top in noise.humps]
        return found

    def _bound(self, hz: float) -> float:
        clearing = (noise for noise in self.reduction.noise if noise.sweep.scan.can_clear)
        return max((float(np.interp(hz, each.sweep.hz, each.envelope)) for each in clearing), default=0.0)


def for_a_pass(critical: Critical, repeats: int) -> Target:
    if critical.emission.long:  # a brief final near it was aimed at something else
        return Target(critical.to_measure(repeats), critical.emission, long=True)
    return Target(critical.to_measure(repeats), critical.emission, critical.highest)


def referred(finals: Sequence[Measurement], judge: Judge) -> list[Target]:
    """Peak finals that are over their line get quasi-peak ones at once, before the emission can drift."""
    over = [m for m in finals if m.detector == judge.plan.limit.detector != m.plan.limit.detector]
    spots = [replace(emissions.spot(m.point(i)), long=is_long(m)) for m in over for i in range(m.hz.size)]
    quasi_peak = Finals([m for m in finals if m not in over])
    return [for_a_pass(each, judge.plan.repeats) for each in quasi_peak.of(spots)]


def _up_to(count: int, critical: Critical) -> Target:
    if critical.emission.long:
        return for_a_pass(critical, count)
    return Target(count - critical.taken, critical.emission, critical.highest)


def _at(top: Top) -> Emission:
    """A sample is answered by a final within 1 % of it, and not by one anywhere on a flat top."""
    return Emission(BROADBAND, top.point, top.places.clip(0.99 * top.point.hz, 1.01 * top.point.hz), required=False)


def _highest_of_each_band(finals: Finals) -> list[Point]:
    points = [m.highest(m.counted & (m.band == band)) for m in finals.measurements for band in m.bands]
    return list({point.band: point for point in sorted(points, key=lambda point: point.over)}.values())


def _least_of_note(finals: Finals) -> float:
    """What an emission must reach to change the margin, or the verdict."""
    return min(max((point.over for point in _highest_of_each_band(finals)), default=-np.inf), 0.0)


def _at_each(points: Sequence[Point], finals: Finals) -> list[Critical]:
    return Finals(finals.measurements).of([emissions.spot(point) for point in points])


def _got_away(finals: Finals, lines: Sequence[Emission]) -> list[Critical]:
    """Lines under the limit that their finals missed, and that would set the margin."""
    least = max(_least_of_note(finals) + CLOSE, SAMPLED_FROM)
    higher = [line for line in lines if line.certain and not line.required and line.own_over > least]
    return [each for each in finals.of(higher[:MOST_LONG_UNDER]) if each.highest and not each.proof]


def _uneven(finals: Finals) -> list[Point]:
    """The top of each series whose finals may have met a part of a burst, if it could decide."""
    tops = [
        max(series, key=lambda point: point.over)
        for _, _, series in gathered({m: m.counted for m in finals.measurements})
        if is_uneven([point.over for point in series]) and not any(is_long(point.source) for point in series)
    ]
    highest = max((point.over for point in _highest_of_each_band(finals)), default=0.0)
    return [top for top in tops if top.over > max(highest - UNEVEN, SAMPLED_FROM)]
