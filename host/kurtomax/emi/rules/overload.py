"""An overloaded receiver compresses what it measures, and adds signals of its own."""

from collections.abc import Iterator

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.spans import Span

NAME = "overload"
REQUIRES = "The receiver was not overloaded."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for m in (m for m in evidence.measurements if m.recording.overloads):
        with_a_level = spans.extents(m.hz, m.overloaded)
        without_one = [Span(hz, hz) for hz in np.setdiff1d(m.recording.overloads, m.hz)]
        remedy = "Measure again with more attenuation, and remove that export."
        yield Obstacle("overload", "an export marks an overload", remedy, (*with_a_level, *without_one), m.position)


def could_check(evidence: Evidence) -> bool:
    """An export need not show an overload."""
    return evidence.observations.sees_overload
