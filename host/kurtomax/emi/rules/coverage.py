"""An emission can be anywhere that was not measured. For example, between two scans that do not meet."""

from collections.abc import Iterator

from kurtomax.emi import spans
from kurtomax.emi.coverage import Gap
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import WHO, Obstacle
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.units import megahertz

NAME = "coverage"
REQUIRES = 'Every position was measured over every band; with coverage = "full", at every frequency.'


def check(evidence: Evidence) -> Iterator[Obstacle]:
    plan = evidence.plan
    for gap in evidence.gaps:
        if gap.position != AMBIENT and not (gap.repeats or _is_only_too_fast(evidence, gap)):
            yield of_gap(plan, gap)
    for position in plan.positions if plan.coverage == "full" else ():
        yield from _unseen(evidence, position)


def of_gap(plan: Plan, gap: Gap) -> Obstacle:
    if gap.hole:
        start, stop = map(megahertz, gap.hole)
        code, finding = "hole", f"{WHO} has no corrected level from {start} to {stop} MHz"
        remedy = "Scan these frequencies; or, for a test at spot frequencies, name those."
        return Obstacle(
            code, finding, remedy, (plan.bands[gap.band],), gap.position, settings=("method.frequencies_mhz",)
        )
    if gap.masked:
        code, finding, remedy = (
            "only-masked",
            f"{WHO} has nothing but a masked transmitter",
            "Measure at another frequency.",
        )
    else:
        code, finding, remedy = "not-measured", f"{WHO} was not measured", "Take the missing measurements."
    return Obstacle(code, finding, remedy, (plan.bands[gap.band],), gap.position)


def _is_only_too_fast(evidence: Evidence, gap: Gap) -> bool:
    """The time rule tells of that."""
    here = [m for m in evidence.at(gap.position) if gap.band in m.bands and not m.settings_read_low]
    required = evidence.plan.judged_in(evidence.plan.bands[gap.band])
    return any(m.too_fast for m in here) and not spans.gaps(spans.shared(m.grid.scanned for m in here), required)


def _unseen(evidence: Evidence, position: str) -> Iterator[Obstacle]:
    """Between the points of a scan, in the bands that have no larger gap."""
    plan = evidence.plan
    seen = spans.shared(m.grid.seen for m in evidence.at(position) if m.can_clear)
    with_a_gap = {gap.band for gap in evidence.gaps if gap.position == position}
    for index, band in enumerate(plan.bands):
        if index not in with_a_gap and (holes := spans.gaps(seen, plan.judged_in(band))):
            yield Obstacle(
                "unseen-frequencies",
                "not every frequency was seen, as full coverage asks",
                "Add a swept peak pre-scan, or step by at most the bandwidth.",
                (holes[0] if len(holes) == 1 else band,),
                position,
            )
