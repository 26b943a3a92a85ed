"""A report as XLSX: a sheet for each table, with numbers as numbers and text as text."""

import io
import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import xlsxwriter

from kurtomax.files.text import tidy
from kurtomax.report import cover
from kurtomax.report.destination import SIMULATED
from kurtomax.report.document import Cell, Document, Sheet, Shown, text_of, value_of

Styles = Callable[..., Any]  # gives the workbook's format that has these properties


def of(d: Document, mark: str) -> bytes:
    saved = io.BytesIO()
    # In a footer, & starts a code.
    label = d.cover.label[:100].replace("&", "&&") if d.cover else d.title
    footer = tidy(f"{SIMULATED} {label}" if d.simulated else label)[:200].rstrip("&")
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        book.set_properties({"author": "kurtomax", "comments": mark})
        style = cache(lambda **properties: book.add_format(properties))
        for prefix, part in [("", d), *((f"{i}_", part) for i, part in enumerate(d.parts, 1))]:
            issue = [cover.issue_sheet(part.cover)] if part.cover else []
            for sheet in (_summary(part), *part.sheets, *part.annex, *part.data, *issue, part.spectrum):
                if sheet and sheet.rows:
                    page = book.add_worksheet(prefix + sheet.key)
                    _fill(page, sheet, style)
                    page.set_footer(f"&L {footer}&RPage &P of &N")
                    if sheet is part.spectrum:
                        page.insert_image(
                            1, len(sheet.columns) + 1, "spectrum.png", {"image_data": io.BytesIO(part.png)}
                        )
    return saved.getvalue()


def _summary(d: Document) -> Sheet:
    lines = [SIMULATED if d.simulated else "", d.verdict and f"Verdict: {d.verdict}", *d.summary, d.scope, *d.remarks]
    lines += [d.cover.label, d.cover.draft] if d.cover else []
    return Sheet("summary", d.title, {"text": ""}, [[line] for line in lines if line], headed=False)


def _fill(page: Any, sheet: Sheet, style: Styles) -> None:
    headings: list[Cell] = list(sheet.columns.values()) if sheet.headed else []
    rows: list[list[Cell]] = [[sheet.title], headings, *sheet.rows, [], [sheet.note]]
    of_the_body = {} if sheet.headed else {"text_wrap": True, "valign": "top"}
    for y, row in enumerate(rows):
        look = {"bold": True} if y < 2 else of_the_body
        for x, cell in enumerate(row):
            value = value_of(cell)
            if isinstance(value, bool):
                page.write_boolean(y, x, value, style(**look))
            elif not isinstance(value, str | None) and math.isfinite(value):
                page.write_number(y, x, value, style(**look, num_format=_number_format(cell)))
            elif text := tidy(text_of(cell)):
                page.write_string(y, x, text, style(**look))  # which never takes "=1+1" for a formula
    for x in range(len(sheet.columns)):
        longest = max(len(text_of(row[x])) for row in rows[1:-2] if row)
        page.set_column(x, x, min(110, longest + 3))


def _number_format(cell: Cell) -> str:
    """With the decimals that the printed report shows."""
    if isinstance(cell, Shown) and (form := re.fullmatch(r"[-+<>]?\d+(?:\.(\d+))?( %)?", cell.text)):
        return ("0." + "0" * len(form[1]) if form[1] else "0") + ("%" if form[2] else "")
    return "General"
