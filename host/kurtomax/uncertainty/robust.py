"""Robust l^p estimates of an error's characteristics (Rudakov and Naumenko, 2004).

The error follows an exponential-power law: ρ = 1 is Laplace's, 2 is normal, and large ρ is uniform.
Every function takes one sample to a row, so that a whole bootstrap is fitted at once.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kurtomax.errors import InputError
from kurtomax.uncertainty.laws import Floats, Law
from kurtomax.uncertainty.resolution import spread_ties

RHO_RANGE = (1.0, 50.0)  # under 1 the sum has many minima; at 50 the law is uniform to within η = 0.004
LEAST = 8
RESAMPLES = 399
RESAMPLE_SIZE = 200  # a longer sample's intervals are scaled from this size by 1/√n
CONFIDENCE = 0.95
GRID = np.linspace(1 / RHO_RANGE[1], 1, 8)  # of 1/ρ


@dataclass(frozen=True)
class Estimate:
    """A value with its 95 % confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Characteristics:
    """`location` is the systematic error Δ_s, `s` the deviation, and 95 % of errors are within ±`bound`."""

    n: int
    rho: Estimate
    location: Estimate
    s: Estimate
    bound: Estimate


def characterise(
    errors: ArrayLike, rho_by: str = "likelihood", *, centred: bool = False, seed: int = 0
) -> Characteristics:
    """Fit the errors, with intervals by a parametric bootstrap.

    With `centred`, as for readings with no reference value, the bound leaves out the location.
    """
    x = np.asarray(errors, dtype=float).ravel()
    if rho_by not in ("likelihood", "kurtosis"):
        raise InputError(f"ρ comes from 'likelihood' or 'kurtosis', not {rho_by!r}")
    if x.size < LEAST or not np.isfinite(x).all():
        raise InputError(f"a fit needs {LEAST} or more finite readings, and there are {np.isfinite(x).sum()}")
    if not np.ptp(x):
        raise InputError("the readings are identical, so there is no scatter to fit")
    x = spread_ties(x)
    rho, location, s = (float(v[0]) for v in estimate(x[None], rho_by))
    offset = 0.0 if centred else location
    bound = float(_bound(np.array([rho]), np.array([offset]), np.array([s]))[0])
    size = min(x.size, RESAMPLE_SIZE)
    shrink = math.sqrt(size / x.size)
    resamples = _resamples(size, rho_by, seed)

    # A short sample says little about ρ, and resampling at its estimate alone gives intervals that are far
    # too narrow. So: first every ρ that could have given this estimate, then the widest intervals among them.
    inverses = np.linspace(GRID[0], GRID[-1], 1000)
    likely = [g + shrink * (np.array(_ends(1 / rhos)) - g) for g, (rhos, _, _) in zip(GRID, resamples, strict=True)]
    lower, upper = (np.interp(inverses, GRID, ends) for ends in np.transpose(likely))
    possible = np.append(inverses[(lower - 1e-9 <= 1 / rho) & (1 / rho <= upper + 1e-9)], 1 / rho)
    could: list[list[float]] = [[], [], []]
    for i in np.unique(np.abs(possible[:, None] - GRID).argmin(axis=1)):
        rhos, shifts, scales = resamples[i]
        true_bound = _bound(np.array([1 / GRID[i]]), np.array([offset]), np.array([s]))
        bounds = _bound(rhos, offset + s * shifts * (not centred), s * scales)
        # Each resample's error, taken off the estimate, is a value that the truth could have.
        could[0] += _ends(location - s * shifts / scales * shrink)
        could[1] += _ends(s / scales**shrink)
        could[2] += _ends(bound * (true_bound / bounds) ** shrink)
    values = zip((rho, location, s, bound), ((1 / possible).tolist(), *could), strict=True)
    return Characteristics(x.size, *(Estimate(value, min(value, *ends), max(value, *ends)) for value, ends in values))


