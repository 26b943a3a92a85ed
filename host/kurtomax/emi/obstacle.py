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
    The `advice` names no key. `settings` are the declared ones, or the kinds of block, that carry it out.
    `rule` is filled in by whatever runs the rules.
    """

    code: str
    finding: str
    advice: str
    where: tuple[Span, ...] = EVERYWHERE
    position: str = ""
    rule: str = ""
    settings: tuple[str, ...] = ()

    @property
    def remedy(self) -> str:
        """For whoever edits the plan's file."""
        return self.advice + _keys(self.settings)


class Remark(NamedTuple):
    """Its `words` name no key. `settings` are as an obstacle's."""

    code: str
    words: str
    settings: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return self.words + _keys(self.settings)


def _keys(settings: tuple[str, ...]) -> str:
    def place(name: str) -> str:
        table, _, key = name.partition(".")
        if table == "part":
            return f"{key} in its block"
        return f"{key} under [{table}]" if key else f"a [[{table}]] block"

    return f" In the plan, that is {', or '.join(map(place, settings))}." if settings else ""
