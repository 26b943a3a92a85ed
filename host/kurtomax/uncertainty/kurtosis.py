"""The kurtosis method (Zakharov and Klimova, 2014), computed by the instrument's own code."""

import math

import ukurtomax
from kurtomax.errors import NotApplicable
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, symmetric

PROBABILITIES = (0.9, 0.95, 0.9545, 0.99)
VERIFIED_LAWS = ("normal", "rectangular", "triangular", "u-shaped", "trapezoidal")


def least_dof(p: float) -> int:
    """With fewer degrees of freedom in a row, the error can be far past the polynomial's bound."""
    return 30 if p == 0.99 else 4


def evaluate(budget: Budget, p: float) -> Evaluation:
    # In units of u_c, any budget is within the range of the instrument's floats.
    unit = budget.u_c or 1.0
    core = instrument_budget(budget, p, unit)
    series = ukurtomax.MaxSeries(core)
    series.add(0)
    r = series.result()
    return symmetric(
        "kurtosis",
        budget,
        p,
        r.U * unit,
        k=r.k,
        warnings=warnings(budget, p),
        excess=r.excess,
        u_h=math.sqrt(core.h_variance) * unit,
    )


def instrument_budget(budget: Budget, p: float, unit: float = 1.0) -> ukurtomax.Budget:
    """The budget as the instrument sums it."""
    budget.require_independent("the kurtosis method")
    budget.require_variance("the kurtosis method")
    if p not in PROBABILITIES:
        raise NotApplicable(f"the kurtosis method has tables for p = 0.9, 0.95, 0.9545 and 0.99, not for {p:g}")
    core = ukurtomax.Budget(p)
    for row in sorted(budget.active, key=lambda row: -row.contribution):
        core.include(row.stated_law.excess, row.contribution / unit, row.dof if row.dof < math.inf else None)
    if core.excess > 1e-9:
        raise NotApplicable(
            f"the kurtosis method holds for η ≤ 0, and heavy tails give this budget η = {core.excess:.3g}"
        )
    return core


def warnings(budget: Budget, p: float) -> tuple[str, ...]:
    """Where the method's error was not verified, or is known to pass its bound."""
    rows = [row for row in budget.active if row.contribution > 0.01 * budget.u_c]
    found = []
    if few := [row for row in rows if row.dof < least_dof(p)]:
        found.append(f"{few[0].name!r} has only {few[0].dof:g} degrees of freedom")
    if len([row for row in rows if row.dof < 30]) > 1:
        found.append("more than one row has under 30 degrees of freedom")
    if (odd := budget.bounded_with_dof) in rows and odd:
        found.append(f"{odd.name!r} is {odd.distribution} with a dof, which widens U but not the exact interval")
    if other := [row for row in rows if row.distribution not in VERIFIED_LAWS]:
        found.append(f"{other[0].name!r} is {other[0].distribution}")
    return tuple(f"outside its verified range: {reason}" for reason in found)
