"""The parts of a set-up: antennas, cables, preamplifiers and budgets, each with what it serves."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kurtomax.emi.spans import Span
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.laws import Floats

KINDS = ("antenna", "cable", "preamplifier")


class Identification(NamedTuple):
    """An item's entry in the lab's register. Its calibration is `due` on that date."""

    model: str = ""
    serial: str = ""
    due: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.model, self.serial and f"serial number {self.serial}"]))


@dataclass(frozen=True)
class Serves:
    """A range of frequencies, and optionally only some files or positions. `scans` may hold * and ?."""

    span: Span = Span(0.0, math.inf)  # noqa: RUF009
    scans: tuple[str, ...] = ()
    positions: tuple[str, ...] = ()

    @property
    def closeness(self) -> int:
        """Of two parts that could serve, the one tied more closely does."""
        return 2 if self.scans else 1 if self.positions else 0

    def includes(self, position: str, file: str | None) -> bool:
        """A live reading has no file."""
        named = not self.scans or (file is not None and any(matches(pattern, file) for pattern in self.scans))
        return named and (not self.positions or position in self.positions)

    def clashes_with(self, other: "Serves") -> bool:
        """Whether both serve one position alike. Ties to files can only be told apart once the files are known."""
        if self.closeness != other.closeness or self.scans:
            return False
        return not self.positions or bool(set(self.positions) & set(other.positions))


@dataclass(frozen=True, eq=False)
class Correction:
    """`db` is what to add at each of the frequencies `hz`. `heading` is its table's, and None for a constant.

    `meant` is the plan's reason why something that looks like a mistake is none.
    """

    kind: str
    name: str
    hz: Floats
    db: Floats
    serves: Serves = Serves()
    heading: str | None = None
    meant: str = ""
    identification: Identification = Identification()  # noqa: RUF009

    @cached_property
    def reach(self) -> Span:
        """Where it serves and its table has values."""
        start, stop = self.serves.span
        return Span(max(start, float(self.hz[0])), min(stop, float(self.hz[-1])))

    def at(self, hz: Floats, interpolation: str) -> Floats:
        """NaN outside the table: there is no extrapolation."""
        x, table = (np.log(np.maximum(hz, 1e-3)), np.log(self.hz)) if interpolation == "log" else (hz, self.hz)
        return np.asarray(np.interp(x, table, self.db, left=np.nan, right=np.nan))


@dataclass(frozen=True)
class BudgetRange:
    serves: Serves
    budget: Budget

    @property
    def reach(self) -> Span:
        return self.serves.span


def matches(pattern: str, file: str) -> bool:
    """In any letter case, with either slash, and with or without the file's folders."""
    pattern, file = (text.replace("\\", "/").removeprefix("./") for text in (pattern, file))
    expression = re.escape(pattern).replace(r"\*", "[^/]*").replace(r"\?", "[^/]")
    return re.search(f"(^|/){expression}$", file, re.IGNORECASE) is not None
