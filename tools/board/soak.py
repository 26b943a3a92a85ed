"""The whole firmware under load: prints the heap in use after a warm-up, and after `sys.argv[1]` readings."""

import gc
import sys

from ukurtomax.app import App

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class World:
    """The source, the panel and the host in one, so that the test itself takes little of the heap."""

    name, timeout, frequency, buffer = "soak", 1, 0, bytearray(1024)
    noise = turn = 1

    def poll(self) -> "float | str":
        self.noise = self.noise * 75 % 65537
        return 36 + self.noise / 10000 if self.noise % 500 else "overload"

    def read(self, most: int) -> bytes:
        """Fetches records, sends junk, and reloads the profile now and then."""
        turn = self.turn = self.turn + 1
        if turn % 50 == 0:
            return ("junk%d\n" % turn).encode() if turn % 5000 else b"*RST\n"
        return b"" if turn % 20 else b"REC? 0,4\n"

    def write(self, data: bytes) -> int:
        return len(data)

    start = abandon = show = staticmethod(gc.isenabled)  # anything that does nothing


world: "Any" = World()
app = App({"limit": 43}, world, world, world, "soak")
used = []
for readings in (6000, int(sys.argv[1])):
    for _ in range(readings):
        app.sampler.wanted = 1
        app.step()
    # A reload that ran out of memory would have left no interval.
    whole = bool(app.instrument.profile.budget.intervals) and app.instrument.series.n < 5100
    app.commands.errors = []
    gc.collect()
    used.append(gc.mem_alloc() if whole else None)
print(used)
