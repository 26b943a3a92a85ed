"""The one table reader: CSV in any common dialect and encoding, or a sheet of a workbook."""

import csv
import gc
import hashlib
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from kurtomax.errors import InputError
from kurtomax.files import workbooks
from kurtomax.files.cells import Numbers, is_number, normal
from kurtomax.files.text import MB, PathLike, decode, read_bytes, tidy
from kurtomax.files.workbooks import MAX_COLUMNS, Merge

T = TypeVar("T")

MAX_LINE = MB  # characters
MAX_IN_ONE_ROW = 100_000  # columns, in a text file that is a single row of readings
_MARKUP = re.compile(r"\s*(<[?!/\w]|[{}\[\]]\s*$|[{\[]\s*[{\"]|(- )?\"?[\w ]+\"?:(\s|$)|[\w.-]+ = |%PDF)")
_BLOCK_HEADER = re.compile(r"\s*#(?:0(?=[-+])|([1-9])(\d+))")
# In order of preference. Spaces come before the comma, which may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", "  ", " ", ",")
_UNIT = re.compile(r"(?i)[kmg]?hz|db\S*|%|ppm")


class NotFound(InputError):
    """A table holds nothing of the kind that was sought. Another sheet may."""


@dataclass(frozen=True)
class Source:
    """A file as it was read. `text` is None for a workbook."""

    file: Path
    sheet: str
    data: bytes
    text: str | None
    notes: tuple[str, ...]
    sha256: str
    limit: int


class Bulk(NamedTuple):
    """All the `values` of a long block and their `lines`. The table's `rows` are a sample, from these `places`."""

    rows: list[int]
    places: np.ndarray
    values: np.ndarray
    lines: range


@dataclass
class Table:
    """The rows that are not blank, as unstripped cells, and the line on which each begins."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    separator: str
    notes: list[str] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    bulk: Bulk | None = None

    def merged_from(self, index: int, column: int) -> tuple[int, int] | None:
        """The row and column of the merged cell that covers this one, if it has anything in it."""
        line = self.lines[index]
        for lines, columns in self.merges:
            if line in lines and column in columns and (line, column) != (lines[0], columns[0]):
                return (self.lines.index(lines[0]), columns[0]) if lines[0] in self.lines else None
        return None

    def cells(self, index: int) -> list[str]:
        return [tidy(cell) for cell in self.rows[index]]

    def numbers(self, cells: Iterable[str]) -> Numbers:
        return Numbers(cells, self.separator)

    def error(self, index: int, message: object) -> InputError:
        return InputError(f"{self.name}, line {self.lines[index]}: {message}")

    @contextmanager
    def at(self, index: int) -> Iterator[None]:
        """Give the row's place to any InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(index, error) from None


def read(path: PathLike, reader: Callable[[Table], T], limit: int = 5 * MB, lone_column: bool = False) -> T:
    return interpret(load(Path(path), limit), reader, lone_column)


def load(path: Path, limit: int) -> Source:
    """`book.xlsx#Sheet` names a sheet."""
    file, sheet = split_sheet(path)
    data = read_bytes(file, limit)
    text, notes = (None, []) if workbooks.is_workbook(data) else decode(data, file)
    text, start = text and _without_block_header(text), 0
    while text and len(text) - start > MAX_LINE:
        start = text.rfind("\n", start, start + MAX_LINE + 1) + 1
        if not start:
            raise InputError(f"{file}: a line is over the limit of {MAX_LINE:,} characters")
    return Source(file, sheet, data, text, tuple(notes), hashlib.sha256(data).hexdigest(), limit)


def _without_block_header(text: str) -> str:
    """IEEE 488.2 begins a block with #, a count of digits, and its length in as many. Saved replies keep that."""
    if not (header := _BLOCK_HEADER.match(text)):
        return text
    digits, length = int(header[1] or 0), header[2] or ""
    if not digits:
        return text[header.end() :]
    # A row that was commented out does not give the length of what follows. Line ends may have changed it.
    is_the_length = len(length) >= digits and 0.5 < int(length[:digits]) / len(text) < 2.2
    return text[header.end(1) + digits :] if is_the_length else text


def interpret(source: Source, reader: Callable[[Table], T], lone_column: bool = False) -> T:
    """Interpret a file, or the one sheet that makes sense.

    With `lone_column`, lines such as "38,2" are one number each, not two.
    """
    file = source.file
    if source.text is None:
        tables = [
            Table(f"{file}#{title}", [row for _, row in rows], [line for line, _ in rows], "xlsx", merges=merges)
            for title, _, rows, merges in workbooks.sheets(source.data, file, source.sheet, source.limit)
        ]
    else:
        tables = [from_text(source, lone_column)]
    found: dict[str, T] = {}
    missing = NotFound(f"{file}: the file holds no table")
    for table in reversed([table for table in tables if table.rows]):
        try:
            found[table.name] = reader(table)
        except NotFound as error:
            missing = error
        except InputError:
            if not _is_markup(source):
                raise
    if len(found) > 1:
        raise InputError(f"{file}: several sheets could be meant; name one: {' or '.join(reversed(found))}")
    if not found:
        raise NotFound(f"{file}: this is not a table; save it as CSV or XLSX") if _is_markup(source) else missing
    return next(iter(found.values()))


def _is_markup(source: Source) -> bool:
    """Whether most of its first lines are those of YAML, JSON, TOML, XML or the like."""
    lines = [line for line in (source.text or "")[:5000].split("\n") if line.strip()]
    return 2 * sum(bool(_MARKUP.match(line)) for line in lines) > len(lines)


