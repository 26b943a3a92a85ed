"""What the three swept analysers share.

Sources: those of the families. Guesses: the sizes of all the losses, which stand for a fluctuating signal; the
automatic bandwidths, sweep time and attenuation; and how the frequencies give way to each other.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from kurtomax.simulation.receivers.device import Table
from kurtomax.simulation.receivers.scpi import Number, Refused, flag, quantity
from kurtomax.simulation.receivers.stand_in import (
    COMMON,
    DBM,
    DETECTORS,
    MODE_LOSS,
    OLD_LEVEL,
    PREAMPLIFIER,
    SIX_DB,
    StandIn,
    cispr_bandwidth,
    nearest,
)
from kurtomax.uncertainty.laws import Floats

HZ = Number(-100e9, 100e9, "Hz")
OFFSET = Number(-100, 100, "dB")
ONE_THREE = [m * 10.0**e for e in range(7) for m in (1, 3)]
SWEPT: Table = COMMON | {
    "[:SENSe]:FREQuency:STARt": ("start", HZ),
    "[:SENSe]:FREQuency:STOP": ("stop", HZ),
    "[:SENSe]:FREQuency:CENTer": ("centre", HZ),
    "[:SENSe]:FREQuency:SPAN": ("span", Number(0, 100e9, "Hz")),
    "[:SENSe]:FREQuency:OFFSet": ("shift", HZ),  # guess on the Keysight
    "[:SENSe]:SWEep:TIME:AUTO": ("auto_time", flag),
    "[:SENSe]:POWer[:RF]:ATTenuation:AUTO": ("auto_attenuation", flag),
    "[:SENSe]:POWer[:RF]:GAIN[:STATe]": ("preamplifier", flag),
    "[:SENSe]:CORRection:CSET:ALL[:STATe]": ("corrections", flag),
    "[:SENSe]:CORRection:CSET<4>[:STATe]": ("correction", flag),
    ":INITiate:CONTinuous": ("continuous", flag),
    ":INITiate[:IMMediate]": "initiate",
    ":CALCulate:MARKer<4>:STATe": ("marker", flag),
    ":CALCulate:MARKer<4>:Y?": "read_marker",
}
PRESET: dict[str, Any] = (
    dict(start=0.0, stop=1.5e9, shift=0.0, bandwidth=1e6, auto_width=True, video=1e6, auto_video=True, emi=False)
    | dict(time=1e-3, auto_time=True, count=1, continuous=True, detector="POS", mode="BLAN", mode1="WRIT")
    | dict(reference=0.0, offset=0.0, attenuation=10, auto_attenuation=True, preamplifier=False, unit="DBM")
    | dict(corrections=False, correction=False, impedance="50", math="OFF", marker=False, point=None)
)
START: dict[str, Any] = dict(detector1="SAMP", emi=True, bandwidth=200.0, auto_width=False, format="REAL,32")
LEFT_ON: dict[str, dict[str, Any]] = {
    "offset": {"offset": -10.0},
    "frequency offset": {"shift": -1e6},
    "correction": {"corrections": True, "correction1": True},
    "75 ohm": {"impedance": "75"},
    "video": {"video": 10.0, "auto_video": False},
    "averaging": {"mode1": "AVER", "count": 10},
    "min hold": {"mode1": "MINH"},
    "unit": {"unit": "DBMV"},
    "filter": {"emi": False},
    "preamplifier": {"preamplifier": True, "attenuation": 0, "auto_attenuation": False},
    "error": {},
}
_MOST_SAMPLES = 400_000
_LOSS = 6.0  # dB, of a correction or of trace math
_LOG_AVERAGE = 2.5  # dB, as for noise


class Analyser(StandIn):
    """Frequencies are kept without their offset, and the reference level in dBm."""

    COUPLED: ClassVar = dict(
        auto_width="bandwidth", auto_video="video", auto_time="time", auto_attenuation="attenuation"
    )
    TRACES = 4
    EMI_WIDTHS: ClassVar[Sequence[float]] = (200, 9e3, 120e3, 1e6)
    WIDTHS: ClassVar[Sequence[float]] = ONE_THREE[2:-1]
    VIDEO_WIDTHS: ClassVar[Sequence[float]] = ONE_THREE
    ATTENUATIONS = (0, 10, 30)  # dB, when automatic: the least, how far above the reference level, and the most
    FULL_SCALE = 97.0  # dBµV, without attenuation or preamplifier
    HEADROOM = 10.0  # dB above the reference level, beyond which levels compress: a guess
    UNFILTERED: tuple[str, ...] = ()  # detectors that the video filter does not reach
    AVERAGED: tuple[str, ...] = ()  # detectors that the type of average reaches
    RESTARTS = False  # whether INIT clears a held maximum

    def rung(self, hz: float, ladder: Sequence[float]) -> float:
        return nearest(hz, ladder)

    def _tune(self, start: float, stop: float) -> None:
        self.put("start", start)
        self.put("stop", stop)

    def get_start(self, _: int) -> float:
        return self.kept("start") + self.get("shift")

    def get_stop(self, _: int) -> float:
        return self.kept("stop") + self.get("shift")

    def get_centre(self, _: int) -> float:
        return (self.get("start") + self.get("stop")) / 2

    def get_span(self, _: int) -> float:
        return self.kept("stop") - self.kept("start")

    def set_start(self, hz: float, _: int) -> None:
        start = float(self.within(hz - self.get("shift"), 0, self.top - 100))
        self._tune(start, max(self.kept("stop"), start + 100))

    def set_stop(self, hz: float, _: int) -> None:
        stop = float(self.within(hz - self.get("shift"), 100, self.top))
        self._tune(min(self.kept("start"), stop - 100), stop)

    def set_centre(self, hz: float, _: int) -> None:
        centre = float(self.within(hz - self.get("shift"), 0, self.top))
        half = min(self.get("span") / 2, centre, self.top - centre)
        self._tune(centre - half, centre + half)

    def set_span(self, hz: float, _: int) -> None:
        half = min(max(hz, 100), self.top) / 2 if hz else 0.0
        centre = min(max(self.get("centre") - self.get("shift"), half), self.top - half)
        self._tune(centre - half, centre + half)

    def widths(self) -> Sequence[float]:
        return self.EMI_WIDTHS if self.get("emi") else self.WIDTHS

    def width(self) -> float:
        if not self.get("auto_width"):
            return self.rung(self.kept("bandwidth"), self.widths())
        automatic = cispr_bandwidth(self.get("centre")) if self.get("emi") else min(self.get("span") / 100 or 1e6, 3e6)
        return nearest(automatic, self.widths())

    def get_bandwidth(self, _: int) -> float:
        return self.width()

    def set_bandwidth(self, hz: float, _: int) -> None:
        self.put("bandwidth", self.rung(hz, self.widths()))
        self.put("auto_width", False)

    def get_video(self, _: int) -> float:
        return nearest(self.width(), self.VIDEO_WIDTHS) if self.get("auto_video") else self.kept("video")

    def set_video(self, hz: float, _: int) -> None:
        self.put("video", self.rung(hz, self.VIDEO_WIDTHS))
        self.put("auto_video", False)

    def needed_time(self) -> float:
        """The shortest sweep in which the filters settle."""
        span = self.get("span")
        return span and span / self.width() / min(self.width(), self.get("video"))

    def get_time(self, _: int) -> float:
        automatic = self.get("auto_time") and self.get("span")
        return min(max(self.needed_time(), 1e-3), 1500.0) if automatic else self.kept("time")

    def set_time(self, seconds: float, _: int) -> None:
        self.put("time", seconds)
        self.put("auto_time", False)

    def get_attenuation(self, _: int) -> int:
        if not self.get("auto_attenuation"):
            return self.kept("attenuation")
        least, above, most = self.ATTENUATIONS
        return round(min(max(self.kept("reference") + above + PREAMPLIFIER * self.get("preamplifier"), least), most))

    def set_attenuation(self, db: int, _: int) -> None:
        self.put("attenuation", db)
        self.put("auto_attenuation", False)

    def get_reference(self, _: int) -> float:
        return float(self.in_unit(np.array([self.kept("reference") + DBM + self.get("offset")]))[0])

    def set_reference(self, argument: str, _: int) -> None:
        """In the unit of the levels, unless it has its own."""
        value, unit = quantity(argument)
        if (above := {"DBM": 0, "DBUV": DBM, "DBMV": DBM - 60}.get(unit or self.get("unit"))) is None:
            raise Refused(-131)
        self.put("reference", float(self.within(value - above - self.get("offset"), -100, 30)))

    def set_mode(self, mode: str, n: int) -> None:
        if mode == "MAXH":
            self.traces.pop(n, None)
        self.put("mode", mode, n)

    def updates(self, n: int) -> bool:
        return self.get("mode", n) not in ("VIEW", "BLAN", "BLANK")

    def duration(self, detectors: list[str]) -> float:
        return self.get("time") * self.get("count")

    def initiate(self, *_: object) -> None:
        self.begin()
        active = [n for n in range(1, self.TRACES + 1) if self.updates(n)]
        detectors = [self.get("detector", n) for n in active] or ["POS"]
        start, stop, points, width = self.kept("start"), self.kept("stop"), self.get("points"), self.width()
        hz, bins = np.array([start]), 1
        if stop > start and points > 1:
            step, bins = (stop - start) / (points - 1), points
            samples = int(np.clip(np.ceil(2 * step / width - 0.1), 1, _MOST_SAMPLES // points))
            across = step * ((np.arange(samples) + 0.5) / samples - 0.5)
            hz = np.clip(np.linspace(start, stop, points)[:, None] + across, max(start, 1), stop).ravel()
        elif DETECTORS[detectors[0]][0] == "mean":  # in zero span, each point is of its own share of the time
            hz, bins = np.full(points, start), points
        width *= 1 if self.get("emi") else SIX_DB
        if self.holds(active):
            dwell = self.duration(detectors) / self.get("count") / hz.size
            levels = self.hold(hz, active, width, dwell, dwell * np.arange(hz.size), self.get("count"))
        else:
            levels = self.detect(hz, detectors, width, self.duration(detectors) / hz.size)
        mixer = self.FULL_SCALE + self.get("attenuation") - PREAMPLIFIER * self.get("preamplifier")
        levels, excess = self.compress(levels, min(mixer, self.kept("reference") + DBM + self.HEADROOM))
        traces = {}
        for n, detector, level in zip(active, detectors, levels, strict=False):
            trace = np.broadcast_to(_bucket(level.reshape(bins, -1), detector) + self._gain(n, detector), points)
            if self.get("mode", n) == "MAXH" and not self.RESTARTS and len(self.traces.get(n, ())) == points:
                trace = np.maximum(trace, self.traces[n])
            traces[n] = trace + (np.nan if stop == start and self.does("no value") else 0)
        self.finish(traces, excess, self.get("continuous"))

    def _gain(self, n: int, detector: str) -> float:
        """All that the settings add to a trace, in dB."""
        gain = self.get("offset") - (self.get("external_gain") or 0) - MODE_LOSS.get(self.get("mode", n), 0)
        gain -= _LOSS * (self.get("corrections") and self.get("correction")) + _LOSS * (self.get("math", n) != "OFF")
        if detector not in self.UNFILTERED:
            gain -= min(max(10 * np.log10(self.width() / 2 / self.get("video")), 0), 20)
        if detector in self.AVERAGED:
            gain += {"LOG": -_LOG_AVERAGE, "LOGP": -_LOG_AVERAGE, "RMS": 1.05, "POW": 1.05}.get(self.get("average"), 0)
        if (haste := self.needed_time() / self.get("time")) > 1.001:
            gain -= min(5 * np.log10(1 + 0.195 * haste**2), 40)
        return gain

    def trace(self, n: int) -> Floats:
        return self.traces[n] if n in self.traces else np.full(self.get("points"), OLD_LEVEL)

    def find_peak(self, _: str, n: int) -> None:
        self.put("marker", True, n)
        self.put("point", int(np.argmax(self.trace(1))), n)

    def read_marker(self, _: str, n: int) -> str:
        """From trace 1 as it stands, wherever the analyser has been tuned since."""
        if not self.get("marker", n):
            raise Refused(-221)  # guess
        levels, point = self.in_unit(self.trace(1)), self.get("point", n)
        return self.NUMBER.format(levels[levels.size // 2 if point is None else min(point, levels.size - 1)])


def _bucket(levels: Floats, detector: str) -> Floats:
    """One point from each row of samples. An average over a bucket that is wider than the filter thins a line out."""
    if detector in ("AVER", "VAV", "RMS"):
        return 20 * np.log10(np.mean(10 ** (levels / 20), axis=1))
    if detector == "SAMP":
        return levels[:, levels.shape[1] // 2]
    return levels.min(axis=1) if detector == "NEG" else levels.max(axis=1)
