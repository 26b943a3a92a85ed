"""One unbroken stretch of a scan, with the statistics that tell its emissions from its scatter."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from kurtomax.emi import spans
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

STEPS_PER_BANDWIDTH = 2.4  # 50 kHz at 120 kHz, as UN R10 scans. A finer scan is thinned to this.
BLOCK_BANDWIDTHS = 3.75  # wide enough to hold a line with its skirts
GAP = 12.0  # dB
SCATTER_BLOCKS, FEWEST_FOR_SCATTER = 61, 101


@dataclass(frozen=True, eq=False)
class Sweep:
    """`index` gives each point's place in the scan. Each stands for the scan's points up to the next one.

    The sweep `underneath` has the level that every point reaches: that of fast pulses, without slower, higher ones.
    """

    scan: Measurement
    index: np.ndarray
    underneath: bool = False

    @cached_property
    def hz(self) -> Floats:
        return self.scan.hz[self.index]

    @cached_property
    def levels(self) -> Floats:
        levels = self.scan.levels[self.index]
        return ndimage.grey_opening(levels, self.block, mode="nearest") if self.underneath else levels

    @cached_property
    def bandwidth(self) -> float:
        return filter_width(self.scan)

    @cached_property
    def step(self) -> float:
        return float(np.median(np.diff(self.hz))) if self.hz.size > 1 else self.bandwidth

    @property
    def shows_skirts(self) -> bool:
        """Whether its steps are so fine that a carrier lifts the points beside it too."""
        return self.step < 0.55 * self.bandwidth

    @cached_property
    def block(self) -> int:
        """An odd number of points. Slow pulses miss most points of a scan, but seldom a whole block."""
        return int(BLOCK_BANDWIDTHS * self.bandwidth / self.step) // 2 * 2 + 1

    @cached_property
    def envelope(self) -> Floats:
        """The highest level of the block around each point. The slope is taken out first, or it would lift that."""
        trend = ndimage.uniform_filter1d(self._median_of(self._block_tops(self.levels)), self.window, mode="nearest")
        return trend + self._block_tops(self.levels - trend)

    @cached_property
    def noise(self) -> Floats:
        """The level that the broadband noise around each point usually reaches. A median ignores the lines on it."""
        smooth = ndimage.uniform_filter1d(self._median_of(self.envelope), self.window, mode="nearest")
        usual = smooth + self._median_of(self.envelope - smooth)
        # Slow pulses can miss several blocks in a row.
        return np.where(self.has_gaps, np.maximum(usual, running_quantile(self.envelope, 50, 3 * self.window)), usual)

    @cached_property
    def has_gaps(self) -> Flags:
        """Where the pulses are so slow that many points miss them."""
        gaps = self.envelope - ndimage.minimum_filter1d(self.levels, self.block, mode="nearest")
        return running_quantile(gaps, 50, 3 * self.window) > GAP

    @property
    def window(self) -> int:
        return max(15, 5 * self.block)

    @cached_property
    def scatter(self) -> Floats:
        """How far the envelope stands over `noise` at one point in ten."""
        return running_quantile(self.envelope - self.noise, 90, self._scatter_window).clip(0)

    @cached_property
    def roughness(self) -> Floats:
        """The scatter, or how far the envelope drops where a block misses every pulse."""
        return np.maximum(self.scatter, running_quantile(self.noise - self.envelope, 96, self._scatter_window) / 2)

    @property
    def _scatter_window(self) -> int:
        return max(FEWEST_FOR_SCATTER, SCATTER_BLOCKS * self.block)

    def _block_tops(self, levels: Floats) -> Floats:
        return ndimage.maximum_filter1d(levels, self.block, mode="nearest")

    def _median_of(self, levels: Floats) -> Floats:
        return running_quantile(levels, 50, self.window)

    def without(self, flags: Flags) -> "Sweep":
        return Sweep(self.scan, self.index[~flags])


def filter_width(scan: Measurement) -> float:
    """Where neither the file nor the limit states a bandwidth, CISPR's for that range."""
    return scan.bandwidth or (120e3 if scan.hz[-1] > 30e6 else 9e3)


def sweeps(scan: Measurement) -> Iterator[Sweep]:
    known = np.flatnonzero(~np.isnan(scan.levels))
    for start, stop in scan.grid.stretches.tolist():
        inside = known[spans.Span(start, stop).holds(scan.hz[known])]
        for piece in _of_even_steps(scan, inside):
            yield Sweep(scan, _thinned(scan, piece))


def _of_even_steps(scan: Measurement, index: np.ndarray) -> list[np.ndarray]:
    """A scan in logarithmic steps is cut wherever they have doubled, as its lines look different at each end."""
    steps = np.diff(scan.hz[index]).clip(filter_width(scan) / STEPS_PER_BANDWIDTH)
    usual = running_quantile(steps, 50, 25)
    octave = (
        np.maximum.accumulate(np.floor(np.log2(usual / usual[0]) + 0.01)) if usual[-1] > 2 * usual[0] else usual * 0
    )
    cuts = [cut for cut in (np.flatnonzero(np.diff(octave)) + 1).tolist() if 25 < cut < index.size - 25]
    return np.split(index, cuts)


def running_quantile(values: Floats, percent: float, window: int) -> Floats:
    if window > values.size:
        return np.full(values.size, np.percentile(values, percent, method="lower"))
    return ndimage.percentile_filter(values, percent, window, mode="mirror")


def _thinned(scan: Measurement, index: np.ndarray) -> np.ndarray:
    """The highest point of each step of UN R10's scan, if there are several."""
    hz, width = scan.hz[index], filter_width(scan) / STEPS_PER_BANDWIDTH
    is_fine = np.median(np.diff(hz)) < 0.7 * width
    bins = np.floor((hz - hz[0]) / width + 0.5) if is_fine else hz
    by_bin_then_level = np.lexsort((scan.levels[index], bins))
    last_of_its_bin = np.append(np.diff(bins[by_bin_then_level]) > 0, True)
    return index[by_bin_then_level[last_of_its_bin]]
