import io

import pytest

import kurtomax
import plans
from kurtomax.instrument.simulator import Simulator
from kurtomax.logbook.log import Log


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
        assert "calibrated 17 … 87, margin 8.5 dB" in stopped.err
        simulator.restart()
        assert (
            "other frequencies or corrections"
            in measure(simulator.port, [], ("plan.toml", "= 20\n", "= 21\n"), status=2).err
        )
        done = measure(simulator.port, [*typed[4:-1], "0", "r", typed[-1], ""])
    assert done.json["bands"] == assessed and "max of 4: 31.5 ± 4.1" in done.err
    with Log("t.db") as log:
        assert 91 in [entry.record.reading for entry in log.entries()]


def test_a_skipped_band_is_no_pass(measure):
    done = measure("sim", [*plans.TYPED[:-4], "s"], status=3)
    assert done.json["simulated"] and "200–400 MHz: right was not measured." in done.json["remarks"]
