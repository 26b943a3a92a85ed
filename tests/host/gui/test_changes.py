"""What the page does to a folder's files, without a browser."""

import io
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import plans
from kurtomax.errors import InputError
from kurtomax.files.plans import read_plan
from kurtomax.files.text import tidy
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from kurtomax.gui.wording import for_the_page
from kurtomax.record.making import file_name
from kurtomax.record.plans import AnotherTest
from lab import Lab
from support import until

R10 = {"limit.name": "r10-broadband", "limit.distance": "10"}
SCAN = plans.sweep(30, 1000, 10, head="Detector,Quasi-peak\nFrequency (MHz),Level (dBuV)").encode()


def antenna(db):
    return f"Frequency (MHz),AF (dB/m)\n20,{db}\n2000,{db}\n".encode()


@pytest.fixture
def desk(tmp_path):
    desk = Desk(Folder(tmp_path))
    yield desk
    desk.close()


@pytest.fixture
def measured(desk):
    """A test whose one export reads 10 dBµV, through an antenna factor of 12."""
    test = desk.new_test(**{"test.vehicle": "First"}, **R10)["name"]
    desk.add_part(plans.FILES["budget.csv"].encode(), test, "budget", "budget.csv")
    desk.add_part(antenna(12), test, "antenna", "antenna.csv")
    desk.add_export(SCAN, test, "left vertical", "Trace.csv")
    return test


def highest(desk, test):
    return max(desk.spectrum(test, "500")["curves"][0]["levels"], key=lambda level: level or 0)


def test_a_new_antenna_leaves_earlier_tests_as_they_were(desk, measured):
    following = desk.new_test(**{"test.vehicle": "Second"}, **R10)["name"]
    assert not desk.save(following, **{"receiver.resource": ""})["told"]
    assert "lab-until-" in desk.remove_part(following, "antenna", "0", "lab/antenna.csv")["told"]
    desk.add_part(antenna(15), following, "antenna", "antenna.csv")
    desk.add_export(SCAN, following, "left vertical", "Trace.csv")
    assert (highest(desk, measured), highest(desk, following)) == (22, 25)
    assert {test["name"] for test in desk.tests()["tests"]} == {measured, following}


def test_exports_of_one_name_are_both_kept_and_a_removed_one_is_put_aside(desk, measured, tmp_path):
    with pytest.raises(InputError, match="already"):
        desk.add_export(SCAN, measured, "left vertical", "Trace.csv")
    desk.add_export(SCAN.replace(b"10.0", b"14.0"), measured, "left vertical", "Trace.csv")
    assert highest(desk, measured) == 26
    desk.remove_export(measured, "left vertical", "first-exports/left-vertical/Trace-2.csv")
    assert highest(desk, measured) == 22 and (tmp_path / "first-exports/removed/Trace-2.csv").exists()


def test_a_plan_keeps_its_comments_and_its_own_spelling(desk, cli, tmp_path):
    cli("plan")
    path = tmp_path / "plan.toml"
    before = path.read_text(encoding="utf-8").replace("customer =", "Client =").replace("[report]", "[REPORT]")
    path.write_text(before, encoding="utf-8")
    desk.save("plan.toml", **{"test.customer": "Us", "report.number": "R 7", "method.repeats": "3"})
    changes = {'Client = ""': 'Client = "Us"', 'number = ""': 'number = "R 7"', "repeats = 4": "repeats = 3"}
    for old, new in changes.items():
        before = before.replace(old, new, 1)
    assert path.read_text(encoding="utf-8") == before


def test_a_live_test_takes_no_change_that_would_make_it_another(desk, cli, tmp_path, monkeypatch):
    path = plans.write(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO("30\nq\n"))
    cli("measure", path)
    with pytest.raises(AnotherTest, match="chain of corrections"):
        desk.add_part(plans.FILES["cable.csv"].encode(), "plan.toml", "cable", "second.csv")
    with pytest.raises(AnotherTest, match="vehicle was Test car"):
        desk.save("plan.toml", **{"test.vehicle": "Other car"})
    assert path.read_text(encoding="utf-8") == plans.PLAN and not list(tmp_path.rglob("second.csv"))
    desk.save("plan.toml", reason="a slip", **{"test.vehicle": "Test cart"})
    assert "(a slip)" in str(desk.verdict("plan.toml")["remarks"])
    path.write_text(plans.PLAN.replace("db = 20", "db = 30"), encoding="utf-8")
    assert "the plan that its log keeps" in desk.verdict("plan.toml")["caveat"]


def test_a_new_plan_inherits_no_log(desk, tmp_path):
    (tmp_path / "car.db").write_bytes(b"an earlier test's")
    assert desk.new_test(**{"test.vehicle": "Car"}, **R10)["name"] == "car-2.toml"


