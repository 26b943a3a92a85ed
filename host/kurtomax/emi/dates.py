"""Dates as instruments and people write them."""

import calendar
import re
from contextlib import suppress
from datetime import date

_MONTHS = ("ja", "fe", "m[aä]r", "ap", "ma[iy]", "jun", "jul", "au", "se", "o[ck]", "no", "de")
_ISO = re.compile(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_NUMERIC = re.compile(r"(?<![\d./-])(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_NAMED = re.compile(r"(?i)(?<!\d)(\d\d?)(?:st|nd|rd|th)?[-. ]*([a-zä]{3,9})[-., ]*(\d{4}|\d\d)(?![\d:])")
_MONTH_FIRST = re.compile(r"(?i)([a-zä]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})")
_MONTH = re.compile(r"(?<![\d./-])(?:(\d{4})[-/.](0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[-/.](\d{4}))(?![-/.]?\d)")


def readings(text: str) -> list[date]:
    """Every date that a text may mean. 03/04/2026 has two readings, and a range has its two ends."""
    return sorted({day for mention in mentions(text) for day in mention})


def exists(text: str) -> bool:
    """Whether it has a date, and none such as 30 February."""
    found = mentions(text)
    return bool(found) and all(found)


def due(text: str) -> list[date]:
    """The readings of its first date. A month counts to its end."""
    if found := mentions(text):
        return found[0]
    if not (month_only := _MONTH.search(text)) or not (year := int(month_only[1] or month_only[4])):
        return []
    month = int(month_only[2] or month_only[3])
    return [date(year, month, calendar.monthrange(year, month)[1])]


def mentions(text: str) -> list[list[date]]:
    """The readings of each date in a text, from the left. One that does not exist has none."""
    found: dict[int, list[tuple[int, int, int]]] = {}
    for iso in _ISO.finditer(text):
        found[iso.start()] = [(int(iso[1]), int(iso[2]), int(iso[3]))]
    text = _ISO.sub(lambda iso: " " * len(iso[0]), text)
    for numeric in _NUMERIC.finditer(text):
        first, second, year = (int(numeric[i]) for i in (1, 3, 4))
        is_day_first = numeric[2] == "."
        found[numeric.start()] = (
            [(year, second, first)] if is_day_first else [(year, second, first), (year, first, second)]
        )
    named = [(each.start(), each[1], each[2], each[3]) for each in _NAMED.finditer(text)]
    named += [(each.start(), each[2], each[1], each[3]) for each in _MONTH_FIRST.finditer(text)]
    for start, day, name, its_year in named:
        if months := [i for i, month in enumerate(_MONTHS, 1) if re.match(month, name.casefold())]:
            found[start] = [(int(its_year), month, int(day)) for month in months]
    return [_existing(found[start]) for start in sorted(found)]


def _existing(candidates: list[tuple[int, int, int]]) -> list[date]:
    days = set()
    for year, month, day in candidates:
        with suppress(ValueError):
            days.add(date(year + 2000 * (year < 100), month, day))
    return sorted(days)
