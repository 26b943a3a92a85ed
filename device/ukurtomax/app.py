"""Puts the instrument together from its config file, and runs it."""

import gc
import sys
from binascii import hexlify


class _Loading:
    """Collects often. Otherwise what stays is strewn among the garbage, and every later allocation has to search the
    holes in between, which takes longer than the arithmetic.
    """

    def __enter__(self) -> None:
        self._threshold = getattr(gc, "threshold", lambda *_: -1)  # CPython has none
        self._before = self._threshold()
        self._threshold(4096)

    def __exit__(self, *_: object) -> None:
        self._threshold(self._before)


with _Loading():
    from ukurtomax import ports
    from ukurtomax.commands import Commands
    from ukurtomax.instrument import Instrument
    from ukurtomax.sampler import Sampler
    from ukurtomax.server import Server

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ukurtomax.sources import Source

_SERVE_MS = 10  # the most that one turn gives the host


class App:
    """Call `run`, or call `step` from your own loop. Arguments replace what the config describes.

    Whatever cannot be set up is left out, and named in `instrument.problems`: the instrument always answers.
    """

    def __init__(
        self,
        config: "dict[str, Any] | None" = None,
        port: "Any" = None,
        source: "Source | None" = None,
        panel: "Any" = None,
        serial: str = "",
    ) -> None:
        with _Loading():
            self._assemble(config, port, source, panel, serial)

    def _assemble(self, config: "Any", port: "Any", source: "Source | None", panel: "Any", serial: str) -> None:
        problems: list[str] = []
        if config is None:
            config = _load_config(problems)
        self.instrument = Instrument(config, problems=problems)
        # A source that a faulty line may have described would give wrong levels.
        if source is None and config.get("source", "push") != "push" and not problems:
            source = self._set_up("source", _driver, config)
        self.sampler = Sampler(self.instrument, source)
        self.display = None
        if panel is not None or "display_i2c" in config:
            self.display = self._set_up("display", self._display, panel)
        self._buttons: list[tuple[Any, Callable[[], None]]] = []
        for key, action in (("read_button", self._read), ("series_button", self.instrument.new_series)):
            button = self._set_up(key, _button, config[key]) if key in config else None
            if button:
                self._buttons.append((button, action))
        if port is None and "host_uart" in config:
            port = self._set_up("host_uart", ports.host_uart, config)
        self._on_console = port is None
        if problems:
            self.instrument.report("bad-config")
        self.commands = Commands(self.sampler, serial or _serial())
        self.server = Server(self.commands, port or ports.console())

    def step(self) -> bool:
        """One turn of the loop; never waits. True if the next turn should follow at once."""
        instrument, sampler = self.instrument, self.sampler
        for button, action in self._buttons:
            if button.pressed(instrument.uptime()):
                action()
        sampler.step()
        if self.display and self.display.step(instrument):
            sampler.step()
        deadline = 0
        while self.server.step():
            deadline = deadline or instrument.uptime() + _SERVE_MS
            if sampler.due() or instrument.uptime() >= deadline:
                return True
        return sampler.due()

    def run(self, each_turn: "Callable[[], bool] | None" = None) -> None:
        """Run until SYSTem:REPL. `each_turn` is for other firmware's work, and returns True if it has more."""
        if "watchdog" in self.instrument.config:
            from ukurtomax.watchdog import guard

            guard(self.instrument, self._loop, each_turn)
        else:
            self._loop(each_turn)

    def _loop(self, each_turn: "Callable[[], bool] | None") -> None:
        self._interrupt_on(-1)
        try:
            while self.commands.running:
                busy = each_turn() if each_turn else False
                try:
                    busy = self.step() or busy
                except Exception as error:
                    self.instrument.failed(error)
                if not busy:
                    self.server.port.wait(1)
        finally:
            self._interrupt_on(3)

    def _set_up(self, part: str, make: "Callable[[Any], Any]", argument: "Any") -> "Any":
        try:
            return make(argument)
        except Exception as error:
            self.instrument.problems.append("%s: %s" % (part, str(error) or type(error).__name__))
            return None

    def _display(self, panel: "Any") -> "Any":
        from ukurtomax.display import Display
        from ukurtomax.panels import open_panel

        try:
            return Display(open_panel(self.instrument.config) if panel is None else panel)
        except (ImportError, OSError):
            # No driver, or no panel on the bus. The config is not at fault, and measuring goes on.
            self.instrument.report("display")
            return None

    def _read(self) -> None:
        if self.sampler.source:
            self.sampler.trigger()

    def _interrupt_on(self, byte: int) -> None:
        # One byte of noise, 0x03, would otherwise stop the program.
        if self._on_console:
            import micropython

            micropython.kbd_intr(byte)


def _load_config(problems: "list[str]") -> "dict[str, Any]":
    from ukurtomax.config import load

    # The parser is needed only once, and takes a twentieth of the heap that the firmware may have.
    del sys.modules["ukurtomax.config"]
    delattr(sys.modules["ukurtomax"], "config")
    return load("kurtomax.cfg", problems)


def _driver(config: "dict[str, Any]") -> "Source":
    return __import__("ukurtomax.sources." + config["source"], None, None, ["Driver"]).Driver(config)


def _button(pin: int) -> "Any":
    from ukurtomax.button import Button

    return Button(pin)


def _serial() -> str:
    import machine

    return hexlify(machine.unique_id()).decode() if hasattr(machine, "unique_id") else "0"
