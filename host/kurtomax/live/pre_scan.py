"""What a receiver scans for one set-up, before any final."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kurtomax.emi import emissions, spans, transmitters
from kurtomax.emi.ambient import Ambient
from kurtomax.emi.limits import Limit
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Span
from kurtomax.emi.steps import Scan
from kurtomax.receiver.driver import SECOND, TIME_DOMAIN, Progress, Receiver, Taken


class Scanned(NamedTuple):
    recordings: list[Recording]
    watch: list[Recording]
    taken: list[Taken]


def take(receiver: Receiver, scan: Scan, judge: Judge, ambient: Ambient, progress: Progress) -> Scanned:
    """The watch for bursts comes first, so that a line has little time to drift between its pre-scan and its finals."""
    plan, bandwidth = judge.plan, judge.plan.limit.bandwidth or 0
    if scan.position == AMBIENT or plan.watch == 0:
        return _pre_scan(receiver, scan, judge, ambient, progress)
    # Where each antenna has a scan, they share the position's time.
    seconds = plan.watch and plan.watch * (scan.span.stop - scan.span.start) / spans.width(plan.judged)
    scanning = receiver.seconds_to_scan(scan.span, bandwidth, **_pace(plan.limit, "peak"))
    share = 1 - scanning / (scanning + receiver.seconds_to_watch(scan.span, bandwidth, ["peak"], seconds))
    # The average shows a line under the peaks of sparks. Under an average limit, peak is not worth a second pass.
    detectors = ["average"] if plan.limit.detector == "average" and not receiver.has(SECOND) else ["peak", "average"]
    watch = receiver.watch(scan.span, bandwidth, detectors, seconds, lambda done: progress(share * done))
    of_the_watch = receiver.taken
    recordings, _, taken = _pre_scan(receiver, scan, judge, ambient, lambda done: progress(share + (1 - share) * done))
    return Scanned(recordings, watch, [*taken, of_the_watch])


def _pre_scan(receiver: Receiver, scan: Scan, judge: Judge, ambient: Ambient, progress: Progress) -> Scanned:
    """A time-domain scan is quick enough to measure broadband noise whole with quasi-peak, and not only sample it."""
    limit = judge.plan.limit
    bandwidth = limit.bandwidth or 0
    recordings, taken = receiver.pre_scan(scan.span, bandwidth, progress, **_pace(limit, "peak")), [receiver.taken]
    if limit.detector != "quasi-peak" or scan.position == AMBIENT or not receiver.has(TIME_DOMAIN):
        return Scanned(recordings, [], taken)
    pieces = [
        receiver.scans(span, bandwidth, limit.detector, **_pace(limit, limit.detector))[0]
        for span in _noisy(scan, recordings, judge, ambient)
    ]
    if pieces:
        hz, readings = (np.concatenate([getattr(each, name) for each in pieces]) for name in ("hz", "readings"))
        recordings.append(replace(pieces[0], hz=hz, readings=readings))
        taken.append(receiver.taken)
    return Scanned(recordings, [], taken)


def _pace(limit: Limit, detector: str) -> dict[str, Any]:
    """What the limit's procedure asks of a scan. An analyser's time for each MHz counts too."""
    asked = limit.procedure.scan(detector)
    return {"dwell": max(asked.dwell, asked.seconds_per_mhz * asked.step / 1e6), "step": asked.step} if asked else {}


def _noisy(scan: Scan, recordings: Sequence[Recording], judge: Judge, ambient: Ambient) -> list[Span]:
    """The bands in which broadband noise is over the limit."""
    plan = judge.plan
    measured = [Measurement.of(plan, scan.position, "", each, live=True) for each in recordings]
    found = emissions.reduce(transmitters.mask(measured, ambient, judge)[0], judge.exceeds).emissions
    bands = [plan.bands[each.top.band] for each in found if each.kind == emissions.BROADBAND]
    return [Span(*row) for row in spans.merged(bands).clip(*scan.span).tolist()]
