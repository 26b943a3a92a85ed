"""Puts the instrument together from its config file, and runs it."""

import gc
import os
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
    from ukurtomax.journal import Journal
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
        config = _checked_config(config, problems)
        self.instrument = Instrument(config, problems=problems)
        # A source that a faulty line may have described would give wrong levels.
        if source is None and config.get("source", "push") != "push" and not problems:
            source = self._set_up("source", _driver, config)
        self.sampler = Sampler(self.instrument, source)
        self.journal = Journal(self.sampler)
        self.guide = self._set_up("plan", self._guide, None) if "kurtomax.steps" in os.listdir() else None
        self.display = None
        if panel is not None or "display_i2c" in config:
            self.display = self._set_up("display", self._display, panel)
        self._buttons: list[tuple[Any, str]] = []
        for key in ("read_button", "series_button", "back_button", "undo_button"):
            button = self._set_up(key, _button, config[key]) if key in config else None
            if button:
                self._buttons.append((button, key))
        if port is None and "host_uart" in config:
            port = self._set_up("host_uart", ports.host_uart, config)
        self._on_console = port is None
        if problems:
            self.instrument.report("bad-config")
        self.commands = Commands(self.sampler, serial or _serial(), self.journal, self.guide)
        self.server = Server(self.commands, port or ports.console())

    def step(self) -> bool:
        """One turn of the loop; never waits. True if the next turn should follow at once."""
        instrument, sampler = self.instrument, self.sampler
        for button, key in self._buttons:
            event = button.event(instrument.uptime())
            if event:
                self._on_button(key, event)
        sampler.step()
        # A reading may wait for an erase or for a refresh, but not for both.
        if self.journal.step():
            sampler.step()
        if self.display and self.display.step(instrument, self.guide):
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
        except OSError:
            # No panel on the bus. The config is not at fault, and measuring goes on.
            self.instrument.report("display")
            return None

    def _guide(self, _: None) -> "Any":
        from ukurtomax.guide import Guide

        return Guide(self.journal)

    def _on_button(self, key: str, event: int) -> None:
        from ukurtomax.button import DOWN, LONG, SHORT

        guide, instrument = self.guide, self.instrument
        if self.display:
            self.display.hurry(instrument.uptime())
        if guide and guide.active:
            if key == "read_button":
                if event in (SHORT, LONG):
                    guide.short_press() if event == SHORT else guide.long_press()
            elif event == DOWN:
                {"series_button": guide.go_on, "back_button": guide.go_back, "undo_button": guide.undo}[key]()
        elif event == DOWN:
            if key == "read_button" and self.sampler.source:
                self.sampler.trigger()
            elif key == "series_button":
                instrument.new_series()
            elif key == "undo_button" and 0 < instrument.series.n < instrument.ring.size // 2:
                self.sampler.cancel()
                instrument.undo()
                self.journal.keep()

    def _interrupt_on(self, byte: int) -> None:
        # One byte of noise, 0x03, would otherwise stop the program.
        if self._on_console:
            import micropython

            micropython.kbd_intr(byte)


def _checked_config(config: "dict[str, Any] | None", problems: "list[str]") -> "dict[str, Any]":
    """The given one, or else the file's."""
    from ukurtomax.config import load, require_known

    # The parser is needed only once, and takes a twentieth of the heap that the firmware may have.
    del sys.modules["ukurtomax.config"]
    delattr(sys.modules["ukurtomax"], "config")
    if config is None:
        return load("kurtomax.cfg", problems)
    require_known(config)
    return config


def _driver(config: "dict[str, Any]") -> "Source":
    return __import__("ukurtomax.sources." + config["source"], None, None, ["Driver"]).Driver(config)


def _button(pin: int) -> "Any":
    from ukurtomax.button import Button

    return Button(pin)


def _serial() -> str:
    import machine

    return hexlify(machine.unique_id()).decode() if hasattr(machine, "unique_id") else "0"
