"""Budget files (docs/budgets.md).

A file is read in four steps: find the header, tell the rows from the totals and notes among them, turn each row into
a standard uncertainty in one unit, and then apply the lines around the table, such as a model and correlations.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.budgets import conversions
from kurtomax.files.budgets.angles import angle_unit, in_radians, is_degrees
from kurtomax.files.budgets.columns import NUMERIC, Header, find_header
from kurtomax.files.budgets.law_names import is_law
from kurtomax.files.budgets.lines import Body, cells_by_role, rows_only
from kurtomax.files.budgets.rows import Parsed, has_unknown_law, parse_interval_row, parse_row
from kurtomax.files.budgets.variants import SeveralColumns as SeveralColumns
from kurtomax.files.budgets.variants import Variant
from kurtomax.files.cells import Numbers, is_blank, is_number, normal
from kurtomax.files.table import NotFound, Table, split_unit
from kurtomax.files.text import PathLike
from kurtomax.uncertainty.budget import MAX_ROWS, Budget, Row
from kurtomax.uncertainty.model import Model, identifier


class Input(NamedTuple):
    """A row, with the one unit of its estimate and its u, and the cells that it came from."""

    row: Row
    unit: str
    cells: dict[str, str]


class Line(NamedTuple):
    """Beside the table, such as `model,V*C/h` or `# unit: dB`."""

    key: str
    cells: list[str]


# Both by their row's index in the table.
Inputs = dict[int, Input]
Lines = dict[int, Line]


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
    lines = {i: line for i in range(len(table.rows)) if (line := _line(table.cells(i)))}
    header = find_header(table, wanted)
    body = {
        i: cells_by_role(table, i, header.columns) for i in range(header.row + 1, len(table.rows)) if i not in lines
    }
    numbers = table.numbers(cells[role] for cells in body.values() for role in NUMERIC if role in cells)
    rows = {i: body[i] for i in rows_only(table, body, table.cells(header.row))}
    if not rows:
        raise InputError(f"{table.name}: there are no rows under the header")
    _note_unknown_columns(table, header, rows)
    parsed = {i: _parsed(table, header, i, cells, numbers, n) for n, (i, cells) in enumerate(rows.items(), 1)}
    _note_assumed_laws(table, header, rows)

    stated = {line.key: line.cells[0] for line in lines.values()}
    formula, model_line = model or stated.get("model", ""), None
    if formula and not model:
        model_line = max(i for i, line in lines.items() if line.key == "model")
        if _only_describes(formula, header, [each.row for each in parsed.values()]):
            table.notes.append(
                f"line {table.lines[model_line]} is no formula of the rows, so their sensitivities count"
            )
            formula = ""
    inputs: Inputs = {}
    has_sensitivities = any(abs(each.row.sensitivity) != 1 for each in parsed.values())
    for i, cells in rows.items():
        with table.at(i):
            row = parsed[i]
            inputs[i] = _for_a_model(header, row, cells) if formula else _for_a_sum(row, cells, has_sensitivities)
    if len(inputs) <= MAX_ROWS:
        _leave_out_the_result(table, inputs)
    if formula:
        unit = stated.get("unit", "")
        formula = _checked_model(table, header, model_line, formula, inputs, unit)
    else:
        unit = _unit_of_the_sum(table, inputs, header.unit, stated.get("unit", ""))
        has_direct_rows = any(abs(each.row.sensitivity) == 1 for each in inputs.values())
        _require_fitting_sensitivities(table, inputs, numbers, unit if has_direct_rows or "unit" in stated else "")
    try:
        plain = tuple(each.row for each in inputs.values())
        budget = Budget(plain, stated.get("budget", ""), unit, formula, notes=tuple(table.notes))
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    return _with_correlations(table, budget, lines, numbers), header.variant


def _note_unknown_columns(table: Table, header: Header, rows: Body) -> None:
    for column, heading in header.unknown().items():
        if any(is_number(cell) for i in rows for cell in table.rows[i][column : column + 1]):
            table.notes.append(f"the column {heading!r} is not known, and was not used")


def _note_assumed_laws(table: Table, header: Header, rows: Body) -> None:
    if assumed := [str(table.lines[i]) for i, cells in rows.items() if "assumed" in cells]:
        has_types = header.columns.keys() & {"type", "distribution"}
        why = "a type of evaluation names no law" if has_types else "no law is given"
        table.notes.append(f"{why}, so normal was taken on line {', '.join(assumed)}")


def _parsed(table: Table, header: Header, index: int, cells: dict[str, str], numbers: Numbers, count: int) -> Parsed:
    width, line = max(len(table.rows[header.row]), len(header.headings)), table.lines[index]
    if table.separator == "," and any(is_number(cell) or "√" in cell for cell in table.cells(index)[width:]):
        raise table.error(index, "the row has more cells than the header; is a comma in it unquoted?")
    with table.at(index):
        if "ends" in cells:
            lower, upper = (header.headings[header.columns[end]] for end in ("lower", "upper"))
            parsed = parse_interval_row(cells, numbers, f"row {count}", (lower, upper), header.unit)
        else:
            parsed = parse_row(cells, numbers, f"row {count}")
    if "ends" in cells and parsed.row.estimate and is_blank(cells.get("estimate", "")):
        table.notes.append(f"line {line} gives the ends of an interval, so its estimate is their middle")
    if has_unknown_law(cells):
        table.notes.append(f"{cells['distribution'][:40]!r} is no known law, so normal was taken on line {line}")
    return parsed


def _for_a_model(header: Header, parsed: Parsed, cells: dict[str, str]) -> Input:
    """A cell's own unit comes first, then the row's cell for its unit, then the column's heading."""
    of_the_row = _unit_cell(cells)
    of_u = parsed.of_u or (header.unit if conversions.is_relative(header.unit) else of_the_row or header.unit)
    above_the_estimate = split_unit(header.headings[header.columns["estimate"]])[1] if "estimate" in cells else ""
    of_the_estimate = parsed.of_the_estimate or of_the_row or conversions.if_known(above_the_estimate)
    is_relative = conversions.is_relative(of_u) and parsed.row.estimate != 0
    if not of_u or _are_one(of_u, of_the_estimate) or not (of_the_estimate or is_relative):
        return Input(parsed.row, of_u or of_the_estimate, cells)
    return _as_its_estimate(parsed.row, of_u, of_the_estimate, cells)


