"""What became of each final: whether the verdict used it, and if not, why."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kurtomax.emi import emissions
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT
from kurtomax.errors import InputError

USED, SET_ASIDE = "used", "set aside"
LONGEST_LIST = 2000  # points; more are a scan, however uneven their steps


class Fate(NamedTuple):
    """`why` says why it was set aside, or how it was used if not as a final of the vehicle."""

    point: Point
    fate: str
    why: str = ""


def of_finals(evidence: Evidence) -> Iterator[Fate]:
    """Of every level that is not part of a scan."""
    for m in evidence.measurements:
        for index in _finals_in(m):
            yield Fate(m.point(index), *_fate(evidence, m, index))
    for copy in evidence.copies:
        yield from _all_set_aside(copy.copy, f"a copy of {copy.original.origin}")
    for m in evidence.observations.measurements:
        for trace in m.unused:
            with suppress(InputError):  # it holds no levels that the plan's chain applies to
                other = Measurement.of(m.plan, m.position, m.origin, trace)
                why = "no part of a trace" if trace.passed_over else "another trace of its file was used"
                yield from _all_set_aside(
                    other, why if other.states_its_detector else f"it states no detector, and {why}"
                )
    for m, reason in evidence.observations.withdrawn:
        yield from _all_set_aside(m, withdrawn(reason))


def withdrawn(reason: str) -> str:
    return f"withdrawn: {reason or 'no reason was given'}"


def _finals_in(m: Measurement) -> range:
    """A few evenly spaced finals, as of a comb, look like a scan."""
    is_a_list = m.hz.size < m.SHORTEST_TRACE or (not m.is_scan and m.hz.size <= LONGEST_LIST)
    return range(m.hz.size if is_a_list else 0)


def _all_set_aside(m: Measurement, why: str) -> Iterator[Fate]:
    return (Fate(m.point(index), SET_ASIDE, why) for index in _finals_in(m))


def _fate(evidence: Evidence, m: Measurement, index: int) -> tuple[str, str]:
    point = m.point(index)
    if m.band[index] < 0:
        return SET_ASIDE, "outside the test's range"
    if np.isnan(point.level):
        return SET_ASIDE, "outside a correction table"
    if m.position == AMBIENT:
        return USED, "as the ambient"
    if m.masked[index]:
        return SET_ASIDE, "masked as a transmitter"
    if point in evidence.missed:
        return SET_ASIDE, "the reading beside it shows that it missed the emission"
    is_over = emissions.exceeds_at(point, evidence.judge.exceeds)
    if m.can_fail and evidence.unsound[m][index] and is_over:
        if m.overloaded[index]:
            return SET_ASIDE, "the receiver was overloaded"
        if evidence.ambient.accounts_for(m)[index]:
            return SET_ASIDE, "the ambient shows about as much"
        return SET_ASIDE, "its header names another test"
    if m.decides or (m.can_fail and is_over):
        return USED, ""
    if emissions.is_companion(m, evidence.at(m.position)):
        return USED, "beside a final, to show whether that was on its emission"
    unstated = "" if m.states_its_detector or m.live else "it states no detector, so it has the plan's; "
    if m.reads_low:
        return SET_ASIDE, unstated + m.reads_low[0]
    settings = f"{m.detector} at {m.bandwidth / 1e3:g} kHz" if m.bandwidth else m.detector
    if is_over:
        return SET_ASIDE, f"{unstated}{settings} may read high, so it calls for a final"
    return USED, f"{unstated}{settings} may read high, so it counts as a pre-scan"
