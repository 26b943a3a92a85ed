"""Each kind of note that a log can hold. A field that an earlier release did not write has a default.

A new kind that can change a verdict needs a new version of the log. An older release would pass it over.

The frequencies and readings of a recording are 64-bit floats, compressed by zlib, in base64.
"""

import base64
import zlib
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from kurtomax.emi.measurement import Recording
from kurtomax.emi.plan import Connections, Vouched
from kurtomax.emi.spans import Span
from kurtomax.emi.steps import Scan, Step, Task
from kurtomax.files.exports import Export

Json = dict[str, Any]
Words = list[dict[str, str]]  # a receiver's settings as the report gives them, for each detector


@dataclass(frozen=True)
class Note:
    TOPIC: ClassVar[str]


@dataclass(frozen=True)
class PlanKept(Note):
    """A plan and every file that it names, in base64. `folder` leads from the log to the plan's file.

    `scatter` is what it learned from other files, and `reason` says why the vehicle's description was corrected.
    """

    TOPIC = "plan"
    name: str
    plan: str
    files: dict[str, str]
    scatter: Json | None = None
    reason: str = ""
    folder: str = "."


@dataclass(frozen=True)
class FinalTaken(Note):
    """Which record is a step's reading. It was taken `by` "typed", "receiver", or the instrument's source of that name.

    A line's was `tuned` to where it was found, or was `absent`. `beside` is another detector and its level.
    One that was `fetched` from the instrument's journal has its record's time, and not the note's.
    A long one is `intermittent` if its line was seen to come and go.
    """

    TOPIC = "step"
    step: Step
    boot: str
    seq: int
    by: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    words: Words = field(default_factory=list)
    tuned: float = 0.0
    beside: tuple[str, float] | None = None
    absent: bool = False
    fetched: bool = False
    intermittent: bool = False


@dataclass(frozen=True)
class FinalWithdrawn(Note):
    """Opens a step again. Until that has a new reading, a second one only gives the reason."""

    TOPIC = "withdrawn"
    step: Step
    reason: str = ""


@dataclass(frozen=True)
class FinalsAdded(Note):
    """Those that the operator asked for; or, if `cancelled`, no longer wants."""

    TOPIC = "added"
    steps: list[Step]
    cancelled: bool = False


@dataclass(frozen=True)
class FinalVouched(Note):
    TOPIC = "vouched"
    vouched: Vouched


@dataclass(frozen=True)
class ScanTaken(Note):
    """From exports, or from the receiver, whose scan has no checksum.

    The broadband noise of one that is `sampled` gets more finals than a pass needs.
    `watch` has the max holds of the watch for bursts that came before it.
    One that is shared within a job was `taken_for` the plan of that name, whose log has it at the time `taken_at`.
    """

    TOPIC = "scan"
    scan: Scan
    files: list[Export]
    settings: dict[str, str] = field(default_factory=dict)
    words: Words = field(default_factory=list)
    sampled: bool = False
    watch: list[Recording] = field(default_factory=list)
    taken_for: str = ""
    taken_at: str = ""


@dataclass(frozen=True)
class ScanWithdrawn(Note):
    TOPIC = "scan withdrawn"
    scan: Scan
    reason: str


@dataclass(frozen=True)
class LineSearched(Note):
    """For the line that a scan showed at `hz`. The `recording` is the max hold of all the sweeps."""

    TOPIC = "search"
    scan: Scan
    hz: float
    found: float | None
    sweeps: int
    recording: Recording


@dataclass(frozen=True)
class ExportKept(Note):
    """One that no pre-scan has read."""

    TOPIC = "late export"
    position: str
    file: Export


@dataclass(frozen=True)
class ExportWithdrawn(Note):
    """Without `sha256`, every version of the file so far."""

    TOPIC = "late export withdrawn"
    position: str
    name: str
    reason: str
    sha256: str = ""


@dataclass(frozen=True)
class Watched(Note):
    """A reading that is no part of the verdict."""

    TOPIC = "watched"
    position: str
    hz: float
    level: float
    boot: str
    seq: int


@dataclass(frozen=True)
class Repeated(Note):
    """Readings that were entered again, to rebuild a series on the instrument."""

    TOPIC = "repeated"
    boot: str
    seq: list[int]


@dataclass(frozen=True)
class Fault(Note):
    """A measurement that gave no level."""

    TOPIC = "fault"
    task: Task
    text: str


