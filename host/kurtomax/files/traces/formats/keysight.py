"""The trace export of Keysight X-Series analysers: a line for each setting, with a value for each trace, then DATA."""

import re

from kurtomax.emi import units
from kurtomax.files.cells import is_number
from kurtomax.files.traces import stated
from kurtomax.files.traces.formats import Text, level_unit
from kurtomax.files.traces.trace import Curve

NAME = "Keysight X-Series export"
DECLARES_ITS_ROWS = True


def read(file: Text) -> list[Curve]:
    if not (re.match(r"(All)?Trace,*\n", file.head) and re.search(r"(?ms)^Y Axis Units,.*^DATA,*$", file.head)):
        return []
    first = next(i for i, line in enumerate(file.lines) if line.rstrip(",") == "DATA") + 1
    settings = {key: cells for key, *cells in (line.rstrip(",").split(",") for line in file.lines[:first])}
    declared = next(iter(settings.get("Number of Points", ())), "")
    count = int(declared) if declared.isdecimal() else sum(bool(line.strip()) for line in file.lines[first:])
    rows = file.block(first, count, ",")

    def own(key: str, trace: int) -> str:
        cells = settings.get(key) or [""]
        return cells[trace if trace < len(cells) else 0].strip()

    # Under max hold, this counts the sweeps that were held.
    settings["Sweep Count"] = settings.pop("Average Count", [])
    x_unit = own("X Axis Units", 0) or "Hz"
    return [
        Curve(
            own("Trace Name", i) if len(settings.get("Trace Name", ())) > i else "",
            file.hertz(rows[:, 0], x_unit),
            rows[:, i + 1],
            range(first + 1, first + count + 1),
            level_unit(own("Y Axis Units", i)),
            stated.of_keys((key, _with_its_unit(cells, own(key, i))) for key, cells in settings.items()),
            frequency_unit=units.frequency_unit(x_unit) or "Hz",
        )
        for i in range(rows.shape[1] - 1)
    ]


def _with_its_unit(cells: list[str], own: str) -> list[str]:
    return cells if len(cells) == 2 and not is_number(cells[1]) and is_number(cells[0]) else [own]
