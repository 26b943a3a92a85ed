"""The calibrated interval: the host convolves a budget once, and the instrument interpolates.

With A an end's distance for the scatter alone and B for the budget alone, a table holds
end / sqrt(A² + B²). Its rows run over n and its columns over A/B. docs/calibration.md has the formulas.
"""

from math import exp, log, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# The grid is part of profile format 1.
ROWS = 21
COLUMNS = 48
OWN_ROW = 7  # every n up to this has a row to itself
N_POWER = 0.6
RATIO_POWER = 0.7
ONE = 32768


class Interval:
    """`table` holds the rows of the mean's one end, or of the maximum's lower end and then its upper."""

    def __init__(self, statistic: str, p: float, z: float, b: float, table: "Sequence[int]") -> None:
        self.skewed = statistic == "max"
        self.tail = (1 - p) / 2
        self.z = z
        self.b = b
        self.table = table

    def ends(self, n: int, spread: float, h_u_a: float) -> "tuple[float, float]":
        """How far the interval reaches below and above the value."""
        if not spread:
            return self.b, self.b
        if n <= OWN_ROW:
            row, weight = n - 2, 0.0
        else:
            place = ROWS - 1 - (ROWS + 1 - OWN_ROW) * (OWN_ROW / n) ** N_POWER
            row = min(int(place), ROWS - 2)
            weight = place - row
        if not self.skewed:
            end = self._look_up(row, weight, self.z * h_u_a)
            return end, end
        # Quantiles of (θ − y)/R for the maximum of n uniform readings.
        tail = self.tail * (n + 1)
        below = tail ** (-1 / (n - 1)) if tail < 1 else 1 - _growth(n, n / (n + 1 - tail))
        above = _growth(n, n / tail) - 1
        spread /= n + 1
        return self._look_up(row, weight, below * spread), self._look_up(ROWS + row, weight, above * spread)

    def _look_up(self, row: int, weight: float, a: float) -> float:
        """Linear between two rows, and a parabola through three columns."""
        b = self.b
        if b <= a * 1e-9:
            return a
        place = (COLUMNS - 1) - (COLUMNS - 1) / (1 + (a / b) ** RATIO_POWER)
        column = int(place + 0.5) or 1
        if column == COLUMNS - 1:
            column -= 1
        d = place - column
        table = self.table
        i = row * COLUMNS + column
        left, middle, right = table[i - 1], table[i], table[i + 1]
        near = 2 * middle + d * (right - left + d * (right + left - 2 * middle))
        i += COLUMNS
        left, middle, right = table[i - 1] - left, table[i] - middle, table[i + 1] - right
        step = 2 * middle + d * (right - left + d * (right + left - 2 * middle))
        return (near + weight * step) * sqrt(a * a + b * b) / (2 * ONE)


def _growth(n: int, odds: float) -> float:
    """n·(odds^(1/(n−1)) − 1). At large n the subtraction would cancel in single precision."""
    x = log(odds) / (n - 1)
    return n * (exp(x) - 1 if x > 0.02 else x * (1 + x * (0.5 + x / 6)))
