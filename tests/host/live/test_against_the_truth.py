"""Whole tests of simulated vehicles, judged against the level that each was given."""

import pytest

import kurtomax
import trials
from kurtomax.simulation.sources import Carrier, DriftingCarrier, Hump, Ignition, IntermittentCarrier
from kurtomax.simulation.vehicles import Vehicle

QUASI_PEAK, AVERAGE = 0, 2  # seeds that give those limits, which are 43 and 35 dBµV/m at 500 MHz


@pytest.fixture(scope="module")
def instrument():
    with kurtomax.connect("sim") as connected, connected.borrowed():
        yield connected


def assert_right(trial, result):
    outcome = trial.outcome(result)
    if outcome.over < 0:
        assert outcome.verdict == "pass"
    elif outcome.shown:
        assert outcome.verdict in (("fail", "inconclusive") if outcome.intermittent else ("fail",))
    else:  # only what comes and goes may escape every scan, and the report must say that it could have
        assert outcome.intermittent and "may have been missed" in " ".join(result.notes)
    return outcome


# Each kind once, with a time-domain scan: over and under, against both limits.
@pytest.mark.long(every=4)
@pytest.mark.parametrize("seed", [32, 38, 40, 207, 49, 53, 58, 60])
def test_a_share_of_the_random_vehicles_live(instrument, tmp_path, seed):
    trial = trials.Trial(seed, tmp_path)
    outcome = assert_right(trial, trial.live(instrument))
    assert outcome.margin == pytest.approx(-outcome.over_with_noise, abs=1.5) and outcome.seconds < 600


@pytest.mark.long(every=3)
@pytest.mark.parametrize("seed", range(0, 32, 3))
def test_a_share_of_the_random_vehicles_from_exports(tmp_path, seed):
    trial = trials.Trial(seed, tmp_path)
    assert_right(trial, trial.from_exports())


def test_a_carrier_that_has_drifted_is_found_again(instrument, tmp_path):
    drifting = DriftingCarrier(hz=500e6, level=46, drift=1e6, seconds=500, wander=0)
    result = trials.Trial(QUASI_PEAK, tmp_path, Vehicle([drifting]), method="watch_s = 0").live(instrument)
    (search,) = (each for each in result.observations.searches if abs(each.hz - 500e6) < 2e6)
    assert search.found - search.hz > 50e3
    assert (result.verdict, result.deciding.peak.level) == ("fail", pytest.approx(46, abs=1))


def test_a_carrier_that_stays_away_is_not_cleared(instrument, tmp_path):
    # On from the ambient until the pre-scan has passed it, and then never again.
    once = IntermittentCarrier(hz=500e6, level=46, on_time=230, duty=0.01)
    result = trials.Trial(QUASI_PEAK, tmp_path, Vehicle([once]), method="watch_s = 0").live(instrument)
    assert result.verdict == "inconclusive" and "off during every search" in result.obstacles[0].finding
    assert sum(each.sweeps for each in result.observations.searches) > 100


@pytest.mark.long
def test_a_carrier_inside_the_sparks_and_a_hump_under_them(instrument, tmp_path):
    sparks = Ignition(level=27, rate=50, slope=7, ripple=1)
    for i, (source, hz) in enumerate(
        [(Carrier(hz=640e6, level=46), 640e6), (Hump(hz=520e6, level=46, rate=2e3), 520e6)]
    ):
        (tmp_path / str(i)).mkdir()
        trial = trials.Trial(QUASI_PEAK, tmp_path / str(i), Vehicle([sparks, source]))
        result = trial.live(instrument)
        assert (result.verdict, result.deciding.peak.hz) == ("fail", pytest.approx(hz, rel=0.03))
        assert trial.seconds < 20 * 60  # on a receiver that steps


def test_pulses_do_not_count_against_an_average_limit(instrument, tmp_path):
    vehicle = Vehicle([Ignition(level=50, rate=400), Carrier(hz=500e6, level=31)])
    result = trials.Trial(AVERAGE, tmp_path, vehicle).live(instrument)
    assert (result.verdict, result.deciding.peak.source.detector) == ("pass", "average")


@pytest.mark.long(every=5)
@pytest.mark.parametrize("seed", [QUASI_PEAK, AVERAGE])
@pytest.mark.parametrize("family", trials.RECEIVERS)
def test_a_whole_test_on_each_receiver_from_a_state_that_reads_low(instrument, tmp_path, family, seed):
    broadband = Hump(hz=500e6, level=45, width=0.1).with_drop(10)
    vehicle = Vehicle([broadband if seed == QUASI_PEAK else Carrier(hz=500.02e6, level=37, wander=0)])
    trial = trials.Trial(seed, tmp_path, vehicle)
    trial.bench.site.headroom = 25
    result = trial.live(instrument, family(trial.bench, reading_low=True))
    assert (result.verdict, result.deciding.margin) == ("fail", pytest.approx(-2, abs=1))
    assert "Changed on the receiver" in " ".join(result.notes)


def test_a_time_domain_scan_measures_broadband_noise_whole(instrument, tmp_path):
    # So narrow that it lies between any samples, and hidden from the peak detector.
    sources = [Ignition(level=30, rate=50, slope=7, ripple=1), Hump(hz=612e6, level=46, width=0.004, rate=300)]
    trial = trials.Trial(QUASI_PEAK, tmp_path, Vehicle(sources))
    result = trial.live(instrument, trials.ESR(trial.bench))
    assert (result.verdict, result.deciding.peak.hz) == ("fail", pytest.approx(612e6, abs=1e6))
