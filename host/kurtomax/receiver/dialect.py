"""A receiver's commands, read from a TOML file (docs/receivers.md)."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.units import DETECTORS
from kurtomax.errors import InputError
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy

FORMAT = 3
# All that moves a level without showing in it. A dialect `owns` each of these, or says that the receiver `lacks` it.
MOVES_A_LEVEL = {
    "offset": "level offsets",
    "transducer": "transducers and corrections",
    "gain": "external gain",
    "impedance": "the input impedance",
    "video": "the video bandwidth",
    "averaging": "averaging",
    "step": "the step mode",
}
FROM_THE_PLAN = ("attenuation", "preamplifier")
HOLD, CISPR_AVERAGE = "hold", "cispr_average"

_FOLDER = Path(__file__).parent / "dialects"
_PLACEHOLDER = re.compile(r"\{([a-z]+)\}")
_OF_ANY = {"bandwidth", "detector", "second", "dwell", "video", *FROM_THE_PLAN}
# What the settings of each part may fill in, and what they must read back.
_OFFERED = {
    "neutral": {"video", "each"},
    "scan": {"start", "stop", "step", "points", "sweep", "sweeps", *_OF_ANY},
    "final": {"frequency", *_OF_ANY},
}
_NEEDED = {"scan": {"start", "stop", "bandwidth", "detector"}, "final": {"frequency", "bandwidth", "detector"}}


class Setting(NamedTuple):
    """`expect` is a number, or else a pattern, that the answer to `read` must match.

    An `optional` one is left out on a receiver that turns out not to have it.
    """

    name: str
    set: str
    read: str
    expect: str
    owns: str = ""
    optional: bool = False


class Wait(NamedTuple):
    query: str
    until: str


class Status(NamedTuple):
    """A register whose `mask` bits spoil a measurement. One that is `latched` is cleared by reading it."""

    query: str
    mask: int
    latched: bool = False
    means: str = ""


class Feature(NamedTuple):
    """What a receiver may have as an option. Its settings replace those of the same name.

    A max hold has more settings for a `second` trace, and a CISPR average has the receiver's word for its `detector`.
    """

    settings: tuple[Setting, ...] = ()
    levels: str = ""
    second: tuple[Setting, ...] = ()
    detector: str = ""


@dataclass(frozen=True)
class Procedure:
    """How to take a scan, or a final. `values` is how many levels a final gives for each detector, if that is fixed.

    In `zero_span` they are a trace over the dwell. `only_for` has more settings by detector.
    `passing` settings are made last, and undone after the measurement.
    """

    settings: tuple[Setting, ...]
    start: str
    waits: tuple[Wait, ...]
    levels: str
    values: int | None
    statuses: tuple[Status, ...]
    detectors: dict[str, str]
    features: dict[str, Feature]
    zero_span: bool
    only_for: dict[str, tuple[Setting, ...]]
    longest_dwells: dict[str, float]
    passing: tuple[Setting, ...] = ()

    def with_features(self, names: Collection[str], detector: str) -> "Procedure":
        settings = {setting.name: setting for setting in (*self.settings, *self.only_for.get(detector, ()))}
        how = self
        for name in names:
            feature = self.features[name]
            if name == HOLD:
                how = replace(how, passing=feature.settings + (feature.second if "second" in names else ()))
            elif name == CISPR_AVERAGE:
                how = replace(how, detectors=self.detectors | {"average": feature.detector})
            else:
                settings |= {setting.name: setting for setting in feature.settings}
        return replace(how, settings=tuple(settings.values()))

    def sets(self, placeholder: str) -> bool:
        return any(placeholder in placeholders(setting.set) for setting in self.settings)


@dataclass(frozen=True)
class Dialect:
    """The `neutral` settings are made once, and read back after each measurement."""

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
    neutral: tuple[Setting, ...]
    lacks: tuple[str, ...]
    reference_level: Setting | None

    @property
    def sees_overload(self) -> bool:
        return all(any(not status.means for status in each.statuses) for each in (self.scan, self.final))

    def unchecked(self, left_out: Collection[str] = ()) -> list[str]:
        """What may move a level unseen, in words. `left_out` names settings that this receiver does not have."""
        own = [setting for setting in self.neutral if setting.owns]
        owned = {setting.owns for setting in own} - {setting.owns for setting in own if setting.name in left_out}
        # Format 1 had no word for it, but a setting of this name did just that.
        owned |= {"video"} if all("video bandwidth" in _names(each) for each in (self.scan, self.final)) else set()
        found = [words for key, words in MOVES_A_LEVEL.items() if key not in (*owned, *self.lacks)]
        return found + [f"the {name}" for name in FROM_THE_PLAN if not self.final.sets(name) or name in left_out]


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def placeholders(text: str) -> list[str]:
    return _PLACEHOLDER.findall(text)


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
    top = Section.read(built_in().get(str(name)) or Path(name), newest=FORMAT, has_paths=False)
    detectors = _detectors(top.section("detectors"))
    neutral = tuple(_setting(each, _OFFERED["neutral"]) for each in top.sections("neutral"))
    lacks = tuple(top.names("lacks", "list what the receiver does not have, in quotes"))
    if unknown := [each for each in lacks if each not in MOVES_A_LEVEL]:
        raise top.error("lacks", f"{unknown[0]!r} is not one of {', '.join(MOVES_A_LEVEL)}")
    references = [
        Setting("reference level", _line(each, "set", {"level"}), _line(each, "read"), "", optional=True)
        for each in top.sections("reference_level")
    ]
    dialect = Dialect(
        title=tidy(top.text("title")),
        matches=_pattern(top, "matches"),
        tried=top.flag("tried"),
        points=int(top.number("points", least=101, most=100_001)),
        prepare=tuple(_checked(top, "prepare", text) for text in top.items("prepare")),
        errors=_line(top, "errors") if top.text("errors", "") else "",
        no_value=tuple(top.as_number("no_value", value) for value in top.items("no_value")),
        detectors=detectors,
        scan=_procedure(top, "scan", detectors, neutral),
        final=_procedure(top, "final", detectors, neutral),
        neutral=neutral,
        lacks=lacks,
        reference_level=next(iter(references), None),
    )
    top.finish()
    return dialect


def _names(procedure: Procedure) -> list[str]:
    return [setting.name for setting in procedure.settings]


def _detectors(section: Section) -> dict[str, str]:
    return {key: _line(section, key) for key in DETECTORS if section.text(key, None)}


def _procedure(top: Section, kind: str, detectors: dict[str, str], neutral: tuple[Setting, ...]) -> Procedure:
    section, offered = top.section(kind), _OFFERED[kind]

    def settings_of(part: Section, offered: set[str]) -> tuple[Setting, ...]:
        return tuple(_setting(each, offered) for each in part.sections("settings"))

    settings = settings_of(section, offered - {"second"})
    checked = {name for setting in settings if not setting.optional for name in placeholders(setting.expect)}
    checked |= {"unit" for setting in (*settings, *neutral) if setting.name == "unit" and not setting.optional}
    if missing := sorted({*_NEEDED[kind], "unit"} - checked):
        raise section.error("settings", f"a setting must read back the {missing[0]}")
    waits = tuple(Wait(_line(each, "query"), _pattern(each, "until", {"sweeps"})) for each in section.sections("wait"))
    if not waits:
        raise section.error("wait", "give a query that shows the end of a measurement")
    statuses = tuple(
        Status(
            _line(each, "query"),
            int(each.number("mask", least=1)),
            each.flag("latched"),
            tidy(each.text("means", "")),
        )
        for each in section.sections("overload")
    )
    features = {}
    for part in section.sections("second"):
        features["second"] = Feature(settings_of(part, offered), _line(part, "levels") if kind == "scan" else "")
    for part in section.sections("time_domain") if kind == "scan" else ():
        features["time_domain"] = Feature(settings_of(part, offered - {"second"}))
    values = section.number("values", None, 1, 100_001)
    if kind == "final" and features and values != 1:
        raise section.error("second", "two detectors at once need values = 1")
    for part in section.sections(HOLD) if kind == "scan" else ():
        second = tuple(_setting(each, offered) for each in part.sections("second"))
        hold = features[HOLD] = Feature(settings_of(part, offered - {"second"}), second=second)
        if not any("sweeps" in placeholders(setting.expect) and not setting.optional for setting in hold.settings):
            raise part.error("settings", "a setting must read back the number of {sweeps}")
        if "second" in features and not second:
            raise part.error("second", "give the setting that holds the second trace")
        undone_by = {setting.name for setting in (*neutral, *settings, *features.get("second", Feature()).settings)}
        if lasting := [setting.name for setting in (*hold.settings, *second) if setting.name not in undone_by]:
            raise part.error("settings", f"another setting named {lasting[0]!r} must end the max hold")
    only_for, longest_dwells = {}, {}
    if kind == "final":
        if section.text(CISPR_AVERAGE, None):
            features[CISPR_AVERAGE] = Feature(detector=_line(section, CISPR_AVERAGE))
        for detector in DETECTORS:
            for part in section.sections(detector):
                only_for[detector] = settings_of(part, offered - {"second"})
                longest_dwells[detector] = part.number("longest_dwell", None, 1, 1e4) or math.inf
    return Procedure(
        settings=settings,
        start=_line(section, "start"),
        waits=waits,
        levels=_line(section, "levels"),
        values=values and int(values),
        statuses=statuses,
        detectors=detectors | _detectors(section.section("detectors")),
        features=features,
        zero_span=kind == "final" and section.flag("zero_span"),
        only_for=only_for,
        longest_dwells=longest_dwells,
    )


def _setting(section: Section, offered: set[str]) -> Setting:
    return Setting(
        name=tidy(section.text("name")),
        set=_line(section, "set", offered) if section.text("set") else "",
        read=_line(section, "read", offered - {"each"}),
        expect=_pattern(section, "expect", offered - {"each"}),
        owns=section.choice("owns", list(MOVES_A_LEVEL), ""),
        optional=section.flag("optional"),
    )


def _line(section: Section, key: str, offered: Collection[str] = ()) -> str:
    return _checked(section, key, section.text(key), offered)


def _checked(section: Section, key: str, text: object, offered: Collection[str] = ()) -> str:
    if not (isinstance(text, str) and text and text.isascii() and text.isprintable()):
        raise section.error(key, "this must be one line of plain text")
    if unknown := sorted(set(placeholders(text)) - set(offered)):
        raise section.error(key, f"{{{unknown[0]}}} is not one of: {', '.join(sorted(offered)) or 'nothing here'}")
    return text


def _pattern(section: Section, key: str, offered: Collection[str] = ()) -> str:
    text = _line(section, key, offered)
    try:
        re.compile(text)
    except re.error as error:
        raise section.error(key, f"this is no regular expression: {error}") from None
    return text
