"""The versions of a test's plan: the one in its file, those that its log keeps, and what may change between them."""

import base64
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, astuple, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi import identity
from kurtomax.emi.declared import Stake
from kurtomax.emi.identity import Amendment, Change
from kurtomax.emi.plan import Connections, Input, Plan
from kurtomax.emi.rules.chain import refuse_wrong_tables
from kurtomax.errors import InputError
from kurtomax.files import limits
from kurtomax.files.plans import BUILT_IN, beside, read_plan
from kurtomax.files.table import split_sheet
from kurtomax.files.text import read_bytes
from kurtomax.files.traces import MAX_BYTES
from kurtomax.logbook.log import utc_text
from kurtomax.logbook.notes import FinalTaken, PlanKept, ScanTaken
from kurtomax.receiver import dialect
from kurtomax.record import signposts
from kurtomax.record.history import with_learned_scatter
from kurtomax.record.journal import Journal
from kurtomax.uncertainty.scatter import Scatter


class Version(NamedTuple):
    """A plan, and the note that keeps it with every file that it names."""

    plan: Plan
    note: PlanKept


class AnotherTest(InputError):
    """The plan has changed so that the log's readings would not be its own."""

    def __init__(self, log: Path, change: Change) -> None:
        self.change, self.may_be_a_slip = change, change.stake is Stake.ITEM
        remedy = "give a new --log" + ('; to correct a slip, give --amend "the reason"' if self.may_be_a_slip else "")
        super().__init__(f"{log} belongs to another test: {change}", remedy, "another-test")


def read(file: Path) -> Version:
    """As it is now, with the scatter that it learns from other files."""
    plan = _checked(read_plan(file), file)
    plan = with_learned_scatter(replace(plan, connections=located(plan.connections, file)), file)
    named = [item.name for item in plan.inputs if item.role not in ("plan", "scatter")]
    files = {name: _packed(split_sheet(beside(file)(name))[0]) for name in named}
    learned = None
    if plan.scatter_from:  # what was learned is kept, and not the logs that it was learned from
        inputs = [list(astuple(item)) for item in plan.inputs if item.role == "scatter"]
        learned = {**asdict(plan.scatter), "inputs": inputs, "note": plan.notes[-1]}
    return Version(plan, PlanKept(file.name, _packed(file), files, learned))


def located(to: Connections, file: Path) -> Connections:
    """A dialect's file is named from the plan's `file`."""
    is_a_file = to.dialect and to.dialect not in dialect.built_in()
    return to._replace(dialect=str(beside(file)(to.dialect or ""))) if is_a_file else to


def unpacked(note: PlanKept, home: Path | None = None) -> Version:
    """A file that the note lacks is taken from beside the plan at `home`, and is then kept too."""
    used: dict[str, str] = {}
    with tempfile.TemporaryDirectory() as folder:

        def written(name: str, content: str) -> Path:
            place = Path(tempfile.mkdtemp(dir=folder), name.replace("\\", "/").rpartition("/")[2].replace(":", ""))
            split_sheet(place)[0].write_bytes(base64.b64decode(content))
            return place

        def locate(name: str) -> Path:
            if name in note.files:
                used[name] = note.files[name]
                return written(name, used[name])
            if not home:
                raise InputError(f"{note.name}: the log does not hold {name}")
            used[name] = _packed(split_sheet(beside(home)(name))[0])
            return beside(home)(name)

        plan = read_plan(written(note.name, note.plan), locate)
    if plan.scatter_from and (learned := note.scatter):
        inputs = (*plan.inputs, *(Input(*item) for item in learned["inputs"]))
        scatter = Scatter(learned["law"], learned["s"], learned["dof"])
        plan = replace(plan, scatter=scatter, inputs=inputs, notes=(*plan.notes, learned["note"]))
    elif home:
        plan = with_learned_scatter(plan, home)
    return Version(plan, replace(note, files=used))


def revised(note: PlanKept) -> PlanKept:
    """With its built-in limit as this release has it, so that a corrected margin or procedure reaches an old log.

    A limit whose line has changed stays as it was kept, since the readings were taken for that line.
    """
    files = dict(note.files)
    for name, file in limits.built_in().items():
        if (kept := files.get(BUILT_IN + name)) and limits.have_one_line(base64.b64decode(kept), file.read_bytes()):
            files[BUILT_IN + name] = _packed(file)
    return replace(note, files=files)


def as_issued(note: PlanKept) -> Version:
    """An issued test keeps its built-in limit too, but must tell of a margin that it was judged without."""
    version = unpacked(note)
    plan = version.plan
    if revised(note) != note and (now := unpacked(revised(note)).plan.limit.margin) > plan.limit.margin:
        told = (
            f"The built-in limit has been corrected since this report was issued: approval needs a margin of {now:g} "
            f"dB, and this verdict allows for {plan.limit.margin:g} dB. Amend the report to judge by that margin."
        )
        plan = replace(plan, notes=(*plan.notes, told))
    return version._replace(plan=plan)


