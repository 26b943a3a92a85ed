"""`kurtomax log`, `export` and `recompute`."""

import io
import sys
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli import console
from kurtomax.cli.options import (
    Baud,
    Json,
    LogFile,
    Port,
    note,
    print_json,
    refuse_overwriting,
)
from kurtomax.errors import InputError, VerificationError
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.instrument.simulator import Simulator
    from kurtomax.logbook.log import Log
    from kurtomax.record.loader import VehicleTest


def log(
    port: Port,
    out: Annotated[Path, typer.Option(help="The log. An existing one is continued.")],
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many more readings.")] = None,
    baud: Baud = BAUD,
) -> None:
    """Show an instrument's results live, and store them until Ctrl-C."""
    from kurtomax.logbook.database import share_warning
    from kurtomax.logbook.log import Log

    with Log(out, write=True) as book:
        if warning := share_warning(out):
            note(f"warning: {warning}")
        if port != "sim":
            return follow(book, port, count, baud)
        from kurtomax.simulation.example import instrument_on_a_vehicle

        simulator = instrument_on_a_vehicle()
        note(simulator.description)
        follow(book, simulator, count, baud)


def follow(book: "Log", port: "str | Simulator", count: int | None, baud: int = BAUD) -> None:
    """A line is shown only once it is on the disk."""
    from kurtomax.instrument.client import connect
    from kurtomax.logbook.recorder import Recorder
    from kurtomax.report.statements import live_line

    with connect(port, baud) as instrument, console.Printer() as printer:
        note(f"logging {instrument.identity} to {book.path}")
        if problem := instrument.problem:
            note(f"warning: the instrument reports: {problem}")
        recorder = Recorder(book, instrument)
        try:
            for entries in recorder.follow(count, printer.note):
                profiles = {key: book.profile(key) for key in {entry.record.profile for entry in entries}}
                printer.show(*(live_line(e, profiles[e.record.profile]) for e in entries))
                if console.reader_has_gone():
                    break
        except KeyboardInterrupt:
            recorder.fetch_profiles(2)
            printer.note(f"stopped; {book.path} holds all that was shown")


def export(
    file: Annotated[Path, typer.Argument(metavar="LOG", help="A log, or the plan of a live test.")],
    out: Annotated[
        Path | None, typer.Option(help="Write this file, or LOG.csv in this folder, in a form that Excel opens.")
    ] = None,
) -> None:
    """Write a log as CSV, gaps and faults included. A test's readings come with what became of each."""
    from kurtomax.files.text import replacing
    from kurtomax.logbook.log import Log
    from kurtomax.record import loader
    from kurtomax.report.log_csv import write_csv

    test = loader.load(file) if loader.is_a_test(file) else None
    if test and not test.journal.log:
        raise InputError(
            f"{file}: this test has no log, as it is from exports alone; its report's XLSX has the readings"
        )
    note(*(f"warning: {text}" for text in (test.all_warnings() if test else ())))
    with Log(test.places.log if test else file) as book:
        if out is None:
            if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
                sys.stdout.reconfigure(encoding="utf-8")
            write_csv(book, sys.stdout, test)
            return
        out = out / f"{file.stem}.csv" if out.is_dir() else out
        for source in (file, book.path):
            refuse_overwriting(out, source)
        _require_a_free_place(out, test)
        with replacing(out) as draft, draft.open("w", encoding="utf-8-sig") as stream:
            write_csv(book, stream, test)


def _require_a_free_place(out: Path, test: "VehicleTest | None") -> None:
    """An export replaces only an earlier one, and goes nowhere that the test would read it as a scan."""
    from kurtomax.files.exports import would_list
    from kurtomax.files.traces import is_of_a_log

    if test and (plan := test.places.plan) and would_list(plan.parent, chain(*test.plan.scans.values()), out):
        raise InputError(f"{out}: the plan lists this name under [scans]; give another --out")
    if out.is_file():
        with out.open("rb") as file:
            head = file.read(100).decode(errors="replace")
        if head and not is_of_a_log(head):
            raise InputError(f"{out}: this file is no export of a log, and would be overwritten; give another --out")


def recompute(file: LogFile, as_json: Json = False) -> None:
    """Work out every result of a log again, and check that the log is as it was written."""
    from dataclasses import asdict

    from kurtomax.logbook import recompute as recomputing
    from kurtomax.logbook.log import Log
    from kurtomax.record import audit

    with Log(file) as book:
        found = recomputing.recompute(book)
        audit.against_its_reports(book, found)
    if as_json:
        print_json(asdict(found))
    else:
        print(
            f"{found.checked} readings recomputed, {found.differing} differ; {found.gaps} gaps",
            *(f"{count} readings not checked: {why}" for why, count in found.unchecked.items()),
            *found.differences,
            *(f"The log has been changed: {how}." for how in found.damage),
            *found.verified,
            *found.unverifiable,
            sep="\n",
        )
    if found.differing:
        raise VerificationError(f"{file}: {found.differing} records differ from the host's results")
    if found.damage:
        raise VerificationError(f"{file}: the log has been changed: {found.damage[0]}")
    raise typer.Exit(3 if found.unchecked else 0)
