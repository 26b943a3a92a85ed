"""A simulated test site: a vehicle, the ambient, and a receiver that takes time to measure."""

from collections.abc import Sequence

import numpy as np

from kurtomax.emi.spans import Span
from kurtomax.simulation.ambient import BROADCAST, Transmitter, draw_transmitters, thermal_noise
from kurtomax.simulation.detectors import Pulses, Tone, Tuning, read
from kurtomax.simulation.response import amplitude, decibels, settled
from kurtomax.simulation.sources import Source
from kurtomax.simulation.vehicles import Vehicle
from kurtomax.uncertainty.laws import Floats

__all__ = ["BROADCAST", "Site", "Transmitter"]

EVERYWHERE = Span(9e3, 3e9)


class Site:
    """`position` is the antenna's, or None while the vehicle is switched off. `clock` is in seconds.

    `headroom` is how far the peak of the receiver's noise stays under UN R10's broadband limit: by default drawn
    from 12 to 20 dB, and infinite for a receiver without noise.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        seed: int = 0,
        transmitters: bool | tuple[Transmitter, ...] = True,
        headroom: float | None = None,
    ) -> None:
        self._rng = np.random.default_rng(seed)
        usual_headroom, usual_transmitters = self._rng.uniform(12, 20), draw_transmitters(self._rng)
        self.vehicle = vehicle
        self.headroom = usual_headroom if headroom is None else headroom
        self.transmitters = usual_transmitters if transmitters is True else transmitters or ()
        self.position: int | None = 0
        self.clock = 0.0
        # The most that each source has given on its own, by detector and bandwidth.
        self._caught: dict[Source, dict[tuple[str, float], float]] = {source: {} for source in vehicle.sources}

    def wait(self, seconds: float) -> None:
        self.clock += seconds

    def measure(self, hz: Floats, detectors: Sequence[str], bandwidth: float, dwell: float) -> list[Floats]:
        """As a stepped receiver does: each frequency in turn for `dwell` seconds. One array for each detector."""
        return self.hold(
            hz, detectors, bandwidth, dwell, dwell * np.arange(np.size(hz), dtype=float), 1, dwell * np.size(hz)
        )

    def measure_at_once(self, hz: Floats, detectors: Sequence[str], bandwidth: float, dwell: float) -> list[Floats]:
        """As an FFT receiver does: all the frequencies during the same dwell, and so from the same pulses."""
        return self.hold(hz, detectors, bandwidth, dwell, np.zeros(1), 1, dwell)

    def saw(self, source: Source, within_db: float = 3.0) -> bool:
        """Whether any reading so far caught the source that near its true level, in the position where it is highest.

        It may still have been hidden under another source.
        """
        best_position = int(np.argmax(source.coupling))
        for (detector, bandwidth), caught in self._caught.get(source, {}).items():
            ideal = source.signal(Tuning(source.landmarks(EVERYWHERE), bandwidth), best_position)
            if ideal and caught >= ideal.alone(detector).max() * amplitude(-within_db):
                return True
        return False

    def hold(
        self,
        hz: Floats,
        detectors: Sequence[str],
        bandwidth: float,
        dwell: float,
        starts: Floats,
        sweeps: int,
        every: float,
    ) -> list[Floats]:
        """The max hold of sweeps that begin `every` so many seconds. `starts` are the frequencies' times in a sweep."""
        tuning = Tuning(
            hz=np.atleast_1d(np.asarray(hz, dtype=float)),
            bandwidth=bandwidth,
            dwell=dwell,
            start=self.clock + starts,
            rng=self._rng,
            sweeps=sweeps,
            every=every,
        )
        signals: list[Tone | Pulses] = [
            tone for station in self.transmitters if (tone := station.signal(tuning, self.position or 0))
        ]
        if self.position is not None:
            for source in self.vehicle.sources:
                if signal := source.signal(tuning, self.position):
                    signals.append(signal)
                    for detector in detectors:
                        self._note(source, detector, tuning, signal.alone(detector))
        fields = read(signals, detectors, tuning, noise=thermal_noise(tuning.hz, bandwidth, self.headroom))
        self.wait(sweeps * every)
        return [decibels(field) for field in fields]

    def _note(self, source: Source, detector: str, tuning: Tuning, fields: Floats) -> None:
        shown = fields.max(initial=0) * (settled(tuning.dwell) if detector == "quasi-peak" else 1)
        caught, setting = self._caught.setdefault(source, {}), (detector, tuning.bandwidth)
        caught[setting] = max(caught.get(setting, 0.0), float(shown))
