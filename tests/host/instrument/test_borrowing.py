"""A host leaves an instrument as it found it, and works with each release's firmware too."""

import io
import sqlite3
from contextlib import closing

import pytest

import kurtomax
import plans
from kurtomax.instrument import link, ports
from kurtomax.instrument.simulator import Simulator
from support import EXAMPLE, READINGS, RELEASES, budget


@pytest.fixture(params=["today's", *RELEASES])
def kind(request):
    return Simulator if request.param == "today's" else request.getfixturevalue("released_instruments")[request.param]


def state(port):
    with kurtomax.connect(port) as instrument:
        return [instrument.command(query) for query in ("PROF:CAT?", "PROF:SEL?", "BUDG?", "SER:PROB?", "SER:CORR?")]


@pytest.mark.long(every=3)
def test_a_profile_of_the_same_name_survives(cli, file, kind, monkeypatch, tmp_path):
    lab = file(EXAMPLE.read_bytes(), "lab.csv")
    with kind(kurtomax.calibrate(budget(("normal", 7), name="lab"), 0.99), config="correction = 3") as simulator:
        before = state(simulator.port)
        shown = cli("series", *READINGS, "--budget", lab, "--port", simulator.port, "--json").json
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(plans.TYPED)))
        cli("measure", plans.write(tmp_path), "--port", simulator.port)
        assert state(simulator.port) == before and shown["high"] == pytest.approx(49.691, abs=0.01)
        simulator.restart()
        assert state(simulator.port) == before


def test_a_host_that_dies_leaves_the_stored_profiles_alone(profile):
    with Simulator(kurtomax.calibrate(budget(("normal", 7), name=profile.name))) as simulator:
        before = state(simulator.port)
        with kurtomax.connect(simulator.port) as instrument:
            instrument.lend(profile)
            assert instrument.status().profile == profile.id
        simulator.restart()
        assert state(simulator.port) == before


def test_logging_and_the_frequency(cli, kind, profile):
    with kind(profile, READINGS) as simulator:
        with kurtomax.connect(simulator.port) as instrument:
            instrument.command("SOUR:FREQ 5000000001")
            has_frequencies = instrument.protocol > 1
            for _ in READINGS:
                instrument.trigger()
        cli("log", "--port", simulator.port, "--out", "a.db", "--count", 4)
    assert cli("recompute", "a.db", "--json").json["checked"] == 4
    assert cli("export", "a.db").out.endswith(",5000000001\n" if has_frequencies else ",\n")


def test_released_firmware_asks_for_a_deploy(cli, released_instruments):
    with released_instruments["0.1.0"]() as simulator:
        assert "deploy first" in cli("series", 1, "--scatter", "gumbel", "--port", simulator.port, status=2).err


def test_packed_records_are_those_of_the_lines(profile):
    with kurtomax.connect(Simulator(profile, [*READINGS, 1e-7], config="correction = 0.1")) as instrument:
        for _ in range(6):  # the last is a fault
            instrument.command("*TRG")
        instrument.command("SER:ADD 12345.678901234")
        lines = instrument.link.request("REC?")[1]
        assert instrument.records(0)[0] == list(map(kurtomax.instrument.record.parse_record, lines)) and len(lines) == 7


@pytest.mark.parametrize(
    ("identity", "status"), [("kurtomax,ukurtomax,e661,0.1.0", 0), ("kurtomax,ukurtomax,e661,0.2.0", 1)]
)
def test_a_released_board_that_claimed_15_digits(cli, identity, status):
    with Simulator(readings=[1000.1, 1000.2, 1000.4], rate=None) as simulator:
        cli("log", "--port", simulator.port, "--out", "a.db", "--count", 3)
    with closing(sqlite3.connect("a.db")) as log, log:
        log.execute("UPDATE boots SET identity = ?", [identity])
        log.execute("UPDATE records SET u_a = u_a * 1.0003")  # as single precision would have it
        log.executescript("DROP TABLE seals; PRAGMA user_version = 2")  # those releases kept no checksums
    cli("recompute", "a.db", status=status)


@pytest.mark.parametrize(("usb", "order"), [("10c4:ea60", "dtr- rts- open dtr+ rts+"), ("2e8a:0005", "open")])
def test_a_cp210x_on_windows_is_opened_without_a_reset(monkeypatch, usb, order):
    steps = []

    class Device:
        def __setattr__(self, line, level):
            steps.append(line + "-+"[level])

        def open(self):
            steps.append("open")

    monkeypatch.setattr(ports, "available", lambda: [ports.Port("COM5", "", usb, "", "")])
    monkeypatch.setattr(link.sys, "platform", "win32")
    link._open(Device(), "com5")
    assert " ".join(steps) == order
