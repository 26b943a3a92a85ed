"""What all the stand-ins share: how they were left, status, waiting for a result, and misbehaving.

Sources: the R&S ESU operating manual (common commands, status), and the Agilent X-Series references (status, 75 Ω).
Guesses: the dB in DETECTORS and MODE_LOSS, which stand for a fluctuating signal; how levels compress; the texts of
errors; and that nothing waits for a measurement that is continuous.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any, ClassVar, Protocol

import numpy as np

from kurtomax.simulation.receivers.device import Device, Table
from kurtomax.simulation.receivers.scpi import Refused, block
from kurtomax.uncertainty.laws import Floats

MISBEHAVIOURS = (
    "refuses",
    "ignores",
    "overload",
    "no value",
    "drops the line",
    "never starts",
    "short trace",
    "frozen",
)
NO_VALUE = 9.91e37
OLD_LEVEL = -20.0  # dBµV, in a trace that nothing has been measured into
DBM = 106.9897  # dBµV at 50 Ω
PREAMPLIFIER = 20.0  # dB
SIX_DB = 1.41  # a Gaussian filter's width at 6 dB, over that at 3 dB
# What the world is asked for, and the dB that are added to it.
DETECTORS = {
    "POS": ("peak", 0.0),
    **dict.fromkeys(("QPE", "QPEAK", "QUAS"), ("quasi-peak", 0.0)),
    **dict.fromkeys(("AVER", "VAV"), ("mean", 0.0)),
    **dict.fromkeys(("CAV", "EAV"), ("average", 0.0)),
    **dict.fromkeys(("RMS", "CRMS", "RAV"), ("mean", 3.0)),
    **dict.fromkeys(("NORM", "NORMAL"), ("peak", -3.0)),
    "SAMP": ("mean", -3.0),
    "NEG": ("mean", -6.0),
}
MODE_LOSS = {"MINH": 6.0, "AVER": 3.0, "VID": 3.0, "POW": 3.0}

COMMON: Table = {
    "*IDN?": "identify",
    "*RST": "preset",
    ":SYSTem:PRESet": "preset",  # guess, but for the Rigol
    "*CLS": "clear",
    "*OPC?": "complete",
    "*OPC": "arm",
    "*WAI": "wait",
    "*ESR?": "events",
    ":SYSTem:ERRor[:NEXT]?": "next_error",
    ":ABORt": "abort",
}


class World(Protocol):
    """Its detectors are "peak", "quasi-peak", the plain "mean" over the dwell, and the CISPR "average"."""

    def signals(
        self, hz: Floats, detectors: list[str], bandwidth: float, dwell: float, at_once: bool = False
    ) -> list[Floats]:
        """dBµV at the input for each detector: each frequency in turn for `dwell` seconds, or all `at_once`."""

    def held(
        self,
        hz: Floats,
        detectors: list[str],
        bandwidth: float,
        dwell: float,
        starts: Floats,
        sweeps: int,
        every: float,
    ) -> list[Floats]:
        """The max hold of `sweeps` that begin `every` so many seconds. Each comes to `hz` so long after its start."""


def nearest(value: float, ladder: Iterable[float]) -> float:
    return float(min(ladder, key=lambda rung: abs(rung - value)))


def cispr_bandwidth(hz: float) -> float:
    return 200.0 if hz < 150e3 else 9e3 if hz < 30e6 else 120e3 if hz <= 1e9 else 1e6


def _by_detector(detectors: list[str], ask: Callable[[list[str]], list[Floats]]) -> list[Floats]:
    wanted = list(dict.fromkeys(DETECTORS[detector][0] for detector in detectors))
    levels = dict(zip(wanted, ask(wanted), strict=True))
    return [levels[DETECTORS[detector][0]] + DETECTORS[detector][1] for detector in detectors]


class StandIn(Device):
    """`reading_low` is True for all of LEFT_ON, or some of its names. `misbehaviour` is one of MISBEHAVIOURS, from
    the measurement numbered `after` on.
    """

    MODELS: ClassVar[dict[str, tuple[str, float]]]  # *IDN? and the highest frequency; the first is the default
    PRESET: ClassVar[dict[str, Any]]
    START: ClassVar[dict[str, Any]]  # how it differs from the preset when it is not reading low
    LEFT_ON: ClassVar[dict[str, dict[str, Any]]]
    KEPT: ClassVar[tuple[str, ...]] = ()  # by a preset
    LEVEL = "%.9E"
    OVERLOAD = 0  # its bit in the status register

    def __init__(
        self,
        world: World,
        reading_low: bool | Collection[str] = False,
        misbehaviour: str = "",
        after: int = 0,
        model: str = "",
    ) -> None:
        if misbehaviour and misbehaviour not in MISBEHAVIOURS:
            raise ValueError(f"{misbehaviour!r} is none of {MISBEHAVIOURS}")
        self.world, self.misbehaviour, self.after = world, misbehaviour, after
        self.model = model or next(iter(self.MODELS))
        self.identity, self.top = self.MODELS[self.model]
        left = set(self.LEFT_ON if reading_low is True else reading_low or ())
        if left - set(self.LEFT_ON):
            raise ValueError(f"{sorted(left - set(self.LEFT_ON))} cannot be left on in a {self.model}")
        super().__init__(self.PRESET | self.START)
        for name, settings in self.LEFT_ON.items():
            self.state |= settings if name in left else {}
        self.traces: dict[int, Floats] = {}  # dBµV at 50 Ω
        self.measurements = self.condition = 0
        self.latched = self.OVERLOAD * ("overload" in left)
        self._running: tuple[dict[int, Floats], bool, bool] | None = None
        self._armed = self._polled = False
        if "error" in left:
            self.complain(-113, "left by an earlier program")

    def does(self, misbehaviour: str) -> bool:
        return self.misbehaviour == misbehaviour and self.measurements >= self.after

    def apply(self, name: str, value: Any, n: int) -> None:
        if name.endswith("bandwidth") and self.does("refuses"):
            super().apply(name, 9e3, n)
            raise Refused(-221)
        super().apply(name, "DBM" if name == "unit" and self.does("ignores") else value, n)

    def signal(self, bit: int, on: bool) -> None:
        """A bit of the condition register, which is latched as it rises."""
        self.latched |= bit * on & ~self.condition
        self.condition = self.condition & ~bit | bit * on

    def identify(self, *_: object) -> str:
        return self.identity

    def preset(self, *_: object) -> None:
        self.state = self.PRESET | {k: v for k, v in self.state.items() if k.rstrip("0123456789") in self.KEPT}
        self.traces, self._running = {}, None
        self.changed()

    def clear(self, *_: object) -> None:
        self.errors, self.event_status, self.latched, self._armed = [], 0, 0, False

    def events(self, *_: object) -> str:
        if self._armed and not self.busy():
            self.event_status, self._armed = self.event_status | 1, False
        events, self.event_status = self.event_status, 0
        return self.text(events)

    def read_condition(self, *_: object) -> str:
        return self.text(self.condition)

    def read_latched(self, *_: object) -> str:
        latched, self.latched = self.latched, 0
        return self.text(latched)

    def arm(self, *_: object) -> None:
        self._armed = True

    def abort(self, *_: object) -> None:
        self._running = None

    def complete(self, *_: object) -> str:
        self.wait()
        return "1"

    def wait(self, *_: object) -> None:
        if self._running:
            (traces, overloaded, at_the_end), self._running = self._running, None
            self.traces |= traces
            self.signal(self.OVERLOAD, overloaded)
            self.signal(self.OVERLOAD, at_the_end)

    def busy(self) -> bool:
        """A measurement that is polled for has ended by the second time."""
        if self._polled:
            self.wait()
        self._polled = True
        return self._running is not None

    def begin(self) -> None:
        if self.does("drops the line"):
            raise ConnectionAbortedError
        if self.does("never starts"):
            raise Refused(-213)
        self.signal(self.OVERLOAD, False)

    def detect(
        self, hz: Floats, detectors: list[str], bandwidth: float, dwell: float, at_once: bool = False
    ) -> list[Floats]:
        return _by_detector(detectors, lambda wanted: self.world.signals(hz, wanted, bandwidth, dwell, at_once))

    def hold(
        self, hz: Floats, traces: list[int], bandwidth: float, dwell: float, starts: Floats, sweeps: int
    ) -> list[Floats]:
        """For each trace, after so many sweeps without a pause. One that is not in max hold is not simulated."""
        held = [n for n in traces if self.get("mode", n) == "MAXH"]
        levels = _by_detector(
            [self.get("detector", n) for n in held],
            lambda wanted: self.world.held(hz, wanted, bandwidth, dwell, starts, sweeps, float(starts[-1] + dwell)),
        )
        return [levels[held.index(n)] if n in held else np.full(hz.size, OLD_LEVEL) for n in traces]

    def holds(self, traces: list[int]) -> bool:
        """Whether one measurement is several sweeps, of which a trace keeps the highest."""
        return self.get("count") > 1 and any(self.get("mode", n) == "MAXH" for n in traces)

    def compress(self, levels: list[Floats], ceiling: float) -> tuple[list[Floats], Floats]:
        """The levels, and by how many dB each point is overloaded."""
        excess = np.maximum(np.max(levels, axis=0) - ceiling, 18.75 * self.does("overload"))
        return [level - 0.8 * excess for level in levels], excess

    def finish(self, traces: dict[int, Floats], excess: Floats, continuous: bool) -> None:
        """The result is held back until it is waited for."""
        if self.does("no value"):
            traces = {n: np.append(levels[:-1], np.nan) for n, levels in traces.items()}
        if self.does("short trace"):
            traces = {n: levels[:-1] for n, levels in traces.items()}
        if not (continuous or self.does("frozen")):
            self._running, self._polled = (traces, bool(excess.any()), bool(excess[-1])), False
        self.measurements += 1

    def in_unit(self, levels: Floats) -> Floats:
        """The impedance enters only the conversion from a power to a voltage or a current."""
        ohms, unit = 75 if "75" in str(self.get("impedance")) else 50, self.get("unit")
        dbuv = levels + 10 * np.log10(ohms / 50)
        if unit in ("V", "W"):
            values = 10 ** (dbuv / 20 - 6) if unit == "V" else 10 ** ((levels - DBM) / 10 - 3)
        else:
            values = levels - DBM if unit == "DBM" else dbuv - {"DBMV": 60, "DBUA": 20 * np.log10(ohms)}.get(unit, 0)
        return np.where(np.isnan(values), NO_VALUE, values)

    def data(self, levels: Floats, digits: int = 0) -> str:
        values, form = self.in_unit(levels), self.get("format")
        if form.startswith("REAL"):
            kind = (">" if self.get("order") == "NORM" else "<") + ("f8" if form.endswith("64") else "f4")
            return block(values.astype(kind).tobytes().decode("latin-1"), digits)
        if values.size > 1 and (values == values[0]).all():  # only for speed, in zero span
            return ",".join([self.LEVEL % values[0]] * values.size)
        return ",".join([self.LEVEL] * values.size) % tuple(values.tolist())
