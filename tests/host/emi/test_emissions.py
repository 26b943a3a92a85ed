"""Lines and broadband noise in scans of 50 kHz steps, with shapes from the filter's closed form."""

import numpy as np
import pytest

from kurtomax.report import headline, vehicle
from lab import deciding, outcome

MHZ = np.round(np.arange(200, 230.01, 0.05), 2)
BANDS = "bands_mhz = [200, 230]"
VOUCHED = '[[vouched]]\nposition = "left"\nfrequency_mhz = {}\nreason = "heard it on the speaker"'


def carrier(mhz, level):
    return level - 24 * ((MHZ - mhz) / 0.12) ** 2


def hump(mhz, level, width):
    return level - 24 * ((MHZ - mhz) / width) ** 2


@pytest.fixture
def bench(lab):
    """Writes a peak pre-scan of these shapes over a floor of 15, and judges it."""
    lab.write("limit.toml", lab.read("limit.toml").replace("100", "200").replace("400", "230").replace(', "right"', ""))

    class Bench:
        rng = lab.rng
        points = staticmethod(lab.points)
        write = staticmethod(lab.write)

        def scan(self, *shapes, name="left-0", detector="Peak", floor=15, head=""):
            power = sum(10 ** (x / 10) for x in (floor + lab.rng.gumbel(0, 0.3, MHZ.size), *shapes))
            levels = 10 * np.log10(power) + lab.rng.normal(0, 0.1, MHZ.size)
            lab.points(name, dict(zip(MHZ, levels, strict=True)), detector, head=head)

        def assess(self, blocks="", method=""):
            path = lab.plan(blocks, f"{BANDS}\n{method}")
            path.write_bytes(path.read_bytes().replace(b'right = "right*.csv"', b""))
            return lab.assess_file(path)

    return Bench()


def asked(result):
    return [(c.emission.kind, round(c.peak.hz / 1e6, 1)) for c in result.criticals if c.to_measure(result.plan.repeats)]


def sparks(rng, level, scatter, share=1.0):
    return np.where(rng.random(MHZ.size) < share, level + rng.normal(0, scatter, MHZ.size), -50)


@pytest.mark.parametrize(
    ("finals", "peaks", "verdict"),
    [
        ({216: 39}, {}, "pass"),
        ({216: 27.5}, {}, "inconclusive"),  # it has moved by 100 kHz
        ({216: 36}, {}, "inconclusive"),
        ({216: 36}, {216: 43.5}, "pass"),
        ({216: 20}, {216: 43.5}, "pass"),
        ({216: 39}, {216: 39.2}, "inconclusive"),  # its peak shows that the final missed
        ({216: 20}, {216.5: 39}, "inconclusive"),
        ({216.1: 36}, {}, "pass"),
        ({215.2: 36}, {}, "pass"),
        ({216.4: 20}, {216.4: 44}, "pass"),
        ({216.1: 27.5}, {}, "inconclusive"),  # just what the skirt of a carrier at 44 reads
        ({216.4: 28}, {}, "inconclusive"),
        ({219: 39}, {}, "inconclusive"),
        ({216.4: 44}, {}, "fail"),
    ],
)
def test_a_line_needs_a_final_that_is_shown_to_be_on_it(bench, finals, peaks, verdict):
    bench.scan(carrier(216, 44))
    bench.points("left-1", finals)
    if peaks:
        bench.points("left-2", peaks, "Peak")
    result = bench.assess()
    assert result.verdict == verdict
    assert asked(result) == [("line", 216)] if verdict == "inconclusive" else deciding(result)[2] in finals.values()


def test_a_final_on_a_neighbour_clears_nothing(bench):
    bench.scan(carrier(216, 43), carrier(216.8, 39))
    bench.points("left-1", {216.8: 39})
    assert asked(bench.assess()) == [("line", 216)]


