"""Benchmarks of the firmware on the emulated Pico, by its own clock."""

import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from kurtomax.instrument import deploy, firmware, link
from kurtomax.instrument.client import SLOW, Instrument, connect
from kurtomax.instrument.link import LinkLost
from kurtomax.logbook.log import Log
from kurtomax.logbook.recorder import Recorder
from kurtomax.tables.profile import Profile
from pico import Pico

CONFIG = """
source = adc
source_unit = dBm
adc_pin = 26
slope = 25
intercept = -84
lowest = -70
highest = 10
length = 10
limit = 70
"""
DISPLAY = "display_i2c = 0\ndisplay_sda = 8\ndisplay_scl = 9\n"
SCRIPT = Path(__file__).parent / "board" / "on_pico.py"
RELEASE = Path(__file__).parents[1] / "tests" / "data" / "release-0.3.0.zip"


@contextmanager
def repl(pico: Pico) -> Iterator[Any]:
    """mpremote's transport, with the instrument stopped. Afterwards the board starts again."""
    with deploy.raw_repl(pico.port) as board:
        yield board
        board.exit_raw_repl()
        board.serial.write(b"\x04")


@contextmanager
def running(pico: Pico) -> Iterator[Instrument]:
    """The instrument, once it has started."""
    for tries_left in range(10, -1, -1):
        try:
            with connect(pico.port):
                break
        except LinkLost:
            if not tries_left:
                raise
    with connect(pico.port) as instrument:
        yield instrument


def install(pico: Pico, profiles: list[Profile], config: str) -> None:
    pico.set(volts=1.0, noise=0.2)
    await_format(pico)
    deploy.deploy(pico.port, profiles, config)


def await_format(pico: Pico) -> None:
    """A new board formats its flash first."""
    wait(pico, 0.3)


def on_board(pico: Pico, call: str) -> Any:
    """The value of a function of board/on_pico.py."""
    with repl(pico) as board:
        board.enter_raw_repl(soft_reset=True)
        board.exec(SCRIPT.read_bytes())
        return deploy.call(board, call)


def cycles(pico: Pico, profile: Profile, short: bool) -> int:
    return on_board(pico, f"cycles({profile.id!r}, {short})")


class Logged(NamedTuple):
    """`rate` is in readings a second, from the logger's start or a later gap. `said` is what its user was told."""

    rate: float
    gaps: list[int]  # the number of records that each lost
    said: list[str]
    erased: int  # sectors of flash, meanwhile


# The host's clock runs up to twenty times as fast as the emulator's. It must not take a prompt reply for a lost one.
@patch.object(link, "SILENCE", 3.0)
def logged(
    pico: Pico,
    profile: str,
    length: int,
    interval: float,
    late: bool = False,
    count: int = 1500,
    known: Sequence[Profile] = (),
) -> Logged:
    """A `late` logger starts only when the instrument's ring has overrun. `length` is of each series, or 0.

    The log has the `known` profiles already, and fetches any other from the instrument.
    """
    said: list[str] = []
    with tempfile.TemporaryDirectory() as folder, Log(Path(folder, "a.db"), True) as log, running(pico) as instrument:
        instrument.select(profile)
        instrument.command(f"SER:LENG {length}")
        for each in known:
            log.add_profile(each)
        recorder = Recorder(log, instrument)
        if not late:
            recorder.drain()
        first, erased = instrument.status().last, pico.set()["erased"]
        instrument.command(f"TRIG:INT {interval}")
        start = first
        while late and (start := instrument.status().last) < first + 600:
            time.sleep(0.5)
        entries = [entry for batch in recorder.follow(count, said.append) for entry in batch]
        erased = pico.set()["erased"] - erased
        instrument.command("TRIG:INT 0")
    gaps = [i for i, entry in enumerate(entries) if entry.record.kind == "gap"]
    records = [entry.record for entry in entries[max(gaps, default=0) :]]
    times = [record.ms for record in records if record.result and record.seq > start]
    rate = 1000 * (len(times) - 1) / (times[-1] - times[0])
    return Logged(rate, [entries[i].lost or 0 for i in gaps], said, erased)


def pause(instrument: Instrument, event: Callable[[], object]) -> int:
    """The longest time in ms between two readings around an event, where they are due every 20 ms."""
    instrument.command("TRIG:INT 0.02")
    time.sleep(0.2)
    first = instrument.status().last
    event()
    time.sleep(0.5)
    instrument.command("TRIG:INT 0")
    records, _ = instrument.records(first - 1, 256)
    if records[0].seq != first:
        raise RuntimeError("the event outlasted the instrument's ring")
    return max(later.ms - earlier.ms for earlier, later in pairwise(records))


def pauses(pico: Pico, other: str) -> dict[str, int]:
    """`other` names a stored profile that is not in force."""
    with running(pico) as instrument:

        def stall() -> None:
            pico.set(stalled=True)
            instrument.link._serial.write(b"REC? 0,20\n" * 3)  # and nobody reads the replies
            wait(pico, 1.5)
            pico.set(stalled=False)

        events: dict[str, Callable[[], object]] = {
            "display refresh": lambda: wait(pico, 0.5),
            "statistic": lambda: instrument.command("SER:STAT MEAN", SLOW),
            "p": lambda: instrument.command("SER:PROB 0.99", SLOW),
            "profile": lambda: instrument.select(other),
            "stalled host": stall,
        }
        return {name: pause(instrument, event) for name, event in events.items()}


def journal_pause(pico: Pico, seconds: float = 4) -> tuple[int, int]:
    """While no host follows, so that batches are written. With the number of sectors that they erased."""
    with running(pico) as instrument:
        before = pico.set()["erased"]
        return pause(instrument, lambda: wait(pico, seconds)), pico.set()["erased"] - before


def wait(pico: Pico, seconds: float) -> None:
    end = pico.seconds + seconds
    while pico.seconds < end:
        time.sleep(0.05)


def library_heaps(pico: Pico) -> tuple[int, int]:
    """Of today's plain library, and of release 0.3.0's. Both are loaded from source."""
    names = [f"ukurtomax/{name}.py" for name in ("__init__", "budget", "maximum", "mean", "series", "tables")]
    with repl(pico) as board, zipfile.ZipFile(RELEASE) as release:
        for folder in ("new", "new/ukurtomax", "old", "old/ukurtomax"):
            board.fs_mkdir(folder)
        for name in names:
            board.fs_writefile(f"new/{name}", firmware.library()[name].read_bytes())
            board.fs_writefile(f"old/{name}", release.read(f"device/{name}"))
    return on_board(pico, "library_heap('new')"), on_board(pico, "library_heap('old')")


def upload_seconds(pico: Pico, profile: Profile) -> float:
    with running(pico) as instrument:
        start = pico.seconds
        instrument.upload(profile.renamed(f"upload {profile.id}"))
        return pico.seconds - start
