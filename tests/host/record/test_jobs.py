"""A whole approval as one job."""

import re
import shutil
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kurtomax
from kurtomax.emi.approval import DRIVES, Kind
from kurtomax.errors import InputError
from kurtomax.files import limits, standards
from kurtomax.files.jobs import read_job
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from kurtomax.live import sharing
from kurtomax.record import jobs, making
from small_job import PARTICULARS, STANDARD, TWO_ANTENNAS, SmallJob

TESTS = ("running", "charging", "lines")


@pytest.fixture
def small(tmp_path):
    return SmallJob(tmp_path)


def by_every_road(cli, small):
    """The verdict, and the codes of what the job itself lacks."""
    report, outcome = cli("assess", small.file, "--json", status=None).json, kurtomax.assess(small.file)
    page = Desk(Folder(small.folder)).job("car.toml")
    assert report["verdict"] == outcome.verdict == page["verdict"] and report["fingerprint"] == outcome.fingerprint
    return outcome.verdict, *(obstacle.code for obstacle in jobs.judged(small.job).obstacles)


def set_ups(said):
    """Those of each test that was led, as the terminal named them."""
    return [re.findall(r"(?m)^Set up: (.*)", text) for text in re.split(r"(?m)^Test \d+ of", said)[1:]]


def antennas(names):
    return [antenna for antenna, _ in groupby(name.partition("with the antenna ")[2] for name in names)]


@pytest.mark.long
def test_a_simulated_hybrid_from_an_empty_folder_to_one_report(cli, typing, tmp_path):
    typing("Hybrid", "r10", "hybrid", "ac", "10", *[""] * 70)
    run = cli("job", "phev", "--receiver", "sim", "--json")
    report, led = run.json, set_ups(run.err)
    assert (report["verdict"], report["simulated"]) == ("pass", True)
    # As the simulated vehicle is made: 39.5 under 43, 22 under 28, and 39 under 56 and 46.
    margins = [row["margin"] for row in report["overview"]]
    assert [margins[i] for i in (0, 1, 3, 4)] == pytest.approx([3.5, 6, 17, 7], abs=1.2) and len(margins) == 5
    low, high = "Simulated biconical", "Simulated log-periodic"
    assert list(map(antennas, led)) == [[low, high], [high, low], [low, high], [""]]
    assert run.err.count("Enter scans") == 12 + 10 + 10 + 4 and len(list(tmp_path.glob("*.html"))) == 1
    whole = jobs.judged(read_job(tmp_path / "phev.toml"))
    for i, part in enumerate(whole.parts):
        without = [*whole.parts[:i], jobs.Part(part.listed), *whole.parts[i + 1 :]]
        assert jobs.Approval(whole.job, without).verdict == "inconclusive"


@pytest.mark.long(every=3)
@pytest.mark.parametrize("left_out", TESTS)
def test_a_missing_test_bars_the_pass_unless_it_is_waived(cli, small, left_out):
    small.export(*(test for test in TESTS if test != left_out))
    names = [left_out, "lines-average"] if left_out == "lines" else [left_out]
    assert by_every_road(cli, small) == ("inconclusive", *["test-missing"] * len(names))
    assert "say why" in cli("job", "car", "--waive", left_out, " ", status=2).err
    for name in names:
        making.waive(small.job, name, "=tested <b>elsewhere</b>")
    assert by_every_road(cli, small) == ("pass",)
    page = small.read("car-report.html")
    assert "is waived: =tested &lt;b&gt;elsewhere" in page


def test_all_its_tests_pass_it_and_one_fails_it(cli, small):
    small.export(*TESTS)
    assert by_every_road(cli, small) == ("pass",)
    small.export("charging", peaks={150: 43})
    assert by_every_road(cli, small) == ("fail",) and kurtomax.assess(small.file).margin == pytest.approx(-3)
    making.waive(small.job, "charging", "it failed")
    assert by_every_road(cli, small) == ("fail",)


