"""A report as XLSX: a sheet for each table, with numbers as numbers and text as text."""

import io
import math
import re
from typing import Any

import openpyxl
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from kurtomax.files.text import tidy
from kurtomax.report import cover
from kurtomax.report.destination import SIMULATED
from kurtomax.report.document import Cell, Document, Sheet, Shown, text_of, value_of


def of(d: Document, mark: str) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.description = "kurtomax", mark
    # In a footer, & starts a code.
    label = d.cover.label[:100].replace("&", "&&") if d.cover else d.title
    footer = f"{SIMULATED} {label}" if d.simulated else label
    for prefix, part in [("", d), *((f"{i}_", part) for i, part in enumerate(d.parts, 1))]:
        issue = [cover.issue_sheet(part.cover)] if part.cover else []
        for sheet in (_summary(part), *part.sheets, *part.annex, *part.data, *issue, *filter(None, [part.spectrum])):
            if sheet.rows:
                page = _add(book, prefix + sheet.key, sheet)
                page.oddFooter.left.text, page.oddFooter.right.text = f" {footer}", "Page &P of &N"
                if sheet is part.spectrum:
                    page.add_image(Image(io.BytesIO(part.png)), f"{get_column_letter(len(sheet.columns) + 2)}2")
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _summary(d: Document) -> Sheet:
    lines = [SIMULATED if d.simulated else "", d.verdict and f"Verdict: {d.verdict}", *d.summary, d.scope, *d.remarks]
    lines += [d.cover.label, d.cover.draft] if d.cover else []
    return Sheet("summary", d.title, {"text": ""}, [[line] for line in lines if line], headed=False)


def _add(book: openpyxl.Workbook, name: str, sheet: Sheet) -> Any:
    page = book.create_sheet(name)
    headings: list[Cell] = list(sheet.columns.values()) if sheet.headed else []
    rows: list[list[Cell]] = [[sheet.title], headings, *sheet.rows, [], [sheet.note]]
    for y, row in enumerate(rows, 1):
        for x, cell in enumerate(row, 1):
            target = page.cell(y, x)
            _put(target, cell)
            if y <= 2:
                target.font = Font(bold=True)
            elif not sheet.headed:
                target.alignment = Alignment(wrap_text=True, vertical="top")
    for x in range(len(sheet.columns)):
        longest = max(len(text_of(row[x])) for row in rows[1:-2] if row)
        page.column_dimensions[get_column_letter(x + 1)].width = min(110, longest + 3)
    return page


def _put(target: Any, cell: Cell) -> None:
    value = value_of(cell)
    if isinstance(value, str | None) or not math.isfinite(value):
        target.value = tidy(text_of(cell)) or None
        if target.value:
            target.data_type = "s"  # or "=1+1" would be a formula
    else:
        target.value = value
    if isinstance(cell, Shown) and (form := re.fullmatch(r"[-+<>]?\d+(?:\.(\d+))?( %)?", cell.text)):
        target.number_format = ("0." + "0" * len(form[1]) if form[1] else "0") + ("%" if form[2] else "")
