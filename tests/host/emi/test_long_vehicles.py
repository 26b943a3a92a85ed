"""Several places along each side. A beam of 60° takes in 3.46 m at 3 m, and 11.55 m at 10 m."""

import tomllib
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from kurtomax.emi import positions
from kurtomax.emi.limits import POSITIONS
from kurtomax.errors import InputError
from kurtomax.files.limits import built_in, read_limit
from kurtomax.files.plans import read_plan
from kurtomax.live.itinerary import on_the_display
from kurtomax.report import procedure, spectrum
from lab import BUDGET, LIMIT, outcome


def names(*places, sides=("left", "right")):
    return [" ".join(filter(None, words)) for words in product(sides, places, ("horizontal", "vertical"))]


def written(lab, method="", scanned=(), listed=(), blocks="", distance=3):
    lab.write("limit.toml", LIMIT.replace('positions = ["left", "right"]', "").replace("10 = 0", "10 = 0\n3 = 0"))
    for name in scanned:
        lab.scan(name, detector="Peak")
    scans = "".join(f'"{name}" = "{name}.csv"\n' for name in scanned)
    method += f"\npositions = {list(listed)}" if listed else ""
    lab.write(
        "plan.toml",
        f'[limit]\nfile = "limit.toml"\ndistance = {distance}\n[method]\n{method}\n{blocks}\n{BUDGET}[scans]\n{scans}',
    )
    return lab.folder / "plan.toml"


@pytest.mark.parametrize(
    ("distance", "method", "places"),
    [
        (3, "", [""]),
        (3, "vehicle_length_m = 3.46", [""]),
        (3, "vehicle_length_m = 3.47", ["front", "rear"]),
        (3, "vehicle_length_m = 8", ["front", "middle", "rear"]),
        (3, "vehicle_length_m = 12", ["1", "2", "3", "4"]),
        (3, "vehicle_length_m = 12\nbeamwidth_deg = 90", ["front", "rear"]),
        (10, "vehicle_length_m = 11.5", [""]),
        (10, "vehicle_length_m = 18", ["front", "rear"]),
    ],
)
def test_a_length_gives_the_plan_its_positions(lab, distance, method, places):
    assert list(read_plan(written(lab, method, distance=distance)).positions) == names(*places)


@pytest.mark.parametrize(
    ("length", "scanned", "places", "verdict"),
    [
        (4.5, ["front", "rear"], ["front", "rear"], "pass"),
        (4.5, ["1", "2"], ["1", "2"], "pass"),
        (4.5, ["cab"], ["cab", "2"], "inconclusive"),
        (4.5, [""], ["front", "rear", ""], "inconclusive"),
        (4.5, ["front", ""], ["front", "rear", ""], "inconclusive"),
        (8, ["front", "", "rear"], ["front", "", "rear"], "pass"),
        (8, ["front", "rear"], ["front", "middle", "rear"], "inconclusive"),
        (3, ["front", "rear"], ["front", "rear"], "pass"),
    ],
)
def test_places_that_have_exports_keep_their_names(lab, length, scanned, places, verdict):
    result = lab.assess_file(written(lab, f"vehicle_length_m = {length}", names(*scanned)))
    assert (list(result.plan.positions), result.verdict) == (names(*places), verdict)


@pytest.mark.parametrize(
    ("length", "listed", "unmet"),
    [
        (None, names("front", "rear"), ()),
        (6.9, names("front", "rear"), ()),
        (7, names("front", "rear"), ("places",)),
        (4.5, names(""), ("places",)),
        (4.5, names("front", "rear")[:-1], ("places",)),
        (None, names("front", "rear")[:-1], ("places",)),
        (None, names("front", "rear")[:-2], ("places",)),
        (None, names("front", "rear", sides=["left"]), ("scope",)),
        (None, ["left front horizontal", "left rear vertical", *names("", sides=["right"])], ("places",)),
        (4.5, ["left front h", *names("front", sides=["left"]), *names("1", "2", sides=["right"])], ("places",)),
        (None, [*POSITIONS, "left wheel horizontal", "roof"], ()),
    ],
)
def test_too_few_places_bar_a_pass(lab, length, listed, unmet):
    result = lab.assess_file(written(lab, f"vehicle_length_m = {length}" if length else "", listed, listed))
    assert outcome(result) == ("inconclusive" if unmet else "pass", *unmet)
    assert any(remark.code == "length-not-stated" for remark in result.remarks) == (length is None)


def test_at_10_m_a_missing_length_gets_no_remark(lab):
    result = lab.assess_file(written(lab, scanned=POSITIONS, distance=10))
    assert "places" in result.unchecked and "length-not-stated" not in {remark.code for remark in result.remarks}


