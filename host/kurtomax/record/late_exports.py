"""Exports that a live test's plan lists, but that none of its pre-scans has read.

They were saved after their position was measured, or the test stopped before it. They count all the same, or
one over the limit could lie beside a pass.
"""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.plan import Plan
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.exports import Export
from kurtomax.files.plans import read_plan
from kurtomax.files.table import split_sheet
from kurtomax.files.text import read_bytes
from kurtomax.files.traces import MAX_BYTES
from kurtomax.logbook.log import Log
from kurtomax.record import journal, scans


class Late(NamedTuple):
    position: str
    export: Export


def takes_exports(log: Log) -> bool:
    """A test that a receiver scans, or that has spot frequencies, is apart from its plan's exports."""
    return any(file["sha256"] for note in log.notes("scan") for file in note.body["files"])


def unread(log: Log, plan: Plan, folder: Path, only: tuple[str, str] | None = None) -> list[Late]:
    """Those in the plan's `folder` that the log does not have yet. A file that was saved again is a new one.

    `only` is the position and name of the one file to look at.
    """
    if not takes_exports(log):
        return []
    known = {(each.scan.position, export.sha256) for each in scans.stored(log) for export in each.exports}
    known |= {(position, export.sha256) for position, export in stored(log)}
    listed = ((position, name) for position in plan.scans for name in exports.names(plan, folder, position))
    return [
        Late(position, exports.read(plan, folder, position, name)[0])
        for position, name in ([only] if only else listed)
        if (file := split_sheet(folder / name)[0]).exists()
        and (position, hashlib.sha256(read_bytes(file, MAX_BYTES)).hexdigest()) not in known
    ]


def keep(log: Log, plan: Plan, folder: Path, only: tuple[str, str] | None = None) -> None:
    for position, export in unread(log, plan, folder, only):
        log.add_note("late export", {"position": position, "file": scans.packed(export)})


def left_out(log: Log) -> str:
    """A warning for a report from the log alone, if the plan beside it lists exports that the log lacks.

    They are not taken in, as they may be those of a later test of the same vehicle.
    """
    file = log.path.with_name(Path(journal.plan_name(log)).name)
    with suppress(InputError, OSError):
        if takes_exports(log) and (missing := unread(log, read_plan(file), file.parent)):
            more = f" and {len(missing) - 1} more" if missing[1:] else ""
            return (
                f"{file.name} lists {missing[0].export.name}{more}, which {log.path.name} does not hold. This verdict "
                "leaves that out. If it belongs to this test, run `kurtomax measure` with the plan again."
            )
    return ""


def withdraw(log: Log, position: str, name: str, reason: str) -> None:
    """Take back one file. If a pre-scan read it, that is withdrawn, and will read the position's other files again."""
    if any((each.position, each.export.name) == (position, name) for each in stored(log)):
        log.add_note("late export withdrawn", {"position": position, "name": name, "reason": reason})
    for each in _scans_with(log, position, name):
        scans.withdraw(log, each.scan, reason)


def counts(log: Log, position: str, name: str) -> bool:
    is_late = any((each.position, each.export.name) == (position, name) for each in stored(log))
    return is_late or bool(_scans_with(log, position, name))


def stored(log: Log) -> list[Late]:
    return _replayed(log)[0]


def withdrawn(log: Log) -> list[tuple[Late, str, str]]:
    """Each with the reason and the time."""
    return _replayed(log)[1]


def _replayed(log: Log) -> tuple[list[Late], list[tuple[Late, str, str]]]:
    """One stands until its position is scanned, as a scan reads all the files that are there then."""
    standing: list[Late] = []
    gone: list[tuple[Late, str, str]] = []
    topics = ("late export", "late export withdrawn", "scan")
    for utc, topic, body in log.notes(*topics) if log.has_notes("late export") else ():
        if topic == "late export":
            standing.append(Late(body["position"], scans.unpacked(body["file"])))
            continue
        ended = [each for each in standing if each.position == body["position"]]
        if topic == "late export withdrawn":
            ended = [each for each in ended if each.export.name == body["name"]]
            gone += [(each, body["reason"], utc) for each in ended]
        standing = [each for each in standing if not any(each is other for other in ended)]
    return standing, gone


def _scans_with(log: Log, position: str, name: str) -> list[scans.Stored]:
    here = (each for each in scans.stored(log) if each.scan.position == position and not each.withdrawn)
    return [each for each in here if any(export.name == name for export in each.exports)]
