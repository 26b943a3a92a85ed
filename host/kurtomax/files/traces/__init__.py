"""Analyser exports and correction tables: one reader that finds the columns and their units."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.table import NotFound, Table
from kurtomax.files.text import MB, PathLike
from kurtomax.files.traces.blocks import find_blocks
from kurtomax.files.traces.columns import Candidate, candidates
from kurtomax.files.traces.header import Header
from kurtomax.uncertainty.laws import Floats

MAX_BYTES = 200 * MB
_OVERLOAD = re.compile(r"(?i)ovl|overload|overrange").search


@dataclass(frozen=True)
class Trace:
    """Sorted by frequency. `unit` is the file's own, or None. `guessed` marks a frequency unit that is only likely.

    `overloads` are the frequencies so marked. `others` are the file's other live traces.
    """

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
    mode: str | None
    bandwidth: float | None
    transducer: str
    overloads: Floats
    others: tuple["Trace", ...] = ()
    video_bandwidth: float | None = None


def read_trace(path: PathLike, trace: str | int | None = None, frequency_unit: str | None = None) -> Trace:
    """The first live trace, or the one named or numbered. `frequency_unit` stands in where the file has none."""
    if frequency_unit and not units.frequency_unit(frequency_unit):
        raise InputError(f"the frequency unit must be one of {', '.join(units.FREQUENCY)}, not {frequency_unit!r}")
    given = frequency_unit and units.frequency_unit(frequency_unit)
    return tables.read(path, lambda table: _interpret(table, trace, given), MAX_BYTES)


def _interpret(table: Table, wanted: str | int | None, given_unit: str | None) -> Trace:
    blocks = find_blocks(table)
    found = [c for i, block in enumerate(blocks) for c in candidates(table, block, Header(table, block, blocks[:i]))]
    if not found:
        line = table.lines[blocks[0].rows[0]]
        raise NotFound(f"{table.name}, line {line}: found no column of levels beside a column of frequencies")
    names = tuple(c.name or f"trace {i + 1}" for i, c in enumerate(found))
    index = _choose(table, found, names, wanted)
    others = []
    for i, other in enumerate(found):
        if i != index and other.live:
            with suppress(InputError):
                others.append(_trace(table, other, names, i, given_unit))
    return replace(_trace(table, found[index], names, index, given_unit), others=tuple(others))


def _trace(table: Table, chosen: Candidate, names: tuple[str, ...], index: int, given_unit: str | None) -> Trace:
    notes = list(table.notes)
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
    # 9.9e37 is SCPI's infinity, which a receiver gives for a level over its range.
    overloaded = np.abs(chosen.level.values / 9.9e37 - 1) < 1e-4
    if len(table.rows[rows[0]]) > 2:
        overloaded |= [_OVERLOAD(" ".join(table.rows[i][2:])) is not None for i in rows]
    overloaded |= chosen.header.overloaded()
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
        chosen.mode,
        chosen.header.bandwidth(),
        chosen.header.transducer(),
        f[overloaded],
        video_bandwidth=chosen.header.bandwidth(r"vbw|video (bw|bandwidth)"),
    )


def _choose(table: Table, found: list[Candidate], names: tuple[str, ...], wanted: str | int | None) -> int:
    if wanted is None:
        return next((i for i, candidate in enumerate(found) if candidate.live), 0)

    def key(text: object) -> str:
        return re.sub(r"\W+", "", tables.split_unit(str(text))[0].casefold())

    matches = [i for i, name in enumerate(names) if key(name) in (key(wanted), "sa" + key(wanted))]
    if str(wanted).isdecimal():
        matches = [int(wanted) - 1] if 0 < int(wanted) <= len(found) else []
    elif not matches and units.detector(str(wanted)):
        matches = [i for i, c in enumerate(found) if c.detector == units.detector(str(wanted)) and c.live]
    if not matches:
        listed = ", ".join(f"{i + 1} ({name})" for i, name in enumerate(names))
        raise InputError(f"{table.name}: there is no trace {wanted!r}; the file has {listed}")
    return matches[0]


def _frequencies(table: Table, chosen: Candidate, given: str | None) -> tuple[Floats, str, bool]:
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
