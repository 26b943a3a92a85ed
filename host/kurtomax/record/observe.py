"""Turns the readings in a log into measurements, such as exports of the same levels would give."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kurtomax.emi import steps
from kurtomax.emi.chain import Chain
from kurtomax.emi.choice import of_file
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.observations import Observations, Redone, Search
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.emi.steps import AFTER
from kurtomax.files.cells import is_number
from kurtomax.logbook.log import Log, utc_minute
from kurtomax.receiver import words
from kurtomax.record import journal, late_exports, scans
from kurtomax.record.late_exports import Late
from kurtomax.uncertainty.laws import Floats

# A tinySA's scan and a logarithmic detector weight no pulses, whatever the plan says of the detector.
_SAMPLING = ("tinysa", "adc")
# In place of a repeat's number. A re-check whose line stayed away is a final, but says nothing of drift.
_RECHECK, _IN_VAIN = 10**6, 10**6 + 1


def observe(log: Log, plan: Plan, unread: Sequence[Late] = ()) -> Observations:
    """`unread` are exports that count, though the log does not have them yet."""
    late = [*late_exports.stored(log), *unread]
    readings, stored = journal.readings(log), scans.stored(log)
    standing = [each for each in stored if not each.withdrawn]
    counted = [each for each in readings if not each.withdrawn]
    measurements = [m for each in standing for m in each.measurements(plan)]
    measurements += [m for position, e in late for m in of_file(plan, position, e.name, e.recordings)]
    measurements += finals(plan, counted)
    receivers = [note.body for note in log.notes("receiver")]
    planned = [] if plan.spots else steps.scans(plan, bool(receivers))
    later = [scan for scan in planned if scan.when == AFTER and receivers]
    exported = [(each.scan.position, export) for each in standing for export in each.exports if export.sha256]
    exported += late
    ambient = plan.live_ambient if plan.spots else any(scan.position == AMBIENT for scan in planned)
    times = [each.utc for taken in (readings, stored) for each in taken]
    return Observations(
        measurements=measurements,
        ambient_planned=ambient or any(m.position == AMBIENT for m in measurements),
        inputs=(Input("log", log.path.name, log.sha256()), *(Input(name, e.name, e.sha256) for name, e in exported)),
        notes=tuple(dict.fromkeys(_notes(log, receivers, times))),
        simulated=log.simulated or any(export.simulated for _, export in exported),
        redone=(*_redone(plan, readings, stored), *_withdrawn_exports(log, plan)),
        amendments=tuple(journal.amendments(log)),
        later_ambient_missing=any(scan not in {each.scan for each in standing} for scan in later),
        equipment=tuple(dict.fromkeys(_equipment(log, receivers))),
        file_notes=tuple(f"{export.name}: {note}." for _, export in exported for note in export.notes),
        sees_overload=bool(receivers) and all(receiver["sees_overload"] for receiver in receivers),
        searches=tuple(
            Search(each.hz, each.found, each.sweeps, each.trace(plan, scan.scan.position))
            for scan in standing
            for each in scan.searches
        ),
        vouched=tuple(journal.vouched(log, counted, plan)),
    )


def finals(plan: Plan, readings: Sequence[journal.Reading]) -> list[Measurement]:
    """A measurement for each position, repeat and detector. Readings beside finals are brief, and so fail nothing."""
    by_receiver = all(each.by == "receiver" for each in readings)  # which has read its bandwidth back
    lists: dict[tuple[int, str, str | None, bool], list[tuple[float, float]]] = {}
    for each in readings:
        repeat, position, hz = each.step.repeat, each.step.position, each.frequency(plan)
        if each.step.closing:
            repeat = _IN_VAIN if each.absent else _RECHECK
        lists.setdefault((repeat, position, detector_of(plan, each.by), False), []).append(
            (hz, each.record.reading or 0)
        )
        if each.beside:
            lists.setdefault((repeat, position, each.beside[0], True), []).append((hz, each.beside[1]))
    return [
        measurement(plan, position, repeat, np.array(sorted(points)), detector, is_beside, by_receiver)
        for (repeat, position, detector, is_beside), points in sorted(lists.items(), key=lambda item: item[0][0])
    ]


def detector_of(plan: Plan, by: str) -> str | None:
    """Of a reading that was typed, or taken by the receiver or by a source of that name."""
    if by == "receiver":
        return plan.limit.detector
    return "sample" if by in _SAMPLING else plan.live_detector or plan.detector


def measurement(
    plan: Plan,
    position: str,
    repeat: int,
    points: Floats,
    detector: str | None,
    brief: bool = False,
    by_receiver: bool = False,
) -> Measurement:
    """From rows of a frequency and its corrected level, which is what the instrument records."""
    hz, levels = points.astype(float).T
    unit = "dBuV" if plan.has_antenna else plan.limit.unit
    bandwidth = plan.limit.bandwidth if by_receiver else plan.stand_ins.bandwidth
    recording = Recording(hz, levels - Chain.of(plan, position).added(hz), unit, detector, bandwidth, pre_scan=brief)
    origin = {_RECHECK: "re-check", _IN_VAIN: "re-check, line not found"}.get(repeat, f"repeat {repeat + 1}")
    return Measurement.of(plan, position, origin, replace(recording, recheck=repeat == _RECHECK), live=True)


def _redone(plan: Plan, readings: Sequence[journal.Reading], stored: Sequence[scans.Stored]) -> Iterator[Redone]:
    levels = {each.step: each.record.reading for each in readings if not each.withdrawn}
    for each in (each for each in readings if each.withdrawn):
        step, level = each.step, each.record.reading or 0.0
        yield Redone(
            step.position, each.frequency(plan), step.repeat + 1, level, levels.get(step), each.reason, each.withdrawn
        )
    for scan in (scan for scan in stored if scan.withdrawn):
        yield from _highest_withdrawn(scan.measurements(plan), scan.reason, scan.withdrawn)


def _withdrawn_exports(log: Log, plan: Plan) -> Iterator[Redone]:
    for (position, export), reason, utc in late_exports.withdrawn(log):
        yield from _highest_withdrawn(of_file(plan, position, export.name, export.recordings), reason, utc)


def _highest_withdrawn(measurements: Sequence[Measurement], reason: str, utc: str) -> Iterator[Redone]:
    """A level that could have failed the vehicle comes before a higher one of a pre-scan."""
    tops = [m.point(int(np.nanargmax(m.over))) for m in measurements if m.bands]
    if top := max(tops, key=lambda point: (point.source.can_fail and point.over >= 0, point.over), default=None):
        yield Redone(
            top.position, top.hz, 0, top.level, None, reason, utc, "" if top.source.live else top.source.origin
        )


def _notes(log: Log, receivers: Sequence[dict[str, Any]], times: Sequence[str]) -> Iterator[str]:
    if times:
        yield f"The readings were taken from {utc_minute(min(times))} to {utc_minute(max(times))} UTC."
    faults = Counter(entry.record.kind for entry in log.entries() if entry.record.result is None)
    if gaps := faults.pop("gap", 0):
        yield f"The log has {gaps} gap(s), as after a restart of the instrument. Only readings that it holds count."
    yield from (f"The log holds {count} {kind} event(s)." for kind, count in faults.items())
    faults = Counter(note.body["text"] for note in log.notes("fault"))
    yield from (f"{count} measurement(s) gave no level: {text}." for text, count in faults.most_common(5))
    yield from _watched(log)
    settings = [note.body for note in log.notes("receiver settings")]
    if changed := dict.fromkeys(change for each in settings for change in each["changed"]):
        yield f"Changed on the receiver before it measured: {'; '.join(changed)}."
    if unchecked := list(dict.fromkeys(what for each in settings for what in each["unchecked"])):
        yield (
            f"The receiver's commands do not check {words.listed(unchecked)}. "
            "If the receiver had any of these switched on, its levels are wrong by that much."
        )
    for receiver in receivers:
        if not receiver["tried"] and not receiver["simulated"]:
            yield (
                f"The commands for {receiver['dialect']} have not been tried on such a device by kurtomax's "
                "makers. Each setting was read back from the receiver."
            )
        if not receiver["sees_overload"]:
            yield f"The commands for {receiver['dialect']} include no check for an overload."


def _watched(log: Log) -> Iterator[str]:
    levels: dict[tuple[str, str], list[float]] = {}
    for note in log.notes("watched"):
        levels.setdefault((f"{note.body['hz'] / 1e6:.1f}", note.body["position"]), []).append(note.body["level"])
    for (mhz, position), watched in levels.items():
        yield (
            f"The operator watched {mhz} MHz, {position}, for {len(watched)} reading(s) of up to {max(watched):.1f}. "
            "These are in the log, and are no part of the verdict."
        )


def _equipment(log: Log, receivers: Sequence[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    for identity, _, source in log.boots().values():
        yield "Instrument", f"{identity}, with the source '{source}'"
    yield from (("Receiver, as it answered", receiver["identity"]) for receiver in receivers)
    for topic, label in (("scan", "Pre-scans"), ("step", "Finals")):
        notes = log.notes(topic)
        by_detector: dict[str, list[dict[str, str]]] = {}
        for each in (each for note in notes for each in note.body.get("words") or _from_replies(note.body)):
            by_detector.setdefault(each["detector"], []).append(each)
        for detector, taken in by_detector.items():
            yield f"{label}, {detector}", words.summary(taken)


def _from_replies(body: dict[str, Any]) -> list[dict[str, str]]:
    """Release 0.2 kept only the receiver's own answers."""
    replies = body.get("settings") or {}
    names = {"bandwidth": "bandwidth", "step": "step", "dwell time": "dwell"}
    numbers = {key: float(replies[name]) for name, key in names.items() if is_number(replies.get(name, ""))}
    code = replies.get("detector", "").upper()[:1]
    return [words.of([{"P": "peak", "Q": "quasi-peak"}.get(code, "average")], numbers)] if code else []
