"""The settings that an export states, under their usual names. Each is known, absent, or stated but not understood."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from kurtomax.emi import units
from kurtomax.files.cells import is_blank, is_number, normal
from kurtomax.files.text import tidy

_WIDTH = r"(bw|band ?width|bandbreite)"
# Where a setting has several patterns, the earlier is the surer.
NAMES = {
    "bandwidth": [
        rf"rbw|res(olution|ol)? ?{_WIDTH}( rbw)?",
        r"(actual|act) rbw",
        rf"(if|zf|meas(urement|uring)?|mess|filter|receiver|emi|6 ?db) ?{_WIDTH}|{_WIDTH}",
    ],
    "video bandwidth": [rf"vbw|vid(eo)? ?{_WIDTH}( vbw)?"],
    "detector": [r"(trace |scan )?(detect(or|ion)|detektor|det)s?( ?(type|mode|function|\d))?"],
    "trace mode": [r"trace ?\d? (mode|type)", "function"],
    "dwell": [r"(qpd? )?dwell( ?time)?|(meas(urement|uring)?|hold|integration) ?time|messzeit"],
    "sweep time": [r"sweep ?time|swt", r"(total )?(sweep|scan) ?(time|duration|rate|speed)"],
    "attenuation": [r"((rf|input) )?att(en(uation|enuator)?)?( db)?"],
    "distance": [r"((test|meas(urement|uring)?|antenna) )?dist(ance)?|(mess)?(abstand|entfernung)"],
    "polarisation": [r"((antenna|ant) )?pol(ari[sz]ation|arity|ar)?"],
    "item": [r"(eut|dut|vehicle|fahrzeug|prüfling)( (name|id))?|(test )?item|test object|\w+ under test", "vin"],
    "date": [r"((test|meas(urement)?) )?dat(e|um)( (and )?time)?"],
}
# Keys that may mean something else, each with the value that shows it to be this setting. They count last.
_HINTS = [
    ("bandwidth", r"(?!.*\b(vbw|span|ratio|video|window|shape|max|min)\b).*\b(rbw|res(olution)? ?bw)\b.*", r"\+?\d"),
    ("bandwidth", r"rbw ?/ ?vbw", r"\d[\d.,]* ?[kmg]?hz ?/"),
    ("bandwidth", rf"((cispr|emi|if|[36] ?db) )*({_WIDTH}|filter|resolution)( ([36] ?db|cispr|setting))?", r"\d.*hz"),
    ("trace mode", r"trace ?\d?|mode", r"min\w* ?hold|(trace )?av(g|erage)$"),
    ("dwell", r"time (per|/) ?(point|step)|step time", r"\d"),
    ("sweeps", r"(sweep|scan|(max ?)?hold) ?(count|number)|(number|no) of (sweeps|scans)|sweeps", r"\d"),
    ("hold time", r"max ?hold( (time|duration))?", r"\d[\d.,]* ?(m?s|sec|min)"),
    ("step", r"(scan )?step( ?(size|width))?|schrittweite", r"\d"),
    ("time domain", r"((scan|sweep|step|freq(uency)?) )?(type|mode)", r"time.?domain|td(s|om)?\b"),
    ("distance", r".*\bdistance\b.*", r"\d[\d.,]* ?(m|ft)\b"),
    ("polarisation", r"ant(enna)?( orientation)?", r"(horizontal|vertical)$"),
    ("item", r"(eut|dut|vehicle) (description|model|type)", r"\w"),
]
_HINTED = 9  # their rank
# A bare "Average, On" is left out: in a receiver's header it is the detector.
_AVERAGING = r"((trace|video|sweep) )?averaging( state)?|(trace|video) (average|avg)|(average|avg) state"
_KEY_UNIT = r"(?:[ _]*[\[(/,]? ?(?:in )?(?<![a-z])(?P<unit>[kmg]?hz|[mµu]?s|sec|c?m|ft)\b[\])]?)?"
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "msec": 1e-3, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}
_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01, "ft": 0.3048}
_HERTZ = {"hz": 1.0, "khz": 1e3, "k": 1e3, "mhz": 1e6, "ghz": 1e9}
_NUMBER = re.compile(r"(?i)(?:(?:auto|man(?:ual)?)\W*)?\+?(\d+(?:[.,]\d+)?(e[-+]?\d+)?) ?([a-zµ]*)(?![\d.,]*\d)")
_HIGHEST_MODES = r"(?i)cle?a?r|writ|max|peak ?hold|view|normal|live|actual|active|blank|freeze|off"
# A key, and a colon, an equals sign or a number after it, anywhere in a cell.
_INLINE = re.compile(r"(?:^|(?<=[,;|])|(?<= {2}))\W*([^\W\d][^:=,;|]{0,40}?) ?(?:[:=] ?| (?=[+.]?\d))")
_IN_A_SENTENCE = re.compile(r"(?i)(?<![\w/])([rv]bw|detector|dwell|distance|polari[sz]ation) ?(?:[:=] ?| (?=\d))")
_TIME_OF_DAY = re.compile(r"(?<![\d:])(?!0?0:00:)\d\d?:[0-5]\d:[0-5]\d(?![\d:])")
_PER_MHZ = re.compile(r"(?i)(/|per) ?mhz")
_NO_TIME_OF_DAY = re.compile(r"(?i)sweep ?time|dwell|duration|elapsed|\bcal(ib\w*)?\b|firmware|build")


class Stated(NamedTuple):
    """In Hz, seconds and metres. `unread` has each setting that is stated but not understood, with its text."""

    bandwidth: float | None = None
    video_bandwidth: float | None = None
    detector: str | None = None
    mode: str | None = None
    dwell: float | None = None
    sweep_time: float | None = None
    distance: float | None = None
    polarisation: str | None = None
    item: str | None = None
    date: str | None = None
    unread: tuple[tuple[str, str], ...] = ()
    attenuation: float | None = None  # dB
    seconds_per_mhz: float | None = None
    bare_sweep_time: float | None = None  # without its unit, so it took that many seconds at most
    held: bool | None = None  # whether it is a max hold
    sweeps: int = 0
    hold_time: float | None = None
    step: float | None = None
    time_domain: bool = False


class Statement(NamedTuple):
    """`cells` follow the key. `unit` is one that the key gives."""

    setting: str
    rank: int
    unit: str
    cells: Sequence[str]


class _NotUnderstood(ValueError):
    pass


def named(key: str, cells: Sequence[str] = ()) -> Statement | None:
    """If the key is a setting's, such as "Meas. BW [kHz]"."""
    if not (len(key) < 60 and (match := re.fullmatch(rf"\W*(.*?){_KEY_UNIT}[\s:=]*", normal(key).casefold()))):
        return None
    words, unit = " ".join(re.sub(r"[^\w/]+|_", " ", match[1]).split()), match["unit"] or ""
    if cells and re.fullmatch(_AVERAGING, words) and re.match(r"(?i)(on|yes|true|enabled?)\b", cells[0]):
        return Statement("trace mode", -1, "", ["average"])  # it lowers the peaks whatever mode is stated
    for setting, patterns in NAMES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, words):
                return Statement(setting, rank, unit, [normal(cell) for cell in cells])
    for setting, pattern, value in _HINTS if cells else ():
        if re.fullmatch(pattern, words) and re.match(value, " ".join([*cells[:2], unit]).casefold().strip()):
            return Statement(setting, _HINTED, unit, [normal(cell) for cell in cells])
    return None


