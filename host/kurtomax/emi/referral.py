"""CISPR 12's peak line can pass a vehicle, but cannot fail it: over that line, quasi-peak decides.

So a peak level over the line becomes a pre-scan, and a quasi-peak level there is held against the quasi-peak line.
Each measurement carries the limit that it is judged by.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.emissions import CLOSE, DRIFT_BANDWIDTHS
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Flags


def applied(measurements: Sequence[Measurement], judge: Judge) -> list[Measurement]:
    limit = judge.plan.limit
    if not limit.referred_to:
        return list(measurements)
    deciding = replace(judge.plan, limit=limit.referred_to)
    calling_for_it = replace(judge.plan, limit=replace(limit, detector=deciding.limit.detector))
    peaks = [m for m in measurements if m.detector == limit.detector and m.position != AMBIENT]
    found: list[Measurement] = []
    for m in measurements:
        if m in peaks and m.can_fail and (over := m.counted & judge.exceeds(m, m.over)).any():
            stated = replace(m, recording=replace(m.recording, detector=m.detector))
            found += _split(stated, over | m.is_scan, calling_for_it)
        elif m.detector == deciding.limit.detector and m.position != AMBIENT:
            whole = replace(m, plan=deciding)
            counts = _is_over_in(whole, [each for each in peaks if each.position == m.position], judge)
            # A part of a scan no longer shows that the whole was too fast.
            found += _split(m, counts if whole.can_clear else counts & judge.exceeds(whole, whole.over), deciding)
        else:
            found.append(m)
    return found


def _is_over_in(m: Measurement, peaks: Sequence[Measurement], judge: Judge) -> Flags:
    """Which of its frequencies. A final may have followed a line that drifted, or lie anywhere on a flat top."""
    flags = np.zeros(m.hz.size, bool)
    for peak in peaks:
        over = peak.counted & judge.exceeds(peak, peak.over)
        if not m.is_scan:
            over = peak.counted & judge.exceeds(peak, peak.over + CLOSE) & np.isin(peak.band, peak.band[over])
        hz = peak.hz[over]
        reach = peak.grid.leeway(hz) + m.bandwidth * (1 if m.is_scan else DRIFT_BANDWIDTHS)
        flags |= spans.hold(spans.merged(np.column_stack([hz - reach, hz + reach])), m.hz)
    return flags


def _split(m: Measurement, flags: Flags, plan: Plan) -> Iterator[Measurement]:
    """The flagged points are judged by that plan's limit, and the rest as before."""
    for part, its_plan in ((flags, plan), (~flags, m.plan)):
        if part.any():
            yield replace(
                m,
                plan=its_plan,
                recording=replace(m.recording, hz=m.hz[part], readings=m.recording.readings[part]),
                readings=m.readings[part],
                levels=m.levels[part],
                masked=m.masked[part],
                unused=m.unused if its_plan is plan or not flags.any() else (),
            )
