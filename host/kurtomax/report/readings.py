"""Results with the terms that make them up, so that each row can be recomputed."""

from collections.abc import Iterator, Sequence

import numpy as np

from kurtomax.emi.assessment import Assessment
from kurtomax.emi.fates import USED, Fate
from kurtomax.emi.measurement import Point, spacing_of
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.units import pretty
from kurtomax.receiver import words
from kurtomax.report.document import Cell, Sheet, shown

TERMS = {"reading": "Reading", "antenna_db": "Antenna", "cable_db": "Cable", "preamplifier_db": "Gain"}


def terms(point: Point) -> list[Cell]:
    antenna, cable, preamplifier = (
        float(point.source.chain.term(kind, np.array([point.hz]))[0]) for kind in ("antenna", "cable", "preamplifier")
    )
    return [_decibels(x) for x in (point.reading, antenna, cable, 0.0 - preamplifier)]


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
        step = {"step": spacing_of(m.hz)} if m.is_scan else {}
        numbers = {"bandwidth": r.bandwidth, **step, "dwell": r.dwell, "attenuation": r.attenuation}
        stated = words.of([m.detector], {name: x for name, x in numbers.items() if x is not None})
        label = f"{kind}, {r.detector or 'detector not stated'}"
        alike.setdefault(label, []).append({name: stated.get(name, "not stated") for name in numbers})
    return ((label, words.summary(each)) for label, each in alike.items())


def sheet(a: Assessment, fates: Sequence[Fate]) -> Sheet:
    """A row for each final. Of the scans, the levels that give a position's result in a band, or that of a line."""
    results = [s for band in a.bands for s in band.series]
    results += [level.series for level in a.evidence.levels if level.of_a_line]
    by_point = {fate.point: fate for fate in fates}
    found = {point: by_point.get(point, Fate(point, USED, "from a scan")) for s in results for point in s.readings}
    rows: list[list[Cell]] = [
        [
            str(a.plan.bands[point.band]) if point.band >= 0 else None,
            point.position,
            point.source.origin,
            shown(point.hz / 1e6, ".3f"),
            *terms(point),
            _decibels(point.level),
            _decibels(point.limit),
            point.source.recording.detector or "not stated",
            fate,
            why,
        ]
        for point, fate, why in (*found.values(), *(fate for fate in fates if fate.point not in found))
    ]
    place = {"band": "Band MHz", "position": "Position", "origin": "From", "frequency_mhz": "MHz"}
    columns = {
        **place,
        **TERMS,
        "level": "Level",
        "limit": "Limit",
        "detector": "Detector",
        "fate": "Fate",
        "why": "Why",
    }
    return Sheet("readings", "Every reading", columns, rows, equation(a))


def every_final(a: Assessment, fates: Sequence[Fate]) -> Sheet:
    """For print, with the finals that share their frequency and their fate on one row."""
    # A withdrawn final may be of a position that an amendment has left out.
    order = (AMBIENT, *a.plan.positions, *sorted({point.position for point, _, _ in fates}))
    alike: dict[tuple[int, float, str, str, str], list[Point]] = {}
    for point, fate, why in fates:
        detector = point.source.recording.detector or "not stated"
        alike.setdefault((order.index(point.position), round(point.hz / 1e6, 2), detector, fate, why), []).append(point)
    rows: list[list[Cell]] = [
        [
            order[position],
            shown(mhz, ".2f"),
            detector,
            " ".join(f"{point.level:z.1f}".replace("nan", "none") for point in points),
            _decibels(points[0].limit, "z.1f"),
            f"{fate}: {why}" if why else fate,
        ]
        for (position, mhz, detector, fate, why), points in sorted(alike.items(), key=lambda item: item[0])
    ]
    columns = {
        "position": "Position",
        "frequency_mhz": "MHz",
        "detector": "Detector",
        "readings": "Levels",
        "limit": "Limit",
    }
    note = f"{len(fates)} levels in {pretty(a.plan.limit.unit)}. The workbook has each on a row, with its corrections."
    return Sheet("every_final", "Every final", columns | {"text": "Fate"}, rows, note, printed=(*columns, "text"))


def _decibels(db: float, form: str = "z.2f") -> Cell:
    return None if np.isnan(db) else shown(db, form)
