"""A live test with pre-scans. The simulated vehicle's narrow emission reads 39.5 dBµV/m quasi-peak at `right`."""

import io
import subprocess

import pytest

from kurtomax.files.plans import read_plan
from kurtomax.instrument.simulator import Simulator
from kurtomax.logbook.log import Log
from kurtomax.receiver import connection
from kurtomax.simulation import example
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.example import NARROW_HZ
from kurtomax.simulation.receivers import ESR, MISBEHAVIOURS
from lab import LIMIT, Lab
from support import KURTOMAX

ANTENNA = "[[antenna]]\ndb = 10\n"
ENTER = [""] * 30


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def measure(cli, lab, monkeypatch):
    def run(keys, *options, limit=43, blocks=ANTENNA, status=0):
        lab.write("limit.toml", LIMIT.replace("400", "600").replace("level = 40", f"level = {limit}"))
        plan = lab.plan(blocks, 'bands_mhz = [100, 400, 600]\nrepeats = 2\ncoverage = "full"')
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{key}\n" for key in keys)))
        return cli("measure", plan, "--log", "t.db", "--json", *options, status=status)

    return run


@pytest.mark.long
def test_the_template_with_only_enter(cli, monkeypatch):
    cli("plan", "job")
    assert "--receiver" in cli("measure", "job/plan.toml", "--port", "sim", status=2).err
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 7))
    done = cli("measure", "job/plan.toml", "--port", "sim", "--receiver", "sim", "--json")
    worst = min(done.json["bands"], key=lambda band: band["margin"])
    assert worst["frequency_mhz"] == pytest.approx(NARROW_HZ / 1e6, abs=0.03) and worst["n"] == 4 + 1
    assert worst["level"] == pytest.approx(example.NARROW_LEVEL, abs=1) and done.json["searches"]
    assert (done.json["simulated"], done.json["seen"]) == (True, 1) and "So far" in done.err and " left]" in done.err
    again = cli("report", "job/plan-simulated.db", "--json").json
    assert again["bands"] == done.json["bands"] and "bandwidth 120 kHz, dwell 1 s or 15 s, attenuation 10 dB" in str(
        again["equipment"]
    )
    cli("recompute", "job/plan-simulated.db")


def test_the_emission_between_the_spots_fails(measure):
    band = measure(ENTER, "--receiver", "sim", limit=37, status=1).json["bands"][1]
    assert (band["position"], band["frequency_mhz"]) == ("right", pytest.approx(486.25, abs=0.03))


# The unit is set once, so only then can it be ignored.
@pytest.mark.long(every=4)
@pytest.mark.parametrize(
    ("misbehaviour", "after"), [(m, n) for m in MISBEHAVIOURS for n in (0, 1, 4) if m != "ignores" or not n]
)
def test_no_misbehaviour_gives_a_pass(measure, lab, monkeypatch, misbehaviour, after):
    monkeypatch.setattr(connection, "PATIENCE", 0.1)
    monkeypatch.setattr("kurtomax.receiver.measuring.PATIENCE", 0.3)
    monkeypatch.setattr("kurtomax.receiver.measuring.SLACK", 0)
    site = Bench(read_plan(lab.plan(ANTENNA)), example.site())
    site.arrange("left")
    with ESR(site, misbehaviour=misbehaviour, after=after) as receiver:
        done = measure(ENTER, "--receiver", receiver.resource, status=3)
    assert misbehaviour == "frozen" or "FAULT: " in done.err


def test_stopping_redoing_and_resuming(measure):
    # The ambient, then left; left again; and a stop before the ambient that follows the test.
    stopped = measure(["", "", "p antenna was loose", "", "", "q"], "--receiver", "sim", status=3).json
    assert "the ambient after the test was not measured" in stopped["summary"][0].lower()
    assert {row["reason"] for row in stopped["redone"]} == {"antenna was loose"}
    assert {(row["position"], row["repeat"]) for row in stopped["redone"]} == {("left", k) for k in ("scan", 1, 2)}
    resumed = measure(["", ""], "--receiver", "sim")
    assert "left" not in resumed.err.split("Set up: ")[1].splitlines()[0]


