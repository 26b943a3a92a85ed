"""The ring of recent records, and the line that carries one (docs/protocol.md)."""

import struct
from math import sqrt

from ukurtomax.series import Result
from ukurtomax.wire import level, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

VERSION = 1
STATISTICS = ("max", "mean")
FAULTS = ("timeout", "overload", "under-range", "no-value", "bad-reply", "bad-profile", "display")
KINDS = STATISTICS + FAULTS

# Flags that the instrument adds to those of the core.
OUT_OF_RANGE = 8  # a level that belonged in this series could not be read
ENTERED = 16  # the instrument has a source, but a reading came from the host

# Time, series, profile and kind; then for a reading: flags, p, n, reading and value in full, and
# the correction, u_a, u_b, h, excess, k, U and the interval's two reaches in single precision.
_HEAD = "<QIIB"
_ALL = _HEAD + "BHIdd9f"
_SIZE = struct.calcsize(_ALL)
_PAGE = 16  # records to a buffer: a fragmented heap may have no room for one large block


def result_text(r: Result) -> str:
    """A result's fields in their order, separated by commas."""
    return "%d,%s,%.7g,%.7g,%.7g,%.7g,%.7g,%.7g,%.7g,%s,%s,%g,%d" % (
        (r.n, level(r.value)) + r[2:9] + (level(r.low), level(r.high), r.p, r.flags)
    )


class Ring:
    """Holds the records `first` … `last`, packed, in memory allocated once."""

    def __init__(self, boot: str, tables: str, size: int = 256) -> None:
        self.boot = boot
        self.tables = tables
        self.size = size
        self.last = 0
        self._pages = [bytearray(_SIZE * _PAGE) for _ in range(-(-size // _PAGE))]

    def first(self) -> int:
        return max(1, self.last - self.size + 1)

    def add(
        self,
        ms: int,
        series: int,
        profile: int,
        kind: str,
        r: "Result | None" = None,
        reading: float = 0.0,
        correction: float = 0.0,
    ) -> None:
        """Keep a reading with its result, or a fault."""
        page, offset = self._place(self.last + 1)
        if r is None:
            struct.pack_into(_HEAD, page, offset, ms, series, profile, KINDS.index(kind))
        else:
            below, above = (-1.0, -1.0) if r.low is None else (r.value - r.low, r.high - r.value)
            struct.pack_into(
                _ALL, page, offset, ms, series, profile, KINDS.index(kind), r.flags, round(r.p * 1e4), r.n,
                reading, r.value, correction, r.u_a, r.u_b, r.h, r.excess, r.k, r.U, below, above,
            )  # fmt: skip
        self.last += 1

    def line(self, seq: int) -> str:
        """The sealed line of a record that is still held."""
        fields = struct.unpack_from(_ALL, *self._place(seq))
        ms, series, profile, kind, flags, p, n, reading, value = fields[:9]
        text = "$%d,%s,%d,%d,%d,%08x,%s,%s" % (
            VERSION, self.boot, seq, ms, series, profile, self.tables, KINDS[kind],
        )  # fmt: skip
        if kind < len(STATISTICS):
            correction, u_a, u_b, h, excess, k, U, below, above = fields[9:]
            low, high = (None, None) if below < 0 else (value - below, value + above)
            u_c = sqrt(u_a * u_a + u_b * u_b)
            r = Result(n, value, u_a, u_b, u_c, h, excess, k, U, low, high, p / 1e4, flags)
            text = "%s,%s,%.7g,%s" % (text, level(reading), correction, result_text(r))
        return seal(text)

    def lines(self, seq: int, count: int) -> "Iterable[str]":
        """The lines of up to `count` records after `seq`."""
        last = self.last
        for _ in range(min(count, self.size)):
            # Readings go on between lines, and may overwrite what was about to be sent.
            seq = max(seq + 1, self.first())
            if seq > last:
                break
            yield self.line(seq)

    def names(self, profile: int) -> bool:
        """Whether a held record names this profile."""
        held = range(self.first(), self.last + 1)
        return any(struct.unpack_from(_HEAD, *self._place(seq))[2] == profile for seq in held)

    def _place(self, seq: int) -> "tuple[bytearray, int]":
        slot = seq % self.size
        return self._pages[slot // _PAGE], slot % _PAGE * _SIZE
