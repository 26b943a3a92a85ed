"""The equipment that a test used, and whether its calibration held."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from kurtomax.emi import dates
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.chain import in_path, serving_at
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.parts import KINDS, Correction
from kurtomax.emi.plan import EXAMPLE_TEXTS, Plan
from kurtomax.report.document import Cell, Sheet

_DUE = re.compile(r"(?i)\b(?:due|until|till|valid to|expir\w*|next|fällig|gültig bis)\b")
_DONE = re.compile(r"(?i)last|calibrated|certif|checked|since|kalibriert")


class Item(NamedTuple):
    """`due` has the readings of each date on which a calibration is due. A line of free text may name several."""

    label: str
    text: str
    due: list[list[date]]
    table: str = ""


def items(plan: Plan, measurements: Sequence[Measurement] | None = None) -> list[Item]:
    """With `measurements`, only the parts that corrected one of their levels."""
    found = []
    if any(receiver := plan.receiver):
        found.append(Item("receiver", str(receiver), _due_on(receiver.due)))
    found += [Item(label, text, _due_in(f"{label} {text}")) for label, text in plan.equipment.items() if text]
    described = {label.casefold().removesuffix("s") for label in plan.equipment}
    for part in plan.corrections if measurements is None else _used(plan, measurements):
        if any(part.identification) or (part.heading is not None and part.kind not in described):
            label = "cable or LISN" if part.kind == "cable" and not plan.limit.distance else part.kind
            found.append(Item(label, str(part.identification), _due_on(part.identification.due), part.name))
    return found


def faults(equipment: Sequence[Item], tested: str) -> Iterator[str]:
    """Why a report is not fit to issue. A date that can be read in two ways counts only if it does so in both."""
    if not any(item.text and item.text not in EXAMPLE_TEXTS for item in equipment):
        yield "The plan does not identify its equipment."
    for item in (item for item in equipment if not all(item.due)):
        yield f"A calibration's date does not exist: {_name_of(item)}."
    yield from (f"The calibration was overdue at the test: {name}." for name in overdue(equipment, tested))


def overdue(equipment: Sequence[Item], tested: str) -> list[str]:
    """Each item that was, on the last day that `tested` names."""
    last_day = max((readings[0] for readings in dates.mentions(tested) if readings), default=date.min)
    found = []
    for item in equipment:
        for due in (readings[-1] for readings in item.due if readings and readings[-1] < last_day):
            names_the_date = str(due) in _name_of(item) and not item.table and len(item.due) == 1
            found.append(_name_of(item) if names_the_date else f"{_name_of(item)}, due on {due}")
    return found


def _name_of(item: Item) -> str:
    return ", ".join(filter(None, [item.label, item.text or item.table]))


def remarks(tests: Sequence[Assessment]) -> Iterator[str]:
    listed = [items(a.plan, a.measurements) for a in tests]
    identified = (equipment for equipment in listed if any(item.text not in ("", *EXAMPLE_TEXTS) for item in equipment))
    undated = [" ".join([item.label, item.table]).strip() for each in identified for item in each if not item.due]
    if undated:
        yield f"The plan does not say when the calibration is due for: {', '.join(dict.fromkeys(undated))}."
    for a in (a for a in tests if not a.observations.simulated):
        yield from _another_receiver(a)


def sheet(a: Assessment, observed: Sequence[tuple[str, str]]) -> Sheet:
    rows: list[list[Cell]] = [
        [
            item.label[:1].upper() + item.label[1:],
            item.text or "not identified",
            "; ".join(" or ".join(map(str, readings)) or "no such date" for readings in item.due) or "not stated",
            item.table or None,
        ]
        for item in items(a.plan, a.measurements)
    ]
    rows += [[label, text, None, None] for label, text in observed if text]
    columns = {"item": "Item", "text": "Description", "due": "Calibration due", "name": "Table"}
    return Sheet("equipment", "Equipment and its settings", columns, rows)


def _used(plan: Plan, measurements: Sequence[Measurement]) -> list[Correction]:
    used: set[Correction] = set()
    for m in (m for m in measurements if m.bands):
        hz = m.hz[m.band >= 0]
        for kind in KINDS:
            if not set(parts := m.chain.parts(kind)) <= used and kind == "antenna":
                used |= {parts[i] for i in np.unique(serving_at(parts, hz)).tolist() if i >= 0}
            elif not set(parts) <= used:
                used |= {part for part in parts if in_path(part, parts, hz).any()}
    # An issued test's measurements may have been made with another reading of the same plan.
    names = {(part.kind, part.name, part.serves) for part in used}
    return [part for part in plan.corrections if (part.kind, part.name, part.serves) in names]


def _another_receiver(a: Assessment) -> Iterator[str]:
    serial = max(re.findall(r"\d+", a.plan.receiver.serial), key=len, default="")
    for identity in a.observations.receivers:
        if serial not in identity:
            yield (
                f"The receiver that measured calls itself {identity}, "
                f"and the register gives the serial number {a.plan.receiver.serial}. Check that it is that one."
            )


def _due_on(text: str) -> list[list[date]]:
    return [dates.due(text)] if text else []


def _due_in(line: str) -> list[list[date]]:
    """The date after each word such as "due". In "due: A 2027-05-01; B 2026-06-01", that word holds for both."""
    found: list[list[date]] = []
    for rest in _DUE.split(line)[1:]:
        first, *others = re.split(r";| and ", rest)
        for text in (first, *(text for text in others if not _DONE.search(text))):
            found += dates.mentions(text)[:1] or filter(None, [dates.due(text)])
    return found
