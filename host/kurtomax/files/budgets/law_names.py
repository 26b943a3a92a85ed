"""The distribution and the divisor of a budget row, as labs write them."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from kurtomax.errors import InputError
from kurtomax.files.cells import Numbers, normal
from kurtomax.uncertainty.laws import NAMES

_SPELLINGS = {
    "normal": r"n|norm(al\w*)?|gauss\w*|нормал\w*",
    "student": r"student( s)?( t)?",
    "rectangular": r"r|rec|rect(ang\w*)?|unif(orm\w*)?|rechteck\w*|gleich\w*|равномерн\w*|рівномірн\w*",
    "triangular": r"t|tri(ang\w*)?|dreieck\w*|треугольн\w*|трикутн\w*",
    "u-shaped": r"u|u ?shaped?|u ?förmig|arc ?sin(e|us)?|арксинус\w*",
    "trapezoidal": r"trap(ez\w*)?|трапец\w*",
    "laplace": r"laplac\w*|double exponential",
    "cauchy": r"cauchy|lorentz\w*",
    "exponential-power": r"exponential ?power|generali[sz]ed (normal|gaussian)",
}
_SETTING = re.compile(r"\b(k|ratio|a|beta|β|rho|ρ) ?= ?(\d+(?:[.,]\d+)?)|(\d(?:[.,]\d+)?) ?(?:σ|sigma)")
_PROBABILITY = re.compile(
    r"(?:\b(?:at|bei|p ?=) ?)?(\d+(?:[.,]\d+)?) ?%(?: ?(?:confidence|coverage|c\.?l\b)(?: (?:level|probability))?)?"
)
_NOTE = re.compile(r"(.*?\S) *[(\[]([^()\[\]]*)[)\]]")
_EQUATION = re.compile(r"((?:[^()]|\([^()]*\))+?) ?[=≈] ?((?:[^()=≈]|\([^()]*\))+)")
# Saved in a Windows code page, √ becomes v or ?.
_ROOT = re.compile(
    r"(?i)=?(?:(\d+) ?[*·×x]? ?)?(?:[√v?]|sqrt|root|wurzel) ?\(?(\d+(?:[.,]\d+)?)\)?|(\d+) ?\^ ?\(?(?:0[.,]5|1/2)\)?"
)


@dataclass(frozen=True)
class Written:
    """A number, with how far rounding may have moved it."""

    value: float
    slack: float

    def matches(self, exact: float) -> bool:
        return abs(self.value - exact) <= self.slack + 1e-6 * exact


def parse_law(cell: str) -> tuple[str, dict[str, float]]:
    """One of NAMES or "student", and the settings in the cell: k, ratio, beta, rho, or a coverage probability p."""
    text = normal(cell).casefold()
    settings = {}
    for key, value, sigmas in _SETTING.findall(text):
        name = {"a": "ratio", "β": "beta", "ρ": "rho", "": "k"}.get(key, key)
        settings[name] = float((value or sigmas).replace(",", "."))
    if probability := _PROBABILITY.search(text):
        settings["p"] = float(probability[1].replace(",", ".")) / 100
    text = _PROBABILITY.sub(" ", _SETTING.sub(" ", text))
    words = " ".join(re.sub(r"\b(dist\w*|law|pdf|type [ab])\b", " ", re.sub(r"[\W_]+", " ", text)).split())
    if words == "t" and re.search(r"\bt\W*dist", text):
        words = "student"
    if not words and "k" in settings:
        words = "normal"
    for law, pattern in _SPELLINGS.items():
        if re.fullmatch(rf"({pattern})( ({pattern}))?", words):
            return law, settings
    # A note in brackets, unless it could name a second law.
    note = _NOTE.fullmatch(normal(cell))
    if note and not any(len(word) > 2 and is_law(word) for word in re.findall(r"\w+", note[2])):
        with suppress(InputError):
            law, own = parse_law(note[1])
            return law, settings | own
    raise InputError(f"unknown distribution {cell[:40]!r}; use one of {', '.join(NAMES)}")


def is_law(cell: str) -> bool:
    try:
        parse_law(cell)
    except InputError:
        return False
    return True


def parse_divisor(cell: str, numbers: Numbers) -> Written:
    """From "2", "k = 2", "1,73", "√3", "sqrt(3)", "√12 (=2√3)" or "√3 = 1.732". Both sides must agree."""
    name, value = match.groups() if (match := _EQUATION.fullmatch(normal(cell))) else ("", cell)
    written = _divisor(value, numbers)
    try:
        named = _divisor(name, numbers)
    except InputError:  # a symbol, such as k or t(95 %, ν = 7)
        return written
    exact, rounded = sorted((named, written), key=lambda side: side.slack)
    if not rounded.matches(exact.value):
        raise InputError(f"the two sides of the divisor {cell[:40]!r} differ")
    return exact


def _divisor(cell: str, numbers: Numbers) -> Written:
    text = normal(cell)
    if (note := _NOTE.fullmatch(text)) and re.search(r"[\d)]$", note[1]):
        text = note[1]
    if root := _ROOT.fullmatch(text):
        written = Written(int(root[1] or 1) * math.sqrt(float((root[2] or root[3]).replace(",", "."))), 0)
    else:
        # No divisor is in the thousands, so a comma is a decimal mark.
        value = (Numbers(["0.5", "0,5"]) if re.fullmatch(r"\d[.,]\d{3}", text) else numbers).number(text)
        written = Written(value, 0 if value == round(value) else min(0.06, 2 * rounding_of(text)))
    if written.value <= 0:
        raise InputError(f"the divisor must be positive, not {cell!r}")
    return written


def rounding_of(cell: str) -> float:
    """Half a unit in the last place of the number in a cell."""
    match = re.search(r"\d+(?:[.,](\d*))?(?:[eE]([-+]?\d{1,2}))?", normal(cell))
    return 0.5 * 10.0 ** (int(match[2] or 0) - len(match[1] or "")) if match else 0.0
