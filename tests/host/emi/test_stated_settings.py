"""What an export states is known, absent, or not understood, and its header must agree with the plan."""

import pytest

from kurtomax.files.traces import read_trace
from kurtomax.report import headline
from lab import MHZ, deciding, outcome

COLUMNS = "Frequency (MHz),Level (dBuV/m)"
CAR = '[test]\nvehicle = "Estate, chassis 17"\ndate = "2026-05-04"\n'


@pytest.mark.parametrize(
    "head",
    [
        "RBW,{khz} kHz",
        "Bandwidth,{khz}000",
        "IF Bandwidth,{khz},kHz",
        "Meas BW: {khz}kHz",
        "RBW [Hz],{khz}000",
        "Res BW (kHz),{khz}",
        "Resolution Bandwidth,{khz}E+3",
        "RBW;{khz};kHz",
        "{khz} kHz,RBW",
        "Receiver RBW (6 dB),{khz} kHz",
        "EMI Filter,{khz} kHz",
        "RBW/VBW,{khz} kHz/1 MHz",
        "Span 300 MHz,RBW {khz} kHz,Att 10 dB",
        "# saved with RBW={khz}kHz and no preamplifier",
    ],
)
def test_a_bandwidth_under_any_name(lab, head):
    for khz, verdict in ((9, "inconclusive"), (120, "pass")):
        lab.scan("left-1", head=head.format(khz=khz) + "\n")
        assert (read_trace(lab.folder / "left-1.csv").bandwidth, lab.assess().verdict) == (khz * 1e3, verdict)


@pytest.mark.parametrize("head", ["Filter,Gaussian", "Resolution,12 bit", "VBW/RBW,3", "Span/RBW,106", "Antenna,HL562"])
def test_keys_that_only_look_like_a_setting(lab, head):
    lab.scan("left-1", head=head + "\n")
    assert not any(read_trace(lab.folder / "left-1.csv").stated._replace(detector=None))


@pytest.mark.parametrize(
    ("head", "verdict"),
    [
        ("Averaging,On", "inconclusive"),
        ("Averaging;ON", "inconclusive"),
        ("# Trace Average: On (16)", "inconclusive"),
        ("Trace Mode,Clear Write\nVideo Avg,Yes", "inconclusive"),
        ("Averaging,Off", "pass"),
        ("Average Count,100", "pass"),
    ],
)
def test_averaging_that_is_switched_on_cannot_clear(lab, head, verdict):
    lab.scan("left-1", head=head + "\n")
    assert lab.assess().verdict == verdict


def test_a_bandwidth_in_a_column_counts_row_by_row(lab):
    rows = "".join(f"{f:g},{20 + f % 3},{120 if f <= 200 else 9}\n" for f in MHZ)
    lab.write("left-1.csv", f"Detector,QP\n{COLUMNS},RBW (kHz)\n{rows}")
    assert [band.verdict for band in lab.assess().bands] == ["pass", "inconclusive"]


@pytest.mark.parametrize(
    ("head", "key"),
    [
        ("RBW,120", "bandwidth_khz = 120"),
        ("RBW,CISPR C", "bandwidth_khz = 120"),
        ("VBW,wide", "video_bandwidth_khz = 1000"),
        ("Trace Mode,Smoothed", 'trace_mode = "max hold"'),
        ("Dwell,1000", "dwell_s = 1"),
    ],
)
@pytest.mark.parametrize(("level", "verdict"), [(30, "pass"), (50, "fail")])
def test_what_is_not_understood_neither_clears_nor_fails(lab, head, key, level, verdict):
    lab.scan("left-1", {150: level}, head=head + "\n")
    result = lab.assess()
    assert result.verdict == "inconclusive" and key.split()[0] in " ".join(headline.summary(result))
    assert lab.assess(f"[receiver]\n{key}").verdict == verdict


@pytest.mark.parametrize("mode", ["min hold", "average"])
@pytest.mark.parametrize(("head", "verdict"), [("", "inconclusive"), ("Trace Mode,Clear Write\n", "pass")])
def test_the_plans_trace_mode_stands_in_for_none(lab, mode, head, verdict):
    for name in ("left-1", "right-1"):
        lab.scan(name, head=head)
    assert lab.assess(f'[receiver]\ntrace_mode = "{mode}"').verdict == verdict


def test_the_file_wins_over_the_plan(lab):
    lab.scan("left-1", head="RBW,9 kHz\n")
    assert lab.assess("[receiver]\nbandwidth_khz = 120").verdict == "inconclusive"


def test_an_assumed_bandwidth_is_told(lab):
    lab.scan("left-1")
    assert "bandwidth is not stated" in " ".join(lab.assess().notes)
    for name in ("left-1", "right-1"):
        lab.scan(name, head="RBW,120 kHz\n")
    assert "bandwidth is not stated" not in " ".join(lab.assess().notes)


@pytest.mark.parametrize(
    ("dwell", "detector", "verdict"), [("20 ms", "QP", "inconclusive"), ("1 s", "QP", "pass"), ("5 ms", "Peak", "pass")]
)
def test_a_quasi_peak_meter_must_settle(lab, dwell, detector, verdict):
    lab.scan("left-1", detector=detector, head=f"Meas Time,{dwell}\n")
    assert lab.assess().verdict == verdict


