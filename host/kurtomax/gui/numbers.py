"""A report's number stands for one report in the page's whole folder."""

from contextlib import suppress
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files import jobs
from kurtomax.gui.folder import Folder, Test
from kurtomax.record import issued, places
from kurtomax.report import on_file


def require_unused(folder: Folder, test: Test, number: str) -> None:
    own = [test.places]
    if test.is_a_job:
        own = [places.of_plan(listed.plan) for listed in jobs.read_job(test.plan_file()).tests]
    folders = {folder.root, *(other.source.parent for other in folder.tests())}
    own_issues = [(issue.number, issue.parts) for found in own for issue in _issues(found.issued)]
    for file in (file for home in folders for file in places.issued_in(home)):
        for issue in (issue for issue in _issues(file) if issued.is_same(issue.number, number)):
            if (issue.number, issue.parts) not in own_issues:
                raise _taken(number, issue.plan.name)
    for report in on_file.issued_as(number, folders):
        is_own = any(
            file and file.parent == report.file.parent and file.name in report.sources
            for found in own
            for file in found
        )
        if not (report.has_a_fingerprint or is_own):
            raise _taken(number, report.file.stem)


def _issues(file: Path) -> list[issued.Issue]:
    with suppress(InputError, OSError):  # its own test tells of that
        return issued.read(file)
    return []


def _taken(number: str, by: str) -> InputError:
    return InputError(f"the number {number} was issued for {by}; give this report its own")
