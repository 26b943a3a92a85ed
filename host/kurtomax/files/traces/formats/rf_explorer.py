"""RF Explorer's cumulative CSV: a heading with each frequency in MHz, and then a row for each sweep."""

import numpy as np

from kurtomax.files.traces.formats import Text
from kurtomax.files.traces.trace import Curve

NAME = "RF Explorer cumulative CSV"
_LABELS = ("Sweep", "Date", "Time", "Milliseconds")


def read(file: Text) -> list[Curve]:
    if "RF Explorer CSV data file" not in file.head[:1000]:
        return []
    heading = next((i for i, line in enumerate(file.lines[:20]) if line.lstrip().startswith(_LABELS[0])), None)
    if heading is None:
        return []
    separator = file.lines[heading].lstrip()[len(_LABELS[0]) :].lstrip(" ")[:1] or ","
    lines = [i for i in range(heading, len(file.lines)) if file.lines[i].strip()]
    mhz, *sweeps = (
        file.numbers(i, file.lines[i].rstrip(f" {separator}").split(separator)[len(_LABELS) :]) for i in lines
    )
    for index, sweep in zip(lines[1:], sweeps, strict=True):
        if not file.lines[index].lstrip()[0].isdigit():
            raise file.error(index, "this row is no numbered sweep; delete it")
        if len(sweep) != len(mhz):
            raise file.error(index, f"this sweep has {len(sweep)} levels for {len(mhz)} frequencies")
    if not (sweeps and mhz):
        raise file.error(heading, "there are no sweeps under this heading")
    numbers = [i + 1 for i in lines[1:]]
    return [
        Curve(
            "highest of the sweeps",
            file.hertz(np.array(mhz), "MHz"),
            np.fmax.reduce(sweeps),
            numbers,
            frequency_unit="MHz",
        )
    ]
