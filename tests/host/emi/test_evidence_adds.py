"""Evidence only adds: nothing but an ambient turns a fail into anything else, and no column hides an emission."""

import numpy as np
import pytest

import kurtomax
from kurtomax.report import vehicle
from kurtomax.report.output import as_json
from kurtomax.simulation.receivers import ESR
from lab import LIMIT, Carriers, Lab

MHZ = np.round(np.arange(100, 110.01, 0.05), 2)
BANDS = "bands_mhz = [100, 110]\nambient = false"
RULES = ('rule = "plain"', 'rule = "guard-band"', 'rule = "cispr-16-4-2"\nu_cispr = 1')


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    (tmp_path / "right-1.csv").unlink()
    lab.write("limit.toml", LIMIT.replace("400", "110"))
    return lab


def table(lab, name, mhz, columns, head=""):
    rows = "".join(",".join(f"{x:.2f}" for x in row) + "\n" for row in zip(mhz, *columns.values(), strict=True))
    lab.write(f"{name}.csv", f"{head}Frequency (MHz),{','.join(f'{each} (dBuV/m)' for each in columns)}\n{rows}")


def scanned(rng, carriers, detectors, floor=18):
    levels = Carriers({mhz * 1e6: x for mhz, x in carriers.items()}, floor, rng.integers(1000))
    return dict(zip(detectors, levels.signals(MHZ * 1e6, [each.lower() for each in detectors], 120e3, 1), strict=True))


def add_a_file(lab, rng, name, failing):
    """Any that a lab might add by mistake or in hope, beside the `failing` columns at their frequencies."""
    mhz, columns = failing
    head = rng.choice(["", "", "RBW,9 kHz\n", "RBW,1 MHz\n", "Overload,Yes\n", "EUT,Other car\n", "Distance,3 m\n"])
    detector = rng.choice(["Quasi-peak", "Peak", "Average"])
    top = mhz[np.argmax(columns["Quasi-peak"])]
    kind = rng.integers(5)
    if kind == 0:  # the same levels, perhaps under another heading
        table(lab, name, mhz, {detector: columns["Quasi-peak"]}, head)
    elif kind == 1:  # more at the same frequency
        table(lab, name, [top], {detector: [rng.uniform(10, 60)]}, head)
    elif kind == 2:
        table(lab, name, [top], {"Quasi-peak": [rng.uniform(10, 60)], "Peak": [rng.uniform(10, 70)]}, head)
    else:  # a scan, as high or low as may be
        carriers = {top + rng.choice([0, 0.1, 1]): rng.uniform(20, 70)}
        table(lab, name, MHZ, scanned(rng, carriers, [detector], floor=rng.choice([0, 18, 45])), head)


@pytest.mark.long(every=4)
@pytest.mark.parametrize("seed", range(30))
def test_no_file_and_no_column_takes_back_a_fail(lab, seed):
    rng, rule = np.random.default_rng(seed), RULES[seed % 3]
    at, level = float(rng.choice(MHZ[10:-30])), rng.uniform(42.1, 46)
    blocks = '[scatter]\nlaw = "gumbel"\nfrom = "test"' if seed % 5 == 0 else ""
    failing = (MHZ, scanned(rng, {at: level}, ["Quasi-peak"])) if seed % 2 else ([at], {"Quasi-peak": [level]})
    table(lab, "left-5", *failing, head="EUT,The car\n")
    table(lab, "ambient", MHZ, scanned(rng, {}, ["Peak"]))
    for turn in range(7):
        result = lab.assess(blocks, BANDS, rule)
        assert result.verdict == "fail" and result.margin <= 40.01 - level
        assert any(failure.point.position == "left" for failure in result.failures)
        if turn == 3:
            peak = {"Peak": np.add(failing[1]["Quasi-peak"], rng.uniform(-15, 15))}
            table(lab, "left-5", failing[0], failing[1] | peak, head="EUT,The car\n")
        else:
            add_a_file(
                lab,
                rng,
                f"{rng.choice(['left', 'left', 'right'])}-{rng.choice([0, 9])}{turn}".replace("-0", "-0."),
                failing,
            )


