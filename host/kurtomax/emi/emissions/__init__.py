"""Data reduction: from the pre-scans of one position to its emissions, each of which needs evidence of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kurtomax.emi import spans, units
from kurtomax.emi.emissions import lines
from kurtomax.emi.emissions.broadband import Noise
from kurtomax.emi.emissions.broadband import Top as Top
from kurtomax.emi.emissions.emission import (
    BROADBAND,
    CLOSE,
    DRIFT_BANDWIDTHS,
    LINE,
    SPOT,
    Emission,
    Exceeds,
    around,
    exceeds_at,
    spot,
)
from kurtomax.emi.emissions.lines import Line
from kurtomax.emi.emissions.narrowband import of_lines
from kurtomax.emi.emissions.sweep import filter_width, sweeps
from kurtomax.emi.intermittence import is_long
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

__all__ = [
    "BROADBAND",
    "CLOSE",
    "DRIFT_BANDWIDTHS",
    "LINE",
    "SPOT",
    "Emission",
    "Floats",
    "Reduction",
    "around",
    "exceeds_at",
    "in_searches",
    "is_companion",
    "reduce",
    "speaks_for",
    "spot",
    "superseded",
]


@dataclass
class Reduction:
    """`scans` are the pre-scans, with repeats as one. `noise` is what they hold besides their lines."""

    scans: list[Measurement]
    emissions: list[Emission] = field(default_factory=list)
    noise: list[Noise] = field(default_factory=list)

    def band_tops(self) -> list[Emission]:
        """UN R10 asks for a final at each band's highest point, however low that is."""
        tops = [top for noise in self.noise if noise.sweep.scan.can_clear for top in noise.band_tops()]
        found = [(Emission(BROADBAND, top.point, top.places, required=False), top.over) for top in tops]
        found += [(each, each.top.over) for each in self.emissions if each.kind == LINE and not each.long]
        listed = [m.point(i) for m in self.scans if not m.is_scan for i in np.flatnonzero(m.counted).tolist()]
        found += [(spot(point), point.over) for point in listed]
        return list({each.top.band: each for each, _ in sorted(found, key=lambda pair: pair[1])}.values())


def reduce(here: Sequence[Measurement], exceeds: Exceeds, also_scans: bool = False) -> Reduction:
    """`here` are one position's measurements. With `also_scans`, even those that need no finals are reduced."""
    pre_scans = (m for m in here if also_scans or not m.can_fail or _shows_carriers(m))
    reduction = Reduction(list(_merged_repeats(pre_scans)))
    found: list[Line] = []
    spots: list[Point] = []
    for scan in reduction.scans:
        in_a_sweep = np.zeros(scan.hz.size, bool)
        is_a_list = not scan.is_scan or (scan.hz.size < scan.SHORTEST_TRACE and is_companion(scan, here))
        for sweep in () if is_a_list else sweeps(scan):
            in_a_sweep |= spans.Span(sweep.hz[0] - sweep.step, sweep.hz[-1] + sweep.step).holds(scan.hz)
            # Broadcast stations would pass for scatter, and so hide the lines between them.
            unmasked = sweep.without(scan.masked[sweep.index])
            its_lines = lines.find(unmasked) if unmasked.index.size else []
            found += its_lines
            left_out = spans.hold(spans.merged([line.extent for line in its_lines]), sweep.hz)
            left_out |= ~scan.counted[sweep.index] | superseded(scan, reduction.scans)[sweep.index]
            if not left_out.all():
                reduction.noise.append(Noise(sweep.without(left_out)))
        over = ~in_a_sweep & scan.counted & exceeds(scan, scan.over, scan.hz) & ~superseded(scan, reduction.scans)
        spots += [scan.point(i) for i in np.flatnonzero(over).tolist() if not scan.can_fail]
    emissions = list(of_lines(found, exceeds))
    emissions += [each for noise in reduction.noise for each in _broadband(noise, exceeds)]
    emissions += [replace(spot(point), long=is_long(point.source)) for point in spots]
    reduction.emissions = sorted(emissions, key=lambda emission: emission.top.hz)
    return reduction


