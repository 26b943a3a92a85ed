"""Finds the lines of a scan: what is about as narrow as the receiver's filter, and is no scatter of the noise."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from kurtomax.emi.emissions.sweep import Sweep, running_quantile
from kurtomax.emi.measurement import Point
from kurtomax.emi.spans import Flags, Span
from kurtomax.uncertainty.laws import Floats

LEAST_RISE = 1.5  # dB over the smoothest noise
# Times the noise's scatter. In one whole scan in ten, a spark reaches the first; hardly ever the second.
SUSPECTED, CERTAIN = 3.5, 5.0
CLEAR_RISE = 6.0  # dB
FILTER_FALL = 24.0  # dB at one bandwidth off tune, for a Gaussian filter that is 6 dB down at half of it
NEIGHBOURHOOD = 301  # points


class Crest(NamedTuple):
    hz: float
    level: float


class Line(NamedTuple):
    """`noise` is the level around it, `extent` takes in its skirts, and `sweep` is where it was found.

    One that is not `certain` may be a strong pulse of the noise.
    """

    top: Point
    noise: float
    extent: Span
    sweep: Sweep
    certain: bool
    crest: Crest
    may_be_a_skirt: bool
    all_tops: Floats  # the frequencies and the levels of its sweep's lines, as two rows

    @property
    def own_level(self) -> float:
        """The least that it can be without the noise under it: voltages add at most."""
        return self.crest.level + 20 * float(np.log10(1 - 10 ** ((self.noise - self.crest.level) / 20)))

    def is_new_at(self, hz: Floats, levels: Floats) -> Flags:
        """Which of these levels may be this line after it has moved: neither the scan nor a nearer line had as much."""
        scan = self.top.source
        before = np.fmax(np.interp(hz, scan.hz, scan.levels), self.noise)
        others_hz, others = self.all_tops[
            :, np.abs(self.all_tops[0] - self.top.hz) < 2 * np.abs(hz - self.top.hz).max()
        ]
        is_nearer = np.abs(others_hz[:, None] - hz) < np.abs(self.top.hz - hz)
        is_anothers = (is_nearer & (others[:, None] > levels - 2.0)).any(axis=0)
        return (levels > before + self.within(2.0)) & ~is_anothers

    def within(self, db: float) -> float:
        """A tolerance, cut down for a line so low that the noise alone would meet it."""
        return min(db, (self.top.level - self.noise) / 2)


def find(sweep: Sweep) -> list[Line]:
    levels = sweep.levels
    width = max(5, sweep.block)
    reach = max(1, sweep.block // 3)
    is_top = _are_tops(levels, reach)
    # What is left when everything narrower than a block is shaved off. A hump keeps its top.
    height = levels - ndimage.grey_opening(levels, width, mode="mirror")
    middle = running_quantile(levels, 50, sweep.window)
    rise = levels - sweep.noise
    sure = _sure_rise(sweep)
    is_narrow = height >= np.minimum(CLEAR_RISE, 0.6 * (levels - middle))
    suspected = (rise >= SUSPECTED * sweep.scatter) & (room_for_a_carrier(sweep) > levels - 1)
    alone = is_narrow & (rise >= LEAST_RISE) & (suspected | (rise >= sure))
    in_a_crowd = _in_a_crowd(sweep, is_top & (height >= CLEAR_RISE), middle)
    noise = np.where(alone & ~in_a_crowd, sweep.noise, middle)
    certain = in_a_crowd | (rise >= sure) | (suspected & _lifts_both_neighbours(sweep, sweep.noise))
    if sweep.scan.live and sweep.shows_skirts:
        certain &= _lifts_a_neighbour(sweep) | in_a_crowd  # or else it lasted only for the 5 ms of one point
    is_a_line = is_top & (alone | in_a_crowd)
    if not sweep.shows_skirts:
        # The wide bin beside a line may hold its skirt, or another carrier.
        beside = ndimage.maximum_filter1d(np.where(is_a_line, noise, -np.inf), 3, mode="nearest")
        high_too = ~is_a_line & np.isfinite(beside) & (levels > beside + CLEAR_RISE)
        is_a_line, certain, noise = is_a_line | high_too, certain | high_too, np.where(high_too, beside, noise)
    all_tops = np.array([sweep.hz[is_a_line], levels[is_a_line]])
    return [
        Line(
            top=sweep.scan.point(sweep.index[i]),
            noise=float(noise[i]),
            extent=_extent(sweep, i, reach, noise[i]),
            sweep=sweep,
            certain=bool(certain[i]),
            crest=crest(sweep, i),
            may_be_a_skirt=not is_top[i],
            all_tops=all_tops,
        )
        for i in np.flatnonzero(is_a_line).tolist()
    ]


def crest(sweep: Sweep, i: int) -> Crest:
    """Of the carrier whose highest point is `i`, from the parabola through that and its neighbours."""
    hz, levels = sweep.hz[max(0, i - 1) : i + 2], sweep.levels[max(0, i - 1) : i + 2]
    if not (sweep.shows_skirts and _has_skirts(hz, levels, sweep.bandwidth).any()):
        return Crest(float(sweep.hz[i]), float(sweep.levels[i]))
    curvature, slope, _ = np.polyfit(hz - hz[1], levels, 2)
    offset = -slope / (2 * curvature)
    return Crest(float(round(hz[1] + offset, -2)), float(levels[1] + slope * offset / 2))


def room_for_a_carrier(sweep: Sweep) -> Floats:
    """The highest carrier that each point and its neighbours leave room for."""
    if not sweep.shows_skirts:
        return sweep.levels
    padded = np.pad(sweep.levels, 1, mode="edge")
    one_step_off = FILTER_FALL * (sweep.step / sweep.bandwidth) ** 2
    # The filter is a parabola, so the two neighbours of a carrier average just this far under its point.
    return np.minimum(sweep.levels, (padded[:-2] + padded[2:]) / 2 + one_step_off)


def _are_tops(levels: Floats, reach: int) -> Flags:
    """The highest within reach, so that a flat top counts once; or beside a higher one, but with a dip between."""
    padded = np.pad(levels, reach, mode="edge")
    before, after = np.split(np.delete(sliding_window_view(padded, 2 * reach + 1), reach, axis=1), 2, axis=1)
    is_a_peak = np.append(True, np.diff(levels) > 0) & (levels >= after[:, 0])
    is_highest = levels >= np.maximum(before.max(axis=1), after.max(axis=1))
    dips = levels - np.maximum(before.min(axis=1), after.min(axis=1)) > 2
    return is_a_peak & (is_highest | dips)


def _sure_rise(sweep: Sweep) -> Floats:
    """How far over the noise no pulse of it goes. A pulse lifts one point, and a carrier three."""
    sure = CERTAIN * sweep.scatter
    if not sweep.shows_skirts:
        return sure
    skirts = _lifts_a_neighbour(sweep) & _has_skirts(sweep.hz, sweep.levels, sweep.bandwidth)
    return np.where(skirts, np.minimum(sure, sweep.scatter + 1.5 * CLEAR_RISE), 1.6 * sure)


def _lifts_a_neighbour(sweep: Sweep) -> Flags:
    rise = np.pad(sweep.levels - sweep.noise, 1)
    return np.maximum(rise[:-2], rise[2:]) > 0.3 * rise[1:-1]


def _lifts_both_neighbours(sweep: Sweep, above: Floats) -> Flags:
    lifted = np.pad(sweep.levels > above, 1)
    return lifted[:-2] & lifted[2:] & _has_skirts(sweep.hz, sweep.levels, sweep.bandwidth) & sweep.shows_skirts


def _in_a_crowd(sweep: Sweep, peaks: Flags, middle: Floats) -> Flags:
    """The teeth of a comb, which are too many to stand out of each other. Pulses that miss most points look alike."""
    rise = sweep.levels - middle
    over_a_floor = rise >= 4 * running_quantile(middle - sweep.levels, 90, NEIGHBOURHOOD)
    if not sweep.shows_skirts:
        # Wide bins cannot tell the two apart, and a comb is the one that a final can miss.
        return peaks & over_a_floor & (rise >= 10)
    peaks = peaks & (rise >= CLEAR_RISE)
    shaped = peaks & _has_skirts(sweep.hz, sweep.levels, sweep.bandwidth)
    shaped_around, peaks_around = (
        np.convolve(flags, np.ones(NEIGHBOURHOOD))[NEIGHBOURHOOD // 2 :][: flags.size] for flags in (shaped, peaks)
    )
    unmistakable = (rise >= 10) & _lifts_both_neighbours(sweep, middle + 1)
    return (
        shaped & (shaped_around >= np.where(over_a_floor, 2 - unmistakable, 8)) & (shaped_around > 0.75 * peaks_around)
    )


def _has_skirts(hz: Floats, levels: Floats, bandwidth: float) -> Flags:
    """Whether each point and its neighbours bend about as the filter's curve does. Noise under them flattens it."""
    if hz.size < 3:
        return np.zeros(hz.size, bool)
    slopes = np.diff(levels) / np.diff(hz)
    bend = -np.diff(slopes) / (hz[2:] - hz[:-2])
    against_the_filter = bend * bandwidth**2 / FILTER_FALL
    return np.pad((against_the_filter > 0.35) & (against_the_filter < 1.4), 1)


def _extent(sweep: Sweep, top: int, reach: int, noise: float) -> Span:
    """Down both flanks, until they meet the noise or rise again. In wide bins, only its own."""
    levels, ends = sweep.levels, []
    for direction, last in ((-1, 0), (1, levels.size - 1)):
        i = top
        while i != last and abs(i - top) < 3 * reach and sweep.shows_skirts:
            following = levels[i + direction]
            on_the_top = abs(i - top) < reach
            if not (on_the_top or noise < following <= levels[i]):
                break
            i += direction
        ends.append(float(sweep.hz[i]) + direction * sweep.step * 0.49)
    return Span(*ends)
