"""The rhythm of a watch for bursts: how many sweeps of which pace, on each piece of a range.

A line that is on for a share d of the time escapes N looks with probability (1 − d)^N, so the looks are many and short.
They come in batches of different pace, as one steady rhythm could stay in step with the burst's.
"""

import math
import random
import time
from collections.abc import Iterator

from kurtomax.receiver.pace import Pace

LOOKS = 500  # miss a line that is on for 1 % of the time in 0.7 % of watches
LEAST_STAY = 20.0  # seconds on each piece, to span a period of 15 s
BATCHES, LONGEST_BATCH = 5, 12.0  # to a stay; seconds
MOST_SWEEPS = 999  # in a batch: a count that every receiver takes
FIRST_SWEEPS = 100  # at most, until a batch has shown how long the receiver pauses between sweeps
STEPPED, AT_ONCE = (50e-6, 90e-6), (4e-3, 8e-3)  # seconds: the shortest and the longest look
SETTLING = 5.0  # a swept filter stays calibrated for this many times step / bandwidth² at each step
SHORTEST_SWEEP = 0.01  # seconds; a quicker one would be mostly the pause that follows it
_PACES = 41


class Watch:
    """So many `stays`, each on a piece `width` Hz wide. They share `seconds`, or else each takes what it needs.

    A receiver that `holds` takes a batch as one measurement. On any other, each sweep is a batch.
    """

    def __init__(self, pace: Pace, width: float, stays: int, seconds: float | None, holds: bool) -> None:
        self._width, self._stays, self._seconds, self._holds = width, stays, seconds, holds
        self._paces = _paces(pace, width)
        self._pause: float | None = None  # seconds that a sweep took beyond its own time
        self.done = 0.0  # as a share of the whole
        self.watched = self.longest_look = 0.0
        self.looks: list[int] = []  # in each stay

    @property
    def expected_seconds(self) -> float:
        """Without the receiver's pauses."""
        sweep = self._paces[_PACES // 2].seconds(self._width)
        if self._seconds is None:
            return self._stays * max(LEAST_STAY, LOOKS * sweep)
        return max(self._seconds, self._stays * sweep)

    def stay(self, chance: random.Random) -> Iterator[tuple[Pace, int]]:
        """The pace and the number of sweeps of each batch of the next stay. Take each before asking for the next."""
        before = len(self.looks)
        least_looks, seconds = LOOKS, LEAST_STAY
        if self._seconds is not None:
            least_looks, seconds = 1, (self._seconds - self.watched) / (self._stays - before)
        paces, end = chance.sample(self._paces, _PACES), self.watched + seconds
        looks = batches = 0
        while True:
            pace = paces[batches % _PACES]
            sweep = pace.seconds(self._width)
            each = sweep + (self._pause or 0)
            if (left := max(least_looks - looks, round((end - self.watched) / each))) <= 0:
                break
            self.done = max(self.done, (before + looks / (looks + left)) / self._stays)
            sweeps = math.ceil(left / max(BATCHES - batches, math.ceil(left * each / LONGEST_BATCH)))
            sweeps = min(sweeps, FIRST_SWEEPS if self._pause is None else MOST_SWEEPS) if self._holds else 1
            began = time.monotonic()
            yield pace, sweeps
            took = max(time.monotonic() - began, sweeps * sweep)
            self._pause = took / sweeps - sweep
            self.watched, self.longest_look = self.watched + took, max(self.longest_look, pace.dwell)
            looks, batches = looks + sweeps, batches + 1
        self.looks.append(looks)


def _paces(pace: Pace, width: float) -> list[Pace]:
    """From the quickest to the slowest, with dwells of two digits, which a receiver does not round."""
    shortest, longest = AT_ONCE if pace.at_once else STEPPED
    least = SETTLING * pace.step / pace.bandwidth**2
    if not pace.at_once:
        least = max(least, SHORTEST_SWEEP * pace.step / width)
    slower = max(1, least / shortest)
    looks = (slower * (shortest + (longest - shortest) * i / (_PACES - 1)) for i in range(_PACES))
    return [pace._replace(dwell=float(f"{look:.2g}")) for look in looks]