def split_sheet(path: Path) -> tuple[Path, str]:
    """The file and the sheet of "book.xlsx#Sheet"."""
    match = re.fullmatch(r"(?i)(.+\.(?:xls[xm]?|ods))#(.+)", path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, "")


def split_unit(header: str) -> tuple[str, str]:
    """A heading without its unit, and the unit: from "Value (dB)", "Value [dB]", "Value / dB" or "Value in dB"."""
    text = normal(tidy(header))
    match = re.fullmatch(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?: /|,| in) ?(\S+)|[_ /]((?i:db\S*|[kmg]?hz|ppm|%)))", text)
    if not match:
        return text, ""
    return match[1], next(unit for unit in match.groups()[1:] if unit is not None).strip()


def cell_at(row: list[str], column: int) -> str:
    """Rows may end early, since programs leave out empty cells at the end."""
    return row[column] if column < len(row) else ""


def unbracketed(unit: str) -> str:
    return unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit


def from_text(source: Source, lone_column: bool = False) -> Table:
    name, lines = str(source.file), (source.text or "").split("\n")
    declared = re.fullmatch(r'(?i)"?sep=(.)"?[,;\t]*', lines[0].strip(" "))
    for i in {0, *range(max(0, len(lines) - 4), len(lines))}:
        if lines[i].startswith("```") or (declared and i == 0):
            lines[i] = ""
    sample = [line[:5000] for line in lines[:200] + lines[200 :: max(1, len(lines) // 200)] if line.strip()]
    separator = declared[1] if declared else _separator(sample)
    if lone_column and separator == "," and not declared and _decimal_commas(sample):
        separator = ""
    long = [line for line in lines if len(line) > MAX_COLUMNS] if separator else []
    most = MAX_IN_ONE_ROW if lone_column and len(long) == 1 else MAX_COLUMNS
    if any(len(line.split(separator.strip(" ") or None, most)) > most for line in long):
        raise InputError(f"{name}: a line is over the limit of {most:,} columns")
    table = Table(name, [], [], separator, list(source.notes))
    # The collector would walk a million rows again and again, and none of them is garbage.
    collecting = gc.isenabled()
    if collecting:  # if another reader's thread has switched it off, only that one may touch it
        gc.disable()
    try:
        for line, row in _split(lines, separator, name):
            if row and (row[0].strip() or "".join(row).strip()):
                table.rows.append(row)
                table.lines.append(line)
    finally:
        if collecting:
            gc.enable()
    return table


def _split(lines: list[str], separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    if separator in ("", " ", "  "):
        yield from enumerate((_by_spaces(line, separator) for line in lines), 1)
        return
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # A quote left open would swallow the rows after it.
            if reader.line_num > start and any(_swallows_rows(cell, separator) for cell in row):
                raise csv.Error
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {start}: a quotation mark is never closed, or the line is too long") from None


def _swallows_rows(cell: str, separator: str) -> bool:
    return any(separator in line and any(map(is_number, line.split(separator))) for line in cell.split("\n")[1:])


def _by_spaces(line: str, separator: str) -> list[str]:
    if separator != " ":
        return [cell.strip('"') for cell in (re.split(r" {2,}", line.strip()) if separator else [line.strip()])]
    cells: list[str] = []
    for word in line.split():
        if cells and not word[-1].isdigit() and (word[0] in "([" or _UNIT.fullmatch(word)):
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def _separator(sample: list[str]) -> str:
    """The one that yields the most numbers, or a Markdown table's bars."""
    if 2 * sum(line.lstrip().startswith("|") for line in sample) > sum(bool(line.strip()) for line in sample):
        return "|"

    def score(separator: str) -> tuple[int, int]:
        if separator.startswith(" "):
            rows = [_by_spaces(line, separator) for line in sample if not re.search(r"[\t;]|(?<!\d),|,(?!\d)", line)]
        else:
            # Quotes are dropped, since a sample of lines may begin or end inside them.
            rows = [
                re.sub(r'"[^"]*"', lambda m: m[0].replace(separator, "."), line).split(separator) for line in sample
            ]
            rows = [[cell.strip().strip('"') for cell in row] for row in rows]
        rows = [row for row in rows if len(row) > 1]
        cells = [cell.strip().lstrip("±") for row in rows for cell in row]
        # "41 200" might be one number, or the ends of two around a space.
        numbers = sum(is_number(cell) and not (separator == "," and re.search(r"\d \d", cell)) for cell in cells)
        return numbers, 0 if numbers or separator.startswith(" ") else len(rows)

    best = max(_SEPARATORS, key=score)
    return best if any(score(best)) else ""


def _decimal_commas(sample: list[str]) -> bool:
    """Whether the lines are one column of numbers, and not a count beside whole numbers."""
    numeric = [line for line in sample if re.match(r"\s*[-+−]?\d", line)]
    first = sample.index(numeric[0]) if numeric else 0
    if first and "," in sample[first - 1].strip('"') and not sample[first - 1].startswith(("#", '"')):
        return False
    pairs = [re.fullmatch(r"\s*([-+−]?\d+)(,\d+([eE][-+]?\d+)?)?( ?[^\d,.\s][^,]*)?\s*", line) for line in numeric]
    counts = [pair[1] for pair in pairs[:200] if pair]
    counting = len(counts) > 2 and counts in ([str(i + base) for i in range(len(counts))] for base in (0, 1))
    return bool(pairs) and all(pairs) and not counting
