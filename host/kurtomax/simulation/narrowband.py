"""Simulated carriers: steady, drifting, intermittent, and in combs."""

from dataclasses import dataclass, replace

import numpy as np

from kurtomax.emi.spans import Span
from kurtomax.simulation.bursts import Bursts
from kurtomax.simulation.detectors import Indices, Tone, Tuning
from kurtomax.simulation.response import CHARGE, amplitude, selectivity
from kurtomax.simulation.source import Source, resonance
from kurtomax.uncertainty.laws import Floats


@dataclass(frozen=True, kw_only=True)
class Carrier(Source):
    """A clock at `hz`, whose level wanders by up to `wander` dB either way, over some `wander_seconds`."""

    hz: float
    wander: float = 0.3
    wander_seconds: float = 7.0

    def landmarks(self, span: Span) -> Floats:
        return np.array([self.hz])

    def signal(self, tuning: Tuning, position: int) -> Tone | None:
        points = self._points(tuning)
        if not points.size:
            return None
        wander = self._meander(tuning.moments(points) / self.wander_seconds).max(axis=0) if tuning.rng else 0.0
        tone = self._tone(amplitude(self.level + self.coupling[position] + self.wander * wander), tuning, points)
        if not self.bursts:
            return tone
        share = self.bursts.shares(tuning, points)[0]
        shown = {
            "peak": np.ceil(share),
            "quasi-peak": self.bursts.metered(tuning, points, share, CHARGE),
            "average": self.bursts.metered(tuning, points, share),
            "mean": share,
        }
        return replace(tone, shown=shown)

    def _points(self, tuning: Tuning) -> Indices:
        return tuning.near(self.hz)

    def _passed(self, tuning: Tuning, points: Indices) -> Floats:
        return selectivity(tuning.hz[points] - self.hz, tuning.bandwidth)

    def _tone(self, field: Floats, tuning: Tuning, points: Indices) -> Tone:
        passed = field * self._passed(tuning, points)
        return Tone(points, peak=passed, quasi_peak=passed, average=passed)


@dataclass(frozen=True, kw_only=True)
class DriftingCarrier(Carrier):
    """A free-running oscillator that is at `hz` when the clock starts, and never more than `drift` Hz from it.

    It warms up towards hz + drift with the time constant `seconds`, or else roams to and fro.
    Either way it moves by at most drift/seconds in a second.
    """

    drift: float = 500e3
    seconds: float = 200.0
    warms_up: bool = True

    def hz_at(self, clock: Floats) -> Floats:
        age = clock / self.seconds
        if self.warms_up:
            return self.hz + self.drift * (1 - np.exp(-age))
        return self.hz + self.drift / 2 * (self._meander(2 * age) - self._meander(np.zeros(1)))

    def _points(self, tuning: Tuning) -> Indices:
        return tuning.near(self.hz, width=abs(self.drift))

    def _passed(self, tuning: Tuning, points: Indices) -> Floats:
        if not tuning.rng:
            return super()._passed(tuning, points)
        # Each detector reports its highest indication, which comes as the carrier passes closest.
        moments = tuning.starts(points) + np.linspace(0, tuning.dwell + tuning.every * (tuning.sweeps - 1), 5)[:, None]
        path = self.hz_at(moments)
        tuned = tuning.hz[points]
        closest = np.clip(tuned, path.min(axis=0), path.max(axis=0))
        return selectivity(tuned - closest, tuning.bandwidth)


@dataclass(frozen=True, kw_only=True)
class IntermittentCarrier(Carrier):
    """On for `on_time` seconds at a stretch and for `duty` of the time. One burst starts at the clock's `comes_on`."""

    on_time: float = 2.0
    duty: float = 0.3
    comes_on: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "bursts", Bursts(self.on_time, self.period, self.comes_on))

    @property
    def period(self) -> float:
        return self.on_time / self.duty


@dataclass(frozen=True, kw_only=True)
class Comb(Carrier):
    """The harmonics of `spacing` Hz. The one nearest `hz` is at `level`.

    The others fall away under a resonance of the fractional `width`, each by up to `roughness` dB more.
    """

    spacing: float
    width: float = 0.5
    roughness: float = 6.0

    def landmarks(self, span: Span) -> Floats:
        first, last = max(1, span.start // self.spacing), span.stop // self.spacing
        return np.arange(first, last + 1) * self.spacing

    def _points(self, tuning: Tuning) -> Indices:
        return np.flatnonzero(np.abs(tuning.hz - self._order(tuning.hz) * self.spacing) < 2.5 * tuning.bandwidth)

    def _order(self, hz: Floats) -> Floats:
        return np.maximum(np.rint(hz / self.spacing), 1)

    def _lines(self, tuning: Tuning, points: Indices) -> Floats:
        """What passes of the harmonics about each point: a row for each. A wide filter takes in several."""
        reach = int(2 * tuning.bandwidth / self.spacing)
        orders = self._order(tuning.hz[points]) + np.arange(-reach, reach + 1)[:, None]
        hz = np.maximum(orders, 1) * self.spacing
        top = max(1, round(self.hz / self.spacing))
        # Squaring the distance from the top scrambles the dips, and leaves the top itself without one.
        dips = self.roughness * np.sin((1 + self._phases[2]) * (orders - top) ** 2) ** 2
        heights = (orders >= 1) * resonance(hz, top * self.spacing, self.width) * amplitude(-dips)
        return heights * selectivity(tuning.hz[points] - hz, tuning.bandwidth)

    def _tone(self, field: Floats, tuning: Tuning, points: Indices) -> Tone:
        lines = field * self._lines(tuning, points)
        crest = lines.sum(axis=0)
        return Tone(points, peak=crest, quasi_peak=crest, average=np.linalg.norm(lines, axis=0))
