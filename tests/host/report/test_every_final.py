"""The report has every final with its fate, and every cause of a fail. The limit is 40 dBµV/m."""

import csv
import io

import pytest

from lab import Lab


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    for name in ("left-1", "right-1"):
        lab.scan(name, {150: 38}, "Peak")
    return lab


def test_each_exported_final_has_its_fate(cli, lab):
    lab.points("left-2", {150: 35.1, 160: 21.2, 210: 55.3, 450: 22.4})
    lab.points("left-2 - Copy", {150: 35.1, 160: 21.2, 210: 55.3, 450: 22.4})
    lab.points("left-3", {170: 23.5}, "Average")
    lab.points("left-4", {180: 47.6}, head="Overload,Yes\n")
    lab.points("left-5", {190: 48.7}, head="Distance,3 m\n")
    lab.write("left-6.csv", "Frequency (MHz),Level (dBuV/m)\n220,44.8\n")
    lab.write("left-7.csv", "Frequency (MHz),QP (dBuV/m),QP (dBuV/m)\n230,25.9,26\n240,27.1,28.2\n")
    wanted = '[[wanted]]\nname = "fob"\nfrom_mhz = 209\nto_mhz = 211\n[receiver]\ndetector = "peak"'
    report = cli("assess", lab.plan(wanted), "--json", status=3).json
    fates = {(row["origin"], row["level"]): f"{row['fate']}: {row['why']}" for row in report["readings"]}
    expected = {
        ("left-2.csv", 35.1): "used",
        ("left-2.csv", 21.2): "used",
        ("left-2.csv", 55.3): "set aside: masked as a transmitter",
        ("left-2.csv", 22.4): "set aside: outside the test's range",
        ("left-2 - Copy.csv", 35.1): "set aside: a copy of left-2.csv",
        ("left-3.csv", 23.5): "set aside: the average detector does not match",
        ("left-4.csv", 47.6): "set aside: the receiver was overloaded",
        ("left-5.csv", 48.7): "set aside: its header names another test",
        ("left-6.csv", 44.8): "set aside: it states no detector",
        ("left-7.csv", 26): "used",
        ("left-7.csv", 25.9): "set aside: another trace of its file was used",
    }
    assert {key: fates[key][: len(text)] for key, text in expected.items()} == expected
    assert "left-6.csv states no detector" in " ".join(report["remarks"])
    printed = " ".join(row["readings"] for row in report["every_final"]).split()
    assert len(printed) == 4 + 4 + 4 + 4 and {f"{level:.1f}" for _, level in expected} <= set(printed)
    assert "set aside: the receiver was overloaded" in (lab.folder / "plan-report.html").read_text(encoding="utf-8")


def test_each_live_final_has_its_fate_in_the_report_and_the_export(cli, typing, lab):
    typing(36.1, 63.2, "r a slip", 36.2, "f 300 left", 21.3, 21.4, 35.5, 35.6)
    plan = lab.plan('[receiver]\nunit = "dBuV/m"', "bands_mhz = [100, 400]\nrepeats = 2")
    report = cli("measure", plan, "--json").json
    expected = dict.fromkeys([36.1, 36.2, 21.3, 21.4, 35.5, 35.6], "used") | {63.2: "set aside"}
    assert {
        round(row["level"], 1): row["fate"] for row in report["readings"] if row["why"] != "from a scan"
    } == expected
    rows = list(csv.DictReader(io.StringIO(cli("export", "plan.db").out)))
    own = {float(row["reading"]): row["fate"] for row in rows if "entered again" not in row["why"]}
    assert own == expected and "withdrawn: a slip" in [row["why"] for row in rows]


def test_a_fail_names_each_cause(cli, lab):
    lab.scan("left-2", {120: 43, 121: 41, 170: 45, 300: 42})
    lab.points("right-2", {120: 44, 250: 39})
    report = cli("assess", lab.plan(), "--json", status=1).json
    causes = [("left", 170, -5), ("right", 120, -4), ("left", 120, -3), ("left", 300, -2)]
    assert [(row["position"], row["frequency_mhz"], row["margin"]) for row in report["failures"]] == causes
    summary = " ".join(report["summary"])
    assert all(f"{mhz} MHz, {position}" in summary for position, mhz, _ in causes)
    assert report["summary"][-1] == "Next: lower the emissions at 170, 120, 300 MHz, and test again."
