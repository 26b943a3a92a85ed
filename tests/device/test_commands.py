"""The command set, on MicroPython over a pty, from clients that know nothing of kurtomax."""

import random
import zlib

import pytest
import pyvisa

from kurtomax.instrument.simulator import Simulator
from support import READINGS, Terminal, behind_a_pty, unix_port, until


@pytest.fixture
def simulator(profile):
    unix_port()
    with Simulator(profile) as running:
        yield running


@pytest.fixture
def terminal(simulator):
    with Terminal(simulator.port) as opened:
        yield opened


def sealed(text):
    return f"{text}*{zlib.crc32(text.encode()):08x}"


def test_pyvisa(simulator):
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(f"ASRL{simulator.port}::INSTR", read_termination="\n", timeout=10000) as visa:
        assert visa.query("*IDN?").startswith("kurtomax,ukurtomax,")
        for x in READINGS:
            visa.write(f"SERies:ADD {x}")
        visa.write("SER:ADD nan")
        visa.write("NO:SUCH:THING")
        n, value, u_a, _, _, _, _, k, U, low, high, *_ = visa.query_ascii_values("FETCh?")
        assert [n, value, u_a, k, U] == pytest.approx([4, 41.5, 1.14949, 1.94907, 6.03134], rel=1e-5)
        assert [41.5 - low, high - 41.5] == pytest.approx([41.5 - 36.199, 49.691 - 41.5], rel=1e-3)
        assert [visa.query("syst:err?").split(",")[0] for _ in range(3)] == ["-224", "-113", "0"]


def test_the_shipped_main_runs_from_source_in_96_kb(flash):
    with behind_a_pty(flash, "main.py") as port, Terminal(port) as terminal:
        until(lambda: terminal.ask("\x03\x03").startswith("-101"))
        terminal.send("budget:class 1.7320508", *(f":Series:Add {x}\r" for x in READINGS))
        assert float(terminal.ask("fetc?").split(",")[8]) == pytest.approx(4.10055, rel=1e-5)


def test_the_host_on_a_uart(flash):
    (flash / "kurtomax.cfg").write_bytes(b"host_uart = 0\nhost_tx = 0\nhost_rx = 1\n")
    start = "import hardware, sys\nhardware.UART = lambda *a, **k: open(0, 'r+b')\nimport main"
    with behind_a_pty(flash, "-c", start, heap="160k") as port, Terminal(port) as terminal:
        assert terminal.ask("*IDN?").split(",")[2] == "1234"


def test_changing_the_budget_drops_the_calibration(terminal):
    terminal.send("SER:ADD 1")
    assert "NAN" not in terminal.ask("FETC?")
    terminal.send("BUDG:CERT 3,2")
    assert terminal.ask("FETC?").startswith("-230")
    fields = terminal.ask("SER:ADD 1;FETC?").split(",")
    assert (float(fields[3]), fields[9:11]) == (pytest.approx((2.46821**2 + 1.5**2) ** 0.5, rel=1e-5), ["NAN", "NAN"])
    assert terminal.ask("PROF:SEL radiated-10m;BUDG?").endswith(",1")


def test_a_p_without_tables_gives_no_interval(terminal):
    assert terminal.ask("SER:PROB 0.99;SER:ADD 1;FETC?").split(",")[9:12] == ["NAN", "NAN", "0.99"]
    terminal.send("SER:PROB 0.5")
    assert terminal.ask("SER:PROB?;*RST;SER:PROB?;BUDG?").split(";")[:2] == ["0.99", "0.95"]


def test_length_statistic_and_correction(terminal):
    terminal.send("SER:STAT MEAN", "SER:LENG 2", "SER:CORR 10", *(f"SER:ADD {x}" for x in (1, 2, 7)), "SER:ADD 9.91e37")
    terminal.send("REC?")
    lines = [terminal.read() for _ in range(5)]
    assert all(line == sealed(line[:-9]) for line in lines[:4])
    records = [line[:-9].split(",") for line in lines[:4]]
    assert [[r[i] for i in (2, 4, 7, 8, 10, 11)] for r in records[:3]] == [
        ["1", "1", "mean", "11", "1", "11"],
        ["2", "1", "mean", "12", "2", "11.5"],
        ["3", "2", "mean", "17", "1", "17"],
    ]
    assert records[3][7:] == ["no-value"]
    assert lines[4].split(",")[1:3] == ["1", "4"]


def test_a_repeated_frame_runs_once(terminal):
    frame = sealed("@,a1,SER:ADD 5")
    assert terminal.ask(frame) == terminal.ask(frame)
    assert terminal.ask(frame.replace("ADD 5", "ADD 6")).startswith("-360")
    assert ",1,The instrument has restarted" in terminal.ask(sealed("@0badb007,a2,SER:ADD 7"))
    assert terminal.ask("FETC?").startswith("1,5,")


def test_garbage_gets_an_error_and_measuring_goes_on(terminal):
    terminal.send("SER:ADD 5")
    for junk, code in ((b"x" * 100_000, "-363"), (b"\xff\x00\x03\x04", "-101"), (b"hello", "-113"), (b"A:B?", "-113")):
        assert terminal.ask(junk).startswith(code)
    # Nobody reads the replies to this flood.
    terminal.send(random.Random(1).randbytes(200_000), "SER:ADD 6", "*IDN?")
    until(lambda: terminal.read().startswith("kurtomax"))
    assert terminal.ask("FETC?").startswith("2,6,")


def test_a_host_that_does_not_read_never_holds_up_the_readings():
    unix_port()
    with Simulator(readings=range(600), rate=1000, display=True) as simulator, Terminal(simulator.port) as terminal:
        frames = set()
        # The display shows that readings go on while the replies pile up.
        until(lambda: terminal.send("REC?") or frames.add(simulator.frame()) or len(frames - {None}) >= 4)
        terminal.send("SYST:ERR?")
        assert "-430" in terminal.serial.read_until(b"were not read").decode()


def test_syst_repl_ends_the_program(simulator, terminal):
    terminal.send("SYST:REPL")
    assert until(lambda: not simulator.running())
