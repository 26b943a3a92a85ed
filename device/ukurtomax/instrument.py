"""The instrument's state: the profile in force, the running series and the records."""

import os
import time
from binascii import hexlify

from ukurtomax import profile as profiles
from ukurtomax import tables
from ukurtomax.budget import LIMIT
from ukurtomax.maximum import MaxSeries
from ukurtomax.mean import MeanSeries
from ukurtomax.records import OUT_OF_RANGE, REPEATED, Ring, unpacked
from ukurtomax.series import Result
from ukurtomax.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

_MOST_PROBLEMS = 8
_MOST_HZ = 10**11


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
        self.on_new_series: list[Callable[[bool], None]] = []  # each is told whether a full series has rolled over
        self.on_reading: Callable[[float], None] | None = None  # is given each level, once that has its record
        self.tune: Callable[[int], None] = lambda hz: None
        self.needs_profile: Callable[[int], bool] = self.ring.names
        self.refusal = ""  # why it takes no reading now
        self.notice = ""  # for the display, where it has no fault to show
        self.frequency = self.length = 0
        self.correction = 0.0
        self.limit: float | None = None
        self.changes = 0  # lets a display see that it is out of date
        self._ticks = time.ticks_ms()
        self._uptime = 0
        self.result: Result | None = None
        self.fault = ""
        self.flags = 0
        self._restored: Sequence[float] = ()  # the readings of this series that have no record in it yet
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
        config = self.config
        self.use(self.store.active, None, config.get("statistic", "max"))
        self.begin(
            frequency=config.get("frequency", 0),
            correction=config.get("correction", 0.0),
            limit=config.get("limit"),
            length=config.get("length", 0),
            tune=False,
        )

    def begin(self, tune: bool = True, **settings: "Any") -> None:
        """Start a series with another `frequency`, `correction`, `limit` or `length`. The others stay as they are.

        A source that can be tuned follows the frequency. Whatever is refused changes nothing.
        """
        for name, value in settings.items():
            if name not in ("frequency", "correction", "limit", "length"):
                raise ValueError("there is no setting %s; there are frequency, correction, limit and length" % name)
            if name in ("frequency", "length"):
                if not (isinstance(value, int) and 0 <= value <= _MOST_HZ):
                    raise ValueError("the %s must be a whole number from 0 up" % name)
            elif not ((name == "limit" and value is None) or abs(value) <= LIMIT):
                raise ValueError("the %s must be a number" % name)
        if tune and settings.get("frequency"):
            self.tune(settings["frequency"])
        for name, value in settings.items():
            setattr(self, name, value)
        self.new_series()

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
        self.store.prune(lambda profile: profile == self.profile.id or self.needs_profile(profile))

    def _switch(self, profile: profiles.Profile) -> None:
        self.profile = profile
        self.new_series()

    def new_series(self, rolled_over: bool = False) -> None:
        """End the series. Its successor takes a new number only if it had a reading."""
        for handler in self.on_new_series:
            handler(rolled_over)
        if self.result or not self.number:
            self.number += 1
        if rolled_over:
            self.series.reset()  # which allocates less than a new one
        else:
            kind = MaxSeries if self.statistic == "max" else MeanSeries
            self.series: MaxSeries | MeanSeries = kind(self.profile.budget)
        self.result = None
        self.fault = ""
        self.flags = 0
        self._restored = ()
        self.changes += 1

    def add(self, reading: float, flags: int = 0) -> Result:
        """Take a reading, add the correction, and record the result. `flags` stay with the series."""
        reading += self.correction
        if self.refusal or not abs(reading) <= LIMIT:
            raise ValueError(self.refusal or "a reading must be a number from -1e18 to 1e18")
        self._join(flags)
        if self._restored:
            self._record_again()
        r = self._record(reading)
        self.fault = ""
        self.changes += 1
        if self.on_reading:
            self.on_reading(reading)
        return r

    def readings(self) -> "list[float]":
        """The series' levels, with their correction. `restore` takes them back."""
        found = list(self._restored)
        for seq in range(self.ring.last, self.ring.first() - 1, -1):
            if len(found) == self.series.n:
                break
            reading = unpacked(self.ring.held(seq), 0)[4]
            if reading is not None:
                found.insert(0, reading)
        if len(found) < self.series.n:
            raise ValueError("the series is longer than the %d records that are held" % self.ring.size)
        return found

    def restore(self, readings: "Sequence[float]") -> None:
        """Start a series that has these levels already."""
        if not all(abs(reading) <= LIMIT for reading in readings):
            raise ValueError("a reading must be a number from -1e18 to 1e18")
        self.new_series()
        for reading in readings:
            self.series.add(reading)
        self._restored = tuple(readings)
        self.result = self._result() if readings else None

    def undo(self) -> None:
        """Take the last reading out of the series. Its record stays, and the undo gets one too."""
        readings, flags = self.readings(), self.flags
        if not readings:
            raise ValueError("the series has no reading to undo")
        self.report("undo")
        self.restore(readings[:-1])
        self._flag(flags)

    def _record(self, reading: float, flags: int = 0) -> Result:
        self.series.add(reading)
        r = self.result = self._result(flags)
        self.ring.add(
            self.uptime(), self.number, self.profile.id, self.statistic, self.frequency, r, reading, self.correction
        )
        return r

    def _record_again(self) -> None:
        """So that each series can be worked out again from its own records."""
        earlier, self._restored = self._restored, ()
        self.series.reset()
        for reading in earlier:
            self._record(reading, REPEATED)

    def report(self, fault: str) -> None:
        """Record one of records.FAULTS. It is no reading, but a level out of range flags its series."""
        if fault in ("overload", "under-range"):
            self._join(0)
            self._flag(OUT_OF_RANGE)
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
            self.new_series(True)
        self.flags |= flags

    def _flag(self, flags: int) -> None:
        self.flags |= flags
        self.result = self._result() if self.series.n else None

    def _result(self, flags: int = 0) -> Result:
        r = self.series.result()
        flags |= self.flags
        return Result(*(r[:-1] + (r.flags | flags,))) if flags else r

    def uptime(self) -> int:
        """Milliseconds since the start. Unlike ticks_ms it never wraps, if called every few days."""
        now = time.ticks_ms()
        self._uptime += time.ticks_diff(now, self._ticks)
        self._ticks = now
        return self._uptime


def _room(statistic: str) -> "dict[str, Any]":
    return {statistic: profiles.new_table(2 if statistic == "max" else 1)}
