"""`detectors.read` gives both a vehicle's true level and the simulated receiver's. So it is held to closed forms."""

import numpy as np
import pytest
from scipy import stats

from kurtomax.simulation.detectors import Pulses, Tone, Tuning, read

DETECTORS = ("peak", "quasi-peak", "average")
ONE = np.ones(1)


def tone(amplitude):
    return Tone(np.zeros(1, np.intp), *[amplitude * ONE] * 3)


def pulses(height, weight, duty):
    return Pulses(height * ONE, height * ONE, weight, duty * ONE, ONE)


def reading(signals, noise=1e-9, dwell=10.0, bandwidth=120e3):
    return [float(x[0]) for x in read(signals, DETECTORS, Tuning(1e8 * ONE, bandwidth, dwell), noise * ONE)]


def test_a_carrier_is_read_as_it_is():
    assert reading([tone(70)]) == pytest.approx([70] * 3, rel=1e-6)


@pytest.mark.parametrize("carrier", [0, 0.5, 2, 10, 40])
def test_the_average_of_a_carrier_in_noise_is_rices_mean(carrier):
    sigma = 3 / 2**0.5  # of each quadrature, for an RMS envelope of 3
    assert reading([tone(carrier)], noise=3)[2] == pytest.approx(stats.rice(carrier / sigma, scale=sigma).mean())


@pytest.mark.parametrize("samples", [100, 120_000])
def test_the_peak_power_of_noise_is_the_harmonic_number(samples):
    harmonic = np.sum(1 / np.arange(1, samples + 1))  # the mean of the highest of so many exponential values
    assert reading([], noise=2, dwell=1, bandwidth=samples)[0] ** 2 == pytest.approx(4 * harmonic, rel=2e-3)


def test_pulses_give_their_height_their_weighted_height_and_their_area():
    assert reading([pulses(500, 0.25, 1e-3)]) == pytest.approx([500, 125, 0.5], rel=1e-3)


def test_a_pulse_in_phase_with_a_carrier_peaks_at_their_sum():
    assert reading([tone(30), pulses(500, 0.25, 1e-3)])[0] == pytest.approx(530)


@pytest.mark.parametrize("lower", [400, 200, 60])
def test_two_trains_charge_the_quasi_peak_detector_as_its_circuit_does(lower):
    """A capacitor that each pulse over its voltage charges, and that discharges between them."""
    trains, volts = [(500, 0.25), (lower, 0.5)], 0.0
    for _ in range(20_000):
        charging = sum(weight / (1 - weight) * max(height - volts, 0) for height, weight in trains)
        volts += 1e-3 * (charging - volts)
    assert reading([pulses(*train, 1e-3) for train in trains])[1] == pytest.approx(volts, rel=2e-3)
