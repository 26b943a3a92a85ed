"""Data reduction: from the pre-scans of one position to its emissions, each of which needs evidence of its own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kurtomax.emi import spans, units
from kurtomax.emi.emissions import lines
from kurtomax.emi.emissions.broadband import Noise
from kurtomax.emi.emissions.broadband import Top as Top
from kurtomax.emi.emissions.lines import Line
from kurtomax.emi.emissions.sweep import filter_width, sweeps
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

LINE, BROADBAND, SPOT = "line", "broadband", "spot"
DRIFT_BANDWIDTHS = 12.5  # how far a line may have moved by its final: 1.5 MHz at 120 kHz
CLOSE = 2.0  # dB. A scan's step can miss a carrier's top by 1 dB, and its level wanders.

# Which of a measurement's levels need a final, given how far they are over the limit, and their frequencies.
Exceeds = Callable[[Measurement, Floats, Floats], Flags]


@dataclass(frozen=True, eq=False)
class Emission:
    """`top` is where to measure, and a final anywhere in `places` is at it. A pass needs finals if it is `required`.

    A line has `sightings`: one, or that of an average scan and then that of a peak scan.
    """

    kind: str
    top: Point
    places: Floats
    required: bool
    sightings: tuple[Line, ...] = ()

    @property
    def own_over(self) -> float:
        """How far it is over the limit, a line without the noise under it."""
        if not self.sightings:
            return self.top.over
        line = self.sightings[0]
        # The noise reaches an average or a quasi-peak final as it reached the scan, but a peak less.
        alike = line.top.source.detector == line.top.source.plan.limit.detector
        return (line.crest.level if alike else line.own_level) - self.top.limit

    @property
    def certain(self) -> bool:
        """Whether it is a line that no pulse of the noise explains."""
        return any(line.certain for line in self.sightings)

    @property
    def drift(self) -> float:
        return DRIFT_BANDWIDTHS * filter_width(self.top.source)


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
        found += [(each, each.top.over) for each in self.emissions if each.kind == LINE]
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
    emissions = list(_lines(found, exceeds))
    emissions += [each for noise in reduction.noise for each in _broadband(noise, exceeds)]
    emissions += [spot(point) for point in spots]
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
    return list(_lines(found, exceeds))


def spot(point: Point) -> Emission:
    return Emission(SPOT, point, _around(point), required=True)


def is_companion(m: Measurement, here: Sequence[Measurement]) -> bool:
    """Whether it holds the readings of another detector that were taken with finals, at their frequencies."""
    finals = [other for other in here if other.decides and other is not m]
    with_them = [other for other in finals if other.origin == m.origin or m.hz.size < Measurement.SHORTEST_TRACE]
    if not with_them or m.bandwidth > 1.25 * with_them[0].bandwidth:
        return False
    tolerance = filter_width(m) / 4
    theirs = np.concatenate([other.hz for other in with_them])
    return bool(spans.hold(spans.merged(np.column_stack([theirs - tolerance, theirs + tolerance])), m.hz).all())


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


def _lines(found: Sequence[Line], exceeds: Exceeds) -> Iterator[Emission]:
    """A line needs finals if the pre-scan does not clear it.

    A carrier that an average scan shows well under the limit is lifted over it only by the noise. Like that noise,
    such carriers need finals at the highest in each band.
    """
    lifted: dict[int, Emission] = {}
    emissions = []
    for sightings in _matched(found):
        tops = [top for line in sightings if (top := _highest_judged(line))]
        if not tops or (len(sightings) == 2 and not _highest_judged(sightings[0])):
            continue
        first = tops[0]
        by_average = first.source.detector == "average" and first.source.can_clear
        over = any(exceeds_at(top, exceeds) for top in (tops[:1] if by_average else tops))
        # An average scan that cannot clear shows the least that a carrier is.
        over |= len(sightings) == 1 and not first.source.can_clear and exceeds_at(first, exceeds, CLOSE)
        over &= not first.source.decides
        emission = Emission(LINE, first, _around(sightings[0].top), over, sightings)
        if over and not exceeds_at(first, exceeds, CLOSE):
            emission = replace(emission, required=False)
            lifted[first.band] = max(emission, lifted.get(first.band, emission), key=lambda each: each.own_over)
        emissions.append(emission)
    return (replace(each, required=True) if each in lifted.values() else each for each in emissions)


def _matched(found: Sequence[Line]) -> Iterator[tuple[Line, ...]]:
    """Each line once: with its peak sighting if it is a carrier, and from the finest scan that has it."""
    by_detector = {
        is_average: _finest([line for line in found if (line.top.source.detector == "average") == is_average])
        for is_average in (True, False)
    }
    averages, peaks = by_detector[True], by_detector[False]
    paired: dict[int, int] = {}
    if averages and peaks:
        average_hz, peak_hz = (np.array([line.top.hz for line in each]) for each in (averages, peaks))
        nearest_average, nearest_peak = nearest(average_hz, peak_hz), nearest(peak_hz, average_hz)
        for p, a in enumerate(nearest_average.tolist()):
            if nearest_peak[a] == p and _is_one_carrier(averages[a], peaks[p]):
                paired[a] = p
    yield from ((line, peaks[paired[a]]) if a in paired else (line,) for a, line in enumerate(averages))
    alone = set(range(len(peaks))) - set(paired.values())
    yield from ((peaks[p],) for p in sorted(alone))


def _finest(found: Sequence[Line]) -> list[Line]:
    """Without a line in a wide bin that a zoom shows too, and as high. Sorted by frequency."""
    ordered = sorted(found, key=lambda line: line.top.hz)
    hz = np.array([line.top.hz for line in ordered])

    def is_zoomed(line: Line) -> bool:
        first, last = hz.searchsorted(line.extent)
        others = ordered[first:last]
        return any(o.sweep.step < line.sweep.step / 2 and o.top.level > line.top.level - CLOSE for o in others)

    return [line for line in ordered if not is_zoomed(line)]


def nearest(sorted_hz: Floats, hz: Floats) -> np.ndarray:
    return np.searchsorted((sorted_hz[1:] + sorted_hz[:-1]) / 2, hz)


def _is_one_carrier(average: Line, peak: Line) -> bool:
    apart, bandwidth = abs(average.top.hz - peak.top.hz), filter_width(peak.top.source)
    if average.top.source.can_clear and apart <= bandwidth:
        return True  # however it is pulsed, the limit's own detector has seen it
    in_phase = 20 * np.log10(10 ** (average.top.level / 20) + 10 ** (peak.noise / 20))
    explains_it = average.top.level - CLOSE <= peak.top.level <= in_phase + CLOSE
    return explains_it and apart <= max(DRIFT_BANDWIDTHS * bandwidth, peak.sweep.step)


def _highest_judged(line: Line) -> Point | None:
    """Its top, or a point of its skirt where the limit steps or the range begins. None for a masked transmitter."""
    scan = line.top.source
    points = slice(*scan.hz.searchsorted(line.extent))
    over = np.where(scan.counted[points], scan.over[points], -np.inf)
    return scan.point(points.start + int(over.argmax())) if np.isfinite(over).any() else None


def _broadband(noise: Noise, exceeds: Exceeds) -> Iterator[Emission]:
    if noise.sweep.scan.can_fail or not exceeds(noise.sweep.scan, noise.over, noise.sweep.hz).any():
        return
    humps = [top for top in noise.humps if exceeds_at(top.point, exceeds, top.over - top.point.over)]
    band_tops = [top for top in noise.band_tops() if exceeds_at(top.point, exceeds, top.over - top.point.over)]
    for top in (*band_tops, *(hump for hump in humps if not any(map(hump.holds, band_tops)))):
        yield Emission(BROADBAND, top.point, top.places, True)


def exceeds_at(point: Point, exceeds: Exceeds, more: float = 0.0) -> bool:
    return bool(exceeds(point.source, np.array([point.over + more]), np.array([point.hz]))[0])


def _around(point: Point) -> Floats:
    scan = point.source
    leeway = max(scan.grid.leeway(np.array([point.hz]))[0], filter_width(scan) / 2)
    return np.array([[point.hz - leeway, point.hz + leeway]])
