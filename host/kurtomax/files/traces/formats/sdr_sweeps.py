"""rtl_power and hackrf_sweep: a row for each hop, of date, time, low Hz, high Hz, step, samples and levels."""

import re

import numpy as np

from kurtomax.files.traces.formats import Text, highest
from kurtomax.files.traces.trace import Curve

NAME = "rtl_power or hackrf_sweep"
# A spreadsheet may have written the date in any way.
_ROW = re.compile(r"(?m)^[\w /.-]{5,20}([,;\t]) *\d\d?:\d\d[\d:.]*(\1 *[\d.eE+]+){4}\1")


def read(file: Text) -> list[Curve]:
    found = _ROW.search(file.head[:1000])
    if not found:
        return []
    hz, levels = [], []
    lines: list[int] = []
    for index in range(next(i for i, line in enumerate(file.lines) if found[0] in line), len(file.lines)):
        if cells := file.lines[index].rstrip(f" {found[1]}").split(found[1])[2:]:
            low, high, step, _, *values = file.numbers(index, [*cells, "", "", ""][: max(4, len(cells))])
            # rtl_power writes a hop's last bin twice.
            if step > 0 and len(values) > max(1, round((high - low) / step)) and values[-1] == values[-2]:
                values.pop()
            if not (step > 0 and abs((high - low) / step - len(values)) < 1.5):
                if not lines:
                    return []  # some other table that begins with a date and a time
                raise file.error(index, "this row does not have a level for each of its bins; is it cut short?")
            hz.append(low + step * np.arange(len(values)))
            levels.append(values)
            lines.append(index + 1)
    frequencies, top = highest(np.concatenate(hz), np.concatenate(levels))
    return [Curve("highest of the sweeps", frequencies, top, lines, notes=("an SDR's levels are not calibrated",))]
