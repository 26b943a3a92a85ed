import pytest

import plans
from support import EXAMPLE

LONGER = "Frequency (MHz),Level (dBuV)\n100,36.21\n150,30.07\n200,37.13\n"  # too long to agree by chance
RULE = ("plan.toml", 'rule = "plain"')


@pytest.fixture
def assess(cli, tmp_path):
    def run(*edits, status=0):
        done = cli("assess", plans.write(tmp_path, *edits), "--json", status=status)
        return done.err if status == 2 else done.json

    return run


def test_by_hand(assess):
    report = assess()
    assert report["verdict"] == "pass"
    # Both deciding series are the reference readings, shifted: U = 4.10055, and the interval is -2.659 … +7.253.
    for band, (position, mhz, level) in zip(report["bands"], [("left", 100, 31.5), ("right", 200, 38.5)], strict=True):
        assert (band["position"], band["frequency_mhz"], band["n"], band["limit"]) == (position, mhz, 4, 40)
        assert [band[key] for key in ("level", "margin", "U")] == pytest.approx([level, 40 - level, 4.10055], rel=1e-5)
        assert [band["low"] - level, band["high"] - level] == pytest.approx([-2.65892, 7.25262], rel=1e-3)
    # Far enough above, only the maximum's own tail counts: P(D > d) with d = 5 · 8.5/4.6 + 1.
    assert report["bands"][0]["p_exceed"] == pytest.approx(0.8 * (1 + (5 * 8.5 / 4.6 + 1) / 4) ** -3, rel=0.05)


def test_linear_interpolation(assess):
    assert assess(("plan.toml", '"log"', '"linear"'))["bands"][1]["level"] == pytest.approx(44.5 + 10 + 4 / 3 - 18)


@pytest.mark.parametrize(
    ("edits", "status", "verdicts"),
    [
        ([("right-2.csv", "44.5", "46.0")], 1, ["pass", "fail"]),
        ([("right-2.csv", "44.5", "45.99")], 0, ["pass", "pass"]),
        ([(*RULE, 'rule = "guard-band"')], 3, ["pass", "inconclusive"]),
        ([(*RULE, 'rule = "guard-band"'), ("limit.toml", "level = 40", "level = 35")], 1, ["inconclusive", "fail"]),
        ([(*RULE, 'rule = "cispr-16-4-2"\nu_cispr = 0.6')], 0, ["pass", "pass"]),
        ([(*RULE, 'rule = "cispr-16-4-2"\nu_cispr = 0.5')], 1, ["pass", "fail"]),
        ([("limit.toml", "title", "margin = 2\ntitle")], 1, ["pass", "fail"]),
    ],
)
def test_decision_rules(assess, edits, status, verdicts):
    assert [band["verdict"] for band in assess(*edits, status=status)["bands"]] == verdicts


def only(*files):
    """The right side, from these files alone."""
    edits = [(f"right-{i}.csv", None, None) for i in range(1, 5)] + [("plan.toml", "repeats = 4", "repeats = 1")]
    return edits + [(f"right-x{i}.csv", None, text) for i, text in enumerate(files)]


