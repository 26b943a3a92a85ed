"""A live test: what it has to do, what it has done, and doing each task."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from kurtomax.emi import finals, rules, transmitters, units
from kurtomax.emi.assessment import assess
from kurtomax.emi.chain import Chain, require_unit
from kurtomax.emi.decision import FAIL
from kurtomax.emi.evidence import gather
from kurtomax.emi.observations import Observations
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.exports import Export
from kurtomax.instrument.record import Record
from kurtomax.live import journal, observe, scans, steps
from kurtomax.live.panel import Panel, Setting
from kurtomax.live.steps import AFTER, Scan, Step, Task
from kurtomax.logbook.log import Log, utc_text
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.receiver.driver import UNIT, Receiver

MOST_FINALS = 40  # frequencies to a scan at first. A vehicle with more excesses will fail on these, or get the rest.


def correction(plan: Plan, unit: str, position: str, hz: float) -> float:
    """What turns a level in that unit into the limit's."""
    if units.is_linear(unit):
        raise InputError(f"a live test takes levels in decibels, not in {unit}")
    require_unit(plan, unit)
    added = float((units.to_dbuv(np.zeros(1), unit) + Chain.of(plan, position).added(np.array([hz], float)))[0])
    if np.isnan(added):
        raise InputError(f"a correction table does not reach {units.megahertz(hz)} MHz")
    return round(added, 6)


