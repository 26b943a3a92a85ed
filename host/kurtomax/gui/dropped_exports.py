"""Exports that are dropped on their positions. Each is kept beside the plan, and listed under its [scans]."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from kurtomax.emi import header
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.editing import put
from kurtomax.files.limits import position_name
from kurtomax.files.text import tidy
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import Folder, Test, file_name, logged
from kurtomax.logbook.log import Log
from kurtomax.record import late_exports


class NeedsAReason(InputError):
    """The page asks for one, and tries again."""


def listed(test: Test, plan: Plan) -> list[dict[str, Any]]:
    home = test.plan_file().parent
    return [{"position": name, "files": exports.names(plan, home, name)} for name in (AMBIENT, *plan.positions)]


def add(change: Change, plan: Plan, position: str, name: str, data: bytes) -> str:
    """Returns its name in the plan. One that cannot be read is not kept."""
    home, key = change.plan.path.parent, _key(change, plan, position)
    path = change.keep(_place(change.test) / file_name(position.replace(" ", "-")), name, data)
    named = Path(os.path.relpath(path, home)).as_posix()
    if named in exports.names(plan, home, position) and path not in change.new_files:
        raise InputError(f"{name} is under {position} already")
    try:
        measurements = exports.read(plan, home, position, named)[1]
    except InputError as error:
        raise InputError(str(error).replace(str(home / named), name)) from None
    change.told += "".join(f"{doubt} " for doubt in header.misplaced(plan, measurements[:1]))
    if not all(m.recording.detector for m in measurements):
        change.told += (
            f"{name} states no detector, and is taken as {plan.limit.detector}. "
            'If that is wrong, choose its detector under "If a file does not say".'
        )
    put(change.plan.table("scans"), key, [*change.top.section("scans").names(key), named])
    return named


def into_the_log(test: Test, plan: Plan, position: str, name: str) -> None:
    """At once, if a live test has begun, so that the log alone gives the verdict that the page shows."""
    if logged(test.log).has_begun:
        with Log(test.log, write=True) as log:
            late_exports.keep(log, plan, test.plan_file().parent, only=(position, name))


def remove(change: Change, plan: Plan, position: str, name: str, reason: str) -> None:
    key = _key(change, plan, position)
    others = [each for each in change.top.section("scans").names(key) if each != name]
    if name in exports.expand(change.plan.path.parent, others) or name not in plan.scans.get(position, []):
        raise InputError(f"the plan takes in {name} by a pattern; move that file away, or edit [scans]")
    if logged(change.test.log).has_begun:
        with Log(change.test.log, write=True) as log:
            with suppress(InputError):  # a file that cannot be read has never counted
                late_exports.keep(log, plan, change.plan.path.parent, only=(position, name))
            if late_exports.counts(log, position, name) and not tidy(reason):
                raise NeedsAReason("the live test has read this file; say why it should not count")
            late_exports.withdraw(log, position, name, tidy(reason))
    put(change.plan.table("scans"), key, others)


def put_aside(folder: Folder, test: Test, name: str) -> None:
    """A dropped file that is no longer listed. Left among the others, the report would remark on it."""
    path = test.plan_file().parent / name
    if (
        path.parent.parent == _place(test)
        and path.is_file()
        and not any(name in each for each in test.exports().values())
    ):
        aside = folder.free(_place(test) / "removed" / path.name)
        aside.parent.mkdir(exist_ok=True)
        folder.inside(path).rename(aside)


def _place(test: Test) -> Path:
    return test.plan_file().with_name(f"{test.plan_file().stem}-exports")


def _key(change: Change, plan: Plan, position: str) -> str:
    if position not in (AMBIENT, *plan.positions):
        raise InputError(f"{position!r} is not ambient or one of the positions: {', '.join(plan.positions)}")
    keys = (key for key in change.top.section("scans").values if position_name(key) == position)
    return next(keys, position.replace(" ", "_"))