def in_lines(lines: Iterable[Sequence[str]]) -> Iterator[Statement]:
    """In any cell of a line, or within one. Lines come nearest first, so a row of values comes before its keys."""
    below: Sequence[str] = ()
    for line in lines:
        cells = [cell for cell in line if cell]
        if len(cells) == 1:  # a header may have another separator than its rows
            first, *values = (part.strip() for part in re.split(r"[;\t]|(?<!\d),", cells[0][:500]))
            cells = [first, *filter(None, values)] if values and named(first, values) else cells
        keys = [named(cell) for cell in cells]
        if (
            sum(map(bool, keys)) > max(1, len(cells) / 2)
            and len(below) == len(cells)
            and not any(map(is_number, cells))
        ):
            yield from (key._replace(cells=[value]) for key, value in zip(keys, below, strict=True) if key)
            continue
        if len(cells) == 2 and (last := keys[1]) and not keys[0] and _is_plainly_a_value(last.setting, cells[0]):
            yield last._replace(rank=_HINTED, cells=cells[:1])  # a spreadsheet's columns were swapped
        for i, (cell, key) in enumerate(zip(cells, keys, strict=True)):
            if key:
                yield key._replace(cells=cells[i + 1 :])
            elif not is_number(cell):
                yield from filter(None, [named(cell, cells[i + 1 : i + 3])])
            for match in () if key else (*_INLINE.finditer(cell[:500]), *_IN_A_SENTENCE.finditer(cell[:500])):
                rest = re.split(r"(?<!\d)[,;|]|[,;|](?!\d)| {2}| (?=\w+ ?[:=])", cell[match.end() :])[0].strip()
                yield from filter(None, [named(match[1], [*filter(None, [rest]), *cells[i + 1 :]])])
        below = cells


