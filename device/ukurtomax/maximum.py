"""The maximum of a series of uniform readings (Botsiura, Zharko and Zakharov, 2014)."""

from math import sqrt

from ukurtomax.budget import LIMIT, Budget
from ukurtomax.mean import MeanSeries
from ukurtomax.series import Result, combine
from ukurtomax.tables import row


class MaxSeries:
    """Keeps the extremes and the first four readings, however long the series grows."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._divisors = row("alpha")[:3] + row("beta")[3:]  # for n = 2 to 10
        self.reset()

    def reset(self) -> None:
        """Start a new series."""
        self.n = 0
        self._first = []  # type: list[float]
        self._squares = self._min = self._max = 0.0
        self._moments = MeanSeries(self.budget) if self.budget.scatter else None

    def add(self, x: float) -> None:
        """Take a reading. NaN and anything beyond ±1e18 raise ValueError and change nothing."""
        if not abs(x) <= LIMIT:
            raise ValueError("a reading must be a number from -1e18 to 1e18")
        n = self.n
        if x > self._max or not n:
            self._max = float(x)
        if x < self._min or not n:
            self._min = float(x)
        if n < 4:
            # Bessel's s² is the sum of (xi − xj)² over all pairs, over n(n − 1). That form cancels no digits.
            for earlier in self._first:
                step = x - earlier
                self._squares += step * step
            self._first.append(float(x))
        if self._moments:
            self._moments.add(x)
        self.n = n + 1

    def result(self) -> Result:
        """The maximum so far, with its uncertainty."""
        # Keep this function small: MicroPython takes a larger one's frame from the heap. Freed and taken again with
        # nothing in between, that leaves a hole from which each later float is searched for, ever further.
        spread = self._max - self._min
        return combine(self.budget, "max", self.n, self._max, self._type_a(self.n, spread), spread, self.deviation())

    def _type_a(self, n: int, spread: float) -> float:
        if n > 10:
            return spread / ((n - 1) * sqrt((n + 2) / n))
        if n > 1:
            return (spread if n > 4 else sqrt(self._squares / (n * n - n))) / self._divisors[n - 2]
        return 0.0

    def deviation(self) -> float:
        """Bessel's s, where the budget's scatter needs it; otherwise 0."""
        return self._moments.deviation() if self._moments else 0.0
