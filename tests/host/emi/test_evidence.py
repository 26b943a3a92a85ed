import numpy as np
import pytest

from kurtomax.report import headline
from lab import MHZ, deciding, outcome

FULL = 'coverage = "full"'
GUARD = 'rule = "guard-band"'
FM = "transmitters_mhz = [[140, 160]]"


def hump(centre, top, slope=1.0):
    return {f: top - slope * abs(f - centre) for f in MHZ.tolist() if top - slope * abs(f - centre) > 21}


def to_measure(result):
    return [each.peak.hz / 1e6 for each in result.criticals if each.to_measure(result.plan.repeats)]


@pytest.mark.parametrize(
    ("finals", "detector", "verdict"),
    [
        ({150: 36, 300: 35.5}, "Quasi-peak", ("pass",)),
        ({150.4: 36, 299.6: 35.5}, "Quasi-peak", ("pass",)),
        ({150: 41, 300: 35.5}, "Quasi-peak", ("fail",)),
        ({150: 36}, "Quasi-peak", ("inconclusive", "finals")),
        ({150: 36, 302: 35.5}, "Quasi-peak", ("inconclusive", "finals")),
        ({150: 36, 300: 35.5}, "Average", ("inconclusive", "finals")),
        ({150: 41, 300: 35.5}, "Average", ("fail", "finals")),
        ({150: 36, 300: 35.5}, "Peak", ("inconclusive", "finals")),
    ],
)
def test_a_final_decides_each_excess(lab, finals, detector, verdict):
    lab.scan("left-1", {150: 42, 300: 41}, "Peak")
    lab.points("left-2", finals, detector)
    result = lab.assess()
    assert outcome(result) == verdict
    if verdict[0] != "inconclusive":
        assert deciding(result)[2:] == (max(finals.values()), 1)


@pytest.mark.parametrize(
    ("peaks", "listed"),
    [
        (hump(195, 50), [195, 200]),
        (hump(150, 50) | {158: 52}, [150, 158]),
        ({150: 43, 151: 39, 152: 42}, [150, 152]),
        (dict.fromkeys(MHZ.tolist(), 45) | {150: 48, 300: 47}, [100, 150, 200, 300]),
    ],
)
def test_what_counts_as_a_separate_excess(lab, peaks, listed):
    lab.scan("left-1", peaks, "Peak")
    assert to_measure(lab.assess()) == listed
    lab.points("left-2", dict.fromkeys(listed, 35))
    lab.points("left-3", {f: peaks[f] - 0.3 for f in listed}, "Peak")
    result = lab.assess()
    assert (outcome(result), deciding(result)[2]) == (("pass",), 35)


def test_a_final_on_the_shoulder_is_none(lab):
    lab.scan("left-1", hump(150, 50), "Peak")
    lab.points("left-2", {145: 35})
    assert to_measure(lab.assess()) == [150]


def test_finals_are_repeated_and_a_pre_scan_is_not(lab):
    lab.scan("left-0", {150: 41}, "Peak")
    lab.scan("right-1", detector="Peak")
    for i, level in enumerate([35, 36, 34], 1):
        assert outcome(lab.assess(method="repeats = 3")) == ("inconclusive", "finals")
        lab.points(f"left-{i}", {150: level})
    result = lab.assess(method=f"repeats = 3\n{FULL}")
    assert (outcome(result), deciding(result)) == (("pass",), ("left", 150, 36, 3))


def test_finals_at_different_frequencies_are_no_repeats(lab):
    lab.scan("left-0", {150: 41, 160: 30}, "Peak")
    lab.points("left-1", {150: 36})
    lab.points("left-2", {160: 25})
    assert deciding(lab.assess()) == ("left", 150, 36, 1)


def test_detectors_are_never_pooled(lab):
    lab.scan("left-1", {150: 39}, "Peak", floor=30)
    lab.scan("left-2", {150: 28})
    result = lab.assess()
    assert deciding(result) == ("left", 150, 28, 1)


@pytest.mark.parametrize(
    ("head", "level", "verdict"),
    [
        ("RBW,1,MHz\n", 45, ("inconclusive", "finals")),
        ("RBW,1,MHz\n", 35, ("pass",)),
        ("RBW,9,kHz\n", 45, ("fail", "settings", "coverage")),
        ("RBW,9,kHz\n", 35, ("inconclusive", "settings", "coverage")),
    ],
)
def test_a_bandwidth_reads_high_or_low_as_a_detector_does(lab, head, level, verdict):
    lab.scan("left-1", {150: level}, head=head)
    assert outcome(lab.assess()) == verdict


def test_under_a_guard_band_a_pre_scan_clears_only_what_its_interval_does(lab):
    # One reading's interval is ±1.96 dB.
    for level, listed in ((38, []), (38.1, [150])):
        lab.scan("left-1", {150: level}, "Peak")
        assert to_measure(lab.assess(rule=GUARD)) == listed


