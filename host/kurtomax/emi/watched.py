"""A position's watch for bursts: what it adds to the emissions, and how rare a burst it could have missed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from kurtomax.emi import spans
from kurtomax.emi.ambient import FADING, MOST_FADING, Ambient
from kurtomax.emi.emissions import Reduction, bursts
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.series import Judge

CONFIDENCE = 0.95
_SWING = 9  # points around a broadcast carrier, which its modulation reaches now and then


class Reach(NamedTuple):
    """Of one position's watch. A burst that comes less often than `longest_period` may miss the watch or its final."""

    seconds: float
    looks: int
    longest_period: float

    @classmethod
    def of(cls, traces: Sequence[Measurement]) -> "Reach":
        of_each_range = {m.hz[0]: m.recording.watched for m in traces}
        looks, stay = min(m.recording.looks for m in traces), min(m.recording.stay for m in traces)
        return cls(sum(of_each_range.values()), looks, min(stay, LONG_DWELL))

    @property
    def rarest_share(self) -> float:
        """Of the time that an emission must be on, for one of the looks to meet it."""
        return 1 - (1 - CONFIDENCE) ** (1 / self.looks)


def with_bursts(reduction: Reduction, watch: Sequence[Measurement], ambient: Ambient, judge: Judge) -> Reduction:
    masked = [_masked(m, ambient) for m in watch]
    return replace(reduction, emissions=bursts.added_to(reduction.emissions, reduction.scans, masked, judge.exceeds))


def _masked(watch: Measurement, ambient: Ambient) -> Measurement:
    """A max hold has a station at its strongest and widest, which the ambient's single scan has not."""
    carriers = ambient.declared_carriers(replace(watch, recording=replace(watch.recording, detector="peak")))
    reach = ndimage.maximum_filter1d(carriers, _SWING, mode="nearest") + FADING + MOST_FADING
    wanted = spans.hold(spans.merged([each.span for each in watch.plan.wanted]), watch.hz)
    return replace(watch, masked=wanted | np.less_equal(watch.levels, reach))
