"""The report's table of the standard's procedure, and of how far this test was checked against it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kurtomax.emi import positions
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.limits import STATUSES, Limit
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.procedure import NO_PROCEDURE, Basis, ScanTime
from kurtomax.emi.rules import places, step, time, video
from kurtomax.emi.timing import duration
from kurtomax.receiver import words
from kurtomax.report.document import Cell, Sheet

NOT_CHECKED = "not checked"


class Fact(NamedTuple):
    item: str
    asks: str
    basis: Basis | None
    found: str


def sheet(a: Assessment) -> Sheet:
    procedure = a.plan.limit.procedure
    facts = [*_margin(a.plan.limit), *_scans(a), *_video(a), *_height(a.plan.limit), *_ambient(a), *_places(a.plan)]
    if not procedure.is_stated:
        facts.insert(0, Fact("Procedure", "", None, NO_PROCEDURE))
    rows: list[list[Cell]] = [
        [item, asks, basis.clause if basis else "", basis.status if basis else "", found]
        for item, asks, basis, found in facts
    ]
    statuses = dict.fromkeys(fact.basis.status for fact in facts if fact.basis)
    legend = " ".join(f'"{status.capitalize()}": {STATUSES[status]}.' for status in statuses)
    columns = {"item": "Item", "asks": "Asks for", "clause": "Clause", "status": "Its status", "found": "This test"}
    return Sheet("procedure", "Procedure", columns, rows, f"Source: {procedure.source}. {legend}" if legend else "")


def _margin(limit: Limit) -> Iterator[Fact]:
    if limit.production:
        over = limit.production - limit.margin
        asks = f"a limit {abs(over):g} dB {'under' if over < 0 else 'over'} the line"
        yield Fact("Production", asks, limit.procedure.production, "included in the limits shown")
    elif limit.margin:
        asks = f"a margin of {limit.margin:g} dB under the line"
        yield Fact("Approval", asks, limit.procedure.margin, "included in the limits shown")


def _scans(a: Assessment) -> Iterator[Fact]:
    for asked in a.plan.limit.procedure.scans:
        scans = [m for m in time.timed(a.measurements) if m.detector in asked.detectors]
        detectors = " and ".join(asked.detectors)
        asks = f"at least {duration(asked.dwell)} a step, or {duration(asked.seconds_per_mhz)} a MHz"
        yield Fact(f"Scan time, {detectors}", asks, asked.basis, _time(scans) if scans else "no such scan counts")
        if scans:
            yield Fact(f"Step, {detectors}", f"at most {words.frequency(asked.step)}", asked.basis, _step(scans, asked))


def _time(scans: Sequence[Measurement]) -> str:
    found = []
    timings = [m.timing for m in scans if m.timing]
    for word, is_too_fast in (("met", False), ("too fast, and clearing nothing", True)):
        if alike := [timing for timing in timings if timing.is_too_fast == is_too_fast]:
            least = min(alike, key=lambda timing: timing.share)
            amount = f"in all, of {duration(least.needed, at_least=True)} needed" if least.is_total else "a step"
            found.append(f"{word}{_share(len(alike), scans)}: {duration(least.seconds)} {amount}")
    if untimed := len(scans) - len(timings):
        found.append(f"{NOT_CHECKED}{_share(untimed, scans)}: no time is stated")
    return "; ".join(found)


def _step(scans: Sequence[Measurement], asked: ScanTime) -> str:
    steps = [m.step for m in scans if m.step]
    found = []
    if coarse := step.too_coarse(scans):
        found.append(f"not met{_share(len(coarse), scans)}: {words.frequency(max(m.step or 0 for m in coarse))}")
    elif steps:
        word = "met" if max(steps) <= step.ROUNDING * asked.step else "within half the bandwidth"
        found.append(f"{word}{_share(len(steps), scans)}: {words.frequency(max(steps))}")
    if unknown := len(scans) - len(steps):
        found.append(f"{NOT_CHECKED}{_share(unknown, scans)}: swept, or not stated to be stepped")
    return "; ".join(found)


def _video(a: Assessment) -> Iterator[Fact]:
    if not (asked := a.plan.limit.procedure.video):
        return
    peaks = [m for m in video.with_the_peak_detector(a.measurements) if m.is_sweep or m.decides]
    widths = [m.recording.video_bandwidth for m in peaks if m.recording.video_bandwidth]
    found = []
    if narrow := video.too_narrow(peaks):
        least = min(m.recording.video_bandwidth or 0 for m in narrow)
        found.append(f"not met{_share(len(narrow), peaks)}: {words.frequency(least)}")
    elif widths:
        found.append(f"met{_share(len(widths), peaks)}: {words.frequency(min(widths))}")
    if unknown := len(peaks) - len(widths):
        found.append(f"{NOT_CHECKED}{_share(unknown, peaks)}: none is stated")
    asks = f"at least {asked.times:g} times the bandwidth"
    yield Fact("Video bandwidth, peak", asks, asked.basis, "; ".join(found) or "no such scan counts")


def _height(limit: Limit) -> Iterator[Fact]:
    if height := limit.procedure.height:
        asks = f"{height.metres:.2f} m" + (f" ± {height.tolerance:g} m" if height.tolerance else "")
        yield Fact("Antenna height", asks, height.basis, f"{NOT_CHECKED}: the lab answers for it")


def _ambient(a: Assessment) -> Iterator[Fact]:
    if not (due := a.plan.limit.procedure.ambient):
        return
    ambient = [m for m in a.measurements if m.position == AMBIENT]
    if not ambient:
        found = "not measured"
    elif a.observations.later_ambient_missing:
        found = "not met: measured before the test, but not after it"
    elif any(m.live and m.is_scan for m in ambient):
        found = "met: scanned before and after the test"
    else:
        found = f"measured, but {NOT_CHECKED} as to when"
    yield Fact("Ambient", due.when, due.basis, found)


def _places(plan: Plan) -> Iterator[Fact]:
    limit, vehicle, sides = plan.limit, plan.vehicle, positions.sides_of(plan.limit)
    if not sides:
        return
    named = {side: [place or "middle" for place in places.complete_on(side, plan)] for side in sides}
    found = "; ".join(f"{side} {len(own)}" + (f" ({', '.join(own)})" if own else "") for side, own in named.items())
    asks = f"one a side for each {vehicle.in_the_beam(limit):.2f} m of length, with a beam of {vehicle.beamwidth:g}°"
    if vehicle.length and (wanted := vehicle.places(limit)):
        middles = ", ".join(f"{(i + 0.5) * vehicle.length / wanted:.1f}" for i in range(wanted))
        asks += f": {wanted} for {vehicle.length:g} m. Evenly spread, they face {middles} m from the front"
        word = "met by the plan" if all(len(own) >= wanted for own in named.values()) else "not met"
        found = f"{word}: {found}"
    else:
        found = f"{NOT_CHECKED}, as no length is given: {found}"
    yield Fact("Places", asks, limit.procedure.places, found)


def _share(count: int, scans: Sequence[Measurement]) -> str:
    return f" in {count} of {len(scans)} scans" if count < len(scans) else ""
