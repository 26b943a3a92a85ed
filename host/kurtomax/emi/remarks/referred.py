"""Over CISPR 12's peak line, quasi-peak decides."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark


def remarks(evidence: Evidence) -> Iterator[Remark]:
    plan, measurements = evidence.plan, evidence.measurements
    if (other := plan.limit.referred_to) and any(m.plan.limit.detector == other.detector for m in measurements):
        yield Remark(
            "referred",
            f"Where the {plan.limit.detector} level is over its line, {other.detector} decides, against its own line. "
            f"The limit shown beside each result is that of its detector. Elsewhere, {other.detector} does not count.",
        )
