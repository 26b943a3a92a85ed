"""Byte streams that never block, and lines on top of them."""

import sys

from ukurtomax.wire import MAX_LINE, crc32, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TOO_LONG = "\x00"
UNPRINTABLE = "\x01"
_SLICE = 64  # bytes, between two turns of measuring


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
            end = self._buffer.find(b"\n")
            if end >= 0:
                line = self._take(end)
                if line:
                    return line
                continue
            if len(self._buffer) > MAX_LINE:
                self._overflow = True
                self._buffer = b""
            more = self.stream.read(MAX_LINE)
            if not more:
                break
            self._buffer += more.replace(b"\r", b"\n")
        return None

    def _take(self, end: int) -> str:
        data, self._buffer = self._buffer[:end], self._buffer[end + 1 :]
        if self._overflow or end > MAX_LINE:
            self._overflow = False
            return TOO_LONG
        # Looking at each byte is slow on a board, and a frame has its seal for that.
        if data[:1] == b"@" and data[-9:] == b"*%08x" % crc32(data[:-9]):
            try:
                return data.decode()
            except UnicodeError:
                return UNPRINTABLE
        line = printable(data) if end else ""
        return UNPRINTABLE if line is None else line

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
        self._byte, self._data = bytearray(1), bytearray(MAX_LINE)

    def read(self, most: int) -> bytes:
        return self._read_ready(min(most, MAX_LINE)) if _ready(self._in, 0) else b""

    def _read_ready(self, most: int) -> bytes:
        # `poll` promises one byte only, and reading more from the console would block.
        poll, readinto, byte, data = self._in.ipoll, self.reader.readinto, self._byte, self._data
        count = 0
        while count < most and readinto(byte):
            data[count] = byte[0]
            count += 1
            for _ in poll(0):
                break
            else:
                break
        return bytes(data[:count])

    def write(self, data: bytes) -> int:
        """Write what fits now, and return how much that was."""
        # USB stalls for 500 ms when the host is not reading, and here too `poll` promises one byte only. Some ports
        # never report their console as writable: the answer counts only once it has been yes.
        if not (self._trusted or _ready(self._out, 0)):
            return self.writer.write(data[:_SLICE]) or 0
        self._trusted = True
        poll, write, count = self._out.ipoll, self.writer.write, min(len(data), _SLICE)
        for i in range(count):
            written = None
            for _ in poll(0):
                written = write(data[i : i + 1])
            if not written:
                return i
        return count

    def write_to_idle(self, data: bytes) -> int:
        """Write a whole line at once. That is far quicker, and safe if the host has read all before it."""
        return self.writer.write(data) or 0

    def wait(self, ms: int) -> None:
        """Rest until input arrives."""
        _ready(self._in, ms)


def console() -> Port:
    """The REPL's own port. The raw streams leave CR and LF alone."""
    return Port(sys.stdin.buffer, sys.stdout.buffer)


def host_uart(config: "dict[str, Any]") -> Port:
    uart = open_uart(config, "host", 115200)
    return Port(uart, uart)


def open_uart(config: "dict[str, Any]", role: str, baud: int) -> "Any":
    """The UART that the config's `<role>_uart`, `_tx`, `_rx` and `_baud` describe."""
    from machine import UART, Pin

    number = config[role + "_uart"]
    # Room for what arrives during a refresh of the display. An ESP32's UART 0 is its console, whose buffer is fixed.
    buffer = {} if sys.platform == "esp32" and number == 0 else {"rxbuf": 1024}
    return UART(
        number,
        baudrate=config.get(role + "_baud", baud),
        tx=Pin(config[role + "_tx"]),
        rx=Pin(config[role + "_rx"]),
        timeout=0,
        **buffer,
    )


def _ready(poller: "Any", ms: int) -> bool:
    for _ in poller.ipoll(ms):
        return True
    return False
