"""How a test differs from an earlier one, such as before a fix."""

from typing import NamedTuple

from kurtomax.emi.assessment import Assessment
from kurtomax.emi.limits import Limit
from kurtomax.emi.series import Series
from kurtomax.emi.spans import Span
from kurtomax.emi.units import pretty
from kurtomax.errors import InputError


class BandChange(NamedTuple):
    """Each test's result in one band. `db` is negative if the later is lower against the limit.

    It is None where the two cannot be compared, and `why_not` says why.
    """

    span: Span
    before: Series | None
    after: Series | None
    db: float | None
    why_not: str


def changes(earlier: Assessment, later: Assessment) -> list[BandChange]:
    """In the later test's bands, and against its limit."""
    if _conditions(earlier.plan.limit) != _conditions(later.plan.limit):
        raise InputError(
            f"the levels cannot be compared: the earlier test is {_conditions(earlier.plan.limit)}, "
            f"and this one is {_conditions(later.plan.limit)}"
        )
    results = {band.span: band.worst for band in earlier.bands}
    found = []
    for band in later.bands:
        before, after = results.get(band.span), band.worst
        why_not = ""
        if not (before and after):
            why_not = "not measured in both" if band.span in results else "the earlier test has other bands"
        elif before.peak.source.detector != after.peak.source.detector:
            why_not = "not the same detector"
        elif _positions(earlier, band.span) != _positions(later, band.span):
            why_not = "not the same positions"
        db = None
        if before and after and not why_not:
            db = after.peak.over - (before.peak.level - float(later.plan.limit.at(before.peak.hz)))
        found.append(BandChange(band.span, before, after, db, why_not))
    return found


def _positions(a: Assessment, span: Span) -> set[str]:
    """Half a test must not pass for an improvement."""
    return {s.peak.position for band in a.bands if band.span == span for s in band.series}


def _conditions(limit: Limit) -> str:
    bandwidth = f", {limit.bandwidth / 1e3:g} kHz" if limit.bandwidth else ""
    return f"{limit.detector} in {pretty(limit.unit)}{bandwidth}" + (f" at {limit.distance:g} m" * bool(limit.distance))
