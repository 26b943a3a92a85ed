"""A running checksum of a table's rows. It shows whether any was changed or removed after it had been written.

Each row's checksum is the SHA-256, in hexadecimal, of the checksum before it and the row as a JSON list, without its
last NULLs. The rows are in the order of their rowid. Those that are `older` than the seal were written before format 3.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

TABLES = ("records", "notes", "boots", "profiles")


class Seal(NamedTuple):
    """Of a table's first `rows` rows."""

    rows: int = 0
    checksum: str = ""

    def extended(self, rows: Iterable[Sequence[Any]]) -> "Seal":
        count, checksum = self
        for row in rows:
            values = list(row)
            while values and values[-1] is None:  # so that a format's new column changes no earlier row's checksum
                values.pop()
            count, checksum = (
                count + 1,
                hashlib.sha256((checksum + json.dumps(values, default=repr)).encode()).hexdigest(),
            )
        return Seal(count, checksum)
