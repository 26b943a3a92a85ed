"""What several test modules share."""

import json
import os
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import serial

from kurtomax.instrument.simulator import micropython
from kurtomax.uncertainty.budget import Budget, Row

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
RELEASES = ("0.1.0", "0.2.0", "0.3.0")
EXAMPLE = ROOT / "host" / "kurtomax" / "examples" / "radiated-10m.csv"
MAX_SERIES = json.loads((DATA / "max-series.json").read_bytes())
PUBLISHED = {case["id"]: case for case in json.loads((DATA / "published.json").read_bytes())["cases"]}
READINGS = [38.2, 41.5, 36.9, 40.1]
FIELDS = ("value", "u_a", "u_b", "u_c", "excess", "k", "U")
KURTOMAX = [sys.executable, "-m", "kurtomax"]


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def unix_port(heap="320k"):
    require(micropython(), "the unix MicroPython")
    return micropython(heap)


def budget(*rows, **details):
    """From (law, u) or (law, u, dof)."""
    made = [Row(f"x{i}", law, u, 1.0, *dof) for i, (law, u, *dof) in enumerate(rows)]
    return Budget(tuple(made), **{"name": "test", **details})


def reference_budget(name):
    return budget(*MAX_SERIES["budgets"][name], name=name)


def published_budget(key):
    case = PUBLISHED[key]
    rows = [
        Row(r["name"], r["distribution"], r["u"], r["sensitivity"], r["dof"] or float("inf"), r["estimate"])
        for r in case["rows"]
    ]
    return Budget(tuple(rows), key, model=case.get("model", ""))


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return outcome


class Terminal:
    """A client that knows nothing of kurtomax: lines out, lines in."""

    def __init__(self, port):
        self.serial = serial.serial_for_url(port, timeout=10, write_timeout=20)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.serial.close()

    def send(self, *lines):
        for line in lines:
            self.serial.write((line.encode() if isinstance(line, str) else line) + b"\n")

    def read(self):
        line = self.serial.readline()
        assert line.endswith(b"\n"), f"no whole line came, only {line!r}"
        return line.decode().strip()

    def ask(self, line):
        self.send(line)
        return self.read()


@contextmanager
def behind_a_pty(folder, *arguments, heap="320k"):
    """The unix port in `folder`, with a pty for its console. Yields the port's name."""
    command = unix_port(heap)
    import tty

    board, host = os.openpty()
    tty.setraw(host)
    environment = {**os.environ, "MICROPYPATH": "lib:."}
    with subprocess.Popen([*command, *arguments], cwd=folder, env=environment, stdin=board, stdout=board) as process:
        try:
            yield os.ttyname(host)
        finally:
            process.kill()
            os.close(board)
            os.close(host)


def read_some(descriptor, seconds=0.01):
    return os.read(descriptor, 4096) if select.select([descriptor], [], [], seconds)[0] else b""
