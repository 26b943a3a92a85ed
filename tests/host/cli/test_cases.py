"""Small tests that a release got wrong. All their numbers are invented."""

import shutil

import pytest

from kurtomax.files.traces import read_trace
from support import DATA

CASES = DATA / "cases"
STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


@pytest.fixture
def case(tmp_path):
    def copy(name):
        for file in (CASES / name).iterdir():
            shutil.copyfile(file, tmp_path / file.name)

    return copy


@pytest.mark.parametrize(
    ("name", "verdict", "margin", "text"),
    [
        ("carrier-on-hump", "inconclusive", None, "217 MHz: a line"),
        ("drifted-carrier", "inconclusive", None, "nothing shows that they were on it"),
        ("retuned-final-ignored", "pass", 4, "216.1 MHz"),
        ("ignition-noise-finals", "pass", 4.09, "sampled frequencies"),
        ("headline-margin-from-prescan", "pass", 6.92, "215.15 MHz"),
        ("ambient-carrier-fails-vehicle", "inconclusive", None, "the ambient shows about as much"),
        ("bandwidth-key-unread", "inconclusive", None, "9 kHz reads too low"),
        ("other-vehicle-in-header", "inconclusive", None, "'Car B', where the plan has 'Car A'"),
        ("rs-final-section-over", "fail", -5, "216 MHz"),
        ("rs-final-section-ignored", "pass", 7, "216 MHz"),
    ],
)
def test_verdicts(cli, case, name, verdict, margin, text):
    case(name)
    report = cli("assess", "plan.toml", "--json", status=STATUS[verdict]).json
    assert text in " ".join(report["summary"]) and (margin is None or report["margin"] == pytest.approx(margin))


@pytest.mark.parametrize(
    ("name", "keys", "verdict", "margin", "text"),
    [
        ("peak-and-average", None, "pass", 0.4, "144 MHz"),
        ("typed-finals", [45], "fail", -9, "The level is 45.0"),
        ("both-polarisations", [15] * 3, "fail", -8.3, "144 MHz, left vertical"),
        ("preamplifier-bypassed", None, "inconclusive", None, "10 dB under thermal noise at the preamplifier's input"),
        ("ambient-as-position", None, "pass", None, "left vertical, looks like the ambient"),
        ("copied-finals", None, "inconclusive", None, "2 of 4 finals"),
    ],
)
def test_by_each_command(cli, typing, case, name, keys, verdict, margin, text):
    case(name)
    typing(*keys or ())
    for command in ("measure", "assess", "report") if keys else ("assess", "report"):
        report = cli(command, "plan.toml", "--json", status=STATUS[verdict]).json
        assert text in " ".join(report["summary"]) and (margin is None or report["margin"] == pytest.approx(margin))


@pytest.mark.long
def test_a_guard_band_live(cli, typing, case):
    case("guard-band-live")
    typing(*[""] * 7)
    live = cli("measure", "plan.toml", "--receiver", "sim", "--json", status=3).json
    assert {row["code"] for row in live["doubts"]} == {"interval-across-limit"}
    assert cli("report", "plan-simulated.db", "--json", status=3).json["bands"] == live["bands"]


def test_no_trend_in_noise(cli, case):
    case("trend-on-noise")
    assert "trend" not in " ".join(cli("assess", "plan.toml", "--json").json["remarks"])


def test_one_interval_in_the_verdict(cli, case):
    case("two-95-percent-intervals")
    verdict = " ".join(cli("assess", "plan.toml", "--json", status=None).json["summary"])
    assert verdict.count("95 %") == 1 and "±" not in verdict


def test_a_report_on_the_example_tables_is_a_draft(cli, case):
    case("example-tables-issued")
    report = cli("assess", "plan.toml", "--json", status=None).json
    assert report["draft"] and not report["missing"]
    assert all(map(str.__contains__, report["unfit"], ["example tables", "equipment", "before its test"]))
    assert len(report["unfit"]) == 3


def test_a_second_antenna_that_is_overdue_makes_a_draft(cli, case):
    case("second-antenna-overdue")
    report = cli("assess", "plan.toml", "--json", status=None).json
    assert report["draft"] and not report["missing"] and "overdue" in report["unfit"][0]


def test_another_report_does_not_replace_one(cli, case):
    case("issued-report-overwritten")
    cli("assess", "plan.toml", "--out", "R.html", status=None)
    assert "R-001" in cli("assess", "other.toml", "--out", "R.html", status=2).err


@pytest.mark.parametrize(
    ("name", "verdict", "level"),
    [
        ("rbw-under-1khz", "inconclusive", None),
        ("rbw-mid-line", "inconclusive", None),
        ("four-trace-modes", "fail", 52),
        ("sweeps-as-columns", "fail", 52),
        ("analyser-correction", "pass", 34.4),
        ("gbk-micro", "pass", 22.4),
    ],
)
def test_exports(cli, case, name, verdict, level):
    case("files")
    report = cli("assess", f"{name}.toml", "--json", status=STATUS[verdict]).json
    assert level is None or report["positions"][0]["level"] == pytest.approx(level, abs=0.05)


@pytest.mark.parametrize(
    ("name", "points", "highest"),
    [
        ("step-back.s2p", 4, -1),
        ("block-header.csv", 4, 45),
        ("p-equals.spa", 4, -61.2),
        ("comma-then-spaces.csv", 3, -60.25),
        ("start-stop-header.csv", 4, -60.4),
        ("reference-on-next-line.ts", 2, -1),
    ],
)
def test_traces(name, points, highest):
    trace = read_trace(CASES / "files" / name)
    assert (trace.levels.size, trace.levels.max()) == (points, pytest.approx(highest))
