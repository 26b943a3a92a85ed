import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax.emi import units
from kurtomax.emi.limits import POSITIONS
from kurtomax.emi.parts import Correction
from kurtomax.errors import InputError
from kurtomax.files.limits import built_in, read_limit
from lab import BUDGET

MHZ = np.array([30, 75, 150, 230, 400, 1000])
RISE = 15.13 * np.log10(np.clip(MHZ, 75, 400) / 75)


@pytest.mark.parametrize(
    ("name", "distance", "levels"),
    [
        ("r10-broadband", 10, 32 + RISE),
        ("r10-broadband", 3, 42 + RISE),
        ("r10-narrowband", 10, [28, 28, 28, 28, 35, 35]),
        ("r10-narrowband-05", 3, 32 + RISE),
        ("r10-broadband-early", 10, 34 - 2 + RISE),
        ("cispr12-quasi-peak", 10, 34 - 2 + RISE),
        ("cispr12-peak", 3, 64 - 2 + RISE),
        ("r10-broadband-peak", 10, 52 + RISE),
        ("cispr12-average", 3, [38, 38, 38, 38, 45, 45]),
        ("tractor-narrowband", 10, 24 - 2 + RISE),
        ("tractor-broadband", 10, 34 - 2 + RISE),
        ("r10-subassembly-broadband", 1, [62, *(52 + RISE[1:])]),
        ("r10-subassembly-narrowband", 1, [52, *(42 + RISE[1:])]),
    ],
)
def test_built_in_limits(name, distance, levels):
    limit = read_limit(built_in()[name], distance)
    assert limit.at(MHZ * 1e6) == pytest.approx(levels, abs=1e-3)
    assert np.isnan(limit.at([29.9e6, 1000.1e6])).all() and limit.bandwidth == 120e3
    assert (limit.status == "checked") == (name.startswith(("cispr12", "tractor")) and name != "cispr12-average")


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("ac-quasi-peak", [66, 61, 56, 56, 60]),
        ("ac-average", [56, 51, 46, 46, 50]),
        ("dc-quasi-peak", [79, 79, 73, 73, 73]),
        ("dc-average", [66, 66, 60, 60, 60]),
    ],
)
def test_conducted_limits_while_charging(name, levels):
    limit = read_limit(built_in()[f"r10-charging-{name}"])
    assert limit.at(np.array([0.15, math.sqrt(0.15 * 0.5), 0.5, 5, 30]) * 1e6) == pytest.approx(levels, abs=1e-3)
    assert (limit.unit, limit.bandwidth) == ("dBuV", 9e3)


def test_the_peak_limit_at_1_mhz():
    limit = read_limit(built_in()["cispr12-peak-1mhz"], 10)
    assert limit.at(MHZ * 1e6) == pytest.approx(72 - 2 + RISE, abs=1e-3) and limit.bandwidth == 1e6


def test_production_is_allowed_only_where_the_limit_gives_it():
    assert read_limit(built_in()["r10-broadband"], 10, production=True).at(MHZ * 1e6) == pytest.approx(36 + RISE, 1e-4)
    with pytest.raises(InputError, match="no allowance for production"):
        read_limit(built_in()["tractor-broadband"], 10, production=True)


@pytest.mark.parametrize(("key", "verdict"), [("", "pass"), ("ambient_clearance = 10", "inconclusive")])
def test_the_ambients_clearance_is_the_limits(lab, key, verdict):
    lab.write("limit.toml", f"{key}\n{lab.read('limit.toml')}")
    for name in ("ambient", "left-1", "right-1"):
        lab.scan(name, floor=32)
    assert lab.assess().verdict == verdict


@pytest.mark.parametrize(
    ("written", "level", "dbuv"),
    [("dBm", 0, 106.99), ("dB(μV)", 5, 5), ("dBmV", 0, 60), ("uV", 100, 40), ("V/m", 1, 120), ("Watts", 0.02, 120)],
)
def test_units(written, level, dbuv):
    assert units.to_dbuv(np.array([level]), units.level_unit(written))[0] == pytest.approx(dbuv, abs=0.001)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Quasi-peak", "quasi-peak"),
        ("CISPRQPk", "quasi-peak"),
        ("QP", "quasi-peak"),
        ("+Peak", "peak"),
        ("CISPRPk", "peak"),
        ("MIN PEAK", "negative peak"),
        ("CAV", "average"),
        ("RMS Average", "rms"),
        ("Level (dBuV)", None),
    ],
)
def test_detectors(written, name):
    assert units.detector(written) == name


@given(st.floats(1, 1e4))
def test_corrections_interpolate_and_never_extrapolate(f):
    table = Correction("cable", "", np.array([10.0, 1000.0]), np.array([1.0, 3.0]))
    expected = [math.log10(f), 1 + 2 * (f - 10) / 990] if 10 <= f <= 1000 else [math.nan] * 2
    assert [table.at(np.array([f]), kind)[0] for kind in ("log", "linear")] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("production", "detector", "over_the_line", "verdict"),
    [
        (False, "Quasi-peak", -2, "pass"),
        (False, "Quasi-peak", -1.9, "fail"),
        (False, "Peak", -0.5, "inconclusive"),
        (True, "Quasi-peak", 2, "pass"),
        (True, "Quasi-peak", 2.1, "fail"),
    ],
)
def test_cispr_12s_margins(lab, production, detector, over_the_line, verdict):
    for name in POSITIONS:
        lab.scan(name, {50: 34 + over_the_line}, detector, np.arange(30.0, 1001))
    scans = "".join(f'"{name}" = "{name}.csv"\n' for name in POSITIONS)
    limit = f'name = "cispr12-quasi-peak"\ndistance = 10\nproduction = {str(production).lower()}'
    lab.write("plan.toml", f"[limit]\n{limit}\n{BUDGET}[scans]\n{scans}")
    result = lab.assess_file(lab.folder / "plan.toml")
    assert result.verdict == verdict
    assert ("shown are 2 dB higher" if production else "a margin of 2 dB") in " ".join(result.notes)
