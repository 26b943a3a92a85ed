"""Finds a budget's header, and the role of each column."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from kurtomax.emi import units as known_units
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files.budgets.law_names import is_law
from kurtomax.files.cells import is_number, normal
from kurtomax.files.table import MAX_COLUMNS, NotFound, Table, cell_at, split_unit, unbracketed

# Each role's headings without spaces or punctuation. Where two columns fit, the earlier pattern wins.
_HEADINGS = {
    "name": [
        "name|(uncertainty)?sources?(ofuncertainty|oferror)?|errorsource",
        "(input|influence)?(quantity|factor)(xi)?|(uncertainty)?(components?|contributors?)|description",
        "influence|input|item|term|parameter|effect|einflussgr(öss|oess)e|quelle|источник.*|входнаявеличина",
    ],
    "symbol": ["symbol|variable|xi"],
    "distribution": [
        "(assumed)?(prob(ability)?)?(dist|distr|distrib|distribution)(function|type|shape|law)?",
        "typeofdistribution|pdf|law|verteilung|(закон)?распределени[ея]",
        "shape",
    ],
    "type": ["(evaluation|uncertainty)?typ(e)?(ofevaluation)?(ab|aorb)?|evaluation"],
    "plus": [],
    "minus": [],
    "value": [
        "(uncertainty)?value|halfwidth(a)?|semirange(a)?|limits?|bounds?|tolerance|expandedunc(ertainty)?(u)?",
        "(quoted|stated|specified)(value|uncertainty)|a|magnitude|±|wert|значение",
    ],
    "u": [
        "(standard|std|stand)unc(ert|ertainty)?(uxi?|ui?)?|standardunsicherheit|стандартнаянеопредел[её]нность",
        "uxi?",
        "u",
    ],
    "either": ["uncertainty(ofxi)?"],
    "divisor": ["divisor|divider|div|teiler|делитель|coveragefactor(k)?|k|kfactor|divisork"],
    "sensitivity": [
        "(sensitivity|sens)(coeff?(icients?)?|factor)?(ci?)?|ci|c|coefficient",
        "weight(ing)?(factor)?|multiplier|gewichtung|(sensitivität|empfindlichkeit)(skoeffizient)?|.*чувствительности",
    ],
    "dof": ["(degrees?|deg)(of)?freedom([vν]i?)?|dof|df|nu|[vν]i?(or)?([vν]eff)?|freiheitsgrade?"],
    "estimate": ["(best)?estimate(dvalue|xi)?|expectation|nominal(value)?"],
    "unit": ["units?|einheit"],
    "ratio": ["ratio"],
    "beta": ["beta|β"],
    "rho": ["rho|ρ"],
}
NUMERIC = ("value", "plus", "minus", "u", "divisor", "sensitivity", "dof", "estimate")
_DERIVED = re.compile(r"(?i)contrib|share|%|squar|varian|beitrag|вклад|\bu_?i?\b|\bn[or]?\b|#|\^2|²|index|ref")
_SIGNS = {
    "plus": r"(?i)(?<![/\w])\+(?!/)|\+$|\b(plus|upper|pos(itive)?)\b",
    "minus": r"(?i)(?<![/\w+])-(?![/\w])|(?<!/)-$|\b(minus|lower|neg(ative)?)\b",
}
_RANGE = re.compile(r"(?i)(\d+(?:[.,]\d+)?) ?([kmg]?hz)? ?(?:-|to|\.\.\.?|bis|…) ?(\d+(?:[.,]\d+)?) ?([kmg]?hz)")


class SeveralColumns(InputError):
    """A budget has values for each of these frequency ranges. Each command has its own way to choose."""

    def __init__(self, name: str, spans: list[Span]) -> None:
        listed = ", ".join(f"{i} ({span} MHz)" for i, span in enumerate(spans, 1))
        super().__init__(f"{name}: the budget has a column for each of the ranges {listed}")
        self.spans = spans


@dataclass(frozen=True)
class Header:
    """`row` is the header's last. `unit` is that of the values, if a heading gives it."""

    row: int
    columns: dict[str, int]
    headings: list[str]
    unit: str
    span: Span | None = None

    def unknown(self) -> dict[int, str]:
        """Columns that have no role, and are not plainly worked out from the others."""
        return {
            i: text for i, text in enumerate(self.headings) if text and not _role(text) and not _DERIVED.search(text)
        }


def find_header(table: Table, wanted: str | None = None) -> Header:
    """`wanted` chooses among columns for several frequency ranges, by its number or its range."""
    for i in range(min(len(table.rows), 200)):
        cells, following = table.cells(i), table.cells(i + 1) if i + 1 < len(table.rows) else []
        if not any(map(_role, cells)) and not _subheads(cells):
            continue
        if _subheads(following):
            continue
        # In a header of two rows, a column's name may be in either, and its unit under it.
        pairs = list(zip_longest(_spread(table, i - 1) if i else [], cells, fillvalue=""))
        span, pairs = _one_range(table, pairs, wanted)
        merged = [upper if _role(upper) and not _role(lower) else lower for upper, lower in pairs]
        for headings in (merged, [lower for _, lower in pairs]):
            with table.at(i):
                columns = _columns(headings)
            if columns.keys() & {"distribution", "type"} and columns.keys() & {"value", "u", "plus"}:
                column = next(columns[role] for role in ("value", "plus", "u") if role in columns)
                upper, lower = pairs[column]
                units = (
                    split_unit(headings[column])[1],
                    "" if _role(lower) else lower,
                    split_unit(upper)[1],
                    cell_at(following, column),
                )
                return Header(i, columns, headings, next(filter(None, map(_unit, units)), ""), span)
    widest = max(range(min(len(table.rows), 200)), key=lambda i: len(table.rows[i]))
    raise NotFound(
        f"{table.name}: no header row has both a 'distribution' column and a 'value' or 'u' column; "
        f"line {table.lines[widest]} has {', '.join(filter(None, table.cells(widest)))[:100]}"
    )


