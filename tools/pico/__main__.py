"""Runs the emulated Pico until Ctrl-C. The first line printed is its port."""

import contextlib
import signal
import sys

from pico import Pico
from pico.parts import Unavailable

signal.signal(signal.SIGTERM, signal.default_int_handler)
try:
    with Pico() as board, contextlib.suppress(KeyboardInterrupt):
        board.set(volts=1.0, noise=0.1)
        print(board.port, flush=True)
        print(
            "An emulated Pico with stock MicroPython, about 1 V on its ADC, and a display on I2C 0.\n"
            f"Try:  kurtomax deploy --port {board.port}\nCtrl-C stops it, and its files are then gone.",
            file=sys.stderr,
        )
        sys.exit(board.wait())
except Unavailable as reason:
    sys.exit(str(reason))