@lru_cache(maxsize=4)
def _resamples(size: int, rho_by: str, seed: int) -> list[tuple[Floats, Floats, Floats]]:
    """The estimates from simulated samples of location 0 and deviation 1, at each ρ of the grid."""
    rng = np.random.default_rng(seed)
    laws = [Law("exponential-power", 1 / inverse) for inverse in GRID]
    return [estimate(law.draw(rng, RESAMPLES * size).reshape(RESAMPLES, size), rho_by) for law in laws]


def estimate(x: Floats, rho_by: str = "likelihood") -> tuple[Floats, Floats, Floats]:
    """ρ, Δ_s and s for each row of x."""
    centre = np.median(x, axis=1)
    unit = np.abs(x - centre[:, None]).max(axis=1)
    x = (x - centre[:, None]) / unit[:, None]  # within ±1, no power overflows
    rho = _rho_by_likelihood(x) if rho_by == "likelihood" else _rho_by_kurtosis(x)
    location = _location(x, rho, 34)
    gammas = np.exp((special.gammaln(3 / rho) - special.gammaln(1 / rho)) / 2)
    return rho, centre + unit * location, unit * _width(x, rho, location) * gammas


def _location(x: Floats, rho: Floats, halvings: int) -> Floats:
    """The minimum of Σ|x − Δ|^ρ, by bisection on its slope."""
    low, high = x.min(axis=1), x.max(axis=1)
    for _ in range(halvings):
        middle = (low + high) / 2
        d = x - middle[:, None]
        # The hair above 1 picks one median where an even sample has a stretch of them.
        above = np.copysign(np.abs(d) ** (rho[:, None] - 1 + 1e-9), d).sum(axis=1) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.asarray((low + high) / 2)


def _width(x: Floats, rho: Floats, location: Floats) -> Floats:
    """The likeliest b of a density proportional to exp(-|x/b|^ρ)."""
    return np.asarray((rho * (np.abs(x - location[:, None]) ** rho[:, None]).mean(axis=1)) ** (1 / rho))


def _rho_by_likelihood(x: Floats) -> Floats:
    def cost(inverse: Floats) -> Floats:
        # Outliers squeeze the bulk into a sliver of the range, so few rows get more halvings.
        width = _width(x, 1 / inverse, _location(x, 1 / inverse, 24 if len(x) == 1 else 11))
        return np.asarray(np.log(width) + special.gammaln(1 + inverse) + inverse)

    # A short sample's likelihood can have two peaks: search a grid of 1/ρ first, then close in.
    least, step = GRID[0], GRID[1] - GRID[0]
    costs = np.array([cost(np.full(len(x), point)) for point in GRID])
    best, lowest = GRID[costs.argmin(axis=0)], costs.min(axis=0)
    for _ in range(12 if len(x) == 1 else 3):
        step /= 2
        for trial in (np.maximum(best - step, least), np.minimum(best + step, 1)):
            now = cost(trial)
            best, lowest = np.where(now < lowest, trial, best), np.minimum(now, lowest)
    return np.asarray(1 / best)


def _rho_by_kurtosis(x: Floats) -> Floats:
    square = (x - x.mean(axis=1)[:, None]) ** 2
    excess = (square**2).mean(axis=1) / square.mean(axis=1) ** 2 - 3
    grid = np.geomspace(*RHO_RANGE[::-1], 400)
    return np.asarray(np.interp(excess, [Law("exponential-power", rho).excess for rho in grid], grid))


def cdf(z: Floats, rho: Floats | float) -> Floats:
    """The law's distribution function, at unit deviation."""
    b = np.exp((special.gammaln(1 / rho) - special.gammaln(3 / rho)) / 2)
    return np.asarray(0.5 + np.sign(z) * special.gammainc(1 / rho, np.minimum(np.abs(z) / b, 1e3) ** rho) / 2)


def _bound(rho: Floats, location: Floats, s: Floats) -> Floats:
    """The Δ for which P(|error| ≤ Δ) = 0.95."""
    low, high = np.abs(location), np.abs(location) + 3 * s
    for _ in range(40):
        middle = (low + high) / 2
        enough = cdf((middle - location) / s, rho) - cdf((-middle - location) / s, rho) > CONFIDENCE
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.asarray(high)


def _ends(values: Floats) -> list[float]:
    return np.quantile(values, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], method="weibull").tolist()
