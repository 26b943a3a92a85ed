"""Analyser exports and correction tables: one reader that finds the columns and their units."""

import re
from dataclasses import dataclass

import numpy as np

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.cells import is_number
from kurtomax.files.table import NotFound, Table
from kurtomax.files.text import MB, PathLike
from kurtomax.files.trace_blocks import Block, Column, find_blocks, is_empty, read_columns, sample
from kurtomax.files.trace_header import FREQUENCY_HEADING, Header, heading_unit
from kurtomax.uncertainty.laws import Floats

MAX_BYTES = 200 * MB
_NOT_A_LEVEL = re.compile(
    r"(?i)limit|margin|delta|phase|angle|azimuth|height|\btime|\bdate|bandwidth|\b[rv]bw|uncert|index|^(no|nr|n|#|point|row|id)\W*$"
)


@dataclass(frozen=True)
class Trace:
    """Sorted by frequency. `unit` is the file's own, or None. `guessed` marks a frequency unit that is only likely."""

    hz: Floats
    levels: Floats
    unit: str | None
    detector: str | None
    name: str
    frequency_unit: str
    guessed: bool
    lines: tuple[int, int]
    names: tuple[str, ...]
    notes: tuple[str, ...]
    sha256: str
    simulated: bool


@dataclass(frozen=True)
class _Candidate:
    name: str
    frequency: Column
    level: Column
    frequency_unit: str | None
    unit: str | None
    detector: str | None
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


def read_trace(path: PathLike, trace: str | int | None = None, frequency_unit: str | None = None) -> Trace:
    """The first live trace, or the one named or numbered. `frequency_unit` stands in where the file has none."""
    if frequency_unit and not units.frequency_unit(frequency_unit):
        raise InputError(f"the frequency unit must be one of {', '.join(units.FREQUENCY)}, not {frequency_unit!r}")
    given = frequency_unit and units.frequency_unit(frequency_unit)
    return tables.read(path, lambda table: _interpret(table, trace, given), MAX_BYTES)


def _interpret(table: Table, wanted: str | int | None, given_unit: str | None) -> Trace:
    blocks = find_blocks(table)
    found = [c for i, block in enumerate(blocks) for c in _candidates(table, block, Header(table, block, blocks[:i]))]
    if not found:
        line = table.lines[blocks[0].rows[0]]
        raise NotFound(f"{table.name}, line {line}: found no column of levels beside a column of frequencies")
    names = tuple(c.name or f"trace {i + 1}" for i, c in enumerate(found))
    index = _choose(table, found, names, wanted)
    chosen, notes = found[index], list(table.notes)
    rows = chosen.block.rows
    declared = chosen.header.points()
    if declared and len(rows) < declared:
        raise table.error(rows[-1], f"the data ends after {len(rows)} of {declared} points; is the file cut short?")
    f, unit, guessed = _frequencies(table, chosen, given_unit)
    if guessed:
        notes.append(f"the file states no frequency unit; {unit} fits its numbers")
    levels = chosen.levels
    if (bad := np.flatnonzero(~np.isnan(levels) & ~(f >= 0))).size:
        raise table.error(rows[bad[0]], "this level has no frequency, or a negative one")
    kept = np.flatnonzero(~np.isnan(levels))
    if not kept.size:
        raise InputError(f"{table.name}: {names[index]} holds no levels, only codes for no value")
    if kept.size < levels.size:
        notes.append(f"{levels.size - kept.size} points have no value, and were left out")
    if (np.diff(f[kept]) < 0).any():
        notes.append("the frequencies were out of order, and have been sorted")
        kept = kept[np.argsort(f[kept], kind="stable")]
    if repeated := int((np.diff(f[kept]) == 0).sum()):
        notes.append(f"{repeated} frequencies are repeated")
    lines = (table.lines[rows[0]], table.lines[rows[-1]])
    simulated = table.rows[0][0].lstrip("# ").startswith("Simulated")
    return Trace(
        f[kept],
        levels[kept],
        chosen.unit,
        chosen.detector,
        names[index],
        unit,
        guessed,
        lines,
        names,
        tuple(notes),
        table.sha256,
        simulated,
    )


