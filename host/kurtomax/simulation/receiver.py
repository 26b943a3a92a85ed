"""A simulated EMI receiver with the commands of an R&S ESR, on a TCP port of this computer.

It starts as somebody left it, keeps its last result until a new measurement has ended, and can be told to misbehave.
"""

import re
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import numpy as np

from kurtomax.uncertainty.laws import Floats
from ukurtomax.sources import DBM_TO_DBUV

IDENTITY = "Rohde&Schwarz,ESR-7,simulated,3.48"
MISBEHAVIOURS = (
    "refuses",
    "ignores",
    "overload",
    "no value",
    "drops the line",
    "never starts",
    "short trace",
    "frozen",
)
MEASURING_TIME = 0.001  # seconds, whatever the dwell time
NO_VALUE = 9.91e37
OVERLOAD_LEVEL = 90.0  # dBµV
_CHOICES = {
    "INST": ("SAN", "REC"),
    "FORM": ("REAL", "ASC"),
    "CALC:UNIT:POW": ("DBM", "DBUV"),
    "FREQ:MODE": ("CW", "SCAN"),
    "DET1": ("AVER", "POS", "QPE", "RMS"),
    "DET:REC": ("AVER", "POS", "QPE", "RMS"),
    "DISP:TRAC1:MODE": ("MINH", "WRIT", "MAXH"),
    "INIT:CONT": ("1", "0"),
    "INIT2:CONT": ("1", "0"),
}
_FREQUENCIES = ("FREQ:CENT", "FREQ:STAR", "FREQ:STOP", "SCAN1:STAR", "SCAN1:STOP")
_BANDWIDTHS = (200, 9e3, 120e3, 1e6)

_DETECTORS = {"POS": "peak", "QPE": "quasi-peak", "AVER": "average", "RMS": "average"}

# The levels at the input in dBµV: at each frequency in turn, for a detector, a bandwidth and a dwell time.
Signal = Callable[[Floats, str, float, float], Floats]


class SimulatedReceiver:
    """A context manager. `misbehaviour` is one of MISBEHAVIOURS, from the measurement numbered `after` on."""

    def __init__(self, signal: Signal, misbehaviour: str = "", after: int = 0) -> None:
        self.signal, self.misbehaviour, self.after = signal, misbehaviour, after
        self.words = {header: choices[0] for header, choices in _CHOICES.items()}
        self.numbers = dict.fromkeys(_FREQUENCIES, 150e3) | {"BAND:RES": 9e3, "SCAN1:BAND:RES": 9e3}
        self.numbers |= {"SCAN1:STEP": 4e3, "SCAN1:TIME": 1e-3, "SWE:TIME": 0.1, "SCAN:RANG:COUN": 2}
        self.errors = ['-113,"Undefined header;left by an earlier program"']
        self.results = {"SINGLE": np.array([-20.0]), "TRACE1": np.full(691, -20.0)}
        self.measurements = self.questionable = 0
        self._running: tuple[float, str, Floats] | None = None  # its end, its trace and its result

    def __enter__(self) -> Self:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.resource = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        threading.Thread(target=self._serve, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # wakes the thread that waits in accept
        self._listener.close()

    def _serve(self) -> None:
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with suppress(ConnectionError), client, client.makefile("rb") as lines:
                    for line in lines:
                        if reply := self.answer(line.decode("latin-1")):
                            client.sendall(reply.encode() + b"\n")

    def answer(self, line: str) -> str:
        """Empty if the line asks nothing."""
        replies = [self._execute(part.strip()) for part in line.split(";")]
        return ";".join(reply for reply in replies if reply is not None)

    def _does(self, misbehaviour: str) -> bool:
        return self.misbehaviour == misbehaviour and self.measurements >= self.after

    def _execute(self, command: str) -> str | None:
        header, _, argument = command.upper().lstrip(":").partition(" ")
        if header in ("*OPC?", "*WAI") and self._running:
            time.sleep(max(0, self._running[0] - time.monotonic()))
        if self._running and time.monotonic() >= self._running[0]:
            _, trace, self.results[trace] = self._running
            self._running = None
        match header:
            case "*IDN?":
                return IDENTITY
            case "*OPC?":
                return "1"
            case "*CLS":
                self.errors.clear()
            case "SYST:ERR?":
                return self.errors.pop(0) if self.errors else '0,"No error"'
            case "STAT:QUES:POW:COND?":
                return str(self.questionable)
            case "INIT" | "INIT2":
                self._start("SINGLE" if header == "INIT" else "TRACE1")
            case "TRAC?" if argument in self.results:
                return self._trace(argument)
            case _ if header != "*WAI":
                return self._setting(header, argument)
        return None

    def _setting(self, header: str, argument: str) -> str | None:
        name = header.removesuffix("?")
        if name not in self.words and name not in self.numbers:
            self.errors.append(f'-113,"Undefined header;{name}"')
        elif name != header:
            return self.words.get(name) or f"{self.numbers[name]:.12g}"
        elif name == "CALC:UNIT:POW" and self._does("ignores"):
            self.words[name] = "DBM"
        elif name.endswith("BAND:RES") and self._does("refuses"):
            self.numbers[name] = 9e3
            self.errors.append(f'-221,"Settings conflict;{name}"')
        elif (word := {"OFF": "0", "ON": "1"}.get(argument, argument)) in _CHOICES.get(name, ()):
            self.words[name] = word
        elif name in self.numbers and re.fullmatch(r"\d+\.?\d*(E[-+]?\d+)?", argument):
            value = float(argument)
            if name in _FREQUENCIES and not 9e3 <= value <= 7e9:
                self.errors.append(f'-222,"Data out of range;{name}"')
            else:  # a bandwidth that it lacks becomes the nearest, without a word
                self.numbers[name] = min(_BANDWIDTHS, key=lambda b: abs(b - value)) if "BAND" in name else value
        else:
            self.errors.append(f'-141,"Invalid character data;{name}"')
        return None

    def _start(self, trace: str) -> None:
        if self._does("drops the line"):
            raise ConnectionAbortedError
        if self.words["INST"] != "REC" or self._does("never starts"):
            self.errors.append('-213,"Init ignored"')
            return
        n = self.numbers
        if trace == "SINGLE":
            levels = self.signal(
                np.array([n["FREQ:CENT"]]), _DETECTORS[self.words["DET:REC"]], n["BAND:RES"], n["SWE:TIME"]
            )
        else:
            hz = np.arange(n["SCAN1:STAR"], n["SCAN1:STOP"] + 0.5, n["SCAN1:STEP"])[:100_001]
            levels = self.signal(hz, _DETECTORS[self.words["DET1"]], n["SCAN1:BAND:RES"], n["SCAN1:TIME"]) - 6 * (
                self.words["DISP:TRAC1:MODE"] == "MINH"
            )
        overloaded = self._does("overload") or bool((levels > OVERLOAD_LEVEL).any())
        self.questionable = 4 * overloaded  # the IF overload, under which levels read low
        levels = levels - 15 * overloaded
        if self._does("no value"):
            levels[-1] = NO_VALUE
        if self._does("short trace"):
            levels = levels[:-1]
        if not self._does("frozen"):
            self._running = (time.monotonic() + MEASURING_TIME, trace, levels)
        self.measurements += 1

    def _trace(self, name: str) -> str:
        levels = self.results[name] - DBM_TO_DBUV * (self.words["CALC:UNIT:POW"] == "DBM")
        if self.words["FORM"] != "ASC":
            return f"#{len(str(4 * levels.size))}{4 * levels.size}" + "?" * (4 * levels.size)
        return ",".join(f"{level:.5g}" for level in levels.tolist())