def test_a_carrier_that_an_average_scan_shows_allows_for_no_modulation(bench):
    bench.scan(carrier(216, 41))
    bench.points("left-1", {216: 36})
    assert bench.assess().verdict == "pass"
    bench.scan(carrier(216, 39.7), name="left-2", detector="Average", floor=5)
    assert asked(bench.assess()) == [("line", 216)]


def test_the_operator_may_vouch_for_a_final(bench):
    bench.scan(carrier(216, 50))
    assert outcome(bench.assess(VOUCHED.format(216))) == ("inconclusive", "finals")
    bench.points("left-1", {216.2: 30})
    assert "was not used" in " ".join(bench.assess(VOUCHED.format(226)).notes)
    result = bench.assess(VOUCHED.format(216.2))
    (sheet,) = (each for each in vehicle.document(result).sheets if each.key == "vouched")
    assert result.verdict == "pass" and sheet.rows[0][-1] == "heard it on the speaker"
    assert "only the operator's word" in " ".join(headline.summary(result))


def test_a_line_in_a_wide_bin_is_zoomed_in_on(lab):
    lab.scan("left-0", {150: 60}, "Peak")
    lab.points("left-1", {150: 21})
    assert "zoom in" in lab.assess().obstacles[0].remedy
    zoom = np.round(np.arange(149, 151, 0.025), 3)
    lab.scan("left-2", {f: 60 - 24 * ((f - 150.35) / 0.12) ** 2 for f in zoom if abs(f - 150.35) < 0.15}, "Peak", zoom)
    assert [round(c.peak.hz / 1e6, 2) for c in lab.assess().criticals] == [150.35]
    lab.points("left-3", {150.35: 60})
    assert lab.assess().verdict == "fail"


def test_the_teeth_of_a_comb_in_wide_bins_are_lines(lab):
    lab.scan("left-0", dict.fromkeys(np.arange(104.0, 200, 4), 50), "Peak")
    lab.points("left-1", {f: 21 + f % 3 for f in np.arange(104.0, 200, 4)})
    assert outcome(lab.assess()) == ("inconclusive", "finals")


@pytest.mark.parametrize("spacing", [0.5, 1, 2.5])
def test_the_teeth_of_a_comb_are_lines(bench, spacing):
    teeth = np.arange(205, 225, spacing)
    bench.scan(*(carrier(mhz + 0.013, 44) for mhz in teeth))
    assert asked(bench.assess()) == [("line", mhz) for mhz in teeth]


@pytest.mark.parametrize("mhz", [203, 210.3, 217.02, 221])
def test_a_carrier_on_a_hump_needs_a_final_of_its_own(bench, mhz):
    noise = hump(210, 56, 18)
    bench.scan(noise, carrier(mhz, np.interp(mhz, MHZ, noise) - 1))
    bench.points("left-1", {209: 38})
    assert asked(bench.assess()) == [("line", round(mhz, 1))]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("scatter", "share"), [(1, 1), (3, 1), (2, 0.6), (2, 0.25)])
def test_scatter_makes_no_humps_and_no_lines(bench, seed, scatter, share):
    bench.scan(sparks(np.random.default_rng(seed), 54, scatter, share))
    ((kind, mhz),) = asked(bench.assess())
    assert kind == "broadband" and 200 <= mhz <= 230


def test_each_distinct_hump_needs_a_final(bench):
    bench.scan(hump(208, 55, 12), hump(220, 50, 8))
    bench.points("left-1", {208: 33})
    assert [(kind, round(mhz)) for kind, mhz in asked(bench.assess())] == [("broadband", 220)]
    bench.points("left-1", {208: 33, 220.5: 38})
    result = bench.assess()
    assert deciding(result)[1:3] == (220.5, 38) and "sampled frequencies" in " ".join(headline.summary(result))


def test_a_hump_of_fast_pulses_shows_between_slow_ones(bench):
    slow = np.where(np.arange(MHZ.size) % 7, -50, hump(210, 62, 40))
    bench.scan(slow, hump(222, 48, 5))
    assert ("broadband", 222) in [(kind, round(mhz)) for kind, mhz in asked(bench.assess())]