def read(statements: Iterable[Statement], bare: str = "", trace: tuple[int, int] = (0, 1)) -> Stated:
    """The first statement of each counts. `bare` is the file's own unit of frequency; its times are then seconds.

    `trace` is this one's index and the number of traces, for a line that has a value for each.
    """
    first: dict[str, Statement] = {}
    for statement in sorted(statements, key=lambda each: each.rank):
        if statement.cells and not is_blank(statement.cells[0]):
            first.setdefault(statement.setting, statement)
    if not bare and (video := first.get("video bandwidth")) and re.fullmatch(r"\+?\d{4,}(\.\d*)?", video.cells[0]):
        bare = "Hz"
    found: dict[str, Any] = {}
    unread = []
    for setting, each in first.items():
        if setting in ("detector", "trace mode") and len(each.cells) >= trace[1] > 1:
            each = each._replace(cells=each.cells[trace[0] :]) if _is_for_each(each, trace[1]) else each
        with suppress(_NotUnderstood):
            found |= _of_its_pace(each, bare)
        if setting not in _PARSERS:
            continue
        field, parse = _PARSERS[setting]
        try:
            found[field] = parse(each, bare)
        except _NotUnderstood:
            if setting == "bandwidth" or not re.match(r"(?i)auto", each.cells[0]):
                unread.append((setting, tidy(" ".join([each.cells[0], *filter(str.isalpha, each.cells[1:2])]))[:40]))
    return Stated(**found, unread=tuple(unread))


def _is_plainly_a_value(setting: str, text: str) -> bool:
    words = {"detector": units.detector, "polarisation": units.polarisation}
    return bool(words[setting](text) if setting in words else re.fullmatch(r"\d[\d.,]* ?[a-zA-Zµ]{1,3}", text))


def _is_for_each(statement: Statement, traces: int) -> bool:
    return not any(named(cell) for cell in statement.cells[:traces])


def _quantity(statement: Statement, sizes: dict[str, float], bare: str) -> tuple[float, bool]:
    """The value, and whether it had a unit. A number with an exponent is an instrument's, and so in base units."""
    cells = statement.cells
    cells = cells[1:] if len(cells) > 1 and re.fullmatch(r"(?i)auto|man(ual)?", cells[0]) else cells
    if not (match := _NUMBER.match(cells[0])):
        raise _NotUnderstood
    beside = cells[1].casefold() if len(cells) > 1 else ""
    own = "" if re.fullmatch(r"(?i)auto|man(ual)?", match[3]) else match[3].casefold()
    unit = own or (beside if beside in sizes else "") or statement.unit or bare.casefold()
    is_grouped = re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1])
    value = float(match[1].replace(",", "."))
    if (unit and unit not in sizes) or not 0 < value < 1e12 or (is_grouped and sizes.get(unit, 1) <= 1):
        raise _NotUnderstood
    return value * sizes.get(unit, 1), bool(unit or match[2])