def _for_a_sum(parsed: Parsed, cells: dict[str, str], has_sensitivities: bool) -> Input:
    """A sensitivity was worked out for the units as they are written, so beside any, nothing is converted."""
    row, of_u, of_the_estimate = parsed.row, parsed.of_u or _unit_cell(cells), parsed.of_the_estimate
    if not parsed.of_u or of_u == (of_the_estimate or _unit_cell(cells)):
        return Input(row, of_u, cells)  # without loading Pint
    if row.estimate and not (of_the_estimate or has_sensitivities or conversions.is_relative(of_u)):
        of_the_estimate = conversions.if_known(_unit_cell(cells))
    if not of_the_estimate or _are_one(of_u, of_the_estimate):
        return Input(row, of_u, cells)
    if has_sensitivities:
        raise conversions.two_units(of_u, of_the_estimate)
    return _as_its_estimate(row, of_u, of_the_estimate, cells)


def _unit_cell(cells: dict[str, str]) -> str:
    return "" if is_blank(cells.get("unit", "")) else normal(cells["unit"])


def _are_one(unit: str, other: str) -> bool:
    return unit == other or all(map(is_degrees, (unit, other))) or all(map(conversions.is_decibels, (unit, other)))


def _as_its_estimate(row: Row, of_u: str, of_the_estimate: str, cells: dict[str, str]) -> Input:
    u = conversions.as_its_estimate(row.u, of_u, row.estimate, of_the_estimate)
    return Input(replace(row, u=u), of_the_estimate, cells)


def _require_fitting_sensitivities(table: Table, inputs: Inputs, numbers: Numbers, unit: str) -> None:
    """One in dB/m needs a row in m, and a result in dB."""
    for i, (_, of_the_row, cells) in inputs.items():
        if "/" in (cell := cells.get("sensitivity", "")) and not is_blank(cell):
            above, _, below = (part.strip() for part in numbers.quantity(cell)[1].partition("/"))
            if conversions.differ(below, of_the_row):
                raise table.error(i, f"the sensitivity is per {below}, and the row is in {of_the_row}; use one unit")
            if conversions.differ(above, unit):
                raise table.error(i, f"the sensitivity gives {above}, and the result is in {unit}; use one unit")


def _only_describes(formula: str, header: Header, rows: list[Row]) -> bool:
    """A model's line above rows that have their sensitivities and no estimates need not be one that can be run."""
    if "sensitivity" not in header.columns or "estimate" in header.columns:
        return False
    try:
        Model(formula, [row.variable for row in rows])
    except InputError:
        return True
    return False


def _with_correlations(table: Table, budget: Budget, lines: Lines, numbers: Numbers) -> Budget:
    pairs: dict[int, tuple[int, int, float]] = {}
    for i, line in lines.items():
        if line.key == "correlation":
            with table.at(i):
                pairs[i] = _correlation(line.cells, list(budget.rows), numbers, list(pairs.values()))
    try:
        return replace(budget, correlations=tuple(pairs.values())) if pairs else budget
    except InputError as error:
        raise InputError(f"{table.name}, lines {', '.join(str(table.lines[i]) for i in pairs)}: {error}") from None


