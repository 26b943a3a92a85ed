"""The instrument in a live test: every reading goes through it, and it shows the series that the reading is in."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from kurtomax.errors import InstrumentError
from kurtomax.instrument.client import Instrument, SourceFault
from kurtomax.instrument.link import Refused
from kurtomax.instrument.record import Record
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import Repeated
from kurtomax.logbook.recorder import Recorder
from kurtomax.tables.profile import Profile


class Setting(NamedTuple):
    """What the instrument needs for a series. With `tune`, its source is set to the frequency."""

    position: str
    hz: float
    profile: Profile
    limit: float
    correction: float
    tune: bool


class Panel:
    def __init__(self, instrument: Instrument, log: Log, say: Callable[[str], None]) -> None:
        self.instrument, self.log, self.say = instrument, log, say
        self.source = instrument.status().source
        self.tunes_itself = self.source != "push"
        self._recorder = Recorder(log, instrument, lost_in_a_restart=False)
        self._showing: tuple[object, ...] = ()
        self._lent: dict[str, str] = {}
        if problem := instrument.problem:
            say(f"warning: the instrument reports: {problem}")

    def take(self, setting: Setting, kept: Sequence[Record], level: float | None) -> Record:
        """Enter a level, or read the source. `kept` are the series' readings so far. A fault has a record too."""
        showing = (setting, *kept)
        # Anything new is a button's reading, or a restart: the instrument's series is no longer ours.
        if self._recorder.drain() or self._showing != showing:
            self._prepare(setting, kept)
        self._showing = ()
        if level is None:
            with suppress(SourceFault):
                self.instrument.trigger()
        else:
            self.instrument.add(level)
        records = [entry.record for entry in self._recorder.drain()]
        if len(records) != 1:
            raise InstrumentError("another reading came in at the same time; take this one again")
        self._showing = (*showing, records[0]) if records[0].result else showing
        return records[0]

    def _prepare(self, setting: Setting, kept: Sequence[Record]) -> None:
        """Start the series on the instrument, with the readings that still stand."""
        instrument, profile = self.instrument, setting.profile
        if instrument.status().profile != self._lent.get(profile.id):
            self.log.add_profile(profile)
            self._lent[profile.id] = instrument.lend(profile)
        if instrument.protocol >= 2:
            instrument.command(f"SER:FREQ {setting.hz:.0f}")
        if setting.tune and self.tunes_itself:
            self._tune(setting.hz)
        instrument.command(f"SER:LIM {setting.limit:.6f}")
        instrument.command(f"SER:CORR {setting.correction!r}")
        for record in kept:
            instrument.add(round((record.reading or 0.0) - setting.correction, 9))
        if repeated := self._recorder.drain():
            self.log.add(Repeated(repeated[0].record.boot, [entry.record.seq for entry in repeated]))

    def _tune(self, hz: float) -> None:
        try:
            self.instrument.command(f"SOUR:FREQ {hz:.0f}")
        except Refused as refusal:
            # A source that has a frequency can be tuned, only not to this one. It must not be read at the last.
            if self.instrument.command("SOUR:FREQ?") != "0":
                raise SourceFault(str(refusal)) from None
            self.tunes_itself = False
            self.say("The source cannot be tuned from here: set each frequency by hand.")
