"""The report's tables, for the page."""

from typing import Any

from kurtomax.report.document import Sheet, text_of, value_of


def as_json(sheet: Sheet) -> dict[str, Any]:
    """The columns that are printed. `mhz` has each row's frequency, so that it can point into the spectrum."""
    places, keys = sheet.places(), list(sheet.columns)
    at = keys.index("frequency_mhz") if "frequency_mhz" in keys else None
    return {
        "title": sheet.title,
        "note": sheet.note,
        "keys": [keys[i] for i in places],
        "headings": [sheet.columns[keys[i]] for i in places],
        "numeric": [not any(isinstance(row[i], str) for row in sheet.rows) for i in places],
        "rows": [[text_of(row[i]) for i in places] for row in sheet.rows],
        "mhz": [None if at is None else value_of(row[at]) for row in sheet.rows],
    }
