"""A scan that is too fast passes a frequency between two of its pulses. For example, 30 to 1000 MHz in 0.1 s."""

from collections.abc import Iterator, Sequence

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.spans import Span
from kurtomax.emi.timing import Timing, duration

NAME = "time"
REQUIRES = "A scan clears a frequency only if it stayed on it for as long as the limit's procedure asks."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    """It is no fault where a slower scan covers the same range."""
    for gap in evidence.gaps:
        for m in evidence.at(gap.position):
            if gap.band in m.bands and m.timing and m.too_fast:
                where = (evidence.plan.bands[gap.band],)
                remedy = _remedy(m, m.timing)
                settings: tuple[str, ...] = ()
                if m.detector != "quasi-peak" and not m.live and m.timing.is_total and m.recording.held is not False:
                    remedy, settings = f"{remedy} If its max hold ran for that long, say so.", ("receiver.max_hold_s",)
                yield Obstacle("too-fast", m.too_fast, remedy, where, gap.position, settings=settings)


def could_check(evidence: Evidence) -> bool:
    scans = timed(evidence.measurements)
    return bool(scans) and all(m.timing for m in scans)


def timed(measurements: Sequence[Measurement]) -> list[Measurement]:
    """The vehicle's scans that would clear, if they were slow enough."""
    return [m for m in measurements if m.is_sweep and m.position != AMBIENT and m.bands and not m.settings_read_low]


def remarks(evidence: Evidence) -> Iterator[Remark]:
    if untimed := [m for m in timed(evidence.measurements) if m.asked and not m.timing]:
        names = list(dict.fromkeys(m.origin for m in untimed))
        who = f"{names[0]} and {len(names) - 1} more state" if names[1:] else f"{names[0]} states"
        yield Remark(
            "time-not-stated",
            f"The time on each frequency was not checked: {who} no sweep time or dwell that can be used. "
            "Give how long the max hold ran, or the dwell.",
            ("receiver.max_hold_s", "receiver.dwell_s"),
        )
    if any(m.position == AMBIENT and m.timing and m.timing.is_too_fast for m in evidence.measurements):
        yield Remark(
            "ambient-too-fast",
            "The ambient was scanned faster than the procedure asks, and may be higher than it shows. "
            "That hides nothing of the vehicle's.",
        )


def _remedy(m: Measurement, timing: Timing) -> str:
    needed = duration(timing.needed, at_least=True)
    if timing.is_total:
        remedy = f"Sweep {Span(m.hz[0], m.hz[-1])} MHz in {needed} or more"
    else:
        remedy = f"Scan with a dwell of {needed} or more"
    if m.detector == "quasi-peak":
        return f"{remedy}; or take a peak pre-scan, and finals."
    if m.recording.held is False and timing.is_total and not m.live:
        return f"{remedy}, or let max hold run for that long."
    return f"{remedy}."
