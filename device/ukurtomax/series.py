"""What every statistic of a series shares: its result, and the kurtosis method's last step."""

from collections import namedtuple
from math import sqrt

from ukurtomax.budget import LIMIT, Budget

# Result.flags
ONE_READING = 1
IDENTICAL = 2
NO_BUDGET = 4
UNUSUAL_SPREAD = 32  # the series contradicts the known scatter

Result = namedtuple("Result", ("n", "value", "u_a", "u_b", "u_c", "h", "excess", "k", "U", "low", "high", "p", "flags"))


def combine(budget: Budget, statistic: str, n: int, value: float, u_a: float, spread: float, s: float) -> Result:
    """Join a type A row of n - 1 degrees of freedom to the budget. Only a profile's scatter needs the deviation s."""
    if n > 1:
        h = budget.h(n - 1)
        flags = 0 if spread else IDENTICAL
    elif n:
        h = 1.0
        flags = ONE_READING
    else:
        raise ValueError("the series has no readings yet")
    u_b = budget.u_b
    u_c = sqrt(u_a * u_a + u_b * u_b)
    if u_b:
        share = u_b / u_c
        share *= share
        excess = budget.excess * share * share
    else:
        excess = 0.0
        flags |= NO_BUDGET
    k0, k1, k2, k3, k4, p = budget.k_terms
    k = k0 + excess * (k1 + excess * (k2 + excess * (k3 + excess * k4)))
    scaled = h * u_a
    low = high = None
    if statistic in budget.intervals:
        if budget.scatter:
            spread = budget.scatter.deviation(n, s)
            if budget.scatter.contradicted(n, s):
                flags |= UNUSUAL_SPREAD
        below, above = budget.intervals[statistic].ends(n, spread, scaled)
        low = value - below
        high = value + above
    if scaled < LIMIT:
        U = k * sqrt(scaled * scaled + budget.h_variance)
    else:  # its square would leave the range of single precision
        U = k * scaled * sqrt(1 + budget.h_variance / scaled / scaled)
    return Result(n, value, u_a, u_b, u_c, h, excess, k, U, low, high, p, flags)
