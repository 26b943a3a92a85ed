"""An issued report is a record: nothing replaces it with different content."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.errors import InputError
from kurtomax.files.exports import some
from kurtomax.files.plans import BUILT_IN
from kurtomax.files.text import beside_as
from kurtomax.record.issued import how_to_amend, is_named_in
from kurtomax.report.destination import SIMULATED, head_of
from kurtomax.report.document import ON_THE_INSTRUMENT


class Earlier(NamedTuple):
    """The report that is there already. `content` is its JSON, if that still exists.

    A draft `is_a_record` once it has its number, date and signatory, as it may have gone out all the same.
    A simulated report never is.
    """

    number: str
    issued: bool
    is_a_record: bool = True
    content: Any = None


def guarded(contents: dict[Path, bytes], number: str, replaces: str) -> dict[Path, bytes]:
    """What may be written of these HTML, XLSX and JSON files. A report that is replaced is kept under its number."""
    html, _, data = files = list(contents)
    earlier = _from_json(data) or next(filter(None, map(_from_its_footer, files[:2])), None)
    if not earlier:
        return contents
    if number not in ("", earlier.number) and is_named_in(earlier.number, replaces):
        return _kept_under_its_number(files, earlier.number) | contents
    if not earlier.is_a_record or (not earlier.issued and number == earlier.number):
        return contents
    new = json.loads(contents[data])
    if _is_the_same(earlier.content, new):
        return {file: content for file, content in contents.items() if not file.exists()}
    what = "was issued, and this one differs" if earlier.issued else "is another report"
    if number == earlier.number and (changed := _changed_files(earlier.content, new)):
        what += f": {some(changed)} changed"
    remedy = f"give another --out; or, {how_to_amend(earlier.number)}"
    raise InputError(f"{html}: the report {earlier.number} there {what}", remedy, "issued")


def fingerprint_in(file: Path) -> str:
    """Of a report's JSON. Empty for one of an earlier release."""
    earlier = _from_json(file)
    return str(earlier.content.get("fingerprint", "")) if earlier else ""


def _kept_under_its_number(files: list[Path], number: str) -> dict[Path, bytes]:
    tag = re.sub(r"[^\w.-]+", "_", number)[:40]
    name = files[0].stem.removesuffix("-report")  # the part that may be cut
    ending = f"{files[0].stem.removeprefix(name)}-{tag}"
    kept = {beside_as(file, name, ending + file.suffix): file.read_bytes() for file in files if file.is_file()}
    for file in (file for file, old in kept.items() if file.exists() and file.read_bytes() != old):
        raise InputError(f"{file}: the replaced report would be kept under this name, which is taken; move that file")
    return kept


def _is_the_same(old: Any, new: dict[str, Any]) -> bool:
    with suppress(AttributeError, KeyError, TypeError):  # no report of ours, or one that was edited
        if "fingerprint" in old:
            return all(old[key] == new[key] for key in ("fingerprint", "verdict", "number"))
        return list(map(_substance, old.get("parts", [old]))) == list(map(_substance, new.get("parts", [new])))
    return False


def _substance(report: dict[str, Any]) -> list[object]:
    """What stands in for a fingerprint, in a report from before there was one."""
    stated = ("verdict", "rule", "p", "number", "issued", "authorised_by", "replaces", "test")
    # Nor did it list the tables among the equipment.
    equipment = [(row["item"], row["text"]) for row in report.get("equipment", []) if not row.get("name")]
    levels = [(row["position"], row["n"], round(row["margin"], 4)) for row in report.get("positions", [])]
    # Such a report of a vehicle test did not name the instrument's tables.
    listed = [row for row in report["checksums"] if row["name"] != ON_THE_INSTRUMENT]
    # A built-in limit's file changes between releases. The margins show whether that bears on the report.
    listed = [row for row in listed if not row["name"].startswith(BUILT_IN)]
    files = {row["checksum"] for row in listed if row["role"] not in ("plan", "lab", "log", "fingerprint")}
    return [*map(report.get, stated), equipment, levels, files]


def _changed_files(old: Any, new: dict[str, Any]) -> list[str]:
    with suppress(AttributeError, KeyError, TypeError):
        then, now = ({row["name"]: row["checksum"] for row in report["checksums"]} for report in (old, new))
        files = [row["name"] for row in new["checksums"] if row["role"] not in ("profile", "tables", "fingerprint")]
        return [name for name in files if then.get(name) != now[name]]
    return []


def _from_json(file: Path) -> Earlier | None:
    try:
        report = json.loads(file.read_bytes())
        is_a_record = not (report["simulated"] or report["missing"])
        return Earlier(str(report["number"]), not report["draft"], is_a_record, report)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _from_its_footer(file: Path) -> Earlier | None:
    head = head_of(file) if file.is_file() else ""
    found = re.search(r'content: "Report (.*?) · ', head) or re.search(r"<t[^>]*>Report (.*?)</t>", head)
    if not found or SIMULATED in head or "DRAFT report" in head:
        return None
    return Earlier(re.sub(r"\\([0-9a-f]{6}) ", lambda code: chr(int(code[1], 16)), found[1]), True)
