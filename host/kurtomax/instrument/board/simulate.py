"""The simulator's main.py: the shipped firmware, with a file of readings for a receiver."""

import os
import sys

from ukurtomax.app import App
from ukurtomax.ports import Port
from ukurtomax.sources import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Replay(Source):
    name = "simulated"

    def __init__(self) -> None:
        self.file = open("readings")  # noqa: SIM115
        self.next = self.file.readline()

    def poll(self) -> "float | str":
        line, self.next = self.next, self.file.readline()
        return float(line) if line else "no-value"

    def tune(self, hz: int) -> None:
        """The file holds the same at any frequency."""
        self.frequency = hz


class Pty(Port):
    def wait(self, ms: int) -> None:
        for _, events in self._in.ipoll(ms):
            if events & 16:  # POLLHUP: the host program is gone
                sys.exit()


class Panel:
    """Keeps the latest frame in a file."""

    def __init__(self) -> None:
        self.buffer = bytearray(1024)

    def show(self) -> None:
        with open("frame.new", "wb") as file:
            file.write(self.buffer)
        os.rename("frame.new", "frame")


def main(port: "Any", name: str) -> None:
    rate = None if sys.argv[-2] == "host" else float(sys.argv[-2])
    replay = Replay() if "readings" in os.listdir(".") else None
    app = App(port=port, source=replay, panel=Panel() if sys.argv[-1] == "display" else None, serial=sys.argv[-3])
    if rate != 0:
        app.sampler.on_asked = lambda: None  # paced readings stand for timed ones
    start, taken, fetched = 0, 0, 0
    ring = app.instrument.ring
    packed = ring.packed

    def noting(after: int) -> "Any":
        nonlocal fetched
        fetched = after
        return packed(after)

    ring.packed = noting  # type: ignore[method-assign]

    def pace() -> bool:
        nonlocal start, taken
        now = app.instrument.uptime()
        if not app.server.heard:
            start = now
            return False
        due = fetched + ring.size - 1 if rate is None else (now - start) * rate / 1000
        if rate == 0 or taken > due or not (replay and replay.next):
            return False
        app.sampler.trigger()
        taken += 1
        return True

    print("ready", name, file=sys.stderr)
    app.run(pace)


def on_pty() -> None:
    main(Pty(sys.stdin.buffer, sys.stdout.buffer), "pty")
