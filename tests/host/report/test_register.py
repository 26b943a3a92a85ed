"""The equipment that a report lists, and the dates that keep it a draft."""

import shutil

import pytest

from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from lab import BUDGET, MHZ, PARTICULARS, Lab

LINE = 'receiver = "Type 7, calibration due 2026-09-30"'


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    for name in ("left-1", "right-1"):
        lab.scan(name, unit="dBuV", floor=10, mhz=MHZ)
    lab.table("a", "AF (dB/m)", {90: 10, 500: 12})
    return lab


def report_of(cli, lab, blocks="[[antenna]]\ndb = 10", particulars=PARTICULARS):
    return cli("assess", lab.plan(particulars + blocks), "--json").json


@pytest.mark.parametrize(
    ("line", "is_a_draft"),
    [
        ("A, calibration due 2027-05-01; B, calibration due 2026-04-01", True),
        ("A, due 2026-04-01, and B, due 2027-05-01", True),
        ("due: A 2027-05-01; B 04/2026", True),
        ("A, due 2027-02-30", True),
        ("A, calibration due 2027-05-01; B, calibration due 05/2026", False),
        ("A, due 2027-05-01 (certificate of 2025-05-01); last calibrated 2025-05-01", False),
    ],
)
def test_each_due_date_in_a_line_counts(cli, lab, line, is_a_draft):
    """The test was on 4 May 2026."""
    assert report_of(cli, lab, particulars=PARTICULARS.replace(LINE, f'antenna = "{line}"'))["draft"] == is_a_draft


def test_only_what_was_used_is_listed_and_checked(cli, lab):
    def antenna(model, due, serves):
        return f'[[antenna]]\nfile = "a.csv"\nmodel = "{model}"\nserial = "7"\ndue = {due}\n{serves}\n'

    spare = antenna("Horn", "2020-01-01", "from_mhz = 450")
    report = report_of(cli, lab, antenna("Bicon", "2027-01-01", "to_mhz = 450") + spare)
    assert not report["draft"] and "Horn" not in str(report["equipment"])
    assert {"item": "Antenna", "text": "Bicon, serial number 7", "due": "2027-01-01", "name": "a.csv"} in report[
        "equipment"
    ]
    blocks = antenna("Bicon", "2027-01-01", "to_mhz = 300") + spare.replace("450", "300")
    second = report_of(cli, lab, blocks, PARTICULARS.replace('"R/1"', '"R/2"\nreplaces = "R/1"'))
    assert second["unfit"] == [
        "The calibration was overdue at the test: antenna, Horn, serial number 7, due on 2020-01-01."
    ]


@pytest.mark.parametrize(
    ("old", "new"), [("2026-05-04", "2026-02-30"), ("2026-05-06", "2026-13-01"), ("2026-05-04", "soon")]
)
def test_a_date_must_exist(cli, lab, old, new):
    (reason,) = report_of(cli, lab, particulars=PARTICULARS.replace(old, new))["unfit"]
    assert f"{new}, is no date that exists" in reason


def test_a_calibration_must_hold_to_the_last_day_of_the_test(cli, lab):
    particulars = PARTICULARS.replace("2026-05-04", "2026-05-01 to 2026-05-04").replace("2026-09-30", "2026-05-02")
    assert "overdue" in str(report_of(cli, lab, particulars=particulars)["unfit"])


def test_another_table_does_not_get_the_old_antennas_line(cli, lab):
    lab.write("lab.toml", f'[equipment]\nantenna = "Old, due 2027-01-01"\n[[antenna]]\nfile = "a.csv"\n{BUDGET}')
    lab.table("new", "AF (dB/m)", {90: 11, 500: 12})

    def listed(blocks):
        plan = lab.plan(blocks, budgets="")
        plan.write_text('include = "lab.toml"\n' + plan.read_text())
        return str(cli("assess", plan, "--json").json["equipment"])

    assert "Old" in listed("") and "Old" not in listed('[[antenna]]\nfile = "new.csv"')
    listed("")
    desk = Desk(Folder(lab.folder))
    assert "no longer lists" in desk.remove_part("plan.toml", "antenna", "0", "a.csv")["told"]
    desk.add_part((lab.folder / "new.csv").read_bytes(), "plan.toml", "antenna", "new.csv")
    (row,) = (row for row in cli("assess", "plan.toml", "--json").json["equipment"] if row["name"])
    assert (row["text"], row["name"]) == ("not identified", "lab/new.csv")


def test_a_number_that_an_earlier_release_issued_is_taken(cli, lab, releases):
    shutil.copy(releases["0.3.0"] / "stored/exports/plan-report.json", lab.folder / "van-report.json")
    car = lab.plan(PARTICULARS.replace("R/1", "r/1") + "[[antenna]]\ndb = 10").rename(lab.folder / "car.toml")
    assert "was issued for van-report" in str(cli("assess", car, "--json").json["unfit"])
