"""Computes the shared tables and writes them as a module. The same code always gives the same text."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import linprog

from kurtomax.tables import cloud
from kurtomax.uncertainty.kurtosis import PROBABILITIES
from kurtomax.uncertainty.laws import Floats, Law
from ukurtomax.tables import checksum

VERSION = 1
PUBLISHED_K = (1.96, 0.1, 0.0, 0.1085, 0.0)

_HEAD = '''"""Written by `kurtomax tables generate`. The firmware refuses this file if it is edited."""

# law NAME     excess kurtosis, and half-width over u
# alpha, beta  for n = 2 to 10
# z P          the normal law's coverage factor
# k P          k0 to k4, in k = k0 + k1*eta + ... + k4*eta**4
# bound P      the largest error of that k on type B budgets, in percent
# h P          t/z for 1 to 10 degrees of freedom
# far h P      a, b, c, in h = 1 + a/dof + b/dof**2 + c/dof**3, past the table
# ln h P       ln h as a polynomial in 1/dof, highest power first, between the table's entries
'''


def module_text() -> str:
    # One string takes a third of the heap that a table of floats would.
    body = "\n".join(["", *rows(), ""])
    return f'{_HEAD}VERSION = {VERSION}\nCHECKSUM = 0x{checksum(body):06X}\nROWS = """{body}"""\n'


def rows() -> tuple[str, ...]:
    lines = [
        _row(f"law {law.name}", [law.excess] + ([law.divisor] if law.divisor < math.inf else [])) for law in cloud.BASIC
    ]
    sizes = range(2, 11)
    lines.append(_row("alpha", [math.sqrt((n + 1) ** 2 * (n + 2) / (12 * n)) for n in sizes]))
    lines.append(_row("beta", [(n - 1) * math.sqrt((n + 2) / n) for n in sizes]))
    for p in PROBABILITIES:
        terms = list(PUBLISHED_K) if p == 0.95 else _fit_k(p)
        far, near = _nodes(0, 0.1), _nodes(0.1, 1)
        lines += [
            _row(f"z {p:g}", [Law("normal").bound(p)]),
            _row(f"k {p:g}", terms),
            _row(f"bound {p:g}", [_bound(terms, p)]),
            _row(f"h {p:g}", _h(np.arange(1, 11), p), 5),
            _row(f"far h {p:g}", polynomial.polyfit(far, _h(1 / far, p) - 1, [1, 2, 3])[1:], 4),
            _row(f"ln h {p:g}", polynomial.polyfit(near, np.log(_h(1 / near, p)), 6)[::-1], 5),
        ]
    return tuple(lines)


def _row(name: str, values: Iterable[float], decimals: int = 6) -> str:
    return f"{name}: " + " ".join(f"{value:z.{decimals}f}".rstrip("0").rstrip(".") for value in values)


def _h(dof: Iterable[float], p: float) -> Floats:
    return np.array([Law("student", nu).bound(p) for nu in dof]) / float(Law("normal").bound(p))


def _nodes(low: float, high: float) -> Floats:
    """Chebyshev's, on which least squares comes close to minimax."""
    return np.asarray(low + (high - low) * (1 + np.cos(np.pi * (np.arange(40) + 0.5) / 40)) / 2)


def _fit_k(p: float) -> list[float]:
    """The quartic with the least worst relative error that is exact at η = 0."""
    points, z = cloud.fitted(), float(Law("normal").bound(p))
    k = points.k[p]
    basis, target = points.excess[:, None] ** np.arange(1, 5) / k[:, None], 1 - z / k

    def solve(slack: Floats, most: float | None) -> Floats:
        """Minimise the sum of the slacks, where each point's error is within its slack."""
        count = slack.shape[1]
        return np.asarray(
            linprog(
                [0] * 4 + [1] * count,
                A_ub=np.block([[basis, -slack], [-basis, -slack]]),
                b_ub=np.concatenate([target, -target]),
                bounds=[(None, None)] * 4 + [(0, most)] * count,
            ).x
        )

    worst = float(solve(np.ones((k.size, 1)), None)[4])
    # Two budgets with one η can fix the worst error alone. Of the polynomials that reach it, take the closest.
    terms = solve(np.eye(k.size), worst * 1.001)[:4]
    return [z, *np.round(terms, 4)]


def _bound(terms: list[float], p: float) -> float:
    """The worst error on the grid in percent, with a margin for the budgets between its points."""
    points = cloud.fitted()
    worst = 100 * np.abs(polynomial.polyval(points.excess, terms) / points.k[p] - 1).max()
    return math.ceil(10 * (worst + 0.15)) / 10
