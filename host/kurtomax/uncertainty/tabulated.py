"""A distribution held as a piecewise-linear CDF, and sums of two of them.

If each term's quantiles are within δ of the truth, so are the sum's within 2δ. That holds for any
ratio of their sizes, which no common grid could offer.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kurtomax.uncertainty.laws import Floats

TAIL = 1e-9
BLOCK = 16_000  # array elements at a time: temporaries then stay in the processor's cache


class Tabulated:
    """Probabilities `F` at the increasing nodes `x`."""

    def __init__(self, x: Floats, F: Floats) -> None:
        self.x = x
        self.F = np.clip(np.maximum.accumulate(F), 0, 1)
        self.F[0], self.F[-1] = 0, 1
        widths = np.diff(x)
        self.density = np.diff(self.F) / widths
        # The integral of the CDF, counted from the median so that far tails cost it no digits.
        areas = widths * (self.F[1:] + self.F[:-1]) / 2
        middle = int(np.searchsorted(self.F, 0.5))
        self._integral = np.concatenate([-np.cumsum(areas[:middle][::-1])[::-1], [0.0], np.cumsum(areas[middle:])])
        self._half_slope = np.append(self.density, 0.0) / 2

    @classmethod
    def of(
        cls, cdf: Callable[[Floats], Floats], first: float, last: float, scale: float, tolerance: float
    ) -> "Tabulated":
        """Tabulate a CDF, halving cells until its quantiles are within `tolerance` of max(|x|, scale)."""
        x = scale * np.sinh(np.linspace(np.arcsinh(first / scale), np.arcsinh(last / scale), 48))
        nodes, values = [x], [cdf(x)]
        # A column for each cell: its left end, middle and right end.
        at = np.array([x[:-1], (x[:-1] + x[1:]) / 2, x[1:]])
        F = np.array([values[0][:-1], cdf(at[1]), values[0][1:]])
        while at.size:
            # The middle alone would pass a cell whose bends cancel, as they do around a peak.
            quarters = (at[:-1] + at[1:]) / 2
            F_quarters = cdf(quarters.ravel()).reshape(2, -1)
            rise, width = F[2] - F[0], at[2] - at[0]
            inner = np.array([F_quarters[0], F[1], F_quarters[1]])
            error = np.abs(inner - F[0] - np.outer([0.25, 0.5, 0.75], rise)).max(axis=0)
            allowed = tolerance * np.maximum(np.abs(at[1]), scale)
            # The last test spares far tails: that little probability moves no quantile up to 0.9995.
            split = (error * width > allowed * np.abs(rise)) & (width > allowed) & (error > 2e-4 * tolerance)
            nodes.append(at[1, split])
            values.append(F[1, split])
            at, F = (
                np.array([ends[:2, split].ravel(), middles[:, split].ravel(), ends[1:, split].ravel()])
                for ends, middles in ((at, quarters), (F, F_quarters))
            )
        x, order = np.unique(np.concatenate(nodes), return_index=True)
        return cls(x, np.concatenate(values)[order])

    def cdf(self, x: ArrayLike) -> Any:
        return np.interp(np.asarray(x, dtype=float), self.x, self.F)

    def quantile(self, q: ArrayLike) -> Any:
        return np.interp(np.asarray(q, dtype=float), self.F, self.x)

    @property
    def scale(self) -> float:
        """Half the distance between the quartiles."""
        return float(self.quantile(0.75) - self.quantile(0.25)) / 2

    def plus(self, other: "Tabulated", tolerance: float) -> "Tabulated":
        """The sum of two symmetric distributions."""

        def cdf(x: Floats) -> Floats:
            # Far up a power tail, rounding would swamp 1 − F. The lower tail keeps its digits.
            lower = sum_cdf(self, other, np.ones_like(x), -np.abs(x))[0]
            return np.where(x > 0, 1 - lower, lower)

        return Tabulated.of(
            cdf,
            self.x[0] + other.x[0],
            self.x[-1] + other.x[-1],
            max(self.scale, other.scale),
            tolerance,
        )

    def integrals(self, y: Floats) -> tuple[Floats, Floats]:
        """The CDF's integral, and the CDF."""
        y = np.maximum(y, self.x[0])
        cell = np.searchsorted(self.x, y, side="right") - 1
        y -= self.x[cell]
        rise = self._half_slope[cell] * y
        mean = self.F[cell] + rise
        return self._integral[cell] + y * mean, mean + rise


def sum_cdf(a: Tabulated, b: Tabulated, factor: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The CDF and density of a + factor·b at x, for pairs of a positive factor and x."""
    F, f = np.empty_like(x), np.empty_like(x)
    # Differences across the wider term's cells keep their digits; across the narrower one's they would not.
    narrow = factor * b.scale < 1e4 * a.scale
    for chosen, cells, other, cell_scale, other_scale in (
        (narrow, a, b, np.ones_like(x), factor),
        (~narrow, b, a, factor, np.ones_like(x)),
    ):
        places = np.flatnonzero(chosen)
        step = max(1, BLOCK // cells.x.size)
        weights = cells.density[::-1].copy()
        for start in range(0, places.size, step):
            i = places[start : start + step]
            ratio = cell_scale[i] / other_scale[i]
            integral, cdf = other.integrals((x[i] / other_scale[i])[:, None] - np.outer(ratio, cells.x[::-1]))
            F[i] = np.einsum("ij,j->i", np.diff(integral), weights) / ratio
            f[i] = np.einsum("ij,j->i", np.diff(cdf), weights) / cell_scale[i]
    return F, f


def sum_quantiles(a: Tabulated, b: Tabulated, factor: Floats, q: float, start: Floats | None = None) -> Floats:
    """The q quantile of a + factor·b for each positive factor, by Newton's method within a bracket."""
    low = a.quantile(q / 2) + factor * b.quantile(q / 2)
    high = a.quantile((1 + q) / 2) + factor * b.quantile((1 + q) / 2)
    close = 1e-7 * (high - low)
    if start is None:
        start = np.copysign(np.hypot(a.quantile(q), factor * b.quantile(q)), q - 0.5)
    x = np.clip(start, low, high)
    todo = np.arange(x.size)
    for turn in range(200):
        F, f = sum_cdf(a, b, factor[todo], x[todo])
        high[todo] = np.where(q < F, x[todo], high[todo])
        low[todo] = np.where(q < F, low[todo], x[todo])
        with np.errstate(all="ignore"):
            newton = x[todo] - (F - q) / f
        inside = (newton >= low[todo]) & (newton <= high[todo]) & (turn < 20)
        x[todo] = np.where(inside, newton, (low[todo] + high[todo]) / 2)
        # Newton's error is quadratic: a miss of 0.3 % of the tail leaves about 1e-5 of it.
        done = (inside & (np.abs(F - q) < 3e-3 * min(q, 1 - q))) | (high[todo] - low[todo] < close[todo])
        todo = todo[~done]
        if not todo.size:
            return np.asarray(x)
    raise ArithmeticError("a quantile did not converge")
