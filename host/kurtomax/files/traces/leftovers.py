"""Rows of numbers beside the traces of a file. Each is used, or told of and still held against the limit."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from kurtomax.emi import spans, units
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number
from kurtomax.files.table import MAX_LINE, Table
from kurtomax.files.traces.blocks import Block
from kurtomax.files.traces.formats import Text
from kurtomax.files.traces.trace import Curve

MOST_TABLES = 200
_COMMA_THEN_SPACES = re.compile(
    r"(?m)^ *[\d.eE+]+, *[-+]?\d+\.\d+(?:[eE][-+]?\d+)?(?: +[-+]?\d+\.\d+(?:[eE][-+]?\d+)?)+ *$"
)
_ROW = re.compile(r"\s*#?\s*(\+?\d[\d.]*(?:[eE][-+]?\d+)?)\s*[,;\t]\s*([-+]?\d[\d.]*(?:[eE][-+]?\d+)?)")


def as_a_table(text: str) -> str:
    """With one separator where a comma is followed by spaces, and a line for each point where all are on one."""
    if len(text) <= MAX_LINE and "\n" not in text.strip() and (pairs := _pairs_on_one_line(text.strip())):
        return pairs
    if _COMMA_THEN_SPACES.search(text, 0, 20_000):
        text = _COMMA_THEN_SPACES.sub(lambda row: re.sub(r"[, ]+", ",", row[0].strip()), text)
    return text


def _pairs_on_one_line(line: str) -> str:
    """As SCPI answers with a table: frequency, level, frequency, level. Only frequencies in Hz are told from levels."""
    cells = re.split(r" *[,;\t] *| +", line.rstrip(",;"))
    try:
        hz, levels = np.array(cells, dtype=float).reshape(-1, 2).T
    except ValueError:
        return ""
    are_pairs = hz[0] > units.MOST_DECIBELS > np.abs(levels).max() and (np.diff(hz) > 0).all()
    if hz.size < 2 or not are_pairs:
        return ""
    return "\n".join(map("\t".join, zip(cells[::2], cells[1::2], strict=True)))


def of_table(
    table: Table, used: Sequence[Block], main: Curve, curves_of: Callable[[Table, Block], list[Curve]]
) -> list[Curve]:
    """A table whose own heading names a detector holds finals, and is used. Any other is passed over."""
    is_left = np.ones(len(table.rows), bool)
    for block in used:
        is_left[block.rows] = False
    rows = {i: [table.rows[i][0].lstrip("# "), *table.rows[i][1:]] for i in np.flatnonzero(is_left).tolist()}
    labelled = not is_number(table.rows[used[0].rows[0]][0])
    width = len(table.rows[used[0].rows[0]])
    for i, row in rows.items():
        like_a_point = is_number(row[0]) or (labelled and len(row) == width)
        is_left[i] = like_a_point and sum(map(is_number, row)) >= 2
    runs = spans.runs(is_left)
    if len(runs) > MOST_TABLES:
        raise InputError(f"{table.name}: the file holds over {MOST_TABLES} tables; keep one scan to a file")
    if not runs:
        return []
    uncommented = replace(table, rows=list(table.rows), bulk=None)
    for i in np.flatnonzero(is_left).tolist():
        uncommented.rows[i] = rows[i]
    found: list[Curve] = []
    ends = [0, *(block.rows[-1] + 1 for block in used), *(run.stop for run in runs)]
    for run in runs:
        block = Block(list(range(run.start, run.stop)), max(end for end in ends if end <= run.start))
        lines = [table.lines[i] for i in block.rows]
        try:
            columns = [curve for curve in curves_of(uncommented, block) if not curve.fault]
        except InputError:
            columns = []
        curves = [curve for curve in columns if curve.likely]
        heading = " ".join(" ".join(row) for row in table.rows[max(block.above, run.start - 3) : run.start])
        are_finals = units.detector(heading) and not re.search(r"(?i)marker|limit line", heading)
        are_finals = are_finals and not table.rows[run.start][0].startswith("#")
        for curve in (replace(curve, unit=curve.unit or main.unit, section=_named(lines)) for curve in curves):
            is_used = bool(are_finals and curve.stated.detector and curve.unit in units.LEVELS)
            found.append(curve if is_used else replace(curve, name=curve.section, passed_over=True))
        found += [curve for curve in columns if curve.passed_over and are_finals]
        found += [] if curves else [_unread(lines)]
    return found


def of_column(curve: Curve, index: int) -> Curve:
    """A column that may hold levels, though nothing says so."""
    column = f"under {curve.name!r}" if curve.name else f"in column {index + 1}"
    section = f"{_named(curve.lines)} {column}"
    return replace(curve, name=section, section=section, passed_over=True)


def of_format(file: Text, curves: Sequence[Curve]) -> list[Curve]:
    """Rows that look like points, outside the traces that a format has declared."""
    is_left = np.ones(len(file.lines) + 1, bool)
    for curve in curves:
        is_left[np.asarray(curve.lines)] = False
    rows = {line: row for line in np.flatnonzero(is_left)[1:].tolist() if (row := _ROW.match(file.lines[line - 1]))}
    if not rows:
        return []
    try:
        hz, levels = np.array([[float(row[1]), float(row[2])] for row in rows.values()]).T
    except ValueError:
        return [_unread(list(rows))]
    main = curves[0]
    hz = hz * units.FREQUENCY[main.frequency_unit]
    return [Curve(_named(rows), hz, levels, list(rows), main.unit, main.stated, section=_named(rows), passed_over=True)]


def _unread(lines: Sequence[int]) -> Curve:
    return Curve(_named(lines), np.zeros(0), np.zeros(0), lines, section=_named(lines), passed_over=True)


def _named(lines: Iterable[int]) -> str:
    first, *more = lines
    return f"lines {first} to {more[-1]}" if more else f"line {first}"
