"""The mean of a series, with u_A = s/√n (GUM 4.2)."""

from math import sqrt

from ukurtomax.budget import LIMIT, Budget
from ukurtomax.series import Result, combine


class MeanSeries:
    """Welford's running mean and mean square, taken about the first reading."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.reset()

    def reset(self) -> None:
        """Start a new series."""
        self.n = 0
        self._first = self._mean = self._squares = 0.0
        # Late in a long series the steps are smaller than single precision can add. Kahan's
        # summation keeps what rounding took from each of the two sums.
        self._lost_mean = self._lost_squares = 0.0

    def add(self, x: float) -> None:
        """Take a reading. NaN and anything beyond ±1e18 raise ValueError and change nothing."""
        if not abs(x) <= LIMIT:
            raise ValueError("a reading must be a number from -1e18 to 1e18")
        if not self.n:
            self._first = float(x)
        n = self.n = self.n + 1
        mean, squares = self._mean, self._squares
        d = float(x) - self._first - mean
        step = d / n
        a = step + self._lost_mean
        b = (d * (d - step) - squares) / n + self._lost_squares
        self._mean += a
        self._squares += b
        self._lost_mean, self._lost_squares = a - (self._mean - mean), b - (self._squares - squares)

    def result(self) -> Result:
        """The mean so far, with its uncertainty."""
        n = self.n
        u_a = sqrt(self._squares / (n - 1)) if n > 1 else 0.0
        return combine(self.budget, "mean", n, self._first + self._mean, u_a, u_a, u_a * sqrt(n))

    def deviation(self) -> float:
        """Bessel's s, or 0 for one reading."""
        n = self.n
        return sqrt(self._squares * (n / (n - 1))) if n > 1 else 0.0
