import math
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from support import FIELDS, MAX_SERIES, READINGS
from ukurtomax import Budget, MaxSeries, MeanSeries
from ukurtomax.rounding import fixed, places
from ukurtomax.series import IDENTICAL, NO_BUDGET, ONE_READING

LAWS = {"normal": 0, "triangular": -0.6, "rectangular": -1.2, "u-shaped": -1.5}
rows = st.lists(st.tuples(st.sampled_from(list(LAWS)), st.floats(1e-3, 1e3)), min_size=1, max_size=12)
levels = st.lists(st.integers(-9999, 9999).map(lambda i: i / 100), min_size=2, max_size=30)


def result(readings, budget_rows=(("rectangular", 1),), kind=MaxSeries, p=0.95):
    budget = Budget(p)
    for row in budget_rows:
        budget.add(*row)
    series = kind(budget)
    for x in readings:
        series.add(x)
    return series.result()


def test_reference_values_on_micropython(on_micropython):
    got = on_micropython(f"""
from ukurtomax import Budget, MaxSeries
found = []
for case in {MAX_SERIES["cases"]}:
    budget = Budget()
    for law, u in {MAX_SERIES["budgets"]}[case["budget"]]:
        budget.add(law, u)
    series = MaxSeries(budget)
    for x in case["readings"]:
        series.add(x)
    found.append([getattr(series.result(), name) for name in {FIELDS}])
print(found)""")
    for values, case in zip(got, MAX_SERIES["cases"], strict=True):
        assert values == pytest.approx([case[name] for name in FIELDS], rel=1e-4)


@given(rows, levels)
def test_the_papers_formulas(budget_rows, readings):
    n = len(readings)
    if n <= 4:
        u_a = statistics.stdev(readings) / math.sqrt((n + 1) ** 2 * (n + 2) / (12 * n))
    else:
        u_a = (max(readings) - min(readings)) / ((n - 1) * math.sqrt((n + 2) / n))
    variance = sum(u * u for _, u in budget_rows)
    eta = sum(LAWS[law] * u**4 for law, u in budget_rows) / (variance + u_a**2) ** 2
    h = stats.t.ppf(0.975, n - 1) / stats.norm.ppf(0.975)
    r = result(readings, budget_rows)
    assert (r.n, r.value) == (n, max(readings))
    assert pytest.approx((0.1085 * eta**3 + 0.1 * eta + 1.96) * math.sqrt(variance + (h * u_a) ** 2), rel=2e-5) == r.U


@given(levels, st.sampled_from([0, 1e9]))
def test_the_mean_keeps_its_digits(readings, offset):
    readings = [x + offset for x in readings]
    r = result(readings, kind=MeanSeries)
    assert r.value == pytest.approx(statistics.fmean(readings), rel=1e-15, abs=1e-12)
    assert r.u_a == pytest.approx(statistics.stdev(readings) / math.sqrt(len(readings)), rel=1e-9)


@given(st.floats(1, 1e6) | st.floats(1, 12), st.sampled_from([0.9, 0.95, 0.9545, 0.99]))
def test_h_at_any_dof(dof, p):
    assert Budget(p).h(dof) == pytest.approx(stats.t.ppf((1 + p) / 2, dof) / stats.norm.ppf((1 + p) / 2), rel=1e-4)


def test_type_b_from_a_certificate_a_class_and_a_trapezoid():
    budget = Budget()
    budget.add_certificate(1.2, 2)
    budget.add_accuracy_class(0.8 * math.sqrt(3))
    assert (budget.u_b, budget.excess) == pytest.approx((1, -1.2 * 0.8**4))
    trapezoid = result([1], [("trapezoidal", 5, -1, None, 0.75)])
    assert pytest.approx(result([1], [("rectangular", 4), ("rectangular", 3)]).U) == trapezoid.U


@pytest.mark.parametrize("kind", [MaxSeries, MeanSeries])
def test_degenerate_series_are_defined_and_flagged(kind):
    one, same, bare = result([5], kind=kind), result([5] * 6, kind=kind), result([1, 2], (), kind)
    assert (one.flags, same.flags, bare.flags, result([1, 2], kind=kind).flags) == (
        ONE_READING,
        IDENTICAL,
        NO_BUDGET,
        0,
    )
    assert one.U == same.U == pytest.approx(1.96 - 0.12 - 0.1085 * 1.2**3)
    assert (bare.U, bare.low) == (pytest.approx(12.7062 * bare.u_a, rel=1e-4), None)
    assert result([5], (), kind).U == 0
    with pytest.raises(ValueError, match="no readings"):
        result([], kind=kind)


def test_refusals_change_nothing_on_micropython(on_micropython):
    refused, unchanged = on_micropython(f"""
from ukurtomax import Budget, MaxSeries, MeanSeries
nan, inf = float("nan"), float("inf")
budget = Budget()
budget.add("rectangular", 1)
both = MaxSeries(budget), MeanSeries(budget)
for x in {READINGS}:
    [series.add(x) for series in both]
before = [series.result() for series in both]
calls = [(series.add, (x,)) for series in both for x in (nan, inf, -inf, 9.91e37, "41", None)]
calls += [(budget.add, row) for row in (
    ("cauchy", 1), ("", 1), (None, 1), ("normal", nan), ("normal", inf), ("normal", -1), ("normal", -1, 0),
    ("normal", 1, nan), ("normal", 0, inf), ("normal", 1, 1, 0.5), ("normal", 1, 1, nan), ("trapezoidal", 1))]
calls += [(budget.add_certificate, (1, 0)), (budget.add_accuracy_class, (-1,)), (Budget, (0.5,))]
refused = []
for function, arguments in calls:
    try:
        function(*arguments)
        refused.append(False)
    except (ValueError, TypeError):
        refused.append(True)
print((refused, before == [series.result() for series in both]))""")
    assert refused == [True] * 27
    assert unchanged


@pytest.mark.parametrize(("old", "new"), [("0.1085", "0.1058"), ("VERSION = 1", "VERSION = 2"), ("ROWS =", "R =")])
def test_damaged_tables_are_refused(flash, on_micropython, old, new):
    path = flash / "kurtomax_tables.py"
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    code = "from ukurtomax import Budget\ntry:\n print(Budget().p)\nexcept ValueError as e:\n print(repr(str(e)))"
    assert on_micropython(code) == "damaged tables, or of another format; deploy kurtomax_tables again"


def test_rounding_follows_the_gum(on_micropython):
    cases = {
        (41.5, 6.03134): ("41.5", "6.0"),
        (41.56, 9.96): ("42", "10"),
        (50000838.2, 92.5001): ("50000838", "93"),
        (12345.6, 151): ("12350", "150"),
        (-0.0004, 0.0996): ("0.00", "0.10"),
        (4.153e-11, 6.03e-12): ("4.15e-11", "6.0e-12"),
        (0, 2.4e16): ("0", "2.4e+16"),
        (1.25, 0): ("1.25", "0"),
    }
    shown = f"[(fixed(x, places(U)), fixed(U, places(U))) for x, U in {list(cases)}]"
    assert on_micropython(f"from ukurtomax.rounding import *\nprint({shown})") == list(cases.values())
    assert [(fixed(x, places(U)), fixed(U, places(U))) for x, U in cases] == list(cases.values())
