"""The correction chain of one measurement: level = reading + antenna factor + cable loss − preamplifier gain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from kurtomax.emi import spans, units
from kurtomax.emi.parts import KINDS, BudgetRange, Correction
from kurtomax.emi.plan import Plan
from kurtomax.emi.spans import Flags, Span
from kurtomax.errors import InputError
from kurtomax.uncertainty.laws import Floats

Part = TypeVar("Part", Correction, BudgetRange)


@dataclass(frozen=True)
class Chain:
    """The plan's parts that serve one file, or the live readings of one position."""

    corrections: tuple[Correction, ...]
    budgets: tuple[BudgetRange, ...]
    interpolation: str

    @classmethod
    def of(cls, plan: Plan, position: str, file: str | None = None, swept: Span | None = None) -> "Chain":
        """`swept` is a scan's range. The plan's spot frequencies have none, as parts may change between them."""
        corrections = [c for kind in KINDS for c in _serving(_of_kind(plan.corrections, kind), position, file, swept)]
        if any(c.kind == "antenna" and c.serves.scans for c in corrections):
            # Past its own antenna's range, a file must not fall to another.
            corrections = [c for c in corrections if c.kind != "antenna" or c.serves.scans]
        if plan.has_antenna and not _of_kind(corrections, "antenna"):
            what = "this file" if file else "live readings"
            raise InputError(f"no antenna serves {what} of {position}; {_how_to_get_an_antenna(plan, position, file)}")
        return cls(tuple(corrections), tuple(_serving(plan.budgets, position, file, swept)), plan.interpolation)

    def parts(self, kind: str) -> list[Correction]:
        return _of_kind(self.corrections, kind)

    def added(self, hz: Floats) -> Floats:
        """The sum at each frequency, or NaN where a table that is needed does not reach."""
        return sum((self.term(kind, hz) for kind in KINDS), np.zeros(hz.shape))

    def term(self, kind: str, hz: Floats) -> Floats:
        """What the parts of one kind add. Cables and preamplifiers may be in series, and antennas not."""
        parts = self.parts(kind)
        if kind == "antenna":
            which = serving_at(parts, hz)
            total = np.where((which < 0) & bool(parts), np.nan, 0.0)
            uses = [which == i for i in range(len(parts))]
        else:
            total, uses = np.zeros(hz.shape), [in_path(part, parts, hz) for part in parts]
        for part, used in zip(parts, uses, strict=True):
            np.add(total, part.at(hz, self.interpolation), out=total, where=used)
        return total

    def budget_at(self, hz: float) -> BudgetRange:
        which = int(serving_at(self.budgets, np.array([hz]))[0])
        if which < 0:
            raise InputError(f"no budget serves {units.megahertz(hz)} MHz; check what each is only for")
        return self.budgets[which]


def serving_at(parts: Sequence[Part], hz: Floats) -> np.ndarray:
    """Which one part serves each frequency, or −1. Where one range ends and the next begins, the upper does."""
    which = np.full(hz.shape, -1, np.int16)
    for i, part in sorted(enumerate(parts), key=lambda item: (item[1].serves.closeness, item[1].reach.start)):
        which[part.reach.holds(hz)] = i
    return which


def in_path(part: Correction, of_its_kind: Sequence[Correction], hz: Floats) -> Flags:
    span = part.serves.span
    handed_on = any(other.serves.span.start == span.stop for other in of_its_kind)
    return span.holds(hz) & ~(handed_on & (hz == span.stop))


def uncovered(plan: Plan) -> list[tuple[str, list[Span]]]:
    """Each kind of part that the plan has, with the frequencies of the test that its tables leave out."""
    found = []
    for kind in KINDS:
        parts = _of_kind(plan.corrections, kind)
        # A preamplifier may serve only a part of the range, but there is always an antenna and a cable.
        needed = plan.judged if kind != "preamplifier" else spans.merged([part.serves.span for part in parts])
        holes = spans.gaps(spans.merged([part.reach for part in parts if part.reach.start < part.reach.stop]), needed)
        for part in parts if kind != "antenna" else ():  # these are in series, so each must reach
            holes += spans.gaps(np.array([part.hz[[0, -1]]]), np.array([part.serves.span]))
        inside = spans.shared([spans.merged(holes), plan.judged], 2).tolist()
        left_out = [Span(start, stop) for start, stop in inside if start < stop]
        if plan.spots:
            left_out = [span for span in left_out if any(span.start < hz < span.stop for hz in plan.spots)]
        if parts and left_out:
            found.append((kind, left_out))
    return found


def require_unit(plan: Plan, unit: str) -> None:
    """Refuse a unit that the plan's chain does not turn into the limit's."""
    if unit not in units.LEVELS:
        raise InputError(f"the unit {unit} is not one of {', '.join(units.LEVELS)}; export in dBµV")
    have, want = units.quantity(unit), plan.limit.unit
    if have not in ("dBuV", want):
        raise InputError(f"levels in {unit} cannot be compared with a limit in {want}")
    if plan.has_antenna and have != "dBuV":
        raise InputError(
            f"the levels are already a field strength ({unit})", "take [[antenna]] out of the plan", "needless-antenna"
        )
    if not plan.has_antenna and have != want:
        raise InputError(f"levels in {unit} need an antenna factor", "add [[antenna]] to the plan", "no-antenna")


def _how_to_get_an_antenna(plan: Plan, position: str, file: str | None) -> str:
    ties = (part.serves for part in _of_kind(plan.corrections, "antenna"))
    patterns = [pattern for tie in ties if position in (tie.positions or [position]) for pattern in tie.scans]
    if not patterns:
        return "check the positions of each"
    if file:
        return f"give the file a name that says which antenna took it: {' or '.join(patterns)}"
    return "each is only for exports of a certain name. Give each a range instead, or bring the finals as exports"


def _of_kind(corrections: Sequence[Correction], kind: str) -> list[Correction]:
    return [c for c in corrections if c.kind == kind]


def _serving(parts: Sequence[Part], position: str, file: str | None, swept: Span | None) -> list[Part]:
    found = [part for part in parts if part.serves.includes(position, file)]
    if not (swept and swept.start < swept.stop):
        return found
    # A scan that ends where the next part takes over was made wholly with the one before, and the other way round.
    if any(part.reach.stop == swept.stop for part in found):
        found = [part for part in found if part.reach.start != swept.stop]
    if any(part.reach.start == swept.start for part in found):
        found = [part for part in found if part.reach.stop != swept.start]
    return found
