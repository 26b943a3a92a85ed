"""Watches and long finals, on a line whose bursts are known exactly."""

import math
import re

import numpy as np
import pytest

from kurtomax.emi.spans import Span
from kurtomax.receiver import dialect, meter, watch
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.receiver.driver import Receiver
from kurtomax.simulation.receivers import ESR
from one_line import FAMILIES
from stand_ins import Keysight, Rigol, Siglent
from support import DATA
from trials import Direct

SPAN, WHOLE, BOTH = Span(100e6, 160e6), Span(30e6, 1e9), ["peak", "average"]
LINE, HEIGHT, FLOOR = 123.45e6, 1000.0, 0.01  # Hz; µV
ONE_BURST = 20 * math.log10(0.353)  # CISPR 16-1-1's figure for a burst as long as the meter's time constant


def stepped_esr(world):
    return ESR(world, time_domain=False)


class Bursts:
    """60 dBµV for `on` seconds in every `period`, from `first` on. `calls` has each one's dwell, sweeps and span."""

    def __init__(self, on=1.0, period=1.0, first=0.0):
        self.on, self.period, self.first = on, period, first
        self.now, self.calls = 0.0, []

    def time_on(self, until):
        cycles, rest = np.divmod(until - self.first, self.period)
        return cycles * self.on + np.minimum(rest, self.on)

    def signals(self, hz, detectors, bandwidth, dwell, at_once=False):
        starts = dwell * np.arange(hz.size) * (not at_once)
        return self.held(hz, detectors, bandwidth, dwell, starts, 1, starts[-1] + dwell)

    def held(self, hz, detectors, bandwidth, dwell, starts, sweeps, every):
        self.calls.append((dwell, sweeps, hz[0], hz[-1]))
        near = np.abs(hz - LINE) < bandwidth / 2
        began = self.now + starts[near] + every * np.arange(sweeps)[:, None]
        self.now += sweeps * every
        share = (self.time_on(began + dwell) - self.time_on(began)).max(axis=0) / dwell
        found = []
        for detector in detectors:
            volts = np.full(hz.size, FLOOR)
            if detector == "average":
                volts[near] = HEIGHT * self.behind_the_meter(began.min(), dwell)
            else:
                volts[near] = HEIGHT * (share if detector == "mean" else share > 1e-6)
            found.append(20 * np.log10(np.maximum(volts, FLOOR)))
        return found

    def behind_the_meter(self, began, dwell, tick=1e-4):
        """Two lags of 100 ms in a row, stepped through time."""
        first = second = highest = 0.0
        for share in (np.diff(self.time_on(began + np.arange(0, dwell, tick))) / tick).tolist():
            first += (share - first) * tick / 0.1
            second += (first - second) * tick / 0.1
            highest = max(highest, second)
        return highest


def older(version):
    return dialect.read_dialect(DATA / "formats" / f"dialect-{version}.toml")


@pytest.mark.parametrize("family", [*FAMILIES, stepped_esr])
@pytest.mark.parametrize(("on", "period"), [(0.01, 1.0), (0.15, 15.0)])
def test_a_watch_catches_a_line_that_is_on_for_a_hundredth_of_the_time(family, on, period):
    world = Bursts(on, period, first=0.4321 * period)
    receiver = Receiver(Direct(family(world)))
    peak, average = receiver.watch(SPAN, 120e3, BOTH)
    for each in (peak, average):
        assert each.readings.max() == pytest.approx(60, abs=0.5) and each.pre_scan
        assert each.hz[each.readings.argmax()] == pytest.approx(LINE, abs=60e3)
        assert each.looks >= 500 and each.watched == pytest.approx(world.now, rel=0.02)
        assert each.dwell == pytest.approx(max(call[0] for call in world.calls), rel=0.3)
    assert [peak.detector, average.detector] == BOTH
    assert receiver.seconds_to_watch(SPAN, 120e3, BOTH) == pytest.approx(world.now, rel=0.25)
    assert re.fullmatch(rf"of \d+ sweeps in {peak.watched:.0f} s", receiver.taken.words["max hold"])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_watch_stays_on_each_piece_in_one_go_at_uneven_paces(family):
    world, shares = Bursts(), []
    receiver = Receiver(Direct(family(world)))
    receiver.piece_seconds = 0.5
    (found,) = receiver.watch(WHOLE, 120e3, ["average"], progress=shares.append)
    firsts = [call[2] for call in world.calls]
    assert firsts == sorted(firsts) and len(set(firsts)) == math.ceil(19_400 / (receiver.dialect.points - 1))
    for first in set(firsts):
        dwells, sweeps, *_ = zip(*(call for call in world.calls if call[2] == first), strict=True)
        assert len(set(dwells)) >= 5 and sum(sweeps) >= found.looks >= 500
    shortest, longest = (4e-3, 8e-3) if family is ESR else (47e-6, 91e-6)
    assert all(shortest <= call[0] <= longest for call in world.calls)
    assert shares == sorted(shares) and shares[0] == 0 and 0.8 < shares[-1] < 1 and world.now / len(shares) < 15
    assert world.now >= 20 * len(set(firsts)) - 1 and (family is not ESR or world.now < 125)


@pytest.mark.parametrize("family", [*FAMILIES, stepped_esr])
def test_a_watch_of_a_given_time(family):
    world = Bursts()
    receiver = Receiver(Direct(family(world)))
    receiver.watch(SPAN, 120e3, BOTH, seconds=30)
    assert world.now == pytest.approx(30, abs=1) and receiver.seconds_to_watch(SPAN, 120e3, BOTH, 30) == 30
    assert [each.looks for each in receiver.watch(SPAN, 120e3, BOTH, seconds=1e-3)] == [1, 1]


