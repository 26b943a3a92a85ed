"""The .spa file of the Anritsu Spectrum Master: `KEY=value` lines in MHz, and points as `P_0=level , 30 MHz`."""

import re

import numpy as np

from kurtomax.files.traces import stated
from kurtomax.files.traces.formats import Text
from kurtomax.files.traces.trace import Curve

NAME = "Anritsu Spectrum Master"
_SECTION = re.compile(r"(?i)# *Begin (TRACE \w+) (Setup|Data)")
# A spreadsheet that has split the file puts its own separator for the = and before the unit.
_SETTING = re.compile(r"(\w[\w ]*?) *[=,;\t] *(.*?)[,;\s]*")
_POINT = re.compile(r"(\S+?) *(?:[,;] +|[;\t]) *(\S+?)[,;\s]*([kMG]?Hz)")
_TIGHT_POINT = re.compile(r"([^,]+),(\S+?)[,\s]*([kMG]?Hz)")


def read(file: Text) -> list[Curve]:
    if not re.search(r"(?m)^# *Begin TRACE \w+ (Setup|Data)", file.head) and "<ANRITSU>" not in file.head[:100]:
        return []
    settings: dict[str, dict[str, str]] = {}
    points: dict[str, list[tuple[int, float, float]]] = {}
    name = ""
    for index, line in enumerate(line.strip() for line in file.lines):
        if section := _SECTION.match(line):
            name = section[1]
            continue
        key, value = setting.groups() if (setting := _SETTING.fullmatch(line)) else ("", "")
        if line.startswith("P_"):
            if not (point := _POINT.fullmatch(value) or _TIGHT_POINT.fullmatch(value)):
                raise file.error(index, "this point is not a level and a frequency")
            level, frequency = file.numbers(index, point.groups()[:2])
            points.setdefault(name, []).append((index + 1, file.hertz(np.array([frequency]), point[3])[0], level))
        elif key:
            settings.setdefault(name, {}).setdefault(key, value)
    return [_curve(name, rows, settings.get("", {}) | settings.get(name, {})) for name, rows in points.items()]


def _curve(name: str, rows: list[tuple[int, float, float]], settings: dict[str, str]) -> Curve:
    lines, hz, levels = zip(*rows, strict=True)
    # Of its codes, only that 0 is dBm is known. The detector's is left as stated, but not understood.
    is_dbm = re.fullmatch(r"0(\.0*)?", settings.get("UNITS", ""))
    known = stated.of_keys(
        ((key, [settings[key]]) for key in ("RBW", "VBW", "DETECTION", "DATE") if key in settings), "MHz"
    )
    return Curve(name, np.array(hz), np.array(levels), lines, "dBm" if is_dbm else None, known, frequency_unit="MHz")
