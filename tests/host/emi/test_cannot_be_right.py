"""Evidence that cannot be right bars a pass, and what only looks wrong gets a remark."""

import numpy as np
import pytest

from lab import LIMIT, MHZ, outcome

AT = "Date,2026-12-01\nTime,10:10:{:02}\n"


def codes(result):
    return [remark.code for remark in result.remarks]


@pytest.mark.parametrize(
    ("heads", "names", "level", "counted"),
    [
        ([AT.format(7)] * 2, ["1", "2"], 39.2, 1),
        ([AT.format(7), AT.format(9)], ["1", "1 - Copy"], 39.2, 2),
        (["# saved 2026-12-01T9:10:07\n"] * 2, ["1", "2"], 39.2, 1),
        (["Date,01.12.2026 10:10:07\n"] * 2, ["1", "2"], 39.2, 1),
        (["Time,10:10\n"] * 2, ["1", "2"], 39.2, 2),
        (["Last calibration,2026-01-01 10:10:07\nElapsed,00:01:10\n"] * 2, ["1", "2"], 39.2, 2),
        ([""] * 2, ["1", "1 - Kopie"], 39.2, 1),
        ([""] * 2, ["1", "1 (2)"], 39.2, 2),
        ([""] * 4, ["1", "2", "3", "4"], 39.2, 4),
        ([""] * 4, ["1", "2", "3", "4"], 39.23, 1),
        ([AT.format(i) for i in range(4)], ["1", "2", "3", "4"], 39.23, 4),
    ],
)
def test_a_copy_of_a_final_is_no_repeat(lab, heads, names, level, counted):
    lab.scan("left-0", {150: 41}, "Peak")
    lab.scan("right-1", detector="Peak")
    for head, name in zip(heads, names, strict=True):
        lab.points(f"left-{name}", {150: level}, head=head)
    result = lab.assess(method=f"repeats = {len(names)}")
    assert [each.taken for each in result.criticals] == [counted]
    assert result.verdict == ("pass" if counted == len(names) else "inconclusive")


@pytest.mark.parametrize(
    ("floor", "blocks", "head", "under"),
    [
        (2, "[[preamplifier]]\ndb = 28", "", 10),
        (14, "[[preamplifier]]\ndb = 28", "", None),
        (2, "[[preamplifier]]\ndb = 28\n[[cable]]\ndb = 9", "", None),
        (14, "[[preamplifier]]\ndb = 28", "RBW,1 MHz\n", 7),
        (-26, "", "", 10),
    ],
)
def test_a_floor_under_thermal_noise(lab, floor, blocks, head, under):
    """kTB at 290 K and 50 Ω is −16.2 dBµV in 120 kHz, and −7.0 in 1 MHz."""
    for name in ("left-1", "right-1"):
        lab.scan(name, detector="Peak", floor=floor, unit="dBuV", head=head)
    result = lab.assess(f"[[antenna]]\ndb = 14\n{blocks}")
    assert outcome(result) == (("inconclusive", "plausibility") if under else ("pass",))
    assert not under or f"is {under} dB under thermal noise" in result.obstacles[0].finding


@pytest.fixture
def three_sides(lab):
    lab.write("limit.toml", LIMIT.replace('"right"', '"right", "rear"'))

    def assess(**shapes):
        """Each file by its floor, or by the lines on a floor of 14."""
        for name, shape in shapes.items():
            lines, floor = (shape, 14) if isinstance(shape, dict) else ({}, shape)
            lab.scan(f"{name}-1", lines, "Peak", floor=floor)
        lab.write("plan.toml", lab.plan().read_text(encoding="utf-8") + '\nrear = "rear*.csv"')
        return lab.assess_file(lab.folder / "plan.toml")

    return assess


@pytest.mark.parametrize("vehicle", [21, {150: 33, 300: 30}])
def test_an_ambient_filed_as_a_position(three_sides, vehicle):
    result = three_sides(ambient=14, left=14, right=vehicle, rear=vehicle)
    assert result.verdict == "pass" and codes(result).count("looks-like-the-ambient") == 1
    assert result.notes[0].startswith("left-1.csv, left, looks like the ambient")


@pytest.mark.parametrize("vehicle", [21, {150: 33, 300: 30}])
def test_a_position_filed_as_the_ambient(three_sides, vehicle):
    result = three_sides(ambient=vehicle, left=14, right=vehicle, rear=vehicle)
    assert "ambient-1.csv is listed as the ambient, but shows more than left-1.csv" in " ".join(result.notes)


@pytest.mark.parametrize("vehicle", [14, 21])
def test_a_quiet_or_a_loud_vehicle_gets_no_such_remark(three_sides, vehicle):
    assert not three_sides(ambient=14, left=vehicle, right=vehicle, rear=vehicle).misfiled


@pytest.mark.parametrize("mhz", [MHZ / 1000, np.arange(500.0, 600)])
def test_a_scan_outside_the_range(lab, mhz):
    lab.scan("left-1")
    lab.scan("left-2", mhz=mhz, floor=60)
    result = lab.assess()
    assert result.verdict == "pass" and codes(result)[0] == "outside-the-range" and "left-2.csv" in result.notes[0]