def test_some_of_its_tests_make_no_overall_report(cli, small):
    small.export(*TESTS)
    assert "name that" in cli("assess", "car-running.toml", "car-charging.toml", status=2).err
    assert "only one test of the job" in cli("assess", "car-running.toml", "--json").json["scope"]


def test_what_is_not_that_test_does_not_stand_for_it(cli, small):
    small.export(*TESTS)
    plan = small.read("car-charging.toml")
    small.write("easy.toml", small.read("limit.toml").replace("level = 40", "level = 60"))
    small.write("car-charging.toml", plan.replace("limit.toml", "easy.toml"))
    assert by_every_road(cli, small) == ("inconclusive", "another-limit")
    small.write("car-charging.toml", plan.replace('"Car"', '"Van"'))
    assert "one report is for one vehicle" in cli("assess", small.file, status=2).err
    small.write("car-charging.toml", plan.replace('"charging"', '"running"'))
    assert by_every_road(cli, small) == ("inconclusive", "another-mode")
    small.write("car-charging.toml", plan)
    small.write("car-exports/charging/left.csv", small.read("car-exports/running/left.csv").replace("\n", "\r\n"))
    assert by_every_road(cli, small) == ("inconclusive", "copy-of-another-test")
    small.write("car-charging.toml", plan + "[decision]\nrlue = 1")
    making.waive(small.job, "charging", "it cannot be read")
    assert by_every_road(cli, small)[:2] == ("inconclusive", "test-unreadable")


def test_what_no_test_takes_bars_the_pass(cli, small):
    small.export(*TESTS)
    small.write("car-exports/charging/photo.png", "no export")
    assert by_every_road(cli, small) == ("pass",)
    small.scan("car-exports/charging/2-left", {150: 55})
    assert by_every_road(cli, small) == ("inconclusive", "export-not-taken")
    (small.folder / "car-charging.toml").rename(small.folder / "car-fast.toml")
    making.waive(small.job, "charging", "it is gone")
    assert by_every_road(cli, small) == ("inconclusive", "plan-not-listed", "export-not-taken")
    making.write_its_plan(small.job, small.job.tests[1])
    assert "car-exports/charging/left*" in small.read("car-charging.toml")


def test_a_waiver_hides_no_level_over_the_limit(cli, small):
    small.export("running", "lines")
    small.export("charging", peaks={150: 55})
    for name in ("left", "right"):
        file = f"car-exports/charging/{name}.csv"
        small.write(file, re.sub(r"(?i)quasi.?peak|\bQP\b", "Peak", small.read(file)))
    making.waive(small.job, "charging", "no time for finals")
    assert by_every_road(cli, small) == ("inconclusive",)


def test_a_lisn_that_is_not_marked_is_not_left_out_in_silence(cli, small):
    small.export("lines")
    lab = small.read("lab.toml") + "[[antenna]]\ndb = 10\n[[cable]]\ndb = 20\n"
    small.write("lab.toml", lab)
    assert "No LISN factor" in str(cli("assess", "car-lines.toml", "--json").json["remarks"])
    small.write("lab.toml", lab + "to_mhz = 30\n")
    assert 'tests = "conducted"' in cli("assess", "car-lines.toml", status=2).err


def test_a_new_number_does_not_rid_a_job_of_its_failure(cli, small):
    small.export("running", "lines")
    small.export("charging", peaks={150: 55})
    Desk(Folder(small.folder)).save("car.toml", **PARTICULARS)
    assert not cli("assess", "car.toml", "--json", status=1).json["draft"]
    small.write("limit.toml", small.read("limit.toml") + "\n# checked")
    assert by_every_road(cli, small) == ("fail",)
    small.export("charging")
    small.write("car.toml", small.read("car.toml").replace("J-1", "J-2"))
    again = cli("assess", "car.toml", "--out", "b.html", "--json")
    assert again.json["draft"] and "Report J-1 of this vehicle" in again.err


