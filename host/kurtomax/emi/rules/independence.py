"""Data under two names was measured under one of them, and nothing says which.

For example, the left side's export saved again as the right side's.
"""

from collections.abc import Iterator

from kurtomax.emi import copies
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle, Remark

NAME = "independence"
REQUIRES = "No export is a copy of another position's, or of the ambient's. A copy within one position counts once."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for found in evidence.copies:
        if found.copy.position != found.original.position:
            remedy = "Check which position each file was measured in, and measure the missing one."
            yield Obstacle("copy-of-another-position", str(found), remedy, position=found.copy.position)


def remarks(evidence: Evidence) -> Iterator[Remark]:
    for found in evidence.copies:
        if found.copy.position == found.original.position:
            yield Remark("copy", f"{found}. The same data counts once.")
    for first, *others in copies.alike(evidence.measurements):
        yield Remark(
            "finals-alike",
            f"{first[0].origin} and {len(others)} more files hold the very same levels. Each counts as a repeat, "
            "as so few levels can agree by chance. Check that none is a copy.",
        )
