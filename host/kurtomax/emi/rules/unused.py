"""All that was recorded must be heeded. For example, a second column that is over the limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kurtomax.emi import finals, headings, spans, units
from kurtomax.emi.emissions import narrowband
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement, Recording, detector_of
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Flags, Span
from kurtomax.errors import InputError
from kurtomax.uncertainty.laws import Floats

NAME = "unused"
REQUIRES = "No unused trace of an export is over the limit. Nor is a point just outside the range, next to its edge."
ROUNDING = 0.1  # dB; a marker may have fewer digits than its trace


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for m in (m for m in evidence.measurements if m.position != AMBIENT):
        yield from _past_an_edge(m, evidence.at(m.position), evidence.judge)
    if not evidence.plan.trace:
        yield from _traces(evidence)


def waived(evidence: Evidence) -> list[Obstacle]:
    """A plan that names its trace has answered for the others, but the headline still tells of them."""
    return list(_traces(evidence)) if evidence.plan.trace else []


def _traces(evidence: Evidence) -> Iterator[Obstacle]:
    for m in (m for m in evidence.measurements if m.position != AMBIENT):
        yield from _unused_traces(m, evidence.at(m.position), evidence.judge)


def _unused_traces(m: Measurement, here: Sequence[Measurement], judge: Judge) -> Iterator[Obstacle]:
    for trace in m.unused:
        if not (held := _held(m, trace)):
            continue
        over, higher = held
        # What the used trace shows over the limit too is dealt with there.
        nearest = narrowband.nearest(m.hz, trace.hz)
        is_at_it = np.abs(m.hz[nearest] - trace.hz) <= m.grid.leeway(m.hz[nearest])
        shown = is_at_it & (m.masked | judge.exceeds(m, m.over))[nearest]
        same_kind = m.can_fail or higher or trace.detector in (None, m.recording.detector)
        hits = judge.exceeds(m, over, trace.hz) & ~(shown & same_kind)
        if higher:
            hits[hits] = finals.taken(here, trace.hz[hits], m.grid.leeway(trace.hz[hits])) == 0
        code, finding = "unused-trace-over", "over the limit"
        if not (hits.any() or higher or trace.unit):
            code, finding = "unused-trace-higher", "nearer to the limit than the levels that were used"
            hits = _would_set_the_margin(m, here, trace, over)
        if hits.any():
            unit = "" if trace.unit in units.LEVELS else ", if it is in the unit of the levels beside it"
            yield Obstacle(
                code,
                f"{_what(m, trace)} {finding}{unit}",
                "If it shows the vehicle, save it as an export of its own, with its unit. "
                "If not, name the right trace.",
                tuple(spans.extents(trace.hz, hits)),
                m.position,
                settings=("receiver.trace",),
            )


def _held(m: Measurement, trace: Recording) -> tuple[Floats, bool] | None:
    """How far it is over the limit, and whether it may read high. None if it is of another quantity.

    One with no known unit is tried in the plan's and in that of its neighbour. That can only ever bar a pass.
    """
    if trace.unit in units.ANTENNA_FACTORS.values() and trace.unit:
        return None
    beside = m.recording.unit or ""
    possible = {units.quantity(beside) if trace.unit else beside, m.plan.unit or None}
    tried = []
    for unit in [trace.unit] if trace.unit in units.LEVELS else possible - {None}:
        try:
            other = Measurement.of(m.plan, m.position, m.origin, replace(trace, unit=unit))
            tried.append((other.over, not other.can_fail))
        except InputError:
            if unit and units.quantity(unit) == m.plan.limit.unit:
                # The receiver's own result, beside the reading that the plan's chain was applied to.
                tried.append((units.to_dbuv(trace.readings, unit) - m.plan.limit.at(trace.hz), not m.can_fail))
    return (np.fmax.reduce([over for over, _ in tried]), all(higher for _, higher in tried)) if tried else None


def _would_set_the_margin(m: Measurement, here: Sequence[Measurement], trace: Recording, over: Floats) -> Flags:
    """Where a column that was left out for want of a unit is above all that was used of its file."""
    used = [each for each in here if each.origin == m.origin]
    if not trace.passed_over:
        used = [each for each in used if each.recording.detector == detector_of(m.plan, trace)]
        used = [] if any(headings.RESULT.search(each.recording.name) for each in used) else used
    used = [each for each in used if each.can_fail] or used
    tops = [np.nanmax(each.over) for each in used if not np.isnan(each.over).all()]
    return np.asarray(over > max(tops, default=np.inf) + ROUNDING)


def _what(m: Measurement, trace: Recording) -> str:
    if trace.passed_over:
        return f"what was passed over in {m.origin}, on {trace.section}, is"
    return f"the unused trace '{trace.name}' is"


def _past_an_edge(m: Measurement, here: Sequence[Measurement], judge: Judge) -> Iterator[Obstacle]:
    """A point just outside the range may show an emission just inside it."""
    for edge in m.plan.judged.ravel().tolist():
        nearest = int(np.abs(m.hz - edge).argmin())
        at, apart = np.array([edge]), abs(m.hz[nearest] - edge)
        if m.band[nearest] >= 0 or not m.grid.hz.size or apart > m.grid.half_step(at)[0]:
            continue
        over = m.readings[nearest] + m.chain.added(at) - m.plan.limit.at(at)
        others = [other for other in here if other is not m]
        if judge.exceeds(m, over, at)[0] and finals.taken(others, at, np.zeros(1))[0] < m.plan.repeats:
            yield Obstacle(
                "over-past-an-edge",
                f"the point nearest this edge, at {units.megahertz(m.hz[nearest])} MHz, "
                f"is {over[0]:.1f} dB over the limit",
                f"Measure at {units.megahertz(edge)} MHz with the limit's detector.",
                (Span(edge, edge),),
                m.position,
            )
