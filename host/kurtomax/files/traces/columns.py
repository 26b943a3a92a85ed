"""Pairs the columns of a block into traces.

Each column has a role. Each that may hold levels becomes a candidate, with the frequency column that it belongs to.
A candidate is `likely` if there is a reason to call its numbers levels. Only those are read unasked. Numbers that
nothing explains are `doubtful`: they are never judged, but one that is over the limit still bars a pass.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.spans import Flags
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number
from kurtomax.files.table import Table, cell_at
from kurtomax.files.traces import roles, stated
from kurtomax.files.traces.blocks import MARKS, SAMPLED_ROWS, Block, Column, is_empty, read_columns, sample
from kurtomax.files.traces.header import FREQUENCY_HEADING, OVERLOAD, Header, heading_unit
from kurtomax.files.traces.roles import Role
from kurtomax.uncertainty.laws import Floats

MOST_APART = 30  # dB between the medians of unheaded columns that may all be traces
FEWEST_OF_A_SETTING = 5  # so many equal numbers were not measured
Settings = tuple[stated.Statement, ...]


class Layout:
    """What all the columns of one block share. `cells` are a sample of each column's filled ones."""

    def __init__(self, table: Table, block: Block, header: Header) -> None:
        self.table, self.block, self.header = table, block, header
        rows = sample(table, block)
        self.width = max(map(len, rows))
        self.headings = [*header.headings, *[""] * self.width]
        self.roles = [roles.of_heading(heading) for heading in self.headings]
        self.cells = [[cell for row in rows if (cell := cell_at(row, i).strip())] for i in range(self.width)]
        self.numeric = {i for i, cells in enumerate(self.cells) if _are_mostly_numbers(cells)}

    def unit_of(self, column: Column) -> str:
        """From its own cells, or a column of nothing but a unit beside it, or its heading."""
        beside = column.index + 1
        words = set(self.cells[beside]) if beside < self.width and beside not in self.numeric else set()
        own = next(filter(None, column.units), "")
        return (
            own or (heading_unit(words.pop()) if len(words) == 1 else "") or heading_unit(self.headings[column.index])
        )

    @cached_property
    def settings(self) -> dict[int, str]:
        """The columns that give each row a setting, each with that setting's key."""
        found = {i: self.headings[i] for i, role in enumerate(self.roles) if role is Role.SETTING}
        for i in () if self.table.bulk else set(range(self.width)) - self.numeric - found.keys():
            setting = roles.setting_in([cell_at(self.table.rows[row], i) for row in self.block.rows])
            if setting and not any(each.setting == setting for each in filter(None, map(stated.named, found.values()))):
                found[i] = setting
        return dict(sorted(found.items()))

    @cached_property
    def rows_by_settings(self) -> list[tuple[str, Settings, list[int]]]:
        """Each set of settings as it is first spelt, with the places of its rows. `qp` and `QP` are one set."""
        table, spellings = self.table, dict[tuple[str, ...], list[int]]()
        count = len(table.bulk.values) if table.bulk else len(self.block.rows)
        for place in range(count if self.settings else 0):
            row = table.bulk.values[place].astype(str).tolist() if table.bulk else table.rows[self.block.rows[place]]
            spellings.setdefault(tuple(self._setting_of(row, i) for i in self.settings), []).append(place)
        sets: dict[stated.Stated, tuple[str, Settings, list[int]]] = {}
        for cells, places in spellings.items():
            named = (stated.named(key, [cell]) for key, cell in zip(self.settings.values(), cells, strict=True))
            settings = tuple(filter(None, named))
            sets.setdefault(stated.read(settings), (", ".join(cells), settings, []))[2].extend(places)
        return [(label, settings, sorted(places)) for label, settings, places in sets.values()]

    @cached_property
    def marked_as_overloaded(self) -> Flags | bool:
        rows = [self.table.rows[i] for i in self.block.rows]
        if self.table.bulk or len(rows[0]) <= 2:
            return False
        return np.array([OVERLOAD.search(" ".join(row[2:])) is not None for row in rows])

    def _setting_of(self, row: list[str], column: int) -> str:
        """A column that only its cells show to be a setting's may have other remarks too."""
        cell = cell_at(row, column).strip()
        return cell if self.roles[column] is Role.SETTING or roles.gives(self.settings[column], cell) else ""


