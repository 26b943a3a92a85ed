"""What keeps a test from a pass."""

from dataclasses import dataclass

from kurtomax.emi.spans import Span

WHO = "<position>"
EVERYWHERE = (Span(0.0, float("inf")),)


@dataclass(frozen=True)
class Obstacle:
    """A rule that is not met. It bars a pass in the bands that `where` touches.

    A `finding` may have WHO for its subject, so that positions with the same finding can share a sentence.
    `rule` is filled in by whatever runs the rules.
    """

    finding: str
    remedy: str
    where: tuple[Span, ...] = EVERYWHERE
    position: str = ""
    rule: str = ""
