"""What will bar a live test's pass whatever its readings are. The operator is told before the first."""

from collections.abc import Iterator

import numpy as np

from kurtomax.emi import rules, steps
from kurtomax.emi.chain import uncovered
from kurtomax.emi.evidence import gather
from kurtomax.emi.observations import Observations
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.series import Judge
from kurtomax.record import observe
from kurtomax.record.observe import Round


def obstacles(judge: Judge, by: str) -> Iterator[Obstacle]:
    """`by` is what takes the finals. The rules are tried on readings of 0 that have their settings."""
    plan = judge.plan
    hz = plan.spots or [band.start for band in plan.bands]
    points = np.column_stack([hz, np.zeros(len(hz))])
    detector, bandwidth = observe.detector_of(plan, by), observe.bandwidth_of(plan, by)
    blank = []
    yield from rules.scope.of_plan(plan)
    for kind, holes in uncovered(plan):
        finding = f"the {kind}'s tables leave out {', '.join(map(str, holes))} MHz"
        yield Obstacle("outside-a-table", finding, "Use a table that reaches there.")
    for position in steps.positions(plan) if plan.spots else plan.positions:
        repeats = [
            observe.measurement(plan, Round(i, position, detector, bandwidth), points) for i in range(plan.repeats)
        ]
        yield from rules.chain.of_measurement(repeats[0])
        blank += repeats
    if not plan.spots and detector not in (None, plan.limit.detector):
        finding = f"the finals will count as {detector}, and the limit asks for {plan.limit.detector}"
        remedy = "If you take them with that, say so."
        yield (
            Obstacle("finals-detector", finding, remedy, settings=("receiver.live_detector",))
            if detector != "sample"
            else Obstacle("source-samples", finding, "Take them with a receiver.")
        )
    if plan.spots:
        evidence = gather(judge, Observations(blank, plan.live_ambient), blank, [])
        yield from (found for rule in (rules.settings, rules.coverage) for found in rule.check(evidence))
