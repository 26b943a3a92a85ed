"""Whether levels can have been measured, and whether all that was recorded has been heeded."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kurtomax.emi import finals, spans, units
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.rules import Doubt, Rule
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError

# In dBµV or dBµV/m at 120 kHz: 4 dB under thermal noise, and where dBm taken for dBµV lands.
LOWEST = -20.0
FREE_SPACE = 51.5  # dBΩ, between the electric and the magnetic field
# Fewer equal readings may be chance: of one trace, and of all a position's short ones.
CONSTANT_TRACE, CONSTANT_POSITION = 5, 8
UNDER_AMBIENT = 15.0  # dB; less may come from the attenuator
SAME = 1e-3  # dB; a board's floats move a reading by less


def lowest(plan: Plan, bandwidth: float | None) -> float:
    """No receiver shows a level under this, in the limit's unit."""
    narrower = min(0.0, 10 * math.log10((bandwidth or 120e3) / 120e3))
    return LOWEST + narrower - (FREE_SPACE if plan.limit.unit == "dBuA/m" else 0)


def doubts(plan: Plan, measurements: Sequence[Measurement], judge: Judge) -> Iterator[Doubt]:
    for position in (*plan.positions, AMBIENT):
        here = [m for m in measurements if m.position == position]
        yield from _constant(position, here)
        for m in here:
            yield from _too_low(m)
            marked = np.array(m.recording.overloads)
            if overloads := tuple(spans.extents(m.hz, np.isin(m.hz, marked))) + tuple(
                Span(hz, hz) for hz in np.setdiff1d(marked, m.hz)
            ):
                remedy = "Measure again with more attenuation, and remove that export."
                yield Doubt(Rule.OVERLOAD, "an export marks an overload", remedy, overloads, position)
            if position != AMBIENT:
                yield from _under_the_ambient(m, measurements)
                yield from _past_an_edge(m, here, judge)


def _constant(position: str, here: Sequence[Measurement]) -> Iterator[Doubt]:
    remedy = "Check that the receiver was measuring, and measure again."
    flat = [m for m in here if m.hz.size >= CONSTANT_TRACE and np.ptp(m.readings) < SAME]
    for m in flat:
        yield Doubt(Rule.PLAUSIBILITY, f"every reading of {m.origin} is the same", remedy, position=position)
    if not flat and sum(m.hz.size for m in here) >= CONSTANT_POSITION and any(np.ptp(m.hz) for m in here):
        ends = [end for m in here for end in (m.readings.min(), m.readings.max())]
        if np.ptp(ends) < SAME:
            yield Doubt(Rule.PLAUSIBILITY, "every reading is the same", remedy, position=position)


def _too_low(m: Measurement) -> Iterator[Doubt]:
    floor, plan = lowest(m.plan, m.bandwidth), m.plan
    if (m.levels < floor).any():
        low = [band for band in sorted(m.bands) if np.nanmedian(m.levels[m.band == band]) < floor]
        if low:
            yield Doubt(
                Rule.PLAUSIBILITY,
                f"levels are under {floor:.0f} {units.pretty(plan.limit.unit)}, so their unit is in doubt",
                "Check whether the receiver showed dBm, and the signs and sizes of the corrections.",
                tuple(plan.bands[band] for band in low),
                m.position,
            )


def _under_the_ambient(m: Measurement, measurements: Sequence[Measurement]) -> Iterator[Doubt]:
    """A vehicle only adds to the ambient."""
    for ambient in (other for other in measurements if other.position == AMBIENT and other.settings == m.settings):
        bands = [band for band in m.bands & ambient.bands if band not in m.spot_bands]
        medians = np.array([[np.nanmedian(each.over[each.band == band]) for each in (m, ambient)] for band in bands])
        if len(bands) > 1 and (np.diff(medians) > UNDER_AMBIENT).all():
            finding = f"{m.origin} lies over {UNDER_AMBIENT:g} dB under the ambient in every band"
            yield Doubt(Rule.PLAUSIBILITY, finding, "Check that the antenna was connected.", position=m.position)


def unused_traces(m: Measurement, measurements: Sequence[Measurement], judge: Judge) -> Iterator[Doubt]:
    here = [other for other in measurements if other.position == m.position]
    for trace in m.unused:
        try:
            other = Measurement.of(m.plan, m.position, m.origin, trace)
            over, higher = other.over, not other.convicts
        except InputError:
            if trace.unit not in units.LEVELS or units.quantity(trace.unit) != m.plan.limit.unit:
                continue
            # The receiver's own result, beside the reading that the plan's chain was applied to.
            over, higher = units.to_dbuv(trace.readings, trace.unit) - m.plan.limit.at(trace.hz), not m.convicts
        hits = judge.exceeds(m, over, trace.hz) & ~np.isin(trace.hz, m.hz[m.masked | judge.exceeds(m, m.over)])
        if higher:
            hits[hits] = finals.taken(here, trace.hz[hits], m.grid.leeway(trace.hz[hits])) == 0
        if hits.any():
            yield Doubt(
                Rule.UNUSED,
                f"the unused trace '{trace.name}' is over the limit",
                "If it shows the vehicle, save it as an export of its own. If not, name the right trace in [receiver].",
                tuple(spans.extents(trace.hz, hits)),
                m.position,
            )


def _past_an_edge(m: Measurement, here: Sequence[Measurement], judge: Judge) -> Iterator[Doubt]:
    """A point just outside the range may show an emission just inside it."""
    for edge in m.plan.judged.ravel().tolist():
        nearest = int(np.abs(m.hz - edge).argmin())
        at, apart = np.array([edge]), abs(m.hz[nearest] - edge)
        if m.band[nearest] >= 0 or not m.grid.hz.size or apart > m.grid.half_step(at)[0]:
            continue
        over = m.readings[nearest] + m.chain.added(at) - m.plan.limit.at(at)
        others = [other for other in here if other is not m]
        if judge.exceeds(m, over, at)[0] and finals.taken(others, at, np.zeros(1))[0] < m.plan.repeats:
            yield Doubt(
                Rule.UNUSED,
                f"the point nearest this edge, at {units.megahertz(m.hz[nearest])} MHz, "
                f"is {over[0]:.1f} dB over the limit",
                f"Measure at {units.megahertz(edge)} MHz with the limit's detector.",
                (Span(edge, edge),),
                m.position,
            )
