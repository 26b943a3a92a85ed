"""The limits that a test may have: the built-in ones, and the lab's own in the page's folder."""

import json
import math
import os
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from kurtomax.emi import spans, units
from kurtomax.emi.declared import MHZ, Choice, Number, Setting, Several, Text
from kurtomax.emi.limits import Limit
from kurtomax.errors import InputError
from kurtomax.files import limits, values
from kurtomax.files.editing import Draft, put
from kurtomax.files.plan_parts import kind_of_test
from kurtomax.files.settings import Section
from kurtomax.files.text import read_text, write_together
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import Folder
from kurtomax.record import making

NAMES = ("limit.name", "limit.file", "limit.distance")
MOST_RANGES = 200
_DISTANCE, _LEVEL = Setting("limit.distance", "Distance", Number(0, 1000), unit="m"), Number(-100, 300)
FIELDS = [
    Setting("own.title", "Title"),
    Setting("own.source", "Source", example="The document, and its edition"),
    Setting("own.detector", "Detector", Choice(units.DETECTORS)),
    Setting("own.bandwidth_khz", "Bandwidth", Number(0, 1e6), unit="kHz"),
    Setting("own.margin", "Margin that approval needs", Number(0, 100), unit="dB", example="0"),
    Setting("own.positions", "Positions", Several(Text())),
    _DISTANCE,
]


def on_offer(folder: Folder, home: Path) -> list[dict[str, Any]]:
    """The `file` of one of the lab's own leads from `home`, the folder of the plan."""
    own = {Path(os.path.relpath(path, home)).as_posix(): path for path in folder.files_with("range", "detector")}
    found = []
    for key, paths in (("file", own), ("name", limits.built_in())):
        for name, path in paths.items():
            with suppress(InputError):  # a plan that has it tells of its fault
                limit = limits.read_limit(path)
                title = f"{limit.title} ({limit.detector})" + (f", in {name}" if key == "file" else "")
                found.append({"name": "", "file": "", key: name, "title": title, "distances": limits.distances(path)})
    return found


def chosen(top: Section) -> dict[str, str]:
    section = top.section("limit")
    section.one_of(["name"], ["file"])
    return {
        "limit.name": section.text("name", ""),
        "limit.file": section.file_name("file", ""),
        "limit.distance": section.text("distance", ""),
    }


def read(folder: Folder, home: Path, typed: dict[str, str], present: str = "") -> tuple[Limit, dict[str, object]]:
    """The limit that a form names, and the plan's keys for it. A plan's `present` file may lie anywhere."""
    name, file = typed.get("limit.name", ""), typed.get("limit.file", "")
    distance = values.typed(_DISTANCE, typed.get("limit.distance", ""))
    limit = limits.read_limit(_file_of(folder, home, name, file, present), float(str(distance)) if distance else None)
    keys = {"limit.name": name or None, "limit.file": None if name else file}
    return limit, {**keys, "limit.distance": values.typed(_DISTANCE, f"{limit.distance:g}") or None}


def save(change: Change, typed: dict[str, str]) -> Limit:
    home, now = change.plan.path.parent, chosen(change.top)
    limit, keys = read(change.folder, home, now | typed, now["limit.file"])
    for name, value in keys.items():
        put(change.plan.table("limit"), name.removeprefix("limit."), value)
    if change.top.text("include", "") in (making.LAB, making.CONDUCTED_LAB):
        put(change.plan.table(""), "include", making.lab_for(home, kind_of_test(limit)))
    return limit


