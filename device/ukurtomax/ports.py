"""Byte streams that never block, and lines on top of them."""

import sys

from ukurtomax.wire import MAX_LINE, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TOO_LONG = "\x00"
UNPRINTABLE = "\x01"


class Lines:
    """Lines from anything whose `read(n)` returns at once. CR, LF and CRLF all end one."""

    def __init__(self, stream: "Any") -> None:
        self.stream = stream
        self._buffer = b""
        self._overflow = False

    def read(self) -> "str | None":
        """The next line that is not blank, TOO_LONG or UNPRINTABLE; None if there is none yet."""
        # Bounded, so that a flood with no line end cannot hold up the measuring.
        for _ in range(8):
            data, end, rest = self._buffer.partition(b"\n")
            if end:
                self._buffer = rest
                if self._overflow or len(data) > MAX_LINE:
                    self._overflow = False
                    return TOO_LONG
                line = printable(data)
                if line != "":
                    return line or UNPRINTABLE
                continue
            if len(data) > MAX_LINE:
                self._overflow = True
                data = self._buffer = b""
            more = self.stream.read(64)
            if not more:
                break
            self._buffer = data + more.replace(b"\r", b"\n")
        return None

    def partial(self) -> "str | None":
        """What has arrived after the last line, such as a prompt."""
        return printable(self._buffer)

    def discard(self) -> None:
        """Drop all that has arrived."""
        self._buffer = b""
        self._overflow = False
        for _ in range(64):
            if not self.stream.read(64):
                break


class Port:
    """The host's end: a reader and a writer that can be polled."""

    def __init__(self, reader: "Any", writer: "Any") -> None:
        import select

        self.reader, self.writer = reader, writer
        self._in, self._out = select.poll(), select.poll()
        self._in.register(reader, select.POLLIN)
        self._out.register(writer, select.POLLOUT)
        self._trusted = False

    def read(self, most: int) -> bytes:
        data = b""
        # `poll` promises one byte only, and reading more from the console would block.
        while len(data) < most and _ready(self._in, 0):
            byte = self.reader.read(1)
            if not byte:
                break
            data += byte
        return data

    def write(self, data: bytes) -> int:
        """Write what fits now, and return how much that was."""
        # USB stalls for 500 ms when the host is not reading, so ask first. Some ports never
        # report their console as writable: the answer counts only once it has been yes.
        if _ready(self._out, 0):
            self._trusted = True
        elif self._trusted:
            return 0
        return self.writer.write(data[:64]) or 0

    def wait(self, ms: int) -> None:
        """Rest until input arrives."""
        _ready(self._in, ms)


def console() -> Port:
    """The REPL's own port. The raw streams leave CR and LF alone."""
    return Port(sys.stdin.buffer, sys.stdout.buffer)


def open_uart(config: "dict[str, Any]", role: str, baud: int) -> "Any":
    """The UART that the config's `<role>_uart`, `_tx`, `_rx` and `_baud` describe."""
    from machine import UART, Pin

    return UART(
        config[role + "_uart"],
        baudrate=config.get(role + "_baud", baud),
        tx=Pin(config[role + "_tx"]),
        rx=Pin(config[role + "_rx"]),
        rxbuf=1024,  # what arrives during a refresh of the display
        timeout=0,
    )


def _ready(poller: "Any", ms: int) -> bool:
    for _ in poller.ipoll(ms):
        return True
    return False
