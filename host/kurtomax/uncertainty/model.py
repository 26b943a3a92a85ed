"""A measurement model: arithmetic over the rows' names. It is parsed and walked, never executed."""

import ast
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from kurtomax.errors import InputError

MAX_LENGTH = 1000
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "abs": lambda x: x * np.sign(np.real(x)),  # unlike np.abs, it carries a complex step
}
_SPELLINGS = {"^": "**", "²": "**2", "³": "**3", "·": "*", "×": "*", "−": "-"}
Values = Mapping[str, Any]


def identifier(name: str) -> str:
    """A row's name as a formula spells it: spaces and punctuation become underscores."""
    return re.sub(r"\W+", "_", unicodedata.normalize("NFKC", name).strip())


def parse(formula: str) -> ast.expr:
    """The formula's right side as a tree. `Model` checks what it holds."""
    text = re.sub(r"^\s*\w*\s*=", "", formula)
    for written, meant in _SPELLINGS.items():
        text = text.replace(written, meant)
    return ast.parse(text.strip(), mode="eval").body


def _atan2(y: Any, x: Any) -> Any:
    """numpy's takes no complex numbers, so a complex step is carried by the derivative."""
    if not (np.iscomplexobj(y) or np.iscomplexobj(x)):
        return np.arctan2(y, x)
    a, b = np.real(x), np.real(y)
    return np.arctan2(b, a) + 1j * np.divide(a * np.imag(y) - b * np.imag(x), a * a + b * b)


class Model:
    """`names` are the quantities that the formula uses."""

    def __init__(self, formula: str, known: list[str]) -> None:
        if len(formula) > MAX_LENGTH:
            raise InputError(f"the model is longer than {MAX_LENGTH} characters")
        self.known = known
        self.names: set[str] = set()
        try:
            self._function = self._build(parse(formula), 0)
        except InputError:
            raise
        except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
            raise InputError(f"the model {formula!r} is not a formula such as V*C*S/h**2") from None

    def __call__(self, values: Values) -> Any:
        with np.errstate(all="ignore"):
            return self._function(values)

    def sensitivity(self, estimates: Mapping[str, float], name: str, u: float) -> float:
        """The partial derivative at the estimates, by a complex step, which loses no digits."""
        step = 1e-20 * (u or abs(estimates[name]) or 1)
        slope, steeper, *others = (
            float(np.imag(self({**estimates, name: complex(estimates[name], h)}))) / h
            for h in (step, step / 128, step / 3, step / 7, step / 11, step / 13)
        )
        # A step smaller by a power of two is rounded alike, so only a singularity makes its slope steeper.
        if not math.isfinite(slope) or abs(steeper) > 1.001 * abs(slope):
            raise InputError(f"the model has no derivative in {name} at the estimates")
        # Other steps are rounded differently, which shows where the input cancels and leaves only rounding.
        return slope if all(abs(other - slope) <= 0.5 * abs(slope) for other in others) else 0.0

    def _build(self, node: ast.expr, depth: int) -> Callable[[Values], Any]:
        if depth > 200:
            raise InputError("the model is nested more than 200 deep")
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                constant = float(number)
                return lambda _: constant
            case ast.Name(id=name) if name in self.known:
                if self.known.count(name) > 1:
                    raise InputError(f"the model uses {name}, and more than one row has that name")
                self.names.add(name)
                return lambda values: values[name]
            case ast.Name(id="pi"):
                return lambda _: math.pi
            case ast.Name(id=name):
                raise InputError(f"the model uses {name}, but the rows are {', '.join(self.known[:12])}")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                function, operands = _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                function, operands = _OPERATORS[type(sign)], [operand]
            case ast.Call(ast.Name(id=name), [operand], []) if name in _FUNCTIONS:
                function, operands = _FUNCTIONS[name], [operand]
            case ast.Call(ast.Name(id="atan2"), [y, x], []):
                function, operands = _atan2, [y, x]
            case ast.Call(ast.Name(id="log")):
                raise InputError("the model's log could be either base: write ln or log10")
            case _:
                raise InputError(
                    f"the model may hold numbers, row names, + - * / ** and {', '.join(_FUNCTIONS)}, atan2(y, x), "
                    f"but not {ast.unparse(node)[:40]!r}"
                )
        parts = [self._build(operand, depth + 1) for operand in operands]
        return lambda values: function(*(part(values) for part in parts))
