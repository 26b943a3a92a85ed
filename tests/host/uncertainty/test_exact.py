import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import kurtomax
from kurtomax.uncertainty.laws import Law
from support import MAX_SERIES, PUBLISHED, budget, published_budget, reference_budget

EVERY_P = [0.5, 0.9, 0.99, 0.999]
ROOT2, ROOT3 = math.sqrt(2), math.sqrt(3)
SCIPY = {
    "normal": stats.norm(),
    "rectangular": stats.uniform(-ROOT3, 2 * ROOT3),
    "triangular": stats.triang(0.5, -math.sqrt(6), 2 * math.sqrt(6)),
    "u-shaped": stats.arcsine(-ROOT2, 2 * ROOT2),
    "laplace": stats.laplace(scale=1 / ROOT2),
    "cauchy": stats.cauchy(),
}


def exact(p, *rows):
    return kurtomax.evaluate(budget(*rows), "exact", p).U


def solve(cdf, q, most):
    return optimize.brentq(lambda x: cdf(x) - q, -most, most, xtol=1e-12)


def by_quadrature(cdf, other, q, most):
    """The q quantile of a sum: one term's CDF, averaged over the other's quantiles."""
    nodes = (np.arange(200_000) + 0.5) / 200_000
    values = other.ppf(nodes)
    return solve(lambda x: cdf(x - values).mean(), q, most)


@pytest.mark.long(every=5)
@pytest.mark.parametrize("law", SCIPY)
@pytest.mark.parametrize("beside", [[], [("rectangular", 1e-6)]])
def test_one_law_alone_or_a_million_times_larger(law, beside):
    for p in EVERY_P:
        assert exact(p, (law, 1), *beside) == pytest.approx(SCIPY[law].ppf((1 + p) / 2), rel=1e-4)


@pytest.mark.parametrize("dof", [1, 1.5, 2, 3, 9, 60, 61, 1e6])
def test_student_rows(dof):
    for p in EVERY_P:
        assert exact(p, ("normal", 2, dof), ("normal", 1e-6, 5)) == pytest.approx(
            2 * stats.t.ppf((1 + p) / 2, dof), rel=1e-4
        )


@pytest.mark.parametrize("p", EVERY_P)
def test_cauchy_scales_add(p):
    assert exact(p, ("normal", 1, 1), ("cauchy", 2), ("normal", 0.5, 1)) == pytest.approx(
        3.5 * math.tan(p * math.pi / 2), rel=1e-4
    )


@pytest.mark.parametrize("m", [2, 3, 4, 200])
def test_equal_rectangles_against_irwin_hall(m):
    def cdf(x):
        x = Fraction(x) + Fraction(m, 2)
        return float(sum((-1) ** k * math.comb(m, k) * (x - k) ** m for k in range(int(x) + 1)) / math.factorial(m))

    for p in EVERY_P:
        assert exact(p, *[("rectangular", 1)] * m) == pytest.approx(
            2 * ROOT3 * solve(cdf, (1 + p) / 2, m / 2), rel=1e-4
        )


@pytest.mark.parametrize(
    ("row", "law"),
    [
        (("normal", 0.01, 1), stats.t(1, scale=0.01)),
        (("normal", 0.5, 2), stats.t(2, scale=0.5)),
        (("u-shaped", 1), SCIPY["u-shaped"]),
        (("laplace", 0.1), stats.laplace(scale=0.1 / ROOT2)),
    ],
)
@pytest.mark.parametrize("p", [0.5, 0.99])
def test_with_a_u_shaped_row_against_quadrature(row, law, p):
    assert exact(p, row, ("u-shaped", 1)) == pytest.approx(
        by_quadrature(law.cdf, SCIPY["u-shaped"], (1 + p) / 2, 20), rel=1e-4
    )


