"""From tests to their report on the disk, for the commands and the page alike."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.assessment import Assessment
from kurtomax.emi.decision import INCONCLUSIVE
from kurtomax.emi.series import Judge
from kurtomax.errors import InputError
from kurtomax.files.jobs import named_by, read_job
from kurtomax.record import issued, jobs, keeping
from kurtomax.record.issued import NeedsAmending
from kurtomax.record.loader import VehicleTest
from kurtomax.report import job, on_file, output, overall
from kurtomax.report.document import Document


class Judged(NamedTuple):
    tests: list[VehicleTest]
    results: list[Assessment]
    document: Document
    warnings: list[str]
    job: dict[str, str] | None = None  # the lines of its job's file


def judged(tests: Sequence[VehicleTest], judge: Judge | None = None, stopped: bool = False) -> Judged:
    """Each test's log first takes in what it is judged by. An issued test that has itself changed is refused.

    A live test that was `stopped` without a verdict gets a draft, or resuming it would take an amendment.
    """
    tests = list(map(keeping.kept, tests))
    results = [test.assess(judge) for test in tests]
    names = [test.source.name for test in tests]
    titles = [
        f"{test.source.resolve().parent.name}/{name}" if names.count(name) > 1 else name
        for test, name in zip(tests, names, strict=True)
    ]
    document = overall.document(list(zip(titles, results, strict=True)))
    if tests[0].places.plan and (its_job := named_by(tests[0].places.plan)):
        document = replace(document, scope=f"{document.scope} This is only one test of the job {its_job.name}.")
    if stopped and document.cover and document.verdict == INCONCLUSIVE and not tests[0].issue:
        unfit = [*document.cover.unfit, "The test was stopped before its end."]
        document = replace(document, cover=replace(document.cover, unfit=unfit))
    return _checked(tests, results, document)


def of_a_job(file: Path) -> Judged:
    approval = jobs.for_its_report(read_job(file))
    if not approval.counted and (problem := next(filter(None, (part.problem for part in approval.parts)), None)):
        raise problem
    tests, results = [test for _, test, _ in approval.counted], [result for _, _, result in approval.counted]
    for issue in (test.issue for test in tests if test.issue and test.issue.number == approval.job.issuance.number):
        if changes := issued.of_the_job(issue, approval.job.stated):
            raise NeedsAmending(file, issue.number, list(map(str, changes)))
    report = _checked(tests, results, job.document(approval))
    problems = [f"{part.problem}." for part in approval.parts if part.problem and not part.is_left_out]
    return report._replace(warnings=[*problems, *report.warnings], job=approval.job.stated)


def _checked(tests: list[VehicleTest], results: list[Assessment], document: Document) -> Judged:
    for test, result in zip(tests, results, strict=True):
        _refuse_a_changed_issue(test, result)
    against = []
    if (cover := document.cover) and not document.simulated:
        against = list(keeping.against_issuing(tests, cover.number, cover.replaces))
        against += _numbered_by_an_earlier_release(tests, cover.number)
        document = replace(document, cover=replace(cover, unfit=[*cover.unfit, *against]))
    return Judged(tests, results, document, [f"This report is only a draft. {why}" for why in against])


def write(report: Judged, files: list[Path]) -> list[str]:
    """Unless it is a draft or simulated, that issues it. Returns any warnings."""
    output.write(report.document, files)
    cover = report.document.cover
    if not cover or cover.draft or report.document.simulated:
        return report.warnings
    try:
        keeping.issue(report.tests, cover.number, report.job or {})
    except InputError as error:
        return [f"What the test was judged with is not kept, so a change to its files will move it. {error}."]
    return []


def _numbered_by_an_earlier_release(tests: Sequence[VehicleTest], number: str) -> list[str]:
    """Nothing but the report itself tells of such a number."""
    files = [file for test in tests for file in test.places if file]
    return [
        f"The number {number} was issued for {other.file.stem}. Give this report its own."
        for other in on_file.issued_as(number, (file.parent for file in files))
        if not (other.has_a_fingerprint or other.sources & {file.name for file in files})
    ]


def _refuse_a_changed_issue(test: VehicleTest, result: Assessment) -> None:
    """Asked for by its log, a test is not held to whatever its plan's file has become."""
    if test.issue:
        differences = [each.text for each in sorted(test.changed, key=lambda each: not each.of_this_test)]
        if test.fingerprint != test.issue.fingerprint:
            raise NeedsAmending(test.source, test.issue.number, differences, result.verdict)
        if test.source != test.places.log and any(each.of_this_test for each in test.changed):
            raise NeedsAmending(test.source, test.issue.number, differences)
