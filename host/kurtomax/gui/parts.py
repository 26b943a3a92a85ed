"""Antennas, cables, preamplifiers and budgets on the page: each as it was understood."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.declared import CONDUCTED, IDENTIFICATION, OF_A_PART
from kurtomax.emi.limits import Limit
from kurtomax.emi.plan import EXAMPLE_TEXTS
from kurtomax.emi.rules import chain
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files import values
from kurtomax.files.editing import put
from kurtomax.files.plan_parts import PartsReader, blocks, by_variant, is_for_radiated_tests, kind_of_test
from kurtomax.files.plans import beside, limit_of, positions_of
from kurtomax.files.settings import BadKey, Section
from kurtomax.gui import tables
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import PARTS, Test
from kurtomax.gui.forms import shown
from kurtomax.gui.wording import for_the_page
from kurtomax.report.budget_rows import rows_sheet

QUESTIONS = ("frequency_unit", "column", "holds")  # what a file may leave open
MOST_POINTS = 400


def described(test: Test) -> list[dict[str, Any]]:
    """Each is read alone, so that one bad file does not hide the others."""
    top, found = test.sections(), []
    for kind in PARTS:
        for section in blocks(top, kind, _limit(test)):
            name = section.text("file", "") or f"{section.text('db', '')} dB"
            keys = {key: shown(section, setting) for key, setting in OF_A_PART.items()}
            part = {"kind": kind, "index": section.index, "name": name, "keys": keys}
            try:
                found.append(part | _understood(test, kind, section))
            except InputError as error:
                asks = error.key if isinstance(error, BadKey) and error.key in OF_A_PART else ""
                found.append(
                    part | {"problem": for_the_page(error.reason if isinstance(error, BadKey) else error), "asks": asks}
                )
    return found


def add(change: Change, kind: str, name: str, data: bytes) -> None:
    """A file that only leaves a question open is kept, and the page asks it."""
    home, limit = change.home_of_blocks(_known(kind)), _limit(change.test)
    path = change.keep(home.path.parent / "lab", name, data)
    named = Path(os.path.relpath(path, home.path.parent)).as_posix()
    if any(section.text("file", "") == named for section in blocks(change.top, kind, limit)):
        raise InputError(f"{name} is in the list already")
    try:
        _understood(change.test, kind, Section({"file": str(path)}, name))
    except BadKey as error:
        if error.key not in QUESTIONS:
            raise error.reason from None
    change.only_for = kind_of_test(limit)
    home.blocks(kind).append({"file": named, "tests": change.only_for} if home is change.lab else {"file": named})


def edit(change: Change, kind: str, index: int, name: str, key: str, text: str) -> None:
    if key not in OF_A_PART:
        raise InputError(f"a part has no field {key!r}")
    change.moves_no_level = OF_A_PART[key] in IDENTIFICATION or key == "meant"
    put(_blocks(change, kind, index, name)[index], key, values.typed(OF_A_PART[key], text))


def remove(change: Change, kind: str, index: int, name: str) -> None:
    """Its file stays. A line of free text that described it goes, or it would pass for the next one's."""
    del _blocks(change, kind, index, name)[index]
    if kind_of_test(_limit(change.test)) == CONDUCTED:
        return
    for label, text in change.top.section("equipment").free_text().items():
        if label.casefold().removesuffix("s") == kind and text not in ("", *EXAMPLE_TEXTS):
            put(change.home("equipment", label, of_the_lab=True).table("equipment"), label, None)
            change.told += f'The report no longer lists "{text}". Fill in the card of each {kind}. '


def _limit(test: Test) -> Limit:
    return limit_of(test.sections(), beside(test.plan_file()))


def _known(kind: str) -> str:
    if kind not in PARTS:
        raise InputError(f"{kind!r} is not one of {', '.join(PARTS)}")
    return kind


def _blocks(change: Change, kind: str, index: int, name: str) -> Any:
    sections = change.top.sections(_known(kind))
    if index not in range(len(sections)) or sections[index].text("file", name) != name:
        raise InputError("the list has changed meanwhile; look at it again")
    if sections[index].has("tests") or is_for_radiated_tests(change.top, sections[index].file):
        change.only_for = kind_of_test(_limit(change.test))
    return change.home_of_blocks(kind).blocks(kind)


def _understood(test: Test, kind: str, section: Section) -> dict[str, Any]:
    top, locate = test.sections(), beside(test.plan_file())
    limit = _limit(test)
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
        remedy = "remove it, and drop the right table; or say below why it is no mistake"
        return {"problem": f"this is headed {part.heading!r}, and so is no {what}; {remedy}", "asks": "meant"}
    db, drawn = sign * part.db, np.unique(np.linspace(0, part.hz.size - 1, MOST_POINTS).round().astype(int))
    return {
        "summary": f"{what.capitalize()} of {db.min():.1f} to {db.max():.1f} {unit}, "
        f"{part.hz.size} points in {Span(part.hz[0], part.hz[-1])} MHz",
        "mhz": (part.hz[drawn] / 1e6).tolist(),
        "db": db[drawn].tolist(),
        "unit": unit,
        "notes": reader.file_notes,
    }
