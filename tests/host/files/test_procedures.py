"""The procedure in a limit's file. The figures are those of CISPR 12, edition 6.0."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax.errors import InputError
from kurtomax.files.limits import built_in, read_limit
from support import DATA

KEPT = DATA / "formats" / "limit-2.toml"


@pytest.mark.parametrize("path", [KEPT, *(path for name, path in built_in().items() if name.startswith("cispr12"))])
@pytest.mark.parametrize(("distance", "height"), [(10, 3.0), (3, 1.8)])
def test_cispr_12(path, distance, height):
    limit = read_limit(path, distance)
    procedure = limit.procedure
    times = {name: procedure.scan(name)[1:4] for name in ("peak", "average", "quasi-peak")}
    assert times == {"peak": (0.005, 50e3, 0.1), "average": (0.005, 50e3, 0.1), "quasi-peak": (1, 50e3, 20)}
    assert procedure.scan("rms") is None and procedure.video.times == 3
    assert procedure.height == (height, 0.05, ("5.2.3", "checked"))
    assert (procedure.margin.clause, procedure.production.clause) == ("6.4.1", "6.5.1")
    assert read_limit(path, distance, production=True).at(50e6) - limit.at(50e6) == 2 + 2


@pytest.mark.parametrize("name", built_in())
def test_every_built_in_limit_has_times_that_agree(name):
    limit = read_limit(built_in()[name])
    for scan in map(limit.procedure.scan, ("peak", limit.detector)):
        assert scan.seconds_per_mhz == pytest.approx(scan.dwell * 1e6 / scan.step) and scan.step < limit.bandwidth
    assert bool(limit.procedure.margin) == bool(limit.margin)


def test_format_1_has_no_procedure():
    limit = read_limit(DATA / "formats" / "limit-1.toml")
    assert not limit.procedure.is_stated and limit.procedure.scan("peak") is None and limit.at(50e6) == 34


def test_the_ambient_is_held_to_the_line_and_not_to_approvals_margin():
    for name, line in {"cispr12-quasi-peak": 34 - 6, "tractor-broadband": 34 - 10, "r10-broadband": 32 - 6}.items():
        limit = read_limit(built_in()[name], 10)
        assert limit.at(50e6) - limit.ambient_clearance == line


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 1", "needs format = 2"),
        ("format = 2", "format = 3", "newer release"),
        ("dwell_s = 1\n", "dwell_s = 0\n", "[[procedure.scan]] 2 dwell_s: 0 is not from"),
        ("dwell_s = 1\n", "", "dwell_s: this is missing"),
        ('["quasi-peak"]', '["peak"]', "the peak detector is listed twice"),
        ('["quasi-peak"]', '["loud"]', "list one or more of average, quasi-peak, peak"),
        ("tolerance_m", "tolerance", "did you mean tolerance_m"),
        ("procedure.places", "procedure.place", "did you mean places"),
        ("{ 10 = 3.0,", "{ far = 3.0,", "[procedure.antenna_height] metres far"),
        ('clause = "6.4.1"\nstatus = "checked"', 'status = "sure"', "[procedure.margin] status: 'sure' is not one of"),
    ],
)
def test_a_fault_is_named(file, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_limit(file(KEPT.read_text("utf-8").replace(old, new), "limit.toml"))


@given(st.data())
def test_any_value_is_read_or_refused(file, data):
    head, procedure = KEPT.read_text("utf-8").split("[procedure]")
    lines = procedure.splitlines()
    index = data.draw(st.sampled_from([i for i, line in enumerate(lines) if " = " in line]))
    value = data.draw(st.sampled_from(["0", "-1", "1e99", "nan", "inf", '""', '"x"', "[]", "[1]", "{}", "true", "2"]))
    lines[index] = f"{lines[index].split(' = ')[0]} = {value}"
    try:
        limit = read_limit(file(f"{head}[procedure]" + "\n".join(lines), "limit.toml"))
    except InputError as error:
        assert "procedure" in str(error) and "\n" not in str(error)
    else:
        assert all(0 < figure < 1e10 for scan in limit.procedure.scans for figure in scan[1:4])
