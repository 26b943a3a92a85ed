"""One steady line, for the tests of the receivers' dialects."""

import numpy as np
import pytest

from kurtomax.emi.spans import Span
from kurtomax.simulation.receivers import ESR
from stand_ins import Keysight, Rigol, Siglent

FAMILIES = (ESR, Keysight, Siglent, Rigol)
BELOW_PEAK = {"peak": 0, "quasi-peak": 4, "average": 9}
SPAN = Span(100e6, 140e6)


class OneLine:
    """A pulsed line at 123.45 MHz over a floor of 10 dBµV. It notes what it is asked."""

    def __init__(self, peak=60):
        self.peak, self.asked = peak, []

    def signals(self, hz, detectors, bandwidth, dwell, at_once=False):
        self.asked.append((hz.size, detectors, dwell))
        peak = np.maximum(self.peak - 24 * ((hz - 123.45e6) / bandwidth) ** 2, 10)
        return [peak - BELOW_PEAK[detector.replace("mean", "average")] for detector in detectors]

    def held(self, hz, detectors, bandwidth, dwell, starts, sweeps, every):
        return self.signals(hz, detectors, bandwidth, dwell)


def assert_true_levels(receiver):
    for _ in range(2):  # a final leaves an analyser in another state
        for scan in receiver.pre_scan(SPAN, 120e3):
            assert scan.readings.max() == pytest.approx(60 - BELOW_PEAK[scan.detector], abs=1.1)
            assert scan.hz[scan.readings.argmax()] == pytest.approx(123.45e6, abs=26e3)
            assert scan.hz[0] <= SPAN.start and scan.hz[-1] == SPAN.stop and np.diff(scan.hz).max() <= 50e3
        for detector, below in BELOW_PEAK.items():
            assert receiver.final(123.45e6, detector, 120e3) == pytest.approx(60 - below, abs=0.01)
