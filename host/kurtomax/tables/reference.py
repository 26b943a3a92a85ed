"""What an instrument's U should be, worked out with none of its code, and where the method itself misses its bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from kurtomax.tables import verify
from kurtomax.uncertainty.budget import Budget, Row
from kurtomax.uncertainty.kurtosis import least_dof
from kurtomax.uncertainty.laws import Floats, Law
from kurtomax.uncertainty.series_error import SeriesError

ARITHMETIC = 0.02  # percent: 0.01 for the tables' series, and as much again for a board's single precision


def _budget(name: str, *rows: Row) -> Budget:
    return Budget(rows, name)


# From η = 0 to −1.5. Three equal U-shaped rows are where the published polynomial is lowest.
SHAPES = (
    _budget("one rectangular row", Row("", "rectangular", 1)),
    _budget("one normal row", Row("", "normal", 1)),
    _budget("one U-shaped row", Row("", "u-shaped", 1)),
    _budget("three equal U-shaped rows", *[Row("", "u-shaped", 0.6)] * 3),
    _budget(
        "four rows of mixed laws",
        Row("", "triangular", 0.8),
        Row("", "trapezoidal", 0.25, sensitivity=-2, shape=0.5),
        Row("", "rectangular", 0.3),
        Row("", "normal", 0.2),
    ),
)
# The tables have a polynomial of their own for h between whole numbers of degrees of freedom.
FRACTIONAL = _budget("rows with 1.5 and 6.5 dof", Row("", "normal", 0.2, dof=1.5), Row("", "normal", 1, dof=6.5))


class Formulas(NamedTuple):
    """The kurtosis method's figures, under the names that an instrument's result has."""

    u_c: float
    h: float
    k: float
    U: float


class Trial(NamedTuple):
    """A budget and a type A row, with the method's error there in percent."""

    error: float
    budget: Budget
    dof: int
    u_a: float


@dataclass(frozen=True)
class Region:
    """Type A rows of these degrees of freedom at one p, and where the method is lowest and highest for them."""

    p: float
    dofs: Sequence[int]
    bound: float | None
    lowest: Trial
    highest: Trial

    @property
    def span(self) -> str:
        return f"{self.dofs[0]} to {self.dofs[-1]}" if self.dofs[1:] else str(self.dofs[0])


def type_a(statistic: str, readings: Sequence[float]) -> float:
    n = len(readings)
    if n == 1:
        return 0.0
    s = float(np.std(readings, ddof=1))
    if statistic == "mean":
        return s / math.sqrt(n)
    # The deviation of the highest of n uniform readings, times the width of their law as s or the range gives it.
    width = s * math.sqrt(12) if n <= 4 else float(np.ptp(readings)) * (n + 1) / (n - 1)
    return width * math.sqrt(n / (n + 2)) / (n + 1)


class Reference:
    """Of the host's tables, it takes only what defines the method: the polynomials for k, and their bounds."""

    def __init__(self, module: SimpleNamespace) -> None:
        self.polynomials, self.bounds = verify.polynomials(module), verify.bounds(module)
        self._errors = {budget: SeriesError(budget) for budget in SHAPES}

    def formulas(self, budget: Budget, p: float, dof: int, u_a: float) -> Formulas:
        """`dof` is that of u_A, and 0 for one reading."""
        u_c = math.hypot(budget.u_c, u_a)
        excess = sum(row.stated_law.excess * (row.contribution / u_c) ** 4 for row in budget.active)
        k = float(polynomial.polyval(excess, self.polynomials[p]))
        h = _h(dof or math.inf, p)
        u_h = math.hypot(h * u_a, *(_h(row.dof, p) * row.contribution for row in budget.active))
        return Formulas(u_c, h, k, k * u_h)

    def exact(self, shape: Budget, p: float, dof: int, u_a: Floats) -> Floats:
        """U by convolution, for each u_A. As in the method, the type A row is u_A times Student's t."""
        return self._errors[shape].quantiles("mean", dof + 1, u_a, (1 + p) / 2)

    def regions(self, p: float, dofs: Sequence[int]) -> list[Region]:
        """The rising `dofs`, divided by whether the bound holds. No instrument has a say in that."""
        trials = {dof: self._trials(p, dof) for dof in dofs}
        # The method must leave room for the arithmetic, or a sound instrument could fail.
        room = self.bounds[p] - ARITHMETIC
        missed = [dof for dof in dofs if max(abs(trial.error) for trial in trials[dof]) > room]
        first_bounded = max(least_dof(p), 1 + max(missed, default=0))
        starts = sorted({1, 2, 3, 4, least_dof(p), first_bounded})  # the error changes most over the first few
        groups = [[dof for dof in dofs if start <= dof < end] for start, end in pairwise([*starts, math.inf])]
        regions = []
        for group in filter(None, groups):
            ranked = sorted((trial for dof in group for trial in trials[dof]), key=lambda trial: trial.error)
            bound = self.bounds[p] if group[0] >= first_bounded else None
            regions.append(Region(p, group, bound, ranked[0], ranked[-1]))
        return regions

    def _trials(self, p: float, dof: int) -> list[Trial]:
        return [
            Trial(100 * (self.formulas(shape, p, dof, u_a).U / exact - 1), shape, dof, u_a)
            for shape in SHAPES
            for u_a, exact in zip(verify.RATIOS.tolist(), self.exact(shape, p, dof, verify.RATIOS), strict=True)
        ]


@cache
def _h(dof: float, p: float) -> float:
    return 1.0 if math.isinf(dof) else float(Law("student", dof).bound(p) / Law("normal").bound(p))
