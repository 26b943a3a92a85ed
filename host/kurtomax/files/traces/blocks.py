"""Finds the blocks of numbers in an analyser's export, and turns their columns into arrays."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from kurtomax.errors import InputError
from kurtomax.files.cells import Numbers, is_blank, is_number, normal
from kurtomax.files.table import NotFound, Table, cell_at
from kurtomax.uncertainty.laws import Floats

_STARTS_A_NUMBER = re.compile(r"\s*[-+]?\.?\d[\d.,eE+\-]*\s*$").match
_DISTANCE = re.compile(r"\d+([.,]\d+)? ?(m|ft)").fullmatch
_NO_VALUE = re.compile(r"(?i)[-+]?(nan|inf(inity)?)|-+|\*+|#n/a")
_RESULTS = re.compile(r"(?i)marker|peak ?(list|table|search)|result|final|signal list|limit|spur|margin|delta")

MARKS = " *!<>~≈"  # that people and programs put beside a number, as on the worst row's
RIVAL = 0.9  # a block of this share of the largest is another trace
FEWEST_POINTS, RESULTS_TO_TRACE = 3, 10  # a trace that a table of results yields to, and how much longer that may be
SAMPLED_ROWS = 300
# A block resumes the last if the jump is at most so many steps, and so many times the last frequency.
MOST_STEPS, MOST_JUMP = 10, 5
LEAST_RISE = 1.05  # over both blocks; a column that rises less is no frequency
ABOVE_ANY_LEVEL = 200  # across several lines of text, only numbers this large are surely frequencies


@dataclass
class Block:
    """`rows` index the table. The lines from `above` up to them may describe the block."""

    rows: list[int]
    above: int


@dataclass(frozen=True)
class Column:
    """NaN stands for a cell with no value. `units` are those found in the cells or in the column beside them."""

    index: int
    values: Floats
    units: list[str]


def find_blocks(table: Table) -> list[Block]:
    """The blocks that could be traces: the largest, and others of about its size."""
    flags = [bool(_STARTS_A_NUMBER(row[0])) or _is_data(row) for row in table.rows]
    blocks: list[Block] = []
    for is_data, run in groupby(range(len(flags)), flags.__getitem__):
        for rows in _split_at_gaps(table, list(run)) if is_data else ():
            if rows := _trimmed(table, rows):
                if blocks and _continues(table, blocks[-1].rows, rows):
                    blocks[-1].rows += rows
                else:
                    blocks.append(Block(rows, blocks[-1].rows[-1] + 1 if blocks else 0))
    largest = max((len(block.rows) for block in blocks), default=0)
    plain = [block for block in blocks if not _is_results(table, block)]
    # A table of results loses to a trace, but not to two lines of settings.
    if max((len(block.rows) for block in plain), default=0) >= min(
        largest, max(FEWEST_POINTS, largest // RESULTS_TO_TRACE)
    ):
        blocks = plain
    largest = max((len(block.rows) for block in blocks), default=0)
    if largest < 2 and not (len(blocks) == 1 and (len(table.rows) <= 3 or _is_headed(table, blocks[0]))):
        raise NotFound(f"{table.name}: found no block of frequencies and levels")
    kept = [block.rows for block in blocks if len(block.rows) >= RIVAL * largest]
    return [Block(rows, kept[i - 1][-1] + 1 if i else 0) for i, rows in enumerate(kept)]


def read_columns(table: Table, block: Block, wanted: list[int]) -> list[Column]:
    if table.bulk:
        return [Column(index, table.bulk.values[:, index], []) for index in wanted]
    rows = [table.rows[i] for i in block.rows]
    numbers = table.numbers(cell for row in sample(table, block) for cell in (cell_at(row, i) for i in wanted))
    columns = []
    for index in wanted:
        cells = [row[index] if index < len(row) else "" for row in rows]
        values = _at_once(cells, numbers)
        units: list[str] = []
        if values is None:
            values = np.full(len(cells), np.nan)
            units = [""] * len(cells)
            for i, cell in enumerate(cells):
                if not is_empty(cell):
                    try:
                        values[i], units[i] = numbers.quantity(cell)
                    except InputError as error:
                        raise table.error(block.rows[i], error) from None
        columns.append(Column(index, values, units))
    return columns


def sample(table: Table, block: Block) -> list[list[str]]:
    return [table.rows[i] for i in block.rows[:: max(1, len(block.rows) // SAMPLED_ROWS)]]


def is_empty(cell: str) -> bool:
    return is_blank(cell) or _NO_VALUE.fullmatch(cell.strip()) is not None


def are_distances(row: list[str]) -> bool:
    """Whether it is a row of subheadings, such as 3 m and 10 m under "Antenna factor"."""
    filled = [cell.strip() for cell in row[1:] if cell.strip()]
    return bool(filled) and not is_number(row[0]) and not row[0].strip("()[] kMGHz") and all(map(_DISTANCE, filled))


def _at_once(cells: list[str], numbers: Numbers) -> Floats | None:
    """The quick way, for a column of nothing but bare numbers."""
    text = "\n".join(cells)
    if "," in text and numbers.decimal == {","} and "." not in text:
        text = text.replace(",", ".")
    elif "_" in text or ("." in text and not numbers.plain):
        return None
    try:
        values = np.array(list(map(float, text.split("\n"))))
    except ValueError:
        return None
    return np.where(np.isfinite(values), values, np.nan) if values.size == len(cells) else None


def _is_data(row: list[str]) -> bool:
    count = sum(map(is_number, row))
    is_all_numbers = count == 1 and all(is_number(cell) or is_empty(cell) for cell in row)
    return (count >= 2 or is_all_numbers) and not row[0].lstrip().startswith("#") and not are_distances(row)


def _shape(row: list[str]) -> list[bool]:
    """Which cells are numbers or marked as having none, up to the last that is filled."""
    cells = list(row)
    while cells and not cells[-1].strip():
        cells.pop()
    return [is_number(cell.strip(MARKS)) or is_empty(cell) for cell in cells]


def _split_at_gaps(table: Table, rows: list[int]) -> list[list[int]]:
    """A blank line ends a block only where the columns change too."""
    lines = np.array(table.lines[rows[0] : rows[-1] + 1])
    gaps = (np.flatnonzero(np.diff(lines) > 1) + 1).tolist()
    cuts = [0, *(i for i in gaps if len(table.rows[rows[i]]) != len(table.rows[rows[i - 1]])), len(rows)]
    return [rows[a:b] for a, b in pairwise(cuts)]


def _trimmed(table: Table, rows: list[int]) -> list[int]:
    """Without the settings above and the totals below that happen to hold numbers."""
    usual = _shape(table.rows[rows[len(rows) // 2]])

    def fits(i: int, top: bool) -> bool:
        shape = _shape(table.rows[i])
        return shape[:1] == usual[:1] and (not top or len(table.rows[i]) >= min(2, len(usual)))

    first = next((k for k, i in enumerate(rows) if fits(i, True)), len(rows))
    last = next((k for k in range(len(rows), first, -1) if fits(rows[k - 1], False)), first)
    return rows[first:last]


def _continues(table: Table, before: list[int], after: list[int]) -> bool:
    """Whether a block only resumes the last one, after a comment, a repeated header or a new scan range."""
    if len(before) + len(after) < 4 or _shape(table.rows[before[-1]]) != _shape(table.rows[after[0]]):
        return False
    between = range(before[-1] + 1, after[0])
    if any(re.match(r"(?i)\W*trace", table.rows[i][0]) for i in between):
        return False
    edge = [table.rows[i] for i in (before[0], before[-1], after[0], after[-1])]
    numbers = table.numbers(cell for row in edge for cell in row)
    for cells in zip(*edge, strict=False):
        try:
            a, b, c, d = (numbers.quantity(cell)[0] for cell in cells)
        except InputError:
            continue
        mean_step = max((b - a) / max(1, len(before) - 1), (d - c) / max(1, len(after) - 1))
        if (
            0 < a <= b <= c <= d
            and c - b <= min(MOST_STEPS * mean_step, MOST_JUMP * b)
            and d > LEAST_RISE * a
            and (len(between) == 1 or d > ABOVE_ANY_LEVEL)
        ):
            if (
                len(between) == 1
                and any(map(is_number, table.rows[between[0]]))
                and len(table.rows[between[0]]) == len(edge[0])
            ) and not table.rows[between[0]][0].lstrip().startswith("#"):
                raise table.error(between[0], "this line in the middle of the data is not a frequency and a level")
            return len(before) > 1 or len(between) == 1
    return False


def _is_headed(table: Table, block: Block) -> bool:
    return block.rows[0] > 0 and any(re.match(r"(?i)\W*fre[qk]", cell) for cell in table.rows[block.rows[0] - 1])


def _is_results(table: Table, block: Block) -> bool:
    heading = [normal(" ".join(table.rows[i])) for i in range(max(block.above, block.rows[0] - 2), block.rows[0])]
    return any(_RESULTS.search(line) for line in heading) and not any(
        re.search(r"(?i)trace data|^data\b", line) for line in heading
    )
