"""A tinySA on its serial console. A reading is the highest level of a scan around the frequency.

A scan bypasses the quasi-peak detector and max hold, so these are samples.
"""

from ukurtomax.ports import Lines, open_uart
from ukurtomax.sources import DBM_TO_DBUV, Source
from ukurtomax.wire import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PROMPT = "ch>"
# Its own `scan` checks no range.
_RANGES = {"low": (100_000, 350_000_000), "high": (240_000_000, 960_000_000), "ultra": (100_000, 6_000_000_000)}
_ULTRA_KHZ = (3, 10, 30, 100, 300, 600)  # its filters, as far as the config's `bandwidth` goes
# These outlast a reset. What they print does not matter: a firmware that lacks the command lacks the setting.
_ULTRA_DEFAULTS = ("ultra auto", "direct off", "correction on")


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
        self.bandwidth = config.get("bandwidth", 120000)
        self.input = config.get("input", "low")
        self.attenuation = config.get("attenuation", 0)
        self.lna = config.get("lna") == "on"
        self._is_ultra = False
        self._gain_found = ""  # the last external gain that had to be cleared, as words of `settings`
        self._range: tuple[int, int] | None = None  # known once it has said which model it is
        self._commands: list[str] = []
        self._echoed = False
        self._printed: list[str] = []

    def tune(self, hz: int) -> None:
        least, most = self._range or _RANGES["high" if self.input == "high" else "ultra"]
        if not least <= hz <= most:
            raise ValueError("this tinySA's input takes %d to %d Hz" % (least, most))
        self.frequency = hz

    def abandon(self) -> None:
        self._range = None
        self.uart.write(b"\rresume\r")

    def start(self) -> None:
        self.lines.discard()
        self.settings = ""
        self._commands = self._reading() if self._range else ["version"]
        self._send(b"\r")  # ends whatever half-typed line the shell holds

    def _reading(self) -> "list[str]":
        """The commands for one reading. They set everything, as anyone may have touched the screen since the last."""
        commands = ["ultra on"] + list(_ULTRA_DEFAULTS) if self._is_ultra else []
        # No command ends normalising, but a change of mode resets that, subtraction, a frozen trace, the trigger, the
        # frequency offset and multi-band. An Ultra's only other mode is the generator, which the same reset mutes.
        commands.append("mode low output" if self.input == "low" else "mode low input")
        commands += ["mode %s input" % self.input, "trace dBm", "caloutput off", "attenuate %d" % self.attenuation]
        if self.lna:
            commands.append("lna on")
        khz = self.bandwidth // 1000
        if self._is_ultra:
            # It would round 120 kHz up to 300. A Basic rounds up too, but its filters lie close together.
            khz = min(_ULTRA_KHZ, key=lambda each: max(each / khz, khz / each))
        # Without an argument, a command prints its usage and then its value.
        commands += ["ext_gain", "ext_gain 0", "rbw %d" % khz, "rbw"]
        start = max(0, self.frequency - self.span // 2)
        # At most 38 characters, of the 48 that the shell takes.
        commands.append("scan %d %d %d 3" % (start, start + self.span, self.points))
        return commands

    def poll(self) -> "float | str | None":
        while True:
            line = self.lines.read()
            if line is None:
                break
            if not self._echoed:
                # Until the shell echoes our command, its output belongs to an earlier one.
                self._echoed = line.endswith(self._commands[0])
            elif len(self._printed) <= self.points:
                self._printed.append(line)
        # Some Ultra builds print the prompt twice.
        if not (self._echoed and (self.lines.partial() or "").startswith(_PROMPT)):
            return None
        done = self._commands.pop(0)
        if done.startswith("scan"):
            self.uart.write(b"resume\r")  # a scan pauses its own sweep
            return self._highest(int(done.split()[1]))
        if done == "version":
            self._is_ultra = any("tinySA4" in line for line in self._printed)
            self._range = _RANGES["ultra" if self._is_ultra and self.input == "low" else self.input]
            self._commands = self._reading()
        elif done == "ext_gain":
            gain = self._value()
            if gain:
                self._gain_found = " ext_gain_was=%g" % gain
        elif done == "rbw":
            hz = self._value()
            self.settings = "bandwidth=%s ext_gain=0%s" % (round(hz) if hz else "unknown", self._gain_found)
        elif self._printed and done not in _ULTRA_DEFAULTS:  # a usage message, or an unknown command
            return "bad-reply"
        if self._range and not self._range[0] <= self.frequency <= self._range[1]:
            return "out-of-range"
        self._send()
        return None

    def _send(self, before: bytes = b"") -> None:
        self._echoed = False
        self._printed = []
        self.uart.write(before + self._commands[0].encode() + b"\r")

    def _value(self) -> "float | None":
        """The last line printed, such as "128kHz" or "-500m". Not every firmware prints one."""
        try:
            text = self._printed[-1].replace("Hz", "").replace("dB", "")
            return number(text.replace("k", "e3").replace("m", "e-3"))
        except (IndexError, ValueError):
            return None

    def _highest(self, start: int) -> "float | str":
        rows = [line.split() for line in self._printed]
        if len(rows) != self.points:
            return "bad-reply"
        for i, row in enumerate(rows):
            # In multi-band mode it answers for other frequencies.
            if len(row) != 3 or abs(int(row[0]) - start - i * self.span // (self.points - 1)) > self.bandwidth // 10:
                return "bad-reply"
        # Older firmware rounds 9.9999 up to the character after "9", so -100 is "-:.000000e+01".
        return max([number(row[1].replace(":", "10"), -400, 400) for row in rows]) + DBM_TO_DBUV
