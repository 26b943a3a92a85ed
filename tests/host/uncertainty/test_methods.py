import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from kurtomax import Budget, InputError, NotApplicable, Row, evaluate
from kurtomax.uncertainty import johnson
from kurtomax.uncertainty.methods import compare
from support import PUBLISHED, budget, published_budget


def force_sensor(*percents):
    rows = [
        Row(name, "rectangular", a / 100 / math.sqrt(3), estimate=1) for name, a in zip("VCSh", percents, strict=True)
    ]
    return Budget(rows, model="V*C*S/h**2")


@pytest.mark.parametrize("key", PUBLISHED)
def test_published_estimates_and_standard_uncertainties(key):
    case, printed = published_budget(key), PUBLISHED[key]["published"]
    assert case.u_c == pytest.approx(printed["u_c"], rel=0.016)
    # EA-4/02 S9 and S10 subtract the standard's value from an indication that is not a row.
    indication = {"ea402-s9": 100.1, "ea402-s10": 150_100}.get(key, 0)
    assert case.y + indication == pytest.approx(printed["y"], abs=1e-6)


@pytest.mark.parametrize(
    ("key", "method", "field", "within"),
    [
        ("jcgm101-9.2.2", "gum", "U", 0.005),
        ("jcgm101-9.2.3", "gum", "U_gum", 0.005),
        ("jcgm101-9.2.3", "monte_carlo", "U", 0.015),
        ("jcgm101-9.2.4", "gum", "U_gum", 0.05),
        ("jcgm101-9.2.4", "monte_carlo", "U", 0.05),
        ("gum-h1", "gum", "U", 0.6),  # the GUM multiplies the rounded u_c
        ("ea402-s9", "exact", "U", 0.005),
        ("ea402-s10", "exact", "U", 0.7),
        ("ea402-s2", "gum", "U", 0.6),
        ("ea402-s12-mean", "gum", "U", 0.0005),
        ("m3003-k1", "gum", "U", 0.001),
    ],
)
def test_published_expanded_uncertainties(key, method, field, within):
    printed = PUBLISHED[key]["published"]
    assert (
        pytest.approx(printed[field], abs=within) == evaluate(published_budget(key), method, printed.get("p", 0.9545)).U
    )


def test_welch_satterthwaite():
    h1 = evaluate(published_budget("gum-h1"), "gum", 0.99)
    assert (h1.details["dof_eff"], h1.k) == (pytest.approx(16.7, abs=0.06), pytest.approx(2.92, abs=0.005))
    assert evaluate(published_budget("ea402-s12-mean"), "gum", 0.9545).k == pytest.approx(2.28, abs=0.005)


def test_the_mass_calibration_is_not_linear():
    printed = PUBLISHED["jcgm101-9.3"]["published"]
    result = evaluate(published_budget("jcgm101-9.3"), "monte_carlo")
    assert result.u_c == pytest.approx(printed["u_second_order"], abs=0.001)
    assert result.details["shortest"] == pytest.approx(printed["interval_mc_shortest"], abs=0.005)
    assert "fails JCGM 101's validation" in result.warnings[0]


def test_a_linear_model_passes_validation():
    rows = [Row("a", "normal", 3, estimate=1), Row("b b", "normal", 2, estimate=2)]
    result = evaluate(Budget(rows, model="y = a - 2*b_b"), "monte_carlo")
    assert (result.warnings, result.y, result.U) == ((), pytest.approx(-3, abs=0.02), pytest.approx(9.8, abs=0.03))


@pytest.mark.parametrize(("percents", "ends"), [((5, 5, 3, 1), (-8.6, 9.1)), ((3, 3, 3, 3), (-8.3, 9.1))])
def test_the_force_sensor(percents, ends):
    sensor = force_sensor(*percents)
    assert [row.sensitivity for row in sensor.rows] == pytest.approx([1, 1, 1, -2])
    assert pytest.approx(10.14, abs=0.01) == 100 * evaluate(sensor, "vector").U
    drawn = evaluate(sensor, "monte_carlo")
    assert (100 * (drawn.low - 1), 100 * (drawn.high - 1)) == pytest.approx(ends, abs=0.07)


def test_the_g_matrix():
    g = evaluate(budget(("cauchy", 1), ("cauchy", 2), ("normal", 1), ("normal", 3), ("laplace", 1)), "vector").details[
        "g"
    ]
    assert (g[0][1], g[2][3]) == pytest.approx((1, 0), abs=1e-4)
    two = budget(("rectangular", 1), ("rectangular", 1))
    assert pytest.approx(math.sqrt(2) * 1.90177, rel=1e-4) == evaluate(two, "vector").U
    assert pytest.approx(math.sqrt(2) * 1.64545, rel=1e-4) == evaluate(two, "vector_g0").U


def test_johnson_recovers_a_curve():
    sample = -2.3 + 4.5 * special.expit(np.random.default_rng(1).standard_normal(200_000) / 0.9)
    curve = johnson.from_samples([sample])
    assert (curve.delta, curve.xi, curve.lam) == pytest.approx((0.9, -2.3, 4.5), rel=0.01)


@given(st.floats(1.8, 2.9))
def test_johnsons_shape_against_the_papers_formula_and_scipy(beta2):
    curve = johnson.from_moments(5, 4, beta2 - 3)
    assert curve.delta == pytest.approx((0.626 * beta2 - 0.408) / (3 - beta2) ** 0.479, rel=0.021)
    assert curve.quantile(0.9) == pytest.approx(stats.johnsonsb(0, curve.delta, curve.xi, curve.lam).ppf(0.9))


