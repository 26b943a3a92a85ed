"""Takes scans and finals from a receiver, in the quickest way that it has."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from kurtomax.emi.measurement import Recording
from kurtomax.emi.plan import FrontEnd
from kurtomax.emi.spans import Span
from kurtomax.emi.units import DETECTORS
from kurtomax.errors import InputError
from kurtomax.receiver import dialect as dialects
from kurtomax.receiver import measuring, words
from kurtomax.receiver.connection import Connection, ReceiverFault
from kurtomax.receiver.dialect import Dialect, Procedure
from kurtomax.receiver.measuring import Result, Spoilt
from kurtomax.receiver.settings import Settings, Values
from kurtomax.uncertainty.laws import Floats

STEPS_PER_BANDWIDTH = 2.4  # 50 kHz at 120 kHz
SCAN_DWELL, FINAL_DWELL = 0.005, 1.0  # seconds at each frequency, as UN R10 asks of a scanning receiver
BRIEF_DWELL = 0.1  # seconds: the time constant of a CISPR meter, and enough to catch pulses at 10 Hz
SEARCH_DWELL = 0.3  # seconds, in the time domain: as long as a stepped search takes
SEGMENT_BANDWIDTHS = 250  # that a time-domain scan takes in at once, about: 30 MHz at 120 kHz
MOST_POINTS = 2_000_000
MOST_VIDEO = 3e6  # Hz; a wider video filter is rare
SECOND, TIME_DOMAIN = "second", "time_domain"
_BANNER_LINES = 3

T = TypeVar("T")
Progress = Callable[[float], None]


class Taken(NamedTuple):
    """A measurement's settings: as the receiver read them back, and in words."""

    replies: dict[str, str]
    words: dict[str, str]


