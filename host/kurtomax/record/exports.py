"""A test's exports: those that it keeps, and those that its plan lists. Each counts until it is withdrawn."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from kurtomax.emi.choice import position_for
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.table import split_sheet
from kurtomax.files.text import is_clutter, read_bytes
from kurtomax.files.traces import MAX_BYTES
from kurtomax.record.journal import Filed

Key = tuple[str, str, str]
READERS = 2  # a long export is mostly parsed and corrected outside Python's lock; each reader holds a whole file


@dataclass
class Exports:
    """`filed` has the withdrawn ones too. Of those in the plan's folder, `listed` are all, and `new` the ones not kept.

    `unreadable` says why of each that could not be read, and `remarks` tell of files that the plan may have missed.
    `renamed` has the present name of each that is kept under another.
    """

    plan: Plan
    filed: dict[Key, Filed]
    listed: set[Key] = field(default_factory=set)
    new: list[Filed] = field(default_factory=list)
    unreadable: list[InputError] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    renamed: dict[Key, str] = field(default_factory=dict)
    _measured: dict[Key, list[Measurement]] = field(default_factory=dict)

    @classmethod
    def of(cls, plan: Plan, kept: Iterable[Filed]) -> "Exports":
        return cls(plan, {filed.key: filed for filed in kept})

    @property
    def standing(self) -> list[Filed]:
        return [filed for filed in self.filed.values() if not filed.withdrawn]

    @property
    def counted(self) -> list[Filed]:
        """A table with both polarisations serves the other position too, whether or not the plan lists it there."""
        found = {filed.key: filed for filed in self.standing}
        for filed in self.standing:
            for trace in filed.export.recordings:
                if position := position_for(self.plan, filed.position, trace):
                    shared = Filed(position, filed.export)
                    found.setdefault(shared.key, shared)
        return list(found.values())

    def measurements(self, filed: Filed) -> list[Measurement]:
        if filed.key not in self._measured:
            try:
                self._measured[filed.key] = filed.measurements(self.plan)
            except InputError as error:
                raise error.within(filed.export.name) from None
        return self._measured[filed.key]

    def add_listed(
        self, scans: dict[str, list[str]], folder: Path, progress: Callable[[float], None] = lambda done: None
    ) -> None:
        """Those that a plan's [scans] name in its `folder`."""
        positions = [position for position in scans if position in (AMBIENT, *self.plan.positions)]
        queue = [(position, name) for position in positions for name in exports.expand(folder, scans[position])]
        reading = []
        pool = ThreadPoolExecutor(READERS)
        try:
            for position, name in queue:
                with self._noting_the_unreadable():
                    if not self._is_kept(folder, position, name):
                        reading.append((position, pool.submit(exports.read, self.plan, folder, position, name)))
            for done, (position, read) in enumerate(reading):
                progress(done / len(reading))
                with self._noting_the_unreadable():
                    self._add(position, *read.result())
        finally:
            pool.shutdown(cancel_futures=True)
        if self.listed:
            self.remarks += _not_read(self.plan, scans, folder, {name for _, name, _ in self.listed})

    def leave_out(self, filed: Filed) -> None:
        self.new.remove(filed)
        del self.filed[filed.key]

    @contextmanager
    def _noting_the_unreadable(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.unreadable.append(error)

    def _is_kept(self, folder: Path, position: str, name: str) -> bool:
        """Whether the test has this file already. If so, it is noted as listed."""
        kept = [filed for filed in self.filed.values() if filed.position == position and filed.key not in self.listed]
        if kept and not _exists(folder, name) and any(filed.export.name == name for filed in kept):
            return True
        sha256 = checksum(folder, name) if kept else ""
        for filed in (filed for filed in kept if filed.export.sha256 == sha256):
            # A file that was only renamed is no further repeat.
            is_this_file = filed.export.name == name or not _exists(folder, filed.export.name)
            # Which of its traces comes first was settled as it was read.
            if is_this_file and (filed.withdrawn or filed.export.name != name or filed.export.trace == self.plan.trace):
                self.listed.add(filed.key)
                self.renamed |= {filed.key: name} if filed.export.name != name else {}
                return True
        return False

    def _add(self, position: str, export: exports.Export, measurements: list[Measurement]) -> None:
        filed = Filed(position, export)
        self.filed[filed.key], self._measured[filed.key] = filed, measurements
        self.listed.add(filed.key)
        self.new.append(filed)


def checksum(folder: Path, name: str) -> str:
    return hashlib.sha256(read_bytes(split_sheet(folder / name)[0], MAX_BYTES)).hexdigest()


def unread(plan: Plan, folder: Path, position: str, kept: Iterable[Filed], read: set[str]) -> list[str]:
    """The names that a live test's pre-scan of this position would read. `read` has those that another one has."""
    withdrawn = [
        filed.export for filed in kept if filed.position == position and filed.withdrawn and not filed.with_its_scan
    ]

    def is_withdrawn(name: str) -> bool:
        with suppress(InputError):
            return any(export.name == name and export.sha256 == checksum(folder, name) for export in withdrawn)
        return False

    names = exports.names(plan, folder, position)
    return [name for name in names if name not in read and _exists(folder, name) and not is_withdrawn(name)]


def _exists(folder: Path, name: str) -> bool:
    return os.path.exists(split_sheet(folder / name)[0])


def _not_read(plan: Plan, scans: dict[str, list[str]], folder: Path, names: set[str]) -> Iterator[str]:
    """A misspelt pattern must not leave an export out unnoticed."""
    for position, patterns in scans.items():
        for pattern in (pattern for pattern in patterns if not exports.expand(folder, [pattern])):
            yield f"For {position}, {pattern} matches no file."
    read = {(folder / name).resolve() for name in names}
    known = read | {(folder / item.name).resolve() for item in plan.inputs}
    kinds = {(path.parent, path.suffix.lower()) for path in read if path.parent.is_dir()}
    beside = {path for home, suffix in kinds for path in home.iterdir() if path.suffix.lower() == suffix}
    if unlisted := sorted(
        path.name for path in beside - known if "-report." not in path.name and not is_clutter(path.name)
    ):
        yield f"Beside the exports, but not in the plan: {exports.some(unlisted)}."
