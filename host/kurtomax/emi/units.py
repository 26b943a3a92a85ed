"""Units of frequency and level, and detectors, under the names that instruments give them."""

import re

import numpy as np

from kurtomax.uncertainty.laws import Floats
from ukurtomax.sources import DBM_TO_DBUV

FREQUENCY = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
# What to add to a level in decibels to reach dBµV, at 50 Ω.
_DECIBELS = {"dBuV": 0.0, "dBmV": 60.0, "dBV": 120.0, "dBm": DBM_TO_DBUV, "dBW": DBM_TO_DBUV + 30}
# For linear units: the factor of the logarithm, and the dBµV of one unit.
_LINEAR = {
    "uV": (20, 0.0),
    "mV": (20, 60.0),
    "V": (20, 120.0),
    "mW": (10, DBM_TO_DBUV),
    "W": (10, DBM_TO_DBUV + 30),
}
_VOLTAGES = ("dBuV", "dBmV", "dBV", "uV", "mV", "V")
LEVELS = (*_DECIBELS, *_LINEAR, *(f"{unit}/m" for unit in _VOLTAGES), "dBuA/m")
MOST_DECIBELS = 400  # no level reaches this, of either sign
CORRECTIONS = ("dB", "dB/m", "dBS/m")
# The units that a limit may have, each with the unit of the antenna factor that leads to it from dBµV.
ANTENNA_FACTORS = {"dBuV/m": "dB/m", "dBuA/m": "dBS/m", "dBuV": None}

MAX_HOLD = re.compile(r"(?i)max\w*\W?hold")

# A detector later in this list never reads lower than an earlier one.
DETECTORS = ("average", "quasi-peak", "peak")
# Detectors that no limit has, with the limits that they never read higher than.
_BELOW = {"negative peak": DETECTORS, "rms": ("quasi-peak", "peak"), "sample": ("peak",)}
_DETECTOR_NAMES = (
    ("negative peak", r"(neg\w*|min\w*|^-)\W?(peak|pk)|negative"),
    ("quasi-peak", r"quasi\W?(peak|pk)|q\W?peak|\bqpk?d?\b|cispr ?qpk?"),
    ("rms", r"\brms\b"),
    ("average", r"av(era)?g|\bc?av\b|\baver\b"),
    ("peak", r"peak|pk\b|\bpos(itive)?\b"),
    ("sample", r"\bsamp"),
)


def frequency_unit(text: str) -> str | None:
    key = text.strip().casefold()
    return next((unit for unit in FREQUENCY if unit.casefold() == key), None)


def level_unit(text: str) -> str | None:
    """The plain spelling of a level's or a correction's unit. One in dB that is unknown here stays as written."""
    key = re.sub(r"[\s()\[\]]", "", text).casefold().replace("μ", "u").replace("µ", "u").replace("micro", "u")
    # Only µ is outside ASCII, so whatever a wrong code page has made of it is µ. A Cyrillic м alone is milli.
    key = re.sub(r"^db(?!м[va])(?:[^\x00-\x7f]{1,2}[gu]?|\?{1,2})(?=[va])", "dbu", key)
    key = re.sub(r"1/(ohm|ω)\W?m$", "s/m", key)
    key = re.sub(r"permet(er|re)|(?<=v)_?m$|(?<=ua)_?m$|1/m|m\^?-1", "/m", key).replace("//", "/")
    key = re.sub(r"volts?", "v", re.sub(r"watts?", "w", key))
    known = next((unit for unit in (*LEVELS, *CORRECTIONS) if unit.casefold() == key), None)
    return known or (text.strip() if re.fullmatch(r"db\S{1,10}", key) else None)


def quantity(unit: str) -> str:
    """The limit's unit that one of LEVELS converts to without an antenna."""
    return "dBuV/m" if unit.endswith("V/m") else "dBuA/m" if unit.endswith("A/m") else "dBuV"


def pretty(unit: str) -> str:
    return unit.replace("u", "µ")


def is_linear(unit: str | None) -> bool:
    return (unit or "").removesuffix("/m") in _LINEAR


def to_dbuv(levels: Floats, unit: str) -> Floats:
    """Levels in one of LEVELS, in the unit of its `quantity`."""
    if unit == quantity(unit):
        return levels
    unit = unit.removesuffix("/m")
    if unit in _DECIBELS:
        return levels + _DECIBELS[unit]
    factor, offset = _LINEAR[unit]
    return np.asarray(factor * np.log10(np.where(levels > 0, levels, np.nan)) + offset)


def detector(text: str) -> str | None:
    key = text.casefold().replace("_", " ")
    return next((name for name, pattern in _DETECTOR_NAMES if re.search(pattern, key)), None)


def stated_detector(text: str) -> str | None:
    """A setting that is not understood stays as it is written, so that it is never taken for the limit's."""
    is_blank = re.fullmatch(r"(?i)[-\s?]*|n/?a|none", text)
    return detector(text) or (None if is_blank else text.strip()[:40])


def polarisation(text: str) -> str | None:
    """Of a header's value or a position's name."""
    patterns = {"horizontal": r"h|hor(iz(ontal)?)?", "vertical": r"v|ver(t(i[ck]al)?)?"}
    words = re.findall(r"[^\W\d_]+", text.casefold())
    found = [name for name, pattern in patterns.items() if any(re.fullmatch(pattern, word) for word in words)]
    return found[0] if len(found) == 1 else None


def is_detector(name: str | None) -> bool:
    return name in DETECTORS or name in _BELOW


def reads_no_lower(detector: str, than: str) -> bool:
    return detector in DETECTORS[DETECTORS.index(than) :]


def reads_no_higher(detector: str, than: str) -> bool:
    return detector in DETECTORS[: DETECTORS.index(than) + 1] or than in _BELOW.get(detector, ())


def trace_mode(heading: str, setting: str) -> str | None:
    """The two modes that hide peaks. In a heading, "average" is taken for the detector."""
    # After a number or in brackets, "min" is the minute.
    lowest = re.search(r"(?i)(?<![\d(\[/])(?<!\d )\bmin(imum)?\b", heading.replace("_", " "))
    is_the_lowest = lowest and not re.search(r"(?i)max|min\w*\W*(peak|pk)", heading)
    if is_the_lowest or re.search(r"(?i)\bmin\w*\W?hold|(?<=-)minhold", f"{heading} {setting}"):
        return "min hold"
    return "average" if re.search(r"(?i)av(er|g)", setting) else None


def whole_millihertz(hz: Floats) -> Floats:
    """0.034 GHz must land on a band's edge, not a hair under it."""
    return np.round(hz, 3)


def megahertz(hz: float) -> str:
    return f"{hz / 1e6:.{3 if hz >= 1e6 else 6}f}".rstrip("0").rstrip(".")
