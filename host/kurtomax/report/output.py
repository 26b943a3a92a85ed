"""Writes a report three times over: as one HTML file, as XLSX and as JSON."""

import base64
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import openpyxl
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from kurtomax import __version__
from kurtomax.errors import InputError
from kurtomax.files.text import replacing, tidy, write_text
from kurtomax.logbook.log import utc_text
from kurtomax.report import json_text
from kurtomax.report.document import Cell, Document, Sheet, Shown, text_of, value_of

FORMAT = 1
_MARK = f"kurtomax report, format {FORMAT}"


def paths(out: Path, inputs: Iterable[Path] = ()) -> list[Path]:
    """The three files of a report. `out` is the HTML file's name, or a folder."""
    if out.is_dir():
        out = out / "report.html"
    stem = out.stem if out.suffix.lower() in (".html", ".htm", ".xlsx", ".json") else out.name
    files = [out.with_name(stem + suffix) for suffix in (".htm" if out.suffix == ".htm" else ".html", ".xlsx", ".json")]
    for file in {file.resolve() for file in files} & {file.resolve() for file in inputs}:
        raise InputError(f"{file}: the report would overwrite this input; give another --out")
    return files


def write(document: Document, files: list[Path]) -> None:
    # The workbook first: it is the one that Excel may hold open, and the three must not disagree.
    with replacing(files[1]) as draft:
        _workbook(document).save(draft)
    write_text(files[0], html(document))
    write_text(files[2], json_text.dumps(as_json(document)) + "\n")


def html(document: Document) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("kurtomax.report", "."), autoescape=True, trim_blocks=True
    )
    return environment.get_template("report.html").render(
        d=document,
        figure=base64.b64encode(document.figure.encode()).decode(),
        text=text_of,
        numeric=lambda sheet, i: all(not isinstance(row[i], str) for row in sheet.rows),
        made=utc_text()[:16].replace("T", " "),
        version=__version__,
        mark=_MARK,
    )


def as_json(d: Document) -> dict[str, Any]:
    head = {"format": FORMAT, "title": d.title, "verdict": d.verdict, "simulated": d.simulated, **d.facts}
    tables = {s.key: [dict(zip(s.columns, map(value_of, row), strict=True)) for row in s.rows] for s in d.sheets}
    return {
        **head,
        "summary": d.summary,
        "remarks": d.remarks,
        **tables,
        "titles": {s.key: s.title for s in d.sheets},
    }


def _workbook(d: Document) -> openpyxl.Workbook:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.description = "kurtomax", _MARK
    lines = [
        *["SIMULATED DATA"] * d.simulated,
        *[f"Verdict: {d.verdict}"] * bool(d.verdict),
        *d.summary,
        *d.remarks,
    ]
    for sheet in (
        Sheet("summary", d.title, {"text": ""}, [[line] for line in lines], headed=False),
        *d.sheets,
    ):
        page = book.create_sheet(sheet.key)
        rows: list[list[Cell]] = [
            [sheet.title],
            list(sheet.columns.values()) if sheet.headed else [],
            *sheet.rows,
            [],
            [sheet.note],
        ]
        for y, row in enumerate(rows, 1):
            for x, cell in enumerate(row, 1):
                _put(page.cell(y, x), cell, bold=y <= 2, wrap=not sheet.headed and y > 2)
        for x in range(len(sheet.columns)):
            longest = max(len(text_of(row[x])) for row in rows[1:-2] if row)
            page.column_dimensions[get_column_letter(x + 1)].width = min(110, longest + 3)
    return book


def _put(target: Any, cell: Cell, bold: bool, wrap: bool) -> None:
    value = value_of(cell)
    if isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
        target.value = tidy(text_of(cell)) or None
        if target.value:
            target.data_type = "s"  # or "=1+1" would be a formula
    else:
        target.value = value
    if isinstance(cell, Shown) and (form := re.fullmatch(r"[-+<>]?\d+(?:\.(\d+))?( %)?", cell.text)):
        target.number_format = ("0." + "0" * len(form[1]) if form[1] else "0") + ("%" if form[2] else "")
    target.font = Font(bold=bold)
    target.alignment = Alignment(wrap_text=wrap, vertical="top")
