"""Brings what an instrument has kept into a log, and a plan's readings into its test."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kurtomax.emi import steps
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.steps import Step
from kurtomax.emi.units import megahertz
from kurtomax.errors import InputError
from kurtomax.instrument import journal as journals
from kurtomax.instrument.client import SLOW, Instrument, connect
from kurtomax.instrument.journal import Event, Kept
from kurtomax.instrument.link import Refused
from kurtomax.instrument.record import Record, Status
from kurtomax.live import itinerary
from kurtomax.live.corrections import correction, limit_at
from kurtomax.logbook import notes
from kurtomax.logbook.database import share_warning
from kurtomax.logbook.log import Entry, Log, gap, utc_text
from kurtomax.logbook.recorder import restart
from kurtomax.record import loader, places, plans
from kurtomax.record.journal import Journal
from kurtomax.record.places import Places
from kurtomax.record.plans import Version
from ukurtomax.records import ENTERED, REPEATED

UNDONE = "undone on the instrument"
PLAIN_LOG = "instrument.db"
_IF_THE_SAME = 'if that is this test under an earlier name or description, give --amend "the reason"'
_SAME = 1e-3  # dB: the board keeps single precision


@dataclass
class Haul:
    """What was new to the log. `left` counts, by their test's title, the readings that wait for their own plan."""

    readings: int = 0
    untimed: int = 0
    finals: int = 0
    undone: int = 0
    is_of_the_plan: bool = False  # whether the instrument holds any of its readings, new or not
    left: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


class Joiner:
    """Makes a plan's readings finals of its test. They add to what it has, and replace nothing but a re-check."""

    def __init__(self, file: Path, version: Version, log: Log, amend: str) -> None:
        self.file, self.version, self.plan, self.amend = file, version, version.plan, amend
        self.journal, self.id = Journal(log), itinerary.test_id(file, version.plan)
        plans.require_same_test(self.journal, self.plan, amend)
        loader.require_as_issued(Places(file, log.path), self.plan)
        self._places = {
            itinerary.where(position, closing): (position, closing)
            for position in (AMBIENT, *self.plan.positions)
            for closing in (False, True)
        }

    def join(self, event: Event, source: str) -> None:
        first, record, journal = self._first_step(event), event.record, self.journal
        if record and record.result:
            self._require_same_correction(first.position, record, source)
            plans.keep(journal, self.file, self.version, self.amend)
            free = (first._replace(repeat=repeat) for repeat in count())
            step = first if first.closing else next(step for step in free if step not in journal.readings)
            by = "typed" if source == "push" or record.result.flags & ENTERED else source
            journal.add(notes.FinalTaken(step, record.boot, record.seq, by, tuned=event.place.hz, fetched=True))
            return
        for step, reading in reversed(journal.readings.items()):
            is_its_level = math.isclose(reading.record.reading or 0, event.place.level, abs_tol=_SAME)
            if is_its_level and step.shares_series_with(first) and step.closing == first.closing:
                journal.add(notes.FinalWithdrawn(step, UNDONE))
                return

    def _first_step(self, event: Event) -> Step:
        plan, hz = self.plan, float(event.place.hz)
        if event.place.where not in self._places:
            raise self._changed("it had a position that it has no longer")
        (position, closing), band = self._places[event.place.where], int(plan.band_of(np.array([hz]))[0])
        if band < 0 or not math.isclose(limit_at(plan, position, hz), event.place.limit, abs_tol=_SAME):
            raise self._changed(f"the limit at {megahertz(hz)} MHz was {event.place.limit:.2f}")
        is_a_spot = bool(plan.spots) and round(plan.spots[band]) == hz
        when = steps.BEFORE if position == AMBIENT and not is_a_spot else ""
        return Step(position, band, plan.repeats * closing, 0.0 if is_a_spot else hz, when, closing)

    def _require_same_correction(self, position: str, record: Record, source: str) -> None:
        """A level has its correction in it, and would be judged as if it had today's."""
        hz, then = record.frequency or 0, record.correction or 0.0
        now = correction(self.plan, itinerary.unit_of(self.plan, source), position, hz)
        if not math.isclose(then, now, abs_tol=_SAME):
            raise self._changed(f"the correction at {megahertz(hz)} MHz was {then:.2f} dB, and is now {now:.2f} dB")

    def _changed(self, what: str) -> InputError:
        return InputError(
            f"{self.file} has changed since the instrument was given it: {what}",
            "put it back as it was, and fetch again; the instrument still has the readings",
        )


