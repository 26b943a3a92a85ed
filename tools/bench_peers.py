"""The same problems by Monte Carlo, as each peer's own documentation sets them up."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from kurtomax.uncertainty.budget import Budget

DRAWS = 10**6
Ends = tuple[float, float]
_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u-shaped": math.sqrt(2)}


class MaximumError(stats.rv_continuous):  # type: ignore[misc]
    """(θ − y)/R for the maximum of four uniform readings. Neither peer has this law, and both take scipy's."""

    def _ppf(self, q: Any) -> Any:
        return (np.where(q < 0.2, 1 - (5 * q) ** (-1 / 3), 4 * ((1.25 * (1 - q)) ** (-1 / 3) - 1)) - 1) / 5

    def _stats(self) -> tuple[float, float, None, None]:
        return 0.0, 0.44, None, None


def _terms(budget: Budget) -> list[tuple[str, float]]:
    """Each row's law, with its half-width or, if it is normal, its deviation."""
    return [(row.distribution, row.contribution * _DIVISORS.get(row.distribution, 1)) for row in budget.rows]


def by_numpy(budget: Budget, spread: float = 0) -> Ends:
    rng, total = np.random.default_rng(), np.zeros(DRAWS)
    for law, a in _terms(budget):
        if law == "normal":
            total += rng.normal(0, a, DRAWS)
        elif law == "triangular":
            total += rng.triangular(-a, 0, a, DRAWS)
        else:
            total += a * (rng.uniform(-1, 1, DRAWS) if law == "rectangular" else np.cos(rng.uniform(0, np.pi, DRAWS)))
    if spread:
        total += spread * MaximumError().ppf(rng.random(DRAWS))
    low, high = np.quantile(total, [0.025, 0.975])
    return float(low), float(high)


def by_suncal(budget: Budget, spread: float = 0) -> Ends:
    import suncal

    settings: list[dict[str, Any]] = [
        {"dist": "normal", "std": a}
        if law == "normal"
        else {"dist": {"rectangular": "uniform", "u-shaped": "arcsine"}.get(law, law), "a": a}
        for law, a in _terms(budget)
    ]
    stats.maximum_error = MaximumError()  # suncal looks laws up by their name in scipy
    settings += [{"dist": "maximum_error", "loc": 0, "scale": spread}] if spread else []
    model = suncal.Model("f = " + " + ".join(f"x{i}" for i in range(len(settings))))
    for i, setting in enumerate(settings):
        model.var(f"x{i}").measure(0).typeb(**setting)
    ends = model.monte_carlo(samples=DRAWS).expand("f", conf=0.95)
    return float(ends.low), float(ends.high)


def by_metrolopy(budget: Budget, spread: float = 0) -> Ends:
    import metrolopy as uc

    laws: dict[str, Callable[[float], Any]] = {
        "normal": lambda a: uc.NormalDist(0, a),
        "rectangular": lambda a: uc.UniformDist(center=0, half_width=a),
        "triangular": lambda a: uc.TriangularDist(0, half_width=a),
        "u-shaped": lambda a: uc.ArcSinDist(center=0, half_width=a),
    }
    parts = [laws[law](a) for law, a in _terms(budget)]
    parts += [MaximumError()(scale=spread)] if spread else []
    total = sum(map(uc.gummy, parts[1:]), uc.gummy(parts[0]))
    total.p, total.cimethod = 0.95, "symmetric"
    uc.gummy.simulate([total], n=DRAWS)
    low, high = total.cisim
    return float(low), float(high)
