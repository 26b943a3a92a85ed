"""The instrument's state: the profile in force, the running series and the records."""

import os
import time
from binascii import hexlify

from ukurtomax import profile as profiles
from ukurtomax import tables
from ukurtomax.budget import LIMIT
from ukurtomax.maximum import MaxSeries
from ukurtomax.mean import MeanSeries
from ukurtomax.records import OUT_OF_RANGE, Ring
from ukurtomax.series import Result
from ukurtomax.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Instrument:
    """Other firmware pushes readings with `add`, and finds the latest in `result`."""

    def __init__(self, config: "dict[str, Any]", folder: str = "profiles") -> None:
        self.config = config
        self._table = profiles.new_table()
        self.ring = Ring(hexlify(os.urandom(4)).decode(), "%06x" % tables.checksum(tables.load()))
        self.store = Store(folder)
        self.profile = profiles.Profile()
        self.statistic = config.get("statistic", "max")
        self.number = 0
        self.on_new_series: Callable[[], None] | None = None
        self.changes = 0  # lets a display see that it is out of date
        self._ticks = time.ticks_ms()
        self._uptime = 0
        self.result: Result | None = None
        self.fault = ""
        self.flags = 0
        damaged = self.store.damaged
        try:
            self.reset()
        except (OSError, ValueError):
            damaged = True
            self.store.active = 0
            self.reset()
        if damaged:
            self.report("bad-profile")

    def reset(self) -> None:
        """Return to the config file's settings and the active profile's own p."""
        self.use(self.store.active, None, self.config.get("statistic", "max"))
        self.length = self.config.get("length", 0)
        self.limit = self.config.get("limit")
        self.correction = self.config.get("correction", 0.0)

    def use(self, profile: int, p: "float | None" = None, statistic: str = "") -> None:
        """Put a stored profile in force, or with 0 an empty one. No series spans two budgets."""
        statistic = statistic or self.statistic
        if profile:
            path = self.store.path(profile)
            # There is room for one table. Check the file before the old table is overwritten.
            profiles.load(path, p, {})
            self.profile.budget.intervals = {}
            try:
                self.profile = profiles.load(path, p, {statistic: self._table})
            except Exception:
                self.report("bad-profile")  # the old budget stays, without its interval
                raise
        else:
            self.profile = profiles.Profile(p)
        self.statistic = statistic
        self.new_series()

    def new_series(self) -> None:
        """End the series. Its successor takes a new number only if it had a reading."""
        if self.on_new_series:
            self.on_new_series()
        if self.result or not self.number:
            self.number += 1
        kind = MaxSeries if self.statistic == "max" else MeanSeries
        self.series: MaxSeries | MeanSeries = kind(self.profile.budget)
        self.result = None
        self.fault = ""
        self.flags = 0
        self.changes += 1

    def add(self, reading: float, flags: int = 0) -> Result:
        """Take a reading, add the correction, and record the result. `flags` stay with the series."""
        reading += self.correction
        if not abs(reading) <= LIMIT:
            raise ValueError("reading out of range")
        self._join(flags)
        self.series.add(reading)
        r = self.result = self._result()
        self.ring.add(self.uptime(), self.number, self.profile.id, self.statistic, r, reading, self.correction)
        self.fault = ""
        self.changes += 1
        return r

    def report(self, fault: str) -> None:
        """Record one of records.FAULTS. It is no reading, but a level out of range flags its series."""
        if fault in ("overload", "under-range"):
            self._join(OUT_OF_RANGE)
            self.result = self._result() if self.series.n else None
        self.ring.add(self.uptime(), self.number, self.profile.id, fault)
        self.fault = fault
        self.changes += 1

    def _join(self, flags: int) -> None:
        """What comes after a full series belongs to the next."""
        if 0 < self.length <= self.series.n:
            self.number += 1
            self.series.reset()
            self.flags = 0
        self.flags |= flags

    def _result(self) -> Result:
        r = self.series.result()
        return Result(*(r[:-1] + (r.flags | self.flags,))) if self.flags else r

    def uptime(self) -> int:
        """Milliseconds since the start. Unlike ticks_ms it never wraps, if called every few days."""
        now = time.ticks_ms()
        self._uptime += time.ticks_diff(now, self._ticks)
        self._ticks = now
        return self._uptime
