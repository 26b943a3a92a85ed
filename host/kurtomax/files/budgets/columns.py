"""Finds a budget's header, and the role of each column."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from kurtomax.errors import InputError
from kurtomax.files.cells import is_number, normal
from kurtomax.files.table import NotFound, Table, split_unit, unbracketed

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
NUMERIC = ("value", "u", "divisor", "sensitivity", "dof", "estimate")
_DERIVED = re.compile(r"(?i)contrib|share|%|squar|varian|beitrag|вклад|\bu_?i?\b|\bn[or]?\b|#|\^2|²|index|ref")


@dataclass(frozen=True)
class Header:
    """`row` is the header's last. `unit` is that of the values, if a heading gives it."""

    row: int
    columns: dict[str, int]
    headings: list[str]
    unit: str

    def unknown(self) -> dict[int, str]:
        """Columns that have no role, and are not plainly worked out from the others."""
        return {
            i: text for i, text in enumerate(self.headings) if text and not _role(text) and not _DERIVED.search(text)
        }


def find_header(table: Table) -> Header:
    for i in range(min(len(table.rows), 200)):
        cells = table.cells(i)
        if not any(map(_role, cells)):
            continue
        # In a header of two rows, a column's name may be in either, and its unit under it.
        above = table.cells(i - 1) if i else []
        pairs = list(zip_longest(above, cells, fillvalue=""))
        merged = [upper if _role(upper) and not _role(lower) else lower for upper, lower in pairs]
        for headings in (merged, cells):
            with table.at(i):
                columns = _columns(headings)
            if "distribution" in columns and columns.keys() & {"value", "u"}:
                column = columns.get("value", columns.get("u", 0))
                below = "".join(table.cells(i + 1)[column : column + 1]) if i + 1 < len(table.rows) else ""
                units = (split_unit(headings[column])[1], "" if _role(pairs[column][1]) else pairs[column][1], below)
                return Header(i, columns, headings, next(filter(None, map(_unit, units)), ""))
    widest = max(range(min(len(table.rows), 200)), key=lambda i: len(table.rows[i]))
    raise NotFound(
        f"{table.name}: no header row has both a 'distribution' column and a 'value' or 'u' column; "
        f"line {table.lines[widest]} has {', '.join(filter(None, table.cells(widest)))[:100]}"
    )


def _unit(text: str) -> str:
    """The text, if it is a unit rather than a number, a symbol or a title."""
    text = unbracketed(normal(text)).strip("± ")
    symbol = re.fullmatch(r"(?i)x_?i?|u_?i?(\(.*)?|a|k ?=.*|\+/-|-+", text)
    return "" if symbol or is_number(text) or len(text) > 10 or re.search(r"[\d ]", text[:-1]) else text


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
    for role in NUMERIC:
        ranks = [(rank, headings[column]) for rank, column, other in roles if other == role]
        if len(ranks) > 1 and ranks[0][0] == ranks[1][0] and not (role == "u" and "value" in columns):
            raise InputError(
                f"both {ranks[0][1]!r} and {ranks[1][1]!r} could be the {role} column; "
                "keep one, and write unequal limits as +0.9/-1.0"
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
