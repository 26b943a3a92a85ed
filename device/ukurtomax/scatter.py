"""Normal or Gumbel scatter, and a deviation that the lab knows beforehand (docs/calibration.md).

A curve holds a positive function of n as 48 logarithms: one for each n up to 12, then four to each row of a table.
"""

from math import exp, log, sqrt

from ukurtomax.interval import ONE, ROWS, Interval, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# The grid is part of profile format 2. Past OWN_ROW, rows are even in 1/√(ln n), as a normal maximum's deviation is.
LAWS = ("normal", "gumbel")
OWN_ROW = const(12)
LAST_N = 1e10
PER_ROW = const(4)
LOG_UNIT = const(4096)

_SHARED = const((OWN_ROW - 1) << 10)
_ZERO = const(32768)  # the entry for a value of 1
_FIRST = 1 / sqrt(log(OWN_ROW))
_SPAN = (ROWS - OWN_ROW) * 1024 / (_FIRST - 1 / sqrt(log(LAST_N)))
_ENDLESS = _SHARED + _SPAN * _FIRST + 0.5
_LAST = ((ROWS - 1) << 10) - 1


def row_of(n: int) -> int:
    """In 1024ths of a row."""
    if n <= OWN_ROW:
        return (n - 1) << 10
    row = int(_ENDLESS - _SPAN / sqrt(log(n)))
    return row if row < _LAST else _LAST


def along(curve: "Sequence[int]", row: int) -> float:
    place = row if row <= _SHARED else _SHARED + (row - _SHARED) * PER_ROW
    i = place >> 10
    return exp((((curve[i] - _ZERO) << 10) + (place & 1023) * (curve[i + 1] - curve[i])) / (LOG_UNIT << 10))


class Scatter:
    """`s` is the known deviation, and `dof` its degrees of freedom; both are 0 if there is none."""

    def __init__(self, law: str, s: float, dof: float) -> None:
        if law not in LAWS:
            raise ValueError("the scatter's law must be normal or gumbel")
        self.law = law
        self.s = s
        self.dof = dof
        # Curves of the least and the greatest ratio of a series' own deviation to the known one.
        self.bounds: list[Sequence[int]] = []
        self._usual: list[float] = []

    def deviation(self, n: int, s: float) -> float:
        """The pooled deviation, or the series' own if that is larger."""
        if s >= self.s:
            return s
        own = (n - 1) / (self.dof + n - 1)
        return sqrt(own * s * s + (1 - own) * self.s * self.s)

    def contradicted(self, n: int, s: float) -> bool:
        if n < 2 or not self.bounds:
            return False
        if n > OWN_ROW and self._is_usual(s):
            return False
        if s > self.s:
            return s > self.s * along(self.bounds[1], row_of(n))
        # A few rounded readings may well be equal, and the curve's first entries stand for no bound at all.
        return bool(self.bounds[0][min(n, OWN_ROW) - 1]) and s < self.s * along(self.bounds[0], row_of(n))

    def _is_usual(self, s: float) -> bool:
        """Whether it is within the bounds of every long series, which spares finding those of this one."""
        if not self._usual:
            least, greatest = max(self.bounds[0][OWN_ROW - 1 :]), min(self.bounds[1][OWN_ROW - 1 :])
            self._usual = [self.s * exp((entry - _ZERO) / LOG_UNIT) for entry in (least, greatest)]
        return self._usual[0] < s < self._usual[1]


class PivotInterval(Interval):
    """`reaches` has a curve for each end: its distance for the scatter alone, in deviations of a reading or a mean."""

    def __init__(self, statistic: str, p: float, z: float, b: float, table: "Sequence[int]") -> None:
        super().__init__(statistic, p, z, b, table)
        self.reaches: list[Sequence[int]] = []

    def ends(self, n: int, spread: float, h_u_a: float) -> "tuple[float, float]":
        """`spread` is a reading's deviation."""
        if not self.skewed:
            spread /= sqrt(n)
        return Interval.ends(self, n, spread, spread)

    def at(self, n: int) -> "tuple[int, float, float]":
        row = row_of(n)
        return row, along(self.reaches[0], row) / ONE, along(self.reaches[-1], row) / ONE
