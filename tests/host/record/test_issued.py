"""An issued test stands still.

The antenna factor runs from 10 dB/m at 100 MHz to 14 at 400. At 200 MHz it is 12 in log frequency, 11.33 in linear.
"""

import json
import shutil

import pytest

import kurtomax
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from lab import PARTICULARS, Lab

AMENDED = ('"R/1"', '"R/2"\nreplaces = "R/1"')
LAB = '[method]\ninterpolation = "log"\n[[antenna]]\nfile = "antenna.csv"\n'
LAB_CHANGES = [
    ("lab.toml", '"log"', '"linear"', "in lab.toml, [method] interpolation was log, and is now linear"),
    ("lab.toml", "[[antenna]]", "[[cable]]\ndb = 3\n[[antenna]]", "[cable] db was not given, and is now 3"),
    ("antenna.csv", "14.0", "19.0", "antenna.csv has been changed"),
    ("budget.csv", ",1", ",2", "budget.csv has been changed"),
    ("lab.toml", "[method]", "[method", "lab.toml: not valid TOML"),
]


def edit(lab, name, old, new):
    assert old in lab.read(name)
    lab.write(name, lab.read(name).replace(old, new))


def reports(lab):
    return {file.name: file.read_bytes() for file in lab.folder.glob("*-report*")}


@pytest.fixture
def lab(tmp_path):
    """At 200 MHz the left side reads 25 dBµV, which is 3 dB under the limit."""
    lab = Lab(tmp_path)
    lab.table("antenna", "AF (dB/m)", {100: 10, 400: 14})
    lab.scan("left-1", {200: 25}, floor=5, unit="dBuV")
    lab.scan("right-1", floor=5, unit="dBuV")
    lab.write("lab.toml", LAB)
    plan = lab.plan(f'{PARTICULARS}[receiver]\nunit = "dBuV"', "bands_mhz = [100, 400]").read_text(encoding="utf-8")
    lab.write("plan.toml", 'include = "lab.toml"\n' + plan.replace('interpolation = "log"', ""))
    return lab


@pytest.fixture(params=["exports", "live"])
def issued(request, cli, typing, lab):
    typing(24, 6)
    report = cli("assess" if request.param == "exports" else "measure", "plan.toml", "--json").json
    assert not report["draft"] and report["margin"] == pytest.approx(3)
    return report


@pytest.mark.parametrize(("name", "old", "new", "told"), LAB_CHANGES)
def test_a_change_of_the_lab_moves_nothing_and_is_named(cli, lab, issued, name, old, new, told):
    before = reports(lab)
    edit(lab, name, old, new)
    again, desk = cli("assess", "plan.toml", "--json"), Desk(Folder(lab.folder))
    assert all(again.json[key] == issued[key] for key in ("bands", "fingerprint")) and reports(lab) == before
    assert told in again.err and 'replaces = "R/1"' in again.err
    outcome, page = kurtomax.assess("plan.toml"), desk.verdict("plan.toml")
    assert (
        outcome.margin == page["margin"] == issued["margin"] and told in outcome.warnings[0] and told in page["caveat"]
    )
    assert told in desk.report("plan.toml")["issued"]["changed"][0]


def test_an_amendment_takes_the_new_lab_and_lists_the_change(cli, lab):
    cli("assess", "plan.toml")
    edit(lab, "lab.toml", '"log"', '"linear"')
    edit(lab, "plan.toml", *AMENDED)
    report = cli("assess", "plan.toml", "--json").json
    assert report["margin"] == pytest.approx(40 - 25 - 10 - 4 / 3)
    assert [(row["name"], row["before"], row["after"]) for row in report["amendments"]] == [
        ("[method] interpolation", "log", "linear")
    ]
    assert json.loads(reports(lab)["plan-report-R_1.json"])["margin"] == pytest.approx(3)
    edit(lab, "lab.toml", '"linear"', '"log"')
    assert kurtomax.assess("plan.toml").fingerprint == report["fingerprint"]


def test_an_amendment_that_names_another_trace_reads_the_exports_again(cli, lab):
    for name, top in (("left-1", 33), ("right-1", 20)):
        rows = "".join(f"{f},{5 + f % 3},{top if f == 200 else 4 + f % (4 + len(name))}\n" for f in range(100, 401))
        lab.write(f"{name}.csv", f"Detector,Quasi-peak\nFrequency (MHz),A (dBuV),Ambient (dBuV)\n{rows}")
    cli("assess", "plan.toml", status=3)
    edit(lab, "plan.toml", *AMENDED)
    edit(lab, "plan.toml", "[receiver]", "[receiver]\ntrace = 2")
    report = cli("assess", "plan.toml", "--json", status=1).json
    assert [row["name"] for row in report["amendments"]] == ["[receiver] trace"]


