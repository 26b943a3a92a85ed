"""What the site receives with the vehicle switched off must not be mistaken for the vehicle, nor hide it."""

from collections.abc import Iterator

from kurtomax.emi.decision import GRAIN
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.rules import coverage
from kurtomax.emi.transmitters import AMBIENT_CLEARANCE
from kurtomax.emi.units import megahertz

NAME = "ambient"
REQUIRES = "A planned ambient covers every band, and is 6 dB under the limit outside the declared transmitters."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    plan = evidence.plan
    for band, point in evidence.loudest_ambient.items():
        if point.over > GRAIN - AMBIENT_CLEARANCE:
            yield Obstacle(
                f"the ambient at {megahertz(point.hz)} MHz is not {AMBIENT_CLEARANCE:g} dB under the limit",
                "Lower the ambient, or declare a transmitter's range in transmitters_mhz.",
                (plan.bands[band],),
            )
    if evidence.observations.later_ambient_missing:
        yield Obstacle("the ambient after the test was not measured", "Resume the test.")
    yield from (coverage.of_gap(plan, gap) for gap in evidence.gaps if gap.position == AMBIENT)
