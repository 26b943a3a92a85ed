"""Budget files: finds the table, its columns, and the lines around it (docs/budgets.md)."""

import re
from dataclasses import replace
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.budget_rows import parse_row
from kurtomax.files.cells import Numbers, is_blank, is_number, normal
from kurtomax.files.law_names import parse_law
from kurtomax.files.table import NotFound, Table, split_unit
from kurtomax.files.text import PathLike
from kurtomax.uncertainty.budget import MAX_ROWS, Budget, Row
from kurtomax.uncertainty.model import identifier

# Each role's headings without spaces or punctuation. Where two columns fit, the earlier pattern wins.
_HEADINGS = {
    "name": [
        "name|(uncertainty)?sources?(ofuncertainty|oferror)?|errorsource",
        "(input|influence)?(quantity|factor)(xi)?|(uncertainty)?(components?|contributors?)|description",
        "influence|input|item|term|parameter|effect|einflussgr(öss|oess)e|quelle",
    ],
    "symbol": ["symbol|variable|xi"],
    "distribution": [
        "(assumed)?(prob(ability)?)?(dist|distr|distrib|distribution)(function|type|shape|law)?",
        "typeofdistribution|pdf|law|verteilung",
        "shape",
    ],
    "value": [
        "(uncertainty)?value|halfwidth(a)?|semirange(a)?|limits?|bounds?|tolerance|expandedunc(ertainty)?(u)?|wert",
        "(quoted|stated|specified)(value|uncertainty)|a|magnitude|±",
    ],
    "u": ["(standard|std|stand)unc(ert|ertainty)?(uxi?|ui?)?|standardunsicherheit", "uxi?", "u"],
    "either": ["uncertainty(ofxi)?"],
    "divisor": ["divisor|divider|div|teiler|coveragefactor(k)?|k|kfactor|divisork"],
    "sensitivity": ["(sensitivity|sens)(coeff?(icients?)?|factor)?(ci?)?|ci|c|coefficient|sensitivitätskoeffizient"],
    "dof": ["(degrees?|deg)(of)?freedom([vν]i?)?|dof|df|nu|[vν]i?(or)?([vν]eff)?|freiheitsgrade?"],
    "estimate": ["(best)?estimate(dvalue|xi)?|expectation|nominal(value)?"],
    "unit": ["units?|einheit"],
    "ratio": ["ratio"],
    "beta": ["beta|β"],
    "rho": ["rho|ρ"],
}
_TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|rss|root sum.*|combined|expanded|overall|result|u ?c|u ?lab|u ?cispr"
    r"|coverage factor|effective|[vν] ?eff)( (standard|std|expanded|combined|measurement|uncertainty|unc"
    r"|degrees|of|freedom|dof|squares|at|for|with|in|u|uc|c|y|e|k|p|db\w*|lab|\d+))*"
)
_NUMERIC = ("value", "u", "divisor", "sensitivity", "dof", "estimate")


def read_budget(path: PathLike, model: str | None = None) -> Budget:
    """Read a budget from CSV or XLSX. `model` replaces the file's own. An InputError names the line and the cause."""
    budget = tables.read(path, lambda table: _interpret(table, model))
    file, sheet = tables.split_sheet(Path(path))
    return replace(budget, name=budget.name or " ".join([file.stem, sheet]).strip())


def _interpret(table: Table, model: str | None) -> Budget:
    if len(table.rows) > 3 * MAX_ROWS:
        raise NotFound(f"{table.name}: a budget holds at most {MAX_ROWS} rows")
    settings = {i: found for i in range(len(table.rows)) if (found := _setting(table.cells(i)))}
    start, columns, unit = _header(table)
    body = {
        i: {role: cells[column] if column < len(cells) else "" for role, column in columns.items()}
        for i in range(start + 1, len(table.rows))
        if i not in settings and (cells := table.cells(i)) != table.cells(start) and cells[0][:1] != "#"
    }
    numbers = table.numbers(cells[role] for cells in body.values() for role in _NUMERIC if role in cells)
    kept = _rows_only(table, body)
    width = len(table.rows[start])
    rows: dict[int, tuple[Row, str]] = {}
    for i in kept:
        if table.separator == "," and any(is_number(cell) or "√" in cell for cell in table.cells(i)[width:]):
            raise table.error(i, "the row has more cells than the header; is a comma in it unquoted?")
        with table.at(i):
            rows[i] = parse_row(body[i], numbers, f"row {len(rows) + 1}")
    if not rows:
        raise InputError(f"{table.name}: there are no rows under the header")

    stated = {key: cells[0] for key, cells in settings.values() if key != "correlation"}
    if model:
        stated["model"] = model
    if not unit and start + 1 in body and start + 1 not in kept:
        below = body[start + 1].get("value") or body[start + 1].get("u", "")
        unit = "" if is_number(below) else normal(below).strip("()[]± ")[:20]
    if "model" not in stated:
        unit = _common_unit(table, rows, unit)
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
            stated.get("unit", "" if "model" in stated else unit),
            stated.get("model", ""),
            tuple(correlations),
            tuple(table.notes),
        )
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
        return None if any(map(_is_law, rest)) and not _is_pair(rest) else (key, rest)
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


