"""A simulated vehicle, and how it truly stands against a limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kurtomax.emi.limits import Limit
from kurtomax.emi.spans import Span
from kurtomax.simulation.ambient import thermal_noise
from kurtomax.simulation.detectors import Tuning, read
from kurtomax.simulation.response import BANDWIDTH, decibels
from kurtomax.simulation.sources import Source
from kurtomax.uncertainty.laws import Floats


@dataclass(frozen=True)
class Truth:
    """The worst place: `over` dB over the limit, mostly from `source`. For a drifting carrier, `hz` is at clock 0."""

    over: float
    hz: float
    position: int
    source: Source

    @property
    def intermittent(self) -> bool:
        return self.source.bursts is not None


@dataclass(frozen=True)
class Vehicle:
    """`kind` names what decides it, if it was drawn."""

    sources: Sequence[Source]
    kind: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", tuple(self.sources))

    def levels(
        self, hz: Floats, detector: str, bandwidth: float = BANDWIDTH, position: int = 0, headroom: float = math.inf
    ) -> Floats:
        """The mean of an ideal operator's finals at these frequencies, by default without the receiver's noise."""
        tuning = Tuning(hz, bandwidth)
        signals = [signal for source in self.sources if (signal := source.signal(tuning, position))]
        (field,) = read(signals, [detector], tuning, noise=thermal_noise(hz, bandwidth, headroom))
        return decibels(field)

    def truth(self, limit: Limit, span: Span, positions: int = 1, headroom: float = math.inf) -> Truth:
        """The highest of those levels relative to the limit, in the span and the first so many positions."""
        bandwidth = limit.bandwidth or BANDWIDTH
        corners = [edge for segment in limit.segments for edge in (segment.start, segment.stop)]
        hz = np.concatenate([span, corners, *(source.landmarks(span) for source in self.sources)])
        hz = hz[span.holds(hz) & np.isfinite(limit.at(hz))]
        if not self.sources or not hz.size:
            raise ValueError(f"there is no emission to hold against a limit in {span}")
        levels = np.array(
            [self.levels(hz, limit.detector, bandwidth, position, headroom) for position in range(positions)]
        )
        over = levels - limit.at(hz)
        position, point = divmod(int(over.argmax()), hz.size)

        def share(source: Source) -> float:
            signal = source.signal(Tuning(hz[[point]], bandwidth), position)
            return float(signal.alone(limit.detector)[0]) if signal else 0.0

        return Truth(float(over.max()), hz=float(hz[point]), position=position, source=max(self.sources, key=share))
