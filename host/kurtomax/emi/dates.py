"""Dates as instruments and people write them."""

import re
from contextlib import suppress
from datetime import date

_MONTHS = ("ja", "fe", "m[aä]r", "ap", "ma[iy]", "jun", "jul", "au", "se", "o[ck]", "no", "de")
_ISO = re.compile(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_NUMERIC = re.compile(r"(?<![\d./-])(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_NAMED = re.compile(r"(?i)(?<!\d)(\d\d?)(?:st|nd|rd|th)?[-. ]*([a-zä]{3,9})[-., ]*(\d{4}|\d\d)(?![\d:])")
_MONTH_FIRST = re.compile(r"(?i)([a-zä]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})")


def readings(text: str) -> list[date]:
    """Every date that a text may mean. 03/04/2026 has two readings, and a range has its two ends."""
    found = [(int(y), int(m), int(d)) for y, m, d in _ISO.findall(text)]
    text = _ISO.sub(" ", text)
    for first, mark, second, year in _NUMERIC.findall(text):
        found += [(int(year), int(second), int(first)), *[(int(year), int(first), int(second))] * (mark != ".")]
    named = [*_NAMED.findall(text), *((day, month, year) for month, day, year in _MONTH_FIRST.findall(text))]
    for day, name, year in named:
        found += [(int(year), i, int(day)) for i, month in enumerate(_MONTHS, 1) if re.match(month, name.casefold())]
    dates = set()
    for year, month, day in found:
        with suppress(ValueError):
            dates.add(date(year + 2000 * (year < 100), month, day))
    return sorted(dates)
