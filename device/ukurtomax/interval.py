"""The calibrated interval: the host convolves a budget once, and the instrument interpolates.

With A an end's distance for the scatter alone and B for the budget alone, a table holds
end / sqrt(A² + B²). Its rows run over n and its columns over A/B. docs/calibration.md has the formulas.
"""

from math import expm1, log, sqrt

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
_LAST_COLUMN = const((COLUMNS - 1) * 1024)


class Interval:
    """`table` holds the rows of the mean's one end, or of the maximum's lower end and then its upper."""

    def __init__(self, statistic: str, p: float, z: float, b: float, table: "Sequence[int]") -> None:
        self.skewed = statistic == "max"
        self.tail = (1 - p) / 2
        self.z = z
        self.b = b
        # A and B are taken in units of ONE, which spares dividing the table's entries by it.
        self.unit_b = b / ONE
        self.square = self.unit_b**2
        self.negligible = b * 1e-12 + 1e-30
        self.table = table

    def ends(self, n: int, spread: float, h_u_a: float) -> "tuple[float, float]":
        """How far the interval reaches below and above the value."""
        if spread <= self.negligible:
            return self.b, self.b
        if self.skewed:
            # Quantiles of (θ − y)/R for the maximum of n uniform readings. Without expm1,
            # single precision would lose them at large n.
            tail = self.tail * (n + 1)
            spread /= (n + 1) * ONE
            below = tail ** (1 / (1 - n)) if tail < 1 else 1 - n * expm1(log(n / (n + 1 - tail)) / (n - 1))
            alone: tuple[float, ...] = (below * spread, (n * expm1(log(n / tail) / (n - 1)) - 1) * spread)
        else:
            alone = (self.z * h_u_a / ONE,)
        # Places are in 1024ths of a row or column. Integers, unlike floats, take no heap and little time.
        return self.combined((n - 2) << 10 if n <= OWN_ROW else int(_LAST_ROW - _ROW_SPAN / n**N_POWER), alone)

    def combined(self, row: int, alone: "tuple[float, ...]") -> "tuple[float, float]":
        """The ends with the budget, from those for the scatter alone."""
        table, far = self.table, row & 1023
        row = (row >> 10) * COLUMNS
        above = 0.0
        for a in alone:
            place = int(_LAST_COLUMN / (1 + (self.unit_b / a) ** RATIO_POWER))
            i = COLUMNS - 2 if place > _LAST_COLUMN - 1024 else (place + 512) >> 10 or 1
            place -= i << 10
            i += row
            # Linear between two rows, then a parabola through three columns.
            left, middle, right = table[i - 1], table[i], table[i + 1]
            if far:
                i += COLUMNS
                left += (far * (table[i - 1] - left) + 512) >> 10
                middle += (far * (table[i] - middle) + 512) >> 10
                right += (far * (table[i + 1] - right) + 512) >> 10
            middle += (place * (right - left + ((place * (right + left - 2 * middle)) >> 10)) + 1024) >> 11
            below, above = above, middle * sqrt(a * a + self.square)
            row += ROWS * COLUMNS
        return below or above, above
