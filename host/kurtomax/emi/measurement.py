"""A measurement: levels with their position, settings, origin and correction chain. Exports and live readings alike."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from kurtomax.emi import timing, units
from kurtomax.emi.chain import Chain, require_unit, serving_at
from kurtomax.emi.grid import Grid
from kurtomax.emi.parts import matches
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.procedure import ScanTime
from kurtomax.emi.spans import Flags, Span
from kurtomax.emi.timing import Timing, duration
from kurtomax.errors import InputError
from kurtomax.uncertainty.laws import Floats

# An analyser's 100 kHz at 3 dB stands in for a receiver's 120 kHz at 6 dB.
NARROWEST, WIDEST = 0.8, 1.25
SAME = 1e-3  # dB; a board's floats move a reading by less
SHORTEST_DWELL = 0.4  # seconds: four time constants of the quasi-peak meter
SEARCH = "a search"  # the origin of a live look for a line


@dataclass(frozen=True, eq=False)
class Recording:
    """What a receiver gave, sorted by frequency. None stands for a setting that is not known."""

    hz: Floats
    readings: Floats
    unit: str | None
    detector: str | None = None
    bandwidth: float | None = None
    mode: str | None = None
    name: str = ""
    transducer: str = ""
    overloads: tuple[float, ...] = ()
    video_bandwidth: float | None = None
    pre_scan: bool = False  # taken to find the frequencies for finals, even if it has the limit's detector
    dwell: float | None = None  # seconds at each frequency
    distance: float | None = None
    polarisation: str | None = None
    item: str | None = None
    date: str | None = None
    unread: tuple[tuple[str, str], ...] = ()  # each setting that is stated but not understood, with its text
    section: str = ""  # of its file, if it is a table or a sweep of its own and no other view of the same scan
    by_polarisation: bool = False  # its file holds the rows of each
    passed_over: bool = False
    automatic: bool = False  # finals that the receiver took by itself, straight after its scan
    recheck: bool = False  # taken as the set-up was closed, to show the drift
    attenuation: float | None = None
    clock: str = ""  # the times of day that its file states
    watched: float = 0.0  # seconds that a watch for bursts took, if this is its max hold
    looks: int = 0  # how often that watch came to each frequency
    intermittent: bool = False  # long finals of an emission that came and went
    stay: float = 0.0  # the seconds for which a watch kept coming back to each frequency
    sweep_time: float | None = None  # seconds from its first frequency to its last
    time_is_a_bound: bool = False  # its sweep time or dwell may have been shorter than it says
    held: bool | None = None  # whether it is a max hold
    sweeps: int = 0  # how many that took in
    hold_time: float | None = None  # seconds for which it ran
    step: float | None = None  # Hz, if it was stepped and not swept

    def repeats(self) -> list["Recording"]:
        """A list that has every frequency k times holds k repeats."""
        if distinct(self.hz).size == self.hz.size:
            return [self]
        counts = np.unique(self.hz, return_counts=True)[1]
        k = 1 if np.ptp(counts) else int(counts[0])
        return [self] if k == 1 else [replace(self, hz=self.hz[i::k], readings=self.readings[i::k]) for i in range(k)]


@dataclass(frozen=True, eq=False)
class Measurement:
    """`origin` names its file, or its repeat in a live test. `unused` are the traces of its file that were passed over.

    `masked` flags the points that show a transmitter, and not the vehicle's disturbance.
    """

    plan: Plan = field(repr=False)
    position: str
    origin: str
    live: bool
    recording: Recording
    chain: Chain
    readings: Floats  # in dBµV, or in the limit's unit where the receiver applied the antenna factor
    levels: Floats  # in the limit's unit; NaN where a correction table does not reach
    masked: Flags
    unused: tuple[Recording, ...] = ()
    states_its_detector: bool = True
    SHORTEST_TRACE: ClassVar = 50  # points; an analyser's has more, and a list of finals seldom

    @classmethod
    def of(cls, plan: Plan, position: str, origin: str, recording: Recording, live: bool = False) -> "Measurement":
        """What the recording does not state is taken from the plan."""
        # A bare "dB" does not say over what.
        unit = plan.unit if recording.unit in (None, "dB") else recording.unit
        if not unit:
            raise InputError(
                "the file states no unit for its levels", "give unit under [receiver] in the plan", "no-unit"
            )
        require_unit(plan, unit)
        hz = recording.hz
        judged = hz[plan.band_of(hz) >= 0]
        one_by_one = plan.are_spots(judged).all() or (live and not recording.pre_scan)
        swept = None if one_by_one else Span(float(judged[0]), float(judged[-1]))
        chain = Chain.of(plan, position, None if live else origin, swept)
        if position != AMBIENT and (bare := judged[serving_at(chain.budgets, judged) < 0]).size:
            chain.budget_at(float(bare[0]))  # raises
        readings = units.to_dbuv(recording.readings, unit)
        states_its_detector = units.is_detector(recording.detector)
        recording = _completed(plan, replace(recording, unit=unit), live)
        if not live and any(matches(pattern, origin) for pattern in plan.recheck_scans):
            recording = replace(recording, recheck=True)
        levels = readings + chain.added(hz)
        return cls(
            plan=plan,
            position=position,
            origin=origin,
            live=live,
            recording=recording,
            chain=chain,
            readings=readings,
            levels=levels,
            masked=np.zeros(hz.size, bool),
            states_its_detector=states_its_detector,
        )

    @property
    def hz(self) -> Floats:
        return self.recording.hz

    @property
    def detector(self) -> str:
        """One that nothing states is taken for the limit's, and the report says so."""
        return self.recording.detector or self.plan.limit.detector

    @property
    def bandwidth(self) -> float:
        """In Hz. One that is not stated is taken for the limit's, and is 0 if the limit has none."""
        return self.recording.bandwidth or self.plan.limit.bandwidth or 0.0

    @property
    def states_its_bandwidth(self) -> bool:
        """Or need not, as the limit has none."""
        return bool(self.recording.bandwidth or not self.plan.limit.bandwidth)

    @property
    def unread(self) -> list[tuple[str, str]]:
        """The settings that are not understood, of those that its level depends on."""
        matters = {
            "bandwidth": bool(self.plan.limit.bandwidth),
            "video bandwidth": self.plan.limit.detector != "average",
            "trace mode": True,
            "dwell": self.detector == "quasi-peak",
        }
        return [(setting, text) for setting, text in self.recording.unread if matters.get(setting)]

    @property
    def reads_low(self) -> list[str]:
        """Why the level by the limit's own procedure may be higher. Without such a reason, it can clear."""
        return [*self.settings_read_low, *filter(None, [self.too_fast])]

    @property
    def settings_read_low(self) -> list[str]:
        limit, mode, reasons = self.plan.limit, self.recording.mode, []
        if not units.is_detector(self.detector):
            reasons.append(f"the detector {self.detector!r} is not one that kurtomax knows")
        elif not units.reads_no_lower(self.detector, limit.detector):
            reasons.append(f"the {self.detector} detector does not match the {limit.detector} limit, and can read low")
        if mode and mode != limit.detector:
            reasons.append(f"a trace in {mode} mode can read too low")
        if limit.bandwidth and self.bandwidth < NARROWEST * limit.bandwidth:
            used, wanted = self.bandwidth / 1e3, limit.bandwidth / 1e3
            reasons.append(f"a bandwidth of {used:g} kHz reads too low for this limit's {wanted:g} kHz")
        reasons += [f"the {setting} is stated as {text!r}, which is not understood" for setting, text in self.unread]
        if self.detector == "quasi-peak" and (dwell := self.recording.dwell) and dwell < SHORTEST_DWELL:
            reasons.append(f"a quasi-peak meter does not settle in a dwell of {dwell * 1e3:.3g} ms, and reads low")
        video = self.recording.video_bandwidth
        # A narrow video filter averages, which only an average limit allows.
        if video and limit.detector != "average" and video < NARROWEST * self.bandwidth:
            reasons.append(f"a video bandwidth of {video / 1e3:g} kHz reads too low")
        return reasons

    @cached_property
    def too_fast(self) -> str:
        """By how much, if it is. What the ambient's scan misses hides nothing of the vehicle's."""
        if not (self.timing and self.timing.is_too_fast) or self.position == AMBIENT:
            return ""
        taken, needed = duration(self.timing.seconds), duration(self.timing.needed, at_least=True)
        if self.timing.is_total:
            span = units.megahertz(float(np.ptp(self.hz)))
            return f"a sweep of {taken} is too fast: the procedure asks for {needed} over {span} MHz"
        return f"a dwell of {taken} is too short: the procedure asks for {needed}"

    @property
    def asked(self) -> ScanTime | None:
        """What the limit's procedure asks of a scan with its detector."""
        return self.plan.limit.procedure.scan(self.detector) if self.is_sweep else None

    @cached_property
    def timing(self) -> Timing | None:
        return timing.of(self.recording, self.detector, self.asked) if self.asked else None

    @cached_property
    def step(self) -> float | None:
        """None for a trace that may be swept, whose points hold all that lay between them."""
        spacing = spacing_of(self.hz)
        is_fine = self.asked and spacing <= self.asked.step
        return self.recording.step or (spacing if self.live or is_fine else None)

    @property
    def can_clear(self) -> bool:
        """Whether a level under the limit shows that the vehicle is."""
        return not self.reads_low

    @property
    def can_fail(self) -> bool:
        """Whether a level over the limit shows that the vehicle is."""
        return not (self.may_read_high or self.recording.pre_scan)

    @property
    def may_read_high(self) -> bool:
        limit = self.plan.limit
        wide = limit.bandwidth is not None and self.bandwidth > WIDEST * limit.bandwidth
        return wide or bool(self.unread) or not units.reads_no_higher(self.detector, limit.detector)

    @property
    def decides(self) -> bool:
        """Whether it has the limit's own settings, as a final must."""
        return self.can_clear and self.can_fail

    @property
    def settings(self) -> tuple[str | None, bool, bool]:
        """Measurements that differ in these are never repeats of each other."""
        return self.recording.detector, self.can_clear, self.can_fail

    @cached_property
    def is_scan(self) -> bool:
        """Whether it steps through a range, and is no list of frequencies that were picked one by one."""
        if (self.live and not self.recording.pre_scan) or self.hz.size < 5:
            return False
        steps = np.diff(distinct(self.hz))
        even = np.abs(np.diff(steps)) <= 0.25 * steps[1:]
        return bool(even.size and even.mean() > (0.5 if self.hz.size >= self.SHORTEST_TRACE else 0.8))

    @cached_property
    def is_sweep(self) -> bool:
        """Whether the procedure's times and steps apply. Watches and searches only add to a scan that keeps them."""
        recording = self.recording
        if not self.is_scan or recording.automatic or recording.watched or (self.live and self.origin == SEARCH):
            return False
        if self.bands and self.spot_bands == self.bands:
            return False
        # The finals of a clock's harmonics are evenly spaced too.
        is_a_short_list = self.hz.size < self.SHORTEST_TRACE and spacing_of(self.hz) > WIDEST * self.bandwidth
        return not (is_a_short_list and self.detector == self.plan.limit.detector)

    @cached_property
    def band(self) -> np.ndarray:
        return self.plan.band_of(self.hz)

    @cached_property
    def over(self) -> Floats:
        """How far each level is over the limit; NaN where it is not judged."""
        return np.where(self.band >= 0, self.levels - self.plan.limit.at(self.hz), np.nan)

    @cached_property
    def counted(self) -> Flags:
        return ~np.isnan(self.over) & ~self.masked

    @cached_property
    def overloaded(self) -> Flags:
        return np.isin(self.hz, self.recording.overloads)

    @cached_property
    def bands(self) -> set[int]:
        """Those in which it has a level that counts."""
        return set(np.flatnonzero(np.bincount(self.band[self.counted])).tolist())

    @cached_property
    def spot_bands(self) -> set[int]:
        """Those in which it has nothing but the frequency that the plan names."""
        if not self.plan.spots:
            return set()
        return self.bands - set(np.unique(self.band[~self.plan.are_spots(self.hz)]).tolist())

    @cached_property
    def grid(self) -> Grid:
        hz = self.hz[~np.isnan(self.levels)]
        has_gaps = self.bandwidth and (self.recording.step or 0) > WIDEST * self.bandwidth
        holds_its_bins = self.detector == "peak" and self.spot_bands != self.bands and not has_gaps
        return Grid(distinct(hz), self.bandwidth, holds_its_bins)

    def point(self, index: int) -> "Point":
        hz = float(self.hz[index])
        return Point(self, hz, float(self.levels[index]), float(self.plan.limit.at(hz)))

    def highest(self, flags: Flags) -> "Point":
        """Of the flagged points, relative to the limit."""
        return self.point(int(np.where(flags, self.over, -np.inf).argmax()))


