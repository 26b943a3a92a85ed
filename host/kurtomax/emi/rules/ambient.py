"""What the site receives with the vehicle switched off must not be mistaken for the vehicle, nor hide it."""

from collections.abc import Iterator

from kurtomax.emi.decision import GRAIN
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Point
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.rules import coverage
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz

NAME = "ambient"
REQUIRES = (
    "If the plan has an ambient, it covers every band and stays well under the limit, apart from declared transmitters."
)
_TRANSMITTERS = ("method.transmitters_mhz",)


def check(evidence: Evidence) -> Iterator[Obstacle]:
    plan = evidence.plan
    for level in (level for level in evidence.levels if not level.series.sound):
        peak, m = level.series.peak, level.series.peak.source
        if evidence.ambient.accounts_for(m)[m.hz.searchsorted(peak.hz)]:
            yield Obstacle(
                "ambient-explains-level",
                "the level is over the limit, but the ambient shows about as much, so it may not be the vehicle's",
                _remedy(evidence, peak),
                (Span(peak.hz, peak.hz),),
                peak.position,
                settings=() if _is_declared(evidence, peak) else _TRANSMITTERS,
            )
    for band, point in sorted(evidence.ambient.loudest.items()):
        if point.over > GRAIN - plan.limit.ambient_clearance:
            finding = (
                f"the ambient at {megahertz(point.hz)} MHz is not {plan.limit.ambient_clearance:g} dB under the limit"
            )
            remedy = "Lower the ambient; or, if it is a transmitter, declare its range."
            if not point.source.can_fail:
                remedy = (
                    f"A pre-scan of the ambient may read high: measure it there with the {plan.limit.detector} "
                    "detector, and add that to the ambient. If it is a transmitter, declare its range."
                )
            yield Obstacle("ambient-too-high", finding, remedy, (plan.bands[band],), settings=_TRANSMITTERS)
    if evidence.observations.later_ambient_missing:
        yield Obstacle("no-later-ambient", "the ambient after the test was not measured", "Resume the test.")
    yield from (coverage.of_gap(plan, gap) for gap in evidence.gaps if gap.position == AMBIENT)


def could_check(evidence: Evidence) -> bool:
    return evidence.observations.ambient_planned


def _is_declared(evidence: Evidence, peak: Point) -> bool:
    return any(span.start <= peak.hz <= span.stop for span in evidence.plan.transmitters)


def _remedy(evidence: Evidence, peak: Point) -> str:
    if _is_declared(evidence, peak):
        return "A transmitter fades, and differs with the polarisation: take the ambient again in this position."
    return "Remove its source, and measure again; or, if it is a transmitter, declare its range."
