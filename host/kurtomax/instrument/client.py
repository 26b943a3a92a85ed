"""An instrument as the host sees it."""

import base64
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import quote, unquote

from kurtomax.errors import InputError, InstrumentError
from kurtomax.instrument import ports
from kurtomax.instrument.link import BAUD, PATIENCE, Link, LinkLost
from kurtomax.instrument.record import Record, Status, parse_record, parse_result, parse_status
from kurtomax.instrument.simulator import Simulator
from kurtomax.tables.profile import Profile
from ukurtomax import Result

CHUNK = 135  # bytes of a profile to a line
SLOW = 30.0  # seconds, for commands that read or write the board's flash


@contextmanager
def connect(port: "str | Simulator", baud: int = BAUD) -> Iterator["Instrument"]:
    """Open a device name, a pyserial URL, "sim" or a Simulator, which then runs for as long."""
    with ExitStack() as stack:
        if port == "sim":
            port = Simulator()
        instrument = Instrument(stack.enter_context(port).port if isinstance(port, Simulator) else port, baud)
        stack.callback(instrument.close)
        yield instrument


class Instrument:
    def __init__(self, port: str, baud: int = BAUD) -> None:
        self.link, self.identity = _identify(port, baud, PATIENCE)
        self._note_ports()

    def close(self) -> None:
        self.link.close()

    def reconnect(self) -> bool:
        """One attempt to find the same instrument again, on its port or where its USB device came back."""
        self.link.close()
        for port in dict.fromkeys([self.link.port, *ports.successors(self._usb, self._ports)]):
            with suppress(LinkLost):
                link, identity = _identify(port, self.link.baud, 1.5)
                if identity.split(",")[:3] == self.identity.split(",")[:3]:
                    self.link, self.identity = link, identity
                    self._note_ports()
                    return True
                link.close()
        return False

    def command(self, text: str, patience: float = PATIENCE) -> str:
        """Run one command exactly once, and return its answer."""
        if not (text.isascii() and text.isprintable() and len(text) <= 205):
            raise InputError(f"a command is one line of at most 205 plain characters, unlike {text[:40]!r}")
        return self.link.request(text, patience)[0]

    def status(self) -> Status:
        return parse_status(self.command("SYST:STAT?"))

    def records(self, after: int, count: int = 64) -> tuple[list[Record], Status]:
        """Those of the next records that arrived whole."""
        status, lines = self.link.request(f"REC? {after},{count}")
        return [record for record in map(parse_record, lines) if record.boot == self.link.boot], parse_status(status)

    def add(self, reading: float) -> None:
        self.command(f"SER:ADD {float(reading)!r}")

    def trigger(self, timeout: float = 150) -> None:
        """Take a reading from the instrument's source, and wait for its record."""
        last, deadline = self.status().last, time.monotonic() + timeout
        self.command("*TRG")
        while self.status().last == last:
            if time.monotonic() > deadline:
                raise InstrumentError(f"{self.link.port}: the source gave nothing in {timeout:g} s")
            time.sleep(0.02)

    def result(self) -> Result:
        return parse_result(self.command("FETC?").split(","))

    @contextmanager
    def settings(self, values: dict[str, str]) -> Iterator[None]:
        """Set these for a while. Afterwards, whichever differ from before are put back."""
        before = {header: self.command(f"{header}?") for header in values}
        try:
            for header, value in values.items():
                if value != before[header]:
                    self.command(f"{header} {value.replace('NAN', 'OFF')}")
            yield
        finally:
            with suppress(InstrumentError):
                for header, value in reversed(before.items()):
                    if self.command(f"{header}?", 1) != value:
                        self.command(f"{header} {value.replace('NAN', 'OFF')}")

    def profiles(self) -> dict[str, str]:
        """The stored profiles' names, by id."""
        return {entry[:8]: unquote(entry[9:]) for entry in self.command("PROF:CAT?").split(",") if entry}

    def upload(self, profile: Profile) -> None:
        """Store a profile and put it in force. Until the last step succeeds, the old one stays."""
        if profile.id in self.profiles():
            with suppress(InstrumentError):  # if the stored copy is damaged, replace it
                self.command(f"PROF:SEL {profile.id}", SLOW)
                return
        data = profile.text.encode()
        self.command("PROF:BEG", SLOW)
        for offset in range(0, len(data), CHUNK):
            self.command(f"PROF:WRIT {offset},{base64.b64encode(data[offset : offset + CHUNK]).decode()}")
        self.command("PROF:END", SLOW)

    def select(self, name: str) -> None:
        self.command(f"PROF:SEL {quote(name, safe='')}", SLOW)

    def delete(self, name: str) -> None:
        self.command(f"PROF:DEL {quote(name, safe='')}", SLOW)

    def read_profile(self, profile: str, offset: int) -> bytes:
        """The next piece of a stored profile; empty at its end."""
        return base64.b64decode(self.command(f"PROF:READ? {profile},{offset}"))

    def _note_ports(self) -> None:
        self._ports = ports.available()
        names = (self.link.port.upper(), os.path.realpath(self.link.port).upper())
        self._usb = next((port for port in self._ports if port.device.upper() in names), None)


def _identify(port: str, baud: int, patience: float) -> tuple[Link, str]:
    link = Link(port, baud)
    try:
        return link, link.request("*IDN?", patience)[0]
    except BaseException:
        link.close()
        raise
