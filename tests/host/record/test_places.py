"""A test's failing readings are never left behind because one of its files was renamed or moved."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest

import kurtomax
from kurtomax.errors import InputError
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from lab import PARTICULARS, Lab


@pytest.fixture
def lab(tmp_path):
    """Its exports alone pass."""
    lab = Lab(tmp_path)
    for name in ("left-1", "right-1"):
        lab.scan(name, detector="Peak")
    lab.plan('[test]\nvehicle = "Car"\n[receiver]\nunit = "dBuV/m"', "bands_mhz = [100, 400]")
    (tmp_path / "logs").mkdir()
    return lab


@pytest.fixture
def fail(cli, typing, lab):
    def into(log="plan.db", *options):
        typing(45, 19)
        cli("measure", "plan.toml", "--log", log, *options, status=1)

    return into


def listed(lab):
    return [test.name for test in Folder(lab.folder).tests()]


@pytest.mark.parametrize("log", ["plan.db", "run.log", "logs/a.db"])
def test_a_plan_that_was_renamed_keeps_its_log(cli, typing, lab, fail, log):
    fail(log)
    os.rename("plan.toml", "car.toml")
    lab.points("right-2", {250: 47})
    assert kurtomax.assess(log).margin == kurtomax.assess("car.toml").margin == pytest.approx(-7)
    assert listed(lab) == ["car.toml"] and Desk(Folder(lab.folder)).verdict("car.toml")["verdict"] == "fail"
    typing("q")
    assert f"The log is {os.path.normpath(log)}." in cli("measure", "car.toml", status=1).err
    assert not cli("assess", "car.toml", "--json", status=1).json.get("amendments")


def test_a_log_whose_plan_has_gone_is_not_another_vehicles_nor_a_second_tests(cli, typing, lab, fail):
    fail()
    lab.write("van.toml", lab.read("plan.toml").replace("Car", "Van"))
    shutil.copy("plan.toml", "again.toml")
    typing(21, 19)
    cli("measure", "again.toml")
    os.remove("plan.toml")
    assert [kurtomax.assess(name).verdict for name in ("van.toml", "again.toml", "plan.db")] == ["pass", "pass", "fail"]
    assert sorted(listed(lab)) == ["again.toml", "plan.db", "van.toml"]


@pytest.mark.parametrize("log", ["run.log", "run", "logs/a.db"])
def test_a_log_is_found_wherever_its_report_went(cli, lab, fail, log):
    fail(log, "--out", "logs/r.html")
    cli("assess", "plan.toml", status=1)
    os.rename(log, "renamed.sqlite")
    assert kurtomax.assess("plan.toml").verdict == "fail"
    os.remove("plan-logs.json")
    cli("assess", "plan.toml", status=1)
    assert "renamed.sqlite" in lab.read("plan-logs.json")


@pytest.mark.parametrize("log", ["plan.db", "logs/a.db"])
def test_a_log_that_has_gone_is_missed(cli, lab, fail, log):
    fail(log)
    before = lab.read("plan-report.json")
    os.renames(log, "archive/a.db")
    (line,) = cli("assess", "plan.toml", status=2).err.splitlines()
    assert f"{log}, which is missing" in line and "delete plan-logs.json" in line
    with pytest.raises(InputError, match="missing"):
        Desk(Folder(lab.folder)).verdict("plan.toml")
    assert Desk(Folder(lab.folder)).tests()
    assert lab.read("plan-report.json") == before and kurtomax.assess("archive/a.db").verdict == "fail"
    os.remove("plan-logs.json")
    cli("assess", "plan.toml")


def test_the_last_vehicles_log_is_not_missed(cli, lab, fail):
    fail()
    lab.write("plan.toml", lab.read("plan.toml").replace("Car", "Van"))
    os.rename("plan.db", "logs/car.db")
    cli("assess", "plan.toml")


def test_a_rehearsal_is_not_missed(cli, typing, lab):
    typing("q")
    cli("measure", "plan.toml", "--port", "sim", status=None)
    os.remove("plan-simulated.db")
    cli("assess", "plan.toml")


def test_the_page_does_not_pass_over_a_log_outside_its_folder(lab, fail, tmp_path_factory):
    fail(tmp_path_factory.mktemp("outside") / "a.db")
    assert kurtomax.assess("plan.toml").verdict == "fail"
    with pytest.raises(InputError, match="another folder"):
        Desk(Folder(lab.folder)).verdict("plan.toml")


@pytest.mark.parametrize("which", ["1", "topic != 'plan'"])
@pytest.mark.parametrize("log", ["plan.db", "logs/a.db"])
def test_a_log_whose_notes_were_deleted_passes_nothing(cli, lab, fail, log, which):
    fail(log)
    with closing(sqlite3.connect(log)) as database:
        database.executescript(f"DELETE FROM notes WHERE {which}")
    assert "the log has been changed" in cli("assess", "plan.toml", status=2).err
    cli("recompute", log, status=1)
    if log == "plan.db":
        os.remove("plan-logs.json")
        cli("assess", "plan.toml", status=2)


@pytest.mark.parametrize(("content", "message"), [('{"format": 2}', "newer release"), ('{"format": 1', "damaged")])
def test_the_list_of_logs_is_never_passed_over(cli, lab, content, message):
    lab.write("plan-logs.json", content)
    assert message in cli("assess", "plan.toml", status=2).err


def test_an_issued_test_stands_when_its_plan_is_renamed(cli, lab):
    lab.plan(PARTICULARS)
    lab.points("left-2", {250: 47})
    lab.points("left-3", {260: 50})
    cli("withdraw", "plan.toml", "left-3.csv", "--reason", "another car's")
    first = cli("assess", "plan.toml", "--json", status=1).json
    os.rename("plan.toml", "car.toml")
    assert cli("assess", "car.toml", "--json", status=1).json["fingerprint"] == first["fingerprint"]
    assert listed(lab) == ["car.toml"]
    lab.points("left-2", {250: 30})
    assert "left-2.csv has been saved again. Its verdict is now FAIL" in cli("assess", "car.toml", status=2).err


def test_an_issued_test_stands_when_its_log_is_renamed(cli, lab, fail):
    lab.plan(f'{PARTICULARS}[receiver]\nunit = "dBuV/m"', "bands_mhz = [100, 400]")
    fail()
    os.rename("plan.db", "monday.db")
    lab.points("left-2", {250: 30})
    assert "R/1 was issued" in cli("assess", "plan.toml", status=2).err
