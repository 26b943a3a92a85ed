"""Compares what an export's header and name say of its test with the plan."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from kurtomax.emi import dates, details, identity, positions
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.parts import matches
from kurtomax.emi.plan import AMBIENT, EXAMPLE_TEXTS, Plan

SAME_DISTANCE = 0.05  # of the distance
FAR_OFF = 30  # days


class Difference(NamedTuple):
    """`what` is one of the plan's EXPLAINABLE. `reason` is the plan's explanation, if it has one."""

    measurement: Measurement
    what: str
    finding: str
    reason: str
    with_the_plan: bool = True  # or else only with another export, and nothing says which of the two is right


def differences(plan: Plan, measurements: Sequence[Measurement]) -> list[Difference]:
    items = [text for text in identity.item_of(plan.details).values() if text not in EXAMPLE_TEXTS]
    named = [m for m in measurements if m.recording.item and m.position != AMBIENT]
    found = []
    for m in measurements:
        findings = dict(_of_the_set_up(plan, m))
        if m in named and items and not _is_named_by(m.recording.item or "", items):
            findings["item"] = f"names {m.recording.item!r}, where the plan has {items[0]!r}"
        elif m in named and not items and not _is_named_by(m.recording.item or "", [named[0].recording.item or ""]):
            findings["item"] = f"names {m.recording.item!r}, where {named[0].origin} names {named[0].recording.item!r}"
        for what, finding in findings.items():
            reasons = (
                e.reason for e in plan.explained if e.what == what and any(matches(p, m.origin) for p in e.scans)
            )
            found.append(Difference(m, what, f"{m.origin} {finding}", next(reasons, ""), what != "item" or bool(items)))
    return found


def far_off_dates(plan: Plan, measurements: Sequence[Measurement]) -> Iterator[str]:
    """From the plan's date, or else from the latest export's."""
    dated = {
        m.origin: (m.recording.date, days) for m in measurements if (days := dates.readings(m.recording.date or ""))
    }
    text = details.stated(plan, "date")
    usual, against = dates.readings(text), f"the plan's date, {text}"
    if dated and not usual:
        latest = max(dated, key=lambda name: dated[name][1][0])
        usual, against = dated[latest][1], f"{latest}, of {dated[latest][0]}"
    off = [name for name, (_, days) in dated.items() if _apart(days, usual) > FAR_OFF]
    if off:
        more = f" and {len(off) - 1} more are" if off[1:] else " is"
        yield f"{off[0]} ({dated[off[0]][0]}){more} dated over {FAR_OFF} days from {against}."


def _of_the_set_up(plan: Plan, m: Measurement) -> Iterator[tuple[str, str]]:
    stated, distance, polarisation = m.recording, plan.limit.distance, positions.polarisation(m.position)
    if stated.distance and distance and abs(stated.distance / distance - 1) > SAME_DISTANCE:
        yield "distance", f"states a distance of {stated.distance:g} m, where the plan has {distance:g} m"
    if stated.polarisation and polarisation and stated.polarisation != polarisation:
        yield "polarisation", f"states {stated.polarisation} polarisation, but is listed under {m.position}"
    for what, text in stated.unread:
        if (what == "distance" and distance) or (what == "polarisation" and polarisation):
            yield what, f"states its {what} as {text!r}, which is not understood"


def _is_named_by(item: str, texts: Sequence[str]) -> bool:
    """A header has room for only a part of the plan's description, or adds to it."""
    return words_in(item) <= words_in(" ".join(texts)) or any(words_in(text) <= words_in(item) for text in texts)


def words_in(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def _apart(days: Sequence[date], usual: Sequence[date]) -> int:
    return min(abs((day - other).days) for day in days for other in usual)
