import csv
import io
import math

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import InputError, read_budget
from support import EXAMPLE, MAX_SERIES

HEAD = "name,distribution,value,divisor\n"
LAB = [
    ["Unsicherheit, 30 MHz bis 1 GHz"],
    [],
    ["Symbol", "Source of uncertainty", "Value ± (dB)", "Probability distribution", "Divisor", "ci", "ui(y)", "vi"],
    ["", "Receiver"],
    ["R", "Pulse; amplitude, µs", "±1,5 dB", "Rect.", "√3", "1", "0,87", "∞"],
    ["A", "Total gain", "2,0", "Normal (k=2)", "", "-1", "1,00", "9"],
    ["M", "Mismatch", "+0,9/-1,0", "U-shape", "1,414", "1", "0,67", ""],
    ["uc", "Combined standard uncertainty", "", "Normal", "", "", "1,48"],
    ["U", "Expanded uncertainty (k=2)", "2,97", "Normal (k=2)"],
    ["Prepared by", "", "", "the lab"],
]
LAB_ROWS = [("rectangular", 1.5 / 3**0.5, math.inf), ("normal", 1, 9), ("u-shaped", 0.95 / 2**0.5, math.inf)]


def summary(budget):
    return [(row.distribution, pytest.approx(row.contribution), row.dof) for row in budget.rows]


def as_csv(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_example():
    rows = [[row.distribution, pytest.approx(row.u, abs=1e-6)] for row in read_budget(EXAMPLE).rows]
    assert MAX_SERIES["budgets"]["radiated-10m"] == rows


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_labs_sheet(file, separator, encoding):
    budget = read_budget(file(as_csv(LAB, separator), encoding=encoding))
    assert (summary(budget), budget.unit, budget.rows[0].name) == (LAB_ROWS, "dB", "Pulse; amplitude, µs")


def test_workbooks(tmp_path):
    assert summary(read_budget(workbook(tmp_path / "a.xlsx", Cover=[["Our lab"]], Budget=LAB))) == LAB_ROWS
    two = workbook(tmp_path / "b.xlsx", Low=LAB, High=[["distribution", "u"], ["normal", 1.234], ["normal", "0,5"]])
    with pytest.raises(InputError, match=r"name one: .*#Low or .*#High"):
        read_budget(two)
    assert [row.u for row in read_budget(f"{two}#High").rows] == [1.234, 0.5]
    with pytest.raises(InputError, match="not calculated"):
        read_budget(workbook(tmp_path / "c.xlsx", S=[["distribution", "u", "ci"], ["normal", 1, "=1+1"]]))


@pytest.mark.parametrize(("name", "encoding"), [("Dämpfung µs", "cp1252"), ("Затухание кабеля и антенны", "cp1251")])
def test_code_pages(file, name, encoding):
    budget = read_budget(file(f"{HEAD}{name},normal,±2,2\n", encoding=encoding))
    assert (budget.rows[0].name, budget.u_c, encoding in budget.notes[0]) == (name, 1, True)


@pytest.mark.parametrize(
    ("cells", "u"),
    [
        ("uniform,3,1.73", 3**0.5),
        ("RECTANGULAR distribution,+/-3,sqrt(3)", 3**0.5),
        ("arcsine,−1.0/+1.0,", 0.5**0.5),
        ("R,+6/0.0,", 3**0.5),
        ("R,3,v3", 3**0.5),
        ("T,6,2.45", 6**0.5),
        ("Gaussian,3,k = 2", 1.5),
        ("k=2,3e-1,", 0.15),
        ("normal 2σ,3 × 10⁻²,", 0.015),
        ("Trapezoidal (β=0.5),1,", (1.25 / 6) ** 0.5),
        ("normal,0,", 0),
        ('normal,"1,25",1', 1.25),
    ],
)
def test_spellings(file, cells, u):
    assert read_budget(file(f"{HEAD}a,{cells}\n")).u_c == pytest.approx(u)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "a,rect,1,2", "line 2: the divisor 2 contradicts the rectangular law"),
        (HEAD + "a,rect,1,\n\nb,normal,1,", "line 4: a normal row needs its coverage factor"),
        (HEAD + "a,Normal (k=2),1,1", "contradicts k = 2"),
        (HEAD + "a,normal,1,√3", "contradicts the normal law"),
        (HEAD + "a,lognormal,1,1", "unknown distribution"),
        (HEAD + "a,rect,1,\nb,,1,\n", "line 3: .* no distribution"),
        (HEAD + "a,rect,1,\nb,rect,,\n", "line 3: .* no value"),
        (HEAD + "a,rect,-1,", "negative"),
        (HEAD + "a,rect,1,\nCable, long,rect,1,", "line 3"),
        (HEAD + "a,rect,1o.5,", "not a number"),
        (HEAD + "a,rect,NaN,", "not a number"),
        (HEAD + "a,rect,1.5 to 2,", "not a"),
        (HEAD + "a,trapezoidal,1,", "needs ratio"),
        (HEAD + "a,normal,1,5,2", "more cells than the header"),
        (HEAD + 'a,rect,0.5,\nb,rect,"1,500",', "could mean 1.500 or 1500"),
        (HEAD + "a,rect,1 dB,\nb,rect,5 %,", "line 3: this row is in %"),
        (HEAD + "a,rect,1,\nb,rect,5 %,", "in no unit"),
        (HEAD + '"a,rect,1,\nb,rect,1,\nc",rect,1,', "quotation mark"),
        (HEAD + "a,rect,1,\nSubtotal,normal,1,1\nb,rect,1,", "line 3: this could be a subtotal"),
        ("distribution,value,u\nrect,100,0.1", "head the column 'estimate'"),
        ("distribution,uncertainty\nrect,1", "limits or standard"),
        ("distribution,U,k\nnormal,1,2", "standard or expanded"),
        ("distribution,u,dof\nrect,1,8", "∞ becomes"),
        ("distribution,u,dof\nnormal,1,0.5", "1 or more"),
        (HEAD + "a,rect,1,\nTotal,,0.58,\n" + HEAD + "b,rect,1,", "line 4: a second table"),
        (HEAD + "a,u-shaped,+0.7,\n,,-2.8,", "line 3"),
        (HEAD + "a,rect,1,\n,,2,\nb,rect,1,", "line 3: this could be"),
        (HEAD, "no rows"),
        ("a,b\n1,2", "no header row"),
        (HEAD + "a,rect,1,\n" * 1001, "at most 1000 rows"),
        (b"", "empty"),
        (b"PK\x03\x04junk", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged, protected"),
        (bytes(range(256)) * 9, "not a text file"),
        (b"x" * 5_000_001, "limit of 5 MB"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals_name_the_cause(file, text, message):
    with pytest.raises(InputError, match=message):
        read_budget(file(text))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            "Input quantity,Xi,Uncertainty of xi,,u(xi),ci,ci u(xi)\n,,dB,Probability distribution function,dB,,dB\n"
            "#1 antenna,Fa,±6.0,k = 2,3.00,1,3.00\nCorrections:\n"
            "Site,AN,±4.0,k = 1,4.00,1,4.00\nHeight,h,±0.0,,0.00,1,0.00",
            "",
        ),
        (
            "Quantity,Estimate,Standard uncertainty,Probability distribution\nXi,xi,u(xi),\n"
            "V,40 dB,3 dB,normal\nF,12 dB,4 dB,normal\nE,52 dB,5 dB,normal",
            "line 5 left out as the result",
        ),
        ("Source,Distribution,u [dB],Weighting\na,N,3,1\nb,N,2,2\nuc(y),N,5,\nU(y),N,10,", "lines 4, 5 left out"),
        ("name,distribution,u (dB),Faktor\na,N,3,1\nb,N,4,2", "'Faktor' is not known"),
        ("Источник;Значение, dB;Закон распределения;Делитель\nа;6;нормальный;2\nб;8;нормальный;2\nИтого;5", "line 4"),
    ],
)
def test_the_usual_layouts(file, text, note):
    budget = read_budget(file(text))
    assert (budget.u_c, budget.unit) == (5, "dB") and note in " ".join(budget.notes)


