"""CISPR 12 at 10 m and 500 MHz, less 2 dB for approval: peak 63 dBµV/m (81 at 1 MHz), and quasi-peak 43."""

import numpy as np
import pytest

import kurtomax
import trials
from kurtomax.simulation.sources import Carrier, Hump
from kurtomax.simulation.vehicles import Vehicle
from lab import Lab

MHZ = np.arange(30.0, 1001)
PLAN = """
[limit]
name = "{limit}"
distance = 10
[method]
repeats = 2
[[budget]]
file = "budget.csv"
[scans]
"left horizontal" = "left*.csv"
"left vertical" = "one*.csv"
"right horizontal" = "two*.csv"
"right vertical" = "three*.csv"
"""
HUMP = {mhz: 66 - abs(mhz - 500) for mhz in range(470, 531)}


def judged(folder, peaks=HUMP, finals=(), limit="cispr12-peak", head=""):
    lab = Lab(folder)
    for repeat in ("first", "again"):
        for name in ("one", "two", "three"):
            lab.scan(f"{name}-{repeat}", detector="Peak", mhz=MHZ, head=head)
        lab.scan(f"left-{repeat}", peaks, "Peak", MHZ, head=head)
    for i, (detector, levels) in enumerate(finals):
        lab.points(f"left-{i}", levels, detector)
    lab.write("plan.toml", PLAN.format(limit=limit))
    return lab.assess_file(folder / "plan.toml")


def quasi_peak(*levels, mhz=500):
    return [("Quasi-peak", {mhz: level}) for level in levels]


def test_a_peak_scan_under_the_line_passes(tmp_path):
    result = judged(tmp_path, {500: 62})
    assert (result.verdict, result.margin) == ("pass", pytest.approx(1))


def test_over_it_quasi_peak_is_asked_for(tmp_path):
    result = judged(tmp_path)
    assert result.verdict == "inconclusive" and "with the quasi-peak detector" in result.obstacles[0].remedy


@pytest.mark.parametrize(("level", "verdict"), [(42, "pass"), (43, "pass"), (43.5, "fail")])
def test_and_decides_against_its_own_line(tmp_path, level, verdict):
    result = judged(tmp_path, finals=quasi_peak(level, level - 0.4))
    assert (result.verdict, result.margin) == (verdict, pytest.approx(43 - level))
    assert "quasi-peak decides" in " ".join(result.notes)


@pytest.mark.parametrize(
    "finals", [quasi_peak(42), [("Peak", {500: 60}), ("Peak", {500: 60.5})], quasi_peak(30, 31, mhz=300)]
)
def test_nothing_else_answers_it(tmp_path, finals):
    assert judged(tmp_path, finals=finals).verdict == "inconclusive"


def test_quasi_peak_does_not_count_where_the_peak_passes(tmp_path):
    result = judged(tmp_path, {500: 55}, quasi_peak(54, 54.2))
    assert (result.verdict, result.margin) == ("pass", pytest.approx(8))


@pytest.mark.parametrize(("level", "verdict"), [(42, "pass"), (44, "fail")])
def test_the_line_for_one_megahertz(tmp_path, level, verdict):
    peaks = {mhz: db + 18 for mhz, db in HUMP.items()}
    lab = Lab(tmp_path)
    for i, (detector, levels) in enumerate(quasi_peak(level, level - 0.4)):
        lab.points(f"left-{i}", levels, detector, head="RBW,120 kHz\n")
    result = judged(tmp_path, peaks, limit="cispr12-peak-1mhz", head="RBW,1 MHz\n")
    assert (result.verdict, result.margin) == (verdict, pytest.approx(43 - level))


@pytest.mark.long(every=3)
@pytest.mark.parametrize("family", [trials.ESR, trials.Siglent])
@pytest.mark.parametrize(
    ("source", "verdict", "margin"),
    [
        (Hump(hz=500e6, level=41, width=0.05).with_drop(26), "pass", 2),
        (Hump(hz=500e6, level=46, width=0.05).with_drop(22), "fail", -3),
        (Carrier(hz=500e6, level=58, wander=0), "pass", 5),
    ],
)
def test_a_live_test_takes_quasi_peak_where_it_must(tmp_path, family, source, verdict, margin):
    trial = trials.Trial(0, tmp_path, Vehicle([source]), method="watch_s = 0", limit="cispr12-peak")
    with kurtomax.connect("sim") as instrument, instrument.borrowed():
        result = trial.live(instrument, family(trial.bench))
    assert (result.verdict, result.margin) == (verdict, pytest.approx(margin, abs=1.5))
