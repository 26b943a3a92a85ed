"""Field strength = level + antenna factor + cable loss − preamplifier gain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kurtomax.uncertainty.laws import Floats


@dataclass(frozen=True)
class Correction:
    """`db` is what to add at each of the frequencies `hz`. It is in the signal path from `start` to `stop`."""

    kind: str
    name: str
    hz: Floats
    db: Floats
    start: float = 0.0
    stop: float = math.inf

    def at(self, hz: Floats, interpolation: str) -> Floats:
        """NaN outside the table: there is no extrapolation."""
        scale = np.log if interpolation == "log" else np.asarray
        return np.asarray(np.interp(scale(hz), scale(self.hz), self.db, left=np.nan, right=np.nan))


def total(corrections: Sequence[Correction], hz: Floats, interpolation: str) -> Floats:
    """The sum at each frequency, or NaN where a table that is needed does not reach."""
    antennas = [c for c in corrections if c.kind == "antenna"]
    added = np.full(hz.shape, np.nan if antennas else 0.0)
    # Where one antenna's range ends and the next begins, the upper one counts.
    for antenna in sorted(antennas, key=lambda c: max(c.start, c.hz[0])):
        factor = antenna.at(hz, interpolation)
        added = np.where((hz >= antenna.start) & (hz <= antenna.stop) & ~np.isnan(factor), factor, added)
    for c in corrections:
        if c.kind != "antenna":
            handed_on = any(other.kind == c.kind and other.start == c.stop for other in corrections)
            used = (hz >= c.start) & (hz < c.stop if handed_on else hz <= c.stop)
            added += np.where(used, c.at(hz, interpolation), 0)
    return added
