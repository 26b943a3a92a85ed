import numpy as np
import pytest

from kurtomax.emi import steadiness
from kurtomax.uncertainty.scatter import UNIFORM


@pytest.mark.parametrize(
    ("levels", "finding"),
    [
        ([27, 29, 31, 33], "rise by 6.0 dB"),
        ([35, 34, 34.2, 33, 32, 32.1, 31, 30], "trend: the readings fall"),
        ([40, 40.3, 39.8, 15], "24.8 dB below"),
        ([30, 30.4, 40.4, 29.5], "10.0 dB above"),
        ([38.2, 41.5, 36.9, 40.1], None),
        ([31, 31.6, 32.5, 33.3], None),
        ([30, 30, 30, 30], None),
        ([20, 40], None),
    ],
)
def test_trends_and_outliers(lab, levels, finding):
    for i, level in enumerate(levels):
        lab.scan(f"left-{i}", {150: level}, floor=10)
    remarks = [note for note in lab.assess().notes if "150 MHz, left, has" in note]
    assert [finding in each for each in remarks] == [True] * bool(finding)


def steady(rng, law, shape):
    """With a deviation of 1 dB, and from 3 to 15 dB under the limit."""
    noise = rng.gumbel(-0.45, 0.78, shape) if law == "gumbel" else rng.normal(0, 1, shape)
    return noise - np.linspace(3, 15, shape[0])[:, None]


@pytest.mark.parametrize("law", ["normal", "gumbel"])
@pytest.mark.parametrize("count", [1, 56])
def test_at_most_one_steady_test_in_twenty_gets_a_remark(law, count):
    rng = np.random.default_rng(count)
    assert np.mean([any(steadiness.findings(steady(rng, law, (count, 4)), UNIFORM)) for _ in range(400)]) <= 0.05


@pytest.mark.parametrize("law", ["normal", "gumbel"])
@pytest.mark.parametrize(("added", "least"), [([-3, -1, 1, 3], 0.75), ([0, 10, 0, 0], 0.9)])
def test_a_drift_or_an_outlier_near_the_limit_still_does(law, added, least):
    rng = np.random.default_rng(2)
    tests = [steady(rng, law, (56, 4)) for _ in range(100)]
    assert np.mean([bool(steadiness.findings([x[0] + added, *x[1:]], UNIFORM)[0]) for x in tests]) >= least
