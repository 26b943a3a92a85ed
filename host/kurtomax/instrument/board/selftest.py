"""Run on the board by `kurtomax deploy`, which compares the results with its own."""

import gc
import sys

# Modules of the firmware that ran before would hide the files just written.
for name in list(sys.modules):
    if name.startswith("ukurtomax") or name == "kurtomax_tables":
        del sys.modules[name]
gc.collect()


def adopt() -> None:
    from ukurtomax.store import Store

    Store("profiles").commit()


def results(profile: int, readings: "list[float]") -> "list[tuple]":
    __import__("ukurtomax.app")  # the whole firmware must load
    from ukurtomax import Budget, MaxSeries, MeanSeries, config
    from ukurtomax import profile as profiles
    from ukurtomax.store import Store

    config.load("kurtomax.cfg")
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
