"""Results with the terms that make them up, so that each row can be recomputed."""

from collections.abc import Iterator

import numpy as np

from kurtomax.emi.assessment import Assessment
from kurtomax.emi.measurement import Point
from kurtomax.emi.units import pretty
from kurtomax.receiver import words
from kurtomax.report.document import Cell, Sheet, shown

TERMS = {"reading": "Reading", "antenna_db": "Antenna", "cable_db": "Cable", "preamplifier_db": "Gain"}


def terms(point: Point) -> list[Cell]:
    antenna, cable, preamplifier = (
        float(point.source.chain.term(kind, np.array([point.hz]))[0]) for kind in ("antenna", "cable", "preamplifier")
    )
    return [shown(x, "z.2f") for x in (point.reading, antenna, cable, 0.0 - preamplifier)]


def equation(a: Assessment) -> str:
    unit = pretty(a.plan.limit.unit)
    if not a.plan.has_antenna:
        return f"Level = Reading + Cable − Gain, with Reading and Level in {unit}."
    return f"Level ({unit}) = Reading (dBµV) + Antenna factor + Cable loss − preamplifier Gain."


def settings(a: Assessment) -> Iterator[tuple[str, str]]:
    """Of the exports, in words."""
    alike: dict[str, list[dict[str, str]]] = {}
    for m in (m for m in a.measurements if not m.live):
        r, kind = m.recording, "Scans" if m.is_scan else "Finals"
        step = {"step": float(np.median(np.diff(np.unique(m.hz))))} if m.is_scan else {}
        numbers = {"bandwidth": r.bandwidth, **step, "dwell": r.dwell, "attenuation": r.attenuation}
        stated = words.of([m.detector], {name: x for name, x in numbers.items() if x is not None})
        label = f"{kind}, {r.detector or 'detector not stated'}"
        alike.setdefault(label, []).append({name: stated.get(name, "not stated") for name in numbers})
    return ((label, words.summary(each)) for label, each in alike.items())


def sheet(a: Assessment) -> Sheet:
    """A row for each reading of each position's deciding series."""
    rows: list[list[Cell]] = [
        [
            str(band.span),
            point.position,
            point.source.origin,
            shown(point.hz / 1e6, ".3f"),
            *terms(point),
            shown(point.level, "z.2f"),
            shown(point.limit, "z.2f"),
        ]
        for band in a.bands
        for series in band.series
        for point in series.readings
    ]
    place = {"band": "Band MHz", "position": "Position", "origin": "From", "frequency_mhz": "MHz"}
    return Sheet("readings", "Every reading", {**place, **TERMS, "level": "Level", "limit": "Limit"}, rows, equation(a))
