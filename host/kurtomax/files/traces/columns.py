"""Pairs the columns of a block into traces: which hold frequencies, which levels, and in what units."""

import re
from dataclasses import dataclass

import numpy as np

from kurtomax.emi import units
from kurtomax.files.cells import is_number
from kurtomax.files.table import Table
from kurtomax.files.traces.blocks import Block, Column, is_empty, read_columns, sample
from kurtomax.files.traces.header import FREQUENCY_HEADING, Header, heading_unit
from kurtomax.uncertainty.laws import Floats

_NOT_A_LEVEL = re.compile(
    r"(?i)limit|margin|delta|phase|angle|azimuth|height|\btime|\bdate|bandwidth|\b[rv]bw|uncert|index|^(no|nr|n|#|point|row|id)\W*$"
)


@dataclass(frozen=True)
class Candidate:
    name: str
    frequency: Column
    level: Column
    frequency_unit: str | None
    unit: str | None
    detector: str | None
    mode: str | None
    block: Block
    header: Header

    @property
    def levels(self) -> Floats:
        """Unused traces and missing points hold codes such as -893.01, -2147.48 and 9.91e37."""
        x = self.level.values
        return np.where(np.abs(x) < (1e9 if units.is_linear(self.unit) else 400), x, np.nan)

    @property
    def live(self) -> bool:
        x = self.levels[~np.isnan(self.levels)]
        return bool(x.size and (np.ptp(x) or (x[0] and x[0] > -150)))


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
    columns = read_columns(table, block, [i for i in numeric if not _NOT_A_LEVEL.search(headings[i])])
    if len(columns) > 2:
        columns = [c for c in columns if not _is_index(c)]

    def stated(column: Column) -> str:
        beside = set(cells[column.index + 1]) if column.index + 1 < width and column.index + 1 not in numeric else set()
        own = next(filter(None, column.units), "")
        return own or (heading_unit(beside.pop()) if len(beside) == 1 else "") or heading_unit(headings[column.index])

    named = [c for c in columns if units.frequency_unit(stated(c)) or FREQUENCY_HEADING.search(headings[c.index])]
    axes = named or _likely_axes(columns)
    levels = [c for c in columns if not any(c is axis for axis in axes)]
    axes = axes or _axis_from_header(header, len(block.rows))
    if not axes:
        return []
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
        detector = units.detector(heading) or units.detector(_own(header.detectors(), count, len(levels)))
        found.append(
            Candidate(
                heading or (header.trace_name() if len(levels) == 1 else ""),
                axis,
                level,
                stated(axis) or header.frequency_unit(),
                units.level_unit(unit) or unit or None,
                detector,
                units.trace_mode(heading, _own(header.modes(), count, len(levels))),
                block,
                header,
            )
        )
    return found


def _own(settings: list[str], index: int, traces: int) -> str:
    """A trace's own setting, from a line that has one for each trace, or one for all."""
    return settings[index if len(settings) >= traces else 0] if settings else ""


def _axis_from_header(header: Header, points: int) -> list[Column]:
    """For an export of levels alone, which gives its start and stop above them."""
    ends = [edge[0] * units.FREQUENCY[edge[1]] for edge in map(header.edge, ("start", "stop")) if edge and edge[1]]
    logarithmic = "log" in "".join(header.values(r"x ?(axis)? ?(scale|spacing)?")[:1]).casefold()
    if len(ends) < 2 or (logarithmic and min(ends) <= 0):
        return []
    return [Column(-1, (np.geomspace if logarithmic else np.linspace)(ends[0], ends[1], points), ["Hz"] * points)]


def _is_index(column: Column) -> bool:
    x = column.values
    return bool(x[0] in (0, 1) and (np.diff(x) == 1).all())


def _likely_axes(columns: list[Column]) -> list[Column]:
    """With no heading to tell: frequencies are not negative, are larger than any level, and run one way."""

    def score(column: Column) -> tuple[bool, bool]:
        x = column.values[~np.isnan(column.values)]
        if x.size == 0 or x.min() < 0 or x.max() > 1e13 or (x.size > 1 and not np.ptp(x)):
            return False, False
        return bool(x.max() > 400), bool((np.diff(x) >= 0).all() or (np.diff(x) <= 0).all())

    scores = [score(column) for column in columns]
    if len(columns) < 2 or not any(max(scores)):
        return []
    first = columns[scores.index(max(scores))]
    return [c for c, s in zip(columns, scores, strict=True) if c is first or (s == (True, True) and len(columns) > 3)]
