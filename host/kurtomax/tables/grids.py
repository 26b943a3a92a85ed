"""The n of each row of an interval's table, and the A/B of each column, as the instrument's code defines them.

A is an end's distance from the value for the scatter alone, and B that for the budget alone. A table holds
end/√(A² + B²) in 21 rows and 48 columns:

    row    = n − 2 up to n = 7, then 20 − 15·(7/n)^0.6     interpolated linearly
    column = 47 / (1 + (B/A)^0.7)                          interpolated by a parabola

The columns crowd at both ends, where a U-shaped row or the maximum's sharp lower edge bends the function. With a
scatter that is not uniform, every n up to 12 has a row, and the rest are even in 1/√(ln n) up to 10¹⁰. A then has no
closed form, and is stored as a curve over n.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.scatter import UNIFORM, Scatter
from ukurtomax import interval, scatter
from ukurtomax.interval import COLUMNS, ONE, ROWS

ENDLESS = 1e9  # stands for n = ∞ in the last row of format 1


class Grid(NamedTuple):
    """`size` gives the n of a place among the rows. A table is verified at the places `checked`, to `bound`."""

    size: Callable[[float], float]
    checked: list[float]
    bound: float

    @classmethod
    def of(cls, assumed: Scatter) -> "Grid":
        if assumed == UNIFORM:
            own = interval.OWN_ROW - 1
            return cls(_uniform_size, [*range(own), *np.arange(own - 0.5, ROWS - 1).tolist(), ROWS - 1.02], 1e-3)
        # Between the rows, and between the entries of a curve too. Curves bend most at the start.
        own = scatter.OWN_ROW - 1
        between = [*(own + np.arange(1, 8) / 4 - 1 / 8).tolist(), *np.arange(own + 2 + 3 / 8, ROWS - 1).tolist()]
        return cls(_pivot_size, [*range(0 if assumed.dof else 1, own + 1), *between], 2e-3)


def ratio(column: Floats) -> Floats:
    """The A/B of places among the columns."""
    return np.asarray((column / (COLUMNS - 1 - column)) ** (1 / interval.RATIO_POWER))


def curve(function: Callable[[float], float]) -> bytes:
    """A positive function of n, as the instrument stores it. 0 stays 0."""
    own = scatter.OWN_ROW - 1
    values = [function(_pivot_size(i if i <= own else own + (i - own) / scatter.PER_ROW)) for i in range(COLUMNS)]
    return packed(np.array([ONE + scatter.LOG_UNIT * math.log(x) if x else 0 for x in values]))


def packed(numbers: Floats) -> bytes:
    return np.round(numbers).clip(0, 65535).astype("<u2").tobytes()


def _uniform_size(row: float) -> float:
    own = interval.OWN_ROW
    if row <= own - 2:
        return row + 2
    return ENDLESS if row >= ROWS - 1 else float(own * ((ROWS + 1 - own) / (ROWS - 1 - row)) ** (1 / interval.N_POWER))


def _pivot_size(row: float) -> float:
    if row <= scatter.OWN_ROW - 1:
        return row + 1
    first, last = (1 / math.sqrt(math.log(n)) for n in (scatter.OWN_ROW, scatter.LAST_N))
    return math.exp((first + (last - first) * (row + 1 - scatter.OWN_ROW) / (ROWS - scatter.OWN_ROW)) ** -2)
