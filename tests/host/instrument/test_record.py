import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import InstrumentError
from kurtomax.instrument.record import parse_record, parse_status
from ukurtomax import Result
from ukurtomax.records import Ring
from ukurtomax.wire import unseal

LINE = "$1,9b9ad640,4,39,1,30cf7e95,23f3db,max,40.1,0,4,41.5,"
LINE += "1.149493,2.468215,2.722759,1.62373,-0.1079467,1.949069,6.031345,NAN,NAN,0.95,0"


@given(st.floats(-1e18, 1e18), st.floats(1e-18, 1e18), st.integers(1, 2**32 - 1), st.integers(0, 2**50))
def test_a_record_comes_through_the_ring(value, u, n, ms):
    ring = Ring("b007", "7ab1e5")
    ring.add(
        ms, 7, 0xFEDCBA98, "mean", 10**11, Result(n, value, 0, u, u, 1, -1.2, 2, u, None, None, 0.9545, 3), value, -1.5
    )
    record = parse_record(unseal(next(iter(ring.lines(0, 1)))))
    assert record.frequency == 10**11
    assert record[:7] == ("b007", 1, ms, 7, "fedcba98", "7ab1e5", "mean")
    assert record.reading == pytest.approx(value, rel=1e-14)
    assert record.result == pytest.approx((n, value, 0, u, u, 1, -1.2, 2, u, None, None, 0.9545, 3))


@given(st.integers(0, len(LINE)), st.text("0123456789,.$-eNA", max_size=3), st.integers(0, 40))
def test_any_line_is_read_or_refused(place, junk, cut):
    for parse in (parse_record, parse_status):
        try:
            assert isinstance(parse(LINE[:place] + junk + LINE[place + cut :]), tuple)
        except InstrumentError as error:
            assert "the instrument" in str(error)


def test_later_formats():
    assert parse_record(LINE + ",more") == parse_record(LINE)
    with pytest.raises(InstrumentError, match="upgrade"):
        parse_record(LINE.replace("$1", "$2"))
