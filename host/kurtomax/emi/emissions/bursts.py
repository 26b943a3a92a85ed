"""What a watch adds to the pre-scans: lines that come and go, and the places where noise may.

A watch is the max hold of many brief looks, so it shows an emission as high as that is while it is on.
What the limit's detector makes of the bursts, only a long final can tell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from kurtomax.emi import spans
from kurtomax.emi.emissions import lines
from kurtomax.emi.emissions.emission import BROADBAND, CLOSE, DRIFT_BANDWIDTHS, LINE, Emission, Exceeds, exceeds_at
from kurtomax.emi.emissions.lines import Line
from kurtomax.emi.emissions.narrowband import of_lines
from kurtomax.emi.emissions.sweep import filter_width, sweeps
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.spans import Flags, Span
from kurtomax.uncertainty.laws import Floats

CELL = 0.32  # of the frequency's logarithm: eleven long finals sample 30 to 1000 MHz
SMOOTHING = 15  # points
NEW_NOISE = 5.0  # dB over the pre-scan. Holding steady sparks for longer adds up to about 3.
SURE_RISE = 10.0  # dB
MEASURED_HARMONICS = 2
FEWEST_IN_A_COMB = 4


def added_to(
    found: Sequence[Emission], scans: Sequence[Measurement], watch: Sequence[Measurement], exceeds: Exceeds
) -> list[Emission]:
    """The emissions that were `found` in a position's pre-scans, and those of its watch."""
    if not watch:
        return list(found)
    # Under an average limit, pulses that only the peak detector shows do not count.
    detector = "average" if watch[0].plan.limit.detector == "average" else "peak"
    steady = [each for each in found if each.kind == LINE]
    sighted = [line for m in watch for line in _lines_of(m)]
    if any(m.detector == "average" for m in watch):
        sighted = _without_spikes(sighted)
    coming_and_going = [
        replace(each, long=True)
        for each in of_lines(sighted, exceeds)
        if each.sightings and each.sightings[0].top.source.detector in ("average", detector)
        if not _was_there(each.sightings[0], scans, steady)
    ]
    # A pre-scan may have met such a line by chance.
    theirs = spans.merged([line.extent for each in coming_and_going for line in each.sightings])
    others = [each for each in found if not (each.kind == LINE and spans.hold(theirs, np.array([each.top.hz]))[0])]
    others = [each for each in others if not _is_a_pulse(each, watch, exceeds)]
    steady = [each for each in others if each.kind == LINE]
    samples = [
        sample
        for m in watch
        if m.detector == detector
        for sample in _samples(m, _holds_only_noise(m, sighted, steady), scans, exceeds)
    ]
    return sorted([*others, *_with_few_harmonics(coming_and_going), *samples], key=lambda each: each.top.hz)


def _lines_of(watch: Measurement) -> Iterator[Line]:
    for sweep in sweeps(watch):
        unmasked = sweep.without(watch.masked[sweep.index])
        yield from (line for line in (lines.find(unmasked) if unmasked.index.size else ()) if line.certain)


def _without_spikes(sighted: Sequence[Line]) -> list[Line]:
    """A burst fills a look, and so shows in the average too. What only peak shows, a little, is a few lucky pulses."""
    carriers = spans.merged([line.extent for line in sighted if line.top.source.detector == "average"])
    return [
        line
        for line in sighted
        if line.top.level - line.noise >= SURE_RISE or spans.hold(carriers, np.array([line.top.hz]))[0]
    ]


def _was_there(line: Line, scans: Sequence[Measurement], steady: Sequence[Emission]) -> bool:
    """Whether the pre-scan showed it about as high: at that frequency, or as a line that has drifted."""
    top, least = line.top, line.own_level - CLOSE
    detectors, width = ("average", top.source.detector), filter_width(top.source)
    for scan in (scan for scan in scans if scan.detector in detectors):
        there, around = (scan.levels[_near(scan, top.hz, reach)] for reach in (width / 2, DRIFT_BANDWIDTHS * width))
        if there.size and there.max() >= max(least, float(np.median(around)) + lines.LEAST_RISE):
            return True
    near = (other for each in steady if abs(each.top.hz - top.hz) <= each.drift for other in each.sightings)
    return any(other.top.source.detector in detectors and other.crest.level >= least for other in near)


