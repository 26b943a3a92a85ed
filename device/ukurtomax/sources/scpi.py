"""A SCPI receiver or analyser on a UART."""

from ukurtomax.ports import Lines, open_uart
from ukurtomax.sources import Source, unit_offset
from ukurtomax.wire import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Driver(Source):
    """Sends `query`, and then `overload_query` if there is one."""

    name = "scpi"

    def __init__(self, config: "dict[str, Any]") -> None:
        self.config = config
        self.uart = open_uart(config, "source", 9600)
        self.lines = Lines(self.uart)
        self.frequency = config.get("frequency", 0) if "tune" in config else 0
        self._tuned = self._in_step = False
        self._level: float | None = None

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
        self._level = None
        if self._in_step:
            self._ask()
        else:
            # Replies come in order, and no level looks like an identity: all before it are stale.
            self._send("*IDN?")

    def poll(self) -> "float | str | None":
        line = self.lines.read()
        if line is None:
            return None
        if line.count(",") >= 3 and line.strip("0123456789+-.,eE "):
            if not self._in_step:
                self._in_step = True
                self._ask()
            return None
        if not self._in_step:
            return None
        try:
            x = number(line.rstrip(", "))
        except ValueError:
            return "bad-reply"
        if self._level is not None:
            return "overload" if int(x) & self.config["overload_mask"] else self._level
        # SCPI's infinity is 9.9e37 and its NaN 9.91e37. Anritsu's "no value" is -999.
        if 9.89e37 < x < 9.905e37:
            return "overload"
        if abs(x) > 400:
            return "no-value"
        self._level = x + unit_offset(self.config)
        if "overload_query" not in self.config:
            return self._level
        self._send(self.config["overload_query"])
        return None

    def _ask(self) -> None:
        if self.frequency and not self._tuned:
            self._send(self.config["tune"].replace("{}", str(self.frequency)))
            self._tuned = True
        self._send(self.config.get("query", "CALC:MARK1:Y?"))

    def _send(self, command: str) -> None:
        self.uart.write(command.encode() + b"\n")
