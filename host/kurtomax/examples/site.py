"""A simulated vehicle on a test site, as a receiver sees it through a plan's antenna and cables."""

import math

import numpy as np

from kurtomax.emi.chain import Chain
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.live.steps import Task
from kurtomax.uncertainty.laws import Floats

# A clock's harmonic, between any of the usual spot frequencies. It is strongest in the second position.
NARROW_HZ, NARROW_LEVEL = 486.25e6, 39.0  # dBµV/m, quasi-peak
HUMPS = ((42, 0.10, 9), (72, 0.16, 12), (160, 0.2, 13), (450, 0.07, 15), (780, 0.15, 7))  # MHz, width in ln f, dB
BELOW_PEAK = {"POS": 0.0, "QPE": 5.0, "RMS": 9.0, "AVER": 12.0}  # dB, for its pulsed emissions


def floor(hz: Floats) -> Floats:
    return 9 + 8 * np.log10(hz / 30e6)


class Site:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.position = plan, AMBIENT
        self._noise = np.random.default_rng(13)

    def arrange(self, task: Task) -> None:
        """Do what the operator is told to."""
        self.position = task.position

    def signal(self, hz: Floats, detector: str, bandwidth: float) -> Floats:
        """In dBµV. Pulses read lower in a narrow bandwidth, and a carrier only off its frequency."""
        field = floor(hz) + 10 * math.log10(bandwidth / 120e3)
        if self.position != AMBIENT:
            turn = self.plan.positions.index(self.position)
            humps = sum(
                db * (0.8 + 0.2 * math.sin(turn + mhz)) * np.exp(-((np.log(hz / 1e6 / mhz) / width) ** 2))
                for mhz, width, db in HUMPS
            )
            pulses = floor(hz) + 3 + humps + 20 * math.log10(bandwidth / 120e3)
            narrow = NARROW_LEVEL + 5 - 4 * abs(turn - 1) - 24 * ((hz - NARROW_HZ) / bandwidth) ** 2
            field = np.maximum(field, np.maximum(pulses, narrow))
        scatter = self._noise.gumbel(0, 0.6 if hz.size == 1 else 0.25, hz.size)
        return field - BELOW_PEAK[detector] + scatter - np.nan_to_num(Chain.of(self.plan, self.position).added(hz))
