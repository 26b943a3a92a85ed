"""Sealed requests over a serial port, repeated until their answer arrives whole (docs/protocol.md)."""

import contextlib
import errno
import secrets
import sys
import time
from collections.abc import Callable

import serial

from kurtomax.errors import InstrumentError, in_plain_words
from kurtomax.instrument import BAUD, ports
from ukurtomax.wire import printable, seal, unseal

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)  # an unplugged port raises both

PATIENCE = 4.0  # seconds; enough for a board that resets when its port opens
SILENCE = 0.4
SILENCE_AFTER_NOISE = 0.03
MAX_LINE = 4096


class LinkLost(InstrumentError):
    """The port is gone, or nothing on it answers."""


class Restarted(InstrumentError):
    """The instrument has restarted, and did not run the command."""


class Refused(InstrumentError):
    """The instrument answered with an error."""


def open_error(port: str, error: Exception) -> InstrumentError:
    """Why a port did not open, in the user's terms."""
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:  # the latter is Windows's way
        return LinkLost(f"{port}: the port is in use; close the other logger or terminal")
    if code == errno.EACCES:
        return LinkLost(f"{port}: no permission to open the port; on Linux, join the dialout group")
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return LinkLost(f"{port}: there is no such port", "`kurtomax ports` lists them", "no-port")
    return LinkLost(f"{port}: cannot be opened as a serial port: {in_plain_words(error)}")


def _open(device: serial.Serial, port: str) -> None:
    # Windows's CP210x driver raises RTS before DTR as a port opens, which resets an ESP32. USB-CDC needs DTR to send.
    careful = sys.platform == "win32" and ports.is_cp210x(port)
    if careful:
        device.dtr = device.rts = False
    device.open()
    if careful:
        device.dtr = True
        device.rts = True


class Link:
    """One open port. The instrument runs a repeated request only once."""

    def __init__(self, port: str, baud: int = BAUD) -> None:
        self.port, self.baud = port, baud
        self.boot = ""
        self._session, self._count = secrets.token_hex(3), 0
        self._lines: list[bytes] = []
        self._partial = b""
        try:
            self._serial = serial.serial_for_url(
                port, baud, timeout=0.01, write_timeout=2, exclusive=True, do_not_open=True
            )
            _open(self._serial, port)
        except (*PORT_ERRORS, ValueError, OverflowError) as error:
            raise open_error(port, error) from None

    def close(self) -> None:
        # RTS without DTR resets an ESP32, and Windows drops DTR first. A pty has neither line.
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.rts = False
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.close()

    def request(self, command: str, patience: float = PATIENCE) -> tuple[str, list[str]]:
        """The answer, and the unsealed records that came before it."""
        self._count += 1
        tag = f"{self._session}{self._count:x}"

        def answers(text: str) -> bool:
            return text.startswith("=") and text.split(",", 2)[1:2] == [tag]

        reply, records = self._exchange(seal(f"@{self.boot},{tag},{command}"), answers, patience)
        return self._answer(command, reply[1:].split(",", 3)), records

    def packed(self, after: int) -> str:
        """The unsealed line with the next packed records. The request needs no seal, as the line says what it holds."""

        def answers(text: str) -> bool:
            boot, first, *_ = [*text[1:].split(",", 2), ""]
            return text.startswith("#") and (boot != self.boot or int(first) > after)

        reply, _ = self._exchange(f"+{after}", answers, PATIENCE)
        self._check_boot(reply[1:].split(",")[0])
        return reply

    def _exchange(self, request: str, answers: Callable[[str], bool], patience: float) -> tuple[str, list[str]]:
        """Repeat a request until a whole line answers it."""
        # The line end in front closes whatever noise left in the instrument's buffer. In a stream there is none.
        frame = f"\n{request}\n".encode()
        message = frame[1:] if request.startswith("+") else frame
        records: list[str] = []
        deadline, noise = time.monotonic() + patience, False
        try:
            while time.monotonic() < deadline:
                self._serial.write(message)
                message = frame
                silence = SILENCE
                while time.monotonic() < deadline and (line := self._line(silence)) is not None:
                    text = unseal(printable(line) or "")
                    if text is None:
                        noise, silence = True, SILENCE_AFTER_NOISE
                    elif text.startswith("$"):
                        records.append(text)
                        deadline = time.monotonic() + patience
                    elif answers(text):
                        return text, records
        except PORT_ERRORS:
            hint = "" if self.boot else "; is another program using it?"
            raise LinkLost(f"{self.port}: the connection was lost{hint}") from None
        if noise:
            raise LinkLost(
                f"{self.port}: what answers at {self.baud} baud is not a kurtomax instrument",
                "check the port and --baud, or run `kurtomax deploy`",
                "not-an-instrument",
            )
        raise LinkLost(
            f"{self.port}: no answer at {self.baud} baud", "check the cable, the port and --baud", "no-answer"
        )

    def _answer(self, command: str, fields: list[str]) -> str:
        if len(fields) < 4:
            raise Refused(f"{self.port}: the answer to {command.split()[0]} cannot be read")
        boot, _, code, text = fields
        self._check_boot(boot)
        if code != "0":
            raise Refused(f"{self.port}: the instrument refused {command.split()[0]}: {text}")
        return text

    def _check_boot(self, boot: str) -> None:
        known, self.boot = self.boot, boot
        if known and boot != known:
            raise Restarted(f"{self.port}: the instrument restarted; run the command again")

    def _line(self, silence: float) -> bytes | None:
        """The next line, or None after that long with no byte. pyserial's own readline is slow, and hides time-outs."""
        start = heard = time.monotonic()
        while not self._lines:
            data = self._read()
            now = time.monotonic()
            if data:
                heard = now
                *lines, self._partial = (self._partial + data).split(b"\n")
                self._lines = [line for line in reversed(lines) if line.strip()]
            if not self._lines and (now - heard > silence or now - start > 2 or len(self._partial) > MAX_LINE):
                # A line whose end was lost: its seal still tells whether it is whole.
                line, self._partial = self._partial, b""
                return line or None
        return self._lines.pop()

    def _read(self) -> bytes:
        data = self._serial.read(self._serial.in_waiting or 1)
        if data and self.port.startswith("socket://"):
            # There, in_waiting is only ever 0 or 1.
            self._serial.timeout = 0
            data += self._serial.read(65536)
            self._serial.timeout = 0.01
        return bytes(data)
