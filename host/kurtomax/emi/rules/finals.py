"""A pre-scan clears what it shows under the limit, and finals decide each emission that it does not.

A line needs a final that is shown to be on it: a carrier that has drifted by 100 kHz reads 16 dB low.
Broadband noise needs one at each band's top and at each distinct hump.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.emissions import BROADBAND, CLOSE, LINE
from kurtomax.emi.emissions.sweep import filter_width
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.finals import Critical, Proof
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.observations import Search
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz

NAME = "finals"
REQUIRES = (
    "Each line over the limit in a pre-scan has finals that are shown to be on it. "
    "Broadband noise has finals at each band's top and at each distinct hump. "
    f"What a watch for bursts shows over the limit has a final of {LONG_DWELL:g} s."
)
# dB from peak to quasi-peak. CISPR 12 allows 20 for ignition noise, and a lone impulse reads about 44 lower (recalled).
USUAL_DROP, GREATEST_DROP = 25.0, 44.0
_OR_VOUCH = "If you know that a final was on it, vouch for it."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    repeats = evidence.plan.repeats
    for critical in evidence.criticals:
        what = {LINE: "a line", BROADBAND: "broadband noise"}.get(critical.emission.kind, "a level")
        where, position = (Span(critical.peak.hz, critical.peak.hz),), critical.peak.position
        if not critical.proof and (critical.highest or _searches(evidence, critical)):
            yield Obstacle(
                "final-off-its-line", *_not_on_it(evidence, critical), where, position, settings=("vouched",)
            )
        elif not critical.taken:
            remedy = _how_to_measure(critical)
            if critical.emission.kind == BROADBAND and may_hide_a_carrier(critical, evidence.at(position)):
                remedy += " Add a scan with the average detector too: it shows the carriers that pulses hide."
            lacks = "the watch has no long final" if critical.emission.long else "the pre-scan has no final"
            yield Obstacle("no-final", f"{what} in {lacks}", remedy, where, position)
        elif critical.taken < critical.wanted(repeats):
            finding = f"{what} in the pre-scan has {critical.taken} of {repeats} finals"
            remedy = (
                f"Take the other finals. If your method asks for fewer, make the number of repeats {critical.taken}."
            )
            yield Obstacle("too-few-finals", finding, remedy, where, position, settings=("method.repeats",))
        if _unexplained_drop(critical) > GREATEST_DROP:
            finding = f"the finals are {critical.drop:.0f} dB under the pre-scan, which no detector explains"
            remedy = "Tune the finals to the emission, or repeat the pre-scan if it has gone."
            yield Obstacle("finals-too-low", finding, remedy, where, position)


def may_hide_a_carrier(critical: Critical, here: Sequence[Measurement]) -> bool:
    """Whether nothing but a peak scan has looked at this broadband noise."""
    others = [m.grid.seen for m in here if m.is_scan and m.detector in ("average", "quasi-peak")]
    is_peak = critical.peak.source.detector == "peak" != critical.peak.source.plan.limit.detector
    return is_peak and not spans.hold(spans.shared(others), np.array([critical.peak.hz]))[0]


def remarks(evidence: Evidence) -> Iterator[Remark]:
    if low := [each.peak for each in evidence.criticals if USUAL_DROP < _unexplained_drop(each) <= GREATEST_DROP]:
        more = f" and {len(low) - 1} more" if len(low) > 1 else ""
        yield Remark(
            "finals-far-under",
            f"At {megahertz(low[0].hz)} MHz ({low[0].position}){more}, the finals are over {USUAL_DROP:g} dB under the "
            "pre-scan. Check that they were tuned to the emission, and that it was still there.",
        )
    used = {each.reason for each in evidence.criticals}
    for vouched in (
        each for each in (*evidence.plan.vouched, *evidence.observations.vouched) if each.reason not in used
    ):
        yield Remark(
            "vouching-unused",
            f"What was vouched for at {megahertz(vouched.hz)} MHz, {vouched.position}, was not used: "
            "no line there needs it, or there is no final.",
        )


def _unexplained_drop(critical: Critical) -> float:
    """An average may be any distance under a peak, which says nothing."""
    averaged = critical.peak.source.plan.limit.detector == "average"
    return critical.drop if critical.proof is Proof.PLACE and not (averaged or critical.emission.long) else 0.0


def _searches(evidence: Evidence, critical: Critical) -> list[Search]:
    peak = critical.peak
    return [
        each for each in evidence.observations.searches if (each.trace.position, each.hz) == (peak.position, peak.hz)
    ]


def _not_on_it(evidence: Evidence, critical: Critical) -> tuple[str, str]:
    searches = _searches(evidence, critical)
    if searches and not searches[-1].found and critical.emission.may_leave_the_range:
        return (
            "a line near the edge of the range has drifted out of it, or has gone off",
            f"Redo that set-up, once the vehicle is warm. {_OR_VOUCH}",
        )
    if searches:
        when = "its finals" if any(search.found for search in searches) else "every search for it"
        return (
            f"a line in the {'watch' if critical.emission.long else 'pre-scan'} was off during {when}",
            f"Keep its source running, and redo that set-up. {_OR_VOUCH}",
        )
    if critical.missed:
        finding = "a reading beside the finals shows that the emission of the pre-scan had moved or gone"
        return finding, f"{_how_to_measure(critical)} {_OR_VOUCH}"
    finding = "the finals are well under a line in the pre-scan, and nothing shows that they were on it"
    return finding, f"{_how_to_measure(critical)} {_OR_VOUCH}"


def _how_to_measure(critical: Critical) -> str:
    emission, scan = critical.emission, critical.peak.source
    detector = scan.plan.limit.detector
    if emission.long:
        return f"It may come in bursts. Carry on with the live test, which watches it for {LONG_DWELL:g} s."
    if emission.kind != LINE:
        return f"Measure there with the {detector} detector and the limit's bandwidth."
    bin_width = float(emission.places[0, 1] - emission.places[0, 0])
    find_it = "A narrow emission may drift or pause, so search for it"
    if bin_width > CLOSE * filter_width(scan):
        find_it = "The pre-scan's bins are wider than the bandwidth, so zoom in on the line"
    beside = emission.sightings[-1].top.source.detector
    detectors = f"{detector} and {beside} levels" if beside != detector else f"{detector} level"
    return f"{find_it}, tune to it, and at once save its {detectors} there."
