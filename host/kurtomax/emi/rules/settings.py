"""A level that may read low clears nothing. For example, a scan at 9 kHz against a limit at 120 kHz."""

from collections.abc import Iterator

from kurtomax.emi import units
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle

NAME = "settings"
REQUIRES = "Only a detector, bandwidth and trace mode that read no lower than the limit's can clear a frequency."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    """A measurement that does not fit is no fault in itself, but it explains what is missing."""
    for gap in evidence.gaps:
        for m in (m for m in evidence.at(gap.position) if gap.band in m.bands):
            remedy = "Measure again with the limit's settings."
            if not units.is_detector(m.detector):
                remedy = f"If you know what it is, give it as detector under [receiver]. If not: {remedy.lower()}"
            for reason in m.reads_low:
                yield Obstacle(reason, remedy, (evidence.plan.bands[gap.band],), gap.position)