@pytest.mark.parametrize("seed", range(24))
def test_another_detectors_column_hides_no_carrier(lab, seed):
    rng = np.random.default_rng(seed)
    carriers = {float(mhz): rng.uniform(30, 44) for mhz in rng.choice(MHZ[10:-10:30], 3, replace=False)}
    columns = scanned(rng, carriers, ["Peak", "Average"])
    columns["Average"] -= rng.choice([0.2, 1.5, 6])
    table(lab, "right-1", MHZ, scanned(rng, {}, ["Peak"]))
    if seed % 2:
        table(lab, "left-2", [109.9], {"Quasi-peak": [rng.uniform(15, 30)]})
    reports = []
    for chosen in (["Peak"], ["Peak", "Average"]):
        table(lab, "left-1", MHZ, {name: columns[name] for name in chosen})
        reports.append(lab.assess(method=BANDS))
    alone, both = reports
    top = max(carriers, key=carriers.get)
    assert (alone.verdict == "pass") == (both.verdict == "pass") == (carriers[top] < 40)
    assert both.verdict == "fail" or both.margin == pytest.approx(alone.margin)
    assert carriers[top] >= 40 or both.margin == pytest.approx(40 - carriers[top], abs=2.01)
    listed = as_json(vehicle.document(both))
    assert top in {round(row["frequency_mhz"], 2) for key in ("readings", "finals") for row in listed.get(key, [])}


@pytest.mark.long(every=4)
@pytest.mark.parametrize("seed", range(6))
def test_a_typed_level_takes_back_no_receivers_fail(cli, typing, lab, seed):
    rng = np.random.default_rng(seed)
    level, stand_in = rng.uniform(43, 47), ("bandwidth_khz = 1000", "bandwidth_khz = 9", 'detector = "peak"')[seed % 3]
    lab.plan(f'[[antenna]]\ndb = 10\n[receiver]\nunit = "dBuV"\n{stand_in}', f"{BANDS}\nrepeats = 2", RULES[seed // 3])
    with ESR(Carriers({105e6: level - 10}, 8)) as receiver:
        for keys in (["", "q"], ["f 105 left", round(rng.uniform(5, 28), 1), "q"]):
            typing(*keys)
            report = cli("measure", "plan.toml", "--receiver", receiver.resource, "--json", status=1).json
            assert report["margin"] == pytest.approx(40 - level, abs=0.1)
    assert min(row["level"] for row in report["readings"]) < 38 and kurtomax.assess("plan.db").verdict == "fail"


def test_a_low_repeat_widens_a_guard_bands_interval_but_the_fail_stands(lab):
    """Alone, 43 dBµV/m has the interval 43 ± 1.96."""
    table(lab, "left-1", [105], {"Quasi-peak": [43]})
    table(lab, "left-2", [105], {"Quasi-peak": [30]})
    report = as_json(vehicle.document(lab.assess("", BANDS, RULES[1])))
    assert (report["verdict"], report["bands"][0]["n"]) == ("fail", 2) and report["bands"][0]["low"] < 40
    assert "highest reading fails by itself" in " ".join(report["summary"])


def test_a_line_without_a_final_is_told_though_a_final_sets_the_margin(lab):
    table(lab, "left-1", MHZ, scanned(lab.rng, {105: 39.5}, ["Peak"]))
    table(lab, "right-1", MHZ, scanned(lab.rng, {}, ["Peak"]))
    table(lab, "left-2", [102], {"Quasi-peak": [38]})
    report = as_json(vehicle.document(lab.assess(method=BANDS)))
    assert report["margin"] == 2 and "No final was taken at 105 MHz" in " ".join(report["summary"])


def test_a_guard_band_goes_by_the_finals_and_not_by_the_scatter_of_the_peaks_beside_them(lab):
    """Two peak readings 3 dB apart have an interval that reaches 50 dB up. The finals' reaches 3."""
    table(lab, "left-0", MHZ, scanned(lab.rng, {105: 31}, ["Peak"]))
    table(lab, "right-0", MHZ, scanned(lab.rng, {}, ["Peak"]))
    for i, (final, peak) in enumerate([(29, 30), (29.1, 33)], 1):
        table(lab, f"left-{i}", [105], {"Quasi-peak": [final], "Peak": [peak]})
    result = lab.assess("", f"{BANDS}\nrepeats = 2", RULES[1])
    assert (result.verdict, result.margin) == ("pass", pytest.approx(40 - 29.1))
