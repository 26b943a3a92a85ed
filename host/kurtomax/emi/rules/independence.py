"""Data under two names was measured under one of them, and nothing says which.

For example, the left side's export saved again as the right side's.
"""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle

NAME = "independence"
REQUIRES = "No export is a copy of another position's, or of the ambient's. A copy within one position counts once."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for found in evidence.copies:
        if found.copy.position != found.original.position:
            remedy = "Check which position each file was measured in, and measure the missing one."
            yield Obstacle(str(found), remedy, position=found.copy.position)


def remarks(evidence: Evidence) -> Iterator[str]:
    for found in evidence.copies:
        if found.copy.position == found.original.position:
            yield f"{found}. The same data counts once."
