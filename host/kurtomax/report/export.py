"""A log as CSV: one row for each reading, fault and gap."""

import csv
from typing import TextIO

from kurtomax.logbook.log import Log
from ukurtomax import Result

FORMAT = 1
COLUMNS = (
    *("seq", "utc", "kind", "reading", *Result._fields, "unit", "correction", "series", "boot"),
    *("profile", "profile_name", "tables", "lost", "note", "format"),
)


def write_csv(log: Log, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(COLUMNS)
    names: dict[str, tuple[str, str]] = {}
    for utc, record, lost, note in log.entries():
        if record.profile not in names:
            profile = log.profile(record.profile)
            names[record.profile] = (as_text(profile.name), as_text(profile.unit)) if profile else ("", "")
        name, unit = names[record.profile]
        gap = record.kind == "gap"
        writer.writerow(
            (
                *(None if gap else record.seq, utc, as_text(record.kind), record.reading),
                *(record.result or [None] * len(Result._fields)),
                *(unit, record.correction, None if gap else record.series, as_text(record.boot)),
                *(as_text(record.profile), name, as_text(record.tables), lost, as_text(note), FORMAT),
            )
        )


def as_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
