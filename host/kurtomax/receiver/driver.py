"""Takes scans and finals from a receiver, in the quickest way that it has."""

import math
import random
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from kurtomax.emi.measurement import Recording
from kurtomax.emi.plan import FrontEnd
from kurtomax.emi.spans import Span
from kurtomax.emi.units import DETECTORS
from kurtomax.errors import InputError
from kurtomax.receiver import dialect as dialects
from kurtomax.receiver import measuring, meter, words
from kurtomax.receiver.connection import Connection, LineLost, ReceiverFault
from kurtomax.receiver.dialect import CISPR_AVERAGE, HOLD, Dialect, Procedure
from kurtomax.receiver.measuring import Result, Spoilt
from kurtomax.receiver.model import Model, identify
from kurtomax.receiver.pace import MOST_POINTS, Pace, Piece
from kurtomax.receiver.settings import Settings, Values
from kurtomax.receiver.watch import Watch
from kurtomax.uncertainty.laws import Floats

STEPS_PER_BANDWIDTH = 2.4  # 50 kHz at 120 kHz
SCAN_DWELL, FINAL_DWELL = 0.005, 1.0  # seconds at each frequency, as UN R10 asks of a scanning receiver
BRIEF_DWELL = 0.1  # seconds: the time constant of a CISPR meter, and enough to catch pulses at 10 Hz
SEARCH_DWELL = 0.3  # seconds, in the time domain: as long as a stepped search takes
LONGEST_PAUSE = 0.1  # seconds between the sweeps of one measurement, to be waited for
MOST_VIDEO = 3e6  # Hz; a wider video filter is rare
SECOND, TIME_DOMAIN = "second", "time_domain"

T = TypeVar("T")
Progress = Callable[[float], None]


class Taken(NamedTuple):
    """A measurement's settings: as the receiver read them back, and in words."""

    replies: dict[str, str]
    words: dict[str, str]


class _Swept(NamedTuple):
    """A piece of a scan, with a trace for each detector."""

    hz: Floats
    traces: list[Floats]
    result: Result