class Brought(NamedTuple):
    """The `haul` of one fetch, for that `plan` or for none. The instrument has `missing` readings still to take."""

    haul: Haul
    log: Path
    plan: Path | None
    missing: int

    def lines(self, with_commands: bool) -> list[str]:
        haul = self.haul
        lines = [
            f"{haul.readings} new reading(s) are in {self.log}."
            if haul.readings
            else "The instrument has no new reading."
        ]
        if haul.untimed:
            lines.append(f"The time of {haul.untimed} of them is unknown, as no host had set the instrument's clock.")
        how = _IF_THE_SAME if self.plan else "to make them part of it, run `kurtomax fetch PLAN`"
        lines += [f"{text}; {how}." if with_commands else f"{text}." for text in _left(haul, self.plan)]
        if self.plan and haul.finals + haul.undone:
            undone = f", of which {haul.undone} were undone" if haul.undone else ""
            more = f" The instrument has {self.missing} more to take." if self.missing else ""
            lines.append(f"{haul.finals} joined the test{undone}.{more}")
            lines += [f"For the report, run `kurtomax assess {self.plan}`."] if with_commands else []
        return lines


def bring(port: str, baud: int, plan: Path | None, out: Path | None, amend: str, say: Callable[[str], None]) -> Brought:
    """Into `out`; by default the plan's log, or instrument.db."""
    version = plans.read(plan) if plan else None
    with connect(port, baud) as instrument:
        if plan and not out:
            is_simulated = ",simulated," in instrument.identity
            out = next(places.logs(plan, is_simulated), places.usual_log(plan, is_simulated))
        with Log(out or Path(PLAIN_LOG), write=True) as log:
            haul = fetch(instrument, log, Joiner(plan, version, log, amend) if plan and version else None, say)
        progress = instrument.command("PLAN?").split(",") if instrument.protocol >= 3 else []
        if instrument.protocol < 3:
            haul.warnings.append("this firmware has no journal, and holds only its last 256 records since it started")
    haul.warnings += filter(None, [share_warning(log.path)])
    if plan and (left := _left(haul, plan)) and not haul.is_of_the_plan:
        raise InputError(left[-1], _IF_THE_SAME, "another-description")
    return Brought(haul, log.path, plan, int(progress[5]) if progress[5:] else 0)


def _left(haul: Haul, plan: Path | None) -> list[str]:
    verb = "were left, as they belong" if plan else "belong"
    return [f"{count} reading(s) {verb} to the test {title}" for title, count in (+haul.left).items()]


