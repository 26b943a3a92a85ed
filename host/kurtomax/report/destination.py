"""Where a report goes. It replaces only one of our own, and a simulated one never replaces a real one."""

import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path

from kurtomax.emi.plan import Plan
from kurtomax.errors import InputError
from kurtomax.files.table import split_sheet
from kurtomax.files.text import cause

MARK = "kurtomax report, format"
SIMULATED = "SIMULATED DATA"
_ELSEWHERE = ("give another --out", "report-in-the-way")  # the remedy, and its code
_HEAD = 20_000  # bytes: a report of any release shows within these what it is


class Destination:
    """`out` is the HTML file's name, or a folder. Without it, the report goes beside its first plan or log."""

    def __init__(self, sources: Sequence[Path], out: Path | None, inputs: Iterable[Path] = ()) -> None:
        stem = "+".join(source.stem for source in sources).encode()[:200].decode(errors="ignore")
        self._named = _set_of(out or sources[0].with_name(f"{stem}-report.html"))
        self._apart = None if out else _set_of(sources[0].with_name(f"{stem}-simulated-report.html"))
        for file in {file.resolve() for file in self._named} & {file.resolve() for file in (*sources, *inputs)}:
            raise InputError(f"{file}: the report would overwrite this input", *_ELSEWHERE)

    def files(self, simulated: bool) -> list[Path]:
        """The HTML, XLSX and JSON files, if they may be written."""
        for files in filter(None, (self._named, self._apart)):
            real = [file for file in files if _holds_a_real_report(file)]
            if not (simulated and real):
                return files
        raise InputError(f"{real[0]}: a simulated report would replace this real one", *_ELSEWHERE)


def destination(sources: Mapping[Path, Plan | None], out: Path | None, simulated: bool = False) -> Destination:
    """Checked at once, so that no test is run for a report that cannot be written."""

    inputs = [
        split_sheet(source.parent / name)[0]
        for source, test in sources.items()
        if test
        for name in chain((item.name for item in test.inputs), *test.scans.values())
    ]
    target = Destination(list(sources), out, inputs)
    target.files(simulated)
    return target


def _set_of(out: Path) -> list[Path]:
    if out.is_dir():
        out = out / "report.html"
    stem = out.stem if out.suffix.lower() in (".html", ".htm", ".xlsx", ".json") else out.name
    return [out.with_name(stem + suffix) for suffix in (".htm" if out.suffix == ".htm" else ".html", ".xlsx", ".json")]


def _holds_a_real_report(file: Path) -> bool:
    """Raises if the file is somebody else's."""
    try:
        if not file.exists() or (file.is_file() and not file.stat().st_size):
            return False
        head = head_of(file) if file.is_file() else ""
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {cause(error)}") from None
    if found := re.match(r'\{\s*"format": \d+,\s*"title": ".*",\s*"verdict": .*,\s*"simulated": (true|false)', head):
        return found[1] == "false"
    if re.search(f'(<meta name="generator" content="|<dc:description[^>]*>){MARK}', head):
        return not re.search(f'(content: "|<t[^>]*>){SIMULATED}', head)
    raise InputError(f"{file}: the report would overwrite this file, which is no kurtomax report", *_ELSEWHERE)


def head_of(file: Path) -> str:
    if file.suffix != ".xlsx":
        with file.open("rb") as stream:
            return stream.read(_HEAD).decode(errors="replace")
    try:
        with zipfile.ZipFile(file) as book:
            names = {"docProps/core.xml", "xl/sharedStrings.xml", "xl/worksheets/sheet1.xml"} & set(book.namelist())
            return "".join(book.open(name).read(_HEAD).decode(errors="replace") for name in names)
    except (zipfile.BadZipFile, RuntimeError):
        return ""