@pytest.mark.parametrize(
    ("fitting", "other", "what"), [("Distance,10 m", "Distance,3 m", "distance"), ("EUT,Estate", "EUT,Van 2", "item")]
)
def test_a_header_that_contradicts_the_plan(lab, fitting, other, what):
    lab.scan("left-1", head=fitting + "\n")
    assert lab.assess(CAR).verdict == "pass"
    lab.scan("left-1", head=other + "\n")
    assert outcome(lab.assess(CAR)) == ("inconclusive", "identity")
    explained = lab.assess(f'{CAR}[[explained]]\nscans = ["left-1.csv"]\nwhat = "{what}"\nreason = "An old template."')
    assert explained.verdict == "pass" and "An old template" in " ".join(explained.notes)


@pytest.mark.parametrize(("date", "remarked"), [("2026-05-05", False), ("04/05/2026", False), ("4.5.2025", True)])
def test_a_far_off_date_gets_a_remark(lab, date, remarked):
    lab.scan("left-1", head=f"Date,{date}\n")
    result = lab.assess(CAR)
    assert result.verdict == "pass" and ("dated over 30 days" in " ".join(result.notes)) == remarked


def test_only_the_date_of_the_test_is_held_against_an_export(lab):
    lab.scan("left-1", head="Date,2026-05-05\n")
    result = lab.assess(CAR.replace("date =", 'date_of_receipt = "2026-01-12"\ndate ='))
    assert "dated over 30 days" not in " ".join(result.notes)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("Ambient after", "ambient"),
        ("right_2", "right"),
        ("left, with ambient", ""),
        ("right/7", ""),
        ("upright", ""),
    ],
)
def test_a_file_that_is_named_for_another_position_is_told_with_the_verdict(lab, name, other):
    (lab.folder / "right").mkdir()
    lab.scan(name)
    plan = lab.plan().read_text().split("[scans]")[0]
    lab.write("plan.toml", f'{plan}[scans]\nleft = "{name}.csv"\nright = "right-1.csv"\n')
    told = [f"{name}.csv is listed under left, but named for {other}. Check where it was measured."] * bool(other)
    assert [line for line in headline.summary(lab.assess_file(lab.folder / "plan.toml")) if "named for" in line] == told


@pytest.mark.parametrize(("levels", "remarked"), [((38.1,) * 4, True), ((38.1, 38.1, 38.2, 38.0), False)])
def test_finals_that_are_all_alike_get_a_remark(lab, levels, remarked):
    lab.scan("left-0")
    for i, level in enumerate(levels, 1):
        lab.points(f"left-{i}", {150: level})
    assert ("left-1.csv and 3 more files hold the very same levels" in " ".join(lab.assess().notes)) == remarked


def polarised(lab, horizontal, vertical):
    plan = lab.plan().read_text().split("[scans]")[0]
    lab.write("plan.toml", f"{plan}[scans]\nleft_horizontal = {horizontal}\nleft_vertical = {vertical}\n")
    limit = lab.read("limit.toml").replace('"left"', '"left horizontal"').replace('"right"', '"left vertical"')
    lab.write("limit.toml", limit)
    return lab.assess_file(lab.folder / "plan.toml")


def test_a_file_under_the_wrong_polarisation(lab):
    lab.scan("h", head="Polarization,Vertical\n")
    lab.scan("v", head="Polarization,V\n")
    assert outcome(polarised(lab, ["h.csv"], ["v.csv"])) == ("inconclusive", "identity")


@pytest.mark.parametrize("also", [[], ["finals.csv"]])
@pytest.mark.parametrize(("level", "verdict"), [(39.5, "pass"), (41, "fail")])
def test_finals_with_a_polarisation_column_serve_both(lab, also, level, verdict):
    lab.scan("h", {150: 41}, "Peak")
    lab.scan("v", {300: 41}, "Peak")
    lab.write("finals.csv", f"Frequency (MHz),QuasiPeak (dBuV/m),Pol\n150,39.2,H\n300,{level},V\n")
    result = polarised(lab, ["h.csv", "finals.csv"], ["v.csv", *also])
    assert (result.verdict, deciding(result)) == (verdict, ("left vertical", 300, level, 1))


def test_sweeps_side_by_side_are_repeats(lab):
    rows = "".join(f"{f:g},{20 + f % 3},{21 - f % 2},{20.5 + f % 5 / 4 + 25 * (f == 150)}\n" for f in MHZ)
    headings = ",".join(f"Sweep {i} (dBuV/m)" for i in (1, 2, 3))
    lab.write("left-1.csv", f"Detector,QP\nFrequency (MHz),{headings}\n{rows}")
    result = lab.assess()
    assert (result.verdict, deciding(result)) == ("fail", ("left", 150, 45.5, 3))


def test_max_hold_comes_before_average_and_minimum(lab):
    rows = "".join(f"{f:g},{18 + f % 2},{15 + f % 3},{22 + f % 3 + 20 * (f == 150)}\n" for f in MHZ)
    headings = ",".join(f"{mode} (dBuV/m)" for mode in ("Trace Average", "Min Hold", "Max Hold"))
    lab.write("left-1.csv", f"Detector,QP\nFrequency (MHz),{headings}\n{rows}")
    result = lab.assess()
    assert (result.verdict, deciding(result)) == ("fail", ("left", 150, 42, 1))


@pytest.mark.parametrize(("level", "expected"), [(30, ("pass",)), (50, ("inconclusive", "unused"))])
def test_rows_that_were_passed_over_are_still_held_against_the_limit(lab, level, expected):
    lab.scan("left-1")
    lab.write("left-1.csv", lab.read("left-1.csv") + f"\nMarkers\n{COLUMNS}\n150.5,{level}\n")
    assert outcome(lab.assess()) == expected
