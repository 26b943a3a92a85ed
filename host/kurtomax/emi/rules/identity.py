"""Readings that were taken for another test say nothing of this one. For example, a log resumed at 3 m after 10 m."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle

NAME = "identity"
REQUIRES = "All readings were taken for this vehicle, distance, limit and correction chain."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for amendment in evidence.observations.amendments:
        if not amendment.allowed:
            finding = f"readings were taken under another plan: {amendment.change}"
            yield Obstacle(finding, "Measure again, into a new log.")
