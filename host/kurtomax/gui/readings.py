"""Readings as the page shows them: the latest in large figures, and a chart of them all."""

import threading
from array import array
from collections.abc import Sequence
from datetime import datetime
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from kurtomax.emi import decision
from kurtomax.emi.plan import Plan
from kurtomax.emi.units import megahertz, pretty
from kurtomax.instrument.record import Record
from kurtomax.logbook.log import Entry, Log
from kurtomax.report import statements
from kurtomax.report.document import text_of
from kurtomax.report.headline import margin_text

MOST_POINTS = 1500
MOST_EVENTS = 300
_COLUMNS = ("reading", "value", "low", "high")


def readout(record: Record, unit: str) -> dict[str, Any]:
    r = record.result
    assert r
    value, U, k, _, _ = map(text_of, statements.result_cells(r, unit))
    has_ends = r.low is not None and not statements.is_too_wide(r, unit)
    return {
        "seq": record.seq,
        "statistic": "Mean" if record.kind == "mean" else "Maximum",
        "n": r.n,
        # Rounded to a wide U, a maximum could read lower than the reading beside it.
        "value": f"{r.value:z.1f}" if unit.startswith("dB") and "." not in value else value,
        "unit": pretty(unit),
        "U": U,
        "k": k,
        "p": statements.percent(r.p),
        "interval": statements.interval(r, unit) if has_ends else "too wide" if r.low is not None else "none",
        "reading": f"{record.reading:.1f}" if unit.startswith("dB") else f"{record.reading:.6g}",
        "where": f"{megahertz(record.frequency)} MHz" if record.frequency else "",
    }


def readout_of_a_test(plan: Plan, record: Record, position: str, hz: float, limit: float) -> dict[str, Any]:
    assert record.result
    margin = limit - record.result.value
    return readout(record, plan.limit.unit) | {
        "where": f"{megahertz(hz)} MHz, {position}",
        "limit": f"{limit:.1f}",
        "margin": margin_text(margin).lstrip("-"),
        "over": bool(decision.is_over(plan, -margin)),
    }


def chart(records: Sequence[Record], unit: str) -> dict[str, Any]:
    """Of the latest readings of one series, against their number."""
    latest = records[-MOST_POINTS:]
    x = list(range(len(records) - len(latest) + 1, len(records) + 1))
    return {"x": x, "unit": pretty(unit), **_columns(np.array([_row(record, unit) for record in latest]))}


class Tail:
    """Follows a plain log as it grows. Each record is read once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._forget()

    def _forget(self) -> None:
        self._rows = array("d")  # the time in seconds, then the _COLUMNS
        self._events: list[dict[str, Any]] = []
        self._count, self._unit = 0, ""
        self._is_timed = True
        self._first: Entry | None = None
        self._last: Record | None = None

    def view(self, start: float | None, stop: float | None) -> dict[str, Any]:
        """Between these times. Where there are too many readings to draw, the highest of each stretch stands for it."""
        with self._lock, Log(self.path) as log:
            first = next(log.entries(page=1), None)
            if first != self._first:  # another log has taken its name
                self._forget()
                self._first = first
            for entry in log.entries(after=self._count):
                self._add(log, entry)
            rows = np.array(self._rows).reshape(-1, 1 + len(_COLUMNS))
            total, events, is_timed = len(rows), list(self._events), self._is_timed
        if not is_timed:
            rows[:, 0] = np.arange(1, total + 1)
        elif start is not None and stop is not None:
            rows = rows[(start <= rows[:, 0]) & (rows[:, 0] <= stop)]
        stride = max(1, -(-len(rows) // MOST_POINTS))
        if stride > 1:
            rows = rows[[i + int(rows[i : i + stride, 1].argmax()) for i in range(0, len(rows), stride)]]
        return {
            "x": rows[:, 0].tolist(),
            **_columns(rows[:, 1:]),
            "unit": pretty(self._unit),
            "readings": total,
            "timed": is_timed,
            "stride": stride,
            "gaps": sum(event["kind"] == "gap" for event in events),
            "faults": sum(event["kind"] != "gap" for event in events),
            "events": events[-MOST_EVENTS:],
            "readout": self._last and readout(self._last, self._unit),
        }

    def _add(self, log: Log, entry: Entry) -> None:
        record, seconds = entry.record, datetime.fromisoformat(entry.utc).timestamp() if entry.utc else 0
        self._is_timed &= bool(entry.utc)
        self._count += 1
        if record.result is None:
            self._events.append({"x": seconds, "kind": record.kind, "text": entry.note or record.kind})
            return
        if not (self._last and self._unit and self._last.profile == record.profile):
            self._unit = statements.unit_and_scatter(log.profile(record.profile))[0]
        self._rows.extend([seconds, *_row(record, self._unit)])
        self._last = record


def _row(record: Record, unit: str) -> list[float]:
    r = record.result
    assert r
    has_ends = r.low is not None and not statements.is_too_wide(r, unit)
    return [record.reading or 0.0, r.value, r.low if has_ends else nan, r.high if has_ends else nan]


def _columns(rows: np.ndarray) -> dict[str, Any]:
    columns = rows.reshape(-1, len(_COLUMNS)).T.tolist()
    return {name: [None if x != x else x for x in column] for name, column in zip(_COLUMNS, columns, strict=True)}
