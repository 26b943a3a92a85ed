"""Gathers the repeats of a position into series, and judges each by its own budget."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kurtomax.cache import kept
from kurtomax.emi import decision, spans, units
from kurtomax.emi.chain import serving_at
from kurtomax.emi.decision import FAIL, INCONCLUSIVE
from kurtomax.emi.intermittence import is_intermittent
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.parts import BudgetRange
from kurtomax.emi.plan import SPOT_TOLERANCE, Plan
from kurtomax.emi.spans import Flags, Span
from kurtomax.tables.calibrate import calibrate, require_linear
from kurtomax.tables.profile import Profile, distinct
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.scatter import Scatter
from kurtomax.uncertainty.series_error import SeriesError
from ukurtomax import Result


@dataclass(frozen=True)
class Series:
    """Repeats of one position: of the finals at one frequency, or of the scans of one band.

    `result` is in the limit's unit, at the highest one's frequency. The readings of an `intermittent` emission are no
    draws of one scatter. So its result is the highest alone, with the budget's U and no interval.
    """

    peak: Point
    readings: list[Point]
    result: Result
    penalty: float
    verdict: str
    error: SeriesError = field(repr=False)
    u_lab: float  # twice the budget's own u_c, without the vehicle's scatter and drift
    sound: bool = True  # or else it would fail, but a rule shows that the level may not be the vehicle's
    failing_alone: int = 0  # how many of its highest readings fail a guard band, where the whole series would not
    intermittent: bool = False

    @cached_property
    def exceeding(self) -> float | None:
        """The probability that the measurand is at or over the limit."""
        if self.intermittent:
            return None
        spread = self.error.spread("max", [point.over for point in self.readings])
        return self.error.exceeds("max", self.result.n, spread, -self.peak.over)

    @property
    def margin(self) -> float:
        """How far under the limit the level is, after whatever the rule adds to it."""
        return -self.peak.over - self.penalty

    @property
    def weight(self) -> tuple[int, float]:
        """The series with the greatest weight decides."""
        return decision.VERDICTS.index(self.verdict), -self.margin


class _Reading(NamedTuple):
    """A final; or a scan's highest point relative to the limit, among its points from `extent` that share a budget."""

    point: Point
    extent: Span


class Judge:
    """Holds the plan's budgets, calibrated."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.profiles = {part: _profile(plan, part) for part in plan.budgets}
        self._errors = {
            part: SeriesError(plan.budget_of(part), scatter=plan.scatter, keep=True) for part in plan.budgets
        }
        self._allowances = {part: self._allowance(part) for part in plan.budgets}
        self._planned: dict[BudgetRange, Profile] = {}

    def for_plan(self, plan: Plan) -> "Judge":
        """Calibrates again only if it must, as when a scatter has been learned since."""
        if _calibrated_for(plan) != _calibrated_for(self.plan):
            return Judge(plan)
        judge = copy(self)
        judge.plan = plan
        return judge

    def exceeds(self, m: Measurement, over: Floats, hz: Floats | None = None) -> Flags:
        """Which levels would not pass as single readings. `over` is relative to the limit, at `hz` or at m's own."""
        allowances = np.array([*(self._allowances[part] for part in m.chain.budgets), np.nan])
        return decision.is_over(self.plan, over + allowances[serving_at(m.chain.budgets, m.hz if hz is None else hz)])

    def fails(self, m: Measurement) -> Flags:
        """Which of its levels would fail as single readings."""
        if self.plan.rule != "guard-band":
            return self.exceeds(m, m.over)
        reaches = np.array([*(self._as_planned(part).evaluate([0.0]).low for part in m.chain.budgets), np.nan])
        return decision.is_over(self.plan, m.over + reaches[serving_at(m.chain.budgets, m.hz)])

    def series(self, points: dict[Measurement, Flags]) -> Iterator[tuple[int, Series]]:
        """The series that the flagged points of one position form, each with its band."""
        for band, part, readings in gathered(points):
            yield band, self._judged(readings, part)

    def _judged(self, readings: list[Point], part: BudgetRange) -> Series:
        top = max(readings, key=lambda point: point.over)
        # On a sloping limit, repeats that peak at different frequencies compare by their distance from it.
        levels = [top.limit + point.over for point in readings]
        intermittent = is_intermittent(readings)
        r = self._as_planned(part).evaluate([top.level]) if intermittent else self.profiles[part].evaluate(levels)
        penalty = decision.penalty(self.plan, part.budget.u_c)
        verdict = decision.decide(self.plan, top.over, r.low - top.limit, r.high - top.limit, penalty)
        alone = self._failing_alone(readings, part) if verdict == INCONCLUSIVE and top.source.can_fail else 0
        if verdict == FAIL or alone:
            verdict = FAIL if top.source.can_fail else INCONCLUSIVE
        if intermittent:
            r = r._replace(low=None, high=None)
        error, u_lab = self._errors[part], 2 * part.budget.u_c
        return Series(top, readings, r, penalty, verdict, error, u_lab, failing_alone=alone, intermittent=intermittent)

    def _failing_alone(self, readings: list[Point], part: BudgetRange) -> int:
        """A low reading widens a series' interval, and so may what the test has learned. Neither takes a fail back."""
        falling = sorted((point.over for point in readings), reverse=True)
        for count in range(1, len(falling) + 1) if decision.is_over(self.plan, falling[0]) else ():
            if decision.is_over(self.plan, self._as_planned(part).evaluate(falling[:count]).low):
                return count
        return 0

    def _as_planned(self, part: BudgetRange) -> Profile:
        """Without the scatter and the drift that the test itself has shown."""
        if part not in self._planned:
            scatter = Scatter(self.plan.scatter.law) if self.plan.scatter_from_test else self.plan.scatter
            self._planned[part] = _profile(replace(self.plan, scatter=scatter, drift=None), part)
        return self._planned[part]

    def _allowance(self, part: BudgetRange) -> float:
        if self.plan.rule == "guard-band":
            return self.profiles[part].evaluate([0.0]).high
        return decision.penalty(self.plan, part.budget.u_c)