def test_shaped_laws():
    rows = [kurtomax.Row("a", "exponential-power", 3, shape=2), kurtomax.Row("b", "normal", 4)]
    assert pytest.approx(5 * 1.959964, rel=1e-4) == kurtomax.evaluate(kurtomax.Budget(rows), "exact").U
    # Zakharov and Klimova's equation 5.
    trapezoid = kurtomax.Budget([kurtomax.Row("a", "trapezoidal", 1, shape=0.5)])
    assert pytest.approx(ROOT3 * (1.5 - 0.1**0.5) / 1.25**0.5) == kurtomax.evaluate(trapezoid, "exact").U


@pytest.mark.parametrize("key", [key for key, case in PUBLISHED.items() if "U95_by_convolution" in case])
def test_published_budgets(key):
    assert (
        pytest.approx(PUBLISHED[key]["U95_by_convolution"], rel=1e-4)
        == kurtomax.evaluate(published_budget(key), "exact").U
    )


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.sampled_from(list(SCIPY)), st.floats(0.01, 10)), min_size=2, max_size=6),
    st.floats(0.5, 0.999),
    st.sampled_from([1e-40, 1, 1e40]),
)
def test_any_budget_against_simulation(rows, p, scale):
    rng, draws = np.random.default_rng(1), 200_000
    total = sum(u * SCIPY[law].rvs(draws, random_state=rng) for law, u in rows)
    covered = np.mean(np.abs(total) * scale < exact(p, *((law, u * scale) for law, u in rows)))
    assert covered == pytest.approx(p, abs=4.5 * math.sqrt(p * (1 - p) / draws))


@pytest.mark.parametrize("case", MAX_SERIES["cases"])
def test_the_maximum_with_a_budget(case):
    ends = kurtomax.exact_interval(case["readings"], reference_budget(case["budget"]))
    assert np.subtract(ends, case["value"]) == pytest.approx(
        np.subtract([case["low"], case["high"]], case["value"]), rel=1e-4
    )


@pytest.mark.parametrize(("n", "ends"), [(2, (-4.4444, 16.7778)), (4, (-0.4, 1.5398)), (10, (-0.1049, 0.3552))])
@pytest.mark.parametrize("rows", [[], [("u-shaped", 1e-7)]])
def test_the_maximum_alone(n, ends, rows):
    assert kurtomax.exact_interval(np.linspace(-1, 0, n), budget(*rows)) == pytest.approx(ends, abs=2e-4)


@pytest.mark.parametrize("n", [2, 5, 40, 200, 5000])
@pytest.mark.parametrize("p", [0.5, 0.95, 0.999])
def test_the_maximum_against_quadrature(n, p):
    def cdf(error):
        d = (n + 1) * error / n + 1
        return np.where(d > 0, 1 - n / (n + 1) * (1 + np.abs(d) / n) ** (1 - n), (1 + np.abs(d)) ** (1 - n) / (n + 1))

    def with_type_b(x):
        return integrate.quad(lambda angle: cdf(x - 0.1 * ROOT2 * math.cos(angle)), 0, math.pi, limit=200)[0] / math.pi

    expected = [solve(with_type_b, q, 1e4) for q in ((1 - p) / 2, (1 + p) / 2)]
    assert kurtomax.exact_interval(np.linspace(-n, 0, n), budget(("u-shaped", 0.1)), p=p) == pytest.approx(
        expected, rel=1e-4
    )


def test_the_mean_with_a_budget():
    expected = by_quadrature(stats.t(2, scale=1 / ROOT3).cdf, SCIPY["rectangular"], 0.975, 20)
    assert kurtomax.exact_interval([-1, 0, 1], budget(("rectangular", 1)), "mean") == pytest.approx(
        (-expected, expected), rel=1e-4
    )


@pytest.mark.parametrize("dof", [1, 1.5, 3, 9, 56])
def test_students_characteristic_function_off_the_real_axis(dof):
    t, m = np.geomspace(1e-3, 30, 50) * np.exp(1j * np.pi / 8), dof / 2
    z = np.sqrt(dof) * t
    by_bessel = 2 * special.kv(m, z) * (z / 2) ** m / special.gamma(m)
    assert Law("student", dof).characteristic(t) == pytest.approx(by_bessel, abs=1e-12)