@pytest.mark.parametrize(
    ("edits", "remark"),
    [
        (only(), "right was not measured"),
        ([("right-4.csv", None, None)], "right has 3 of 4 repeats"),
        (only(plans.sweep(100, 350)), "no corrected level from 350.999 to 400"),
        (only(plans.sweep(100, 400, skip=(250, 260))), "no corrected level from 250.999 to 259"),
        ([*only(plans.sweep(100, 400)), ("cable.csv", "500", "390")], "outside a correction table"),
        ([("plan.toml", "frequencies_mhz = [100, 200]", "")], "no corrected level from 100 to 200"),
        ([("ambient-1.csv", "200,30", "200,40.1")], "ambient at 200 MHz is not 6 dB under"),
        ([("plan.toml", "ambient-1", "none*")], "ambient was not measured"),
        (only("f (MHz),Level (dBuV),Retest\n100,30,30\n200,31,55\n"), "under 'Retest', is over"),
        ([("left-1.csv", "Frequency", "Trace Mode,MIN HOLD\nFrequency")], "min hold mode"),
        (
            [
                ("left-1.csv", "Frequency", "RBW,9,kHz\nFrequency"),
                ("limit.toml", "title", "bandwidth_khz = 120\ntitle"),
            ],
            "9 kHz",
        ),
        (only(plans.sweep(100, 400).replace("300,30.0", "300,9.9e37")), "300 MHz: an export marks an overload"),
        (
            only(plans.sweep(100, 400).replace(".0", ".0,OK").replace("150,30.0,OK", "150,30.0,OVLD")),
            "150 MHz: an export marks",
        ),
        (only(plans.sweep(100, 400, -80)), "unit is in doubt"),
        ([("left-1.csv", "Level", "MaxPeak")], "left has 3 of 4 repeats"),
        ([("left-1.csv", None, LONGER), ("left-2.csv", None, LONGER)], "left has 3 of 4 repeats"),
        ([("left-1.csv", "Level", "Average")], "average detector does not match"),
        (
            [("plan.toml", "repeats", 'positions = ["left"]\nrepeats'), ("plan.toml", 'right = "right-*.csv"', "")],
            "leaves out right",
        ),
        ([("limit.toml", "to_mhz = 400", "to_mhz = 500")], "do not cover the limit's"),
    ],
)
def test_never_a_plain_pass(assess, edits, remark):
    report = assess(*edits, status=3)
    assert report["verdict"] == "inconclusive" and remark in " ".join(report["remarks"])


@pytest.mark.parametrize(
    ("edits", "remark"),
    [
        (only(plans.sweep(100, 250), plans.sweep(250, 400)), "type B only"),
        (only("f (MHz),QP (dBuV),Peak (dBuV)\n100,30,30\n200,31,55\n"), "QP (dBuV) and Peak (dBuV) were used"),
        (only(plans.sweep(100, 400, head="f (MHz),MaxPeak (dBuV)")), "peak detector does not match"),
        (
            [
                ("ambient-1.csv", "200,30", "200,50"),
                ("plan.toml", "repeats", "transmitters_mhz = [[190, 210]]\nrepeats"),
            ],
            "",
        ),
        ([("left-5.csv", None, LONGER), ("left-6.csv", None, LONGER)], "The same data counts once"),
        ([("left-1.csv", " (dBuV)", "")], "the plan's dBuV was used"),
    ],
)
def test_a_pass_with_a_remark(assess, edits, remark):
    assert remark in " ".join(assess(*edits)["remarks"])


def test_the_level_relative_to_a_sloping_limit_decides(assess):
    # The limit falls to 28 at 400 MHz, where the corrected level is 30 − 4; the highest level is at 201 MHz.
    peaked = plans.sweep(100, 400).replace("201,30.0", "201,37.0")
    edits = [
        *only(peaked),
        ("limit.toml", "level = 40", "level = 40\nslope = -20"),
        ("limit.toml", '"left", ', ""),
        ("plan.toml", 'left = "left-*.csv"', ""),
    ]
    band = assess(*edits)["bands"][1]
    assert (band["frequency_mhz"], band["level"], band["margin"]) == (
        400,
        pytest.approx(26),
        pytest.approx(1.959, abs=1e-3),
    )


def test_a_budget_and_an_antenna_for_each_range(assess):
    more = '[[budget]]\nfile = "high.csv"\nfrom_mhz = 200\n[[antenna]]\ndb = 5\nfrom_mhz = 200\n[scans]'
    ranges = [("plan.toml", f'"{name}.csv"', f'"{name}.csv"\nto_mhz = 200') for name in ("budget", "antenna")]
    bands = assess(*ranges, ("plan.toml", "[scans]", more), ("high.csv", None, EXAMPLE.read_text(encoding="utf-8")))[
        "bands"
    ]
    assert [x for band in bands for x in (band["level"], band["U"])] == pytest.approx(
        [31.5, 4.10055, 31.5, 6.03134], rel=1e-5
    )


