"""Each emission that fails the vehicle. A scan has one series to a band, which may hold several."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.decision import FAIL
from kurtomax.emi.emissions.sweep import filter_width
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Point
from kurtomax.emi.series import Series
from kurtomax.emi.spans import Span

ONE_EMISSION = 4  # bandwidths to each side, within which a scan's points over the limit belong together


class Failure(NamedTuple):
    """`margin` is negative, and includes what the decision rule adds."""

    point: Point
    margin: float


def of(evidence: Evidence) -> list[Failure]:
    """The worst first."""
    failing = [level.series for level in evidence.levels if level.series.verdict == FAIL]
    found: list[Failure] = []
    for position in evidence.plan.positions:
        pieces = [piece for s in failing if s.peak.position == position for piece in _pieces(evidence, s)]
        joined = spans.merged([extent for extent, _ in pieces])
        worst: dict[int, Failure] = {}
        for extent, failure in sorted(pieces, key=lambda piece: piece[1].margin):
            worst.setdefault(int(joined[:, 1].searchsorted(extent.start)), failure)
        found += worst.values()
    return sorted(found, key=lambda failure: failure.margin)


def _pieces(evidence: Evidence, s: Series) -> Iterator[tuple[Span, Failure]]:
    leeway = filter_width(s.peak.source) / 2
    yield Span(s.peak.hz - leeway, s.peak.hz + leeway), Failure(s.peak, s.margin)
    for m in (reading.source for reading in s.readings if reading.source.is_scan):
        over = np.flatnonzero(m.counted & (m.band == s.peak.band) & ~evidence.unsound[m] & evidence.judge.fails(m))
        hz = m.hz[over]
        reach = np.maximum(ONE_EMISSION * filter_width(m), 1.01 * m.grid.half_step(hz))
        for start, stop in spans.merged(np.column_stack([hz - reach, hz + reach])).tolist():
            run = over[hz.searchsorted(start) : hz.searchsorted(stop)]
            top = m.point(int(run[m.over[run].argmax()]))
            yield Span(start, stop), Failure(top, -top.over - s.penalty)
