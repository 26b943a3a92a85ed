"""Signs that the readings of a series are not independent draws of one scatter, as its uncertainty assumes."""

from collections.abc import Sequence

import numpy as np
from scipy import special

# Smaller effects are lost in a radiated test's budget, and chance alone orders one in twelve series of four.
TREND_DB, OUTLIER_DB = 2.0, 3.0
SIGNIFICANCE = 0.01
FEW = 5  # up to this many readings, the others' range says little about the scatter


def finding(levels: Sequence[float]) -> str | None:
    """An outlier or a trend among levels in the order of their taking."""
    x = np.asarray(levels)
    if x.size < 3:
        return None
    ordered = np.sort(x)
    for side, gap, rest in (
        ("above", ordered[-1] - ordered[-2], ordered[:-1]),
        ("below", ordered[1] - ordered[0], ordered[1:]),
    ):
        if gap >= max(OUTLIER_DB, np.ptp(rest) * (3 if x.size <= FEW else 1)):
            return f"an outlier: one reading is {gap:.1f} dB {side} the others"
    if x.size < 4 or np.ptp(x) < TREND_DB:
        return None
    r = float(np.corrcoef(np.arange(x.size), x)[0, 1])
    chance = special.betainc(x.size / 2 - 1, 0.5, max(0.0, 1 - r * r))  # Student's test of the slope
    if chance < SIGNIFICANCE or (np.diff(x) * r > 0).all():
        return f"a trend: the readings {'rise' if r > 0 else 'fall'} by {np.ptp(x):.1f} dB"
    return None
