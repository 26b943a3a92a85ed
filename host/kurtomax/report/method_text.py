"""What a report says about how its numbers were worked out."""

from collections.abc import Iterable

from kurtomax import __version__
from kurtomax.report.document import Sheet, pairs
from kurtomax.uncertainty.scatter import UNIFORM, Scatter


def method_sheet(extra: dict[str, str], scatters: Iterable[Scatter], mean: bool = False) -> Sheet:
    items = {
        **extra,
        "Maximum": (
            "The result is the highest of n readings. Its type A uncertainty follows Botsiura, Zharko and Zakharov "
            "(2014): u_A = s/α for n ≤ 4 and R/β from n = 5, with α = √((n+1)²(n+2)/(12n)), β = (n−1)·√((n+2)/n), "
            "s the readings' standard deviation and R their range."
        ),
        "Mean": "For a mean of n readings, u_A = s/√n (GUM 4.2)." if mean else "",
        "U": (
            "The kurtosis method of Zakharov and Klimova (2014): U = k·√(Σ h_j² u_j²), where h = t_p(ν)/z_p for a row "
            "with ν degrees of freedom, and k is a polynomial in the sum's excess kurtosis η. At p = 95 %, "
            "k = 0.1085η³ + 0.1η + 1.96. Because of h, U can be larger than k·u_c."
        ),
        "Interval": (
            "The calibrated interval holds the measurand, which for a maximum is the expected highest of n readings, "
            "with the probability p, leaving equal tails. It comes from convolving the statistic's own distribution "
            "with the budget's laws, and is verified to 0.2 %. It reaches further up than ± U when scatter dominates. "
            "One that reaches over 20 dB from its value is shown as too wide."
        ),
        "U and the interval": (
            "They can differ. U is the published, symmetric figure that the instrument shows. The interval also "
            "allows for the scatter's law and for what is known of it, and a maximum's error is skewed upwards. "
            "Probabilities and a guard band rest on the interval alone."
        ),
        "Scatter": " ".join(map(_scatter, dict.fromkeys(scatters))),
        "Assumptions": (
            "The budget's rows are independent, and so are the readings of a series. U takes a "
            "maximum's readings as uniform, as published. With normal scatter, its u_A understates the maximum's "
            "deviation: it is 0.74 of it at n = 4, and 0.53 at n = 10."
        ),
        "Software": f"kurtomax {__version__}",
    }
    return pairs("method", "Method and assumptions", items)


def _scatter(scatter: Scatter) -> str:
    if scatter == UNIFORM:
        return (
            "A maximum's interval assumes uniform scatter. Receivers scatter more widely, and where that dominates "
            "the interval covers less than it states."
        )
    if not scatter.s:
        return f"A maximum's interval assumes {scatter}, with each series' own deviation."
    return (
        f"A maximum's interval assumes {scatter}. A series' own deviation s is pooled with the known s₀ as "
        "d² = (ν₀s₀² + (n − 1)s²)/(ν₀ + n − 1), and the larger of d and s counts. One unsteady series among steady "
        "ones is covered less often, and is flagged where its spread shows that."
    )