def test_a_test_that_the_job_no_longer_needs_still_counts(cli, small):
    small.export("running", "lines")
    small.export("charging", peaks={150: 43})
    small.write("car.toml", small.read("car.toml").replace('["ac"]', "[]"))
    assert by_every_road(cli, small) == ("fail",)


def test_an_issued_job_stands_until_it_is_amended(cli, small, typing):
    small.export(*TESTS)
    typing(
        "Maker",
        "good",
        "2026-02-30",
        "2026-05-04",
        "20 °C",
        "Type 7",
        "1234",
        "2027-01",
        "J-1",
        "2026-05-05",
        "Me",
        "none",
    )
    first = cli("job", "car", "--json")
    assert "no date that exists" in first.err and (first.json["draft"], first.json["number"]) == (False, "J-1")
    desk = Desk(Folder(small.folder))
    desk.save("car.toml", **{"test.customer": "Another"})
    assert "was issued" in cli("assess", "car.toml", status=2).err and desk.report("car.toml")["issued"]["changed"]
    assert "is now Another" in cli("assess", "car.toml", "--out", "other.html", status=2).err
    desk.save("car-running.toml", **{"decision.rule": "guard-band"})
    assert kurtomax.assess("car-running.toml").warnings
    desk.save("car.toml", **{"report.number": "J-2", "report.replaces": "J-1"})
    amended = cli("assess", "car.toml", "--json").json
    assert not amended["draft"] and "Guard band" in str(amended["parts"][0]["rule"])
    assert any("Amended since report J-1" in text and "Another" in text for text in amended["remarks"])
    assert desk.standing("car.toml")["replaced"] == ["J-1"]


def test_a_jobs_particulars_and_method_reach_all_its_tests(small):
    small.export(*TESTS)
    desk = Desk(Folder(small.folder))
    desk.save("car.toml", **PARTICULARS, **{"test.vehicle": "Estate"})
    desk.save("car-running.toml", **{"method.transmitters_mhz": "87,5 to 108"})
    plans = [result.plan for _, _, result in jobs.judged(small.job).counted]
    assert {(plan.details["vehicle"], plan.receiver.model, len(plan.transmitters)) for plan in plans} == {
        ("Estate", "Type 7", 1)
    }
    assert not desk.report("car.toml")["missing"] and not list(small.folder.glob("lab-until*"))


def test_one_export_serves_both_tests_of_a_pass(small):
    small.export("running", "charging")
    desk = Desk(Folder(small.folder))
    for position, floor in (("ambient", 20), ("line", 30), ("neutral", 51)):
        desk.add_export(small.of_the_lines(floor).encode(), "car-lines.toml", position, f"{position}.csv")
    assert [row["state"] for row in desk.job("car.toml")["tests"]] == ["pass", "pass", "pass", "fail"]
    name = "car-lines-exports/neutral/neutral.csv"
    with pytest.raises(InputError, match="say why"):
        desk.remove_export("car-lines.toml", "neutral", name)
    removed = desk.remove_export("car-lines.toml", "neutral", name, "another car's")
    assert [row["state"] for row in desk.job("car.toml")["tests"]][2:] == ["inconclusive"] * 2
    desk.restore_export("car-lines.toml", "neutral", name, removed["sha256"])
    assert desk.job("car.toml")["verdict"] == "fail"


@pytest.fixture
def live(tmp_path):
    return SmallJob(tmp_path, TWO_ANTENNAS)


def test_a_stopped_job_resumes_and_an_old_ambient_is_not_shared(cli, typing, live, monkeypatch):
    typing(*[""] * 9, "q")
    assert set_ups(cli("job", "car", status=3).err)[1] == ["left, with the antenna 12 dB"]
    monkeypatch.setattr(sharing, "FRESH", sharing.FRESH * 0)
    typing(*[""] * 30)
    led = set_ups(cli("job", "car").err)
    assert [name.split(",")[0] for name in led[0]] == [
        *("left", "right", "ambient after the test"),
        *("ambient before the test", "left", "right", "ambient after the test"),
    ]
    assert antennas(led[0]) == ["12 dB", "10 dB"] and len(led) == 2


