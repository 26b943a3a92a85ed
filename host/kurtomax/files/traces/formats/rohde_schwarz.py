"""The ASCII export of Rohde & Schwarz receivers and analysers: lines of `key;value;unit`, and then each trace."""

import re
from dataclasses import replace

import numpy as np

from kurtomax.emi import units
from kurtomax.files.traces import stated
from kurtomax.files.traces.formats import Text, highest, level_unit, setting_in_hertz
from kurtomax.files.traces.trace import Curve, ScanRange
from kurtomax.uncertainty.laws import Floats

NAME = "Rohde & Schwarz ASCII export"
DECLARES_ITS_ROWS = True
MOST_TRACES = 6


def read(file: Text) -> list[Curve]:
    if not (separator := _separator(file)):
        return []
    curves, ranges, name, index = [], [], "", 0
    settings: dict[str, list[str]] = {}
    while index < len(file.lines):
        key, *cells = (cell.strip() for cell in file.lines[index].split(separator))
        index += 1
        if re.match(r"(?i)trace\b(?! mode)", key):
            name = " ".join([key.rstrip(":"), *cells[:1]]).strip()
            if "FINAL" in name.upper():  # finals share neither with the scan
                settings = {key: cells for key, cells in settings.items() if key not in ("detector", "meas time")}
        settings.pop(key.casefold(), None)  # so that the latest comes last
        settings[key.casefold()] = cells
        if key.casefold() == "rbw":
            start, stop, bandwidth = (setting_in_hertz(settings.get(each, ())) for each in ("start", "stop", "rbw"))
            ranges += [ScanRange(start or 0, stop, bandwidth)] if stop and bandwidth else []
        if key.casefold() in ("rbw", "meas time") and ranges and not name:
            pace = stated.of_keys((each, settings.get(each, [])) for each in ("meas time", "step"))
            ranges[-1] = ranges[-1]._replace(dwell=pace.dwell, step=pace.step)
        if key == "Values" and cells and cells[0].isdecimal() and int(cells[0]):
            starts = _frames(file, separator, index, count := int(cells[0]))
            blocks = {start: file.block(start, count, separator) for start in starts}
            frames = [_curve(file, name, settings, tuple(ranges), start, rows) for start, rows in blocks.items()]
            curves.append(_highest_of(frames) if frames[1:] else frames[0])
            index = starts[-1] + count
    return curves


def _separator(file: Text) -> str:
    """Empty for another format. The receiver writes semicolons, but a spreadsheet may save others, under a title."""
    if re.match(r"(#\d+)?Type;", file.head):  # fetched over the bus, it keeps its block header
        return ";"
    found = re.search(r"(?im)^Type *([;,\t]).*\n+Version *\1", file.head[:1000])
    has_quoted_commas = found and found[1] == "," and re.search(r'"[-+]?\d+,\d', file.text)
    return found[1] if found and not has_quoted_commas else ""


def _frames(file: Text, separator: str, index: int, count: int) -> list[int]:
    """The lines on which a trace's rows begin. A spectrogram has them once for each frame, under its time."""
    declared = re.match(rf"Frames{separator} *(\d{{1,9}})", "".join(file.lines[index : index + 1]))
    if not declared:
        return [index]
    starts: list[int] = []
    while len(starts) < max(1, int(declared[1])):
        while index < len(file.lines) and re.match(rf"(Frames?|Timestamp){separator}", file.lines[index]):
            index += 1
        if index + count > len(file.lines):
            problem = f"the data ends after {len(starts)} of {declared[1]} frames; is the file cut short?"
            raise file.error(len(file.lines) - 1, problem)
        starts.append(index)
        index += count
    return starts


def _highest_of(frames: list[Curve]) -> Curve:
    hz, levels = highest(np.concatenate([f.hz for f in frames]), np.concatenate([f.values for f in frames]))
    lines = [line for frame in frames for line in frame.lines]
    note = f"the highest of the spectrogram's {len(frames)} frames was taken at each frequency"
    return replace(frames[0], hz=hz, values=levels, lines=lines, notes=(note,))


def _lists_peaks(rows: Floats) -> bool:
    """As a search for spurious emissions does: a range's number, start, stop and bandwidth, then a peak within it."""
    return rows.shape[1] > 5 and bool(((rows[:, 1] <= rows[:, 4]) & (rows[:, 4] <= rows[:, 2])).all())


def _curve(
    file: Text, name: str, settings: dict[str, list[str]], ranges: tuple[ScanRange, ...], first: int, rows: Floats
) -> Curve:
    def text(key: str) -> str:
        return next(iter(settings.get(key, ())), "")

    if rows.shape[1] < 2:
        raise file.error(first, "this line is not a frequency and a level")
    transducer, are_finals = text("transducer"), "FINAL" in name.upper()
    are_peaks = _lists_peaks(rows)
    if are_peaks:
        ranges = tuple(dict.fromkeys(ScanRange(*row) for row in rows[:, 1:4].tolist()))
        rows = rows[:, 4:]
    elif are_finals and rows.shape[1] > 2 and (rows[:, 0] <= MOST_TRACES).all() and rows[:, 1].min() > MOST_TRACES:
        rows = rows[:, 1:]  # each begins with its trace's number
    own = [
        (key.removeprefix("final "), cells)
        for key, cells in reversed(settings.items())
        if are_finals or "final" not in key
    ]
    known = stated.of_keys(own)
    if are_finals and not known.detector:
        known = known._replace(detector="of the finals")
    # With the auto peak detector, a third column holds each bin's lowest level.
    return Curve(
        name=name,
        hz=file.hertz(rows[:, 0], text("x-unit") or "Hz"),
        values=rows[:, 1],
        lines=range(first + 1, first + len(rows) + 1),
        unit=level_unit(text("y-unit")),
        stated=known,
        ranges=ranges,
        transducer="" if transducer.casefold().strip("- ") in ("off", "none") else transducer.strip("- "),
        overloaded=text("overload").casefold() in ("yes", "true", "1"),
        frequency_unit=units.frequency_unit(text("x-unit")) or "Hz",
        section=name if are_finals else "",
        automatic=are_finals or are_peaks,
    )