def test_johnson_from_laws_and_from_samples():
    rng, rows = np.random.default_rng(2), budget(("rectangular", 1), ("normal", 0.5))
    curve = johnson.from_samples([rng.uniform(-(3**0.5), 3**0.5, 10**5), rng.normal(0, 0.5, 10**5)])
    assert pytest.approx(curve.quantile(0.975), rel=0.01) == evaluate(rows, "johnson").U
    assert pytest.approx(3.29053, rel=1e-5) == evaluate(budget(("normal", 1)), "johnson", 0.999).U
    quantiles = np.quantile(
        stats.johnsonsb(0, curve.delta, curve.xi, curve.lam).rvs((2000, 500), random_state=rng), 0.9, axis=1
    )
    assert curve.standard_error(0.9, 500) == pytest.approx(quantiles.std(), rel=0.06)


def test_monte_carlo_is_seeded_and_knows_its_tolerance():
    rows = budget(("normal", 1))
    results = [evaluate(rows, "monte_carlo", seed=seed) for seed in (0, 0, 1)]
    assert results[0] == results[1] != results[2]
    assert abs(results[0].high - 1.959964) < 2 * results[0].details["tolerance"] < 0.02


@pytest.mark.parametrize("law", ["normal", "rectangular", "u-shaped"])
@pytest.mark.parametrize("r", [-0.8, 0.5, 1])
def test_correlated_rows(law, r):
    rows = budget((law, 3), (law, 4), correlations=((0, 1, r),))
    assert evaluate(rows, "gum").u_c == pytest.approx(math.sqrt(25 + 24 * r))
    assert evaluate(rows, "monte_carlo").u_c == pytest.approx(math.sqrt(25 + 24 * r), rel=0.003)


@pytest.mark.parametrize(
    ("rows", "p", "silent", "reason"),
    [
        (
            budget(("normal", 1), ("normal", 1), correlations=((0, 1, 0.5),)),
            0.95,
            "kurtosis exact johnson vector vector_g0",
            "independent",
        ),
        (budget(("cauchy", 1)), 0.95, "kurtosis gum johnson", "Cauchy"),
        (budget(("laplace", 1)), 0.95, "kurtosis johnson", "η = 3"),
        (budget(("normal", 1, 3)), 0.95, "johnson", "fourth moments"),
        (budget(("normal", 1)), 0.8, "kurtosis", "tables for p"),
        (budget(), 0.95, "", ""),
    ],
)
def test_a_method_that_does_not_apply_says_why(rows, p, silent, reason):
    reasons = {name: result for name, result in compare(rows, p).items() if isinstance(result, str)}
    assert list(reasons) == silent.split()
    assert all(reason in text for text in reasons.values())


def test_the_kurtosis_method_warns_outside_its_verified_range():
    assert evaluate(budget(("rectangular", 1), ("normal", 1, 4))).warnings == ()
    assert "3 degrees of freedom" in evaluate(budget(("rectangular", 1), ("normal", 1, 3))).warnings[0]
    assert pytest.approx(1.652512e-60, abs=0, rel=1e-6) == evaluate(budget(("rectangular", 1e-60))).U


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('os').getcwd()",
        "x0.real",
        "x0[0]",
        "(lambda: x0)()",
        "x0 if x0 else 1",
        "'x0'",
        "y",
        "log(x0)",
        "1/x0",
        "sqrt(x0)",
        "x0 +",
        "x0+9**9**9",
        "-" * 999 + "x0",
        "2",
    ],
)
def test_a_model_is_arithmetic_only(formula):
    with pytest.raises(InputError, match="model"):
        budget(("normal", 1), model=formula)


@given(st.text("x0+-*/^().,1e sqrt", max_size=12))
def test_any_formula_is_read_or_refused(formula):
    try:
        assert math.isfinite(budget(("normal", 1), model=formula).u_c)
    except InputError as error:
        assert "\n" not in str(error)


@given(st.floats(0.1, 3), st.floats(0.1, 3))
def test_sensitivities_are_the_derivatives(a, b):
    rows = Budget(
        [Row("a", "normal", 1e-3, estimate=a), Row("b", "normal", 1e-3, estimate=b)], model="a^b + abs(-a)*ln(b)"
    ).rows
    expected = [b * a ** (b - 1) + math.log(b), a**b * math.log(a) + a / b]
    assert [row.sensitivity for row in rows] == pytest.approx(expected, abs=1e-9)


def test_impossible_requests():
    with pytest.raises(InputError, match="contradict"):
        budget(*[("normal", 1)] * 3, correlations=((0, 1, 0.9), (1, 2, 0.9), (0, 2, -0.9)))
    with pytest.raises(NotApplicable, match="cannot be correlated"):
        evaluate(budget(("normal", 1), ("u-shaped", 1), correlations=((0, 1, 1),)), "monte_carlo")
    with pytest.raises(NotApplicable, match="no finite value"):
        evaluate(Budget([Row("a", "normal", 1, estimate=1)], model="sqrt(a)"), "monte_carlo")
    with pytest.raises(InputError, match=r"from 0\.5 to 0\.999"):
        evaluate(budget(), "exact", 95)


def test_a_large_estimate_costs_monte_carlo_no_digits():
    rows = [Row("f", "normal", 0.01, estimate=4.29e14)]
    assert pytest.approx(0.0196, rel=0.01) == evaluate(Budget(rows), "monte_carlo").U
    assert "lose the scatter" in evaluate(Budget(rows, model="f"), "monte_carlo").warnings[-1]


def test_negligible_correlated_rows_leave_the_gum_alone():
    rows = budget(("normal", 1), ("normal", 1e-3, 1), ("normal", 1e-3, 1), correlations=((1, 2, 0.1),))
    assert evaluate(rows, "gum").k == pytest.approx(1.96, abs=1e-3)
