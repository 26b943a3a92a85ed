"""OpenDocument spreadsheets. Their XML is read here, as a budget needs to know percentages and merged cells."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from kurtomax.files.workbooks import MAX_COLUMNS, Merge, Sheet, TooWide, number_text

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("office", "table", "text", "style")
)
_MOST_REPEATS = 10_000  # of a row that is not blank


def sheets(data: bytes) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        root = ElementTree.fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(child.get(f"{_TABLE}display") == "false" for child in style)
    }
    for table in root.iter(f"{_TABLE}table"):
        rows, merges, line = [], [], 1
        for row in table.iter(f"{_TABLE}table-row"):
            cells: list[str] = []
            column = 0
            for cell in row:
                down, across = (_count(cell, f"{kind}-spanned") for kind in ("rows", "columns"))
                if down * across > 1:
                    merges.append(Merge(range(line, line + down), range(column, column + across)))
                first, column = column, column + _count(cell, "columns-repeated")
                if text := _text(cell):
                    if column > MAX_COLUMNS:
                        raise TooWide(line)
                    cells += [""] * (first - len(cells)) + [text] * (column - first)
            repeats = _count(row, "rows-repeated")
            if cells and repeats > _MOST_REPEATS:
                raise ValueError("too many rows")
            rows += [(line + i, cells) for i in range(repeats if cells else 0)]
            line += repeats
        yield Sheet(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name", "") not in hidden, rows, merges)


def _count(element: ElementTree.Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _text(cell: ElementTree.Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    # An error has the value 0, and shows only in its text.
    if kind in ("float", "percentage") and not shown.startswith(("#", "Err:")):
        return number_text(float(cell.get(f"{_OFFICE}value", "")), "%" if kind == "percentage" else "")
    return "" if cell.tag.endswith("covered-table-cell") else shown
