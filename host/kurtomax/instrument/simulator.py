"""The shipped firmware in a process of its own: on MicroPython behind a pty, or on CPython behind a socket."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from kurtomax.errors import InputError, InstrumentError
from kurtomax.instrument import firmware
from kurtomax.tables.profile import Profile
from ukurtomax.budget import LIMIT

HEAP = "320k"  # about a Pico's, at the 64-bit port's size of block
# The unix port prints tracebacks on standard output, which here is the pty.
_START = (
    "import sys\ntry:\n import simulate; simulate.on_pty()\nexcept Exception as e:\n sys.print_exception(e, sys.stderr)"
)


def micropython(heap: str = HEAP) -> list[str] | None:
    """The command that starts the unix port, if this system has it."""
    if not hasattr(os, "openpty") or not importlib.util.find_spec("micropython_unix"):
        return None
    return [sys.executable, "-m", "micropython_unix", "-X", f"heapsize={heap}"]


class Simulator:
    """A context manager. `readings` replay at `rate` Hz from the first command, or at 0 Hz one to a trigger.

    With a rate of None they come as fast as the host fetches them.
    With another `serial` number, its logs do not count as simulated.
    KURTOMAX_SIMULATOR=cpython in the environment forces the path that Windows takes.
    """

    def __init__(
        self,
        profile: Profile | None = None,
        readings: Sequence[float] | None = None,
        rate: float | None = 0,
        config: str = "",
        display: bool = False,
        serial: str = "simulated",
    ) -> None:
        if rate is not None and not 0 <= rate <= 1e6:
            raise InputError(f"the rate must be from 0 to 1e6 Hz, not {rate:g}")
        if not all(abs(reading) <= LIMIT for reading in readings or ()):
            raise InputError("readings must be finite and within ±1e18")
        forced = os.environ.get("KURTOMAX_SIMULATOR", "").lower() == "cpython"
        self.command = None if forced else micropython()
        if display and not self.command:
            raise InputError("the display needs MicroPython's framebuf, and this system has no unix MicroPython")
        self.profile, self.readings, self.config = profile, readings, config
        self.arguments = [serial, "host" if rate is None else repr(float(rate)), "display" if display else "none"]
        self.port = ""
        self._pty: tuple[int, ...] = ()
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def description(self) -> str:
        if self.command:
            return "simulated instrument: the firmware on unix MicroPython, behind a pty"
        return "simulated instrument: the firmware on CPython, behind a loopback port (no unix MicroPython in use)"

    def __enter__(self) -> Self:
        self._temporary = tempfile.TemporaryDirectory(prefix="kurtomax-", ignore_cleanup_errors=True)
        self.folder = Path(self._temporary.name)
        try:
            self._install()
            if self.command and sys.platform != "win32":
                import tty

                # Holding the host's end open as well lets clients come and go.
                self._pty = os.openpty()
                tty.setraw(self._pty[1])
                os.set_blocking(self._pty[0], False)
                self.port = os.ttyname(self._pty[1])
            self.restart()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        for descriptor in self._pty:
            os.close(descriptor)
        self._pty = ()
        self._temporary.cleanup()

    def restart(self) -> None:
        """Cut the power and put it back. Files survive, and the port keeps its name."""
        self._stop()
        if self.command:
            command, ends = [*self.command, "-c", _START], (self._pty[0], self._pty[0])
        else:
            number = self.port.rpartition(":")[2] or "0"
            command = [sys.executable, str(firmware.BOARD.parent / "loopback.py"), number]
            ends = (subprocess.PIPE, subprocess.DEVNULL)
        self._process = subprocess.Popen(
            [*command, *self.arguments],
            cwd=self.folder,
            env={**os.environ, "MICROPYPATH": ".", "PYTHONSAFEPATH": "1"},
            stdin=ends[0],
            stdout=ends[1],
            stderr=subprocess.PIPE,
            # Ctrl-C in the terminal is for the host, which then stops this process.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stderr
        words = self._process.stderr.readline().decode(errors="replace").split()
        if words[:1] != ["ready"]:
            raise self.failure(" ".join(words))
        if not self.command:
            self.port = f"socket://127.0.0.1:{words[1]}"

    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def failure(self, first_line: str = "") -> InstrumentError:
        """Why the firmware stopped."""
        assert self._process and self._process.stderr
        lines = f"{first_line}\n{self._process.stderr.read().decode(errors='replace')}".strip().split("\n")
        return InstrumentError(f"the simulated instrument stopped: {lines[-1] or 'it was told to'}")

    def frame(self) -> bytes | None:
        """What the display shows, as the SSD1306's 1024 bytes."""
        path = self.folder / "frame"
        return path.read_bytes() if path.exists() else None

    def _install(self) -> None:
        firmware.copy_to(
            self.folder, compiled=bool(self.command), extra={"simulate.py": firmware.BOARD / "simulate.py"}
        )
        (self.folder / "kurtomax.cfg").write_bytes(self.config.encode())
        if self.readings is not None:
            (self.folder / "readings").write_bytes("".join(f"{float(x)!r}\n" for x in self.readings).encode())
        if self.profile:
            firmware.store_profile(self.folder, self.profile)

    def _stop(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()
        self._process = None
