"""A test that the instrument led on its own, brought into its record."""

import csv
import io
import random
import sqlite3
from contextlib import closing

import pytest

import kurtomax
import plans
from field import CONFIG
from kurtomax.instrument import journal
from kurtomax.instrument.client import Instrument, connect
from kurtomax.instrument.link import LinkLost
from kurtomax.instrument.simulator import Simulator
from kurtomax.live import itinerary
from kurtomax.logbook.log import Log
from lab import Lab
from support import until

NO_RECHECK = ("plan.toml", "repeats = 4", "repeats = 4\nrecheck = false")
LEVELS = [float(text) for text in plans.TYPED]


@pytest.fixture
def plan(field, tmp_path):
    path = plans.write(tmp_path, plans.NO_EXPORTS, NO_RECHECK)
    field.deploy(path)
    return path


@pytest.fixture
def fetch(cli, field):
    def run(*arguments, status=0):
        with field.plugged_in() as port:
            return cli("fetch", *arguments, "--port", port, status=status)

    return run


def exported(cli, log):
    return list(csv.DictReader(io.StringIO(cli("export", log).out)))


def levels(plan):
    return sorted(round(each.record.reading, 2) for each in kurtomax.record.loader.load(plan).journal.readings.values())


@pytest.mark.parametrize("over", [0, 6])
def test_it_gives_the_verdict_of_the_same_levels_typed(cli, typing, field, fetch, plan, tmp_path, over):
    taken = [*LEVELS[:-1], LEVELS[-1] + over]
    field.boot(f"read(*{taken[:5]}); read(20); choose('undo')")
    field.boot(f"read(*{taken[5:11]})")
    field.boot(f"read(*{taken[11:]})")
    said = fetch(plan).out
    assert "19 joined the test, of which 1 were undone" in said and "time of 19 of them is unknown" in said
    fetched = cli("assess", plan, "--json", status=int(bool(over))).json

    (tmp_path / "typed").mkdir()
    typing(*taken)
    typed = cli("measure", plans.write(tmp_path / "typed", plans.NO_EXPORTS, NO_RECHECK), "--json", status=None).json
    assert fetched["verdict"] == typed["verdict"] == ("fail" if over else "pass")
    assert kurtomax.assess(plan).margin == pytest.approx(40 - (max(44.5, 43.1 + over) - 6), abs=1e-4)
    page = (tmp_path / "plan-report.html").read_text(encoding="utf-8")
    assert "undone on the instrument" in page and "The time of 19 reading(s) is unknown" in page
    assert cli("recompute", "plan.db", "--json").json["differing"] == 0


def test_fetching_twice_or_in_between_doubles_nothing(cli, field, fetch, plan):
    field.boot("read(30, 30, 36, 37)")
    assert "14 more to take" in fetch(plan).out
    before = kurtomax.assess(plan).fingerprint
    assert "no new reading" in fetch(plan).out
    assert kurtomax.assess(plan).fingerprint == before
    field.boot("choose('undo'); read(38)")  # of a reading that the log has already
    fetch(plan)
    assert levels(plan) == [22, 24, 28, 30]


def test_a_fetch_that_is_cut_off_anywhere_loses_and_doubles_nothing(cli, field, fetch, plan, monkeypatch):
    field.boot("read(30, 30, 36)")
    field.boot("read(20); choose('undo'); read(37)")
    command, add = Instrument.command, Log.add
    with field.plugged_in() as port:
        for cut in (*range(1, 30), 1000):
            calls = iter(range(cut, -1, -1))

            def failing(real, calls=calls):
                def call(*arguments):
                    if not next(calls, 1):
                        raise LinkLost("the cable came out")
                    return real(*arguments)

                return call

            monkeypatch.setattr(Instrument, "command", failing(command))
            monkeypatch.setattr(Log, "add", failing(add))
            kurtomax.cli.run(["fetch", str(plan), "--port", port])
        assert next(calls, None), "the last run was cut off too"
    assert levels(plan) == [22, 24, 28, 29]
    assert len(kurtomax.record.loader.load(plan).journal.all_readings) == 5