def in_searches(searches: Sequence[Measurement], scans: Sequence[Measurement], exceeds: Exceeds) -> list[Emission]:
    """The lines that were off during the pre-scans, and showed while another was searched for."""
    found: list[Line] = []
    for search in searches:
        window = spans.Span(search.hz[0], search.hz[-1])
        before = [scan.levels[window.holds(scan.hz)] for scan in scans if scan.detector == search.detector]
        since = [line.top.level for line in found if window.start <= line.top.hz <= window.stop]
        new = np.nanmax(np.concatenate([[-np.inf], since, *before])) + 2 * CLOSE
        if np.nanmax(search.levels) > new:
            found += [line for sweep in sweeps(search) for line in lines.find(sweep) if line.top.level > new]
    return list(of_lines(found, exceeds))


def is_companion(m: Measurement, here: Sequence[Measurement]) -> bool:
    """Whether it holds the readings of another detector that were taken with finals, at their frequencies."""
    finals = [other for other in here if other.decides and other is not m and speaks_for(other, m)]
    with_them = [other for other in finals if other.origin == m.origin or m.hz.size < Measurement.SHORTEST_TRACE]
    if not with_them or m.bandwidth > 1.25 * with_them[0].bandwidth:
        return False
    tolerance = filter_width(m) / 4
    theirs = np.concatenate([other.hz for other in with_them])
    return bool(spans.hold(spans.merged(np.column_stack([theirs - tolerance, theirs + tolerance])), m.hz).all())


def speaks_for(final: Measurement, m: Measurement) -> bool:
    """A peak level that was referred to quasi-peak is not answered by another peak level."""
    return m.plan.limit.detector in ("peak", final.plan.limit.detector)


def superseded(scan: Measurement, scans: Sequence[Measurement]) -> Flags:
    """Where a pre-scan with a lower-reading detector can clear too, as an average scan can for an average limit."""
    lower = [
        other.grid.seen
        for other in scans
        if other.can_clear and other.is_scan and not units.reads_no_lower(other.detector, scan.detector)
    ]
    return spans.hold(spans.shared(lower), scan.hz) if lower else np.zeros(scan.hz.size, bool)


def _shows_carriers(m: Measurement) -> bool:
    """An average scan shows the carriers that pulses hide in a peak scan, though it clears nothing."""
    return m.is_scan and m.detector == "average" and not m.decides


def _merged_repeats(measurements: Iterator[Measurement]) -> Iterator[Measurement]:
    """Repeats come as one, with the highest level at each point."""
    found: list[Measurement] = []
    for m in measurements:
        for i, other in enumerate(found):
            if (other.settings, other.chain) == (m.settings, m.chain) and np.array_equal(other.hz, m.hz):
                ours, theirs = (np.where(each.masked, -np.inf, each.levels) for each in (m, other))
                masked = m.masked & other.masked
                found[i] = replace(other, levels=np.where(masked, m.levels, np.fmax(ours, theirs)), masked=masked)
                break
        else:
            found.append(m)
    yield from found


def _broadband(noise: Noise, exceeds: Exceeds) -> Iterator[Emission]:
    if noise.sweep.scan.can_fail or not exceeds(noise.sweep.scan, noise.over, noise.sweep.hz).any():
        return
    humps = [top for top in noise.humps if exceeds_at(top.point, exceeds, top.over - top.point.over)]
    band_tops = [top for top in noise.band_tops() if exceeds_at(top.point, exceeds, top.over - top.point.over)]
    for top in (*band_tops, *(hump for hump in humps if not any(map(hump.holds, band_tops)))):
        yield Emission(BROADBAND, top.point, top.places, True)
