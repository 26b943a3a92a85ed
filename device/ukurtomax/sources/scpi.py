"""A SCPI receiver or analyser on a UART."""

from ukurtomax.ports import Lines, open_uart
from ukurtomax.sources import DBM_TO_DBUV, Source, unit_offset
from ukurtomax.wire import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Without a new sweep, a marker may still hold the last frequency's level.
_FRESH_LEVEL = "INIT:CONT OFF;:INIT;*WAI;:CALC:MARK1:Y?"
# A receiver that applies the antenna factor itself gives a field strength.
_OFFSETS = {"DBM": DBM_TO_DBUV, "DBUV": 0.0, "DBUV_M": 0.0, "DBUVM": 0.0, "DBUV/M": 0.0}


class Driver(Source):
    """Asks the unit, tunes, sends `query` and any `overload_query`, and asks the frequency. Each reply has a method.

    The frequency comes last, so that it shows both a tune that was refused and a knob that was turned since.
    """

    name = "scpi"

    def __init__(self, config: "dict[str, Any]") -> None:
        self.config = config
        self.uart = open_uart(config, "source", 9600)
        self.lines = Lines(self.uart)
        self.frequency = config.get("frequency", 0) if "tune" in config else 0
        self._frequency_query = _query_for(config.get("tune", ""))
        self._tuned = self._in_step = False
        self._tells_frequency = False  # once it has, silence is a fault
        self._unit = self._answer = ""
        self._offset = 0.0
        self._outcome: float | str = 0.0  # held back until the frequency is known
        self._on_reply: Callable[[str], float | str | None] = self._on_stale

    def tune(self, hz: int) -> None:
        if "tune" not in self.config:
            raise ValueError("the config has no tune command")
        self.frequency = hz
        self._tuned = False

    def abandon(self) -> None:
        # The receiver may have been switched off and on, too.
        self._tuned = self._in_step = False

    def start(self) -> None:
        self.lines.discard()
        self.settings = "tuning=unchecked" if self.frequency else ""
        if self._in_step:
            self._ask_unit()
        else:
            # Replies come in order, and no level looks like an identity: all before it are stale.
            self._send("*IDN?", self._on_stale)

    def poll(self) -> "float | str | None":
        line = self.lines.read()
        return None if line is None else self._on_reply(line)

    def _ask_unit(self) -> None:
        # Some receivers lack the query, and do not answer it. The identity then comes alone.
        self._unit = ""
        query = self.config.get("unit_query", "UNIT:POW?")
        self._send(query + "\n*IDN?" if query else "*IDN?", self._on_unit)

    def _on_stale(self, line: str) -> None:
        if _is_identity(line):
            self._in_step = True
            self._ask_unit()

    def _on_unit(self, line: str) -> "str | None":
        if not _is_identity(line):
            self._unit = line.strip('"').upper()
            return None
        if self._unit and self._unit not in _OFFSETS:
            return "wrong-unit"
        self._offset = _OFFSETS[self._unit] if self._unit else unit_offset(self.config)
        # Only its own word makes it `_tuned`, so a receiver that gives none is tuned for every reading.
        if self.frequency and not self._tuned:
            self.uart.write(self.config["tune"].replace("{}", str(self.frequency)).encode() + b"\n")
        self._send(self.config.get("query", _FRESH_LEVEL), self._on_level)
        return None

    def _on_level(self, line: str) -> "float | str | None":
        fields = line.rstrip(", ").split(",")
        place = self.config.get("field", 1 if len(fields) == 1 else 0)
        if not 0 < place <= len(fields):
            return "bad-reply"
        x = number(fields[place - 1].strip())
        # SCPI's infinity is 9.9e37 and its NaN 9.91e37. Anritsu's "no value" is -999.
        if 9.89e37 < x < 9.905e37:
            return self._ask_frequency("overload")
        if abs(x) > 400:
            return self._ask_frequency("no-value")
        self._outcome = x + self._offset
        if "overload_query" not in self.config:
            return self._ask_frequency(self._outcome)
        self._send(self.config["overload_query"], self._on_status)
        return None

    def _on_status(self, line: str) -> "float | str | None":
        overloaded = int(number(line.rstrip(", "))) & self.config["overload_mask"]
        return self._ask_frequency("overload" if overloaded else self._outcome)

    def _ask_frequency(self, outcome: "float | str") -> "float | str | None":
        if not (self.frequency and self._frequency_query):
            return outcome
        self._outcome, self._answer = outcome, ""
        # As with the unit, the identity ends the wait for an answer that may never come.
        self._send(self._frequency_query + "\n*IDN?", self._on_frequency)
        return None

    def _on_frequency(self, line: str) -> "float | str | None":
        if not _is_identity(line):
            self._answer = line
            return None
        try:
            hz = _hertz(self._answer)
        except ValueError:
            return "bad-reply" if self._tells_frequency else self._outcome
        self._tells_frequency = True
        self.settings = "tuning=checked"
        self._tuned = abs(hz - self.frequency) <= _rounding(self.frequency)
        return self._outcome if self._tuned else "wrong-frequency"

    def _send(self, command: str, on_reply: "Callable[[str], Any]") -> None:
        self._on_reply = on_reply
        self.uart.write(command.encode() + b"\n")


def _is_identity(line: str) -> bool:
    return line.count(",") >= 3 and bool(line.strip("0123456789+-.,eE "))


def _query_for(tune: str) -> str:
    """The query for what `tune` sets: FREQ:CENT? for "FREQ:SPAN 0;CENT {}Hz". Empty if there is none."""
    path = ""
    for command in tune.split(";"):
        header = command.strip().split("{}")[0].split(" ")[0]
        if header[:1] not in (":", "*"):
            # After a semicolon, a header without a leading colon goes on from its predecessor's last colon.
            header = path + header
        if "{}" in command:
            return header and header + "?"
        if header[:1] != "*":
            path = header[: header.rfind(":") + 1]
    return ""


def _hertz(text: str) -> int:
    """Such as "+4.501234560E+08" as an integer. A board's float would be out by up to 256 Hz at 5 GHz."""
    text = text.upper().replace("HZ", "").rstrip(", ")
    number(text)  # raises unless it is one
    mantissa, _, exponent = text.partition("E")
    units, _, decimals = mantissa.partition(".")
    digits, power = int(units + decimals), int(exponent or "0") - len(decimals)
    return int(digits * 10**power if power >= 0 else digits // 10**-power)


def _rounding(hz: int) -> int:
    """How far off a receiver may be: a fiftieth of the CISPR bandwidth there, and at least half a step of 10 Hz."""
    return 5 if hz < 150_000 else 180 if hz < 30_000_000 else 2400
