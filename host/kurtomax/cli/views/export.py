"""A log as CSV: one row for each reading, fault and gap."""

import csv
from functools import cache
from typing import TextIO

from kurtomax.logbook.log import Log
from kurtomax.report.statements import assumed
from ukurtomax import Result

FORMAT = 1
COLUMNS = (
    *("seq", "utc", "kind", "reading", *Result._fields, "unit", "correction", "series", "boot"),
    *("profile", "profile_name", "tables", "lost", "note", "format", "scatter", "frequency"),
)


def write_csv(log: Log, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(COLUMNS)
    profile_of = cache(log.profile)
    for utc, record, lost, note in log.entries():
        profile = profile_of(record.profile)
        name, unit = (as_text(profile.name), as_text(profile.unit)) if profile else ("", "")
        gap = record.kind == "gap"
        writer.writerow(
            (
                *(None if gap else record.seq, utc, as_text(record.kind), record.reading),
                *(record.result or [None] * len(Result._fields)),
                *(unit, record.correction, None if gap else record.series, as_text(record.boot)),
                *(as_text(record.profile), name, as_text(record.tables), lost, as_text(note), FORMAT),
                assumed(profile.scatter, record.kind)
                if profile and record.result and record.result.low is not None
                else "",
                record.frequency,
            )
        )


def as_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
