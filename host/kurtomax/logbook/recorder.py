"""Brings an instrument's records into a log: each exactly once and in order, with every gap marked."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from kurtomax.errors import InputError
from kurtomax.instrument.client import Instrument
from kurtomax.instrument.link import LinkLost, Refused, Restarted
from kurtomax.instrument.record import NO_PROFILE, Record, Status
from kurtomax.logbook.log import Busy, Entry, Log, gap, utc_text
from kurtomax.logbook.notes import Slowed, SourceSet
from kurtomax.tables.profile import Profile

BATCH = 128
MOST_AHEAD = 500  # ms
IDLE = 0.02  # seconds between polls of an instrument with nothing new
DOWNLOAD_SLICE = 0.1  # seconds of fetching profiles between polls, so that the ring does not overrun


class Recorder:
    """The log itself says where to carry on, so a new Recorder resumes where a killed one stopped.

    Where the host asks for each reading, as in a live test, nothing is `lost_in_a_restart`.
    """

    def __init__(self, log: Log, instrument: Instrument, lost_in_a_restart: bool = True) -> None:
        self.log, self.instrument, self._lost_in_a_restart = log, instrument, lost_in_a_restart
        self.stopping = threading.Event()  # ends `follow`, from another thread
        self.behind = False
        self._boot = ""
        self._seq = 0
        self._epoch = 0.0
        self._held: dict[int, Record] = {}  # arrived ahead of a damaged one
        self._downloads: dict[str, bytes] = {}
        self._asked = {NO_PROFILE}
        self._status = Status(boot="", first=0, last=0, ms=0, series=0, profile="", digits=0, source="")  # the latest
        self._left_out = 0  # as far as the log has noted it
        self._next_word = 0.0
        self._source = ("", "")  # the boot and the source's settings, as last noted

    def poll(self, most: int | None = None, ahead: int = 0) -> list[Entry]:
        """Store the next entries, with at most that many readings among them, and return them."""
        if self._boot != self.instrument.link.boot and (entries := self._begin()):
            return entries
        count = min(self._held, default=self._seq + BATCH + 1) - self._seq - 1
        records, status = self.instrument.records(self._seq, max(0, min(count, BATCH)), ahead)
        self._held.update({record.seq: record for record in records if record.seq > self._seq})
        first = self._skip_ahead(status) or status.first
        epoch = time.time() - status.ms / 1000
        # Follow the board's drift, but not the link's jitter.
        if abs(epoch - self._epoch) > 0.1:
            self._epoch = epoch
        entries = self._store(first, most)
        self._status = status
        self.behind = self._seq < status.last
        for profile in {status.profile, *(entry.record.profile for entry in entries)} - self._asked - {""}:
            self._want(profile)
        self.fetch_profiles(DOWNLOAD_SLICE)
        if entries and status.source in ("scpi", "tinysa"):
            self._note_the_source()
        return entries

    def drain(self) -> list[Entry]:
        """Store all that the instrument holds now."""
        entries = self.poll()
        while self.behind:
            entries += self.poll()
        self.fetch_profiles()
        return entries

    def follow(self, count: int | None = None, say: Callable[[str], None] = lambda text: None) -> Iterator[list[Entry]]:
        """Batches of stored entries until `count` readings are in, through restarts and lost cables."""
        ahead = 0
        while (count is None or count > 0 or self._downloads) and not self.stopping.is_set():
            try:
                entries = self.poll(count, ahead)
            except Restarted:
                continue
            except Busy as busy:
                # Nothing was stored, so the same records are fetched again.
                say(f"{busy}; close it soon, as the instrument keeps only its last 256 records")
                continue
            except LinkLost as lost:
                if count == 0:
                    return
                say(f"{lost}; waiting for the instrument")
                while not self.instrument.reconnect():
                    if self.stopping.wait(0.2):
                        return
                say(f"{self.instrument.link.port}: connected again")
                continue
            if count is not None:
                count -= sum(entry.record.result is not None for entry in entries)
            # Each poll costs the instrument some 30 ms, so a fast source is followed in ever longer batches.
            ahead = min(MOST_AHEAD, 2 * ahead + 10) if len(entries) > 1 else 0
            if entries:
                yield entries
            with suppress(Busy):  # it is noted the next time
                self._note_the_pace(say)
            if not self.behind:
                time.sleep(IDLE)

    def fetch_profiles(self, seconds: float = 60) -> None:
        """Carry on copying the profiles that records name. A lost link only puts it off."""
        deadline = time.monotonic() + seconds
        while self._downloads and time.monotonic() < deadline:
            profile, data = next(iter(self._downloads.items()))
            try:
                if piece := self.instrument.read_profile(profile, len(data)):
                    self._downloads[profile] += piece
                    continue
                whole = Profile(data.decode(errors="replace"))
            except (Refused, InputError):
                whole = None  # gone from the instrument; recomputing the log will say so
            except (LinkLost, Restarted):
                return
            del self._downloads[profile]
            if whole:
                self.log.add_profile(whole)

    def _skip_ahead(self, status: Status) -> int:
        """The record to go on from, if the ring is overwritten about as fast as it is fetched; or else 0.

        Chasing the oldest record would lose most of the rest, a few at a time. Firmware 0.3.0 waits for its host
        instead, unless something other than its interval takes the readings.
        """
        size, reached = status.last - status.first + 1, max(self._held, default=0)
        has_overrun = status.first > self._seq + 1 and self._seq + 1 not in self._held
        is_measuring = status.last > self._status.last
        if not (has_overrun and is_measuring and reached and status.last - reached > 3 * size // 4):
            return 0
        self._held.clear()
        return status.last - size // 8

    def _note_the_pace(self, say: Callable[[str], None]) -> None:
        """At once, and then each minute for as long as the instrument leaves readings out."""
        count = self._status.left_out - self._left_out
        if count > 0 and time.monotonic() >= self._next_word:
            self.log.add(Slowed(self._boot, self._seq, count))
            self._left_out, self._next_word = self._status.left_out, time.monotonic() + 60
            say(
                f"the instrument is measuring more slowly than its interval asks, and has left out {count} reading(s). "
                "Those that it takes are logged"
            )

    def _note_the_source(self) -> None:
        with suppress(LinkLost, Restarted, Busy):  # the entries are stored, and must be returned
            if (settings := self.instrument.source_settings) and (self._boot, settings) != self._source:
                self.log.add(SourceSet(self._boot, settings))
                self._source = self._boot, settings

    def _want(self, profile: str) -> None:
        self._asked.add(profile)
        if not self.log.profile(profile):
            self._downloads[profile] = b""

    def _begin(self) -> list[Entry]:
        """Start on a run of the instrument. What its predecessor measured last, nobody knows."""
        status = self.instrument.status()
        entries = self._store(max(self._held, default=0), None)
        previous = self.log.last_boot() or self._boot
        self.log.add_boot(status, self.instrument.identity)
        self.instrument.set_clock()
        for profile in self.log.missing_profiles(status.boot):
            self._want(profile)
        seq = self.log.last_seq(status.boot)
        if previous and previous != status.boot and self._lost_in_a_restart:
            entries.append(restart(self.instrument))
            self.log.append(entries[-1:])
        self._boot, self._seq, self.behind = status.boot, seq, True
        self._status, self._left_out = status, status.left_out
        return entries

    def _store(self, first: int, most: int | None) -> list[Entry]:
        """Store what follows without a hole. Records before `first` are no longer to be had."""
        entries: list[Entry] = []
        seq = self._seq
        while most != 0:
            if record := self._held.pop(seq + 1, None):
                entries.append(Entry(utc_text(self._epoch + record.ms / 1000), record))
                seq += 1
                most = most and most - (record.result is not None)
            elif seq + 1 < first:
                last = min([first, *self._held]) - 1
                entries.append(
                    gap(self._boot, last, last - seq, f"records {seq + 1} to {last} were lost before they were fetched")
                )
                seq = last
            else:
                break
        if entries:
            self.log.append(entries)
        self._seq = seq
        return entries


def restart(instrument: Instrument) -> Entry:
    rest = (
        "`kurtomax fetch` brings what it kept" if instrument.protocol >= 3 else "any readings not yet fetched are lost"
    )
    return gap(instrument.link.boot, 0, None, f"the instrument restarted or was exchanged: {rest}")
