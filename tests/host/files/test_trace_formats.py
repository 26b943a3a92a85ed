"""Formats that declare themselves. The files are made up, after what the instruments write."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plans
from kurtomax import InputError, read_trace
from kurtomax.files.traces import long_table

SCALES = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


def touchstone(points, form="DB", unit="MHz", options="# {unit} S {form} R 50"):
    def pair(db, degrees):
        z = cmath.rect(10 ** (db / 20), math.radians(degrees))
        return " ".join(map(repr, {"DB": (db, degrees), "MA": (abs(z), degrees), "RI": (z.real, z.imag)}[form]))

    rows = (f"{hz / SCALES[unit]!r} {pair(-25, 5)} {pair(db, 140)} {pair(-45, 9)} {pair(-22, 7)}" for hz, db in points)
    return "\n".join(["! made up", options.format(unit=unit, form=form), *rows, ""])


@given(
    st.lists(st.floats(-60, 60), min_size=2, max_size=5),
    st.sampled_from(["DB", "MA", "RI"]),
    st.sampled_from(list(SCALES)),
    st.sampled_from(["# {unit} S {form} R 50", "# R 50 {form} {unit} S", "#\t{unit}\t{form} ! note"]),
)
def test_touchstone_gives_s21_in_db(tmp_path_factory, gains, form, unit, options):
    hz = [1e8 * (i + 1) for i in range(len(gains))]
    path = tmp_path_factory.getbasetemp() / "network.s2p"
    path.write_text(touchstone(zip(hz, gains, strict=True), form, unit, options))
    trace = read_trace(path)
    assert (trace.hz, trace.levels) == (pytest.approx(hz), pytest.approx(gains, abs=1e-9))
    assert (trace.format, trace.unit) == ("Touchstone", "dB")


@pytest.mark.parametrize(
    ("edit", "s21", "highest"),
    [
        (('file = "cable.csv"', 'file = "net.s2p"'), -6, 44.5 + 12 + 6 - 20),
        (("db = 20", 'file = "net.s2p"'), 25, 44.5 + 12 + 2 - 25),
    ],
)
def test_the_sign_of_s21_is_known(cli, tmp_path, edit, s21, highest):
    plan = plans.write(tmp_path, ("plan.toml", *edit), ("net.s2p", None, touchstone([(5e7, s21), (5e8, s21)], "RI")))
    rows = cli("assess", plan, "--json", status=None).json["positions"]
    assert max(row["level"] for row in rows) == pytest.approx(highest)


STAMP = "2026-03-01, 09:15:0"
RS = "Type;ESR-7;\nRBW;120000;Hz\nx-Unit;Hz;\ny-Unit;dBµV;\nTRACE 1:\nDetector;MAX PEAK;\nValues;3;\n"
KEYSIGHT = "Trace\nSwept SA\nNumber of Points,3\nRBW,120000\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n"
TEKTRONIX = "[Traces]\n[Trace]\nTrace 1,,dBuV,0,0\nNumberPoints,3\n"
FILES = {
    "rtl_power, hops": (
        f"{STAMP}0, 50000000, 52000000, 1000000.00, 16, -30, -12, -12\n"
        f"{STAMP}0, 52000000, 53000000, 1000000.00, 16, -40, -40\n"
        f"{STAMP}9, 50000000, 52000000, 1000000.00, 16, -31, -35\n{STAMP}9, 52000000, 53000000, 1000000.00, 16, -28\n",
        "rtl_power",
        None,
    ),
    "hackrf_sweep, out of order": (
        f"{STAMP}0.25, 52000000, 53000000, 1000000.00, 20, -28\n"
        f"{STAMP}0.25, 50000000, 52000000, 1000000.00, 20, -30, -12\n",
        "hackrf_sweep",
        None,
    ),
    "RF Explorer": (
        "RF Explorer CSV data file: v002\nSweep,Date,Time,Milliseconds,50.000,51.000,52.000\n"
        "0,2026-03-01,09:15:00,.100,-30,-50,-28\n1,2026-03-01,09:15:01,.300,-33,-12,-29\n",
        "RF Explorer",
        None,
    ),
    "R&S": (RS + "50000000;-30,0;\n51000000;-12,0;\n52000000;-28,0;\n", "Rohde", "dBuV"),
    "Keysight": (KEYSIGHT + "50000000,-30\n51000000,-12\n52000000,-28\n", "Keysight", "dBm"),
    "Tektronix": (TEKTRONIX + "XUnits,Hz\n50000000,-30\n51000000,-12\n52000000,-28\n", "Tektronix", "dBuV"),
    "Tektronix, level first": (
        TEKTRONIX + "XStart,50000000,Hz\nXStop,52000000,Hz\n-30,50000000\n-12,51000000\n-28,52000000\n",
        "Tektronix",
        "dBuV",
    ),
    "a unit on a line of its own": ("FUNIT: MHz\nUNIT: dB\n50.0 -30\n51.0 -12\n52.0 -28\n", "plain", "dB"),
    "a counter": ("No.,Frequency (MHz),Level (dBm)\n1,50,-30\n2,51,-12\n3,52,-28\n", "plain", "dBm"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format(cli, file, name):
    text, named, unit = FILES[name]
    trace = read_trace(file(text))
    assert (list(trace.hz), list(trace.levels), trace.unit) == ([50e6, 51e6, 52e6], [-30, -12, -28], unit)
    assert named in cli("trace", file(text)).out


@pytest.mark.parametrize("name", [name for name in FILES if "," in FILES[name][0] and name != "R&S"])
def test_a_file_that_went_through_a_spreadsheet(file, name):
    rows = (";".join(f'"{cell.strip()}"' for cell in line.split(",")) for line in FILES[name][0].splitlines())
    assert list(read_trace(file("\n".join(["sep=;", *rows, ";;;"]))).levels) == [-30, -12, -28]


@given(st.sampled_from(list(FILES)), st.data())
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path_factory, name, data):
    text = FILES[name][0]
    start = data.draw(st.integers(0, len(text)))
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    put = data.draw(st.text(',;.\n -"0x[', max_size=3))
    path.write_bytes((text[:start] + put + text[start + data.draw(st.integers(0, 40)) :]).encode())
    try:
        trace = read_trace(path)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(trace.levels).all() and (np.diff(trace.hz) >= 0).all()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.dat", RS + "50000000;-30;\n51000000;-12;\n", "2 of 3 points"),
        ("a.csv", KEYSIGHT.replace(",Hz", ",s") + "0,-30\n1,-12\n2,-28\n", "x axis is in s"),
        ("a.csv", FILES["rtl_power, hops"][0] + f"{STAMP}9, 5000000, 9000000, 1000000.00, 16, -3\n", "cut short"),
        ("a.s1p", "# MHz S DB R 50\n50 -20 0\n60 -21 0\n", "holds no S21"),
        ("a.csv", "band,entry,frequency,dB\na,0,1e6,3.5\na,1,9e6,1.5\nb,0,4e6,0.5\nb,1,8e8,2.5\n", "."),
        ("a.json", '{\n"frequency": 1,\n"level": 2\n}\n', "not a table"),
        ("a.csv", "1," * 600_000, "limit of 1,000,000 characters"),
        ("a.csv", ("1," * 2000 + "\n") * 3, "limit of 1,000 columns"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(file, name, text, message):
    with pytest.raises(InputError, match=message):
        read_trace(file(text, name))


def test_a_column_headed_af_is_an_antenna_factor(cli, tmp_path):
    plan = plans.write(tmp_path, ("antenna.csv", "AF (dB/m)", '"AF, dBµV/m"'))
    assert max(row["level"] for row in cli("assess", plan, "--json", status=None).json["positions"]) == 38.5


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")])
@pytest.mark.parametrize("worth_pandas", [0, long_table.WORTH_PANDAS])
def test_a_long_export_reads_as_a_short_one(file, monkeypatch, separator, mark, worth_pandas):
    monkeypatch.setattr(long_table, "WORTH_PANDAS", worth_pandas)
    hz, levels = 30e6 + 1e4 * np.arange(20_000), np.random.default_rng(1).normal(20, 5, 20_000).round(3)
    rows = [f"{f:.0f}{separator}{x:.3f}".replace(".", mark) for f, x in zip(hz, levels, strict=True)]
    head = f"Frequency(Hz){separator}Level(dBuV)"
    trace = read_trace(file("\n".join([head, *rows])))
    assert np.array_equal(trace.hz, hz) and np.array_equal(trace.levels, levels)
    frequency = rows[12_345].split(separator)[0]
    for none in ("nan", "inf"):
        rows[12_345] = f"{frequency}{separator}{none}"
        assert np.array_equal(read_trace(file("\n".join([head, *rows]))).levels, np.delete(levels, 12_345))
    for damaged in (f"20{mark}5{mark}5", "2O", "True", "1_0"):
        rows[12_345] = f"{frequency}{separator}{damaged}"
        with pytest.raises(InputError, match="line 12347"):
            read_trace(file("\n".join([head, *rows])))