def test_a_live_tests_amendment_keeps_the_lab_that_it_was_measured_with(cli, typing, lab):
    typing(24, 6)
    cli("measure", "plan.toml")
    edit(lab, "antenna.csv", "14.0", "19.0")
    desk = Desk(Folder(lab.folder))
    desk.save("plan.toml", **{"test.customer": "The importer", "report.number": "R/2", "report.replaces": "R/1"})
    amended = cli("assess", "plan.toml", "--json")
    assert (amended.json["number"], amended.json["margin"]) == (
        "R/2",
        pytest.approx(3),
    ) and "The importer" in amended.out
    assert "antenna.csv has been changed" in cli("assess", "plan.toml").err


@pytest.mark.parametrize(
    ("old", "new"), [("The maker", "The importer"), ('"plain"', '"guard-band"'), ("Estate", "Van")]
)
def test_a_change_of_its_own_plan_takes_an_amendment(cli, typing, lab, issued, old, new):
    before = reports(lab)
    edit(lab, "plan.toml", old, new)
    for command in (["assess"], ["assess", "--out", "other.html"], ["measure"]):
        assert f"is now {new.strip(chr(34))}" in cli(*command, "plan.toml", status=2).err
    assert reports(lab) == before and not (lab.folder / "other.html").exists()


def test_new_evidence_still_counts_and_takes_an_amendment(cli, lab, issued):
    lab.points("right-2", {200: 33}, unit="dBuV")
    assert "right-2.csv is new. Its verdict is now FAIL" in cli("assess", "plan.toml", status=2).err
    assert kurtomax.assess("plan.toml").verdict == Desk(Folder(lab.folder)).verdict("plan.toml")["verdict"] == "fail"
    edit(lab, "plan.toml", *AMENDED)
    cli("assess", "plan.toml", status=1)


def test_an_export_that_is_deleted_still_counts(cli, lab, issued):
    (lab.folder / "left-1.csv").unlink()
    assert cli("assess", "plan.toml", "--json").json["bands"] == issued["bands"]


@pytest.mark.parametrize("how", ["deleted", "saved over", "unlisted"])
def test_an_export_counts_in_an_amendment_until_it_is_withdrawn(cli, lab, how):
    lab.points("left-2", {200: 33}, unit="dBuV")
    cli("assess", "plan.toml", status=1)
    if how == "deleted":
        (lab.folder / "left-2.csv").unlink()
    elif how == "saved over":
        lab.points("left-2", {200: 20}, unit="dBuV")
    else:
        edit(lab, "plan.toml", "left*", "left-1")
    edit(lab, "plan.toml", *AMENDED)
    assert cli("assess", "plan.toml", "--json", status=1).json["margin"] == pytest.approx(-5)
    edit(lab, "plan.toml", '"R/2"\nreplaces = "R/1"', '"R/3"\nreplaces = "R/2"')
    assert kurtomax.assess("plan.toml").verdict == "fail"
    cli("withdraw", "plan.toml", "left-2.csv", "--reason", "a lorry passed")
    report = cli("assess", "plan.toml", "--json").json
    assert [(row["file"], row["level"], row["reason"]) for row in report["redone"]] == [
        ("left-2.csv", pytest.approx(45), "a lorry passed")
    ]
    assert cli("assess", "plan.toml", "--json").json["fingerprint"] == report["fingerprint"]


def test_an_amendment_that_leaves_out_a_position_does_not_drop_its_exports(cli, lab):
    lab.points("left-2", {200: 33}, unit="dBuV")
    cli("assess", "plan.toml", status=1)
    edit(lab, "plan.toml", *AMENDED)
    whole = {name: lab.read(name) for name in ("plan.toml", "limit.toml")}

    def leave_out_the_left():
        edit(lab, "plan.toml", 'left = "left*.csv"', "")
        edit(lab, "limit.toml", '"left", ', "")

    leave_out_the_left()
    assert "still counts for left" in cli("assess", "plan.toml", status=2).err
    for name, text in whole.items():
        lab.write(name, text)
    for name in ("left-1.csv", "left-2.csv"):
        cli("withdraw", "plan.toml", name, "--reason", "the wrong side")
    leave_out_the_left()
    assert len(cli("assess", "plan.toml", "--json").json["redone"]) == 2


@pytest.fixture
def parts(cli, lab):
    """The first part passes, and the second fails."""
    lab.points("more-1", {200: 33}, unit="dBuV")
    second = lab.read("plan.toml").replace('number = "R/1"', "").replace('"left*.csv"', '["left*.csv", "more*.csv"]')
    lab.write("second.toml", second)
    command = ("assess", "plan.toml", "second.toml", "--out", "whole.html", "--json")
    assert not cli(*command, status=1).json["draft"]
    return command


def test_a_part_alone_is_not_issued_under_the_number_of_the_whole(cli, lab, parts):
    alone = cli("assess", "plan.toml", "--json").json
    assert alone["draft"] and "R/1 was issued for another report, of plan.toml and second.toml" in alone["warnings"][0]
    assert "only a draft" in Desk(Folder(lab.folder)).write_report("plan.toml")["told"]
    assert not cli(*parts, status=1).json["draft"]


