"""Signs that an export is listed in the wrong place. None is proof, so none bars a pass."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from kurtomax.emi import positions, spans
from kurtomax.emi.header import words_in
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.spans import Span
from kurtomax.uncertainty.laws import Floats

STRETCHES, FEWEST_STRETCHES = 40, 8  # two scans are compared by the highest level in each stretch of frequency
ALIKE = 1.5  # dB, in the usual stretch
# dB by which a scan shows more than another: in the usual stretch, in one in ten, or in any.
MORE_THROUGHOUT, MORE_IN_PARTS, MORE_ANYWHERE = 3.0, 4.0, 10.0


def remarks(plan: Plan, measurements: Sequence[Measurement]) -> Iterator[tuple[Measurement, Remark]]:
    """Each with a measurement of the file that it is about."""
    for m in (m for m in measurements if not m.live):
        yield from ((m, remark) for remark in _by_its_name(plan, m))
        if not (m.band >= 0).any() and not any(_is_in_range_with(m, other) for other in measurements):
            where = f"{m.origin} lies at {Span(m.hz[0], m.hz[-1])} MHz, wholly outside the test's {plan.span} MHz"
            yield m, Remark("outside-the-range", f"{where}, so none of it counts. Check its frequency unit.")
    yield from _by_their_levels(plan, [m for m in measurements if m.is_scan and m.hz.size >= m.SHORTEST_TRACE])


def _is_in_range_with(m: Measurement, other: Measurement) -> bool:
    return other.origin == m.origin and bool((other.band >= 0).any())


def _by_its_name(plan: Plan, m: Measurement) -> Iterator[Remark]:
    name = re.split(r"[/\\]", m.origin)[-1]
    said = words_in(name) | {m.recording.polarisation}  # one table may serve both polarisations
    named = [position for position in (AMBIENT, *plan.positions) if words_in(position) <= said]
    named = named or [position for position in plan.limit.positions if words_in(position) <= said]
    if named and not any(positions.counts_as(m.position, position) for position in named):
        text = f"{name} is listed under {m.position}, but named for {named[0]}. Check where it was measured."
        yield Remark("named-for-another-position", text)


def _by_their_levels(plan: Plan, scans: Sequence[Measurement]) -> Iterator[tuple[Measurement, Remark]]:
    declared = spans.merged(plan.transmitters)

    @cache
    def tops(m: Measurement, span: Span) -> Floats:
        places = m.hz.searchsorted(np.geomspace(*span, STRETCHES + 1))
        levels = np.append(np.where(spans.hold(declared, m.hz), np.nan, m.over), np.nan)
        return np.where(np.diff(places) > 0, np.fmax.reduceat(levels, places)[:-1], np.nan)

    def above(m: Measurement, other: Measurement) -> Floats:
        """In each stretch that both have. Empty if the two cannot be compared."""
        span = Span(max(m.hz[0], other.hz[0], plan.span.start), min(m.hz[-1], other.hz[-1], plan.span.stop))
        if span.start >= span.stop or (m.detector, m.bandwidth) != (other.detector, other.bandwidth):
            return np.empty(0)
        db = tops(m, span) - tops(other, span)
        return db[~np.isnan(db)] if np.count_nonzero(~np.isnan(db)) >= FEWEST_STRETCHES else np.empty(0)

    ambients, vehicles = [m for m in scans if m.position == AMBIENT], [m for m in scans if m.position != AMBIENT]
    for ambient in ambients:
        compared = {m: db for m in vehicles if (db := above(m, ambient)).size}
        louder = {m.position for m, db in compared.items() if _shows_more(db)}
        for m in (m for m, db in compared.items() if _are_alike(db) and not m.live):
            others = {other.position for other in compared} - {m.position}
            if 2 * len(louder & others) > len(others):
                text = f"{m.origin}, {m.position}, looks like the ambient, and unlike the other positions."
                yield m, Remark("looks-like-the-ambient", f"{text} Check that the vehicle was running.")
        like_a_position = any(map(_are_alike, compared.values()))
        for quiet in () if ambient.live else scans:
            db = above(ambient, quiet)
            if db.size and (np.median(db) > MORE_THROUGHOUT or (like_a_position and _shows_more(db))):
                text = (
                    f"{ambient.origin} is listed as the ambient, but shows more than {quiet.origin}, {quiet.position}."
                )
                yield (
                    ambient,
                    Remark("ambient-looks-like-the-vehicle", f"{text} Check that the vehicle was switched off."),
                )
                break


def _shows_more(db: Floats) -> bool:
    return bool(np.median(db) > MORE_THROUGHOUT or np.quantile(db, 0.9) > MORE_IN_PARTS or db.max() > MORE_ANYWHERE)


def _are_alike(db: Floats) -> bool:
    return abs(float(np.median(db))) < ALIKE and not (_shows_more(db) or _shows_more(-db))
