"""Runs the numeric core on an emulated Cortex-M0: the micro:bit's MicroPython 1.9.2, with 30-bit floats.

Needs Debian's qemu-system-arm and firmware-microbit-micropython.
"""

import ast
import os
import re
import select
import shutil
import subprocess
import time
from pathlib import Path
from typing import Self

ROOT = Path(__file__).resolve().parent.parent
FIRMWARE = Path("/usr/share/firmware-microbit-micropython/firmware.hex")
CORE = ("tables", "budget", "series", "maximum", "mean")


def available() -> bool:
    return bool(shutil.which("qemu-system-arm")) and FIRMWARE.exists()


def flattened(source: str) -> str:
    """Without docstrings and the package's name, since this MicroPython has no packages. Nothing else changes."""
    lines = source.split("\n")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            first, last = node.body[0].lineno, node.body[0].end_lineno or 0
            lines[first - 1 : last] = [""] * (last - first + 1)
    return re.sub(r"(?m)^from ukurtomax\.", "from ", "\n".join(lines))


class CortexM0:
    """A context manager: the board at its raw REPL, with the core on its file system."""

    def __enter__(self) -> Self:
        machine = [
            "-M",
            "microbit",
            "-device",
            f"loader,file={FIRMWARE}",
            "-display",
            "none",
            "-monitor",
            "none",
        ]
        self._process = subprocess.Popen(
            ["qemu-system-arm", *machine, "-serial", "stdio"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        try:
            self._until(b">>> ")
            self._send(b"\x01")
            self._until(b"exit\r\n>")
            files = [ROOT / "device" / "ukurtomax" / f"{name}.py" for name in CORE]
            for path in (*files, ROOT / "shared_tables" / "kurtomax_tables.py"):
                self.put(path.name, flattened(path.read_text(encoding="utf-8")))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()

    def put(self, name: str, text: str) -> None:
        """Write a file. That needs the heap, so it is emptied first."""
        self.reset()
        data = text.encode()
        self.run(f"f = open({name!r}, 'wb')")
        for start in range(0, len(data), 256):
            self.run(f"f.write({data[start : start + 256]!r})")
        self.run("f.close()")

    def reset(self) -> None:
        """Empty the heap."""
        self._send(b"\x04")
        self._until(b"exit\r\n>")

    def run(self, code: str) -> str:
        self._send(code.encode() + b"\x04")
        output, error, _ = self._until(b"\x04>").removeprefix(b"OK").decode().split("\x04")
        if error:
            raise RuntimeError(error)
        return output

    def _send(self, data: bytes) -> None:
        assert self._process.stdin
        for start in range(0, len(data), 32):  # any faster overruns the board's input buffer
            self._process.stdin.write(data[start : start + 32])
            time.sleep(0.004)

    def _until(self, ending: bytes) -> bytes:
        assert self._process.stdout
        data = b""
        while not data.endswith(ending):
            ready = select.select([self._process.stdout], [], [], 60)[0]
            more = os.read(self._process.stdout.fileno(), 4096) if ready else b""
            if not more:
                raise RuntimeError(f"the emulator stopped answering after {data[-200:]!r}")
            data += more
        return data
