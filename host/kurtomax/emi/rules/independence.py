"""Data under two names was measured under one of them, and nothing says which.

For example, the left side's export saved again as the right side's.
"""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle

NAME = "independence"
REQUIRES = "The same data counts once, and belongs to one position or to the ambient."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for found in evidence.copies:
        if found.copy.position != found.original.position:
            remedy = "Measure each position, and the ambient, for itself."
            yield Obstacle(str(found), remedy, position=found.copy.position)


def remarks(evidence: Evidence) -> Iterator[str]:
    for found in evidence.copies:
        if found.copy.position == found.original.position:
            yield f"{found}. The same data counts once."
