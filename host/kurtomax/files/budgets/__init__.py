"""Budget files: finds the table, its columns, and the lines around it (docs/budgets.md)."""

import math
import re
from dataclasses import replace
from pathlib import Path

from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.budgets.columns import NUMERIC, find_header
from kurtomax.files.budgets.columns import SeveralColumns as SeveralColumns
from kurtomax.files.budgets.law_names import is_law
from kurtomax.files.budgets.lines import cells_by_role, rows_only
from kurtomax.files.budgets.rows import parse_row
from kurtomax.files.cells import Numbers, is_number
from kurtomax.files.table import NotFound, Table
from kurtomax.files.text import PathLike
from kurtomax.uncertainty.budget import MAX_ROWS, Budget, Row
from kurtomax.uncertainty.model import identifier


def read_budget(path: PathLike, model: str | None = None, column: str | None = None) -> Budget:
    """Read a budget from CSV or a workbook. An InputError names the line and the cause.

    `model` replaces the file's own. `column` chooses among those for several frequency ranges, by number or range.
    """
    budget, span = tables.read(path, lambda table: _interpret(table, model, column))
    file, sheet = tables.split_sheet(Path(path))
    name = " ".join(filter(None, [budget.name or " ".join([file.stem, sheet]).strip(), span and f"{span} MHz"]))
    return replace(budget, name=name)


def _interpret(table: Table, model: str | None, wanted: str | None) -> tuple[Budget, Span | None]:
    if len(table.rows) > 3 * MAX_ROWS:
        raise NotFound(f"{table.name}: a budget holds at most {MAX_ROWS} rows")
    settings = {i: found for i in range(len(table.rows)) if (found := _setting(table.cells(i)))}
    header = find_header(table, wanted)
    body = {
        i: cells_by_role(table, i, header.columns) for i in range(header.row + 1, len(table.rows)) if i not in settings
    }
    numbers = table.numbers(cells[role] for cells in body.values() for role in NUMERIC if role in cells)
    kept = rows_only(table, body, table.cells(header.row))
    width = max(len(table.rows[header.row]), len(header.headings))
    for column, heading in header.unknown().items():
        if any(is_number(cell) for i in kept for cell in table.rows[i][column : column + 1]):
            table.notes.append(f"the column {heading!r} is not known, and was not used")
    rows: dict[int, tuple[Row, str]] = {}
    for i in kept:
        if table.separator == "," and any(is_number(cell) or "√" in cell for cell in table.cells(i)[width:]):
            raise table.error(i, "the row has more cells than the header; is a comma in it unquoted?")
        with table.at(i):
            rows[i] = parse_row(body[i], numbers, f"row {len(rows) + 1}")
    if typed := [str(table.lines[i]) for i in kept if "assumed" in body[i]]:
        table.notes.append(f"a type of evaluation names no law, so normal was taken on line {', '.join(typed)}")
    if not rows:
        raise InputError(f"{table.name}: there are no rows under the header")

    stated = {key: cells[0] for key, cells in settings.values() if key != "correlation"}
    if model:
        stated["model"] = model
    if len(rows) <= MAX_ROWS:
        _check_last_row(table, rows)
    unit = "" if "model" in stated else _common_unit(table, rows, header.unit)
    plain = [row for row, _ in rows.values()]
    correlations = []
    for i, (key, cells) in settings.items():
        if key == "correlation":
            with table.at(i):
                correlations.append(_correlation(cells, plain, numbers))
    try:
        return Budget(
            tuple(plain),
            stated.get("budget", ""),
            stated.get("unit", unit),
            stated.get("model", ""),
            tuple(correlations),
            tuple(table.notes),
        ), header.span
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _setting(cells: list[str]) -> tuple[str, list[str]] | None:
    """A line such as `model,V*C/h` or `# unit: dB`."""
    filled = [cell for cell in cells if cell]
    match = re.fullmatch(r"(?i)#? ?(model|correlation|unit|budget)(?: ?[:=] ?(.*))?", filled[0]) if filled else None
    if not match:
        return None
    key, rest = match[1].lower(), [match[2], *filled[1:]] if match[2] else filled[1:]
    if key == "correlation":
        return None if any(map(is_law, rest)) and not _is_pair(rest) else (key, rest)
    return (key, rest) if len(rest) == 1 else None


def _is_pair(cells: list[str]) -> bool:
    return len(cells) == 3 and not is_number(cells[1])


def _correlation(cells: list[str], rows: list[Row], numbers: Numbers) -> tuple[int, int, float]:
    if len(cells) != 3:
        raise InputError("a correlation line holds two rows' names and r, as in: correlation,A,B,0.5")
    places = []
    for name in cells[:2]:
        found = [i for i, row in enumerate(rows) if identifier(name) in (row.variable, identifier(row.name))]
        if len(found) != 1:
            raise InputError(f"the correlation names {name!r}, and {len(found)} rows have that name")
        places += found
    return places[0], places[1], numbers.number(cells[2])


def _check_last_row(table: Table, rows: dict[int, tuple[Row, str]]) -> None:
    """EA-4/02 ends its table with the output, under the output's own name."""
    *inputs, (last, _) = rows.values()
    others = Budget(tuple(row for row, _ in inputs))
    if len(inputs) > 1 and last.u and math.isclose(last.u, others.u_c, rel_tol=0.01):
        line = table.lines[max(rows)]
        if last.estimate and math.isclose(last.estimate, others.y, rel_tol=1e-4):
            del rows[max(rows)]
            table.notes.append(f"line {line} left out as the result")
        else:
            table.notes.append(f"line {line} equals the u_c of the rows above it; delete it if it is their total")


def _common_unit(table: Table, rows: dict[int, tuple[Row, str]], heading: str) -> str:
    """The unit of the rows that no sensitivity converts. They must agree."""

    def family(unit: str) -> str:
        return "dB" if unit.casefold().startswith(("db", "дб")) else unit

    direct = {i: family(unit) for i, (row, unit) in rows.items() if abs(row.sensitivity) == 1}
    common = family(heading) or next((unit for unit in direct.values() if unit), "")
    for i, unit in direct.items():
        # Labs leave "dB" off some cells. Any other unit beside bare numbers is likelier a different one.
        if unit != common and (unit or not (heading or common == "dB")):
            raise table.error(
                i,
                f"this row is in {unit or 'no unit'} and others in {common}; convert it, or give its sensitivity",
            )
    converted = len(direct) < len(rows) and not direct
    return "" if converted and common != "dB" else common
