"""A trace, and the last steps that every format's reader shares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.spans import Flags
from kurtomax.errors import InputError
from kurtomax.files.table import split_unit
from kurtomax.uncertainty.laws import Floats

# Unused traces and missing points hold codes such as -893.01, -2147.48 and 9.91e37.
MOST_LINEAR = 1e9
BLANK_BELOW = -150  # a constant trace under this, or of zeros, is one that was never swept
OVER_RANGE = 9.9e37  # SCPI's infinity


class NoFrequencyUnit(InputError):
    """Each command has its own way to give one."""


class ScanRange(NamedTuple):
    start: float
    stop: float
    bandwidth: float


@dataclass(frozen=True)
class Curve:
    """A trace as its file has it. `lines` are its points' line numbers.

    `is_gain` marks a transmission, whose sign is known. One that is not `likely` is read only when asked for.
    """

    name: str
    hz: Floats
    values: Floats
    lines: Sequence[int]
    unit: str | None = None
    detector: str | None = None
    mode: str | None = None
    bandwidth: float | None = None
    video_bandwidth: float | None = None
    ranges: tuple[ScanRange, ...] = ()
    transducer: str = ""
    overloaded: Flags | bool = False
    frequency_unit: str = "Hz"
    guessed: bool = False
    is_gain: bool = False
    likely: bool = True
    notes: tuple[str, ...] = ()
    fault: InputError | None = None  # why it cannot be read; raised only if it is the one asked for

    @property
    def levels(self) -> Floats:
        most = MOST_LINEAR if units.is_linear(self.unit) else units.MOST_DECIBELS
        return np.where(np.abs(self.values) < most, self.values, np.nan)

    @property
    def live(self) -> bool:
        x = (levels := self.levels)[~np.isnan(levels)]
        return bool(self.likely and x.size and (np.ptp(x) or (x[0] and x[0] > BLANK_BELOW)))


@dataclass(frozen=True)
class Trace:
    """Sorted by frequency. `unit` is the file's own, or None. `guessed` marks a frequency unit that is only likely.

    `overloads` are the frequencies so marked. `others` are the file's other live traces.
    """

    hz: Floats
    levels: Floats
    unit: str | None
    detector: str | None
    name: str
    frequency_unit: str
    guessed: bool
    lines: tuple[int, int]
    names: tuple[str, ...]
    notes: tuple[str, ...]
    sha256: str
    simulated: bool
    mode: str | None
    bandwidth: float | None
    transducer: str
    overloads: Floats
    others: tuple["Trace", ...] = ()
    video_bandwidth: float | None = None
    format: str = ""
    is_gain: bool = False
    ranges: tuple[ScanRange, ...] = field(default=())


class Origin(NamedTuple):
    """What all the curves of one file share."""

    name: str
    format: str
    sha256: str
    simulated: bool
    notes: tuple[str, ...]


def chosen(origin: Origin, curves: Sequence[Curve], wanted: str | int | None) -> Trace:
    """The first live trace, or the one named or numbered, with the other live ones."""
    names = tuple(curve.name or f"trace {i + 1}" for i, curve in enumerate(curves))
    live = [curve.live for curve in curves]
    index = _index(origin, curves, names, live, wanted)
    others = []
    for i in (i for i in range(len(curves)) if i != index and live[i]):
        try:
            others.append(_finished(origin, curves[i], names, i))
        except InputError:
            continue
    return _finished(origin, curves[index], names, index, tuple(others))


def _index(
    origin: Origin, curves: Sequence[Curve], names: Sequence[str], live: list[bool], wanted: str | int | None
) -> int:
    listed = ", ".join(f"{i + 1} ({name})" for i, name in enumerate(names[:12]))
    if wanted is None:
        likely = [i for i, curve in enumerate(curves) if curve.likely]
        if not likely:
            raise InputError(f"{origin.name}: nothing says which column holds the levels, of {listed}; head each one")
        return next((i for i in likely if live[i]), likely[0])

    def key(text: object) -> str:
        return re.sub(r"\W+", "", split_unit(str(text))[0].casefold())

    matches = [i for i, name in enumerate(names) if key(name) in (key(wanted), "sa" + key(wanted))]
    if str(wanted).isdecimal():
        matches = [int(wanted) - 1] if 0 < int(wanted) <= len(curves) else []
    elif not matches and (detector := units.detector(str(wanted))):
        matches = [i for i, curve in enumerate(curves) if curve.detector == detector and live[i]]
    if not matches:
        raise InputError(f"{origin.name}: there is no trace {wanted!r}; the file has {listed}")
    return matches[0]


def _finished(
    origin: Origin, curve: Curve, names: tuple[str, ...], index: int, others: tuple[Trace, ...] = ()
) -> Trace:
    if curve.fault:
        raise curve.fault
    notes, hz, levels = [*origin.notes, *curve.notes], curve.hz, curve.levels
    known = ~np.isnan(levels)
    if (bad := np.flatnonzero(known & ~(hz >= 0))).size:
        raise InputError(f"{origin.name}, line {curve.lines[bad[0]]}: this level has no frequency, or a negative one")
    if not known.any():
        raise InputError(f"{origin.name}: {names[index]} holds no levels, only codes for no value")
    overloads = hz[(np.abs(curve.values / OVER_RANGE - 1) < 1e-4) | curve.overloaded]
    if not known.all():
        notes.append(f"{(~known).sum()} points have no value, and were left out")
        hz, levels = hz[known], levels[known]
    if (np.diff(hz) < 0).any():
        notes.append("the frequencies were out of order, and have been sorted")
        order = np.argsort(hz, kind="stable")
        hz, levels = hz[order], levels[order]
    if repeated := int((np.diff(hz) == 0).sum()):
        notes.append(f"{repeated} frequencies are repeated")
    return Trace(
        hz, levels, curve.unit, curve.detector, names[index], curve.frequency_unit, curve.guessed,
        (curve.lines[0], curve.lines[-1]), names, tuple(notes), origin.sha256, origin.simulated, curve.mode,
        curve.bandwidth, curve.transducer, overloads, others, curve.video_bandwidth, origin.format, curve.is_gain,
        curve.ranges,
    )  # fmt: skip
