"""From measurements to the verdict.

A band passes only where every rule is met, and fails only on a measurement that reads no higher than the limit's own
settings. Everything else is inconclusive.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kurtomax.emi import coverage, decision, premises, rules, transmitters
from kurtomax.emi.copies import sift
from kurtomax.emi.decision import FAIL, INCONCLUSIVE, PASS
from kurtomax.emi.evidence import Evidence, gather
from kurtomax.emi.finals import Final
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.observations import Observations
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.parts import BudgetRange
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge, Series, gathered
from kurtomax.emi.spans import Span
from kurtomax.tables.profile import Profile
from kurtomax.uncertainty.learning import TooLittle, learn_scatter


@dataclass(frozen=True)
class Band:
    """`series` has the deciding one of each position. `obstacles` keep the band from a pass, whatever its levels."""

    span: Span
    series: list[Series]
    ambient: Point | None
    obstacles: list[Obstacle]

    @property
    def worst(self) -> Series | None:
        return max(self.series, key=lambda s: s.weight, default=None)

    @property
    def verdict(self) -> str:
        return decision.worst([*(s.verdict for s in self.series), INCONCLUSIVE if self.obstacles else PASS])


@dataclass(frozen=True)
class Assessment:
    """`measurements` are those that count. `obstacles` are in the order of the rules."""

    plan: Plan
    observations: Observations
    measurements: list[Measurement]
    bands: list[Band]
    profiles: dict[BudgetRange, Profile]
    obstacles: list[Obstacle]
    finals: list[Final]
    masked: list[transmitters.Masked]
    least_seen: coverage.Seen
    notes: list[str]
    waived: list[Obstacle]

    @property
    def verdict(self) -> str:
        return decision.worst(band.verdict for band in self.bands)

    @property
    def deciding(self) -> Series | None:
        """Of the series with the worst verdict, the one with the least margin."""
        return max((s for band in self.bands for s in band.series), key=lambda s: s.weight, default=None)


def assess(plan: Plan, observations: Observations, judge: Judge | None = None) -> Assessment:
    """A `judge` that is at hand for this plan saves calibrating again."""
    ordered = sorted(observations.measurements, key=lambda m: m.position == AMBIENT)
    kept, copies = sift(ordered)
    if plan.scatter_from_test:
        plan, judge = _with_its_own_scatter(plan, kept), None
    judge = judge or Judge(plan)
    result = _judged(gather(judge, observations, kept, copies))
    if copies and result.verdict != FAIL:
        # Either of two alike may be the original, so a copy can never hide what that would show.
        kept, copies = sift(ordered[::-1])
        other = _judged(gather(judge, observations, kept[::-1], copies))
        return other if decision.worst([result.verdict, other.verdict]) != result.verdict else result
    return result


def _with_its_own_scatter(plan: Plan, measurements: Sequence[Measurement]) -> Plan:
    series = [
        [point.over for point in readings]
        for position in plan.positions
        for _, _, readings in gathered({m: m.counted for m in measurements if m.position == position and m.decides})
        if len(readings) > 1
    ]
    try:
        scatter = learn_scatter(series, plan.scatter.law)
    except TooLittle as reason:
        return replace(plan, notes=(*plan.notes, f"Each series has only its own scatter, as {reason}."))
    return replace(
        plan, scatter=scatter, notes=(*plan.notes, f"The scatter was learned from this test's {len(series)} series.")
    )


def _judged(evidence: Evidence) -> Assessment:
    plan, found, measurements = evidence.plan, evidence.observations, evidence.measurements
    obstacles = rules.obstacles(evidence)
    bands = [
        Band(
            span=span,
            series=_deciding([s for band, s in evidence.series if band == i]),
            ambient=evidence.loudest_ambient.get(i),
            obstacles=_touching(plan, obstacles, i),
        )
        for i, span in enumerate(plan.bands)
    ]
    series = [s for _, s in evidence.series]
    notes = [
        *rules.independence.remarks(evidence),
        *premises.of_series(series),
        *rules.finals.remarks(evidence),
        *transmitters.remarks(plan, measurements, [s for s in series if s.verdict == FAIL]),
        *rules.chain.remarks(evidence),
        *premises.of_test(plan, found, measurements, [s for band in bands for s in band.series]),
        *plan.notes,
        *found.notes,
    ]
    seen = [coverage.seen(plan, position, evidence.at(position)) for position in plan.positions]
    return Assessment(
        plan=plan,
        observations=found,
        measurements=measurements,
        bands=bands,
        profiles=evidence.judge.profiles,
        obstacles=[each for each in obstacles if any(each in band.obstacles for band in bands)],
        finals=evidence.finals,
        masked=evidence.masked,
        least_seen=min(seen, key=lambda each: each.share),
        notes=list(dict.fromkeys(notes)),
        waived=rules.unused.waived(evidence),
    )


def _deciding(series: Sequence[Series]) -> list[Series]:
    positions = dict.fromkeys(s.peak.position for s in series)
    return [max((s for s in series if s.peak.position == position), key=lambda s: s.weight) for position in positions]


def _touching(plan: Plan, obstacles: Sequence[Obstacle], index: int) -> list[Obstacle]:
    band = plan.bands[index]

    def touches(span: Span) -> bool:
        if span.start == span.stop:
            return band.start <= span.start <= band.stop and plan.band_of(np.array([span.start]))[0] == index
        return span.start < band.stop and span.stop > band.start

    return [obstacle for obstacle in obstacles if any(map(touches, obstacle.where))]
