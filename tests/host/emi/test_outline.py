from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kurtomax.emi import outline

POINTS = st.lists(st.tuples(st.integers(1, 60), st.integers(-9, 9) | st.just(np.nan)), max_size=40)


@given(st.lists(POINTS, min_size=1, max_size=3), st.lists(st.integers(1, 60), min_size=2, max_size=12, unique=True))
def test_each_bin_keeps_its_highest_point(traces, edges):
    edges, points = sorted(edges), [point for trace in traces for point in trace if not np.isnan(point[1])]
    arrays = [np.array(sorted(trace, key=lambda point: point[0]), float).reshape(-1, 2).T for trace in traces]
    hz, levels = outline.tops(arrays, np.array(edges, float))
    bins = [[level for f, level in points if a <= f < b or f == b == edges[-1]] for a, b in pairwise(edges)]
    assert levels.tolist() == [max(inside) for inside in bins if inside]
    assert set(zip(hz, levels, strict=True)) <= set(points) and hz.tolist() == sorted(hz)
