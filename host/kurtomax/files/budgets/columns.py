"""Finds a budget's header, and the role of each column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from kurtomax.errors import InputError
from kurtomax.files.budgets.law_names import is_law
from kurtomax.files.budgets.variants import Variant, choose, plain, variants_of
from kurtomax.files.cells import is_number, normal
from kurtomax.files.table import NotFound, Table, cell_at, split_unit, unbracketed
from kurtomax.files.workbooks import MAX_COLUMNS

_END = "(limits?|value|range|grenze|wert)?({})(limit|bound|value|end|grenze|grenzwert|wert|граница|предел)?"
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
    "high": [_END.format("upper|max(imum|imal)?|high(est)?|to|bis|ober(e[rs]?)?|höchst|верхн(яя|ий)|макс(имум)?|до")],
    "low": [_END.format("lower|min(imum|imal)?|low(est)?|from|von|unter(e[rs]?)?|mindest|нижн(яя|ий)|мин(имум)?|от")],
    "value": [
        "(uncertainty)?value|halfwidth(a)?|semirange(a)?|limits?|bounds?|tolerance|expandedunc(ertainty)?(u)?",
        "(quoted|stated|specified)(value|uncertainty)|a|magnitude|±|wert|значение",
    ],
    "u": [
        "(standard|std|stand)unc(ert|ertainty)?(uxi?|ui?)?|standardunsicherheit|стандартнаянеопредел[её]нность",
        "uxi?",
        "u",
    ],
    "u_i": ["ui"],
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
NUMERIC = ("value", "lower", "upper", "plus", "minus", "u", "divisor", "sensitivity", "dof", "estimate")
_DERIVED = re.compile(r"(?i)contrib|share|%|squar|varian|beitrag|вклад|\bu_?i?\b|\bn[or]?\b|#|\^2|²|index|ref")
_SIGNS = {
    "plus": r"(?i)(?<![/\w])\+(?!/)|\+$|\b(plus|upper|pos(itive)?)\b",
    "minus": r"(?i)(?<![/\w+])-(?![/\w])|(?<!/)-$|\b(minus|lower|neg(ative)?)\b",
}
Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class Header:
    """`row` is the header's last. `unit` is that of the values, if a heading gives it."""

    row: int
    columns: dict[str, int]
    headings: list[str]
    unit: str
    variant: Variant

    def unknown(self) -> dict[int, str]:
        """Columns that have no role, and are not plainly worked out from the others."""
        roles = [_role_name(text) for text in self.headings]
        return {
            i: text
            for i, (text, role) in enumerate(zip(self.headings, roles, strict=True))
            if text and (i not in self.columns.values() if role in ("low", "high") else not role)
            if not _DERIVED.search(text)
        }


def find_header(table: Table, wanted: str | None = None) -> Header:
    """`wanted` chooses among columns for several frequency ranges or polarisations, by number or name."""
    if header := _header(table, wanted, by_cells=False) or _header(table, wanted, by_cells=True):
        return header
    widest = max(range(min(len(table.rows), 200)), key=lambda i: len(table.rows[i]))
    raise NotFound(
        f"{table.name}: no header row has both a 'distribution' column and a 'value' or 'u' column; "
        f"line {table.lines[widest]} has {', '.join(filter(None, table.cells(widest)))[:100]}"
    )


def _header(table: Table, wanted: str | None, by_cells: bool) -> Header | None:
    """`by_cells`, a column whose heading is not known may show its role below it, and named u's need no law."""
    for i in range(min(len(table.rows), 200)):
        cells, following = table.cells(i), table.cells(i + 1) if i + 1 < len(table.rows) else []
        if not any(map(_role, cells)) and not _subheads(cells):
            continue
        if _subheads(following):
            continue
        # In a header of two rows, a column's name may be in either, and its unit under it.
        pairs = list(zip_longest(_spread(table, i - 1) if i else [], cells, fillvalue=""))
        variant, pairs = _one_variant(table, pairs, wanted)
        merged = [upper if _role(upper) and not _role(lower) else lower for upper, lower in pairs]
        for headings in (merged, [lower for _, lower in pairs]):
            headings = _with_what_cells_show(table, i, headings) if by_cells else headings
            with table.at(i):
                columns = _columns(headings)
            has_laws = columns.keys() & {"distribution", "type"} and columns.keys() & {"value", "u", "plus"}
            if has_laws or (by_cells and _are_standard_uncertainties(columns, headings)):
                column = next(columns[role] for role in ("value", "plus", "u") if role in columns)
                upper, lower = pairs[column]
                units = (
                    split_unit(headings[column])[1],
                    "" if _role(lower) else lower,
                    split_unit(upper)[1],
                    cell_at(following, column),
                )
                return Header(i, columns, headings, next(filter(None, map(_unit, units)), ""), variant)
    return None


