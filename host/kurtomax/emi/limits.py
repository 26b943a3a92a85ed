"""A limit line, and the sub-bands in which a test is judged."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from kurtomax.emi import spans
from kurtomax.emi.procedure import Procedure
from kurtomax.emi.spans import Span
from kurtomax.uncertainty.laws import Floats

# The edges are those of CISPR 12's example, in edition 6.0.
BAND_EDGES_MHZ = (30, 34, 45, 60, 80, 100, 130, 170, 225, 300, 400, 525, 700, 850, 1000)
POSITIONS = ("left horizontal", "left vertical", "right horizontal", "right vertical")
STATUSES = {
    "checked": "checked against the standard",
    "confirmed": "read in two secondary sources that agree; not checked against the standard",
    "secondary": "read in a secondary source; not checked against the standard",
    "recalled": "recalled; not checked against any source",
    "unchecked": "not checked",
}


@dataclass(frozen=True)
class Segment:
    """level + slope·log10(f/start), in the limit's unit, from `start` to `stop` Hz."""

    start: float
    stop: float
    level: float
    slope: float = 0.0


@dataclass(frozen=True)
class Limit:
    """A limit at one distance. `margin` is how far under the line approval must stay.

    A level that equals the limit fails, unless the text asks for "at least" the margin: then `equality_passes`.
    """

    title: str
    detector: str
    source: str
    status: str
    distance: float
    segments: tuple[Segment, ...]
    margin: float = 0.0
    positions: tuple[str, ...] = POSITIONS
    bandwidth: float | None = None
    unit: str = "dBuV/m"
    equality_passes: bool = False
    ambient_clearance: float = 6.0  # dB under the level that `at` gives
    production: float = 0.0  # dB more that a vehicle from production is allowed, if the plan asks for that
    procedure: Procedure = Procedure()  # noqa: RUF009
    referred_to: "Limit | None" = None  # which decides where a peak level is over this one

    @property
    def spans(self) -> Floats:
        """Where there is a limit. Service bands leave gaps."""
        return spans.merged([(s.start, s.stop) for s in self.segments])

    @property
    def bands(self) -> list[Span]:
        """The usual sub-bands, or for a limit with gaps its own bands."""
        if len(self.spans) > 1:
            return [Span(*row) for row in self.spans.tolist()]
        start, stop = self.spans[0].tolist()
        edges = [start, *(edge * 1e6 for edge in BAND_EDGES_MHZ if start < edge * 1e6 < stop), stop]
        return [Span(*pair) for pair in pairwise(edges)]

    def at(self, hz: ArrayLike) -> Floats:
        """The level to stay below: the lower one at a step, and NaN where there is none."""
        f = np.asarray(hz, dtype=float)
        line = np.full(f.shape, np.nan)
        for s in self.segments:
            inside = (f >= s.start) & (f <= s.stop)
            rise = s.slope * np.log10(np.maximum(f[inside], 1) / s.start) if s.slope else 0.0
            line[inside] = np.fmin(line[inside], s.level + rise)
        return line - self.margin + self.production
