"""The distribution of T = (θ − y)/d for the maximum y of n normal or Gumbel readings (docs/calibration.md).

Given the maximum, the other readings are independent draws of the law cut off there. Short series are integrated over
those by a fixed Sobol' sequence. For longer ones the sum of squares is described by its first three cumulants, which
is smooth in n and costs the same at any n. Neither draws a random number, so results are reproducible.
"""

import math
from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy import special

from kurtomax.cache import kept
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.tabulated import Tabulated

SHORT = 11  # the longest series that is integrated point by point
POINTS_LOG2 = 18
GUMBEL_SCALE = math.sqrt(6) / math.pi  # gives a deviation of 1
# Normal scores put as many nodes in a tail as in the middle.
_SCORES = np.linspace(-6, 6, 241)
_TABULATED = np.linspace(-4.5, 4.5, 301)

Moments = dict[tuple[int, int], Floats]


@lru_cache(maxsize=512)
def pivot(law: str, n: float, dof: float) -> Tabulated:
    """For n readings, and a known deviation with `dof` degrees of freedom. n + dof is at least 2."""
    if n <= SHORT:
        t = np.frombuffer(kept(f"pivot {law} {int(n)} {float(dof)!r}", lambda: _short(law, int(n), dof).tobytes()))
    else:
        t = _long(law, n, dof)
    # The last few nodes may coincide, where the points run out.
    return Tabulated(t + 1e-9 * _TABULATED * np.abs(t), special.ndtr(_TABULATED))


def reading(law: str, log_p: Floats) -> Floats:
    """Quantiles of one reading of deviation 1, from the logarithms of their probabilities."""
    return np.asarray(special.ndtri_exp(log_p) if law == "normal" else -GUMBEL_SCALE * np.log(-log_p))


def expected_maximum(law: str, n: float) -> float:
    return float(_weights(_SCORES) @ reading(law, special.log_ndtr(_SCORES) / n))


def _weights(scores: Floats) -> Floats:
    density = np.exp(-(scores**2) / 2)
    return density / density.sum()


@lru_cache(maxsize=1)
def _sobol() -> Floats:
    from scipy.stats import qmc

    points = qmc.Sobol(SHORT + 1, scramble=False).random_base2(POINTS_LOG2)
    return np.ascontiguousarray(points.T) + 0.5 ** (POINTS_LOG2 + 1)


@lru_cache(maxsize=2)
def _chi_squares(dof: float) -> Floats:
    logarithms = np.log(2 * special.gammaincinv(dof / 2, special.ndtr(_SCORES)))
    return np.exp(np.interp(special.ndtri(_sobol()[2]), _SCORES, logarithms))


def _short(law: str, n: int, dof: float) -> Floats:
    u = _sobol()
    log_top = np.log(u[0]) / n
    top, squares, weights = reading(law, log_top), _chi_squares(dof) if dof else 0.0, np.ones(u.shape[1])
    if n > 1:
        # The far tail comes from readings that lie close together, so narrow ranges get more points.
        span, weights = u[1] ** (2 / (n - 1)), u[1]
        below = np.array([reading(law, log_top + np.log1p(-span * part)) - top for part in (1.0, *u[3 : n + 1])])
        squares = squares + (below**2).sum(axis=0) - below.sum(axis=0) ** 2 / n
    t = (expected_maximum(law, n) - top) / np.sqrt(squares / (dof + n - 1))
    order = np.argsort(t)
    reached = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(special.ndtr(_TABULATED), reached, t[order])


