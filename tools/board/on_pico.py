"""Run on the emulated Pico by bench_pico.py."""

import gc
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READINGS = (38.2, 41.5, 36.9, 40.1, 39.4, 42.3, 37.7, 40.8, 39.9, 41.1)


def cycles(identity: str, short: bool) -> int:
    """For a reading and its result, with the whole firmware's objects on the heap and their collection included."""
    from ukurtomax import MaxSeries, profile
    from ukurtomax.app import App

    app = App()
    series = MaxSeries(profile.load("profiles/%s.kxp" % identity).budget)
    gc.collect()
    start = time.ticks_us()
    for _ in range(100):
        if short:
            series.reset()
        for x in READINGS:
            series.add(x)
            series.result()
    app.step()
    return time.ticks_diff(time.ticks_us(), start) * 125 // 1000


class Host:
    """Fetches records, sends junk, and reloads the profile now and then."""

    turn = 0

    def read(self, most: int) -> bytes:
        turn = self.turn = self.turn + 1
        if turn % 50 == 0:
            return ("junk%d\n" % turn).encode() if turn % 1000 else b"*RST\n"
        return b"" if turn % 20 else b"REC? 0,1\n"

    def write(self, data: bytes) -> int:
        return len(data)


def heap(readings: int) -> "list[Any]":
    """Bytes that the firmware takes with its display and source: after so many readings, and twice as many more."""
    gc.collect()
    before = gc.mem_alloc()  # MicroPython's own, and this script
    from ukurtomax.app import App

    app, used = App(port=Host()), []
    for count in (readings, 2 * readings):
        for _ in range(count):
            app.sampler.trigger()
            app.step()
        app.commands.errors.clear()
        # The collector takes whatever the stack still points to for alive, so a dead table must first be overwritten.
        app.commands.execute("*RST")
        app.instrument.add(60)
        gc.collect()
        used.append(gc.mem_alloc() - before)
    assert app.display and app.instrument.result and not app.instrument.problems
    return used


def heap_with_a_plan(readings: int) -> "list[Any]":
    """As `heap`, with a plan's steps, the journal and the button. Each reading is undone, so that the next has room."""
    gc.collect()
    before = gc.mem_alloc()
    from ukurtomax.app import App

    app, used = App(port=Silent()), []
    guide: Any = app.guide
    guide.go_on()
    guide.go_back()
    for count in (readings, 2 * readings):
        for _ in range(count):
            guide.show(1)  # the step's screen
            guide.undo()
            app.sampler.trigger()
            while app.step() or app.sampler.is_awaited():
                pass
        gc.collect()
        used.append(gc.mem_alloc() - before)
    assert app.display and guide.active and app.instrument.result and not app.instrument.problems
    return used


class Silent:
    def read(self, most: int) -> bytes:
        return b""


def library_heap(folder: str) -> int:
    """Bytes that the plain library in that folder takes, with a budget and a series."""
    sys.path.insert(0, folder)
    gc.collect()
    before = gc.mem_alloc()
    from ukurtomax import Budget, MaxSeries

    budget = Budget()
    budget.add("rectangular", 1.0)
    series = MaxSeries(budget)
    for x in READINGS:
        series.add(x)
        series.result()
    gc.collect()
    return gc.mem_alloc() - before
