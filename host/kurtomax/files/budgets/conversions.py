"""Units in a budget: an uncertainty in another unit than its estimate, and a model over rows with prefixes.

Pint knows the units. It takes half a second to load, so it is asked only where units could differ.
"""

import ast
import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from kurtomax.errors import InputError
from kurtomax.files.budgets.angles import angle_unit
from kurtomax.files.cells import normal
from kurtomax.uncertainty.budget import Row
from kurtomax.uncertainty.model import Model, parse

_RELATIVE = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
# As labs write them, and as Pint must get them.
_SPELLINGS = (
    (r"(?i)(°|deg) ?C", "K"),  # only differences of temperature are converted, never its zero
    (r"(?i)^(rpm|U/min)$", "1/min"),  # Pint's has a factor of 2π
    (r"(?<=[VA]) ?(rms|eff|pp|dc|ac)$", ""),
    (r"(?i)^% ?r\.?[hf]\.?$", "%"),
    (r"(?i)^(1e-0?6|10\^?-6)(?=/|$)", "ppm"),
    (r"Nm\b", "N*m"),
    (r"^K(?=Hz|[Oo]hm|Ω|V|W)", "k"),
    (r"(?<=[^\W\d])(?<!\de)\^?(-?\d)", r"**\1"),
    ("^/", "1/"),
    ("·", "*"),
    ("Ohm", "ohm"),
    ("ppb", "nm/m"),
)
_USUAL_FACTORS = (60, 3600, 3.6, 25.4, 2.54, 0.0254, 0.3048)
LARGEST_PLAIN = 20  # a model's whole numbers up to this are mathematics, as in 20*log10(x), and convert nothing


class Converted(NamedTuple):
    formula: str
    notes: tuple[str, ...] = ()


def is_decibels(unit: str) -> bool:
    return unit.casefold().startswith(("db", "дб"))


def _factor(unit: str, into: str) -> float | None:
    """None if either is not known, or if they are of different quantities."""
    if unit == into or (is_decibels(unit) and is_decibels(into)):
        return 1.0
    one, other = _parsed(unit), _parsed(into)
    if one is None or other is None or one.dimensionality != other.dimensionality:
        return None
    return float(f"{one.to(other.units).magnitude:.12g}")


def if_known(unit: str) -> str:
    """A heading's brackets, or a cell under "Unit", may hold other words."""
    return unit if _parsed(unit) is not None else ""


def differ(unit: str, other: str) -> bool:
    """Two spellings of one unit do not, and of an unknown one it cannot be said."""
    return unit != other and all(is_decibels(u) or if_known(u) for u in (unit, other)) and _factor(unit, other) != 1


def as_its_estimate(u: float, unit: str, estimate: float, of_the_estimate: str) -> float:
    """An uncertainty in its estimate's unit. In % or ppm, beside an estimate that is no ratio, it is relative."""
    if of_the_estimate and (size := _factor(unit, of_the_estimate)) is not None:
        return u * size
    if is_relative(unit) and estimate and not is_decibels(of_the_estimate):
        return u * abs(estimate) * _RELATIVE[unit]
    raise two_units(unit, of_the_estimate)


def two_units(of_u: str, of_the_estimate: str) -> InputError:
    return InputError(f"the estimate is in {of_the_estimate} and its uncertainty in {of_u}; use one unit")


def is_relative(unit: str) -> bool:
    return unit in _RELATIVE


def in_one_system(formula: str, rows: Sequence[Row], units: Mapping[str, str], result: str) -> Converted:
    """The formula with the factors that its rows' units need to give the `result`'s. `units` are by row."""
    model = Model(formula, [row.variable for row in rows])
    used = {name: units[name] for name in sorted(model.names)}
    stated = {name: unit for name, unit in used.items() if _may_scale(unit)}
    if unknown := [unit for unit in stated.values() if _parsed(unit) is None]:
        note = f"the unit {unknown[0]} is not known, so the model takes every row as written"
        return Converted(formula, (note,) if len(set(stated.values())) > 1 else ())
    if not stated:
        return Converted(formula)
    natural, declared = _natural_unit(model, rows, used), _parsed(result)
    if not result and natural is not None and "percent" in str(natural.units) and str(natural.units) != "percent":
        raise InputError(f"the model's result would be in {natural.units:~P}; give its unit, in a line such as unit,W")
    scales = {name: scale for name, unit in stated.items() if (scale := _scale(_parsed(unit))) != 1}
    target = natural if declared is None else declared
    converted = _with_factors(formula, scales, 1.0 if target is None else _scale(target))
    if _are_alike(model, Model(converted, model.known), rows):
        return Converted(formula, () if result or not scales else _on_a_new_unit(natural, stated.values()))

    named = ", ".join(f"{name} in {used[name]}" for name in (scales or stated))
    fits = _leads_to(result, natural, used)
    has_the_results_dimension = fits and declared is not None
    if not _has_constants(parse(formula)):
        if fits:
            return Converted(converted, (f"units were converted in the model, which has {named}",))
        if declared is not None and any(used[name] != result for name in scales):
            raise InputError(f"the model has {named}, and its result in {result}; give each row its unit, or convert")
    elif not _has_a_conversion(parse(formula)) and (has_the_results_dimension or _mixes_prefixes(stated.values())):
        # In 0.35/tr the constant converts nothing, and in 350/tr it does.
        of_the_result = f", and its result in {result}" if result else ""
        raise InputError(
            f"the model has {named}{of_the_result}, and its constants may or may not convert them; "
            "write the factor into the model by itself, as in *1000"
        )
    is_all_one = set(stated.values()) == {result}
    return Converted(formula, () if is_all_one else (f"the model takes {named} as written, and converts no unit",))