def gathered(points: dict[Measurement, Flags]) -> Iterator[tuple[int, BudgetRange, list[Point]]]:
    """The band, the budget and the readings of each series that the flagged points of one position form."""
    cells: dict[tuple[int, BudgetRange, object], list[_Reading]] = {}
    for m, flags in points.items():
        budgets = serving_at(m.chain.budgets, m.hz)
        for (band, which), cell in _cells(m, budgets):
            flagged = cell[flags[cell]]
            if not flagged.size:
                continue
            if m.is_scan:
                first, last = m.hz[cell[m.counted[cell]][[0, -1]]]
                readings = [_Reading(m.point(int(flagged[m.over[flagged].argmax()])), Span(first, last))]
            else:
                readings = [_Reading(p, Span(p.hz, p.hz)) for p in map(m.point, flagged.tolist())]
            cells.setdefault((band, m.chain.budgets[which], m.settings), []).extend(readings)
    for (band, part, _), readings in cells.items():
        for repeats in _repeats(readings):
            points_in_order = sorted((reading.point for reading in repeats), key=lambda p: p.source.recording.recheck)
            if [point.source.recording.recheck for point in points_in_order] == [False, True]:
                # Two readings give no useful deviation of their own, and the drift already holds their difference.
                yield from ((band, part, [point]) for point in points_in_order)
            else:
                yield band, part, points_in_order


def _calibrated_for(plan: Plan) -> object:
    return plan.budgets, plan.scatter, plan.drift, plan.p, plan.rule, plan.u_cispr, plan.limit.unit


def _profile(plan: Plan, part: BudgetRange) -> Profile:
    """Named by its budget, its range and any tie, so that no two share a name."""
    tie = f" ({plan.budgets.index(part) + 1})" if part.serves.closeness else ""
    name = f"{distinct(part.budget.name, 80)} {str(part.reach).replace('–', '-')} MHz{tie}"
    if plan.drift:  # that budget has no model left for calibration to check
        require_linear(part.budget, plan.p)
    budget = replace(plan.budget_of(part), name=name, unit=units.pretty(plan.limit.unit), notes=())
    key = f"profile {budget!r} {plan.p!r} {plan.scatter!r}"
    return Profile(kept(key, lambda: calibrate(budget, plan.p, scatter=plan.scatter).text.encode()).decode())


def _cells(m: Measurement, budgets: np.ndarray) -> list[tuple[tuple[int, int], np.ndarray]]:
    """Each band and budget that its points have, with their indices."""
    changes = np.flatnonzero((np.diff(m.band) != 0) | (np.diff(budgets) != 0)) + 1
    runs: dict[tuple[int, int], list[np.ndarray]] = {}
    for first, end in pairwise([0, *changes.tolist(), m.hz.size] if m.hz.size else []):
        runs.setdefault((int(m.band[first]), int(budgets[first])), []).append(np.arange(first, end))
    return [(key, np.concatenate(runs[key])) for key in sorted(runs)]


def _repeats(readings: Sequence[_Reading]) -> Iterator[list[_Reading]]:
    """From the highest down: each reading with those that repeat it. No reading is thrown away."""
    order = {reading.point.source: i for i, reading in enumerate(readings)}
    left = sorted(readings, key=lambda reading: -reading.point.over)
    while left:
        top, *others = left
        one_of_each, left = {top.point.source: top}, []
        for reading in others:
            if reading.point.source not in one_of_each and _repeats_it(reading, top):
                one_of_each[reading.point.source] = reading
            else:
                left.append(reading)
        yield [one_of_each[source] for source in sorted(one_of_each, key=order.__getitem__)]


def _repeats_it(reading: _Reading, top: _Reading) -> bool:
    """Whether it looked for the same emission through the same parts. Pieces side by side are no repeats."""
    m, at = reading.point.source, np.array([top.point.hz])
    if m.chain.corrections != top.point.source.chain.corrections:
        return False
    (a, b), (c, d) = reading.extent, top.extent
    # A live test logs the frequency that it tuned to. Exports round theirs.
    leeway = m.bandwidth if m.live and m.bandwidth else max(m.bandwidth / 2, SPOT_TOLERANCE * top.point.hz)
    if min(b, d) - max(a, c) + 2 * leeway < max(b - a, d - c) / 2:
        return False
    if not m.is_scan:
        return abs(reading.point.hz - top.point.hz) <= leeway
    return bool(spans.hold(m.grid.scanned, at)[0] or np.abs(m.grid.hz - at).min() <= leeway)