def _angle_unit(cells: dict[str, str], header: Header) -> str:
    sized = [cells.get(role, "").lstrip("+/-± ") for role in ("estimate", "value", "u", "lower", "upper")]
    own = [re.sub(r"^.*\d ?", "", cell) for cell in sized if re.search(r"\d", cell)]
    own += [] if is_blank(cells.get("unit", "")) else [cells["unit"]]
    headed = [header.unit, *(split_unit(header.headings[header.columns[r]])[1] for r in ("estimate",) if r in cells)]
    return angle_unit(own) if any(own) else angle_unit([split_unit(cells.get("name", ""))[1]]) or angle_unit(headed)


def _checked_model(table: Table, header: Header, index: int | None, formula: str, inputs: Inputs, unit: str) -> str:
    """The formula, with the conversions that it lacks. A fault is laid on its own line, or on that of its row."""
    rows = [each.row for each in inputs.values()]
    known, estimates = [row.variable for row in rows], {row.variable: row.estimate for row in rows}
    angles = {each.row.variable: _angle_unit(each.cells, header) for each in inputs.values()}
    units = {each.row.variable: each.unit for each in inputs.values()}
    try:
        formula, of_its_units = conversions.in_one_system(formula, rows, units, unit)
        formula, in_degrees = in_radians(formula, angles)
        function = Model(formula, known)
        if not math.isfinite(function(estimates)):
            raise InputError("the model has no finite value at the rows' estimates")
    except InputError as error:
        raise InputError(f"{table.name}: {error}") if index is None else table.error(index, error) from None
    for i, row in zip(inputs, rows, strict=True):
        with table.at(i):
            if row.variable in function.names:
                function.sensitivity(estimates, row.variable, row.u)
            elif row.u:
                raise InputError(f"the model leaves out the row {row.variable}: use it, or delete the row")
    table.notes += of_its_units
    if blank := [str(table.lines[i]) for i, each in inputs.items() if _lacks_its_estimate(each)]:
        table.notes.append(f"no estimate is given, so the model takes 0 on line {', '.join(blank)}")
    if in_degrees:
        table.notes.append(f"degrees were converted to radians in the model, for {', '.join(in_degrees)}")
    return formula


def _lacks_its_estimate(given: Input) -> bool:
    return not given.row.estimate and "estimate" in given.cells and is_blank(given.cells["estimate"])


def _line(cells: list[str]) -> Line | None:
    filled = [cell for cell in cells if cell]
    match = re.fullmatch(r"(?i)#? ?(model|correlation|unit|budget)(?: ?[:=] ?(.*))?", filled[0]) if filled else None
    if not match:
        return None
    key, rest = match[1].lower(), [match[2], *filled[1:]] if match[2] else filled[1:]
    if key == "correlation":
        return None if any(map(is_law, rest)) and not _is_pair(rest) else Line(key, rest)
    return Line(key, rest) if len(rest) == 1 else None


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


def _leave_out_the_result(table: Table, inputs: Inputs) -> None:
    """EA-4/02 ends its table with the output, under the output's own name."""
    *above, last = (each.row for each in inputs.values())
    others = Budget(tuple(above))
    if len(above) > 1 and last.u and math.isclose(last.u, others.u_c, rel_tol=0.01):
        line = table.lines[max(inputs)]
        if last.estimate and math.isclose(last.estimate, others.y, rel_tol=1e-4):
            del inputs[max(inputs)]
            table.notes.append(f"line {line} left out as the result")
        else:
            table.notes.append(f"line {line} equals the u_c of the rows above it; delete it if it is their total")


def _unit_of_the_sum(table: Table, inputs: Inputs, heading: str, declared: str) -> str:
    """The rows that no sensitivity converts must agree with each other, and with a unit that the file declares."""

    def family(unit: str) -> str:
        return "dB" if conversions.is_decibels(unit) else unit

    direct = {i: family(each.unit) for i, each in inputs.items() if abs(each.row.sensitivity) == 1}
    # The odd row out is at fault, wherever it stands.
    counts = Counter(direct.values())
    common = family(heading) or max(filter(None, counts), key=counts.__getitem__, default="")
    advice = "convert it, or give its sensitivity"
    if not heading and common not in ("", "dB") and counts[""] > counts[common]:
        odd = next(i for i, unit in direct.items() if unit == common)
        raise table.error(odd, f"this row is in {common} and others in no unit; {advice}")
    for i, unit in direct.items():
        # Labs leave "dB" off some cells. Any other unit beside bare numbers is likelier a different one.
        if unit != common and (unit or not (heading or common == "dB")):
            raise table.error(i, f"this row is in {unit or 'no unit'} and others in {common}; {advice}")
    if direct and common and declared and conversions.differ(common, declared):
        raise table.error(min(direct), f"this row is in {common} and the result in {declared}; {advice}")
    return declared or (common if direct or common == "dB" else "")
