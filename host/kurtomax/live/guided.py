"""A live test: what it has to do, what it has done, and doing each task."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from kurtomax.emi import steps, units
from kurtomax.emi.antennas import Antennas
from kurtomax.emi.assessment import Assessment, assess
from kurtomax.emi.decision import FAIL
from kurtomax.emi.emissions import Emission
from kurtomax.emi.finals import Finals
from kurtomax.emi.intermittence import LONG_DWELL, is_uneven
from kurtomax.emi.learned import with_what_it_shows
from kurtomax.emi.measurement import Recording
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.plan import AMBIENT, Vouched
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Span
from kurtomax.emi.steps import AFTER, Scan, Step, Task
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.exports import Export
from kurtomax.instrument.record import Record
from kurtomax.live import foresight, pre_scan, search, targets
from kurtomax.live.agenda import Agenda
from kurtomax.live.corrections import budget_at, correction, limit_at, no_typed_unit, source_unit
from kurtomax.live.panel import Panel, Setting
from kurtomax.live.search import Final
from kurtomax.live.tuning import Tuner
from kurtomax.logbook import notes
from kurtomax.receiver import words
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.receiver.driver import FINAL_DWELL, Receiver, Taken
from kurtomax.record import loader, observe
from kurtomax.record.exports import unread
from kurtomax.record.journal import Journal, Scanned


class GuidedTest:
    """A task is a scan, or a step, which is one final. `agenda` lists them, and `scan` and `take` do one.

    Each goes into the journal as it is done, so a test that is opened again goes on where it stopped. `done` holds the
    tasks so far in their order, with each final's record. `file` is the plan's, beside which its exports are.
    """

    def __init__(self, judge: Judge, journal: Journal, panel: Panel, receiver: Receiver | None, file: Path) -> None:
        plan = self.plan = judge.plan
        self.judge, self.journal, self.panel, self.receiver = judge, journal, panel, receiver
        self.file, self.folder = file, file.parent
        self.scans, self.readings = journal.scans, journal.readings  # those that stand, as the journal keeps them
        self.has_source = receiver is not None or panel.source != "push"
        self._source_unit = plan.front_end.unit if receiver else source_unit(plan)
        self._require_the_means()
        self._require_corrections()
        self.done = _in_order_of_time(journal)
        self.antennas = Antennas(plan)
        self.antennas.first = next(map(self.antennas.of, self.done), None)
        self._agenda = Agenda(judge, journal, receiver is not None, self.antennas)
        # A test that began with a receiver keeps its scans, whatever takes the rest of its finals.
        by_receiver = receiver is not None or bool(journal.of(notes.ReceiverMet))
        self._planned = [] if plan.spots else steps.scans(plan, by_receiver)
        if receiver and any(scanned.exports for scanned in self.scans.values()):
            remedy = "leave out --receiver, or give a new --log"
            raise InputError(f"{panel.log.path}: its pre-scans are exports", remedy, "pre-scans-are-exports")
        self._set_up_in_hand, self._learned = "", judge  # a judge with what the earlier set-ups have shown
        self._follow_ups: list[Step] = []
        self.added = journal.added
        self._unchecked: list[str] = []
        self.on_task: Callable[[Task], None] = lambda task: None  # lets a simulated site follow the test

    def _require_the_means(self) -> None:
        """Something must give the pre-scans, and something the finals."""
        plan, receiver = self.plan, self.receiver
        if not (plan.spots or receiver or self._has_exports() or self.journal.all_scans):
            remedy = (
                "give --receiver (or try --receiver sim), or save exports as [scans] names them; "
                "or name frequencies_mhz under [method]"
            )
            raise InputError("a live test needs pre-scans", remedy, "no-pre-scans")
        if not (self.has_source or plan.unit):
            raise no_typed_unit()
        if receiver:
            for limit in filter(None, (plan.limit, plan.limit.referred_to)):
                receiver.require(limit.detector)
            if not plan.limit.bandwidth:
                remedy = "give bandwidth_khz in its file"
                raise InputError("to set the receiver, the limit needs a bandwidth", remedy, "no-bandwidth")

    def _require_corrections(self) -> None:
        """Refuses now a unit or a table that would fail in the middle of the test."""
        plan = self.plan
        of_typed_levels = None if self.receiver else plan.unit
        of_the_source = self._source_unit if self.has_source else None
        positions = steps.positions(plan) if plan.spots or self.receiver else plan.positions
        for unit in filter(None, (of_typed_levels, of_the_source)):
            for position, hz in product(positions, plan.spots or plan.judged.ravel()):
                correction(plan, unit, position, hz)

    @property
    def tunes_itself(self) -> bool:
        return self.receiver is not None or self.panel.tunes_itself

    def agenda(self) -> list[Task]:
        """All that is known to need doing. A scan's finals are known once it is done."""
        if self.plan.spots:
            return self.antennas.in_order(steps.spot_steps(self.plan))
        tasks: list[Task] = []
        for scan in self._planned:
            tasks += [scan, *self._agenda.steps(scan)]
        return self.antennas.in_order(dict.fromkeys([*tasks, *self._follow_ups, *self.added]))

    def ask_only_for_the_needed(self) -> None:
        """From now on, for no finals but those that the verdict lacks."""
        self._agenda.only_needed = True
        for scan in self.scans:
            self._agenda.forget(scan)

    def is_at_hand(self, scan: Scan) -> bool:
        """Exports that are there already need no operator. Nor does a later ambient, which they may not have."""
        return not self.receiver and (scan.when == AFTER or bool(self.unread_exports(scan)))

    def leave(self, task: Task) -> None:
        """All is done in that task's set-up, which is still in place."""

    def follow_up(self) -> None:
        """Add the finals that the verdict still asks for, as it may with the scatter that the test has shown."""
        if self.scans:
            result = self.so_far()
            for critical in result.criticals if result.verdict != FAIL else ():
                position, target = critical.peak.position, targets.for_a_pass(critical, self.plan.repeats)
                due = self._agenda.steps_for(position, [target])
                if not due and self.receiver and critical.missed:  # its repeats are used up, and some found it off
                    due = self._agenda.steps_for(position, [target._replace(long=True)])
                self._follow_ups += due

    def so_far(self) -> Assessment:
        """By the plan that it was opened with."""
        return assess(self.plan, loader.while_measuring(self.plan, self.journal, self.file), self.judge)

    def add_finals(self, position: str, hz: float) -> list[Step]:
        """A series at a frequency that the operator chose. It counts like any other."""
        if self.plan.spots:
            raise InputError("this test is at spot frequencies, and has no spectrum to search")
        self.require_judged(position, hz)
        band = int(self.plan.band_of(np.array([hz]))[0])
        here = [
            step for step in (*self.agenda(), *self.readings) if isinstance(step, Step) and step.position == position
        ]
        # A series is known by its frequency, so one that is taken is moved by a hertz, towards the band's middle.
        hz, taken = round(hz), {step.hz for step in here}
        while hz in taken:
            hz += 1 if hz < sum(self.plan.bands[band]) / 2 else -1
        # Its repeats follow the others', so that finals which turn out to be of one emission make one series.
        first = max([self.plan.repeats, *(step.repeat + 1 for step in here)])
        new = [Step(position, band, first + i, float(hz)) for i in range(self.plan.repeats)]
        if not self._scan_of(new[0]):
            raise InputError(f"{position} has no pre-scan at {units.megahertz(hz)} MHz yet; take that first")
        self.journal.add(notes.FinalsAdded(new))
        self.added += new
        return new

    def cancel_finals(self, step: Step) -> None:
        """Those that the operator added at its frequency, and that are still to take."""
        if left := [each for each in self.added if step.shares_series_with(each) and each not in self.readings]:
            self.journal.add(notes.FinalsAdded(left, cancelled=True))
            self.added = self.journal.added

    def range_around(self, step: Step) -> Span:
        """That has a limit, and that one antenna covers."""
        return next(
            scan.span for scan in steps.scans(self.plan, by_receiver=True) if self.antennas.takes_in(scan, step)
        )

    def require_judged(self, position: str, hz: float) -> None:
        plan = self.plan
        if position not in plan.positions:
            raise InputError(f"{position!r} is not one of the positions: {', '.join(plan.positions)}")
        if plan.band_of(np.array([hz]))[0] < 0:
            raise InputError(f"{units.megahertz(hz)} MHz is outside the bands of this test, {plan.span} MHz")

    def note_the_receiver(self) -> None:
        """Tell the operator, and the log, what has been switched off and what cannot be checked, as that shows."""
        if not self.receiver:
            return
        changes, unchecked = self.receiver.settings.switched_off, self.receiver.unchecked
        if changes or unchecked != self._unchecked:
            self.journal.add(notes.ReceiverSettings([*changes], unchecked))
        if changes:
            self.panel.say(f"Changed on the receiver, as it would have moved the levels: {'; '.join(changes)}.")
        if unchecked and unchecked != self._unchecked:
            self.panel.say(f"warning: this dialect does not check {words.listed(unchecked)}. Check that yourself.")
        changes.clear()
        self._unchecked = unchecked

    def skip(self, step: Step) -> None:
        """Ask for no more finals at its frequency."""
        self._agenda.skipped.add((step.position, step.hz))

    def aim(self, step: Step) -> Emission | None:
        """The line that a step is to measure, if it is one."""
        return self._agenda.aims.get((step.position, step.hz))

    def is_on_its_line(self, step: Step) -> bool:
        """Whether any reading of its series so far is shown to be."""
        line, series = self.aim(step), [each for each in self.readings.values() if step.shares_series_with(each.step)]
        vouched = [each for each in (*self.plan.vouched, *self._agenda.vouched) if each.position == step.position]
        return not line or bool(Finals(observe.finals(self.plan, series), vouched).of([line])[0].proof)

    def vouch(self, step: Step, reason: str) -> None:
        vouched = Vouched(step.position, self.readings[step].frequency(self.plan), reason)
        self.journal.add(notes.FinalVouched(vouched))

    def foreseen(self) -> Iterator[Obstacle]:
        """What will bar a pass whatever the readings are."""
        return foresight.obstacles(self.judge, "receiver" if self.receiver else self.panel.source)

    def unread_exports(self, scan: Scan) -> list[str]:
        read = {
            each.name
            for stored in self.scans.values()
            for each in stored.exports
            if stored.scan.position == scan.position
        }
        return unread(self.plan, self.folder, scan.position, self.journal.all_exports.values(), read)

    def scan(self, scan: Scan, progress: Callable[[float], None]) -> None:
        self.on_task(scan)
        taken: list[Taken] = []
        watch: list[Recording] = []
        if self.receiver:
            name = f"the scan {scan.when} the test" if scan.when else "the pre-scan"
            with self.noting_faults(scan):
                recordings, watch, taken = pre_scan.take(
                    self.receiver, scan, self.judge, self._agenda.ambient(), progress
                )
            found = [Export(name, "", recordings)]
        else:
            found = [exports.read(self.plan, self.folder, scan.position, name)[0] for name in self.unread_exports(scan)]
            if not found and scan.when != AFTER:
                patterns = " or ".join(self.plan.scans.get(scan.position, [])) or "a name that you add under [scans]"
                raise InputError(
                    f"there is no pre-scan of {scan.position} yet", f"save it as {patterns}", "no-pre-scan-yet"
                )
        settings, in_words = taken[0].replies if taken else {}, [each.words for each in taken]
        self.journal.add(notes.ScanTaken(scan, found, settings, in_words, self.receiver is not None, watch))
        self.done[scan] = None

    def take(self, step: Step, typed: float | None = None, tuned: float = 0.0) -> Record:
        """Take a final, or enter a typed level and where it was `tuned`.

        A fault's record is returned too, and leaves the step open.
        """
        self.on_task(step)
        unit = self.unit_of(typed)
        by = "typed" if typed is not None else "receiver" if self.receiver else self.panel.source
        final = Final(tuned or self._last_tuned(step), typed)
        if self.receiver and typed is None:
            with self.noting_faults(step):
                final = self._from_the_receiver(self.receiver, step, final.hz)
        final = final._replace(hz=self._with_its_antenna(step, final.hz))
        setting = self.setting(step, final.hz, unit)
        kept = self.series(step)
        intermittent = step.long and self._came_and_went(step, final, setting, kept)
        stands_alone = intermittent or (step.closing and len(kept) == 1)  # as in the report
        record = self.panel.take(setting, [] if stands_alone else kept, final.level)
        if record.result:
            beside = (final.beside[0], final.beside[1] + setting.correction) if final.beside else None
            settings, in_words = (final.taken.replies, [final.taken.words]) if final.taken else ({}, [])
            note = notes.FinalTaken(
                step, record.boot, record.seq, by, settings, in_words, final.hz, beside, final.absent
            )
            self.journal.add(replace(note, intermittent=intermittent))
            self.done[step] = record
        return record

    def unit_of(self, typed: float | None) -> str:
        """Of a level that was typed, or else of the source's."""
        unit = self.plan.unit if typed is not None else self._source_unit if self.has_source else None
        if not unit:
            raise InputError("type a level") if typed is None else no_typed_unit()
        return unit

    def setting(self, step: Step, hz: float, unit: str) -> Setting:
        plan, position = self.plan, step.position
        added = correction(plan, unit, position, hz)
        profile = self._judge_for(step).profiles[budget_at(plan, position, hz)]
        limit = float(step.limit(plan).at(hz)) if step.referred else self.limit(position, hz)
        return Setting(position, hz, profile, limit, added, tune=not self.receiver)

    def series(self, step: Step) -> list[Record]:
        return [record for task, record in self.done.items() if record and step.shares_series_with(task)]

    def withdraw(self, task: Task, reason: str) -> None:
        if isinstance(task, Scan):
            self.journal.add(notes.ScanWithdrawn(task, reason))
            self._agenda.forget(task)
        else:
            self.journal.add(notes.FinalWithdrawn(task, reason))
        self.done.pop(task, None)

    def limit(self, position: str, hz: float) -> float:
        return limit_at(self.plan, position, hz)

    def _judge_for(self, step: Step) -> Judge:
        """With the scatter and the drift that the earlier set-ups have shown."""
        plan, set_up = self.plan, steps.set_up(self.plan, step)
        if step.position != AMBIENT and set_up != self._set_up_in_hand:
            earlier = [each for each in self.readings.values() if steps.set_up(plan, each.step) != set_up]
            self._learned = self._learned.for_plan(with_what_it_shows(plan, observe.finals(plan, earlier)))
            self._set_up_in_hand = set_up
        return self._learned

    def _has_exports(self) -> bool:
        names = (name for position in self.plan.scans for name in exports.names(self.plan, self.folder, position))
        return any((self.folder / name).exists() for name in names)

    def _scan_of(self, step: Step) -> Scanned | None:
        return next((each for scan, each in self.scans.items() if self.antennas.takes_in(scan, step)), None)

    def _with_its_antenna(self, step: Step, hz: float) -> float:
        """A level gets the factor that its frequency has, which must be that of the antenna that is mounted.

        Exactly where two antennas meet, the upper one's counts. So there a final with the lower is filed 1 Hz lower.
        """
        for near in (hz, hz - 1):
            if self.antennas.of(step._replace(hz=near)) is self.antennas.of(step):
                return near
        raise InputError(f"{units.megahertz(hz)} MHz is in the range of another antenna")

    def _last_tuned(self, step: Step) -> float:
        series = [each for each in self.readings.values() if step.shares_series_with(each.step)]
        return (series[-1] if series else step).frequency(self.plan)

    def _came_and_went(self, step: Step, final: Final, setting: Setting, earlier: list[Record]) -> bool:
        """Whether a long final's emission is intermittent.

        A line gets a long final if it has been away or has drifted, so one that is still in its place was away.
        Noise is intermittent if its finals are uneven.
        """
        levels = [record.reading or 0.0 for record in earlier]
        if final.level is not None:
            levels.append(final.level + setting.correction)
        if step.referred:
            return any(each.intermittent for each in self.readings.values() if each.frequency(self.plan) == step.hz)
        if line := self.aim(step):
            return line.long or abs(final.hz - step.hz) <= (self.plan.limit.bandwidth or 0) / 2
        return is_uneven(levels)

    def _from_the_receiver(self, receiver: Receiver, step: Step, hz: float) -> Final:
        limit, scanned, line = self.plan.limit, self._scan_of(step), self.aim(step)
        if step.referred:
            return search.referred_final(receiver, limit, hz, LONG_DWELL if step.long else FINAL_DWELL)
        if scanned:
            tuner = Tuner(receiver, self.plan, self.journal, scanned, step, hz)
            begins_an_added_series = step in self.added and not self.series(step)
            if begins_an_added_series and not step.long:
                return tuner.final_nearby(self.range_around(step))
            if line and line.certain and step.long:
                return tuner.long_final_on(line)
            # A line is searched for until one of its finals is shown to be on it, and again for its re-check.
            if line and line.certain and (step.closing or not self.is_on_its_line(step)):
                decides = line.required and not (step.closing or self._agenda.has_failed(step.position))
                return tuner.final_on(line, patient=decides)
        return search.long_final(receiver, limit, hz) if step.long else search.final(receiver, limit, hz)

    @contextmanager
    def noting_faults(self, task: Task) -> Iterator[None]:
        try:
            yield
        except ReceiverFault as fault:
            self.journal.add(notes.Fault(task, str(fault)))
            raise
        finally:
            self.note_the_receiver()


def _in_order_of_time(journal: Journal) -> dict[Task, Record | None]:
    past: list[tuple[str, Task, Record | None]] = [(taken.utc, taken.scan, None) for taken in journal.scans.values()]
    past += [(reading.utc, reading.step, reading.record) for reading in journal.readings.values()]
    return {task: record for _, task, record in sorted(past, key=lambda entry: entry[0])}