def test_a_model_and_correlations(file):
    text = "model,V/I\nunit,Ω\nname,distribution,estimate,u\nV,normal,10,0.1\nI,normal,2,0.02\ncorrelation,V,I,0.5\n"
    budget = read_budget(file(text))
    assert (budget.y, budget.unit, budget.u_c) == (5, "Ω", pytest.approx(0.05))


@given(
    st.lists(st.tuples(st.text("aäЖ ,;\"'\n", max_size=8), st.integers(1, 10**6)), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from([".2f", ".5e"]),
)
def test_any_dialect_gives_the_same_numbers(tmp_path_factory, rows, separator, mark, form):
    cells = [[f"x{name}", "rect", format(u / 100, form).replace(".", mark)] for name, u in rows]
    path = tmp_path_factory.mktemp("dialect") / "b.csv"
    path.write_bytes(as_csv([["name", "distribution", "u"], *cells], separator).encode())
    assert [row.u for row in read_budget(path).rows] == pytest.approx([u / 100 for _, u in rows])


@given(st.integers(0, 600), st.binary(max_size=4), st.integers(0, 30))
def test_any_damage_is_read_or_refused_in_one_line(tmp_path_factory, place, junk, cut):
    data = as_csv(LAB, ";").encode()
    path = tmp_path_factory.mktemp("damage") / "b.csv"
    path.write_bytes(data[:place] + junk + data[place + cut :])
    try:
        assert read_budget(path).u_c >= 0
    except InputError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
