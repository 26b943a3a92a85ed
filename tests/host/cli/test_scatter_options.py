import io

import numpy as np
import pytest

import kurtomax
import plans
from kurtomax.instrument.simulator import Simulator
from support import EXAMPLE, READINGS

KNOWN = ("--scatter-s", "1,2", "--scatter-dof", 6)


@pytest.fixture
def history(cli):
    """A log of 30 series of 4, with Gumbel scatter of deviation 1.5 about different levels."""
    rng = np.random.default_rng(1)
    series = (rng.uniform(20, 40, (30, 1)) + rng.gumbel(0, 1.5 * 0.7797, (30, 4))).round(1)
    with Simulator(readings=series.ravel().tolist(), rate=None, config="length = 4") as simulator:
        cli("log", "--port", simulator.port, "--out", "day.db", "--count", series.size)
    return series.tolist()


@pytest.mark.parametrize("port", [(), ("--port", "sim")])
def test_series_with_a_known_scatter(cli, port):
    shown = cli("series", *READINGS, "--budget", EXAMPLE, "--scatter", "Gumbel", *KNOWN, *port, "--json").json
    assert (shown["U"], shown["low"], shown["high"]) == pytest.approx((6.03134, 35.55, 48.1), abs=0.02)
    assert shown["scatter"] == {"law": "gumbel", "s": 1.2, "dof": 6}


def test_every_view_says_what_it_assumes_and_what_is_too_wide(cli):
    assert "for uniform scatter" in cli("series", *READINGS, "--budget", EXAMPLE).out
    assert "too wide to mean anything" in cli("series", 38.2, 41.5, "--budget", EXAMPLE, "--scatter", "gumbel").out
    assert "34.7 … 48.4 dB" in cli("series", 38.2, 41.5, "--budget", EXAMPLE, *KNOWN).out
    assert "contradicts" in cli("series", 25, 41.5, *KNOWN).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--scatter-s", 1), "go together"),
        (("--scatter", "uniform", *KNOWN), "normal or the gumbel"),
        (("--scatter-from", "input.csv", *KNOWN), "not both"),
        (("--scatter-from", "input.csv"), "too little"),
        (("--scatter-from", "volts.csv", "--budget", EXAMPLE), "across the units"),
    ],
)
def test_refusals(cli, file, options, message):
    file("38.2\n41.5\n")
    file("reading (mV)\n" + "\n".join("13578246"), "volts.csv")
    assert message in cli("series", 1, *options, status=2).err


def test_yesterdays_log_calibrates_todays_instrument(cli, history):
    expected = kurtomax.learn_scatter(history)
    cli("export", "day.db", "--out", "day.csv")
    assert cli("series", 1, "--scatter-from", "day.csv", "--json").json["scatter"]["s"] == expected.s
    assert "30 simulated series" in cli("calibrate", EXAMPLE, "--out", "a.kxp", "--scatter-from", "day.db").err
    profile = kurtomax.read_profile("a.kxp")
    assert profile.scatter == expected
    with Simulator(profile, [38.2, 38.9, 60], None) as simulator:
        shown = cli("log", "--port", simulator.port, "--out", "today.db", "--count", 3).out
    assert "contradicts the known scatter" in shown.splitlines()[-1]
    assert cli("recompute", "today.db", "--json").json["checked"] == 3
    report = cli("report", "today.db", "--json").json
    assert "Gumbel scatter, known s" in report["series"][0]["scatter"] and "contradicts" in " ".join(report["remarks"])


def test_fit_recommends_a_law(cli, history, tmp_path):
    found = cli("fit", "day.db", "--plot", "fit.png", "--json").json
    assert (found["scatter"]["law"], found["scatter"]["s"]) == ("gumbel", kurtomax.learn_scatter(history).s)
    assert "gumbel" in [law["distribution"] for law in found["laws"]] and (tmp_path / "fit.png").stat().st_size


def test_the_guard_band_and_the_probability_follow_the_plans_scatter(cli, tmp_path):
    edits = [("plan.toml", '"plain"', '"guard-band"'), ("budget.csv", None, EXAMPLE.read_text(encoding="utf-8"))]
    # The deciding series is the reference readings less 3 dB. Its interval reaches 6.6 dB up, and if uniform, 8.2.
    edits.append(("limit.toml", "level = 40", "level = 45.1"))
    cli("assess", plans.write(tmp_path, *edits), status=3)
    edits.append(("plan.toml", "[receiver]", '[scatter]\nlaw = "gumbel"\ns = 1.2\ndof = 6\n[receiver]'))
    band = cli("assess", plans.write(tmp_path, *edits), "--json", status=None).json["bands"][1]
    assert (band["high"], band["p_exceed"]) == pytest.approx((45.1, 0.025), rel=0.01)
    edits.append(("limit.toml", "45.1", "45.2"))
    cli("assess", plans.write(tmp_path, *edits))


def test_a_test_learns_from_itself_or_from_a_log(cli, tmp_path, history, monkeypatch):
    def block(source):
        return plans.write(tmp_path, ("plan.toml", "[receiver]", f"[scatter]\nfrom = {source}\n[receiver]"))

    own = kurtomax.learn_scatter([*plans.LEVELS["left"], *plans.LEVELS["right"]])
    assert cli("assess", block('"test"'), "--json").json["scatter"] == {"law": "gumbel", "s": own.s, "dof": own.dof}
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(plans.TYPED)))
    live = cli("measure", block('["day.db"]'), "--port", "sim", "--log", "t.db", "--json").json
    assert live["scatter"]["s"] == kurtomax.learn_scatter(history).s
    (tmp_path / "day.db").unlink()
    assert cli("report", "t.db", "--json").json["bands"] == live["bands"]
    assert cli("series", 1, "--scatter-from", "t.db", "--json").json["scatter"]["s"] == own.s
    assert cli("fit", "t.db", "--json").json["scatter"]["series"] == 4
