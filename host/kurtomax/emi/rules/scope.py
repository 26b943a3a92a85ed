"""A part of a test is no pass of the limit. For example, a plan that stops at 400 MHz, or has only the left side."""

from collections.abc import Iterator

from kurtomax.emi import positions, spans
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import Plan
from kurtomax.emi.rules import places

NAME = "scope"
REQUIRES = "The plan takes in all the positions and frequencies of the limit."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    return _left_out(evidence.plan)


def of_plan(plan: Plan) -> Iterator[Obstacle]:
    """All that the plan's extent rules out, for an operator to know before measuring."""
    yield from _left_out(plan)
    yield from places.of_plan(plan)


def _left_out(plan: Plan) -> Iterator[Obstacle]:
    for name in plan.limit.positions:
        if not any(positions.counts_as(own, name) for own in plan.positions):
            yield Obstacle(
                "position-left-out",
                f"the plan leaves out {name}",
                "Add that position, and measure it.",
                settings=("method.positions",),
            )
    if missing := spans.gaps(plan.judged, plan.limit.spans):
        finding = f"the plan's bands do not cover the limit's {', '.join(map(str, missing))} MHz"
        yield Obstacle(
            "range-left-out", finding, "Extend the bands, and measure there.", settings=("method.bands_mhz",)
        )
