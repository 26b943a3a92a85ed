"""The syntax of SCPI: headers, chains of commands and arguments.

Sources: the chapters on the structure of device messages in the R&S ESU and ESCI operating manuals.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

ERRORS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -141: "Invalid character data",
    -200: "Execution error",
    -213: "Init ignored",
    -220: "Parameter error",
    -221: "Settings conflict",
    -222: "Data out of range",
}
_UNITS = {
    "": {},
    "Hz": {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9},
    "s": {"S": 1.0, "KS": 1e3, "MS": 1e-3, "US": 1e-6, "NS": 1e-9},
    "dB": {"DB": 1.0},
    "ohm": {"OHM": 1.0},
}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?)\s*([A-Z]*)")
_COMMAND = re.compile(r"""(?:[^;'"]|'[^']*'|"[^"]*"|['"])+""")


class Refused(Exception):
    """A command that is not carried out, with its code in ERRORS."""

    def __init__(self, code: int) -> None:
        self.code = code


def short(keyword: str) -> str:
    return re.sub("[a-z]", "", keyword)


def quantity(argument: str) -> tuple[float, str]:
    """A number and its unit, which may be empty."""
    if not (match := _NUMBER.fullmatch(argument.upper())):
        raise Refused(-104)
    return float(match[1]), match[2]


@dataclass(frozen=True)
class Number:
    """What happens outside `low` to `high` depends on the family."""

    low: float
    high: float
    unit: str = ""
    whole: bool = False

    def __call__(self, argument: str) -> float:
        if argument.upper() in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return self.low if argument.upper().startswith("MIN") else self.high
        value, unit = quantity(argument)
        if unit and unit not in _UNITS[self.unit]:
            raise Refused(-131)
        return value * _UNITS[self.unit].get(unit, 1.0)


class Words:
    """One of the keywords, kept in its short form. `CISPr=PULS` is a keyword that is kept and answered as another."""

    def __init__(self, keywords: str) -> None:
        self.forms: dict[str, str] = {}
        for entry in keywords.split():
            keyword, _, meaning = entry.partition("=")
            self.forms |= dict.fromkeys((keyword.upper(), short(keyword)), meaning or short(keyword))

    def __call__(self, argument: str) -> str:
        if (word := self.forms.get(argument.upper().replace(" ", ""))) is None:
            raise Refused(-141)
        return word


def flag(argument: str) -> bool:
    if (value := {"ON": True, "1": True, "OFF": False, "0": False}.get(argument.upper())) is None:
        raise Refused(-141)
    return value


def quoted(argument: str) -> str:
    if len(argument) < 2 or argument[0] not in "'\"" or argument[-1] != argument[0]:
        raise Refused(-104)
    return argument[1:-1]


@lru_cache(maxsize=1024)
def header_pattern(notation: str) -> re.Pattern[str]:
    """From a manual's notation: `[:SENSe]` is optional, `A|B` are synonyms, and `<6>` is a suffix from 1 to 6."""

    def translate(match: re.Match[str]) -> str:
        if match[1] == "1":
            return "1?"
        if match[1]:
            return "(" + "|".join(map(str, range(1, int(match[1]) + 1))) + ")?"
        if match[2]:
            return "(?:" + "|".join(f"{word.upper()}|{short(word)}" for word in match[2].split("|")) + ")"
        return {"[": "(?:", "]": ")?"}.get(match[0], re.escape(match[0]))

    return re.compile(re.sub(r"<(\d+)>|([A-Za-z|]+)|.", translate, notation))


def commands(line: str) -> Iterator[tuple[str, str, str]]:
    """Each command as it was sent, its whole header in capitals, and its argument.

    After a semicolon, a header without a leading colon continues from the branch of the one before it.
    """
    branch = ""
    for part in _COMMAND.findall(line):
        if words := part.split(None, 1):
            header = words[0].upper()
            if not header.startswith("*"):
                header = header if header.startswith(":") else f"{branch}:{header}"
                branch = header.rpartition(":")[0]
            yield part.strip(), header, "".join(words[1:]).strip()


def block(data: str, digits: int = 0) -> str:
    length = str(len(data)).zfill(digits)
    return f"#{len(length)}{length}{data}"
