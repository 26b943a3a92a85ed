"""A Pico that was in use, and the watchdog, which needs the chip's own registers."""

import pytest

from bench_pico import repl, running
from pico import Pico
from pico.parts import Unavailable
from support import require, until

pytestmark = pytest.mark.long
TIMER = "import machine\nticker = machine.Timer(period=%d, callback=lambda _: print('OK> tick'))\n"
OLD_MAIN = f"""{TIMER % 50}
import os, time
dog = machine.WDT(timeout=3000)
os.mkdir("logs")
os.chdir("logs")
kept = [bytearray(10000) for _ in range(15)]
print("running")
while True:
    dog.feed()
    time.sleep(0.1)
"""


@pytest.fixture(scope="module")
def pico():
    try:
        board = Pico()
    except Unavailable as reason:
        require(False, f"the emulated Pico ({reason})")
    with board:
        yield board


def wait(pico, seconds):
    until(lambda end=pico.seconds + seconds: pico.seconds > end, 120)


def test_from_an_old_program_to_an_instrument_with_a_watchdog(cli, file, pico):
    with repl(pico) as board:
        board.fs_writefile("boot.py", (TIMER % 200).encode())
        board.fs_writefile("main.py", OLD_MAIN.encode())
    wait(pico, 1)
    refused = cli("deploy", "--port", pico.port, "--config", file("series_button = 30"), status=1)
    assert "this RP2040 has no pin 30" in refused.err
    with repl(pico) as board:
        board.fs_rmdir("/logs")  # which shows that the old program has run
    wait(pico, 1)
    config = file("watchdog = 2\ndisplay_i2c = 0\ndisplay_sda = 8\ndisplay_scl = 9\ndisplay_controller = sh1106")
    assert "self-test passed" in cli("deploy", "--port", pico.port, "--config", config, "--replace-main").out

    pico.set(restarting=True)
    with running(pico) as instrument:
        boot = instrument.status().boot
        wait(pico, 3)
        instrument.command("BUDG:ADD normal,1")
        assert (instrument.status().boot, instrument.problem) == (boot, "")
        assert "display" not in [record.kind for record in instrument.records(0)[0]]

    with repl(pico) as board:
        board.soft_reset()  # as mpremote begins
        board.exec("import os; os.remove('boot.py'); alive = True")
        wait(pico, 3)
        assert board.eval("alive")
        board.exec_raw_no_follow("import time\nfrom ukurtomax.app import App\nApp().run(lambda: time.sleep(999))")
        wait(pico, 1)
    with running(pico) as instrument:  # only the watchdog can have ended that
        assert instrument.status().boot != boot
