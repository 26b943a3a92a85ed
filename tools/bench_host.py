"""Benchmarks of the host: logging, start-up, and large scans."""

import compileall
import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from kurtomax.files.traces import read_trace
from kurtomax.instrument.simulator import Simulator
from kurtomax.logbook.log import Log
from kurtomax.simulation import demo as vehicle
from kurtomax.tables.profile import Profile

T = TypeVar("T")
KURTOMAX = [sys.executable, "-m", "kurtomax"]
JUDGE = """
import pathlib, sys, time
from kurtomax.record import loader
start, file = time.perf_counter(), pathlib.Path(sys.argv[1])
loader.load(file).assess().deciding.exceeding
print(time.perf_counter() - start)
"""
RELEASE = "d4cd933"  # 0.3.0
LINE_BYTES = 921_600 / 10  # a second, at 8N1


def timed(job: Callable[[], T], repeats: int = 5) -> tuple[float, list[T]]:
    """The shortest time in seconds, and every result."""
    times, results = [], []
    for _ in range(repeats):
        start = time.perf_counter()
        results.append(job())
        times.append(time.perf_counter() - start)
    return min(times), results


def start_up(command: list[str]) -> float:
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def logging(profile: Profile, count: int) -> tuple[float, int, list[int]]:
    """`kurtomax log` from a source that keeps the ring full.

    Returns records a second, the records lost, and the logger's resident KB after a tenth and near the end.
    """
    readings = np.random.default_rng(1).uniform(36, 42, count).round(2).tolist()
    with tempfile.TemporaryDirectory(dir=".") as folder, Simulator(profile, readings, None, "length = 10") as simulator:
        path = Path(folder) / "bench.db"
        command = [*KURTOMAX, "log", "--port", simulator.port, "--out", str(path), "--count", str(count)]
        resident, start = [], 0.0
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as logger:
            for shown, _ in enumerate(logger.stdout or ()):
                start = start or time.perf_counter()
                if shown in (count // 10, count - 2000):
                    resident.append(int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(logger.pid)])))
        rate = count / (time.perf_counter() - start)
        with Log(path) as log:
            return rate, count - sum(entry.record.result is not None for entry in log.entries()), resident


def record_bytes(profile: Profile) -> float:
    """The mean length of a record on the wire."""
    from kurtomax.instrument.client import connect

    with connect(Simulator(profile, config="length = 10")) as instrument:
        for x in np.random.default_rng(1).uniform(36, 42, 100).round(2):
            instrument.add(x)
        return float(np.mean([len(line) + 10 for line in instrument.link.request("REC?")[1]]))


def reading(points: int) -> tuple[float, float]:
    """Seconds to read a plain export, with `read_trace` and with `numpy.loadtxt`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scan.csv")
        path.write_bytes(_export(np.random.default_rng(1), points))
        return timed(lambda: read_trace(path))[0], timed(lambda: np.loadtxt(path, delimiter=",", skiprows=1))[0]


def _export(rng: np.random.Generator, points: int) -> bytes:
    hz, levels = np.linspace(30e6, 1e9, points), rng.uniform(-5, 5, points)
    return (
        "Frequency (Hz),Level (dBuV)\n" + "".join(map("{:.1f},{:.3f}\n".format, hz.tolist(), levels.tolist()))
    ).encode()


def assess(points: int) -> tuple[float, float]:
    """Seconds for `kurtomax assess` on 12 scans, report included: at HEAD, and in release 0.3.0. The best of three."""
    with tempfile.TemporaryDirectory() as folder:
        plan = vehicle.write_test(Path(folder))
        plan.write_bytes(plan.read_bytes().replace(b"repeats = 4", b"repeats = 3"))
        rng = np.random.default_rng(1)
        for path in Path(folder).glob("scans/*"):
            if path.stem.endswith(("-4", "-pre-scan", "-recheck")):
                path.unlink()
            elif "ambient" not in path.stem:
                path.write_bytes(_export(rng, points))
        codes = [_sources(Path(folder, name), commit) for name, commit in (("now", "HEAD"), ("then", RELEASE))]
        now, then = np.min([[_assessing(plan, code) for code in codes] for _ in range(3)], axis=0)
        return now, then


def _sources(folder: Path, commit: str) -> str:
    """That commit's code, as a PYTHONPATH."""
    parts = ("host", "device", "shared_tables")
    archive = subprocess.check_output(["git", "archive", "--format=zip", commit, *parts], cwd=Path(__file__).parents[1])
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    compileall.compile_dir(folder, quiet=1)  # as pip does
    return os.pathsep.join(str(folder / part) for part in parts)


def _assessing(plan: Path, code: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [*KURTOMAX, "assess", str(plan), "--out", str(Path(folder, "report.html"))]
        environment = {**_own_cache(folder), "PYTHONPATH": code}
        return timed(lambda: subprocess.run(command, check=True, capture_output=True, env=environment), 1)[0]


def judging_again() -> tuple[float, float]:
    """Seconds to judge the demo's exports in a new process, without a report: at first, and the best of five more."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", JUDGE, str(vehicle.write_test(Path(folder)))]
        first, *later = (float(subprocess.check_output(command, env=_own_cache(folder))) for _ in range(6))
        return first, min(later)


def _own_cache(folder: str) -> dict[str, str]:
    return {**os.environ, "KURTOMAX_CACHE": str(Path(folder, "cache"))}
