"""The files of an instrument's journal, as the host reads them.

The board's folder `journal` has files of up to about 64 KiB, named NUMBER-ID. The id is the steps', or 00000000 without
a plan, and ".stored" is added once a host has the file. An empty file needs-PROFILE keeps that profile from being
deleted.

Each entry is a letter for its kind, a byte for its length, its content, and the CRC-32 of all three. Numbers have the
low byte first. A reader passes over kinds that it does not know.

    H     the head, as text: "1,boot,tables,digits,source,version,", and with a plan its test's id and title
    R     a record's seq in four bytes, and the packed record (docs/protocol.md)
    P     the same for a plan's reading, and then its place, as <HQff10s: the step from 0, Hz, limit, level and `where`
    U, M  the place of a reading that is undone; of a step that the operator moves to
    C     the time of the boot, as <q in milliseconds since 1970
    S     the source's settings, as text
"""

import base64
import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from kurtomax.errors import InstrumentError
from kurtomax.instrument.client import SLOW, Instrument
from kurtomax.instrument.record import Record, Status, parse_record
from ukurtomax import journal, records, steps

_LONGEST_ENTRY = 261


class Place(NamedTuple):
    """The step that a reading or an undo belongs to. `where` is as the host wrote it in the steps."""

    step: int
    hz: int
    limit: float
    level: float
    where: str


class Event(NamedTuple):
    """A reading of a plan's step, or without a `record` the undo of one. `end` is its entry's, in the file."""

    end: int
    place: Place
    record: Record | None


@dataclass
class Kept:
    """One file. `test` is the id of the test whose `steps` it followed, and `title` names that test for a person.

    `epoch` is the time of its boot, if a host gave one. `damaged` counts the entries that cannot be read.
    """

    name: str
    size: int
    status: Status
    version: str
    test: str
    title: str
    epoch: float | None = None
    records: list[Record] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    damaged: int = 0

    @property
    def key(self) -> str:
        """Its name, which stays the same once it is stored."""
        return self.name.removesuffix(journal.STORED)

    @property
    def is_stored(self) -> bool:
        return self.name != self.key

    @property
    def steps(self) -> str:
        return self.key.partition("-")[2].replace(journal.NO_PLAN, "")


def listed(instrument: Instrument) -> Iterator[tuple[str, int]]:
    """Each file's name and size, oldest first."""
    name = ""
    while instrument.protocol >= 3 and (answer := instrument.command(f"JOUR:NEXT? {name}".strip(), SLOW)):
        name, size = answer.split(",")[:2]
        yield name, int(size)


def download(instrument: Instrument, name: str, size: int, only_its_head: bool = False) -> Kept | None:
    data, wanted = b"", min(size, _LONGEST_ENTRY) if only_its_head else size
    while len(data) < wanted and (piece := instrument.command(f"JOUR:READ? {name},{len(data)}", SLOW)):
        data += base64.b64decode(piece)
    return parse(name, size, data[:size])


def parse(name: str, size: int, data: bytes) -> Kept | None:
    """None if its head cannot be read. Entries of unknown kinds are passed over."""
    stream = io.BytesIO(data)
    entries = iter(journal.entries(stream.read))
    kind, head = next(entries, (0, None))
    if kind != journal.HEAD or not head:
        return None
    fields = [*head.decode(errors="replace").split(",", 7), "", ""]
    if fields[0] != str(journal.FORMAT):
        raise InstrumentError(f"the instrument's journal has format {fields[0][:8]}; upgrade kurtomax")
    boot, tables, digits, source, version, test, title = fields[1:8]
    kept = Kept(name, size, Status(boot, 0, 0, 0, 0, "", int(digits), source, tables), version, test, title)
    start = stream.tell()
    for kind, content in entries:
        if content is not None:
            _take(kept, kind, content, stream.tell())
        elif start + data[start + 1] + 6 <= len(data):  # a last entry that was cut short was never shown as taken
            kept.damaged += 1
        start = stream.tell()
    return kept


def _take(kept: Kept, kind: int, content: bytes, end: int) -> None:
    if kind in (journal.RECORD, journal.READING):
        status, (seq,) = kept.status, struct.unpack_from("<I", content)
        text = records.record_text(status.boot, status.tables, seq, records.unpacked(content, 4), status.digits)
        kept.records.append(parse_record(text))
    if kind in (journal.READING, journal.UNDO):
        is_reading = kind == journal.READING
        *numbers, where = struct.unpack_from(steps.PLACE, content, (4 + records.SIZE) * is_reading)
        place = Place._make((*numbers, where.rstrip(b"\0").decode()))
        kept.events.append(Event(end, place, kept.records[-1] if is_reading else None))
    elif kind == journal.CLOCK:
        kept.epoch = struct.unpack_from("<q", content)[0] / 1000
    elif kind == journal.SETTINGS:
        kept.settings.append(content.decode(errors="replace"))