def to_copy(folder: Folder, home: Path, typed: dict[str, str], present: str) -> dict[str, Any]:
    """A limit at one distance, as the editor's fields. Each range has its ends, and the level at each."""
    limit = read(folder, home, typed, present)[0]
    ranges = [
        [
            f"{s.start / 1e6:.9g}",
            f"{s.stop / 1e6:.9g}",
            f"{s.level:.4g}",
            f"{s.level + s.slope * math.log10(s.stop / s.start):.4g}",
        ]
        for s in limit.segments
    ]
    given = {
        "own.detector": limit.detector,
        "own.bandwidth_khz": f"{limit.bandwidth / 1e3:g}" if limit.bandwidth else "",
        "own.margin": f"{limit.margin:g}" if limit.margin else "",
        "own.positions": ", ".join(limit.positions),
        "limit.distance": f"{limit.distance:g}" if limit.distance else "",
    }
    return {"title": limit.title, "unit": units.pretty(limit.unit), "values": given, "ranges": ranges}


def make(folder: Folder, home: Path, typed: dict[str, str], present: str) -> dict[str, str]:
    """A new file, as measured tests rest on the old ones. What the editor lacks is as in the limit that it copies."""
    base = _file_of(folder, home, typed.get("limit.name", ""), typed.get("limit.file", ""), present)
    given = {setting.key: values.typed(setting, typed.get(setting.name, "")) for setting in FIELDS}
    if not given["title"]:
        raise InputError("give the limit a title")
    draft = Draft(folder.free(folder.root / "limits" / making.named_after(str(given["title"]))), read_text(base))
    top, copied, distance = draft.table(""), limits.read_limit(base), given.pop("distance")
    if bool(distance) != bool(copied.distance):
        raise InputError("give the distance" if copied.distance else "a conducted limit has no distance")
    if given["detector"] != copied.detector:
        put(top, "quasi_peak_decides", None)
    for key, value in (given | {"status": "unchecked"}).items():
        put(top, key, value)
    if distance:
        draft.table("distances").clear()
        draft.table("distances")[f"{distance}"] = 0
    ranges = _ranges(typed.get("ranges", ""))
    covered = spans.merged([(each["from_mhz"] * 1e6, each["to_mhz"] * 1e6) for each in ranges])
    if len(covered) > len(copied.spans) and typed.get("gaps_seen") != typed["ranges"]:
        gaps = ", ".join(str(spans.Span(below[1], above[0])) for below, above in pairwise(covered.tolist()))
        raise InputError(f"it has no limit in {gaps} MHz", 'if that is meant, press "Keep this limit" again', "gaps")
    put(top, "range", None)
    draft.blocks("range").extend(ranges)
    write_together({draft.path: draft.content})
    try:
        limits.read_limit(draft.path)
    except InputError:
        draft.path.unlink()
        raise
    file = Path(os.path.relpath(draft.path, home)).as_posix()
    return {"limit.name": "", "limit.file": file, "limit.distance": f"{distance or ''}"}


def _ranges(text: str) -> list[dict[str, float]]:
    try:
        rows = [[str(cell) for cell in row] for row in json.loads(text)]
    except (ValueError, TypeError):
        rows = []
    rows = [row for row in rows if any(cell.strip() for cell in row)]
    if not 0 < len(rows) <= MOST_RANGES:
        raise InputError(f"give 1 to {MOST_RANGES} ranges")
    found = []
    for number, row in enumerate(rows, 1):
        try:
            cells = zip((MHZ, MHZ, _LEVEL, _LEVEL), [*row, "", "", "", ""], strict=False)
            numbers: list[Any] = [values.typed(Setting("", "", kind), cell) for kind, cell in cells]
        except InputError as error:
            raise error.within(f"range {number}") from None
        start, stop, first, last = numbers
        if None in (start, stop, first) or not 0 < start < stop:
            raise InputError(f"range {number} needs a start above 0, an end above that, and a level")
        slope = 0 if last is None else round((last - first) / math.log10(stop / start), 4)
        found.append({"from_mhz": start, "to_mhz": stop, "level": first} | ({"slope": slope} if slope else {}))
    return found


def _file_of(folder: Folder, home: Path, name: str, file: str, present: str) -> Path:
    if name in limits.built_in():
        return limits.built_in()[name]
    if name or not file or file not in (present, *(offered["file"] for offered in on_offer(folder, home))):
        raise InputError(f"{name or file!r} is not one of the limits")
    return home / file.replace("\\", "/")
