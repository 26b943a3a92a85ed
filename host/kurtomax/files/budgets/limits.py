"""Limits in two columns that are headed as the ends of an interval: lower and upper, min and max, from and to."""

import re
from typing import NamedTuple

from kurtomax.errors import InputError
from kurtomax.files.budgets.conversions import is_decibels
from kurtomax.files.budgets.law_names import rounding_of
from kurtomax.files.cells import Numbers, is_blank, normal

# Unsigned lower limits under these are common as deviations: in dB, % or no unit, and in any other unit.
_SMALL_RATIO, _SMALL = 5.0, 1.0


class Limits(NamedTuple):
    """One way to read the two cells. `middle` is the estimate, where the limits imply one."""

    half_width: float
    unit: str
    middle: float | None = None


def readings(cells: dict[str, str], numbers: Numbers, headings: tuple[str, str], unit: str) -> list[Limits]:
    """The ways to read a row's limits: one, or two where the lower could be a deviation without its sign."""
    lower, upper = cells["lower"], cells["upper"]
    (low, first), (high, second) = numbers.quantity(lower), numbers.quantity(upper)
    if first and second and first != second:
        raise InputError(f"the lower limit is in {first} and the upper in {second}; use one unit")
    own = first or second
    unit = own or ("" if is_blank(cells.get("unit", "")) else cells["unit"]) or unit
    ratio = unit.casefold()[:2] in ("", "db", "дб", "%")
    small = _SMALL_RATIO if ratio else _SMALL
    estimate = None if is_blank(cells.get("estimate", "")) else numbers.quantity(cells["estimate"])[0]
    ends, deviations = Limits((high - low) / 2, own, (low + high) / 2), Limits((abs(low) + abs(high)) / 2, own)
    sided = bool(re.search(r"(?i)lower|unter", headings[0]))
    unsigned = normal(lower)[0] not in "+-"
    if low > high and not (unsigned and high >= 0):
        raise InputError(f"the lower limit {lower!r} is above the upper {upper!r}; swap them, or correct a sign")
    if low < 0 < high:
        return [deviations]
    if not low or not high:
        # The width is the same either way. Small limits such as +1/0 shift nothing.
        return [deviations if low > high or (sided and ratio and high - low < 2 * small) else ends]
    if not unsigned or (estimate is not None and low <= estimate <= high):
        return [ends]
    if sided and (low == high or abs(estimate or 0) > 2 * max(low, high)):
        return [deviations]
    if low >= high:
        return [deviations, Limits((low - high) / 2, own, ends.middle)]
    doubtful = low < small and (sided or is_decibels(unit))
    if estimate is not None or (doubtful and not re.match(r"(?i)from|von", headings[0])):
        return [deviations, ends]
    return [ends]


def check_value(cell: str, limits: Limits, numbers: Numbers) -> None:
    """A value beside the ends must not be an estimate that their mid-point would replace."""
    value, slack = numbers.quantity(normal(cell).lstrip("± "))[0], 1.001 * rounding_of(cell)
    if limits.middle is not None and min(abs(value - limits.middle), abs(value - limits.half_width)) > slack:
        raise InputError(
            f"the value {cell!r} is neither the limits' half-width nor their mid-point; "
            "correct it, or head the column 'estimate' if that is what it holds"
        )


def in_doubt(cells: dict[str, str]) -> InputError:
    lower, upper = cells["lower"], cells["upper"]
    return InputError(
        f"the limits {lower!r} and {upper!r} could be the ends of an interval, or deviations; "
        f"write -{lower} for a deviation, or the lower end first and with a + for an interval"
    )
