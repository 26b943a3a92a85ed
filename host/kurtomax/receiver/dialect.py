"""A receiver's commands, read from a TOML file (docs/receivers.md)."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.units import DETECTORS
from kurtomax.errors import InputError
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy

_FOLDER = Path(__file__).parent / "dialects"
_PLACEHOLDER = re.compile(r"\{([a-z]+)\}")
# What a measurement of each kind may fill in, and what it must read back.
_OFFERED = {
    "scan": {"start", "stop", "step", "points", "bandwidth", "detector", "dwell", "sweep"},
    "final": {"frequency", "bandwidth", "detector", "dwell"},
}
_NEEDED = {"scan": {"start", "stop", "bandwidth", "detector"}, "final": {"frequency", "bandwidth", "detector"}}


class Setting(NamedTuple):
    """`expect` is a number, or else a pattern, that the answer to `read` must match."""

    name: str
    set: str
    read: str
    expect: str


class Wait(NamedTuple):
    query: str
    until: str


class Overload(NamedTuple):
    query: str
    mask: int


@dataclass(frozen=True)
class Procedure:
    """How to take a scan, or a final. `values` is how many levels must come, where that is not the scan's points."""

    settings: tuple[Setting, ...]
    start: str
    waits: tuple[Wait, ...]
    levels: str
    values: int | None
    overload: Overload | None


@dataclass(frozen=True)
class Dialect:
    title: str
    matches: str
    tried: bool
    points: int
    prepare: tuple[str, ...]
    errors: str
    no_value: tuple[float, ...]
    detectors: dict[str, str]
    scan: Procedure
    final: Procedure


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def filled(text: str, values: dict[str, object]) -> str:
    return _PLACEHOLDER.sub(lambda match: str(values[match[1]]), text)


def for_identity(identity: str) -> Dialect:
    for path in built_in().values():
        if re.search((dialect := read_dialect(path)).matches, identity):
            return dialect
    raise InputError(
        f"no dialect is known for {identity!r}; copy one of {', '.join(built_in())} with `kurtomax dialects NAME`, "
        "edit it, and give it as --dialect"
    )


def read_dialect(name: str | Path) -> Dialect:
    """A built-in one by its name, or a file."""
    top = Section.read(built_in().get(str(name)) or Path(name))
    detectors = top.section("detectors")
    dialect = Dialect(
        tidy(top.text("title")),
        _pattern(top, "matches"),
        top.choice("tried", ("true", "false"), "false") == "true",
        int(top.number("points", least=101, most=100_001)),
        tuple(_line(top, "prepare", text) for text in top.items("prepare")),
        _line(top, "errors", top.text("errors")),
        tuple(top.as_number("no_value", value) for value in top.items("no_value")),
        {key: _line(detectors, key, text) for key in DETECTORS if (text := detectors.text(key, None))},
        _procedure(top, "scan"),
        _procedure(top, "final"),
    )
    top.finish()
    return dialect


def _procedure(top: Section, kind: str) -> Procedure:
    section = top.section(kind)

    def line(part: Section, key: str) -> str:
        return _line(part, key, part.text(key), _OFFERED[kind])

    settings = tuple(
        Setting(
            tidy(each.text("name")), line(each, "set"), line(each, "read"), _pattern(each, "expect", _OFFERED[kind])
        )
        for each in section.sections("settings")
    )
    checked = {name for setting in settings for name in _PLACEHOLDER.findall(setting.expect)}
    checked |= {"unit" for setting in settings if setting.name == "unit"}
    if missing := sorted({*_NEEDED[kind], "unit"} - checked):
        raise section.error("settings", f"a setting must read back the {missing[0]}")
    waits = tuple(Wait(line(each, "query"), _pattern(each, "until")) for each in section.sections("wait"))
    if not waits:
        raise section.error("wait", "give a query that shows the end of a measurement")
    overloads = [
        Overload(line(each, "query"), int(each.number("mask", least=1))) for each in section.sections("overload")
    ]
    values = section.number("values", None, 1, 100_001)
    return Procedure(
        settings,
        line(section, "start"),
        waits,
        line(section, "levels"),
        values and int(values),
        next(iter(overloads), None),
    )


def _line(section: Section, key: str, text: object, offered: frozenset[str] | set[str] = frozenset()) -> str:
    if not (isinstance(text, str) and text and text.isascii() and text.isprintable()):
        raise section.error(key, "this must be one line of plain text")
    if unknown := sorted(set(_PLACEHOLDER.findall(text)) - offered):
        raise section.error(key, f"{{{unknown[0]}}} is not one of: {', '.join(sorted(offered)) or 'nothing here'}")
    return text


def _pattern(section: Section, key: str, offered: frozenset[str] | set[str] = frozenset()) -> str:
    text = _line(section, key, section.text(key), offered)
    try:
        re.compile(text)
    except re.error as error:
        raise section.error(key, f"this is no regular expression: {error}") from None
    return text
