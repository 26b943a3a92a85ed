"""One row of a budget file, from its cells to a standard uncertainty."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from kurtomax.errors import InputError
from kurtomax.files.budgets import limits
from kurtomax.files.budgets.law_names import Written, is_law, parse_divisor, parse_law, rounding_of
from kurtomax.files.cells import Numbers, is_blank, is_number, normal
from kurtomax.uncertainty.budget import SHAPES, Row
from kurtomax.uncertainty.laws import Law

_ROOTS = {"√2": math.sqrt(2), "√3": math.sqrt(3), "√6": math.sqrt(6)}


class Parsed(NamedTuple):
    """The units that a row's own cells give: of its uncertainty, and of its estimate."""

    row: Row
    of_u: str
    of_the_estimate: str


def has_unknown_law(cells: dict[str, str]) -> bool:
    """Whether a row that gives its u names a law that is not known. A number there is a shifted cell."""
    law = cells["distribution"]
    expanded = "U" in cells and re.search(r"\d", law)
    return not (is_blank(cells.get("u", "")) or is_blank(law) or is_law(law) or is_number(law) or expanded)


def parse_interval_row(
    cells: dict[str, str], numbers: Numbers, fallback_name: str, headings: tuple[str, str], unit: str
) -> Parsed:
    """A row with a lower and an upper limit. Its u, if given, may settle how they are meant."""
    ways = limits.readings(cells, numbers, headings, unit)

    def read(way: limits.Limits) -> Parsed:
        parsed = parse_row(cells, numbers, fallback_name, (way.half_width, way.unit))
        if way.middle is None or not is_blank(cells.get("estimate", "")):
            return parsed
        if not is_blank(cells["beside"]):
            limits.check_value(cells["beside"], way, numbers)
        return parsed._replace(row=replace(parsed.row, estimate=way.middle), of_the_estimate=parsed.of_u)

    if len(ways) == 1:
        return read(ways[0])
    fitting = []
    for way in () if is_blank(cells.get("u", "")) else ways:
        with suppress(InputError):
            fitting.append(read(way))
    if len(fitting) != 1:
        raise limits.in_doubt(cells)
    return fitting[0]


def parse_row(
    cells: dict[str, str], numbers: Numbers, fallback_name: str, half_width: tuple[float, str] | None = None
) -> Parsed:
    """From the cells by column role. `half_width`, with its unit, replaces the value."""
    given = {role: cell for role, cell in cells.items() if not is_blank(cell)}
    if "distribution" not in given and not re.search("[1-9]", given.get("value", "") + given.get("u", "")):
        given["distribution"] = "normal"  # a zero needs no law
    if "distribution" not in given:
        raise InputError("the row has a value but no distribution")
    unknown = has_unknown_law(cells)
    name, settings = parse_law("normal" if unknown else given["distribution"])
    if unknown and "divisor" not in given:
        given.pop("value", None)  # nothing says what it is divided by
    dof = _dof(given.get("dof", "inf"), numbers)
    if name == "student" and dof == math.inf:
        raise InputError("a Student row needs its degrees of freedom, in a dof column")
    if given.get("dof") == "8" and name not in ("normal", "student"):
        raise InputError("the dof is 8, as ∞ becomes in an ANSI file; write inf, or 8.0 if you mean it")
    if given["distribution"].strip() == "t" and dof < math.inf:
        raise InputError("'t' could mean triangular or Student; write the word")
    name = "normal" if name == "student" else name
    for role in ("ratio", "beta", "rho"):
        if role in given:
            settings[role] = numbers.number(given[role])
    divisor = _stated_divisor(given, numbers)
    shape = _shape(name, settings, divisor)
    sensitivity = numbers.quantity(given["sensitivity"])[0] if "sensitivity" in given else 1.0
    estimate, estimate_unit = numbers.quantity(given["estimate"]) if "estimate" in given else (0.0, "")
    law = Row("", name, 0.0, shape=shape).stated_law  # a row refuses a missing shape before the divisor needs it

    if "value" in given:
        value, unit = half_width or _half_width(given["value"], numbers)
        by = divisor.value if divisor else 1.0
        if value and not unknown:
            by = _divisor(law, settings.get("k") if divisor else _coverage_factor(law, settings, dof), divisor, dof)
        u = value / by
        if "u" in given:
            stated = Written(_half_width(given["u"], numbers)[0], rounding_of(given["u"]) * 1.001 + 0.02 * u)
            if not (stated.matches(u) or stated.matches(u * abs(sensitivity))):
                raise InputError(
                    f"the value {given['value']!r} over {by:.4g} is {u:.3g}, but the standard uncertainty "
                    f"is given as {given['u']!r}; correct one, or head the column 'estimate' if that is what it holds"
                )
    elif "u" in given:
        u, unit = _half_width(given["u"], numbers)
        if "U" in given and (divisor.value if divisor else settings.get("k", 1)) != 1:
            raise InputError("beside a divisor, 'U' could be standard or expanded; head the column 'u' or 'value'")
    else:
        raise InputError("the row has a distribution but no value; write 0 if it is negligible")
    title = given.get("name") or given.get("symbol") or fallback_name
    row = Row(
        name=title[:200],
        distribution=name,
        u=u,
        sensitivity=sensitivity,
        dof=dof,
        estimate=estimate,
        shape=shape,
        symbol=given.get("symbol", ""),
    )
    return Parsed(row, unit, estimate_unit)


