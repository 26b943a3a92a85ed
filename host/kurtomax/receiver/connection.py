"""Lines to and from a receiver, through PyVISA."""

import contextlib
import re
import socket
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from kurtomax.errors import InstrumentError

PATIENCE = 10.0  # seconds


class ReceiverFault(InstrumentError):
    """The receiver gave no level that can be trusted. The message says why."""


class Connection:
    """Opens on first use, and again after a failure, so that a late reply never passes for the next.

    `trace` is given each line, with "> " or "< " in front.
    """

    def __init__(self, resource: str, trace: Callable[[str], None] = lambda line: None) -> None:
        self.resource, self._trace = resource, trace
        self._session: Any = None
        self._has_answered = False

    @property
    def is_open(self) -> bool:
        return self._session is not None

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            with contextlib.suppress(Exception):  # it may be gone already
                session.close()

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
            # Siglent's replies may hold NUL bytes.
            reply = bytes(self._session.read_raw()).decode("latin-1").replace("\0", "").strip()
        self._trace(f"< {reply}")
        self._has_answered = True
        return reply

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
            cause = " ".join(str(error).split())[:160]
            if "VI_ERROR_TMO" in cause:
                what = f"no answer to {command}" + ("; is the line still up?" if self._has_answered else "")
            else:
                what = f"{'the connection failed' if opened and self._has_answered else 'cannot be opened'}: {cause}"
            hint = "" if self._has_answered else f". {advice(self.resource)}"
            raise ReceiverFault(f"{self.resource}: {what.rstrip('.')}{hint}") from None

    def _open(self) -> Any:
        import pyvisa

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of optional packages for buses that are not in use
            session: Any = pyvisa.ResourceManager().open_resource(self.resource, open_timeout=int(1000 * PATIENCE))
        session.read_termination = session.write_termination = "\n"
        if re.search(r"(?i)::SOCKET$", self.resource):
            _send_at_once(session)
        else:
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


def _send_at_once(session: Any) -> None:
    """pyvisa-py leaves Nagle's algorithm on, which costs 40 ms for a query that follows a command."""
    interface = getattr(getattr(session.visalib, "sessions", {}).get(session.session), "interface", None)
    if isinstance(interface, socket.socket):
        interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