@pytest.mark.parametrize("name", ["r10-subassembly-broadband", "r10-charging-ac-average"])
def test_a_limit_without_sides_takes_no_places(name):
    limit = read_limit(built_in()[name])
    assert positions.needed(limit, positions.Vehicle(8), []) == limit.positions


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("vehicle_length_m = 4500", "vehicle_length_m: 4500 is not from 0.1 to 100"),
        ("beamwidth_deg = 180", "beamwidth_deg: 180 is not from 5 to 150"),
        ("vehicle_length_m = 50\nbeamwidth_deg = 6", "this would take 160 places a side"),
    ],
)
def test_a_slip_is_named(lab, method, message):
    with pytest.raises(InputError, match=message):
        read_plan(written(lab, method))


def test_a_header_and_a_files_name_are_held_to_the_side_and_polarisation(lab):
    listed = names("h frame", "rear")
    plan = written(lab, scanned=listed, listed=listed)
    lab.scan("left h frame vertical", detector="Peak", head="Polarisation,Horizontal\n")
    text = lab.read("plan.toml").replace("left rear vertical.csv", "left-vertical.csv")
    lab.write("plan.toml", text.replace("left rear horizontal.csv", "right-horizontal.csv"))
    for name in ("left-vertical", "right-horizontal"):
        lab.scan(name, detector="Peak")
    result = lab.assess_file(plan)
    assert [(each.code, each.position) for each in result.obstacles] == [
        ("other-polarisation", "left h frame vertical")
    ]
    assert [m.origin for m, _ in result.misfiled] == ["right-horizontal.csv"]


def test_a_block_for_a_side_serves_its_places_unless_another_names_them(lab):
    blocks = '[[cable]]\ndb = 1\npositions = ["left vertical"]\n[[cable]]\ndb = 2\npositions = ["left rear vertical"]'
    plan = read_plan(written(lab, "vehicle_length_m = 8", blocks=blocks))
    served = [part.serves.positions for part in plan.corrections]
    assert served == [("left front vertical", "left middle vertical"), ("left rear vertical",)]


@pytest.mark.draws
@pytest.mark.parametrize("places", [[""], ["front", "rear"], ["front", "middle", "rear"], ["by the second door " * 3]])
def test_the_spectrum_names_each_position_whole_and_in_a_colour_of_its_own(lab, monkeypatch, places):
    listed, seen = [" ".join(name.split()) for name in names(*places)], []
    save = Figure.savefig

    def looked_at(figure, *arguments, **settings):
        save(figure, *arguments, **settings)
        for legend in (axes.get_legend() for axes in figure.axes if settings["format"] == "png"):
            box, colours = legend.get_window_extent(), [line.get_color() for line in legend.get_lines()]
            assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and len(set(colours)) == len(colours)
            seen.extend(" ".join(text.get_text().split()).split(",")[0] for text in legend.get_texts())

    monkeypatch.setattr(Figure, "savefig", looked_at)
    spectrum.drawn(lab.assess_file(written(lab, scanned=listed, listed=listed)))
    assert [name for name in seen if name in listed] == listed


def test_the_report_gives_their_number_and_places(lab):
    result = lab.assess_file(written(lab, "vehicle_length_m = 6", names("front", "rear")))
    _, asks, _, _, found = procedure.sheet(result).rows[-1]
    assert asks.endswith("2 for 6 m. Evenly spread, they face 1.5, 4.5 m from the front")
    assert found == "met by the plan: left 2 (front, rear); right 2 (front, rear)"


def test_the_example_plan_follows_the_length(cli, tmp_path):
    cli("plan", "--distance", 3, "--length", 8)
    plan = read_plan(tmp_path / "plan.toml")
    assert list(plan.positions) == list(plan.scans)[:-1] == names("front", "middle", "rear")
    assert tomllib.loads((tmp_path / "plan.toml").read_text("utf-8"))["method"]["vehicle_length_m"] == 8
    assert "--length: 0 is not from" in cli("plan", "other.toml", "--length", 0, status=2).err
    assert "not for 5 m" in cli("plan", "other.toml", "--distance", 5, status=2).err


@pytest.mark.parametrize(
    ("before", "position", "after", "lines"),
    [
        ("", "right middle horizontal", "", ["right middle", "horizontal"]),
        ("re-check: ", "right middle horizontal", "", ["re-check: right", "middle", "horizontal"]),
        ("re-check: ", "right middle horizontal", ", bicon.csv", ["re-check: right", "middle hor.,", "bicon.csv"]),
    ],
)
def test_the_display(before, position, after, lines):
    assert on_the_display(before + position + after, position) == lines


@given(st.sampled_from(["", "re-check: "]), st.lists(st.text("abcü", min_size=1, max_size=20), max_size=6))
def test_the_display_never_loses_the_side_or_the_polarisation(before, words):
    position = " ".join(["right", *words, "7", "vertical"])
    lines = on_the_display(f"{before}{position}, log-periodic-antenna-2.csv", position)
    assert len(lines) <= 3 and max(map(len, lines)) <= 16
    assert all(word in "".join(lines) for word in ("right", "7", "vert"))