def test_an_average_scan_shows_a_carrier_inside_the_pulses(bench):
    bench.scan(sparks(bench.rng, 58, 2), carrier(222, 39.5))
    assert "average detector" in bench.assess().obstacles[0].remedy
    bench.scan(carrier(222, 39.5), name="left-1", detector="Average", floor=8)
    assert ("line", 222) in asked(bench.assess())


def test_the_margin_comes_from_the_finals(bench):
    bench.scan(hump(215, 48, 18))
    bench.points("left-1", {215.1: 33})
    assert vehicle.document(bench.assess()).facts["margin"] == pytest.approx(7)
    # A hump that has no final is told of, and a line that has none is a result.
    bench.scan(hump(210, 48, 8), hump(224, 38.5, 6))
    bench.points("left-1", {210: 33})
    result = bench.assess()
    assert deciding(result)[2] == 33 and "No final was taken at 22" in " ".join(headline.summary(result))
    bench.scan(hump(210, 48, 8), carrier(224, 38.5))
    assert deciding(bench.assess())[1:3] == (224, pytest.approx(38.5, abs=0.3))


@pytest.mark.parametrize(
    ("head", "detector", "rule"), [("Overload,Yes\n", "Quasi-peak", "overload"), ("", "Rosenfell", "settings")]
)
def test_a_fail_needs_a_sound_reading(bench, head, detector, rule):
    bench.scan(carrier(216, 50), detector=detector, head=head)
    assert outcome(bench.assess())[:2] == ("inconclusive", rule)
    bench.points("left-1", {216: 45})
    assert (bench.assess().verdict, deciding(bench.assess())[2]) == ("fail", 45)


def test_the_plan_says_what_an_unknown_detector_is(bench):
    bench.scan(carrier(216, 50), detector="Rosenfell")
    assert bench.assess('[receiver]\ndetector = "quasi-peak"').verdict == "fail"


@pytest.mark.parametrize(("final", "verdict"), [(52, "inconclusive"), (56, "inconclusive"), (60, "fail")])
def test_a_carrier_that_the_ambient_shows_as_high_fails_nothing(bench, final, verdict):
    bench.scan(carrier(222, 52), name="ambient")
    bench.scan(carrier(222, final))
    bench.points("left-1", {222: final})
    result = bench.assess()
    assert result.verdict == verdict and ("lower the emission" in headline.summary(result)[-1]) == (verdict == "fail")


def test_the_fading_that_the_ambient_shows_is_allowed_for(bench):
    declared = "transmitters_mhz = [[221, 223]]"
    bench.scan(carrier(222, 52), name="ambient-1")
    bench.scan(carrier(222, 57))
    assert bench.assess(method=declared).verdict == "inconclusive"
    bench.scan(carrier(222, 48), name="ambient-2")
    assert bench.assess(method=declared).verdict == "pass"


def test_a_scan_well_under_its_ambient_bars_a_pass_and_takes_back_no_fail(bench):
    bench.scan(name="ambient", floor=28)
    bench.scan(floor=12)
    assert outcome(bench.assess()) == ("inconclusive", "plausibility")
    bench.points("left-1", {216: 50})
    assert bench.assess().verdict == "fail"


def test_finals_of_the_ambient_answer_a_peak_scan_that_is_too_high(bench):
    bench.scan(hump(215, 38, 20), name="ambient-1")
    bench.scan(hump(215, 38.2, 20))
    result = bench.assess()
    assert outcome(result) == ("inconclusive", "ambient") and "quasi-peak detector" in result.obstacles[0].remedy
    bench.points("ambient-2", {each.peak.hz / 1e6: 25 for each in result.ambient_criticals})
    assert bench.assess().verdict == "pass"


