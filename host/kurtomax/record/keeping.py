"""What is written for a test besides its readings: its plan and exports, a withdrawal, and its issue."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from kurtomax.emi.identity import item_of
from kurtomax.errors import InputError, WriteError
from kurtomax.files.text import tidy
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import ExportKept, ExportWithdrawn, Note, PlanKept
from kurtomax.record import issued, loader, places, plans, signposts
from kurtomax.record.journal import Filed
from kurtomax.record.loader import VehicleTest


class NeedsAReason(InputError):
    """The page asks for one, and tries again."""


def kept(test: VehicleTest) -> VehicleTest:
    """With all that it is judged by in its log. An export that a verdict has counted then outlasts its file."""
    _signpost(test)
    if not test.unkept:
        return test
    try:
        _write(test, [])
    except (InputError, WriteError) as error:
        return replace(test, warnings=[*test.warnings, f"The log alone does not give this verdict yet. {error}."])
    return replace(loader.load(test.source, test.places, test.report), issue=test.issue, changed=test.changed)


def withdraw(test: VehicleTest, exports: Sequence[Filed], reason: str) -> None:
    """A test from exports alone gets a log for this."""
    if not tidy(reason):
        raise NeedsAReason("say why it should not count; the report lists the reason")
    notes: list[Note] = []
    if test.places.plan and not test.journal.latest(PlanKept):
        notes.append(plans.note_for(test.places.log, test.places.plan, test.version))
    for filed in exports:
        is_kept = filed.key in test.journal.all_exports or (
            test.journal.has_begun and filed.key in {each.key for each in test.exports.new}
        )
        notes += [] if is_kept else [ExportKept(filed.position, filed.export)]
        notes.append(ExportWithdrawn(filed.position, filed.export.name, tidy(reason), filed.export.sha256))
    _write(test, notes)


def restore(test: VehicleTest, filed: Filed) -> None:
    """A withdrawn export counts again."""
    _write(test, [ExportKept(filed.position, filed.export)])


def issue(tests: Sequence[VehicleTest], number: str, job: dict[str, str]) -> None:
    """The parts of one report, with the lines of their job's file."""
    for test in tests:
        standing, own_number = test.exports.standing, test.plan.issuance.number
        only_here = [filed for filed in standing if filed.key not in test.journal.all_exports]
        keys = [filed.key for filed in standing]
        its_issue = issued.Issue(
            number, own_number, test.fingerprint, test.version.note, keys, only_here, _parts(tests), job
        )
        issued.add(test.places.issued, its_issue)


def against_issuing(tests: Sequence[VehicleTest], number: str, replaces: str) -> Iterator[str]:
    """A number stands for one report, and an amendment drops no part. Those beside the plans and logs are known."""
    folders = {file.parent for test in tests for file in test.places if file}
    earlier: list[issued.Issue] = []
    for file in sorted(file for folder in folders for file in places.issued_in(folder)):
        with suppress(InputError, OSError):  # a test's own has been read already
            earlier += issued.read(file)
    if same_number := [each for each in earlier if issued.is_same(each.number, number) and each.parts != _parts(tests)]:
        yield (
            f"The number {number} was issued for another report, of {_plans_of(same_number)}. "
            "Name all the parts of that report, or give this one its own number."
        )
    if larger := [each for each in earlier if issued.is_named_in(each.number, replaces) and each.parts[len(tests) :]]:
        yield f"It has fewer parts than the report that it replaces, of {_plans_of(larger)}. Name them all."
    for test in tests:
        if (dropped := _dropped_issue(test)) and not issued.is_same(dropped.number, number):
            yield (
                f"Report {dropped.number} of this vehicle counted exports that this one does not. "
                "Name it as the report that this one replaces, or give the retest a plan of its own."
            )


def _dropped_issue(test: VehicleTest) -> issued.Issue | None:
    """A new number alone must not rid a test of what it was issued with."""
    for last in issued.read(test.places.issued)[-1:]:
        is_whole = all(key in test.exports.filed for key in last.keys)
        if not is_whole and item_of(plans.unpacked(last.plan).plan.details) == item_of(test.plan.details):
            return last
    return None


def _parts(tests: Sequence[VehicleTest]) -> list[str]:
    return sorted(test.fingerprint for test in tests)


def _plans_of(issues: Sequence[issued.Issue]) -> str:
    return " and ".join(sorted({each.plan.name for each in issues}))


def _signpost(test: VehicleTest) -> None:
    """For a log of an earlier release, and for a plan or a log that has been renamed."""
    if test.places.plan and test.journal.has_begun and test.journal.latest(PlanKept):
        # Where the plan's folder cannot be written, as in an archive, the report may still go elsewhere.
        with suppress(InputError), Log(test.places.log) as log:
            signposts.put_up(test.places.plan, test.plan, log, places.logged(log.path).connections.simulated)


def _write(test: VehicleTest, notes: Sequence[Note]) -> None:
    with Log(test.places.log, write=True) as log:
        for note in (*test.unkept, *notes):
            log.add(note)
