"""Exports that are dropped on their positions. Each is kept beside the plan, and listed under its [scans]."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kurtomax.emi import decision
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.editing import put
from kurtomax.files.limits import position_name
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import Folder, Test
from kurtomax.gui.results import Result
from kurtomax.logbook.log import Log
from kurtomax.record import keeping, loader, places
from kurtomax.record.exports import Key, checksum
from kurtomax.record.journal import Filed, Journal
from kurtomax.record.loader import VehicleTest
from kurtomax.record.making import file_name
from kurtomax.record.places import logged


def listed(test: Test, plan: Plan, result: Result | None) -> list[dict[str, Any]]:
    """Each position's `files` in the folder with their `warnings`, and those that are only `kept`, and still count.

    There is no `result` while a file cannot be read, which must be listed all the same.
    """
    found = []
    for position in (AMBIENT, *plan.positions):
        names, warnings, kept, withdrawn = exports.names(plan, test.plan_file().parent, position), {}, [], []
        if result:
            here = [filed for filed in result.test.exports.filed.values() if filed.position == position]
            in_the_folder = [filed for filed in here if filed.key in result.test.exports.listed]
            warnings = {filed.export.name: list(dict.fromkeys(_warnings(result, filed))) for filed in in_the_folder}
            gone = (
                filed.export for filed in here if filed.key not in result.test.exports.listed and not filed.withdrawn
            )
            kept = [{"name": export.name, "sha256": export.sha256} for export in gone]
            withdrawn = [
                {
                    "name": each.export.name,
                    "sha256": each.export.sha256,
                    "is_listed": each.key in result.test.exports.listed,
                }
                for each in here
                if each.withdrawn
            ]
        found.append({"position": position, "files": names, "warnings": warnings, "kept": kept, "withdrawn": withdrawn})
    return found


def _warnings(result: Result, filed: Filed) -> Iterator[str]:
    if filed.withdrawn:
        yield f"It is withdrawn: {filed.withdrawn.reason.rstrip('.') or 'no reason was given'}."
        return
    yield from (remark.text for m, remark in result.misfiled if (m.position, m.origin) == filed.key[:2])
    for m in result.test.exports.measurements(filed):
        if not m.recording.detector:
            yield (
                f"It states no detector, and is taken as {m.detector}. "
                'If that is wrong, choose its detector under "If a file does not say".'
            )
        elif not (m.states_its_detector or m.is_scan or m.decides):
            yield f"It states no detector, so it has the one chosen below, {m.detector}, and does not count as a final."
    yield from (f"{note[:1].upper()}{note[1:]}." for note in filed.export.notes)


def add(change: Change, plan: Plan, position: str, name: str, data: bytes) -> Filed:
    """One that cannot be read is not kept."""
    home, key = change.plan.path.parent, _key(change, plan, position)
    path = change.keep(_place(change.test) / file_name(position.replace(" ", "-")), name, data)
    named = Path(os.path.relpath(path, home)).as_posix()
    try:
        filed = Filed(position, exports.read(plan, home, position, named)[0])
    except InputError as error:
        raise InputError(error.finding.replace(str(home / named), name), error.remedy, error.code) from None
    if named not in exports.names(plan, home, position) or path in change.new_files:
        put(change.plan.table("scans"), key, [*change.top.section("scans").names(key), named])
    elif not _withdrawn(change.test, filed.key):
        raise InputError(f"{name} is under {position} already", code="listed-already")
    return filed


def remove(change: Change, plan: Plan, position: str, name: str, reason: str, sha256: str) -> None:
    """With `sha256`, only that version of the file, which is no longer in the folder."""
    key = _key(change, plan, position)
    others = [each for each in change.top.section("scans").names(key) if each != name]
    stays_listed = bool(sha256) or name in exports.expand(change.plan.path.parent, others)
    try:
        test = loader.load(change.test.source, change.test.places)
    except InputError:  # a file that cannot be read has never counted
        if stays_listed:
            raise InputError(f"the plan takes in {name} by a pattern; move that file away") from None
    else:
        meant = [
            filed
            for filed in test.exports.standing
            if filed.key[:2] == (position, name) and sha256 in ("", filed.key[2])
        ]
        if meant and (stays_listed or _is_evidence(test, meant)):
            keeping.withdraw(test, meant, reason)
    if not sha256:
        put(change.plan.table("scans"), key, others)


def bring_back(change: Change, plan: Plan, position: str, name: str, sha256: str) -> None:
    """Into the plan's list, and its own place, if its file is still to be had."""
    home, key = change.plan.path.parent, _key(change, plan, position)
    path = change.folder.inside(home / name)
    aside = (file for file in (_place(change.test) / "removed").glob("*") if checksum(file.parent, file.name) == sha256)
    if path.parent.parent == _place(change.test) and not path.exists() and (file := next(aside, None)):
        change.folder.inside(file).rename(path)
    is_there = path.is_file() and checksum(home, name) == sha256
    if is_there and name not in exports.names(plan, home, position):
        put(change.plan.table("scans"), key, [*change.top.section("scans").names(key), name])
    elif not is_there and not _withdrawn(change.test, (position, name, sha256)):
        raise InputError(f"{name} is no longer in the folder; drop it again")


def into_the_log(test: Test, key: Key) -> None:
    """At once, if a live test has begun, so that the log alone gives the verdict that the page shows."""
    if filed := _withdrawn(test, key):
        keeping.restore(loader.load(test.source, test.places), filed)
    elif logged(test.log).has_begun:
        keeping.kept(loader.load(test.source, test.places))


def _is_evidence(test: VehicleTest, files: list[Filed]) -> bool:
    """A file that was dropped by mistake may simply go, if nothing keeps it and it has no level over the limit."""
    levels = (m.over[m.counted] for filed in files for m in test.exports.measurements(filed))
    is_over = any(decision.is_over(test.plan, over).any() for over in levels)
    return (
        is_over
        or test.journal.has_begun
        or any(filed.key not in {new.key for new in test.exports.new} for filed in files)
    )


def _withdrawn(test: Test, key: Key) -> Filed | None:
    if not logged(test.log).plan:
        return None
    with Log(test.log) as log:
        filed = Journal(log).all_exports.get(key)
    return filed if filed and filed.withdrawn else None


def put_aside(folder: Folder, test: Test, name: str) -> None:
    """A dropped file that is no longer listed. Left among the others, the report would remark on it."""
    path = test.plan_file().parent / name
    if (
        path.parent.parent == _place(test)
        and path.is_file()
        and not any(name in each for each in places.listed_exports(test.plan_file()).values())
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
