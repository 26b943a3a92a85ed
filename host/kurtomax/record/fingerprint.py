"""One checksum of all that a test's verdict and report rest on.

It leaves out what changes nothing: comments, where the files lie, the receiver's address, and whether an export is
still in its folder or only in the log. It holds no prose of ours and no computed number, so it outlasts a release.
"""

import hashlib
import json
from collections.abc import Sequence

from kurtomax.emi.identity import Amendment
from kurtomax.logbook import notes
from kurtomax.record.exports import Exports
from kurtomax.record.journal import Journal

LENGTH = 32  # hexadecimal digits
_EVENTS = (
    *(notes.FinalTaken, notes.FinalWithdrawn, notes.FinalVouched, notes.Watched, notes.Fault),
    *(notes.ScanTaken, notes.ScanWithdrawn, notes.LineSearched),
)


def of(journal: Journal, exports: Exports, amendments: Sequence[Amendment]) -> str:
    plan, log, settings = exports.plan, journal.log, journal.of(notes.ReceiverSettings)
    return joined(
        {label: key.value for label, key in plan.keys.items()},
        sorted((item.role, item.sha256) for item in plan.tables),
        [f"{plan.scatter.s:.6g}", f"{plan.scatter.dof:.6g}"] if plan.scatter.s else None,
        sorted([*filed.key, filed.withdrawn.reason if filed.withdrawn else "-"] for filed in exports.filed.values()),
        len(exports.unreadable),
        log.notes(*(kind.TOPIC for kind in _EVENTS)) if log else [],
        log.seal("records").checksum if log else "",
        # Opening a test again repeats these notes.
        sorted({receiver.identity for receiver in journal.of(notes.ReceiverMet)}),
        sorted({text for note in settings for text in (*note.changed, *note.unchecked)}),
        [amendment.reason for amendment in amendments],
    )


def joined(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:LENGTH]
