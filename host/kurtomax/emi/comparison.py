"""How a test differs from an earlier one, such as before a fix. Only like is compared with like."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.limits import Limit
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT, SPOT_TOLERANCE
from kurtomax.emi.spans import Span
from kurtomax.emi.units import pretty
from kurtomax.errors import InputError


class Settings(NamedTuple):
    """Two levels are alike only if these are. The `bandwidth` is in whole kHz."""

    detector: str
    bandwidth: int
    mode: str | None

    @classmethod
    def of(cls, m: Measurement) -> "Settings":
        return cls(m.detector, round(m.bandwidth / 1e3), m.recording.mode)

    def __str__(self) -> str:
        return (
            self.detector
            + (f" at {self.bandwidth} kHz" if self.bandwidth else "")
            + (f", {self.mode}" if self.mode else "")
        )


class BandChange(NamedTuple):
    """The two levels that are compared, and the `basis` in words. `db` is negative if the later is lower.

    Where nothing is alike there are none, and `basis` says why.
    """

    span: Span
    basis: str
    before: Point | None = None
    after: Point | None = None
    db: float | None = None


def changes(earlier: Assessment, later: Assessment) -> list[BandChange]:
    """In the later test's bands, and against its limit."""
    if _conditions(earlier.plan.limit) != _conditions(later.plan.limit):
        raise InputError(
            f"the levels cannot be compared: the earlier test is {_conditions(earlier.plan.limit)}, "
            f"and this one is {_conditions(later.plan.limit)}"
        )
    return [_change(earlier, later, band) for band in later.plan.bands]


def _change(earlier: Assessment, later: Assessment, band: Span) -> BandChange:
    if _masks(earlier, band) != _masks(later, band):
        return BandChange(band, "the tests mask different transmitters")
    limit, tests = later.plan.limit, (earlier, later)
    finals, scans = [_finals(a, band) for a in tests], [_scans(a, later, band) for a in tests]
    # The finals are the band's result, but whatever takes in more positions comes first.
    candidates = [
        (kind, settings, before[settings], after[settings], before[settings].keys() & after[settings].keys())
        for kind, (before, after) in (("finals", finals), ("scans", scans))
        for settings in sorted(before.keys() & after.keys(), key=lambda each: (_rank(each, limit), str(each)))
    ]
    for kind, settings, before, after, positions in sorted(candidates, key=lambda each: -len(each[-1])):
        if not positions:
            break
        was, now = (
            max((tops[name] for name in positions), key=lambda top: _over(top, limit)) for tops in (before, after)
        )
        if kind == "finals" and any(a.plan.spots for a in tests) and abs(was.hz / now.hz - 1) > SPOT_TOLERANCE:
            continue
        tops = (max(own.values(), key=lambda top: _over(top, limit)) for own in (before, after))
        if apart := next((top.position for top in tops if top.position not in positions), None):
            return BandChange(band, f"its highest is in {apart}, where only one test has measured all of it")
        basis = f"{settings.detector} {kind}"
        if positions != set(later.plan.positions):
            basis += f", only {', '.join(name for name in later.plan.positions if name in positions)}"
        return BandChange(band, basis, was, now, _over(now, limit) - _over(was, limit))
    return BandChange(band, _why_not([finals[0] | scans[0], finals[1] | scans[1]]))


Tops = dict[Settings, dict[str, Point]]  # by position


def _finals(a: Assessment, band: Span) -> Tops:
    """Each position's result, where that is a final, and the position has all that the band needs."""
    tops: Tops = {}
    for index, own in enumerate(a.bands):
        lacking = {gap.position for gap in a.evidence.gaps if gap.band == index and not gap.repeats}
        lacking |= {each.position for each in own.obstacles if each.code in ("no-final", "final-off-its-line")}
        for peak in (s.peak for s in own.series if own.span == band and s.peak.position not in lacking):
            if peak.source.decides and not peak.source.is_sweep:
                tops.setdefault(Settings.of(peak.source), {})[peak.position] = peak
    return tops


def _scans(a: Assessment, later: Assessment, band: Span) -> Tops:
    """The highest level of each position whose scans cover the whole band."""
    wanted, limit = later.plan.judged_in(band), later.plan.limit
    alike: dict[tuple[Settings, str], list[Measurement]] = {}
    for m in a.measurements:
        if m.position != AMBIENT and m.is_sweep and not m.too_fast:
            alike.setdefault((Settings.of(m), m.position), []).append(m)
    tops: Tops = {}
    for (settings, position), scans in alike.items():
        if not spans.gaps(spans.shared(m.grid.scanned for m in scans), wanted):
            found = list(_highest(scans, later, later.plan.bands.index(band)))
            if top := max(found, key=lambda point: _over(point, limit), default=None):
                tops.setdefault(settings, {})[position] = top
    return tops


def _highest(scans: Sequence[Measurement], later: Assessment, band: int) -> Iterator[Point]:
    span = later.plan.bands[band]
    for m in scans:
        near = np.arange(m.hz.searchsorted(span.start), m.hz.searchsorted(span.stop, "right"))
        inside = near[(later.plan.band_of(m.hz[near]) == band) & ~m.masked[near] & ~np.isnan(m.levels[near])]
        if inside.size:
            yield m.point(int(inside[(m.levels[inside] - later.plan.limit.at(m.hz[inside])).argmax()]))


def _why_not(tests: Sequence[Tops]) -> str:
    before, after = tests
    if not (before and after):
        who = "this test has not" if before else "the earlier test has not" if after else "neither test has"
        return f"{who} measured all of it"
    if not before.keys() & after.keys():
        was, now = (" and ".join(sorted(map(str, tops))) for tops in tests)
        return f"not the same settings: {was} before, and {now} now"
    return "not the same positions or frequencies"


def _rank(settings: Settings, limit: Limit) -> int:
    """The limit's own detector comes first, and then the one that bounds it."""
    return 0 if settings.detector == limit.detector else 1 if settings.detector == "peak" else 2


def _over(point: Point, limit: Limit) -> float:
    return point.level - float(limit.at(point.hz))


def _masks(a: Assessment, band: Span) -> set[Span]:
    declared = (*a.plan.transmitters, *(wanted.span for wanted in a.plan.wanted))
    return {span for span in declared if span.overlaps(band)}


def _conditions(limit: Limit) -> str:
    return f"in {pretty(limit.unit)}" + (f" at {limit.distance:g} m" if limit.distance else "")