@dataclass(frozen=True)
class Connected(Note):
    TOPIC = "connections"
    to: Connections


@dataclass(frozen=True)
class ReceiverMet(Note):
    """`tried` tells whether its dialect has run on such a device."""

    TOPIC = "receiver"
    identity: str
    dialect: str
    tried: bool
    simulated: bool
    sees_overload: bool


@dataclass(frozen=True)
class ReceiverSettings(Note):
    TOPIC = "receiver settings"
    changed: list[str]
    unchecked: list[str]


@dataclass(frozen=True)
class Slowed(Note):
    """The instrument has `left_out` that many of its interval's readings, up to this record."""

    TOPIC = "slowed"
    boot: str
    seq: int
    left_out: int


@dataclass(frozen=True)
class SourceSet(Note):
    """What the instrument's source said of itself, as `name=value` words."""

    TOPIC = "source"
    boot: str
    settings: str


@dataclass(frozen=True)
class Fetched(Note):
    """The log has so many bytes of a file of the instrument's journal.

    `reason` is why its readings count for this plan, though they were taken under another description.
    """

    TOPIC = "fetched"
    boot: str
    file: str
    size: int
    reason: str = ""


KINDS = {kind.TOPIC: kind for kind in Note.__subclasses__()}


def body_of(note: Note) -> Json:
    body: Json = {}
    for member in fields(note):
        value = getattr(note, member.name)
        if member.type in _SPREAD_OUT:
            body |= value._asdict()
        else:
            body[member.name] = _PACKED[member.type][0](value) if member.type in _PACKED else value
    return body


def from_body(kind: type[Note], body: Json) -> Any:
    """Raises KeyError, TypeError or ValueError if the body is not of that kind."""
    values = {}
    for member in fields(kind):
        if member.type in _SPREAD_OUT:
            values[member.name] = _SPREAD_OUT[member.type](body)
        elif member.name in body or member.default is member.default_factory is MISSING:
            value = body[member.name]
            values[member.name] = _PACKED[member.type][1](value) if member.type in _PACKED else value
    return kind(**values)


def _step(body: Json) -> Step:
    return Step(**{name: body[name] for name in Step._fields if name in body})


def _scan(body: Json) -> Scan:
    return Scan(body["position"], Span(*body["span"]), body["when"])


def _recording_body(recording: Recording) -> Json:
    body = {member.name: getattr(recording, member.name) for member in fields(recording)}
    for name in ("hz", "readings"):
        body[name] = base64.b64encode(zlib.compress(body[name].astype("<f8").tobytes())).decode()
    return body


def _recording(body: Json) -> Recording:
    try:
        arrays = {
            name: np.frombuffer(zlib.decompress(base64.b64decode(body[name])), "<f8") for name in ("hz", "readings")
        }
    except zlib.error as error:
        raise ValueError(error) from None
    tuples = {"overloads": tuple(body["overloads"]), "unread": tuple(map(tuple, body.get("unread", ())))}
    return Recording(**{**body, **arrays, **tuples})


def _export_body(export: Export) -> Json:
    return export._asdict() | {"recordings": list(map(_recording_body, export.recordings))}


def _export(body: Json) -> Export:
    return Export(**{**body, "recordings": list(map(_recording, body["recordings"]))})


# The fields of these types stand in a note's body beside its own. Each is given with its reader.
_SPREAD_OUT: dict[object, Callable[[Json], object]] = {
    Step: _step,
    Scan: _scan,
    Task: lambda body: _scan(body) if "span" in body else _step(body),
    Vouched: lambda body: Vouched(**body),
    Connections: lambda body: Connections(**body),
}
# Other types that JSON lacks, each with its writer and its reader.
_PACKED: dict[object, tuple[Callable[[Any], object], Callable[[Any], object]]] = {
    Recording: (_recording_body, _recording),
    list[Recording]: (lambda traces: list(map(_recording_body, traces)), lambda traces: list(map(_recording, traces))),
    Export: (_export_body, _export),
    list[Export]: (lambda files: list(map(_export_body, files)), lambda files: list(map(_export, files))),
    list[Step]: (lambda steps: [step._asdict() for step in steps], lambda steps: list(map(_step, steps))),
    tuple[str, float] | None: (lambda pair: pair, lambda pair: pair and tuple(pair)),
}
