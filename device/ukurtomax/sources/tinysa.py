"""A tinySA on its serial console. A reading is the highest level of a scan around the frequency."""

from ukurtomax.ports import Lines, open_uart
from ukurtomax.sources import DBM_TO_DBUV, Source
from ukurtomax.wire import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PROMPT = "ch>"


class Driver(Source):
    """Uses `scan`, because `marker` prints only three digits."""

    name = "tinysa"
    timeout = 120.0  # a narrow scan can take over 80 s

    def __init__(self, config: "dict[str, Any]") -> None:
        self.uart = open_uart(config, "source", 115200)
        self.lines = Lines(self.uart)
        self.frequency = config["frequency"]
        self.span = config.get("span", 240000)
        self.points = config.get("points", 11)
        self._command = ""
        self._echoed = False
        self._count = 0
        self._highest = 0.0

    def tune(self, hz: int) -> None:
        self.frequency = hz

    def start(self) -> None:
        self.lines.discard()
        # `scan` prints in the display's unit, which anyone can change on the touch screen.
        # The CR in front ends whatever half-typed line the shell holds.
        self._send("trace dBm", b"\r")

    def poll(self) -> "float | str | None":
        while True:
            line = self.lines.read()
            if line is None:
                break
            if not self._echoed:
                # Until the shell echoes our command, its output belongs to an earlier one.
                self._echoed = line.endswith(self._command)
            elif not self._take(line):
                return "bad-reply"
        if not (self._echoed and self.lines.partial() == _PROMPT):
            return None
        if self._command == "trace dBm":
            # At most 38 characters, of the 48 that the shell takes.
            start = max(0, self.frequency - self.span // 2)
            self._send("scan %d %d %d 3" % (start, start + self.span, self.points))
            return None
        return self._highest + DBM_TO_DBUV if self._count == self.points else "bad-reply"

    def _send(self, command: str, before: bytes = b"") -> None:
        self._command = command
        self._echoed = False
        self._count = 0
        self._highest = -1e9
        self.uart.write(before + command.encode() + b"\r")

    def _take(self, line: str) -> bool:
        words = line.split()
        if len(words) != 3 or not words[0].isdigit():
            return False
        try:
            # Older firmware rounds 9.9999 up to the character after "9", so -100 is "-:.000000e+01".
            level = number(words[1].replace(":", "10"))
        except ValueError:
            return False
        self._count += 1
        self._highest = max(self._highest, level)
        return abs(level) < 400
