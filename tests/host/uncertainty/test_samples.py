import numpy as np
import pytest
from scipy import stats

from kurtomax.uncertainty import goodness, robust

DRAW = {
    "normal": stats.norm(),
    "rectangular": stats.uniform(),
    "triangular": stats.triang(0.5),
    "u-shaped": stats.arcsine(),
    "laplace": stats.laplace(),
    "cauchy": stats.cauchy(),
}


@pytest.mark.parametrize("rho", [1.3, 2, 4])
def test_the_likeliest_fit_is_scipys(rho):
    x = stats.gennorm(rho, 10, 2).rvs(2000, random_state=1)
    shape, location, scale = stats.gennorm.fit(x, rho, loc=10, scale=2)
    got = [v[0] for v in robust.estimate(x[None])]
    assert got == pytest.approx([shape, location, stats.gennorm(shape, scale=scale).std()], rel=2e-3)
    by_kurtosis = robust.estimate(x[None], "kurtosis")[0][0]
    assert stats.gennorm(by_kurtosis).stats("k") == pytest.approx(stats.kurtosis(x), abs=1e-3)


@pytest.mark.parametrize("rho_by", ["likelihood", "kurtosis"])
@pytest.mark.parametrize("gross", [20, 1e4])
def test_five_percent_of_outliers_barely_move_the_location(rho_by, gross):
    x = np.random.default_rng(1).standard_normal(400)
    x[:20] += gross
    assert abs(robust.estimate(x[None], rho_by)[1][0]) < 0.15 < 0.8 < x.mean()


def test_the_bound_holds_95_percent_of_errors():
    x = stats.norm(1, 2).rvs(20_000, random_state=3)
    assert robust.characterise(x).bound.value == pytest.approx(stats.foldnorm(0.5, scale=2).ppf(0.95), rel=0.02)
    assert robust.characterise(x, centred=True).bound.value == pytest.approx(3.92, rel=0.02)


@pytest.mark.long
def test_the_intervals_cover():
    rng = np.random.default_rng(4)
    fits = [robust.characterise(rng.standard_normal(40)) for _ in range(100)]
    for name, truth in (("rho", 2), ("location", 0), ("s", 1), ("bound", 1.96)):
        assert sum(getattr(f, name).low <= truth <= getattr(f, name).high for f in fits) >= 90, name
    # The paper puts the error of s at 25 to 40 % for n = 40.
    assert 0.2 < np.mean([(f.s.high - f.s.low) / 2 / f.s.value for f in fits]) < 0.4


@pytest.mark.parametrize("law", DRAW)
def test_the_true_law_ranks_first(law):
    ranking = goodness.rank(DRAW[law].rvs(4000, random_state=2))
    assert (ranking[0].distribution, ranking[0].psi > 1, ranking[-1].psi < 1) == (law, True, True)


def test_critical_values_allow_for_estimated_parameters():
    x = stats.norm().rvs(300, random_state=5)
    normal = next(c for c in goodness.rank(x) if c.distribution == "normal")
    observed = stats.cramervonmises(x, stats.norm(x.mean(), x.std(ddof=1)).cdf).statistic
    # Stephens's 5 % point with both parameters estimated. With known ones it is 0.461.
    assert normal.psi_omega2 * observed == pytest.approx(0.126, rel=0.06)


def test_rounded_readings_still_fit():
    assert goodness.rank(stats.norm(40, 0.3).rvs(1000, random_state=6).round(1))[0].distribution == "normal"


def test_wilks():
    # The classic sample size for 95 % of the population with 95 % confidence is 93.
    assert goodness.supported_probability(92) < 0.95 < goodness.supported_probability(93)
    assert goodness.supported_probability(200, 0.975) == pytest.approx(1 - 5.4 / 198, abs=1e-3)


def test_coarse_rounding_does_not_pin_the_location_to_the_grid():
    rng = np.random.default_rng(7)
    fits = [robust.characterise(rng.normal(40.3, 0.8, 200).round()) for _ in range(20)]
    assert sum(f.location.low <= 40.3 <= f.location.high for f in fits) >= 17


def test_rounded_uniform_readings_are_seldom_rejected():
    rng = np.random.default_rng(8)
    rankings = [goodness.rank((rng.uniform(0, 3.5, 100) + rng.random()).round(), seed) for seed in range(20)]
    assert sum(c.psi <= 1 for ranking in rankings for c in ranking if c.distribution == "rectangular") <= 3
