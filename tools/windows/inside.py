"""Checks that run in Windows's own Python. The argument names one."""

import ctypes
import subprocess
import sys
from pathlib import Path

import openpyxl

import kurtomax
from kurtomax.instrument.simulator import Simulator

KURTOMAX = [sys.executable, "-m", "kurtomax"]
assert sys.platform == "win32"


def ctrl_break() -> None:
    """The borrowed instrument gets its own series length back. Wine 8 cannot send the key, so its signal is raised."""
    script = """
import builtins, signal
from kurtomax.cli import main
builtins.input = lambda: signal.raise_signal(signal.SIGBREAK)
main()"""
    with Simulator(config="length = 7") as simulator:
        options = ("--receiver", "sim", "--port", simulator.port, "--log", "broken off.db")
        command = [sys.executable, "-c", script, "measure", "job\\plan.toml", *options]
        said = subprocess.run(command, capture_output=True).stderr
        assert b"Stopped" in said and b"Traceback" not in said, said
        with kurtomax.connect(simulator.port) as instrument:
            assert instrument.command("SER:LENG?") == "7"


def closed_pipe() -> None:
    command = [*KURTOMAX, "log", "--port", "sim", "--out", "piped.db"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as logger:
        assert logger.stdout and logger.stderr
        logger.stdout.readline()
        logger.stdout.close()
        said = logger.stderr.read()
    assert logger.returncode == 0 and b"Traceback" not in said and b"kurtomax: " not in said, said


def locked_workbook() -> None:
    """Opened for nobody else to share, as Excel may hold one."""
    openpyxl.Workbook().save("locked.xlsx")
    generic_read, share_nothing, open_existing = 0x80000000, 0, 3
    ctypes.windll.kernel32.CreateFileW(
        str(Path("locked.xlsx")), generic_read, share_nothing, None, open_existing, 0, None
    )
    for command in (["budget", "locked.xlsx"], ["series", "1", "--budget", "locked.xlsx"]):
        done = subprocess.run([*KURTOMAX, *command], capture_output=True)
        assert done.returncode == 2 and b"such as Excel" in done.stderr and done.stderr.count(b"\n") == 1, done.stderr


{check.__name__: check for check in (ctrl_break, closed_pipe, locked_workbook)}[sys.argv[1]]()