def test_the_column_that_fits_the_limit_is_taken(lab):
    rows = "".join(f"{f:g};{x - 12:.2f};12.0;{x:.2f}\n" for f, x in zip(MHZ, 20 + MHZ / 16, strict=True))
    lab.write("left-1.csv", "Detector;Quasi-peak\nFrequency (MHz);Reading (dBµV);Corr (dB);Result (dBµV/m)\n" + rows)
    assert deciding(lab.assess('[receiver]\nunit = "dBuV/m"')) == ("left", 400, 45, 1)
    # The plan's antenna factor is 10 dB short of the receiver's, whose own result is over the limit.
    lab.scan("right-1", unit="dBuV")
    assert outcome(lab.assess("[[antenna]]\ndb = 2")) == ("inconclusive", "unused")


def test_a_pre_scan_and_its_finals_in_one_file(lab):
    rows = {f: f"{f:g},{20 + f % 3:.1f},\n" for f in MHZ} | {150: "150,41.0,36.0\n"}
    head = "Frequency (MHz),MaxPeak (dBuV/m),QuasiPeak (dBuV/m)\n"
    lab.write("left-1.csv", head + "".join(rows.values()))
    assert (outcome(result := lab.assess()), deciding(result)[2]) == (("pass",), 36)
    lab.write("left-1.csv", head + "".join((rows | {300: "300,46.0,\n"}).values()))
    assert to_measure(lab.assess()) == [300]


@pytest.mark.parametrize(
    ("detector", "mhz", "share"),
    [
        ("Peak", MHZ, 1),
        ("Quasi-peak", np.arange(100, 400.1, 0.12), 1),
        ("Quasi-peak", np.arange(100, 400.1, 0.24), 0.5),
        ("Quasi-peak", MHZ, 0.12),
        ("Peak", MHZ[MHZ != 250], 1 - 1 / 300),
        ("Peak", np.geomspace(100, 400, 29), 28 * 0.12 / 300),
    ],
)
def test_the_share_that_was_seen(lab, detector, mhz, share):
    lab.scan("right-1", detector="Peak")
    lab.scan("left-1", detector=detector, mhz=mhz)
    result = lab.assess()
    assert (result.verdict, result.least_seen.share) == ("pass", pytest.approx(share))
    assert ("% of the range" in headline.summary(result)[0]) == (share < 1)
    assert outcome(lab.assess(method=FULL)) == (("pass",) if share == 1 else ("inconclusive", "coverage"))


def resaved(text, how):
    head, rows = text.splitlines()[:2], [tuple(map(float, line.split(","))) for line in text.splitlines()[2:]]
    if how == "in dBm":
        head, rows = [head[0], head[1].replace("dBuV", "dBm")], [(f, x - 107) for f, x in rows]
    digits = 1 if how == "rounded" else 2
    return "\r\n".join(
        ["Saved again", *head, *(f"{f},{x:.{digits}f}" for f, x in rows[: 200 if how == "cut" else None])]
    )


@pytest.mark.parametrize("how", ["as it is", "in dBm", "rounded", "cut"])
@pytest.mark.parametrize(
    ("name", "rule"), [("left-2", "repeats"), ("right-2", "independence"), ("ambient", "independence")]
)
def test_the_same_data_counts_once(lab, how, name, rule):
    for each in ("left-1", "left-2", "right-1", "right-2", "ambient"):
        lab.scan(each, unit="dBuV", floor=10)
    plan = ("[[antenna]]\ndb = 10", "repeats = 2")
    assert lab.assess(*plan).verdict == "pass"
    lab.write(f"{name}.csv", resaved(lab.read("left-1.csv"), how))
    assert outcome(lab.assess(*plan))[:2] == ("inconclusive", rule)


@pytest.mark.parametrize("levels", [dict.fromkeys(MHZ, 20), {f: -80 + f % 2 for f in MHZ} | {150: -15, 300: -15}])
def test_implausible_levels(lab, levels):
    lab.points("left-1", levels)
    assert outcome(lab.assess()) == ("inconclusive", "plausibility")


@pytest.mark.parametrize(
    ("vehicle", "ambient", "verdict", "masked"),
    [
        ({150: 55}, {150: 55.1}, "pass", [150]),
        ({150: 57}, {150: 55}, "pass", [150]),
        ({150: 60}, {150: 55}, "inconclusive", []),
        ({150: 62}, {150: 55}, "fail", []),
        ({150: 55, 155: 45}, {150: 55}, "fail", [150]),
        ({150: 55}, {}, "fail", []),
        ({170: 55}, {170: 55}, "inconclusive", []),
        ({170: 65}, {170: 55}, "fail", []),
        ({150: 55}, dict.fromkeys(MHZ.tolist(), 55) | {100: 54}, "inconclusive", []),
    ],
)
def test_only_a_declared_carrier_that_the_ambient_shows_is_masked(lab, vehicle, ambient, verdict, masked):
    lab.scan("left-1", vehicle)
    lab.scan("ambient", ambient)
    result = lab.assess(method=FM)
    assert result.verdict == verdict
    assert [each.point.hz / 1e6 for each in result.masked if each.point.position == "left"] == masked


