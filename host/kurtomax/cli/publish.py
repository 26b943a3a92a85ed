"""How a command ends with a report: where it goes, and what the terminal shows of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kurtomax.cli.options import print_json

if TYPE_CHECKING:
    from kurtomax.emi.assessment import Assessment
    from kurtomax.report.destination import Destination
    from kurtomax.report.document import Document

_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


def conclude(tests: Sequence[tuple[str, "Assessment"]], target: "Destination", as_json: bool = False) -> int:
    """Write and show the report of these named tests, and return the exit status of its verdict."""
    from kurtomax.report import overall

    document = overall.document(tests)
    if not as_json:
        _show_tables([result for _, result in tests], document)
    publish(document, target, as_json)
    return _STATUS[str(document.verdict)]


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


def publish(document: "Document", target: "Destination", as_json: bool) -> None:
    from kurtomax.report import output

    files = target.files(document.simulated)
    output.write(document, files)
    if as_json:
        print_json(output.as_json(document))
        return
    print(*_in_words(document), *[document.cover.draft] if document.cover and document.cover.draft else [], sep="\n")
    print(f"Report: {files[0]}, with .xlsx and .json beside it")


def _in_words(d: "Document") -> list[str]:
    heading = (d.verdict or d.title).upper() + (" (simulated data)" if d.simulated else "")
    return [heading, *d.summary, *(f"- {remark}" for remark in (*d.remarks, *d.file_notes))]
