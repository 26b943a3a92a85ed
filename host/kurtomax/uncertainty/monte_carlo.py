"""Propagation of distributions by the Monte Carlo method (JCGM 101)."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from kurtomax.errors import NotApplicable
from kurtomax.uncertainty import gum
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation
from kurtomax.uncertainty.laws import Floats, Law
from kurtomax.uncertainty.model import Model
from ukurtomax.rounding import places

BATCH = 100_000  # at least 100/(1 − p), as 7.9.4 asks, up to p = 0.999
LEAST, MOST = 10, 100  # batches
MOST_VALUES = 100_000_000  # draws × rows, past the least number of batches


def evaluate(budget: Budget, p: float, seed: int = 0) -> Evaluation:
    """Draw batches until the interval's ends are stable to a fifth of the tolerance (7.9 and 8.2)."""
    rng, draw = np.random.default_rng(seed), sampler(budget)
    batches: list[Floats] = []
    ends = []
    while True:
        batches.append(draw(rng))
        ends.append(np.quantile(batches[-1], [(1 - p) / 2, (1 + p) / 2]))
        if len(batches) >= LEAST:
            reached = 2 * float(np.std(ends, axis=0, ddof=1).max()) / math.sqrt(len(ends))
            # The ends also stand in for u(y), which heavy tails may not have.
            spread = budget.u_c if 0 < budget.u_c < math.inf else float(np.ptp(np.mean(ends, axis=0))) / 4
            stable = reached <= tolerance(spread) / 5
            if stable or len(batches) >= min(MOST, MOST_VALUES / BATCH / max(1, len(budget.rows))):
                break
    y = np.sort(np.concatenate(batches))
    inside = round(p * y.size)
    first = (y.size - inside) // 2
    low, high = float(y[first]), float(y[first + inside])
    start = int(np.argmin(y[inside:] - y[:-inside]))
    wild = any(row.law.lacks_variance for row in budget.rows if row.u)
    u_y = math.inf if wild else float(y.std(ddof=1))
    warnings = _validation(budget, p, low, high, reached)
    if budget.model and any(np.spacing(abs(row.estimate)) > 0.01 * row.u > 0 for row in budget.rows):
        warnings += ("an estimate is so large beside its u that the model's floats lose the scatter; use deviations",)
    if reached > tolerance(spread):
        warnings += (f"after {y.size} draws the interval's ends are stable only to ±{reached:.2g}",)
    U = (high - low) / 2
    details = {
        "shortest": (budget.y + float(y[start]), budget.y + float(y[start + inside])),
        "tolerance": reached,
        "draws": y.size,
        "seed": seed,
    }
    centre = budget.y + float(np.median(y) if wild else y.mean())
    k = U / u_y if 0 < u_y < math.inf else None
    return Evaluation(
        method="monte_carlo",
        p=p,
        y=centre,
        u_c=u_y,
        U=U,
        k=k,
        low=budget.y + low,
        high=budget.y + high,
        warnings=warnings,
        details=details,
    )


def tolerance(u: float) -> float:
    """Half a unit in the second significant digit of u (7.9.2)."""
    decimals = places(u)
    return 0.0 if decimals is None else 0.5 * 10.0**-decimals


def _validation(budget: Budget, p: float, low: float, high: float, noise: float) -> tuple[str, ...]:
    """JCGM 101 section 8: do the linearised model's ends agree with these?"""
    if not budget.model or math.isinf(budget.u_c):
        return ()
    linear = gum.evaluate(budget, p)
    miss, allowed = max(abs(linear.U + low), abs(linear.U - high)), tolerance(budget.u_c)
    if miss <= max(allowed, noise):
        return ()
    return (
        f"the GUM's linear result fails JCGM 101's validation: an end is off by {miss:.2g}, "
        f"and the tolerance is {allowed:.2g}",
    )


def sampler(budget: Budget) -> Callable[[np.random.Generator], Floats]:
    """A function that draws one batch of the output, less the estimate y, whose size would cost digits."""
    rows = budget.rows
    joined = budget.correlated
    root = _copula_root(budget, joined)

    def errors(rng: np.random.Generator) -> Iterator[tuple[int, Floats]]:
        if joined:
            for i, z in zip(joined, root @ rng.standard_normal((len(joined), BATCH)), strict=True):
                yield i, rows[i].u * _from_normal(rows[i].law, z)
        for i, row in enumerate(rows):
            if i not in joined and row.u:
                yield i, row.u * row.law.draw(rng, BATCH)

    def linear(rng: np.random.Generator) -> Floats:
        return sum((rows[i].sensitivity * error for i, error in errors(rng)), np.zeros(BATCH))

    def through(function: Model, rng: np.random.Generator) -> Floats:
        y = function(budget.estimates | {rows[i].variable: rows[i].estimate + e for i, e in errors(rng)})
        if not np.isfinite(y).all():
            raise NotApplicable("the model has no finite value for some inputs that the rows' laws allow")
        return np.zeros(BATCH) + (np.asarray(y, dtype=float) - budget.y)

    return lambda rng: through(budget.function, rng) if budget.function else linear(rng)


def _from_normal(law: Law, z: Floats) -> Floats:
    if law.name == "normal":
        return z
    return np.asarray(np.copysign(law.bound(np.minimum(special.erf(np.abs(z) / math.sqrt(2)), 1 - 1e-15)), z))


def _copula_root(budget: Budget, joined: list[int]) -> Floats:
    """A square root of the correlations that normal values need, so that the rows get the stated ones."""
    matrix = np.eye(len(joined))
    for i, j, r in budget.correlations:
        a, b = joined.index(i), joined.index(j)
        matrix[a, b] = matrix[b, a] = _normal_correlation(budget.rows[i].law, budget.rows[j].law, r)
    values, vectors = np.linalg.eigh(matrix)
    if values.size and values[0] < -1e-3:
        raise NotApplicable("no Gaussian copula gives these laws these correlations")
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


def _normal_correlation(a: Law, b: Law, r: float) -> float:
    from scipy.optimize import brentq

    if a.lacks_variance or b.lacks_variance:
        raise NotApplicable("a correlation needs variances, which Cauchy rows and rows of 2 dof or fewer lack")
    if a.name == b.name == "normal":
        return r
    z, w = special.roots_hermitenorm(64)
    w /= w.sum()
    x, y = _from_normal(a, z), _from_normal(b, z)
    norm = math.sqrt((w @ x**2) * (w @ y**2))

    def pearson(rho: float) -> float:
        return float((w * x) @ _from_normal(b, rho * z[:, None] + math.sqrt(1 - rho**2) * z) @ w) / norm

    if abs(r) > pearson(1) + 1e-6:
        raise NotApplicable(f"a {a.name} and a {b.name} row cannot be correlated beyond ±{pearson(1):.3f}")
    return math.copysign(1 if abs(r) >= pearson(1) else brentq(lambda rho: pearson(rho) - abs(r), -0.1, 1), r)
