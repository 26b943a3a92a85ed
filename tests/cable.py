"""A cable between a host's pty and an instrument's, which can be noisy, and can be pulled."""

import os
import random
import select
import threading


class Cable:
    """The host opens `port`, a link that leads to a new pty each time the cable is plugged in."""

    def __init__(self, instrument_port, link, error_rate=0):
        self.port, self.error_rate = str(link), error_rate
        self.errors = [0, 0]
        self._far = os.open(instrument_port, os.O_RDWR | os.O_NOCTTY)
        self._random = random.Random(1)
        self.plug()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.pull()
        os.close(self._far)

    def plug(self, noise=b""):
        import tty

        self._near = os.openpty()
        tty.setraw(self._near[1])
        os.set_blocking(self._near[0], False)
        os.symlink(os.ttyname(self._near[1]), self.port)
        self._noise, self._plugged = noise, True
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def pull(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            os.unlink(self.port)
            for end in self._near:
                os.close(end)

    def _carry(self):
        ends = (self._near[0], self._far)
        waiting = [b"", b""]
        while self._plugged:
            readable, writable, _ = select.select(ends, [end for i, end in enumerate(ends) if waiting[i]], [], 0.01)
            for i, end in enumerate(ends):
                if end in readable:
                    waiting[1 - i] += self._damaged(os.read(end, 4096), i)
                    # Opening a port discards its input, so the noise comes after the host's first bytes.
                    waiting[0], self._noise = waiting[0] + self._noise, b""
                if end in writable:
                    waiting[i] = waiting[i][os.write(end, waiting[i][:1024]) :]

    def _damaged(self, data, direction):
        out = bytearray()
        for byte in data:
            if self._random.random() < self.error_rate:
                self.errors[direction] += 1
                junk = self._random.randrange(256)
                out += bytes(self._random.choice([[junk], [], [junk, byte]]))
            else:
                out.append(byte)
        return bytes(out)
