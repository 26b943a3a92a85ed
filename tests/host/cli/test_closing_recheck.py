"""The closing re-check in a live test, and what the instrument learns as it goes."""

import io
import math

import pytest

import kurtomax
import plans
import trials
from kurtomax.logbook.log import Log
from kurtomax.record.journal import Journal
from kurtomax.simulation.sources import DriftingCarrier
from kurtomax.simulation.vehicles import Vehicle

SINGLE = ("plan.toml", "repeats = 4", "repeats = 1\nrecheck = true")
# The ambient; then for each position both bands, and both again.
KEYS = [30, 30, 40, 38, 42, 37, 36, 39, 34, 42]


@pytest.fixture
def measure(cli, tmp_path, monkeypatch):
    def run(keys, *edits, status=0):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{key}\n" for key in keys)))
        return cli("measure", plans.write(tmp_path, plans.NO_EXPORTS, *edits), "--log", "t.db", "--json", status=status)

    return run


def test_typed_rechecks_stop_resume_and_give_the_drift(measure, cli):
    assert "left, 100 MHz, closing re-check" in measure([*KEYS[:5], "q"], SINGLE, status=3).err
    report = measure(KEYS[5:], SINGLE).json
    assert report["drift"] == pytest.approx(math.sqrt((4 + 1 + 4 + 9) / 4 / 2), abs=0.005)
    assert report["margin"] == pytest.approx(40 - (42 - 6))
    cli("recompute", "t.db")


def test_a_recheck_over_the_limit_fails(measure):
    assert measure([*KEYS[:-1], 47], SINGLE, status=1).json["margin"] == pytest.approx(-1)


def test_the_instrument_is_lent_what_earlier_set_ups_showed(measure):
    report = measure(plans.TYPED, ("plan.toml", "[receiver]", '[scatter]\nfrom = "test"\n[receiver]')).json
    with Log("t.db") as log:
        lent = {each.step.position: log.profile(each.record.profile).scatter for each in Journal(log).all_readings}
    assert (lent["left"].s, lent["right"]) == (None, kurtomax.learn_scatter(plans.LEVELS["left"]))
    assert "the whole test" in " ".join(report["remarks"])


def test_a_line_is_searched_for_again(tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "PLAN", trials.PLAN.replace("repeats = 4", "repeats = 4\nrecheck = true"))
    monkeypatch.setattr(trials, "_judge", trials._judge.__wrapped__)
    drifting = DriftingCarrier(hz=500e6, level=40, drift=1e6, seconds=900, wander=0)
    with kurtomax.connect("sim") as instrument:
        result = trials.Trial(0, tmp_path, Vehicle([drifting])).live(instrument)
    (again,) = (m for m in result.measurements if m.recording.recheck and m.decides)
    line = again.highest(again.counted)
    searches = [each for each in result.observations.searches if abs(each.hz - 500e6) < 2e6]
    assert searches[-1].found == line.hz != searches[0].found
    assert (result.verdict, line.level) == ("pass", pytest.approx(40, abs=1)) and result.plan.drift.u < 1