@pytest.mark.parametrize("levels", [{216: 39.1}, {210: 31.5, 216: 39.1, 220: 30.2}, {210: 31.55, 216: 39.12}])
def test_separate_finals_may_agree(bench, levels):
    bench.scan(carrier(216, 41))
    bench.points("left-1", levels)
    assert "number of repeats 1" in bench.assess(method="repeats = 2").obstacles[0].remedy
    bench.points("left-2", levels)
    assert (bench.assess(method="repeats = 2").verdict, deciding(bench.assess())[3]) == ("pass", 2)


def test_one_final_serves_one_line(bench):
    bench.scan(carrier(215, 46), carrier(216, 48))
    bench.points("left-1", {216.08: 30})
    bench.points("left-2", {216.08: 48}, "Peak")
    assert asked(bench.assess()) == [("line", 215)]


def test_two_lines_close_together(bench):
    bench.scan(carrier(215, 48), carrier(215.15, 45))
    assert [round(c.peak.hz / 1e6, 2) for c in bench.assess().criticals] == [215, 215.15]


@pytest.mark.parametrize(("final", "verdict"), [(150, "inconclusive"), (150.48, "pass")])
def test_the_next_wide_bin_is_a_skirt_only_of_a_line_at_its_edge(lab, final, verdict):
    lab.scan("left-0", {150: 50, 151: 46}, "Peak")
    lab.points("left-1", {final: 30})
    lab.points("left-2", {final: 50}, "Peak")
    assert lab.assess().verdict == verdict


def test_a_peak_reading_shows_that_a_wide_emission_had_gone(bench):
    bench.scan(hump(215, 50, 1.5))
    bench.points("left-1", {215: 26})
    assert bench.assess().verdict == "pass"
    bench.points("left-2", {215: 31}, "Peak")
    assert "had moved or gone" in bench.assess().obstacles[0].finding


def test_finals_that_missed_are_no_repeats(bench):
    bench.scan(carrier(215, 46))
    for i, (final, peak) in enumerate([(14, 20), (30.2, 46), (30.6, 45.8)], 1):
        bench.write(f"left-{i}.csv", f"Frequency (MHz),Quasi-peak (dBuV/m),Peak (dBuV/m)\n215,{final},{peak}\n")
    assert "2 of 3 finals" in bench.assess(method="repeats = 3").obstacles[0].finding
    assert deciding(bench.assess(method="repeats = 2"))[2:] == (30.6, 2)


@pytest.mark.parametrize("mhz", [np.geomspace(100, 400, 6001), np.arange(100, 102, 0.05)])
def test_a_line_in_logarithmic_steps_or_a_short_scan(lab, mhz):
    shape = {f: 46 - 24 * ((f - 101.01) / 0.12) ** 2 for f in np.round(mhz, 6).tolist() if abs(f - 101.01) < 0.12}
    lab.scan("left-0", shape, "Peak", mhz)
    assert asked(lab.assess()) == [("line", 101)]


def test_a_skirt_over_the_low_side_of_a_step_in_the_limit(bench, lab):
    lab.write(
        "limit.toml",
        lab.read("limit.toml").replace("230", "215") + "[[range]]\nfrom_mhz = 215\nto_mhz = 230\nlevel = 47",
    )
    bench.scan(carrier(215.04, 46))
    bench.points("left-1", {215.04: 46})
    assert asked(bench.assess()) == [("spot", 215)]


def test_a_transmitter_somewhere_in_a_wide_bin_masks_no_final(lab):
    declared = "transmitters_mhz = [[140, 160]]"
    for name in ("ambient-1", "left-0"):
        lab.scan(name, {150: 60}, "Peak")
    lab.points("left-1", {150.4: 48})
    assert lab.assess(method=declared).verdict == "inconclusive"
    lab.scan("ambient-2", {150: 60}, "Peak", np.arange(149, 151, 0.05))
    assert lab.assess(method=declared).verdict == "fail"