class Point(NamedTuple):
    """One level of a measurement."""

    source: Measurement
    hz: float
    level: float
    limit: float

    @property
    def over(self) -> float:
        return self.level - self.limit

    @property
    def position(self) -> str:
        return self.source.position

    @property
    def band(self) -> int:
        return int(self.source.plan.band_of(np.array([self.hz]))[0])

    @property
    def reading(self) -> float:
        """Before the plan's corrections."""
        m = self.source
        here = slice(m.hz.searchsorted(self.hz), m.hz.searchsorted(self.hz, "right"))
        return float(m.readings[here][np.argmax(m.levels[here] == self.level)])


def distinct(hz: Floats) -> Floats:
    """In rising order. A scan's are so already, and sorting a million of them is not free."""
    return hz if (hz[1:] > hz[:-1]).all() else np.unique(hz)


def spacing_of(hz: Floats) -> float:
    """The usual distance between neighbouring frequencies; 0 if there is only one."""
    steps = np.diff(distinct(hz))
    return float(np.median(steps)) if steps.size else 0.0


def detector_of(plan: Plan, recording: Recording) -> str | None:
    """The plan's stands in for one that is not stated, or not understood."""
    return recording.detector if units.is_detector(recording.detector) else plan.detector or recording.detector


def _completed(plan: Plan, recording: Recording, live: bool) -> Recording:
    """What a file states always wins over the plan."""
    given, unread = plan.stand_ins, dict(recording.unread)
    if live:
        return replace(recording, detector=detector_of(plan, recording))
    answered = {"bandwidth": given.bandwidth, "video bandwidth": given.video_bandwidth, "dwell": given.dwell}
    answered_mode = given.mode if "trace mode" in unread or recording.held is None else None
    says_how_long = recording.hold_time or (recording.sweeps > 1 and (recording.sweep_time or recording.dwell))
    may_be_held = given.mode in (None, "max hold") if recording.held is None else recording.held
    return replace(
        recording,
        held=recording.held if recording.held is not None or not given.mode else given.mode == "max hold",
        hold_time=given.max_hold if may_be_held and not (recording.held and says_how_long) else recording.hold_time,
        detector=detector_of(plan, recording),
        bandwidth=recording.bandwidth or given.bandwidth,
        video_bandwidth=recording.video_bandwidth or given.video_bandwidth,
        dwell=recording.dwell or given.dwell,
        mode=recording.mode or units.trace_mode("", answered_mode or ""),
        unread=tuple(each for each in unread.items() if not {**answered, "trace mode": answered_mode}.get(each[0])),
    )
