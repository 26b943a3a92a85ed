import math
import subprocess
import sys

import numpy as np
import pytest

import kurtomax
from figures import intervals
from kurtomax import Scatter
from kurtomax.instrument import firmware
from kurtomax.uncertainty.series_error import SeriesError
from support import EXAMPLE, READINGS, budget
from ukurtomax.series import UNUSUAL_SPREAD, combine

SCALE = math.sqrt(6) / math.pi
# From Harter's tables of normal order statistics (1961); a Gumbel maximum is a Gumbel reading, shifted.
THETA = {
    "normal": {2: 0.56419, 4: 1.02938, 10: 1.53875, 100: 2.50759, 1000: 3.24144},
    "gumbel": {n: SCALE * (math.log(n) + np.euler_gamma) for n in (2, 4, 10, 100, 1000)},
}


@pytest.mark.parametrize("scatter", [Scatter("gumbel"), Scatter("normal", 1, 2.5), Scatter("gumbel", 1, 10)], ids=str)
@pytest.mark.parametrize("rows", [[("u-shaped", 1)], [("normal", 1e-9, 2), ("rectangular", 1e-9)], []], ids=str)
def test_the_instrument_at_any_n_and_ratio(scatter, rows):
    rng, made = np.random.default_rng(7), budget(*rows)
    error, core = SeriesError(made, scatter=scatter), kurtomax.calibrate(made, 0.99, scatter=scatter).on_device()
    for _ in range(60):
        n, statistic = round((1 if scatter.s else 2) * 10 ** (9 * rng.random() ** 4)), rng.choice(["max", "mean"])
        s = (made.u_c or 1) * 10 ** rng.normal(0, 1.5) * (math.sqrt(n) if statistic == "mean" else 1)
        below, above = core.intervals[statistic].ends(n, s, 0)
        exact = error.ends(statistic, n, s / math.sqrt(n) if statistic == "mean" else s, 0.99)
        assert (-below, above) == pytest.approx(exact, rel=2e-3)


@pytest.mark.long(every=3)
@pytest.mark.parametrize("law", ["normal", "gumbel"])
@pytest.mark.parametrize("n", [2, 4, 10, 100, 1000])
def test_coverage_when_scatter_dominates(law, n):
    rng, core = np.random.default_rng(n), kurtomax.calibrate(budget(("normal", 1e-4)), scatter=Scatter(law)).on_device()
    held = []
    for _ in range(10):
        x = rng.normal(size=(5000, n)) if law == "normal" else rng.gumbel(0, SCALE, (5000, n))
        # Feeding 5·10⁷ readings one by one would take minutes; the next test checks that step.
        results = (
            combine(core, "max", n, y, 0, 1, s)
            for y, s in zip(x.max(1).tolist(), x.std(1, ddof=1).tolist(), strict=True)
        )
        held += [r.low <= THETA[law][n] <= r.high for r in results]
    assert np.mean(held) == pytest.approx(0.95, abs=0.004)


def test_micropython_in_constant_memory(flash, on_micropython):
    rows, scatter = kurtomax.read_budget(EXAMPLE), Scatter("gumbel", 1.2, 6)
    profile = kurtomax.calibrate(rows, scatter=scatter)
    firmware.store_profile(flash, profile)
    ends, growth = on_micropython(f"""
import gc
from ukurtomax import MaxSeries, profile
series, ends, used = MaxSeries(profile.load("profiles/{profile.id}.kxp").budget), [], []
for n in range(1, 20001):
    series.add({READINGS}[(n - 1) % 4])
    if n in (1, 4, 30, 20000):
        ends.append(series.result()[9:11])
        gc.collect()
        used.append(gc.mem_alloc())
print((ends, used[-1] - used[-2]))""")
    for n, shown in zip((1, 4, 30, 20000), ends, strict=True):
        x = (READINGS * 5000)[:n]
        exact = kurtomax.exact_interval(x, rows, scatter=scatter)
        assert np.subtract(shown, max(x)) == pytest.approx(np.subtract(exact, max(x)), rel=2e-3)
    assert growth < 300


def test_the_same_inputs_give_the_same_profile():
    code = "from kurtomax import *; "
    code += f"print(calibrate(read_budget({str(EXAMPLE)!r}), scatter=Scatter('normal', 1, 4)).id)"
    made = kurtomax.calibrate(kurtomax.read_budget(EXAMPLE), scatter=Scatter("normal", 1, 4))
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == made.id


@pytest.mark.parametrize(
    ("n", "factor", "least", "most"), [(4, 1, 0, 0.02), (50, 1, 0, 0.02), (4, 7, 0.8, 1), (12, 0.05, 1, 1)]
)
def test_a_spread_that_contradicts_the_known_scatter_is_flagged(n, factor, least, most):
    profile = kurtomax.calibrate(budget(), scatter=Scatter("gumbel", 1, 10))
    results = intervals(profile, factor * np.random.default_rng(1).gumbel(0, SCALE, (2000, n)))
    assert least <= np.mean([bool(r.flags & UNUSUAL_SPREAD) for r in results]) <= most
