"""From the lines of a position's scans to its narrowband emissions: each once, and whether it needs finals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.emissions import lines
from kurtomax.emi.emissions.emission import (
    CLOSE,
    DRIFT_BANDWIDTHS,
    LINE,
    Emission,
    Exceeds,
    around,
    exceeds_at,
    spot,
)
from kurtomax.emi.emissions.lines import Line
from kurtomax.emi.emissions.sweep import filter_width
from kurtomax.emi.measurement import Point
from kurtomax.uncertainty.laws import Floats


def of_lines(found: Sequence[Line], exceeds: Exceeds) -> Iterator[Emission]:
    """A line needs finals if the pre-scan does not clear it.

    A carrier that an average scan shows well under the limit is lifted over it only by the noise. Like that noise,
    such carriers need finals at the highest in each band.
    """
    lifted: dict[int, Emission] = {}
    emissions = []
    for sightings in _matched(found):
        tops = [top for line in sightings if (top := highest_judged(line))]
        if not tops or (len(sightings) == 2 and not highest_judged(sightings[0])):
            continue
        first = tops[0]
        if first.limit < sightings[0].top.limit - 1 and exceeds_at(first, exceeds):
            # Its skirt is over the lower side of a step in the limit, where a final on its top does not look.
            emissions.append(replace(spot(first), places=_beside_a_step(first)))
            first = sightings[0].top
            tops = [line.top for line in sightings]
        by_average = first.source.detector == "average" and first.source.can_clear
        over = any(exceeds_at(top, exceeds) for top in (tops[:1] if by_average else tops))
        # An average scan that cannot clear shows the least that a carrier is.
        over |= len(sightings) == 1 and bool(first.source.settings_read_low) and exceeds_at(first, exceeds, CLOSE)
        over &= not first.source.decides
        emission = Emission(LINE, first, _places_of(sightings[0]), over, sightings)
        if over and not exceeds_at(first, exceeds, CLOSE):
            emission = replace(emission, required=False)
            lifted[first.band] = max(emission, lifted.get(first.band, emission), key=lambda each: each.own_over)
        emissions.append(emission)
    return (replace(each, required=True) if each in lifted.values() else each for each in emissions)


def _matched(found: Sequence[Line]) -> Iterator[tuple[Line, ...]]:
    """Each line once: with its peak sighting if it is a carrier, and from the finest scan that has it."""
    by_detector: dict[str, list[Line]] = {"average": [], "peak": []}
    for line in found:
        by_detector.setdefault(line.top.source.detector, []).append(line)
    averages, peaks = (_finest(by_detector.pop(detector)) for detector in ("average", "peak"))
    yield from ((line,) for others in by_detector.values() for line in _finest(others))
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
        first, last = hz.searchsorted(_places_of(line)[0])
        others = ordered[first:last]
        return any(o.sweep.step < line.sweep.step / 2 and o.top.level > line.top.level - CLOSE for o in others)

    return [line for line in ordered if not is_zoomed(line)]


def nearest(sorted_hz: Floats, hz: Floats) -> np.ndarray:
    return np.searchsorted((sorted_hz[1:] + sorted_hz[:-1]) / 2, hz)


def _is_one_carrier(average: Line, peak: Line) -> bool:
    apart, bandwidth = abs(average.top.hz - peak.top.hz), filter_width(peak.top.source)
    # In a long dwell, a carrier that came on near its end reads as a pulsed one does.
    is_brief = (average.top.source.recording.dwell or 0) < 0.1
    if average.top.source.can_clear and is_brief and apart <= bandwidth:
        return True  # however it is pulsed, the limit's own detector has seen it
    in_phase = 20 * np.log10(10 ** (average.top.level / 20) + 10 ** (peak.noise / 20))
    explains_it = average.top.level - CLOSE <= peak.top.level <= in_phase + CLOSE
    return explains_it and apart <= max(DRIFT_BANDWIDTHS * bandwidth, peak.sweep.step)


def highest_judged(line: Line) -> Point | None:
    """Its top, or a point of its skirt where the limit steps or the range begins. None for a masked transmitter."""
    scan = line.top.source
    points = slice(*scan.hz.searchsorted(line.extent))
    over = np.where(scan.counted[points] & (scan.levels[points] <= line.top.level), scan.over[points], -np.inf)
    return scan.point(points.start + int(over.argmax())) if np.isfinite(over).any() else None


def _places_of(line: Line) -> Floats:
    """What a wide bin shows may be the skirt of a higher line just inside the next one."""
    (start, stop), sweep = around(line.top)[0], line.sweep
    for hz, level in line.all_tops[:, np.abs(line.all_tops[0] - line.top.hz) < 1.5 * sweep.step].T.tolist():
        if hz != line.top.hz and level >= line.top.level:
            skirt = sweep.bandwidth * (0.5 + math.sqrt((level - line.top.level) / lines.FILTER_FALL))
            start, stop = (start - skirt, stop) if hz < line.top.hz else (start, stop + skirt)
    return np.array([[start, stop]])


def _beside_a_step(point: Point) -> Floats:
    start, stop = around(point)[0]
    hz = np.union1d(np.linspace(start, stop, 41), [point.hz])
    return np.array(spans.extents(hz, point.source.plan.limit.at(hz) < point.limit + 1))
