"""The CSV export of Tektronix RSA analysers and SignalVu: sections in brackets, the last of them a [Trace] each."""

import re
from itertools import pairwise

import numpy as np

from kurtomax.files.traces import stated
from kurtomax.files.traces.formats import Text, level_unit
from kurtomax.files.traces.trace import Curve
from kurtomax.uncertainty.laws import Floats

NAME = "Tektronix RSA export"
DECLARES_ITS_ROWS = True
Settings = dict[str, list[str]]


def read(file: Text) -> list[Curve]:
    found = re.search(r"(?m)^\[Traces\].*\n+\[Trace\].*\n+.*\n+NumberPoints([,;\t]) ?\d", file.head)
    if not found:
        return []
    starts = [i for i, line in enumerate(file.lines) if line.startswith("[")]
    shared: Settings = {}
    own: dict[str, Settings] = {}
    curves = []
    for start, end in pairwise([*starts, len(file.lines)]):
        first = next((i for i in range(start + 2, end) if re.match(r"[-+.\d]", file.lines[i])), end)
        lines = [[cell.strip() for cell in line.split(found[1])] for line in file.lines[start + 1 : first] if line]
        settings = {key: cells for key, *cells in lines}
        if file.lines[start].startswith("[Trace]") and lines:
            name, _, unit = [*lines[0], "", ""][:3]
            curves.append(_curve(file, name, unit, shared | own.get(name, {}) | settings, first, found[1]))
        elif file.lines[start].startswith("[Trace Parameters]") and lines:
            own[lines[0][0]] = settings
            shared |= {key: cells for key, cells in settings.items() if key.startswith("Video")}
        elif "Marker" not in file.lines[start]:
            shared |= settings
    return curves


def _curve(file: Text, name: str, unit: str, settings: Settings, first: int, separator: str) -> Curve:
    def text(*keys: str) -> str:
        return next((cell for key in keys for cell in settings.get(key, ())[:1]), "")

    count = int(text("NumberPoints")) if text("NumberPoints").isdecimal() else 0
    hz, levels = _columns(file, file.block(first, count, separator), settings, first)
    filtered = text("Video Bandwidth Enable").casefold() == "true"
    return Curve(
        name,
        hz,
        levels,
        range(first + 1, first + count + 1),
        level_unit(unit),
        stated.of_keys((key, cells) for key, cells in reversed(settings.items()) if filtered or "Video" not in key),
    )


def _columns(file: Text, rows: Floats, settings: Settings, first: int) -> tuple[Floats, Floats]:
    """With XUnits the frequency comes first. With XStart and XStop it comes second, or not at all."""
    if "XUnits" in settings and rows.shape[1] > 1:
        return file.hertz(rows[:, 0], "".join(settings["XUnits"][:1])), rows[:, 1]
    start, stop = (settings.get(key, []) for key in ("XStart", "XStop"))
    if len(start) < 2 or len(stop) < 2:
        raise file.error(first, "the trace has neither XUnits, nor XStart and XStop")
    ends = file.numbers(first, [start[0], stop[0]])
    if rows.shape[1] == 1:
        return file.hertz(np.linspace(ends[0], ends[1], len(rows)), start[1]), rows[:, 0]
    axis = int(np.abs(rows[-1, :2] - ends[1]).argmin())
    return file.hertz(rows[:, axis], start[1]), rows[:, 1 - axis]
