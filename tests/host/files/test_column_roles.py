"""A column is chosen by what it holds, wherever it stands."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kurtomax
from kurtomax.errors import InputError
from kurtomax.files.limits import read_limit
from kurtomax.files.readings import read_readings
from kurtomax.files.traces import read_trace
from kurtomax.instrument.deploy import check_config
from lab import MHZ, Lab

RS_HEAD = "Type;ESW-8;\nVersion;2.00;\nStart;150000;Hz\nStop;900000000;Hz\n{}\nx-Unit;Hz;\ny-Unit;dBuV;\nValues;{};\n"


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def table(columns, mhz=MHZ):
    """Each column is a constant with a little ripple, or a function of the frequency."""

    def cell(column, f):
        return column(f) if callable(column) else column if isinstance(column, str) else column + f * 7 % 5 / 10

    rows = ([f, *(cell(column, f) for column in columns.values())] for f in mhz)
    return "\n".join(",".join(map(str, row)) for row in (["Frequency (MHz)", *columns], *rows))


def with_a_peak(floor, level):
    return lambda f: level if f == 150 else floor + f * 7 % 5 / 10


RIVALS = [
    {"Min (dBuV/m)": 10, "Max (dBuV/m)": with_a_peak(20, 44)},
    {"Level_min [dBuV/m]": 10, "Level_max [dBuV/m]": with_a_peak(20, 44)},
    {"Minimum (dBuV/m)": 10, "Level (dBuV/m)": with_a_peak(20, 44)},
    {"Read Level (dBuV/m)": 10, "Factor (dB)": 10, "Level (dBuV/m)": with_a_peak(20, 44)},
    {"Raw (dBuV/m)": 10, "Limit (dBuV/m)": 40, "Emission (dBuV/m)": with_a_peak(20, 44)},
    {"Uncorrected (dBuV/m)": 10, "Margin (dB)": 5, "Field (dBuV/m)": with_a_peak(20, 44)},
]


@given(st.sampled_from(RIVALS).flatmap(lambda columns: st.permutations(list(columns.items()))))
def test_the_order_of_the_columns_does_not_matter(tmp_path_factory, columns):
    lab = Lab(tmp_path_factory.mktemp("order"))
    lab.write("left.csv", table(dict(columns) | {"Remark": "see the photo"}))
    assert read_trace(lab.folder / "left.csv").levels.max() == 44
    assert lab.assess().deciding.margin == pytest.approx(-4)


def test_a_minimum_alone_cannot_pass_but_a_minute_is_no_minimum(lab):
    lab.write("left.csv", table({"Level Min (dBuV/m)": 20}))
    assert lab.assess().verdict == "inconclusive"
    lab.write("left.csv", table({"Level after 5 min (dBuV/m)": 20}))
    assert lab.assess().verdict == "pass"


def test_a_gain_is_not_taken_off_twice(lab):
    lab.write("left.csv", table({"Reading (dBuV)": with_a_peak(40, 54), "Level (dBuV)": with_a_peak(20, 34)}))
    lab.scan("right-1", floor=40, unit="dBuV")
    assert lab.assess("[[antenna]]\ndb = 10\n[[preamplifier]]\ndb = 20\n").deciding.margin == pytest.approx(-4)


@pytest.mark.parametrize("heading", ["Remark", "Type", "Det."])
@pytest.mark.parametrize(("cell", "verdict"), [("AVG", "inconclusive"), ("QP", "pass"), ("near the mirror", "pass")])
def test_a_detector_is_known_by_its_cells(lab, heading, cell, verdict):
    lab.write("left.csv", table({"Level (dBuV/m)": 20, heading: cell}))
    assert lab.assess().verdict == ("inconclusive" if (heading, cell) == ("Det.", "near the mirror") else verdict)


def test_a_remark_that_marks_a_peak_is_no_detector(lab):
    lab.write("left.csv", table({"Level (dBuV/m)": with_a_peak(20, 44), "Note": lambda f: "peak" * int(f == 150)}))
    assert lab.assess().verdict == "fail"


def test_spellings_of_one_setting_are_one_trace(file):
    trace = read_trace(
        file("f (MHz),Level (dBuV),Det,Ant\n50,1.5,qp,H\n60,2.5,Quasi-peak,hor\n70,3.5,QP,V\n80,4.5,Qp,v")
    )
    found = [(each.detector, each.stated.polarisation, each.levels.tolist()) for each in (trace, *trace.others)]
    assert found == [("quasi-peak", "horizontal", [1.5, 2.5]), ("quasi-peak", "vertical", [3.5, 4.5])]


def test_columns_that_comments_describe(file):
    text = "# column 1: frequency in MHz\n# column 2: loss in dB\n# column 3: overload level in dBm\n# by lab two\n"
    trace = read_trace(file(text + "100 0 -3\n200 0 -4\n300 0 -6\n"))
    assert (trace.unit, trace.levels.tolist(), trace.others) == ("dB", [0, 0, 0], ())


def test_a_markers_number_is_no_level(file):
    marker = "Marker,Marker Trace,X Axis,Amplitude\n2,1,41 MHz,17.5 dBuV\n\n"
    trace = read_trace(file(marker + "Frequency (MHz),Level (dBuV)\n40,11.5\n41,17.5\n42,12.5\n"))
    assert [each.levels.tolist() for each in trace.passed_over] == [[17.5]]


@pytest.mark.parametrize("head", ["Frequency (MHz);AF (dB/m);\n;1 m;10 m", "Frequency;AF [dB/m]\nMHz;1m;10m"])
def test_a_column_for_each_distance(file, head):
    path = file(f"{head}\n30;19.5;18.5\n60;8.5;7.5\n90;9.5;9.0\n")
    assert [read_trace(path, which).levels[0] for which in ("1 m", "10m")] == [19.5, 18.5]
    assert read_trace(path).unit == "dB/m"


def test_pairs_on_one_line(file):
    trace = read_trace(file("3.0E+07,0.5,1.0E+08,1.1,1.0E+09,3.2"))
    assert (trace.hz.tolist(), trace.levels.tolist()) == ([30e6, 100e6, 1e9], [0.5, 1.1, 3.2])


@pytest.mark.parametrize("separator", [",", "\n"])
def test_readings_behind_a_block_header(file, separator):
    assert read_readings(file("#223" + separator.join(["+4.7E+1", "+2.0E+1", "+2.5E+1"]))).values == [47, 20, 25]


def test_readings_beside_a_limit_and_a_minimum(file):
    assert read_readings(file("Limit,QP min,QP max\n40,21.5,31.5\n40,22.5,33.5\n")).values == [31.5, 33.5]


def test_words_after_a_receivers_finals(file):
    rows = "1;200000;41.5;-9.0;N;FLO\n1;900000;48.5;-2.0;L1;GND\n"
    assert read_trace(file(RS_HEAD.format("TRACE 1 FINAL:", 2) + rows)).levels.tolist() == [41.5, 48.5]
    with pytest.raises(InputError, match="is not a number"):
        read_trace(file(RS_HEAD.format("TRACE 1 FINAL:", 2) + rows.replace("48.5", "4B.5")))


def test_a_list_of_spurious_peaks(file):
    rows = "0;150000;30000000;9000;2000000;31.0;-9.0;PASS;\n1;30000000;900000000;120000;433000000;52.0;12.0;FAIL;\n"
    trace = read_trace(file(RS_HEAD.format("TRACE 1:", 2) + rows))
    assert (trace.hz.tolist(), trace.levels.tolist()) == ([2e6, 433e6], [31, 52])
    assert [each.bandwidth for each in trace.ranges] == [9e3, 120e3]


def test_a_spectrogram_gives_the_highest_of_its_frames(file):
    frames = [f"Frame;{-i};\nTimestamp;02.Feb 26;09:00:0{i}\n1000000;{20 + i}\n2000000;{40 - i}\n" for i in range(3)]
    head = RS_HEAD.format("Trace 1:", 2) + "Frames;3;\n"
    assert read_trace(file(head + "".join(frames))).levels.tolist() == [22, 40]
    with pytest.raises(InputError, match="2 of 3 frames"):
        read_trace(file(head + "".join(frames[:2])))


@pytest.mark.parametrize("row", ["P_{0}={1} , {2} MHz", "P_{0},{1} , {2} ,MHz", "P_{0};{1};{2};MHz"])
def test_a_spectrum_masters_file_that_a_spreadsheet_has_split(file, row):
    points = "\n".join(row.format(i, -70.5 - i, 50.5 + i) for i in range(3))
    trace = read_trace(file(f"# Begin TRACE A Setup\nRBW{row[5]}0.01\n# Begin TRACE A Data\n{points}\n"))
    assert (trace.bandwidth, trace.hz[1], trace.levels[1]) == (10e3, 51.5e6, -71.5)


@pytest.mark.parametrize("order", ["21_12", "12_21"])
@pytest.mark.parametrize("half", ["Lower", "Upper"])
def test_half_a_touchstone_matrix(file, half, order):
    head = f"[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] {order}\n"
    head += f"[Number of Frequencies] 2\n[Matrix Format] {half}\n[Network Data]\n"
    trace = read_trace(file(head + "10 0.01 0 0.5 0 0.02 0\n20 0.01 0 0.1 0 0.02 0\n[End]\n", "cable.s2p"))
    assert trace.levels == pytest.approx([20 * math.log10(0.5), -20])


LINE = (
    "sep=;\nType;RS_LimitLineDefinition;\nName;HOUSE QP\nMode;UPPER\nXAxisScaling;LOG\nXAxisUnit;FREQ_HZ\n"
    "YAxisUnit;LEVEL_DBUV_M\nNoOfPoints;4\n100000000;30\n200000000;30\n200000000;36\n400000000;42\n"
)


def against_a_line(lab, text, more=""):
    lab.scan("left", {300: 35})
    lab.write("line.csv", text)
    lab.plan(more)
    lab.write("plan.toml", lab.read("plan.toml").replace("limit.toml", "line.csv"))
    return kurtomax.assess(lab.folder / "plan.toml")


def test_an_analysers_limit_line(lab):
    outcome = against_a_line(lab, LINE)
    assert (outcome.verdict, outcome.margin) == ("pass", pytest.approx(36 + 6 * math.log2(1.5) - 35))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" QP", "", "no one detector"),
        ("UPPER", "LOWER", "upper"),
        ("LOG", "LINEAR", "log frequency"),
        ("400000000;42\n", "", "3 of 4"),
        ("DBUV_M", "PERCENT", "YAxisUnit"),
        ("400000000", "150000000", "rise"),
    ],
)
def test_a_limit_line_is_not_guessed_at(lab, old, new, cause):
    with pytest.raises(InputError, match=cause):
        against_a_line(lab, LINE.replace(old, new), '[receiver]\ndetector = "average"')


@given(st.integers(0, len(LINE)), st.integers(0, 9), st.sampled_from(["", ";", "\n", "-", "0", "e999", '"']))
def test_a_damaged_limit_line_is_read_or_refused(tmp_path_factory, at, length, text):
    path = tmp_path_factory.getbasetemp() / "line.csv"
    path.write_bytes((LINE[:at] + text + LINE[at + length :]).encode())
    try:
        assert all(math.isfinite(each.level + each.slope) for each in read_limit(path, 10).segments)
    except InputError as error:
        assert "\n" not in str(error)


def test_a_title_is_no_heading_of_readings(file):
    assert read_readings(file("Values,\nLimit,QP\n40,31.5\n40,33.5\n")).values == [31.5, 33.5]


def test_a_damaged_first_row_under_subheadings_is_not_dropped(file):
    with pytest.raises(InputError, match="line 3"):
        read_trace(file("Frequency (MHz),AF (dB/m),\n,3 m,10 m\n#REF!,18.4,17.9\n100,9.7,9.1\n300,13.8,13.5\n"))


@pytest.mark.parametrize("other", ["Noise level", "Level V", "Mean Level", "Previous", "Ambient"])
def test_only_its_own_corrected_level_supersedes_a_reading(lab, other):
    lab.write("left.csv", table({"Reading (dBuV/m)": with_a_peak(20, 38), f"{other} (dBuV/m)": 15}))
    assert read_trace(lab.folder / "left.csv").levels.max() == 38 and lab.assess().margin == pytest.approx(2)


def test_a_corrected_level_under_its_reading_counts(lab):
    lab.write("left.csv", table({"Reading (dBuV/m)": with_a_peak(30, 39), "Level (dBuV/m)": with_a_peak(20, 29)}))
    assert lab.assess().margin == pytest.approx(11)


@pytest.mark.parametrize("heading", ["Corr. Result", "Corr. QP", "Korr. Messwert", "Level at speed limiter (dBuV/m)"])
def test_a_level_that_sounds_like_something_else_is_not_dropped(lab, heading):
    lab.write("left.csv", table({"Reading (dBuV/m)": 20, heading: with_a_peak(31, 45)}))
    assert lab.assess().verdict != "pass"


def test_a_few_levels_do_not_supersede_the_scan_beside_them(lab):
    columns = {"Reading (dBuV/m)": with_a_peak(20, 38), "Level (dBuV/m)": lambda f: 37 if f == 150 else ""}
    lab.write("left.csv", table(columns))
    assert read_trace(lab.folder / "left.csv").hz.size == MHZ.size and lab.assess().verdict == "pass"


@pytest.mark.parametrize(
    "heading",
    ["Ant. V", "H antenna", "Position 2", "Engine (1500 rpm)", "QP corr.", "Corr. value", "2nd time", "LISN 2"],
)
def test_a_column_that_is_named_for_its_set_up_bars_a_pass(lab, heading):
    lab.write("left.csv", table({"Level (dBuV/m)": 20, heading: with_a_peak(31, 45)}))
    assert lab.assess().verdict != "pass"


@pytest.mark.parametrize("heading", ["Ant.", "Position", "Engine (rpm)", "Corr.", "AF V", "Cable 2", "Height 1 (cm)"])
def test_a_column_of_the_set_up_itself_does_not(lab, heading):
    lab.write("left.csv", table({"Level (dBuV/m)": 20, heading: with_a_peak(31, 45)}))
    assert lab.assess().verdict == "pass"


@pytest.mark.parametrize("marked", range(3))
def test_a_mark_beside_a_rows_number_hides_no_row(file, marked):
    rows = (f"{i + 1}{' *' if i == marked else ''}\t{130.5 + i}\t{35.5 + i}\tQP\n" for i in range(3))
    trace = read_trace(file("No.\tFrequency\tResult\tRemark\n\t(MHz)\t(dBuV/m)\t\n" + "".join(rows)))
    assert trace.levels.tolist() == [35.5, 36.5, 37.5]


def test_headings_over_three_rows(file):
    head = "No.,Freq.,Reading,Correct,Measure-\n,,Level,Factor,ment\n,MHz,dBuV,dB,dBuV/m\n"
    trace = read_trace(file(head + "1,130.5,50.1,-15.1,35.0\n2,150.2,59.0,-14.0,45.0\n"))
    assert (trace.unit, trace.levels.tolist()) == ("dBuV/m", [35, 45])


def test_headings_that_begin_with_a_number(lab):
    lab.write("left.csv", table({"0° (dBuV/m)": 20, "90° (dBuV/m)": with_a_peak(20, 44)}))
    assert lab.assess().margin == pytest.approx(-4)


@pytest.mark.parametrize("title", ["", "Hall 2;;\n;;\n"])
@pytest.mark.parametrize("separator", [";", "\t", ","])
def test_a_receivers_export_that_a_spreadsheet_has_saved(file, separator, title):
    peaks = RS_HEAD.format("TRACE 1:", 1) + "1;30000000;900000000;120000;433000000;52.0;12.0;FAIL;\n"
    assert read_trace(file((title + peaks).replace(";", separator))).levels.tolist() == [52]
    frames = "".join(f"Frame;{-i};\n1000000;{20 + i}\n2000000;{40 - i}\n" for i in range(3))
    spectrogram = title + RS_HEAD.format("Trace 1:", 2) + "Frames;3;\n" + frames
    assert read_trace(file(spectrogram.replace(";", separator))).levels.tolist() == [22, 40]


@pytest.mark.parametrize("date", ["2026-01-02", "2 Jan 2026", "46024"])
def test_an_sdrs_sweeps_under_any_date(file, date):
    rows = (f"{date}, 10:00:0{i}, 88000000, 88300000, 100000.00, 16, -30.5, -2{i}.25, -41.5\n" for i in range(2))
    assert read_trace(file("".join(rows))).levels.tolist() == [-30.5, -20.25, -41.5]


@pytest.mark.parametrize("first", ["about 38.2", ">38"])
def test_a_damaged_first_reading_is_no_row_of_units(file, first):
    with pytest.raises(InputError, match="line 2"):
        read_readings(file(f"reading\n{first}\n41.5\n36.9\n"))


def test_a_receivers_export_with_every_other_line_blank(file):
    text = RS_HEAD.format("TRACE 1:", 2) + "200000;41.5\n900000;48.5\n"
    assert read_trace(file(text.replace("\n", "\n\n"))).levels.tolist() == [41.5, 48.5]


def test_a_command_pasted_with_a_no_break_space_is_refused():
    with pytest.raises(InputError, match="tune has the character"):
        check_config("tune = FREQ:CENT\xa0{}Hz")
