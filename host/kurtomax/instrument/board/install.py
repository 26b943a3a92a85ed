"""Run on the board by `kurtomax deploy`: tries the staged firmware, and only then puts it in place."""

import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def forget() -> None:
    """Modules of the firmware that ran before would hide the staged ones."""
    for name in list(sys.modules):
        if name.startswith("ukurtomax") or name == "kurtomax_tables":
            del sys.modules[name]
    gc.collect()


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def remove(path: str) -> None:
    if exists(path) and os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    elif exists(path):
        os.remove(path)


def hiding(lib: str) -> "list[str]":
    """Copies of the firmware that MicroPython would find before the one in `lib`."""
    found = []
    for folder in sys.path if lib else ():
        if folder.strip("/").split("/")[-1] == lib.strip("/"):
            break
        for name in ("ukurtomax", "kurtomax_tables.py", "kurtomax_tables.mpy"):
            if exists(folder + "/" + name if folder else name):
                found.append(name)
    return found


def start(config: str) -> "list[str]":
    """Load the whole firmware and set up its hardware. Returns what is wrong."""
    import machine

    from ukurtomax.app import App
    from ukurtomax.config import load

    # The unix port has no hardware to set up.
    return App(load(config)).instrument.problems if hasattr(machine, "Pin") else []


def stored() -> "list[str]":
    from ukurtomax.store import Store

    return list(Store("profiles").names)


def results(path: str, readings: "list[float]") -> "list[Any]":
    from ukurtomax import Budget, MaxSeries, MeanSeries
    from ukurtomax import profile as profiles

    if path:
        budget = profiles.load(path).budget
    else:
        budget = Budget()
        budget.add("rectangular", 1.0)
    found = []
    for series in (MaxSeries(budget), MeanSeries(budget)):
        for reading in readings:
            series.add(reading)
            r = series.result()
            found.append((r.value, r.U, r.low, r.high))
    return found


def switch(moves: "list[tuple[str, str]]", profiles: "list[str]") -> None:
    """Rename each file or folder, then store the profiles. The host's cable plays no part once this has begun."""
    from ukurtomax.store import Store

    done = []
    try:
        for old, new in moves:
            if exists(old):
                os.rename(old, new)
                done.append((new, old))
    except OSError:
        for new, old in reversed(done):
            os.rename(new, old)
        raise
    store = Store("profiles")
    for path in profiles:
        store.adopt(path)
