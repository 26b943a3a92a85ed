"""Lines of text on a TCP port of this computer, for one client at a time."""

import socket
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Self


class Served(ABC):
    """A context manager, within which `resource` is its VISA address."""

    resource: str

    @abstractmethod
    def answer(self, line: str) -> str:
        """Empty for no reply. A ConnectionError drops the client. Binary data is one character for each byte."""

    def __enter__(self) -> Self:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.resource = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        threading.Thread(target=self._serve, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # wakes the thread that waits in accept
        self._listener.close()

    def _serve(self) -> None:
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with suppress(ConnectionError), client, client.makefile("rb") as lines:
                    for line in lines:
                        if reply := self.answer(line.decode("latin-1")):
                            client.sendall(reply.encode("latin-1") + b"\n")
                        elif hasattr(socket, "TCP_QUICKACK"):  # or the client holds its next line back for 40 ms
                            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
