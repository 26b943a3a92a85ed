"""Runs the simulator's firmware on CPython, behind a TCP port on this computer. Started by simulator.py."""

import os
import select
import signal
import socket
import sys
import threading
import time
from importlib import import_module


class SocketPort:
    """What the firmware needs of a port. As on a serial line, there is one client at a time."""

    def __init__(self, number: int) -> None:
        self.listener = socket.create_server(("127.0.0.1", number))
        self.client: socket.socket | None = None

    def read(self, most: int) -> bytes:
        ready = self.wait(0)
        if self.client and self.client in ready:
            try:
                if data := self.client.recv(most):
                    return data
            except OSError:
                pass
            self.client.close()
            self.client = None
        if self.listener in ready:
            newcomer = self.listener.accept()[0]
            if self.client:
                newcomer.close()
            else:
                newcomer.setblocking(False)
                newcomer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.client = newcomer
        return b""

    def write(self, data: bytes) -> int:
        try:
            return self.client.send(data) if self.client else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)

    def wait(self, ms: int) -> list[socket.socket]:
        return select.select([self.listener, *filter(None, [self.client])], [], [], ms / 1000)[0]


def _leave_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


def main() -> None:
    vars(time).update(ticks_ms=lambda: time.monotonic_ns() // 1_000_000, ticks_diff=lambda a, b: a - b)
    if hasattr(signal, "SIGBREAK"):  # Ctrl-Break reaches every process of a console, and is meant for the host
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    sys.path.insert(0, os.getcwd())
    port = SocketPort(int(sys.argv[1]))
    import_module("simulate").main(port, str(port.listener.getsockname()[1]))


if __name__ == "__main__":
    main()
