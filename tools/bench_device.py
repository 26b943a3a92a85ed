"""Benchmarks of the firmware, on unix MicroPython with a board-sized heap."""

import ast
import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kurtomax.instrument import firmware
from kurtomax.instrument.simulator import micropython
from kurtomax.tables.profile import Profile

BOARD = Path(__file__).parent / "board"
CORE = ("__init__", "tables", "budget", "series", "maximum", "mean", "kurtomax_tables")
CORE_IN_USE = """
import gc
gc.collect()
before = gc.mem_alloc()
from ukurtomax import Budget, MaxSeries
budget = Budget()
budget.add("rectangular", 1)
series = MaxSeries(budget)
series.add(1)
series.result()
gc.collect()
print(gc.mem_alloc() - before)
"""


@contextmanager
def board(profile: Profile) -> Iterator[Path]:
    """A folder with the firmware as .mpy, the profile, and the benchmarks' scripts."""
    with tempfile.TemporaryDirectory() as folder:
        firmware.copy_to(Path(folder), True, {path.name: path for path in BOARD.glob("*.py")})
        firmware.store_profile(Path(folder), profile)
        yield Path(folder)


def run(folder: Path, *arguments: str, heap: int = 96) -> Any:
    """What the script prints, or None if it fails."""
    command = micropython(f"{heap}k")
    if not command:
        raise SystemExit("The benchmarks need the unix MicroPython, which has no wheel for this system.")
    environment = {**os.environ, "MICROPYPATH": "."}
    printed = subprocess.run([*command, *arguments], cwd=folder, env=environment, capture_output=True).stdout.decode()
    return None if "Traceback" in printed or not printed else ast.literal_eval(printed)


def least_heap(folder: Path) -> int:
    """In KB, down to which the short soak still passes."""
    heap = 96
    while all(run(folder, "-m", "soak", "20000", heap=heap - 1) or [None]):
        heap -= 1
    return heap


def mpy_sizes() -> tuple[int, int]:
    """Bytes of the core, and of the whole."""
    sizes = {name: len(data) for name, data in firmware.contents(True).items()}
    core = sum(size for name, size in sizes.items() if Path(name).stem in CORE and "sources" not in name)
    return core, sum(sizes.values())
