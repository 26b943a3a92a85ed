"""Tells a budget's rows from the section headings, notes and totals among them."""

import re

from kurtomax.files.budgets.law_names import is_law
from kurtomax.files.cells import is_blank, is_number, normal
from kurtomax.files.table import Table, cell_at

_TOTAL = re.compile(
    r"(((grand|sub) ?)?(totals?|sum|summe|rss|root sum.*|combined|expanded|overall|result|u ?c|u ?lab|u ?cispr|u y"
    r"|coverage factor|effective|[vν] ?eff)( (standard|std|expanded|combined|measurement|uncertainty|unc"
    r"|degrees|of|freedom|dof|squares|at|for|with|in|u|uc|c|y|e|k|p|db\w*|lab|\d+))*)"
    r"|(kombinierte|erweiterte) \w*unsicherheit.*|(суммарная|расширенная) (стандартная )?неопредел.*|итого"
)
Body = dict[int, dict[str, str]]


def cells_by_role(table: Table, index: int, columns: dict[str, int]) -> dict[str, str]:
    """One line's cells. Limits in two columns become one value, and a row with a value gets what is merged into it."""
    cells = {role: cell_at(table.cells(index), column) for role, column in columns.items()}
    origins = {role: origin for role, column in columns.items() if (origin := table.merged_from(index, column))}
    if "plus" in cells and not (is_blank(cells["plus"]) and is_blank(cells["minus"])):
        plus, minus = (normal(cells[side]).lstrip("+-± ") for side in ("plus", "minus"))
        # Merged across the two columns, or marked ±, one number is both limits.
        both = origins.keys() & {"plus", "minus"} or "±" in cells["plus"] + cells["minus"]
        if not (plus and minus) and not both and re.search(r"\d", plus + minus):
            raise table.error(index, "the row has only one of its two limits; write 0, or the same in both")
        if "lower" in cells and plus and minus and not both:
            cells |= {"ends": "yes", "beside": cells.get("value", "")}
        elif plus and normal(cells["plus"]).startswith("-"):
            raise table.error(index, "the + limit is negative; head the ends of an interval 'lower' and 'upper'")
        cells["value"] = f"+{plus}/-{minus}" if plus and minus else plus or minus
    cells.setdefault("distribution", "")
    # A value that spans several lines is one contribution, and must not count for each.
    for role, (row, column) in origins.items() if _is_sized(cells) else ():
        if role not in ("value", "u", "plus", "minus", "lower", "upper") and column == columns[role]:
            cells[role] = cell_at(table.cells(row), column)
    stated = cells.get("type", "") if is_blank(cells["distribution"]) else cells["distribution"]
    if not columns.keys() & {"distribution", "type"} and _has_a_name(cells):
        # With no law to mark the rows, a name without a number may be one, or a section's heading.
        cells |= {"name only": "yes"} if is_blank(cells["u"]) else {"distribution": "normal", "assumed": "normal"}
    elif re.fullmatch(r"(?i)(typ?e? ?|тип )?[abав]", stated) and _is_sized(cells) and is_blank(cells.get("value", "")):
        cells |= {"distribution": "normal", "assumed": "normal"}
    elif is_blank(cells["distribution"]) and is_law(stated):
        cells["distribution"] = stated
    return cells


def rows_only(table: Table, body: Body, header: list[str]) -> list[int]:
    """Whatever might be a row stays, to be read or refused. What is left out with a number in it gets a note."""
    kept: list[int] = []
    totals: list[int] = []
    for i, cells in body.items():
        line, sized, lawful = table.cells(i), _is_sized(cells), is_law(cells["distribution"])
        if line == header:
            if totals:
                raise table.error(i, "a second table begins here; keep one budget to a file or a sheet")
        elif re.match(r"#(?!\d)", line[0]):
            if sized and lawful:
                table.notes.append(f"line {table.lines[i]} begins with #, and was left out")
        elif (_is_total(cells, line) and (kept or not (sized and lawful))) or (
            kept and sized and _is_bare_total(cells, totals)
        ):
            totals.append(i)
        elif lawful or sized or _is_shifted(line):
            for j in totals:
                if _is_sized(body[j]) and (is_law(body[j]["distribution"]) or not _is_total(body[j], table.cells(j))):
                    raise table.error(j, "this could be a subtotal or a row; delete it, or give it a name and a law")
            kept.append(i)
        elif not is_blank(cells["distribution"]) and not totals:
            table.notes.append(f"line {table.lines[i]} has no known law and no value, and was left out")
        elif "name only" in cells and not totals:
            table.notes.append(f"line {table.lines[i]} has no uncertainty, and was left out")
    if totals:
        lines = ", ".join(str(table.lines[i]) for i in totals)
        table.notes.append(f"line{'s' if len(totals) > 1 else ''} {lines} left out as totals")
    return kept


def _has_a_name(cells: dict[str, str]) -> bool:
    return bool(cells.get("name") or cells.get("symbol"))


def _is_sized(cells: dict[str, str]) -> bool:
    return any(re.search(r"\d", cells.get(role, "")) for role in ("value", "u"))


def _is_total(cells: dict[str, str], line: list[str]) -> bool:
    whole = _is_sized(cells) and is_law(cells["distribution"])
    labels = [cells.get("name", ""), cells.get("symbol", "")] if whole else line
    return any(_TOTAL.fullmatch(" ".join(re.sub(r"[\W_]+", " ", normal(cell).casefold()).split())) for cell in labels)


def _is_bare_total(cells: dict[str, str], totals: list[int]) -> bool:
    """A positive number with no law: under a total, or with no name either."""
    positive = not normal(cells.get("value", "")).startswith("-")
    return positive and is_blank(cells["distribution"]) and bool(totals or ("name" in cells and not cells["name"]))


def _is_shifted(line: list[str]) -> bool:
    """A law and a number in the wrong columns, as after an unquoted comma."""
    return any(len(cell) > 3 and "=" not in cell and is_law(cell) for cell in line) and any(map(is_number, line))
