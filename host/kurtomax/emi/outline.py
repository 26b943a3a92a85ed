"""Thins a spectrum out for drawing, without losing a peak."""

from collections.abc import Iterable

import numpy as np

from kurtomax.uncertainty.laws import Floats


def tops(traces: Iterable[tuple[Floats, Floats]], edges: Floats) -> tuple[Floats, Floats]:
    """The highest point of all these traces between each two edges. A trace is its sorted frequencies and levels."""
    thinned = [_tops(hz, levels, edges) for hz, levels in traces]
    hz, levels = (np.concatenate(each) for each in zip(*thinned, strict=True))
    order = np.argsort(hz, kind="stable")
    return _tops(hz[order], levels[order], edges)


def _tops(hz: Floats, levels: Floats, edges: Floats) -> tuple[Floats, Floats]:
    bounds = np.unique(np.append(hz.searchsorted(edges[:-1]), hz.searchsorted(edges[-1], "right")))
    inside = slice(bounds[0], bounds[-1])
    hz, levels, starts = hz[inside], levels[inside], bounds[:-1] - bounds[0]
    if not hz.size:
        return hz, levels
    highest_of_its_bin = np.repeat(np.fmax.reduceat(levels, starts), np.diff(bounds))
    at_the_top = np.flatnonzero(levels == highest_of_its_bin)
    first_of_each_bin = np.unique(starts.searchsorted(at_the_top, "right"), return_index=True)[1]
    return hz[at_the_top[first_of_each_bin]], levels[at_the_top[first_of_each_bin]]
