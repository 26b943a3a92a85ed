"""Excel's XLSX, through openpyxl."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from kurtomax.files.workbooks import MAX_COLUMNS, Merge, Sheet, number_text

LARGEST_WITH_MERGES = 500_000  # bytes. Only a workbook that is loaded whole has them, and that is slow.


def sheets(data: bytes) -> Iterator[Sheet]:
    streamed = len(data) > LARGEST_WITH_MERGES
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
        values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=saved) for saved in (True, False))
        whole = None if streamed else openpyxl.load_workbook(io.BytesIO(data))
    for sheet in values.worksheets:
        ranges = whole[sheet.title].merged_cells.ranges if whole else ()
        merges = [Merge(range(r.min_row, r.max_row + 1), range(r.min_col - 1, r.max_col)) for r in ranges]
        yield Sheet(sheet.title, sheet.sheet_state == "visible", _rows(sheet, formulas[sheet.title]), merges)


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs record a size that leaves cells out
    with warnings.catch_warnings(action="ignore"):
        for line, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False), 1):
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
