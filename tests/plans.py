"""A small test that can be checked by hand.

The limit is 40 dBµV/m from 100 to 400 MHz. The antenna factor runs from 10 dB/m at 100 MHz to 14 at 400, which
in log frequency is 12 at 200. The cable loses 2 dB and the preamplifier gains 20. So a level at 100 MHz becomes
8 dB less, and one at 200 MHz 6 dB less. The budget is one rectangular row with u = 1.
"""

import json

LIMIT = """
title = "Flat"
detector = "quasi-peak"
positions = ["left", "right"]
[distances]
10 = 0
[[range]]
from_mhz = 100
to_mhz = 400
level = 40
"""
PLAN = """
[test]
vehicle = "Test car"
[limit]
file = "limit.toml"
distance = 10
[decision]
rule = "plain"
[method]
repeats = 4
interpolation = "log"
bands_mhz = [100, 200, 400]
frequencies_mhz = [100, 200]
[receiver]
unit = "dBuV"
detector = "quasi-peak"
[[antenna]]
file = "antenna.csv"
[[cable]]
file = "cable.csv"
[[preamplifier]]
db = 20
[[budget]]
file = "budget.csv"
[scans]
left = "left-*.csv"
right = "right-*.csv"
ambient = "ambient-1.csv"
"""
# By position, then band: the receiver's levels.
LEVELS = {
    "ambient": [[30], [30]],
    "left": [[36.2, 39.5, 34.9, 38.1], [37, 37.5, 37.2, 37.1]],
    "right": [[30, 31, 32, 33], [41.2, 44.5, 39.9, 43.1]],
}
FILES = {
    "plan.toml": PLAN,
    "limit.toml": LIMIT,
    "antenna.csv": "Frequency (MHz),AF (dB/m)\n100,10\n400,14\n",
    "cable.csv": "Frequency (MHz),Loss (dB)\n50,2.0\n500,2.0\n",
    "budget.csv": "name,distribution,u\nall,rectangular,1\n",
    **{
        f"{position}-{i + 1}.csv": f"Frequency (MHz),Level (dBuV)\n100,{a}\n200,{b}\n"
        for position, bands in LEVELS.items()
        for i, (a, b) in enumerate(zip(*bands, strict=True))
    },
}
TYPED = [str(x) for bands in LEVELS.values() for band in bands for x in band]


NO_EXPORTS = ("plan.toml", PLAN[PLAN.index("[scans]") :], "")  # an edit, for a test that is only typed


def write(folder, *edits):
    """Each edit is (file, old, new). With old None, the file is replaced or made; with new None too, left out."""
    files = dict(FILES)
    for name, old, new in edits:
        assert old is None or old in files[name]
        files[name] = new if old is None else files[name].replace(old, new)
    for name, text in files.items():
        if text is not None:
            (folder / name).write_bytes(text.encode())
    return folder / "plan.toml"


def sweep(start, stop, level=30, skip=(0, 0), head="Frequency (MHz),Level (dBuV)"):
    """In steps of 1 MHz. Every seventh level is a little lower, as no measured trace is constant."""
    rows = (f"{f},{level - 0.5 * (f % 7 == 5):.1f}\n" for f in range(start, stop + 1) if not skip[0] < f < skip[1])
    return head + "\n" + "".join(rows)


def report(folder, stem="plan"):
    return json.loads((folder / f"{stem}-report.json").read_bytes())