class Receiver:
    """Without a `dialect`, it is chosen by the receiver's identity. `taken` is of the latest measurement.

    `on_piece` is shown each piece of a scan as it comes: its detector, frequencies and levels.
    A piece of a scan takes no longer than `piece_seconds`, if the receiver can be asked for fewer points.
    """

    def __init__(
        self, connection: Connection, dialect: Dialect | None = None, front_end: FrontEnd | None = None
    ) -> None:
        self.connection, self.front_end = connection, front_end or FrontEnd()
        self.identity = identify(connection)
        dialect = dialect or dialects.for_identity(self.identity)
        model = Model(connection, dialect, self.identity)
        # Asked now, as the log says from the start whether an overload would show.
        answered = [model.answers(status.query) for status in dialect.statuses if not status.means]
        self.dialect = replace(dialect, sees_overload=dialect.sees_overload and all(answered))
        self.settings = Settings(connection, self.dialect, model, own_transducers=bool(self.front_end.transducers))
        self.taken = Taken({}, {})
        self.unit = self.front_end.unit
        self.on_piece: Callable[[str, Floats, Floats], None] = lambda detector, hz, levels: None
        self.piece_seconds = math.inf
        self._features: dict[tuple[str, str], bool] = {}  # whether it has each one, once that has been tried
        self._neutral_for = 0.0  # the bandwidth
        self._chance = random.Random(0)  # seeded, so that a simulated test can be repeated
        for name in dialects.FROM_THE_PLAN:
            can_be_set = self.dialect.scan.sets(name) and self.dialect.final.sets(name)
            if getattr(self.front_end, name) is not None and not can_be_set:
                raise InputError(
                    f"the dialect for {self.dialect.title} cannot set the {name}",
                    "leave it out of the plan",
                    "cannot-be-set",
                )

    @property
    def unchecked(self) -> list[str]:
        """What may move a level unseen, in words."""
        return self.dialect.unchecked(self.settings.silent)

    @property
    def has_cispr_average(self) -> bool:
        """Whether a final's average is the highest behind a CISPR meter, the receiver's or ours, as far as is known."""
        return self.has(CISPR_AVERAGE, "final") or self.dialect.final.zero_span

    def has(self, feature: str, kind: str = "scan") -> bool:
        """As far as is known. The first measurement that would use it tells."""
        return self._features.get((kind, feature), feature in getattr(self.dialect, kind).features)

    def require(self, detector: str) -> None:
        if detector not in self.dialect.detectors:
            raise InputError(f"the dialect for {self.dialect.title} has no {detector} detector")

    def prepare(self, bandwidth: float) -> None:
        """Switch off all that would move a level. Each measurement does this first, if it has to."""
        if not self.connection.is_open:
            self.settings.model.require_the_same()
        self.settings.neutralise(self._values(bandwidth))
        self._neutral_for = bandwidth

    def pre_scan(
        self,
        span: Span,
        bandwidth: float,
        progress: Progress = lambda done: None,
        dwell: float | None = None,
        step: float | None = None,
    ) -> list[Recording]:
        """With peak, and with average if the receiver has it: that shows the carriers which pulses hide."""

        def scans(detector: str, progress: Progress) -> list[Recording]:
            return self.scans(span, bandwidth, detector, progress, dwell=dwell, step=step)

        found = scans("peak", lambda done: progress(done / (1 if self.has(SECOND) else 2)))
        if len(found) == 1 and "average" in self.dialect.detectors:
            found += scans("average", lambda done: progress((1 + done) / 2))
            self.taken.words["detector"] = "peak, then average"
        return found

    def scans(
        self,
        span: Span,
        bandwidth: float,
        detector: str,
        progress: Progress = lambda done: None,
        brief: bool = False,
        dwell: float | None = None,
        step: float | None = None,
    ) -> list[Recording]:
        """That detector's first, and then a second one's if the receiver takes both at once.

        `dwell` is the least time at each step, in seconds, and `step` the largest, in Hz.
        """
        self.require(detector)

        def take(features: Sequence[str]) -> list[Recording]:
            pace, detectors = _pace(bandwidth, TIME_DOMAIN in features, brief, dwell, step), _with(detector, features)
            pieces, parts = self.pieces(span, bandwidth, dwell, step), []
            for done, piece in enumerate(pieces):
                progress(done / len(pieces))
                parts.append(self._sweep(piece, pace, detectors, features))
                # A time-domain scan picks its own step, a quarter of the bandwidth.
                if step and not pace.at_once and parts[-1].hz[1] - parts[-1].hz[0] > 1.001 * step:
                    raise ReceiverFault(f"the receiver's steps are wider than {words.frequency(step)}")
                self.on_piece(detector, parts[-1].hz, parts[-1].traces[0])
            self.taken = _taken(parts[-1], detectors, pace.at_once)
            return self._joined(parts, detectors, pace.dwell)

        return self._quickest("scan", take, without=[HOLD])

    def watch(
        self,
        span: Span,
        bandwidth: float,
        detectors: Sequence[str],
        seconds: float | None = None,
        progress: Progress = lambda done: None,
    ) -> list[Recording]:
        """The max hold of many fast sweeps, for each of the detectors that it has. Its average is a plain one.

        It takes so many `seconds` in all, or else long enough to catch a burst that is on for 1 % of the time.
        """

        def take(features: Sequence[str]) -> list[Recording]:
            passes, pieces, watch = self._plan_a_watch(span, bandwidth, detectors, seconds, features)
            parts: list[list[_Swept]] = []
            for together in passes:
                parts.append([self._stay(watch, piece, together, features, progress) for piece in pieces])
            looks = np.reshape(watch.looks, (len(passes), -1)).min(axis=1).tolist()
            self.taken = _taken(parts[-1][-1], passes[-1], TIME_DOMAIN in features)
            self.taken.words.update(words.of_a_watch(passes, watch.longest_look, min(looks), watch.watched))
            return [
                replace(recording, watched=watch.watched, looks=count, stay=watch.watched / len(watch.looks))
                for together, swept, count in zip(passes, parts, looks, strict=True)
                for recording in self._joined(swept, together, watch.longest_look)
            ]

        detectors = self._known(detectors)
        if not detectors:
            return []
        self._be_neutral(round(bandwidth))  # which shows whether this model has a count of sweeps
        hold = self.dialect.scan.features.get(HOLD)
        if hold and any(setting.read in self.settings.silent for setting in hold.settings):
            self._features["scan", HOLD] = False
        return self._quickest("scan", take, without=[SECOND] if len(detectors) != 2 else [])

    def seconds_to_scan(
        self, span: Span, bandwidth: float, brief: bool = False, dwell: float | None = None, step: float | None = None
    ) -> float:
        """With one detector, or two at once; without the time that commands take."""
        return _pace(bandwidth, self.has(TIME_DOMAIN), brief, dwell, step).seconds(span.stop - span.start)

    def seconds_to_watch(
        self, span: Span, bandwidth: float, detectors: Sequence[str], seconds: float | None = None
    ) -> float:
        """Without the time that commands take, and the receiver's pauses between sweeps."""
        features = [name for name in self.dialect.scan.features if self.has(name)]
        return self._plan_a_watch(span, bandwidth, self._known(detectors), seconds, features)[-1].expected_seconds

    def pieces(
        self, span: Span, bandwidth: float, dwell: float | None = None, step: float | None = None
    ) -> list[Piece]:
        """Of a scan. Their steps are well within the bandwidth."""
        return self._cut(span, _pace(bandwidth, self.has(TIME_DOMAIN), False, dwell, step), self.piece_seconds)

    def final(self, hz: float, detector: str, bandwidth: float, dwell: float = FINAL_DWELL) -> float:
        """In its `unit`."""
        return self.finals(hz, detector, bandwidth, dwell)[detector]

    def finals(self, hz: float, detector: str, bandwidth: float, dwell: float = FINAL_DWELL) -> dict[str, float]:
        """By detector: that one, and a second if the receiver takes both at once.

        If it `has_cispr_average`, that is its average, unless the dwell is too brief for a meter to settle.
        """
        self.require(detector)
        # A dwell that is longer than the receiver takes is taken in parts.
        parts = max(1, math.ceil(dwell / self.dialect.final.longest_dwells.get(detector, math.inf)))

        def take(features: Sequence[str]) -> dict[str, float]:
            found = [
                self._final(hz, _with(detector, features), bandwidth, dwell / parts, features) for _ in range(parts)
            ]
            if parts > 1:
                self.taken.words["dwell"] = f"{parts} × {self.taken.words.get('dwell', words.duration(dwell / parts))}"
            return {name: max(each[name] for each in found) for name in found[0]}

        has_a_meter = detector == "average" and dwell >= meter.SETTLED
        return self._quickest("final", take, without=[] if has_a_meter else [CISPR_AVERAGE])

    def _quickest(self, kind: str, take: Callable[[Sequence[str]], T], without: Collection[str]) -> T:
        """With all the features that it may have. If they fail before they have ever worked, with fewer."""
        wanted = [name for name in getattr(self.dialect, kind).features if self.has(name, kind) and name not in without]
        proven = [name for name in wanted if (kind, name) in self._features]
        untried = [name for name in wanted if name not in proven]
        *attempts, last = (each for size in range(len(untried), -1, -1) for each in combinations(untried, size))
        for tried in attempts:
            try:
                found = take([*proven, *tried])
                break
            except ReceiverFault as fault:
                if isinstance(fault, Spoilt | LineLost) or all((kind, name) in self._features for name in tried):
                    raise
        else:
            tried, found = last, take(proven)
        self._features |= {(kind, name): name in tried for name in untried}
        return found

    def _final(
        self, hz: float, detectors: Sequence[str], bandwidth: float, dwell: float, features: Sequence[str]
    ) -> dict[str, float]:
        how = self.dialect.final.with_features(features, detectors[0])
        values = self._values(bandwidth, how, detectors) | {"frequency": round(hz), "dwell": dwell}
        result = self._measure(how, values, [how.levels], dwell)
        (levels,) = result.traces
        if how.values and levels.size != how.values * len(detectors):
            raise ReceiverFault(f"the receiver gave {levels.size} levels in place of {how.values * len(detectors)}")
        is_metered = CISPR_AVERAGE in features
        self.taken = Taken(result.replies, words.of(detectors, result.numbers, cispr_average=is_metered))
        if len(detectors) > 1:
            return dict(zip(sorted(detectors, key=DETECTORS.index, reverse=True), levels.tolist(), strict=True))
        if detectors[0] == "average" and not is_metered:  # each point of a zero-span trace is a brief plain mean
            return {"average": meter.highest(levels, result.numbers.get("dwell", dwell))}
        return {detectors[0]: float(levels.max())}

    def _known(self, detectors: Sequence[str]) -> list[str]:
        return [name for name in dict.fromkeys(detectors) if name in self.dialect.detectors]

    def _plan_a_watch(
        self, span: Span, bandwidth: float, detectors: Sequence[str], seconds: float | None, features: Sequence[str]
    ) -> tuple[list[list[str]], list[Piece], Watch]:
        """The detectors of each pass. The pieces are as wide as can be, since each needs a long stay."""
        passes = [list(detectors)] if SECOND in features and len(detectors) == 2 else [[name] for name in detectors]
        pace = _pace(bandwidth, TIME_DOMAIN in features)
        pieces = self._cut(span, pace)
        return passes, pieces, Watch(pace, pieces[0].width, len(passes) * len(pieces), seconds, HOLD in features)

    def _stay(
        self, watch: Watch, piece: Piece, detectors: Sequence[str], features: Sequence[str], progress: Progress
    ) -> _Swept:
        held = None
        for pace, sweeps in watch.stay(self._chance):
            progress(watch.done)
            swept = self._sweep(piece, pace, detectors, features, sweeps)
            self._features |= {("scan", name): True for name in features}  # so a later fault is no refusal
            if held and not np.array_equal(held.hz, swept.hz):
                raise ReceiverFault("the receiver's frequencies changed during the watch")
            held = swept._replace(traces=list(np.maximum(held.traces, swept.traces))) if held else swept
        assert held  # a stay has at least one sweep
        return held

    def _cut(self, span: Span, pace: Pace, longest: float = math.inf) -> list[Piece]:
        can_take_fewer = self.dialect.scan.sets("step") or self.dialect.scan.sets("points")
        return pace.pieces(span, self.dialect.points, can_take_fewer, longest)

    def _sweep(
        self, piece: Piece, pace: Pace, detectors: Sequence[str], features: Sequence[str], sweeps: int = 1
    ) -> _Swept:
        how = self.dialect.scan.with_features(features, detectors[0])
        queries = [how.levels, *(how.features[name].levels for name in features if name == SECOND)]
        seconds = pace.seconds(piece.width)
        values = self._values(pace.bandwidth, how, detectors) | {
            "start": piece.start,
            "stop": piece.start + piece.width,
            "step": piece.step,
            "points": piece.steps + 1,
            "dwell": pace.dwell,
            "sweep": math.ceil(round(seconds * 1e4, 6)) / 1e4,
            "sweeps": sweeps,
        }
        result = self._measure(how, values, queries, sweeps * seconds + (sweeps - 1) * LONGEST_PAUSE)
        return _Swept(_axis(result, piece.steps + 1), result.traces, result)

    def _joined(self, parts: Sequence[_Swept], detectors: Sequence[str], dwell: float) -> list[Recording]:
        hz, which = np.unique(np.concatenate([part.hz for part in parts]), return_inverse=True)
        bandwidth, found = parts[-1].result.numbers["bandwidth"], []
        for i, name in enumerate(detectors):
            levels = np.full(hz.size, -np.inf)
            np.maximum.at(levels, which, np.concatenate([part.traces[i] for part in parts]))
            found.append(Recording(hz, levels, self.unit, name, bandwidth, pre_scan=True, dwell=dwell))
        return found

    def _values(self, bandwidth: float, how: Procedure | None = None, detectors: Sequence[str] = ()) -> Values:
        attenuation, preamplifier = self.front_end.attenuation, self.front_end.preamplifier
        return {
            "bandwidth": round(bandwidth),
            "sweeps": 1,
            "video": round(min(10 * bandwidth, MOST_VIDEO)),
            "attenuation": None if attenuation is None else f"{attenuation:g}",
            "preamplifier": None if preamplifier is None else "ON" if preamplifier else "OFF",
            **{key: how.detectors[name] for key, name in zip(("detector", SECOND), detectors, strict=False) if how},
        }

    def _be_neutral(self, bandwidth: float) -> None:
        if not self.connection.is_open or self._neutral_for != bandwidth:
            try:
                self.prepare(bandwidth)
            except ReceiverFault as fault:
                raise Spoilt(str(fault)) from None  # fewer features would only wait for a lost receiver again

    def _measure(self, how: Procedure, values: Values, queries: Sequence[str], seconds: float) -> Result:
        bandwidth = float(str(values["bandwidth"]))
        self._be_neutral(bandwidth)
        self._neutral_for = 0.0  # until this has ended well
        result = measuring.measure(self.settings, how, values, queries, seconds)
        self._neutral_for = bandwidth
        return result


