"""A board in the field: the firmware on unix MicroPython with a button, a display and a receiver, and no host."""

import importlib.util
import shutil
from contextlib import contextmanager

from kurtomax.instrument import firmware
from kurtomax.instrument.simulator import Simulator
from kurtomax.live import itinerary

CONFIG = (
    "source=scpi;source_unit=dBuV;source_uart=1;source_tx=4;source_rx=5;tune=FREQ:CENT {}Hz;"
    "read_button=2;display_i2c=0;display_sda=8;display_scl=9"
)
START = """
import os
import hardware
from hardware import I2C, Pin, run, start
from receivers import Receiver
from ukurtomax import journal, screens
from ukurtomax.guide import STEP

receiver = Receiver([])
app = start({config!r})
guide, instrument, stood_at = app.guide, app.instrument, []

def press(ms=60, pin=2):
    Pin.levels[pin] = 0
    run(app, ms)
    Pin.levels[pin] = 1
    run(app, 300)

def choose(choice):
    press(800)
    for _ in range(screens.CHOICES.index(choice)):
        press()
    press(800)

def read(*levels):
    for level in levels:
        while guide.screen != STEP or guide.counts[guide.index] == guide.step.readings:
            press()
        receiver.answers.append(lambda r: stood_at.append(r.hz) or "%s\\n" % level)
        press()

def shown():
    if guide.screen == STEP:
        lines, last = screens.of_the_step(guide)
        lines = list(lines[:5]) + [lines[5] or last]
    else:
        lines = screens.text(guide)
    assert max(map(len, lines)) <= 16, lines
    return [" ".join(line.split()) for line in lines]

run(app, 50)
"""


class Field:
    def __init__(self, flash, on_micropython):
        self.flash, self._run = flash, on_micropython
        shutil.copy(importlib.util.find_spec("ssd1306").origin, flash)

    def deploy(self, plan):
        steps = itinerary.of(plan)
        for profile in steps.profiles:
            firmware.store_profile(self.flash, profile)
        for name, data in steps.files({"source": "scpi"}).items():
            (self.flash / name).write_bytes(data)
        return steps

    def boot(self, code, result="None", config=CONFIG):
        """Power on, do that, and cut the power."""
        return self._run(f"{START.format(config=config)}\n{code}\nprint(repr(({result})))")

    @contextmanager
    def plugged_in(self):
        """Yields its port. What the host does to its flash stays."""
        field = self

        class Board(Simulator):
            def _install(self):
                super()._install()
                for name in ("journal", "profiles", "kurtomax.steps"):
                    if (kept := field.flash / name).exists():
                        (shutil.copytree if kept.is_dir() else shutil.copy)(kept, self.folder / name)

        with Board(serial="1234") as board:
            yield board.port
            if (board.folder / "journal").exists():
                shutil.rmtree(self.flash / "journal", ignore_errors=True)
                shutil.copytree(board.folder / "journal", self.flash / "journal")
