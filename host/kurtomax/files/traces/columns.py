"""Pairs the columns of a block into traces: which hold frequencies, which levels, and in what units."""

import re
from dataclasses import dataclass

import numpy as np

from kurtomax.emi import units
from kurtomax.files.cells import is_number
from kurtomax.files.table import Table, cell_at
from kurtomax.files.traces.blocks import Block, Column, is_empty, read_columns, sample
from kurtomax.files.traces.header import FREQUENCY_HEADING, Header, heading_unit
from kurtomax.files.traces.stated import named

_NOT_A_LEVEL = re.compile(
    r"(?i)limit|margin|delta|phase|angle|azimuth|height|\btime|\bdate|bandwidth|\b[rv]bw|uncert|index|^(no|nr|n|#|point|row|id)\W*$"
)
_A_COUNT = re.compile(r"(?i)^(entry|count(er)?|samples?|bin|sweep|seq\w*|idx|item|step|channel|ch|lfd\W*nr|line)\W*$")
_A_LEVEL = re.compile(
    r"(?i)level|amp|trace|magn|power|pegel|loss|gain|factor|\baf\b|value|reading|result|\bdb|уровень|hold|write"
)
MOST_APART = 30  # dB between the medians of unheaded columns that may all be traces


@dataclass(frozen=True)
class Candidate:
    name: str
    frequency: Column
    level: Column
    frequency_unit: str | None
    unit: str | None
    place: tuple[int, int]  # its index among the block's traces, and their number
    block: Block
    header: Header
    likely: bool


def candidates(table: Table, block: Block, header: Header) -> list[Candidate]:
    if header.hides_a_row():
        raise table.error(block.rows[0] - 1, "this line under the headings is not a frequency and a level")
    rows, headings = sample(table, block), header.headings()
    width = max(map(len, rows))
    headings += [""] * width
    cells = [[row[i].strip() for row in rows if i < len(row) and row[i].strip()] for i in range(width)]
    numeric = [i for i in range(width) if 2 * sum(is_number(c) or is_empty(c) for c in cells[i]) > len(cells[i])]
    whole = not any("." in cell for column in cells for cell in column)
    if table.separator == "," and whole and len(numeric) > 2 and not any(headings):
        raise table.error(block.rows[0], "these could be whole numbers or decimal commas; separate by semicolons")
    columns = read_columns(
        table, block, [i for i in numeric if not (_NOT_A_LEVEL.search(headings[i]) or is_a_setting(headings[i]))]
    )
    columns = [c for c in columns if not (_is_index(c) and (len(columns) > 2 or not any(headings)))]

    def stated(column: Column) -> str:
        beside = set(cells[column.index + 1]) if column.index + 1 < width and column.index + 1 not in numeric else set()
        own = next(filter(None, column.units), "")
        return own or (heading_unit(beside.pop()) if len(beside) == 1 else "") or heading_unit(headings[column.index])

    named_axes = [c for c in columns if units.frequency_unit(stated(c)) or FREQUENCY_HEADING.search(headings[c.index])]
    axes = named_axes or _likely_axes(columns)
    levels = [c for c in columns if not any(c is axis for axis in axes)]
    axes = axes or _axis_from_header(header, max((c.values.size for c in columns), default=0))
    if not axes:
        return []
    _require_one_table(
        table,
        block,
        axes[0],
        [i for i in range(width) if cells[i] and i not in numeric and not is_a_setting(headings[i])],
    )
    likely = _likely(
        levels, [headings[c.index] for c in levels], [stated(c) for c in levels], bool(header.level_units())
    )
    found = []
    for count, level in enumerate(levels):
        before = [axis for axis in axes if axis.index < level.index]
        after = [axis for axis in axes if axis.index > level.index]
        axis = after[0] if after and (not before or levels[0].index < axes[0].index) else before[-1]
        usual = units.level_unit(stated(level)) or (level.units and level.units[0] == level.units[-1] and stated(level))
        for row, own in zip(block.rows, level.units, strict=False):
            if own and (units.level_unit(own) or own) != usual:
                raise table.error(row, f"the level's unit, {own!r}, is not the column's")
        unit = stated(level) or _own(header.level_units(), count, len(levels))
        heading = headings[level.index]
        found.append(
            Candidate(
                name=heading or (header.trace_name() if len(levels) == 1 else ""),
                frequency=axis,
                level=level,
                frequency_unit=stated(axis) or header.frequency_unit(),
                unit=units.level_unit(unit) or unit or None,
                place=(count, len(levels)),
                block=block,
                header=header,
                likely=likely[count],
            )
        )
    return found


