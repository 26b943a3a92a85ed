"""A declared setting's value: from a plan's file, or from what a person typed. Both get the same check."""

import re
from typing import Any

from kurtomax.emi import dates
from kurtomax.emi.declared import MHZ, Choice, Flag, Kind, Number, Range, Setting, Several, Text
from kurtomax.errors import InputError
from kurtomax.files.settings import BadKey, Section
from kurtomax.files.text import tidy

LONGEST_TEXT = 2000
_FLAGS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def value(section: Section, setting: Setting) -> Any:
    key, kind = setting.key, setting.kind
    if section.get(key, None) is None:
        return setting.default
    if not isinstance(kind, Several):
        return _one(section, key, kind, section.get(key))
    items = section.items(key)
    if isinstance(kind.of, Number):
        return tuple(_one(section, key, kind.of, item) for item in items)
    try:
        return tuple(_one(section, key, kind.of, item, is_an_item=True) for item in items)
    except BadKey:
        raise section.error(key, kind.advice) from None


def typed(setting: Setting, text: str) -> object:
    """What to write under its key; None for a blank field, which has no key."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f"a field holds at most {LONGEST_TEXT} characters")
    if not (text := tidy(text)):
        return None
    kind = setting.kind
    try:
        if not isinstance(kind, Several):
            return _from_text(kind, text)
        # A comma between two digits is a decimal mark.
        items = re.split(r";|,(?!\d)|(?<!\d)," if isinstance(kind.of, Number | Range) else "[;,]", text)
        return [_from_text(kind.of, item.strip()) for item in items if item.strip()] or None
    except BadKey as error:
        raise error.reason from None


def _from_text(kind: Kind, text: str) -> Any:
    given: Any = text
    if isinstance(kind, Range):
        given = re.split(r"(?i)\s*(?:to|[-–—]|\.\.+|…)\s*", text.lower().removesuffix("mhz").strip())
        if len(given) != 2:
            raise InputError(f"{text!r} is no range; write it as in 87.5 to 108, with a semicolon before the next")
    elif isinstance(kind, Text) and kind.is_a_date and not dates.exists(text):
        raise InputError(_no_date(text))
    found = _one(Section({}, ""), "", kind, given)
    if isinstance(kind, Range):
        return list(map(_plain, found))
    return _plain(float(found)) if isinstance(kind, Number) or _is_of_numbers(kind) else found


def _one(section: Section, key: str, kind: Kind, given: Any, is_an_item: bool = False) -> Any:
    match kind:
        case Number():
            number = section.as_number(key, given, kind.least, kind.most)
            if kind.whole and number % 1:
                raise section.error(key, "this must be a whole number")
            return number
        case Range():
            if not (isinstance(given, list) and len(given) == 2):
                raise section.error(key, "this must be a range")
            return tuple(sorted(_one(section, key, MHZ, end) for end in given))
        case Flag():
            return _FLAGS[section.as_choice(key, given, list(_FLAGS))]
        case Choice():
            if _is_of_numbers(kind):
                given = f"{section.as_number(key, given):g}"
            return section.as_choice(key, given, kind.options)
    if isinstance(given, dict | list) or (is_an_item and given == ""):
        raise section.error(key, "this must be text in quotes")
    if isinstance(kind, Text) and kind.is_due and given != "" and not dates.due(str(given)):
        raise section.error(key, _no_date(given))
    return str(given).strip()


def _no_date(text: object) -> str:
    return f"{text} is no date that exists; write it as in 2027-03-31"


def _is_of_numbers(kind: Kind) -> bool:
    return isinstance(kind, Choice) and kind.options[0][0].isdigit()


def _plain(number: float) -> float:
    """So that a file has 4, and not 4.0."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
