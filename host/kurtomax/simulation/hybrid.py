"""The simulated plug-in hybrid of a job. It passes UN R10 in each of its operating modes."""

from kurtomax.emi.approval import Requirement
from kurtomax.emi.limits import Limit
from kurtomax.simulation import example
from kurtomax.simulation.site import Site
from kurtomax.simulation.sources import Carrier, Hump
from kurtomax.simulation.vehicles import Vehicle

KEY_ON = Vehicle(
    [
        Carrier(hz=144e6, level=22, coupling=(0, -3, -2, -6), seed=2),
        Carrier(hz=400e6, level=27, coupling=(-4, 0, -6, -2), seed=6),
    ]
)
CHARGING = Vehicle([Hump(hz=48e6, level=24, width=0.15, coupling=(-3, 0, -5, -2), seed=7).with_drop(6)])
# The harmonics of the charger's switching, in dBµV on the line and on the neutral.
ON_THE_LINES = Vehicle(
    [Carrier(hz=260e3 * n, level=47 - 4 * n, coupling=(0, -2, 0, -2), seed=10 + n) for n in range(1, 5)]
)


def site(requirement: Requirement, limit: Limit) -> Site:
    """In the mode of that test."""
    if not limit.distance:
        vehicle = ON_THE_LINES
    elif requirement.charging:
        vehicle = CHARGING
    else:
        vehicle = KEY_ON if limit.detector == "average" else example.VEHICLE
    return Site(vehicle, seed=13, transmitters=False, headroom=18)
