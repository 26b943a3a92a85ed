"""The spectrum as the page draws it. Only what the screen can show is sent, so a zoom is quick at any size."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from kurtomax.emi import decision, outline, spans
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.comparison import Settings
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz, pretty
from kurtomax.report.statements import interval, is_too_wide
from ukurtomax import Result

MOST_COLUMNS = 4000
MOST_FINALS = 2000  # that are drawn: the highest against the limit


class Final(NamedTuple):
    """`limit` is the level that it is judged by."""

    position: str
    hz: float
    result: Result
    limit: float
    intermittent: bool


class Spectrum(NamedTuple):
    """`measurements` that are no scans are drawn as dots."""

    plan: Plan
    measurements: Sequence[Measurement] = ()
    finals: Sequence[Final] = ()
    masked: Sequence[Point] = ()


def of_assessment(a: Assessment) -> Spectrum:
    finals = [Final(s.peak.position, s.peak.hz, s.result, s.peak.limit, s.intermittent) for s in a.finals]
    drawn = [m for m in a.measurements if _is_a_curve(m) or not m.can_fail or m.position == AMBIENT]
    # A live test's readings beside its finals only show that those were on their line.
    drawn = [m for m in drawn if not (m.live and m.recording.pre_scan and not m.is_scan)]
    return Spectrum(a.plan, drawn, finals, [each.point for each in a.masked])


def view(spectrum: Spectrum, span: Span | None, columns: int) -> dict[str, Any]:
    """Frequencies are in MHz."""
    plan = spectrum.plan
    span = span or plan.span
    edges = np.geomspace(*span, min(max(columns, 2), MOST_COLUMNS) + 1)
    groups: dict[tuple[str, str, bool], list[Measurement]] = {}
    for m in spectrum.measurements:
        groups.setdefault((m.position, m.detector, _is_a_curve(m)), []).append(m)
    corners = [end + d for s in plan.limit.segments for end in (s.start, s.stop) for d in (-1, 0, 1)]
    hz = np.union1d(span, [each for each in corners if span.start < each < span.stop])
    return {
        "whole": [end / 1e6 for end in plan.span],
        "unit": pretty(plan.limit.unit),
        "detector": plan.limit.detector,
        "if_empty": "Nothing is measured yet",
        "positions": [AMBIENT, *plan.positions],
        "limit": _line(hz, plan.limit.at(hz)),
        "curves": [
            {"position": position, "detector": detector, "joined": joined, **_curve(alike, edges, joined)}
            for (position, detector, joined), alike in groups.items()
        ],
        "finals": _finals(plan, [each for each in spectrum.finals if span.start <= each.hz <= span.stop]),
        "masked": _line(*np.array([[point.hz, point.level] for point in spectrum.masked]).reshape(-1, 2).T),
    }


def compared(tests: dict[str, Spectrum], span: Span | None, columns: int) -> dict[str, Any]:
    """By their names, the earlier test and this one. Each is one curve, its highest over the positions of both."""
    now = list(tests.values())[-1]
    drawn = view(now._replace(measurements=(), masked=()), span, columns)
    span = span or now.plan.span
    edges = np.geomspace(*span, min(max(columns, 2), MOST_COLUMNS) + 1)
    scans = [[m for m in test.measurements if m.position != AMBIENT and _is_a_curve(m)] for test in tests.values()]
    alike = set.intersection(*({(Settings.of(m), m.position) for m in own} for own in scans))
    usual = ("average", "peak") if now.plan.limit.detector == "average" else ("peak", now.plan.limit.detector)
    chosen = next(
        (settings for name in usual for settings, _ in sorted(alike, key=str) if settings.detector == name), None
    )
    curves, finals = [], []
    for (name, test), own in zip(tests.items(), scans, strict=True):
        if chosen and (shown := [m for m in own if Settings.of(m) == chosen and (chosen, m.position) in alike]):
            curves.append({"position": name, "detector": chosen.detector, "joined": True, **_curve(shown, edges, True)})
        inside = [final for final in test.finals if span.start <= final.hz <= span.stop]
        if test.plan.limit.detector == now.plan.limit.detector:
            finals += [final | {"position": name} for final in _finals(now.plan, inside) if final["leads"]]
    empty = "The two tests have no scans with the same settings"
    return drawn | {"positions": list(tests), "curves": curves, "finals": finals, "if_empty": empty}


def _is_a_curve(m: Measurement) -> bool:
    return m.is_scan and not (m.plan.spots and m.spot_bands == m.bands)


def _curve(alike: Sequence[Measurement], edges: np.ndarray, joined: bool) -> dict[str, Any]:
    # With the nearest point beyond each end, so that a close view has no blank sides.
    before = max(m.hz[max(0, m.hz.searchsorted(edges[0]) - 1)] for m in alike)
    after = min(m.hz[min(m.hz.size - 1, m.hz.searchsorted(edges[-1], "right"))] for m in alike)
    hz, levels = outline.tops(((m.hz, m.levels) for m in alike), np.union1d(edges, [before, after]))
    if joined and hz.size > 1:
        scanned = spans.shared(m.grid.scanned for m in alike)
        holes = np.flatnonzero(~spans.hold(scanned, (hz[1:] + hz[:-1]) / 2)) + 1
        hz, levels = np.insert(hz, holes, hz[holes]), np.insert(levels, holes, np.nan)
    return _line(hz, levels)


def _line(hz: np.ndarray, levels: np.ndarray) -> dict[str, Any]:
    return {"mhz": (hz / 1e6).round(7).tolist(), "levels": np.where(np.isnan(levels), None, levels.round(2)).tolist()}  # type: ignore[call-overload]


def _finals(plan: Plan, finals: Iterable[Final]) -> list[dict[str, Any]]:
    """The highest of the vehicle's in each band `leads`."""
    finals = list(finals)
    hz = np.array([each.hz for each in finals])
    over = np.array([each.result.value - each.limit for each in finals])
    bands, seen, found = plan.band_of(hz).tolist(), set(), []
    for i in np.argsort(-over)[:MOST_FINALS].tolist():
        position, r = finals[i].position, finals[i].result
        of_the_vehicle = position != AMBIENT
        has_ends = r.low is not None and not is_too_wide(r, "dB") and not finals[i].intermittent
        found.append(
            {
                "position": position,
                "mhz": hz[i] / 1e6,
                "level": r.value,
                "low": r.low if has_ends else None,
                "high": r.high if has_ends else None,
                "over": bool(decision.is_over(plan, over[i])),
                "leads": of_the_vehicle and bands[i] not in seen,
                "text": f"{megahertz(hz[i])} MHz, {position}: {_in_words(plan, finals[i])}",
            }
        )
        seen |= {bands[i]} if of_the_vehicle else set()
    return found


def _in_words(plan: Plan, final: Final) -> str:
    r = final.result
    text = f"{r.value:.1f}, " + ("intermittent" if final.intermittent else f"the highest of {r.n}")
    if r.low is not None and not final.intermittent:
        text += f"; interval {interval(r, 'dB')}"
    return text if final.limit >= plan.limit.at(final.hz) else f"{text}; quasi-peak, with a limit of {final.limit:.1f}"
