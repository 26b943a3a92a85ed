"""Run on the board by `kurtomax deploy`: tries the staged firmware, and only then puts it in place."""

import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def evict() -> None:
    """In place of a soft reset, which the unix port lacks: undo what the old program did."""
    for name, module in list(sys.modules.items()):
        # Emptied, since a thread may still hold it. One that stands in for the hardware stays.
        if hasattr(module, "__file__") and module is not sys.modules.get("machine"):
            del sys.modules[name]
            module.__dict__.clear()
    gc.collect()
    # The folder of the script that it was started with is on the path, in full.
    homes = [folder for folder in sys.path if folder.startswith("/") and exists(folder + "/main.py")]
    if homes:
        os.chdir(min(homes, key=len))  # the old program may have added a folder inside it


def calm_watchdog() -> None:
    """One that the old program started outlives a soft reset. ukurtomax/watchdog.py explains both ways."""
    import machine

    if sys.platform == "rp2":
        machine.mem32[0x400D8000 if "RP2350" in sys.implementation._machine else 0x40058000] &= ~(1 << 30)
    elif sys.platform == "esp32":
        try:
            machine.WDT(timeout=86400 * 1000)  # this may start one, so deploy ends with a hard reset
        except OSError:
            pass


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
    problems = App(load(config)).instrument.problems if hasattr(machine, "Pin") else []
    return [problem for problem in problems if not problem.startswith("plan:")]  # the old steps are about to go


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
