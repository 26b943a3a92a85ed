"""A simulated site as a receiver sees it through a plan's antenna and cables."""

import numpy as np

from kurtomax.emi.chain import Chain
from kurtomax.emi.parts import Correction
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.simulation.site import Site
from kurtomax.uncertainty.laws import Floats

SCATTER = 0.3  # dB from one final to the next, as the engine's speed wavers
SETTING_UP = 60.0  # seconds, in which a carrier drifts on


class Bench:
    def __init__(self, plan: Plan, site: Site, seed: int = 0) -> None:
        self.plan, self.site = plan, site
        self.position = AMBIENT
        self.antenna: Correction | None = None  # that is mounted, if the plan has several
        site.position = None
        self._rng = np.random.default_rng(seed)

    def arrange(self, position: str, antenna: Correction | None = None) -> None:
        """Do what the operator is told to. A vehicle has four sides and polarisations, however many a plan names."""
        self.antenna = antenna
        if position != self.position:
            self.position = position
            self.site.position = None if position == AMBIENT else self.plan.positions.index(position) % 4
            self.site.wait(SETTING_UP)

    def signal(self, hz: Floats, detector: str, bandwidth: float, dwell: float) -> Floats:
        return self.signals(hz, [detector], bandwidth, dwell)[0]

    def signals(
        self, hz: Floats, detectors: list[str], bandwidth: float, dwell: float, at_once: bool = False
    ) -> list[Floats]:
        """In dBµV, with all the detectors together. Each frequency has its own dwell, unless `at_once`."""
        measure = self.site.measure_at_once if at_once else self.site.measure
        wavering = self._rng.normal(0, SCATTER) if hz[0] == hz[-1] else 0.0
        return self._received(hz, [field + wavering for field in measure(hz, detectors, bandwidth, dwell)])

    def held(
        self,
        hz: Floats,
        detectors: list[str],
        bandwidth: float,
        dwell: float,
        starts: Floats,
        sweeps: int,
        every: float,
    ) -> list[Floats]:
        return self._received(hz, self.site.hold(hz, detectors, bandwidth, dwell, starts, sweeps, every))

    def _received(self, hz: Floats, fields: list[Floats]) -> list[Floats]:
        chain = Chain.of(self.plan, self.position)
        added = chain.added(hz)
        if self.antenna:
            added += self.antenna.at(hz, chain.interpolation) - chain.term("antenna", hz)
        added = np.nan_to_num(added)
        return [field - added for field in fields]
