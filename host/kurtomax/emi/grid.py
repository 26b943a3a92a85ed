"""What a measurement's frequencies say about what it saw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

# A step is a break in a scan if it is this share of the frequency, or this many times the steps beside it.
LONGEST_STEP, BREAK = 0.15, 3.5
MISSING_BIN = 1.75  # one bin left out doubles the step
# An analyser's trace has at least 51 points. A shorter stretch is taken for a sweep only if its bins are fine.
FEWEST_BINS, FINE_BIN = 50, 0.02
ROUNDING = 0.02  # of the bandwidth: exports round their frequencies


@dataclass(frozen=True, eq=False)
class Grid:
    """`hz` rises. With `peak`, a swept trace holds the highest level of each bin, however wide."""

    hz: Floats
    bandwidth: float
    peak: bool

    @cached_property
    def scanned(self) -> Floats:
        """The stretches that it steps through without a break, however thinly. Each may end up to a step short."""
        return self._stretches(self._joined(BREAK), 0.999)

    @cached_property
    def stretches(self) -> Floats:
        """As `scanned`, but from the first point of each to its last."""
        return self._stretches(self._joined(BREAK), 0.0)

    @cached_property
    def seen(self) -> Floats:
        """A swept peak trace's bins, and any other point's bandwidth."""
        hz, apart = self.hz, np.diff(self.hz) > self.bandwidth
        firsts, lasts = np.append(hz[:1], hz[1:][apart]), np.append(hz[:-1][apart], hz[-1:])
        points = np.column_stack([firsts - self.bandwidth / 2, lasts + self.bandwidth / 2])
        bins = self._stretches(self._binned, 0.5)
        return spans.merged(np.concatenate([points, bins]), ROUNDING * self.bandwidth)

    def leeway(self, hz: Floats) -> Floats:
        """How far from each of these points the emission that it shows may lie."""
        return np.maximum(self._at(hz, self._half_bins), self.bandwidth / 2)

    def half_step(self, hz: Floats) -> Floats:
        """How far each of these points is the scan's nearest, or sees."""
        return np.maximum(self._at(hz, self._half_scan_steps), self.bandwidth / 2)

    @cached_property
    def _binned(self) -> Flags:
        if not self.peak:
            return np.zeros(self.hz[1:].size, bool)
        joined = self._joined(MISSING_BIN)
        coarse = np.diff(self.hz) > FINE_BIN * self.hz[1:]
        for run in spans.runs(joined):
            joined[run] = run.stop - run.start >= FEWEST_BINS or not coarse[run].any()
        return joined

    def _joined(self, most: float) -> Flags:
        """For each step, whether it is at most that many times the steps beside it."""
        steps = np.diff(self.hz)
        padded = np.pad(steps, 1)
        beside = np.maximum(padded[2:], padded[:-2])
        return (steps <= LONGEST_STEP * self.hz[1:]) & ((steps <= most * beside) | (steps.size == 1))

    def _stretches(self, joined: Flags, beyond: float) -> Floats:
        hz, steps = self.hz, np.diff(self.hz)
        return spans.merged(
            [
                (hz[run.start] - beyond * steps[run.start], hz[run.stop] + beyond * steps[run.stop - 1])
                for run in spans.runs(joined)
            ]
        )

    @cached_property
    def _half_bins(self) -> Floats:
        return self._half_steps(self._binned)

    @cached_property
    def _half_scan_steps(self) -> Floats:
        return self._half_steps(self._joined(BREAK))

    def _half_steps(self, joined: Flags) -> Floats:
        steps = np.pad(np.diff(self.hz) * joined, 1)
        return np.maximum(steps[:-1], steps[1:]) / 2

    def _at(self, hz: Floats, of_each_point: Floats) -> Floats:
        return of_each_point[np.searchsorted(self.hz, hz).clip(0, of_each_point.size - 1)]