@pytest.mark.parametrize(
    "edits",
    [
        [
            ("cable.csv", None, "50000000\t-2,0E+00\r\n500000000\t-2,0E+00"),
            ("plan.toml", '"cable.csv"', '"cable.csv"\nholds = "gain"'),
        ],
        [("antenna.csv", None, "\ufeffsep=;\nf [GHz];AF\n0,4;14\n0,1;10\n")],
        [("right-2.csv", None, "f (Hz);L (dBm)\n1e8;-75,9897\n2e8;-62,4897\n")],
        [("plan.toml", '"budget.csv"', '".\\budget.csv"'), ("plan.toml", "distance = 10", 'Distance = "10,0"')],
    ],
)
def test_other_spellings_give_the_same_bands(assess, edits):
    assert assess(*edits)["bands"] == [pytest.approx(band) for band in assess()["bands"]]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([("left-1.csv", "dBuV", "dBuV/m")], "already a field strength"),
        ([("plan.toml", '[[antenna]]\nfile = "antenna.csv"', "")], "need an antenna factor"),
        ([("left-1.csv", "dBuV", "dBuA")], "dBuA is not one of"),
        ([("left-1.csv", " (dBuV)", ""), ("plan.toml", 'unit = "dBuV"', "")], "no unit for its levels"),
        ([("left-1.csv", " (MHz)", "")], "no frequency unit"),
        ([("antenna.csv", " (MHz)", "")], "no frequency unit"),
        ([("antenna.csv", "AF (dB/m)", "Gain (dBi)")], "no unit of antenna"),
        ([("cable.csv", ",2.0", ",-2.0")], "sign of cable.csv is in doubt"),
        ([("cable.csv", "Loss", "S21")], "in doubt"),
        ([("plan.toml", '"cable.csv"', '"cable.csv"\nholds = "gain"')], "cable would amplify"),
        ([("plan.toml", "db = 20", "db = -20")], "in doubt"),
        ([("plan.toml", "[scans]", "[[antenna]]\ndb = 3\n[scans]")], "overlap"),
        ([("plan.toml", 'interpolation = "log"', "")], "interpolation"),
        ([(*RULE, 'rul = "guard-band"')], "did you mean rule"),
        ([(*RULE, 'rule = "cispr-16-4-2"')], "u_cispr: this is missing"),
        ([("plan.toml", "distance = 10", "distance = 3")], "not for 3 m"),
        ([("plan.toml", "distance = 10", "distance = 10,0")], "not valid TOML"),
        ([("plan.toml", '"budget.csv"', '"budget.csv"\nto_mhz = 300')], "must cover 100 to 400"),
        ([("budget.csv", ",u", ",u (%)")], "must be in dB"),
        ([("plan.toml", "right =", "rihgt =")], "not ambient or one of the positions"),
        ([("plan.toml", "[test]", "format = 2\n[test]")], "newer release"),
        ([("plan.toml", "ambient-1", "nowhere")], "no such file"),
    ],
)
def test_refusals(assess, edits, message, tmp_path):
    assert message in assess(*edits, status=2)
    assert not list(tmp_path.glob("*report*"))


def test_the_three_tektronix_exports(cli, file, real_exports):
    plan = f"[limit]\nname = 'r10-broadband'\ndistance = 10\n[[budget]]\nfile = '{EXAMPLE}'\n"
    report = cli(
        "assess", file(f"{plan}[scans]\nleft_vertical = '{real_exports}/tek_*.csv'", "p.toml"), "--json", status=3
    ).json
    assert [band["n"] for band in report["bands"]] == [1] * 14
    assert report["finals"] and "no corrected level" not in " ".join(report["remarks"])
    assert max(band["level"] for band in report["bands"]) == pytest.approx(65.488068)


def test_the_example_plan_is_written_once_and_asks_for_scans(cli):
    cli("plan", "job")
    assert "exists" in cli("plan", "job", status=2).err
    assert "[scans] name no file" in cli("assess", "job/plan.toml", status=2).err
