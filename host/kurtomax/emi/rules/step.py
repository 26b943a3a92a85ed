"""A carrier midway between two steps reads low: by 1 dB with steps of 50 kHz at 120 kHz, and by 6 dB with 120 kHz."""

from collections.abc import Iterator, Sequence

from kurtomax.emi import shortfall
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.rules.time import timed

NAME = "step"
REQUIRES = (
    "A scan with larger steps than the procedure's clears only where no carrier over the limit fits between them."
)
AT_THE_EDGE = 6.0  # dB that the filter is down, half its bandwidth from its middle
ROUNDING = 1.02  # files round their frequencies


def check(evidence: Evidence) -> Iterator[Obstacle]:
    # A test at spot frequencies does not claim to have seen what lies between them.
    for m in () if evidence.plan.spots else too_coarse(evidence.measurements):
        if m.asked and m.can_clear and (where := shortfall.left_open(m, evidence.at(m.position), _loss)):
            finding = f"an emission over the limit could lie between steps of {_kilohertz(m.step)}"
            remedy = f"Scan there in steps of {_kilohertz(m.asked.step)} or less."
            yield Obstacle("step-too-large", finding, remedy, where, m.position)


def could_check(evidence: Evidence) -> bool:
    scans = timed(evidence.measurements)
    return bool(scans) and all(m.asked and m.step for m in scans)


def too_coarse(measurements: Sequence[Measurement]) -> list[Measurement]:
    return [m for m in timed(measurements) if _loss(m)]


def remarks(evidence: Evidence) -> Iterator[Remark]:
    for m in too_coarse(evidence.measurements):
        if m.asked:
            yield Remark(
                "large-step",
                f"Steps of {_kilohertz(m.step)} are larger than the procedure's {_kilohertz(m.asked.step)}, "
                "so a carrier between two of them reads low.",
            )


def _loss(m: Measurement) -> float:
    """For a Gaussian filter. A wider bandwidth than the limit's allows steps of half of it."""
    if not (m.asked and m.step and m.bandwidth) or m.step <= ROUNDING * max(m.asked.step, m.bandwidth / 2):
        return 0.0
    return AT_THE_EDGE * (m.step**2 - m.asked.step**2) / m.bandwidth**2


def _kilohertz(hz: float | None) -> str:
    return f"{(hz or 0) / 1e3:.4g} kHz"
