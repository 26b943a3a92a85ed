"""Exports that a live test's plan lists, but that none of its pre-scans has read.

They were saved after their position was measured, or the test stopped before it. They count all the same, or
one over the limit could lie beside a pass.
"""

import hashlib
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.plan import Plan
from kurtomax.files import exports
from kurtomax.files.exports import Export
from kurtomax.files.table import split_sheet
from kurtomax.files.text import read_bytes
from kurtomax.files.traces import MAX_BYTES
from kurtomax.live import scans
from kurtomax.logbook.log import Log


class Late(NamedTuple):
    position: str
    export: Export


def takes_exports(log: Log) -> bool:
    """A test that a receiver scans, or that has spot frequencies, is apart from its plan's exports."""
    return any(file["sha256"] for note in log.notes("scan") for file in note.body["files"])


def unread(log: Log, plan: Plan, folder: Path) -> list[Late]:
    """Those in the plan's `folder` that the log does not have yet. A file that was saved again is a new one."""
    if not takes_exports(log):
        return []
    known = {(each.scan.position, export.sha256) for each in scans.stored(log) for export in each.exports}
    known |= {(position, export.sha256) for position, export in stored(log)}
    return [
        Late(position, exports.read(plan, folder, position, name)[0])
        for position in plan.scans
        for name in exports.names(plan, folder, position)
        if (file := split_sheet(folder / name)[0]).exists()
        and (position, hashlib.sha256(read_bytes(file, MAX_BYTES)).hexdigest()) not in known
    ]


def keep(log: Log, plan: Plan, folder: Path) -> None:
    for position, export in unread(log, plan, folder):
        log.add_note("late export", {"position": position, "file": scans.packed(export)})


def stored(log: Log) -> list[Late]:
    """Until their position is scanned, or its scan is withdrawn: a scan reads all the files that are there then."""
    found: list[Late] = []
    for _, topic, body in log.notes("late export", "scan", "scan withdrawn") if log.has_notes("late export") else ():
        if topic == "late export":
            found.append(Late(body["position"], scans.unpacked(body["file"])))
        else:
            found = [each for each in found if each.position != body["position"]]
    return found
