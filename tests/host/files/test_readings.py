import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import InputError, read_readings


@pytest.mark.parametrize(
    "text",
    [
        "38.2\n41.5\n-36.9",
        "38,2\r\n41,5\r\n−36,9\r\n",
        "reading\n38,2\n41,5\n-36,9\n",
        '"38,2"\n"41,5"\n"-36,9"',
        "38.2, 41.5, -36.9",
        "Reading,Level dBuV/m\n1,38.2\n2,41.5\n3,-36.9\nWhat the customer allows,43",
        '"n","reading"\n"1","38.2"\n"2","41.5"\n"3","-36.9"',
        "38,2 41,5 -36,9",
        "Run of 19 December\n\nNr;Pegel [dBµV]\n1;38,2\n2;41,5\n\n3;-36,9\nMax;41,5",
        "1,38.2\n2,41.5\n3,-36.9",
        "# mine\n38.2 dBuV\n41.5 dBµV\n-36.9",
        "time,frequency,level\n10:00,150,38.2\n10:01,150,41.5\n10:02,150,-36.9",
        "Operator,12\nseq,reading,value\n,dB,dB\n1,38.2,0\n2,41.5,0\n3,-36.9,0",
    ],
)
def test_ordinary_files(file, text):
    assert read_readings(file(text)).values == [38.2, 41.5, -36.9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("38.2\noops\n41.5", "line 2: 'oops' is not a number"),
        ("38.2\nNaN\n", "line 2"),
        ("38.2\n4l.5\n", "line 2"),
        ("38.2\n4o\n", "line 2"),
        ("reading\n#DIV/0!\n38.2\n", "line 2"),
        ("NaN\n38.2\n41.5", "line 1"),
        ("n\n1\n2\n", "no columns"),
        ("38.2\n9.91e37", "no value"),
        ("38.2 dBm\n41.5 dBuV", "line 2: this reading is in dBuV"),
        ("a,b\n1.5,2.5\n3.5,4.5", "several columns"),
        ("n,reading\n1,38,2\n2,41,5", "decimal comma"),
        ("nothing here", "no readings"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_readings(file(text))


def test_a_chosen_column(file):
    path = file("a,b (dB)\n1.5,2.5\n3.5,4.5")
    assert read_readings(path, "B") == read_readings(path, "2")
    assert (read_readings(path, "b").values, read_readings(path, "b").unit) == ([2.5, 4.5], "dB")


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=9), st.sampled_from(".,"), st.sampled_from(["utf-8", "utf-16"])
)
def test_any_column_of_numbers(tmp_path_factory, values, mark, encoding):
    path = tmp_path_factory.mktemp("readings") / "r.txt"
    path.write_bytes("\r\n".join(["reading", *(repr(x).replace(".", mark) for x in values)]).encode(encoding))
    assert read_readings(path).values == values
