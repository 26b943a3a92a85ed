"""The meter behind a CISPR average detector, for an analyser that has none."""

import numpy as np

from kurtomax.uncertainty.laws import Floats

TIME_CONSTANT = 0.1  # seconds; the meter is critically damped
SETTLED = 10 * TIME_CONSTANT  # to within 0.005 dB


def highest(levels: Floats, seconds: float) -> float:
    """Its highest reading, in dB, of plain means that follow each other for so many `seconds` in all.

    The meter starts at rest. The reading is scaled so that a steady level is true before the meter has settled.
    """
    t = np.linspace(0, seconds / TIME_CONSTANT, levels.size + 1)
    after_a_step = 1 - (1 + t) * np.exp(-t)
    volts, response = np.fft.rfft([10 ** (levels / 20), np.diff(after_a_step)], 2 * levels.size)
    readings = np.fft.irfft(volts * response)[: levels.size]
    return float(20 * np.log10(readings.max() / after_a_step[-1]))
