"""Live tests of vehicles that emit in bursts. The limits are 43 (quasi-peak) and 35 dBµV/m (average) at 500 MHz."""

import json
import re
from dataclasses import replace

import pytest

import kurtomax
import trials
from kurtomax.emi.steps import Step
from kurtomax.live.guided import GuidedTest
from kurtomax.simulation.bursts import Bursts
from kurtomax.simulation.sources import Carrier, Comb, DriftingCarrier, Hump, Ignition
from kurtomax.simulation.vehicles import Vehicle

QUASI_PEAK, AVERAGE = 32, 34  # seeds that give those limits, on a receiver with a time-domain scan
ONE_TIME_CONSTANT = 9.04  # dB by which the meter reads a burst of 100 ms low
MODEM = Carrier(hz=500.02e6, level=47, wander=0, bursts=Bursts(1, 14, comes_on=3))


@pytest.fixture(scope="module")
def instrument():
    with kurtomax.connect("sim") as connected, connected.borrowed():
        yield connected


def trial_of(folder, *sources, seed=QUASI_PEAK, method="", blocks=""):
    trial = trials.Trial(seed, folder, Vehicle(sources), method=method, blocks=blocks)
    trial.bench.site.headroom = 25
    return trial


# Each kind against both limits, and each family of receiver.
@pytest.mark.long(every=7)
@pytest.mark.parametrize("seed", [16, 19, 21, 22, 25, 26, 28, 31, 4, 38, 61, 73, 13])
def test_a_share_of_the_random_vehicles(instrument, tmp_path, seed):
    trial = trials.Trial(trials.FIRST_IN_BURSTS + seed, tmp_path)
    outcome = trial.outcome(trial.live(instrument))
    assert outcome.verdict == ("fail" if outcome.over > 0 else "pass")
    assert outcome.margin == pytest.approx(-outcome.over_with_noise, abs=1.5)
    assert outcome.seconds < 600 or outcome.receiver != "ESR, time domain"


@pytest.mark.long(every=3)
@pytest.mark.parametrize("family", trials.RECEIVERS)
def test_brief_bursts_are_judged_by_the_cispr_average(instrument, tmp_path, family):
    keyless = Carrier(hz=500.02e6, level=42, wander=0, bursts=Bursts(0.1, 2))
    trial = trial_of(tmp_path, keyless, seed=AVERAGE)
    result = trial.live(instrument, family(trial.bench))
    assert (result.verdict, result.deciding.intermittent) == ("pass", True)
    assert result.deciding.peak.level == pytest.approx(42 - ONE_TIME_CONSTANT, abs=1)


def test_the_report_marks_it_and_gives_it_no_interval(instrument, tmp_path, cli):
    trial = trial_of(tmp_path, MODEM)
    trial.live(instrument)
    out = cli("assess", trial.file, status=1).out
    assert "The emission is intermittent." in out and "It has no interval" in out and "lies between" not in out
    assert "Each position was watched for bursts for at least" in out
    report = json.loads(cli("assess", trial.file, "--json", status=1).out)
    (burst,), (watch,) = report["intermittent"], report["watches"]
    assert (burst["frequency_mhz"], burst["level"]) == (pytest.approx(500.02, abs=0.02), pytest.approx(47, abs=1))
    band = report["bands"][10]
    assert (band["low"], band["high"], band["p_exceed"], band["U"]) == (
        None,
        None,
        None,
        pytest.approx(1.96 * 2.4, 0.01),
    )
    assert (1 - watch["rarest_share"]) ** watch["looks"] == pytest.approx(0.05) and watch["rarest_share"] < 0.01


def test_without_a_watch_the_report_says_what_may_be_missed(instrument, tmp_path):
    result = trial_of(tmp_path, MODEM, method="watch_s = 0").live(instrument)
    assert not result.observations.watches and "There was no watch for bursts." in " ".join(result.notes)