def _is_a_pulse(emission: Emission, watch: Sequence[Measurement], exceeds: Exceeds) -> bool:
    """Whether a line that only the peak scan shows is no carrier that matters, as the watch shows."""
    top = emission.top
    if [line.top.source.detector for line in emission.sightings] != ["peak"] or not top.source.live:
        return False
    for m in watch:
        near = _near(m, top.hz, emission.drift)
        if near.stop - near.start < SMOOTHING:
            continue
        if m.detector == "peak" and np.quantile(m.levels[near], 0.75) > top.level - CLOSE:
            return True  # the pre-scan met a moment of noise that comes and goes
        if m.detector == m.plan.limit.detector == "average":
            return not (exceeds(m, m.over[near], m.hz[near]) & m.counted[near]).any()
    return False


def _with_few_harmonics(found: Sequence[Emission]) -> list[Emission]:
    """Evenly spaced lines are one clock's, and share its bursts. So the highest speak for the rest."""
    ordered = sorted(found, key=lambda each: each.top.hz)
    if len(ordered) < FEWEST_IN_A_COMB:
        return ordered
    gaps = np.diff([each.sightings[0].crest.hz for each in ordered])
    tolerance = filter_width(ordered[0].top.source) / 6
    spacing = max(gaps.tolist(), key=lambda gap: np.count_nonzero(np.abs(gaps - gap) < tolerance))
    is_even = np.abs(gaps - spacing) < tolerance
    if np.count_nonzero(is_even) < FEWEST_IN_A_COMB - 1:
        return ordered
    in_the_comb = np.append(is_even, False) | np.append(False, is_even)
    harmonics = sorted((ordered[i] for i in np.flatnonzero(in_the_comb)), key=lambda each: -each.own_over)
    spoken_for = set(harmonics[MEASURED_HARMONICS:])
    return [each for each in ordered if each not in spoken_for]


def _holds_only_noise(watch: Measurement, sighted: Sequence[Line], steady: Sequence[Emission]) -> Flags:
    """A line that drifts leaves a trail in a max hold, which is no noise either."""
    flags = watch.counted & ~spans.hold(spans.merged([line.extent for line in sighted]), watch.hz)
    for emission in steady:
        near = _near(watch, emission.top.hz, emission.drift)
        line = emission.sightings[0 if watch.detector == "average" else -1]
        flags[near] &= watch.levels[near] > line.top.level + NEW_NOISE
    return flags


def _samples(watch: Measurement, is_noise: Flags, scans: Sequence[Measurement], exceeds: Exceeds) -> Iterator[Emission]:
    """The top of each cell, as bursts may lie under steady pulses. And the top of what the pre-scan did not show."""
    over = np.where(is_noise, watch.over, -np.inf)
    envelope = ndimage.maximum_filter1d(over, SMOOTHING, mode="nearest")
    # The mean power has its top where rough or sparse pulses are strongest, and not at the luckiest one.
    power = ndimage.gaussian_filter1d(10 ** (over / 10), SMOOTHING / 2, mode="nearest")
    is_new = is_noise & (over > _envelope_of(scans, watch) + NEW_NOISE)
    cells = np.floor(np.log(watch.hz / watch.plan.span.start) / CELL)
    for cell in np.unique(cells[is_noise]).tolist():
        within = is_noise & (cells == cell)
        top = _sample(watch, within, power, envelope, exceeds)
        yield top
        is_near = np.abs(watch.hz / top.top.hz - 1) < CELL / 8
        if (within & is_new).any() and not (is_near & is_new).any():
            yield _sample(watch, within & is_new, power, envelope, exceeds)


def _sample(watch: Measurement, within: Flags, power: Floats, envelope: Floats, exceeds: Exceeds) -> Emission:
    place = int(np.where(within, power, -np.inf).argmax())
    point = watch.point(place)
    point = point._replace(level=point.limit + float(envelope[place]))
    places = np.array([Span(0.99 * point.hz, 1.01 * point.hz)])
    return Emission(BROADBAND, point, places, exceeds_at(point, exceeds), long=True)


def _envelope_of(scans: Sequence[Measurement], watch: Measurement) -> Floats:
    """At the watch's frequencies, relative to the limit. A brief look reads a pulse's average nearly as its peak."""
    envelopes = [
        np.interp(watch.hz, m.hz, ndimage.maximum_filter1d(np.nan_to_num(m.over, nan=-99), 3 * SMOOTHING), -99, -99)
        for m in scans
        if m.detector == "peak"
    ]
    return np.max(envelopes, axis=0) if envelopes else np.full(watch.hz.size, -np.inf)


def _near(m: Measurement, hz: float, reach: float) -> slice:
    return slice(*m.hz.searchsorted([hz - reach, hz + reach]))