def _long(law: str, n: float, dof: float) -> Floats:
    log_top = special.log_ndtr(_SCORES) / n
    mean, variance, third = _sum_of_squares(law, n, log_top)
    mean, variance, third = mean + dof, variance + 2 * dof, third + 8 * dof  # plus the known deviation's χ²
    scores = _SCORES[::4]
    d = np.sqrt(mean * _over_mean(np.sqrt(variance) / mean, third / variance**1.5, scores) / (dof + n - 1))
    # A row for each score of the sum of squares. Along it, T falls as the maximum rises.
    rows = np.minimum.accumulate((expected_maximum(law, n) - reading(law, log_top)) / d, axis=1)
    t = np.sinh(np.linspace(math.asinh(rows.min()), math.asinh(rows[6:].max()), 1500))
    F = _weights(scores) @ special.ndtr([np.interp(t, row[::-1], _SCORES) for row in rows])
    return np.interp(_TABULATED, special.ndtri(F.clip(1e-12, 1 - 1e-12)), t)


def _over_mean(spread: Floats, skewness: Floats, scores: Floats) -> Floats:
    """Quantiles over the mean, as a power of a normal variable with these moments (Jensen and Solomon, 1972).

    A sum that is more skewed than a χ² has a part that hardly varies, and only the rest is taken for such a power.
    """
    varying = 2 * spread / np.maximum(skewness, 2 * spread)
    spread = spread / varying
    power, width, weights = 1 - skewness / (3 * spread), spread, _weights(scores)
    for _ in range(8):
        x = np.maximum(1 + power * width * scores[:, None], 1e-3) ** (1 / power)
        x /= weights @ x
        squares = (x - 1) ** 2
        reached = np.sqrt(weights @ squares)
        power = power + (weights @ (squares * (x - 1)) / reached**3 - skewness) / (3 * spread + 2 * spread**3)
        width = width * spread / reached
    return 1 + varying * (x - 1)


def _sum_of_squares(law: str, n: float, log_top: Floats) -> tuple[Floats, Floats, Floats]:
    """The first three cumulants of Σ(x − x̄)², for each value of the maximum."""
    scores = np.linspace(-7.5, 7.5, 81)
    x, weights = reading(law, log_top[:, None] + special.log_ndtr(scores)), _weights(scores)
    centre = x @ weights
    b, lead = x - centre[:, None], reading(law, log_top) - centre
    variance = b**2 @ weights
    # The sum of squares is a constant + A − B²/n, with A = Σa and B = Σb over the other n − 1 readings.
    # All terms are centred, so that no digits cancel at large n.
    a = b**2 - variance[:, None] - 2 * lead[:, None] * b / n
    of_a, of_b = _powers(a, 3), _powers(b, 6)
    sums = _moments_of_sums({(i, j): (of_a[i] * of_b[j]) @ weights for i in range(4) for j in range(7 - 2 * i)}, n - 1)
    m1, m2, m3 = (
        np.sum([math.comb(k, j) * sums[k - j, 2 * j] * (-1 / n) ** j for j in range(k + 1)], axis=0) for k in (1, 2, 3)
    )
    return (n - 1) * (variance + lead**2 / n) + m1, m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3


def _powers(x: Floats, highest: int) -> list[Floats]:
    """From x⁰ up. Multiplying is many times as fast as `**`."""
    return list(accumulate([x] * highest, np.multiply, initial=np.ones_like(x)))


def _moments_of_sums(single: Moments, count: float) -> Moments:
    """E[AⁱBʲ] of sums of `count` independent pairs, from one pair's E[aⁱbʲ]: their cumulants add."""
    cumulants: Moments = {}
    sums = {(0, 0): single[0, 0]}
    for i, j in list(single)[1:]:
        di, dj = (1, 0) if i else (0, 1)
        # A moment is its own cumulant, plus these products of a lower cumulant and a lower moment.
        terms = [
            (math.comb(i - di, p - di) * math.comb(j - dj, q - dj) * cumulants[p, q], (i - p, j - q))
            for p in range(di, i + 1)
            for q in range(dj, j + 1)
            if (p, q) != (i, j)
        ]
        cumulants[i, j] = single[i, j] - sum(factor * single[rest] for factor, rest in terms)
        sums[i, j] = count * (cumulants[i, j] + sum(factor * sums[rest] for factor, rest in terms))
    return sums