def _header(table: Table) -> tuple[int, dict[str, int], str]:
    """The header's row, the column of each role, and the values' unit."""
    for i in range(min(len(table.rows), 200)):
        cells = table.cells(i)
        # A heading merged over two rows sits in the upper one.
        above = table.cells(i - 1) if i else []
        merged = [cell or upper for cell, upper in zip(cells, above + [""] * len(cells), strict=False)]
        merged += above[len(cells) :]
        for headings in (merged, cells) if any(map(_role, cells)) else ():
            with table.at(i):
                columns = _columns(headings)
            if "distribution" in columns and columns.keys() & {"value", "u"}:
                unit = split_unit(headings[columns.get("value", columns.get("u", 0))])[1].strip("± ")
                return i, columns, "" if re.fullmatch(r"(?i)x_?i?|u.*[)i]|a|u|k ?=.*|\+/-", unit) else unit
    raise NotFound(f"{table.name}: no header row has both a 'distribution' column and a 'value' or 'u' column")


def _role(heading: str) -> tuple[str, int] | None:
    for text in (normal(heading), split_unit(heading)[0], split_unit(split_unit(heading)[0])[0]):
        key = re.sub(r"[\W_]+", "", text.casefold()) or text.strip()
        if re.fullmatch(r"(?i)u_?i? ?\(y\).*", text):
            return None  # a contribution, which is worked out here
        for role, patterns in _HEADINGS.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, key):
                    return role, rank
    return None


def _columns(headings: list[str]) -> dict[str, int]:
    roles = sorted((found[1], column, found[0]) for column, text in enumerate(headings) if (found := _role(text)))
    columns: dict[str, int] = {}
    for _, column, role in roles:
        columns.setdefault(role, column)
    if "distribution" not in columns:
        return columns
    for role in _NUMERIC:
        ranks = [(rank, headings[column]) for rank, column, other in roles if other == role]
        if len(ranks) > 1 and ranks[0][0] == ranks[1][0] and not (role == "u" and "value" in columns):
            raise InputError(f"both {ranks[0][1]!r} and {ranks[1][1]!r} could be the {role} column; rename one")
    if "either" in columns and "value" in columns:
        raise InputError(
            f"with a column {headings[columns['either']]!r}, {headings[columns['value']]!r} could be the estimate; "
            "head them 'estimate' and 'value', or 'value' and 'u'"
        )
    if "either" in columns:
        if not columns.keys() & {"divisor", "u"}:
            raise InputError(
                f"{headings[columns['either']]!r} could hold limits or standard uncertainties; head it 'value' or 'u'"
            )
        columns["value"] = columns.pop("either")
    if "u" in columns and "value" not in columns and split_unit(headings[columns["u"]])[0] == "U":
        columns["U"] = columns["u"]  # a capital may mean expanded: each row has to show that it does not
    return columns


def _is_law(cell: str) -> bool:
    try:
        parse_law(cell)
    except InputError:
        return False
    return True


def _rows_only(table: Table, body: dict[int, dict[str, str]]) -> list[int]:
    """Leave out section headings, notes and totals. Anything else that might be a row stays, to be read or refused."""
    kept: list[int] = []
    totals: list[int] = []
    for i, cells in body.items():
        sized = any(re.search(r"\d", cells.get(role, "")) for role in ("value", "u"))
        lawful = _is_law(cells["distribution"])
        named = [cells.get("name", ""), cells.get("symbol", "")] if sized and lawful else table.cells(i)
        labels = [" ".join(re.sub(r"[\W_]+", " ", normal(cell).casefold()).split()) for cell in named]
        if any(_TOTAL.fullmatch(label) for label in labels) and (kept or not (sized and lawful)):
            totals.append(i)
        elif lawful or _is_shifted(table.cells(i)) or (sized and not (kept and _is_bare_total(cells, totals))):
            if doubtful := [j for j in totals if _is_law(body[j]["distribution"]) and body[j].get("value")]:
                raise table.error(doubtful[0], "this could be a subtotal or a row; delete it or rename it")
            kept.append(i)
        elif not is_blank(cells["distribution"]) and not totals:
            table.notes.append(f"line {table.lines[i]} has no known law and no value, and was left out")
    if totals:
        lines = ", ".join(str(table.lines[i]) for i in totals)
        table.notes.append(f"line{'s' * (len(totals) > 1)} {lines} left out as totals")
    return kept


def _is_shifted(cells: list[str]) -> bool:
    """A law and a number in the wrong columns, as after an unquoted comma."""
    return any(len(cell) > 3 and "=" not in cell and _is_law(cell) for cell in cells) and any(map(is_number, cells))


def _is_bare_total(cells: dict[str, str], totals: list[int]) -> bool:
    """A number with no law: under a total, or with no name either."""
    return is_blank(cells["distribution"]) and bool(totals or ("name" in cells and not cells["name"]))


def _common_unit(table: Table, rows: dict[int, tuple[Row, str]], heading: str) -> str:
    """The unit of the rows that no sensitivity converts. They must agree."""

    def family(unit: str) -> str:
        return "dB" if unit.casefold().startswith("db") else unit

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
