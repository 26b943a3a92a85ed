"""A trace, and the last steps that every format's reader shares."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kurtomax.emi import headings, units
from kurtomax.emi.spans import Flags
from kurtomax.errors import InputError
from kurtomax.files.table import split_unit
from kurtomax.files.traces.stated import Stated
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
    dwell: float | None = None
    step: float | None = None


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
    stated: Stated = Stated()  # noqa: RUF009
    ranges: tuple[ScanRange, ...] = ()
    transducer: str = ""
    overloaded: Flags | bool = False
    frequency_unit: str = "Hz"
    guessed: bool = False
    is_gain: bool = False
    likely: bool = True
    notes: tuple[str, ...] = ()
    fault: InputError | None = None  # why it cannot be read; raised only if it is the one asked for
    section: str = ""  # of its file, if it is a table or a sweep of its own and no other view of the same scan
    by_polarisation: bool = False
    passed_over: bool = False
    automatic: bool = False

    @cached_property
    def levels(self) -> Floats:
        most = MOST_LINEAR if units.is_linear(self.unit) else units.MOST_DECIBELS
        return np.where(np.abs(self.values) < most, self.values, np.nan)

    @cached_property
    def live(self) -> bool:
        x = (levels := self.levels)[~np.isnan(levels)]
        return bool(self.likely and x.size and (np.ptp(x) or (x[0] and x[0] > BLANK_BELOW)))


@dataclass(frozen=True)
class Trace:
    """Sorted by frequency. `unit` is the file's own, or None. `guessed` marks a frequency unit that is only likely.

    `overloads` are the frequencies so marked. `others` are the file's other live traces,
    and `passed_over` its other rows of numbers.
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
    stated: Stated = Stated()  # noqa: RUF009
    section: str = ""
    by_polarisation: bool = False
    automatic: bool = False
    passed_over: tuple["Trace", ...] = ()
    clock: str = ""  # the times of day that its file states


class Origin(NamedTuple):
    """What all the curves of one file share."""

    name: str
    format: str
    sha256: str
    simulated: bool
    notes: tuple[str, ...]
    clock: str


def chosen(origin: Origin, curves: Sequence[Curve], wanted: str | int | None) -> Trace:
    """The live trace that fits best, or the one named or numbered, with the other live ones."""
    left_over, curves = [c for c in curves if c.passed_over], [c for c in curves if not c.passed_over]
    if sections := list(dict.fromkeys(curve.section for curve in left_over)):
        listed = ", ".join(sections[:5]) + (f" and {len(sections) - 5} more tables" if sections[5:] else "")
        origin = origin._replace(notes=(*origin.notes, f"the numbers on {listed} are no trace, and were passed over"))
    names = tuple(curve.name or f"trace {i + 1}" for i, curve in enumerate(curves))
    live = [curve.live for curve in curves]
    index = _index(origin, curves, names, live, wanted)
    others, passed_over, notes = [], [], []
    for i in (i for i in range(len(curves)) if i != index and live[i]):
        try:
            others.append(_finished(origin, curves[i], names, i))
        except InputError as error:
            if wanted is None and not curves[i].fault:  # it has levels, and they must not vanish
                raise
            notes.append(f"{names[i]} could not be read, and was passed over ({str(error).partition(': ')[2]})")
    for curve in left_over:
        with suppress(InputError):
            passed_over.append(_finished(origin, curve, (curve.name,), 0))
    trace = _finished(origin, curves[index], names, index)
    return replace(trace, notes=(*trace.notes, *notes), others=tuple(others), passed_over=tuple(passed_over))


