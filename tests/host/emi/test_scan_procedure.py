"""Scan times, steps and the video filter. The lab's 300 MHz take 30 s at 100 ms/MHz, or 6000 s at 20 s/MHz."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax.emi.measurement import SEARCH, Measurement, Recording
from kurtomax.files.plans import read_plan
from kurtomax.files.traces import stated
from kurtomax.report import headline, procedure
from lab import LIMIT, MHZ, Lab, outcome

PROCEDURE = """
[procedure]
source = "Ours"
[[procedure.scan]]
detectors = ["peak", "average"]
dwell_s = 0.005
step_khz = 50
clause = "7.1"
status = "checked"
[[procedure.scan]]
detectors = ["quasi-peak"]
dwell_s = 1
step_khz = 50
[procedure.video_bandwidth]
times = 3
[procedure.antenna_height]
metres = { 10 = 3 }
[procedure.ambient]
when = "before and after"
"""
PROPER = "RBW,120 kHz\nSweep Time,30 s\n"
FAST = "RBW,120 kHz\nSweep Time,0.1 s\n"
TOO_FAST = ("inconclusive", "time")


def lab_for(folder, detector="quasi-peak"):
    lab = Lab(folder)
    lab.write("limit.toml", f"format = 2\n{LIMIT.replace('quasi-peak', detector)}{PROCEDURE}")
    lab.scan("right-1", detector="Peak", head=PROPER)
    return lab


@pytest.fixture
def lab(tmp_path):
    return lab_for(tmp_path)


def stepped(khz):
    return np.arange(100e3, 400e3 + 1, khz) / 1e3


def codes(result):
    return {remark.code for remark in result.remarks}


def found(result):
    return {item: text for item, *_, text in procedure.sheet(result).rows}


@pytest.mark.parametrize(
    ("head", "enough"),
    [
        ("Sweep Time,30 s", True),
        ("Sweep Time,29 s", False),
        ("SWT;0.5;min", True),
        ("Sweep time (ms),29000", False),
        ("Scan time: 2 s", False),
        ("Sweep Time,100 ms/MHz", True),
        ("Scan rate,10 ms/MHz", False),
        ("Sweep Time,0.1", False),
        ("Sweep Time,0.1 s\nDwell,1 s", False),
        ("Sweep Time,30 s\nDwell,1 ms", False),
        ("Sweep Time,0.1 s\nTrace Mode,Max Hold", False),
        ("Sweep Time,0.1 s\nTrace Mode,Max Hold\nSweep Count,300", True),
        ("Sweep Time,0.1 s\nTrace Mode,Max Hold\nSweep Count,200", False),
        ("Sweep Time,0.1 s\nTrace Mode,Max Hold\nAverage Count,300", False),
        ("Sweep Time,0.1 s\nTrace Mode,Clear Write\nSweep Count,300", False),
        ("Sweep Time,0.1 s\nSweep Count,300", False),
        ("Sweep Time,0.1 s\nMax Hold Time,1 min", True),
        ("Meas Time,5 ms", False),  # for each of 301 points, which are 1 MHz apart
        ("Meas Time,100 ms", True),
        ("Meas Time,5 ms\nStep,50 kHz", True),  # and then thinned out to its peaks
        ("Meas Time,1 ms\nStep,50 kHz", False),
        ("Meas Time,1 ms\nStep,50 kHz\nTrace Mode,Max Hold\nScan Count,5", True),
        ("Scan Type,Time domain\nMeas Time,10 ms\nSweep Time,0.2 s", True),
        ("Scan Type,Time domain\nMeas Time,1 ms", False),
        ("Scan Type,Time domain\nSweep Time,2 ms", False),
    ],
)
def test_a_scan_must_take_its_time(lab, head, enough):
    lab.scan("left-1", detector="Peak", head=head + "\n")
    result = lab.assess()
    assert outcome(result) == (("pass",) if enough else TOO_FAST)
    assert "time" not in result.unchecked and "time-not-stated" not in codes(result)


@pytest.mark.parametrize(
    "head", ["", "Sweep Time,Auto", "Sweep Time,500", "Scan Time,10:32:11", "Scan Type,TD\nSweep Time,2 s"]
)
def test_a_time_that_is_not_known_is_told_as_not_checked(lab, head):
    lab.scan("left-1", detector="Peak", head=head + "\n")
    result = lab.assess()
    assert result.verdict == "pass" and "time" in result.unchecked and "time-not-stated" in codes(result)
    assert "not checked in 1 of 2 scans" in found(result)["Scan time, peak and average"]


@pytest.mark.parametrize(
    ("head", "seconds", "enough"),
    [
        ("", 30, True),
        ("", 10, False),
        (FAST, 30, True),
        (f"{FAST}Trace Mode,Max Hold\n", 30, True),
        (f"{FAST}Trace Mode,Max Hold\nSweep Count,0\n", 30, True),
        (f"{FAST}Trace Mode,Max Hold\n", 10, False),
        (f"{FAST}Trace Mode,Clear Write\n", 30, False),
        (f"{FAST}Trace Mode,Max Hold\nSweep Count,10\n", 30, False),
        (PROPER, 1, True),
    ],
)
def test_the_plan_says_how_long_a_max_hold_ran(lab, head, seconds, enough):
    lab.scan("left-1", detector="Peak", head=head)
    result = lab.assess(f"[receiver]\nmax_hold_s = {seconds}")
    assert outcome(result) == (("pass",) if enough else TOO_FAST) and "time" not in result.unchecked


@pytest.mark.parametrize(
    ("detector", "head", "remedy"),
    [
        ("Peak", FAST, "Sweep 100–400 MHz in 30 s or more"),
        ("Peak", "Dwell,1 ms\nStep,50 kHz\n", "a dwell of 5 ms or more"),
        ("Quasi-peak", "Sweep Time,100 s\nTrace Mode,Max Hold\nSweep Count,100\n", "in 6000 s or more"),
    ],
)
def test_the_remedy_gives_the_time_needed(lab, detector, head, remedy):
    lab.scan("left-1", detector=detector, head=head)
    assert remedy in headline.summary(lab.assess())[-1]


def test_a_fast_scan_can_fail(lab):
    lab.scan("left-1", {150: 45}, head=FAST)
    assert lab.assess().verdict == "fail"


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        (20, ("pass",)),
        (37, ("pass",)),
        (39, ("pass",)),
        (45, ("inconclusive", "finals")),
    ],
)
def test_a_fast_scan_beside_a_proper_one_only_adds(lab, level, expected):
    lab.scan("left-1", {150: min(level, 39)}, detector="Peak", head=PROPER)
    lab.scan("left-2", {150: level}, detector="Peak", head=FAST)
    assert outcome(lab.assess()) == expected


def test_a_proper_scan_clears_only_its_own_range(lab):
    lab.scan("left-1", detector="Peak", mhz=MHZ[:101], head="Sweep Time,10 s\n")
    lab.scan("left-2", detector="Peak", head=FAST)
    assert [band.verdict for band in lab.assess().bands] == ["pass", "inconclusive"]


@pytest.mark.parametrize(("head", "verdict"), [(PROPER, "pass"), (FAST, "inconclusive")])
def test_a_fast_average_scan_does_not_overrule_a_peak_scan(tmp_path, head, verdict):
    lab = lab_for(tmp_path, "average")
    lab.scan("left-1", detector="Peak", mhz=stepped(50), floor=45, head=PROPER)
    lab.scan("left-2", detector="Average", mhz=stepped(50), head=head)
    assert lab.assess().verdict == verdict


def test_finals_at_a_clocks_harmonics_are_no_sweep(lab):
    harmonics = range(120, 400, 16)
    lab.scan("left-1", dict.fromkeys(harmonics, 41), detector="Peak", head=PROPER)
    lab.points("left-2", {mhz: 39.2 + mhz % 7 / 10 for mhz in harmonics}, head="Dwell,0.5 s\n")
    assert lab.assess().verdict == "pass"


def test_a_fast_ambient_gets_a_remark(lab):
    lab.scan("left-1", detector="Peak", head=PROPER)
    lab.scan("ambient", detector="Peak", head=FAST)
    result = lab.assess()
    assert result.verdict == "pass" and "ambient-too-fast" in codes(result)


def test_without_a_procedure_nothing_is_checked(lab):
    lab.write("limit.toml", LIMIT)
    lab.scan("left-1", detector="Peak", head=FAST)
    result = lab.assess()
    assert result.verdict == "pass" and {"time", "step", "video"} <= set(result.unchecked)
    assert found(result)["Procedure"] == "no procedure stated: not checked"


@pytest.mark.parametrize(
    ("origin", "settings", "clears"),
    [
        ("scan", {"dwell": 0.005}, True),
        ("scan", {"dwell": 0.001}, False),
        ("scan", {"dwell": 0.001, "watched": 60}, True),
        (SEARCH, {"dwell": 0.001}, True),
    ],
)
def test_live_recordings(lab, origin, settings, clears):
    hz = 1e6 * stepped(50)
    recording = Recording(hz, np.full(hz.size, 20.0), "dBuV/m", "peak", 120e3, pre_scan=True, **settings)
    assert Measurement.of(read_plan(lab.plan()), "left", origin, recording, live=True).can_clear == clears


def test_the_fastest_of_a_receivers_ranges_counts(lab):
    ranges = "".join(
        f"Scan {i}:\nStart;{start}e6;Hz\nStop;{stop}e6;Hz\nStep;50000;Hz\nRBW;120000;Hz\nMeas Time;{dwell};s\n"
        for i, (start, stop, dwell) in enumerate([(100, 200, 0.001), (200, 400, 0.01)], 1)
    )
    rows = "".join(f"{mhz * 1e6:.0f};{20 + mhz % 3};\n" for mhz in MHZ)
    text = f"Type;ESR;\nDetector;MAX PEAK;\n{ranges}TRACE 1:\nx-Unit;Hz;\ny-Unit;dBuV/m;\nValues;{MHZ.size};\n{rows}"
    lab.write("left-1.csv", text)
    assert outcome(lab.assess()) == TOO_FAST
    lab.write("left-1.csv", text.replace("0.001;s", "0.005;s"))
    assert outcome(lab.assess()) == ("pass",)


@pytest.mark.parametrize(("count", "verdict"), [(0, "inconclusive"), (300, "pass")])
def test_keysights_count_of_held_sweeps(lab, count, verdict):
    head = f"Trace\nSweep Time,0.1\nAverage Count,{count}\nTrace Type,Maxhold\n"
    head += "Detector,Peak\nY Axis Units,dBuV/m\nDATA\n"
    lab.write("left-1.csv", head + "".join(f"{mhz * 1e6:.0f},{20 + mhz % 3}\n" for mhz in MHZ))
    assert lab.assess().verdict == verdict


# Midway between steps of 120 kHz, a carrier reads 6 dB low, which is 5 dB more than with the procedure's 50 kHz.
@pytest.mark.parametrize(("khz", "floor", "passes"), [(50, 39, True), (120, 34, True), (120, 36, False)])
def test_large_steps_need_room_for_what_they_lose(lab, khz, floor, passes):
    lab.scan("left-1", detector="Peak", mhz=stepped(khz), floor=floor, head="Dwell,5 ms\n")
    result = lab.assess()
    assert outcome(result) == (("pass",) if passes else ("inconclusive", "step"))
    assert ("large-step" in codes(result)) == (khz > 50)


def test_a_finer_scan_or_a_final_settles_a_large_step(lab):
    lab.scan("left-1", {160: 37}, detector="Peak", mhz=stepped(120), head="Dwell,5 ms\n")
    assert outcome(lab.assess()) == ("inconclusive", "step")
    lab.points("left-2", {160.03: 38})
    assert outcome(lab.assess()) == ("pass",)
    lab.scan("left-2", {160: 38}, detector="Peak", mhz=np.arange(159, 161, 0.05), head="Dwell,5 ms\n")
    assert outcome(lab.assess()) == ("pass",)


def test_a_peak_scan_that_states_steps_beyond_its_bandwidth_is_no_sweep(lab):
    lab.scan("left-1", detector="Peak", head="Dwell,5 ms\nStep,1 MHz\n")
    result = lab.assess()
    assert outcome(result) == ("inconclusive", "step") and result.least_seen.share == pytest.approx(0.12, abs=0.001)


@pytest.mark.parametrize(
    ("limit", "khz", "level", "passes"),
    [("quasi-peak", 120, 39.5, True), ("peak", 120, 39.5, False), ("peak", 120, 38, True), ("peak", 360, 39.5, True)],
)
def test_a_narrow_video_filter_bars_only_a_close_pass_of_a_peak_limit(tmp_path, limit, khz, level, passes):
    lab = lab_for(tmp_path, limit)
    lab.scan("left-1", {150: level}, detector="Peak", head=f"{PROPER}VBW,{khz} kHz\n")
    result = lab.assess()
    assert outcome(result) == (("pass",) if passes else ("inconclusive", "video"))
    assert ("narrow-video" in codes(result)) == (khz < 360)


def test_the_report_says_what_was_checked(lab):
    lab.scan("left-1", detector="Peak", head=f"{PROPER}VBW,1 MHz\n")
    result = lab.assess()
    assert procedure.sheet(result).rows[0][2:] == ["7.1", "checked", "met: 30 s in all, of 30 s needed"]
    table = found(result)
    assert table["Video bandwidth, peak"] == "met in 1 of 2 scans: 1 MHz; not checked in 1 of 2 scans: none is stated"
    assert table["Ambient"] == "not measured"
    assert all(table[item].startswith("not checked") for item in ("Antenna height", "Step, peak and average"))


@given(
    st.sampled_from(["Sweep Time", "Scan rate", "Sweep Count", "Max hold time", "Step", "Scan type", "Trace mode"]),
    st.lists(st.text("0123456789.,:e+-/ smMHzkin²", max_size=12), min_size=1, max_size=3),
    st.sampled_from(["", "Hz"]),
)
def test_any_statement_of_a_pace_is_read_or_left_out(key, cells, bare):
    read = stated.of_keys([(key, cells)], bare)
    figures = (read.sweep_time, read.bare_sweep_time, read.seconds_per_mhz, read.hold_time, read.step)
    assert all(0 < figure < 1e22 for figure in figures if figure is not None) and read.sweeps >= 0
