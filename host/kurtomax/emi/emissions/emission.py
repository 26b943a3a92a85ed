"""One emission of a pre-scan, and where a final is at it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kurtomax.emi.emissions.lines import Line
from kurtomax.emi.emissions.sweep import filter_width
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

LINE, BROADBAND, SPOT = "line", "broadband", "spot"
DRIFT_BANDWIDTHS = 12.5  # how far a line may have moved by its final: 1.5 MHz at 120 kHz
CLOSE = 2.0  # dB. A scan's step can miss a carrier's top by 1 dB, and its level wanders.

# Which of a measurement's levels need a final, given how far they are over the limit, and their frequencies.
Exceeds = Callable[[Measurement, Floats, Floats], Flags]


@dataclass(frozen=True, eq=False)
class Emission:
    """`top` is where to measure, and a final anywhere in `places` is at it. A pass needs finals if it is `required`.

    A line has `sightings`: one, or that of an average scan and then that of a peak scan.
    What a watch has shown may come in bursts, and needs a `long` final in place of the repeats.
    """

    kind: str
    top: Point
    places: Floats
    required: bool
    sightings: tuple[Line, ...] = ()
    long: bool = False

    @property
    def own_over(self) -> float:
        """How far it is over the limit, a line without the noise under it."""
        if not self.sightings:
            return self.top.over
        line = self.sightings[0]
        # The noise reaches an average or a quasi-peak final as it reached the scan, but a peak less.
        alike = line.top.source.detector == line.top.source.plan.limit.detector
        return (line.crest.level if alike else line.own_level) - self.top.limit

    @property
    def certain(self) -> bool:
        """Whether it is a line that no pulse of the noise explains."""
        return any(line.certain for line in self.sightings)

    @property
    def drift(self) -> float:
        return DRIFT_BANDWIDTHS * (self.top.source.plan.limit.bandwidth or filter_width(self.top.source))

    @property
    def may_leave_the_range(self) -> bool:
        """By drifting."""
        reach = np.array([self.top.hz - self.drift, self.top.hz + self.drift])
        return bool((self.top.source.plan.band_of(reach) < 0).any())


def spot(point: Point) -> Emission:
    return Emission(SPOT, point, around(point), required=True)


def exceeds_at(point: Point, exceeds: Exceeds, more: float = 0.0) -> bool:
    return bool(exceeds(point.source, np.array([point.over + more]), np.array([point.hz]))[0])


def around(point: Point) -> Floats:
    scan = point.source
    leeway = max(scan.grid.leeway(np.array([point.hz]))[0], filter_width(scan) / 2)
    return np.array([[point.hz - leeway, point.hz + leeway]])