class GuidedTest:
    """`done` holds the tasks so far in their order, those of earlier runs on the same log included.

    `folder` is the plan's, where its exports are.
    """

    def __init__(self, judge: Judge, log: Log, panel: Panel, receiver: Receiver | None, folder: Path) -> None:
        plan = self.plan = judge.plan
        self.judge, self.log, self.panel, self.receiver, self.folder = judge, log, panel, receiver, folder
        self.has_source = receiver is not None or panel.source != "push"
        if not (plan.spots or receiver or self._has_exports() or log.notes("scan")):
            raise InputError(
                "a live test needs pre-scans: give --receiver (or try --receiver sim), or save exports as [scans] "
                "names them; or name frequencies_mhz under [method]"
            )
        if not (self.has_source or plan.unit):
            raise InputError("readings will be typed, so the plan needs their unit under [receiver]")
        if receiver:
            receiver.require(plan.limit.detector)
            if not plan.limit.bandwidth:
                raise InputError("to set the receiver, the limit's file needs its bandwidth_khz")
        # A source gives dBµV. One that applies the antenna factor itself means a field strength by it.
        own_factor = not receiver and plan.unit == plan.limit.unit and not plan.has_antenna
        self._source_unit = plan.limit.unit if own_factor else UNIT
        for unit in filter(None, (plan.unit if not receiver else None, self._source_unit if self.has_source else None)):
            for position in steps.positions(plan) if plan.spots or receiver else plan.positions:
                for hz in plan.spots or plan.judged.ravel():
                    correction(plan, unit, position, hz)  # refuses now what would fail later
        self._scans = {each.scan: each for each in scans.stored(log) if not each.withdrawn}
        past: list[tuple[str, Task, Record | None]] = [(each.utc, each.scan, None) for each in self._scans.values()]
        past += [(each.utc, each.step, each.record) for each in journal.readings(log) if not each.withdrawn]
        self.done = {task: record for _, task, record in sorted(past, key=lambda each: each[0])}
        # A test that began with a receiver keeps its scans, whatever takes the rest of its finals.
        self._planned = [] if plan.spots else steps.scans(plan, receiver is not None or bool(log.notes("receiver")))
        if receiver and any(each.sha256 for stored in self._scans.values() for each in stored.exports):
            raise InputError(f"{log.path}: its pre-scans are exports; leave out --receiver, or give a new --log")
        self._finals: dict[Scan, list[Step]] = {}
        self._follow_ups: list[Step] = []
        self.on_task: Callable[[Task], None] = lambda task: None  # lets a simulated site follow the test

    @property
    def tunes_itself(self) -> bool:
        return self.receiver is not None or self.panel.tunes_itself

    def agenda(self) -> list[Task]:
        """All that is known to need doing. A scan's finals are known once it is done."""
        if self.plan.spots:
            return list(steps.spot_steps(self.plan))
        tasks: list[Task] = []
        for scan in self._planned:
            tasks += [scan, *self._finals_of(scan)]
        return list(dict.fromkeys([*tasks, *self._follow_ups]))

    def follow_up(self) -> None:
        """Add the finals that the verdict still asks for, as it may with the scatter that the test has shown."""
        if self._scans:
            result = assess(self.plan, observe.observe(self.log, self.plan), self.judge)
            due = [final.peak for final in result.finals if final.taken < self.plan.repeats and result.verdict != FAIL]
            self._follow_ups += [step for peak in due for step in self._repeats(peak.position, peak.hz)]

    def foreseen(self) -> Iterator[Obstacle]:
        """What will bar a pass whatever the readings are."""
        plan = self.plan
        hz = plan.spots or [band.start for band in plan.bands]
        points = np.column_stack([hz, np.zeros(len(hz))])
        detector = observe.detector_of(plan, "receiver" if self.receiver else self.panel.source)
        blank = []
        yield from rules.scope.of_plan(plan)
        for position in steps.positions(plan) if plan.spots else plan.positions:
            repeats = [observe.measurement(plan, position, i, points, detector) for i in range(plan.repeats)]
            yield from rules.chain.of_measurement(repeats[0])
            blank += repeats
        if plan.spots:
            evidence = gather(self.judge, Observations(blank, plan.live_ambient), blank, [])
            yield from (found for rule in (rules.settings, rules.coverage) for found in rule.check(evidence))

    def unread_exports(self, scan: Scan) -> list[str]:
        read = {
            each.name
            for stored in self._scans.values()
            for each in stored.exports
            if stored.scan.position == scan.position
        }
        names = exports.names(self.plan, self.folder, scan.position)
        return [name for name in names if name not in read and (self.folder / name).exists()]

    def scan(self, scan: Scan, progress: Callable[[float], None]) -> None:
        self.on_task(scan)
        if self.receiver:
            name = f"the scan {scan.when} the test" if scan.when else "the pre-scan"
            with self._noting_faults(scan):
                found = [Export(name, "", [self.receiver.scan(scan.span, self.plan.limit.bandwidth or 0, progress)])]
        else:
            found = [exports.read(self.plan, self.folder, scan.position, name)[0] for name in self.unread_exports(scan)]
            if not found and scan.when != AFTER:
                patterns = " or ".join(self.plan.scans.get(scan.position, [])) or "a name that you add under [scans]"
                raise InputError(f"there is no pre-scan of {scan.position} yet; save it as {patterns}")
        scans.store(self.log, scan, found, self.receiver.settings if self.receiver else {})
        self._scans[scan] = scans.Stored(scan, found, utc_text())
        self.done[scan] = None

    def take(self, step: Step, typed: float | None = None) -> Record:
        """Take a final, or enter a typed level. A fault's record is returned too, and leaves the step open."""
        self.on_task(step)
        plan, hz = self.plan, step.frequency(self.plan)
        unit = plan.unit if typed is not None else self._source_unit if self.has_source else None
        if not unit:
            raise InputError(
                "type a level" if typed is None else "to type levels, give their unit under [receiver] in the plan"
            )
        by, level = "typed" if typed is not None else "receiver" if self.receiver else self.panel.source, typed
        if self.receiver and typed is None:
            with self._noting_faults(step):
                level = self.receiver.final(hz, plan.limit.detector, plan.limit.bandwidth or 0)
        # The ambient's uncertainty decides nothing, so it needs no budget of its own.
        part = Chain.of(plan, plan.positions[0] if step.position == AMBIENT else step.position).budget_at(hz)
        added = correction(plan, unit, step.position, hz)
        setting = Setting(step.position, hz, self.judge.profiles[part], self.limit(step), added, not self.receiver)
        record = self.panel.take(setting, self.series(step), level)
        if record.result:
            journal.mark(
                self.log, step, record, by, self.receiver.settings if by == "receiver" and self.receiver else {}
            )
            self.done[step] = record
        return record

    def series(self, step: Step) -> list[Record]:
        return [record for task, record in self.done.items() if record and step.shares_series_with(task)]

    def withdraw(self, task: Task, reason: str) -> None:
        if isinstance(task, Scan):
            scans.withdraw(self.log, task, reason)
            self._scans.pop(task, None)
            self._finals.pop(task, None)
        else:
            journal.withdraw(self.log, task, reason)
        self.done.pop(task, None)

    def limit(self, step: Step) -> float:
        limit = float(self.plan.limit.at(step.frequency(self.plan)))
        return limit - transmitters.AMBIENT_CLEARANCE if step.position == AMBIENT else limit

    def _has_exports(self) -> bool:
        names = (name for position in self.plan.scans for name in exports.names(self.plan, self.folder, position))
        return any((self.folder / name).exists() for name in names)

    def _finals_of(self, scan: Scan) -> list[Step]:
        if scan.position == AMBIENT or scan not in self._scans:
            return []
        if scan not in self._finals:
            # Without the later ambient, so that a resumed test finds the same frequencies.
            relevant = [each for each in self._scans.values() if each.scan == scan or each.scan.when == steps.BEFORE]
            measured = [m for each in relevant for m in each.measurements(self.plan)]
            here = [m for m in transmitters.mask(self.plan, measured, self.judge)[0] if m.position == scan.position]
            targets = sorted(point.hz for point in finals.targets(here, self.judge, MOST_FINALS))
            self._finals[scan] = [step for hz in targets for step in self._repeats(scan.position, hz)]
        return self._finals[scan]

    def _repeats(self, position: str, hz: float) -> list[Step]:
        band = int(self.plan.band_of(np.array([hz]))[0])
        return [Step(position, band, repeat, hz) for repeat in range(self.plan.repeats)]

    @contextmanager
    def _noting_faults(self, task: Task) -> Iterator[None]:
        try:
            yield
        except ReceiverFault as fault:
            self.log.add_note("fault", {**task._asdict(), "text": str(fault)})
            raise
