"""The exports here are made up, after the forms that instruments write."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import InputError, read_trace

HZ = [30e6, 100e6, 170e6, 240e6, 310e6, 380e6]
LEVELS = [21.5, 35.25, 18.0, 27.75, 24.5, 19.25]


def rows(form, scale=1):
    return "".join(
        form.format(f=f / scale, x=x, y=x - 5, i=i) + "\n" for i, (f, x) in enumerate(zip(HZ, LEVELS, strict=True))
    )


FORMS = {
    "bare": (rows("{f:.0f} {x}"), None),
    "tinysa": (rows("{f:.0f}, {x:e}"), None),
    "tinysa scan": ("ch> scan 30M 380M 6 3\n" + rows("{f:.0f} {x:e} 0.000000 ") + "ch> ", None),
    "block prefix": (
        ("#3120Type;X;\nDetector;AVERAGE;\nx-Unit;Hz;\ny-Unit;dBµV;\nValues;6;\n" + rows("{f};{x};")).replace(
            "\n", "\r\r\n"
        ),
        "dBuV",
    ),
    "decimal commas": ("sep=;\nFrequenz [MHz];Pegel [dBµV/m]\n" + rows("{f:E};{x:E}", 1e6).replace(".", ","), "dBuV/m"),
    "spaces and commas": (rows("{f:.1f}  {x}").replace(".", ","), None),
    "thousands": ("f\tlevel (dBm)\n" + rows("{f:,.0f}\t{x}"), "dBm"),
    "level first": ("Trace 1,,dBuVPerMeter,-1,-1\nNumberPoints,6\n" + rows("{x},{f:.0f}"), "dBuV/m"),
    "levels only": ("Trace 1,,dBm\nXStart,30,MHz\nXStop,380,MHz\n" + rows("{x}"), "dBm"),
    "units in cells": (rows("{f:g} MHz,{x} dBm", 1e6), "dBm"),
    "units beside cells": (rows("{f:g},kHz,{x},dBmV", 1e3), "dBmV"),
    "units row": ("No.,Frequency,Level,Limit\n,GHz,dB(uV),dB(uV)\n" + rows("{i},{f:g},{x},40", 1e9), "dBuV"),
    "unused traces": ("Y Axis Units,dBm\nDATA\n" + rows("{f:.0f},-893.01,---,{x},-2147.48"), "dBm"),
    "pairs": ("Freq(Hz),Trace A(dBm),Freq(Hz),Trace B(dBm)\n" + rows("{f:.0f},{x},{f:.0f},{y}"), "dBm"),
    "default unit": (
        "Default Unit:dBm\0\nRef\0,106dBuV\0\nTrace Data:(Unit:dBuV)\0\nFrequency(Hz)\0,Trace1\0\n"
        + rows("{f}\0,{x}\0,\0"),
        "dBuV",
    ),
    "results above": (
        "Peak list\nFreq (MHz),Level (dBuV)\n"
        + rows("{f:g},99", 1e6)
        + "\nFreq (Hz),Amplitude (dBm)\n"
        + rows("{f:.0f},{x}"),
        "dBm",
    ),
    "listed headings": (
        "! DATA Freq,SA Max Hold\n! FREQ UNIT MHz\n! DATA UNIT dBm\nBEGIN\n" + rows("{f:g},{x}", 1e6) + "END",
        "dBm",
    ),
    "named columns": (
        "Name=\tFrequency\tMaxPeak\nUnit=\tMHz\tdBµV/m\n[TableValues]\n" + rows("{f:E}\t{x:E}", 1e6),
        "dBuV/m",
    ),
    "unsorted": ("".join(sorted(rows("{f:.0f},{x}").splitlines(True))), None),
    "a comment inside": (rows("{f:.0f},{x}").replace("240", "# range 2\n240"), None),
    "a label first": (rows("Trace1;{f:.0f};{x}"), None),
    "a total below": ("Hz,dBuV\n" + rows("{f:.0f},{x}") + "Total,146.25\n", "dBuV"),
}


def test_real_exports(real_exports):
    with (real_exports / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        for row in csv.DictReader(manifest, delimiter="\t"):
            trace = read_trace(real_exports / row["file"])
            top = trace.levels.argmax()
            unit = None if "not stated" in row["units"] else row["units"].split("; ")[1]
            assert (trace.hz.size, trace.unit) == (int(row["points"]), unit), row["file"]
            assert (trace.levels[top], trace.hz[top]) == pytest.approx(
                (float(row["max_level"]), float(row["max_at_Hz"]))
            )
            assert {float(row["first_Hz"]), float(row["last_Hz"])} <= set(trace.hz)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_forms(file, form, encoding):
    text, unit = FORMS[form]
    trace = read_trace(file(text, encoding=encoding))
    assert (trace.hz.tolist(), trace.levels.tolist(), trace.unit, trace.guessed) == (HZ, LEVELS, unit, False)


def test_picking_a_trace(file):
    side_by_side = file("Frequency (Hz),MaxPeak (dBuV),QuasiPeak (dBuV)\n" + rows("{f:.0f},{x},{y}"))
    head = "TRACE {}:\nDetector;{};\ny-Unit;dBuV;\nValues;6;\n"
    stacked = file(
        head.format(1, "MAX PEAK") + rows("{f};{x}") + head.format(2, "QUASI-PEAK") + rows("{f};{y}"), "b.dat"
    )
    for path, name in ((side_by_side, "QuasiPeak"), (stacked, "trace2")):
        assert read_trace(path).detector == "peak"
        for choice in (2, name, "quasi-peak"):
            assert (read_trace(path, choice).levels[0], read_trace(path, choice).detector) == (16.5, "quasi-peak")
        with pytest.raises(InputError, match="no trace 3"):
            read_trace(path, 3)


def test_a_frequency_unit_is_never_guessed_silently(file):
    path = file(rows("{f:g},{x}", 1e6))
    assert (read_trace(path).hz[0], read_trace(path).guessed) == (30e6, True)
    assert (read_trace(path, frequency_unit="khz").hz[0], read_trace(path, frequency_unit="khz").guessed) == (
        30e3,
        False,
    )


def test_points_with_no_value_are_left_out(file):
    trace = read_trace(file(rows("{f:.0f},{x}").replace("35.25", "---").replace("18.0", "9.91e37")))
    assert (trace.hz.size, trace.notes) == (4, ("2 points have no value, and were left out",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Values;801;\n" + rows("{f};{x}"), "6 of 801 points"),
        (rows("{f:.0f},{x}").replace("18.0", "1B.0x,"), "line 3"),
        (rows("{f:.0f},{x}").replace("170000000", "oops"), "line 3"),
        (rows("{f:g},{x}", 1e3), "no frequency unit"),
        ("X Axis Units,s\nDATA\n" + rows("{f:g},{x}", 1e9), "x axis is in s"),
        (rows("{f:.0f},-893.01"), "no levels"),
        ("Frequency,Level\n" + rows("{f:.0f},{x}").replace(".", ","), "decimal comma"),
        ("Frequency (Hz),Level\n#REF!,1.5\n" + rows("{f:.0f},{x}"), "line 2"),
        ("just\nwords\n", "no block"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_trace(file(text))


@given(
    st.sampled_from(list(FORMS)), st.integers(0, 250), st.text('0123456789,;. \n-"eMHz', max_size=4), st.integers(0, 20)
)
def test_any_damage_is_read_or_refused(tmp_path_factory, form, place, junk, cut):
    text = FORMS[form][0]
    path = tmp_path_factory.mktemp("damage") / "t.csv"
    path.write_bytes((text[:place] + junk + text[place + cut :]).encode())
    try:
        trace = read_trace(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert trace.hz.size == trace.levels.size > 0 and sorted(trace.hz) == trace.hz.tolist()
