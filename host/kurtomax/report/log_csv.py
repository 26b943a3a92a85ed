"""A log as CSV: one row for each reading, fault and gap."""

import csv
from collections.abc import Callable
from functools import cache
from typing import TextIO

from kurtomax.emi.fates import SET_ASIDE, USED, of_finals, withdrawn
from kurtomax.instrument.record import Record
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import Repeated, Watched
from kurtomax.record import observe
from kurtomax.record.loader import VehicleTest
from kurtomax.report.statements import assumed
from ukurtomax import Result

FORMAT = 1
COLUMNS = (
    *("seq", "utc", "kind", "reading", *Result._fields, "unit", "correction", "series", "boot"),
    *("profile", "profile_name", "tables", "lost", "note", "format", "scatter", "frequency"),
)


OF_A_TEST = ("position", "fate", "why", "verdict", "margin", "fingerprint")


def write_csv(log: Log, stream: TextIO, test: VehicleTest | None = None) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    of_the_test = _of_the_test(test) if test else lambda record: ()
    writer.writerow(COLUMNS + (OF_A_TEST if test else ()))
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
                *of_the_test(record),
            )
        )


def _of_the_test(test: VehicleTest) -> Callable[[Record], tuple[object, ...]]:
    """Gives a record's further cells: what became of it, and the whole test's result."""
    plan, journal, result = test.plan, test.journal, test.assess()
    fates = {
        (point.position, point.source.origin, point.source.recording.detector, point.hz): (fate, why)
        for point, fate, why in reversed(list(of_finals(result.evidence)))
        if point.source.live and not point.source.recording.pre_scan
    }
    known = {
        (note.boot, seq): ("", SET_ASIDE, "entered again, to rebuild a series")
        for note in journal.of(Repeated)
        for seq in note.seq
    }
    known |= {(note.boot, note.seq): (note.position, SET_ASIDE, "only watched") for note in journal.of(Watched)}
    for reading in journal.all_readings:
        its = observe.round_of(plan, reading)
        if reading.withdrawn:
            fate = SET_ASIDE, withdrawn(reading.withdrawn.reason)
        else:
            fate = fates.get((its.position, observe.origin_of(its), its.detector, reading.frequency(plan)), (USED, ""))
        known[reading.record.boot, reading.record.seq] = (its.position, *fate)

    def cells(record: Record) -> tuple[object, ...]:
        unasked = ("", SET_ASIDE, "no step of the test asked for it") if record.result else ("", "", "")
        texts = map(as_text, known.get((record.boot, record.seq), unasked))
        return *texts, result.verdict, result.margin, test.fingerprint

    return cells


def as_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
