"""The exact distribution of a series' own error, alone and together with a budget's.

The error is θ − y: the measurand less the statistic. For the maximum, θ is the expected maximum of n readings, and the
unit is their range if they are uniform, or else their deviation. For the mean, the unit is that deviation over √n.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from kurtomax.cache import kept
from kurtomax.errors import InputError
from kurtomax.uncertainty import exact
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import require_probability
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.pivot import pivot
from kurtomax.uncertainty.scatter import UNIFORM, Scatter
from kurtomax.uncertainty.tabulated import TAIL, Tabulated, sum_cdf, sum_quantiles

STATISTICS = ("max", "mean")


def _closed_quantile(statistic: str, n: float, q: float) -> float:
    """A quantile of the error of a mean, or of a uniform maximum, with no budget."""
    if statistic == "mean":
        return float(special.stdtrit(n - 1, q))
    if q * (n + 1) < 1:
        d = -math.expm1(-math.log(q * (n + 1)) / (n - 1))
    else:
        d = n * math.expm1(-math.log((1 - q) * (n + 1) / n) / (n - 1))
    return (d - 1) / (n + 1)


@lru_cache(maxsize=256)
def _closed_form(statistic: str, n: float, tolerance: float) -> Tabulated:
    """The error's distribution for n ≥ 2 readings."""

    def cdf(error: Floats) -> Floats:
        if statistic == "mean":
            return np.asarray(special.stdtr(n - 1, error))
        d = (n + 1) * error + 1
        beyond = np.exp((1 - n) * np.log1p(np.where(d > 0, d / n, -d))) / (n + 1)
        return np.where(d > 0, 1 - n * beyond, beyond)

    first, lower, upper, last = (_closed_quantile(statistic, n, q) for q in (TAIL, 0.25, 0.75, 1 - TAIL))
    return Tabulated.of(cdf, first, last, min(-lower, upper), tolerance)


def _packed(table: Tabulated) -> bytes:
    return np.array([table.x, table.F], float).tobytes()


class SeriesError:
    """θ − y for one budget, one scatter and any series. `spread` is the error's unit."""

    def __init__(
        self, budget: Budget, tolerance: float = exact.TOLERANCE, scatter: Scatter = UNIFORM, keep: bool = False
    ) -> None:
        """With `keep`, the budget's distribution is kept for later runs."""
        budget.require_independent("the exact interval")
        terms = exact.terms_of(budget)
        self.type_b: Tabulated | None = None
        if terms and keep:
            data = kept(f"sum {budget.rows!r} {tolerance!r}", lambda: _packed(exact.distribution(terms, tolerance)))
            self.type_b = Tabulated(*np.frombuffer(data).reshape(2, -1))
        elif terms:
            self.type_b = exact.distribution(terms, tolerance)
        self.tolerance, self.scatter = tolerance, scatter

    def spread(self, statistic: str, readings: Sequence[float] | Floats) -> float:
        x = np.asarray(readings, dtype=float)
        if statistic == "max" and self.scatter == UNIFORM:
            return float(np.ptp(x))
        deviation = self.scatter.deviation(x.size, float(x.std(ddof=1)) if np.ptp(x) else 0.0)
        return deviation if statistic == "max" else deviation / math.sqrt(x.size)

    def alone(self, statistic: str, n: float, q: float) -> float:
        """The q quantile with no budget and a spread of 1. One reading has none, unless the deviation is known."""
        if n + self.scatter.dof < 2:
            return 0.0
        if statistic == "mean" or self.scatter == UNIFORM:
            return _closed_quantile(statistic, n + self.scatter.dof, q)
        return float(self._own(statistic, n).quantile(q))

    def quantiles(self, statistic: str, n: float, spread: Floats, q: float, start: Floats | None = None) -> Floats:
        """The q quantile for each spread. `start` is a guess that only saves time."""
        if self.type_b is None:
            return spread * self.alone(statistic, n, q)
        found = np.full_like(spread, self.type_b.quantile(q))
        if n + self.scatter.dof >= 2:
            own = self._own(statistic, n)
            counts = spread * own.scale > 1e-12 * self.type_b.scale
            guess = None if start is None else start[counts]
            found[counts] = sum_quantiles(self.type_b, own, spread[counts], q, guess)
        return found

    def _own(self, statistic: str, n: float) -> Tabulated:
        if statistic == "mean" or self.scatter == UNIFORM:
            return _closed_form(statistic, n + self.scatter.dof, self.tolerance)
        return pivot(self.scatter.law, n, self.scatter.dof)

    def ends(self, statistic: str, n: float, spread: float, p: float) -> tuple[float, float]:
        """The equal-tailed interval of θ − y."""
        low, high = (self.quantiles(statistic, n, np.array([spread], float), (1 + s * p) / 2) for s in (-1, 1))
        return float(low[0]), float(high[0])

    def exceeds(self, statistic: str, n: int, spread: float, margin: float) -> float:
        """The probability that θ − y is `margin` or more."""
        if n + self.scatter.dof < 2 or not spread:
            return float(margin <= 0) if self.type_b is None else 1 - float(self.type_b.cdf(margin))
        own = self._own(statistic, n)
        if self.type_b is None:
            return 1 - float(own.cdf(margin / spread))
        below = sum_cdf(self.type_b, own, np.array([spread], float), np.array([margin], float))[0]
        return float(np.clip(1 - below[0], 0, 1))


def exact_interval(
    readings: Sequence[float], budget: Budget, statistic: str = "max", p: float = 0.95, scatter: Scatter | None = None
) -> tuple[float, float]:
    """`low` and `high` of a series by convolution, at any p from 0.5 to 0.999. By default the scatter is uniform."""
    x = np.asarray(readings, dtype=float)
    require_probability(p)
    if statistic not in STATISTICS or not x.size or not np.isfinite(x).all():
        raise InputError("an interval needs finite readings, and the statistic 'max' or 'mean'")
    error = SeriesError(budget, scatter=scatter or UNIFORM)
    low, high = error.ends(statistic, x.size, error.spread(statistic, x), p)
    value = x.max() if statistic == "max" else x.mean()
    return float(value + low), float(value + high)