def _with_what_cells_show(table: Table, row: int, headings: list[str]) -> list[str]:
    """Laws show a column of distributions, and ± one of limits. u_i is u, unless a sensitivity may be in it."""
    roles, found = list(map(_role_name, headings)), list(headings)
    below = [table.cells(i) for i in range(row + 1, min(len(table.rows), row + 30))]

    def showing(is_a_sign: Callable[[str], bool]) -> list[int]:
        unknown = {
            i: [cell for cells in below if (cell := cell_at(cells, i))] for i, role in enumerate(roles) if not role
        }
        return [i for i, cells in unknown.items() if 2 * sum(map(is_a_sign, cells)) > len(cells)]

    def head(columns: list[int], word: str) -> None:
        if len(columns) == 1:
            unit = split_unit(headings[columns[0]])[1]
            found[columns[0]] = f"{word} ({unit})" if unit else word

    if "distribution" not in roles:
        head(showing(lambda cell: len(cell) > 3 and is_law(cell)), "distribution")
    if not {"value", "u", "either", "plus", "high"} & set(roles):
        if "u_i" in roles and "sensitivity" not in roles:
            head([roles.index("u_i")], "u")
        else:
            head(showing(lambda cell: cell.startswith(("±", "+/-"))), "value")
    return found


def _are_standard_uncertainties(columns: dict[str, int], headings: list[str]) -> bool:
    """A capital U may be an expanded one, and a value beside it would need its law."""
    is_a_small_u = "u" in columns and split_unit(headings[columns["u"]])[0] != "U"
    others = columns.keys() & {"value", "either", "plus", "minus", "low", "high"}
    return is_a_small_u and bool(columns.keys() & {"name", "symbol"}) and not others


def _subheads(cells: list[str]) -> bool:
    """Whether a row divides the headings above it: into two limits, frequency ranges or polarisations."""
    roles = {found[0] for cell in cells if (found := _role(cell))}
    divides = {"plus", "minus"} <= roles or {"low", "high"} <= roles or any(map(any, variants_of(cells)))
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


def _one_variant(table: Table, pairs: Pairs, wanted: str | None) -> tuple[Variant, Pairs]:
    """The headings without those of the other frequency ranges and polarisations."""
    uppers, lowers = [upper for upper, _ in pairs], [lower for _, lower in pairs]
    above, below = variants_of(uppers), variants_of(lowers)
    for i in range(1, len(pairs)):
        # Saved as CSV, a merged heading stands over the first of its columns alone.
        follows = _role_name(lowers[i]) in ("minus", "u", "low", "high") or (lowers[i] and lowers.count(lowers[i]) > 1)
        if not uppers[i] and ((any(below[i]) and any(below[i - 1])) or (any(above[i - 1]) and follows)):
            uppers[i], above[i] = uppers[i - 1], above[i - 1]
    own = [Variant(b.span or a.span, b.polarisation or a.polarisation) for a, b in zip(above, below, strict=True)]
    texts = [
        (plain(upper, a), plain(lower, b)) for upper, a, lower, b in zip(uppers, above, lowers, below, strict=True)
    ]
    title = next((upper for (upper, _), each in zip(texts, own, strict=True) if any(each) and upper), "")
    valued = any(_role_name(text) in ("value", "plus", "high") for pair in texts for text in pair)

    def headings(variant: Variant) -> Pairs:
        kept = []
        for pair, (upper, lower), each in zip(pairs, texts, own, strict=True):
            if not any(each):
                kept.append(pair)
            elif not _covers(each, variant):
                kept.append(("", ""))
            elif _role(upper := upper or title) or (valued and re.search(r"\w{3}|\(y\)", f"{upper} {lower}")):
                kept.append((upper, lower))
            else:
                unit = split_unit(upper)[1]
                kept.append((f"uncertainty ({unit})" if unit else "uncertainty", lower))
        return kept

    found = [each for each in dict.fromkeys(own) if any(each)]
    variants = [each for each in found if not any(other != each and _covers(each, other) for other in found)]
    # A line of details such as "Polarisation, H, V" divides nothing.
    roles = [{_role_name(lower) or _role_name(upper) for upper, lower in headings(each)} for each in variants]
    sizes = [each & {"value", "u", "plus", "high", "either"} for each in roles]
    if len(variants) < 2 or not all(sizes) or not all(each & {"distribution", "type"} for each in roles):
        return Variant(), pairs
    chosen = choose(table.name, variants, wanted)
    return chosen, headings(chosen)


def _covers(wide: Variant, narrow: Variant) -> bool:
    return wide.span in (None, narrow.span) and wide.polarisation in ("", narrow.polarisation)


def _role_name(heading: str) -> str:
    return (_role(heading) or ("", 0))[0]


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
                if re.fullmatch(pattern, key) and not (role in ("low", "high") and "hz" in heading.casefold()):
                    return role, rank
    return None


def _columns(headings: list[str]) -> dict[str, int]:
    roles = sorted((found[1], column, found[0]) for column, text in enumerate(headings) if (found := _role(text)))
    columns: dict[str, int] = {}
    for _, column, role in roles:
        columns.setdefault(role, column)
    if not columns.keys() & {"distribution", "type"}:
        return columns
    columns.pop("u_i", None)
    low, high = columns.pop("low", None), columns.pop("high", None)
    # Beside another measure of the uncertainty, Min and Max may be anything, and From and To frequencies.
    if low is not None and high is not None and not columns.keys() & {"value", "either", "u", "plus", "minus"}:
        columns |= {"minus": low, "plus": high}
        roles = [(rank, column, {"low": "minus", "high": "plus"}.get(role, role)) for rank, column, role in roles]
    if columns.keys() & {"plus", "minus"}:
        if not columns.keys() >= {"plus", "minus"}:
            raise InputError("there is a column for one side of the limits, and none for the other")
        columns.pop("either", None)
        if columns["minus"] == low or re.search(r"(?i)\blower\b", headings[columns["minus"]]):
            columns |= {"lower": columns["minus"], "upper": columns["plus"]}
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