def test_tests_at_different_distances_are_not_compared(desk, measured):
    near = desk.new_test(**{"test.vehicle": "Near", **R10, "limit.distance": "3"})["name"]
    desk.add_export(SCAN, near, "left vertical", "Trace.csv")
    with pytest.raises(InputError, match=r"at 10 m, and this one is .* at 3 m"):
        desk.compare(near, measured)
    desk.save(near, **R10)
    desk.add_export(SCAN.replace(b"10.0", b"9.8"), near, "right vertical", "Trace.csv")
    assert {tuple(row[-2:]) for row in desk.compare(near, measured)["bands"]["rows"]} == {
        ("none", "quasi-peak scans, only left vertical")
    }


@given(st.text(st.sampled_from("\\\"'#=[]\n ${}`.csvü中") | st.characters(exclude_categories=["Cs"]), max_size=20))
def test_any_text_stays_text_in_a_plan(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("text")
    path = plans.write(folder)
    Desk(Folder(folder)).save("plan.toml", **{"test.operator": text})
    assert read_plan(path).details.get("operator", "") == tidy(text)
    assert tomllib.loads(path.read_text(encoding="utf-8")).keys() == tomllib.loads(plans.PLAN).keys()


@given(st.text(max_size=300) | st.sampled_from(["..", "NUL", "com1.csv", "a/../b", "~$x.xlsx"]))
def test_any_name_becomes_a_plain_file_name(text):
    name = file_name(text)
    assert 0 < len(name.encode(errors="replace")) < 200 and not set(name) & set('<>:"/\\|?*#\0\n')
    assert name[0] not in ".~" and name.partition(".")[0].upper() not in ("NUL", "COM1")


def test_a_conducted_test_has_none_of_the_radiated_tests_tables(desk, measured):
    test = desk.new_test(**{"test.vehicle": "Charging", "limit.name": "r10-charging-ac-average"})["name"]
    assert desk.parts(test)["parts"] == [] and len(desk.parts(measured)["parts"]) == 2
    desk.save(test, **R10)
    assert desk.parts(test) == desk.parts(measured)


def test_exports_that_no_pre_scan_has_read_still_count(desk, cli, tmp_path, monkeypatch):
    """The limit is 40 dBµV/m. The operator stops after the left side, and later saves one more export."""
    lab = Lab(tmp_path)
    lab.scan("left-1", detector="Peak")
    path = lab.plan('[receiver]\nunit = "dBuV/m"\ndetector = "quasi-peak"')
    monkeypatch.setattr("sys.stdin", io.StringIO("19\nq\n"))
    assert cli("measure", path, "--json").json["verdict"] == desk.verdict("plan.toml")["verdict"] == "pass"
    desk.add_export(
        b"Detector,Quasi-peak\nFrequency (MHz),Level (dBuV/m)\n150,47\n160,31\n", "plan.toml", "left", "a.csv"
    )
    assert desk.verdict("plan.toml")["summary"][0].startswith("7.0 dB over")
    cli("report", "plan.db", status=1)
    monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
    cli("measure", path, status=1)
    with pytest.raises(InputError, match="say why"):
        desk.remove_export("plan.toml", "left", "plan-exports/left/a.csv")
    monkeypatch.setattr("sys.stdin", io.StringIO("18\n17\n16\n\n"))
    cli("measure", path, status=1)
    report = cli("report", "plan.db", "--json", status=1).json
    assert (
        report["margin"] == pytest.approx(-7) and [row["name"] for row in report["checksums"]].count("right-1.csv") == 1
    )
    desk.remove_export("plan.toml", "left", "plan-exports/left/a.csv", "another car's")
    after = desk.verdict("plan.toml")
    assert after["verdict"] == "pass" and "7.0 dB over the limit. At 150 MHz, left, the reason was: another" in str(
        after
    )


def test_an_export_that_was_saved_by_hand_is_not_dropped_in_silence(desk, cli, tmp_path, monkeypatch):
    """The limit is 40 dBµV/m. The late file has a peak of 50, and a quasi-peak of 47."""
    lab = Lab(tmp_path)
    lab.scan("left-1", detector="Peak")
    path = lab.plan('[receiver]\nunit = "dBuV/m"\ndetector = "quasi-peak"')
    path.write_text(path.read_text().replace('"left*.csv"', '["left*.csv", "late.csv"]'))
    lab.points("late", {150: 21})
    monkeypatch.setattr("sys.stdin", io.StringIO("19\nq\n"))
    cli("measure", path)
    lab.write("late.csv", "Frequency (MHz),Quasi-peak (dBuV/m),Peak (dBuV/m)\n150,47,50\n")
    cli("report", "plan.db", status=1)
    assert desk.verdict("plan.toml")["verdict"] == "fail"
    desk.remove_export("plan.toml", "left", "late.csv", "another car's")
    redone = cli("report", "plan.db", "--json").json["redone"]
    assert ("late.csv", 47) in [(row["file"], row["level"]) for row in redone]


def test_measure_takes_in_an_export_that_was_saved_by_hand(cli, tmp_path, monkeypatch):
    lab = Lab(tmp_path)
    lab.scan("left-1", detector="Peak")
    path = lab.plan('[receiver]\nunit = "dBuV/m"\ndetector = "quasi-peak"')
    monkeypatch.setattr("sys.stdin", io.StringIO("19\nq\n"))
    cli("measure", path)
    lab.points("left-2", {150: 47})
    monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
    cli("measure", path, status=1)
    assert cli("report", "plan.db", "--json", status=1).json["margin"] == pytest.approx(40 - 47)


def test_an_issued_report_outlasts_a_change_of_the_lab(desk, measured, tmp_path):
    keys = ("condition", "operating_mode", "lab", "place", "customer", "ambient_conditions", "method")
    particulars = {f"test.{key}": "stated" for key in keys} | {"test.date": "2026-05-04", "report.issued": "2026-05-05"}
    particulars |= {f"report.{key}": "R-1" for key in ("number", "authorised_by", "deviations")}
    desk.save(measured, **particulars, **{"equipment.receiver": "ESR7, calibration due 2099-03-31"})
    report = tmp_path / desk.write_report(measured)["name"]
    as_issued = report.read_bytes()
    following = desk.new_test(**{"test.vehicle": "Second"}, **R10)["name"]
    desk.remove_part(following, "antenna", "0", "lab/antenna.csv")
    assert not desk.report(measured)["written"]["is_stale"]
    desk.write_report(measured)
    assert report.read_bytes() == as_issued
    desk.add_part(b"Frequency (MHz),Loss (dB)\n20,1\n2000,1\n", measured, "cable", "cable.csv")
    assert desk.report(measured)["written"]["is_stale"]
    with pytest.raises(InputError, match="was issued, and this one differs"):
        desk.write_report(measured)


def warnings(desk, test):
    """By the name that each file was dropped with."""
    listed = (each for position in desk.exports(test)["positions"] for each in position["warnings"].items())
    return {name.rpartition("/")[2]: " ".join(texts) for name, texts in listed}


def test_a_file_in_the_wrong_place_is_told_at_once(desk, measured):
    desk.add_export(SCAN, measured, "right vertical", "ambient-after.csv")
    assert "but named for ambient" in warnings(desk, measured)["ambient-after.csv"]
    desk.add_part(b"Frequency (MHz),Cable loss (dB)\n20,1\n2000,3\n", measured, "antenna", "cable.csv")
    assert "so is no antenna factor" in desk.parts(measured)["parts"][1]["problem"]


def test_each_dropped_file_keeps_its_own_warnings(desk, measured):
    for name, text in (("a.csv", SCAN.partition(b"\n")[2]), ("b.csv", SCAN.replace(b"MHz", b"kHz")), ("c.csv", SCAN)):
        desk.add_export(text.replace(b"10.0", f"9.{len(text) % 10}".encode()), measured, "right vertical", name)
    told = warnings(desk, measured)
    assert "states no detector" in told["a.csv"] and "wholly outside" in told["b.csv"] and not told["c.csv"]


def test_a_file_over_the_limit_leaves_only_with_a_reason_and_may_come_back(desk, measured):
    final, name = b"Detector,Quasi-peak\nFrequency (MHz),Level (dBuV)\n50,27\n", "first-exports/left-vertical/f.csv"
    desk.add_export(final, measured, "left vertical", "f.csv")
    with pytest.raises(InputError, match="say why"):
        desk.remove_export(measured, "left vertical", name)
    desk.remove_export(measured, "left vertical", name, "another car's")
    after = desk.verdict(measured)
    assert after["verdict"] == "inconclusive" and "7.0 dB over the limit. At 50 MHz" in " ".join(after["summary"])
    desk.add_export(final, measured, "left vertical", "f.csv")
    assert desk.verdict(measured)["margin"] == pytest.approx(32 - 27 - 12)


def test_a_file_that_a_pattern_takes_in_is_withdrawn_where_it_lies(desk, tmp_path):
    lab = Lab(tmp_path)
    lab.scan("left-1")
    lab.points("left-2", {150: 47})
    lab.plan()
    desk.remove_export("plan.toml", "left", "left-2.csv", "another car's")
    assert desk.verdict("plan.toml")["verdict"] == "pass" and "withdrawn" in warnings(desk, "plan.toml")["left-2.csv"]
    lab.points("left-2", {150: 48})
    assert desk.verdict("plan.toml")["verdict"] == "fail"


def test_a_plan_that_changes_under_a_connected_test_measures_nothing(desk, tmp_path):
    path = plans.write(tmp_path)
    desk.connect("plan.toml")
    turn = until(lambda: desk.news("plan.toml", "")["run"]["turn"], 60)
    path.write_text(plans.PLAN.replace("db = 20", "db = 20.5"), encoding="utf-8")
    with pytest.raises(InputError, match="has changed"):
        desk.command("plan.toml", "start", turn, "30")
    assert desk.about("plan.toml")["kind"] != "live test"


def test_a_remedy_names_the_pages_control(desk, measured):
    with pytest.raises(InputError) as no_unit:
        desk.add_export(plans.sweep(30, 99, head="Frequency (MHz),Level").encode(), measured, "ambient", "a.csv")
    desk.connect(measured)
    untyped = until(lambda: desk.news(measured, "")["run"]["problem"], 60)
    assert "[receiver]" in str(no_unit.value)
    for message in (for_the_page(no_unit.value), untyped):
        assert "or Exports" in message and "[receiver]" not in message


def test_a_rehearsal_does_not_hide_a_plans_exports(desk, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\nq\n"))
    cli("measure", plans.write(tmp_path), "--port", "sim", status=3)
    kinds = {test["name"]: (test["kind"], test["simulated"]) for test in desk.tests()["tests"]}
    assert kinds == {"plan.toml": ("exports", False), "plan-simulated.db": ("live test", True)}


def test_a_plan_in_a_code_page_is_not_written_over(desk, tmp_path):
    path, saved = plans.write(tmp_path), plans.PLAN.replace("Test car", "测试车").encode("gbk")
    path.write_bytes(saved)
    with pytest.raises(InputError, match="UTF-8"):
        desk.save("plan.toml", **{"test.operator": "A"})
    assert path.read_bytes() == saved


def test_finals_are_typed_after_peak_scans_that_state_no_detector(desk, tmp_path):
    """The scan has a level of 45 dBµV/m at 150 MHz, where the limit is 40."""

    def waiting():
        return until(lambda: (run := desk.news("plan.toml", "")["run"])["phase"] == "waiting" and run, 60)

    def scan(level):
        text = plans.sweep(100, 400, 20, head="Frequency (MHz),Level (dBuV/m)")
        return text.replace("150,20.0", f"150,{level}").encode()

    Lab(tmp_path).plan()
    (tmp_path / "right-1.csv").unlink()
    desk.add_export(scan(45), "plan.toml", "left", "a.csv")
    assert "states no detector" in warnings(desk, "plan.toml")["a.csv"]
    assert "states no detector" in str(desk.verdict("plan.toml")["summary"])
    desk.save("plan.toml", **{"receiver.detector": "peak", "receiver.unit": "dBuV/m"})
    assert desk.verdict("plan.toml")["verdict"] == "inconclusive"
    desk.connect("plan.toml")
    desk.command("plan.toml", "start", waiting()["turn"], "44")
    before = waiting()
    desk.add_export(scan(42), "plan.toml", "right", "b.csv")
    assert waiting()["set_up"] == before["set_up"] == "right" and before["typed_detector"] == "quasi-peak"
    assert desk.verdict("plan.toml")["summary"][0].startswith("4.0 dB over")


def test_a_connected_tests_verdict_follows_its_exports(desk, tmp_path):
    lab = Lab(tmp_path)
    lab.plan('[receiver]\nunit = "dBuV/m"')
    desk.connect("plan.toml")
    before = until(lambda: desk.news("plan.toml", "")["stamp"], 60)
    lab.scan("left-1")
    assert desk.news("plan.toml", "")["run"]["phase"] == "waiting" and desk.news("plan.toml", "")["stamp"] != before


def test_an_overdue_item_is_told_of_before_measuring(desk, tmp_path):
    Lab(tmp_path).plan('[test]\ndate = "2026-05-04"\n[[antenna]]\ndb = 10\nmodel = "Old"\ndue = "2026-03-01"')
    assert "overdue" in desk.about("plan.toml")["lacks"] and "Old" in desk.about("plan.toml")["lacks"]


def test_the_scope_leaves_out_a_gap_in_the_limit(desk, tmp_path):
    lab = Lab(tmp_path)
    lab.plan()
    ranges = "[[range]]\nfrom_mhz = 100\nto_mhz = 140\nlevel = 40\n[[range]]\nfrom_mhz = 160\nto_mhz = 400\nlevel = 40"
    lab.write("limit.toml", lab.read("limit.toml").partition("[[range]]")[0] + ranges)
    assert desk.verdict("plan.toml")["scope"].startswith("Scope: 100–140, 160–400 MHz")
