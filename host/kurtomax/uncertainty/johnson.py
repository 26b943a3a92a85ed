"""Johnson's symmetric S_B curve by moments (Yeremenko, Mokiichuk and Samoilichenko, 2010)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kurtomax.errors import InputError, NotApplicable
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, symmetric

_Z = np.linspace(-9, 9, 3601)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_DELTAS = (0.02, 1e4)  # the last is a normal law to within η = -2e-8


@dataclass(frozen=True)
class Curve:
    """z = δ·ln(v/(1 − v)) is standard normal, where v = (x − ξ)/λ."""

    delta: float
    xi: float
    lam: float

    def quantile(self, q: float) -> float:
        return self.xi + self.lam * float(special.expit(special.ndtri(q) / self.delta))

    def standard_error(self, q: float, n: int) -> float:
        """Of the q quantile of a sample of n: sqrt(q(1 − q)/n) / f(x_q)."""
        z = float(special.ndtri(q))
        v = float(special.expit(z / self.delta))
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * self.delta / (self.lam * v * (1 - v))
        return math.sqrt(q * (1 - q) / n) / density


def from_moments(mean: float, variance: float, excess: float) -> Curve:
    """The curve with these moments. δ is solved for, not taken from the paper's approximation."""
    from scipy.optimize import brentq

    if not _moments(_DELTAS[0])[1] < excess <= 1e-9:
        raise NotApplicable(f"an S_B curve has -2 < η ≤ 0, and here η = {excess:.3g}")
    if excess >= _moments(_DELTAS[1])[1]:
        delta = _DELTAS[1]
    else:
        delta = math.exp(brentq(lambda x: _moments(math.exp(x))[1] - excess, *np.log(_DELTAS)))
    lam = math.sqrt(variance / _moments(delta)[0])
    return Curve(delta, mean - lam / 2, lam)


def from_samples(samples: Sequence[ArrayLike]) -> Curve:
    """The curve of a sum of independent quantities, each known by a sample. Cumulants add."""
    from scipy.stats import kstat

    arrays = [np.asarray(sample, dtype=float) for sample in samples]
    if not arrays or any(x.size < 4 or not np.isfinite(x).all() for x in arrays):
        raise InputError("each sample needs four or more finite values")
    variance, fourth = (sum(float(kstat(x - x.mean(), order)) for x in arrays) for order in (2, 4))
    if not variance:
        raise NotApplicable("the samples do not scatter")
    return from_moments(sum(float(x.mean()) for x in arrays), variance, fourth / variance**2)


def evaluate(budget: Budget, p: float) -> Evaluation:
    budget.require_independent("Johnson's method")
    budget.require_variance("Johnson's method")
    if not budget.active:
        return symmetric("johnson", budget, p, 0.0)
    variance = fourth = 0.0
    unit = budget.u_c
    for row in budget.active:
        law = row.law
        if math.isinf(law.excess):
            raise NotApplicable(f"Johnson's method needs fourth moments, and {row.name!r} has only {row.dof:g} dof")
        part = (row.contribution / unit) ** 2 * (law.shape / (law.shape - 2) if law.heavy else 1)
        variance += part
        fourth += law.excess * part * part
    curve = from_moments(0.0, variance * unit * unit, fourth / variance**2)
    U = curve.quantile((1 + p) / 2)
    far = ("four moments say little about the tails past p = 0.99, where U can be far too low",) * (p > 0.99)
    return symmetric("johnson", budget, p, U, warnings=far, delta=curve.delta, xi=budget.y + curve.xi, lam=curve.lam)


def _moments(delta: float) -> tuple[float, float]:
    """Variance and excess of v."""
    square = (np.tanh(_Z / (2 * delta)) / 2) ** 2
    variance = float((square * _WEIGHTS).sum())
    return variance, float((square * square * _WEIGHTS).sum()) / variance**2 - 3
