"""How a command ends with a report: where it goes, and what the terminal shows of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kurtomax.cli.options import note, print_json

if TYPE_CHECKING:
    from kurtomax.emi.assessment import Assessment
    from kurtomax.emi.series import Judge
    from kurtomax.record.loader import VehicleTest
    from kurtomax.report.destination import Destination
    from kurtomax.report.document import Document
    from kurtomax.report.issuing import Judged

_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


def conclude(
    tests: Sequence["VehicleTest"],
    target: "Destination",
    as_json: bool = False,
    judge: "Judge | None" = None,
    stopped: bool = False,
) -> int:
    """Write and show the report of these tests, and return the exit status of its verdict."""
    from kurtomax.report import issuing

    return publish(issuing.judged(tests, judge, stopped), target, as_json)


def publish(report: "Judged", target: "Destination", as_json: bool) -> int:
    from kurtomax.report import issuing

    if not as_json:
        _show_tables(report.results, report.document)
    files = target.files(report.document.simulated)
    warnings = [*(text for test in report.tests for text in test.all_warnings()), *issuing.write(report, files)]
    show(report.document, files, as_json, warnings)
    return _STATUS[str(report.document.verdict)]


def _show_tables(results: Sequence["Assessment"], document: "Document") -> None:
    from kurtomax.cli.views import terminal
    from kurtomax.report import evidence, vehicle

    def show(result: "Assessment") -> None:
        for sheet in (vehicle.for_the_console(result), *evidence.for_the_operator(result)):
            terminal.show(sheet)

    if not document.parts:
        show(results[0])
        return
    for result, part in zip(results, document.parts, strict=True):
        print(part.title)
        show(result)
        print(*_in_words(part), "", sep="\n")
    terminal.show(document.sheets[0])


def show(document: "Document", files: Sequence[Path], as_json: bool, warnings: Sequence[str] = ()) -> None:
    """The warnings come last, where they are seen. They are of the files as they are now, and no part of the report."""
    from kurtomax.report import output

    if as_json:
        print_json(output.as_json(document) | ({"warnings": warnings} if warnings else {}))
    else:
        print(
            *_in_words(document), *[document.cover.draft] if document.cover and document.cover.draft else [], sep="\n"
        )
        if document.cover and not (document.cover.draft or document.simulated):
            print(f"Issued as report {document.cover.number}. Only an amendment can change it.")
        print(f"Report: {files[0]}, with .xlsx and .json beside it. Fingerprint: {document.fingerprint}", flush=True)
    note(*(f"warning: {text}" for text in warnings))


def _in_words(d: "Document") -> list[str]:
    heading = (d.verdict or d.title).upper() + (" (simulated data)" if d.simulated else "")
    return [heading, *d.summary, *(f"- {remark}" for remark in (*d.remarks, *d.file_notes))]
