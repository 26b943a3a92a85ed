"""Why a report that has all its particulars may still not be fit to issue, and the equipment's calibration dates."""

import calendar
import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from kurtomax.emi import dates
from kurtomax.emi.plan import EXAMPLE_TEXTS, Plan
from kurtomax.report.document import Cell, Sheet
from kurtomax.uncertainty.laws import Floats

_DUE = re.compile(r"(?i)\b(due|until|till|valid to|expir\w*|next|fällig|gültig bis)\b(.*)")
_MONTH = re.compile(r"(?<!\d)(?:(\d{4})[-/.](0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[-/.](\d{4}))(?!\d)")


def reasons(plan: Plan, tested: str, issued: str) -> Iterator[str]:
    """A date that can be read in two ways counts against the report only if it does so in both."""
    if examples := [part.name for part in plan.corrections if any(_same(part.db, db) for db in _example_tables())]:
        yield f"It rests on the simulated example tables: {', '.join(examples)}."
    if not identified(plan):
        yield "The plan does not identify its equipment."
    if not (days := dates.readings(tested)):
        return
    for label, text in identified(plan).items():
        if (due := _due(label, text)) and due[-1] < days[0]:
            yield f"The calibration was overdue at the test: {label}, {text}."
    if (on := dates.readings(issued)) and on[-1] < days[0]:
        yield f"It is issued on {issued}, before its test on {tested}."


def identified(plan: Plan) -> dict[str, str]:
    return {label: text for label, text in plan.equipment.items() if text and text not in EXAMPLE_TEXTS}


def remarks(plans: Sequence[Plan]) -> Iterator[str]:
    lines = (line for plan in plans if identified(plan) for line in plan.equipment.items())
    undated = [label for label, text in lines if text and not _due(label, text)]
    if undated:
        yield f"The plan does not say when the calibration is due for: {', '.join(dict.fromkeys(undated))}."


def equipment_sheet(plan: Plan, observed: Sequence[tuple[str, str]]) -> Sheet:
    rows: list[list[Cell]] = [
        [label[:1].upper() + label[1:], text, " or ".join(map(str, _due(label, text))) or "not stated"]
        for label, text in plan.equipment.items()
        if text
    ]
    rows += [[label, text, None] for label, text in observed if text]
    return Sheet(
        "equipment",
        "Equipment and its settings",
        {"item": "Item", "text": "Description", "due": "Calibration due"},
        rows,
    )


def _due(label: str, text: str) -> list[date]:
    """The date after a word such as "due". A month counts to its end."""
    rest = found[2] if (found := _DUE.search(f"{label} {text}")) else ""
    if days := dates.readings(rest):
        return days
    if not (found := _MONTH.search(rest)) or not (year := int(found[1] or found[4])):
        return []
    month = int(found[2] or found[3])
    return [date(year, month, calendar.monthrange(year, month)[1])]


@cache
def _example_tables() -> list[Floats]:
    files = (Path(__file__).parent.parent / "examples").glob("example-*.csv")
    return [np.loadtxt(file, delimiter=",", skiprows=2, usecols=1, encoding="utf-8") for file in files]


def _same(a: Floats, b: Floats) -> bool:
    return a.shape == b.shape and bool(np.allclose(a, b))
