"""An emulated Raspberry Pi Pico with stock MicroPython: USB, flash, an ADC, buttons, UART 1, and a panel on I²C 0."""

import base64
import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from pico.parts import fetch


class Pico:
    """A context manager. `receiver` is given the bytes from UART 1, and returns those to send back."""

    def __init__(self, socket: bool = sys.platform == "win32") -> None:
        self.receiver: Callable[[bytes], bytes] = lambda data: b""
        self._cache, self._socket = fetch(), socket
        self._pty: tuple[int, ...] = ()
        self._replies: queue.Queue[dict[str, Any]] = queue.Queue()
        self._asking, self._writing = threading.Lock(), threading.Lock()

    def __enter__(self) -> Self:
        if not self._socket and sys.platform != "win32":
            import tty

            self._pty = os.openpty()
            tty.setraw(self._pty[1])
            os.set_blocking(self._pty[0], False)
        script, port = Path(__file__).with_name("board.mjs"), str(self._pty[0]) if self._pty else "socket"
        self._process = subprocess.Popen(
            ["node", str(script), str(self._cache), port],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=self._pty[:1],
            start_new_session=True,
        )
        threading.Thread(target=self._listen, daemon=True).start()
        announced = self._replies.get(timeout=60)["port"]
        self.port: str = os.ttyname(self._pty[1]) if self._pty else announced
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        for descriptor in self._pty:
            os.close(descriptor)

    def set(self, **settings: object) -> dict[str, Any]:
        """`volts` and `noise` at the ADC, `stalled`, or a power cut.

        That is `restarting` now, `cutIn` so many seconds, or `cutAfter` so many flash writes, in the last of them.
        """
        with self._asking:
            self._tell(settings)
            return self._replies.get(timeout=60)

    def press(self, pin: int, seconds: float, **settings: object) -> float:
        """Hold a pin's button down for so long. Returns at once, with the time at which it will be let go."""
        return self.set(press={"pin": pin, "seconds": seconds}, **settings)["nanos"] / 1e9 + seconds

    @property
    def seconds(self) -> float:
        """By the board's own clock."""
        return self.set()["nanos"] / 1e9

    @property
    def frame(self) -> bytes:
        return base64.b64decode(self.set()["frame"])

    def wait(self) -> int:
        return self._process.wait()

    def _tell(self, message: dict[str, object]) -> None:
        assert self._process.stdin
        with self._writing:
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def _listen(self) -> None:
        for line in self._process.stdout or ():
            message = json.loads(line)
            if "uart" not in message:
                self._replies.put(message)
            else:
                answer = self.receiver(base64.b64decode(message["uart"]))
                with contextlib.suppress(BrokenPipeError):  # the board has been stopped
                    self._tell({"uart": base64.b64encode(answer).decode()})
