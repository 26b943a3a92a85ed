"""What a verdict finds: obstacles, which keep a test from a pass, and remarks, which do not.

Each has a `code` for programs, which stays as it is when its words change.
"""

from dataclasses import dataclass
from typing import NamedTuple

from kurtomax.emi.spans import Span

WHO = "<position>"
EVERYWHERE = (Span(0.0, float("inf")),)


@dataclass(frozen=True)
class Obstacle:
    """A rule that is not met. It bars a pass in the bands that `where` touches.

    A `finding` may have WHO for its subject, so that positions with the same finding can share a sentence.
    `rule` is filled in by whatever runs the rules.
    """

    code: str
    finding: str
    remedy: str
    where: tuple[Span, ...] = EVERYWHERE
    position: str = ""
    rule: str = ""


class Remark(NamedTuple):
    code: str
    text: str
