"""With two antennas, a test needs one swap, and each level gets the factor of the antenna that took it."""

import re
from itertools import groupby

import numpy as np
import pytest

import plans
from kurtomax.live import itinerary
from kurtomax.record import loader
from kurtomax.simulation import example
from kurtomax.simulation.site import Site
from kurtomax.simulation.sources import Carrier, Hump
from kurtomax.simulation.vehicles import Vehicle
from lab import LIMIT, Lab, outcome

ANTENNAS = '[[antenna]]\nfile = "low.csv"\nto_mhz = {0}\n[[antenna]]\nfile = "high.csv"\nfrom_mhz = {0}\n'


@pytest.fixture
def lab(tmp_path):
    """At 200 MHz, the lower antenna's factor is 4 dB more than the upper one's."""
    lab = Lab(tmp_path)
    lab.table("low", "AF (dB/m)", {90: 15, 260: 15.2})
    lab.table("high", "AF (dB/m)", {190: 11, 500: 11.2})
    return lab


def swaps(names):
    return len(list(groupby(re.findall(r"with the antenna (\S+)", names)))) - 1


@pytest.mark.long(every=5)
@pytest.mark.parametrize("edge", [200, 250])
@pytest.mark.parametrize(
    ("detector", "source", "verdict"),
    [
        ("average", lambda hz: Carrier(hz=144e6, level=20), "pass"),
        ("quasi-peak", lambda hz: Hump(hz=hz, level=36, width=0.1, seed=1).with_drop(12), "pass"),
        ("quasi-peak", lambda hz: Carrier(hz=hz, level=38), "pass"),
        ("quasi-peak", lambda hz: Carrier(hz=hz, level=43), "fail"),
    ],
    ids=["quiet", "noise", "line", "failing line"],
)
def test_an_emission_where_the_antennas_meet(cli, typing, lab, monkeypatch, edge, detector, source, verdict):
    """The limit is 40 dBµV/m, or 28 for the average. One edge is a band's too."""
    (lab.folder / "right-1.csv").unlink()
    lab.write(
        "limit.toml",
        LIMIT.replace("quasi-peak", detector).replace("= 40\n", "= 28\n" if detector == "average" else "= 40\n"),
    )
    vehicle = Vehicle([source(edge * 1e6)])
    truth = float(vehicle.levels(np.array([edge * 1e6]), detector, 120e3, 0)[0])
    monkeypatch.setattr(example, "site", lambda: Site(vehicle, 1, transmitters=False, headroom=15))
    typing(*[""] * 12)
    run = cli(
        "measure",
        lab.plan(ANTENNAS.format(edge), "repeats = 2\nwatch_s = 0\nrecheck = true"),
        "--receiver",
        "sim",
        "--json",
        status=None,
    )
    assert (run.json["verdict"], swaps(run.err), run.err.count("Set up:")) == (verdict, 1, 8)
    if detector != "average":
        assert 40 - run.json["margin"] == pytest.approx(truth, abs=1.5)


def test_an_export_that_starts_at_the_edge_is_the_upper_antennas(lab):
    """37 dBµV/m by the upper antenna would be 41 by the lower, whose table does not reach the end of that scan."""
    for side in ("left", "right"):
        lab.scan(f"{side}-1", unit="dBuV", floor=10, mhz=np.arange(100.0, 201))
        lab.scan(f"{side}-2", {200: 26}, unit="dBuV", floor=10, mhz=np.arange(200.0, 401))
    assert outcome(lab.assess(ANTENNAS.format(200))) == ("pass",)
    lab.points("left-3", {200: 26}, unit="dBuV")
    assert outcome(lab.assess(ANTENNAS.format(200))) == ("inconclusive", "chain")


def test_spot_frequencies_by_hand_and_on_the_instrument(cli, typing, lab):
    path = plans.write(
        lab.folder, plans.NO_EXPORTS, ("plan.toml", '[[antenna]]\nfile = "antenna.csv"\n', ANTENNAS.format(195))
    )
    assert [step.band for step in itinerary.of(path).wanted] == [0, 0, 0, 1, 1, 1]
    typing(*[f"{30 + i / 10}" for i in range(18)])
    assert swaps(cli("measure", path).err) == 1 and len(loader.load(path).journal.readings) == 18
