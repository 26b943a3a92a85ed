"""What a test shows of its own readings: their scatter, and their drift until a closing re-check."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kurtomax.emi.emissions.emission import DRIFT_BANDWIDTHS
from kurtomax.emi.intermittence import is_intermittent
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import SPOT_TOLERANCE, Plan
from kurtomax.emi.series import gathered
from kurtomax.uncertainty.budget import Row
from kurtomax.uncertainty.learning import TooLittle, learn_drift, learn_scatter

FEWEST_RECHECKS = 3


def with_what_it_shows(plan: Plan, measurements: Sequence[Measurement]) -> Plan:
    series: list[list[Point]] = []
    rechecked: list[tuple[list[Point], Point]] = []
    for position in plan.positions:
        here = [m for m in measurements if m.position == position and m.decides]
        later = [readings[-1] for readings in _series([m for m in here if m.recording.recheck])]
        first = _series([m for m in here if not m.recording.recheck]) if later or plan.scatter_from_test else []
        series += first
        rechecked += _paired(first, later)
    return _with_drift(_with_scatter(plan, series) if plan.scatter_from_test else plan, rechecked)


def _series(measurements: Sequence[Measurement]) -> list[list[Point]]:
    """Of steady emissions."""
    return [each for _, _, each in gathered({m: m.counted for m in measurements}) if not is_intermittent(each)]


def _paired(series: Sequence[list[Point]], later: Sequence[Point]) -> Iterator[tuple[list[Point], Point]]:
    """Each re-check with the nearest series that it can be of. Of several there, the longest."""
    for point in later:
        m = point.source
        alike = [each for each in series if each[-1].source.is_scan == m.is_scan]
        leeway = max(DRIFT_BANDWIDTHS * m.bandwidth, SPOT_TOLERANCE * point.hz)
        near = [s for s in alike if (s[-1].band == point.band if m.is_scan else abs(s[-1].hz - point.hz) <= leeway)]
        if near:
            yield (
                min(near, key=lambda s: (round(abs(s[-1].hz - point.hz) / (leeway / DRIFT_BANDWIDTHS)), -len(s))),
                point,
            )


def _with_scatter(plan: Plan, series: Sequence[list[Point]]) -> Plan:
    repeated = [[point.over for point in readings] for readings in series if len(readings) > 1]
    try:
        scatter = learn_scatter(repeated, plan.scatter.law)
    except TooLittle as reason:
        return _noted(plan, f"Each series has only its own scatter, as {reason}.")
    return _noted(replace(plan, scatter=scatter), f"The scatter was learned from this test's {len(repeated)} series.")


def _with_drift(plan: Plan, rechecked: Sequence[tuple[list[Point], Point]]) -> Plan:
    count = len(rechecked)
    if count < FEWEST_RECHECKS:
        why = f"that takes {FEWEST_RECHECKS} closing re-checks, and there were fewer" if count else ""
        return _noted(
            plan,
            f"Drift was not assessed, as {why or 'there was no closing re-check'}. "
            "The intervals leave out any change of the vehicle's level over time.",
        )
    tau = learn_drift([[point.over for point in each] for each, _ in rechecked], [point.over for _, point in rechecked])
    # Its degrees of freedom widen the interval where τ rests on few readings.
    row = Row("Drift of the vehicle", "normal", round(tau, 2), dof=count)
    return _noted(
        replace(plan, drift=row), f"{count} closing re-checks show a drift of {tau:.2f} dB, which the budget includes."
    )


def _noted(plan: Plan, note: str) -> Plan:
    return replace(plan, notes=(*plan.notes, note))