def fetch(instrument: Instrument, log: Log, joiner: Joiner | None, say: Callable[[str], None]) -> Haul:
    """The instrument is told of a file only once the log has it on the disk. So this may be cut off, and run again."""
    haul, status = Haul(), instrument.status()
    epochs = {status.boot: time.time() - status.ms / 1000}
    on_board = instrument.command("PLAN?").partition(",")[0] if instrument.protocol >= 3 else ""
    have = {(note.boot, note.file): note.size for _, note in log.read(notes.Fetched)}
    if instrument.protocol < 3 and log.last_boot() not in (None, status.boot):
        log.append([restart(instrument)])

    files, is_led_elsewhere = [], False
    for name, size in list(journals.listed(instrument)):
        if not (kept := journals.download(instrument, name, size, only_its_head=True)):
            if size > 0:
                haul.warnings.append(f"the journal's file {name} is damaged, and was left on the instrument")
            continue
        # An earlier deploy's readings that a host has stored may be of the vehicle before it was mended.
        is_spent = joiner and kept.is_stored and not (kept.steps and kept.steps == on_board)
        is_ours = not (joiner and kept.steps) or kept.test == joiner.id or bool(joiner.amend and kept.steps == on_board)
        is_led_elsewhere |= not is_ours and kept.steps == on_board
        if is_spent:
            continue
        if have.get((kept.status.boot, kept.key), 0) < size:
            say(f"reading {kept.key}, {size} bytes")
            kept = journals.download(instrument, name, size) or kept
        if kept.steps and not (joiner and is_ours) and not (kept.is_stored and not joiner):
            haul.left[kept.title] += sum(event.record is not None for event in kept.events)
        if kept.epoch is not None:
            epochs.setdefault(kept.status.boot, kept.epoch)
        if is_ours:
            files.append(kept)
        haul.is_of_the_plan |= is_ours and bool(joiner and kept.steps)

    for kept in files:
        if (done := have.get((kept.status.boot, kept.key), 0)) < kept.size:
            identity = ",".join([*instrument.identity.split(",")[:3], kept.version])
            with log.together():
                _store(log, kept.status, identity, kept.records, epochs.get(kept.status.boot), haul)
                _note(log, kept, done, joiner, haul)
    if not is_led_elsewhere:
        with log.together():
            _store(log, status, instrument.identity, list(_ring(instrument, status)), epochs[status.boot], haul)
    for profile in {profile for boot in log.boots() for profile in log.missing_profiles(boot)}:
        with suppress(Refused, InputError):  # gone from the instrument; recomputing the log will say so
            log.add_profile(instrument.download(profile))
    instrument.set_clock()
    for kept in files:
        if not kept.is_stored and (joiner or not kept.steps):
            instrument.command(f"JOUR:STOR {kept.name},{kept.size}", SLOW)
    return haul


def _ring(instrument: Instrument, status: Status) -> Iterator[Record]:
    """Up to the record that was the last at the start, or a fast source would never let it end."""
    seq = status.first - 1
    while seq < status.last and (records := instrument.records(seq, status.last - seq)[0]):
        yield from records
        seq = records[-1].seq


def _store(log: Log, run: Status, identity: str, records: Sequence[Record], epoch: float | None, haul: Haul) -> None:
    held, last = log.seqs(run.boot), log.last_seq(run.boot)
    entries = []
    for record in (record for record in records if record.seq not in held):
        if (lost := record.seq - last - 1) > 0:
            note = f"records {last + 1} to {record.seq - 1} went to another log, or were not kept"
            entries.append(gap(run.boot, record.seq - 1, lost, note))
        entries.append(Entry("" if epoch is None else utc_text(epoch + record.ms / 1000), record))
        last = max(last, record.seq)
        if record.result and not record.result.flags & REPEATED:
            haul.readings += 1
            haul.untimed += epoch is None
    if entries:
        log.add_boot(run, identity)
        log.append(entries)


def _note(log: Log, kept: Kept, done: int, joiner: Joiner | None, haul: Haul) -> None:
    """What a file tells beyond its records, from the byte `done` on."""
    boot = kept.status.boot
    if kept.steps and not joiner:  # a later fetch with the plan must still find its readings new
        return
    for settings in dict.fromkeys(kept.settings):
        log.add(notes.SourceSet(boot, settings))
    if kept.damaged:
        note = f"{kept.damaged} entries of the journal's file {kept.key} are damaged, and their readings are lost"
        haul.warnings.append(note)
        log.append([gap(boot, 0, None, note)])
    if joiner:
        for event in (event for event in kept.events if event.end > done):
            joiner.join(event, kept.status.source)
            haul.finals += event.record is not None
            haul.undone += event.record is None
    reason = joiner.amend if joiner and kept.steps and kept.test != joiner.id else ""
    log.add(notes.Fetched(boot, kept.key, kept.size, reason))
