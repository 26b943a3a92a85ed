"""The cells of an XLSX workbook, as text."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

import openpyxl

from kurtomax.errors import InputError
from kurtomax.files.text import MB

Sheet = tuple[str, list[list[str]], list[int]]
MAX_COLUMNS = 256


def sheets(data: bytes, path: Path, only: str, limit: int) -> list[Sheet]:
    """Title, rows and row numbers of each visible sheet, or of the one named."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > 4 * limit:
                raise InputError(f"{path}: unpacked, the workbook is over the limit of {4 * limit / MB:g} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
            )
            titles = [
                s.title for s in values.worksheets if s.title == only or (not only and s.sheet_state == "visible")
            ]
            if not titles:
                raise InputError(f"{path}: no sheet is named {only!r}; there are {', '.join(values.sheetnames)}")
            return [_sheet(values[title], formulas[title]) for title in titles]
    except InputError:
        raise
    except Exception:  # a damaged file surfaces as almost any error of zipfile, the XML parser or openpyxl
        raise InputError(f"{path}: damaged, or not an XLSX workbook; save it as .xlsx or CSV") from None


def _sheet(values: Any, formulas: Any) -> Sheet:
    rows, lines = [], []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs record a size that leaves cells out
    for line, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False), 1):
        row = [_text(cell, source) for cell, source in zip(pair[0][:MAX_COLUMNS], pair[1], strict=False)]
        if "".join(row).strip():
            rows.append(row)
            lines.append(line)
    return values.title, rows, lines


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell. "str" marks an empty result.
        never = isinstance(source, str) and source.startswith("=") and cell.data_type not in ("s", "str")
        return f"{source} (not calculated)" if never else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in (cell.number_format or "") and not any(
            mark in cell.number_format for mark in ('"%', "\\%", '%"')
        )
        text = f"{value * 100:.15g}" if percent else repr(value)
        # The exponent keeps 1.234 from being taken for a thousand among cells typed with a decimal comma.
        if "e" not in text and len(text.partition(".")[2]) == 3:
            text += "e0"
        return text + " %" * percent
    return str(value)
