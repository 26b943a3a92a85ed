"""Files as each release wrote them. They must open whole for good."""

import csv
import io
import json
import shutil

import pytest

import kurtomax
from kurtomax.files.limits import read_limit
from kurtomax.gui.folder import Folder
from kurtomax.instrument.deploy import check_config
from kurtomax.instrument.simulator import Simulator
from kurtomax.receiver.dialect import read_dialect
from support import DATA, EXAMPLE, READINGS
from ukurtomax.store import Store


@pytest.fixture(autouse=True)
def _copies(cli, tmp_path):
    shutil.copytree(DATA / "formats", tmp_path, dirs_exist_ok=True)


def test_profile_1(file, tmp_path):
    profile = kurtomax.read_profile("profile-1.kxp")
    with kurtomax.connect(Simulator(profile)) as instrument:
        for x in READINGS:
            instrument.add(x)
        assert instrument.result()[8:11] == pytest.approx((6.03134, 36.199, 49.691), rel=1e-4)
    assert kurtomax.read_profile(file(profile.text.replace("\n", "\r\n"), "mailed.kxp", "utf-16")) == profile
    with pytest.raises(kurtomax.InputError, match="newer release"):
        kurtomax.read_profile(file(profile.text.replace("profile 1", "profile 3"), "new.kxp"))


def test_profile_2():
    profile = kurtomax.read_profile("profile-2.kxp")
    assert profile.scatter == kurtomax.Scatter("gumbel", 1.2, 6)
    with kurtomax.connect(Simulator(profile)) as instrument:
        for x in READINGS:
            instrument.add(x)
        assert instrument.result()[8:11] == pytest.approx((6.03134, 35.55, 48.1), abs=0.03)


def test_a_uniform_profile_is_still_format_1():
    made = kurtomax.calibrate(kurtomax.read_budget(EXAMPLE), scatter=kurtomax.Scatter("uniform"))
    assert made.text.startswith("kurtomax-profile 1\n") and "\nscatter" not in made.text and "\ncurve" not in made.text


def test_log_1_and_export_1(cli, tmp_path):
    kept = list(csv.DictReader(io.StringIO((tmp_path / "export-1.csv").read_text(encoding="utf-8-sig"))))
    now = list(csv.DictReader(io.StringIO(cli("export", "log-1.db").out)))
    assert [{key: row[key] for key in kept[0]} for row in now] == kept
    assert [row["kind"] for row in kept] == ["max"] * 4 + ["no-value", "gap", "mean"]
    assert cli("recompute", "log-1.db", "--json").json["checked"] == 5
    assert (tmp_path / "log-1.db").read_bytes() == (DATA / "formats" / "log-1.db").read_bytes()
    cli("log", "--port", "sim", "--out", "log-1.db", "--count", 1)
    migrated = list(csv.DictReader(io.StringIO(cli("export", "log-1.db").out)))
    assert migrated[: len(now)] == now and (tmp_path / "log-1.db").read_bytes()[60:64] == bytes([0, 0, 0, 3])
    assert kurtomax.read_readings("export-1.csv").values == [*READINGS, 40]


@pytest.mark.parametrize("command", [("report", "test-log-1.db"), ("assess", "plan-1/plan.toml")])
def test_plan_1_and_report_1(cli, tmp_path, command):
    kept = json.loads((tmp_path / "report-1.json").read_bytes())
    now = cli(*command, "--json").json
    assert kept.keys() <= now.keys()
    assert [{key: band[key] for key in kept["bands"][0]} for band in now["bands"]] == [
        pytest.approx(band, abs=0.01) for band in kept["bands"]
    ]


def test_log_2(cli):
    rows = list(csv.DictReader(io.StringIO(cli("export", "log-2.db").out)))
    assert [(float(row["reading"]), row["frequency"]) for row in rows] == [(x, "450000000") for x in READINGS]
    assert cli("recompute", "log-2.db", "--json").json["checked"] == 4


def test_a_live_tests_log_2(cli):
    now = cli("report", "test-log-2.db", "--json").json
    finals = [float(row["reading"]) for row in csv.DictReader(io.StringIO(cli("export", "test-log-2.db").out))]
    assert (now["verdict"], now["number"], now["seen"]) == ("pass", "R 1", pytest.approx(1))
    assert [(row["n"], row["level"]) for row in now["positions"]] == [(4, pytest.approx(max(finals)))]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_dialects(cli, version):
    out = cli("receiver", "sim", "--dialect", f"dialect-{version}.toml").out
    assert "< DBUV" in out and ("does not check" in out) == (version == 1)
    assert ("MAXH" in out) == ("CAV" in out) == ("no CISPR average" not in out) == (version == 3)


def test_config_1_and_a_boards_store_1(tmp_path):
    assert check_config((tmp_path / "config-1.cfg").read_text(encoding="utf-8"))["overload_mask"] == 13
    store = Store("store-1")
    assert (
        store.names == {"radiated-10m": store.active}
        and f"{store.active:08x}" == kurtomax.read_profile("profile-1.kxp").id
    )


def test_a_stopped_test_of_the_second_release_reports_and_resumes(cli, monkeypatch):
    before = cli("report", "stopped-test-2/stopped.db", "--json", status=3).json["positions"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 3))
    options = ("--port", "sim", "--receiver", "sim", "--log", "stopped-test-2/stopped.db", "--json")
    after = cli("measure", "stopped-test-2/plan.toml", *options).json["positions"]
    assert after[:1] == before and [row["position"] for row in after] == ["left", "right"]


