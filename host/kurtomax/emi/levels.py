"""The results of one position: its finals, and its pre-scans only where no final speaks for them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kurtomax.emi import emissions, spans
from kurtomax.emi.decision import FAIL, INCONCLUSIVE, PASS
from kurtomax.emi.emissions import CLOSE, Emission, Reduction, narrowband
from kurtomax.emi.finals import Critical, Finals
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.series import Judge, Series
from kurtomax.emi.spans import Flags


class Level(NamedTuple):
    """A series in its band. It is `of_a_line` if it is a pre-scan's level of a line that stands clear of the noise."""

    band: int
    series: Series
    of_a_line: bool = False

    @property
    def is_a_bound(self) -> bool:
        """Whether it only shows that the vehicle is no higher."""
        return self.series.verdict == PASS and not self.series.peak.source.can_fail


def deciding(levels: Sequence[Level]) -> Series | None:
    """The worst. Beside finals a pre-scan's bound is no result, unless it is a line's that lies well above them."""
    results = [each.series for each in levels if not each.is_a_bound]
    if not results:
        results = [each.series for each in levels if each.series.peak.source.can_clear]
    least = min((s.margin for s in results), default=-np.inf)
    results += [each.series for each in levels if each.of_a_line and each.series.margin < least - CLOSE]
    return max(results, key=lambda s: s.weight, default=None)


def missed(criticals: Sequence[Critical], judge: Judge) -> list[Point]:
    """The finals that were off their emission, where a higher one was on it. One that may fail counts anyway."""
    return [
        point
        for each in criticals
        if each.taken and each.highest
        for point in each.missed
        if point.over < each.highest.over and not emissions.exceeds_at(point, judge.exceeds)
    ]


def of_finals(
    here: Sequence[Measurement], missed: Sequence[Point], judge: Judge, unsound: dict[Measurement, Flags]
) -> Iterator[Level]:
    """Of all that can fail the vehicle. `unsound` levels cannot, and so form series of their own."""
    sources = [m for m in here if m.can_fail]
    on_target = {m: ~np.isin(m.hz, [point.hz for point in missed if point.source is m]) for m in sources}
    for band, s in judge.series({m: m.counted & on_target[m] & ~unsound[m] for m in sources}):
        # A level under the limit says nothing if it may read low.
        if s.peak.source.can_clear or s.verdict != PASS:
            yield Level(band, s)
    for band, s in judge.series({m: m.counted & unsound[m] for m in sources}):
        if s.peak.source.can_clear or s.verdict != PASS:
            yield Level(band, replace(s, verdict=INCONCLUSIVE, sound=False) if s.verdict == FAIL else s)


def of_pre_scans(
    here: Sequence[Measurement], reduction: Reduction, criticals: Sequence[Critical], judge: Judge
) -> Iterator[Level]:
    noise: dict[Measurement, Flags] = {}
    lines: dict[Measurement, Flags] = {}
    for scan in (scan for scan in reduction.scans if not scan.can_fail):
        its_noise, its_lines = _unanswered(scan, reduction, criticals, judge)
        for m in (m for m in here if m.settings == scan.settings and np.array_equal(m.hz, scan.hz)):
            noise[m], lines[m] = its_noise & m.counted, its_lines & m.counted
    for band, s in judge.series(noise):
        if s.peak.source.can_clear or s.verdict != PASS:
            yield Level(band, s)
    yield from (Level(band, s, of_a_line=True) for band, s in judge.series(lines))


def unmeasured(reduction: Reduction, finals: Finals) -> Iterator[Point]:
    """The tops of the broadband noise that have no final. A flank is no top."""
    for noise in (noise for noise in reduction.noise if noise.sweep.scan.can_clear):
        tops = noise.humps if finals.measurements else noise.band_tops()
        humps = [Emission(emissions.BROADBAND, top.point, top.places, required=False) for top in tops]
        yield from (each.peak for each in finals.of(humps) if not each.taken)


def _unanswered(
    scan: Measurement, reduction: Reduction, criticals: Sequence[Critical], judge: Judge
) -> tuple[Flags, Flags]:
    """The points that no final speaks for: all but the tops of the clear lines, and then those."""
    over = judge.exceeds(scan, scan.over)
    rest = ~over & ~emissions.superseded(scan, reduction.scans)
    lines = np.zeros(scan.hz.size, bool)
    still_open = np.zeros(scan.hz.size, bool)
    for critical in criticals:
        emission = _as_shown_by(scan, critical.emission)
        top = emission.top
        is_clear = emission.kind == emissions.LINE and emission.own_over > top.over - 2 * CLOSE
        for line in emission.sightings:
            if line.top.source is scan and (critical.proof or is_clear):
                rest[slice(*scan.hz.searchsorted(line.extent))] = False
        if top.source is scan and not critical.proof:
            at_the_top = slice(scan.hz.searchsorted(top.hz), scan.hz.searchsorted(top.hz, "right"))
            if emission.required and not emission.sightings:
                there = slice(scan.hz.searchsorted(emission.places[0, 0]), scan.hz.searchsorted(emission.places[-1, 1]))
                still_open[there] |= over[there] & spans.hold(emission.places, scan.hz[there])
            if emission.required:
                still_open[at_the_top] = True
            elif is_clear and not emission.sightings[0].may_be_a_skirt:
                lines[at_the_top] = ~over[at_the_top]
    return rest | still_open, lines


def _as_shown_by(scan: Measurement, emission: Emission) -> Emission:
    """A carrier is placed by the average scan that shows it. If that cannot clear it, the peak scan gives its level."""
    if not emission.top.source.can_clear:
        for line in emission.sightings:
            if line.top.source is scan and (top := narrowband.highest_judged(line)):
                return replace(emission, top=top, sightings=(line,))
    return emission
