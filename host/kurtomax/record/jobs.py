"""A job's tests as they stand, and its verdict. Whatever shows that calls `judged`."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi import copies, decision, details, identity
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.decision import INCONCLUSIVE, PASS
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.errors import InputError
from kurtomax.files import limits
from kurtomax.files.exports import some
from kurtomax.files.jobs import Job, Listed, named_by
from kurtomax.files.plans import BUILT_IN, beside
from kurtomax.files.table import split_sheet
from kurtomax.files.text import is_clutter
from kurtomax.record import fingerprint, keeping, loader, places
from kurtomax.record.loader import VehicleTest
from kurtomax.record.places import Places

Judged = tuple[VehicleTest, Assessment | None]


class Part(NamedTuple):
    """A test of the job. It has no `result` if nothing has been measured, or if it has a `problem`.

    One that `is_outdated` shares a scan which has since been withdrawn from the test that took it.
    """

    listed: Listed
    test: VehicleTest | None = None
    result: Assessment | None = None
    problem: InputError | None = None
    is_outdated: bool = False

    @property
    def is_left_out(self) -> bool:
        """A waiver never hides a verdict, a level over the limit, or readings that cannot be judged."""
        result = self.result
        if result and (result.verdict != INCONCLUSIVE or (result.closest and result.closest.margin < 0)):
            return False
        return bool(self.listed.waived) and not self.is_unreadable

    @property
    def is_unreadable(self) -> bool:
        return self.problem is not None and _has_readings(self.listed)

    @property
    def is_to_measure(self) -> bool:
        return not self.listed.waived and (not self.result or self.result.is_unfinished or self.is_outdated)


@dataclass(frozen=True)
class Approval:
    job: Job
    parts: list[Part]

    @cached_property
    def counted(self) -> list[tuple[Listed, VehicleTest, Assessment]]:
        """The parts of its report."""
        standing = (part for part in self.parts if not part.is_left_out)
        return [(part.listed, part.test, part.result) for part in standing if part.test and part.result]

    @property
    def simulated(self) -> bool:
        return any(result.observations.simulated for _, _, result in self.counted)

    @cached_property
    def obstacles(self) -> list[Obstacle]:
        """What bars the overall pass, apart from the tests' own verdicts."""
        found = [obstacle for part in self.parts if not part.is_left_out for obstacle in self._of_a_part(part)]
        if all(part.is_left_out for part in self.parts):
            found.append(Obstacle("all-waived", "every test is waived", "Measure at least one."))
        return [*found, *self._copies(), *_left_aside(self.job)]

    @property
    def verdict(self) -> str:
        verdicts = [result.verdict for _, _, result in self.counted]
        return decision.worst([*verdicts, INCONCLUSIVE if self.obstacles else PASS])

    @property
    def fingerprint(self) -> str:
        return fingerprint.joined(self.job.stated, [test.fingerprint for _, test, _ in self.counted])

    def _of_a_part(self, part: Part) -> Iterator[Obstacle]:
        title, required = part.listed.title, part.listed.requirement
        if part.is_unreadable:
            yield Obstacle("test-unreadable", f'the test "{title}" cannot be judged', "Open it, and mend what it says.")
        elif not part.result:
            yield Obstacle("test-missing", f'the test "{title}" is missing', "Measure it, or waive it with a reason.")
        elif part.is_outdated:
            finding = f'the test "{title}" shares a scan that has been withdrawn from the test that took it'
            yield Obstacle("shared-scan-withdrawn", finding, "Resume it.")
        elif required and not any(_has_the_limit(part.result.plan, self.job, name) for name in required.limits):
            finding = f'the test "{title}" has the limit {part.result.plan.limit.title}, which is not the standard\'s'
            yield Obstacle("another-limit", finding, f"Measure it against {' or '.join(required.limits)}.")
        elif required and (other := self._meant_by(part.listed, details.stated(part.result.plan, "operating_mode"))):
            finding = f'the test "{title}" has the operating mode of "{other.title}"'
            yield Obstacle("another-mode", finding, "Check that each test has its own plan, and its own mode.")
        elif required and part.result.plan.limit.production:
            finding = (
                f'the test "{title}" has the allowance for a vehicle from production, which approval does not give'
            )
            yield Obstacle("production-allowance", finding, "Measure it without that.", settings=("limit.production",))

    def _meant_by(self, listed: Listed, mode: str) -> Listed | None:
        """Another test whose mode that is, if it is not this one's."""
        drive = self.job.kind.drive
        having = [test for test in self.job.tests if test.requirement and test.requirement.modes[drive] == mode]
        return having[0] if having and listed not in having else None

    def _copies(self) -> Iterator[Obstacle]:
        """Only tests that are taken in one pass can have the same export of the vehicle."""
        for (first, _, one), (second, _, other) in combinations(self.counted, 2):
            if second not in self.job.in_one_pass(first) and (copy := copies.among(_exported(other), _exported(one))):
                finding = f'"{first.title}" and "{second.title}" have the same export, {copy.origin}'
                yield Obstacle("copy-of-another-test", finding, "Check which it belongs to, and measure the other.")