def test_a_kill_loses_nothing(measure, lab):
    measure(["q"], "--receiver", "sim", status=3)
    command = [*KURTOMAX, "measure", "plan.toml", "--log", "t.db", "--receiver", "sim"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        process.stdin.write("\n\n")
        process.stdin.flush()
        next(line for line in process.stderr if "max of 2" in line)
        process.kill()
    assert [band["n"] for band in measure(ENTER, "--receiver", "sim").json["bands"]] == [2, 2]


def test_each_antenna_has_its_own_set_up(measure):
    blocks = "[[antenna]]\ndb = 10\nto_mhz = 300\n[[antenna]]\ndb = 20\nfrom_mhz = 300"
    done = measure(ENTER, "--receiver", "sim", blocks=blocks)
    assert "Set up: right, with the antenna 20 dB\nEnter scans 300–600 MHz" in done.err
    assert done.json["bands"][1]["level"] == pytest.approx(40, abs=2.5)


def test_pre_scans_from_exports_and_typed_finals(measure, lab, cli, tmp_path):
    lab.scan("left-1", {150: 40, 450: 25}, "Peak", range(100, 601), 10, "dBuV")
    lab.scan("right-1", {200: 20, 500: 21}, "Peak", range(100, 601), 10, "dBuV")
    blocks = f'{ANTENNA}[receiver]\nunit = "dBuV"\ndetector = "quasi-peak"'
    done = measure(["30", "31.5", "v it is a burst", "20", "20.5", "15", "16", "17", "17.5"], blocks=blocks)
    assert [(b["frequency_mhz"], b["level"], b["n"]) for b in done.json["bands"]] == [(150, 41.5, 2), (450, 30.5, 2)]
    assert not done.json["simulated"]
    (tmp_path / "left-1.csv").unlink()
    assert cli("report", "t.db", "--json").json["bands"] == done.json["bands"]


def test_a_tinysas_readings_are_no_quasi_peak(cli, lab, monkeypatch):
    plan = lab.plan(f'{ANTENNA}[receiver]\ndetector = "quasi-peak"', "frequencies_mhz = [150, 300]\nambient = false")
    monkeypatch.setattr("sys.stdin", io.StringIO("a\na\n"))
    with Simulator(readings=[10, 11, 12, 13]) as simulator:
        cli("measure", plan, "--port", simulator.port, "--log", "t.db")
    with Log("t.db", write=True) as log, log._db:
        log._db.execute("""UPDATE notes SET body = replace(body, '"by": "simulated"', '"by": "tinysa"')""")
    assert "sample detector" in cli("report", "t.db", "--json", status=3).json["summary"][0]


@pytest.mark.parametrize(
    ("keys", "status", "mhz"),
    [(["20", "20.5"], 3, 150), (["31 at 150.3", "30.5"], 0, 150.3), (["31 at 170", "31", "30.5"], 0, 150)],
)
def test_typed_finals_of_a_line(measure, lab, keys, status, mhz):
    lab.scan("left-1", {150: 36, 450: 25}, "Peak", range(100, 601), 10, "dBuV")
    lab.scan("right-1", {200: 20, 500: 21}, "Peak", range(100, 601), 10, "dBuV")
    blocks = f'{ANTENNA}[receiver]\nunit = "dBuV"\ndetector = "quasi-peak"'
    done = measure([*keys, "24", "24.5", "19", "19.5", "20", "20.5"], blocks=blocks, status=status)
    assert done.json["finals"][0]["final_mhz"] == mhz and ("may have missed it" in done.err) == bool(status)
    assert "150 MHz (a line: search for it, and tune to it)" in done.err


def test_the_receivers_transducers_take_the_place_of_the_plans(measure, lab):
    bench = Bench(read_plan(lab.plan("")), example.site())
    bench.arrange("right")
    blocks = f'{ANTENNA}[receiver]\ntransducers = ["antenna"]'
    with ESR(bench, reading_low={"transducer"}) as receiver:  # which takes 10 dB off
        report = measure(ENTER, "--receiver", receiver.resource, blocks=blocks, status=None).json
    assert report["bands"][1]["level"] == pytest.approx(example.NARROW_LEVEL - 10, abs=1)
    assert "10 dB is not applied" in " ".join(report["remarks"])


def test_finals_where_the_operator_asks_join_the_test(measure):
    keys = ["f 144", "", "", "", "f 9", "f 144 above", "f 486,9 MHz Right", "q"]
    stopped = measure(["", *keys], "--receiver", "sim")
    assert "take that first" in stopped.err
    assert "outside the bands" in stopped.err and "'above' is not one of the positions" in stopped.err
    report = measure(ENTER, "--receiver", "sim").json
    assert report["bands"][1]["frequency_mhz"] == pytest.approx(NARROW_HZ / 1e6, abs=0.03)
    assert report["bands"][1]["n"] == 2 + 2
