"""What a column of an export holds, as its heading and its cells show it. Its place in the table says nothing."""

import re
from collections import Counter
from enum import Enum, auto

from kurtomax.emi import units
from kurtomax.emi.headings import is_a_term, may_label_levels, subject
from kurtomax.files.cells import is_blank, normal
from kurtomax.files.table import split_unit
from kurtomax.files.traces import stated
from kurtomax.files.traces.header import FREQUENCY_HEADING, heading_unit


class Role(Enum):
    """Which of several levels is the raw one or the minimum is told by `emi.headings`, for every format alike."""

    FREQUENCY = auto()
    LEVEL = auto()  # or a correction, in a table of those
    SETTING = auto()  # of each row, such as its detector
    LIMIT = auto()  # or a margin
    SET_UP = auto()  # such as the antenna's height
    INDEX = auto()
    UNKNOWN = auto()


# These may have a level's unit.
_LIMIT = re.compile(
    r"(?i)limit(?!er)|\blim\b|grenzwert|предел|\bspec\b|threshold|\b(ref(erence)?|overload)\W*level|margin|delta|uncert"
)
_SET_UP = re.compile(
    r"(?i)phase|angle|azimuth|height|\btime|\bdate|bandwidth|\b[rv]bw|index|^(no|nr|n|#|point|row|id)\W*$"
    r"|^marker\W*(trace|no|nr|number)\W*$"
)
_INDEX = re.compile(r"(?i)^(entry|count(er)?|samples?|bin|sweep|seq\w*|idx|item|step|channel|ch|lfd\W*nr|line)\W*$")
_LEVEL = re.compile(
    r"(?i)level|amp|trace|magn|power|pegel|loss|gain|factor|\baf\b|value|reading|result|\bdb|уровень|hold|write"
)
# Weaker signs. They count only against a column that nothing else shows to hold levels.
_HINTS_AT_THE_SET_UP = re.compile(
    r"(?i)table\b|\btt\b|\bmast\b|tower|\bpos(ition)?\b|\baz\b|azimut|\bdeg|winkel|höhe|\bhg?t\b|tilt|elev"
    r"|\btemp|humid|pressure|speed|\brpm\b|\bsoc\b|^(sub)?range|^band\b|^marker|^number|time"
)
_OTHER_UNIT = re.compile(r"(?i)[cm]?m|ft|[mµun]?s|sec|min|deg\w*|grad|°[cf]?|%|[kmg]?hz|rpm|km/h|db ?\(?s?/m\)?")
LONGEST_SETTING = 24  # characters; a longer cell is a remark, even if it mentions a peak


def of_heading(heading: str) -> Role:
    """A unit outweighs a word: "QP at height 3 m (dBµV/m)" is no height."""
    setting, is_in_decibels = stated.named(heading), _has_a_levels_unit(heading)
    if setting and setting.setting not in ("item", "date", "sweep time", "attenuation"):
        return Role.SETTING
    if _LIMIT.search(heading):
        return Role.LIMIT
    if _SET_UP.search(heading) and not is_in_decibels:
        return Role.SET_UP
    if FREQUENCY_HEADING.search(heading) and not is_in_decibels:
        return Role.FREQUENCY
    if _INDEX.search(heading):
        return Role.INDEX
    return Role.LEVEL if _LEVEL.search(heading) or units.detector(heading) else Role.UNKNOWN


def is_never_a_trace(role: Role) -> bool:
    return role in (Role.SETTING, Role.LIMIT, Role.SET_UP)


def is_surely_no_level(heading: str) -> bool:
    """A heading that only mentions a limit or a height, such as "QP over limit", leaves that open."""
    if _OTHER_UNIT.fullmatch(split_unit(heading)[1]) and not units.detector(heading):
        return True
    words = heading if heading_unit(heading) == "dB" else subject(heading)
    if _has_a_levels_unit(heading):
        return bool(_LIMIT.search(words))
    if (setting := stated.named(heading)) and setting.setting != "item":
        return True
    role = of_heading(words)
    if role in (Role.INDEX, Role.SETTING, Role.LIMIT) or is_a_term(words):
        return True
    return bool(role is Role.SET_UP or _HINTS_AT_THE_SET_UP.search(words)) and not may_label_levels(words)


def setting_in(cells: list[str]) -> str | None:
    """The setting that a column of words gives, whatever its heading: the detector or the polarisation."""
    filled = Counter(cell.strip() for cell in cells if not is_blank(cell))
    for setting in ("detector", "polarisation"):
        giving = Counter({cell: count for cell, count in filled.items() if gives(setting, cell)})
        # A lone V is the volt. A "peak" here and there marks a maximum, and not a detector.
        is_the_volt = set(giving) == {"V"}
        marks_maxima = set(map(units.detector, giving)) == {"peak"} and 2 * giving.total() <= len(cells)
        if 2 * giving.total() > filled.total() and not (is_the_volt or marks_maxima):
            return setting
    return None


def gives(setting: str, cell: str) -> bool:
    cell = normal(cell)
    if setting == "detector":
        return len(cell) <= LONGEST_SETTING and units.detector(cell) is not None
    return cell.rstrip(".").isalpha() and units.polarisation(cell) is not None


def _has_a_levels_unit(heading: str) -> bool:
    """In decibels, as a bare V may mean vertical."""
    unit = units.level_unit(heading_unit(heading))
    return unit in units.LEVELS and not units.is_linear(unit)
