"""MicroPython's raw REPL, on a board that may be running anything.

mpremote takes every byte from a board for its answer, so a thread or a timer that prints derails it. The transport here
keeps mpremote's port and its file functions, and picks the answers out of whatever else arrives.
"""

import ast
import contextlib
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from kurtomax.errors import InstrumentError, VerificationError, in_plain_words
from kurtomax.instrument import BAUD
from kurtomax.instrument.link import PORT_ERRORS, Link

PATIENCE = 300  # seconds, for a board that compiles the firmware from source, or an emulated one
BOOT_PATIENCE = 15  # seconds, for a boot.py that joins a network
_PROMPT = rb"raw REPL; CTRL-B to exit.*?>"
# ASCII's separators, which no text holds. One marks a command that ran to its end, and two enclose a value.
_DONE, _OPEN, _CLOSE = "\x1d", "\x1e", "\x1f"
_WRITE = "__import__('sys').stdout.write"
_SET_ASIDE = "rename main.py and boot.py on the board, or erase its flash, then restart it and deploy again"


class Board(SerialTransport):  # type: ignore[misc]
    def __init__(self, port: str, baud: int) -> None:
        super().__init__(port, baud)
        self.serial.timeout = 0.05
        self.heard = False
        self._unread = b""

    def enter_raw_repl(self, soft_reset: bool = True, timeout_overall: float = 1.5) -> None:
        """Stop what runs. The first try is lost on a board that resets as its port opens, or that catches Ctrl-C."""
        for tries_left in (2, 1, 0):
            # A running instrument ignores Ctrl-C. To anything else, this line is harmless.
            self.serial.write(b"\rSYST:REPL\r")
            self._skip(0.3)
            self.serial.write(b"\r\x03")
            self._skip(0.1)
            self.serial.write(b"\r\x01")
            try:
                self._expect(_PROMPT, timeout_overall)
                break
            except TransportError:
                if not tries_left:
                    raise
        self.in_raw_repl = True
        if soft_reset:
            self.soft_reset()

    def is_unix(self) -> bool:
        """By the REPL's greeting, which needs none of a heap that may be full."""
        self.serial.write(b"\r\x02")
        greeting = self._expect(rb"MicroPython .*?>>> ", 5)[0]
        self.serial.write(b"\r\x01")
        self._expect(_PROMPT, 5)
        return bool(re.search(rb"(linux|darwin) \[", greeting))

    def soft_reset(self) -> bool:
        """End all threads and timers, and free the heap. From the raw REPL, main.py does not run again.

        boot.py does. False if that had to be interrupted.
        """
        self.serial.write(b"\x04")
        self._expect(rb"soft reboot", 10)
        try:
            self._expect(_PROMPT, BOOT_PATIENCE)
        except TransportError:
            self.enter_raw_repl(soft_reset=False)
            return False
        return True

    def exec_raw_no_follow(self, command: str | bytes) -> None:
        """Send in raw-paste mode: the board names a number of bytes, and asks for so many more with each 0x01."""
        code = command.encode() if isinstance(command, str) else command
        self.serial.write(b"\x05A\x01")
        # The number's upper byte is too small to be text.
        window = int.from_bytes(self._expect(rb"R\x01.*?(.[\x00-\x08])\x01", 10)[1], "little")
        for start in range(0, len(code), window):
            # The first two windows are granted already.
            if start >= 2 * window and self._expect(rb"[\x01\x04]", 10)[0] == b"\x04":
                self.serial.write(b"\x04")  # it has given up, and will say why
                return
            self.serial.write(code[start : start + window])
        self.serial.write(b"\x04")
        self._expect(rb"\x04", 10)

    def exec_raw(
        self, command: str | bytes, timeout: float = 30, data_consumer: Callable[[bytes], object] | None = None
    ) -> tuple[bytes, bytes]:
        """What was printed, and the error if there was one."""
        code = command.encode() if isinstance(command, str) else command
        self.exec_raw_no_follow(code + f"\n{_WRITE}({_DONE!r})".encode())
        printed = self._expect(rb"\A([^\x04]*)\x04", timeout)[1]
        error = self._expect(rb"\A([^\x04]*)\x04[^>]*>", 10)[1]
        printed, done, _ = printed.partition(_DONE.encode())
        if data_consumer:
            data_consumer(printed)
        return printed, b"" if done else error.decode(errors="replace").encode() or b"the command was cut short"

    def eval(self, expression: str, timeout: float = 30) -> Any:
        # In one write, so that nothing is printed into the middle of it.
        printed, error = self.exec_raw(f"{_WRITE}({_OPEN!r} + repr({expression}) + {_CLOSE!r})", timeout)
        if error:
            raise TransportExecError(printed, error.decode())
        try:
            return ast.literal_eval(printed.decode(errors="replace").rpartition(_OPEN)[2].partition(_CLOSE)[0])
        except (SyntaxError, ValueError):
            raise TransportError("a garbled answer") from None

    def _read(self) -> bytes:
        data = bytes(self.serial.read(self.serial.in_waiting or 1))
        self.heard = self.heard or bool(data)
        return data

    def _skip(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self._read()
        self._unread = b""

    def _expect(self, pattern: bytes, seconds: float) -> re.Match[bytes]:
        """Read past the next match. The time holds however much else arrives."""
        deadline = time.monotonic() + seconds
        while not (found := re.search(pattern, self._unread, re.DOTALL)):
            if time.monotonic() > deadline:
                raise TransportError("no answer")
            self._unread += self._read()
        self._unread = self._unread[found.end() :]
        return found


def call(board: Board, expression: str) -> Any:
    """The value of an expression that may take minutes."""
    return board.eval(expression, PATIENCE)


@contextlib.contextmanager
def raw_repl(port: str, baud: int = BAUD) -> Iterator[Board]:
    """The board, with its program stopped. Each failure becomes one line for the user."""
    Link(port, baud).close()  # mpremote would not say why a port does not open
    board, entered = None, False
    try:
        board = Board(port, baud)
        board.enter_raw_repl(soft_reset=False)
        entered = True
        yield board
    except TransportExecError as error:
        if "MemoryError" in error.error_output:
            raise VerificationError(
                f"{port}: the board has too little free memory; if a program of yours holds it, {_SET_ASIDE}"
            ) from None
        lines = re.findall(r"\w*Error\b[^\r\n]*", error.error_output) or error.error_output.strip().splitlines()
        raise VerificationError(f"{port}: on the board: {lines[-1]}") from None
    except TransportError:
        if entered:
            why = f"the board stopped answering; check the cable, and if a program of yours interferes, {_SET_ASIDE}"
        elif board and board.heard:
            why = "MicroPython does not answer, though the board sends; check --baud, and if its program ignores Ctrl-C"
            why += ", erase the flash and flash MicroPython again"
        else:
            why = "MicroPython does not answer; check the port, and that it is flashed; "
            why += "if its program ignores Ctrl-C, erase the flash first"
        raise InstrumentError(f"{port}: {why}") from None
    except PORT_ERRORS as error:
        raise InstrumentError(
            f"{port}: deploying stopped ({in_plain_words(error)}); check the cable and free space, and run it again"
        ) from None
    finally:
        if board:
            with contextlib.suppress(*PORT_ERRORS):
                board.close()