def is_a_setting(heading: str) -> bool:
    """Whether a column gives each row a setting of its own."""
    found = named(heading)
    return found is not None and found.setting not in ("item", "date", "sweep time", "attenuation")


def _likely(levels: list[Column], headings: list[str], stated: list[str], unit_declared: bool) -> list[bool]:
    """Which columns there is a reason to call levels."""
    known = [c.values[np.abs(c.values) < units.MOST_DECIBELS] for c in levels]
    counts = [bool(_A_COUNT.search(heading)) or _counts_again(c) for c, heading in zip(levels, headings, strict=True)]
    is_named = [
        not count and bool(units.level_unit(unit) or _A_LEVEL.search(heading) or units.detector(heading))
        for count, heading, unit in zip(counts, headings, stated, strict=True)
    ]
    if any(is_named):
        return is_named
    # A unit that is no level's, such as ° or s, is a reason against.
    possible = [not count and (not unit or len(levels) == 1) for count, unit in zip(counts, stated, strict=True)]
    varying = [may and x.size > 0 and bool(np.ptp(x)) for may, x in zip(possible, known, strict=True)]
    medians = [float(np.median(x)) for x, varies in zip(known, varying, strict=True) if varies]
    if medians and np.ptp(medians) > MOST_APART and not unit_declared:
        return [False] * len(levels)
    return varying if medians else possible


def _counts_again(column: Column) -> bool:
    """Whether it counts up from 0 or 1, and starts over."""
    x = column.values
    return bool(x.size > 3 and x[0] in (0, 1) and x.max() > x[0] + 1 and ((np.diff(x) == 1) | (x[1:] == x[0])).all())


def _require_one_table(table: Table, block: Block, axis: Column, worded: list[int]) -> None:
    """Frequencies that start over just where a label changes belong to two tables."""
    back = np.flatnonzero(np.diff(axis.values) < 0) + 1
    for column in worded if back.size and not table.bulk else ():
        labels = [cell_at(table.rows[i], column).strip() for i in block.rows]
        changes = [i for i in range(1, len(labels)) if labels[i] != labels[i - 1]]
        if changes == back.tolist() and 2 * len(changes) < len(labels):
            both = f"{labels[0]!r} and {labels[changes[0]]!r}"
            raise table.error(block.rows[changes[0]], f"the file holds two tables, {both}; keep one to a file")


def _own(settings: list[str], index: int, traces: int) -> str:
    """A trace's own setting, from a line that has one for each trace, or one for all."""
    return settings[index if len(settings) >= traces else 0] if settings else ""


def _axis_from_header(header: Header, points: int) -> list[Column]:
    """For an export of levels alone, which gives its start and stop above them."""
    ends = [edge[0] * units.FREQUENCY[edge[1]] for edge in map(header.edge, ("start", "stop")) if edge and edge[1]]
    logarithmic = "log" in "".join(header.values(r"x ?(axis)? ?(scale|spacing)?")[:1]).casefold()
    if len(ends) < 2 or (logarithmic and min(ends) <= 0):
        return []
    return (
        [Column(-1, (np.geomspace if logarithmic else np.linspace)(ends[0], ends[1], points), ["Hz"] * points)]
        if points
        else []
    )


def _is_index(column: Column) -> bool:
    x = column.values
    return bool(x.size > 1 and x[0] in (0, 1) and (np.diff(x) == 1).all())


def _likely_axes(columns: list[Column]) -> list[Column]:
    """With no heading to tell: frequencies are not negative, are larger than any level, and run one way."""

    def score(column: Column) -> tuple[bool, bool]:
        x = column.values[~np.isnan(column.values)]
        if x.size == 0 or x.min() < 0 or x.max() > 1e13 or (x.size > 1 and not np.ptp(x)):
            return False, False
        return bool(x.max() > units.MOST_DECIBELS), bool((np.diff(x) >= 0).all() or (np.diff(x) <= 0).all())

    scores = [score(column) for column in columns]
    if len(columns) < 2 or not any(max(scores)):
        return []
    first = columns[scores.index(max(scores))]
    return [c for c, s in zip(columns, scores, strict=True) if c is first or (s == (True, True) and len(columns) > 3)]