def test_a_short_watch_is_told_with_what_it_can_miss(instrument, tmp_path):
    result = trial_of(tmp_path, Carrier(hz=500e6, level=30), method="watch_s = 12").live(instrument)
    assert [m.recording.watched for m in result.observations.watches] == pytest.approx([12, 12], abs=1.5)
    assert re.search(r"less often than every [56](\.\d)? s", " ".join(result.notes))  # the range is in two pieces


def test_what_a_transmitter_is_meant_to_send_is_masked(instrument, tmp_path):
    wanted = '[[wanted]]\nname = "modem"\nfrom_mhz = 499\nto_mhz = 501'
    result = trial_of(tmp_path, MODEM, Carrier(hz=600e6, level=38, wander=0), blocks=wanted).live(instrument)
    assert (result.verdict, result.margin) == ("pass", pytest.approx(5, abs=1))


def test_a_neighbours_bursts_do_not_fail_the_vehicle(instrument, tmp_path):
    trial = trial_of(tmp_path, Carrier(hz=600e6, level=30))
    trial.bench.site.transmitters = (MODEM,)
    result = trial.live(instrument)
    assert result.verdict == "inconclusive" and {each.rule for each in result.obstacles} == {"ambient"}


def test_a_test_that_ends_before_its_long_final_does_not_pass(instrument, tmp_path, monkeypatch):
    agenda = GuidedTest.agenda
    monkeypatch.setattr(
        GuidedTest, "agenda", lambda test: [t for t in agenda(test) if not (isinstance(t, Step) and t.long)]
    )
    result = trial_of(tmp_path, MODEM).live(instrument)
    assert result.verdict == "inconclusive"
    assert "a line in the watch has no long final" in [each.finding for each in result.obstacles]


def test_a_fan_that_cycles_under_the_peaks_of_sparks(instrument, tmp_path):
    sparks = Ignition(level=33, rate=50, slope=3, ripple=1)
    fan = Hump(hz=520e6, level=48, width=0.6, rate=2e3, bursts=Bursts(1, 13))
    result = trial_of(tmp_path, sparks, fan).live(instrument)
    assert (result.verdict, result.deciding.intermittent) == ("fail", True)


def test_a_clocks_harmonics_share_their_long_finals(instrument, tmp_path):
    clock = Comb(hz=500e6, level=42, spacing=4e6, width=1, roughness=3, wander=0, bursts=Bursts(0.1, 2))
    trial = trial_of(tmp_path, clock, seed=AVERAGE)
    result = trial.live(instrument)
    assert (result.verdict, result.margin) == ("pass", pytest.approx(35 - 42 + ONE_TIME_CONSTANT, abs=1))
    assert trial.seconds < 300


def test_a_line_beside_those_harmonics_has_its_own(instrument, tmp_path):
    clock = Comb(hz=500e6, level=42, spacing=4e6, width=1, roughness=3, wander=0, bursts=Bursts(0.05, 2))
    result = trial_of(tmp_path, clock, replace(MODEM, hz=501.3e6, level=38), seed=AVERAGE).live(instrument)
    assert (result.verdict, result.deciding.peak.hz) == ("fail", pytest.approx(501.3e6, abs=30e3))


def test_a_line_that_drifts_out_of_the_range_is_asked_for_no_more(instrument, tmp_path, monkeypatch):
    trial = trial_of(
        tmp_path, DriftingCarrier(hz=999.6e6, level=46, drift=1.2e6, seconds=500, wander=0), method="watch_s = 0"
    )
    scan = GuidedTest.scan

    def scan_and_linger(test, task, progress):
        scan(test, task, progress)
        trial.bench.site.wait(200 * (task.position == "left"))

    monkeypatch.setattr(GuidedTest, "scan", scan_and_linger)
    result = trial.live(instrument)
    assert result.verdict == "inconclusive" and "drifted out of it" in result.obstacles[0].finding
    assert [each.found for each in result.observations.searches if each.hz > 990e6] == [None]
