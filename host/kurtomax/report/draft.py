"""Why a report that has all its particulars may still not be fit to issue."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from kurtomax.emi import dates
from kurtomax.emi.details import stated
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import Plan
from kurtomax.report import register
from kurtomax.uncertainty.laws import Floats


def on_examples(plans: Sequence[Plan]) -> Iterator[str]:
    parts = (part for plan in plans for part in plan.corrections)
    if names := dict.fromkeys(part.name for part in parts if any(_same(part.db, db) for db in _example_tables())):
        yield f"It rests on the simulated example tables: {', '.join(names)}."


def reasons(plan: Plan, measurements: Sequence[Measurement] | None, issued: str) -> Iterator[str]:
    """A date that can be read in two ways counts against the report only if it does so in both."""
    tested = stated(plan, "date")
    yield from register.faults(register.items(plan, measurements), tested)
    for what, text in (("the test", tested), ("issue", issued)):
        if text and not dates.exists(text):
            yield f"The date of {what}, {text}, is no date that exists."
    if dates.exists(tested) and (on := dates.readings(issued)) and on[-1] < max(map(min, dates.mentions(tested))):
        yield f"It is issued on {issued}, before its test on {tested}."


@cache
def _example_tables() -> list[Floats]:
    files = (Path(__file__).parent.parent / "examples").glob("example-*.csv")
    return [np.loadtxt(file, delimiter=",", skiprows=2, usecols=1, encoding="utf-8") for file in files]


def _same(a: Floats, b: Floats) -> bool:
    return a.shape == b.shape and bool(np.allclose(a, b))