def test_an_amendment_keeps_every_part_and_what_each_counted(cli, lab, parts):
    lab.points("more-1", {200: 20}, unit="dBuV")
    edit(lab, "plan.toml", *AMENDED)
    assert "fewer parts" in cli("assess", "plan.toml", "--json").json["unfit"][0]
    assert not cli(*parts, status=1).json["draft"]


def test_another_test_is_not_issued_under_a_number_that_is_taken(cli, lab):
    cli("assess", "plan.toml")
    lab.write("van.toml", lab.read("plan.toml").replace("Estate", "Van"))
    assert cli("assess", "van.toml", "--json").json["draft"] and not (lab.folder / "van-issued.json").exists()
    edit(lab, "van.toml", "R/1", "R/7")
    assert not cli("assess", "van.toml", "--out", "van.html", "--json").json["draft"]


def test_the_plan_serves_another_vehicle_under_another_number(cli, lab):
    cli("assess", "plan.toml")
    for old, new in (("Estate", "Van"), ("R/1", "R/7")):
        edit(lab, "plan.toml", old, new)
    lab.scan("left-1", {200: 20}, floor=5, unit="dBuV")
    assert cli("assess", "plan.toml", "--out", "van.html", "--json").json["margin"] == pytest.approx(8)


def test_each_part_of_a_report_stands_and_is_amended_with_it(cli, lab):
    lab.write("second.toml", lab.read("plan.toml").replace('number = "R/1"', ""))
    parts = ("assess", "plan.toml", "second.toml", "--json")
    first = cli(*parts).json
    edit(lab, "lab.toml", '"log"', '"linear"')
    assert cli(*parts).json["fingerprint"] == first["fingerprint"]
    assert kurtomax.assess("second.toml").margin == pytest.approx(3)
    edit(lab, "plan.toml", *AMENDED)
    assert [part["margin"] for part in cli(*parts).json["parts"]] == pytest.approx([15 - 10 - 4 / 3] * 2)


@pytest.mark.parametrize("stem", ["p" * 45, "p" * 248, "ж" * 120])
def test_a_long_name_breaks_no_amendment(cli, lab, stem):
    number = "Протокол-" * 6
    edit(lab, "plan.toml", "R/1", number)
    name = shutil.move("plan.toml", f"{stem}.toml")
    cli("assess", name)
    edit(lab, name, f'"{number}"', f'"2"\nreplaces = "{number}"')
    cli("assess", name)
    numbers = {json.loads(data)["number"] for file, data in reports(lab).items() if file.endswith(".json")}
    assert numbers == {number, "2"} and len(reports(lab)) == 6


def test_a_simulated_tests_amendment_keeps_the_first_report(cli, lab):
    lab.scan("left-1", floor=5, unit="dBuV", head="Simulated receiver\n")
    assert cli("assess", "plan.toml", "--json").json["simulated"]
    first = reports(lab)
    edit(lab, "plan.toml", *AMENDED)
    cli("assess", "plan.toml")
    assert all(reports(lab)[name.replace("report", "report-R_1")] == data for name, data in first.items())


def test_whether_a_report_is_up_to_date_takes_no_judging(cli, lab, monkeypatch):
    cli("assess", "plan.toml")
    monkeypatch.setattr("kurtomax.record.loader.assess", None)
    desk = Desk(Folder(lab.folder))
    lab.write("plan.toml", lab.read("plan.toml") + "\n# a comment")
    assert not desk.report("plan.toml")["written"]["is_stale"]
    lab.points("left-2", {200: 20}, unit="dBuV")
    assert desk.report("plan.toml")["written"]["is_stale"]


@pytest.mark.parametrize(("content", "message"), [('{"format": 2}', "newer release"), ('{"format": 1', "damaged")])
def test_what_it_was_issued_with_is_never_passed_over(cli, lab, content, message):
    cli("assess", "plan.toml")
    lab.write("plan-issued.json", content)
    assert message in cli("assess", "plan.toml", status=2).err


def test_a_pause_issues_nothing(cli, typing, lab):
    edit(lab, "plan.toml", "[method]", '[method]\nfrequencies_mhz = [200]\ncoverage = "spots"')
    for name in ("left-1.csv", "right-1.csv"):
        (lab.folder / name).unlink()
    typing(5, 24, "q")  # the ambient, and the left side
    paused = cli("measure", "plan.toml", status=3).out
    assert "stopped before its end" in paused and not (lab.folder / "plan-issued.json").exists()
    typing(6)
    assert "Issued as report R/1" in cli("measure", "plan.toml").out


def test_the_log_of_a_withdrawal_is_no_test_by_itself(cli, lab):
    lab.scan("left-2", {200: 45}, floor=5, unit="dBuV")
    cli("withdraw", "plan.toml", "left-2.csv", "--reason", "another car's")
    assert cli("report", "plan.db", "--json").json["verdict"] == "pass"
    (lab.folder / "mailed").mkdir()
    assert "beside its plan" in cli("report", shutil.copy("plan.db", "mailed"), status=2).err
