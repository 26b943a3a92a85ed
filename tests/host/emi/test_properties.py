"""Seeded properties of the verdict, over random tests."""

import io
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plans
from kurtomax.emi import spans
from kurtomax.emi.decision import VERDICTS
from kurtomax.instrument.simulator import Simulator
from lab import MHZ, Lab

SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 8)).map(lambda s: (s[0], s[0] + s[1])), max_size=6)


@given(st.lists(SPANS, max_size=4), st.integers(1, 3))
def test_spans_against_counting(sets, depth):
    points = np.arange(0, 40, 0.5)
    count = sum((np.array([any(a <= x <= b for a, b in each) for x in points]) for each in sets), np.zeros(80))
    shared = spans.shared(map(spans.merged, sets), depth)
    assert (spans.hold(shared, points) == (count >= depth)).all()
    gaps = spans.gaps(shared, np.array([[0.0, 40.0]]))
    assert spans.width(shared) + sum(gap.stop - gap.start for gap in gaps) == 40


def random_test(rng):
    """The levels of a sound test, by file: scans with the limit's detector, or a pre-scan and finals at its peaks."""
    files = {"ambient": ("Peak", dict(zip(MHZ, rng.uniform(15, 20, MHZ.size), strict=True)) | {150: 55})}
    for side in ("left", "right"):
        emissions = dict(zip(rng.choice(MHZ[::3], 3, replace=False), rng.uniform(25, 41, 3), strict=True))
        pre_scanned = rng.random() < 0.5
        for name in ["pre"] * pre_scanned + ["1", "2"]:
            floor = dict(zip(MHZ, rng.uniform(15, 20, MHZ.size), strict=True)) | {150: rng.uniform(53, 57)}
            levels = {f: x + (4 if name == "pre" else rng.uniform(-1, 1)) for f, x in emissions.items()}
            is_final = pre_scanned and name != "pre"
            files[f"{side}-{name}"] = (
                "Peak" if name == "pre" else "Quasi-peak",
                levels if is_final else floor | levels,
            )
    return files


def rank(lab, files, rule="plain"):
    for name, (detector, levels) in files.items():
        lab.points(name, levels, detector)
    result = lab.assess(method="repeats = 2\ntransmitters_mhz = [[140, 160]]", rule=f'rule = "{rule}"')
    return VERDICTS.index(result.verdict)


def fresh(folder, seed):
    lab = Lab(folder, seed)
    (folder / "right-1.csv").unlink()
    return lab, random_test(lab.rng)


@pytest.mark.long(every=5)
@pytest.mark.parametrize("seed", range(16))
def test_a_higher_level_never_improves_the_verdict(tmp_path, seed):
    lab, files = fresh(tmp_path, seed)
    rng, ranks = lab.rng, [rank(lab, files)]
    assert ranks[0] != VERDICTS.index("inconclusive")
    for _ in range(6):
        # One point, a stretch or all; of one file or of all the vehicle's.
        names = [name for name in files if name != "ambient"]
        names = names if rng.random() < 0.5 else [rng.choice(names)]
        centre, width, rise = rng.choice(MHZ), rng.choice([0, 10, 400]), rng.uniform(0, 12)
        for name in names:
            detector, levels = files[name]
            files[name] = detector, {f: x + rise * (abs(f - centre) <= width) for f, x in levels.items()}
        ranks.append(rank(lab, files))
    assert ranks == sorted(ranks)


@pytest.mark.long(every=5)
@pytest.mark.parametrize("seed", range(16))
def test_a_duplicated_file_never_improves_any_verdict(tmp_path, seed):
    lab, files = fresh(tmp_path, seed)
    rng, rule = lab.rng, ("plain", "guard-band")[seed % 2]
    for name in rng.choice(list(files), seed % 3, replace=False):
        del files[name]
    before = rank(lab, files, rule)
    for place in ("left-0", "left-9", "right-0", "right-9", "ambient-9"):
        shutil.copy(tmp_path / f"{rng.choice(list(files))}.csv", tmp_path / f"{place}.csv")
        assert rank(lab, files, rule) >= before
        (tmp_path / f"{place}.csv").unlink()


@pytest.mark.long
def test_the_same_readings_give_the_same_verdict_live_and_from_exports(cli, tmp_path, monkeypatch):
    rng, verdicts = np.random.default_rng(3), set()
    with Simulator() as simulator:
        for turn in range(12):
            levels = {side: rng.normal(rng.uniform(34, 45), 1, (2, 4)).round(1) for side in ("left", "right")}
            levels = {"ambient": rng.uniform(25, 42, (2, 1)).round(1), **levels}
            if turn % 4 == 1:
                levels["left"] -= 107
            if turn % 6 == 2:
                levels["right"] = levels["left"]
            edits = [
                (f"{position}-{i + 1}.csv", None, f"Frequency (MHz),Level (dBuV)\n100,{a:.1f}\n200,{b:.1f}\n")
                for position, bands in levels.items()
                for i, (a, b) in enumerate(bands.T)
            ]
            edits.append(("plan.toml", '"plain"', '"guard-band"' if turn % 3 == 0 else '"plain"'))
            edits.append(("plan.toml", '"quasi-peak"', '"peak"' if turn % 5 == 4 else '"quasi-peak"'))
            plan = plans.write(tmp_path, *edits)
            monkeypatch.setattr(
                "sys.stdin", io.StringIO("".join(f"{x:.1f}\n" for v in levels.values() for x in v.flat))
            )
            exported = cli("assess", plan, "--json", status=None).json
            live = cli("measure", plan, "--port", simulator.port, "--log", f"{turn}.db", "--json", status=None).json
            assert live["bands"] == [pytest.approx(band, abs=1e-4) for band in exported["bands"]]
            verdicts.add(live["verdict"])
    assert verdicts == set(VERDICTS)
