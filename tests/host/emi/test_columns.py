"""Adding a column never improves a verdict, and no level in a listed file vanishes. The limit is 40 dBµV/m."""

from itertools import permutations

import openpyxl
import pytest

from kurtomax.errors import InputError
from kurtomax.files.traces import read_trace
from kurtomax.report import vehicle
from kurtomax.report.output import as_json
from lab import deciding, outcome

QP, BARRED = "QP (dBuV/m)", ("inconclusive", "unused")


@pytest.fixture
def finals(lab):
    """Judges a table beside a quiet pre-scan."""
    lab.scan("left-0", detector="Peak")

    def assess(headings, *rows, head="", blocks=""):
        lab.write("left-1.csv", f"{head}Frequency (MHz),{headings}\n" + "\n".join(rows) + "\n")
        return lab.assess(blocks)

    return assess


@pytest.mark.parametrize(
    "heading",
    ["Retest", "Vehicle", "QP 2", "", "Retest (dB)", "QP over limit (dBuV/m)", "Level incl. cable", "Retest (dBuV/n)"],
)
@pytest.mark.parametrize("cell", ["45", "45.0*"])
def test_a_column_that_is_not_used_is_held_against_the_limit(finals, heading, cell):
    assert outcome(finals(f"{QP},{heading}", "135,25,ok", f"140,30,{cell}", "141,22,ok")) == BARRED
    assert outcome(finals(f"{QP},{heading}", "140,30,45")) == BARRED
    assert finals(f"{QP},{heading}", "140,30,25").margin == 10


@pytest.mark.parametrize("heading", ["Retest", "QP 2"])
def test_a_column_with_no_unit_leaves_no_margin_too_large(finals, heading):
    assert outcome(finals(f"{QP},{heading}", "140,30,39.5")) == BARRED
    assert finals(f"{QP},{heading}", "140,30,39.5", blocks="[receiver]\ntrace = 1").verdict == "pass"


def test_one_cell_in_a_long_scan_is_found(finals):
    rows = [f"{100 + i / 10:.1f},{20 + i % 3}.5," + "45" * (i == 1234) for i in range(3001)]
    assert outcome(finals(f"{QP},Retest", *rows)) == BARRED
    with pytest.raises(InputError, match=r"line 1236: .*more numbers than headings"):
        finals(QP, *rows)


@pytest.mark.parametrize("rows", [("135,30", "140,5,45", "141,25"), ("140.5,39,9", "141,25")])
def test_a_number_too_many_may_be_a_decimal_comma(finals, rows):
    with pytest.raises(InputError, match="more numbers than headings"):
        finals(QP, *rows)


def test_a_level_with_no_frequency_is_refused_in_any_column(finals):
    with pytest.raises(InputError, match=r"line 3: .*no frequency"):
        finals(f"Peak (dBuV/m),{QP}", "135,30,25", ",,45", "141,30,25")


@pytest.mark.parametrize("heading", ["QP at height 3 m", "QP time domain", "Level at freq"])
def test_a_levels_unit_outweighs_a_word(finals, heading):
    assert finals(f"{QP},{heading} (dBuV/m)", "140,30,45", head="Detector,QP\n").verdict == "fail"


@pytest.mark.parametrize(
    "heading",
    [
        *("Limit (dBuV/m)", "QP Limit (dBuV/m)", "Limit with margin (dBuV/m)", "Grenzwert (dBuV/m)", "Limit"),
        *("Margin (dB)", "Margin vs limit", "Over Limit (dB)", "Corr. (dB)", "Corr.", "Ant. Factor (dB/m)", "Preamp"),
        *("Cable loss", "Transd (dB)", "Height (cm)", "Azimuth", "Turntable", "Table (deg)", "Meas. Time (s)", "Att"),
        *("Temp", "No.", "Ant Pos"),
    ],
)
def test_what_receivers_write_beside_their_levels_changes_nothing(finals, heading):
    result = finals(f"{QP},{heading}", "135,25,45", "140,30,90", head="Detector,QP\n")
    assert (result.verdict, result.margin) == ("pass", 10)


@pytest.mark.parametrize(("level", "verdict"), [(39.5, "pass"), (45, "fail")])
def test_the_highest_column_counts_in_each_band_and_in_any_order(finals, level, verdict):
    columns = [("Front (dBuV/m)", 30, 38), ("Rear (dBuV/m)", level, ""), ("Ambient (dBuV/m)", 20, 21)]
    for order in permutations(columns):
        headings, low, high = (",".join(map(str, row)) for row in zip(*order, strict=True))
        result = finals(headings, f"140,{low}", f"300,{high}", head="Detector,QP\n")
        assert (result.verdict, deciding(result)) == (verdict, ("left", 140, level, 1))
        assert [m.levels[1] for m in result.evidence.at("left") if m.hz.size == 2] == [38]
        assert "highest was taken at each frequency" in str(as_json(vehicle.document(result)))


def test_the_ambients_column_is_not_the_vehicles(finals):
    assert outcome(finals(f"Ambient {QP},{QP}", "140,45,30")) == BARRED
    with pytest.raises(InputError, match="no column is headed as the levels of left"):
        finals(f"Ambient {QP},Vehicle", "140,20,45")


def test_a_limit_line_under_any_name_fails_no_vehicle(finals):
    assert outcome(finals(f"{QP},R10 {QP}", "140,30,40")) == BARRED
    rows = [f"{mhz},{20 + mhz % 7},60" for mhz in (110, 125, 131, 160, 190)]
    assert outcome(finals(f"{QP},R10 {QP}", *rows)) == BARRED


@pytest.mark.parametrize("names", [("QP 1", "QP 2", "QP 3"), ("1st", "2nd", "3rd"), ("QP run 0", "QP_1", "Reading 2")])
def test_numbered_columns_are_repeats(finals, names):
    result = finals(",".join(f"{name} (dBuV/m)" for name in names), "140,30,39.5,33", head="Detector,QP\n")
    assert (result.verdict, deciding(result)) == ("pass", ("left", 140, 39.5, 3))


def test_a_column_that_sums_up_the_repeats_is_no_further_one(finals):
    headings = ",".join(f"QP {name} (dBuV/m)" for name in (1, 2, "max"))
    assert deciding(finals(headings, "140,30,33,33")) == ("left", 140, 33, 2)
    assert finals(headings, "140,30,33,45").verdict == "fail"


@pytest.mark.parametrize("row", [",45", "1x0,45"])
def test_a_damaged_last_row_is_refused(finals, row):
    with pytest.raises(InputError, match="line 4"):
        finals(QP, "135,20", "137,21", row)


def test_a_workbooks_column_with_no_heading_is_kept(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Frequency (MHz)", QP], [135, 30], [140, 31, 45], [141, 25]):
        book.active.append(row)
    book.save(tmp_path / "finals.xlsx")
    assert [each.levels.tolist() for each in read_trace(tmp_path / "finals.xlsx").passed_over] == [[45]]


def test_a_slip_in_a_frequency_is_named_with_its_line(file):
    with pytest.raises(InputError, match="line 4: '14O' is not a frequency"):
        read_trace(file(f"Frequency (MHz),{QP}\n135,20\n137,21\n14O,45\n"))


def test_a_position_with_no_polarisation_fails_by_either(finals):
    assert finals(f"Horizontal {QP},Vertical {QP}", "140,30,45").verdict == "fail"
