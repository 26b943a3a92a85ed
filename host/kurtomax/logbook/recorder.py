"""Brings an instrument's records into a log: each exactly once and in order, with every gap marked."""

import time
from collections.abc import Callable, Iterator

from kurtomax.errors import InputError
from kurtomax.instrument.client import Instrument
from kurtomax.instrument.link import LinkLost, Refused, Restarted
from kurtomax.instrument.record import NO_PROFILE, Record
from kurtomax.logbook.log import Busy, Entry, Log, utc_text
from kurtomax.tables.profile import Profile

BATCH = 128
MOST_AHEAD = 500  # ms
IDLE = 0.02  # seconds between polls of an instrument with nothing new
DOWNLOAD_SLICE = 0.1  # seconds of fetching profiles between polls, so that the ring does not overrun


class Recorder:
    """The log itself says where to carry on, so a new Recorder resumes where a killed one stopped."""

    def __init__(self, log: Log, instrument: Instrument) -> None:
        self.log, self.instrument = log, instrument
        self.behind = False
        self._boot = ""
        self._seq = 0
        self._epoch = 0.0
        self._held: dict[int, Record] = {}  # arrived ahead of a damaged one
        self._downloads: dict[str, bytes] = {}
        self._asked = {NO_PROFILE}

    def poll(self, most: int | None = None, ahead: int = 0) -> list[Entry]:
        """Store the next entries, with at most that many readings among them, and return them."""
        if self._boot != self.instrument.link.boot and (gap := self._begin()):
            return gap
        count = min(self._held, default=self._seq + BATCH + 1) - self._seq - 1
        records, status = self.instrument.records(self._seq, max(0, min(count, BATCH)), ahead)
        self._held.update({record.seq: record for record in records if record.seq > self._seq})
        epoch = time.time() - status.ms / 1000
        # Follow the board's drift, but not the link's jitter.
        if abs(epoch - self._epoch) > 0.1:
            self._epoch = epoch
        entries = self._store(status.first, most)
        self.behind = self._seq < status.last
        for profile in {status.profile, *(entry.record.profile for entry in entries)} - self._asked - {""}:
            self._want(profile)
        self.fetch_profiles(DOWNLOAD_SLICE)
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
        while count is None or count > 0 or self._downloads:
            try:
                entries = self.poll(count, ahead)
            except Restarted:
                continue
            except Busy as busy:
                # Nothing was stored, so the same records are fetched again.
                say(f"{busy}; close it before the instrument's ring overruns")
                continue
            except LinkLost as lost:
                if count == 0:
                    return
                say(f"{lost}; waiting for the instrument")
                while not self.instrument.reconnect():
                    time.sleep(0.2)
                say(f"{self.instrument.link.port}: connected again")
                continue
            if count is not None:
                count -= sum(entry.record.result is not None for entry in entries)
            # Each poll costs the instrument some 30 ms, so a fast source is followed in ever longer batches.
            ahead = min(MOST_AHEAD, 2 * ahead + 10) if len(entries) > 1 else 0
            if entries:
                yield entries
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
        for profile in self.log.missing_profiles(status.boot):
            self._want(profile)
        seq = self.log.last_seq(status.boot)
        if previous and previous != status.boot:
            note = "the instrument restarted or was exchanged: any readings not yet fetched are lost"
            entries.append(_gap(status.boot, 0, None, note))
            self.log.append(entries[-1:])
        self._boot, self._seq, self.behind = status.boot, seq, True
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
                    _gap(
                        self._boot, last, last - seq, f"records {seq + 1} to {last} were lost before they were fetched"
                    )
                )
                seq = last
            else:
                break
        if entries:
            self.log.append(entries)
        self._seq = seq
        return entries


def _gap(boot: str, seq: int, lost: int | None, note: str) -> Entry:
    return Entry(utc_text(), Record(boot, seq, 0, 0, "", "", "gap"), lost, note)
