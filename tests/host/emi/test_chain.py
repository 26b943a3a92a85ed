import math

import numpy as np
import pytest

from kurtomax import InputError
from lab import MHZ, deciding, outcome

LOW, HIGH = MHZ[MHZ <= 200], MHZ[MHZ >= 200]
ANTENNA = "[[antenna]]\ndb = 10\n"


@pytest.fixture
def volts(lab):
    """Scans in dBµV, with two antennas whose tables overlap from 150 to 300 MHz."""
    lab.table("bicon", "AF (dB/m)", {100: 15, 300: 15})
    lab.table("lpda", "AF (dB/m)", {150: 11, 400: 11})
    lab.table("loss", "Cable loss (dB)", {100: 1, 400: 4})
    for name in ("left-1", "right-1"):
        lab.scan(name, unit="dBuV", floor=0)
    return lab


def antennas(low, high):
    return f'[[antenna]]\nfile = "bicon.csv"\n{low}\n[[antenna]]\nfile = "lpda.csv"\n{high}\n'


def test_each_point_has_its_own_budget(lab):
    # U_lab is 2 dB below 300 MHz and 8 dB above, which adds 1.7 dB.
    lab.write("wide.csv", "name,distribution,u\nall,normal,4\n")
    lab.scan("left-1", {250: 39.5, 350: 39})
    budgets = '[[budget]]\nfile = "budget.csv"\nto_mhz = 300\n[[budget]]\nfile = "wide.csv"\nfrom_mhz = 300\n'
    result = lab.assess(rule='rule = "cispr-16-4-2"\nu_cispr = 6.3', budgets=budgets)
    assert (result.verdict, deciding(result)) == ("fail", ("left", 350, 39, 1))
    assert result.deciding.margin == pytest.approx(-0.7)


@pytest.mark.parametrize("tie", ['positions = ["Left"]', 'scans = "LEFT-*.csv"'])
def test_a_budget_tied_to_a_position_or_its_files(lab, tie):
    lab.write("wide.csv", "name,distribution,u\nall,normal,4\n")
    lab.scan("left-1")
    result = lab.assess(f'[[budget]]\nfile = "wide.csv"\n{tie}')
    assert [s.result.u_b for s in result.bands[0].series] == [4, 1]


def test_a_file_keeps_its_antenna_at_the_edge(volts):
    volts.scan("left-1", {200: 26}, mhz=LOW, unit="dBuV", floor=0)
    volts.scan("left-2", mhz=HIGH, unit="dBuV", floor=0)
    result = volts.assess(antennas("to_mhz = 200", "from_mhz = 200"))
    assert (result.verdict, deciding(result)) == ("fail", ("left", 200, 41, 1))


def test_antennas_tied_to_their_files_may_overlap(volts):
    for side in ("left", "right"):
        volts.scan(f"{side}-1", {250: 21}, mhz=MHZ[MHZ <= 300], unit="dBuV", floor=0)
        volts.scan(f"{side}-2", {250: 26}, mhz=HIGH, unit="dBuV", floor=0)
    untied = volts.assess(antennas("to_mhz = 300", "from_mhz = 300"))
    assert deciding(untied)[2] == 41 and "lpda.csv alone could have taken it" in " ".join(untied.notes)
    tied = volts.assess(antennas('scans = ["*-1.csv"]', 'scans = ["*-2.csv"]'))
    assert (outcome(tied), deciding(tied)[1:]) == (("pass",), (250, 37, 1))


def test_a_file_that_runs_into_the_next_antennas_range_cannot_pass_by_its_lower_factor(volts):
    volts.scan("left-1", {250: 26}, mhz=MHZ[MHZ <= 300], unit="dBuV", floor=0)
    volts.scan("left-2", mhz=HIGH, unit="dBuV", floor=0)
    assert outcome(volts.assess(antennas("to_mhz = 200", "from_mhz = 200"))) == ("inconclusive", "chain")


def test_an_antenna_for_each_polarisation(volts):
    volts.scan("left-1", {300: 25}, unit="dBuV", floor=0)
    volts.scan("right-1", {300: 25}, unit="dBuV", floor=0)
    blocks = '[[antenna]]\ndb = 10\npositions = ["left"]\n[[antenna]]\ndb = 12\npositions = ["right"]'
    assert [s.peak.level for s in volts.assess(blocks).bands[1].series] == [35, 37]


