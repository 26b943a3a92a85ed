"""The one way from a plan or a log to the whole test. Whatever shows a verdict calls it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from kurtomax.emi import identity
from kurtomax.emi.assessment import Assessment, assess
from kurtomax.emi.identity import Amendment
from kurtomax.emi.observations import Observations
from kurtomax.emi.plan import AMBIENT, Issuance, Plan
from kurtomax.emi.series import Judge
from kurtomax.errors import InputError
from kurtomax.files import jobs
from kurtomax.logbook.log import Log, is_sqlite
from kurtomax.logbook.notes import ExportKept, ExportWithdrawn, Note
from kurtomax.record import basis, fingerprint, issued, observe, places, plans
from kurtomax.record.basis import Basis
from kurtomax.record.exports import Exports
from kurtomax.record.issued import Difference, Issue
from kurtomax.record.journal import Journal
from kurtomax.record.places import Places
from kurtomax.record.plans import Version

Progress = Callable[[float], None]


@dataclass(frozen=True)
class VehicleTest:
    """`source` is the file that it was asked for by. `unkept` are the notes that its log still lacks.

    One that has an `issue` is judged by the plan that it was issued with, and `changed` says what differs now.
    `warnings` tell of files that were not taken as they are.
    """

    source: Path
    places: Places
    version: Version
    journal: Journal
    exports: Exports
    observations: Observations
    unkept: list[Note]
    issue: Issue | None
    changed: list[Difference]
    warnings: list[str]
    objection: InputError | None  # to judging it by its plan's file
    report: Issuance | None  # of which it is one part

    @property
    def plan(self) -> Plan:
        return self.version.plan

    @property
    def fingerprint(self) -> str:
        return self.observations.fingerprint

    @property
    def is_empty(self) -> bool:
        return not (self.journal.has_begun or any(filed.position != AMBIENT for filed in self.exports.standing))

    @property
    def since_its_issue(self) -> str:
        """A sentence on what has changed, if anything has."""
        if not (self.issue and self.changed):
            return ""
        what = issued.listed([each.text for each in self.changed])
        return f"This is judged by the plan that report {self.issue.number} was issued with. Since then: {what}."

    def all_warnings(self) -> list[str]:
        """For a terminal or a script, which amend a report in its plan."""
        if not (self.issue and self.changed):
            return self.warnings
        return [
            *self.warnings,
            f"{self.since_its_issue} {issued.how_to_amend(self.issue.number).replace('to', 'To', 1)}.",
        ]

    def assess(self, judge: Judge | None = None) -> Assessment:
        return assess(self.plan, self.observations, judge)


def is_a_test(path: Path) -> bool:
    """A plan, or a log that has one. Any other file is taken for a plain log."""
    return path.suffix.lower() == ".toml" or bool(places.logged(path).plan)


def load(
    path: Path, found: Places | None = None, report: Issuance | None = None, progress: Progress = lambda done: None
) -> VehicleTest:
    """The test of a plan or a log. `found` are its places, where the caller has chosen the log.

    `report` has the number of a report in which it is one part of several.
    """
    by_its_plan = not (found or is_sqlite(path) or path.suffix.lower() == ".db")
    found = found or (only_test_of(path) if by_its_plan else places.of_log(path))
    report = report or _report_of_its_job(found)
    with _journal_of(path, found) as journal:
        chosen = basis.of(found, journal, report)
        if by_its_plan and chosen.objection:
            raise chosen.objection
        if path == found.plan:
            places.require_every_log(found, chosen.version.plan)
        test = replace(_assembled(path, found, journal, chosen, progress), report=report)
    if not (found.plan or journal.has_begun or test.issue) and journal.of(ExportWithdrawn):
        raise InputError(f"{path}: this test is of exports, which its log does not hold; put the log beside its plan")
    if by_its_plan and test.is_empty and not journal.notes:
        raise InputError(f"the plan's [scans] name no file that exists in {path.parent.resolve()}")
    return test


def plan_of(path: Path, found: Places) -> tuple[Plan, list[str]]:
    """The plan that `load` would judge by, with its warnings. This reads no export, and so works whatever they are."""
    with _journal_of(path, found) as journal:
        chosen = basis.of(found, journal, _report_of_its_job(found))
    return chosen.version.plan, chosen.warnings


def load_parts(paths: Sequence[Path], progress: Progress = lambda done: None) -> list[VehicleTest]:
    """The tests of one vehicle's report."""
    tests = [load(path, progress=progress) for path in paths]
    for test in tests if tests[1:] else ():
        if test.places.plan and (job := jobs.named_by(test.places.plan)):
            raise InputError(
                f"{test.source} is a test of the job {job.name}; name that, so that a missing test is seen"
            )
    for first, second in combinations(tests, 2):
        if first.places.log.resolve() == second.places.log.resolve():
            also = "" if first.source == second.source else f", as {first.source} is the same test"
            raise InputError(f"{second.source}: this is named twice{also}")
    identity.require_one_vehicle([(str(test.source), identity.item_of(test.plan.details)) for test in tests])
    report = next((test.plan.issuance for test in tests if test.plan.issuance.number), None)
    return [
        load(test.source, report=report, progress=progress)
        if report and report != test.plan.issuance and os.path.exists(test.places.issued)
        else test
        for test in tests
    ]


def while_measuring(plan: Plan, journal: Journal, file: Path) -> Observations:
    """Of a live test, whose plan was read from `file`. Its log takes in the exports that have been saved meanwhile."""
    exports = Exports.of(plan, journal.all_exports.values())
    _add_the_listed(exports, plan, file, journal, lambda done: None)
    for filed in exports.new:
        journal.add(ExportKept(filed.position, filed.export))
    return observe.observe(journal, exports)


