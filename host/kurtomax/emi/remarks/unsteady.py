"""Series with a trend or an outlier. Those nearest the limit are named."""

from collections.abc import Iterator

from kurtomax.emi import steadiness
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.units import megahertz

MOST_LISTED = 5


def remarks(evidence: Evidence) -> Iterator[Remark]:
    steady = (level.series for level in evidence.levels if not (level.is_a_bound or level.series.intermittent))
    series = sorted(steady, key=lambda s: s.margin)
    findings = steadiness.findings([[point.over for point in s.readings] for s in series], evidence.plan.scatter)
    unsteady = [
        f"{megahertz(s.peak.hz)} MHz, {s.peak.position}, has {finding}. Its uncertainty assumes a steady emission."
        for s, finding in zip(series, findings, strict=True)
        if finding
    ]
    yield from (Remark("unsteady", text) for text in unsteady[:MOST_LISTED])
    if len(unsteady) > MOST_LISTED:
        yield Remark(
            "unsteady", f"{len(unsteady) - MOST_LISTED} more series, further under the limit, are unsteady too."
        )
