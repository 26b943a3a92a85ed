"""Lines to and from a receiver, through PyVISA."""

import contextlib
import re
import socket
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from kurtomax.errors import InstrumentError, in_plain_words

PATIENCE = 10.0  # seconds
_TRACE = re.compile(r"#\d|[-+\d.eE ]+,\s*[-+\d]")


class ReceiverFault(InstrumentError):
    """The receiver gave no level that can be trusted. The message says why."""


class LineLost(ReceiverFault):
    """The receiver is out of reach, whatever it is asked."""


class _TellingSocket(socket.socket):
    """pyvisa-py takes the end of a stream for a pause in it, and would wait until its time-out."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionResetError("the receiver closed it")
        return data


class Connection:
    """Opens on first use, and again after a failure, so that a late reply never passes for the next.

    `trace` is given each line, with "> " or "< " in front.
    """

    def __init__(self, resource: str, trace: Callable[[str], None] = lambda line: None) -> None:
        self.resource, self._trace = resource, trace
        self._session: Any = None
        self._socket: socket.socket | None = None
        self._has_answered = self._after_a_trace = False

    @property
    def is_open(self) -> bool:
        return self._session is not None

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            with contextlib.suppress(Exception):  # it may be gone already
                session.close()
        if self._socket:
            self._socket.close()  # which a session that could not take its leave has not done

    def write(self, command: str) -> None:
        self._trace(f"> {command}")
        with self._guard(command):
            self._session.write(command)

    def query(self, command: str, patience: float | None = None) -> str:
        self.write(command)
        return self.read(command, patience)

    def read(self, command: str, patience: float | None = None) -> str:
        """The next line, which should answer that command."""
        with self._guard(command):
            self._session.timeout = 1000 * (patience or PATIENCE)
            reply = self._line()
            # Some send a spare line feed after a trace. At any other time, an empty line is an answer.
            if self._after_a_trace and not reply:
                reply = self._line()
        self._after_a_trace = bool(_TRACE.match(reply))
        self._trace(f"< {reply}")
        self._has_answered = True
        return reply

    def _line(self) -> str:
        # Siglent's replies may hold NUL bytes.
        return bytes(self._session.read_raw()).decode("latin-1").replace("\0", "").strip()

    @contextlib.contextmanager
    def _guard(self, command: str) -> Iterator[None]:
        try:
            self._session = self._session or self._open()
            yield
        except KeyboardInterrupt:
            self.close()
            raise
        except Exception as error:  # each back end of PyVISA has errors of its own, and some raise the base class
            opened = self.is_open
            self.close()
            cause = in_plain_words(error)
            if is_silent := "VI_ERROR_TMO" in str(error) and opened:
                what = f"no answer to {command}" + ("; is the line still up?" if self._has_answered else "")
            else:
                what = f"{'the connection failed' if opened and self._has_answered else 'cannot be opened'}: {cause}"
            hint = "" if self._has_answered else f". {advice(self.resource)}"
            raise (ReceiverFault if is_silent else LineLost)(f"{self.resource}: {what.rstrip('.')}{hint}") from None

    def _open(self) -> Any:
        import pyvisa

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of optional packages for buses that are not in use
            session: Any = pyvisa.ResourceManager().open_resource(self.resource, open_timeout=int(1000 * PATIENCE))
        self._socket = _take_over_the_socket(session)
        is_socket = re.search(r"(?i)::SOCKET$", self.resource)
        session.write_termination = "\n"
        if is_socket or self.resource.upper().startswith("ASRL"):  # other buses mark the end of a whole reply
            session.read_termination = "\n"
        if not is_socket:
            with contextlib.suppress(pyvisa.Error, NotImplementedError):
                session.clear()  # drops a reply that an earlier program left unread
        return session


def advice(resource: str) -> str:
    """What to try when the first contact fails."""
    bus, *parts = resource.upper().split("::")
    if not (parts and re.match("TCPIP|USB|GPIB|ASRL", bus)):
        host = resource.partition(":")[0] if re.fullmatch(r"[\w.-]+(:\d+)?", resource) else "192.168.1.20"
        return (
            f"Give a VISA resource: TCPIP::{host}::INSTR for LAN, USB::VENDOR::PRODUCT::SERIAL::INSTR for USB, "
            "or GPIB::20::INSTR"
        )
    if bus.startswith("USB"):
        return "USB needs a VISA library from the maker, or else `pip install pyusb` and libusb. Check the cable too"
    if bus.startswith("GPIB"):
        return "GPIB needs the adapter's own driver, such as NI-488.2. Check the receiver's address too"
    if bus.startswith("ASRL"):
        return "Check the port's name, and that no other program has it open"
    host = resource.split("::")[1]
    if "5555" in parts:
        return f"A Rigol's port 5555 can hang until it is switched off and on. Do that, and use TCPIP::{host}::INSTR"
    other = f"TCPIP::{host}::INSTR" if "SOCKET" in parts else f"TCPIP::{host}::5025::SOCKET"
    return f"Check the address on the receiver's network screen, and that no other program controls it; or try {other}"


def _take_over_the_socket(session: Any) -> socket.socket | None:
    """That of pyvisa-py, for ::SOCKET or VXI-11. A maker's VISA library needs none of this."""
    owner, name = getattr(session.visalib, "sessions", {}).get(session.session), "interface"
    if hasattr(client := getattr(owner, name, None), "sock"):
        owner, name = client, "sock"
    if not isinstance(plain := getattr(owner, name, None), socket.socket):
        return None
    timeout = plain.gettimeout()
    telling = _TellingSocket(fileno=plain.detach())
    telling.settimeout(timeout)
    # With Nagle's algorithm, a query that follows a command costs 40 ms.
    telling.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    setattr(owner, name, telling)
    return telling
