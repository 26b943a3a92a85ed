"""Run on the board by `kurtomax deploy`, which compares the results with its own."""

import gc
import sys

# Modules of the firmware that ran before would hide the files just written.
for name in list(sys.modules):
    if name.startswith("ukurtomax") or name == "kurtomax_tables":
        del sys.modules[name]
gc.collect()


def start() -> "list[str]":
    """Load the whole firmware, and say from where."""
    import machine

    from ukurtomax.app import App

    if hasattr(machine, "Pin"):  # the unix port has no hardware to set up
        App()
    return [str(__import__(name).__file__) for name in ("ukurtomax", "kurtomax_tables")]


def adopt() -> None:
    from ukurtomax.store import Store

    Store("profiles").commit()


def results(profile: int, readings: "list[float]") -> "list[tuple]":
    from ukurtomax import Budget, MaxSeries, MeanSeries
    from ukurtomax import profile as profiles
    from ukurtomax.store import Store

    if profile:
        budget = profiles.load(Store("profiles").path(profile)).budget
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
