"""Takes scans and finals from a receiver, and trusts nothing: each setting is read back, each measurement awaited."""

import math
import re
import time
from collections.abc import Callable

import numpy as np

from kurtomax.emi.measurement import Recording
from kurtomax.emi.spans import Span
from kurtomax.emi.units import MOST_DECIBELS
from kurtomax.errors import InputError
from kurtomax.receiver import dialect as dialects
from kurtomax.receiver.connection import PATIENCE, Connection, ReceiverFault
from kurtomax.receiver.dialect import Dialect, Procedure, Setting, filled
from kurtomax.uncertainty.laws import Floats

UNIT = "dBuV"
STEPS_PER_BANDWIDTH = 2.4  # 50 kHz at 120 kHz
SCAN_DWELL, FINAL_DWELL = 0.005, 1.0  # seconds at each frequency, as UN R10 asks of a scanning receiver
MOST_POINTS = 2_000_000
_TIMES = ("{dwell}", "{sweep}")
_BANNER_LINES = 3


class Receiver:
    """Without a `dialect`, it is chosen by the receiver's identity."""

    def __init__(self, connection: Connection, dialect: Dialect | None = None) -> None:
        self.connection = connection
        self.identity = self._identify()
        self.dialect = dialect or dialects.for_identity(self.identity)
        self.settings: dict[str, str] = {}  # as read back for the latest measurement
        self._prepared = False

    def require(self, detector: str) -> None:
        if detector not in self.dialect.detectors:
            raise InputError(f"the dialect for {self.dialect.title} has no {detector} detector")

    def pre_scan(self, span: Span, bandwidth: float, progress: Callable[[float], None]) -> list[Recording]:
        """With peak, and with average if the receiver has it: that shows the carriers which pulses hide."""
        detectors = [name for name in ("peak", "average") if name in self.dialect.detectors]
        found, settings = [], []
        for i, name in enumerate(detectors):
            found.append(self.scan(span, bandwidth, lambda done, i=i: progress((i + done) / len(detectors)), name))  # type: ignore[misc]
            settings.append(self.settings)
        self.settings = {key: " and ".join(dict.fromkeys(each[key] for each in settings)) for key in self.settings}
        return found

    def scan(
        self,
        span: Span,
        bandwidth: float,
        progress: Callable[[float], None] = lambda done: None,
        detector: str = "peak",
    ) -> Recording:
        """In steps well within the bandwidth, so that a final at a point sees what that point showed."""
        steps, width = self.dialect.points - 1, span.stop - span.start
        needed = math.ceil(width * STEPS_PER_BANDWIDTH / bandwidth)
        count = math.ceil(needed / steps)
        if any(name in setting.set for setting in self.dialect.scan.settings for name in ("{step}", "{points}")):
            steps = math.ceil(needed / count)
        if count * steps > MOST_POINTS:
            raise InputError(f"a scan of {span} MHz at {bandwidth / 1e3:g} kHz would have over {MOST_POINTS} points")
        step = math.ceil(width / count / steps)
        # Receivers take whole Hz, so the last piece steps back a little to end with the range.
        starts = [round(min(span.start + i * step * steps, span.stop - step * steps)) for i in range(count)]
        levels = []
        for done, start in enumerate(starts):
            progress(done / count)
            values = {"start": start, "stop": start + step * steps, "step": step, "points": steps + 1}
            times = {"dwell": SCAN_DWELL, "sweep": round(SCAN_DWELL * needed / count, 3)}
            levels.append(self._measure(self.dialect.scan, detector, bandwidth, {**values, **times}, steps + 1))
        hz = np.concatenate([start + step * np.arange(steps + 1.0) for start in starts])
        order = np.argsort(hz, kind="stable")
        return Recording(hz[order], np.concatenate(levels)[order], UNIT, detector, bandwidth, pre_scan=True)

    def final(self, hz: float, detector: str, bandwidth: float, dwell: float = FINAL_DWELL) -> float:
        """In dBµV. Of an analyser's zero-span trace, the highest level."""
        values = {"frequency": round(hz), "dwell": dwell}
        return float(self._measure(self.dialect.final, detector, bandwidth, {**values}, None).max())

    def _identify(self) -> str:
        line = self.connection.query("*IDN?")
        for _ in range(_BANNER_LINES):
            if line.count(",") >= 3:
                return "".join(char if char.isprintable() else " " for char in line.lstrip("> "))[:200]
            line = self.connection.read("*IDN?")
        raise ReceiverFault(f"{self.connection.resource}: what answers is no SCPI instrument")

    def _measure(
        self, how: Procedure, detector: str, bandwidth: float, values: dict[str, object], points: int | None
    ) -> Floats:
        self.require(detector)
        values = {**values, "detector": self.dialect.detectors[detector], "bandwidth": round(bandwidth)}
        connection = self.connection
        if not (connection.is_open and self._prepared):
            if not connection.is_open and self._identify() != self.identity:
                connection.close()
                raise ReceiverFault(f"{connection.resource}: another receiver answers now than {self.identity}")
            for command in self.dialect.prepare:
                connection.write(command)
        self._prepared = False  # until this has ended well
        for setting in how.settings:
            connection.write(filled(setting.set, values))
        self._require_no_error("the settings")
        connection.write(how.start)
        self._wait(how, 3 * float(str(values.get("sweep", values["dwell"]))) + PATIENCE)
        self._require_no_error("the measurement")
        levels = self._levels(connection.query(how.levels), how.values or points)
        if how.overload and self._register(how.overload.query) & how.overload.mask:
            raise ReceiverFault("the receiver is overloaded; add attenuation")
        # Afterwards, so that a setting that another undid, or a hand on the front panel, shows too.
        self.settings = {setting.name: self._read_back(setting, values) for setting in how.settings}
        self._prepared = True
        return levels

    def _require_no_error(self, what: str) -> None:
        reply = self.connection.query(self.dialect.errors)
        if not re.match(r"\+?0\s*(,|$)", reply):
            raise ReceiverFault(f"the receiver refused {what}: {reply[:100]}")

    def _wait(self, how: Procedure, patience: float) -> None:
        deadline = time.monotonic() + patience
        for wait in how.waits:
            while not re.fullmatch(rf"\+?({wait.until})", self.connection.query(wait.query, patience)):
                if time.monotonic() > deadline:
                    raise ReceiverFault(f"the measurement did not end within {patience:.0f} s")
                time.sleep(0.05)

    def _register(self, query: str) -> int:
        reply = self.connection.query(query)
        if not re.fullmatch(r"\+?\d{1,9}", reply):
            raise ReceiverFault(f"the answer to {query} is no status: {reply[:40]!r}")
        return int(reply)

    def _read_back(self, setting: Setting, values: dict[str, object]) -> str:
        reply, expected = self.connection.query(filled(setting.read, values)).strip('"'), filled(setting.expect, values)
        try:
            got, wanted = float(reply), float(expected)
            # A receiver rounds times, and lengthens them as it must.
            took = got >= 0.9 * wanted if setting.expect in _TIMES else math.isclose(got, wanted, abs_tol=0.5)
        except ValueError:
            took = re.fullmatch(expected, reply, re.IGNORECASE) is not None
        if not took:
            sent = filled(setting.set, values)
            raise ReceiverFault(f"the receiver's {setting.name} did not take: after {sent} it is {reply[:40]!r}")
        return reply

    def _levels(self, reply: str, count: int | None) -> Floats:
        if block := re.match(r"#([1-9])", reply):  # IEEE 488.2's header: the number of digits, then the length
            reply = reply[2 + int(block[1]) :]
        try:
            levels = np.array([float(cell) for cell in reply.rstrip(", ").split(",")])
        except ValueError:
            raise ReceiverFault(f"the receiver's answer is no level: {reply[:40]!r}") from None
        if count and levels.size != count:
            raise ReceiverFault(f"the receiver gave {levels.size} levels in place of {count}")
        if (bad := ~(np.abs(levels) < MOST_DECIBELS) | np.isin(levels, self.dialect.no_value)).any():
            raise ReceiverFault(f"the receiver has no value, and gave the code {levels[bad][0]:g}")
        return levels
