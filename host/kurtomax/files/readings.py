"""Files of readings: a bare column of numbers, or one column of a table."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.cells import is_blank, is_number, normal
from kurtomax.files.table import NotFound, Table, cell_at, split_unit, unbracketed
from kurtomax.files.text import MB, PathLike
from ukurtomax.budget import LIMIT

_WANTED = (
    r"readings?",
    r"(measured )?(level|value|amplitude|result|error)s?|measurements?|x|messwerte?|pegel",
)
_NOT_READINGS = r"#|n|nr|no|i|index|seq|number|sample|run|repeat|id|time(stamp)?|date|freq(uency)?"
_SERIES = r"series|boot|freq(uency)?|f|position|polari[sz]ation|band"
_FAILED = re.compile(r"(?i)[-+]?(nan|inf(inity)?)|#[A-Z/0]+[!?]|#?N/A")
_SUMMARY = (
    r"(?i)(total|sum|mean|average|avg|max(imum)?|min(imum)?|std|stdev|s|u|range|count"
    r"|limit|margin|mittelwert|standardabweichung|grenzwert)\b.*"
)


@dataclass(frozen=True)
class Readings:
    values: list[float]
    unit: str
    notes: tuple[str, ...]
    labels: tuple[object, ...] = ()  # of each reading's series, where the file tells them apart

    @property
    def series(self) -> list[list[float]]:
        groups: dict[object, list[float]] = {}
        for label, value in zip_longest(self.labels, self.values):
            groups.setdefault(label, []).append(value)
        return list(groups.values())


def read_readings(path: PathLike, column: str | None = None) -> Readings:
    """Read up to 50 MB of readings. `column` is a heading, or a position from 1."""
    return tables.read(path, lambda table: _interpret(table, column), 50 * MB, lone_column=True)


def _interpret(table: Table, wanted: str | None) -> Readings:
    start = _start(table)
    if start is None:
        raise NotFound(f"{table.name}: there are no readings in the file")
    header = _header(table, start)
    body = [i for i in range(start, len(table.rows)) if not _is_aside(table.rows[i])]
    if len(body) < len(table.rows) - start:
        table.notes.append("comment and summary lines were left out")
    if len(body) == 1 and not any(header) and not wanted:
        cells = [(start, cell) for cell in table.rows[start] if cell.strip()]
        unit = ""
    else:
        column = _column(table, body, header, wanted)
        body = _without_footer(table, body, column)
        if others := _numeric(table.rows[body[0]]) - {column}:
            table.notes.append(f"the readings are column {column + 1} {cell_at(header, column)}".strip())
            for other in (i for i in others if cell_at(header, i).lower().startswith("freq")):
                if len({cell_at(table.rows[i], other) for i in body}) > 1:
                    table.notes.append("they were taken at different frequencies, so they may not be repeats")
        if table.separator == "," and header and (wide := [i for i in body if any(table.rows[i][len(header) :])]):
            raise table.error(wide[0], "the row has more cells than the header; is a decimal comma unquoted?")
        cells = [(i, cell_at(table.rows[i], column)) for i in body]
        unit = split_unit(cell_at(header, column))[1]
    numbers = table.numbers(cell for _, cell in cells[:: max(1, len(cells) // 5000)])
    values, labels = [], []
    naming = [i for i, heading in enumerate(header) if re.fullmatch(_SERIES, _key(heading))]
    for i, cell in cells:
        if is_blank(cell):
            table.notes.append(f"line {table.lines[i]} has no reading")
            continue
        try:
            value, own = numbers.quantity(cell)
        except InputError as error:
            raise table.error(i, error) from None
        if own and unit and own.replace("u", "µ") != unit.replace("u", "µ"):
            raise table.error(i, f"this reading is in {own} and others in {unit}")
        if own and not unit and own[:2] != "dB" and not all(own in normal(other) for _, other in cells[:50]):
            raise table.error(i, f"{cell.strip()!r} is not a number like the others")
        if abs(value) > LIMIT:
            raise table.error(i, f"{cell.strip()} is beyond ±1e18: a receiver's code for no value?")
        values.append(value)
        if naming:
            labels.append(tuple(cell_at(table.rows[i], j).strip() for j in naming))
        unit = unit or own
    if not values:
        raise NotFound(f"{table.name}: there are no readings in the file")
    return Readings(values, unit, tuple(table.notes[:5]), tuple(labels))


def _numeric(row: list[str]) -> set[int]:
    """The columns that hold a number, or a mark of a failed one, which must not pass for a title."""
    return {column for column, cell in enumerate(row) if is_number(cell) or _FAILED.fullmatch(cell.strip())}


def _start(table: Table) -> int | None:
    """The first row of data: under the first heading that names readings, or else the first with a number."""
    head = range(min(len(table.rows), 200))
    named = [i for i in head if not _numeric(table.rows[i]) and _named(table.cells(i)) is not None]
    rows = [i for i in head if _numeric(table.rows[i]) and not _is_aside(table.rows[i])]
    if named and rows and rows[-1] > named[0]:
        under = range(named[0] + 1, rows[-1] + 1)
        return next(i for i in under if i in rows or _is_a_damaged_reading(table.rows[i]))
    # Details such as "Operator, 12" above the data have a label where the data has a number.
    usual = min(_numeric(table.rows[rows[len(rows) // 2]])) if rows else 0
    return next((i for i in rows if usual in _numeric(table.rows[i])), None)


def _is_a_damaged_reading(row: list[str]) -> bool:
    """Such as "about 38.2". Under a heading, it must not pass for a row of units."""
    return not _is_aside(row) and any(re.search(r"\d[.,]\d+\W*$|^ *[<>~≈] *-?\d", cell) for cell in row)


def _header(table: Table, start: int) -> list[str]:
    if not start:
        return []
    header = table.cells(start - 1)
    names = table.cells(start - 2) if start > 1 else []
    # A row of units has no more cells than the names above it. Under a title, such as "Values", stand the names.
    if _named(header) is None and _named(names) is not None and sum(map(bool, header)) <= sum(map(bool, names)):
        units = [unbracketed(unit) for unit in header] + [""] * len(names)
        return [f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=False)]
    # A title is not a header.
    return header if _named(header) is not None or len(header) > max(_numeric(table.rows[start]), default=0) else []


def _key(heading: str) -> str:
    return split_unit(heading)[0].casefold().strip(" .:")


def _named(header: list[str]) -> int | None:
    for pattern in _WANTED:
        found = [column for column, heading in enumerate(header) if re.fullmatch(pattern, _key(heading))]
        if len(found) == 1:
            return found[0]
    return None


def _is_aside(row: list[str]) -> bool:
    first = row[0].strip() or next(cell.strip() for cell in row if cell.strip())
    return (
        not first[0].isdigit()
        and not _FAILED.fullmatch(first)
        and (first[0] == "#" or bool(re.fullmatch(_SUMMARY, first)))
    )


def _without_footer(table: Table, body: list[int], column: int) -> list[int]:
    """Less the lines at the end that have a label where the readings have a count, or nothing."""

    def labels(i: int) -> set[int]:
        return {j for j, cell in enumerate(table.rows[i][:column]) if cell.strip() and not is_number(cell)}

    usual, end = labels(body[0]), len(body)
    while labels(body[end - 1]) - usual:
        end -= 1
    if end < len(body):
        table.notes.append(f"the labelled lines from line {table.lines[body[end]]} on were left out")
    return body[:end]


def _column(table: Table, body: list[int], header: list[str], wanted: str | None) -> int:
    if wanted:
        for column, heading in enumerate(header):
            if normal(wanted).casefold() in (_key(heading), normal(heading).casefold()):
                return column
        if wanted.isdecimal() and 0 < int(wanted) <= len(table.rows[body[0]]):
            return int(wanted) - 1
        raise NotFound(
            f"{table.name}: there is no column {wanted!r}; the headings are {', '.join(header) or 'missing'}"
        )
    found = sorted(set().union(*(_numeric(table.rows[i]) for i in body[:50])))
    named = _named(header)
    # "Reading" may also head the readings' numbers, 1, 2, 3, beside their levels.
    if named is not None and not (
        len(found) > 1 and len(body) > 1 and "seq" not in header and _is_count(table, body, named)
    ):
        return named
    if len(found) > 1 or header:
        found = [column for column in found if not _counts(table, body, header, column, len(found) > 1)]
    if len(found) > 1:
        found = _levels_among(found, header) or found
    if len(found) != 1:
        raise InputError(
            f"{table.name}: {'several' if found else 'no'} columns could hold the readings; head one 'reading'"
        )
    return found[0]


def _levels_among(columns: list[int], header: list[str]) -> list[int]:
    """Without those that an export's reader would not take either, such as a limit or a minimum."""
    from kurtomax.emi.units import trace_mode
    from kurtomax.files.traces.roles import is_surely_no_level

    return [i for i in columns if not (is_surely_no_level(cell_at(header, i)) or trace_mode(cell_at(header, i), ""))]


def _counts(table: Table, body: list[int], header: list[str], column: int, by_value: bool) -> bool:
    """Whether a column only numbers or dates the readings."""
    if column < len(header) and re.fullmatch(_NOT_READINGS, _key(header[column])):
        return True
    return by_value and _is_count(table, body, column)


def _is_count(table: Table, body: list[int], column: int) -> bool:
    cells = [cell.strip() for i in body[:50] for cell in table.rows[i][column : column + 1] if is_number(cell)]
    return any(cells == [str(base + i) for i in range(len(cells))] for base in (0, 1))
