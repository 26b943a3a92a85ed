"""All that a test found, before it is judged."""

from dataclasses import dataclass
from typing import NamedTuple

from kurtomax.emi.identity import Amendment
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import Input, Vouched


class Redone(NamedTuple):
    """A live reading that was withdrawn. `repeat` counts from 1, or is 0 for a scan's or a `file`'s worst point."""

    position: str
    hz: float
    repeat: int
    level: float
    replacement: float | None
    reason: str
    utc: str
    file: str = ""


class Search(NamedTuple):
    """A look for the line that a pre-scan showed at `hz`, just before a final. `found` is None if it stayed away.

    `trace` has the highest level of all the `sweeps`.
    """

    hz: float
    found: float | None
    sweeps: int
    trace: Measurement


class LogMark(NamedTuple):
    """How far a log had got: the number of rows in each table, with their checksum. `file` leads from the plan."""

    file: str
    records: tuple[int, str]
    notes: tuple[int, str]
    boots: tuple[int, str]
    profiles: tuple[int, str]


@dataclass(frozen=True)
class Observations:
    measurements: list[Measurement]
    ambient_planned: bool
    inputs: tuple[Input, ...] = ()
    notes: tuple[str, ...] = ()
    simulated: bool = False
    redone: tuple[Redone, ...] = ()
    amendments: tuple[Amendment, ...] = ()
    later_ambient_missing: bool = False
    equipment: tuple[tuple[str, str], ...] = ()  # as it identified itself
    instrument_tables: tuple[str, ...] = ()  # the ids that its records have
    file_notes: tuple[str, ...] = ()  # on how the exports were read
    sees_overload: bool = False
    searches: tuple[Search, ...] = ()
    vouched: tuple[Vouched, ...] = ()  # at the prompt; the plan has its own
    withdrawn: tuple[tuple[Measurement, str], ...] = ()  # each with the reason
    unreadable: tuple[str, ...] = ()  # why, of each export that the plan lists in vain
    damage: tuple[str, ...] = ()  # how the log differs from what was written to it
    log: LogMark | None = None
    fingerprint: str = ""
    watches: tuple[Measurement, ...] = ()  # the max holds of the watches for bursts
    receivers: tuple[str, ...] = ()  # as each identified itself
