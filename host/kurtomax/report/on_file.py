"""The reports that lie in a folder, as their JSON describes them."""

import glob
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from kurtomax.record.issued import is_same
from kurtomax.record.places import Stamp, stamp_of


class OnFile(NamedTuple):
    """`sources` name the plans and logs that it was made from."""

    file: Path
    number: str
    verdict: str | None
    is_issued: bool
    sources: frozenset[str]
    has_a_fingerprint: bool


def read(file: Path) -> OnFile | None:
    return _read(stamp_of(file.absolute()), file)


def replaced_by(report: Path) -> list[OnFile]:
    """Those that an amendment has kept beside this one, the latest first."""
    kept = sorted(report.parent.glob(f"{glob.escape(report.stem)}-*.json"), key=lambda file: -file.stat().st_mtime)
    return [found for found in map(read, kept) if found and found.number]


def issued_as(number: str, folders: Iterable[Path]) -> Iterator[OnFile]:
    for file in sorted(file for folder in set(folders) for file in folder.glob("*report*.json")):
        if (found := read(file)) and found.is_issued and is_same(found.number, number):
            yield found


@lru_cache(maxsize=2000)
def _read(stamp: Stamp, file: Path) -> OnFile | None:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        report = json.loads(file.read_bytes())
        rows = [row for part in report.get("parts", [report]) for row in part["checksums"]]
        return OnFile(
            file=file,
            number=str(report["number"]),
            verdict=report["verdict"],
            is_issued=not (report["draft"] or report["simulated"]),
            sources=frozenset(row["name"] for row in rows if row["role"] in ("plan", "log")),
            has_a_fingerprint="fingerprint" in report,
        )
    return None
