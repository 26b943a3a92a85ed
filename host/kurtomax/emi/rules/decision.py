"""The plan's decision rule. Only a guard band can leave a series open: when its interval reaches across the limit."""

from collections.abc import Iterator

from kurtomax.emi.decision import INCONCLUSIVE
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.spans import Span

NAME = "decision"
REQUIRES = "Every series is under the limit by the plan's decision rule."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    remedy = "Narrow the interval with more repeats, a known scatter or a smaller budget; or lower the emission."
    for s in (level.series for level in evidence.levels):
        if s.verdict == INCONCLUSIVE and s.peak.source.can_fail and s.sound:
            where = (Span(s.peak.hz, s.peak.hz),)
            yield Obstacle(
                "interval-across-limit",
                "the interval reaches across the limit",
                remedy,
                where,
                s.peak.position,
                settings=("method.repeats", "scatter.s", "scatter.dof"),
            )
