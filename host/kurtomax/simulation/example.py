"""The simulated vehicle of the demo and of `--receiver sim`. It passes UN R10's broadband limit by about 3 dB."""

import math
import random

from kurtomax.files.plan_parts import example_budget
from kurtomax.instrument.simulator import Simulator
from kurtomax.simulation.site import Site
from kurtomax.simulation.sources import Carrier, DriftingCarrier, Hump, Ignition
from kurtomax.simulation.vehicles import Vehicle
from kurtomax.tables.calibrate import calibrate
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.scatter import Scatter

# A converter's harmonic, between any of the usual spot frequencies. It is strongest in the second position.
NARROW_HZ, NARROW_LEVEL = 486.25e6, 39.5  # dBµV/m

VEHICLE = Vehicle(
    [
        DriftingCarrier(hz=NARROW_HZ, level=NARROW_LEVEL, drift=20e3, seconds=300, coupling=(-5, 0, -7, -4), seed=1),
        Carrier(hz=144e6, level=27, coupling=(0, -3, -2, -6), seed=2),
        Hump(hz=72e6, level=25, width=0.2, coupling=(-2, 0, -4, -1), seed=3).with_drop(12),
        Hump(hz=450e6, level=33, width=0.1, coupling=(-4, 0, -3, -6), seed=4).with_drop(8),
        Ignition(level=10, rate=400, scatter=1.5, slope=6, ripple=5, coupling=(0, -1, -2, -1), seed=5),
    ]
)


class Antenna:
    """That vehicle's field through an antenna factor of 15 dB/m, for a receiver without a plan."""

    def __init__(self) -> None:
        self._site = site()

    def signals(
        self, hz: Floats, detectors: list[str], bandwidth: float, dwell: float, at_once: bool = False
    ) -> list[Floats]:
        measure = self._site.measure_at_once if at_once else self._site.measure
        return [field - 15 for field in measure(hz, detectors, bandwidth, dwell)]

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
        return [field - 15 for field in self._site.hold(hz, detectors, bandwidth, dwell, starts, sweeps, every)]


def site(seed: int = 13) -> Site:
    """In a chamber, where no transmitter is heard."""
    return Site(VEHICLE, seed, transmitters=False, headroom=18)


def instrument_on_a_vehicle() -> Simulator:
    """For the port `sim`: five readings a second, with a Gumbel scatter, in series of ten."""
    budget = example_budget()
    draw = random.Random(1)
    readings = [round(39 - math.log(draw.expovariate(1)), 1) for _ in range(100_000)]
    return Simulator(calibrate(budget, scatter=Scatter("gumbel")), readings, 5, "length = 10")