def with_the_kept_files(file: Path, kept: PlanKept) -> Version:
    """The plan's own file as it is now, with the lab's file and the tables as they were kept."""
    version = unpacked(replace(kept, name=file.name, plan=_packed(file), reason=""), file)
    _checked(version.plan, file)
    return version


class Fitting(NamedTuple):
    """The `version` that a log's readings are judged by. Unless that is the plan's file as it is, `why_not` says why.

    `is_the_files` tells whether the file still describes this test, though the lab may have moved on.
    """

    version: Version
    why_not: InputError | None
    is_the_files: bool


def fitting(file: Path, kept: PlanKept, log: Path, reason: str = "") -> Fitting:
    """The newest that the readings allow: the file; or the file with the kept lab; or else the kept plan."""
    kept = revised(kept)
    earlier, objections = unpacked(kept), list[InputError]()
    for with_todays_lab in (True, False):
        try:
            version = read(file) if with_todays_lab else with_the_kept_files(file, kept)
            _require_same(earlier.plan, version.plan, log, reason)
            return Fitting(version, objections[0] if objections else None, is_the_files=True)
        except InputError as error:
            objections.append(error)
    first, second = objections
    # The second has the plan's own change, but would name a faulty file by the place that it was unpacked to.
    return Fitting(earlier, second if isinstance(second, AnotherTest) else first, is_the_files=False)


def describes(file: Path, kept: PlanKept) -> bool:
    """Whether the plan in this file is of the same test as the one that was kept."""
    return fitting(file, kept, file).is_the_files


def require_same_test(journal: Journal, plan: Plan, reason: str = "") -> None:
    """Refuse to carry on with readings that were taken for another test. `reason` marks a correction."""
    if journal.log and journal.has_begun and (kept := journal.latest(PlanKept)):
        _require_same(unpacked(revised(kept)).plan, plan, journal.log.path, reason)


def is_kept(journal: Journal, version: Version) -> bool:
    kept, note = journal.latest(PlanKept), version.note
    return kept is not None and replace(kept, reason=note.reason, folder=note.folder) == note


def note_for(log: Path, file: Path, version: Version, reason: str = "") -> PlanKept:
    """It says where the plan's file is, so that the log finds it."""
    folder = "."
    with suppress(ValueError):  # on another drive
        folder = Path(os.path.relpath(file.resolve().parent, log.resolve().parent)).as_posix()
    return replace(version.note, reason=reason, folder=folder)


def keep(journal: Journal, file: Path, version: Version, reason: str = "", simulated: bool = False) -> None:
    """So that the log alone makes the report, and so that the plan leads to the log wherever that is.

    `simulated` is for a new log, which cannot yet tell that it is a rehearsal's.
    """
    if not journal.log:
        return
    if not is_kept(journal, version):
        journal.add(note_for(journal.log.path, file, version, reason))
    signposts.put_up(file, version.plan, journal.log, simulated)


def amendments(journal: Journal, now: Version) -> Iterator[Amendment]:
    """Each change to the plan since the first reading, up to the version that it is judged by `now`."""
    history: list[tuple[str, PlanKept]] = []
    has_begun = False
    for utc, note in journal.notes:
        has_begun |= isinstance(note, FinalTaken | ScanTaken)
        if isinstance(note, PlanKept):
            history = [*history, (utc, note)] if has_begun else [(utc, note)]
    if not is_kept(journal, now):
        history.append((utc_text(), now.note))
    if has_begun and history[1:]:
        versions = pairwise(unpacked(revised(note)).plan for _, note in history)
        for (before, after), (utc, note) in zip(versions, history[1:], strict=True):
            yield from (Amendment(change, note.reason, utc) for change in identity.changes(before, after))
        yield from _corrected_margin(history[0][1], now.plan)


def _corrected_margin(first: PlanKept, plan: Plan) -> Iterator[Amendment]:
    if revised(first) != first and (then := unpacked(first).plan.limit.margin) != plan.limit.margin:
        before, after = f"{then:g} dB", f"{plan.limit.margin:g} dB"
        yield Amendment(Change("the built-in limit's margin for approval", before, after, Stake.DESCRIPTION), "", "")


def _require_same(earlier: Plan, plan: Plan, log: Path, reason: str) -> None:
    for change in identity.changes(earlier, plan):
        if not Amendment(change, reason, "").allowed:
            raise AnotherTest(log, change)


def _checked(plan: Plan, file: Path) -> Plan:
    try:
        refuse_wrong_tables(plan)
    except InputError as error:
        raise error.within(file) from None
    return plan


def _packed(file: Path) -> str:
    return base64.b64encode(read_bytes(file, MAX_BYTES)).decode()
