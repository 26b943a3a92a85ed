"""The curves of a table that declares no format. It takes only what it has a reason for."""

import re
from collections.abc import Sequence

import numpy as np

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files.table import NotFound, Table
from kurtomax.files.traces.blocks import find_blocks
from kurtomax.files.traces.columns import Candidate, candidates
from kurtomax.files.traces.header import OVERLOAD, Header
from kurtomax.files.traces.trace import Curve, NoFrequencyUnit
from kurtomax.uncertainty.laws import Floats

SURELY_HZ = 1e7  # as kHz, that would be past any EMI antenna
LIKELY_MHZ = (40, 20_000)  # the top of a table in MHz; under it GHz would fit too, and over it kHz


def curves(table: Table, given_unit: str | None) -> list[Curve]:
    """`given_unit` stands in where the table states no frequency unit."""
    blocks = find_blocks(table)
    found = [c for i, block in enumerate(blocks) for c in candidates(table, block, Header(table, block, blocks[:i]))]
    if not found:
        line = table.lines[blocks[0].rows[0]]
        raise NotFound(f"{table.name}, line {line}: found no column of levels beside a column of frequencies")
    return [_curve(table, candidate, given_unit) for candidate in found]


def _curve(table: Table, candidate: Candidate, given_unit: str | None) -> Curve:
    rows, header, values = candidate.block.rows, candidate.header, candidate.level.values
    lines: Sequence[int] = table.bulk.lines if table.bulk else [table.lines[i] for i in rows]
    hz, unit, guessed, fault = values, "Hz", False, None
    try:
        if (declared := header.points()) and values.size < declared:
            problem = f"the data ends after {values.size} of {declared} points; is the file cut short?"
            raise InputError(f"{table.name}, line {lines[-1]}: {problem}")
        hz, unit, guessed = _frequencies(table, candidate, given_unit)
    except InputError as error:
        fault = error
    overloaded = np.full(values.size, header.overloaded())
    if len(table.rows[rows[0]]) > 2 and not table.bulk:
        overloaded |= [OVERLOAD.search(" ".join(table.rows[i][2:])) is not None for i in rows]
    notes = [f"the file states no frequency unit; {unit} fits its numbers"] if guessed else []
    level_unit = candidate.unit
    # An antenna factor is what turns dBµV into dBµV/m, and certificates often head it so.
    if level_unit == "dBuV/m" and re.match(r"(?i)\W*(af\b|antenna ?factor|antennenfaktor)", candidate.name):
        level_unit = "dB/m"
        notes.append("the antenna factor is headed dBµV/m, and was taken as dB/m")
    return Curve(
        candidate.name,
        hz,
        values,
        lines,
        level_unit,
        candidate.detector,
        candidate.mode,
        header.bandwidth(),
        header.bandwidth(r"vbw|video (bw|bandwidth)"),
        transducer=header.transducer(),
        overloaded=overloaded,
        frequency_unit=unit,
        guessed=guessed,
        likely=candidate.likely,
        notes=tuple(notes),
        fault=fault,
    )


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
        unit = "Hz" if top >= SURELY_HZ else given
    if not unit:
        if not LIKELY_MHZ[0] < top <= LIKELY_MHZ[1]:
            raise NoFrequencyUnit(f"{table.name}: the file states no frequency unit, and {top:g} could be in several")
        unit, guessed = "MHz", True
    sizes = [units.FREQUENCY[spelled.get(own) or unit] for own in column.units] or units.FREQUENCY[unit]
    return units.whole_millihertz(column.values * sizes), unit, guessed
