"""Budget files: finds the table, its columns, and the lines around it (docs/budgets.md)."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.budgets.angles import angle_unit, in_radians
from kurtomax.files.budgets.columns import NUMERIC, Header, find_header
from kurtomax.files.budgets.law_names import is_law
from kurtomax.files.budgets.lines import cells_by_role, rows_only
from kurtomax.files.budgets.rows import has_unknown_law, parse_interval_row, parse_row
from kurtomax.files.budgets.variants import SeveralColumns as SeveralColumns
from kurtomax.files.budgets.variants import Variant
from kurtomax.files.cells import Numbers, is_blank, is_number
from kurtomax.files.table import NotFound, Table, split_unit
from kurtomax.files.text import PathLike
from kurtomax.uncertainty.budget import MAX_ROWS, Budget, Row
from kurtomax.uncertainty.model import Model, identifier


def read_budget(path: PathLike, model: str | None = None, column: str | None = None) -> Budget:
    """Read a budget from CSV or a workbook. An InputError names the line and the cause.

    `model` replaces the file's own. `column` chooses among several ranges or polarisations, by number or name.
    """
    budget, variant = tables.read(path, lambda table: _interpret(table, model, column))
    file, sheet = tables.split_sheet(Path(path))
    name = " ".join(filter(None, [budget.name or " ".join([file.stem, sheet]).strip(), str(variant)]))
    return replace(budget, name=name)


def _interpret(table: Table, model: str | None, wanted: str | None) -> tuple[Budget, Variant]:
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
            name = f"row {len(rows) + 1}"
            if "ends" in body[i]:
                lower, upper = (header.headings[header.columns[end]] for end in ("lower", "upper"))
                rows[i] = parse_interval_row(body[i], numbers, name, (lower, upper), header.unit)
            else:
                rows[i] = parse_row(body[i], numbers, name)
        if "ends" in body[i] and rows[i][0].estimate and is_blank(body[i].get("estimate", "")):
            table.notes.append(f"line {table.lines[i]} gives the ends of an interval, so its estimate is their middle")
        if has_unknown_law(body[i]):
            law = body[i]["distribution"][:40]
            table.notes.append(f"{law!r} is no known law, so normal was taken on line {table.lines[i]}")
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
    formula = stated.get("model", "")
    if formula:
        written = [i for i, (key, _) in settings.items() if key == "model" and not model]
        angles = {row.variable: _angle_unit(body[i], header) for i, (row, _) in rows.items()}
        formula = _checked_model(table, written[-1] if written else None, formula, rows, angles)
    try:
        budget = Budget(
            tuple(plain), stated.get("budget", ""), stated.get("unit", unit), formula, notes=tuple(table.notes)
        )
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    pairs: dict[int, tuple[int, int, float]] = {}
    for i, (key, cells) in settings.items():
        if key == "correlation":
            with table.at(i):
                pairs[i] = _correlation(cells, plain, numbers, list(pairs.values()))
    try:
        return replace(budget, correlations=tuple(pairs.values())) if pairs else budget, header.variant
    except InputError as error:
        lines = ", ".join(str(table.lines[i]) for i in pairs)
        raise InputError(f"{table.name}, lines {lines}: {error}") from None


def _angle_unit(cells: dict[str, str], header: Header) -> str:
    sized = [cells.get(role, "").lstrip("+/-± ") for role in ("estimate", "value", "u", "lower", "upper")]
    own = [re.sub(r"^.*\d ?", "", cell) for cell in sized if re.search(r"\d", cell)]
    own += [] if is_blank(cells.get("unit", "")) else [cells["unit"]]
    headed = [header.unit, *(split_unit(header.headings[header.columns[r]])[1] for r in ("estimate",) if r in cells)]
    return angle_unit(own) if any(own) else angle_unit([split_unit(cells.get("name", ""))[1]]) or angle_unit(headed)


def _checked_model(
    table: Table, index: int | None, formula: str, rows: dict[int, tuple[Row, str]], angles: dict[str, str]
) -> str:
    """The formula, taking radians. A fault is laid on its own line, or on that of the row concerned."""
    known = [row.variable for row, _ in rows.values()]
    estimates = {row.variable: row.estimate for row, _ in rows.values()}
    try:
        Model(formula, known)
        formula, converted = in_radians(formula, angles)
        function = Model(formula, known)
        if not math.isfinite(function(estimates)):
            raise InputError("the model has no finite value at the rows' estimates")
    except InputError as error:
        raise InputError(f"{table.name}: {error}") if index is None else table.error(index, error) from None
    for i, (row, _) in rows.items():
        with table.at(i):
            if row.variable in function.names:
                function.sensitivity(estimates, row.variable, row.u)
            elif row.u:
                raise InputError(f"the model leaves out the row {row.variable}: use it, or delete the row")
    if converted:
        table.notes.append(f"degrees were converted to radians in the model, for {', '.join(converted)}")
    return formula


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


def _correlation(
    cells: list[str], rows: list[Row], numbers: Numbers, earlier: list[tuple[int, int, float]]
) -> tuple[int, int, float]:
    if len(cells) != 3:
        raise InputError("a correlation line holds two rows' names and r, as in: correlation,A,B,0.5")
    places = []
    for name in cells[:2]:
        found = [i for i, row in enumerate(rows) if identifier(name) in (row.variable, identifier(row.name))]
        if len(found) != 1:
            raise InputError(f"the correlation names {name!r}, and {len(found)} rows have that name")
        places += found
    if places[0] == places[1] or any(set(pair[:2]) == set(places) for pair in earlier):
        raise InputError("a correlation joins two different rows, once")
    if not -1 <= (r := numbers.number(cells[2])) <= 1:
        raise InputError(f"a correlation coefficient lies from -1 to 1, not at {r:g}")
    return places[0], places[1], r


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
    # The odd row out is at fault, wherever it stands.
    counts = Counter(direct.values())
    common = family(heading) or max(filter(None, counts), key=counts.__getitem__, default="")
    if not heading and common not in ("", "dB") and counts[""] > counts[common]:
        odd = next(i for i, unit in direct.items() if unit == common)
        raise table.error(odd, f"this row is in {common} and others in no unit; convert it, or give its sensitivity")
    for i, unit in direct.items():
        # Labs leave "dB" off some cells. Any other unit beside bare numbers is likelier a different one.
        if unit != common and (unit or not (heading or common == "dB")):
            raise table.error(
                i,
                f"this row is in {unit or 'no unit'} and others in {common}; convert it, or give its sensitivity",
            )
    converted = len(direct) < len(rows) and not direct
    return "" if converted and common != "dB" else common
