"""Takes readings from a source, on request or at an interval, without waiting for it."""

from ukurtomax.instrument import Instrument
from ukurtomax.records import FAULTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ukurtomax.sources import Source


class Sampler:
    """`interval` is in ms, and 0 means on request only."""

    def __init__(self, instrument: Instrument, source: "Source | None") -> None:
        self.instrument = instrument
        self.source = source
        self.busy = False
        self._due = self._deadline = 0
        instrument.on_new_series = self.cancel
        self.reset()

    def reset(self) -> None:
        self.cancel()
        config = self.instrument.config
        self.set_interval(config.get("interval", 0))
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
        self.wanted += 1

    def require_source(self) -> "Source":
        if self.source is None:
            raise ValueError("no source is configured")
        return self.source

    def cancel(self) -> None:
        """Drop readings that were asked for, or begun, under earlier settings."""
        if self.busy and self.source:
            self.source.abandon()
        self.busy = False
        self.wanted = 0

    def step(self) -> None:
        now = self.instrument.uptime()
        source = self.source
        if source is None:
            return
        if not self.busy:
            if self.wanted:
                self.wanted -= 1
            elif self.interval and now >= self._due:
                # After a slow reading, carry on at the interval and not in a burst.
                self._due = max(self._due + self.interval, now)
            else:
                return
        try:
            if not self.busy:
                self.busy = True
                self._deadline = now + round(1000 * self.instrument.config.get("timeout", source.timeout))
                source.start()
            outcome = source.poll()
        except (OSError, ValueError):
            outcome = "bad-reply"
        if outcome is None:
            if now < self._deadline:
                return
            outcome = "timeout"
        self.busy = False
        if isinstance(outcome, str):
            source.abandon()
            self.instrument.report(outcome if outcome in FAULTS else "bad-reply")
        else:
            try:
                self.instrument.add(outcome)
            except ValueError:
                self.instrument.report("no-value")
