"""Keeps records in flash until a host has stored them (kurtomax/instrument/journal.py).

A file holds one boot's entries for one plan, or for none. So none is ever added to after a power cut.
"""

import os
import struct

from ukurtomax import __version__
from ukurtomax.wire import DIGITS, crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from ukurtomax.sampler import Sampler

FORMAT = 1
FOLDER = "journal"
HEAD, RECORD, READING, UNDO, MOVE, CLOCK, SETTINGS = b"HRPUMCS"  # the kinds of entry
STORED = ".stored"  # ends the name of a file that a host has
NO_PLAN = "00000000"
FILE_BYTES = 65536
_RESERVE = 131072  # bytes that stay free, for a profile or a deploy
_BATCH, _BATCH_MS = 40, 60000  # timed readings wait until there are so many, or for so long
_AT_A_TIME = 4  # of a batch's records, so that measuring waits for one erase at most


def entries(read: "Any") -> "Iterable[tuple[int, bytes | None]]":
    """Each kind and content that `read(count)` gives. A damaged entry's content is None."""
    while True:
        head = read(2)
        if len(head) < 2:
            return
        rest = read(head[1] + 4)
        is_whole = len(rest) == head[1] + 4 and struct.pack("<I", crc32(head + rest[:-4])) == rest[-4:]
        yield head[0], rest[:-4] if is_whole else None


