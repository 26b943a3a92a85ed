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
                raise ReceiverFault(f"{self.resource}: no answer to {command}; is the line still up?") from None
            raise ReceiverFault(
                f"{self.resource}: {'the connection failed' if opened else 'cannot be opened'}: {cause}"
            ) from None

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


def _send_at_once(session: Any) -> None:
    """pyvisa-py leaves Nagle's algorithm on, which costs 40 ms for a query that follows a command."""
    interface = getattr(getattr(session.visalib, "sessions", {}).get(session.session), "interface", None)
    if isinstance(interface, socket.socket):
        interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
