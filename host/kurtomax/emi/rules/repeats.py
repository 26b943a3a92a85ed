"""The result is the highest of several readings, so fewer of them would read low."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import WHO, Obstacle

NAME = "repeats"
REQUIRES = (
    "Wherever no pre-scan shows that the vehicle is under the limit, there are as many readings as the plan asks for."
)


def check(evidence: Evidence) -> Iterator[Obstacle]:
    plan = evidence.plan
    remedy = "Take the other repeats. If your method asks for fewer, lower the number of repeats."
    for gap in (gap for gap in evidence.gaps if gap.repeats):
        finding = f"{WHO} has {gap.repeats} of {plan.repeats} repeats"
        yield Obstacle(
            "too-few-repeats", finding, remedy, (plan.bands[gap.band],), gap.position, settings=("method.repeats",)
        )
