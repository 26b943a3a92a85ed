"""An issued report is a record: nothing replaces it with different content."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.errors import InputError
from kurtomax.report.destination import SIMULATED, head_of


class Earlier(NamedTuple):
    """The report that is there already. `content` is its JSON, if that still exists."""

    number: str
    issued: bool
    content: Any = None


def guarded(contents: dict[Path, bytes], number: str, replaces: str) -> dict[Path, bytes]:
    """What may be written of these HTML, XLSX and JSON files. A report that is replaced is kept under its number."""
    html, _, data = files = list(contents)
    earlier = _from_json(data) or next(filter(None, map(_from_its_footer, files[:2])), None)
    if not earlier or (not earlier.issued and number == earlier.number):
        return contents
    if is_the_same(earlier.content, contents[data]):
        return {file: new for file, new in contents.items() if not file.exists()}
    if number in ("", earlier.number) or not re.search(rf"(?<![\w-]){re.escape(earlier.number)}(?![\w-])", replaces):
        what = "was issued, and this one differs" if earlier.issued else "is another report"
        raise InputError(
            f"{html}: the report {earlier.number} there {what}. Give another --out; or, to amend it, "
            f'a new number and replaces = "{earlier.number}" under [report]'
        )
    tag = re.sub(r"[^\w.-]+", "_", earlier.number)[:40]
    kept = {file.with_stem(f"{file.stem}-{tag}"): file.read_bytes() for file in files if file.is_file()}
    for file in (file for file, old in kept.items() if file.exists() and file.read_bytes() != old):
        raise InputError(f"{file}: the replaced report would be kept under this name, which is taken; move that file")
    return kept | contents


def issued(file: Path) -> Any:
    """The content of an issued report's JSON, or None."""
    return earlier.content if (earlier := _from_json(file)) and earlier.issued else None


def is_the_same(content: Any, new: bytes) -> bool:
    with suppress(AttributeError, KeyError, TypeError):  # no report of ours, or one that was edited
        return _findings(content) == _findings(json.loads(new))
    return False


def _findings(report: dict[str, Any]) -> dict[str, Any]:
    """Without the checksums of the plan and of the files that hold it. The report states all that matters of those."""
    rows = report.get("checksums", [])
    checksums = [row for row in rows if row["role"] not in ("plan", "lab", "log")]
    return report | {"checksums": checksums, "parts": list(map(_findings, report.get("parts", [])))}


def _from_json(file: Path) -> Earlier | None:
    """A draft counts once it has its number, date and signatory, as it may have gone out all the same."""
    try:
        report = json.loads(file.read_bytes())
        if report["simulated"] or report["missing"]:
            return None
        return Earlier(str(report["number"]), not report["draft"], report)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _from_its_footer(file: Path) -> Earlier | None:
    head = head_of(file) if file.is_file() else ""
    found = re.search(r'content: "Report (.*?) · ', head) or re.search(r"<t[^>]*>Report (.*?)</t>", head)
    if not found or SIMULATED in head or "DRAFT report" in head:
        return None
    return Earlier(re.sub(r"\\([0-9a-f]{6}) ", lambda code: chr(int(code[1], 16)), found[1]), True)
