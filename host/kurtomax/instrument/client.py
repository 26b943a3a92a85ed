"""An instrument as the host sees it."""

import base64
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import quote, unquote

from kurtomax.errors import InputError, InstrumentError
from kurtomax.instrument import BAUD, ports
from kurtomax.instrument.link import PATIENCE, Link, LinkLost, Refused, Restarted
from kurtomax.instrument.record import (
    NO_PROFILE,
    Record,
    Status,
    parse_packed,
    parse_record,
    parse_result,
    parse_status,
)
from kurtomax.instrument.simulator import Simulator
from kurtomax.tables.profile import Profile
from kurtomax.uncertainty.scatter import UNIFORM
from ukurtomax import Result
from ukurtomax.records import PER_LINE

CHUNK, TEXT_CHUNK = 135, 188  # bytes of a profile to a line: as base64, and as they are
_SETTINGS = ("SER:STAT", "SER:PROB", "SER:CORR", "SER:LENG", "SER:LIM", "SOUR:FREQ", "SER:FREQ", "TRIG:INT")
SLOW = 30.0  # seconds, for commands that read or write the board's flash


class SourceFault(InstrumentError):
    """The source timed out, was overloaded or had no value. The instrument has a record of it."""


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
        self._protocols: dict[str, int] = {}
        self._lent: set[str] = set()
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

    @property
    def protocol(self) -> int:
        """What the running firmware understands. The first release has no such query."""
        if self.link.boot not in self._protocols:
            try:
                self._protocols[self.link.boot] = int(self.command("SYST:PROT?"))
            except Refused:
                self._protocols[self.link.boot] = 1
        return self._protocols[self.link.boot]

    def status(self) -> Status:
        return parse_status(self.command("SYST:STAT?"))

    def records(self, after: int, count: int = 64, ahead: int = 0) -> tuple[list[Record], Status]:
        """Those of the next records that arrived whole. A fast source is followed for `ahead` ms more."""
        if self.protocol < 2:
            text, lines = self.link.request(f"REC? {after},{count}")
            return [record for record in map(parse_record, lines) if record.boot == self.link.boot], parse_status(text)
        status = self.status()
        found: list[Record] = []
        while status.last > after and len(found) < count:
            following = found[-1].seq + 1 if found else max(after + 1, status.first)
            records = parse_packed(self.link.packed(following - 1), status)
            # A later record than was asked for shows an overrun, or a damaged request. The next status tells which.
            # The first may be late anyway, as a full ring has moved on since the status.
            has_jumped = bool(found and records) and records[0].seq > following
            found += records
            if len(records) < PER_LINE or has_jumped:
                break
            if records[-1].seq >= status.last and (not ahead or records[-1].ms >= status.ms + ahead):
                break
        return found[:count], self.status() if found else status

    @property
    def problem(self) -> str:
        """What the instrument could not set up, or what has gone wrong in it; empty if nothing."""
        return self.command("SYST:FAUL?").strip('"') if self.protocol >= 2 else ""

    @property
    def source_settings(self) -> str:
        """What the source said of itself at its last reading, such as the bandwidth that it took."""
        return self.command("SOUR:SETT?") if self.protocol >= 3 else ""

    def set_clock(self) -> None:
        """The journal's records of this boot then have their times."""
        if self.protocol >= 3:
            self.command(f"SYST:TIME {time.time() * 1000:.0f}", SLOW)

    def add(self, reading: float) -> None:
        self.command(f"SER:ADD {float(reading)!r}")

    def trigger(self, timeout: float = 150) -> Result:
        """Take a reading from the instrument's source. If the source fails, this raises SourceFault."""
        last, deadline = self.status().last, time.monotonic() + timeout
        self.command("*TRG")
        while not (records := self.records(last, 1)[0]):
            if time.monotonic() > deadline:
                raise InstrumentError(f"{self.link.port}: the source gave nothing in {timeout:g} s")
            time.sleep(0.005)
        if records[0].result is None:
            raise SourceFault(f"{self.link.port}: no reading: {records[0].kind}")
        return records[0].result

    def result(self) -> Result:
        return parse_result(self.command("FETC?").split(","))

    @contextmanager
    def borrowed(self, statistic: str = "max") -> Iterator[None]:
        """For series of the host's own, with no interval, length or correction. Afterwards all is put back.

        Within it, `lend` gives the instrument a profile.
        """
        profile = self.status().profile
        headers = [header for header in _SETTINGS if header != "SER:FREQ" or self.protocol >= 2]
        before = {header: self.command(f"{header}?") for header in headers}
        lends = self.protocol >= 3  # which suspends a plan, and takes it up again afterwards
        try:
            for command in (
                *(["SYST:LEND 1"] if lends else []),
                "TRIG:INT 0",
                "SER:LENG 0",
                "SER:CORR 0",
                f"SER:STAT {statistic}",
            ):
                self.command(command, SLOW)
            yield
        finally:
            try:
                with suppress(Restarted):  # then it has its own settings again, but may have kept a profile
                    self.status()
                self._give_back(profile)
                # This also ends the series, so that the source's readings never continue it.
                for header, value in before.items():
                    if (header, value) != ("SOUR:FREQ", "0"):
                        self.command(f"{header} {value}", SLOW)
                if lends:
                    self.command("SYST:LEND 0", SLOW)
            except LinkLost as lost:
                raise LinkLost(f"{lost}. Its own settings were not put back: restart it, or send *RST") from None

    def lend(self, profile: Profile) -> str:
        """Put a profile in force without touching the stored ones, and return the id that its records will have."""
        self._require_usable(profile)
        if self.protocol >= 2:
            try:
                self.command(f"PROF:TRY {profile.id}", SLOW)
            except Refused:
                self._send(profile, "PROF:TRY")
            return profile.id
        # The first release can only store it, and would replace a profile of the same name.
        stored = self.profiles()
        if profile.id not in stored and profile.name in stored.values():
            profile = profile.renamed(f"lent {profile.id}")
        if profile.id not in stored:
            self._lent.add(profile.id)
        self.upload(profile)
        return profile.id

    def _give_back(self, profile: str) -> None:
        if self.status().profile != profile:
            select = "PROF:TRY" if self.protocol >= 2 else "PROF:SEL"
            self.command("BUDG:CLE" if profile == NO_PROFILE else f"{select} {profile}", SLOW)
        for lent in self._lent & self.profiles().keys():
            self.command(f"PROF:DEL {lent}", SLOW)
        self._lent.clear()

    def profiles(self) -> dict[str, str]:
        """The stored profiles' names, by id."""
        return {entry[:8]: unquote(entry[9:]) for entry in self.command("PROF:CAT?").split(",") if entry}

    def upload(self, profile: Profile) -> None:
        """Store a profile and put it in force. Until the last step succeeds, the old one stays."""
        self._require_usable(profile)
        if profile.id in self.profiles():
            with suppress(InstrumentError):  # if the stored copy is damaged, replace it
                self.command(f"PROF:SEL {profile.id}", SLOW)
                return
        self._send(profile, "PROF:END")

    def _require_usable(self, profile: Profile) -> None:
        require_source_unit(profile, self.status().source)
        if profile.scatter != UNIFORM and self.protocol < 2:
            raise InstrumentError(
                f"{self.link.port}: this firmware knows only uniform scatter; deploy first, with `kurtomax deploy`"
            )

    def _send(self, profile: Profile, ending: str) -> None:
        data = profile.text.encode()
        self.command("PROF:BEG", SLOW)
        if self.protocol >= 2 and re.fullmatch(r"[\w%/+=.~ \n-]*", profile.text, re.ASCII):
            text = profile.text.replace("\n", "|").replace(" ", "^")
            for offset in range(0, len(text), TEXT_CHUNK):
                self.command(f"PROF:TEXT {offset},{text[offset : offset + TEXT_CHUNK]}")
        else:
            for offset in range(0, len(data), CHUNK):
                self.command(f"PROF:WRIT {offset},{base64.b64encode(data[offset : offset + CHUNK]).decode()}")
        self.command(ending, SLOW)

    def select(self, name: str) -> None:
        self.command(f"PROF:SEL {quote(name, safe='')}", SLOW)

    def delete(self, name: str) -> None:
        self.command(f"PROF:DEL {quote(name, safe='')}", SLOW)

    def read_profile(self, profile: str, offset: int) -> bytes:
        """The next piece of a stored profile; empty at its end."""
        return base64.b64decode(self.command(f"PROF:READ? {profile},{offset}"))

    def download(self, profile: str) -> Profile:
        data = b""
        while piece := self.read_profile(profile, len(data)):
            data += piece
        return Profile(data.decode(errors="replace"))

    def _note_ports(self) -> None:
        self._ports = ports.available()
        names = (self.link.port.upper(), os.path.realpath(self.link.port).upper())
        self._usb = next((port for port in self._ports if port.device.upper() in names), None)


def require_source_unit(profile: Profile, source: str) -> None:
    if source in ("adc", "scpi", "tinysa") and profile.unit.lower() == "dbm":
        raise InputError(
            f"the profile {profile.name} is in dBm, but a source gives dBµV; calibrate with another --unit"
        )


def _identify(port: str, baud: int, patience: float) -> tuple[Link, str]:
    link = Link(port, baud)
    try:
        return link, link.request("*IDN?", patience)[0]
    except BaseException:
        link.close()
        raise