@pytest.mark.parametrize(
    ("cables", "verdict"),
    [
        ('file = "loss.csv"\nto_mhz = 200', ("inconclusive", "chain")),
        ('file = "loss.csv"\npositions = ["right"]', ("inconclusive", "chain")),
        ('file = "loss.csv"\nscans = ["right-1.csv"]', ("inconclusive", "chain")),
        ('db = 0.5\n[[cable]]\nfile = "loss.csv"\nto_mhz = 200', ("inconclusive", "chain")),
        ('db = 0.5\n[[cable]]\nfile = "loss.csv"\nscans = ["lfet-1.csv"]', ("inconclusive", "chain")),
        ('file = "loss.csv"\nto_mhz = 200\nmeant = "the horn sits on the receiver"', ("pass",)),
        ('file = "loss.csv"\nto_mhz = 200\n[[cable]]\ndb = 0\nfrom_mhz = 200', ("pass",)),
        ('file = "loss.csv"', ("fail",)),
    ],
)
def test_a_cable_must_serve_every_level(volts, cables, verdict):
    volts.scan("left-1", {400: 27}, unit="dBuV", floor=0)
    assert outcome(volts.assess(f"{ANTENNA}[[cable]]\n{cables}")) == verdict


@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        ("antenna", "Cable loss (dB)"),
        ("antenna", "Gain (dB)"),
        ("antenna", "Kabeldämpfung (dB)"),
        ("cable", "Antenna factor"),
        ("cable", "AF (dB)"),
        ("preamplifier", "Cable (dB)"),
    ],
)
def test_a_table_headed_as_another_kind_of_part(volts, kind, heading):
    volts.table("other", heading, {100: 1, 400: 4})
    block = ("" if kind == "antenna" else ANTENNA) + f'[[{kind}]]\nfile = "other.csv"\n'
    with pytest.raises(InputError, match=f"the {kind} table other.csv is headed"):
        volts.assess(block)
    meant = volts.assess(block + 'meant = "the heading is a slip"')
    assert meant.verdict == "pass" and "the heading is a slip" in " ".join(meant.notes)


def test_one_table_as_two_parts(volts):
    volts.table("any", "Value (dB)", {100: 1, 400: 4})
    with pytest.raises(InputError, match="both the antenna and the cable"):
        volts.assess('[[antenna]]\nfile = "any.csv"\n[[cable]]\nfile = "any.csv"')


def test_a_gain_taken_off_a_field_strength(lab):
    lab.scan("left-1", {300: 50})
    assert outcome(lab.assess("[[preamplifier]]\ndb = 20")) == ("inconclusive", "chain")
    meant = lab.assess('[[preamplifier]]\ndb = 20\nmeant = "the receiver left the gain out"')
    assert (outcome(meant), deciding(meant)[2]) == (("pass",), 30)


def test_a_gain_taken_off_twice(volts):
    assert outcome(volts.assess(ANTENNA + "[[preamplifier]]\ndb = 9\n" * 2)) == ("inconclusive", "chain")


def test_one_level_past_a_tables_end_bars_a_pass(volts):
    volts.table("short", "AF (dB/m)", {100: 10, 399.7: 10})
    volts.scan("left-1", {399.5: 0, 399.8: 50}, mhz=MHZ[:-1], unit="dBuV", floor=0)
    volts.scan("right-1", {399.5: 0}, mhz=MHZ[:-1], unit="dBuV", floor=0)
    assert outcome(volts.assess('[[antenna]]\nfile = "short.csv"'))[:2] == ("inconclusive", "chain")


@pytest.mark.parametrize(
    ("shift", "level", "verdict"), [(0.2, 70, "inconclusive"), (0.2, 39, "pass"), (0.8, 70, "pass")]
)
def test_the_point_nearest_an_edge(lab, shift, level, verdict):
    lab.scan("left-1", {400 + shift: level}, "Peak", np.arange(99, 403) + shift)
    assert lab.assess().verdict == verdict
    lab.points("left-2", {400: 30})
    assert lab.assess().verdict == "pass"


