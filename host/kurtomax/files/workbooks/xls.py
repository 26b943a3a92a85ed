"""Excel's old XLS, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from kurtomax.files.workbooks import Merge, Sheet, number_text


def sheets(data: bytes) -> Iterator[Sheet]:
    # Without ragged rows, a merged range would be filled with a cell for each of its places.
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        merges = [Merge(range(top + 1, end + 1), range(left, right)) for top, end, left, right in sheet.merged_cells]
        rows = [(line, [_text(book, cell) for cell in row]) for line, row in enumerate(sheet.get_rows(), 1) if row]
        yield Sheet(sheet.name, not sheet.visibility, rows, merges)


def _text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            return number_text(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        case xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    return str(cell.value)
