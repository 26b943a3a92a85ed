"""What a simulated site shows with the vehicle switched off: receiver noise and broadcast stations."""

from dataclasses import dataclass

import numpy as np

from kurtomax.emi.spans import Span
from kurtomax.simulation.detectors import Indices, Tone, Tuning
from kurtomax.simulation.narrowband import Carrier
from kurtomax.simulation.response import BANDWIDTH, amplitude, selectivity
from kurtomax.uncertainty.laws import Floats

BROADCAST: tuple[Span, ...] = (Span(87.5e6, 108e6),)
# Every site takes its stations from these, so that a vehicle can be drawn clear of them without knowing its site.
CHANNELS = tuple(mhz * 1e6 for mhz in (88.1, 89.0, 91.3, 93.6, 94.4, 96.9, 99.2, 100.1, 102.5, 104.8, 105.6, 107.4))
# How far the peak of thermal noise in a 5 ms dwell stands over its RMS value: 10·log10(ln 600 + 0.58).
NOISE_CREST = 8.4


@dataclass(frozen=True, kw_only=True)
class Transmitter(Carrier):
    """An FM station that swings by `deviation` Hz either way, and fades by up to `wander` dB."""

    wander: float = 3.0
    wander_seconds: float = 40.0
    deviation: float = 75e3

    def _points(self, tuning: Tuning) -> Indices:
        return tuning.near(self.hz, width=self.deviation)

    def _tone(self, field: Floats, tuning: Tuning, points: Indices) -> Tone:
        offset = np.abs(tuning.hz[points] - self.hz)
        crest = field * selectivity(np.maximum(offset - self.deviation, 0), tuning.bandwidth)
        # The programme spreads the carrier about as a Gaussian does, and two Gaussian widths add in squares.
        blurred = float(np.hypot(tuning.bandwidth, self.deviation))
        mean = np.minimum(field * selectivity(offset, blurred) * tuning.bandwidth / blurred, crest)
        # Of many looks that are briefer than a swing, one finds the carrier at its nearest.
        held = crest if tuning.sweeps > 1 and tuning.dwell < 1e-3 else mean
        return Tone(points, peak=crest, quasi_peak=0.8 * crest + 0.2 * mean, average=held)


def draw_transmitters(rng: np.random.Generator) -> tuple[Transmitter, ...]:
    channels = np.sort(rng.choice(CHANNELS, size=rng.integers(5, len(CHANNELS) + 1), replace=False))
    return tuple(
        Transmitter(
            hz=hz,
            level=rng.uniform(25, 70),
            wander=rng.uniform(1, 4),
            coupling=tuple(rng.uniform(-6, 0, size=2).tolist()) * 2,  # the antenna's polarisation matters most
            seed=int(rng.integers(2**31)),
        )
        for hz in channels.tolist()
    )


def thermal_noise(hz: Floats, bandwidth: float, headroom: float) -> Floats:
    """The RMS envelope in µV/m, such that a peak scan in 120 kHz runs `headroom` dB under UN R10's broadband limit.

    The floor rises with the antenna factor much as that limit does.
    """
    r10 = np.interp(np.log(hz), np.log([75e6, 400e6]), [32.0, 43.0])
    return amplitude(r10 - headroom - NOISE_CREST) * np.sqrt(bandwidth / BANDWIDTH)
