"""Antennas, cables, preamplifiers and budgets on the page: each as it was understood."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.rules import chain
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files.editing import put
from kurtomax.files.plan_parts import PartsReader, by_variant
from kurtomax.files.plans import beside, limit_of, positions_of
from kurtomax.files.settings import BadKey, Section
from kurtomax.files.text import tidy
from kurtomax.gui import tables
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import PARTS, Test
from kurtomax.gui.forms import number
from kurtomax.gui.wording import for_the_page
from kurtomax.report.budget_rows import rows_sheet

QUESTIONS = ("frequency_unit", "column", "holds")  # what a file may leave open
KEYS = ("from_mhz", "to_mhz", "scans", *QUESTIONS)
MOST_POINTS = 400


def described(test: Test) -> list[dict[str, Any]]:
    """Each is read alone, so that one bad file does not hide the others."""
    top, found = test.sections(), []
    for kind in PARTS:
        for index, section in enumerate(top.sections(kind)):
            name = section.text("file", "") or f"{section.text('db', '')} dB"
            part = {"kind": kind, "index": index, "name": name, "keys": _keys(section)}
            try:
                found.append(part | _understood(test, kind, section))
            except InputError as error:
                asks = error.key if isinstance(error, BadKey) and error.key in KEYS else ""
                found.append(
                    part | {"problem": for_the_page(error.reason if isinstance(error, BadKey) else error), "asks": asks}
                )
    return found


def add(change: Change, kind: str, name: str, data: bytes) -> None:
    """A file that only leaves a question open is kept, and the page asks it."""
    home = change.home_of_blocks(_known(kind))
    path = change.keep(home.path.parent / "lab", name, data)
    named = Path(os.path.relpath(path, home.path.parent)).as_posix()
    if any(section.text("file", "") == named for section in change.top.sections(kind)):
        raise InputError(f"{name} is in the list already")
    try:
        _understood(change.test, kind, Section({"file": str(path)}, name))
    except BadKey as error:
        if error.key not in QUESTIONS:
            raise error.reason from None
    home.blocks(kind).append({"file": named})


def edit(change: Change, kind: str, index: int, name: str, key: str, text: str) -> None:
    if key not in KEYS:
        raise InputError(f"a part has no field {key!r}")
    value: object = tidy(text) or None
    if value and key not in QUESTIONS:
        value = [each for each in map(tidy, text.split(",")) if each] if key == "scans" else number(text)
    put(_blocks(change, kind, index, name)[index], key, value)


def remove(change: Change, kind: str, index: int, name: str) -> None:
    """Its file stays."""
    del _blocks(change, kind, index, name)[index]


def _keys(section: Section) -> dict[str, str]:
    return {key: ", ".join(map(str, section.items(key))) for key in KEYS}


def _known(kind: str) -> str:
    if kind not in PARTS:
        raise InputError(f"{kind!r} is not one of {', '.join(PARTS)}")
    return kind


def _blocks(change: Change, kind: str, index: int, name: str) -> Any:
    sections = change.top.sections(_known(kind))
    if index not in range(len(sections)) or sections[index].text("file", name) != name:
        raise InputError("the list has changed meanwhile; look at it again")
    return change.home_of_blocks(kind).blocks(kind)


def _understood(test: Test, kind: str, section: Section) -> dict[str, Any]:
    top, locate = test.sections(), beside(test.plan_file())
    limit = limit_of(top.section("limit"), locate)
    positions = positions_of(top.section("method"), top.section("scans"), limit)
    reader = PartsReader(top, limit, positions, lambda _, name: locate(name), [])
    if kind == "budget":
        sheets = []
        for variant, budget in by_variant(section, locate(section.file_name("file"))):
            reader.check_budget(section, budget, 0.95)
            title = ", ".join(filter(None, [variant.span and f"{Span(*variant.span)} MHz", variant.polarisation]))
            sheets.append(tables.as_json(rows_sheet(budget)) | {"title": title})
        return {"sheets": sheets, "notes": [*reader.file_notes, *reader.notes]}
    part = reader.correction(kind, section)
    sign = -1 if kind == "preamplifier" else 1
    what = {"antenna": "antenna factor", "cable": "loss", "preamplifier": "gain"}[kind]
    unit = units.pretty(units.ANTENNA_FACTORS[limit.unit] or "") if kind == "antenna" else "dB"
    if part.heading is None:
        return {"summary": f"A constant {what} of {sign * part.db[0]:g} {unit}", "notes": []}
    if chain.is_headed_as_another_kind(part) and not part.meant:
        return {"problem": f"this is headed {part.heading!r}, and so is no {what}; remove it, and drop the right table"}
    db, shown = sign * part.db, np.unique(np.linspace(0, part.hz.size - 1, MOST_POINTS).round().astype(int))
    return {
        "summary": f"{what.capitalize()} of {db.min():.1f} to {db.max():.1f} {unit}, "
        f"{part.hz.size} points in {Span(part.hz[0], part.hz[-1])} MHz",
        "mhz": (part.hz[shown] / 1e6).tolist(),
        "db": db[shown].tolist(),
        "unit": unit,
        "notes": reader.file_notes,
    }
