"""Checks a log against the reports that were made from it. An edit can mend the log's checksums, but not theirs."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from kurtomax.errors import InputError
from kurtomax.logbook.log import Log
from kurtomax.logbook.recompute import Recomputation
from kurtomax.logbook.seals import TABLES
from kurtomax.record import loader, places


def against_its_reports(log: Log, found: Recomputation) -> None:
    """A log may have grown since a report, but what it held then must be as it was."""
    marks = list(_marks(log.path))
    for report, mark in marks:
        held = {table: log.seal(table, mark[table][0]) for table in TABLES}
        if changed := [table for table in TABLES if list(held[table]) != mark[table]]:
            found.damage.append(f"its {' and '.join(changed)} are not those that {report.name} was made from")
        elif (fingerprint := _fingerprint(log)) in ("", mark["fingerprint"]):
            found.verified.append(
                f"It holds what {report.name} was made from" + (", and has its fingerprint." if fingerprint else ".")
            )
        else:
            found.verified.append(f"It holds what {report.name} was made from.")
            found.unverifiable.append(
                f"The test has been added to or amended since, so it no longer has the fingerprint in {report.name}."
            )
    if not marks:
        found.unverifiable.append(
            "No report beside the log has its checksums, so an edit that also mended the log's own would not show."
        )


def _marks(log: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """From the reports beside the log and beside its plan."""
    home = (places.of_log(log).plan or log).parent
    for report in sorted({file.resolve() for folder in (home, log.parent) for file in folder.glob("*.json")}):
        for mark in places.logs_in(report):
            if (home / mark["file"]).resolve() == log.resolve():
                yield report, mark


def _fingerprint(log: Log) -> str:
    with suppress(InputError):  # a plain log is no test
        return loader.load(log.path).fingerprint
    return ""
