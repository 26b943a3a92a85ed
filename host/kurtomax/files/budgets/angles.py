"""Rows in degrees, in a model whose sin, cos and tan take radians."""

import ast
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from kurtomax.errors import InputError
from kurtomax.files.cells import normal
from kurtomax.uncertainty.model import parse

# NFKC turns the look-alikes º and ˚ into o and a combining ring.
_DEGREES = r"(?i:deg(ree)?s?\.?|град(ус\w*)?\.?)|Grad|°|o|\u030a"
_RADIANS = r"(?i)rad(ians?)?|рад"
_OTHERS = r"(?i)[mµu](rad|deg|°)|arc ?(min|sec)\w*|gon|grad|['′\"″]+"


class _Term(NamedTuple):
    """A product in a sum. `factors` are the parts that are not constant."""

    scale: float
    factors: tuple[ast.expr, ...] = ()
    has_pi: bool = False


def is_degrees(unit: str) -> bool:
    return re.fullmatch(_DEGREES, normal(unit)) is not None


def angle_unit(units: Iterable[str]) -> str:
    """From all the units that a row states: "deg", "rad", another angle's or a mix of them, or nothing."""
    found = {"deg" if is_degrees(u) else "rad" if re.fullmatch(_RADIANS, u) else u for u in map(normal, units) if u}
    is_angle = found & {"deg", "rad"} or any(re.fullmatch(_OTHERS, unit) for unit in found)
    return " and ".join(sorted(found)) if is_angle else ""


def in_radians(formula: str, units: Mapping[str, str]) -> tuple[str, list[str]]:
    """The formula with the conversions that it lacks, and the rows that needed one. `units` are by `angle_unit`."""
    tree = parse(formula)
    angles = {name for name, unit in units.items() if unit not in ("", "rad")}
    converted: set[str] = set()
    for call in [node for node in ast.walk(tree) if isinstance(node, ast.Call) and _is_trig(node)]:
        if not (names := set(_names(call.args[0])) & angles):
            continue
        terms = _terms(call.args[0])
        own = [term for term in terms if any(set(_names(factor)) & angles for factor in term.factors)]
        rest = [term for term in terms if term not in own]
        if all(units[name] == "deg" for name in names):
            if all(_is_simple(math.degrees(term.scale)) for term in own):
                continue
            if all(_is_simple(term.scale) and _lone_name(term) and not term.has_pi for term in own):
                converted |= names
                if all(not term.factors and not term.has_pi and term.scale % 15 == 0 for term in rest):
                    call.args[0] = _converted(call.args[0])
                    continue
                if all(_is_radians(term, units) for term in rest):
                    call.args[0] = _Converter(names).visit(call.args[0])
                    continue
        elif not any(" and " in units[name] for name in names) and not any(_is_simple(term.scale) for term in own):
            continue
        raise _unclear(min(names), units, ast.unparse(call))
    if outside := converted & set(_names(tree)):
        raise _unclear(min(outside), units, "the rest of the model")
    if converted and "pi" in units:
        raise InputError("a row is named pi, which the conversion of degrees needs; rename it")
    return (ast.unparse(tree) if converted else formula), sorted(converted)


def _unclear(name: str, units: Mapping[str, str], where: str) -> InputError:
    return InputError(
        f"{name} is in {units[name]}, and it is not clear that {where[:60]} gets it in radians; "
        "give the row in rad, or multiply each angle in degrees by pi/180"
    )


class _Converter(ast.NodeTransformer):
    def __init__(self, names: set[str]) -> None:
        self.names = names

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return _converted(node) if node.id in self.names else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        return node  # an inner sin, cos or tan has its own turn


def _converted(node: ast.expr) -> ast.expr:
    return ast.BinOp(ast.BinOp(node, ast.Mult(), ast.Name("pi")), ast.Div(), ast.Constant(180))


def _is_trig(node: ast.AST, names: tuple[str, ...] = ("sin", "cos", "tan")) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in names


def _names(node: ast.AST) -> Iterator[str]:
    """Those outside any sin, cos or tan."""
    if isinstance(node, ast.Name):
        yield node.id
    elif not _is_trig(node):
        for child in ast.iter_child_nodes(node):
            yield from _names(child)


def _lone_name(term: _Term) -> str:
    return term.factors[0].id if len(term.factors) == 1 and isinstance(term.factors[0], ast.Name) else ""


def _is_radians(term: _Term, units: Mapping[str, str]) -> bool:
    inverse = len(term.factors) == 1 and _is_trig(term.factors[0], ("asin", "acos", "atan", "atan2"))
    return (term.has_pi and not (inverse and abs(term.scale) > 12)) or (
        _is_simple(term.scale) and (inverse or units.get(_lone_name(term)) == "rad")
    )


def _is_simple(scale: float) -> bool:
    """Whether it is a multiple such as 2 or 1/2, within the rounding of a typed 3.14 or 0.0175."""
    x = abs(scale)
    return 0.1 < x < 12.1 and any(math.isclose(x * d, round(x * d), rel_tol=3e-3) for d in (1, 2, 3, 4, 6, 8))


def _terms(node: ast.expr) -> list[_Term]:
    """The expression multiplied out, as far as it is a sum of products."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return [_Term(float(number))]
        case ast.Name(id="pi"):
            return [_Term(math.pi, has_pi=True)]
        case ast.UnaryOp(_, operand):
            return _terms(operand)  # signs say nothing about units
        case ast.BinOp(left, ast.Add() | ast.Sub(), right):
            return _terms(left) + _terms(right)
        case ast.BinOp(left, ast.Mult() | ast.Div() as op, right):
            first, second = _terms(left), _terms(right)
            if isinstance(op, ast.Div):
                by = second[0] if len(second) == 1 and second[0].scale else _Term(1, (right,))
                below = tuple(ast.BinOp(ast.Constant(1), ast.Div(), factor) for factor in by.factors)
                second = [_Term(1 / by.scale, below, by.has_pi)]
            if len(first) * len(second) <= 100:
                return [
                    _Term(a.scale * b.scale, a.factors + b.factors, a.has_pi or b.has_pi) for a in first for b in second
                ]
    return [_Term(1, (node,))]