@dataclass(frozen=True)
class Candidate:
    name: str
    frequency: Column
    level: Column
    frequency_unit: str | None
    unit: str | None
    place: tuple[int, int]  # its index among the block's traces, and their number
    layout: Layout
    likely: bool
    doubtful: bool = False


def candidates(table: Table, block: Block, header: Header) -> list[Candidate]:
    if header.hides_a_row():
        raise table.error(block.rows[0] - 1, "this line under the headings is not a frequency and a level")
    _require_headings(table, block, header)
    layout = Layout(table, block, header)
    _require_no_decimal_commas(layout)
    axes, levels = _axes_and_levels(layout)
    if not axes:
        return []
    _require_a_whole_last_row(table, block)
    _require_one_table(layout, axes[0])
    found = []
    for count, (level, likely) in enumerate(zip(levels, _likely(layout, levels), strict=True)):
        _require_one_unit(layout, level)
        axis = _axis_of(level, axes, levels_come_first=levels[0].index < axes[0].index)
        unit = layout.unit_of(level) or _own(header.level_units, count, len(levels))
        found.append(
            Candidate(
                name=layout.headings[level.index] or (header.trace_name() if len(levels) == 1 else ""),
                frequency=axis,
                level=level,
                frequency_unit=layout.unit_of(axis) or header.frequency_unit(),
                unit=units.level_unit(unit) or unit or None,
                place=(count, len(levels)),
                layout=layout,
                likely=likely,
            )
        )
    sure = [candidate for candidate in found if candidate.likely]
    told = {column.index for column in (*axes, *(candidate.level for candidate in sure))}
    return [*found, *_doubtful(table, sure, told)] if sure else found


def _are_mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(is_number(cell) or is_empty(cell) for cell in cells) > len(cells)


def _axes_and_levels(layout: Layout) -> tuple[list[Column], list[Column]]:
    """The columns of frequencies, and those that may hold levels."""
    wanted = sorted(i for i in layout.numeric if not roles.is_never_a_trace(layout.roles[i]))
    columns = read_columns(layout.table, layout.block, wanted)
    if len(columns) > 2 or not any(layout.headings):
        columns = [column for column in columns if not _is_index(column)]
    axes = [c for c in columns if layout.roles[c.index] is Role.FREQUENCY or units.frequency_unit(layout.unit_of(c))]
    axes = axes or _likely_axes(columns)
    of_the_axes = {axis.index for axis in axes}
    levels = [column for column in columns if column.index not in of_the_axes]
    return axes or _axis_from_header(layout.header, max((c.values.size for c in columns), default=0)), levels


def _axis_of(level: Column, axes: list[Column], levels_come_first: bool) -> Column:
    """Where traces stand side by side, each has its frequencies to its left, or each to its right."""
    before = [axis for axis in axes if axis.index < level.index]
    after = [axis for axis in axes if axis.index > level.index]
    return after[0] if after and (levels_come_first or not before) else before[-1]


def _require_one_unit(layout: Layout, level: Column) -> None:
    """A unit that is not known here is the column's if its first and its last cell have it."""
    unit = layout.unit_of(level)
    is_throughout = level.units[:1] == level.units[-1:] == [unit]
    usual = units.level_unit(unit) or (unit if is_throughout else None)
    for row, own in zip(layout.block.rows, level.units, strict=False):
        if own and (units.level_unit(own) or own) != usual:
            raise layout.table.error(row, f"the level's unit, {own!r}, is not the column's")


def _require_no_decimal_commas(layout: Layout) -> None:
    are_whole = not any("." in cell for column in layout.cells for cell in column)
    if layout.table.separator == "," and are_whole and len(layout.numeric) > 2 and not any(layout.headings):
        problem = "these could be whole numbers or decimal commas; separate by semicolons"
        raise layout.table.error(layout.block.rows[0], problem)