def _exported(result: Assessment) -> list[Measurement]:
    return [m for m in result.measurements if m.position != AMBIENT and not m.live]


def _left_aside(job: Job) -> Iterator[Obstacle]:
    """Plans and exports that seem to be the job's, and that none of its tests takes. One of them may have failed."""
    for plan in sorted(job.file.parent.glob("*.toml")):
        its_job = None if is_clutter(plan.name) or job.listed(plan) else named_by(plan)
        if its_job and its_job.resolve() == job.file.resolve():
            finding = f"{plan.name} says that it is a test of this job, which does not list it"
            yield Obstacle("plan-not-listed", finding, "Add it to the job's tests, or move it out of the folder.")
    saved = [file for file in job.exports.rglob("*") if file.is_file() and not is_clutter(file.name)]
    taken = {file.resolve() for listed in job.tests for file in _exports_of(listed)} if saved else set()
    kinds = {file.suffix.lower() for file in taken} or {".csv"}  # screenshots and notes may lie among them
    if left := sorted(file for file in saved if file.suffix.lower() in kinds and file.resolve() not in taken):
        finding = f"no test takes {some([file.relative_to(job.file.parent).as_posix() for file in left])}"
        remedy = f"Begin each export's name with its position, or move it out of {job.exports.name}."
        yield Obstacle("export-not-taken", finding, remedy)


def _exports_of(listed: Listed) -> list[Path]:
    with suppress(InputError):
        names = (name for names in places.listed_exports(listed.plan).values() for name in names)
        return [split_sheet(listed.plan.parent / name)[0] for name in names]
    return []


def judged(job: Job, load: Callable[[Places], Judged] | None = None) -> Approval:
    """`load` is for a caller that keeps the tests' results."""
    parts = [part_of(job, listed, load) for listed in job.tests]
    scans = [(part.listed.plan.name, each) for part in parts if part.test for each in part.test.journal.all_scans]
    withdrawn = {(name, scanned.utc) for name, scanned in scans if scanned.withdrawn}
    outdated = {
        name for name, each in scans if not each.withdrawn and (each.note.taken_for, each.note.taken_at) in withdrawn
    }
    approval = Approval(job, [part._replace(is_outdated=part.listed.plan.name in outdated) for part in parts])
    named = [(listed.plan.name, identity.item_of(result.plan.details)) for listed, _, result in approval.counted]
    identity.require_one_vehicle([(job.file.name, identity.item_of(job.details)), *named])
    return approval


def for_its_report(job: Job) -> Approval:
    """Each test's log first takes in what it is judged by."""
    return judged(job, lambda found: _assessed(keeping.kept(_loaded(job, found))))


def part_of(job: Job, listed: Listed, load: Callable[[Places], Judged] | None = None) -> Part:
    try:
        if not (found := _places_of(listed)):
            return Part(listed)
        test, result = load(found) if load else _assessed(_loaded(job, found))
    except InputError as error:
        return Part(listed, problem=error)
    if test.objection:
        return Part(listed, test, problem=test.objection)
    return Part(listed, test, result and replace(result, plan=with_its_particulars(job, result.plan)))


def with_its_particulars(job: Job, plan: Plan) -> Plan:
    """A plan's own lines win over the job's. The report is the job's, and lists a test's own deviations too."""
    own = {label.casefold() for label, text in plan.details.items() if text}
    lines = plan.details | {label: text for label, text in job.details.items() if label.casefold() not in own}
    deviations = dict.fromkeys(filter(None, [job.issuance.deviations, plan.issuance.deviations]))
    signatory = job.issuance.authorised_by or plan.issuance.authorised_by
    issuance = job.issuance._replace(deviations="; ".join(deviations), authorised_by=signatory)
    return replace(plan, details=lines, issuance=issuance)


def _loaded(job: Job, found: Places) -> VehicleTest:
    return loader.load(found.plan or found.log, found, job.issuance if job.issuance.number else None)


def _assessed(test: VehicleTest) -> Judged:
    return test, None if test.is_empty else test.assess()


def _places_of(listed: Listed) -> Places | None:
    """Deleting a plan does not take its log out of the job."""
    if os.path.exists(listed.plan):
        return loader.only_test_of(listed.plan)
    logs = (places.usual_log(listed.plan, simulated) for simulated in (False, True))
    return next((Places(None, log) for log in logs if os.path.exists(log)), None)


def _has_readings(listed: Listed) -> bool:
    """Also where that cannot be told."""
    with suppress(InputError):
        found = _places_of(listed)
        if not found or not found.plan:
            return bool(found)
        return places.logged(found.log).has_begun or any(places.listed_exports(found.plan).values())
    return True


def _has_the_limit(plan: Plan, job: Job, name: str) -> bool:
    own = next(item for item in plan.inputs if item.role == "limit")
    if name in limits.built_in():
        return own.name == BUILT_IN + name
    with suppress(InputError):  # it may not be given for that distance
        return plan.limit == limits.read_limit(beside(job.file)(name), plan.limit.distance, bool(plan.limit.production))
    return False
