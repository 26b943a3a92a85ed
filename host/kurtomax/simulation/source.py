"""What every kind of simulated emission has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from kurtomax.emi.spans import Span
from kurtomax.simulation.bursts import Bursts
from kurtomax.simulation.detectors import Pulses, Tone, Tuning
from kurtomax.uncertainty.laws import Floats


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """`level` is in dBµV/m, and `coupling` is the dB added to it in each position. `seed` fixes the fine detail.

    If it comes in `bursts`, the level holds while it is on. A burst of under a second reads less on a meter.
    """

    level: float
    coupling: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    seed: int = 0
    bursts: Bursts | None = None

    @abstractmethod
    def signal(self, tuning: Tuning, position: int) -> Tone | Pulses | None:
        """What gets through the IF filter, if anything does."""

    @abstractmethod
    def landmarks(self, span: Span) -> Floats:
        """The frequencies at which an ideal operator would look for its highest level. Some may lie outside `span`."""

    def raised(self, db: float) -> Self:
        return replace(self, level=self.level + db)

    @cached_property
    def _phases(self) -> Floats:
        return np.random.default_rng(self.seed).uniform(0, 2 * np.pi, size=4)

    def _meander(self, x: Floats) -> Floats:
        """A smooth curve within ±1 with a mean of 0 and a slope of at most 1, which never repeats."""
        return 0.6 * np.sin(0.8 * x + self._phases[0]) + 0.4 * np.sin(1.294 * x + self._phases[1])


def resonance(hz: Floats, centre: float, width: float) -> Floats:
    """1 at the centre and a half (6 dB down) over `width`, which is a fraction of the centre frequency."""
    detuning = (hz / centre - centre / hz) / width
    return 1 / (1 + detuning**2)
