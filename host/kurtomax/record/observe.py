"""Turns what a test holds into observations. A reading in its log becomes what an export of that level would give."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kurtomax.emi import decision, steps
from kurtomax.emi.chain import Chain
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.observations import LogMark, Observations, Redone, Search
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.emi.steps import AFTER
from kurtomax.errors import InputError
from kurtomax.files.exports import some
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import ReceiverMet
from kurtomax.logbook.seals import TABLES
from kurtomax.record import circumstances
from kurtomax.record.exports import Exports
from kurtomax.record.journal import Journal, Reading, Withdrawal, trace_of
from kurtomax.uncertainty.laws import Floats

# A tinySA's scan and a logarithmic detector weight no pulses, whatever the plan says of the detector.
_SAMPLING = ("tinysa", "adc")
# In place of a repeat's number. A re-check whose line stayed away is a final, but says nothing of drift.
_RECHECK, _IN_VAIN = 10**6, 10**6 + 1


class Round(NamedTuple):
    """What the live readings of one measurement share. Those `beside` finals are brief, and so fail nothing."""

    repeat: int
    position: str
    detector: str | None
    bandwidth: float | None
    beside: bool = False
    long: bool = False
    intermittent: bool = False
    referred: bool = False


def observe(journal: Journal, exports: Exports) -> Observations:
    plan, counted, receivers = exports.plan, exports.counted, journal.of(ReceiverMet)
    measurements = [m for scanned in journal.scans.values() for m in scanned.by_the_receiver(plan)]
    measurements += [m for filed in counted for m in exports.measurements(filed)]
    measurements += finals(plan, list(journal.readings.values()))
    planned = [] if plan.spots or not journal.has_begun else steps.scans(plan, bool(receivers))
    if not journal.has_begun:
        ambient_planned = AMBIENT in plan.scans
    else:
        ambient_planned = plan.live_ambient if plan.spots else any(scan.position == AMBIENT for scan in planned)
    numbers, inputs, remarked = Counter[str](), [], dict[str, list[str]]()
    for filed in counted:
        numbers[filed.position] += 1
        inputs.append(
            Input(f"{filed.position}, scan {numbers[filed.position]}", filed.export.name, filed.export.sha256)
        )
        for note in filed.export.notes:
            remarked.setdefault(note, []).append(filed.export.name)
    withdrawn = list(_withdrawn_scans(journal, exports))
    return Observations(
        measurements=measurements,
        ambient_planned=ambient_planned or any(m.position == AMBIENT for m in measurements),
        inputs=tuple(inputs),
        notes=tuple(dict.fromkeys([*circumstances.remarks(journal), *exports.remarks, *_withdrawn_unseen(exports)])),
        simulated=any(filed.export.simulated for filed in counted) or bool(journal.log and journal.log.simulated),
        redone=(*_redone(plan, journal), *(row for each in withdrawn for row in _highest(plan, *each))),
        later_ambient_missing=bool(receivers) and any(s.when == AFTER and s not in journal.scans for s in planned),
        equipment=tuple(dict.fromkeys(circumstances.equipment(journal))),
        instrument_tables=tuple(circumstances.instrument_tables(journal)),
        file_notes=tuple(f"{some(names)}: {note}." for note, names in remarked.items()),
        sees_overload=bool(receivers) and all(receiver.sees_overload for receiver in receivers),
        searches=tuple(
            Search(search.hz, search.found, search.sweeps, trace_of(search, plan))
            for scanned in journal.scans.values()
            for search in scanned.searches
        ),
        vouched=tuple(journal.vouched(plan)),
        withdrawn=(
            *(
                (m, each.withdrawn.reason)
                for each in journal.all_readings
                if each.withdrawn
                for m in finals(plan, [each])
            ),
            *((m, withdrawal.reason) for of_one, withdrawal in withdrawn for m in of_one),
        ),
        unreadable=tuple(error.finding for error in exports.unreadable),
        watches=tuple(m for scanned in journal.scans.values() for m in scanned.watched(plan)),
        receivers=tuple(dict.fromkeys(receiver.identity for receiver in receivers)),
        damage=(f"{len(journal.lost)} of its finals have no record",) if journal.lost else (),
    )


def with_the_log(observations: Observations, log: Log, plan: Path | None) -> Observations:
    """Its checksums, and whether it is whole. It is named from the folder of the `plan`."""
    name = log.path.name
    with suppress(ValueError):  # on another drive
        name = Path(os.path.relpath(log.path.resolve(), (plan or log.path).resolve().parent)).as_posix()
    return replace(
        observations,
        inputs=(Input("log", log.path.name, log.sha256()), *observations.inputs),
        log=LogMark(name, *map(log.seal, TABLES)),
        damage=(*log.broken_seals(), *observations.damage),
    )


def finals(plan: Plan, readings: Sequence[Reading]) -> list[Measurement]:
    """A measurement for each round. A reading has the settings of its own source, whatever took the others."""
    rounds: dict[Round, list[tuple[float, float]]] = {}
    for reading in readings:
        own, hz = round_of(plan, reading), reading.frequency(plan)
        rounds.setdefault(own, []).append((hz, reading.record.reading or 0))
        if reading.beside:
            rounds.setdefault(own._replace(detector=reading.beside[0], beside=True), []).append((hz, reading.beside[1]))
    in_order = sorted(rounds, key=lambda each: each.repeat)
    return [measurement(plan, each, np.array(sorted(rounds[each]))) for each in in_order]


def round_of(plan: Plan, reading: Reading) -> Round:
    step = reading.step
    repeat = (_IN_VAIN if reading.absent else _RECHECK) if step.closing else step.repeat
    detector, bandwidth = detector_of(plan, reading.by), bandwidth_of(plan, reading.by)
    if step.referred and detector != "sample":
        detector, bandwidth = step.limit(plan).detector, step.limit(plan).bandwidth
    return Round(repeat, step.position, detector, bandwidth, False, step.long, reading.intermittent, step.referred)


def bandwidth_of(plan: Plan, by: str) -> float | None:
    """The receiver has read its own back."""
    return plan.limit.bandwidth if by == "receiver" else plan.stand_ins.bandwidth


def detector_of(plan: Plan, by: str) -> str | None:
    """Of a reading that was typed, or taken by the receiver or by a source of that name."""
    if by == "receiver":
        return plan.limit.detector
    return "sample" if by in _SAMPLING else plan.live_detector or plan.detector


def measurement(plan: Plan, of: Round, points: Floats) -> Measurement:
    """From rows of a frequency and its corrected level, which is what the instrument records."""
    hz, levels = points.astype(float).T
    recording = Recording(
        hz=hz,
        readings=levels - Chain.of(plan, of.position).added(hz),
        unit="dBuV" if plan.has_antenna else plan.limit.unit,
        detector=of.detector,
        bandwidth=of.bandwidth,
        pre_scan=of.beside,
        recheck=of.repeat == _RECHECK,
        dwell=LONG_DWELL if of.long else None,
        intermittent=of.intermittent,
    )
    return Measurement.of(plan, of.position, origin_of(of), recording, live=True)


def origin_of(of: Round) -> str:
    if of.referred:
        return f"{origin_of(of._replace(referred=False))}, referred"
    if of.long:
        return f"long final {of.repeat + 1}" + (", intermittent" if of.intermittent else "")
    return {_RECHECK: "re-check", _IN_VAIN: "re-check, line not found"}.get(of.repeat, f"repeat {of.repeat + 1}")


def _redone(plan: Plan, journal: Journal) -> Iterator[Redone]:
    for reading in journal.all_readings:
        if reading.withdrawn:
            step, standing = reading.step, journal.readings.get(reading.step)
            yield Redone(
                position=step.position,
                hz=reading.frequency(plan),
                repeat=step.repeat + 1,
                level=reading.record.reading or 0.0,
                replacement=standing.record.reading if standing else None,
                reason=reading.withdrawn.reason,
                utc=reading.withdrawn.utc,
            )


def _withdrawn_scans(journal: Journal, exports: Exports) -> Iterator[tuple[list[Measurement], Withdrawal]]:
    """The receiver's, and the exports."""
    for scanned in journal.all_scans:
        if scanned.withdrawn:
            yield [*scanned.by_the_receiver(exports.plan), *scanned.watched(exports.plan)], scanned.withdrawn
    for filed in exports.filed.values():
        if filed.withdrawn:
            with suppress(InputError):
                yield exports.measurements(filed), filed.withdrawn


def _withdrawn_unseen(exports: Exports) -> Iterator[str]:
    """Exports that have no level to list: they lie outside the range, or no longer fit the plan."""
    for filed in exports.filed.values():
        if filed.withdrawn:
            with suppress(InputError):
                if any(m.bands for m in exports.measurements(filed)):
                    continue
            yield f"{filed.export.name} was withdrawn from {filed.position}: {filed.withdrawn.reason.rstrip('.')}."


def _highest(plan: Plan, measurements: Sequence[Measurement], withdrawal: Withdrawal) -> Iterator[Redone]:
    """A level that could have failed the vehicle comes before a higher one of a pre-scan."""
    tops = [m.highest(m.counted) for m in measurements if m.bands]
    if top := max(tops, key=lambda p: (p.source.can_fail and decision.is_over(plan, p.over), p.over), default=None):
        file = "" if top.source.live else top.source.origin
        yield Redone(top.position, top.hz, 0, top.level, None, withdrawal.reason, withdrawal.utc, file)
