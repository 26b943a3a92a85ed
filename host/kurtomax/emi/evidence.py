"""What the measurements of a test show, worked out once for all the rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from kurtomax.emi import coverage, emissions, header, levels, referral, transmitters, watched
from kurtomax.emi.ambient import Ambient
from kurtomax.emi.copies import Copy
from kurtomax.emi.decision import PASS
from kurtomax.emi.finals import Critical, Finals
from kurtomax.emi.levels import Level, deciding
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.observations import Observations
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge, Series
from kurtomax.emi.spans import Flags


@dataclass
class Evidence:
    """`measurements` are those that count, with their transmitters masked.

    `criticals` are the emissions that a pass needs finals of. `under_the_ambient` has the bands of each scan that is.
    `unmeasured` are the tops of lines, of humps and of whole positions that a pre-scan cleared without a final.
    `unsound` levels cannot fail the vehicle. `missed` finals were off their emission, and are not in its series.
    """

    judge: Judge
    observations: Observations
    measurements: list[Measurement]
    copies: list[Copy]
    masked: list[transmitters.Masked]
    ambient: Ambient
    differences: list[header.Difference]
    gaps: list[coverage.Gap] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    criticals: list[Critical] = field(default_factory=list)
    unmeasured: list[Point] = field(default_factory=list)
    under_the_ambient: dict[Measurement, list[int]] = field(default_factory=dict)
    unsound: dict[Measurement, Flags] = field(default_factory=dict)
    missed: list[Point] = field(default_factory=list)

    @property
    def plan(self) -> Plan:
        return self.judge.plan

    @property
    def shown(self) -> list[Series]:
        """Those in the report's table of results."""
        return [series for band in range(len(self.plan.bands)) for series in self.shown_in(band)]

    def shown_in(self, band: int) -> list[Series]:
        """The deciding series of each position."""
        by_position: dict[str, list[Level]] = {}
        for level in (level for level in self.levels if level.band == band):
            by_position.setdefault(level.series.peak.position, []).append(level)
        return [series for series in map(deciding, by_position.values()) if series]

    def at(self, position: str) -> list[Measurement]:
        return [m for m in self.measurements if m.position == position]


def gather(judge: Judge, observations: Observations, kept: Sequence[Measurement], copies: list[Copy]) -> Evidence:
    ambient = Ambient(judge.plan, kept)
    measurements, masked = transmitters.mask(kept, ambient, judge)
    measurements = referral.applied(measurements, judge)
    evidence = Evidence(
        judge, observations, measurements, copies, masked, ambient, header.differences(judge.plan, measurements)
    )
    if observations.ambient_planned:
        evidence.gaps += coverage.gaps(judge.plan, AMBIENT, evidence.at(AMBIENT))
    for position in judge.plan.positions:
        _add_position(evidence, position)
    return evidence


def _add_position(evidence: Evidence, position: str) -> None:
    judge, ambient, found, here = evidence.judge, evidence.ambient, evidence.observations, evidence.at(position)
    evidence.gaps += coverage.gaps(judge.plan, position, here)
    evidence.under_the_ambient |= {m: ambient.bands_above(m) for m in here}
    of_another_test = {each.measurement for each in evidence.differences if each.with_the_plan and not each.reason}
    unsound = {m: m.overloaded | (m in of_another_test) for m in here if m.can_fail}
    for m in unsound:
        if (over := judge.exceeds(m, m.over)).any():
            unsound[m] |= over & ambient.accounts_for(m)
    searches = [search.trace for search in found.searches if search.trace.position == position]
    watch = [m for m in found.watches if m.position == position]
    reduction = watched.with_bursts(emissions.reduce(here, judge.exceeds), watch, ambient, judge)
    searches = transmitters.mask(searches, ambient, judge)[0]
    searched = emissions.in_searches(searches, [*reduction.scans, *watch], judge.exceeds)
    finals = Finals(here, [each for each in (*judge.plan.vouched, *found.vouched) if each.position == position])
    criticals = finals.of([*reduction.emissions, *searched])
    evidence.criticals += [each for each in criticals if each.emission.required]
    missed = levels.missed(criticals, judge)
    evidence.unsound |= unsound
    evidence.missed += missed
    evidence.levels += levels.of_finals(here, missed, judge, unsound)
    evidence.unmeasured += levels.unmeasured(reduction, finals)
    evidence.unmeasured += [c.peak for c in criticals if c.emission.long and c.emission.sightings and not c.proof]
    for level in levels.of_pre_scans(here, reduction, criticals, judge):
        peak = level.series.peak
        if level.series.verdict != PASS and not emissions.exceeds_at(peak, judge.exceeds):
            # Under a guard band, the scatter of repeated pre-scans can reach the limit where no one level does.
            spots = finals.of([emissions.spot(peak)])  # none for the readings beside finals, which those speak for
            evidence.criticals += spots
            if all(spot.proof for spot in spots):
                continue
        evidence.levels.append(level)
        if level.of_a_line:
            evidence.unmeasured.append(peak)
