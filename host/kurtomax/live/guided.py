"""Takes a plan's readings on a live instrument, one step at a time."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from kurtomax.emi import chain_rules, coverage, units
from kurtomax.emi.chain import Chain, require_unit
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.rules import Doubt
from kurtomax.emi.series import Judge
from kurtomax.emi.transmitters import AMBIENT_CLEARANCE
from kurtomax.errors import InputError, InstrumentError
from kurtomax.instrument.client import Instrument, SourceFault
from kurtomax.instrument.link import Refused
from kurtomax.instrument.record import Record
from kurtomax.live import journal, observe
from kurtomax.live.steps import Step, positions
from kurtomax.logbook.log import Log
from kurtomax.logbook.recorder import Recorder


def corrections(plan: Plan, unit: str) -> dict[str, list[float]]:
    """What turns a level in that unit into the limit's, by position and band."""
    if not plan.spots:
        raise InputError("a live test needs frequencies_mhz under [method] in the plan: one for each band")
    if units.is_linear(unit):
        raise InputError(f"a live test takes levels in decibels, not in {unit}")
    require_unit(plan, unit)
    hz, found = np.array(plan.spots, dtype=float), {}
    for position in positions(plan):
        added = units.to_dbuv(np.zeros(hz.size), unit) + Chain.of(plan, position).added(hz)
        if np.isnan(added).any():
            raise InputError(f"a correction table does not reach {units.megahertz(hz[np.isnan(added)][0])} MHz")
        found[position] = added.round(6).tolist()
    return found


class GuidedTest:
    """`done` holds the readings so far, those of earlier runs on the same log included."""

    def __init__(self, judge: Judge, log: Log, instrument: Instrument, say: Callable[[str], None]) -> None:
        plan = self.plan = judge.plan
        self.log, self.instrument, self.say = log, instrument, say
        self.has_source = instrument.status().source != "push"
        if not (self.has_source or plan.unit):
            raise InputError("readings will be typed, so the plan needs their unit under [receiver]")
        self.done = {reading.step: reading.record for reading in journal.readings(log) if not reading.withdrawn}
        self._typed = corrections(plan, plan.unit) if plan.unit else None
        self._sourced = self._for_source() if self.has_source else None
        self.profiles = judge.profiles
        for profile in self.profiles.values():
            log.add_profile(profile)
        self.recorder = Recorder(log, instrument)
        self._showing: tuple[object, ...] = ()
        self._lent: dict[str, str] = {}
        self.tunes_itself = self.has_source
        if problem := instrument.problem:
            say(f"warning: the instrument reports: {problem}")

    def foreseen(self) -> Iterator[Doubt]:
        """What will bar a pass whatever the readings are."""
        plan = self.plan
        points = np.column_stack([plan.spots, np.zeros(len(plan.spots))])
        yield from coverage.scope(plan)
        for position in positions(plan):
            repeats = [observe.measurement(plan, position, repeat, points) for repeat in range(plan.repeats)]
            yield from chain_rules.of_measurement(repeats[0])
            yield from coverage.doubts(plan, position, repeats)

    def take(self, step: Step, typed: float | None = None) -> Record:
        """Read the source, or enter a typed level. A fault's record is returned too, and leaves the step open."""
        added = self._sourced if typed is None else self._typed
        if added is None:
            raise InputError(
                "type a level" if typed is None else "to type levels, give their unit under [receiver] in the plan"
            )
        correction = added[step.position][step.band]
        kept = [r for s, r in sorted(self.done.items()) if s.shares_series_with(step) and s != step]
        showing = (step.position, step.band, correction, *kept)
        # Anything new is a button's reading, or a restart: the instrument's series is no longer ours.
        if self.recorder.drain() or self._showing != showing:
            self._prepare(step, correction, kept)
        self._showing = ()
        if typed is None:
            with suppress(SourceFault):
                self.instrument.trigger()
        else:
            self.instrument.add(typed)
        records = [entry.record for entry in self.recorder.drain()]
        if len(records) != 1:
            raise InstrumentError("another reading came in at the same time; take this one again")
        (record,) = records
        self._showing = (*showing, record) if record.result else showing
        if record.result:
            journal.mark(self.log, step, record)
            self.done[step] = record
        return record

    def withdraw(self, step: Step, reason: str) -> None:
        journal.withdraw(self.log, step, reason)
        self.done.pop(step, None)

    def limit(self, step: Step) -> float:
        limit = float(self.plan.limit.at(self.plan.spots[step.band]))
        return limit - AMBIENT_CLEARANCE if step.position == AMBIENT else limit

    def _for_source(self) -> dict[str, list[float]]:
        # A source gives dBµV. A receiver that applies the antenna factor itself means a field strength by it.
        plan = self.plan
        return corrections(plan, plan.limit.unit if plan.unit == plan.limit.unit and not plan.has_antenna else "dBuV")

    def _prepare(self, step: Step, correction: float, kept: list[Record]) -> None:
        """Start the band's series on the instrument, with the readings that still stand."""
        instrument, hz = self.instrument, self.plan.spots[step.band]
        # The ambient's uncertainty decides nothing, so it needs no budget of its own.
        position = self.plan.positions[0] if step.position == AMBIENT else step.position
        profile = self.profiles[Chain.of(self.plan, position).budget_at(hz)]
        if instrument.status().profile != self._lent.get(profile.id):
            self._lent[profile.id] = instrument.lend(profile)
        if instrument.protocol >= 2:
            instrument.command(f"SER:FREQ {hz:.0f}")
        if self.tunes_itself:
            try:
                instrument.command(f"SOUR:FREQ {hz:.0f}")
            except Refused:
                self.tunes_itself = False
                self.say("The source cannot be tuned from here: set each frequency by hand.")
        instrument.command(f"SER:LIM {self.limit(step):.6f}")
        instrument.command(f"SER:CORR {correction!r}")
        for record in kept:
            instrument.add((record.reading or 0.0) - correction)
        if repeated := self.recorder.drain():
            self.log.add_note("repeated", {"boot": repeated[0].record.boot, "seq": [e.record.seq for e in repeated]})
