"""Sets of frequencies, held as rows of a start and a stop in Hz. Both ends belong to a span."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kurtomax.emi.units import megahertz
from kurtomax.uncertainty.laws import Floats

Flags = NDArray[np.bool_]


class Span(NamedTuple):
    start: float
    stop: float

    def __str__(self) -> str:
        return "–".join(dict.fromkeys([megahertz(self.start), megahertz(self.stop)]))

    def holds(self, hz: Floats) -> Flags:
        return (hz >= self.start) & (hz <= self.stop)

    def overlaps(self, other: "Span") -> bool:
        """By more than an edge."""
        return min(self.stop, other.stop) > max(self.start, other.start)


def merged(spans: ArrayLike, slack: float = 0.0) -> Floats:
    """Sorted and apart. A gap of up to `slack` is closed."""
    rows = np.asarray(spans, dtype=float).reshape(-1, 2)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    reached = np.maximum.accumulate(rows[:, 1])
    apart = rows[1:, 0] > reached[:-1] + slack
    return np.column_stack([rows[np.append(True, apart), 0], reached[np.append(apart, True)]]) if rows.size else rows


def shared(sets: Iterable[Floats], depth: int = 1) -> Floats:
    """What at least `depth` of the sets hold. Each set is merged already."""
    rows = np.concatenate([np.empty((0, 2)), *sets])
    starts, stops = np.sort(rows[:, 0]), np.sort(rows[:, 1])
    count = max(0, len(rows) - depth + 1)
    found = np.column_stack([starts[depth - 1 :], stops[:count]])
    return merged(found[found[:, 0] <= found[:, 1]])


def gaps(spans: Floats, within: Floats) -> list[Span]:
    """The parts of `within` that the spans leave out."""
    between = np.concatenate([[-np.inf], spans.ravel(), [np.inf]]).reshape(-1, 2)
    parts = (row for start, stop in within for row in np.clip(between, start, stop).tolist())
    return [Span(start, stop) for start, stop in parts if start < stop]


def hold(spans: Floats, hz: Floats) -> Flags:
    """Which of the frequencies lie in a span."""
    return np.searchsorted(spans[:, 0], hz, side="right") > np.searchsorted(spans[:, 1], hz, side="left")


def width(spans: Floats) -> float:
    return float((spans[:, 1] - spans[:, 0]).sum())


def runs(flags: Flags) -> list[slice]:
    """Each unbroken stretch of true flags."""
    ends = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).reshape(-1, 2)
    return [slice(first, last) for first, last in ends.tolist()]


def extents(hz: Floats, flags: Flags) -> list[Span]:
    """The frequencies of each unbroken stretch of flagged points."""
    return [Span(float(hz[run.start]), float(hz[run.stop - 1])) for run in runs(flags)]
