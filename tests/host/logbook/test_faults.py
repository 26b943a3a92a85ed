"""Logging from the real firmware, on MicroPython, while things go wrong."""

import csv
import io
import os
import random
import re
import signal
import sqlite3
import subprocess
import threading
import time
from contextlib import closing
from datetime import UTC, datetime

import pytest

import kurtomax
from cable import Cable
from kurtomax.instrument import link, ports
from kurtomax.instrument.simulator import Simulator
from kurtomax.logbook.log import Log
from kurtomax.logbook.recompute import recompute
from kurtomax.logbook.recorder import Recorder
from support import KURTOMAX, RELEASES, behind_a_pty, read_some, unix_port, until

LEVELS = [round(36 + 6 * random.Random(i).random(), 2) for i in range(3000)]


@pytest.fixture(autouse=True)
def _micropython():
    unix_port()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "test.db"


def stored(path):
    with Log(path) as log:
        assert recompute(log).differing == 0
        return [entry.record.reading if entry.record.result else entry.record.kind for entry in log.entries()]


def logger(port, path, **options):
    command = [*KURTOMAX, "log", "--port", port, "--out", str(path)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", **options)


@pytest.mark.long
def test_one_byte_in_a_thousand_damaged_each_way(tmp_path, path, profile):
    with (
        Simulator(config="length = 7") as simulator,
        Cable(simulator.port, tmp_path / "port", 1e-3) as cable,
        kurtomax.connect(cable.port) as instrument,
        Log(path, write=True) as log,
    ):
        instrument.upload(profile)
        recorder = Recorder(log, instrument)
        for i, x in enumerate(LEVELS[:1000], 1):
            instrument.add(x)
            if i % 100 == 0:
                recorder.drain()
        assert min(cable.errors) > 50
        assert (recompute(log).checked, log.profile(profile.id)) == (1000, profile)
    assert stored(path) == LEVELS[:1000]


def test_a_free_running_source_over_a_noisy_cable(cli, tmp_path, path, profile):
    with Simulator(profile, LEVELS, 100) as simulator, Cable(simulator.port, tmp_path / "port", 1e-3) as cable:
        cli("log", "--port", cable.port, "--out", path, "--count", 400)
    assert stored(path) == LEVELS[:400]


@pytest.mark.parametrize("renamed", [False, True])
def test_a_cable_pulled_and_put_back(tmp_path, path, monkeypatch, renamed):
    with Simulator(None, LEVELS, 20) as simulator, Cable(simulator.port, tmp_path / "ttyACM0") as cable:
        monkeypatch.setattr(ports, "available", lambda: [ports.Port(cable.port, "", "2e8a:0005", "e66", "")])

        def said(text):
            heard.append(text)
            if len(heard) == 1:
                time.sleep(0.5)
                cable.port = str(tmp_path / f"ttyACM{int(renamed)}")
                cable.plug(b"ets Jun  8 2016\r\nrst:0x1 (POWERON_RESET)\xff\x00$1,=*\r\n>>> ")

        heard, pulled = [], False
        with kurtomax.connect(cable.port) as instrument, Log(path, write=True) as log:
            for _ in Recorder(log, instrument).follow(30, said):
                if not pulled:
                    cable.pull()
                    pulled = True
    assert "connection was lost" in heard[0] and heard[-1] == f"{cable.port}: connected again"
    assert stored(path) == LEVELS[:30]


def test_an_overrun_and_a_restart_are_stored_shown_and_exported(cli, path, profile):
    with Simulator(profile) as simulator:
        for count, wanted in ((3, 3), (300, 256), (None, 2)):
            if count is None:
                simulator.restart()
            with kurtomax.connect(simulator.port) as instrument:
                for x in LEVELS[: count or 2]:
                    instrument.add(x)
            shown = cli("log", "--port", simulator.port, "--out", path, "--count", wanted).out
            assert ("GAP" in shown) == (count != 3)
    assert stored(path) == [*LEVELS[:3], "gap", *LEVELS[44:300], "gap", *LEVELS[:2]]
    rows = list(csv.DictReader(io.StringIO(cli("export", path).out)))
    assert [(row["lost"], row["note"][:24]) for row in rows if row["kind"] == "gap"] == [
        ("44", "records 4 to 47 were los"),
        ("", "the instrument restarted"),
    ]
    assert abs((datetime.now(UTC) - datetime.fromisoformat(rows[-1]["utc"])).total_seconds()) < 600
    assert "lacks part of their series" in cli("recompute", path, status=3).out
    assert [event["kind"] for event in cli("report", path, "--json").json["events"]] == ["gap", "gap"]


def test_a_restart_while_logging(path):
    with (
        Simulator(None, LEVELS, 200) as simulator,
        kurtomax.connect(simulator.port) as instrument,
        Log(path, write=True) as log,
    ):
        for batch, _ in enumerate(Recorder(log, instrument).follow(100)):
            if batch == 0:
                simulator.restart()
    before = stored(path).index("gap")
    assert stored(path) == [*LEVELS[:before], "gap", *LEVELS[: 100 - before]]


def test_a_profile_replaced_before_its_records_were_fetched(path, profile):
    with Simulator(profile) as simulator, kurtomax.connect(simulator.port) as instrument, Log(path, write=True) as log:
        for command in (
            "SER:ADD 1",
            "BUDG:ADD u-shaped,1,2,9",
            "SER:ADD 2",
            "BUDG:ADD trapezoidal,1,1,INF,0.5",
            "SER:ADD 3",
        ):
            instrument.command(command)
        entries = Recorder(log, instrument).drain()
        assert [len(log.profile(entry.record.profile).budget.rows) for entry in entries] == [14, 15, 16]
        assert (recompute(log).checked, recompute(log).differing) == (3, 0)


def test_killed_at_any_moment(cli, path, profile):
    draw, shown = random.Random(5), []
    with Simulator(profile, LEVELS, 40) as simulator:
        for stop in [signal.SIGKILL] * 6 + [signal.SIGINT, signal.SIGTERM]:
            with logger(simulator.port, path) as process:
                lines = process.stdout.readline()
                time.sleep(draw.random() * 0.2)
                process.send_signal(stop)
                lines += process.stdout.read()
                assert "Traceback" not in process.stderr.read()
            assert process.returncode == (-stop if stop == signal.SIGKILL else 0)
            shown += [int(seq) for seq in re.findall(r"Z +(\d+) .*\n", lines)]
            assert len(stored(path)) >= shown[-1]
        cli("log", "--port", simulator.port, "--out", path, "--count", 5)
    assert shown == sorted(set(shown))
    assert stored(path) == LEVELS[: len(stored(path))]
    cli("recompute", path)


def test_a_full_disk(cli, path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (48_000, 48_000))

    with Simulator(None, LEVELS[:250], 500) as simulator:
        with logger(simulator.port, path, preexec_fn=limit) as process:
            out, err = process.communicate(timeout=60)
        assert process.returncode == 2 and "disk is full" in err.splitlines()[-1]
        kept = len(stored(path))
        assert 0 < len(out.splitlines()) <= kept < 250
        cli("log", "--port", simulator.port, "--out", path, "--count", 250 - kept)
    assert stored(path) == LEVELS[:250]


def test_a_reader_that_holds_the_log_only_delays_it(path, monkeypatch):
    monkeypatch.setattr("kurtomax.logbook.log.PATIENCE", 0.05)
    with kurtomax.connect(Simulator(None, LEVELS, 50)) as instrument, Log(path, write=True) as log:
        reader = sqlite3.connect(path)
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM records").fetchall()
        said = []
        list(Recorder(log, instrument).follow(9, lambda text: said.append(text) or reader.close()))
    assert "holding the log" in said[0] and stored(path) == LEVELS[:9]


@pytest.mark.long
def test_other_firmware_that_steps_seldom(cli, path, flash):
    loop = "import time\nfrom ukurtomax.app import App\napp = App()\nfor i in range(200): app.instrument.add(i)\n"
    with behind_a_pty(flash, "-c", loop + "while 1: app.step(); time.sleep(0.5)", heap="320k") as port:
        cli("log", "--port", port, "--out", path, "--count", 60)
    assert stored(path) == list(range(60))


def test_a_second_logger(cli, path, tmp_path):
    with Simulator(None, LEVELS, 20) as simulator, logger(simulator.port, path) as first:
        try:
            first.stdout.readline()
            assert "another logger" in cli("log", "--port", "sim", "--out", path, status=2).err
            assert "in use" in cli("log", "--port", simulator.port, "--out", "other.db", status=2).err
            assert cli("export", path).out.count("\n") > 1
            assert first.stdout.readline()
        finally:
            first.terminate()
    assert not (tmp_path / "other.db").exists()
    assert stored(path) == LEVELS[: len(stored(path))]


@pytest.mark.long(every=3)
@pytest.mark.parametrize(
    ("babble", "message"),
    [(b"", "no answer"), (b"$GPGGA,1,2*47\r\n", "not a kurtomax"), (bytes(range(128, 256)), "not a kurtomax")],
)
def test_a_wrong_device_or_baud_rate(cli, path, babble, message):
    import tty

    device, host = os.openpty()
    tty.setraw(host)
    done = threading.Event()

    def talk():
        while not done.is_set():
            if read_some(device):
                os.write(device, babble)

    thread = threading.Thread(target=talk)
    thread.start()
    try:
        error = cli("log", "--port", os.ttyname(host), "--out", path, status=2).err
    finally:
        done.set()
        thread.join()
        os.close(device)
        os.close(host)
    assert message in error and f"{link.BAUD} baud" in error and not path.exists()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "not a kurtomax log"),
        ("CREATE TABLE records (x)", "not a kurtomax log"),
        (f"PRAGMA application_id = {0x4B584C47}; PRAGMA user_version = 4", "newer release"),
    ],
)
def test_other_files_are_left_alone(cli, path, script, message):
    if script:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(script)
    else:
        path.write_bytes(b"my notes")
    before = path.read_bytes()
    for command in (("log", "--port", "sim", "--out"), ("export",), ("report",), ("recompute",)):
        assert message in cli(*command, path, status=2).err
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE records SET U = U * 1.001 WHERE seq = 3", "record 3 .*: U is"),
        ("UPDATE records SET high = high - 0.01 WHERE seq = 4", "record 4 .*: high is"),
        ("UPDATE records SET reading = reading + 9 WHERE seq = 1", "record 1 .*: value is"),
        ("DELETE FROM records WHERE seq = 2", "no gap is marked"),
    ],
)
def test_recompute_finds_a_changed_log(cli, path, profile, change, message):
    with Simulator(profile, LEVELS, 100) as simulator:
        cli("log", "--port", simulator.port, "--out", path, "--count", 5)
    assert cli("recompute", path, "--json").json["checked"] == 5
    with closing(sqlite3.connect(path)) as database:
        database.executescript(change)
    assert re.search(message, cli("recompute", path, status=1).out)


