"""Levels that no working set-up gives clear nothing. For example, dBm taken for dBµV, or a frozen display."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.ambient import WELL_UNDER
from kurtomax.emi.emissions.sweep import filter_width
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import SAME, Measurement
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT, Plan

NAME = "plausibility"
REQUIRES = "The levels look measured: they are not all equal, and not lower than thermal noise."

# In dBµV or dBµV/m at 120 kHz: 4 dB under thermal noise, and where dBm taken for dBµV lands.
LOWEST = -20.0
THERMAL = -16.2  # dBµV: kTB in 120 kHz, at 50 Ω
UNDER_THERMAL = 4.0  # dB. An average of logarithms reads noise 2.5 dB low, and a gain is not known exactly.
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
            yield from list(_too_low(m)) or _under_thermal_noise(m)
            if bands := evidence.under_the_ambient.get(m):
                yield Obstacle(
                    "under-the-ambient",
                    f"{m.origin} lies over {WELL_UNDER:g} dB under the ambient, though a vehicle can only add to that",
                    "Check that the antenna was connected, and that both scans have the same unit and attenuation.",
                    tuple(evidence.plan.bands[band] for band in bands),
                    position,
                )


def _constant(position: str, here: Sequence[Measurement]) -> Iterator[Obstacle]:
    remedy = "Check that the receiver was measuring, and measure again."
    flat = [m for m in here if m.hz.size >= CONSTANT_TRACE and np.ptp(m.readings) < SAME]
    for m in flat:
        yield Obstacle("constant-readings", f"every reading of {m.origin} is the same", remedy, position=position)
    if not flat and sum(m.hz.size for m in here) >= CONSTANT_POSITION and any(np.ptp(m.hz) for m in here):
        ends = [end for m in here for end in (m.readings.min(), m.readings.max())]
        if np.ptp(ends) < SAME:
            yield Obstacle("constant-readings", "every reading is the same", remedy, position=position)


def _too_low(m: Measurement) -> Iterator[Obstacle]:
    floor, plan = lowest(m.plan, m.bandwidth), m.plan
    if (m.levels < floor).any():
        low = [band for band in sorted(m.bands) if np.nanmedian(m.levels[m.band == band]) < floor]
        if low:
            yield Obstacle(
                "unit-in-doubt",
                f"levels are under {floor:.0f} {units.pretty(plan.limit.unit)}, so their unit is in doubt",
                "Check whether the receiver showed dBm, and the signs and sizes of the corrections.",
                tuple(plan.bands[band] for band in low),
                m.position,
            )


def _under_thermal_noise(m: Measurement) -> Iterator[Obstacle]:
    """At the antenna's end of the chain, where the level is highest, as nothing says in which order its parts are."""
    is_a_voltage = units.quantity(m.recording.unit or "") == "dBuV"
    if not is_a_voltage or m.detector not in units.DETECTORS or m.recording.mode == "min hold":
        return
    # A bandwidth that is only assumed may have been narrower, but then the level clears nothing either.
    thermal = THERMAL + 10 * math.log10(filter_width(m) / 120e3)
    under = thermal - (m.levels - m.chain.term("antenna", m.hz))
    if not (under > UNDER_THERMAL).any():
        return
    floors = {band: np.nanquantile(under[m.band == band], 0.75 if m.is_scan else 0.5) for band in sorted(m.bands)}
    if low := [band for band, db in floors.items() if db > UNDER_THERMAL]:
        finding = f"the floor of {m.origin} is {max(floors.values()):.0f} dB under thermal noise"
        remedy = "Check the unit of its levels, the cable's loss and the bandwidth."
        if m.chain.parts("preamplifier"):
            finding += " at the preamplifier's input"
            remedy = "Check that the preamplifier was in the path and switched on, and that its gain is taken off once."
        yield Obstacle("under-thermal-noise", finding, remedy, tuple(m.plan.bands[band] for band in low), m.position)
