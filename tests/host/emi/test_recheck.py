"""The closing re-check in exports. The lab's budget has u = 1."""

import math

import pytest
from scipy import stats

from kurtomax.report import headline, vehicle
from lab import deciding

RECHECK = 'recheck_scans = ["*recheck*"]'
FINALS = {120: 30.0, 150: 33.0, 250: 29.0, 300: 31.0}


def measured(lab, moves, repeats=1):
    lab.scan("left-0", detector="Peak")
    lab.scan("right-1", detector="Peak")
    for i in range(repeats):
        lab.points(f"left-{i + 1}", {f: level - i / 10 for f, level in FINALS.items()})
    lab.points("left-recheck", {f: FINALS[f] + move for f, move in zip(FINALS, moves, strict=False)})


def test_a_single_final_gets_a_real_interval(lab):
    measured(lab, [2, -2, 2, -2])
    lab.write("budget.csv", "name,distribution,u\nall,normal,0.001\n")
    result = lab.assess(method=RECHECK)
    r = result.deciding.result
    assert deciding(result) == ("left", 150, 33, 1)
    assert r.high - r.value == pytest.approx(math.sqrt(4 / 2) * stats.t.ppf(0.975, 4), rel=0.005)
    budget = next(sheet for sheet in vehicle.document(result).sheets if sheet.key == "budget_1")
    assert "Drift of the vehicle" in [row[0] for row in budget.rows]
    assert "type B only" not in " ".join(result.notes)


@pytest.mark.parametrize(("repeats", "n"), [(1, 1), (4, 5)])
def test_one_over_the_limit_fails(lab, repeats, n):
    measured(lab, [0.2, 8, -0.3, 0.1], repeats)
    result = lab.assess(method=RECHECK)
    assert (result.verdict, deciding(result)) == ("fail", ("left", 150, 41, n))


@pytest.mark.parametrize(("moves", "method"), [([1, -1, 1, -1], ""), ([1, -1], RECHECK)])
def test_without_enough_the_report_says_so(lab, moves, method):
    measured(lab, moves)
    result = lab.assess(method=method)
    assert result.plan.drift is None and "Drift was not assessed" in " ".join(result.notes)


def test_drift_is_not_the_labs_uncertainty(lab):
    measured(lab, [-4, -4, 2, -4])
    result = lab.assess(method=RECHECK, rule='rule = "cispr-16-4-2"\nu_cispr = 1.5')
    assert result.deciding.penalty == pytest.approx(2 * 1 - 1.5)
    assert "U_lab is 2.00 dB" in " ".join(headline.summary(result))


@pytest.mark.parametrize(("level", "shared"), [(39, True), (37, False)])
def test_the_verdict_has_one_interval_and_tells_of_a_shared_risk(lab, level, shared):
    lab.scan("left-1", {150: level})
    text = " ".join(headline.summary(lab.assess()))
    assert f"With 95 % probability, the true level lies between {level - 1.96:.1f} and {level + 1.96:.1f}." in text
    assert ("risk" in text, "±" in text) == (shared, False)
