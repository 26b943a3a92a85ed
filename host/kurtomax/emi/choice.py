"""Which of a file's traces are its measurements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kurtomax.emi import headings, units
from kurtomax.emi.measurement import Measurement, Recording, detector_of
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.errors import InputError

EITHER = " | "  # joins the names of traces, of which the highest was taken at each frequency
DRAWN = 0.06  # dB; a limit line that was rounded stays this near to the limit
FEWEST_OF_A_LINE = 5  # points; fewer may run parallel to the limit by chance

Read = tuple[Recording, Measurement]


class _Rank(NamedTuple):
    """What speaks against a trace, the gravest first. The lowest fits best."""

    is_a_limit_line: bool
    hides_peaks: bool
    is_no_result: bool
    cannot_clear: bool
    cannot_fail: bool


def of_file(plan: Plan, position: str, name: str, traces: Sequence[Recording]) -> list[Measurement]:
    """One for each detector, and for each table or sweep of its own. The rest of the traces are unused.

    Where the plan names a trace, that one comes first, and no other is taken.
    """
    traces = [trace for trace in traces if position_for(plan, position, trace) in (position, None)]
    terms = [trace for trace in traces if trace.unit not in units.LEVELS and headings.is_a_term(trace.name)]
    if not plan.trace and any(trace not in terms and not trace.passed_over for trace in traces):
        traces = [trace for trace in traces if trace not in terms]
    rivals: dict[tuple[str | None, str], list[Read]] = {}
    refusals = []
    for trace in _offered(plan, position, traces):
        try:
            m = Measurement.of(plan, position, name, trace)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            rivals.setdefault((detector_of(plan, trace), trace.section), []).append((trace, m))
    if not rivals:
        if refusals or traces:
            raise refusals[0] if refusals else InputError(f"no column is headed as the levels of {position}")
        return []
    for section in {section for detector, section in rivals if detector == plan.limit.detector}:
        rivals.pop((None, section), None)
    chosen = [_highest(each) for each in rivals.values()]
    chosen = [(its_traces, m) for its_traces, m in chosen if not _sums_up(m, [other for _, other in chosen])]
    first, *rest = (
        m if each is m.recording else Measurement.of(plan, position, name, each)
        for _, m in chosen
        for each in m.recording.repeats()
    )
    taken = [trace for its_traces, _ in chosen for trace in its_traces]
    unused = tuple(trace for trace in traces if trace not in (*taken, *terms))
    return [replace(first, unused=unused) if unused else first, *rest]


def _offered(plan: Plan, position: str, traces: Sequence[Recording]) -> list[Recording]:
    """Those that may be used. The ambient's column never stands in for the vehicle's, nor the other way round."""
    if not plan.trace:
        its_own = [trace for trace in traces if headings.is_the_ambient(trace.name) == (position == AMBIENT)]
        traces = its_own or traces
    offered = [trace for trace in traces if not trace.passed_over and position_for(plan, position, trace)]
    if plan.trace:
        return offered[:1]
    return sorted(
        [trace for trace in offered if trace.unit in units.LEVELS] or offered,
        key=lambda t: (t.mode is not None, not (headings.RESULT.search(t.name) or headings.is_the_maximum(t.name))),
    )


def _highest(rivals: Sequence[Read]) -> tuple[list[Recording], Measurement]:
    """Of traces with one detector that fit equally well, the highest level at each frequency, and whose those are."""
    ranks = {m: _rank(m) for _, m in rivals}
    # Where the plan corrects too, a gain could be taken off twice. There the higher of raw and corrected counts.
    if not rivals[0][1].plan.corrections:
        points = max(m.hz.size for _, m in rivals)  # a few finals do not stand for the scan beside them
        usable = [
            trace.name
            for trace, m in rivals
            if m.hz.size == points and not (ranks[m].is_a_limit_line or ranks[m].hides_peaks)
        ]
        rivals = [(trace, m) for trace, m in rivals if not headings.is_superseded(trace.name, usable)]
    best = min(ranks[m] for _, m in rivals)
    (top, m), *others = sorted((each for each in rivals if ranks[each[1]] == best), key=lambda each: -_top(each[1]))
    taken, joined = [top], top
    for trace, _ in others:
        if higher := _raised(joined, trace):
            taken, joined = [*taken, trace], higher
    return taken, m if joined is top else Measurement.of(m.plan, m.position, m.origin, joined)


def _sums_up(m: Measurement, of_its_file: Sequence[Measurement]) -> bool:
    """Whether it may be just the maximum or the mean of the repeats beside it, and so is no further one."""
    repeats = [each.readings for each in of_its_file if each.recording.section and _is_beside(each, m)]
    return not m.recording.section and len(repeats) > 1 and bool((m.readings <= np.max(repeats, axis=0)).all())


def _is_beside(a: Measurement, b: Measurement) -> bool:
    return (a.settings, a.recording.polarisation) == (b.settings, b.recording.polarisation) and np.array_equal(
        a.hz, b.hz
    )


def _rank(m: Measurement) -> _Rank:
    over = m.over[m.counted]
    is_parallel = over.size >= FEWEST_OF_A_LINE and np.ptp(over) < DRAWN
    is_a_limit_line = bool(is_parallel or (np.abs(over) < DRAWN / 10).all())
    is_a_result = bool(headings.RESULT.search(m.recording.name))
    return _Rank(is_a_limit_line, m.recording.mode is not None, not is_a_result, not m.can_clear, not m.can_fail)


def _top(m: Measurement) -> float:
    return float(m.over[m.counted].max(initial=-np.inf))


def _raised(a: Recording, b: Recording) -> Recording | None:
    """`a`, with `b` where that is higher. None if it nowhere is, or if the two cannot be made one trace."""
    settings = ("unit", "bandwidth", "video_bandwidth", "dwell", "distance", "polarisation", "unread", "transducer")
    if any(getattr(a, each) != getattr(b, each) for each in settings):
        return None
    if np.array_equal(a.hz, b.hz):
        hz, readings = a.hz, np.maximum(a.readings, b.readings)
    else:
        hz = np.union1d(a.hz, b.hz)
        # Two scans with different steps would give one with no step at all.
        if hz.size > max(a.hz.size, b.hz.size, Measurement.SHORTEST_TRACE):
            return None
        readings = np.full(hz.size, -np.inf)
        for trace in (a, b):
            np.maximum.at(readings, hz.searchsorted(trace.hz), trace.readings)
    if np.array_equal(readings, a.readings):
        return None
    return replace(a, hz=hz, readings=readings, name=a.name + EITHER + b.name, overloads=a.overloads + b.overloads)


def position_for(plan: Plan, position: str, trace: Recording) -> str | None:
    """Rows of the other polarisation serve the position that differs only in that; None if the plan has none."""
    own = units.polarisation(position)
    if not (trace.by_polarisation and own and trace.polarisation) or trace.polarisation == own:
        return position

    def side(name: str) -> list[str]:
        return [word for word in name.split() if not units.polarisation(word)]

    others = (name for name in plan.positions if side(name) == side(position))
    return next((name for name in others if units.polarisation(name) == trace.polarisation), None)
