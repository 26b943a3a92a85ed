"""Tests that release 0.3.0 measured against a built-in limit, whose file has been revised since.

Each has one typed level at 50 MHz for a position. The highest is 33.5 against CISPR 12's 34, and 25.5 against R10's 32.
"""

import base64
import json
import shutil

import pytest

import kurtomax
from kurtomax.files import limits
from lab import PARTICULARS
from support import DATA


@pytest.fixture
def cispr12(tmp_path):
    return shutil.copytree(DATA / "formats" / "built-in-cispr12", tmp_path / "cispr12")


@pytest.mark.parametrize("road", ["the plan", "the log", "the log alone"])
def test_an_old_log_is_judged_with_approvals_margin_and_says_so(cli, cispr12, road):
    if road == "the log alone":
        (cispr12 / "plan.toml").unlink()
    file = cispr12 / ("plan.toml" if road == "the plan" else "plan.db")
    first, again = (cli("report", file, "--json", status=1).json for _ in range(2))
    assert first["margin"] == pytest.approx(34 - 2 - 33.5) and "warnings" not in first
    assert any("margin for approval was 0 dB, and is now 2 dB" in text for text in again["remarks"])
    assert first["fingerprint"] == again["fingerprint"]


def test_an_old_log_takes_more_readings(cli, typing, cispr12):
    typing("r", "31", "It was mistyped.", "")
    report = cli("measure", cispr12 / "plan.toml", "--json", status=1).json
    assert [row["replacement"] for row in report["redone"]] == [31]


def test_an_old_log_may_not_become_a_test_of_production(cli, cispr12):
    plan = cispr12 / "plan.toml"
    plan.write_text(plan.read_text("utf-8").replace("distance", "production = true\ndistance"), "utf-8")
    assert "the limit line" in cli("assess", plan, status=2).err


def test_a_report_that_the_revision_does_not_touch_stands(cli, tmp_path):
    r10 = shutil.copytree(DATA / "formats" / "built-in-r10", tmp_path / "r10")
    as_issued = (r10 / "plan-report.json").read_bytes()
    now = cli("assess", r10 / "plan.toml", "--json").json
    assert now["margin"] == pytest.approx(32 - 25.5) and "warnings" not in now and "amendments" not in now
    assert (r10 / "plan-report.json").read_bytes() == as_issued


def test_an_issued_pass_tells_of_the_margin_that_it_lacks(cli, cispr12, monkeypatch):
    plan = cispr12 / "plan.toml"
    plan.write_text(plan.read_text("utf-8").split("\n", 2)[2] + PARTICULARS, "utf-8")
    with monkeypatch.context() as earlier:
        earlier.setattr(limits, "built_in", lambda: {"cispr12-quasi-peak": DATA / "formats" / "limit-1.toml"})
        cli("assess", plan)
    kept = json.loads((cispr12 / "plan-issued.json").read_bytes())["issues"][0]["plan"]["files"]
    assert b"margin" not in base64.b64decode(kept["built-in: cispr12-quasi-peak"])
    for file in (plan, cispr12 / "plan.db"):
        assert "approval needs a margin of 2 dB, and this verdict allows for 0 dB" in cli("report", file).out
    plan.write_text(plan.read_text("utf-8").replace('"R/1"', '"R/2"\nreplaces = "R/1"'), "utf-8")
    assert kurtomax.assess(plan).verdict == "fail"


def test_a_built_in_limit_whose_line_has_changed_stays_as_it_was_kept(cispr12, monkeypatch, file):
    moved = limits.built_in()["cispr12-quasi-peak"].read_text("utf-8").replace("level = 34", "level = 44")
    monkeypatch.setattr(limits, "built_in", lambda: {"cispr12-quasi-peak": file(moved, "moved.toml")})
    outcome = kurtomax.assess(cispr12 / "plan.toml")
    assert outcome.margin == pytest.approx(34 - 33.5) and "the limit line" in outcome.warnings[0]
