"""Learns the scatter from earlier series: its deviation, which law fits, and the drift between series.

docs/calibration.md has the formulas. Beyond those: the error of mean(e) is added to ψ′(ν₀/2), so little data lowers ν₀.
Longer series weigh more. For Gumbel readings, e is raised by 1.2/(ν + 6), and its variance by 1.9/(ν + 4.5). Equal
readings count as s² = step²/12, where the step is the least difference within any series.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import special

from kurtomax.errors import InputError
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.scatter import Scatter

MOST_DOF = 10  # however steady the history, the next emission may differ
LEAST_DATA = 5  # degrees of freedom, over all series
DECISIVE = math.log(20)  # odds at which another law is recommended over Gumbel's
LONGEST_COMPARED = 200  # a longer series is cut into pieces, so that drift does not pass for a law's shape


class TooLittle(InputError):
    """There are too few repeats to learn from."""


def learn_scatter(series: Iterable[Sequence[float]], law: str = "gumbel") -> Scatter:
    """The deviation of a reading and its degrees of freedom, by Smyth's moderated variance (2004).

    The degrees of freedom are few where the series differ in their scatter, or where there are few of them.
    """
    return moderated(series, law, MOST_DOF)


def learn_drift(series: Iterable[Sequence[float]], later: Iterable[float]) -> float:
    """τ, the deviation of the level over time, from series and one later reading of each (docs/calibration.md).

    For a series of one reading, it holds the scatter too.
    """
    arrays, (again,) = _arrays(series, "drift"), _arrays([list(later)], "drift")
    if not arrays or len(arrays) != again.size or not all(x.size for x in arrays):
        raise InputError("to learn the drift, give one or more series of readings, and one later reading of each")
    excess = [
        (y - x.mean()) ** 2 - ((1 + 1 / x.size) * x.var(ddof=1) if x.size > 1 else 0)
        for x, y in zip(arrays, again, strict=True)
    ]
    return math.sqrt(max(0.0, float(np.mean(excess)) / 2))


def moderated(series: Iterable[Sequence[float]], law: str, most_dof: float) -> Scatter:
    repeated = _repeated(series)
    nu = np.array([x.size - 1 for x in repeated], dtype=float)
    # Equal readings hide a scatter of up to their step, and its logarithm must stay finite.
    variances = np.maximum([x.var(ddof=1) for x in repeated], _step(repeated) ** 2 / 12)
    e = np.log(variances) - special.digamma(nu / 2) + np.log(nu / 2)
    sampling, between = special.polygamma(1, nu / 2), float(special.polygamma(1, most_dof / 2))
    if Scatter(law).law == "gumbel":
        # Skewed readings lower the mean of ln s² and raise its variance. These fit a simulation to 0.004 and 0.02.
        e, sampling = e + 1.2 / (nu + 6), sampling + 1.9 / (nu + 4.5)
    least = between
    for _ in range(20):
        # A short series says less, unless the series differ by far more than its own error.
        weights = 1 / (sampling + between)
        mean = float(weights @ e / weights.sum())
        if e.size > 1:
            excess = (e - mean) ** 2 * e.size / (e.size - 1) - sampling
            between = max(least, float(weights**2 @ excess / (weights**2).sum()))
    # The mean's own error counts as a difference between the history and the next series.
    dof = max(1.0, _inverse_trigamma(between + 1 / weights.sum()) * 2)
    s = math.exp((mean + special.digamma(dof / 2) - math.log(dof / 2)) / 2)
    return Scatter(law, float(f"{s:.4g}"), round(dof, 1))


def shapes(series: Iterable[Sequence[float]]) -> list[Floats]:
    """The series that can show a law's shape, with ties spread over their step."""
    repeated = _repeated(series)
    rng, step = np.random.default_rng(0), _step(repeated)
    pieces = [piece for x in repeated for piece in np.array_split(x, math.ceil(x.size / LONGEST_COMPARED))]
    return [x + step * rng.uniform(-0.5, 0.5, x.size) for x in pieces if x.size > 2]


def log_likelihoods(series: Sequence[Floats]) -> dict[str, float]:
    """Of each law, whatever each series' own level and deviation: those are integrated out (Hájek and Šidák, 1967)."""
    totals = dict.fromkeys(("uniform", "normal", "gumbel"), 0.0)
    for x in series:
        n, z = x.size, (x - x.mean()) / x.std()
        totals["uniform"] += (1 - n) * math.log(np.ptp(z)) - math.log(n * (n - 1))
        totals["normal"] += math.lgamma((n - 1) / 2) - math.log(4 * n) / 2 - (n - 1) / 2 * math.log(math.pi * n)
        log_rate, step = np.linspace(-8, 3, 441, retstep=True)
        terms = (n - 1) * log_rate - n * special.logsumexp(-np.outer(np.exp(log_rate), z), axis=1)
        totals["gumbel"] += math.lgamma(n) + float(special.logsumexp(terms)) + math.log(step)
    return totals


def recommended(likelihoods: dict[str, float]) -> str:
    """Gumbel's law errs on the safe side, so another needs clear evidence."""
    return max(likelihoods, key=lambda law: likelihoods[law] + DECISIVE * (law == "gumbel"))


def _arrays(series: Iterable[Sequence[float]], what: str) -> list[Floats]:
    try:
        arrays = [np.asarray(x, dtype=float) for x in series]
    except (TypeError, ValueError):
        raise InputError(f"to learn the {what}, give a list of lists of readings") from None
    if not all(x.ndim == 1 and (np.abs(x) <= 1e18).all() for x in arrays):
        raise InputError(f"to learn the {what}, give a list of lists of finite readings")
    return arrays


def _repeated(series: Iterable[Sequence[float]]) -> list[Floats]:
    arrays = _arrays(series, "scatter")
    # The same series twice says no more than once. Short ones may agree by chance.
    repeated = list(
        {x.tobytes() if x.size > 3 and np.ptp(x) else i: x for i, x in enumerate(arrays) if x.size > 1}.values()
    )
    if (dof := sum(x.size - 1 for x in repeated)) < LEAST_DATA:
        raise TooLittle(
            f"there is too little to learn the scatter from: that takes {LEAST_DATA} readings after a series' first, "
            f"and there are {dof}"
        )
    if not _step(repeated):
        raise TooLittle("there is too little to learn the scatter from: in each series, all readings are equal")
    return repeated


def _step(series: Sequence[Floats]) -> float:
    """The least difference within a series, which is the resolution if the readings are rounded."""
    # A correction added in floating point leaves equal readings a few last digits apart.
    steps = [gaps[gaps > 1e-12 * np.abs(x).max()] for x in series for gaps in [np.diff(np.sort(x))]]
    return min((float(gaps.min()) for gaps in steps if gaps.size), default=0.0)


def _inverse_trigamma(y: float) -> float:
    x = 0.5 + 1 / y
    for _ in range(30):
        trigamma = special.polygamma(1, x)
        x += trigamma * (1 - trigamma / y) / special.polygamma(2, x)
    return float(x)
