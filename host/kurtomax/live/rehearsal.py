"""A short run through all that a live test asks of a receiver."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from kurtomax.emi.emissions import DRIFT_BANDWIDTHS
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.spans import Span
from kurtomax.receiver import words
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.receiver.dialect import HOLD, OVERLOAD
from kurtomax.receiver.driver import FINAL_DWELL, SECOND, TIME_DOMAIN, Receiver

SPAN, BANDWIDTH = Span(100e6, 110e6), 120e3
REACH = DRIFT_BANDWIDTHS * BANDWIDTH
WHOLE = Span(30e6, 1e9)
WATCHED, WATCH_SECONDS = ("peak", "average"), 3.0
FINALS_TO_A_POSITION = 110  # usual for the simulated vehicles; ignition noise takes up to twice as many


@dataclass
class Rehearsal:
    """`outcomes` has a line for each check. The times are estimates for 30 to 1000 MHz."""

    outcomes: list[str] = field(default_factory=list)
    faults: int = 0
    scan_seconds: float = 0.0
    watch_seconds: float = 0.0
    final_seconds: float = FINAL_DWELL

    @property
    def position_seconds(self) -> float:
        return self.scan_seconds + self.watch_seconds + FINALS_TO_A_POSITION * self.final_seconds

    @property
    def test_seconds(self) -> float:
        return 4 * self.position_seconds + 2 * self.scan_seconds


def rehearse(receiver: Receiver, announce: Callable[[str], None] = lambda name: None) -> Rehearsal:
    """A scan comes again at the end, as a final leaves an analyser in another state than it began in."""
    done, highest_hz = Rehearsal(), 105e6
    finals_took: list[float] = []

    def scan() -> str:
        nonlocal highest_hz
        began = time.monotonic()
        found = receiver.pre_scan(SPAN, BANDWIDTH)
        passes = 1 if receiver.has(SECOND) else len(found)
        for_commands = max(0, (time.monotonic() - began) / passes - receiver.seconds_to_scan(SPAN, BANDWIDTH))
        pieces = len(receiver.pieces(WHOLE, BANDWIDTH))
        done.scan_seconds = passes * (receiver.seconds_to_scan(WHOLE, BANDWIDTH) + pieces * for_commands)
        highest_hz = float(found[0].hz[found[0].readings.argmax()])
        return ", ".join(f"{each.readings.max():.1f} dBµV {each.detector}" for each in found)

    def watch() -> str:
        began = time.monotonic()
        found = receiver.watch(SPAN, BANDWIDTH, WATCHED, WATCH_SECONDS)
        is_in_real_time = min(finals_took, default=0) >= FINAL_DWELL  # which a simulated receiver is not
        if found and is_in_real_time and (took := time.monotonic() - began) < WATCH_SECONDS / 2:
            raise ReceiverFault(
                f"sweeps of {WATCH_SECONDS:g} s in all ended after {took:.1f} s, so the receiver does not take as many "
                "as it is told to; leave [scan.hold] out of a copy of the dialect"
            )
        done.watch_seconds = receiver.seconds_to_watch(WHOLE, BANDWIDTH, WATCHED)
        return ", ".join(f"{each.readings.max():.1f} dBµV {each.detector} in {each.looks} sweeps" for each in found)

    def search() -> str:
        nonlocal highest_hz
        trace = receiver.scans(Span(highest_hz - REACH, highest_hz + REACH), BANDWIDTH, "peak", brief=True)[0]
        highest_hz = float(trace.hz[trace.readings.argmax()])
        return f"{trace.readings.max():.1f} dBµV at {highest_hz / 1e6:.2f} MHz"

    def final(detector: str) -> str:
        began = time.monotonic()
        level = receiver.final(highest_hz, detector, BANDWIDTH)
        finals_took.append(time.monotonic() - began)
        done.final_seconds = max(FINAL_DWELL, finals_took[-1])
        return f"{level:.1f} dBµV"

    def long_final(detector: str) -> str:
        return f"{receiver.final(highest_hz, detector, BANDWIDTH, LONG_DWELL):.1f} dBµV"

    checks: dict[str, Callable[[], str]] = {f"scan of {SPAN} MHz": scan, "search around its highest point": search}
    checks |= {f"{name} there": partial(final, name) for name in receiver.dialect.detectors}
    checks["watch for bursts"] = watch
    weighted = [name for name in receiver.dialect.detectors if name != "peak"]
    checks |= {f"{name} for {LONG_DWELL:g} s": partial(long_final, name) for name in weighted}
    checks["the scan again"] = scan
    for name, check in checks.items():
        announce(name)
        try:
            done.outcomes.append(f"{name}: {check()}")
        except ReceiverFault as fault:
            done.outcomes.append(f"{name}: FAULT: {fault}")
            done.faults += 1
    return done


def findings(receiver: Receiver) -> Iterator[str]:
    """What a rehearsal has shown of the receiver."""
    changed = receiver.settings.switched_off
    yield (
        f"Found switched on, and changed: {'; '.join(changed)}."
        if changed
        else "Nothing that moves a level was found on."
    )
    if unchecked := list(dict.fromkeys(receiver.unchecked + ([] if receiver.dialect.sees_overload else [OVERLOAD]))):
        yield f"warning: this dialect does not check {words.listed(unchecked)}."
    if receiver.taken.words:
        yield f"Scans: {receiver.taken.words['detector']}; {words.summary([receiver.taken.words])}."
    if TIME_DOMAIN in receiver.dialect.scan.features and not receiver.has(TIME_DOMAIN):
        yield "It has no time-domain scan, so it scans in steps."
    if not receiver.has(HOLD):
        yield "It holds no maximum for kurtomax, so a watch for bursts fetches each sweep, and is slow."
    if "average" in receiver.dialect.detectors and not receiver.has_cispr_average:
        yield "Its finals have a plain average and no CISPR average, so bursts read lower."