def _index(
    origin: Origin, curves: Sequence[Curve], names: Sequence[str], live: list[bool], wanted: str | int | None
) -> int:
    listed = ", ".join(f"{i + 1} ({name})" for i, name in enumerate(names[:12]))
    if wanted is None:
        likely = [i for i, curve in enumerate(curves) if curve.likely]
        if not likely:
            raise InputError(f"{origin.name}: nothing says which column holds the levels, of {listed}; head each one")
        return _fitting(curves, [i for i in likely if live[i]] or likely[:1])

    def key(text: object) -> str:
        return re.sub(r"\W+", "", split_unit(str(text))[0].casefold())

    matches = [i for i, name in enumerate(names) if key(name) in (key(wanted), "sa" + key(wanted))]
    if str(wanted).isdecimal():
        matches = [int(wanted) - 1] if 0 < int(wanted) <= len(curves) else []
    elif not matches and (detector := units.detector(str(wanted))):
        matches = [i for i, curve in enumerate(curves) if curve.stated.detector == detector and live[i]]
    elif not matches and len(ending := [i for i, name in enumerate(names) if _ends_in(name, str(wanted))]) == 1:
        matches = ending
    if not matches:
        raise InputError(f"{origin.name}: there is no trace {wanted!r}; the file has {listed}")
    return matches[0]


def _ends_in(name: str, wanted: str) -> bool:
    """As "Antenna factor 10 m [dB/m]" does in "10m"."""
    words, ending = split_unit(name)[0].casefold().split(), wanted.casefold().replace(" ", "")
    return ending in ("".join(words[-1:]), "".join(words[-2:]))


def _fitting(curves: Sequence[Curve], indices: list[int]) -> int:
    """Of columns with no heading, the highest. Of others the first that fits, so that their order decides last.

    A minimum or an average never wins over another view of its scan, nor a raw reading over the corrected level.
    """
    first = curves[indices[0]]
    if not first.name and first.live:
        unnamed = (i for i in indices if not curves[i].name and curves[i].lines == first.lines)
        return max((i for i in unnamed if curves[i].stated == first.stated), key=lambda i: np.nanmax(curves[i].levels))
    levels = [i for i in indices if curves[i].unit in units.LEVELS or not headings.is_a_term(curves[i].name)]
    points = {i: np.count_nonzero(~np.isnan(curves[i].levels)) for i in indices}
    most = max(points.values())
    whole = {curves[i].name for i in levels if points[i] == most}

    def rank(i: int) -> tuple[bool, ...]:
        name, is_a_view = curves[i].name, not curves[i].section
        is_the_maximum = headings.is_the_maximum(name)
        is_the_result = bool(headings.RESULT.search(name)) and curves[i].unit in units.LEVELS
        hides_peaks = curves[i].stated.mode is not None
        is_aside = headings.is_superseded(name, whole) or headings.is_the_ambient(name)
        return hides_peaks, is_aside, not (is_a_view and is_the_result), not (is_a_view and is_the_maximum)

    return min(levels or indices, key=rank)


def _finished(origin: Origin, curve: Curve, names: tuple[str, ...], index: int) -> Trace:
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
    stated = curve.stated
    if stated.seconds_per_mhz:
        stated = stated._replace(sweep_time=stated.seconds_per_mhz * float(np.ptp(hz)) / 1e6)
    if stated.sweep_time and stated.bandwidth and not (stated.dwell or stated.time_domain) and np.ptp(hz):
        # A sweep spends this long within one bandwidth.
        stated = stated._replace(dwell=stated.sweep_time * min(1.0, stated.bandwidth / float(np.ptp(hz))))
    return Trace(
        hz=hz,
        levels=levels,
        unit=curve.unit,
        detector=stated.detector,
        name=names[index],
        frequency_unit=curve.frequency_unit,
        guessed=curve.guessed,
        lines=(curve.lines[0], curve.lines[-1]),
        names=names,
        notes=tuple(notes),
        sha256=origin.sha256,
        simulated=origin.simulated,
        mode=stated.mode,
        bandwidth=stated.bandwidth,
        transducer=curve.transducer,
        overloads=overloads,
        video_bandwidth=stated.video_bandwidth,
        format=origin.format,
        is_gain=curve.is_gain,
        ranges=curve.ranges,
        stated=stated,
        section=curve.section,
        by_polarisation=curve.by_polarisation,
        automatic=curve.automatic,
        clock=origin.clock,
    )
