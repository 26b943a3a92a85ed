"""The instrument's records and status, read from the text that ukurtomax writes."""

import base64
import math
from typing import NamedTuple

from kurtomax.errors import InstrumentError
from ukurtomax import Result
from ukurtomax.records import SIZE, STATISTICS, VERSION, record_text, unpacked

NO_PROFILE = "00000000"


class Record(NamedTuple):
    """A reading with its result, or a fault, which has neither."""

    boot: str
    seq: int
    ms: int
    series: int
    profile: str
    tables: str
    kind: str
    reading: float | None = None
    correction: float | None = None
    result: Result | None = None
    frequency: int | None = None  # Hz


class Status(NamedTuple):
    """The records `first` … `last` are held. `digits` is the precision of the board's floats.

    `left_out` counts the readings that its interval asked for, and that it had no time to take.
    """

    boot: str
    first: int
    last: int
    ms: int
    series: int
    profile: str
    digits: int
    source: str
    tables: str = ""
    left_out: int = 0


def parse_record(text: str) -> Record:
    """From an unsealed line. Later releases may add fields at the end."""
    fields = text.split(",")
    if fields[0] != f"${VERSION}":
        raise InstrumentError(f"the instrument sends records of format {fields[0][1:9]!r}; upgrade kurtomax")
    try:
        boot, seq, ms, series, profile, tables, kind = fields[1:8]
        head = (boot, int(seq), int(ms), int(series), profile, tables, kind)
        if kind not in STATISTICS:
            return Record(*head, frequency=_frequency(fields[8:]))
        return Record(*head, float(fields[8]), float(fields[9]), parse_result(fields[10:]), _frequency(fields[23:]))
    except (ValueError, IndexError):
        raise InstrumentError(f"the instrument sent a record that cannot be read: {text[:60]!r}") from None


def parse_packed(text: str, status: "Status") -> list[Record]:
    """From an unsealed line of packed records. They come out with the digits that their own lines have."""
    boot, first, data = text[1:].split(",")
    packed = base64.b64decode(data)
    places = enumerate(range(0, len(packed), SIZE), int(first))
    return [
        parse_record(record_text(boot, status.tables, seq, unpacked(packed, offset), status.digits))
        for seq, offset in places
    ]


def _frequency(rest: list[str]) -> int | None:
    return int(rest[0]) or None if rest and rest[0].isdigit() else None


def parse_result(fields: list[str]) -> Result:
    *numbers, low, high, p = map(float, fields[1:12])
    ends = (None, None) if math.isnan(low) else (low, high)
    return Result._make((int(fields[0]), *numbers, *ends, p, int(fields[12])))


def parse_status(text: str) -> Status:
    try:
        boot, first, last, ms, series, profile, digits, source, *more = text.split(",")
        tables, left_out, *_ = [*more, "", ""]  # which earlier firmware does not send
        numbers = (int(first), int(last), int(ms), int(series))
        return Status(boot, *numbers, profile, int(digits), source, tables, int(left_out or 0))
    except ValueError:
        raise InstrumentError(f"the instrument sent a status that cannot be read: {text[:60]!r}") from None
