"""Times a reading on MicroPython, beside a bare class. Prints a dict of microseconds, bytes and results."""

import gc
import sys
import time
from math import sqrt

from ukurtomax import Budget, MaxSeries, profile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

H = (6.483, 2.195, 1.624, 1.417, 1.312, 1.248, 1.206, 1.177, 1.154)
ALPHA = (1.224745, 1.490712, 1.767767)
READINGS = (38.2, 41.5, 36.9, 40.1, 39.4, 42.3, 37.7, 40.8, 39.9, 41.1)


class Bare:
    """The published formulas inlined, for p = 0.95. It checks nothing, and returns only U."""

    def __init__(self, budget: Budget) -> None:
        self.variance = budget.u_b**2
        self.fourth = budget.excess * budget.u_b**4
        self.reset()

    def reset(self) -> None:
        self.n = 0
        self.mean = self.squares = 0.0
        self.low, self.high = 1e30, -1e30

    def add(self, x: float) -> float:
        n = self.n = self.n + 1
        if x > self.high:
            self.high = x
        if x < self.low:
            self.low = x
        if n <= 4:
            step = x - self.mean
            self.mean += step / n
            self.squares += step * (x - self.mean)
            u_a = sqrt(self.squares / (n - 1)) / ALPHA[n - 2] if n > 1 else 0.0
        else:
            u_a = (self.high - self.low) / ((n - 1) * sqrt((n + 2) / n))
        dof = n - 1
        h = H[n - 2] if n <= 10 else 1 + (1.2105 + (1.4301 + 1.4714 / dof) / dof) / dof
        total = self.variance + u_a * u_a
        eta = self.fourth / (total * total)
        return (1.96 + eta * (0.1 + 0.1085 * eta * eta)) * sqrt(self.variance + h * h * u_a * u_a)


def timed(series: "Any", short: bool) -> float:
    """Microseconds for a reading and its result: in series of ten, or in one that goes on."""
    bare = isinstance(series, Bare)
    gc.collect()
    start = time.ticks_us()
    for _ in range(500):
        if short:
            series.reset()
        if bare:
            for x in READINGS:
                series.add(x)
        else:
            for x in READINGS:
                series.add(x)
                series.result()
    return time.ticks_diff(time.ticks_us(), start) / 5000


def allocated(series: MaxSeries) -> int:
    gc.collect()
    before = gc.mem_alloc()
    series.add(40.0)
    series.result()
    return gc.mem_alloc() - before


def rows(count: int) -> Budget:
    budget = Budget()
    for i in range(count):
        budget.add(("normal", "rectangular", "triangular", "u-shaped")[i % 4], 1 + i % 3)
    return budget


calibrated = profile.load(sys.argv[1]).budget
plain = profile.load(sys.argv[1], None, {}).budget
small, large = MaxSeries(rows(14)), MaxSeries(rows(140))
for turn in range(5000 * 1000):
    large.add(READINGS[turn % 10])
kinds: "dict[str, Any]" = {"bare": Bare(plain), "plain": MaxSeries(plain), "calibrated": MaxSeries(calibrated)}
times: "dict[str, list[float]]" = {}
for _ in range(15):  # in turns, so that a busy moment hits all alike
    small.reset()
    runs = [("small", small, False), ("large", large, False)]
    runs += [(name + " short" * short, kinds[name], short) for name in kinds for short in (True, False)]
    for name, series, short in runs:
        times.setdefault(name, []).append(timed(series, short))
found: "dict[str, Any]" = {name: min(times[name]) for name in times}
for name in ("plain", "calibrated"):
    found[name + " bytes"] = allocated(kinds[name])
for name, series in kinds.items():
    series.reset()
    last = [series.add(x) for x in READINGS[:4]][-1]
    found[name + " result"] = last or series.result()[8:11]
print(found)
