import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kurtomax
from kurtomax.instrument import firmware
from kurtomax.tables import calibrate as calibration
from kurtomax.uncertainty.series_error import SeriesError
from support import READINGS, budget

HARD = {
    "u-shaped": [("u-shaped", 1)],
    "normal": [("normal", 1e-9)],
    "one dof": [("normal", 1, 1)],
    "far apart": [("u-shaped", 1e6), ("normal", 1, 2)],
    "200 rows": [("rectangular", 1 / (i + 1)) for i in range(200)],
    "empty": [],
}


def test_the_example(profile):
    r = profile.evaluate(READINGS)
    assert (r.value - r.low, r.high - r.value) == pytest.approx((41.5 - 36.199, 49.691 - 41.5), rel=1e-3)
    assert all(0 < error < 1e-3 for error in profile.worst_errors.values())


def worst_miss(rows, p, points):
    """At random n and ratios, which the calibration's own check did not choose."""
    rng, error = np.random.default_rng(7), SeriesError(rows)
    core = kurtomax.calibrate(rows, p).on_device()
    misses = []
    for _ in range(points):
        n, statistic = round(2 * 10 ** (6 * rng.random() ** 3)), rng.choice(["max", "mean"])
        spread = (rows.u_c or 1) * 10 ** rng.normal(0, 1.5) * (n if statistic == "max" else 1)
        below, above = core.intervals[statistic].ends(n, spread, core.h(n - 1) * spread)
        misses.append(np.divide((-below, above), error.ends(statistic, n, spread, p)) - 1)
    return np.abs(misses).max()


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("p", [0.9, 0.99])
def test_hard_budgets_at_any_n_and_ratio(name, p):
    assert worst_miss(budget(*HARD[name]), p, 150) < 1e-3


@settings(max_examples=8)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["normal", "rectangular", "triangular", "u-shaped"]),
            st.floats(1e-3, 1),
            st.sampled_from([1, 3, math.inf]),
        ),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([0.9, 0.95, 0.9545, 0.99]),
)
def test_any_budget(rows, p):
    assert worst_miss(budget(*rows), p, 40) < 1e-3


@pytest.mark.parametrize("n", [2, 4, 10])
def test_coverage_on_micropython_when_scatter_dominates(flash, on_micropython, n):
    profile = kurtomax.calibrate(budget(("rectangular", 1e-4)))
    firmware.store_profile(flash, profile)
    below, above = on_micropython(
        f"""
import random
from ukurtomax import MaxSeries, profile
random.seed(1)
series = MaxSeries(profile.load("profiles/{profile.id}.kxp").budget)
missed = [0, 0]
for _ in range(100000):
    series.reset()
    for _ in range({n}):
        series.add(random.random())
    r = series.result()
    missed[0] += {n / (n + 1)} < r.low
    missed[1] += {n / (n + 1)} > r.high
print(missed)""",
        "320k",
    )
    assert 100 - (below + above) / 1000 == pytest.approx(95, abs=0.3)
    assert below / 1000 == pytest.approx(2.5, abs=0.2)


def test_tables_are_at_most_4_kb(profile):
    tables = profile.text.split("\ntable ")[1:]
    assert len(tables) == 2 and all(table.count("\ndata ") * 96 <= 4096 for table in tables)


def test_a_profile_that_misses_its_bound_is_refused(monkeypatch):
    honest = calibration._tabulate
    monkeypatch.setattr(calibration, "_tabulate", lambda *a: (np.frombuffer(honest(*a), "<u2") + 40).tobytes())
    with pytest.raises(kurtomax.VerificationError, match="over its bound"):
        kurtomax.calibrate(budget(("normal", 1)))


def test_changing_the_budget_drops_the_calibration(profile):
    core = profile.on_device()
    assert core.intervals
    core.add("normal", 0.1)
    assert not core.intervals


@given(st.text(min_size=1, max_size=9).filter(lambda name: name != "manual"), st.text(max_size=60))
def test_any_name_survives(name, row_name):
    made = calibration.uncalibrated(kurtomax.Budget([kurtomax.Row(row_name, "normal", 1, -2, 5, 3)], name, name))
    row = made.budget.rows[0]
    assert (made.name, made.unit, row.contribution, row.dof, row.estimate) == (name, name, 2, 5, 3)
    assert row_name.startswith(row.name) and made.text.isascii()


def test_a_model_must_be_linear_enough():
    rows = [kurtomax.Row("x", "rectangular", 0.4, estimate=1)]
    assert kurtomax.calibrate(kurtomax.Budget(rows, model="2*x")).evaluate([0]).high == pytest.approx(
        0.8 * 1.64545, rel=1e-4
    )
    with pytest.raises(kurtomax.NotApplicable, match="as linear"):
        kurtomax.calibrate(kurtomax.Budget(rows, model="20*log10(x)"))
