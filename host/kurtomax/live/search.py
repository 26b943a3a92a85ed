"""Searches for a line just before its final, as it may have drifted or paused since the pre-scan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.emissions import DRIFT_BANDWIDTHS, Emission, lines
from kurtomax.emi.emissions.lines import Line
from kurtomax.emi.emissions.sweep import sweeps
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.limits import Limit
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.plan import Plan
from kurtomax.emi.spans import Flags, Span
from kurtomax.logbook.notes import LineSearched
from kurtomax.receiver.driver import BRIEF_DWELL, Receiver, Taken
from kurtomax.uncertainty.laws import Floats

BACK_WITHIN = 4.0  # dB of its level in the pre-scan
# A sweep takes 0.3 s. A line that a pass needs is watched for, until a scan's lines have used up their share.
FEW_SWEEPS, WATCH_SWEEPS, SWEEPS_TO_A_SCAN = 6, 150, 330
HOLD, MOST_HOLDS = 1.0, 25  # seconds of max hold in a search for bursts, and how many of them


class Final(NamedTuple):
    """Levels are in the receiver's unit. `beside` is another detector and its level."""

    hz: float
    level: float | None
    beside: tuple[str, float] | None = None
    taken: Taken | None = None
    absent: bool = False  # the search did not find its line


class Searched(NamedTuple):
    """Where a line was `found`, if it was. The `recording` is the max hold of all the sweeps."""

    found: float | None
    sweeps: int
    recording: Recording


def most_sweeps(earlier: Sequence[LineSearched], patient: bool) -> int:
    left = SWEEPS_TO_A_SCAN - sum(each.sweeps for each in earlier)
    return max(1, min(left, WATCH_SWEEPS if patient else FEW_SWEEPS))


def search(receiver: Receiver, emission: Emission, last_hz: float, most: int) -> Searched:
    """Sweep around the line until it shows. Of several like it, the one nearest to `last_hz` is taken."""
    line = emission.sightings[0]
    return _until_it_shows(
        emission, line, last_hz, most, partial(receiver.scans, detector=line.top.source.detector, brief=True)
    )


def wait_for_a_burst(receiver: Receiver, emission: Emission, last_hz: float) -> Searched:
    """By fast sweeps, which show a brief burst at its full height."""
    line = emission.sightings[-1]
    look = partial(receiver.watch, detectors=[line.top.source.detector], seconds=HOLD)
    return _until_it_shows(emission, line, last_hz, MOST_HOLDS, look)


def _until_it_shows(
    emission: Emission, line: Line, last_hz: float, most: int, look: Callable[[Span, float], list[Recording]]
) -> Searched:
    source, hz = line.top.source, emission.top.hz
    window = Span(max(hz - emission.drift, source.hz[0]), min(hz + emission.drift, source.hz[-1]))
    traces: list[Recording] = []
    found = None
    while found is None and len(traces) < most:
        traces.append(look(window, source.plan.limit.bandwidth or 0)[0])
        found = _where(emission, line, last_hz, Measurement.of(source.plan, source.position, "", traces[-1], live=True))
    return Searched(found, len(traces), _max_hold(traces))


def look_around(receiver: Receiver, plan: Plan, position: str, hz: float, within: Span) -> Searched:
    """For a frequency that the operator chose: a line that stands just there, or else the highest point near it."""
    bandwidth, detector = plan.limit.bandwidth or 0, "average" if plan.limit.detector == "average" else "peak"
    reach = DRIFT_BANDWIDTHS * bandwidth
    window = Span(max(hz - reach, within.start), min(hz + reach, within.stop))
    traces = [receiver.scans(window, bandwidth, detector, brief=True)[0] for _ in range(FEW_SWEEPS)]
    held = _max_hold(traces)
    sweep = max(sweeps(Measurement.of(plan, position, "", held, live=True)), key=lambda each: each.hz.size)
    is_that_line = (np.abs(sweep.hz - hz) <= bandwidth) & (sweep.levels > np.median(sweep.levels) + lines.CLEAR_RISE)
    candidates = is_that_line & _are_tops(sweep.levels)
    top = int(np.where(candidates | ~candidates.any(), sweep.levels, -np.inf).argmax())
    return Searched(float(np.clip(lines.crest(sweep, top).hz, *window)), len(traces), held)


def _max_hold(traces: Sequence[Recording]) -> Recording:
    return replace(traces[0], readings=np.max([trace.readings for trace in traces], axis=0))


def _are_tops(levels: Floats) -> Flags:
    padded = np.pad(levels, 1, constant_values=-np.inf)
    return (levels >= padded[:-2]) & (levels >= padded[2:])


def final(receiver: Receiver, limit: Limit, hz: float, line: Emission | None = None) -> Final:
    """A pulsed line reads lower than it scanned, as a missed one does. Its peak before and after tells which."""
    bandwidth = limit.bandwidth or 0
    other = line.sightings[-1].top.source.detector if line and line.required else limit.detector
    if other == limit.detector:
        levels = receiver.finals(hz, limit.detector, bandwidth)
        return Final(hz, levels.pop(limit.detector), next(iter(levels.items()), None), receiver.taken)
    before = receiver.final(hz, other, bandwidth, BRIEF_DWELL)
    levels, taken = receiver.finals(hz, limit.detector, bandwidth), receiver.taken
    # A reading at the same time is not enough, as a burst at the very end of the dwell would give it too.
    throughout = min(before, levels.get(other, before), receiver.final(hz, other, bandwidth, BRIEF_DWELL))
    return Final(hz, levels[limit.detector], (other, throughout), taken)


def long_final(receiver: Receiver, limit: Limit, hz: float) -> Final:
    """With peak beside it, if the receiver takes two detectors at once."""
    levels = receiver.finals(hz, limit.detector, limit.bandwidth or 0, LONG_DWELL)
    return Final(hz, levels.pop(limit.detector), next(iter(levels.items()), None), receiver.taken)


def between_bursts(final: Final, before: Searched, after: Searched) -> Final:
    """Bursts on both sides of a long final show that it met some, however low its detector reads them."""

    def level(search: Searched) -> float:
        trace = search.recording
        return float(trace.readings[np.abs(trace.hz - final.hz) <= (trace.bandwidth or 0) / 2].max())

    return final._replace(beside=(before.recording.detector or "peak", min(level(before), level(after))))


def _where(emission: Emission, line: Line, last_hz: float, trace: Measurement) -> float | None:
    candidates = []
    for sweep in sweeps(trace):
        hz, levels = sweep.hz, sweep.levels
        is_back = levels >= line.top.level - line.within(BACK_WITHIN)
        if trace.recording.watched:  # whose brief looks lift the pulses around it
            is_back &= levels > np.median(levels) + line.within(lines.CLEAR_RISE)
        is_this_one = spans.hold(emission.places, hz) | line.is_new_at(hz, levels)
        tops = np.flatnonzero(is_back & is_this_one & _are_tops(levels)).tolist()
        candidates += [lines.crest(sweep, i).hz for i in tops]
    return min(candidates, key=lambda each: abs(each - last_hz), default=None)
