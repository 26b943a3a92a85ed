"""Which law fits a sample: Chepushtanov's Ψ (2010), from Pearson's χ² and Cramér–von Mises' ω²."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from kurtomax.uncertainty.laws import Floats, Law
from kurtomax.uncertainty.pivot import GUMBEL_SCALE
from kurtomax.uncertainty.resolution import step_of

CANDIDATES = ("normal", "rectangular", "triangular", "u-shaped", "laplace", "cauchy", "gumbel")
SIGNIFICANCE = 0.05
SIMULATIONS = 1999
SIMULATED_SIZE = 500  # past this, the critical values no longer change with n
ROUNDED_SIZE = 5000


@dataclass(frozen=True)
class Candidate:
    """Each Ψ is a critical value over the observed statistic. `psi` is their mean, and above 1 accepts."""

    distribution: str
    location: float
    u: float
    psi_chi2: float
    psi_omega2: float

    @property
    def psi(self) -> float:
        return (self.psi_chi2 + self.psi_omega2) / 2


def rank(sample: Floats, seed: int = 0) -> list[Candidate]:
    """The candidate laws, best first.

    Critical values are simulated with the same estimators, since the tabulated ones hold for known parameters.
    """
    rng = np.random.default_rng(seed)
    step, size = step_of(sample), min(sample.size, SIMULATED_SIZE)
    if step:
        # Ties alone would reject every law, so they are spread over their step. That still blurs a law's edges,
        # the more visibly the longer the sample: the simulated samples get the same rounding, at the same length.
        size = min(sample.size, ROUNDED_SIZE)
        sample = rng.permutation(sample)[:size] + step * rng.uniform(-0.5, 0.5, size)
    bins = max(4, min(size // 5, round(2 * min(size, SIMULATED_SIZE) ** 0.4)))
    ranking = []
    for name in CANDIDATES:
        count = max(399, min(SIMULATIONS, 10**6 // size))
        draws = rng.gumbel(size=count * size) if name == "gumbel" else Law(name).draw(rng, count * size)
        draws = draws.reshape(-1, size)
        if step:
            grain = step / _width(sample) * _width(draws)
            draws = (np.round(draws / grain + rng.random((count, 1))) + rng.uniform(-0.5, 0.5, draws.shape)) * grain
        simulated = _statistics(name, draws, bins)[2:]
        location, u, *observed = (float(v[0]) for v in _statistics(name, sample[None], bins))
        # Counts are whole numbers: a χ² under one misplaced reading's is no better a fit.
        observed[0] = max(observed[0], 2 * bins / sample.size)
        psi = [float(np.quantile(s, 1 - SIGNIFICANCE)) / o for s, o in zip(simulated, observed, strict=True)]
        ranking.append(Candidate(name, location, u, *psi))
    return sorted(ranking, key=lambda candidate: -candidate.psi)


def supported_probability(n: int, confidence: float = 0.95) -> float:
    """Wilks: the share of the population that n readings' range holds, with that confidence."""
    return float(special.betaincinv(n - 1, 2, 1 - confidence))


def cdf(name: str, z: Floats) -> Floats:
    """A candidate's distribution function, at unit scale."""
    if name == "gumbel":
        return np.exp(-np.exp(np.minimum(-z / GUMBEL_SCALE - np.euler_gamma, 10)))
    edge = np.minimum(np.abs(z) / Law(name).divisor, 1)
    match name:
        case "normal":
            inside = special.erf(np.abs(z) / math.sqrt(2))
        case "rectangular":
            inside = edge
        case "triangular":
            inside = 1 - (1 - edge) ** 2
        case "u-shaped":
            inside = np.arcsin(edge) * 2 / np.pi
        case "laplace":
            inside = -np.expm1(-math.sqrt(2) * np.abs(z))
        case _:
            inside = np.arctan(np.abs(z)) * 2 / np.pi
    return np.asarray(0.5 + np.sign(z) * inside / 2)


def _width(x: Floats) -> float:
    return float(np.ptp(np.quantile(x, [0.1, 0.9])))


def _statistics(name: str, x: Floats, bins: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Location, scale, χ² and nω² for each row of x."""
    x, n = np.sort(x, axis=1), x.shape[1]
    if name in ("rectangular", "u-shaped"):
        location = (x[:, 0] + x[:, -1]) / 2
        scale = (x[:, -1] - x[:, 0]) / 2 / Law(name).bound((n - 1) / (n + 1))
    elif name == "laplace":
        location = np.median(x, axis=1)
        scale = math.sqrt(2) * np.abs(x - location[:, None]).mean(axis=1)
    elif name == "cauchy":
        lower, location, upper = np.quantile(x, [0.25, 0.5, 0.75], axis=1)
        scale = (upper - lower) / 2
    else:
        location, scale = x.mean(axis=1), x.std(axis=1, ddof=1)
    F = cdf(name, (x - location[:, None]) / scale[:, None])
    cells = np.minimum((F * bins).astype(int), bins - 1) + bins * np.arange(len(x))[:, None]
    counts = np.bincount(cells.ravel(), minlength=bins * len(x)).reshape(-1, bins)
    chi2 = ((counts - n / bins) ** 2).sum(axis=1) * bins / n
    omega2 = 1 / (12 * n) + ((F - (np.arange(n) + 0.5) / n) ** 2).sum(axis=1)
    return location, scale, chi2, omega2