def test_a_plain_fetch_leaves_a_plans_readings_for_their_test(cli, field, fetch, plan):
    field.boot("read(30, 30, 36)")
    assert "3 reading(s) belong to the test plan.toml, Test car" in fetch().out
    assert [row["utc"] for row in exported(cli, "instrument.db") if "recorded again" not in row["flags"]] == [""] * 3
    cli("report", "instrument.db")
    assert ">unknown<" in (plan.parent / "instrument-report.html").read_text(encoding="utf-8")
    field.deploy(plan)
    fetch(plan)
    assert levels(plan) == [22, 24, 28]


def test_another_vehicles_readings_stay_out(cli, field, fetch, plan):
    field.boot("read(30, 30, 36)")
    plans.write(plan.parent, plans.NO_EXPORTS, NO_RECHECK, ("plan.toml", "Test car", "Test van"))
    assert "3 reading(s) were left" in fetch(plan, status=2).err
    assert not (plan.parent / "plan.db").exists()
    fetch(plan, "--amend", "it was a van all along")
    cli("assess", plan, status=3)
    assert "it was a van all along" in (plan.parent / "plan-report.html").read_text(encoding="utf-8")


def test_a_test_that_was_fetched_is_no_part_of_the_next(field, fetch, plan):
    field.boot("read(30, 30, 60)")
    fetch(plan)
    (plan.parent / "plan.db").unlink()
    field.deploy(plan)
    field.boot("read(31)")
    fetch(plan)
    assert levels(plan) == [23]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("plan.toml", "db = 20", "db = 25"), "the correction at 100 MHz was -8.00 dB, and is now -13.00 dB"),
        (("limit.toml", "level = 40", "level = 50"), "the limit at 100 MHz was"),
    ],
)
def test_a_plan_that_changed_after_the_deploy_is_refused(field, fetch, plan, edit, words):
    field.boot("read(30, 30, 36)")
    plans.write(plan.parent, plans.NO_EXPORTS, NO_RECHECK, edit)
    assert words in fetch(plan, status=2).err
    plans.write(plan.parent, plans.NO_EXPORTS, NO_RECHECK)
    fetch(plan)
    assert levels(plan) == [22, 24, 28]


def test_it_adds_to_what_was_typed_and_replaces_nothing(cli, typing, field, fetch, plan):
    typing(30, 30, 55)
    cli("measure", plan, status=1)
    field.boot("read(30, 30, 36)")
    fetch(plan)
    assert levels(plan) == [22, 22, 24, 24, 28, 47]
    assert kurtomax.assess(plan).verdict == "fail"
    assert itinerary.of(plan).wanted.total() == len(LEVELS) - 4


def test_the_steps_are_the_finals_that_pre_scans_ask_for(cli, field, fetch, tmp_path):
    lab = Lab(tmp_path)
    lab.scan("left-1", {150: 45}, detector="Peak")
    plan = lab.plan('[receiver]\nunit = "dBuV/m"\nlive_detector = "quasi-peak"', "repeats = 4")
    assert kurtomax.assess(plan).verdict == "inconclusive"
    assert "pre-scans ask for" in str(field.deploy(plan))
    assert field.boot("read(44, 44.2, 43.9, 44)", "stood_at") == [150_000_000] * 4
    fetch(plan)
    assert kurtomax.assess(plan).verdict == "fail"


def test_without_frequencies_or_pre_scans_it_cannot_pass(field, fetch, tmp_path):
    plan = plans.write(tmp_path, plans.NO_EXPORTS, ("plan.toml", "frequencies_mhz = [100, 200]", ""))
    field.deploy(plan)
    stood_at = field.boot("read(*[20, 21, 22, 21] * 4)", "stood_at")
    assert sorted(set(stood_at)) == [141_000_000, 283_000_000]
    fetch(plan)
    assert kurtomax.assess(plan).verdict == "inconclusive"


