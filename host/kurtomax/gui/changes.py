"""A change to a test's files. It is made whole or not at all, and never alters what was already measured."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files import jobs
from kurtomax.files.editing import Draft, put
from kurtomax.files.plan_parts import kind_of_test
from kurtomax.files.plans import beside, limit_of
from kurtomax.files.text import write_together
from kurtomax.gui.folder import Folder, Test
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import PlanKept
from kurtomax.record import plans
from kurtomax.record.journal import Journal
from kurtomax.record.making import file_name
from kurtomax.record.places import logged
from kurtomax.record.plans import Fitting


class Change:
    """The drafts of a plan and of its lab's file, if that is in the folder. `told` is for the engineer."""

    def __init__(self, folder: Folder, test: Test) -> None:
        self.folder, self.test, self.top = folder, test, test.sections()
        self.plan = Draft(test.plan_file())
        lab = Path(self.top.under.file) if self.top.under else None
        self.lab = Draft(lab) if lab and folder.holds(lab) else None
        self.concerns_no_report = False  # such as a receiver's new address
        self.moves_no_level = False  # so that the other tests of its job may have it too
        self.only_for = ""  # the kind of test that it concerns, if not every kind
        self.told = ""
        self.new_files: list[Path] = []

    def home(self, table: str, key: str, of_the_lab: bool) -> Draft:
        """Where a key stands now, or else where it belongs."""
        section = self.top.section(table)
        in_the_lab = not section.has(key) and (of_the_lab or section.home_of(key) is not section)
        return self.lab if self.lab and in_the_lab else self.plan

    def home_of_blocks(self, kind: str) -> Draft:
        if self.top.home_of(kind) is not self.top and not self.lab:
            raise InputError(f"the {kind} is in {self.top.text('include')}, outside this folder", "open the page there")
        return self.plan if self.top.has(kind) else self.lab or self.plan

    def keep(self, place: Path, name: str, data: bytes) -> Path:
        """A dropped file. It never replaces another, as earlier tests may rest on that."""
        if not data:
            raise InputError(f"{name}: the file is empty")
        path = self.folder.inside(place / file_name(name))
        if not (path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data):
            if (free := self.folder.free(path)) != path:
                self.told = f"There is another {path.name}, which stays. This one is kept as {free.name}. "
            path = free
            write_together({path: data})
            self.new_files.append(path)
        return path


@contextmanager
def changing(folder: Folder, test: Test, reason: str = "") -> Iterator[Change]:
    """`reason` is for correcting the vehicle's description once a live test has begun."""
    change, before = Change(folder, test), dict[Path, bytes]()
    fitted = _fitting(test)
    try:
        yield change
        contents = {draft.path: draft.content for draft in (change.plan, change.lab) if draft and draft.is_changed}
        if change.lab and change.lab.is_changed and not change.concerns_no_report:
            contents |= _earlier_tests_keep_their_lab(change, change.lab.path)
        before = {path: path.read_bytes() for path in contents if path.exists()}
        change.new_files += [path for path in contents if path not in before]
        write_together(contents)
        _require_same_test(test, fitted, reason)
    except BaseException:
        write_together(before)
        for path in change.new_files:
            with suppress(OSError):
                path.unlink()
        raise


def _fitting(test: Test, reason: str = "") -> Fitting | None:
    """None before a live test's first reading."""
    if not logged(test.log).has_begun:
        return None
    with Log(test.log) as log:
        return plans.fitting(test.plan_file(), log.read(PlanKept)[-1][1], test.log, reason)


def _require_same_test(test: Test, before: Fitting | None, reason: str) -> None:
    """A lab that had moved on already is no reason to refuse the report's particulars."""
    if not (before and (now := _fitting(test, reason))):
        return
    if now.why_not and not (now.is_the_files and str(now.why_not) == str(before.why_not)):
        raise now.why_not
    if reason:
        with Log(test.log, write=True) as log:
            plans.keep(Journal(log), test.plan_file(), now.version, reason)


def _may_have_it_too(change: Change, other: Test) -> bool:
    own = change.plan.path
    its_job = jobs.named_by(other.plan_file())
    if change.moves_no_level and its_job and its_job in (own, jobs.named_by(own)):
        return True
    with suppress(InputError):
        limit = limit_of(other.sections(), beside(other.plan_file()))
        return change.only_for not in ("", kind_of_test(limit))
    return False


def _earlier_tests_keep_their_lab(change: Change, lab: Path) -> dict[Path, bytes]:
    """Or a new antenna's factors would be added to the last vehicle's exports."""
    kept = change.folder.free(lab.with_stem(f"{lab.stem.partition('-until-')[0]}-until-{date.today()}"))
    contents: dict[Path, bytes] = {}
    for other in change.folder.tests():
        try:
            its_lab, has_readings = other.sections().under, logged(other.log).has_begun or other.has_exports()
            if not has_readings or _may_have_it_too(change, other):
                continue
        except InputError:
            continue
        if other.plan != change.test.plan and its_lab and Path(its_lab.file).samefile(lab):
            draft = Draft(other.plan_file())
            put(draft.table(""), "include", its_lab.folder + kept.name)
            contents[draft.path] = draft.content
    if contents:
        change.told += f"The other tests that have readings keep the lab as it was, in {kept.name}."
        contents[kept] = lab.read_bytes()
    return contents