@pytest.fixture
def stored(releases, tmp_path):
    """What the demo of release 0.2.0 wrote, and a limit, a dialect and a board's store from it."""
    return shutil.copytree(releases["0.2.0"] / "stored", tmp_path / "stored")


@pytest.mark.parametrize(("command", "report"), [("assess plan.toml", "report"), ("report live.db", "live-report")])
def test_the_second_releases_tests_keep_their_results(cli, stored, command, report):
    kept, (name, file) = json.loads((stored / f"{report}.json").read_bytes()), command.split()
    now = cli(name, stored / file, "--json").json
    assert kept.keys() <= now.keys() and (now["verdict"], now["margin"]) == ("pass", pytest.approx(kept["margin"]))
    assert [{key: band[key] for key in kept["bands"][0]} for band in now["bands"]] == [
        pytest.approx(band, abs=0.01) for band in kept["bands"]
    ]


@pytest.mark.parametrize(
    ("folder", "file"),
    [("typed", "plan.db"), ("typed", "plan.toml"), ("receiver", "plan.toml"), ("exports", "plan.toml")],
)
def test_the_third_releases_tests_keep_their_results(cli, releases, tmp_path, folder, file):
    """The typed one has a redo, a vouched final, and a late and a withdrawn export. It and the exports were issued."""
    stored = shutil.copytree(releases["0.3.0"] / "stored" / folder, tmp_path / "stored")
    as_written = (stored / "plan-report.json").read_bytes()
    kept, now = json.loads(as_written), cli("report", stored / file, "--json").json
    assert kept.keys() <= now.keys() and (now["verdict"], now["margin"]) == ("pass", pytest.approx(kept["margin"]))
    for table in kept.keys() & {"bands", "positions", "redone", "vouched", "finals", "searches"}:
        assert now[table] == [pytest.approx(row, abs=0.01) for row in kept[table]]
    if not kept["draft"]:
        assert (stored / "plan-report.json").read_bytes() == as_written
        (stored / "budget.csv").write_text("name,distribution,u\nall,normal,2\n", encoding="utf-8")
        assert cli("report", stored / file, "--json").json["bands"] == now["bands"]


def test_a_change_since_the_third_release_issued_a_report_is_named(cli, releases, tmp_path):
    stored = shutil.copytree(releases["0.3.0"] / "stored" / "exports", tmp_path / "stored")
    (stored / "budget.csv").write_text("name,distribution,u\nall,normal,2\n", encoding="utf-8")
    assert "budget.csv changed" in cli("assess", stored / "plan.toml", status=2).err


def test_log_3_and_issued_1(cli):
    """Of the issued test only the plan is left. A fingerprint is stored in reports, so no release may change it."""
    outcome = kurtomax.assess("test-log-3.db")
    assert (outcome.verdict, outcome.margin) == ("pass", pytest.approx(40 - 37.5))
    assert outcome.fingerprint == "392692e4f344d3528f617dbfefe48c0a"
    assert "checksums match" in cli("recompute", "test-log-3.db").out
    issued = kurtomax.assess("issued-1/plan.toml")
    assert (issued.margin, issued.fingerprint) == (pytest.approx(40 - 36.5), "2830834b87c4b5e2fd60fb32acf34c16")


def test_logs_1(cli, tmp_path):
    """The list still leads to its log, and misses it."""
    assert "../test-log-3.db" in (tmp_path / "logs-1" / "plan-logs.json").read_text(encoding="utf-8")
    assert kurtomax.assess("logs-1/plan.toml").margin == pytest.approx(40 - 37.5)
    (tmp_path / "test-log-3.db").unlink()
    assert "test-log-3.db, which is missing" in cli("assess", "logs-1/plan.toml", status=2).err


def test_the_second_releases_other_files(cli, stored):
    assert cli("export", stored / "demo.db").out == (stored / "export.csv").read_text(encoding="utf-8-sig")
    assert cli("recompute", stored / "live.db", "--json").json["differing"] == 0
    assert f"{Store(str(stored / 'profiles')).active:08x}" == kurtomax.read_profile(stored / "radiated-10m.kxp").id
    assert read_limit(stored / "limit.toml").at([30e6, 1e9]).tolist() == [32, 43]
    assert read_dialect(stored / "dialect.toml").points == 751


def test_steps_1_and_journal_1(cli, field, tmp_path):
    """The ambient's 30 and 30, and then 36.2, 59.5 (undone) and 39.5 at 100 MHz, where the chain takes 8 dB off."""
    shutil.copytree(tmp_path / "board-1" / "flash", field.flash, dirs_exist_ok=True)
    assert field.boot("", "shown()[:2]") == ["1/2 100 MHz 2/4", "32"]
    with field.plugged_in() as port:
        assert "5 joined the test, of which 1 were undone" in cli("fetch", "board-1/plan.toml", "--port", port).out
    assert kurtomax.assess("board-1/plan.toml").margin == pytest.approx(8.5)


def test_job_1_standard_1_and_put_away_1(tmp_path):
    outcome = kurtomax.assess("job-1/car.toml")
    assert (outcome.verdict, outcome.margin) == ("pass", pytest.approx(40 - 36.5))
    assert '"Charging" is waived: tested in May.' in outcome.summary
    assert Folder(tmp_path / "job-1").put_away() == ["car.toml"]
