"""The instrument's records and status, read from the text that ukurtomax writes."""

import math
from typing import NamedTuple

from kurtomax.errors import InstrumentError
from ukurtomax import Result
from ukurtomax.records import STATISTICS, VERSION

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


class Status(NamedTuple):
    """The records `first` … `last` are held. `digits` is the precision of the board's floats."""

    boot: str
    first: int
    last: int
    ms: int
    series: int
    profile: str
    digits: int
    source: str


def parse_record(text: str) -> Record:
    """From an unsealed line. Later releases may add fields at the end."""
    fields = text.split(",")
    if fields[0] != f"${VERSION}":
        raise InstrumentError(f"the instrument sends records of format {fields[0][1:9]!r}; upgrade kurtomax")
    try:
        boot, seq, ms, series, profile, tables, kind = fields[1:8]
        head = (boot, int(seq), int(ms), int(series), profile, tables, kind)
        if kind not in STATISTICS:
            return Record(*head)
        return Record(*head, float(fields[8]), float(fields[9]), parse_result(fields[10:]))
    except (ValueError, IndexError):
        raise InstrumentError(f"the instrument sent a record that cannot be read: {text[:60]!r}") from None


def parse_result(fields: list[str]) -> Result:
    *numbers, low, high, p = map(float, fields[1:12])
    ends = (None, None) if math.isnan(low) else (low, high)
    return Result._make((int(fields[0]), *numbers, *ends, p, int(fields[12])))


def parse_status(text: str) -> Status:
    try:
        boot, first, last, ms, series, profile, digits, source = text.split(",")[:8]
        return Status(boot, int(first), int(last), int(ms), int(series), profile, int(digits), source)
    except ValueError:
        raise InstrumentError(f"the instrument sent a status that cannot be read: {text[:60]!r}") from None