class Receiver:
    """Without a `dialect`, it is chosen by the receiver's identity. `taken` is of the latest measurement.

    `on_piece` is shown each piece of a scan as it comes: its detector, frequencies and levels.
    A piece takes no longer than `piece_seconds`, if the receiver can be asked for fewer points.
    """

    def __init__(
        self, connection: Connection, dialect: Dialect | None = None, front_end: FrontEnd | None = None
    ) -> None:
        self.connection, self.front_end = connection, front_end or FrontEnd()
        self.identity = self._identify()
        self.dialect = dialect or dialects.for_identity(self.identity)
        self.settings = Settings(connection, self.dialect, own_transducers=bool(self.front_end.transducers))
        self.taken = Taken({}, {})
        self.unit = self.front_end.unit
        self.on_piece: Callable[[str, Floats, Floats], None] = lambda detector, hz, levels: None
        self.piece_seconds = math.inf
        self._features: dict[tuple[str, str], bool] = {}  # whether it has each one, once that has been tried
        self._neutral_for = 0.0  # the bandwidth
        for name in dialects.FROM_THE_PLAN:
            can_be_set = self.dialect.scan.sets(name) and self.dialect.final.sets(name)
            if getattr(self.front_end, name) is not None and not can_be_set:
                raise InputError(
                    f"the dialect for {self.dialect.title} cannot set the {name}; leave it out of the plan"
                )

    @property
    def unchecked(self) -> list[str]:
        """What may move a level unseen, in words."""
        return self.dialect.unchecked(self.settings.left_out)

    def has(self, feature: str, kind: str = "scan") -> bool:
        """As far as is known. The first measurement that would use it tells."""
        return self._features.get((kind, feature), feature in getattr(self.dialect, kind).features)

    def require(self, detector: str) -> None:
        if detector not in self.dialect.detectors:
            raise InputError(f"the dialect for {self.dialect.title} has no {detector} detector")

    def prepare(self, bandwidth: float) -> None:
        """Switch off all that would move a level. Each measurement does this first, if it has to."""
        connection = self.connection
        if not connection.is_open and self._identify() != self.identity:
            connection.close()
            raise ReceiverFault(f"{connection.resource}: another receiver answers now than {self.identity}")
        self.settings.neutralise(self._values(bandwidth))
        self._neutral_for = bandwidth

    def pre_scan(self, span: Span, bandwidth: float, progress: Progress = lambda done: None) -> list[Recording]:
        """With peak, and with average if the receiver has it: that shows the carriers which pulses hide."""
        found = self.scans(span, bandwidth, "peak", lambda done: progress(done / (1 if self.has(SECOND) else 2)))
        if len(found) == 1 and "average" in self.dialect.detectors:
            found += self.scans(span, bandwidth, "average", lambda done: progress((1 + done) / 2))
            self.taken.words["detector"] = "peak, then average"
        return found

    def scans(
        self, span: Span, bandwidth: float, detector: str, progress: Progress = lambda done: None, brief: bool = False
    ) -> list[Recording]:
        """That detector's first, and then a second one's if the receiver takes both at once."""
        self.require(detector)
        return self._quickest(
            "scan", lambda features: self._scans(span, bandwidth, detector, features, progress, brief)
        )

    def seconds_to_scan(self, span: Span, bandwidth: float, brief: bool = False) -> float:
        """With one detector, or two at once; without the time that commands take."""
        return _seconds(span.stop - span.start, bandwidth, self.has(TIME_DOMAIN), brief)

    def final(self, hz: float, detector: str, bandwidth: float, dwell: float = FINAL_DWELL) -> float:
        """In its `unit`."""
        return self.finals(hz, detector, bandwidth, dwell)[detector]

    def finals(self, hz: float, detector: str, bandwidth: float, dwell: float = FINAL_DWELL) -> dict[str, float]:
        """By detector: that one, and a second if the receiver takes both at once."""
        self.require(detector)

        def take(features: Sequence[str]) -> dict[str, float]:
            how, detectors = self.dialect.final.with_features(features), _detectors(detector, features)
            values = self._values(bandwidth, how, detectors) | {"frequency": round(hz), "dwell": dwell}
            result = self._measure(how, values, [how.levels], dwell)
            (levels,) = result.traces
            if how.values and levels.size != how.values * len(detectors):
                raise ReceiverFault(f"the receiver gave {levels.size} levels in place of {how.values * len(detectors)}")
            self.taken = Taken(result.replies, words.of(detectors, result.numbers))
            if len(detectors) == 1:
                return {detector: _indication(levels, detector, dwell)}
            return dict(zip(sorted(detectors, key=DETECTORS.index, reverse=True), levels.tolist(), strict=True))

        return self._quickest("final", take)

    def _quickest(self, kind: str, take: Callable[[Sequence[str]], T]) -> T:
        """With all the features that it may have. If that fails the first time, with fewer."""
        wanted = [name for name in getattr(self.dialect, kind).features if self.has(name, kind)]
        proven = [name for name in wanted if (kind, name) in self._features]
        untried = [name for name in wanted if name not in proven]
        *attempts, last = (each for size in range(len(untried), -1, -1) for each in combinations(untried, size))
        for tried in attempts:
            try:
                found = take([*proven, *tried])
                break
            except Spoilt:
                raise
            except ReceiverFault:
                continue
        else:
            tried, found = last, take(proven)
        self._features |= {(kind, name): name in tried for name in untried}
        return found

    def _scans(
        self, span: Span, bandwidth: float, detector: str, features: Sequence[str], progress: Progress, brief: bool
    ) -> list[Recording]:
        how, detectors = self.dialect.scan.with_features(features), _detectors(detector, features)
        queries = [how.levels, *(how.features[name].levels for name in features if name == SECOND)]
        at_once = TIME_DOMAIN in features
        dwell = (SEARCH_DWELL if brief else FINAL_DWELL) if at_once else SCAN_DWELL
        pieces = self.pieces(span, bandwidth)
        hz, traces = [], []
        for done, (start, step, steps) in enumerate(pieces):
            progress(done / len(pieces))
            seconds = _seconds(step * steps, bandwidth, at_once, brief)
            values = self._values(bandwidth, how, detectors) | {"dwell": dwell, "sweep": round(seconds, 3)}
            values |= {"start": start, "stop": start + step * steps, "step": step, "points": steps + 1}
            result = self._measure(how, values, queries, seconds)
            hz.append(_axis(result, steps + 1))
            traces.append(result.traces)
            self.on_piece(detector, hz[-1], result.traces[0])
        apart = float(hz[-1][1] - hz[-1][0])
        # An analyser shares its sweep time out among its points.
        numbers = {"dwell": result.numbers.get("sweep", 0) / (hz[-1].size - 1), **result.numbers, "step": apart}
        in_words = words.of(detectors, numbers, at_once)
        self.taken = Taken(result.replies, in_words)
        each_once, which = np.unique(np.concatenate(hz), return_inverse=True)
        found = []
        for name, parts in zip(detectors, zip(*traces, strict=True), strict=True):
            levels = np.full(each_once.size, -np.inf)
            np.maximum.at(levels, which, np.concatenate(parts))
            found.append(
                Recording(each_once, levels, self.unit, name, result.numbers["bandwidth"], pre_scan=True, dwell=dwell)
            )
        return found

    def pieces(self, span: Span, bandwidth: float) -> list[tuple[int, int, int]]:
        """The start, the step and the number of steps of each, well within the bandwidth and in whole Hz."""
        width, most = span.stop - span.start, self.dialect.points - 1
        needed = math.ceil(width * STEPS_PER_BANDWIDTH / bandwidth)
        if needed > MOST_POINTS:
            raise InputError(f"a scan of {span} MHz at {bandwidth / 1e3:g} kHz would have over {MOST_POINTS} points")
        can_take_fewer = self.dialect.scan.sets("step") or self.dialect.scan.sets("points")
        brief_pieces = self.seconds_to_scan(span, bandwidth) / self.piece_seconds if can_take_fewer else 0
        count = math.ceil(max(needed / most, brief_pieces))
        steps = math.ceil(needed / count) if can_take_fewer else most
        step = math.ceil(width / count / steps)
        # The last piece steps back a little, to end with the range.
        return [
            (round(min(span.start + i * step * steps, span.stop - step * steps)), step, steps) for i in range(count)
        ]

    def _values(self, bandwidth: float, how: Procedure | None = None, detectors: Sequence[str] = ()) -> Values:
        attenuation, preamplifier = self.front_end.attenuation, self.front_end.preamplifier
        return {
            "bandwidth": round(bandwidth),
            "video": round(min(10 * bandwidth, MOST_VIDEO)),
            "attenuation": None if attenuation is None else f"{attenuation:g}",
            "preamplifier": None if preamplifier is None else "ON" if preamplifier else "OFF",
            **{key: how.detectors[name] for key, name in zip(("detector", SECOND), detectors, strict=False) if how},
        }

    def _measure(self, how: Procedure, values: Values, queries: Sequence[str], seconds: float) -> Result:
        bandwidth = float(str(values["bandwidth"]))
        if not self.connection.is_open or self._neutral_for != bandwidth:
            try:
                self.prepare(bandwidth)
            except ReceiverFault as fault:
                raise Spoilt(str(fault)) from None  # fewer features would only wait for a lost receiver again
        self._neutral_for = 0.0  # until this has ended well
        result = measuring.measure(self.settings, how, values, queries, seconds)
        self._neutral_for = bandwidth
        return result

    def _identify(self) -> str:
        line = self.connection.query("*IDN?")
        for _ in range(_BANNER_LINES):
            if line.count(",") >= 3:
                return "".join(char if char.isprintable() else " " for char in line.lstrip("> "))[:200]
            line = self.connection.read("*IDN?")
        raise ReceiverFault(f"{self.connection.resource}: what answers is no SCPI instrument")


def _detectors(detector: str, features: Sequence[str]) -> list[str]:
    return [detector, "average" if detector == "peak" else "peak"] if SECOND in features else [detector]


def _seconds(width: float, bandwidth: float, at_once: bool, brief: bool) -> float:
    if at_once:
        return math.ceil(width / bandwidth / SEGMENT_BANDWIDTHS) * (SEARCH_DWELL if brief else FINAL_DWELL)
    return SCAN_DWELL * width * STEPS_PER_BANDWIDTH / bandwidth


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


def _indication(levels: Floats, detector: str, dwell: float) -> float:
    """Of an analyser's zero-span trace. Each point of an average is brief, so they are averaged as a meter would."""
    window = round(levels.size * BRIEF_DWELL / dwell)
    if detector != "average" or window < 2:
        return float(levels.max())
    volts = 10 ** (levels / 20)
    return float(20 * np.log10(np.convolve(volts, np.full(window, 1 / window), "valid").max()))