def test_a_spot_on_a_carrier_shows_nothing_of_its_band(lab):
    for name, level in (("left-1", 55), ("right-1", 54), ("ambient", 56)):
        lab.points(name, {150: level, 300: level - 35})
    assert outcome(lab.assess(method=f"{FM}\nfrequencies_mhz = [150, 300]")) == ("inconclusive", "coverage")


def test_a_wanted_emission(lab):
    wanted = '[[wanted]]\nname = "key fob"\nfrom_mhz = 314.5\nto_mhz = 315.5'
    lab.scan("left-1", {315: 80}, "Peak")
    result = lab.assess(wanted)
    assert (outcome(result), result.masked[0].why) == (("pass",), "wanted: key fob")
    assert "masked as transmitters at 315 MHz" in " ".join(headline.summary(result))
    lab.scan("left-1", {315: 80, 316: 45})
    assert lab.assess(wanted).verdict == "fail"


def test_the_headline_names_the_deciding_series_and_the_next_step(lab):
    for i, (steady, wide) in enumerate([(35, 34), (35.1, 28), (35, 31), (34.9, 30)]):
        lab.scan(f"left-{i}", {150: steady})
        lab.scan(f"right-{i}", {150: wide})
    first, *_, last = headline.summary(lab.assess(rule=GUARD))
    assert first.startswith("The interval reaches across the limit at 150 MHz, right") and last.startswith("Next: ")


def test_a_named_trace_passes_but_the_headline_tells_of_the_other(lab):
    rows = "".join(f"{f:g},{20 + f % 3:.1f},{20 + 25 * (f == 150):.1f}\n" for f in MHZ)
    lab.write("left-1.csv", "Detector,QP\nFrequency (MHz),Front (dBuV/m),Rear (dBuV/m)\n" + rows)
    assert outcome(lab.assess()) == ("fail",)
    named = lab.assess("[receiver]\ntrace = 1")
    assert named.verdict == "pass" and "'Rear (dBuV/m)' is over" in " ".join(headline.summary(named))


def test_an_export_that_the_plan_misses_is_named(lab):
    lab.scan("left-1")
    lab.scan("lfet-2", {150: 50})
    assert "not in the plan: lfet-2.csv" in " ".join(lab.assess().notes)


def test_steady_finals_as_rows_of_one_file(lab):
    lab.scan("left-0", {150: 41}, "Peak")
    lab.scan("right-1", detector="Peak")
    lab.write("left-1.csv", "Finals\nDetector,QP\nFrequency (MHz),Level (dBuV/m)\n" + "150,36.1\n150,36.2\n" * 2)
    assert deciding(result := lab.assess(method="repeats = 4")) == ("left", 150, 36.2, 4) and result.verdict == "pass"
    lab.points("left-1", {150: 36}, head="Finals\n")
    assert lab.assess().verdict == "pass"


@pytest.mark.parametrize(("final", "verdict", "remarked"), [(35, "pass", True), (15, "inconclusive", False)])
def test_a_final_far_under_its_pre_scan(lab, final, verdict, remarked):
    lab.scan("left-0", hump(150, 63), "Peak")
    lab.points("left-1", {150: final})
    result = lab.assess()
    assert (result.verdict, "tuned to the emission" in " ".join(result.notes)) == (verdict, remarked)


@pytest.mark.parametrize(
    ("settings", "rule"),
    [({"head": "Overload,Yes\n"}, "overload"), ({"head": "VBW,100,Hz\n"}, "settings"), ({"floor": 0}, "plausibility")],
)
def test_other_signs_of_a_level_that_reads_low(lab, settings, rule):
    lab.scan("ambient")
    lab.scan("left-1", **settings)
    assert outcome(lab.assess())[:2] == ("inconclusive", rule)


def test_the_ambient_is_compared_by_the_same_detector(lab):
    lab.scan("ambient-1", {150: 45, 300: 38}, "Peak")
    lab.points("ambient-2", {150: 25, 300: 26})
    lab.scan("left-1", {150: 46})
    assert outcome(lab.assess(method=FM)) == ("fail",)


def test_a_wanted_range_cannot_stand_for_a_band(lab):
    lab.scan("left-1", {315: 80})
    result = lab.assess('[[wanted]]\nname = "key fob"\nfrom_mhz = 31.45\nto_mhz = 315.5')
    assert outcome(result) == ("inconclusive", "coverage")
