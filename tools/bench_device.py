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


@contextmanager
def board(profile: Profile) -> Iterator[Path]:
    """A folder with the firmware as .mpy, the profile, and the benchmark's script."""
    with tempfile.TemporaryDirectory() as folder:
        firmware.copy_to(Path(folder), True, {"speed.py": BOARD / "speed.py"})
        firmware.store_profile(Path(folder), profile)
        yield Path(folder)


def run(folder: Path, *arguments: str) -> Any:
    """What the script prints, or None if it fails."""
    command = micropython("96k")
    if not command:
        raise SystemExit("The benchmarks need the unix MicroPython, which has no wheel for this system.")
    environment = {**os.environ, "MICROPYPATH": "."}
    printed = subprocess.run([*command, *arguments], cwd=folder, env=environment, capture_output=True).stdout.decode()
    return None if "Traceback" in printed or not printed else ast.literal_eval(printed)
