"""The calibrated interval: the host convolves a budget once, and the instrument interpolates.

With A an end's distance for the scatter alone and B for the budget alone, a table holds
end / sqrt(A² + B²). Its rows run over n and its columns over A/B. kurtomax/tables/grids.py has the formulas.
"""

from math import exp, log, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

try:
    from micropython import const
except ImportError:  # on CPython

    def const(value: "Any") -> "Any":  # type: ignore[misc]
        return value


# The grid is part of profile format 1.
ROWS = const(21)
COLUMNS = const(48)
OWN_ROW = const(7)  # every n up to this has a row to itself
N_POWER = const(0.6)
RATIO_POWER = const(0.7)
ONE = const(32768)

_LAST_ROW = (ROWS - 1) * 1024 - 0.01
_ROW_SPAN = (ROWS + 1 - OWN_ROW) * 1024 * OWN_ROW**N_POWER
_KEPT = const(12)
_UPPER = const(ROWS << 10)  # the first row of the upper end
_LAST_COLUMN = const((COLUMNS - 1) * 1024)


class Interval:
    """`table` holds the rows of the mean's one end, or of the maximum's lower end and then its upper."""

    def __init__(self, statistic: str, p: float, z: float, b: float, table: "Sequence[int]") -> None:
        self.skewed = statistic == "max"
        self.tail = (1 - p) / 2
        self.z = z
        self.b = b
        # A and B are taken in units of ONE, which spares dividing the table's entries by it.
        self.square = (b / ONE) ** 2
        # Powers go by exp and log, which a Pico has in its ROM. Its `**` takes twice as long as both.
        self.log_b = RATIO_POWER * log(b / ONE) if b else -200.0
        self.negligible = b * 1e-12 + 1e-30
        self.table = table
        self._known: dict[int, tuple[int, float, float]] = {}  # `at` for short series

    def ends(self, n: int, spread: float, h_u_a: float) -> "tuple[float, float]":
        """How far the interval reaches below and above the value. A mean's goes by h·u_A."""
        if spread <= self.negligible:
            return self.b, self.b
        row, below, above = self._known.get(n) or self.at(n)
        if n <= _KEPT and n not in self._known:
            self._known[n] = row, below, above
        if self.skewed:
            return self._end(row, below * spread), self._end(row + _UPPER, above * spread)
        above = self._end(row, above * h_u_a)
        return above, above

    def at(self, n: int) -> "tuple[int, float, float]":
        """The row, and each end for the scatter alone over its spread."""
        # Places are in 1024ths of a row or column. Integers, unlike floats, take no heap and little time.
        row = (n - 2) << 10 if n <= OWN_ROW else int(_LAST_ROW - _ROW_SPAN * exp(-N_POWER * log(n)))
        if not self.skewed:
            return row, 0.0, self.z / ONE
        # Quantiles of (θ − y)/R for the maximum of n uniform readings.
        tail, unit = self.tail * (n + 1), (n + 1) * ONE
        below = exp(log(tail) / (1 - n)) if tail < 1 else 1 - n * _expm1(log(n / (n + 1 - tail)) / (n - 1))
        return row, below / unit, (n * _expm1(log(n / tail) / (n - 1)) - 1) / unit

    def _end(self, row: int, a: float) -> float:
        place = int(_LAST_COLUMN / (1 + exp(self.log_b - RATIO_POWER * log(a))))
        i = COLUMNS - 2 if place > _LAST_COLUMN - 1024 else (place + 512) >> 10 or 1
        place -= i << 10
        i += (row >> 10) * COLUMNS
        # Linear between two rows, then a parabola through three columns.
        table, far = self.table, row & 1023
        left, middle, right = table[i - 1], table[i], table[i + 1]
        if far:
            i += COLUMNS
            left += (far * (table[i - 1] - left) + 512) >> 10
            middle += (far * (table[i] - middle) + 512) >> 10
            right += (far * (table[i + 1] - right) + 512) >> 10
        middle += (place * (right - left + ((place * (right + left - 2 * middle)) >> 10)) + 1024) >> 11
        return middle * sqrt(a * a + self.square)


def _expm1(x: float) -> float:
    """exp(x) − 1, which single precision would lose at large n."""
    return exp(x) - 1 if x > 0.03 else x + x * x * (0.5 + x / 6)
