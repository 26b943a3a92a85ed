"""The quick way through a long export: a library reads its rows, and only a sample of them is interpreted."""

import io
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.table import Bulk, Source, Table
from kurtomax.files.traces.blocks import find_blocks, read_columns
from kurtomax.uncertainty.laws import Floats

FEWEST_CHARACTERS = 100_000
WORTH_PANDAS = 4_000_000  # bytes; it reads up to five times as fast as numpy, but takes 0.3 s to load
SAMPLES = 300
_ROW = r"[-+]?\.?\d[-+\d.,;eE\t ]*\n"
_START = re.compile(rf"(?m)^(?:{_ROW}){{50}}")


def abridged(source: Source) -> Table | None:
    """The table with a sample of its rows, and all of them as `bulk`; or None, unless they are all alike."""
    text = source.text or ""
    found = _START.search(text, 0, FEWEST_CHARACTERS) if len(text) > FEWEST_CHARACTERS else None
    last = re.search(rf"(?s).*\n{_ROW}", text[-2000:] + "\n")
    if not (found and last):
        return None
    start, end = found.start(), min(len(text), len(text) - 2000 + last.end())
    head, body = text[:start], text[start:end].removesuffix("\n")
    data = body.encode()
    starts = sorted(
        {body.rfind("\n", 0, place) + 1 for place in np.linspace(0, len(body), SAMPLES, dtype=int).tolist()}
    )
    sample = [body[i : i + 1000].partition("\n")[0] for i in starts]
    table = tables.from_text(replace(source, text=head + "\n".join(sample) + "\n" + text[end:]))
    places = np.cumsum([0, *(body.count("\n", a, b) for a, b in pairwise(starts))])
    first, count = head.count("\n") + 1, int(places[-1]) + 1  # the last sample is the last row
    rows = [i for i, line in enumerate(table.lines) if first <= line < first + len(sample)]
    if len(rows) != len(sample) or not table.separator:
        return None
    if table.separator != ",":
        data = data.replace(b",", b".")
    delimiter = table.separator.strip(" ") or None
    if delimiter and sample[0].endswith(delimiter):
        data = data.replace(f"{delimiter}\n".encode(), b"\n").removesuffix(delimiter.encode())
    try:
        values = _numbers(data, delimiter)
    except ValueError:
        return None
    if len(values) != count or not np.isfinite(values).all():
        return None
    table.bulk = Bulk(rows, places, values, range(first, first + count))
    return table


def _numbers(data: bytes, delimiter: str | None) -> Floats:
    """Raises ValueError unless each row has the same count of them."""
    if len(data) < WORTH_PANDAS:
        return np.loadtxt(io.BytesIO(data), delimiter=delimiter, comments=None, ndmin=2, encoding="ascii")
    import pandas

    return pandas.read_csv(
        io.BytesIO(data), sep=delimiter or r"\s+", header=None, dtype=float, na_filter=False
    ).to_numpy()


def stands_for_the_whole(table: Table) -> bool:
    """Whether the sample is the table's one block, and its numbers were read as the careful reader does."""
    assert table.bulk
    rows, places, values, _ = table.bulk
    try:
        blocks = find_blocks(table)
        if [block.rows for block in blocks] != [rows]:
            return False
        careful = read_columns(replace(table, bulk=None), blocks[0], list(range(values.shape[1])))
    except InputError:
        return False
    return all(np.allclose(c.values, values[places, c.index], rtol=1e-14, atol=0) for c in careful)
