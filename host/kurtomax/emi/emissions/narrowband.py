"""From the lines of a position's scans to its narrowband emissions.

One carrier may show as a line in several scans: in the peak scan, in the average scan, and in a zoom. These are its
sightings, and they are first joined, so that it is measured once. It then needs finals if they do not clear it.
"""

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

Sightings = tuple[Line, ...]  # one line, or a carrier's line in the average scan and then in the peak scan
STEP = 1.0  # dB; a limit that is so much lower beside a line has a step there


def of_lines(found: Sequence[Line], exceeds: Exceeds) -> list[Emission]:
    emissions = [emission for sightings in _joined(found) for emission in _of_sightings(sightings, exceeds)]
    # A carrier that the average scan shows well under the limit is over it in peak only because of the noise around
    # it. Like that noise, such carriers need finals only at the highest in each band.
    lifted = [line for line in emissions if line.kind == LINE and line.required and not _is_close(line.top, exceeds)]
    bands = {line.top.band for line in lifted}
    highest = [_nearest_the_limit([line for line in lifted if line.top.band == band]) for band in bands]
    spared = {id(line) for line in lifted} - {id(line) for line in highest}
    return [replace(emission, required=False) if id(emission) in spared else emission for emission in emissions]


def _nearest_the_limit(lines_of_a_band: Sequence[Emission]) -> Emission:
    """Of two that are as near, the later."""
    return max(reversed(lines_of_a_band), key=lambda line: line.own_over)


def _of_sightings(sightings: Sightings, exceeds: Exceeds) -> Iterator[Emission]:
    tops = [top for line in sightings if (top := highest_judged(line))]
    if not highest_judged(sightings[0]):
        return  # it is masked, or out of the range
    if tops[0].limit < sightings[0].top.limit - STEP and exceeds_at(tops[0], exceeds):
        # Its skirt is over the lower side of a step in the limit, where a final on its top does not look.
        yield replace(spot(tops[0]), places=_beside_a_step(tops[0]))
        tops = [line.top for line in sightings]
    yield Emission(LINE, tops[0], _places_of(sightings[0]), _needs_finals(tops, len(sightings), exceeds), sightings)


def _needs_finals(tops: Sequence[Point], sightings: int, exceeds: Exceeds) -> bool:
    scan = tops[0].source
    if scan.decides:
        return False  # the scan is a final itself
    if sightings == 1 and scan.settings_read_low and _is_close(tops[0], exceeds):
        return True  # such a scan shows only the least that the carrier is
    if scan.detector == "average" and scan.can_clear:
        return exceeds_at(tops[0], exceeds)  # whatever its peak is
    return any(exceeds_at(top, exceeds) for top in tops)


def _is_close(top: Point, exceeds: Exceeds) -> bool:
    """To the limit, or over it."""
    return exceeds_at(top, exceeds, CLOSE)


def _joined(found: Sequence[Line]) -> Iterator[Sightings]:
    """Each line once: with its peak sighting if it is a carrier, and from the finest scan that has it."""
    by_detector: dict[str, list[Line]] = {"average": [], "peak": []}
    for line in found:
        by_detector.setdefault(line.top.source.detector, []).append(line)
    averages, peaks = _finest(by_detector.pop("average")), _finest(by_detector.pop("peak"))
    yield from ((line,) for of_a_detector in by_detector.values() for line in _finest(of_a_detector))
    peak_of = _pairs(averages, peaks)
    yield from ((line, peaks[peak_of[i]]) if i in peak_of else (line,) for i, line in enumerate(averages))
    paired = set(peak_of.values())
    yield from ((line,) for i, line in enumerate(peaks) if i not in paired)


def _pairs(averages: Sequence[Line], peaks: Sequence[Line]) -> dict[int, int]:
    """By the index of an average line, that of its peak line. Each must be the other's nearest."""
    if not (averages and peaks):
        return {}
    average_hz, peak_hz = np.array([line.top.hz for line in averages]), np.array([line.top.hz for line in peaks])
    nearest_peak = nearest(peak_hz, average_hz)
    return {
        average: peak
        for peak, average in enumerate(nearest(average_hz, peak_hz).tolist())
        if nearest_peak[average] == peak and _is_one_carrier(averages[average], peaks[peak])
    }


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
    """For each of `hz`, the index of the nearest of `sorted_hz`."""
    return np.searchsorted((sorted_hz[1:] + sorted_hz[:-1]) / 2, hz)


def _is_one_carrier(average: Line, peak: Line) -> bool:
    apart, bandwidth = abs(average.top.hz - peak.top.hz), filter_width(peak.top.source)
    # In a long dwell, a carrier that came on near its end reads as a pulsed one does.
    is_brief = (average.top.source.recording.dwell or 0) < 0.1
    if average.top.source.can_clear and is_brief and apart <= bandwidth:
        return True  # however it is pulsed, the limit's own detector has seen it
    # A steady carrier's peak is at most its average level and the noise's peak, added as voltages.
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
    """The frequencies around it that have its own, lower limit."""
    start, stop = around(point)[0]
    hz = np.union1d(np.linspace(start, stop, 41), [point.hz])
    return np.array(spans.extents(hz, point.source.plan.limit.at(hz) < point.limit + STEP))
