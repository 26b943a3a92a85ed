"""The simulated vehicle of the demo and of `--receiver sim`. It passes UN R10's broadband limit by about 3 dB."""

from kurtomax.simulation.site import Site
from kurtomax.simulation.sources import Carrier, DriftingCarrier, Hump, Ignition
from kurtomax.simulation.vehicles import Vehicle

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


def site(seed: int = 13) -> Site:
    """In a chamber, where no transmitter is heard."""
    return Site(VEHICLE, seed, transmitters=False, headroom=18)
