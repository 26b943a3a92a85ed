"""Random sources for a simulated vehicle. The ranges are an engineer's judgement, not fitted to measurements."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from kurtomax.emi.limits import POSITIONS, Limit
from kurtomax.emi.spans import Span
from kurtomax.simulation.bursts import Bursts
from kurtomax.simulation.response import BANDWIDTH, IMPULSE_RATIO, amplitude
from kurtomax.simulation.sources import (
    Carrier,
    Comb,
    DriftingCarrier,
    Hump,
    Ignition,
    IntermittentCarrier,
    PulsedSource,
    Source,
)
from kurtomax.simulation.vehicles import Vehicle
from kurtomax.uncertainty.laws import Floats

LEAST_DUTY = 0.01

AnySource = TypeVar("AnySource", bound=Source)
AnyPulsed = TypeVar("AnyPulsed", bound=PulsedSource)


@dataclass(frozen=True)
class Lottery:
    """Draws sources for one test. Each comes just at the limit, on its own and at its worst place."""

    rng: np.random.Generator
    limit: Limit
    span: Span
    positions: int

    @property
    def bandwidth(self) -> float:
        return self.limit.bandwidth or BANDWIDTH

    def between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def frequencies(self, count: int) -> Floats:
        """Places with a limit, in random order and evenly on a logarithmic scale."""
        bands = np.log(np.clip(self.limit.spans, *self.span))
        widths = bands[:, 1] - bands[:, 0]
        if not widths.any():
            raise ValueError(f"the limit does not reach into {self.span}")
        chosen = self.rng.choice(bands, size=count, p=widths / widths.sum())
        return np.exp(self.rng.uniform(chosen[:, 0], chosen[:, 1]))

    def frequency(self) -> float:
        return float(self.frequencies(1)[0])

    def steady(self) -> Carrier:
        return self._finished(Carrier(hz=self.frequency(), level=0, wander=self.rng.uniform(0.1, 0.4)))

    def drifting(self) -> DriftingCarrier:
        hz = self.frequency()
        drift = min(self.between(30e3, 1e6), 0.03 * hz)
        carrier = DriftingCarrier(
            hz=hz,
            level=0,
            drift=drift if self.rng.random() < 0.5 else -drift,
            seconds=max(self.between(60, 400), drift / 4e3),
            warms_up=self.rng.random() < 0.5,
        )
        return self._finished(carrier)

    def intermittent(self) -> IntermittentCarrier:
        on_time, duty = self.between(0.2, 30), self.rng.uniform(0.1, 0.8)
        comes_on = self.rng.uniform(0, on_time / duty)
        carrier = IntermittentCarrier(hz=self.frequency(), level=0, on_time=on_time, duty=duty, comes_on=comes_on)
        return self._finished(carrier)

    def keyless(self) -> Carrier:
        """A module that wakes to listen for its key. Its clock leaks as one line, or as several harmonics."""
        clock = self.steady() if self.rng.random() < 0.7 else self.comb()
        return self._in_bursts(clock, on_times=(0.01, 0.1), periods=(0.2, 3))

    def modem(self) -> Carrier:
        return self._in_bursts(self.steady(), on_times=(0.1, 1), periods=(1.3, 15))

    def wipers(self) -> PulsedSource:
        """A brushed motor, heard over a wide range or through one resonance, that rests between its strokes."""
        motor = self.rough_noise() if self.rng.random() < 0.5 else self.hump(drops=(6, 18))
        return self._in_bursts(motor, on_times=(0.5, 1), periods=(1.5, 15))

    def fan(self) -> PulsedSource:
        """A drive whose fast pulses are switched on now and then."""
        return self._in_bursts(self.hump(drops=(5, 12)), on_times=(0.05, 1), periods=(1, 15))

    def comb(self) -> Comb:
        hz = self.frequency()
        widest = min(50e6, hz, (self.span.stop - self.span.start) / 3)
        roughly = self.between(min(0.5e6, widest / 2), widest)
        spacing = hz / math.ceil(hz / roughly)
        comb = Comb(hz=hz, level=0, spacing=spacing, width=self.between(0.1, 1.5), roughness=self.rng.uniform(2, 12))
        return self._finished(comb)

    def hump(self, drops: tuple[float, float] = (5, 25), hz: float | None = None) -> Hump:
        hump = Hump(hz=hz or self.frequency(), level=0, width=self.between(0.01, 0.25), scatter=self.between(0.2, 1))
        if self.limit.detector == "average":
            return self._finished(self._converter(hump))
        return self._finished(hump.with_drop(self.rng.uniform(*drops)))

    def sparks(self) -> Ignition:
        """Ignition proper, from four cylinders at 1500 rpm to eight that strike several times."""
        start, stop = self.span
        if self.rng.random() < 0.4:
            start, stop = start * (stop / start) ** self.rng.uniform([0, 0.6], [0.4, 1])
        ignition = Ignition(
            level=0,
            rate=self.between(50, 600),
            scatter=self.rng.uniform(1.5, 3.5),
            start=float(start),
            stop=float(stop),
            slope=self.rng.uniform(-6, 12),
            ripple=self.rng.uniform(3, 14),
        )
        return self._finished(ignition)

    def rough_noise(self) -> Ignition:
        """Ignition, or under an average limit, which sparks cannot reach, a converter as widely heard."""
        if self.limit.detector == "average":
            return self.at_limit(self._converter(replace(self.sparks(), scatter=self.rng.uniform(1, 2))))
        return self.sparks()

    def at_limit(self, source: AnySource, detector: str | None = None) -> AnySource:
        limit = replace(self.limit, detector=detector or self.limit.detector)
        return source.raised(-Vehicle([source]).truth(limit, self.span, self.positions).over)

    def _in_bursts(self, source: AnySource, on_times: tuple[float, float], periods: tuple[float, float]) -> AnySource:
        on_time = self.between(*on_times)
        period = self.between(max(periods[0], 1.5 * on_time), min(periods[1], on_time / LEAST_DUTY))
        return self.at_limit(replace(source, bursts=Bursts(on_time, period, self.rng.uniform(0, period))))

    def _converter(self, source: AnyPulsed) -> AnyPulsed:
        """With pulses so fast that the average is only 15 to 45 dB under the peak."""
        strongest_over_mean = 3.5 * source.scatter
        duty = float(amplitude(strongest_over_mean - self.rng.uniform(16, 44)))
        return replace(source, rate=duty * IMPULSE_RATIO * self.bandwidth)

    def _finished(self, source: AnySource) -> AnySource:
        """With its level holding in the best of the positions that are used, and less in the others."""
        losses = self.rng.normal(scale=3, size=max(len(POSITIONS), self.positions))
        coupling = -np.abs(losses - losses[: self.positions].max())
        return self.at_limit(replace(source, coupling=tuple(coupling.tolist()), seed=int(self.rng.integers(2**31))))