def _choose(table: Table, found: list[_Candidate], names: tuple[str, ...], wanted: str | int | None) -> int:
    if wanted is None:
        return next((i for i, candidate in enumerate(found) if candidate.live), 0)

    def key(text: object) -> str:
        return re.sub(r"\W+", "", tables.split_unit(str(text))[0].casefold())

    matches = [i for i, name in enumerate(names) if key(name) == key(wanted)]
    if str(wanted).isdecimal():
        matches = [int(wanted) - 1] if 0 < int(wanted) <= len(found) else []
    elif not matches and units.detector(str(wanted)):
        matches = [i for i, c in enumerate(found) if c.detector == units.detector(str(wanted)) and c.live]
    if not matches:
        listed = ", ".join(f"{i + 1} ({name})" for i, name in enumerate(names))
        raise InputError(f"{table.name}: there is no trace {wanted!r}; the file has {listed}")
    return matches[0]


def _candidates(table: Table, block: Block, header: Header) -> list[_Candidate]:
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
    declared, detectors = header.level_units(), header.detectors()
    found = []
    for count, level in enumerate(levels):
        before = [axis for axis in axes if axis.index < level.index]
        after = [axis for axis in axes if axis.index > level.index]
        axis = after[0] if after and (not before or levels[0].index < axes[0].index) else before[-1]
        usual = units.level_unit(stated(level)) or (level.units and level.units[0] == level.units[-1] and stated(level))
        for row, own in zip(block.rows, level.units, strict=False):
            if own and (units.level_unit(own) or own) != usual:
                raise table.error(row, f"the level's unit, {own!r}, is not the column's")
        unit = stated(level) or (declared[count if len(declared) == len(levels) else 0] if declared else "")
        heading = headings[level.index]
        detector = units.detector(heading) or (
            detectors[count if len(detectors) >= len(levels) else 0] if detectors else None
        )
        found.append(
            _Candidate(
                heading or (header.trace_name() if len(levels) == 1 else ""),
                axis,
                level,
                stated(axis) or header.frequency_unit(),
                units.level_unit(unit) or unit or None,
                detector,
                block,
                header,
            )
        )
    return found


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


def _frequencies(table: Table, chosen: _Candidate, given: str | None) -> tuple[Floats, str, bool]:
    """In Hz, with the file's unit and whether that is only likely."""
    column, stated = chosen.frequency, chosen.frequency_unit
    spelled = {unit: units.frequency_unit(unit) for unit in {*column.units, stated or ""} if unit}
    if wrong := [unit for unit, known in spelled.items() if not known]:
        raise InputError(f"{table.name}: the x axis is in {wrong[0]}, not in Hz, kHz, MHz or GHz")
    if np.isnan(column.values).all():
        raise InputError(f"{table.name}: the frequency column is empty")
    unit, guessed = spelled.get(stated or ""), False
    top = np.nanmax(column.values)
    if not unit and (stop := chosen.header.edge("stop")) and stop[1] and top:
        factor = stop[0] * units.FREQUENCY[stop[1]] / top
        unit = next((name for name, size in units.FREQUENCY.items() if 0.9 < factor / size < 1.1), None)
    if not unit:
        # As kHz, 10 million would be past any EMI antenna.
        unit = "Hz" if top >= 1e7 else given
    if not unit:
        if not 40 < top <= 20_000:
            raise InputError(
                f"{table.name}: the file states no frequency unit, and {top:g} could be in several; "
                "give frequency_unit in the plan, or --frequency-unit"
            )
        unit, guessed = "MHz", True
    sizes = [units.FREQUENCY[spelled.get(own) or unit] for own in column.units] or units.FREQUENCY[unit]
    # 0.034 GHz must land on a band's edge, not a hair under it.
    return np.round(column.values * sizes, 3), unit, guessed