def _stated_divisor(given: dict[str, str], numbers: Numbers) -> Written | None:
    """Beside a standard uncertainty it divides nothing, and so may be any text."""
    try:
        return parse_divisor(given["divisor"], numbers) if "divisor" in given else None
    except InputError:
        if "value" in given or "U" in given:
            raise
    return None


def _coverage_factor(law: Law, settings: dict[str, float], dof: float) -> float | None:
    """As stated, or from a normal row's coverage probability (GUM 4.3.4), by Student's t if it has few degrees."""
    if "k" in settings or law.name != "normal" or not 0.5 <= settings.get("p", 0) < 1:
        return settings.get("k")
    from scipy.special import stdtrit

    return float(stdtrit(min(dof, 1e15), (1 + settings["p"]) / 2))


def _half_width(cell: str, numbers: Numbers) -> tuple[float, str]:
    """From "1.5", "±1,5 dB", "+0.9/-1.0" or "+0,9, -1,0"."""
    text = re.sub(r"^(±|\+ ?/? ?-) ?", "", normal(cell))
    text = re.sub(r"^[(\[]([-+].*)[)\]]", r"\1", text)
    # A decimal comma has a digit straight after it, so one before a sign or a space parts two limits.
    text = re.sub(r" ?(?:,|and|und|bis) ?(?=[-+])", "/", text)
    text = re.sub(r"^(-[^/]+?)(?:, | to | bis |; ?)(?=\d)", r"\1/+", text)
    text = re.sub(r"^(\+[^/]+?), (?=0)", r"\1/", text)
    pair = re.fullmatch(
        r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?(?: ?[^\d\s/+-]+)?)"
        r"(?: ?(?:/|;|\.\.\.?|to) ?| +(?=[-+]))([-+] ?[\d.,]+.*|0[.,]?0*(?: ?dB)?)",
        text,
    )
    if pair:
        (a, first), (b, second) = numbers.quantity(pair[1]), numbers.quantity(pair[2])
        if a * b > 0 or (first and second and first != second):
            raise InputError(f"{cell!r} is not a pair of limits such as +0.9/-1.0")
        return abs(a - b) / 2, second or first
    value, unit = numbers.quantity(text)
    if value < 0:
        raise InputError(f"the uncertainty {cell!r} is negative")
    return value, unit


def _dof(cell: str, numbers: Numbers) -> float:
    text = normal(cell).casefold()
    if re.fullmatch(r"\+?(∞|inf(\.|inity|inite)?|oo|¥|unendlich)", text):
        return math.inf  # "¥" is what the Symbol font's ∞ becomes in plain text
    if text == "?":
        raise InputError("the dof is '?', as ∞ becomes in an ANSI file; write inf, or save as CSV UTF-8")
    return numbers.number(text.lstrip(">≥ "))


def _shape(name: str, settings: dict[str, float], divisor: Written | None) -> float | None:
    if name not in SHAPES:
        return None
    if SHAPES[name][0] in settings or name != "trapezoidal":
        return settings.get(SHAPES[name][0])
    # GUM 4.3.9: β is the top over the base, and the divisor is sqrt(6/(1 + β²)).
    beta = settings.get("beta")
    if beta is None and divisor and 3 <= divisor.value**2 <= 6:
        beta = math.sqrt(6 / divisor.value**2 - 1)
    return None if beta is None or beta < 0 else (1 - beta) / (1 + beta)


def _divisor(law: Law, k: float | None, divisor: Written | None, dof: float) -> float:
    if law.divisor < math.inf:
        # √12 for a rectangle says that the value is its whole width, such as a display's step.
        if law.name == "rectangular" and k is None and divisor and divisor.matches(2 * law.divisor):
            return 2 * law.divisor
        for written in (divisor, None if k is None else Written(k, 0.01)):
            if written and not written.matches(law.divisor):
                raise InputError(
                    f"the divisor {written.value:.4g} contradicts the {law.name} law, whose half-width is divided by "
                    f"{law.divisor:.4g}; correct one, or put a standard uncertainty in a column 'u'"
                )
        return law.divisor
    if divisor is None:
        if not k:
            raise InputError(
                f"a {law.name} row needs its coverage factor k as the divisor: 1 for a standard uncertainty"
            )
        return k
    if k is not None and not divisor.matches(k):
        raise InputError(f"the divisor {divisor.value:.4g} contradicts k = {k:g} in the distribution")
    for text, root in _ROOTS.items():
        if k is None and dof == math.inf and law.name == "normal" and divisor.slack < 0.02 and divisor.matches(root):
            raise InputError(
                f"the divisor {text} contradicts the normal law; correct one, or give the dof if this is s/√n"
            )
    return divisor.value
