"""Checks a tables module, through the instrument's own code, against the papers and exact convolution."""

import ast
import math
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

import ukurtomax
from kurtomax.errors import VerificationError
from kurtomax.tables import cloud, generate
from kurtomax.uncertainty.budget import Budget, Row
from kurtomax.uncertainty.exact import Term
from kurtomax.uncertainty.kurtosis import PROBABILITIES, least_dof
from kurtomax.uncertainty.laws import Law
from kurtomax.uncertainty.series_error import SeriesError
from ukurtomax import tables

# As printed: Zakharov and Klimova, tables 1 and 3; Botsiura, Zharko and Zakharov, tables 1 and 2.
PRINTED_H = (6.483, 2.195, 1.624, 1.417, 1.312, 1.248, 1.206, 1.177, 1.154)
PRINTED_ALPHA = (1.224745, 1.490712, 1.767767, 2.04939, 2.333333, 2.618615, 2.904738, 3.191424, 3.478505)
PRINTED_BETA = (1.414214, 2.581989, 3.674235, 4.732864, 5.773503, 6.803361, 7.826238, 8.844333, 9.859006)
PRINTED_LAWS = {"u-shaped": (-1.5, 1.40985), "rectangular": (-1.2, 1.64545), "triangular": (-0.6, 1.90177)}
PRINTED_BOUND = 2.5
SIZES = (*range(2, 200), 1000, 10**4, 10**6, 10**9)
RATIOS = np.geomspace(0.01, 100, 41)  # of a type A row to the rest of its budget


@dataclass(frozen=True)
class Check:
    """Worst errors either way, in percent. With no bound, they are measured but nothing is promised."""

    name: str
    least: float
    most: float
    bound: float | None

    @property
    def passed(self) -> bool:
        return self.bound is None or (-self.bound <= self.least and self.most <= self.bound)


def parse(text: str) -> SimpleNamespace:
    """The module's constants. It is read, never run."""
    try:
        body = ast.parse(text).body
        names = {ast.unparse(n.targets[0]): ast.literal_eval(n.value) for n in body if isinstance(n, ast.Assign)}
        module = SimpleNamespace(**names)
        if module.VERSION != generate.VERSION:
            raise VerificationError(
                f"the tables have format {module.VERSION}, and this release writes {generate.VERSION}"
            )
        if tables.checksum(module.ROWS) != module.CHECKSUM:
            raise VerificationError("the tables were edited or damaged: their checksum does not match")
    except (SyntaxError, ValueError, TypeError, AttributeError):
        raise VerificationError("the tables were edited or damaged: the file cannot be read") from None
    return module


def is_current(text: str) -> bool:
    return text == generate.module_text()


def checks(module: SimpleNamespace) -> list[Check]:
    before = tables.source
    try:
        tables.load(module)
        return [*_against_print(), *_against_closed_forms(), *_against_convolution()]
    except (ValueError, IndexError) as error:
        raise VerificationError(f"the tables are incomplete: {error}") from None
    finally:
        tables.source = before


def _check(name: str, got: object, expected: object, bound: float | None) -> Check:
    errors = 100 * (np.asarray(got, dtype=float) / np.asarray(expected, dtype=float) - 1)
    return Check(name, round(float(errors.min()), 4) + 0, round(float(errors.max()), 4) + 0, bound)


def _against_print() -> Iterator[Check]:
    core = ukurtomax.Budget(0.95)
    yield _check("h against the paper's four digits", [core.h(nu) for nu in range(1, 10)], PRINTED_H, 0.05)
    yield _check("alpha against the paper", tables.row("alpha"), PRINTED_ALPHA, 1e-4)
    yield _check("beta against the paper", tables.row("beta"), PRINTED_BETA, 1e-4)
    excesses, factors = zip(*PRINTED_LAWS.values(), strict=True)
    got = [tables.row("law " + name)[0] + 3 for name in (*PRINTED_LAWS, "normal")]
    yield _check("kurtosis of the laws against the paper", got, np.array([*excesses, 0]) + 3, 1e-4)
    reach = (math.sin(0.95 * math.pi / 2), 0.95, 1 - math.sqrt(0.05))
    divisors = [tables.row("law " + name)[1] for name in PRINTED_LAWS]
    yield _check("divisors against the paper's k", np.multiply(divisors, reach), factors, 1e-3)
    eta = np.linspace(-1.5, 0, 31)
    k = np.polynomial.polynomial.polyval(eta, core.k_terms[:5])
    yield _check("k at 0.95 against the paper's polynomial", k, 0.1085 * eta**3 + 0.1 * eta + 1.96, 1e-4)


