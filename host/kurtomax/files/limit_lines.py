"""The limit line that a Rohde & Schwarz analyser saves as CSV: lines of `key;value`, and then its corners."""

import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.cells import is_number
from kurtomax.files.table import Table
from kurtomax.files.text import read_text

_UNITS = {"DBUV": "dBuV", "DBUVM": "dBuV/m", "DBUAM": "dBuA/m", "DBM": "dBm", "DBMV": "dBmV"}
_REQUIRED = {"mode": "UPPER", "xaxisunit": "FREQ_HZ", "xaxisscalemode": "ABSOLUTE", "yaxisscalemode": "ABSOLUTE"}


def is_one(path: Path) -> bool:
    return path.suffix.lower() != ".toml" and "rs_limitlinedefinition" in read_text(path)[:500].casefold()


def as_a_limits_keys(path: Path, detector: str | None, distance: float | None) -> dict[str, Any]:
    """The file has neither a detector nor a distance. These are the plan's, unless the line's name has a detector."""
    return tables.read(path, lambda table: _keys(table, detector, distance))


def _keys(table: Table, of_the_receiver: str | None, distance: float | None) -> dict[str, Any]:
    rows = [[*table.cells(i), ""][:2] for i in range(len(table.rows))]
    settings = {key.casefold(): value for key, value in rows if not is_number(key)}
    for key, usual in _REQUIRED.items():
        if settings.get(key, usual).upper() != usual:
            raise InputError(
                f"{table.name}: only an upper, absolute line over frequency is a limit, not {settings[key]}"
            )
    if not (unit := _UNITS.get(re.sub(r"LEVEL|_|PER", "", settings.get("yaxisunit", "").upper()))):
        raise InputError(f"{table.name}: its YAxisUnit is none of {', '.join(map(units.pretty, _UNITS.values()))}")
    name = settings.get("name") or Path(table.name).stem
    detector, whence = _detector(table, f"{name} {settings.get('comment', '')}", of_the_receiver)
    keys: dict[str, Any] = {
        "title": name,
        "source": f"an analyser's limit line; {whence}",
        "detector": detector,
        "unit": units.quantity(unit),
        "range": _ranges(table, settings, unit),
    }
    if keys["unit"] != "dBuV":
        if not distance:
            raise InputError(f"{table.name}: the line states no distance", "give distance under [limit]")
        keys["distances"] = {f"{distance}": 0}
    return keys


def _detector(table: Table, words: str, of_the_receiver: str | None) -> tuple[str, str]:
    """Only a peak reading can stand in, since what passes with it passes with any detector."""
    named = {units.detector(word) for word in re.findall(r"(?i)quasi\W?peak|[a-z]+", words)} & set(units.DETECTORS)
    if len(named) == 1:
        return str(named.pop()), "its detector is from its name"
    if of_the_receiver == "peak":
        return "peak", "it names no detector, so the receiver's was taken"
    raise InputError(f"{table.name}: the line names no one detector", "put QP, AV or PK in its Name or Comment")


def _ranges(table: Table, settings: dict[str, str], unit: str) -> list[dict[str, float]]:
    rows = [i for i, row in enumerate(table.rows) if is_number(row[0])]
    numbers, corners = table.numbers(cell for i in rows for cell in table.rows[i]), list[tuple[float, float]]()
    for i in rows:
        with table.at(i):
            hz, level = (numbers.number(tables.cell_at(table.rows[i], column)) for column in (0, 1))
            if hz <= 0 or (corners and hz < corners[-1][0]):
                raise InputError("a line's frequencies must be above 0, and rise")
        corners.append((hz, float(units.to_dbuv(np.array(level), unit))))
    if settings.get("noofpoints", str(len(corners))) != str(len(corners)):
        raise InputError(f"{table.name}: it has {len(corners)} of {settings['noofpoints']} points; is it cut short?")
    ranges = []
    for (start, first), (stop, last) in (pair for pair in pairwise(corners) if pair[0][0] < pair[1][0]):
        if first != last and not settings.get("xaxisscaling", "").upper().startswith("LOG"):
            raise InputError(f"{table.name}: a limit's slope is against log frequency, and this line's is not")
        slope = (last - first) / math.log10(stop / start)
        ranges.append({"from_mhz": start / 1e6, "to_mhz": stop / 1e6, "level": first, "slope": slope})
    return ranges
