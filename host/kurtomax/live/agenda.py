"""The steps that follow each scan of a live test, and the line that each of them is aimed at."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kurtomax.emi import emissions, referral, transmitters, watched
from kurtomax.emi.ambient import Ambient
from kurtomax.emi.antennas import Antennas
from kurtomax.emi.copies import sift
from kurtomax.emi.emissions import Emission
from kurtomax.emi.finals import Finals
from kurtomax.emi.intermittence import is_uneven
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Vouched
from kurtomax.emi.series import Judge
from kurtomax.emi.steps import AFTER, BEFORE, Scan, Step
from kurtomax.live import targets
from kurtomax.live.targets import Target, Targets
from kurtomax.logbook.notes import LineSearched
from kurtomax.record import observe
from kurtomax.record.journal import Journal, Reading, trace_of

LONG_TRIES = 3  # for a line that keeps getting away
MOST_IN_THE_AMBIENT = 4  # long finals


@dataclass
class Agenda:
    """With `searches`, a receiver can look for a line again.

    With `only_needed`, it asks for no finals but those that the verdict lacks.
    """

    judge: Judge
    journal: Journal
    searches: bool
    antennas: Antennas
    only_needed: bool = False
    skipped: set[tuple[str, float]] = field(default_factory=set)
    aims: dict[tuple[str, float], Emission] = field(default_factory=dict)
    _steps: dict[Scan, list[Step]] = field(default_factory=dict)
    _targets: dict[Scan, tuple[Targets, Ambient]] = field(default_factory=dict)
    _measured: dict[tuple[str, str, str], list[Measurement]] = field(default_factory=dict)  # of each export
    _finished: dict[Scan, int] = field(default_factory=dict)  # with how many readings of its own

    def __post_init__(self) -> None:
        self.scans, self.readings = self.journal.scans, self.journal.readings

    @property
    def vouched(self) -> list[Vouched]:
        return self.journal.vouched(self.judge.plan)

    def steps(self, scan: Scan) -> list[Step]:
        """Those taken, and those that are due. More are worked out whenever none is left."""
        if scan not in self.scans:
            return []
        own = self._readings_of(scan)
        steps = self._steps.setdefault(scan, [reading.step for reading in own])
        if self._finished.get(scan) != len(own) and not any(map(self.is_open, steps)):
            due = next(
                filter(None, (self.steps_for(scan.position, each, scan.when) for each in self._stages(scan))), []
            )
            due = due or self._rechecks(scan, own)
            steps += due
            if not due:
                self._finished[scan] = len(own)
        return [step for step in steps if step in self.readings or not self._has_left_the_range(step)]

    def forget(self, scan: Scan) -> None:
        for known in (self._steps, self._targets, self._finished):
            known.pop(scan, None)

    def is_open(self, step: Step) -> bool:
        return step not in self.readings and not self._is_given_up(step)

    def steps_for(self, position: str, wanted: Sequence[Target], when: str = "") -> list[Step]:
        """A series that has begun is carried on."""
        plan, steps = self.judge.plan, list[Step]()
        begun = {(each.step.position, each.frequency(plan)): each.step.first for each in self.readings.values()}
        repeats = 1 if position == AMBIENT else plan.repeats
        for count, emission, like, long in (target for target in wanted if target.finals > 0):
            first = begun.get((position, like.hz)) if like else None
            referred = emission is not None and emission.top.source.plan.limit.detector != plan.limit.detector
            if emission and (referred or not first):
                first = Step(
                    position, emission.top.band, 0, self.antennas.frequency_for(emission.top), referred=referred
                )
            if first and emission and emission.sightings:
                self.aims[position, first.hz] = emission
            if not first or self._is_given_up(first):
                continue
            first = first._replace(when=when)
            # A brief final beside a long one shows whether noise comes and goes.
            brief = repeats if not long else int(emission is not None and emission.kind == emissions.BROADBAND)
            due = self._not_taken(first, brief)[:count]
            if long or not due:
                due += self._not_taken(first._replace(long=True), self._long_tries(first, long))[:1]
            steps += due
        return sorted(set(steps), key=lambda step: (step.hz, step.long, step.repeat))

    def has_failed(self, position: str) -> bool:
        """Whether a final is so far over the limit that no more searching can change the verdict."""
        finals = self._finals(position, [each for each in self.readings.values() if each.step.position == position])
        return any((m.over[m.counted] > emissions.CLOSE).any() for m in finals if m.decides)

    def _not_taken(self, first: Step, count: int) -> list[Step]:
        return [step for repeat in range(count) if (step := first._replace(repeat=repeat)) not in self.readings]

    def _rechecks(self, scan: Scan, own: Sequence[Reading]) -> list[Step]:
        """Of each whole series that is steady. A single sample of noise lay under its band's highest, and gets none."""
        plan = self.judge.plan
        if not plan.recheck or scan.position == AMBIENT:
            return []
        done = {each.step.first for each in own if each.step.closing or each.intermittent or each.step.referred}
        counts = Counter(each.step.first for each in own if each.step.first not in done)
        steps = (first._replace(repeat=n, closing=True) for first, n in counts.items() if n >= plan.repeats)
        return sorted(filter(self.is_open, steps), key=lambda step: step.hz)

    def _long_tries(self, first: Step, is_due_one: bool) -> int:
        """A line that is there at a search and gone at the final comes in bursts, and the next may last."""
        position = first.position
        if not (self.searches and (position, first.hz) in self.aims) or self.has_failed(position):
            return int(is_due_one)
        last = self._last_search(first)
        is_about = last.found is not None if last else is_due_one
        return LONG_TRIES if is_about else int(is_due_one)

    def _is_given_up(self, step: Step) -> bool:
        return (step.position, step.hz) in self.skipped or self._has_left_the_range(step)

    def _has_left_the_range(self, step: Step) -> bool:
        """Whether its line has drifted to where no final could follow it."""
        line = self.aims.get((step.position, step.hz))
        if not (line and line.may_leave_the_range and any(map(step.shares_series_with, self.readings))):
            return False
        last = self._last_search(step)
        return last is not None and last.found is None

    def _last_search(self, step: Step) -> LineSearched | None:
        here = (stored for stored in self.scans.values() if stored.scan.position == step.position)
        return next(reversed([search for stored in here for search in stored.searches if search.hz == step.hz]), None)

    def _bursts_to_rule_out(self, scan: Scan) -> list[Target]:
        """The ambient had no watch, so a burst that fails the vehicle may be a neighbour's."""
        levels: dict[Step, list[float]] = {}
        for reading in self.readings.values():
            levels.setdefault(reading.step.first, []).append(reading.record.reading or 0.0)
        readings = [
            each
            for each in self.readings.values()
            if each.step.position != AMBIENT and (each.intermittent or is_uneven(levels[each.step.first]))
        ]
        finals = [m for m in observe.finals(self.judge.plan, readings) if m.decides]
        over = [
            m.point(int(i))
            for m in finals
            for i in np.flatnonzero(self.judge.exceeds(m, m.over) & scan.span.holds(m.hz))
        ]
        highest = sorted(over, key=lambda point: -point.over)[:MOST_IN_THE_AMBIENT]
        return [Target(1, emissions.spot(point), long=True) for point in highest]

    def _stages(self, scan: Scan) -> Iterator[list[Target]]:
        plan, stored = self.judge.plan, self.scans[scan]
        if scan.position == AMBIENT:
            # The ambient after the test is judged together with the one before.
            alike = [each for each in self.scans.values() if each.scan in (scan, scan._replace(when=BEFORE))]
            measured = [m for each in alike for m in each.measurements(plan)]
            readings = [each for other in alike for each in self._readings_of(other.scan)]
            criticals = Ambient(plan, [*measured, *observe.finals(plan, readings)]).criticals if stored.sampled else []
            highest = sorted(criticals, key=lambda each: -each.peak.over)[: 2 * targets.MOST_LINES]
            yield [targets.for_a_pass(each, plan.repeats) for each in highest]
            if scan.when == AFTER and self.searches:
                yield self._bursts_to_rule_out(scan)
            return
        its_targets, ambient = self._targets_of(scan)
        sweeps = [trace_of(search, plan) for search in stored.searches]
        traces = transmitters.mask(sweeps, ambient, self.judge)[0]
        searched = emissions.in_searches(
            traces, [*its_targets.reduction.scans, *stored.watched(plan)], self.judge.exceeds
        )
        vouched = [each for each in (*plan.vouched, *self.vouched) if each.position == scan.position]
        finals = self._finals(scan.position, self._readings_of(scan))
        if plan.limit.referred_to:
            yield targets.referred(referral.applied(finals, self.judge), self.judge)
        yield from its_targets.stages(Finals([*finals, *self._exported(scan.position)], vouched), searched)

    def _targets_of(self, scan: Scan) -> tuple[Targets, Ambient]:
        if scan not in self._targets:
            plan, stored, ambient = self.judge.plan, self.scans[scan], self.ambient()
            here = transmitters.mask(stored.measurements(plan), ambient, self.judge)[0]
            only_needed = self._asks_only_for_the_needed(scan.position)
            reduction = emissions.reduce(here, self.judge.exceeds, also_scans=not only_needed)
            reduction = watched.with_bursts(reduction, stored.watched(plan), ambient, self.judge)
            self._targets[scan] = (
                Targets(reduction, plan.repeats, stored.sampled and self.searches, only_needed),
                ambient,
            )
        return self._targets[scan]

    def _asks_only_for_the_needed(self, position: str) -> bool:
        """Whoever has saved finals as exports is not asked to type a set of them again."""
        return self.only_needed or any(m.decides and not m.is_scan for m in self._of_the_exports(position))

    def _exported(self, position: str) -> list[Measurement]:
        if not self._asks_only_for_the_needed(position):
            return []
        return transmitters.mask(sift(self._of_the_exports(position))[0], self.ambient(), self.judge)[0]

    def _of_the_exports(self, position: str) -> list[Measurement]:
        standing = [
            each for each in self.journal.all_exports.values() if each.position == position and not each.withdrawn
        ]
        for filed in (filed for filed in standing if filed.key not in self._measured):
            self._measured[filed.key] = filed.measurements(self.judge.plan)
        return [m for filed in standing for m in self._measured[filed.key]]

    def ambient(self) -> Ambient:
        """Without the later one, so that a resumed test finds the same frequencies."""
        plan = self.judge.plan
        return Ambient(plan, [m for s in self.scans.values() if s.scan.when == BEFORE for m in s.measurements(plan)])

    def _finals(self, position: str, readings: Sequence[Reading]) -> list[Measurement]:
        """A final on a declared transmitter guides nothing, as the later ambient may yet account for it."""
        ambient = next((ambient for scan, (_, ambient) in self._targets.items() if scan.position == position), None)
        finals = observe.finals(self.judge.plan, readings)
        if not ambient:
            return finals
        masked = transmitters.mask(finals, ambient, self.judge)[0]
        return [replace(m, masked=m.masked | np.isfinite(ambient.declared_carriers(m))) for m in masked]

    def _readings_of(self, scan: Scan) -> list[Reading]:
        return [each for each in self.readings.values() if self.antennas.takes_in(scan, each.step)]