def test_simulate_replays_from_the_first_connection(cli, file, path):
    command = [*KURTOMAX, "simulate", "--readings", str(file("38,2\n41,5\n")), "--rate", "1000", "--display", "d.png"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            until(lambda: os.path.exists("d.png"))
            start = datetime.now(UTC)
            assert "n=2" in cli("log", "--port", port, "--out", path, "--count", 2).out
        finally:
            process.terminate()
    with Log(path) as log:
        assert (datetime.fromisoformat(next(log.entries()).utc) - start).total_seconds() > -0.05
    assert process.returncode == 0


class SlowHost(Recorder):
    """Fetches 200 records a second at most."""

    def __init__(self, log, instrument):
        super().__init__(log, instrument)
        packed = instrument.link.packed
        instrument.link.packed = lambda after: time.sleep(0.01) or packed(after)


def test_the_instrument_waits_for_a_late_and_slow_logger_and_says_so(cli, path):
    with (
        Simulator(None, LEVELS * 10) as simulator,
        kurtomax.connect(simulator.port) as instrument,
        Log(path, write=True) as log,
    ):
        instrument.command("TRIG:INT 0.001")
        until(lambda: instrument.status().last > 400)
        said = []
        entries = [entry for batch in SlowHost(log, instrument).follow(600, said.append) for entry in batch]
    assert [entry.record.kind for entry in entries] == ["gap", *["max"] * 600]
    assert len(said) == 1 and "measuring more slowly" in said[0]
    assert "could not keep its interval" in str(cli("report", path, "--json").json["remarks"])


@pytest.mark.long(every=3)
@pytest.mark.parametrize("release", RELEASES)
def test_released_firmware_loses_one_stretch_to_a_late_logger(path, released_instruments, release):
    with (
        released_instruments[release](None, LEVELS * 10) as simulator,
        kurtomax.connect(simulator.port) as instrument,
        Log(path, write=True) as log,
    ):
        instrument.command("TRIG:INT 0.008")
        until(lambda: instrument.status().last > 300)
        entries = [entry for batch in Recorder(log, instrument).follow(400) for entry in batch]
    assert [entry.record.kind for entry in entries] == ["gap", *["max"] * 400]


def test_a_source_that_cannot_wait_is_not_chased(path):
    """At twice what the host can fetch, each gap must buy a long stretch without one."""
    with (
        Simulator(None, LEVELS * 10, 400) as simulator,
        kurtomax.connect(simulator.port) as instrument,
        Log(path, write=True) as log,
    ):
        until(lambda: instrument.status().last > 300)
        entries = [entry for batch in SlowHost(log, instrument).follow(400) for entry in batch]
        assert recompute(log).differing == 0
    assert entries[0].record.kind == "gap" and sum(entry.record.kind == "gap" for entry in entries) <= 12