def _bandwidth(statement: Statement, bare: str) -> float:
    hz, has_unit = _quantity(statement, _HERTZ, bare)
    if hz < (1 if has_unit else 1000):  # without its unit, a small number may be kHz
        raise _NotUnderstood
    return hz


def _seconds(statement: Statement, bare: str) -> float:
    seconds, has_unit = _quantity(statement, _SECONDS, "s" if bare else "")
    if not has_unit:
        raise _NotUnderstood
    return seconds


def _of_its_pace(statement: Statement, bare: str) -> dict[str, object]:
    """The fields that tell how long a scan took. One that is not understood is only left unchecked."""
    text = statement.cells[0]
    match statement.setting:
        case "sweep time" if _PER_MHZ.search(" ".join(statement.cells[:2])):
            cells = [_PER_MHZ.sub("", cell).strip() for cell in statement.cells[:2]]
            return {"seconds_per_mhz": _seconds(statement._replace(cells=cells), "")}
        case "sweep time" if not re.search(r"\d[:/-]\d|\d\.\d+\.", text):  # no time of day, and no date
            seconds, has_unit = _quantity(statement, _SECONDS, "s" if bare else "")
            return {"sweep_time" if has_unit else "bare_sweep_time": seconds}
        case "trace mode" if units.MAX_HOLD.search(text) or re.search(r"(?i)peak ?hold|^maxh$", text):
            return {"held": True}
        case "trace mode" if re.search(r"(?i)cle?a?r|writ|normal|live", text):
            return {"held": False}
        case "sweeps" if re.fullmatch(r"\d{1,9}(\.0*)?", text):
            return {"sweeps": int(float(text))}
        case "hold time":
            return {"hold_time": _seconds(statement, "")}
        case "step":
            return {"step": _bandwidth(statement, bare)}
        case "time domain":
            return {"time_domain": True}
    return {}


def _metres(statement: Statement, bare: str) -> float:
    return _quantity(statement, _METRES, "")[0]


def _attenuation(statement: Statement, bare: str) -> float | None:
    """It is only reported, as a receiver's levels allow for it."""
    found = _NUMBER.match(statement.cells[0])
    return float(found[1].replace(",", ".")) if found and found[3].casefold() in ("", "db") else None


def _mode(statement: Statement, bare: str) -> str | None:
    text = statement.cells[0]
    mode = units.trace_mode("", text)
    if not (mode or statement.rank or re.search(_HIGHEST_MODES, text)):
        raise _NotUnderstood
    return mode


def _polarisation(statement: Statement, bare: str) -> str | None:
    """A max hold over both says nothing against either."""
    text = statement.cells[0]
    if re.fullmatch(r"(?i)both|h\w*\.? ?(\+|/|&|and) ?v\w*\.?|v\w*\.? ?(\+|/|&|and) ?h\w*\.?", text):
        return None
    if not (found := units.polarisation(text)):
        raise _NotUnderstood
    return found


_PARSERS: dict[str, tuple[str, Callable[[Statement, str], object]]] = {
    "bandwidth": ("bandwidth", _bandwidth),
    "video bandwidth": ("video_bandwidth", _bandwidth),
    "detector": ("detector", lambda statement, _: units.stated_detector(statement.cells[0])),
    "trace mode": ("mode", _mode),
    "dwell": ("dwell", _seconds),
    "attenuation": ("attenuation", _attenuation),
    "distance": ("distance", _metres),
    "polarisation": ("polarisation", _polarisation),
    "item": ("item", lambda statement, _: tidy(statement.cells[0])[:200]),
    "date": ("date", lambda statement, _: tidy(statement.cells[0])[:40]),
}


def of_keys(settings: Iterable[tuple[str, Sequence[str]]], bare: str = "Hz") -> Stated:
    """For a format that has a line for each setting."""
    return read(filter(None, (named(key, cells) for key, cells in settings)), bare)


def clock(text: str) -> str:
    """The times of day near a file's start, to the second. They tell a copy from a reading that was taken again."""
    lines = (line for line in text[:20_000].splitlines() if not _NO_TIME_OF_DAY.search(line))
    return " ".join([time.zfill(8) for line in lines for time in _TIME_OF_DAY.findall(line)][:50])
