"""The ring of recent records, and the line that carries one (docs/protocol.md)."""

import struct
from binascii import b2a_base64
from math import sqrt

from ukurtomax.series import Result
from ukurtomax.wire import DIGITS, crc32, level, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

VERSION = 1
STATISTICS = ("max", "mean")
FAULTS = (
    "timeout",
    "overload",
    "under-range",
    "no-value",
    "bad-reply",
    "bad-profile",
    "display",
    "bad-config",
    "internal",
    "wrong-unit",
    "out-of-range",
    "undo",
    "wrong-frequency",
)
KINDS = STATISTICS + FAULTS

# Flags that the instrument adds to those of the core.
OUT_OF_RANGE = 8  # a level that belonged in this series could not be read
ENTERED = 16  # the instrument has a source, but a reading came from the host
REPEATED = 64  # an earlier reading, recorded again because its series goes on after an undo or a restart

# A packed record, in the ring and on the wire. Time, series, profile, kind and frequency; then for a reading: flags, p,
# n, reading and value in full, and the correction, u_a, u_b, h, excess, k, U and the interval's two reaches.
_HEAD = "<QIIBQ"
_ALL = _HEAD + "BHIdd9f"
SIZE = struct.calcsize(_ALL)
PER_LINE = 2  # packed records: the line then fits the 256 bytes that a USB port buffers
_PAGE = 16  # records to a buffer: a fragmented heap may have no room for one large block


def unpacked(data: "Any", offset: int) -> "tuple[Any, ...]":
    """ms, series, profile, kind, reading, correction, result and frequency. A fault has None for the three."""
    fields = struct.unpack_from(_ALL, data, offset)
    ms, series, profile, kind, frequency, flags, p, n, reading, value = fields[:10]
    if kind >= len(STATISTICS):
        return ms, series, profile, KINDS[kind] if kind < len(KINDS) else "fault", None, None, None, frequency
    correction, u_a, u_b, h, excess, k, U, below, above = fields[10:]
    low, high = (None, None) if below < 0 else (value - below, value + above)
    r = Result(n, value, u_a, u_b, sqrt(u_a * u_a + u_b * u_b), h, excess, k, U, low, high, p / 1e4, flags)
    return ms, series, profile, KINDS[kind], reading, correction, r, frequency


def record_text(boot: str, tables: str, seq: int, fields: "tuple[Any, ...]", digits: int = DIGITS) -> str:
    """A record's line before it is sealed, from what `unpacked` gives."""
    ms, series, profile, kind, reading, correction, r, frequency = fields
    text = "$%d,%s,%d,%d,%d,%08x,%s,%s" % (VERSION, boot, seq, ms, series, profile, tables, kind)
    if r:
        return "%s,%s,%.7g,%s,%d" % (text, level(reading, digits), correction, result_text(r, digits), frequency)
    return "%s,%d" % (text, frequency) if frequency else text


def result_text(r: Result, digits: int = DIGITS) -> str:
    """A result's fields in their order, separated by commas."""
    return "%d,%s,%.7g,%.7g,%.7g,%.7g,%.7g,%.7g,%.7g,%s,%s,%g,%d" % (
        (r.n, level(r.value, digits)) + r[2:9] + (level(r.low, digits), level(r.high, digits), r.p, r.flags)
    )


class Ring:
    """Holds the records `first` … `last`, packed, in memory allocated once."""

    def __init__(self, boot: str, tables: str, size: int = 256) -> None:
        self.boot = boot
        self.tables = tables
        self._head = ("#%s," % boot).encode()
        self.size = size
        self.last = 0
        self._last_use: dict[int, int] = {}  # each profile's latest record
        self._pages = [bytearray(SIZE * _PAGE) for _ in range(-(-size // _PAGE))]

    def first(self) -> int:
        return max(1, self.last - self.size + 1)

    def add(
        self,
        ms: int,
        series: int,
        profile: int,
        kind: str,
        frequency: int,
        r: "Result | None" = None,
        reading: float = 0.0,
        correction: float = 0.0,
    ) -> None:
        """Keep a reading with its result, or a fault."""
        page, offset = self._place(self.last + 1)
        if r is None:
            struct.pack_into(_HEAD, page, offset, ms, series, profile, KINDS.index(kind), frequency)
        else:
            n, value, u_a, u_b, _, h, excess, k, U, low, high, p, flags = r
            below, above = (-1.0, -1.0) if low is None else (value - low, high - value)
            struct.pack_into(
                _ALL, page, offset, ms, series, profile, KINDS.index(kind), frequency, flags, round(p * 1e4), n,
                reading, value, correction, u_a, u_b, h, excess, k, U, below, above,
            )  # fmt: skip
        self.last += 1
        if profile not in self._last_use:
            self._last_use = {known: seq for known, seq in self._last_use.items() if seq >= self.first()}
        self._last_use[profile] = self.last

    def packed(self, after: int) -> "tuple[bytes, int]":
        """The whole line with the next held records after that seq, and the seq of its last."""
        first = max(after + 1, self.first())
        last = max(first - 1, min(first + PER_LINE - 1, self.last))
        data = b""
        for seq in range(first, last + 1):
            data += self.held(seq)
        # As bytes throughout: MicroPython looks up each new string among all the names that it knows.
        line = self._head + b"%d," % first + b2a_base64(data)[:-1]
        return line + b"*%08x\n" % crc32(line), last

    def lines(self, seq: int, count: int) -> "Iterable[str]":
        """The lines of up to `count` records after `seq`."""
        last = self.last
        for _ in range(min(count, self.size)):
            # Readings go on between lines, and may overwrite what was about to be sent.
            seq = max(seq + 1, self.first())
            if seq > last:
                break
            yield seal(record_text(self.boot, self.tables, seq, unpacked(*self._place(seq))))

    def held(self, seq: int) -> bytearray:
        """One record, packed."""
        page, offset = self._place(seq)
        return page[offset : offset + SIZE]

    def names(self, profile: int) -> bool:
        """Whether a held record names this profile."""
        return self._last_use.get(profile, 0) >= self.first()

    def _place(self, seq: int) -> "tuple[bytearray, int]":
        slot = seq % self.size
        return self._pages[slot // _PAGE], slot % _PAGE * SIZE
