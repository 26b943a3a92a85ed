"""Whether a scan stayed on each frequency for as long as its limit's procedure asks."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kurtomax.emi.procedure import ScanTime

if TYPE_CHECKING:
    from kurtomax.emi.measurement import Recording

ROUNDING = 0.01  # of a time, as files round it


class Timing(NamedTuple):
    """A scan's `seconds` against those `needed`: over its whole span if it `is_total`, and otherwise at each step."""

    seconds: float
    needed: float
    is_total: bool

    @property
    def share(self) -> float:
        return self.seconds / self.needed

    @property
    def is_too_fast(self) -> bool:
        return self.share < 1 - ROUNDING


def of(scan: "Recording", detector: str, asked: ScanTime) -> Timing | None:
    """None if nothing says how long it took."""
    sweep = asked.seconds_per_mhz * float(np.ptp(scan.hz)) / 1e6
    # A quasi-peak meter that had no time to settle gains nothing from another sweep.
    adds_up = detector != "quasi-peak"
    count = scan.sweeps if scan.held and adds_up and scan.sweeps else 1
    stated = [Timing(count * scan.sweep_time, sweep, is_total=True)] if scan.sweep_time else []
    stated += [Timing(count * scan.dwell, asked.dwell, is_total=False)] if scan.dwell else []
    timing = min(stated, key=lambda each: each.share, default=None)
    if scan.hold_time and (adds_up or not timing):
        held = Timing(scan.hold_time, sweep, is_total=True)
        if not timing or held.share > timing.share:
            return held
    return None if timing and scan.time_is_a_bound and not timing.is_too_fast else timing


def duration(seconds: float, at_least: bool = False) -> str:
    """To three digits, or whole seconds. A time that is asked for is never rounded down."""
    value, unit = (seconds, "s") if seconds >= 0.1 else (seconds * 1e3, "ms")
    grain = min(1.0, 10.0 ** (math.floor(math.log10(value)) - 2))
    return f"{grain * (math.ceil(value / grain - 1e-6) if at_least else round(value / grain)):g} {unit}"
