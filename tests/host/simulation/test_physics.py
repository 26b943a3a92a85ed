"""The simulated physics against closed forms and CISPR 16-1-1's figures (as recalled)."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from kurtomax.emi.limits import Limit, Segment
from kurtomax.emi.spans import Span
from kurtomax.simulation.bursts import Bursts
from kurtomax.simulation.site import BROADCAST, Site
from kurtomax.simulation.sources import Carrier, Comb, DriftingCarrier, Hump, Ignition, IntermittentCarrier
from kurtomax.simulation.vehicles import Vehicle
from random_vehicles import BURST_KINDS, KINDS, draw_vehicle

ALL = ("peak", "quasi-peak", "average")
SPAN = Span(30e6, 1000e6)
SCAN = np.linspace(*SPAN, 19401)
BROADBAND = Limit(
    title="broadband",
    detector="quasi-peak",
    source="",
    status="recalled",
    distance=10,
    segments=(Segment(30e6, 75e6, 32), Segment(75e6, 400e6, 32, 15.13), Segment(400e6, 1000e6, 43)),
)
NARROWBAND = replace(BROADBAND, detector="average", segments=(Segment(30e6, 230e6, 28), Segment(230e6, 1000e6, 35)))
PEAK = replace(BROADBAND, detector="peak", margin=-20)
LIMITS = pytest.mark.parametrize("limit", [BROADBAND, NARROWBAND, PEAK], ids=lambda limit: limit.detector)


def quiet(*sources):
    return Site(Vehicle(sources), transmitters=False, headroom=math.inf)


def final(site, hz, bandwidth=120e3, dwell=1.0):
    return np.concatenate(site.measure(np.array([hz]), ALL, bandwidth, dwell))


def test_a_carrier_reads_alike_in_all_detectors_and_bandwidths_and_6_db_down_at_the_filters_edge():
    site = quiet(Carrier(hz=216e6, level=45, wander=0, coupling=(0, -4, 0, 0)))
    assert final(site, 216e6) == pytest.approx([45] * 3)
    assert final(site, 216e6, bandwidth=9e3) == pytest.approx([45] * 3)
    assert final(site, 216.06e6) == pytest.approx([45 - 6.02] * 3, abs=0.01)
    site.position = 1
    assert final(site, 216e6) == pytest.approx([41] * 3)
    site.position = None
    assert final(site, 216e6).max() < -100


def test_two_equal_carriers_beat():
    site = quiet(Carrier(hz=216e6, level=40, wander=0), Carrier(hz=216.001e6, level=40, wander=0))
    peak, _, average = final(site, 216e6)
    assert peak == pytest.approx(46.02, abs=0.01)
    assert average == pytest.approx(40 + 20 * math.log10(4 / math.pi), abs=0.1)


@pytest.mark.parametrize(("rate", "drop"), [(1000, 4), (100, 12), (20, 21), (10, 26)])
def test_pulses_follow_the_cispr_curve_and_average_to_their_area(rate, drop):
    peak, quasi_peak, average = final(quiet(Hump(hz=80e6, level=40, rate=rate, scatter=0)), 80e6)
    assert (quasi_peak, peak) == pytest.approx((40, 40 + drop), abs=0.02)
    assert average - peak == pytest.approx(20 * math.log10(rate / (1.065 * 120e3)), abs=0.02)


def test_two_trains_of_equal_pulses_read_as_one_of_twice_the_rate():
    hump = Hump(hz=80e6, level=40, rate=10, scatter=0)
    gain = final(quiet(hump, replace(hump, seed=1)), 80e6) - final(quiet(hump), 80e6)
    assert gain == pytest.approx([0, 14 - 9, 6.02], abs=0.7)


def test_a_hump_has_the_drop_and_the_width_asked_for():
    site = quiet(Hump(hz=80e6, level=40, width=0.02).with_drop(17))
    peak, quasi_peak, _ = np.mean([final(site, 80e6) for _ in range(50)], axis=0)
    assert (quasi_peak, peak) == pytest.approx((40, 57), abs=0.1)
    assert final(site, 80.8e6)[1] == pytest.approx(34, abs=0.3)


def test_bandwidth_raises_pulses_by_20_log_and_thermal_noise_by_10_log():
    site = quiet(Hump(hz=80e6, level=40, scatter=0))
    assert final(site, 80e6, bandwidth=1.2e6)[0] - final(site, 80e6)[0] == pytest.approx(20)
    empty = Site(Vehicle([]))
    assert final(empty, 60e6, bandwidth=1.2e6)[2] - final(empty, 60e6)[2] == pytest.approx(10, abs=0.05)


def test_a_short_quasi_peak_reads_low():
    site = quiet(Hump(hz=80e6, level=40, scatter=0))
    assert final(site, 80e6, dwell=0.1)[1] == pytest.approx(40 + 20 * math.log10(1 - 2 / math.e), abs=0.05)


def test_a_burst_of_one_meter_time_constant_averages_9_db_down():
    site = quiet(IntermittentCarrier(hz=216e6, level=45, wander=0, on_time=0.1, duty=0.1 / 1.6))
    peak, _, average = final(site, 216e6)
    assert (peak, average) == pytest.approx((45, 36), abs=0.1)


def test_the_plain_mean_of_bursts_is_their_share_of_the_time():
    site = quiet(IntermittentCarrier(hz=216e6, level=45, wander=0, on_time=0.1, duty=0.1))
    mean, average = site.measure(np.array([216e6]), ["mean", "average"], 120e3, 15)
    assert (mean[0], average[0]) == pytest.approx((25, 36), abs=0.1)


def test_what_lies_between_the_bursts_adds_to_their_average():
    site = quiet(
        IntermittentCarrier(hz=216e6, level=80, wander=0, on_time=0.1, duty=0.01), Carrier(hz=216e6, level=40, wander=0)
    )
    assert site.measure(np.array([216e6]), ["mean"], 120e3, 10)[0][0] == pytest.approx(46, abs=0.1)


def test_quasi_peak_on_a_brief_burst_follows_the_detectors_discharge():
    # Charged at once, it falls with 550 ms. This is the meter's response to that, by quadrature.
    def meter(t):
        return quad(lambda s: min(1, math.exp((0.01 - s) / 0.55)) * (t - s) * math.exp((s - t) / 0.1) / 0.01, 0, t)[0]

    site = quiet(IntermittentCarrier(hz=216e6, level=45, wander=0, on_time=0.01, duty=0.001))
    assert final(site, 216e6)[1] == pytest.approx(
        45 + 20 * math.log10(max(map(meter, np.arange(1, 60) / 100))), abs=0.1
    )


def test_pulses_that_cycle_read_as_steady_ones_only_in_a_long_final():
    steady = Hump(hz=216e6, level=45, rate=2000, scatter=0.1)
    site = quiet(replace(steady, bursts=Bursts(1, 12, comes_on=5)))
    assert final(site, 216e6)[1] < 0
    assert site.measure(np.array([216e6]), ["quasi-peak"], 120e3, 15)[0][0] == pytest.approx(45, abs=0.2)


@pytest.mark.parametrize(("every", "is_seen"), [(0.25, False), (0.251, True)])
def test_sweeps_in_step_with_a_burst_never_meet_it(every, is_seen):
    site = quiet(Carrier(hz=216e6, level=45, wander=0, bursts=Bursts(0.01, 1, comes_on=0.1)))
    (held,) = site.hold(np.array([216e6]), ["peak"], 120e3, 5e-5, np.zeros(1), 500, every)
    assert held[0] == pytest.approx(45) if is_seen else held[0] < 0
    assert site.clock == pytest.approx(500 * every)


@pytest.mark.parametrize("kind", BURST_KINDS)
@pytest.mark.parametrize("limit", [BROADBAND, NARROWBAND], ids=lambda limit: limit.detector)
def test_a_long_final_reads_the_true_level_of_bursts(limit, kind):
    vehicle = draw_vehicle(3, limit, SPAN, 1.5, kind=kind)
    truth, site = vehicle.truth(limit, SPAN), quiet(*vehicle.sources)
    bursts, hz = truth.source.bursts, np.array([truth.hz])
    assert 0.01 <= bursts.on_time <= 1 and bursts.period <= min(15, 100 * bursts.on_time)
    readings = [site.measure(hz, [limit.detector], 120e3, 15)[0] - limit.at(hz) for _ in range(10)]
    assert np.median(readings) == pytest.approx(1.5, abs=0.4)


def test_a_stepped_scan_misses_a_carrier_that_is_off_as_it_passes():
    carrier = IntermittentCarrier(hz=130e6, level=45, on_time=2, duty=0.1)
    site = quiet(carrier)
    (peak,) = site.measure(SCAN, ["peak"], 120e3, 0.005)  # at 130 MHz after 10 s
    assert site.clock == pytest.approx(19401 * 0.005)
    assert peak.max() < 0
    assert not site.saw(carrier)
    site.wait(100.5 - site.clock)
    (peak,) = site.measure_at_once(SCAN, ["peak"], 120e3, 0.1)
    assert site.clock == pytest.approx(100.6)
    assert peak.max() == pytest.approx(45, abs=0.3)
    assert site.saw(carrier)


def test_a_drifting_carrier_leaves_the_filter():
    site = quiet(DriftingCarrier(hz=216e6, level=45, wander=0, drift=500e3, seconds=200))
    assert final(site, 216e6)[0] == pytest.approx(45)
    site.wait(199)
    assert final(site, 216e6)[0] < 0
    assert final(site, 216e6 + 500e3 * (1 - 1 / math.e))[0] == pytest.approx(45, abs=0.01)


def test_a_comb_has_lines_at_the_harmonics_only():
    site = quiet(Comb(hz=200e6, level=40, spacing=8e6, wander=0))
    (peak,) = site.measure(SCAN, ["peak"], 120e3, 0.005)
    assert (SCAN[peak.argmax()], peak.max()) == pytest.approx((200e6, 40))
    assert np.abs((SCAN[peak > 0] + 4e6) % 8e6 - 4e6).max() < 200e3


def test_ignition_is_rough_in_a_scan_and_repeats_in_finals():
    site = quiet(Ignition(level=30, rate=100, ripple=0))
    (peak,) = site.measure(SCAN, ["peak"], 120e3, 0.005)
    assert np.mean(peak > 0) == pytest.approx(100 * 0.005, abs=0.01)
    assert peak[peak > 0].std() == pytest.approx(3, abs=0.1)
    assert 0.1 < np.std([final(site, 100e6)[1] for _ in range(50)]) < 0.5


def test_a_carrier_hidden_in_the_peak_shows_in_the_other_detectors():
    site = quiet(Ignition(level=30, ripple=0), Carrier(hz=216e6, level=36, wander=0))
    peak, quasi_peak, average = final(site, 216e6)
    assert peak > 44
    assert (quasi_peak, average) == pytest.approx((36, 36), abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_the_ambient_is_under_the_limits_outside_the_broadcast_bands(seed):
    peak, average = Site(Vehicle([]), seed).measure(SCAN, ["peak", "average"], 120e3, 0.005)
    broadcast = np.any([band.holds(SCAN) for band in BROADCAST], axis=0)
    assert -20 < np.median(peak - BROADBAND.at(SCAN)) < -12
    assert (peak - BROADBAND.at(SCAN))[~broadcast].max() < -6
    assert (average - NARROWBAND.at(SCAN))[~broadcast].max() < -6
    assert (peak - BROADBAND.at(SCAN))[broadcast].max() > 10


@pytest.mark.parametrize("dwell", [1e-4, 0.005, 1.0])
def test_the_detectors_keep_their_order_and_a_seed_repeats(dwell):
    vehicle = draw_vehicle(3, BROADBAND, SPAN, over=0, kind="ignition")
    peak, quasi_peak, average = Site(vehicle, seed=1).measure(SCAN, ALL, 120e3, dwell)
    assert np.all((average <= quasi_peak) & (quasi_peak <= peak))
    again = draw_vehicle(3, BROADBAND, SPAN, over=0, kind="ignition")
    assert np.array_equal(peak, Site(again, seed=1).measure(SCAN, ALL, 120e3, dwell)[0])


@LIMITS
@pytest.mark.parametrize("kind", KINDS)
def test_the_truth_is_as_asked_and_is_the_mean_of_many_finals(limit, kind):
    vehicle = draw_vehicle(KINDS.index(kind), limit, SPAN, over=1.5, positions=4, kind=kind)
    truth = vehicle.truth(limit, SPAN, positions=4)
    assert truth.over == pytest.approx(1.5, abs=0.05)
    assert truth.intermittent == (kind == "intermittent")
    site = quiet(*vehicle.sources)
    site.position = truth.position
    readings = []
    for repeat in range(100):
        site.clock = truth.source.comes_on + repeat * truth.source.period + 1e-6 if truth.intermittent else repeat * 3.1
        hz = truth.source.hz_at(np.array([site.clock])) if kind == "drifting" else np.array([truth.hz])
        readings.append(site.measure(hz, [limit.detector], 120e3, 1.0)[0] - limit.at(hz))
    assert np.mean(readings) == pytest.approx(1.5, abs=0.3)


@LIMITS
@pytest.mark.parametrize(("span", "bandwidth"), [(Span(80e6, 110e6), 120e3), (Span(0.15e6, 30e6), 9e3)])
def test_other_spans(limit, span, bandwidth):
    limit = replace(limit, segments=(Segment(*span, 40),), bandwidth=bandwidth)
    for seed, kind in enumerate(KINDS):
        vehicle = draw_vehicle(seed, limit, span, over=-3, kind=kind)
        assert vehicle.truth(limit, span).over == pytest.approx(-3, abs=0.05)
        assert np.isfinite(Site(vehicle).measure(np.linspace(*span, 601), ALL, bandwidth, 0.01)).all()
