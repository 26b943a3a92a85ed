"""The transmitters that are no disturbance of the vehicle's: declared broadcast, and its own wanted emissions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.ambient import FADING, Ambient
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Flags, Span


class Masked(NamedTuple):
    """`point` is the highest that was left out, and `why` names the transmitter."""

    span: Span
    point: Point
    why: str


def mask(measurements: Sequence[Measurement], ambient: Ambient, judge: Judge) -> tuple[list[Measurement], list[Masked]]:
    """The measurements with their transmitters masked, and for each position what that left out."""
    plan = judge.plan
    if not (plan.transmitters or plan.wanted):
        return list(measurements), []
    result, found = [], []
    for m in measurements:
        if m.position == AMBIENT:
            result.append(m)
            continue
        reasons = {f"wanted: {wanted.name}": wanted.span.holds(m.hz) for wanted in plan.wanted}
        reasons["a carrier that the ambient shows too"] = _on_a_carrier(m, ambient, judge)
        masked = np.any(list(reasons.values()), axis=0) & m.counted
        # A band's one frequency still shows that the vehicle is under the limit, if it is.
        masked &= ~np.isin(m.band, list(m.spot_bands)) | judge.exceeds(m, m.over)
        result.append(replace(m, masked=masked))
        for why, flags in reasons.items():
            one_by_one = (slice(i, i + 1) for i in np.flatnonzero(flags & masked).tolist())
            for run in spans.runs(flags & masked) if m.is_scan else one_by_one:
                top = m.point(run.start + int(m.over[run].argmax()))
                found.append(Masked(Span(float(m.hz[run.start]), float(m.hz[run.stop - 1])), top, why))
    return result, _joined(plan, found)


def _on_a_carrier(m: Measurement, ambient: Ambient, judge: Judge) -> Flags:
    """The fading that the ambient has shown is allowed for, but never takes a carrier across the limit."""
    above = m.levels - ambient.declared_carriers(m)
    crosses = judge.exceeds(m, m.over) & ~judge.exceeds(m, m.over - above + FADING)
    return above <= FADING + np.where(crosses, 0, ambient.fading)


def _joined(plan: Plan, found: Sequence[Masked]) -> list[Masked]:
    """One entry for what the repeats of a position share."""
    joined = []
    for position in plan.positions:
        for why in dict.fromkeys(each.why for each in found):
            alike = [each for each in found if (each.point.position, each.why) == (position, why)]
            for start, stop in spans.merged([each.span for each in alike]).tolist():
                inside = [each.point for each in alike if start <= each.span.start <= stop]
                joined.append(Masked(Span(start, stop), max(inside, key=lambda point: point.over), why))
    return joined
