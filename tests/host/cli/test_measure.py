import io
from pathlib import Path

import pytest

import kurtomax
import plans
from kurtomax.instrument.simulator import Simulator
from kurtomax.logbook.log import Log
from kurtomax.record import plans as versions


@pytest.fixture
def measure(cli, tmp_path, monkeypatch):
    def run(port, keys, *edits, status=0):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{key}\n" for key in keys)))
        return cli("measure", plans.write(tmp_path, *edits), "--port", port, "--log", "t.db", "--json", status=status)

    return run


@pytest.fixture
def assessed(cli, tmp_path):
    return [pytest.approx(band) for band in cli("assess", plans.write(tmp_path), "--json").json["bands"]]


def test_typed_readings_give_the_same_bands_as_exports(measure, assessed, cli, tmp_path):
    with Simulator() as simulator:
        done = measure(simulator.port, plans.TYPED)
    assert done.json["bands"] == assessed
    assert "max of 4: 38.5 ± 4.1 dBµV/m (k = 1.94), calibrated 35.8 … 45.8, margin 1.5 dB" in done.err
    for name in plans.FILES:
        (tmp_path / name).unlink()
    assert cli("report", "t.db", "--json").json["bands"] == assessed
    cli("recompute", "t.db")


def test_readings_from_the_source(measure, assessed):
    with Simulator(readings=list(map(float, plans.TYPED))) as simulator:
        assert measure(simulator.port, ["", "", "a", "a"]).json["bands"] == assessed
        with kurtomax.connect(simulator.port) as instrument:
            assert instrument.command("SER:CORR?") == "0"


def test_a_fault_is_no_reading(measure):
    with Simulator(readings=[30]) as simulator:
        done = measure(simulator.port, ["a", "q"], status=3)
    assert "FAULT: no-value" in done.err and "1 no-value event" in " ".join(done.json["remarks"])


def test_redo_stop_and_resume(measure, assessed):
    typed = plans.TYPED
    with Simulator() as simulator:
        stopped = measure(simulator.port, [*typed[:3], "99", "r", "oops", "3950", "39,5", "q"], status=3)
        assert "calibrated too wide to mean anything, margin 8.5 dB" in stopped.err
        simulator.restart()
        assert (
            "the chain of corrections was"
            in measure(simulator.port, [], ("plan.toml", "= 20\n", "= 21\n"), status=2).err
        )
        done = measure(simulator.port, [*typed[4:-1], "0", "r", typed[-1], ""])
    assert done.json["bands"] == assessed and "max of 4: 31.5 ± 4.1" in done.err
    with Log("t.db") as log:
        assert 91 in [entry.record.reading for entry in log.entries()]


def test_a_skipped_band_is_no_pass(measure):
    done = measure("sim", [*plans.TYPED[:-4], "s"], status=3)
    assert done.json["simulated"] and "200–400 MHz: right was not measured." in done.json["remarks"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("plan.toml", "Test car", "Other car"), "vehicle was Test car, and is now Other car"),
        (("plan.toml", "[test]", '[test]\nVIN = "W123"'), "vin was not given"),
        (("limit.toml", "level = 40", "level = 50"), "the limit line"),
        (("antenna.csv", "400,14", "400,12"), "the chain of corrections"),
        (("plan.toml", '"quasi-peak"', '"peak"'), "the detector"),
        (("plan.toml", "distance = 10", "distance = 3"), "the distance was 10 m"),
    ],
)
def test_a_log_belongs_to_its_test(measure, tmp_path, edit, message):
    distances = ("limit.toml", "10 = 0", "10 = 0\n3 = 0")
    measure("sim", plans.TYPED, distances)
    before = (tmp_path / "t.db").read_bytes()
    assert message in measure("sim", [], distances, edit, status=2).err
    assert (tmp_path / "t.db").read_bytes() == before


def test_amendments_are_recorded(measure, cli):
    measure("sim", plans.TYPED)
    measure("sim", [], ("plan.toml", "[test]", '[test]\noperator = "A. N."'), ("antenna.csv", "\n", "\r\n"))
    plans.write(Path(), ("plan.toml", "Test car", "Test cab"))
    cli("measure", "plan.toml", "--port", "sim", "--log", "t.db", "--amend", "misspelt")
    listed = [
        (a["name"], a["before"], a["after"], a["reason"]) for a in cli("report", "t.db", "--json").json["amendments"]
    ]
    assert listed[:2] == [("operator", "", "A. N.", ""), ("vehicle", "Test car", "Test cab", "misspelt")]


def test_a_log_that_an_earlier_release_resumed_for_another_vehicle(measure, cli, tmp_path):
    measure("sim", plans.TYPED)
    path = plans.write(tmp_path, ("plan.toml", "Test car", "Other car"))
    with Log("t.db", write=True) as log:
        log.add(versions.read(path).note)
    assert "another plan: vehicle was Test car" in cli("report", "t.db", "--json", status=3).json["summary"][0]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (["r A Lorry passed"], "A Lorry passed"),
        (["R", "A Lorry passed"], "A Lorry passed"),
        (["r"], "no reason was given"),
    ],
)
def test_a_redone_reading_is_listed(measure, keys, reason):
    report = measure("sim", [*plans.TYPED[:2], "63.9", *keys, *plans.TYPED[2:]]).json
    (row,) = report["redone"]
    assert (row["level"], row["replacement"], row["reason"]) == (pytest.approx(55.9), pytest.approx(28.2), reason)
    assert "a reading 15.9 dB over the limit" in " ".join(report["summary"])


@pytest.mark.parametrize(
    ("vehicle", "finding"),
    [([f"{float(x) - 107 + 33:.1f}" for x in plans.TYPED[2:]], "unit is in doubt"), (["35"] * 16, "is the same")],
)
def test_implausible_readings_bar_a_pass(measure, vehicle, finding):
    assert finding in measure("sim", [*plans.TYPED[:2], *vehicle], status=3).json["summary"][0]


def test_a_withdrawn_reading_stays_open(measure):
    stopped = measure("sim", [*plans.TYPED, "r antenna unplugged", "q"], status=3).json
    assert [(row["replacement"], row["reason"]) for row in stopped["redone"]] == [(None, "antenna unplugged")]
    assert measure("sim", ["43.0"]).json["redone"][0]["replacement"] == pytest.approx(37)
    assert "is complete" in measure("sim", ["50"], status=2).err
