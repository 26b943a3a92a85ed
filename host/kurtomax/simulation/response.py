"""How a CISPR 16-1-1 receiver's IF filter, meter and quasi-peak detector answer to one signal.

The time constants agree with a receiver's manual (R&S FPL1000). The pulse response is recalled, not checked.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from kurtomax.uncertainty.laws import Floats

# "average" is the CISPR average, the highest behind the meter. "mean" is the plain one over the dwell.
DETECTORS = ("peak", "quasi-peak", "average", "mean")
BANDWIDTH = 120e3  # of bands C and D, 30 to 1000 MHz
BAND_B_BANDWIDTH = 9e3
FINAL_DWELL = 1.0
METER = 0.1  # seconds. Band B's 160 ms is not told apart.
CHARGE, DISCHARGE = 0.001, 0.55  # seconds, of the quasi-peak detector
# The impulse bandwidth of a Gaussian filter over its 6 dB bandwidth.
IMPULSE_RATIO = math.sqrt(math.pi / (4 * math.log(2)))

# From peak down to quasi-peak in dB, by pulse rate in Hz. The standard's curves end at 1 kHz; the rest is extrapolated.
BAND_CD_DROPS = {0.1: 43.5, 1: 40.5, 2: 38.0, 10: 26.0, 20: 21.0, 100: 12.0, 1e3: 4.0, 1e4: 1.0, 1e5: 0.1}
BAND_B_DROPS = {0.1: 30.1, 1: 29.1, 2: 27.1, 10: 16.6, 20: 13.1, 100: 6.6, 1e3: 2.1, 1e4: 0.1}


def amplitude(db: ArrayLike) -> Floats:
    return np.exp(np.multiply(db, math.log(10) / 20))


def decibels(field: ArrayLike) -> Floats:
    return 20 * np.log10(np.maximum(field, 1e-15))


def selectivity(offset: Floats, bandwidth: float) -> Floats:
    """What the Gaussian IF filter passes of a carrier `offset` Hz off tune: a half at half the bandwidth."""
    return np.exp2(-np.minimum((2 * offset / bandwidth) ** 2, 100))


def meter_rise(seconds: ArrayLike) -> Floats:
    """How far the critically damped meter has come, so long after a step."""
    elapsed = np.maximum(seconds, 0) / METER
    return 1 - (1 + elapsed) * np.exp(-elapsed)


def settled(dwell: float) -> float:
    """The share of its final reading that the quasi-peak meter shows after `dwell` seconds."""
    return 1.0 if dwell >= FINAL_DWELL else float(meter_rise(dwell) / meter_rise(FINAL_DWELL))


def quasi_peak_weight(rate: float, bandwidth: float) -> float:
    """Quasi-peak over peak for equal pulses, `rate` a second."""
    drops, usual = (BAND_B_DROPS, BAND_B_BANDWIDTH) if bandwidth < 30e3 else (BAND_CD_DROPS, BANDWIDTH)
    # A wider filter gives shorter pulses, which charge the detector as fewer would.
    like_rate = rate * usual / bandwidth
    drop = np.interp(math.log(like_rate), np.log(list(drops)), list(drops.values()))
    return float(amplitude(-drop))
