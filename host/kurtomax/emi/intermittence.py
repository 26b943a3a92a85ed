"""Emissions that come and go: the long finals that they get, and how a series shows that it is of one."""

from collections.abc import Sequence

from kurtomax.emi.measurement import Measurement, Point

LONG_DWELL = 15.0  # seconds for which a reading that fluctuates is watched, as in CISPR 22
UNEVEN = 4.0  # dB between the finals at one frequency. A steady emission's differ by about 1.


def is_long(m: Measurement) -> bool:
    return not m.is_scan and (m.recording.dwell or 0) >= LONG_DWELL


def is_uneven(levels: Sequence[float]) -> bool:
    return bool(levels) and max(levels) - min(levels) > UNEVEN


def is_intermittent(readings: Sequence[Point]) -> bool:
    """Only a long final gives such an emission's level. Without one, uneven readings are merely an unsteady series."""
    long = [point.source for point in readings if is_long(point.source)]
    return any(m.recording.intermittent for m in long) or (bool(long) and is_uneven([p.over for p in readings]))