def require_as_issued(found: Places, plan: Plan) -> None:
    """Before any measuring. Readings under another plan would be an amendment."""
    issue = issued.in_force(issued.read(found.issued), plan, _report_of_its_job(found) or plan.issuance)
    if issue and (differences := issued.of_the_plan(plans.unpacked(issue.plan).plan, plan)):
        raise issued.NeedsAmending(found.plan or found.log, issue.number, [each.text for each in differences])


def only_test_of(plan: Path) -> Places:
    if (logs := list(places.own_logs(plan)))[1:]:
        names = " and ".join(log.name for log in logs)
        raise InputError(f"{plan}: this plan has been measured more than once, in {names}; name the log in its place")
    return places.of_plan(plan)


def _report_of_its_job(found: Places) -> Issuance | None:
    job = jobs.of_plan(found.plan)
    return job.issuance if job and job.issuance.number else None


@contextmanager
def _journal_of(source: Path, found: Places) -> Iterator[Journal]:
    if source != found.log and places.logged(found.log) == places.Logged():
        yield Journal()
        return
    with Log(found.log) as log:
        yield Journal(log)


def _assembled(source: Path, found: Places, journal: Journal, chosen: Basis, progress: Progress) -> VehicleTest:
    version, issue, warnings = chosen.version, chosen.issue, [*chosen.warnings]
    # What a report has counted goes on counting, in its amendment too.
    counted = earlier.exports if (earlier := issue or chosen.replaced) else []
    exports = Exports.of(version.plan, [*counted, *journal.all_exports.values()])
    if found.plan and chosen.in_the_file:
        warnings += _add_the_listed(exports, chosen.in_the_file, found.plan, journal, progress)
    # What has been measured or issued must still get its report, so there an unreadable export only bars a pass.
    if exports.unreadable and not (journal.has_begun or issue or source == found.log):
        raise exports.unreadable[0]
    for filed in (filed for filed in exports.standing if filed.position not in (AMBIENT, *version.plan.positions)):
        raise InputError(
            f"{source}: {filed.export.name} still counts for {filed.position}, which the plan now leaves out",
            "put that position back, and withdraw its exports first",
        )

    amendments = list(plans.amendments(journal, version))
    if chosen.replaced and not journal.has_begun:
        amendments += _as_an_amendment(chosen.replaced, version.plan)
    observations = replace(
        observe.observe(journal, exports),
        amendments=tuple(amendments),
        fingerprint=fingerprint.of(journal, exports, amendments),
    )
    if journal.log:
        observations = observe.with_the_log(observations, journal.log, found.plan)

    unkept: list[Note] = []
    if journal.has_begun and found.plan:
        if not (issue or plans.is_kept(journal, version)):
            unkept.append(plans.note_for(found.log, found.plan, version))
        unkept += [ExportKept(filed.position, filed.export) for filed in exports.new]
    changed = list(_since(issue, found, chosen, exports, observations.fingerprint)) if issue else []
    return VehicleTest(
        source, found, version, journal, exports, observations, unkept, issue, changed, warnings, chosen.objection, None
    )


def _add_the_listed(exports: Exports, plan: Plan, file: Path, journal: Journal, progress: Progress) -> list[str]:
    """Returns a warning for each thing that it leaves out."""
    log = journal.log
    if log and log.simulated and not journal.all_exports and places.of_plan(file).log.resolve() != log.path.resolve():
        warning = f"{log.path.name} is a rehearsal on a simulated vehicle, so the plan's exports are no part of it."
        return [warning] if places.has_exports(file) else []
    exports.add_listed(plan.scans, file.parent, progress)
    others = [other for other in places.logs(file, rehearsed=False) if not (log and other.samefile(log.path))]
    if not journal.has_begun:
        apart = [other.name for other in (*others, *places.logs(file, rehearsed=True))]
        return [f"{name} is a rehearsal or an earlier test, and is no part of this one." for name in apart]
    warnings = []
    for other in others if exports.new else ():
        with Log(other) as its_log:
            held = Journal(its_log).all_exports
        for filed in [filed for filed in exports.new if filed.key in held]:
            exports.leave_out(filed)
            warnings.append(f"{filed.export.name} belongs to the test in {other.name}, and is no part of this one.")
    return warnings


def _as_an_amendment(earlier: Issue, plan: Plan) -> Iterator[Amendment]:
    """With no log to tell, the replaced report shows what has been changed."""
    reason = f"by the amendment of report {earlier.number}"
    for change, _ in issued.changes(plans.unpacked(earlier.plan).plan, plan):
        if not change.what.startswith("[report]"):
            yield Amendment(change, reason, "")


def _since(issue: Issue, found: Places, chosen: Basis, exports: Exports, fingerprint: str) -> Iterator[Difference]:
    of_the_exports = list(issued.of_the_exports(issue, exports)) if chosen.in_the_file else []
    of_the_exports += [Difference(error.finding, of_this_test=True) for error in exports.unreadable]
    yield from of_the_exports
    if fingerprint != issue.fingerprint and not any(each.of_this_test for each in of_the_exports):
        yield Difference(f"the readings in {found.log.name} are not the same", of_this_test=True)
    if found.plan:
        try:
            yield from issued.of_the_plan(exports.plan, plans.read(found.plan).plan)
        except InputError as error:
            yield Difference(error.finding, of_this_test=not chosen.in_the_file)
