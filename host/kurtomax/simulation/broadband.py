"""Simulated impulsive noise: resonant humps, and ignition."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtri

from kurtomax.emi.spans import Span
from kurtomax.simulation.detectors import Pulses, Tuning
from kurtomax.simulation.response import (
    BANDWIDTH,
    CHARGE,
    DISCHARGE,
    FINAL_DWELL,
    IMPULSE_RATIO,
    amplitude,
    decibels,
    quasi_peak_weight,
)
from kurtomax.simulation.source import Source, resonance
from kurtomax.uncertainty.laws import Floats

NEPERS_PER_DB = math.log(10) / 20


@dataclass(frozen=True, kw_only=True)
class PulsedSource(Source):
    """`rate` pulses a second, whose strengths scatter normally by `scatter` dB.

    `level` is the quasi-peak at the top of the spectrum, in 120 kHz.
    """

    rate: float = 100.0
    scatter: float = 0.5

    @abstractmethod
    def shape(self, hz: Floats) -> Floats:
        """The spectrum, as an amplitude relative to `level`."""

    @property
    def drop(self) -> float:
        """From the mean peak of a final down to its quasi-peak, in dB."""
        return float(decibels(self._expected_strongest(self.rate * FINAL_DWELL) / self._weight))

    def with_drop(self, drop: float) -> Self:
        """The same quasi-peak, at the pulse rate that puts the peak `drop` dB over it."""
        slow, fast = 1.0, 3e4
        for _ in range(20):
            tried = replace(self, rate=math.sqrt(slow * fast))
            slow, fast = (tried.rate, fast) if tried.drop > drop else (slow, tried.rate)
        if abs(tried.drop - drop) > 0.01:
            raise ValueError(f"no pulse rate gives a drop of {drop:g} dB with a scatter of {self.scatter:g} dB")
        return tried

    def signal(self, tuning: Tuning, position: int) -> Pulses:
        mean_pulse = amplitude(self.level + self.coupling[position]) / self._weight * tuning.bandwidth / BANDWIDTH
        spectrum = mean_pulse * self.shape(tuning.hz)
        weight, points = quasi_peak_weight(self.rate, tuning.bandwidth), np.arange(tuning.hz.size)
        best, share = self.bursts.shares(tuning, points) if self.bursts else (np.ones(1), np.ones(1))
        if not (tuning.rng and tuning.start is not None):
            count = in_a_look = np.array([self.rate * tuning.dwell])
            strongest, typical, turn = self._expected_strongest(count[0]), np.ones(1), np.array([0.5])
        elif tuning.sweeps == 1:
            in_a_look = self._count(tuning.start, tuning.dwell)
            count = _rounded(in_a_look * share[: in_a_look.size], tuning.rng) if self.bursts else in_a_look
            strongest, typical = self._drawn(count, tuning.rng)
            turn = tuning.rng.random(tuning.hz.size)
        else:
            expected = self.rate * tuning.dwell * tuning.sweeps * share
            count = tuning.rng.poisson(expected, tuning.hz.size).astype(float)
            in_a_look = np.array([math.ceil(self.rate * tuning.dwell)])
            strongest = self._drawn(count, tuning.rng)[0]
            # The best look holds the strongest pulse, and the others that fit in beside it.
            typical = (strongest + (in_a_look - 1) * np.minimum(strongest, 1)) / in_a_look
            turn = tuning.rng.random(tuning.hz.size)
        shown = {}
        if self.bursts:
            shown["mean"], shown["average"] = best, self.bursts.metered(tuning, points, best)
            # Few pulses charge the detector slowly, for the same reason that they read low.
            shown["quasi-peak"] = self.bursts.metered(tuning, points, best, max(CHARGE, DISCHARGE * (1 - weight)))
        # The more pulses, the nearer one of the strong ones comes to a carrier's phase.
        phase = np.pi * turn / np.sqrt(np.maximum(count, 1))
        return Pulses(
            strongest=spectrum * strongest,
            typical=spectrum * typical,
            weight=weight,
            duty=np.minimum(in_a_look / (IMPULSE_RATIO * tuning.bandwidth * tuning.dwell), 1),
            alignment=np.cos(phase),
            shown=shown,
        )

    @cached_property
    def _weight(self) -> float:
        return quasi_peak_weight(self.rate, BANDWIDTH)

    def _count(self, start: Floats, dwell: float) -> Floats:
        """Pulses come evenly, so a dwell shorter than their period may fall between two."""
        pulses_before = self.rate * start + self._phases[3]
        return np.floor(pulses_before + self.rate * dwell) - np.floor(pulses_before)

    def _strength(self, deviations: Floats) -> Floats:
        """Of a pulse so many standard deviations up, relative to the mean pulse."""
        spread = self.scatter * NEPERS_PER_DB
        return np.exp(spread * deviations - spread**2 / 2)

    def _expected_strongest(self, count: float) -> Floats:
        count = max(count, 1)
        # Blom's formula for the mean of the highest of so many normal values.
        return self._strength(ndtri((count - 0.375) / (count + 0.25)))

    def _drawn(self, count: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The strongest and the mean of `count` pulses, without drawing each."""
        some = np.maximum(count, 1)
        # The highest of n uniform values is distributed as the n-th root of one.
        quantile = np.minimum(rng.random(count.size) ** (1 / some), 1 - 1e-15)
        strongest = self._strength(ndtri(quantile))
        others = np.exp(self.scatter * NEPERS_PER_DB * rng.normal(size=count.size) / np.sqrt(some))
        typical = (strongest + (some - 1) * np.minimum(others, strongest)) / some
        return strongest * (count > 0), typical * (count > 0)


@dataclass(frozen=True, kw_only=True)
class Hump(PulsedSource):
    """Pulses through a resonance at `hz`. `width` is its 6 dB width, as a fraction of `hz`."""

    hz: float
    width: float = 0.1

    def shape(self, hz: Floats) -> Floats:
        return resonance(hz, self.hz, self.width)

    def landmarks(self, span: Span) -> Floats:
        # Under a sloping limit the worst place is a little off the top.
        return self.hz * np.exp(self.width * np.linspace(-1, 1, 41))


@dataclass(frozen=True, kw_only=True)
class Ignition(PulsedSource):
    """Sparks, heard from `start` to `stop` Hz and dying away outside.

    The spectrum is level + slope·log10(f/start), less up to `ripple` dB where the harness radiates poorly.
    """

    scatter: float = 3.0
    start: float = 30e6
    stop: float = 1000e6
    slope: float = 0.0
    ripple: float = 6.0

    def shape(self, hz: Floats) -> Floats:
        decades = np.log10(hz / self.start)
        inside = np.clip(decades, 0, math.log10(self.stop / self.start))
        roll_off = 60 * np.abs(decades - inside)
        waves = 0.7 * self._meander(14 * decades) + 0.3 * self._meander(67 * decades)
        return amplitude(self.slope * inside - roll_off - self.ripple * (1 - waves) / 2)

    def landmarks(self, span: Span) -> Floats:
        return np.append(np.geomspace(span.start, span.stop, 600), [self.start, self.stop])


def _rounded(counts: Floats, rng: np.random.Generator) -> Floats:
    """Up or down by chance, so that their mean stays."""
    return np.floor(counts + rng.random(counts.size))
