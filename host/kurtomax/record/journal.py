"""What a log holds of its test: the one replay of its notes.

A log is only ever added to. A final, a scan or an export is a note, and withdrawing it is a later note. Going through
the notes in order gives what stands now, and what was withdrawn and why. A live test adds its notes through here too,
so it is always in the state that a replay of its log would give.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from kurtomax.emi.choice import of_file
from kurtomax.emi.measurement import SEARCH, Measurement, Recording
from kurtomax.emi.plan import Plan, Vouched
from kurtomax.emi.steps import Scan, Step
from kurtomax.files.exports import Export
from kurtomax.instrument.record import Record
from kurtomax.logbook import notes
from kurtomax.logbook.log import Kind, Log
from kurtomax.logbook.notes import Note
from ukurtomax.records import ENTERED


class Withdrawal(NamedTuple):
    utc: str
    reason: str


class Reading(NamedTuple):
    """A final. The fields from `by` to `intermittent` are those of its note."""

    step: Step
    record: Record
    utc: str
    by: str
    tuned: float = 0.0
    beside: tuple[str, float] | None = None
    absent: bool = False
    intermittent: bool = False
    withdrawn: Withdrawal | None = None

    def frequency(self, plan: Plan) -> float:
        return self.tuned or self.step.frequency(plan)


class Filed(NamedTuple):
    """An export under a position. A file that was saved again is another one."""

    position: str
    export: Export
    withdrawn: Withdrawal | None = None
    with_its_scan: bool = False  # withdrawn by a redo, which may read it again

    @property
    def key(self) -> tuple[str, str, str]:
        return self.position, self.export.name, self.export.sha256

    def measurements(self, plan: Plan) -> list[Measurement]:
        return of_file(plan, self.position, self.export.name, self.export.recordings)


@dataclass
class Scanned:
    """A pre-scan: the `exports` that it read, or else what the receiver gave."""

    scan: Scan
    utc: str
    exports: list[Export]
    received: list[Export]
    note: notes.ScanTaken
    searches: list[notes.LineSearched] = field(default_factory=list)
    withdrawn: Withdrawal | None = None

    @property
    def sampled(self) -> bool:
        return self.note.sampled

    @property
    def watch(self) -> list[Recording]:
        return self.note.watch

    def by_the_receiver(self, plan: Plan) -> list[Measurement]:
        return [
            Measurement.of(plan, self.scan.position, each.name, recording, live=True)
            for each in self.received
            for recording in each.recordings
        ]

    def watched(self, plan: Plan) -> list[Measurement]:
        return [Measurement.of(plan, self.scan.position, "the watch", each, live=True) for each in self.watch]

    def measurements(self, plan: Plan) -> list[Measurement]:
        exported = (Filed(self.scan.position, export).measurements(plan) for export in self.exports)
        return [*self.by_the_receiver(plan), *(m for of_one_file in exported for m in of_one_file)]


def trace_of(search: notes.LineSearched, plan: Plan) -> Measurement:
    return Measurement.of(plan, search.scan.position, SEARCH, search.recording, live=True)


class Journal:
    """`readings` and `scans` are those that stand. The lists named `all_…` have the withdrawn ones too, in order.

    Without a log it is empty, as for a test from exports alone.
    """

    def __init__(self, log: Log | None = None) -> None:
        self.log = log
        self.notes: list[tuple[str, Note]] = []
        self.readings: dict[Step, Reading] = {}
        self.scans: dict[Scan, Scanned] = {}
        self.all_readings: list[Reading] = []
        self.all_scans: list[Scanned] = []
        self.all_exports: dict[tuple[str, str, str], Filed] = {}
        self.lost: list[notes.FinalTaken] = []  # whose record the log does not hold
        self.has_begun = False
        self._latest: dict[Step, int] = {}  # its place in all_readings
        for utc, note in log.read(*notes.KINDS.values()) if log else ():
            self._apply(utc, note)

    def add(self, note: Note) -> None:
        assert self.log
        self._apply(self.log.add(note), note)

    def of(self, kind: type[Kind]) -> list[Kind]:
        return [note for _, note in self.notes if isinstance(note, kind)]

    def latest(self, kind: type[Kind]) -> Kind | None:
        return next(reversed(self.of(kind)), None)

    @property
    def added(self) -> list[Step]:
        """The finals that the operator asked for."""
        added: list[Step] = []
        for note in self.of(notes.FinalsAdded):
            added = [step for step in added if step not in note.steps] if note.cancelled else [*added, *note.steps]
        return added

    def vouched(self, plan: Plan) -> list[Vouched]:
        """A word that was given for a final goes when that is withdrawn."""
        given = [(utc, note.vouched) for utc, note in self.notes if isinstance(note, notes.FinalVouched)]
        standing = reversed(self.readings.values()) if given else ()
        first_taken = {(reading.step.position, reading.frequency(plan)): reading.utc for reading in standing}
        return [word for utc, word in given if first_taken.get((word.position, word.hz), "never") <= utc]

    def _apply(self, utc: str, note: Note) -> None:
        self.notes.append((utc, note))
        match note:
            case notes.FinalTaken():
                self._take_final(utc, note)
            case notes.FinalWithdrawn():
                self._withdraw_final(note.step, Withdrawal(utc, note.reason))
            case notes.ScanTaken():
                self._take_scan(utc, note)
            case notes.ScanWithdrawn():
                self._withdraw_scan(note.scan, Withdrawal(utc, note.reason))
            case notes.LineSearched() if note.scan in self.scans:
                self.scans[note.scan].searches.append(note)
            case notes.ExportKept():
                self._file(Filed(note.position, note.file))
            case notes.ExportWithdrawn():
                self._withdraw_export(note, Withdrawal(utc, note.reason))

    def _take_final(self, utc: str, note: notes.FinalTaken) -> None:
        assert self.log
        self.has_begun = True
        self._withdraw_final(note.step, Withdrawal(utc, ""))  # a step that is taken again replaces its reading
        record = self.log.record(note.boot, note.seq)
        if not (record and record.result):
            self.lost.append(note)
            return
        # The first release did not say, but its records flag a series with levels from the host.
        by = note.by or ("typed" if record.result.flags & ENTERED else self.log.boots()[note.boot][2])
        self._latest[note.step] = len(self.all_readings)
        self.readings[note.step] = Reading(
            note.step, record, utc, by, note.tuned, note.beside, note.absent, note.intermittent
        )
        self.all_readings.append(self.readings[note.step])

    def _withdraw_final(self, step: Step, withdrawal: Withdrawal) -> None:
        """One that is withdrawn twice keeps the first time, and the last reason that was given."""
        if step in self._latest:
            reading = self.all_readings[self._latest[step]]
            earlier = reading.withdrawn or withdrawal
            withdrawal = Withdrawal(earlier.utc, withdrawal.reason or earlier.reason)
            self.all_readings[self._latest[step]] = reading._replace(withdrawn=withdrawal)
            self.readings.pop(step, None)

    def _take_scan(self, utc: str, note: notes.ScanTaken) -> None:
        self.has_begun = True
        exports = [file for file in note.files if file.sha256]
        received = [file for file in note.files if not file.sha256]  # a receiver's trace was never a file
        self.scans[note.scan] = Scanned(note.scan, utc, exports, received, note)
        self.all_scans.append(self.scans[note.scan])
        for export in exports:
            self._file(Filed(note.scan.position, export))

    def _withdraw_scan(self, scan: Scan, withdrawal: Withdrawal) -> None:
        if scanned := next((each for each in reversed(self.all_scans) if each.scan == scan), None):
            self.scans.pop(scan, None)
            scanned.withdrawn = withdrawal
            for export in scanned.exports:
                self._file(Filed(scan.position, export, withdrawal, with_its_scan=True))

    def _withdraw_export(self, note: notes.ExportWithdrawn, withdrawal: Withdrawal) -> None:
        def is_meant(export: Export) -> bool:
            return export.name == note.name and note.sha256 in ("", export.sha256)

        for filed in list(self.all_exports.values()):
            if filed.position == note.position and is_meant(filed.export):
                self._file(Filed(filed.position, filed.export, withdrawal))
        for scanned in list(self.scans.values()):
            if scanned.scan.position == note.position and any(map(is_meant, scanned.exports)):
                scanned.exports = [export for export in scanned.exports if not is_meant(export)]
                if not scanned.exports:  # the position needs a pre-scan again
                    del self.scans[scanned.scan]

    def _file(self, filed: Filed) -> None:
        self.all_exports[filed.key] = filed