def _doubtful(table: Table, sure: list[Candidate], told: set[int]) -> Iterator[Candidate]:
    """The other columns with any number that could be a level. Every row is looked at, as one such cell is enough."""
    block, headings = sure[0].layout.block, sure[0].layout.headings
    width = table.bulk.values.shape[1] if table.bulk else max(len(table.rows[i]) for i in block.rows)
    for index in range(width):
        heading = cell_at(headings, index)
        if index in told or roles.is_surely_no_level(heading):
            continue
        column = Column(index, table.bulk.values[:, index] if table.bulk else _numbers_in(table, block, index), [])
        x = column.values[np.abs(column.values) < units.MOST_DECIBELS]
        is_a_flag, is_fixed = np.isin(x, (0, 1)).all(), x.size >= FEWEST_OF_A_SETTING and not np.ptp(x)
        if not (is_a_flag or is_fixed or _is_index(column) or _counts_again(column)):
            beside = next((each for each in reversed(sure) if each.level.index < index), sure[0])
            unit = units.level_unit(heading_unit(heading))
            yield replace(beside, name=heading, level=column, unit=unit, likely=False, doubtful=True)


def _numbers_in(table: Table, block: Block, index: int) -> Floats:
    """Those that could be levels, among any text. A mark, as in "45.0*", hides none."""
    cells = [cell_at(table.rows[i], index).strip(MARKS) for i in block.rows]
    numbers, values = table.numbers(cells[:SAMPLED_ROWS]), np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        with suppress(InputError):
            value, unit = numbers.quantity(cell) if cell else (np.nan, "")
            values[place] = value if not unit or units.level_unit(unit) else np.nan
    return values


def _require_headings(table: Table, block: Block, header: Header) -> None:
    """Between commas, a number too many may be the decimals of the one before it."""
    headings = header.headings or next(iter(header.own), [])
    are_headings = len(headings) > 1 and any(map(FREQUENCY_HEADING.search, headings))
    if table.separator == "," and are_headings and not any(map(is_number, headings)):
        for i in block.rows:
            if any(cell.strip().isdecimal() for cell in table.rows[i][len(headings) :]):
                problem = "this row has more numbers than headings; head each column, and use no decimal commas"
                raise table.error(i, problem)


def _require_a_whole_last_row(table: Table, block: Block) -> None:
    """The line under a block is no total if its first cell is empty, or begins as a number does."""
    last, below = block.rows[-1], block.rows[-1] + 1
    if below < len(table.rows) and table.lines[below] == table.lines[last] + 1:
        first, *rest = table.cells(below)
        is_damaged = re.match(r"\d|$", first) and is_number(table.rows[last][0]) and not is_number(first)
        if is_damaged and len(rest) + 1 == len(table.rows[last]) and any(map(is_number, rest)):
            raise table.error(below, "this line under the data is not a frequency and a level")


def _likely(layout: Layout, levels: list[Column]) -> list[bool]:
    """Which columns there is a reason to call levels: their heading or unit, or failing that, that they vary."""
    measured = [c for c in levels if layout.roles[c.index] is not Role.INDEX and not _counts_again(c)]
    chosen = {c.index for c in measured if layout.roles[c.index] is Role.LEVEL or units.level_unit(layout.unit_of(c))}
    if not chosen:
        # A unit that is no level's, such as ° or s, is a reason against.
        possible = [c for c in measured if not layout.unit_of(c) or len(levels) == 1]
        known = {c.index: c.values[np.abs(c.values) < units.MOST_DECIBELS] for c in possible}
        medians = {index: float(np.median(x)) for index, x in known.items() if x.size and np.ptp(x)}
        differ_in_kind = medians and np.ptp(list(medians.values())) > MOST_APART and not layout.header.level_units
        chosen = set() if differ_in_kind else set(medians or known)
    return [column.index in chosen for column in levels]


def _counts_again(column: Column) -> bool:
    """Whether it counts up from 0 or 1, and starts over."""
    x = column.values
    return bool(x.size > 3 and x[0] in (0, 1) and x.max() > x[0] + 1 and ((np.diff(x) == 1) | (x[1:] == x[0])).all())


def _require_one_table(layout: Layout, axis: Column) -> None:
    """Frequencies that start over just where a label changes belong to two tables."""
    table, block = layout.table, layout.block
    worded = [i for i, cells in enumerate(layout.cells) if cells and not (i in layout.numeric or i in layout.settings)]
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
    spaced = np.geomspace if logarithmic else np.linspace
    return [Column(-1, spaced(ends[0], ends[1], points), ["Hz"] * points)] if points else []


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
