"""A receiver's commands, read from a TOML file (dialects/keys.txt)."""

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
OVERLOAD = "an overload"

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
_VITAL = {*_NEEDED["scan"], *_NEEDED["final"], "second", "dwell", "sweep", "sweeps"}


class Setting(NamedTuple):
    """`expect` is a number, or else a pattern, that the answer to `read` must match.

    An `optional` one is left out on a receiver that turns out not to have it.
    Without an answer for one that is `needed`, no level can be trusted. Any other is then told as not checked.
    """

    name: str
    set: str
    read: str
    expect: str
    owns: str = ""
    optional: bool = False
    needed: bool = False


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
    """The `neutral` settings are made once, and read back after each measurement.

    A receiver that `hangs` answers nothing more after a query that it does not know.
    """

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
    hangs: bool
    sees_overload: bool

    @property
    def statuses(self) -> tuple[Status, ...]:
        return (*self.scan.statuses, *self.final.statuses)

    def unchecked(self, silent: Collection[str] = ()) -> list[str]:
        """What may move a level unseen, in words. `silent` are the queries that this receiver does not answer."""
        own = [setting for setting in self.neutral if setting.owns]
        owned = {setting.owns for setting in own} - {setting.owns for setting in own if setting.read in silent}
        # Format 1 had no word for it, but a setting of this name did just that.
        owned |= {"video"} if all("video bandwidth" in _names(each) for each in (self.scan, self.final)) else set()
        found = [words for key, words in MOVES_A_LEVEL.items() if key not in (*owned, *self.lacks)]
        found += [f"the {name}" for name in FROM_THE_PLAN if not self.final.sets(name)]
        for setting in (*self.neutral, *self.scan.settings, *self.final.settings):
            # An optional one that moves no level is missed by nobody.
            if setting.read in silent and not setting.owns and (setting.name in FROM_THE_PLAN or not setting.optional):
                found.append(f"the {setting.name}")
        found += ["the reference level"] if self.reference_level and self.reference_level.read in silent else []
        found += ["the error queue"] if self.errors in silent else []
        for status in (status for status in self.statuses if status.query in silent):
            found.append(f"whether it is {status.means.partition(',')[0]}" if status.means else OVERLOAD)
        return list(dict.fromkeys(found))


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
    neutral = _settings(top, _OFFERED["neutral"], "neutral")
    lacks = tuple(top.names("lacks", "list what the receiver does not have, in quotes"))
    if unknown := [each for each in lacks if each not in MOVES_A_LEVEL]:
        raise top.error("lacks", f"{unknown[0]!r} is not one of {', '.join(MOVES_A_LEVEL)}")
    references = [
        Setting("reference level", _line(each, "set", {"level"}), _line(each, "read"), "")
        for each in top.sections("reference_level")
    ]
    scan, final = (_procedure(top, kind, detectors, neutral) for kind in ("scan", "final"))
    dialect = Dialect(
        title=tidy(top.text("title")),
        matches=_pattern(top, "matches"),
        tried=top.flag("tried"),
        points=int(top.number("points", least=101, most=100_001)),
        prepare=tuple(_checked(top, "prepare", text) for text in top.items("prepare")),
        errors=_line(top, "errors") if top.text("errors", "") else "",
        no_value=tuple(top.as_number("no_value", value) for value in top.items("no_value")),
        detectors=detectors,
        scan=scan,
        final=final,
        neutral=neutral,
        lacks=lacks,
        reference_level=next(iter(references), None),
        hangs=top.flag("hangs"),
        sees_overload=all(any(not status.means for status in each.statuses) for each in (scan, final)),
    )
    top.finish()
    return dialect


def _names(procedure: Procedure) -> list[str]:
    return [setting.name for setting in procedure.settings]


def _detectors(section: Section) -> dict[str, str]:
    return {key: _line(section, key) for key in DETECTORS if section.text(key, None)}


def _procedure(top: Section, kind: str, detectors: dict[str, str], neutral: tuple[Setting, ...]) -> Procedure:
    section, offered = top.section(kind), _OFFERED[kind]

    settings = _settings(section, offered - {"second"})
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
    values = section.number("values", None, 1, 100_001)
    features = _scan_features(section, (*neutral, *settings)) if kind == "scan" else _final_features(section, values)
    by_detector = {name: part for name in DETECTORS for part in (section.sections(name) if kind == "final" else ())}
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
        only_for={name: _settings(part, offered - {"second"}) for name, part in by_detector.items()},
        longest_dwells={
            name: part.number("longest_dwell", None, 1, 1e4) or math.inf for name, part in by_detector.items()
        },
    )


def _scan_features(section: Section, usual: tuple[Setting, ...]) -> dict[str, Feature]:
    features, offered = {}, _OFFERED["scan"]
    for part in section.sections("second"):
        features["second"] = Feature(_all_needed(part, offered), _line(part, "levels"))
        usual += features["second"].settings
    for part in section.sections("time_domain"):
        features["time_domain"] = Feature(_all_needed(part, offered - {"second"}))
    for part in section.sections(HOLD):
        hold = Feature(_all_needed(part, offered - {"second"}), second=_all_needed(part, offered, "second"))
        if not any("sweeps" in placeholders(setting.expect) and setting.needed for setting in hold.settings):
            raise part.error("settings", "a setting must read back the number of {sweeps}")
        if "second" in features and not hold.second:
            raise part.error("second", "give the setting that holds the second trace")
        if lasting := {each.name for each in (*hold.settings, *hold.second)} - {each.name for each in usual}:
            raise part.error("settings", f"another setting named {min(lasting)!r} must end the max hold")
        features[HOLD] = hold
    return features


def _final_features(section: Section, values: float | None) -> dict[str, Feature]:
    features = {}
    for part in section.sections("second"):
        features["second"] = Feature(_all_needed(part, _OFFERED["final"]))
    if features and values != 1:
        raise section.error("second", "two detectors at once need values = 1")
    if section.text(CISPR_AVERAGE, None):
        features[CISPR_AVERAGE] = Feature(detector=_line(section, CISPR_AVERAGE))
    return features


def _all_needed(section: Section, offered: set[str], key: str = "settings") -> tuple[Setting, ...]:
    """A feature that cannot be read back is done without."""
    return tuple(each._replace(needed=not each.optional) for each in _settings(section, offered, key))


def _settings(section: Section, offered: set[str], key: str = "settings") -> tuple[Setting, ...]:
    return tuple(_setting(each, offered) for each in section.sections(key))


def _setting(section: Section, offered: set[str]) -> Setting:
    setting = Setting(
        name=tidy(section.text("name")),
        set=_line(section, "set", offered) if section.text("set") else "",
        read=_line(section, "read", offered - {"each"}),
        expect=_pattern(section, "expect", offered - {"each"}),
        owns=section.choice("owns", list(MOVES_A_LEVEL), ""),
        optional=section.flag("optional"),
    )
    is_vital = setting.name in ("unit", "span") or not _VITAL.isdisjoint(placeholders(setting.expect))
    return setting._replace(needed=is_vital and not setting.optional)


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
