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

_MOST_PROBLEMS = 8


class Instrument:
    """Other firmware pushes readings with `add`, and finds the latest in `result`."""

    def __init__(self, config: "dict[str, Any]", folder: str = "profiles", problems: "list[str] | None" = None) -> None:
        self.config = config
        self.problems = [] if problems is None else problems  # what could not be set up, or went wrong since
        self.ring = Ring(hexlify(os.urandom(4)).decode(), "%06x" % tables.checksum(tables.load()))
        self.store = Store(folder)
        self.profile = profiles.Profile()
        self.statistic = "max"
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
        self.frequency = self.config.get("frequency", 0)
        self.length = self.config.get("length", 0)
        self.limit = self.config.get("limit")
        self.correction = self.config.get("correction", 0.0)

    def use(self, profile: int, p: "float | None" = None, statistic: str = "") -> None:
        """Put a stored profile in force, or with 0 an empty one. No series spans two budgets."""
        statistic = statistic or self.statistic
        if profile:
            loaded = profiles.load(self.store.path(profile), p, _room(statistic), self.store.meanwhile)
        else:
            loaded = profiles.Profile(p)
        self.statistic = statistic
        self._switch(loaded)

    def take_upload(self, keep: bool) -> None:
        """Put the uploaded profile in force. One that is not kept lasts until another is chosen, or a restart."""
        self._switch(self.store.commit(keep, _room(self.statistic)))
        self.prune()

    def prune(self) -> None:
        self.store.prune(lambda profile: profile == self.profile.id or self.ring.names(profile))

    def _switch(self, profile: profiles.Profile) -> None:
        self.profile = profile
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
            raise ValueError("a reading must be a number from -1e18 to 1e18")
        self._join(flags)
        self.series.add(reading)
        r = self.result = self._result()
        self.ring.add(
            self.uptime(), self.number, self.profile.id, self.statistic, self.frequency, r, reading, self.correction
        )
        self.fault = ""
        self.changes += 1
        return r

    def report(self, fault: str) -> None:
        """Record one of records.FAULTS. It is no reading, but a level out of range flags its series."""
        if fault in ("overload", "under-range"):
            self._join(OUT_OF_RANGE)
            self.result = self._result() if self.series.n else None
        self.ring.add(self.uptime(), self.number, self.profile.id, fault, self.frequency)
        self.fault = fault
        self.changes += 1

    def failed(self, error: Exception) -> None:
        """Record an error that nothing else caught, once. Measuring goes on."""
        text = "internal: %s: %s" % (type(error).__name__, error)
        if text not in self.problems and len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(text)
            self.report("internal")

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


def _room(statistic: str) -> "dict[str, Any]":
    return {statistic: profiles.new_table(2 if statistic == "max" else 1)}
