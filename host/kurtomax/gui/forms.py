"""The page's forms. Each field is a declared setting, and is saved as a key of the plan or of the lab's file."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from kurtomax.emi import units
from kurtomax.emi.declared import (
    CONNECTIONS,
    ENTRIES,
    OF_A_PART,
    PARTICULARS,
    SETTINGS,
    Choice,
    Flag,
    Number,
    Setting,
    Stake,
    Text,
    text_of,
)
from kurtomax.emi.details import labels_for
from kurtomax.emi.plan import EXAMPLE_TEXTS
from kurtomax.errors import InputError
from kurtomax.files import values as declared_values
from kurtomax.files.editing import put
from kurtomax.files.plans import beside, entry, limit_of, positions_of
from kurtomax.files.settings import Section
from kurtomax.gui import limit_choice
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import Test
from kurtomax.instrument import ports
from kurtomax.receiver import dialect

_CONNECTIONS = {setting.name for setting in CONNECTIONS}
_MOVE_LEVELS = {name for name, setting in SETTINGS.items() if setting.stake is Stake.MEANING}
_MOVE_LEVELS |= {"method.interpolation", "receiver.detector", "receiver.frequency_unit"}
_NAME_THE_ITEM = ("test.vehicle", "test.operating_mode", "test.condition", "test.method")


def declared() -> dict[str, Any]:
    """All that the page needs to build its fields."""
    dialects = [(name, dialect.read_dialect(name).title) for name in dialect.built_in()]
    settings = {name: field(setting) for name, setting in SETTINGS.items()}
    settings["receiver.dialect"]["options"] = dialects
    return {
        "settings": settings,
        "particulars": [setting.name for setting in PARTICULARS],
        "of_a_part": {key: field(setting) for key, setting in OF_A_PART.items()},
        "entries": {kind: each._asdict() | {"fields": list(map(field, each.fields))} for kind, each in ENTRIES.items()},
        "of_a_limit": list(map(field, limit_choice.FIELDS)),
        "ports": [(port.device, port.maker or port.description) for port in ports.available()],
    }


def values(test: Test) -> dict[str, str]:
    """Also those of the lines under [equipment], which are free text."""
    top = test.sections()
    tables = {name: top.section(name) for name in {setting.table for setting in SETTINGS.values()}}
    tables["scatter"].one_of(["s", "dof"], ["from"])
    found = {name: shown(tables[setting.table], _as_spelt(setting, top)) for name, setting in SETTINGS.items()}
    equipment = top.section("equipment").free_text()
    found |= {f"equipment.{label}": text for label, text in equipment.items()}
    return {name: "" if text in EXAMPLE_TEXTS else text for name, text in found.items()} | limit_choice.chosen(top)


def shown(section: Section, setting: Setting) -> str:
    """What is wrong in the file is shown as it stands there."""
    if (given := section.get(setting.key, None)) is None:
        return ""
    with suppress(InputError):
        return text_of(declared_values.value(section, setting), setting.kind)
    return str(given)


def may_be_saved_while_measuring(test: Test, typed: dict[str, str]) -> bool:
    """Particulars that bear on no reading, and do not make it a test of something else."""
    particulars, now = {setting.name for setting in PARTICULARS}, values(test)

    def is_harmless(name: str) -> bool:
        if name in _NAME_THE_ITEM:
            return name != "test.vehicle" and not now[name]
        return name in particulars or name.startswith("equipment.")

    return all(map(is_harmless, typed))


def save(change: Change, typed: dict[str, str]) -> None:
    change.concerns_no_report = typed.keys() <= _CONNECTIONS
    change.moves_no_level = not typed.keys() & _MOVE_LEVELS
    of_the_limit = {name: typed[name] for name in limit_choice.NAMES if name in typed}
    for name, value in checked({name: text for name, text in typed.items() if name not in of_the_limit}).items():
        setting = _as_spelt(_setting(name), change.top)
        if name in _CONNECTIONS and "sim" in (value, change.top.section(setting.table).values.get(setting.key)):
            # A rehearsal is of one test. In the lab's file, it would make one of every other.
            put(change.plan.table(setting.table), setting.key, "sim" if value == "sim" else None)
            home = (change.lab or change.plan) if value not in ("sim", None) else None
        else:
            home = change.home(setting.table, setting.key, setting.of_the_lab)
        if home:
            put(home.table(setting.table), setting.key, value)
    if of_the_limit:
        _keep_typed_finals_apart(change, typed, limit_choice.save(change, of_the_limit).detector)
    elif "receiver.detector" in typed:
        _keep_typed_finals_apart(change, typed, limit_of(change.top, beside(change.plan.path)).detector)


def checked(typed: dict[str, str]) -> dict[str, object]:
    found = {name: declared_values.typed(_setting(name), text) for name, text in typed.items()}
    if port := found.get("instrument.port"):
        require_a_port(str(port))
    if found.get("receiver.dialect") not in (None, *dialect.built_in()):
        raise InputError(f"{found['receiver.dialect']!r} is not one of {', '.join(dialect.built_in())}")
    return found


def require_a_port(text: str) -> None:
    """Not any pyserial URL, as one of those writes to a file."""
    pattern = r"(?i)sim|COM\d+|/dev/(tty|cu\.|pts/|serial/)[\w.:/-]+|(socket|rfc2217)://[\w.:-]+"
    if not re.fullmatch(pattern, text) or ".." in text:
        raise InputError(f"{text!r} is no serial port; give one such as COM5 or /dev/ttyACM0")


def entries(test: Test) -> list[dict[str, Any]]:
    top = test.sections()
    return [
        {"kind": kind, "index": block.index, "text": _in_words(block, ENTRIES[kind].fields)}
        for kind in ENTRIES
        for block in top.sections(kind)
    ]


def add_entry(change: Change, kind: str, typed: dict[str, str]) -> None:
    if kind not in ENTRIES:
        raise InputError(f"{kind!r} is not one of {', '.join(ENTRIES)}")
    block, top = {}, change.top
    for setting in ENTRIES[kind].fields:
        if (value := declared_values.typed(setting, typed.get(setting.name, ""))) is None:
            raise InputError(f'fill in "{setting.label}"')
        block[setting.key] = value
    limit = limit_of(top, beside(change.plan.path))
    entry(kind, Section(block, "", f"[{kind}]"), positions_of(top.section("method"), top.section("scans"), limit))
    change.plan.blocks(kind).append(block)


def remove_entry(change: Change, kind: str, index: int, text: str) -> None:
    if {"kind": kind, "index": index, "text": text} not in entries(change.test):
        raise InputError("the list has changed meanwhile; look at it again")
    del change.plan.blocks(kind)[index]


def field(setting: Setting) -> dict[str, Any]:
    kind = setting.kind
    options = None
    if isinstance(kind, Choice):
        options = [(option, units.pretty(option) if option in units.LEVELS else option) for option in kind.options]
    elif isinstance(kind, Flag):
        options = [("yes", "yes"), ("no", "no")]
    return {
        "name": setting.name,
        "label": ", ".join(filter(None, [setting.label, setting.unit])),
        "options": options,
        "is_a_number": isinstance(kind, Number),
        "if_blank": setting.example or text_of(setting.default, kind),
        "card": setting.card,
        "only": setting.only,
        "of_the_lab": setting.of_the_lab,
    }


def _setting(name: str) -> Setting:
    if name.startswith("equipment.") and name != "equipment.":
        return Setting(name, name, Text(), of_the_lab=True)
    if name not in SETTINGS:
        raise InputError(f"the form has no field {name!r}")
    return SETTINGS[name]


def _as_spelt(setting: Setting, top: Section) -> Setting:
    """[test] is free text, so a plan may say `client` for the customer."""
    labels = labels_for(setting.key, top.section("test").free_text()) if setting.table == "test" else []
    return setting._replace(name=f"test.{labels[0]}") if labels else setting


def _in_words(block: Section, fields: Sequence[Setting]) -> str:
    return "; ".join(f"{setting.label}: {shown(block, setting)} {setting.unit}".strip() for setting in fields)


def _keep_typed_finals_apart(change: Change, typed: dict[str, str], detector: str) -> None:
    """The page's detector is that of the exports. Its typed finals have the limit's, and their field says so."""
    receiver = change.top.section("receiver")
    differs = typed.get("receiver.detector", receiver.text("detector", "")) not in ("", detector)
    if (differs or receiver.has("live_detector")) and "receiver.live_detector" not in typed:
        put(change.plan.table("receiver"), "live_detector", detector)
