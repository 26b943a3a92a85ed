"""When a report is a draft, and that an issued one is a record."""

import json
import shutil

import pytest

from lab import PARTICULARS, Lab
from support import ROOT


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    lab.scan("left-1")
    return lab


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("due 2026-09-30", "due 2026-05-04", None),
        ("due 2026-09-30", "due 05/2026", None),
        ("due 2026-09-30", "due 06/04/2026", None),
        ("calibration due 2026-09-30", "calibrated 2025-09-30", None),
        ("due 2026-09-30", "due 3.5.2026", "overdue"),
        ("due 2026-09-30", "valid until 2026-04", "overdue"),
        ("Type 7, calibration due 2026-09-30", "", "does not identify its equipment"),
        ("2026-05-06", "3 May 2026", "before its test"),
        ("[report]", '[[cable]]\nfile = "ours.csv"\n[report]', "example tables"),
    ],
)
def test_a_draft_says_why(cli, lab, old, new, why):
    shutil.copy(ROOT / "host/kurtomax/examples/example-cable.csv", lab.folder / "ours.csv")
    report = cli("assess", lab.plan(PARTICULARS.replace(old, new)), "--json").json
    assert report["draft"] == bool(why) and [why in each for each in report["unfit"]] == [True] * bool(why)


def files(lab):
    return {file.name: file.read_bytes() for file in lab.folder.glob("plan-report*")}


@pytest.mark.parametrize("lost", [[], ["json"], ["json", "html"]])
def test_an_issued_report_stays(cli, lab, lost):
    cli("assess", lab.plan(PARTICULARS))
    for suffix in lost:
        (lab.folder / f"plan-report.{suffix}").unlink()
    issued = files(lab)
    lab.scan("left-1", {150: 30})
    for plan in (PARTICULARS, PARTICULARS.replace("R/1", "R/2"), ""):
        assert 'replaces = "R/1"' in cli("assess", lab.plan(plan), status=2).err
    assert files(lab) == issued


def test_the_same_again_changes_nothing_and_an_amendment_keeps_it(cli, lab):
    cli("assess", lab.plan(PARTICULARS))
    issued = files(lab)
    cli("assess", "plan.toml")
    assert files(lab) == issued
    cli("assess", lab.plan(PARTICULARS.replace('"R/1"', '"R/2"\nreplaces = "R/1"')))
    assert json.loads(files(lab)["plan-report.json"])["number"] == "R/2"
    assert all(files(lab)[name.replace("report", "report-R_1")] == data for name, data in issued.items())


def test_a_draft_is_replaced_by_its_issue(cli, lab):
    assert cli("assess", lab.plan(PARTICULARS.replace("2026-09-30", "2026-01-30")), "--json").json["draft"]
    assert not cli("assess", lab.plan(PARTICULARS), "--json").json["draft"]


def test_the_settings_of_exports_are_in_words(cli, lab):
    for name in ("left-1", "right-1"):
        lab.scan(name, head="RBW,1.2E+5\nRF Att,10 dB\n")
    texts = {row["item"]: row["text"] for row in cli("assess", lab.plan(), "--json").json["equipment"]}
    assert texts["Scans, quasi-peak"] == "bandwidth 120 kHz, step 1 MHz, dwell not stated, attenuation 10 dB"
