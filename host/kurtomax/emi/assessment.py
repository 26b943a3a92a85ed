"""From measurements to the verdict.

A band passes only where every rule is met, and fails only on a measurement that reads no higher than the limit's own
settings. Everything else is inconclusive.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kurtomax.emi import (
    coverage,
    decision,
    failures,
    levels,
    remarks,
    rules,
    transmitters,
)
from kurtomax.emi.copies import sift
from kurtomax.emi.decision import FAIL, INCONCLUSIVE, PASS
from kurtomax.emi.evidence import Evidence, gather
from kurtomax.emi.failures import Failure
from kurtomax.emi.finals import Critical
from kurtomax.emi.learned import with_what_it_shows
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.observations import Observations
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.parts import BudgetRange
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.remarks import misfiling
from kurtomax.emi.series import Judge, Series
from kurtomax.emi.spans import Span
from kurtomax.tables.profile import Profile

_UNMEASURED = {"not-measured", "no-later-ambient"}
_FINALS_LACKING = {"no-final", "too-few-finals", "too-few-repeats"}


@dataclass(frozen=True)
class Band:
    """`series` has the deciding one of each position. `obstacles` keep the band from a pass, whatever its levels."""

    span: Span
    series: list[Series]
    worst: Series | None
    ambient: Point | None
    obstacles: list[Obstacle]

    @property
    def verdict(self) -> str:
        return decision.worst([*(s.verdict for s in self.series), INCONCLUSIVE if self.obstacles else PASS])


@dataclass(frozen=True)
class Assessment:
    """`measurements` are those that count. `obstacles` are in the order of the rules.

    `deciding` has the worst verdict, and of those the least margin. `closest_bound` is the highest top of a pre-scan
    that has no final, if that is closer to the limit.
    """

    plan: Plan
    observations: Observations
    measurements: list[Measurement]
    bands: list[Band]
    profiles: dict[BudgetRange, Profile]
    obstacles: list[Obstacle]
    criticals: list[Critical]
    masked: list[transmitters.Masked]
    least_seen: coverage.Seen
    remarks: list[Remark]
    waived: list[Obstacle]
    deciding: Series | None
    closest_bound: Point | None
    ambient_criticals: list[Critical]
    unchecked: list[str]  # the rules that nothing could check
    finals: list[Series]  # all that could fail the vehicle
    misfiled: list[tuple[Measurement, Remark]]
    evidence: Evidence

    @property
    def notes(self) -> list[str]:
        return [remark.text for remark in self.remarks]

    @property
    def verdict(self) -> str:
        return decision.worst(band.verdict for band in self.bands)

    @property
    def closest(self) -> Series | None:
        """The result with the least margin. Where the verdict is open, that may not be the one that leaves it so."""
        if self.verdict != INCONCLUSIVE or not self.deciding:
            return self.deciding
        series = [self.deciding, *(s for band in self.bands for s in band.series if s.peak.source.can_fail)]
        return min(series, key=lambda s: s.margin)

    @property
    def margin(self) -> float | None:
        return self.closest.margin if self.closest else None

    @property
    def is_unfinished(self) -> bool:
        """Whether there is more to measure. A vehicle that has failed needs no more finals."""
        to_measure = _UNMEASURED if self.verdict == FAIL else _UNMEASURED | _FINALS_LACKING
        return any(obstacle.code in to_measure for obstacle in self.obstacles)

    @cached_property
    def failures(self) -> list[Failure]:
        return failures.of(self.evidence)


def assess(plan: Plan, observations: Observations, judge: Judge | None = None) -> Assessment:
    """A `judge` that is at hand for this plan saves calibrating again."""
    ordered = sorted(observations.measurements, key=lambda m: m.position == AMBIENT)
    kept, copies = sift(ordered)
    plan = with_what_it_shows(plan, kept)
    judge = judge.for_plan(plan) if judge else Judge(plan)
    result = _judged(gather(judge, observations, kept, copies))
    if copies and result.verdict != FAIL:
        # Either of two alike may be the original, so a copy can never hide what that would show.
        other = _judged(gather(judge, observations, *sift(ordered, other_way=True)))
        return other if decision.worst([result.verdict, other.verdict]) != result.verdict else result
    return result


def _judged(evidence: Evidence) -> Assessment:
    plan, found, measurements = evidence.plan, evidence.observations, evidence.measurements
    obstacles = rules.obstacles(evidence)
    bands = [
        Band(
            span=span,
            series=evidence.shown_in(i),
            worst=levels.deciding([level for level in evidence.levels if level.band == i]),
            ambient=evidence.ambient.loudest.get(i),
            obstacles=_touching(plan, obstacles, i),
        )
        for i, span in enumerate(plan.bands)
    ]
    deciding = levels.deciding(evidence.levels)
    from_a_final = deciding and deciding.peak.source.can_fail
    closer = [top for top in evidence.unmeasured if deciding and from_a_final and deciding.peak.over < top.over < 0]
    misfiled = list(misfiling.remarks(plan, measurements))
    in_a_band = {each for band in bands for each in band.obstacles}
    seen = [coverage.seen(plan, position, evidence.at(position)) for position in plan.positions]
    return Assessment(
        plan=plan,
        observations=found,
        measurements=measurements,
        bands=bands,
        profiles=evidence.judge.profiles,
        obstacles=[each for each in obstacles if each in in_a_band],
        criticals=evidence.criticals,
        masked=evidence.masked,
        least_seen=min(seen, key=lambda each: each.share),
        remarks=list(dict.fromkeys([*(remark for _, remark in misfiled), *remarks.of(evidence)])),
        waived=rules.unused.waived(evidence),
        deciding=deciding,
        unchecked=rules.unchecked(evidence),
        closest_bound=max(closer, key=lambda point: point.over, default=None),
        ambient_criticals=evidence.ambient.criticals,
        finals=[level.series for level in evidence.levels if level.series.peak.source.can_fail],
        misfiled=misfiled,
        evidence=evidence,
    )


def _touching(plan: Plan, obstacles: Sequence[Obstacle], index: int) -> list[Obstacle]:
    band = plan.bands[index]

    def touches(span: Span) -> bool:
        if span.start == span.stop:
            return band.start <= span.start <= band.stop and plan.band_of(np.array([span.start]))[0] == index
        return span.start < band.stop and span.stop > band.start

    return [obstacle for obstacle in obstacles if any(map(touches, obstacle.where))]
