"""The ambient: how high it is, and which of the vehicle's levels it may account for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from kurtomax.emi import emissions, spans
from kurtomax.emi.decision import GRAIN
from kurtomax.emi.emissions.sweep import filter_width
from kurtomax.emi.finals import Critical, Finals, Proof
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.spans import Flags
from kurtomax.uncertainty.laws import Floats

CARRIER = 6.0  # dB that a carrier stands above the ambient's own floor
FADING = 3.0  # dB. A level further above the ambient's has more of the vehicle in it than of the ambient.
MOST_FADING = 6.0  # dB more are allowed for, as far as the ambient's own scans differ on its carriers
WELL_UNDER = 10.0  # dB; less may come from the attenuator


class Ambient:
    def __init__(self, plan: Plan, measurements: Sequence[Measurement]) -> None:
        self.plan = plan
        self.measurements = [m for m in measurements if m.position == AMBIENT and m.bands]
        self._declared = spans.merged(plan.transmitters)

    @cached_property
    def criticals(self) -> list[Critical]:
        """Where a pre-scan of it is too high, so that it takes finals as a vehicle's would.

        They need no proof of being on a line: the ambient only adds, so one that has gone hides nothing.
        """
        return [
            each._replace(taken=1, proof=Proof.PLACE) if each.missed and not each.taken else each
            for each in self._criticals
        ]

    @cached_property
    def _criticals(self) -> list[Critical]:
        too_high = any(is_too_high(m, m.over)[m.counted].any() for m in self._undeclared if not m.can_fail)
        found = emissions.reduce(self._undeclared, is_too_high).emissions if too_high else []
        return Finals(self._undeclared).of([replace(each, sightings=()) for each in found if each.required])

    @cached_property
    def loudest(self) -> dict[int, Point]:
        """By band, its highest level relative to the limit outside the declared ranges; a final's, if one speaks."""
        scans = [m for m in self._undeclared if not m.can_fail]
        points = [each.peak for each in self.criticals if not each.proof]
        for m in self._undeclared:
            flags = m.counted & ~emissions.superseded(m, scans) & (m.can_fail | ~is_too_high(m, m.over))
            points += [m.highest(flags & (m.band == band)) for band in np.unique(m.band[flags]).tolist()]
        rising = sorted(
            points,
            key=lambda point: (
                point.over > GRAIN - self.plan.limit.ambient_clearance,
                point.source.decides,
                point.over,
            ),
        )
        return {point.band: point for point in rising}

    @cached_property
    def fading(self) -> float:
        """The most that a carrier differs between two scans with the same settings."""
        differences = [0.0]
        for i, m in enumerate(self.measurements):
            for other in self.measurements[:i]:
                if other.settings == m.settings and np.array_equal(other.hz, m.hz):
                    both = self._carriers[m] & self._carriers[other] & spans.hold(self._declared, m.hz)
                    differences += np.abs(m.levels - other.levels)[both].tolist()
        return min(MOST_FADING, max(differences))

    def declared_carriers(self, m: Measurement) -> Floats:
        """At each frequency of a measurement, the level of the ambient's carrier in a declared range; elsewhere −∞."""
        levels, declared = np.full(m.hz.size, -np.inf), spans.hold(self._declared, m.hz)
        if declared.any():
            # Somewhere in a wide bin is not near enough to mask a final.
            within = 2 * np.maximum(m.grid.leeway(m.hz[declared]), filter_width(m) / 2)
            levels[declared] = self._levels(m.hz[declared], m.detector, only_carriers=True, within=within)
        return levels

    def accounts_for(self, m: Measurement) -> Flags:
        """Which of a vehicle's levels the ambient shows about as high."""
        levels, carriers = (self._levels(m.hz, m.detector, only_carriers) for only_carriers in (False, True))
        # A carrier in phase with an equal emission doubles the voltage.
        most = np.maximum(levels + FADING, carriers + 2 * FADING + self.fading)
        return (m.levels <= most) & (levels > m.plan.limit.at(m.hz) - self.plan.limit.ambient_clearance - self.fading)

    def bands_above(self, m: Measurement) -> list[int]:
        """Those in which a vehicle's scan lies well under the ambient's. A vehicle can only add to it."""
        alike = [each for each in self.measurements if (each.settings, each.bandwidth) == (m.settings, m.bandwidth)]
        scans = [each for each in alike if each.is_scan and m.is_scan]

        def floor(scan: Measurement, band: int, span: Floats) -> float:
            there = scan.over[(scan.band == band) & spans.hold(span, scan.hz) & ~np.isnan(scan.over)]
            return float(np.quantile(there, 0.25)) if there.size else np.nan

        def is_under(band: int) -> bool:
            apart = [floor(each, band, m.grid.scanned) - floor(m, band, each.grid.scanned) for each in scans]
            return min((db for db in apart if not np.isnan(db)), default=0) > WELL_UNDER

        return [band for band in sorted(m.bands - m.spot_bands) if scans and is_under(band)]

    @cached_property
    def _undeclared(self) -> list[Measurement]:
        return [replace(m, masked=spans.hold(self._declared, m.hz)) for m in self.measurements]

    @cached_property
    def _carriers(self) -> dict[Measurement, Flags]:
        """A scan's own floor shows its carriers. Single readings have none, so there any that is too high is one."""

        def threshold(m: Measurement) -> float:
            floor = np.nanquantile(m.over, 0.25) if m.counted.sum() > 1 else -np.inf
            return floor + CARRIER if m.is_scan else max(floor + CARRIER, -self.plan.limit.ambient_clearance)

        return {m: m.over > threshold(m) for m in self.measurements}

    @cached_property
    def _missed(self) -> dict[Measurement, Flags]:
        """Finals that were taken while a transmitter was off say nothing of it."""
        missed = [point for each in self._criticals for point in each.missed]
        return {
            m: np.isin(m.hz, [point.hz for point in missed if point.source is undeclared])
            for m, undeclared in zip(self.measurements, self._undeclared, strict=True)
        }

    def _levels(self, hz: Floats, detector: str, only_carriers: bool, within: Floats | float = np.inf) -> Floats:
        """By the same detector, where the ambient has that: an impulse in a peak scan is no carrier.

        A zoom counts in place of a wide bin. With `within`, a point counts only that near to each frequency.
        """
        widths = {m: _seen_in_steps_of(m, hz) for m in self.measurements if m.is_scan}
        finest = np.min([np.full(hz.size, np.inf), *widths.values()], axis=0)
        by_any = by_the_same = np.full(hz.size, -np.inf)
        compared = np.zeros(hz.size, bool)
        for scan in self.measurements:
            highest = _highest_near(scan, self._carriers[scan] if only_carriers else ~np.isnan(scan.levels), hz, within)
            highest[widths.get(scan, 0) > 2 * finest] = -np.inf
            by_any = np.maximum(by_any, highest)
            if scan.detector == detector:
                by_the_same = np.maximum(by_the_same, highest)
                missed = np.isfinite(_highest_near(scan, self._missed[scan], hz, np.inf))
                compared |= spans.hold(scan.grid.seen, hz) & ~missed
        return np.where(compared, by_the_same, by_any)


def is_too_high(m: Measurement, over: Floats, hz: Floats | None = None) -> Flags:
    return over > GRAIN - m.plan.limit.ambient_clearance


def _seen_in_steps_of(scan: Measurement, hz: Floats) -> Floats:
    return np.where(spans.hold(scan.grid.seen, hz), 2 * scan.grid.leeway(hz), np.inf)


def _highest_near(m: Measurement, flags: Flags, hz: Floats, within: Floats | float) -> Floats:
    """Of the flagged points of a measurement that saw each frequency."""
    above = m.hz.searchsorted(hz)
    highest = np.full(hz.size, -np.inf)
    for i in (np.clip(above + offset, 0, m.hz.size - 1) for offset in (-2, -1, 0, 1) if flags.any()):
        saw_it = flags[i] & (np.abs(m.hz[i] - hz) <= np.minimum(m.grid.leeway(m.hz[i]), within))
        highest = np.maximum(highest, np.where(saw_it, m.levels[i], -np.inf))
    return highest
