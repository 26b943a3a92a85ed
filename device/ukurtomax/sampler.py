"""Takes readings from a source, on request or at an interval, without waiting for it."""

from ukurtomax.instrument import Instrument
from ukurtomax.records import FAULTS
from ukurtomax.wire import plain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ukurtomax.sources import Source

_NO_VALUE = -999  # as some receivers say it
_CATCH_UP_MS = 50
_MOST_UNFETCHED = 128  # records, while a host is following: half the ring
_FOLLOWING_MS = 1000  # after the host's last request for packed records


class Sampler:
    """`interval` is in ms, and 0 means on request only. `left_out` counts the readings that were due, and not taken."""

    def __init__(self, instrument: Instrument, source: "Source | None") -> None:
        self.instrument = instrument
        self.source = source
        self.busy = False
        self._due = self._deadline = self.left_out = self._fetched = self._followed_until = 0
        self._asked = False  # whether the reading in progress was asked for, and is not the interval's
        self.on_asked: Callable[[], object] = lambda: None  # once such a reading has its record
        instrument.on_new_series.append(self._on_new_series)
        instrument.tune = self.tune
        instrument.store.meanwhile = self.step
        self.reset()

    def reset(self) -> None:
        self.cancel()
        config = self.instrument.config
        self._timeout = round(1000 * config.get("timeout", self.source.timeout)) if self.source else 0
        self.set_interval(config.get("interval", 0) if self.source else 0)
        if self.source and self.source.frequency and "frequency" in config:
            self.source.tune(config["frequency"])

    def set_interval(self, seconds: float) -> None:
        if seconds:
            self.require_source()
        self.interval = max(1, round(seconds * 1000)) if seconds else 0
        self._due = self.instrument.uptime()

    def trigger(self) -> None:
        """Ask for one more reading."""
        self.require_source()
        if self.instrument.refusal:
            raise ValueError(self.instrument.refusal)
        self.wanted += 1

    def tune(self, hz: int) -> None:
        """A source that cannot be tuned is set by hand. One that can must never be read at another frequency."""
        if self.source:
            try:
                self.source.tune(hz)
            except ValueError:
                if self.source.frequency:
                    raise

    def is_awaited(self) -> bool:
        """Whether a reading that was asked for has no outcome yet."""
        return self.wanted > 0 or (self.busy and self._asked)

    def require_source(self) -> "Source":
        if self.source is None:
            problems = self.instrument.problems
            raise ValueError(plain("there is no source: " + problems[0]) if problems else "no source is configured")
        return self.source

    def cancel(self) -> None:
        """Drop readings that were asked for, or begun, under earlier settings."""
        if self.busy and self.source:
            self.source.abandon()
        self.busy = False
        self.wanted = 0

    def _on_new_series(self, rolled_over: bool) -> None:
        if not rolled_over:
            self.cancel()

    def due(self) -> bool:
        """Whether a reading is waiting to begin."""
        return not self.busy and (self.wanted > 0 or (self.interval > 0 and self._is_due(self.instrument.uptime())))

    def followed(self, fetched: int) -> None:
        """A host has the records up to this one, and is asking for more."""
        self._fetched, self._followed_until = fetched, self.instrument.uptime() + _FOLLOWING_MS

    def fetched(self) -> int:
        """The last record that a following host has got, or -1 if none is following."""
        return self._fetched if self.instrument.uptime() < self._followed_until else -1

    def _is_due(self, now: int) -> bool:
        """A reading waits for a host that has fallen behind, sooner than overwrite what that has yet to fetch."""
        is_behind = now < self._followed_until and self.instrument.ring.last - self._fetched >= _MOST_UNFETCHED
        return now >= self._due and not is_behind

    def step(self) -> None:
        now = self.instrument.uptime()
        source = self.source
        if source is None:
            return
        if not self.busy:
            self._asked = self.wanted > 0
            if self.wanted:
                self.wanted -= 1
            elif self.interval and self._is_due(now):
                # Make up for a short pause. After a slow reading, carry on at the interval and not in a burst.
                missed = max(0, (now - _CATCH_UP_MS - self._due) // self.interval)
                self.left_out += missed
                self._due += (1 + missed) * self.interval
            else:
                return
        try:
            if not self.busy:
                self.busy = True
                self._deadline = now + self._timeout
                source.start()
            outcome = source.poll()
        except Exception:  # whatever a driver raises, it is no level
            outcome = "bad-reply"
        if outcome is None:
            if now < self._deadline:
                return
            outcome = "timeout"
        self.busy = False
        if source.frequency:
            self.instrument.frequency = source.frequency
        if outcome == _NO_VALUE:
            outcome = "no-value"
        if isinstance(outcome, str):
            source.abandon()
            self.instrument.report(outcome if outcome in FAULTS else "bad-reply")
        else:
            try:
                self.instrument.add(outcome)
            except ValueError:
                self.instrument.report("no-value")
        if self._asked:
            self.on_asked()
