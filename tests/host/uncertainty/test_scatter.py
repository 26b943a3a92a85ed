import csv
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

import kurtomax
from figures import intervals
from kurtomax import InputError, Scatter, learn_scatter
from kurtomax.uncertainty import learning
from kurtomax.uncertainty.pivot import expected_maximum, pivot
from support import DATA, EXAMPLE, READINGS, budget

REFERENCE = json.loads((DATA / "scatter.json").read_bytes())
SCALE = math.sqrt(6) / math.pi


def test_the_reference_pivots():
    for case in REFERENCE["pivots"]:
        ends = pivot(case["law"], case["n"], case["dof"]).quantile([0.025, 0.975])
        assert ends == pytest.approx([case["low"], case["high"]], rel=0.01), case


@pytest.mark.parametrize("case", REFERENCE["series"])
def test_the_reference_series(case):
    scatter, rows = Scatter(case["law"], case["s"], case["dof"]), kurtomax.read_budget(EXAMPLE)
    shown = kurtomax.calibrate(rows, scatter=scatter).evaluate(case["readings"])
    for ends in (kurtomax.exact_interval(case["readings"], rows, scatter=scatter), (shown.low, shown.high)):
        assert np.subtract(ends, 41.5) == pytest.approx([case["low"] - 41.5, case["high"] - 41.5], rel=0.01)


def test_closed_forms():
    assert expected_maximum("normal", 2) == pytest.approx(1 / math.sqrt(math.pi))
    assert expected_maximum("gumbel", 1000) == pytest.approx(SCALE * (math.log(1000) + np.euler_gamma))
    # One normal reading gives Student's t; and at large n, d is σ and the maximum is one Gumbel reading.
    q = np.array([0.005, 0.025, 0.975, 0.995])
    assert pivot("normal", 1, 3).quantile(q) == pytest.approx(stats.t.ppf(q, 3), rel=0.003)
    assert pivot("gumbel", 1e9, 0).quantile(q) == pytest.approx(
        SCALE * (np.euler_gamma + np.log(-np.log(1 - q))), rel=1e-3
    )


@pytest.mark.parametrize("readings", [[41.5], [41.5, 41.6, 41.4], READINGS])
def test_a_mean_with_a_known_deviation(readings):
    n, s = len(readings), np.std(readings, ddof=1) if len(readings) > 1 else 0
    half = stats.t.ppf(0.975, 6 + n - 1) * max(s, math.sqrt((6 * 1.2**2 + (n - 1) * s**2) / (6 + n - 1))) / math.sqrt(n)
    shown = kurtomax.calibrate(budget(), scatter=Scatter("gumbel", 1.2, 6)).evaluate(readings, "mean")
    assert (shown.value - shown.low, shown.high - shown.value) == pytest.approx((half, half), rel=1e-3)


@pytest.mark.parametrize(
    "arguments",
    [
        ("cauchy",),
        ("uniform", 1, 5),
        ("normal", 1),
        ("normal", None, 5),
        ("normal", 0, 5),
        ("normal", math.nan, 5),
        ("normal", 1, 0.5),
    ],
)
def test_a_scatter_that_makes_no_sense(arguments):
    with pytest.raises(InputError):
        Scatter(*arguments)


@pytest.mark.parametrize("law", ["normal", "gumbel"])
@pytest.mark.parametrize("step", [0, 0.5])
def test_a_steady_history_of_unequal_series_gives_its_deviation(law, step):
    rng = np.random.default_rng(2)
    draw = rng.normal if law == "normal" else lambda mean, s, n: rng.gumbel(mean, s * SCALE, n)
    series = [draw(rng.uniform(20, 40), 1.5, rng.integers(1, 12)) for _ in range(400)]
    learned = learn_scatter([np.round(x / step) * step if step else x for x in series], law)
    assert learned.s == pytest.approx(1.5, rel=0.1) and 7 < learned.dof <= 10


def test_deviations_that_differ_give_few_degrees_of_freedom():
    # Smyth's model itself: each variance is ν₀s₀²/χ²(ν₀).
    rng = np.random.default_rng(3)
    learned = learn_scatter([rng.normal(0, 2 * math.sqrt(3 / rng.chisquare(3)), 4) for _ in range(3000)], "normal")
    assert (learned.s, learned.dof) == pytest.approx((2, 3), rel=0.1)


def test_little_data_gives_few_degrees_of_freedom():
    assert learn_scatter([READINGS, [30, 33.1, 31.2, 28.9]]).dof < 6
    assert learn_scatter([READINGS, [30, 33.1, 31.2, 28.9]] * 20).dof < 6


@pytest.mark.parametrize("series", [[], [[1], [2], [3]], [READINGS], [[5, 5, 5, 5]] * 9])
def test_too_little_to_learn_from(series):
    with pytest.raises(InputError, match="too little"):
        learn_scatter(series)


@given(st.lists(st.lists(st.integers(0, 40), max_size=6), max_size=8), st.sampled_from([1e-3, 0.1, 1e3]))
def test_learning_follows_the_unit_and_ignores_the_level(series, scale):
    try:
        plain = learn_scatter(series)
    except learning.TooLittle:
        return
    moved = learn_scatter([[(x + 107) * scale for x in each] for each in series])
    assert (moved.s, moved.dof) == pytest.approx((plain.s * scale, plain.dof), rel=0.02) and 1 <= plain.dof <= 10


def test_two_readings_say_nothing_of_the_law():
    assert list(learning.log_likelihoods([np.array([1.0, 4.0])]).values()) == pytest.approx(
        [math.log(1 / 4)] * 3, abs=1e-3
    )


@pytest.mark.parametrize("law", ["uniform", "normal", "gumbel"])
def test_the_true_law_is_recommended(law):
    rng = np.random.default_rng(4)
    series = [(rng.uniform(20, 40) + rng.uniform(1, 3) * getattr(rng, law)(size=8)).round(1) for _ in range(150)]
    assert learning.recommended(learning.log_likelihoods(learning.shapes(series))) == law


def test_coverage_on_the_noise_of_real_receivers(real_exports):
    with (real_exports / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        names = [row["file"] for row in csv.DictReader(manifest, delimiter="\t") if 400 < int(row["points"]) < 1100]
    rng, held = np.random.default_rng(5), []
    for name in names:
        levels = kurtomax.read_trace(real_exports / name).levels
        noise = levels - ndimage.median_filter(levels, 101, mode="nearest")
        noise = noise[np.abs(noise - np.median(noise)) < 5 * stats.median_abs_deviation(noise, scale="normal")]
        profile = kurtomax.calibrate(budget(), scatter=learn_scatter(rng.choice(noise, (56, 4))))
        for n in (1, 2, 4, 10):
            theta = rng.choice(noise, (200_000, n)).max(axis=1).mean()
            held.append(np.mean([r.low <= theta <= r.high for r in intervals(profile, rng.choice(noise, (8000, n)))]))
    print(f"least {min(held):.1%}, mean {np.mean(held):.1%}")
    assert len(names) == 6 and min(held) >= 0.9 and 0.95 <= np.mean(held) <= 0.985
