"""Vector-analytic summation of expanded uncertainties (Chepushtanov, 2010)."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from kurtomax.errors import NotApplicable
from kurtomax.uncertainty import exact
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, symmetric

FEW_ROWS = 3
MAX_ROWS = 30  # every pair costs an exact convolution


def evaluate(budget: Budget, p: float) -> Evaluation:
    """γ² = Σγ_i² + 2Σ g_ij γ_i γ_j, where g_ij makes the sum of each pair exact."""
    budget.require_independent("vector summation")
    terms = exact.terms_of(budget)
    if len(terms) > MAX_ROWS:
        raise NotApplicable(f"vector summation convolves every pair of rows, and takes at most {MAX_ROWS} rows")
    gamma = np.array([exact.bound([term], p) for term in terms])
    g = np.eye(len(terms))
    for i, j in combinations(range(len(terms)), 2):
        pair = _pair(terms[i], terms[j], p)
        g[i, j] = g[j, i] = (pair**2 - gamma[i] ** 2 - gamma[j] ** 2) / (2 * gamma[i] * gamma[j])
    square = float(gamma @ g @ gamma)
    if terms and square <= 0:
        raise NotApplicable("vector summation gives a negative γ² for this many heavy-tailed rows")
    names = [row.name for row in budget.active]
    many = ("it is exact for two rows, and its error grows with many rows",) * (len(terms) > FEW_ROWS)
    details = {"rows": names, "gamma": gamma.tolist(), "g": g.tolist()}
    return symmetric("vector", budget, p, math.sqrt(square), k=None, warnings=many, **details)


def evaluate_orthogonal(budget: Budget, p: float) -> Evaluation:
    """The variant with every g_ij = 0: a root sum of squares of expanded uncertainties."""
    budget.require_independent("vector summation")
    return symmetric("vector_g0", budget, p, math.hypot(*(exact.bound([t], p) for t in exact.terms_of(budget))))


@lru_cache(maxsize=1024)
def _pair(a: exact.Term, b: exact.Term, p: float) -> float:
    return exact.bound([a, b], p)
