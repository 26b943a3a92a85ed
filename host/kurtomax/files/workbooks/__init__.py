"""The cells of a workbook, as text: XLSX, XLS or ODS."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from kurtomax.errors import InputError
from kurtomax.files.text import MB

MAX_COLUMNS = 1000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Merge(NamedTuple):
    """Merged cells, by their line numbers from 1 and their columns from 0."""

    lines: range
    columns: range


class Sheet(NamedTuple):
    title: str
    visible: bool
    rows: Iterable[tuple[int, list[str]]]  # each with its line number; read only if the sheet is wanted
    merges: list[Merge]


class TooWide(Exception):
    """A row, given by its line, has something beyond the last column that is read."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def sheets(data: bytes, path: Path, only: str, limit: int) -> Iterator[Sheet]:
    """Each visible sheet, or the one named, without its blank rows."""
    try:
        kind = "xls"
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(item.file_size for item in archive.infolist()) > 4 * limit:
                    raise InputError(f"{path}: unpacked, the workbook is over the limit of {4 * limit / MB:g} MB")
                kind = "ods" if "content.xml" in archive.namelist() else "xlsx"
        found = list(import_module(f"{__name__}.{kind}").sheets(data))
        wanted = [sheet for sheet in found if sheet.title == only or (not only and sheet.visible)]
        if not wanted:
            raise InputError(f"{path}: no sheet is named {only!r}; there are {', '.join(s.title for s in found)}")
        read = [sheet._replace(rows=[(n, row) for n, row in sheet.rows if "".join(row).strip()]) for sheet in wanted]
    except InputError:
        raise
    except TooWide as line:
        raise InputError(f"{path}, line {line}: the row is over the limit of {MAX_COLUMNS:,} columns") from None
    except Exception:  # a damaged file surfaces as almost any error of zipfile, the XML parser or the library
        raise InputError(
            f"{path}: damaged, protected by a password, or not a workbook; save it as .xlsx or CSV"
        ) from None
    return iter(read)


def number_text(value: float, number_format: str) -> str:
    """A number as its cell shows it, but with all its digits."""
    percent = "%" in number_format and not any(mark in number_format for mark in ('"%', "\\%", '%"'))
    text = f"{value * 100:.15g}" if percent else repr(value).removesuffix(".0")
    # The exponent keeps 1.234 from being taken for a thousand among cells typed with a decimal comma.
    if "e" not in text and len(text.partition(".")[2]) == 3:
        text += "e0"
    return text + " %" if percent else text
