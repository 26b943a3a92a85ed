"""Excel's XLSX, through openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from kurtomax.files.workbooks import MAX_COLUMNS, Merge, Sheet, TooWide, number_text

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def sheets(data: bytes) -> Iterator[Sheet]:
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that do not matter here
    values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=saved) for saved in (True, False))
    for sheet in values.worksheets:
        yield Sheet(sheet.title, sheet.sheet_state == "visible", _rows(sheet, formulas[sheet.title]), _merges(sheet))


def _merges(sheet: Any) -> list[Merge]:
    """From the sheet's XML. openpyxl gives them only for a workbook that it loads whole, with a cell for each place."""
    with sheet._get_source() as source:
        ranges = [CellRange(name.decode()) for name in _MERGE.findall(source.read())]
    return [Merge(range(r.min_row, r.max_row + 1), range(r.min_col - 1, r.max_col)) for r in ranges]


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs record a size that leaves cells out
    for line, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False), 1):
        if any(value is not None for value in pair[1][MAX_COLUMNS:]):
            raise TooWide(line)
        if pair[0]:
            yield line, [_text(cell, source) for cell, source in zip(pair[0][:MAX_COLUMNS], pair[1], strict=False)]


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell. "str" marks an empty result.
        never = isinstance(source, str) and source.startswith("=") and cell.data_type not in ("s", "str")
        return f"{source} (not calculated)" if never else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_text(value, cell.number_format or "")
    return str(value)
