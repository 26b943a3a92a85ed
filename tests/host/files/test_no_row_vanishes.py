"""Whatever its format, each row of numbers in an export is used, reported as passed over, or the file is refused."""

import numpy as np
import pytest

from kurtomax.errors import InputError
from kurtomax.files.traces import read_trace

RS = "Type;ESR-7;\nx-Unit;Hz;\ny-Unit;dBuV;\nTRACE 1:\nTrace Mode;CLR/WRITE;\nDetector;MAX PEAK;\nValues;{n};\n"
FINALS = "TRACE 1 FINAL:\nDetector;QUASI PEAK;\nValues;{n};\n"
KEYSIGHT = "Trace\nSwept SA\nA.19.55,N9020A\nNumber of Points,{n}\nX Axis Units,Hz\nY Axis Units,dBuV\nDATA\n"
ANRITSU = "<ANRITSU>\nMODEL=MS2712E\n# Begin TRACE A Setup\nRBW=0.1\n# Begin TRACE A Data\n"
# The head of a first block of rows, that of a second, and a row.
LAYOUTS = {
    "plain": ("Frequency (Hz),Level (dBuV)\n", "\nMarkers\nFrequency (Hz),Level (dBuV)\n", "{hz},{level}"),
    "plain finals": ("Frequency (Hz),Peak (dBuV)\n", "\nFrequency (Hz),QP (dBuV)\n", "{hz},{level}"),
    "commented out": ("Frequency (Hz),Level (dBuV)\n", "# ", "{hz},{level}"),
    "block header": ("#9{size:09}", "", "{hz},{level}"),
    "Rohde & Schwarz finals": (RS, FINALS, "{hz};{level};"),
    "Rohde & Schwarz, other": (RS, "Peak List:\n", "{hz};{level};"),
    "Keysight": (KEYSIGHT, "Markers\n", "{hz},{level}"),
    "Touchstone": ("# Hz S DB R 50\n", "", "{hz} -30 0 {level} 0 {level} 0 -30 0"),
    "Anritsu": (ANRITSU, "# Data Done\n# Begin TRACE B Data\n", "P_{i}={level} , {mhz} MHz"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(8))
def test_every_level_is_in_some_trace(tmp_path, layout, seed):
    rng = np.random.default_rng(seed)
    *heads, row = LAYOUTS[layout]
    text, written = "", []
    for head, n in zip(heads, (rng.integers(8, 60), rng.integers(1, 5)), strict=True):
        hz = np.sort(rng.choice(np.arange(30, 1000), n, replace=False)) * 1_000_000 + 1000 * bool(written)
        levels = rng.uniform(-20, -1, n).round(3).tolist()
        rows = "".join(row.format(i=i, hz=hz[i], mhz=hz[i] / 1e6, level=levels[i]) + "\n" for i in range(n))
        text += head.format(n=n, size=len(rows)) + rows
        written += levels
    path = tmp_path / ("export.s2p" if layout == "Touchstone" else "export.csv")
    path.write_text(text)
    trace = read_trace(path)
    found = np.concatenate([each.levels for each in (trace, *trace.others, *trace.passed_over)])
    assert set(written) <= set(found.round(3).tolist())


def test_noise_parameters_are_no_transmission(tmp_path):
    rows = "".join(f"{f} -30 0 20 0 -40 0 -30 0\n" for f in (100, 200))
    (tmp_path / "amplifier.s2p").write_text(f"# MHz S DB R 50\n{rows}100 1.5 0.3 40 0.2\n")
    trace = read_trace(tmp_path / "amplifier.s2p")
    assert trace.levels.tolist() == [20, 20] and "noise" in " ".join(trace.notes)


def test_a_section_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "scan.dat").write_text(RS.format(n=2) + "30e6;20;\n31e6;21;\n" + FINALS.format(n=2) + "30e6;19;\n")
    with pytest.raises(InputError, match="1 of 2"):
        read_trace(tmp_path / "scan.dat")
