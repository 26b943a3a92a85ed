"""Where a scan that reads a known amount too low leaves it open whether the vehicle is under the limit."""

from collections.abc import Callable, Sequence

import numpy as np

from kurtomax.emi import decision, spans, units
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.spans import Span

Loss = Callable[[Measurement], float]  # the most dB that it may read under a scan by the procedure


def left_open(scan: Measurement, here: Sequence[Measurement], loss: Loss) -> tuple[Span, ...]:
    """In each band, the stretch in which its loss could reach the limit, and no measurement without one has looked."""
    plan = scan.plan
    doubtful = scan.counted & decision.is_over(plan, scan.over + loss(scan))
    for other in (m for m in here if m.can_clear and not loss(m)):
        if not other.is_sweep:
            # A final was tuned to its emission, which the scan shows on the steps to either side.
            reach = max(scan.bandwidth, min(scan.step or 0, 2 * scan.bandwidth))
            around = spans.merged(np.column_stack([other.hz - reach, other.hz + reach]))
            doubtful &= ~(spans.hold(around, scan.hz) & other.decides)
            continue
        looked = spans.hold(other.grid.seen, scan.hz)
        if not units.reads_no_higher(other.detector, scan.detector):
            # Where it is over the limit, it leaves the decision to this scan.
            looked &= ~decision.is_over(plan, np.interp(scan.hz, other.hz, other.over))
        doubtful &= ~looked
    by_band = (scan.hz[doubtful & (scan.band == band)] for band in np.unique(scan.band[doubtful]))
    return tuple(Span(float(hz[0]), float(hz[-1])) for hz in by_band)
