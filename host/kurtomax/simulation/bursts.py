"""An emission that switches on and off, and how much of it each detector shows."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kurtomax.simulation.detectors import Indices, Tuning
from kurtomax.simulation.response import DISCHARGE, METER, meter_rise
from kurtomax.uncertainty.laws import Floats

PATIENT_DWELL = 15.0  # seconds for which an ideal operator watches a reading that fluctuates
_TICK = 0.002  # seconds, in which the meter hardly moves
_MEMORY = 15 * METER  # seconds, after which it has forgotten


@dataclass(frozen=True)
class Bursts:
    """On for `on_time` seconds in every `period`. One burst starts at the clock's `comes_on`."""

    on_time: float
    period: float
    comes_on: float = 0.0

    def shares(self, tuning: Tuning, points: Indices) -> tuple[Floats, Floats]:
        """How much of each point's best look it is on for, and how much of all. An ideal operator has it throughout."""
        if not tuning.rng:
            return np.ones(points.size), np.ones(points.size)
        starts, which = np.unique(tuning.starts(points) - self.comes_on, return_inverse=True)
        looks = starts + tuning.every * np.arange(tuning.sweeps)[:, None]
        shares = (self._time_on(looks + tuning.dwell) - self._time_on(looks)) / tuning.dwell
        return shares.max(axis=0).round(6)[which], shares.mean(axis=0).round(6)[which]

    def metered(self, tuning: Tuning, points: Indices, share: Floats, charging: float | None = None) -> Floats:
        """The meter's highest reading, as a share of what it would show if the emission stayed on.

        `share` is that of each point's best look.
        `charging` is the time constant of a quasi-peak detector before the meter. The CISPR average has none.
        """
        if not tuning.rng:
            return np.full(points.size, _highest(self, 0.0, PATIENT_DWELL, charging))
        if tuning.dwell < METER / 2 or tuning.sweeps > 1:
            return share  # so brief a look leaves a meter nothing to weigh
        starts, which = np.unique((tuning.starts(points) - self.comes_on) % self.period, return_inverse=True)
        return np.array([_highest(self, start, tuning.dwell, charging) for start in starts.tolist()])[which]

    def _time_on(self, since_burst: Floats) -> Floats:
        cycles = np.floor(since_burst / self.period)
        return cycles * self.on_time + np.minimum(since_burst - cycles * self.period, self.on_time)


@lru_cache(256)
def _highest(bursts: Bursts, into_cycle: float, dwell: float, charging: float | None) -> float:
    """The detector and the meter start from nothing, as they do after tuning."""
    ticks = math.ceil(dwell / _TICK)
    times = np.linspace(0, dwell, ticks + 1)
    drive = np.diff(bursts._time_on(into_cycle + times)) * ticks / dwell
    if drive.max() < 1e-6:
        return 0.0
    steady = np.ones(ticks)
    if charging:
        drive, steady = _charged(drive, dwell / ticks, charging), -np.expm1(-times[1:] / charging)
    response = np.diff(meter_rise(times))
    readings = np.convolve(drive, response[: round(_MEMORY / _TICK)])[:ticks]
    return min(1.0, float(readings.max() / (steady @ response[::-1])))


def _charged(shares: Floats, tick: float, charging: float) -> Floats:
    """A quasi-peak detector's voltage after each tick, of which the emission is on for that share."""
    rises, falls = -np.expm1(-shares * tick / charging), np.exp(-(1 - shares) * tick / DISCHARGE)
    voltage, voltages = 0.0, []
    for rise, fall in zip(rises.tolist(), falls.tolist(), strict=True):
        voltage = (voltage + (1 - voltage) * rise) * fall
        voltages.append(voltage)
    return np.array(voltages)
