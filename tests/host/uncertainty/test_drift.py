import math

import numpy as np
import pytest

import kurtomax
from kurtomax import Budget, InputError, Row, learn_drift, learn_scatter
from support import ROOT

REPEATS = ROOT.parent / "shared" / "repeats"


def test_by_hand():
    # The mean is 11 and s² is 2, so the first term is 25 − 1.5 · 2. The single reading's is 4.
    assert learn_drift([[10, 12], [20]], [16, 18]) == pytest.approx(math.sqrt((22 + 4) / 2 / 2))
    assert learn_drift([[10, 14]], [12]) == 0


@pytest.mark.parametrize(("m", "expected"), [(1, math.hypot(2, 1)), (2, 2), (4, 2)])
def test_it_finds_a_simulated_drift(m, expected):
    rng = np.random.default_rng(m)
    before, after = rng.normal(0, 2, (2, 5000))
    series = before[:, None] + rng.normal(0, 1, (5000, m))
    assert learn_drift(series, after + rng.normal(0, 1, 5000)) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("series", "later"), [([], []), ([[1, 2]], [1, 2]), ([[]], [1]), ([[1, math.nan]], [1]), ([[1]], ["x"]), ([1], [1])]
)
def test_bad_input(series, later):
    with pytest.raises(InputError, match="to learn the drift"):
        learn_drift(series, later)


@pytest.mark.long
@pytest.mark.skipif(not REPEATS.is_dir(), reason="the records of real emitters are not at hand")
@pytest.mark.parametrize("names", [["n9343c_H120", "n9343c_H240"], ["tinysa_fm"]])
def test_coverage_on_real_emitters(names):
    """Each history is 56 series of 4, with one reading of each at another time. θ is the record's mean maximum."""
    rng, emitters = np.random.default_rng(0), []
    for name in names:
        sweeps = np.loadtxt(REPEATS / f"{name}.csv", delimiter=",")[1:]
        usual = np.median(sweeps, axis=0)
        emitters += list(sweeps.T[usual >= np.percentile(usual, 10) + 10])
    covered = {n: [] for n in (1, 2, 4, 10)}
    maxima = {n: [np.lib.stride_tricks.sliding_window_view(x, n) for x in emitters] for n in covered}
    for _ in range(12):
        drawn = rng.integers(len(emitters), size=56)
        series = [rng.choice(maxima[4][i]) for i in drawn]
        drift = Row("drift", "normal", learn_drift(series, [rng.choice(emitters[i]) for i in drawn]), dof=56)
        profile = kurtomax.calibrate(Budget([drift]), scatter=learn_scatter(series))
        for n, hits in covered.items():
            for i in rng.integers(len(emitters), size=300):
                r = profile.evaluate(rng.choice(maxima[n][i]).tolist())
                hits.append(r.low <= maxima[n][i].max(axis=1).mean() <= r.high)
    shares = [round(100 * float(np.mean(hits)), 1) for hits in covered.values()]
    print(len(emitters), shares)
    assert all(93 <= share <= 98.5 for share in shares)
