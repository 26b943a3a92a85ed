"""The curves of a table that declares no format. It takes only what it has a reason for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files.table import NotFound, Table, split_unit
from kurtomax.files.traces import leftovers, stated
from kurtomax.files.traces.blocks import Block, find_blocks
from kurtomax.files.traces.columns import Candidate, candidates
from kurtomax.files.traces.header import SURELY_HZ, Header
from kurtomax.files.traces.trace import Curve, NoFrequencyUnit
from kurtomax.uncertainty.laws import Floats

MOST_SETTINGS = 50
_SWEEP = re.compile(
    r"(?i)((level|amplitude)\W*)?"
    r"|((level|amplitude|reading|sweep|scan|run|repeat|meas\w*|q\W?pk?|(quasi|max)?\W?(peak|pk)|c?av(g|erage)?)[\W_]*)+\d+"
    r"|(\d+(st|nd|rd|th)|first|second|third|fourth|fifth)(\W*(level|reading|sweep|scan|run|repeat|meas\w*|qpk?))?"
)
LIKELY_MHZ = (40, 20_000)  # the top of a table in MHz; under it GHz would fit too, and over it kHz


def curves(table: Table, given_unit: str | None) -> list[Curve]:
    """`given_unit` stands in where the table states no frequency unit."""
    blocks = find_blocks(table)
    found = [c for i, block in enumerate(blocks) for c in candidates(table, block, Header(table, block, blocks[:i]))]
    if not found:
        line = table.lines[blocks[0].rows[0]]
        raise NotFound(f"{table.name}, line {line}: found no column of levels beside a column of frequencies")
    used = _as_sweeps([curve for candidate in found for curve in _curves(table, candidate, given_unit)])
    main = next((curve for curve in used if curve.live), used[0])

    def curves_of(table: Table, block: Block) -> list[Curve]:
        header = Header(table, block, [each for each in blocks if each.rows[0] < block.rows[0]])
        return [c for each in candidates(table, block, header) for c in _curves(table, each, main.frequency_unit)]

    return used + leftovers.of_table(table, blocks, main, curves_of)


def _curves(table: Table, candidate: Candidate, given_unit: str | None) -> list[Curve]:
    """One for each set of settings, where columns give them row by row."""
    curve, sets = _curve(table, candidate, given_unit), candidate.layout.rows_by_settings
    if len(sets) > MOST_SETTINGS:
        raise InputError(f"{table.name}: its rows have over {MOST_SETTINGS} different settings")
    found = [
        replace(
            curve,
            name=f"{curve.name} ({label})" if label and sets[1:] else curve.name,
            hz=curve.hz[places],
            values=curve.values[places],
            lines=[curve.lines[place] for place in places],
            overloaded=np.asarray(curve.overloaded)[places],
            stated=_stated(candidate, settings),
            section=label if sets[1:] else "",
            by_polarisation=any(each.setting == "polarisation" for each in settings),
        )
        for label, settings, places in sets
    ]
    found = found or [curve]
    return [leftovers.of_column(each, candidate.level.index) for each in found] if candidate.doubtful else found


def _stated(candidate: Candidate, of_its_rows: Sequence[stated.Statement] = ()) -> stated.Stated:
    """What is said nearest to the levels counts: in their rows, then in their heading, then in the header."""
    found = stated.read(
        [*(each._replace(rank=-1) for each in of_its_rows), *candidate.layout.header.statements], trace=candidate.place
    )
    by_row = {each.setting for each in of_its_rows}
    return found._replace(
        detector=(None if "detector" in by_row else units.detector(candidate.name)) or found.detector,
        mode=units.trace_mode(candidate.name, "") or found.mode,
        polarisation=_polarisation(candidate) or found.polarisation,
    )


def _polarisation(candidate: Candidate) -> str | None:
    """From a heading such as "Level H (dBµV)". A bare V may be the volt."""
    words = split_unit(candidate.name)[0]
    return units.polarisation(words) if candidate.place[1] > 1 or len(words) > 7 else None


def _as_sweeps(curves: list[Curve]) -> list[Curve]:
    """Columns side by side are repeats if their headings only number them, and they scatter about each other."""
    live = [
        curve for curve in curves if curve.live and not curve.section and _SWEEP.fullmatch(split_unit(curve.name)[0])
    ]
    groups: dict[object, list[Curve]] = {}
    for curve in live:
        groups.setdefault((curve.stated, curve.unit, curve.lines[0], curve.lines[-1]), []).append(curve)
    numbers = {
        id(curve): i
        for alike in groups.values()
        if len(alike) > 1 and all(a.name or _could_be_repeats(a, b) for a, b in combinations(alike[:10], 2))
        for i, curve in enumerate(alike, 1)
    }
    return [replace(c, section=f"sweep {numbers[id(c)]}") if id(c) in numbers else c for c in curves]


def _could_be_repeats(a: Curve, b: Curve) -> bool:
    """And not the lowest and the highest of each bin, nor a level and its limit."""
    apart = (a.levels - b.levels)[~np.isnan(a.levels - b.levels)]
    is_a_line = any(c.values.size > 4 and np.nanmedian(np.abs(np.diff(c.levels, 2))) < 0.005 for c in (a, b))
    return bool(apart.size and apart.min() < 0 < apart.max() and abs(np.median(apart)) < 6 and not is_a_line)


def _curve(table: Table, candidate: Candidate, given_unit: str | None) -> Curve:
    rows, header, values = candidate.layout.block.rows, candidate.layout.header, candidate.level.values
    lines: Sequence[int] = table.bulk.lines if table.bulk else [table.lines[i] for i in rows]
    hz, unit, guessed, fault = values, "Hz", False, None
    try:
        if (declared := header.points()) and values.size < declared:
            problem = f"the data ends after {values.size} of {declared} points; is the file cut short?"
            raise InputError(f"{table.name}, line {lines[-1]}: {problem}")
        hz, unit, guessed = _frequencies(table, candidate, given_unit)
    except InputError as error:
        fault = error
    overloaded = np.full(values.size, header.overloaded()) | candidate.layout.marked_as_overloaded
    notes = [f"the file states no frequency unit; {unit} fits its numbers"] if guessed else []
    level_unit = candidate.unit
    # An antenna factor is what turns dBµV into dBµV/m, and certificates often head it so.
    # So do analysers, which give the unit that a correction leads to.
    is_a_correction = header.values("(antenna|transducer) units?") and not header.values("y (axis )?units?")
    is_a_factor = is_a_correction or re.match(r"(?i)\W*(af\b|antenna ?factor|antennenfaktor)", candidate.name)
    if is_a_factor and (factor := units.ANTENNA_FACTORS.get(level_unit or "")):
        notes.append(f"the antenna factor is headed {units.pretty(level_unit or '')}, and was taken as {factor}")
        level_unit = factor
    return Curve(
        candidate.name,
        hz,
        values,
        lines,
        level_unit,
        _stated(candidate),
        transducer=header.transducer(),
        overloaded=overloaded,
        frequency_unit=unit,
        guessed=guessed,
        likely=candidate.likely,
        notes=tuple(notes),
        fault=fault,
        by_polarisation=candidate.place[1] > 1 and bool(_polarisation(candidate)),
    )


def _frequencies(table: Table, chosen: Candidate, given: str | None) -> tuple[Floats, str, bool]:
    """In Hz, with the file's unit and whether that is only likely."""
    column, stated = chosen.frequency, chosen.frequency_unit
    spelled = {unit: units.frequency_unit(unit) for unit in {*column.units, stated or ""} if unit}
    if wrong := [unit for unit, known in spelled.items() if not known]:
        for row, own in zip(chosen.layout.block.rows, column.units, strict=False):
            if own in wrong and column.units.count(own) == 1:  # a slip, such as 14O
                raise table.error(row, f"{table.cells(row)[column.index]!r} is not a frequency")
        raise InputError(f"{table.name}: the x axis is in {wrong[0]}, not in Hz, kHz, MHz or GHz")
    if np.isnan(column.values).all():
        raise InputError(f"{table.name}: the frequency column is empty")
    unit, guessed = spelled.get(stated or ""), False
    top = np.nanmax(column.values)
    if not unit and (stop := chosen.layout.header.edge("stop")) and stop[1] and top:
        factor = stop[0] * units.FREQUENCY[stop[1]] / top
        unit = next((name for name, size in units.FREQUENCY.items() if 0.9 < factor / size < 1.1), None)
    if not unit:
        unit = "Hz" if top >= SURELY_HZ else given
    if not unit:
        if not LIKELY_MHZ[0] < top <= LIKELY_MHZ[1]:
            raise NoFrequencyUnit(f"{table.name}: the file states no frequency unit, and {top:g} could be in several")
        unit, guessed = "MHz", True
    sizes = [units.FREQUENCY[spelled.get(own) or unit] for own in column.units] or units.FREQUENCY[unit]
    return units.whole_millihertz(column.values * sizes), unit, guessed
