"""Levels that no working set-up gives clear nothing. For example, dBm taken for dBµV, or a frozen display."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.ambient import WELL_UNDER
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import SAME, Measurement
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT, Plan

NAME = "plausibility"
REQUIRES = "The levels look measured: they are not all equal, and not lower than a receiver's own noise."

# In dBµV or dBµV/m at 120 kHz: 4 dB under thermal noise, and where dBm taken for dBµV lands.
LOWEST = -20.0
FREE_SPACE = 51.5  # dBΩ, between the electric and the magnetic field
# Fewer equal readings may be chance: of one trace, and of all a position's short ones.
CONSTANT_TRACE, CONSTANT_POSITION = 5, 8


def lowest(plan: Plan, bandwidth: float | None) -> float:
    """No receiver shows a level under this, in the limit's unit."""
    narrower = min(0.0, 10 * math.log10((bandwidth or 120e3) / 120e3))
    return LOWEST + narrower - (FREE_SPACE if plan.limit.unit == "dBuA/m" else 0)


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for position in (*evidence.plan.positions, AMBIENT):
        here = evidence.at(position)
        yield from _constant(position, here)
        for m in here:
            yield from _too_low(m)
            if bands := evidence.under_the_ambient.get(m):
                yield Obstacle(
                    f"{m.origin} lies over {WELL_UNDER:g} dB under the ambient, though a vehicle can only add to that",
                    "Check that the antenna was connected, and that both scans have the same unit and attenuation.",
                    tuple(evidence.plan.bands[band] for band in bands),
                    position,
                )


def _constant(position: str, here: Sequence[Measurement]) -> Iterator[Obstacle]:
    remedy = "Check that the receiver was measuring, and measure again."
    flat = [m for m in here if m.hz.size >= CONSTANT_TRACE and np.ptp(m.readings) < SAME]
    for m in flat:
        yield Obstacle(f"every reading of {m.origin} is the same", remedy, position=position)
    if not flat and sum(m.hz.size for m in here) >= CONSTANT_POSITION and any(np.ptp(m.hz) for m in here):
        ends = [end for m in here for end in (m.readings.min(), m.readings.max())]
        if np.ptp(ends) < SAME:
            yield Obstacle("every reading is the same", remedy, position=position)


def _too_low(m: Measurement) -> Iterator[Obstacle]:
    floor, plan = lowest(m.plan, m.bandwidth), m.plan
    if (m.levels < floor).any():
        low = [band for band in sorted(m.bands) if np.nanmedian(m.levels[m.band == band]) < floor]
        if low:
            yield Obstacle(
                f"levels are under {floor:.0f} {units.pretty(plan.limit.unit)}, so their unit is in doubt",
                "Check whether the receiver showed dBm, and the signs and sizes of the corrections.",
                tuple(plan.bands[band] for band in low),
                m.position,
            )
