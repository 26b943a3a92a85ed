"""Which of a file's traces are its measurements."""

import re
from collections.abc import Sequence
from dataclasses import replace

from kurtomax.emi import units
from kurtomax.emi.measurement import Measurement, Recording, detector_of
from kurtomax.emi.plan import Plan
from kurtomax.errors import InputError

_A_RESULT = re.compile(r"(?i)result|corrected|final")


def of_file(plan: Plan, position: str, name: str, traces: Sequence[Recording]) -> list[Measurement]:
    """For each detector the trace that fits the limit best, and each table or sweep of its own. The rest are unused.

    Where the plan names a trace, that one comes first, and no other is taken.
    """
    traces = [trace for trace in traces if position_for(plan, position, trace) in (position, None)]
    offered = [trace for trace in traces if not trace.passed_over and position_for(plan, position, trace)]
    # Beside a level with a unit, a column of bare dB is a correction or a margin.
    stated = [trace for trace in offered if trace.unit in units.LEVELS]
    best: dict[tuple[str | None, str], tuple[Recording, Measurement]] = {}
    refusals = []
    for trace in sorted(
        offered[:1] if plan.trace else stated or offered,
        key=lambda t: (t.mode is not None, not (_A_RESULT.search(t.name) or units.MAX_HOLD.search(t.name))),
    ):
        if (key := (detector_of(plan, trace), trace.section)) not in best:
            try:
                best[key] = trace, Measurement.of(plan, position, name, trace)
            except InputError as refusal:
                refusals.append(refusal)
    if not best:
        if refusals or traces:
            raise refusals[0] if refusals else InputError(f"it has no levels for {position}")
        return []
    for section in {section for detector, section in best if detector == plan.limit.detector}:
        best.pop((None, section), None)
    first, *rest = (
        m if each is m.recording else Measurement.of(plan, position, name, each)
        for _, m in best.values()
        for each in m.recording.repeats()
    )
    taken = [trace for trace, _ in best.values()]
    unused = [trace for trace in traces if trace not in taken and not (stated and trace.unit == "dB")]
    return [replace(first, unused=tuple(unused)), *rest]


def position_for(plan: Plan, position: str, trace: Recording) -> str | None:
    """Rows of the other polarisation serve the position that differs only in that; None if the plan has none."""
    own = units.polarisation(position)
    if not (trace.by_polarisation and own and trace.polarisation) or trace.polarisation == own:
        return position

    def side(name: str) -> list[str]:
        return [word for word in name.split() if not units.polarisation(word)]

    others = (name for name in plan.positions if side(name) == side(position))
    return next((name for name in others if units.polarisation(name) == trace.polarisation), None)
