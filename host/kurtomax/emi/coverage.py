"""Whether the range was measured: in every position, with settings that can clear, and as often as planned."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kurtomax.emi import spans
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.spans import Span
from kurtomax.uncertainty.laws import Floats


class Seen(NamedTuple):
    """The share of the judged frequencies that a position's fitting measurements saw, and in how many points."""

    position: str
    share: float
    points: int


class Gap(NamedTuple):
    """A band in which a position falls short. It has no level at all, or only `masked` ones, or a `hole`;
    or it is covered, but only `repeats` times."""

    position: str
    band: int
    masked: bool = False
    hole: Span | None = None
    repeats: int = 0


def seen(plan: Plan, position: str, here: Sequence[Measurement]) -> Seen:
    fitting = [m for m in here if m.can_clear]
    inside = spans.shared([spans.shared(m.grid.seen for m in fitting), plan.judged], 2)
    points = max((int(m.counted.sum()) for m in fitting), default=0)
    return Seen(position, spans.width(inside) / spans.width(plan.judged), points)


def gaps(plan: Plan, position: str, here: Sequence[Measurement]) -> Iterator[Gap]:
    """`here` are the position's measurements."""
    fitting = [m for m in here if m.can_clear]
    return filter(None, (_gap(plan, position, fitting, index) for index in range(len(plan.bands))))


def _gap(plan: Plan, position: str, fitting: Sequence[Measurement], index: int) -> Gap | None:
    required = plan.judged_in(plan.bands[index])
    if not any(index in m.bands for m in fitting):
        return Gap(position, index, masked=any((m.masked & (m.band == index)).any() for m in fitting))

    def scanned(m: Measurement) -> Floats:
        # By the plan, its frequency stands for the band.
        return required if index in m.spot_bands else m.grid.scanned

    if holes := spans.gaps(spans.shared(map(scanned, fitting)), required):
        return Gap(position, index, hole=holes[0])
    # A pre-scan clears by itself. Readings of different detectors never add up to a series.
    cleared = [m.grid.scanned for m in fitting if not m.can_fail and index not in m.spot_bands]
    kinds = [[scanned(m) for m in fitting if m.settings == kind] for kind in {m.settings for m in fitting}]
    wanted = 1 if position == AMBIENT else plan.repeats
    count = min(wanted, len(fitting))
    while spans.gaps(spans.shared([*cleared, *(spans.shared(kind, count) for kind in kinds)]), required):
        count -= 1
    if count < wanted and spans.gaps(spans.shared(cleared), required):
        return Gap(position, index, repeats=count) if count else Gap(position, index, hole=plan.bands[index])
    return None