def _against_closed_forms() -> Iterator[Check]:
    # From the order statistics of readings that are uniform on 0 … 1.
    n = np.array(SIZES, dtype=float)
    deviation = np.sqrt(n / (n + 2)) / (n + 1)
    # The readings 1, 0, 0, … have a range of 1 and a deviation of 1/√n.
    u_a = deviation * np.where(n <= 4, np.sqrt(12 / n), (n + 1) / (n - 1))
    yield _check("u_A by alpha and beta, n = 2 to 1e9", [_u_a(size) for size in SIZES], u_a, 0.01)
    dofs = [*(n - 1), *np.arange(1.05, 12, 0.1)]
    for p in PROBABILITIES:
        core, z = ukurtomax.Budget(p), Law("normal").bound(p)
        exact = [Law("student", nu).bound(p) / z for nu in dofs]
        yield _check(f"h at {p:g}, any dof from 1", [core.h(nu) for nu in dofs], exact, 0.01)
        yield _check(f"z and k(0) at {p:g}", [tables.row(f"z {p:g}")[0], core.k_terms[0]], z, 0.002)


def _against_convolution() -> Iterator[Check]:
    for p in PROBABILITIES:
        for kind, points in (("unseen", cloud.unseen()), ("grid", cloud.fitted())):
            got = [_expanded(terms, p) / math.hypot(*(u for _, u in terms)) for terms in points.budgets]
            name = f"U at {p:g}, {len(got)} {kind} type B budgets"
            yield _check(name, got, points.k[p], tables.row(f"bound {p:g}")[0])
    errors = {law: SeriesError(Budget((Row("", law.name, 1.0),)), 1e-4) for law in cloud.BASIC}
    for p in PROBABILITIES:
        for dofs in ((1,), (2,), (3,), (4, 6, 9), (10, 30)):
            cases = [(law, nu) for law in cloud.BASIC for nu in dofs]
            got = [_expanded([(law, 1), (Law("student", nu), u)], p) for law, nu in cases for u in RATIOS]
            exact = np.concatenate([errors[law].quantiles("mean", nu + 1, RATIOS, (1 + p) / 2) for law, nu in cases])
            promised = PRINTED_BOUND if p == 0.95 and dofs[0] >= least_dof(p) else None
            yield _check(f"U at {p:g}, type B + type A, dof {', '.join(map(str, dofs))}", got, exact, promised)


def _u_a(n: int) -> float:
    series = ukurtomax.MaxSeries(ukurtomax.Budget())
    for reading in (1, 0, 0, 0, 0)[:n]:
        series.add(reading)
    series.n = n  # further zeros would change nothing else
    return float(series.result().u_a)


def _expanded(terms: list[Term], p: float) -> float:
    budget = ukurtomax.Budget(p)
    for law, u in terms:
        if law.name == "student":
            budget.add("normal", u, dof=law.shape)
        else:
            budget.add(law.name, u, ratio=law.shape)
    series = ukurtomax.MaxSeries(budget)
    series.add(0)
    return float(series.result().U)


def polynomials(module: SimpleNamespace) -> dict[float, list[float]]:
    """The terms of k at each p."""
    return _at_each_p(module, "k")


def bounds(module: SimpleNamespace) -> dict[float, float]:
    """The bound of U's error at each p, in percent."""
    return {p: bound for p, (bound,) in _at_each_p(module, "bound").items()}


def _at_each_p(module: SimpleNamespace, kind: str) -> dict[float, list[float]]:
    rows = dict(line.split(":") for line in module.ROWS.strip().split("\n"))
    return {p: [float(word) for word in rows[f"{kind} {p:g}"].split()] for p in PROBABILITIES}