def test_another_site_or_chain_has_its_own_ambient(cli, typing, live):
    live.write("car-charging.toml", live.read("car-charging.toml").replace("[limit]", 'place = "Outdoors"\n[limit]'))
    typing(*[""] * 9, "q")
    assert set_ups(cli("job", "car", status=3).err)[1][0].startswith("ambient before")


def test_a_redo_reaches_the_tests_that_share_the_scan(cli, typing, live):
    for name in ("running", "charging"):
        making.waive(live.job, name, "elsewhere")
    typing("", "", "p it was the neutral", *[""] * 20)
    report = cli("job", "car", "--json").json
    assert all("it was the neutral" in str(part["redone"]) for part in report["parts"]) and len(report["parts"]) == 2
    assert [len(part.test.journal.scans) for part in jobs.judged(live.job).parts[2:]] == [4, 4]


@pytest.mark.long
def test_a_shared_scan_that_is_withdrawn_later_bars_the_pass(cli, typing, live):
    for name in ("lines", "lines-average"):
        making.waive(live.job, name, "elsewhere")
    typing(*[""] * 30)
    cli("job", "car")
    typing("p the vehicle was on", "", "")
    cli("measure", "car-running.toml")
    assert by_every_road(cli, live) == ("inconclusive", "shared-scan-withdrawn")
    typing(*[""] * 20)
    assert set_ups(cli("job", "car").err) == [
        ["ambient before the test, with the vehicle switched off, with the antenna 12 dB"]
    ]


def test_a_rehearsal_needs_a_job_of_its_own(cli, small):
    assert "start a new job" in cli("job", "car", "--receiver", "sim", status=2).err and not list(
        small.folder.glob("*.db")
    )


def test_a_new_job_with_no_lab_says_what_is_next(cli):
    said = cli(
        "job", "van", "--vehicle", "Van", "--standard", "cispr12", "--drive", "combustion", "--distance", 10, status=2
    ).err
    assert "no budget" in said and "kurtomax gui" in said


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        (Kind("combustion"), 2),
        (Kind("electric", ("dc",)), 5),
        (Kind("hybrid", ("ac",)), 5),
        (Kind("electric", ("ac", "dc")), 8),
    ],
)
def test_what_r10_asks_of_each_kind(kind, count):
    assert len(standards.read_standard(standards.built_in()["r10"]).tests_for(kind)) == count


@pytest.mark.parametrize("name", standards.built_in())
def test_each_built_in_standard_has_a_job_for_each_drive(tmp_path, name):
    for drive in DRIVES:
        job = making.new_job(tmp_path / f"{drive}.toml", "Car", name, Kind(drive), 3, simulated=True)
        assert [part.problem for part in jobs.judged(job).parts] == [None, None]
        assert all(limit in limits.built_in() for listed in job.tests for limit in listed.requirement.limits)


@given(st.integers(0, len(STANDARD)), st.integers(0, 12), st.sampled_from(["", '"', "[", "= 1", "\n", "../x", "true"]))
def test_a_damaged_standard_or_job_is_read_or_refused(tmp_path_factory, at, length, text):
    folder = tmp_path_factory.getbasetemp() / "damaged"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    small = SmallJob(folder)
    for name in ("house.toml", "car.toml"):
        whole = small.read(name)
        start = at % len(whole)
        small.write(name, whole[:start] + text + whole[start + length :])
        try:
            assert all(re.fullmatch(r"[\w -]+", listed.name) or not listed.requirement for listed in small.job.tests)
        except InputError as error:
            assert "\n" not in str(error)
        small.write(name, whole)