@pytest.mark.parametrize(("rise", "remarked"), [(16, True), (3, False)])
def test_a_sparse_table_gets_a_remark(volts, rise, remarked):
    volts.table("sparse", "AF (dB/m)", {30: 8, 1100: 8 + rise})
    volts.scan("left-1", {300: 15}, unit="dBuV", floor=0)
    result = volts.assess('[[antenna]]\nfile = "sparse.csv"')
    assert result.deciding.peak.level == pytest.approx(23 + rise * math.log(10) / math.log(1100 / 30))
    assert (result.verdict, "sparse" in " ".join(result.notes)) == ("pass", remarked)


def test_a_limit_with_gaps_is_judged_in_its_own_bands(lab):
    more = "to_mhz = 150\nlevel = 40\n[[range]]\nfrom_mhz = 300\nto_mhz = 400"
    lab.write("limit.toml", lab.read("limit.toml").replace("to_mhz = 400", more))
    lab.scan("left-1", {200: 70, 150: 39}, mhz=MHZ[(MHZ < 210) | (MHZ > 290)])
    result = lab.assess(method="bands_mhz = []")
    assert [str(band.span) for band in result.bands] == ["100–150", "300–400"]
    assert (outcome(result), deciding(result)[1:3]) == (("pass",), (150, 39))
    assert outcome(lab.assess()) == ("pass",)


@pytest.mark.parametrize(
    ("unit", "exported", "blocks", "level"),
    [
        ("dBµV", "dBuV", "[[cable]]\ndb = 10", 41),
        ("dBµA/m", "dBuA/m", "", 31),
        ("dBµA/m", "dBuV", '[[antenna]]\nfile = "loop.csv"', -0.5),
    ],
)
def test_limits_in_other_units(lab, unit, exported, blocks, level):
    lab.write("limit.toml", f'unit = "{unit}"' + lab.read("limit.toml"))
    lab.table("loop", "AF (dB(S/m))", {100: -31.5, 400: -31.5})
    lab.scan("left-1", {300: 31}, unit=exported)
    lab.scan("right-1", unit=exported)
    result = lab.assess(blocks)
    assert (outcome(result), deciding(result)[2]) == (("fail" if level > 40 else "pass",), level)
    lab.scan("right-1")
    with pytest.raises(InputError, match="dBuV/m cannot be compared with a limit in"):
        lab.assess(blocks)


@pytest.mark.parametrize(("level", "verdict"), [(38, "pass"), (38.01, "fail")])
def test_a_margin_of_at_least_2_db(lab, level, verdict):
    lab.write("limit.toml", 'margin = 2\nequality = "passes"' + lab.read("limit.toml"))
    lab.scan("left-1", {300: level})
    assert lab.assess().verdict == verdict


def test_an_antenna_factor_with_the_wrong_sign(volts):
    volts.table("flipped", "Correction (dB)", {100: -10, 400: -15})
    assert outcome(volts.assess('[[antenna]]\nfile = "flipped.csv"')) == ("inconclusive", "chain")


def test_finals_do_not_pass_on_another_antenna_than_their_pre_scans(lab):
    """At 250 MHz, the finals read 28 dBµV: 38 dBµV/m with the one antenna, and 42 with the other. The limit is 40."""
    lab.table("bicon", "AF (dB/m)", {90: 10, 410: 10})
    lab.table("lpda", "AF (dB/m)", {90: 14, 410: 14})
    lab.scan("right-1", floor=5, unit="dBuV")
    lab.scan("left-lpda", {250: 28.5}, "Peak", floor=5, unit="dBuV")
    lab.points("left-finals", {250: 28}, unit="dBuV")
    blocks = '[[antenna]]\nfile = "bicon.csv"\n[[antenna]]\nfile = "lpda.csv"\nscans = ["*lpda*"]'
    assert outcome(lab.assess(blocks))[:2] == ("inconclusive", "chain")
    (lab.folder / "left-finals.csv").rename(lab.folder / "left-lpda-finals.csv")
    assert lab.assess(blocks).verdict == "fail"


@pytest.mark.parametrize(("second", "remarked"), [(2, True), (2.5, False)])
def test_one_cables_table_under_two_names_gets_a_remark(lab, second, remarked):
    lab.scan("left-1")
    lab.table("a", "Loss (dB)", {50: 1, 500: 2})
    lab.table("b", "Loss (dB)", {50: 1, 500: second})
    result = lab.assess('[[cable]]\nfile = "a.csv"\n[[cable]]\nfile = "b.csv"')
    assert ("a.csv and b.csv have one table" in " ".join(result.notes)) == remarked