def _with(detector: str, features: Sequence[str]) -> list[str]:
    return [detector, "average" if detector == "peak" else "peak"] if SECOND in features else [detector]


def _pace(
    bandwidth: float, at_once: bool, brief: bool = False, dwell: float | None = None, step: float | None = None
) -> Pace:
    step = min(bandwidth / STEPS_PER_BANDWIDTH, step or math.inf)
    if at_once:
        return Pace(bandwidth, step, max(SEARCH_DWELL if brief else FINAL_DWELL, dwell or 0), at_once)
    return Pace(bandwidth, step, dwell or SCAN_DWELL, at_once)


def _taken(last: _Swept, detectors: Sequence[str], at_once: bool) -> Taken:
    read = last.result.numbers
    # An analyser shares its sweep time out among its points.
    numbers = {"dwell": read.get("sweep", 0) / (last.hz.size - 1), **read, "step": float(last.hz[1] - last.hz[0])}
    return Taken(last.result.replies, words.of(detectors, numbers, at_once))


def _axis(result: Result, points: int) -> Floats:
    """From what the receiver read back. A stop that is off step may come as one more point."""
    start, stop = result.numbers["start"], result.numbers["stop"]
    if step := result.numbers.get("step"):
        hz = start + step * np.arange(min(MOST_POINTS, (stop - start) / step + 1e-6) // 1 + 1)
        hz = np.append(hz, stop) if hz[-1] < stop and result.traces[0].size > hz.size else hz
    else:
        hz = np.linspace(start, stop, int(min(MOST_POINTS, result.numbers.get("points", points))))
    for trace in result.traces:
        if trace.size != hz.size:
            raise ReceiverFault(f"the receiver gave {trace.size} levels in place of {hz.size}")
    if hz.size < 2 or hz[1] - hz[0] > result.numbers["bandwidth"]:
        raise ReceiverFault("the receiver's steps are wider than its bandwidth")
    return hz
