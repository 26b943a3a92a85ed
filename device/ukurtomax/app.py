"""Puts the instrument together from its config file, and runs it."""

import gc
import sys
from binascii import hexlify

# While the firmware loads, collect often. Otherwise what stays ends up strewn among the garbage,
# and leaves no gap wide enough for the next module or the ring.
_threshold = getattr(gc, "threshold", lambda *_: -1)
_before = _threshold()
_threshold(1024)

from ukurtomax import ports
from ukurtomax.commands import Commands
from ukurtomax.instrument import Instrument
from ukurtomax.sampler import Sampler
from ukurtomax.server import Server

_threshold(_before)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ukurtomax.sources import Source

_SERVE_MS = 10  # the most that one turn gives the host


class App:
    """Call `run`, or call `step` from your own loop. Arguments replace what the config describes."""

    def __init__(
        self,
        config: "dict[str, Any] | None" = None,
        port: "Any" = None,
        source: "Source | None" = None,
        panel: "Any" = None,
        serial: str = "",
    ) -> None:
        config = _load_config() if config is None else config
        if source is None and config.get("source", "push") != "push":
            source = __import__("ukurtomax.sources." + config["source"], None, None, ["Driver"]).Driver(config)
        self.display = None
        wanted = panel is not None or "display_i2c" in config
        if wanted:
            from ukurtomax.display import Display, open_panel

            try:
                self.display = Display(open_panel(config) if panel is None else panel)
            except (ImportError, OSError, ValueError):
                pass  # logged below: measuring goes on without it
        # The ring comes after all imports, whose compiling needs the room for a moment.
        gc.collect()
        self.instrument = Instrument(config)
        if wanted and not self.display:
            self.instrument.report("display")
        self.sampler = Sampler(self.instrument, source)
        self._on_console = port is None and "host_uart" not in config
        if port is None and "host_uart" in config:
            uart = ports.open_uart(config, "host", 115200)
            port = ports.Port(uart, uart)
        self.commands = Commands(self.sampler, serial or _serial())
        self.server = Server(self.commands, port or ports.console())
        self._buttons: list[tuple[Any, Callable[[], None]]] = []
        for key, action in (
            ("read_button", self.sampler.trigger),
            ("series_button", self.instrument.new_series),
        ):
            if key in config:
                from ukurtomax.button import Button

                self._buttons.append((Button(config[key]), action))
        if _before < 0 and hasattr(gc, "threshold"):
            # For the same reason, collect before the heap is full, unless other firmware has its own rule.
            gc.collect()
            gc.threshold(gc.mem_free() // 2)

    def step(self) -> bool:
        """One turn of the loop; never waits. True if the next turn should follow at once."""
        for button, action in self._buttons:
            if button.pressed(self.instrument.uptime()):
                action()
        self.sampler.step()
        if self.display:
            self.display.step(self.instrument)
        deadline = self.instrument.uptime() + _SERVE_MS
        while self.server.step():
            if self.instrument.uptime() >= deadline:
                return True
        return self.sampler.wanted > 0 and not self.sampler.busy

    def run(self, each_turn: "Callable[[], bool] | None" = None) -> None:
        """Run until SYSTem:REPL. `each_turn` is for other firmware's work, and returns True if it has more."""
        self._interrupt_on(-1)
        try:
            while self.commands.running:
                busy = each_turn() if each_turn else False
                if not (self.step() or busy):
                    self.server.port.wait(2)
        finally:
            self._interrupt_on(3)

    def _interrupt_on(self, byte: int) -> None:
        # One byte of noise, 0x03, would otherwise stop the program.
        if self._on_console:
            import micropython

            micropython.kbd_intr(byte)


def _load_config() -> "dict[str, Any]":
    from ukurtomax.config import load

    # The parser is needed only once, and its heap is worth having back.
    del sys.modules["ukurtomax.config"]
    delattr(sys.modules["ukurtomax"], "config")
    return load("kurtomax.cfg")


def _serial() -> str:
    import machine

    return hexlify(machine.unique_id()).decode() if hasattr(machine, "unique_id") else "0"
