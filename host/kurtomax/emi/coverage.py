"""Whether the range was measured: in every position, with settings that can clear, and as often as planned."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.rules import WHO, Doubt, Rule
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz
from kurtomax.uncertainty.laws import Floats


class Seen(NamedTuple):
    """The share of the judged frequencies that a position's fitting measurements saw, and in how many points."""

    position: str
    share: float
    points: int


def scope(plan: Plan) -> Iterator[Doubt]:
    """What the plan itself leaves out of the limit."""
    for name in plan.limit.positions:
        if name not in plan.positions:
            yield Doubt(Rule.SCOPE, f"the plan leaves out {name}", "Add it to positions, and measure it.")
    if missing := spans.gaps(plan.judged, plan.limit.spans):
        finding = f"the plan's bands do not cover the limit's {', '.join(map(str, missing))} MHz"
        yield Doubt(Rule.SCOPE, finding, "Extend bands_mhz, and measure there.")


def seen(plan: Plan, position: str, here: Sequence[Measurement]) -> Seen:
    fitting = [m for m in here if m.clears]
    inside = spans.shared([spans.shared(m.grid.seen for m in fitting), plan.judged], 2)
    points = max((int(m.counted.sum()) for m in fitting), default=0)
    return Seen(position, spans.width(inside) / spans.width(plan.judged), points)


def doubts(plan: Plan, position: str, here: Sequence[Measurement]) -> Iterator[Doubt]:
    """`here` are the position's measurements."""
    everything_seen = spans.shared(m.grid.seen for m in here if m.clears)
    for index, band in enumerate(plan.bands):
        required = spans.shared([np.array([band], dtype=float), plan.judged], 2)
        found = list(_in_band(plan, position, here, index, required))
        if found:
            # A measurement that does not fit is no fault in itself, but it explains what is missing.
            remedy = "Measure again with the limit's settings."
            for reason in dict.fromkeys(reason for m in here if index in m.bands for reason in m.reads_low):
                yield Doubt(Rule.SETTINGS, reason, remedy, (band,), position)
            yield from found
        elif plan.coverage == "full" and position != AMBIENT and (holes := spans.gaps(everything_seen, required)):
            yield Doubt(
                Rule.COVERAGE,
                'not every frequency was seen, as coverage = "full" asks',
                "Add a swept peak pre-scan, or step by at most the bandwidth.",
                (Span(holes[0].start, holes[-1].stop),) if len(holes) == 1 else (band,),
                position,
            )


def _in_band(plan: Plan, position: str, here: Sequence[Measurement], index: int, required: Floats) -> Iterator[Doubt]:
    band, rule = plan.bands[index], Rule.AMBIENT if position == AMBIENT else Rule.COVERAGE
    fitting = [m for m in here if m.clears]
    if not any(index in m.bands for m in fitting):
        if any((m.masked & (m.band == index)).any() for m in fitting):
            yield Doubt(
                rule, f"{WHO} has nothing but a masked transmitter", "Measure at another frequency.", (band,), position
            )
        else:
            yield Doubt(rule, f"{WHO} was not measured", "Take the missing measurements.", (band,), position)
        return

    def scanned(m: Measurement) -> Floats:
        # By the plan, its frequency stands for the band.
        return required if index in m.spot_bands else m.grid.scanned

    if holes := spans.gaps(spans.shared(map(scanned, fitting)), required):
        remedy = "Scan these frequencies; or, for a test at spot frequencies, name them in frequencies_mhz."
        start, stop = map(megahertz, holes[0])
        yield Doubt(rule, f"{WHO} has no corrected level from {start} to {stop} MHz", remedy, (band,), position)
        return
    # A pre-scan clears by itself. Readings of different detectors never add up to a series.
    cleared = [m.grid.scanned for m in fitting if not m.convicts and index not in m.spot_bands]
    kinds = [[scanned(m) for m in fitting if m.settings == kind] for kind in {m.settings for m in fitting}]
    wanted = 1 if position == AMBIENT else plan.repeats
    count = min(wanted, len(fitting))
    while spans.gaps(spans.shared([*cleared, *(spans.shared(kind, count) for kind in kinds)]), required):
        count -= 1
    if count < wanted and spans.gaps(spans.shared(cleared), required):
        yield Doubt(
            Rule.REPEATS, f"{WHO} has {count} of {wanted} repeats", "Take the other repeats.", (band,), position
        )
