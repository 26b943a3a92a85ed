"""All that was recorded must be heeded. For example, a second column that is over the limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from kurtomax.emi import finals, spans, units
from kurtomax.emi.emissions import narrowband
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError

NAME = "unused"
REQUIRES = "No unused trace of an export is over the limit. Nor is a point just outside the range, next to its edge."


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
        try:
            other = Measurement.of(m.plan, m.position, m.origin, trace)
            over, higher = other.over, not other.can_fail
        except InputError:
            if trace.unit not in units.LEVELS or units.quantity(trace.unit) != m.plan.limit.unit:
                continue
            # The receiver's own result, beside the reading that the plan's chain was applied to.
            over, higher = units.to_dbuv(trace.readings, trace.unit) - m.plan.limit.at(trace.hz), not m.can_fail
        # What the used trace shows over the limit too is dealt with there.
        nearest = narrowband.nearest(m.hz, trace.hz)
        is_at_it = np.abs(m.hz[nearest] - trace.hz) <= m.grid.leeway(m.hz[nearest])
        shown = is_at_it & (m.masked | judge.exceeds(m, m.over))[nearest]
        same_kind = m.can_fail or higher or trace.detector in (None, m.recording.detector)
        hits = judge.exceeds(m, over, trace.hz) & ~(shown & same_kind)
        if higher:
            hits[hits] = finals.taken(here, trace.hz[hits], m.grid.leeway(trace.hz[hits])) == 0
        if hits.any():
            yield Obstacle(
                "unused-trace-over",
                f"{_what(m, trace)} over the limit",
                "If it shows the vehicle, save it as an export of its own. If not, name the right trace in [receiver].",
                tuple(spans.extents(trace.hz, hits)),
                m.position,
            )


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
