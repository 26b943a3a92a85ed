"""From measurements to the verdict.

A band passes only where every rule is met, and fails only on a measurement that reads no higher than the limit's own
settings. Everything else is inconclusive.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kurtomax.emi import (
    chain_rules,
    coverage,
    decision,
    finals,
    identity,
    independence,
    plausibility,
    premises,
    transmitters,
)
from kurtomax.emi.decision import FAIL, INCONCLUSIVE, PASS
from kurtomax.emi.finals import Final
from kurtomax.emi.independence import Copy
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.observations import Observations
from kurtomax.emi.parts import BudgetRange
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.rules import Doubt, Rule
from kurtomax.emi.series import Judge, Series, gathered
from kurtomax.emi.spans import Span
from kurtomax.tables.profile import Profile
from kurtomax.uncertainty.learning import TooLittle, learn_scatter


@dataclass(frozen=True)
class Band:
    """`series` has the deciding one of each position. `doubts` keep the band from a pass, whatever its levels."""

    span: Span
    series: list[Series]
    ambient: Point | None
    doubts: list[Doubt]

    @property
    def worst(self) -> Series | None:
        return max(self.series, key=lambda s: s.weight, default=None)

    @property
    def verdict(self) -> str:
        return decision.worst([*(s.verdict for s in self.series), INCONCLUSIVE if self.doubts else PASS])


@dataclass(frozen=True)
class Assessment:
    """`measurements` are those that count. `doubts` are in the order of the rules."""

    plan: Plan
    observations: Observations
    measurements: list[Measurement]
    bands: list[Band]
    profiles: dict[BudgetRange, Profile]
    doubts: list[Doubt]
    finals: list[Final]
    masked: list[transmitters.Masked]
    least_seen: coverage.Seen
    notes: list[str]
    waived: list[Doubt]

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
    kept, copies = independence.sift(ordered)
    if plan.scatter_from_test:
        plan, judge = _with_its_own_scatter(plan, kept), None
    judge = judge or Judge(plan)
    result = _assess(plan, observations, judge, kept, copies)
    if copies and result.verdict != FAIL:
        # Either of two alike may be the original, so a copy can never hide what that would show.
        kept, copies = independence.sift(ordered[::-1])
        other = _assess(plan, observations, judge, kept[::-1], copies)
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


def _assess(plan: Plan, found: Observations, judge: Judge, kept: list[Measurement], copies: list[Copy]) -> Assessment:
    measurements, masked = transmitters.mask(plan, kept, judge)
    ambient = transmitters.loudest(plan, measurements)
    doubts = [
        *identity.doubts(found.amendments),
        *chain_rules.doubts(plan, measurements, judge),
        *plausibility.doubts(plan, measurements, judge),
        *independence.doubts(copies),
        *coverage.scope(plan),
        *transmitters.doubts(plan, ambient),
    ]
    unused = [
        d for m in measurements if m.position != AMBIENT for d in plausibility.unused_traces(m, measurements, judge)
    ]
    # A plan that names its trace has answered this, but the headline still tells of it.
    waived = unused if plan.trace else []
    doubts += [] if plan.trace else unused
    if found.later_ambient_missing:
        doubts.append(Doubt(Rule.AMBIENT, "the ambient after the test was not measured", "Resume the test."))
    if found.ambient_planned:
        doubts += coverage.doubts(plan, AMBIENT, [m for m in measurements if m.position == AMBIENT])
    series: list[tuple[int, Series]] = []
    needed: list[Final] = []
    seen = []
    for position in plan.positions:
        here = [m for m in measurements if m.position == position]
        its_series, its_finals = _levels(here, judge)
        series += its_series
        needed += its_finals
        doubts += coverage.doubts(plan, position, here)
        seen.append(coverage.seen(plan, position, here))
    doubts += [*finals.doubts(plan, needed), *_across_the_limit([s for _, s in series])]
    doubts = sorted(dict.fromkeys(doubts), key=lambda doubt: list(Rule).index(doubt.rule))
    bands = [
        Band(span, _deciding([s for band, s in series if band == i]), ambient.get(i), _touching(plan, doubts, i))
        for i, span in enumerate(plan.bands)
    ]
    notes = [
        *independence.remarks(copies),
        *premises.of_series([s for _, s in series]),
        *finals.remarks(needed),
        *transmitters.remarks(plan, measurements, [s for _, s in series if s.verdict == FAIL]),
        *chain_rules.remarks(plan, measurements),
        *premises.of_test(plan, found, measurements, [s for band in bands for s in band.series]),
        *plan.notes,
        *found.notes,
    ]
    return Assessment(
        plan,
        found,
        measurements,
        bands,
        judge.profiles,
        [doubt for doubt in doubts if any(doubt in band.doubts for band in bands)],
        needed,
        masked,
        min(seen, key=lambda each: each.share),
        list(dict.fromkeys(notes)),
        waived,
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
        points |= {m: points[m] & ~settled for m in here if not m.convicts and np.array_equal(m.hz, scan.hz)}
    found = []
    for band, s in judge.series(points):
        m, at = s.peak.source, np.array([s.peak.hz])
        if not m.convicts:
            count = int(finals.taken(here, at, m.grid.leeway(at))[0])
            if s.verdict != PASS and not judge.exceeds(m, np.array([s.peak.over]), at)[0]:
                needed[s.peak.hz] = Final(s.peak, count)  # the guard band's, for the pre-scans' own scatter
            if count:
                continue
        # A level under the limit says nothing if it may read low.
        if m.clears or s.verdict != PASS:
            found.append((band, s))
    return found, [needed[hz] for hz in sorted(needed)]


def _across_the_limit(series: Sequence[Series]) -> Iterator[Doubt]:
    for s in series:
        if s.verdict == INCONCLUSIVE and s.peak.source.convicts:
            remedy = (
                "Narrow the interval with more repeats, a known [scatter] or a smaller budget; or lower the emission."
            )
            where = [Span(s.peak.hz, s.peak.hz)]
            yield Doubt(Rule.DECISION, "the interval reaches across the limit", remedy, tuple(where), s.peak.position)


def _deciding(series: Sequence[Series]) -> list[Series]:
    positions = dict.fromkeys(s.peak.position for s in series)
    return [max((s for s in series if s.peak.position == position), key=lambda s: s.weight) for position in positions]


def _touching(plan: Plan, doubts: Sequence[Doubt], index: int) -> list[Doubt]:
    band = plan.bands[index]

    def touches(span: Span) -> bool:
        if span.start == span.stop:
            return band.start <= span.start <= band.stop and plan.band_of(np.array([span.start]))[0] == index
        return span.start < band.stop and span.stop > band.start

    return [doubt for doubt in doubts if any(map(touches, doubt.where))]