def _on_a_new_unit(natural: Any, of_the_rows: Iterable[str]) -> tuple[str, ...]:
    """A note on a result, such as one in V/mA, whose unit no row has."""
    if natural is None or not natural.dimensionality or any(natural.units == _parsed(u).units for u in of_the_rows):
        return ()
    return (f"the result is in {natural.units:~P}",)


def _leads_to(result: str, natural: Any, used: Mapping[str, str]) -> bool:
    """Whether the unit that the rows lead to is of the result's quantity."""
    # In a sum of per cents, a row without a unit is one of them, and no plain ratio.
    is_a_sum_of_shares = is_relative(result) and set(filter(_may_scale, used.values())) == {result}
    if natural is None or (is_a_sum_of_shares and not all(map(_may_scale, used.values()))):
        return False
    if (declared := _parsed(result)) is None:
        return not result or is_decibels(result)
    return bool(natural.dimensionality == declared.dimensionality)


def _mixes_prefixes(units: Iterable[str]) -> bool:
    """As mm and µm do."""
    return any(_factor(a, b) not in (None, 1) for a, b in combinations(set(units), 2))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _may_scale(unit: str) -> bool:
    """Decibels do not, and angles have their own module."""
    return bool(unit) and not (is_decibels(unit) or angle_unit([unit]))


@cache
def _parsed(unit: str) -> Any:
    """One of that unit, or None."""
    if not _may_scale(unit) or len(unit) > 30:
        return None
    if (text := normal(unit)) == "C":  # the coulomb, or degrees Celsius
        return None
    for written, meant in _SPELLINGS:
        text = re.sub(written, meant, text)
    try:
        size = _registry().Quantity(1.0, _registry().parse_units(text))
        return size if 0 < _scale(size) < math.inf and math.isclose(_scale(2 * size), 2 * _scale(size)) else None
    except Exception:  # its parser fails on free text in many ways
        return None


def _scale(size: Any) -> float:
    """In base units."""
    return float(f"{size.to_base_units().magnitude:.12g}")


def _natural_unit(model: Model, rows: Sequence[Row], used: Mapping[str, str]) -> Any:
    """One of the unit that the model leads to, or None if its rows' dimensions do not fit it."""
    quantity = _registry().Quantity
    sizes = {name: size for name, unit in used.items() if (size := _parsed(unit)) is not None}
    if len(set(used.values())) > 1:  # per cent stays the result's unit only if all the rows have it
        sizes = {name: size for name, size in sizes.items() if size.dimensionality}
    # Pint lets a zero be added to anything.
    values = {row.variable: (row.estimate or row.u or 1.0) * sizes.get(row.variable, quantity(1.0)) for row in rows}
    try:
        with warnings.catch_warnings(action="ignore"):
            return quantity(1.0, model(values).units)
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        return None


def _with_factors(formula: str, scales: Mapping[str, float], of_the_result: float) -> str:
    class Scaling(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return ast.BinOp(node, ast.Mult(), ast.Constant(scales[node.id])) if node.id in scales else node

    tree = Scaling().visit(parse(formula))
    return ast.unparse(tree if of_the_result == 1 else ast.BinOp(tree, ast.Div(), ast.Constant(of_the_result)))


def _are_alike(one: Model, other: Model, rows: Sequence[Row]) -> bool:
    """At the estimates, and a step beside them, where a correction whose estimate is 0 shows too."""
    points = ({row.variable: row.estimate + step * row.u for row in rows} for step in (0, 1))
    return all(math.isclose(one(point), other(point), rel_tol=1e-11) for point in points)


def _has_constants(tree: ast.expr) -> bool:
    has_decibels = re.search(r"log10|\b10 \*\*", ast.unparse(tree))

    def is_plain(node: ast.AST) -> bool:
        match node:
            case ast.BinOp(ast.Constant(), ast.Pow(), ast.Constant() | ast.UnaryOp(_, ast.Constant())):
                return False
            case ast.Constant(value=int() | float() as number):
                return bool(has_decibels) if number == 10 else number <= LARGEST_PLAIN and (2 * number) % 1 == 0
        return True

    return not all(map(is_plain, ast.walk(tree)))


def _has_a_conversion(tree: ast.expr) -> bool:
    """Whether it has a number that turns one unit into another: a power of ten, or one of minutes, hours or inches."""
    numbers = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    sizes = [math.log10(x) for x in numbers if isinstance(x, int | float) and 0 < x < math.inf and x != 1]
    return any(math.isclose(size, round(size)) for size in sizes) or any(x in _USUAL_FACTORS for x in numbers)
