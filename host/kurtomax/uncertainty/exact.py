"""The exact distribution of a budget's sum, from the rows' characteristic functions.

Smooth sums need only a short Fourier series. The rest are tabulated: light tails by a long series,
power tails by a contour integral, and the two joined by convolution.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, symmetric
from kurtomax.uncertainty.laws import Floats, Law, exp, power_scale
from kurtomax.uncertainty.tabulated import TAIL, Tabulated

Term = tuple[Law, float]

TOLERANCE = 1e-5
SHORT_SERIES = 4096


def evaluate(budget: Budget, p: float) -> Evaluation:
    budget.require_independent("the exact method")
    return symmetric("exact", budget, p, bound(terms_of(budget), p))


def terms_of(budget: Budget) -> list[Term]:
    """The law and scale of each row that contributes."""
    return [(row.law, row.contribution) for row in budget.active]


def bound(terms: Sequence[Term], p: float) -> float:
    """Half-width of the central interval that holds the probability p of the terms' sum."""
    if len(terms) < 2:
        return math.fsum(scale * float(law.bound(p)) for law, scale in terms)
    quick = _bound_by_series(terms, p)
    return float(distribution(terms).quantile((1 + p) / 2)) if quick is None else quick


def distribution(terms: Sequence[Term], tolerance: float = TOLERANCE) -> Tabulated:
    """The sum of one or more terms, with quantiles good to about `tolerance`."""
    heavy = [term for term in terms if term[0].heavy]
    power = [term for term in terms if term[0].name == "exponential-power"]
    light = [term for term in terms if term not in heavy and term not in power]
    # Errors add up along a chain of convolutions.
    tolerance /= math.sqrt(max(1, len(power)))
    parts = [_power(law.shape, scale, tolerance) for law, scale in power]
    if heavy:
        parts.append(_heavy(heavy, tolerance))
    if light:
        parts.append(_light(light, tolerance))
    return reduce(lambda a, b: b.plus(a, tolerance), sorted(parts, key=lambda part: part.scale))


def _characteristic(terms: Sequence[Term], t: NDArray[Any]) -> Any:
    return math.prod(law.characteristic(scale * t) for law, scale in terms)


def _reach(terms: Sequence[Term], tail: float = TAIL) -> float:
    """A half-width outside which the sum has no more than about `tail` of its probability."""
    tame = [(law, u) for law, u in terms if not law.heavy and law.name != "laplace"]
    wild = [u * float(law.bound(1 - tail)) for law, u in terms if law.heavy or law.name == "laplace"]
    # Every bounded law here is sub-Gaussian, so a normal law's reach bounds their sum.
    by_variance = 6.5 * math.hypot(*(u for _, u in tame))
    by_width = sum(law.divisor * u for law, u in tame if law.name != "normal")
    by_width += 6.5 * math.hypot(*(u for law, u in tame if law.name == "normal"))
    return 1.001 * min(by_variance, by_width) + math.hypot(*wild)


def _coefficients(terms: Sequence[Term], reach: float, small: float, most: int) -> tuple[Floats, bool]:
    """φ(kπ/reach) for k = 1, 2, …, and whether it fell below `small` within `most` terms."""
    blocks, count = [], 0
    while count < most:
        size = max(count, 64)
        blocks.append(_characteristic(terms, np.arange(count + 1, count + size + 1) * (np.pi / reach)))
        count += size
        if np.abs(blocks[-1][size // 2 :]).max() < small:
            return np.concatenate(blocks), True
    return np.concatenate(blocks), False


def _bound_by_series(terms: Sequence[Term], p: float) -> float | None:
    """Solve P(|X| < x) = x/L + Σ 2φ(kπ/L) sin(kπx/L)/(kπ) = p, if that series is short."""
    if any(law.name == "exponential-power" for law, _ in terms):
        return None
    small = 2 * TOLERANCE * (1 - p)
    reach, spread = _reach(terms, small), math.hypot(*(u for _, u in terms))
    if reach > SHORT_SERIES / 3 * spread:
        return None
    phi, converged = _coefficients(terms, reach, small, SHORT_SERIES)
    if not converged:
        return None
    angles = np.arange(1, phi.size + 1) * np.pi
    weights = 2 * phi / angles
    low, high, x = 0.0, 1.0, min(0.9, spread * float(special.ndtri((1 + p) / 2)) / reach)
    for _ in range(100):
        miss = x + float(np.sin(angles * x).dot(weights)) - p
        low, high = (low, x) if miss > 0 else (x, high)
        step = miss / max(1 + 2 * float(np.cos(angles * x).dot(phi)), 1e-300)
        if abs(step) < 1e-6 * x:
            return (x - step) * reach
        x = x - step if low < x - step < high else (low + high) / 2
    return None


def _light(terms: Sequence[Term], tolerance: float) -> Tabulated:
    from scipy import fft

    reach = _reach(terms)
    size = 2 ** math.ceil(math.log2(2.5 / tolerance))
    phi, converged = _coefficients(terms, reach, 2e-4 * tolerance, size)
    k = np.arange(1, phi.size + 1)
    if not converged:
        # A normal blur narrower than the tolerance stops sharp edges from ringing.
        phi = phi * np.exp(-18 * (k / size) ** 2)
    size = min(size, max(8 * phi.size, size // 32))
    weights = (phi / (k * np.pi))[: size - 1]
    grid = np.arange(size + 1) / size
    half = grid / 2 + np.concatenate([[0], fft.dst(weights, type=1, n=size - 1) / 2, [0]])
    return Tabulated.of(
        lambda x: 0.5 + np.sign(x) * np.interp(np.abs(x) / reach, grid, half),
        -reach,
        reach,
        0.6 * math.hypot(*(u for _, u in terms)),
        tolerance,
    )


def _heavy(terms: Sequence[Term], tolerance: float) -> Tabulated:
    """Gil-Pelaez's integral along the ray arg t = π/8, where it neither oscillates nor aliases."""
    from scipy.interpolate import CubicSpline

    spread = math.hypot(*(u for _, u in terms))
    reach = sum(u * float(law.bound(1 - TAIL)) for law, u in terms)
    step = 0.08
    t = exp(np.arange(math.log(1e-12 / reach), math.log(50 / spread), step) + 1j * np.pi / 8)
    grid = np.linspace(0, math.asinh(reach / spread), 400)
    waves = np.expm1(1j * np.outer(spread * np.sinh(grid), t))
    tail = 0.5 - np.einsum("ij,j->i", waves, _characteristic(terms, t)).imag * step / np.pi
    kept = int(np.argmax(tail < TAIL / 2)) or tail.size
    log_tail = CubicSpline(grid[:kept], np.log(tail[:kept]))
    reach = spread * math.sinh(grid[kept - 1])
    return Tabulated.of(
        lambda x: 0.5 + np.sign(x) * (0.5 - np.exp(log_tail(np.arcsinh(np.abs(x) / spread)))),
        -reach,
        reach,
        0.6 * spread,
        tolerance,
    )


def _power(rho: float, scale: float, tolerance: float) -> Tabulated:
    law, b = Law("exponential-power", rho), scale * power_scale(rho)
    reach = scale * float(law.bound(1 - TAIL))
    return Tabulated.of(
        lambda x: 0.5 + np.sign(x) * special.gammainc(1 / rho, np.abs(x / b) ** rho) / 2,
        -reach,
        reach,
        scale * float(law.bound(0.5)),
        tolerance,
    )