def _subheads(cells: list[str]) -> bool:
    """Whether a row divides the headings above it: into + and −, or into frequency ranges."""
    roles = {found[0] for cell in cells if (found := _role(cell))}
    divides = {"plus", "minus"} <= roles or sum(bool(_RANGE.search(normal(cell))) for cell in cells) > 1
    return (
        divides
        and "distribution" not in roles
        and not any(is_number(cell) or is_law(cell) for cell in cells if len(cell) > 1)
    )


def _spread(table: Table, index: int) -> list[str]:
    """A row with each merged cell's text in all its columns."""
    cells = table.cells(index)
    width = max([len(cells), *(merge.columns.stop for merge in table.merges if table.lines[index] in merge.lines)])
    origins = (table.merged_from(index, column) or (index, column) for column in range(min(width, MAX_COLUMNS)))
    return [cell_at(table.cells(row), column) for row, column in origins]


def _one_range(
    table: Table, pairs: list[tuple[str, str]], wanted: str | None
) -> tuple[Span | None, list[tuple[str, str]]]:
    """The headings without those of the other frequency ranges."""
    spans = [_span(lower) or _span(upper) for upper, lower in pairs]
    for i in range(1, len(pairs)):
        # Saved as CSV, a merged heading stands over the first of its columns alone.
        if not spans[i] and not pairs[i][0] and (_role(pairs[i][1]) or ("", 0))[0] in ("minus", "u"):
            spans[i] = spans[i - 1] if not _span(pairs[i - 1][1]) else None
    ranges = list(dict.fromkeys(filter(None, spans)))
    if len(ranges) < 2:
        return None, pairs
    named = [
        span
        for i, span in enumerate(ranges, 1)
        if wanted in (str(i), str(span).replace("–", "-")) or _span(wanted or "") == span
    ]
    if not named:
        raise SeveralColumns(table.name, ranges)
    above = next(
        (_RANGE.sub("", normal(upper)) for (upper, _), span in zip(pairs, spans, strict=True) if span and upper), ""
    )
    kept = []
    for (upper, lower), span in zip(pairs, spans, strict=True):
        if span == named[0]:
            upper, lower = (
                re.sub(r"\(\s*\)|^[\s,]+|[\s,]+$", "", _RANGE.sub("", normal(text))) for text in (upper or above, lower)
            )
            kept.append((upper if _role(upper) else "uncertainty", lower))
        else:
            kept.append(("", "") if span else (upper, lower))
    return named[0], kept


def _span(heading: str) -> Span | None:
    if not (match := _RANGE.search(normal(heading))):
        return None
    ends = ((match[1], match[2] or match[4]), (match[3], match[4]))
    return Span(
        *(
            round(float(x.replace(",", ".")) * known_units.FREQUENCY[known_units.frequency_unit(unit) or ""])
            for x, unit in ends
        )
    )


def _unit(text: str) -> str:
    """The text, if it is a unit rather than a number, a symbol or a title."""
    text = unbracketed(normal(text)).strip("± ")
    symbol = re.fullmatch(r"(?i)x_?i?|u_?i?(\(.*)?|a|k ?=.*|\+/-|-+", text)
    return "" if symbol or is_number(text) or len(text) > 10 or re.search(r"[\d ]", text[:-1]) else text


def _role(heading: str) -> tuple[str, int] | None:
    for role, sign in _SIGNS.items():
        rest, count = re.subn(sign, "", split_unit(heading)[0] or normal(heading))
        if count != 1 or re.search(r"\+ ?/? ?-", normal(heading)):
            continue
        if re.fullmatch(r"(?i)\W*(db)?\W*", rest) or (_role(rest) or ("", 0))[0] in ("value", "either"):
            return role, 0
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
    if not columns.keys() & {"distribution", "type"}:
        return columns
    if columns.keys() & {"plus", "minus"}:
        if not columns.keys() >= {"plus", "minus"}:
            raise InputError("there is a column for one side of the limits, and none for the other")
        columns.pop("either", None)
    for role in NUMERIC:
        ranks = [(rank, headings[column]) for rank, column, other in roles if other == role]
        if len(ranks) > 1 and ranks[0][0] == ranks[1][0] and not (role == "u" and "value" in columns):
            raise InputError(
                f"both {ranks[0][1]!r} and {ranks[1][1]!r} could be the {role} column; "
                "keep one, or head unequal limits + and -"
            )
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
