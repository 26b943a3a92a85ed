"""What the measurements of a test show, worked out once for all the rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kurtomax.emi import coverage, finals, transmitters
from kurtomax.emi.copies import Copy
from kurtomax.emi.decision import PASS
from kurtomax.emi.finals import Final
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.observations import Observations
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge, Series


@dataclass(frozen=True)
class Evidence:
    """`measurements` are those that count, with their transmitters masked. Each series comes with its band."""

    judge: Judge
    observations: Observations
    measurements: list[Measurement]
    copies: list[Copy]
    masked: list[transmitters.Masked]
    loudest_ambient: dict[int, Point]
    gaps: list[coverage.Gap]
    series: list[tuple[int, Series]]
    finals: list[Final]

    @property
    def plan(self) -> Plan:
        return self.judge.plan

    def at(self, position: str) -> list[Measurement]:
        return [m for m in self.measurements if m.position == position]


def gather(judge: Judge, observations: Observations, kept: Sequence[Measurement], copies: list[Copy]) -> Evidence:
    plan = judge.plan
    measurements, masked = transmitters.mask(plan, kept, judge)
    gaps: list[coverage.Gap] = []
    series: list[tuple[int, Series]] = []
    needed: list[Final] = []
    if observations.ambient_planned:
        gaps += coverage.gaps(plan, AMBIENT, [m for m in measurements if m.position == AMBIENT])
    for position in plan.positions:
        here = [m for m in measurements if m.position == position]
        its_series, its_finals = _levels(here, judge)
        series += its_series
        needed += its_finals
        gaps += coverage.gaps(plan, position, here)
    return Evidence(
        judge=judge,
        observations=observations,
        measurements=measurements,
        copies=copies,
        masked=masked,
        loudest_ambient=transmitters.loudest(plan, measurements),
        gaps=gaps,
        series=series,
        finals=needed,
    )


def _levels(here: Sequence[Measurement], judge: Judge) -> tuple[list[tuple[int, Series]], list[Final]]:
    """One position's series with their bands, and the finals that its pre-scans call for."""
    points = {m: m.counted for m in here}
    needed: dict[float, Final] = {}
    for scan in finals.pre_scans(here):
        excesses = finals.excesses(scan, here, judge)
        needed |= {
            excess.peak.hz: Final(excess.peak, excess.finals, finals.highest(scan, excess, here)) for excess in excesses
        }
        settled = finals.settled(scan, excesses)
        points |= {m: points[m] & ~settled for m in here if not m.can_fail and np.array_equal(m.hz, scan.hz)}
    found = []
    for band, s in judge.series(points):
        m, at = s.peak.source, np.array([s.peak.hz])
        if not m.can_fail:
            count = int(finals.taken(here, at, m.grid.leeway(at))[0])
            if s.verdict != PASS and not judge.exceeds(m, np.array([s.peak.over]), at)[0]:
                needed[s.peak.hz] = Final(s.peak, count)  # the guard band's, for the pre-scans' own scatter
            if count:
                continue
        # A level under the limit says nothing if it may read low.
        if m.can_clear or s.verdict != PASS:
            found.append((band, s))
    return found, [needed[hz] for hz in sorted(needed)]
