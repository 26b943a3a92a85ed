"""What the three detectors read of carriers, pulses and thermal noise that reach them together.

Everything here is an amplitude of the IF envelope in µV/m, not a level in dB.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0e, i1e, ndtri

from kurtomax.simulation.response import DETECTORS, FINAL_DWELL, settled
from kurtomax.uncertainty.laws import Floats

Indices = NDArray[np.intp]
# A pulse meets a carrier in any phase. These three stand for all of them.
PHASE_COSINES = np.cos(np.radians([30, 90, 150]))
# The quasi-peak of thermal noise over its RMS value: about 5 dB, as recalled.
NOISE_QUASI_PEAK = 1.8


@dataclass(frozen=True)
class Tuning:
    """The points of a measurement, and when the dwell on each starts. A single `start` serves them all.

    Under max hold, each point is looked at in so many `sweeps`, which begin `every` so many seconds.
    Without `rng` the operator is ideal: each emission is in tune, has just come on, and gives its expected value.
    """

    hz: Floats
    bandwidth: float
    dwell: float = FINAL_DWELL
    start: Floats | None = None
    rng: np.random.Generator | None = None
    sweeps: int = 1
    every: float = 0.0

    def near(self, hz: float, width: float = 0.0) -> Indices:
        """The points at which the filter lets through anything from within `width` of `hz`."""
        return np.flatnonzero(np.abs(self.hz - hz) < width + 2.5 * self.bandwidth)

    def starts(self, points: Indices) -> Floats:
        if self.start is None:
            return np.zeros(points.size)
        return np.broadcast_to(self.start, self.hz.shape)[points]

    def moments(self, points: Indices) -> Floats:
        """A row of starts for some of the sweeps: enough to follow a level that changes slowly."""
        return self.starts(points) + np.linspace(0, self.every * (self.sweeps - 1), min(self.sweeps, 16))[:, None]

    def highest_normal(self, size: int) -> Floats:
        """Of as many normal values as there are sweeps."""
        if not self.rng:
            return np.zeros(size)
        if self.sweeps == 1:
            return self.rng.normal(size=size)
        return ndtri(np.minimum(self.rng.random(size) ** (1 / self.sweeps), 1 - 1e-15))


@dataclass(frozen=True)
class Tone:
    """A narrowband signal, as each detector would read it alone at some of the points."""

    points: Indices
    peak: Floats
    quasi_peak: Floats
    average: Floats
    shown: Mapping[str, Floats] = field(default_factory=dict)  # by detector, the share of one that comes in bursts

    def alone(self, detector: str) -> Floats:
        while_on = {"peak": self.peak, "quasi-peak": self.quasi_peak}.get(detector, self.average)
        return while_on * self.shown.get(detector, 1.0)


@dataclass(frozen=True)
class Pulses:
    """The pulses of one source during the dwell on each point."""

    strongest: Floats
    typical: Floats
    weight: float  # quasi-peak over the typical pulse
    duty: Floats  # the share of the dwell that the pulses fill
    alignment: Floats  # the cosine of the phase between a carrier and the pulse that peaks with it
    shown: Mapping[str, Floats] = field(default_factory=dict)  # by detector, the share of pulses that come in bursts

    def height(self, detector: str) -> Floats:
        return self.typical * self.shown.get(detector, 1.0)

    def alone(self, detector: str) -> Floats:
        if detector == "peak":
            return self.strongest
        return self.height(detector) * (self.weight if detector == "quasi-peak" else self.duty)


def read(signals: Sequence[Tone | Pulses], detectors: Sequence[str], tuning: Tuning, noise: Floats) -> list[Floats]:
    """One reading of each point for each detector. `noise` is the RMS envelope of the thermal noise."""
    if unknown := set(detectors) - set(DETECTORS):
        raise ValueError(f"no such detector: {', '.join(sorted(unknown))}")
    tones = [signal for signal in signals if isinstance(signal, Tone)]
    trains = [signal for signal in signals if isinstance(signal, Pulses)]
    kinds = [kind for kind in ("mean", "average") if kind in detectors] or ["average"]
    readings = {kind: _average(kind, tones, trains, tuning, noise) for kind in kinds}
    average = readings[kinds[-1]]
    peak = readings["peak"] = np.maximum(_peak(tones, trains, tuning, noise), average)
    if "quasi-peak" in detectors:
        meter = _quasi_peak(tones, trains, noise) * settled(tuning.dwell)
        readings["quasi-peak"] = np.clip(meter, average, peak)
    return [readings[detector] for detector in detectors]


def _crest(tones: Sequence[Tone], detector: str, size: int) -> Floats:
    """Carriers beat, and so come into phase many times in any dwell."""
    total = np.zeros(size)
    for tone in tones:
        total[tone.points] += tone.alone(detector)
    return total


def _sum(carrier: Floats, pulse: Floats, cosine: Floats) -> Floats:
    return np.sqrt(carrier**2 + pulse**2 + 2 * carrier * pulse * cosine)


def _noise_samples(tuning: Tuning) -> float:
    """The envelope takes a fresh value about once in 1/bandwidth."""
    return max(1.0, tuning.bandwidth * tuning.dwell)


def _peak(tones: Sequence[Tone], trains: Sequence[Pulses], tuning: Tuning, noise: Floats) -> Floats:
    carrier = _crest(tones, "peak", noise.size)
    # The highest of many samples of noise power follows Gumbel's law.
    luck = tuning.rng.gumbel(size=noise.size) if tuning.rng else np.euler_gamma
    noise_crest = noise * np.sqrt(np.maximum(np.log(_noise_samples(tuning) * tuning.sweeps) + luck, 0))
    # Pulses last microseconds, so those of two sources do not meet: the highest wins.
    pulse = np.zeros(noise.size)
    for train in trains:
        pulse = np.maximum(pulse, _sum(carrier, train.strongest, train.alignment))
    noise_in_phase = noise * tuning.rng.normal(scale=0.5**0.5, size=noise.size) if tuning.rng else 0.0
    return np.maximum(carrier + noise_crest, pulse + noise_in_phase)


def _average(kind: str, tones: Sequence[Tone], trains: Sequence[Pulses], tuning: Tuning, noise: Floats) -> Floats:
    strongest, power = np.zeros(noise.size), np.zeros(noise.size)
    for tone in (tone for tone in tones if not tone.shown):
        strongest[tone.points] = np.maximum(strongest[tone.points], tone.average)
        power[tone.points] += tone.average**2
    # Beside the strongest carrier, the others act much as noise does.
    steady = _rice_mean(strongest, noise_power=power - strongest**2 + noise**2)
    for tone in (tone for tone in tones if tone.shown):
        # Between its bursts the rest is still there, so the two add in proportion to their times.
        here = tone.points
        highest = np.maximum(strongest[here], tone.average)
        while_on = _rice_mean(highest, power[here] + tone.average**2 - highest**2 + noise[here] ** 2)
        steady[here] += np.maximum(while_on - steady[here], 0) * tone.shown[kind]
    total = steady + tuning.highest_normal(noise.size) * noise / (2 * np.sqrt(_noise_samples(tuning)))
    for train in trains:
        # A pulse far over the steady envelope adds its whole area. One under it subtracts nearly as often as it adds.
        share_added = train.typical / (train.typical + 3 * steady)
        total += train.alone(kind) * share_added
    return np.abs(total)


def _rice_mean(carrier: Floats, noise_power: Floats) -> Floats:
    """The mean envelope of a carrier in noise."""
    power = np.maximum(noise_power, 1e-24)
    ratio = carrier**2 / power
    return np.sqrt(np.pi * power) / 2 * ((1 + ratio) * i0e(ratio / 2) + ratio * i1e(ratio / 2))


def _quasi_peak(tones: Sequence[Tone], trains: Sequence[Pulses], noise: Floats) -> Floats:
    """The voltage at which the detector's capacitor loses as much charge as the pulses over that voltage bring.

    So a carrier and slow pulses do not add: the reading is near the higher of the two.
    """
    carrier = _crest(tones, "quasi-peak", noise.size)
    # The detector rides on the crests of the noise. The middle term is an estimate, between adding powers and voltages.
    voltage = np.sqrt(carrier**2 + 1.2 * carrier * noise + (NOISE_QUASI_PEAK * noise) ** 2)
    if not trains:
        return voltage
    heights = np.concatenate([_sum(carrier, train.height("quasi-peak"), PHASE_COSINES[:, None]) for train in trains])
    # Alone, a train must balance at weight·height: voltage = charging·(height - voltage).
    charging = np.array([train.weight / (1 - train.weight) for train in trains])
    charging = np.repeat(charging / PHASE_COSINES.size, PHASE_COSINES.size)
    # Each round raises the voltage, which shuts out the pulses that no longer reach it.
    for _ in heights:
        conducts = heights > voltage
        balance = charging @ (conducts * heights) / (1 + charging @ conducts)
        if np.all(balance <= voltage * 1.001):
            break
        voltage = np.maximum(voltage, balance)
    return voltage