def test_a_receivers_pauses_do_not_stretch_a_watch(monkeypatch):
    class Slow(Bursts):
        def held(self, hz, detectors, bandwidth, dwell, starts, sweeps, every):
            return super().held(hz, detectors, bandwidth, dwell, starts, sweeps, every + 0.05)

    world = Slow()
    monkeypatch.setattr(watch, "time", type("Clock", (), {"monotonic": lambda: world.now}))
    found = Receiver(Direct(Rigol(world))).watch(SPAN, 120e3, BOTH, seconds=80)
    assert world.now == pytest.approx(80, abs=1) and found[0].watched == pytest.approx(world.now)


@pytest.mark.parametrize("family", [Keysight, Siglent, Rigol])
def test_a_narrow_filter_is_swept_slowly_enough(family):
    found = Receiver(Direct(family(Bursts()))).watch(Span(123e6, 124e6), 200, ["peak"], seconds=1)
    assert found[0].readings.max() == pytest.approx(60, abs=0.01)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("ends", ["well", "cancelled", "in a fault"])
def test_nothing_is_held_after_a_watch(family, ends):
    def progress(done):
        if done > 0.1 and ends == "cancelled":
            raise InterruptedError
        stand_in.misbehaviour = "no value" if done > 0.1 and ends == "in a fault" else ""

    world, span = Bursts(), Span(120e6, 125e6)
    receiver = Receiver(Direct(stand_in := family(world)))
    try:
        receiver.watch(span, 120e3, BOTH, 5, progress)
        assert ends == "well"
    except (InterruptedError, ReceiverFault):
        assert ends != "well"
    stand_in.misbehaviour, world.on, world.calls = "", 0, []
    assert max(each.readings.max() for each in receiver.pre_scan(span, 120e3)) < 0
    assert receiver.final(LINE, "peak", 120e3) < 0 and {call[1] for call in world.calls} == {1}
    assert max(each.readings.max() for each in receiver.watch(span, 120e3, BOTH, 5)) < 0
    assert max(call[1] for call in world.calls) > 1
    assert not [told for told in receiver.settings.switched_off if "MAXH" in told]


@pytest.mark.parametrize("why", [1, 2, "no count"])
def test_without_max_hold_single_sweeps_are_held_here(why):
    stand_in = ESR(world := Bursts(0.05, 1.0, 0.5))
    stand_in.lacks |= {"count"} if why == "no count" else set()
    receiver = Receiver(Direct(stand_in), None if why == "no count" else older(why))
    found = receiver.watch(Span(120e6, 125e6), 120e3, BOTH, seconds=4)
    assert [each.readings.max() for each in found] == pytest.approx([60, 60], abs=0.01)
    assert {call[1] for call in world.calls} == {1} and len({call[0] for call in world.calls}) > 5
    assert sum(each.looks for each in found) in (len(world.calls), 2 * len(world.calls))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_long_final_reads_a_burst_as_a_cispr_meter_does(family):
    receiver = Receiver(Direct(family(world := Bursts(0.1, 15.0, 12.0))))
    assert receiver.finals(LINE, "average", 120e3, 15.0)["average"] == pytest.approx(60 + ONE_BURST, abs=0.1)
    assert receiver.has_cispr_average and ("CISPR average" in receiver.taken.words["detector"]) == (
        family in (ESR, Keysight)
    )
    for detector in ("peak", "quasi-peak"):
        assert receiver.finals(LINE, detector, 120e3, 15.0)[detector] == pytest.approx(60)
    assert world.now == pytest.approx(45)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dwell", [0.1, 0.5, 1.0])
def test_a_steady_carrier_reads_true_in_any_dwell(family, dwell):
    assert Receiver(Direct(family(Bursts()))).final(LINE, "average", 120e3, dwell) == pytest.approx(60, abs=0.01)


@pytest.mark.parametrize("why", [2, "refused"])
def test_a_plain_average_is_told_as_one(why):
    stand_in = ESR(Bursts(0.15, 15.0, 3.0), cispr_average=why != "refused")
    receiver = Receiver(Direct(stand_in), None if why == "refused" else older(why))
    assert receiver.finals(LINE, "average", 120e3, 15.0) == pytest.approx({"peak": 60, "average": 20})
    assert not receiver.has_cispr_average and "CISPR" not in receiver.taken.words["detector"]


def test_the_meter_on_a_short_burst():
    # The impulse response t/τ² · exp(−t/τ) is highest at τ.
    volts = np.full(15_000, 1e-9)
    volts[700] = 1
    assert meter.highest(20 * np.log10(volts), 15) == pytest.approx(20 * math.log10(0.001 / 0.1 / math.e), abs=0.01)


@pytest.mark.parametrize("family", [*FAMILIES, stepped_esr])
@pytest.mark.parametrize("step", [5e3, 2.5e3])
def test_a_scan_keeps_the_time_and_the_step_that_it_is_given(family, step):
    receiver = Receiver(Direct(family(world := Bursts())))
    peak, _ = receiver.pre_scan(Span(150e3, 30e6), 9e3, dwell=0.05, step=step)
    assert np.diff(peak.hz).max() <= step and peak.dwell >= 0.05
    assert world.now >= (1 if family is ESR else 0.05 * 29.85e6 / step)


@pytest.mark.parametrize(("name", "share"), [("time", 0.95), ("video", 0.25)])
def test_a_sweep_or_a_video_filter_that_falls_short_is_refused(name, share):
    class Short(Keysight):
        def apply(self, setting, value, n):
            super().apply(setting, value * share if setting == name else value, n)

    with pytest.raises(ReceiverFault, match=r"(sweep time|video bandwidth) did not take"):
        Receiver(Direct(Short(Bursts()))).pre_scan(SPAN, 120e3)
