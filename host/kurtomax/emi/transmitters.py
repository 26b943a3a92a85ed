"""The ambient, and the transmitters that are no disturbance of the vehicle's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kurtomax.emi import finals, spans
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge, Series
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz
from kurtomax.uncertainty.laws import Floats

AMBIENT_CLEARANCE = 6.0
CARRIER = 6.0  # dB that a carrier stands above the ambient's own floor
FADING = 3.0  # dB. A level further above the ambient's has more of the vehicle in it than of the carrier.


class Masked(NamedTuple):
    """`point` is the highest that was left out, and `why` names the transmitter."""

    span: Span
    point: Point
    why: str


def mask(plan: Plan, measurements: Sequence[Measurement], judge: Judge) -> tuple[list[Measurement], list[Masked]]:
    """The measurements with their transmitters masked, and for each position what that left out."""
    if not (plan.transmitters or plan.wanted):
        return list(measurements), []
    ambient = [m for m in measurements if m.position == AMBIENT]
    result, found = [], []
    for m in measurements:
        if m.position == AMBIENT:
            result.append(m)
            continue
        reasons = {f"wanted: {wanted.name}": wanted.span.holds(m.hz) for wanted in plan.wanted}
        reasons["a carrier that the ambient shows too"] = m.levels <= _carriers_for(m, ambient) + FADING
        masked = np.any(list(reasons.values()), axis=0) & m.counted
        # A band's one frequency still shows that the vehicle is under the limit, if it is.
        masked &= ~np.isin(m.band, list(m.spot_bands)) | judge.exceeds(m, m.over)
        result.append(replace(m, masked=masked))
        for why, flags in reasons.items():
            for run in spans.runs(flags & masked):
                top = m.point(run.start + int(m.over[run].argmax()))
                found.append(Masked(Span(float(m.hz[run.start]), float(m.hz[run.stop - 1])), top, why))
    return result, _joined(plan, found)


def loudest(plan: Plan, measurements: Sequence[Measurement]) -> dict[int, Point]:
    """By band, the ambient's highest level relative to the limit, outside the declared ranges."""
    found: dict[int, Point] = {}
    ambient = [m for m in measurements if m.position == AMBIENT]
    for m in ambient:
        noise = m.counted & ~spans.hold(spans.merged(plan.transmitters), m.hz)
        if not m.can_fail:
            noise &= finals.taken(ambient, m.hz, m.grid.leeway(m.hz)) == 0
        for band in np.unique(m.band[noise]).tolist():
            point = m.highest(noise & (m.band == band))
            if band not in found or point.over > found[band].over:
                found[band] = point
    return found


def remarks(plan: Plan, measurements: Sequence[Measurement], failing: Sequence[Series]) -> Iterator[str]:
    ambient = [m for m in measurements if m.position == AMBIENT]
    for peak in (s.peak for s in failing):
        if np.isfinite(above := peak.level - _carriers(plan, ambient, np.array([peak.hz]))[0]):
            yield (
                f"{megahertz(peak.hz)} MHz, {peak.position}, is on a declared carrier, but {above:.1f} dB above the "
                "ambient's level. If the carrier fades, take the ambient again in this position."
            )


def _carriers_for(m: Measurement, ambient: Sequence[Measurement]) -> Floats:
    """By the same detector, where the ambient has that: an impulse in a peak scan is no carrier."""
    alike = [other for other in ambient if other.detector == m.detector]
    compared = spans.hold(spans.shared(other.grid.seen for other in alike), m.hz)
    return np.where(compared, _carriers(m.plan, alike, m.hz), _carriers(m.plan, ambient, m.hz))


def _carriers(plan: Plan, ambient: Sequence[Measurement], hz: Floats) -> Floats:
    """The level of the ambient's carrier at each frequency of a declared range; elsewhere −∞."""
    declared, levels = spans.merged(plan.transmitters), np.full(hz.size, -np.inf)
    for m in (m for m in ambient if m.bands):
        floor = np.nanquantile(m.over, 0.25) if m.counted.sum() > 1 else -np.inf
        loud = m.over > max(floor + CARRIER, -AMBIENT_CLEARANCE)
        carriers = np.flatnonzero(loud & spans.hold(declared, m.hz))
        at, leeway = m.hz[carriers], m.grid.leeway(m.hz[carriers])
        firsts, lasts = np.searchsorted(hz, at - leeway), np.searchsorted(hz, at + leeway, side="right")
        for first, last, level in zip(firsts, lasts, m.levels[carriers], strict=True):
            levels[first:last] = np.maximum(levels[first:last], level)
    return np.where(spans.hold(declared, hz), levels, -np.inf)


def _joined(plan: Plan, found: Sequence[Masked]) -> list[Masked]:
    """One entry for what the repeats of a position share."""
    joined = []
    for position in plan.positions:
        for why in dict.fromkeys(each.why for each in found):
            alike = [each for each in found if (each.point.position, each.why) == (position, why)]
            for start, stop in spans.merged([each.span for each in alike]).tolist():
                inside = [each.point for each in alike if start <= each.span.start <= stop]
                joined.append(Masked(Span(start, stop), max(inside, key=lambda point: point.over), why))
    return joined