def test_a_damaged_entry_is_told_and_a_torn_one_is_not(field, fetch, plan):
    field.boot("read(30, 30, 36, 37)")
    (file,) = (field.flash / "journal").glob("0*")
    data = bytearray(file.read_bytes())
    data[-150] ^= 1
    file.write_bytes(data[:-3])
    assert "1 entries of the journal's file" in fetch(plan).err
    assert levels(plan) == [22, 24]


def test_no_damage_makes_up_a_reading(field, plan):
    field.boot("read(30, 30, 36, 37); choose('undo')")
    (file,) = (field.flash / "journal").glob("0*")
    data, draw = file.read_bytes(), random.Random(1)
    whole = journal.parse(file.name, len(data), data)
    assert [event.place.level for event in whole.events] == [22, 24, 28, 29, 29]
    for _ in range(500):
        damaged = bytearray(data[: draw.choice([len(data), draw.randrange(len(data))])] or b"\0")
        damaged[draw.randrange(len(damaged))] = draw.randrange(256)
        kept = journal.parse(file.name, len(damaged), bytes(damaged))
        assert kept is None or set(kept.events) <= set(whole.events)


def test_times_are_the_hosts_where_it_set_the_clock(cli, field, fetch):
    code = "app.commands.execute('SYST:TIME 1800000000000'); run(app, 5000); receiver.answers.append('30\\n'); press()"
    field.boot(code, config=CONFIG)
    fetch("--out", "a.db")
    assert exported(cli, "a.db")[0]["utc"].startswith("2027-01-15T08:00:05")


def test_it_fills_the_gap_that_a_late_logger_left(cli):
    with Simulator(readings=[30.0 + i % 7 for i in range(300)]) as board:
        with connect(board.port) as instrument:
            for _ in range(300):
                instrument.command("*TRG")
            until(lambda: instrument.status().last == 300)
        cli("log", "--port", board.port, "--out", "a.db", "--count", 256)
        assert "44 new reading(s)" in cli("fetch", "--port", board.port, "--out", "a.db").out
    with closing(sqlite3.connect("a.db")) as log:
        assert log.execute("SELECT count(*), count(DISTINCT seq) FROM records WHERE n").fetchone() == (300, 300)
    assert cli("recompute", "a.db", "--json", status=None).json["differing"] == 0


def test_it_ends_though_the_source_does_not(cli):
    with Simulator(readings=[30.0] * 100_000, rate=200) as board:
        with connect(board.port) as instrument:
            until(lambda: instrument.status().last > 300)
        assert "new reading(s)" in cli("fetch", "--port", board.port).out


def test_released_firmware_gives_its_ring(cli, released_instruments):
    for version, released in released_instruments.items():
        with released() as board:
            with connect(board.port) as instrument:
                instrument.add(38.2)
            for said in ("1 new reading(s)", "no new reading"):
                done = cli("fetch", "--port", board.port, "--out", f"{version}.db")
                assert said in done.out and "no journal" in done.err


def test_a_host_that_borrows_the_instrument_gives_the_plan_back(field, plan):
    field.boot("read(30, 30, 36)")
    with field.plugged_in() as port, connect(port) as instrument:
        before = instrument.command("PLAN?"), instrument.result()
        with instrument.borrowed():
            instrument.add(99)
        assert (instrument.command("PLAN?"), instrument.result()) == before


def test_a_rehearsal_takes_no_step_away(cli, typing, tmp_path):
    plan = plans.write(tmp_path, plans.NO_EXPORTS, NO_RECHECK)
    typing(30, 30, 36)
    cli("measure", plan, "--port", "sim", status=None)
    assert itinerary.of(plan).wanted.total() == len(LEVELS)
