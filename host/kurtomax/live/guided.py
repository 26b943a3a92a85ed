"""Takes a plan's readings on a live instrument, one step at a time."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from kurtomax.emi.assessment import AMBIENT_CLEARANCE, profiles_for
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.units import is_linear, megahertz
from kurtomax.errors import InputError, InstrumentError
from kurtomax.instrument.client import Instrument, SourceFault
from kurtomax.instrument.link import Refused
from kurtomax.instrument.record import Record
from kurtomax.live import journal
from kurtomax.live.journal import Step
from kurtomax.logbook.log import Log
from kurtomax.logbook.recorder import Recorder


def corrections(plan: Plan, unit: str) -> list[float]:
    """What turns a level in that unit into dBµV/m, at each band's frequency."""
    if not plan.spots:
        raise InputError("a live test needs frequencies_mhz under [method] in the plan: one for each band")
    if is_linear(unit):
        raise InputError(f"a live test takes levels in decibels, not in {unit}")
    added = plan.field_strength(np.array(plan.spots, dtype=float), np.zeros(len(plan.spots)), unit)
    if np.isnan(added).any():
        raise InputError(
            f"a correction table does not reach {megahertz(plan.spots[int(np.isnan(added).argmax())])} MHz"
        )
    return [round(float(db), 6) for db in added]


class GuidedTest:
    """`done` holds the readings so far, those of earlier runs on the same log included."""

    def __init__(self, path: Path, plan: Plan, log: Log, instrument: Instrument, say: Callable[[str], None]) -> None:
        self.plan, self.log, self.instrument, self.say = plan, log, instrument, say
        self.has_source = instrument.status().source != "push"
        if not (self.has_source or plan.unit):
            raise InputError("readings will be typed, so the plan needs their unit under [receiver]")
        self.done = journal.taken(log)
        earlier = journal.stored_plan(log)
        if earlier and self.done and _fixed(earlier) != _fixed(plan):
            raise InputError(
                f"{log.path}: its readings were taken with other frequencies or corrections; use a new log"
            )
        self._typed = corrections(plan, plan.unit) if plan.unit else None
        self._sourced = None if plan.unit and not self.has_source else self._for_source()
        self.profiles = profiles_for(plan)
        journal.store_plan(log, path, plan)
        for profile in self.profiles.values():
            log.add_profile(profile)
        self.recorder = Recorder(log, instrument)
        self._showing: tuple[object, ...] = ()
        self.tunes_itself = self.has_source

    def take(self, step: Step, typed: float | None = None) -> Record:
        """Read the source, or enter a typed level. A fault's record is returned too, and leaves the step open."""
        added = self._sourced if typed is None else self._typed
        if added is None:
            raise InputError(
                "type a level" if typed is None else "to type levels, give their unit under [receiver] in the plan"
            )
        others = {s: r for s, r in sorted(self.done.items()) if s[:2] == step[:2] and s != step}
        # Anything new is a button's reading, or a restart: the instrument's series is no longer ours.
        if self.recorder.drain() or self._showing != (step[:2], added[step.band], *others.values()):
            self._prepare(step, added[step.band], list(others.values()))
        if typed is None:
            with suppress(SourceFault):
                self.instrument.trigger()
        else:
            self.instrument.add(typed)
        records = [entry.record for entry in self.recorder.drain()]
        if len(records) != 1:
            self._showing = ()
            raise InstrumentError("another reading came in at the same time; take this one again")
        if records[0].result:
            journal.mark(self.log, step, records[0])
            self.done[step] = records[0]
            self._showing = (*self._showing, records[0])
        return records[0]

    def limit(self, step: Step) -> float:
        return float(self.plan.limit.at(self.plan.spots[step.band])) - AMBIENT_CLEARANCE * (step.position == AMBIENT)

    def _for_source(self) -> list[float]:
        # A source gives dBµV. A receiver that applies the antenna factor itself means dBµV/m by it.
        field = not self.plan.has_antenna and self.plan.unit == "dBuV/m"
        return corrections(self.plan, "dBuV/m" if field else "dBuV")

    def _prepare(self, step: Step, correction: float, kept: list[Record]) -> None:
        """Start the band's series on the instrument, with the readings that still stand."""
        instrument, hz = self.instrument, self.plan.spots[step.band]
        profile = self.profiles[self.plan.budget_at(hz)]
        if instrument.status().profile != profile.id:
            instrument.upload(profile)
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
        self._showing = (step[:2], correction, *kept)


def _fixed(plan: Plan) -> tuple[object, ...]:
    """What a resumed test may not change."""
    unit = "dBuV" if plan.has_antenna else "dBuV/m"
    return plan.spots, corrections(plan, unit), plan.unit
