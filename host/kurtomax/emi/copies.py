"""The same data twice counts once: as repeats, as positions, or as the ambient."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kurtomax.emi.measurement import SAME, Measurement
from kurtomax.uncertainty.laws import Floats

# Separate readings of a steady emission lie within about this many dB, and so may be rounded to the same figure.
STEADY = 0.5
BY_CHANCE = 1e-4  # readings that agree are a copy if chance would do that less often than this
MANY = 16  # from this many points, agreement is no chance even in part of a file, or after rounding
DBM_ROUNDING = 0.011  # dB; many programs add 107 for 106.99
_NAMED_A_COPY = re.compile(r"(?i)(?<![a-z])(copy|kopi[ae]|copi[ae]|копи[яї]|копія|副本|コピー|복사본)(?![a-z])[^/]*$")


class Copy(NamedTuple):
    copy: Measurement
    original: Measurement

    def __str__(self) -> str:
        if self.copy.origin == self.original.origin and not self.copy.live:
            return f"{self.copy.origin} is the export of {self.original.position} too"
        return f"{self.copy.origin} holds the same data as {self.original.origin} of {self.original.position}"


def sift(measurements: Sequence[Measurement], other_way: bool = False) -> tuple[list[Measurement], list[Copy]]:
    """Those that count, and the copies. Of two alike the first counts, and of a whole and its part the whole.

    The `other_way` round, it is the last, and the part.
    """
    ordered = sorted(measurements, key=lambda m: (-m.hz.size, bool(_NAMED_A_COPY.search(m.origin))))
    ordered = ordered[::-1] if other_way else ordered
    kept: list[Measurement] = []
    copies = [*_whole_positions(measurements[::-1] if other_way else measurements), *_too_many_alike(measurements)]
    for m in ordered:
        if not any(m is known.copy for known in copies):
            if original := next((other for other in kept if _is_copy(m, other)), None):
                copies.append(Copy(m, original))
            else:
                kept.append(m)
    return [m for m in measurements if m in kept], copies


def among(these: Sequence[Measurement], originals: Sequence[Measurement]) -> Measurement | None:
    """The first of these that holds the same data as one of the originals."""
    return next((m for m in these for original in originals if _is_copy(m, original)), None)


def alike(measurements: Sequence[Measurement]) -> list[list[list[Measurement]]]:
    """Three or more short files of one position that agree throughout, each file as its measurements.

    Files that state different times of day were taken one after the other.
    """
    files: dict[tuple[str, str], list[Measurement]] = {}
    for m in measurements:
        if not m.live and m.hz.size < MANY:
            files.setdefault((m.position, m.origin), []).append(m)
    groups: dict[object, list[list[Measurement]]] = {}
    for file in files.values():
        content = tuple((m.position, m.settings, m.recording.clock, m.hz.tobytes(), m.readings.tobytes()) for m in file)
        groups.setdefault(content, []).append(file)
    return [group for group in groups.values() if len(group) >= 3]


def _too_many_alike(measurements: Sequence[Measurement]) -> Iterator[Copy]:
    """Two short files may agree by chance where four would not."""
    for original, *others in alike(measurements):
        if not _may_agree_by_chance(np.tile(original[0].recording.readings, len(others))):
            yield from (Copy(*pair) for file in others for pair in zip(file, original, strict=True))


def _is_copy(m: Measurement, of: Measurement) -> bool:
    one_file = (m.position, m.origin) == (of.position, of.origin)
    if m.detector != of.detector and (one_file or m.hz.size < MANY):
        return False  # detectors agree on a carrier
    if _may_agree_by_chance(m.recording.readings) and (one_file or not _are_of_one_file(m, of)):
        return False
    if m.hz.size < MANY:
        return np.array_equal(m.hz, of.hz) and bool(np.abs(m.readings - of.readings).max() < SAME)
    # A few points first, since nearly all pairs differ there.
    return all(_agree(m, of, slice(None, None, step)) for step in (max(1, m.hz.size // MANY), 1))


def _are_of_one_file(m: Measurement, of: Measurement) -> bool:
    """Whether anything but their levels says so: one name, one time of day, or a name such as "final - Copy.csv"."""
    if m.live or of.live or m.recording.polarisation != of.recording.polarisation:
        return False
    if m.recording.clock or of.recording.clock:
        return m.recording.clock == of.recording.clock
    return m.origin == of.origin or any(_NAMED_A_COPY.search(each.origin) for each in (m, of))


def _agree(m: Measurement, of: Measurement, points: slice) -> bool:
    hz = m.hz[points]
    if m.hz.size == of.hz.size:
        places = np.arange(m.hz.size)[points]
    else:
        places = np.searchsorted(of.hz, hz * (1 - 1e-5)).clip(0, of.hz.size - 1)
    apart = np.abs(of.readings[places] - m.readings[points]).max()
    if apart > 0.1 or not np.allclose(of.hz[places], hz, rtol=1e-4):
        return False
    steps = {_rounding(each.recording.readings[:1000]) for each in (m, of)}
    converted = m.recording.unit != of.recording.unit
    allowed = (sum(steps) / 2 if len(steps) > 1 else max(steps) if converted else 0) + converted * DBM_ROUNDING
    return bool(apart < allowed + SAME)


def _rounding(readings: Floats) -> float:
    for step in (1, 0.1, 0.01):
        in_steps = readings / step
        if (np.abs(in_steps - in_steps.round()) <= 1e-6).all():
            return step
    return 0


def _may_agree_by_chance(readings: Floats) -> bool:
    """Two readings to 0.01 dB may, and five to 0.1 dB."""
    if readings.size >= MANY:
        return False
    chance_of_each = min(1, (_rounding(readings) or 0.01) / STEADY)
    return chance_of_each**readings.size > BY_CHANCE


def _whole_positions(measurements: Sequence[Measurement]) -> Iterator[Copy]:
    """Short repeats may agree one by one, but not through the whole of two positions."""
    positions: dict[str, list[Measurement]] = {}
    for m in measurements:
        if _may_agree_by_chance(m.recording.readings):
            positions.setdefault(m.position, []).append(m)
    for first, second in combinations(positions.values(), 2):
        a, b = (np.concatenate([m.recording.readings for m in each]) for each in (first, second))
        if a.size == b.size and not _may_agree_by_chance(a) and np.abs(a - b).max() < SAME:
            yield from map(Copy, second, first)