class Journal:
    """`plan` is the id of the steps that are being followed, and `about` says which test they are of.

    The files of the plan on the board, `protected`, are never deleted: they say how far it has got.
    """

    def __init__(self, sampler: "Sampler") -> None:
        self.sampler, self.instrument, self.ring = sampler, sampler.instrument, sampler.instrument.ring
        self.plan, self.protected = NO_PLAN, ""
        self.about = b""
        self.is_full = False
        self.is_lent = False  # to a host, which keeps what it enters itself
        self._last = 0  # the last record that is written, or need not be
        self._name = self._settings = ""
        self._file: Any = None
        self._size = self._batch_end = self._waiting_since = 0
        self._clock = b""
        self._profile = -1
        sampler.on_asked = self.keep
        self.instrument.needs_profile = self._needs_profile

    def names(self) -> "list[str]":
        """Of its files, oldest first."""
        return sorted([name for name in _listed() if name[0].isdigit()])

    def step(self) -> bool:
        """Write a part of a batch, and say so. An erase deafens an rp2's UART, so never while a reply is due."""
        if self._last == self.ring.last or self.sampler.busy:
            return False
        if not self._file:
            fetched = self.sampler.fetched()
            if fetched >= 0 or self.is_lent:
                self._last = self.ring.last if self.is_lent else max(self._last, min(fetched, self.ring.last))
                self._waiting_since = 0
                return False
            now = self.instrument.uptime()
            self._waiting_since = self._waiting_since or now
            if self.ring.last - self._last < _BATCH and now - self._waiting_since < _BATCH_MS:
                return False
            self._batch_end = self.ring.last
        self._last = max(self._last, self.ring.first() - 1)
        upto = min(self._last + _AT_A_TIME, self._batch_end)
        self._write(upto, close=upto == self._batch_end)
        return True

    def keep(self, kind: int = 0, content: bytes = b"") -> bool:
        """Write all records now, and then any entry. False if they are not on flash.

        A READING's content is the end of the last record's entry.
        """
        return self._write(self.ring.last, True, kind, content)

    def follow(self, plan: str, about: bytes = b"") -> None:
        """What comes from now on belongs to that plan."""
        if plan != self.plan:
            self._end_the_file()
            self.plan, self.about = plan, about

    def set_clock(self, epoch_ms: int) -> None:
        """A file that this boot has written already needs the time too."""
        if not self._clock:
            self._clock = struct.pack("<q", epoch_ms - self.instrument.uptime())
            if self._name:
                self.sampler.cancel()
                self._write(self._last, True, CLOCK, self._clock)

    def stored(self, name: str, size: int) -> None:
        """A host has so much of this file. If that is all of it, it may be deleted when flash runs low."""
        if name == self._name:
            self._end_the_file()
        if name in self.names() and not name.endswith(STORED) and os.stat(FOLDER + "/" + name)[6] == size:
            os.rename(FOLDER + "/" + name, FOLDER + "/" + name + STORED)
        if all(name.endswith(STORED) for name in self.names()):
            for name in _listed():
                if not name[0].isdigit():
                    os.remove(FOLDER + "/" + name)
            self._profile = -1
        self.make_room()

    def make_room(self) -> None:
        """For one more file. `is_full` tells if there is none."""
        spare = [name for name in self.names() if name.endswith(STORED) and name[7:15] != self.protected]
        while _free() < _RESERVE + FILE_BYTES and spare:
            os.remove(FOLDER + "/" + spare.pop(0))
        self._set_full(not self._name and _free() < _RESERVE + FILE_BYTES)

    def _write(self, upto: int, close: bool, kind: int = 0, content: bytes = b"") -> bool:
        first, self._last = max(self._last + 1, self.ring.first()), upto
        if self.is_full or not (kind or first <= upto or self._file):
            return not self.is_full
        try:
            self._open()
            for seq in range(first, upto + 1):
                is_the_reading = kind == READING and seq == upto
                self._add_record(seq, READING if is_the_reading else RECORD, content if is_the_reading else b"")
            if kind and kind != READING:
                self._add(kind, content)
            if close:
                self._close()
                if self._size >= FILE_BYTES:
                    self._end_the_file()
            return True
        except OSError:
            self._file, self._name = None, ""
            self._set_full(True)
            return False

    def _open(self) -> None:
        if self._name:
            self._file = self._file or open(FOLDER + "/" + self._name, "ab")  # noqa: SIM115
            return
        names = self.names()
        self.make_room()
        if self.is_full:
            raise OSError(28)
        if FOLDER not in os.listdir():
            os.mkdir(FOLDER)
        self._name = "%06d-%s" % (int(names[-1][:6]) + 1 if names else 1, self.plan)
        self._file, self._size, self._settings = open(FOLDER + "/" + self._name, "wb"), 0, ""  # noqa: SIM115
        source = self.sampler.source.name if self.sampler.source else "push"
        head = "%d,%s,%s,%d,%s,%s," % (FORMAT, self.ring.boot, self.ring.tables, DIGITS, source, __version__)
        self._add(HEAD, head.encode() + self.about)
        if self._clock:
            self._add(CLOCK, self._clock)

    def _add_record(self, seq: int, kind: int, more: bytes) -> None:
        record, source = self.ring.held(seq), self.sampler.source
        if source and source.settings != self._settings:
            self._settings = source.settings
            self._add(SETTINGS, source.settings.encode()[:255])
        profile = struct.unpack_from("<I", record, 12)[0]
        if profile != self._profile:
            self._profile = profile
            if _mark(profile) not in _listed():
                open(FOLDER + "/" + _mark(profile), "wb").close()
        self._add(kind, struct.pack("<I", seq) + record + more)

    def _add(self, kind: int, content: bytes) -> None:
        entry = bytes((kind, len(content))) + content
        self._size += self._file.write(entry + struct.pack("<I", crc32(entry)))

    def _close(self) -> None:
        file, self._file, self._waiting_since = self._file, None, 0
        if file:
            file.close()

    def _end_the_file(self) -> None:
        self._close()
        self._name = ""

    def _set_full(self, is_full: bool) -> None:
        self.is_full = is_full
        self.instrument.notice = "FULL: NOT KEPT" if is_full else ""
        self.instrument.changes += 1

    def _needs_profile(self, profile: int) -> bool:
        return self.ring.names(profile) or _mark(profile) in _listed()


def _mark(profile: int) -> str:
    """An empty file of this name keeps the profile until all is stored."""
    return "needs-%08x" % profile


def _listed() -> "list[str]":
    try:
        return os.listdir(FOLDER)
    except OSError:
        return []


def _free() -> int:
    if not hasattr(os, "statvfs"):  # the simulator, on Windows
        return 2**30
    sizes = os.statvfs(os.getcwd())
    return sizes[1] * sizes[4]
