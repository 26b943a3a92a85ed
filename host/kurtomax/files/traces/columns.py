"""Pairs the columns of a block into traces: which hold frequencies, which levels, and in what units."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.headings import is_a_term, subject
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number
from kurtomax.files.table import Table, cell_at, split_unit
from kurtomax.files.traces.blocks import SAMPLED_ROWS, Block, Column, is_empty, read_columns, sample
from kurtomax.files.traces.header import FREQUENCY_HEADING, Header, heading_unit
from kurtomax.files.traces.stated import named
from kurtomax.uncertainty.laws import Floats

# These may have a level's unit.
_OF_A_LIMIT = re.compile(
    r"(?i)limit|\blim\b|grenzwert|предел|\bspec\b|threshold|\bref(erence)?\W*level|margin|delta|uncert"
)
_NOT_A_LEVEL = re.compile(
    r"(?i)phase|angle|azimuth|height|\btime|\bdate|bandwidth|\b[rv]bw|index|^(no|nr|n|#|point|row|id)\W*$"
)
_OF_THE_SET_UP = re.compile(
    r"(?i)table\b|\btt\b|\bmast\b|tower|\bpos(ition)?\b|\baz\b|azimut|\bdeg|winkel|höhe|\bhg?t\b|tilt|elev"
    r"|\btemp|humid|pressure|speed|\brpm\b|\bsoc\b|^(sub)?range|^band\b|^marker|^number|time"
)
_OTHER_UNIT = re.compile(r"(?i)[cm]?m|ft|[mµun]?s|sec|min|deg\w*|grad|°[cf]?|%|[kmg]?hz|rpm|km/h|db ?\(?s?/m\)?")
_A_COUNT = re.compile(r"(?i)^(entry|count(er)?|samples?|bin|sweep|seq\w*|idx|item|step|channel|ch|lfd\W*nr|line)\W*$")
_A_LEVEL = re.compile(
    r"(?i)level|amp|trace|magn|power|pegel|loss|gain|factor|\baf\b|value|reading|result|\bdb|уровень|hold|write"
)
MOST_APART = 30  # dB between the medians of unheaded columns that may all be traces
FEWEST_OF_A_SETTING = 5  # so many equal numbers were not measured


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
    doubtful: bool = False  # nothing says that it holds levels, nor that it holds anything else


def candidates(table: Table, block: Block, header: Header) -> list[Candidate]:
    if header.hides_a_row():
        raise table.error(block.rows[0] - 1, "this line under the headings is not a frequency and a level")
    rows, headings = sample(table, block), header.headings()
    _require_headings(table, block, header)
    width = max(map(len, rows))
    headings += [""] * width
    cells = [[row[i].strip() for row in rows if i < len(row) and row[i].strip()] for i in range(width)]
    numeric = [i for i in range(width) if 2 * sum(is_number(c) or is_empty(c) for c in cells[i]) > len(cells[i])]
    whole = not any("." in cell for column in cells for cell in column)
    if table.separator == "," and whole and len(numeric) > 2 and not any(headings):
        raise table.error(block.rows[0], "these could be whole numbers or decimal commas; separate by semicolons")
    columns = read_columns(table, block, [i for i in numeric if not _is_no_trace(headings[i])])
    columns = [c for c in columns if not (_is_index(c) and (len(columns) > 2 or not any(headings)))]

    def stated(column: Column) -> str:
        beside = set(cells[column.index + 1]) if column.index + 1 < width and column.index + 1 not in numeric else set()
        own = next(filter(None, column.units), "")
        return own or (heading_unit(beside.pop()) if len(beside) == 1 else "") or heading_unit(headings[column.index])

    named_axes = [c for c in columns if units.frequency_unit(stated(c)) or _names_an_axis(headings[c.index])]
    axes = named_axes or _likely_axes(columns)
    levels = [c for c in columns if not any(c is axis for axis in axes)]
    axes = axes or _axis_from_header(header, max((c.values.size for c in columns), default=0))
    if not axes:
        return []
    _require_a_whole_last_row(table, block)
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
    sure = [each for each in found if each.likely]
    told = {column.index for column in (*axes, *(each.level for each in sure))}
    return [*found, *_doubtful(table, sure, told)] if sure else found


def _has_a_levels_unit(heading: str) -> bool:
    """In decibels, as a bare V may mean vertical."""
    unit = units.level_unit(heading_unit(heading))
    return unit in units.LEVELS and not units.is_linear(unit)


def _names_an_axis(heading: str) -> bool:
    return bool(FREQUENCY_HEADING.search(heading)) and not _has_a_levels_unit(heading)


def _is_no_trace(heading: str) -> bool:
    """The unit outweighs a word: "QP at height 3 m (dBµV/m)" is no height."""
    is_other = _NOT_A_LEVEL.search(heading) and not _has_a_levels_unit(heading)
    return bool(is_other or _OF_A_LIMIT.search(heading) or is_a_setting(heading))


def _holds_something_else(heading: str) -> bool:
    """Whether the heading says so. One that only mentions a limit or a height does not."""
    if _OTHER_UNIT.fullmatch(split_unit(heading)[1]) and not units.detector(heading):
        return True
    words = heading if heading_unit(heading) == "dB" else subject(heading)
    if _has_a_levels_unit(heading):
        return bool(_OF_A_LIMIT.search(words))
    setting = named(heading)
    is_known = _A_COUNT.search(words) or _OF_THE_SET_UP.search(words) or _is_no_trace(words) or is_a_term(words)
    return bool(is_known or (setting and setting.setting != "item"))


def _doubtful(table: Table, sure: list[Candidate], told: set[int]) -> Iterator[Candidate]:
    """The other columns with any number that could be a level. Every row is looked at, as one such cell is enough."""
    block, headings = sure[0].block, sure[0].header.headings()
    width = table.bulk.values.shape[1] if table.bulk else max(len(table.rows[i]) for i in block.rows)
    for index in range(width):
        heading = cell_at(headings, index)
        if index in told or _holds_something_else(heading):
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
    cells = [cell_at(table.rows[i], index).strip(" *!<>~≈") for i in block.rows]
    numbers, values = table.numbers(cells[:SAMPLED_ROWS]), np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        with suppress(InputError):
            value, unit = numbers.quantity(cell) if cell else (np.nan, "")
            values[place] = value if not unit or units.level_unit(unit) else np.nan
    return values


def _require_headings(table: Table, block: Block, header: Header) -> None:
    """Between commas, a number too many may be the decimals of the one before it."""
    headings = header.headings() or next(iter(header.own), [])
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
