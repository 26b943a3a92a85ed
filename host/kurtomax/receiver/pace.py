"""How a scan is cut into pieces, and how long each takes."""

import math
from typing import NamedTuple

from kurtomax.emi.spans import Span
from kurtomax.errors import InputError

SEGMENT = 30e6  # Hz that a time-domain scan takes in at once, about
MOST_POINTS = 2_000_000


class Piece(NamedTuple):
    """In whole Hz."""

    start: int
    step: int
    steps: int

    @property
    def width(self) -> int:
        return self.step * self.steps


class Pace(NamedTuple):
    """`dwell` seconds for each `step` in Hz, or for each segment that a time-domain scan takes `at_once`."""

    bandwidth: float
    step: float
    dwell: float
    at_once: bool

    def seconds(self, width: float) -> float:
        return self.dwell * (math.ceil(width / SEGMENT) if self.at_once else width / self.step)

    def pieces(self, span: Span, points: int, can_take_fewer: bool, longest: float = math.inf) -> list[Piece]:
        """Each has at most so many `points`. It takes `longest` seconds at most, if the receiver `can_take_fewer`."""
        width, most = span.stop - span.start, points - 1
        needed = math.ceil(width / max(1, math.floor(self.step + 1e-6)))
        if needed > MOST_POINTS:
            raise InputError(
                f"a scan of {span} MHz at {self.bandwidth / 1e3:g} kHz would have over {MOST_POINTS} points"
            )
        count = math.ceil(max(needed / most, self.seconds(width) / longest if can_take_fewer else 0))
        steps = math.ceil(needed / count) if can_take_fewer else most
        step = math.ceil(width / count / steps)
        # The last piece steps back a little, to end with the range.
        return [
            Piece(round(min(span.start + i * step * steps, span.stop - step * steps)), step, steps)
            for i in range(count)
        ]
