"""The forms of the page: a new test, its set-up, and its report's particulars. Each field is a key of the plan."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.emi import units
from kurtomax.emi.details import labels_for
from kurtomax.emi.plan import EXAMPLE_TEXTS
from kurtomax.errors import InputError
from kurtomax.files import limits
from kurtomax.files.cells import Numbers
from kurtomax.files.editing import Draft, put
from kurtomax.files.plans import BEAMWIDTHS, HOLD_TIMES, LENGTHS, WATCH_TIMES, beside, limit_of
from kurtomax.files.text import read_text, tidy, write_text, write_together
from kurtomax.gui.changes import Change
from kurtomax.gui.folder import Folder, Test, file_name
from kurtomax.instrument import ports
from kurtomax.receiver import dialect

EXAMPLES = Path(__file__).parent.parent / "examples"
LABS = ("lab.toml", "lab-conducted.toml")
LONGEST_TEXT = 2000
_NEW_PLAN = """# A vehicle test. The lab's equipment, corrections and budgets come from the file that it includes.
format = 1
include = "lab.toml"

[test]

[limit]

[scans]
ambient = []
"""


def _one_of(choices: Callable[[], Any]) -> Callable[[str], object]:
    def read(text: str) -> str:
        if text not in choices():
            raise InputError(f"{text!r} is not one of {', '.join(choices())}")
        return text

    return read


def number(text: str) -> float:
    value = Numbers().number(text)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _repeats(text: str) -> float:
    if (count := number(text)) not in range(1, 1001):
        raise InputError("give a whole number from 1 to 1000")
    return count


def _within(least: float, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        if not least <= (value := number(text)) <= most:
            raise InputError(f"give a number from {least:g} to {most:g}")
        return value

    return read


def _port(text: str) -> str:
    """Not any pyserial URL, as one of those writes to a file."""
    if (
        not re.fullmatch(r"(?i)sim|COM\d+|/dev/(tty|cu\.|pts/|serial/)[\w.:/-]+|(socket|rfc2217)://[\w.:-]+", text)
        or ".." in text
    ):
        raise InputError(f"{text!r} is no serial port; give one such as COM5 or /dev/ttyACM0")
    return text


class Field(NamedTuple):
    of_the_lab: bool = False
    read: Callable[[str], object] = str


_CONNECTIONS = {
    "receiver.resource": Field(of_the_lab=True),
    "receiver.dialect": Field(of_the_lab=True, read=_one_of(dialect.built_in)),
    "instrument.port": Field(of_the_lab=True, read=_port),
}
_OF_THE_TEST = (
    "vehicle",
    "condition",
    "operating_mode",
    "customer",
    "operator",
    "date",
    "ambient_conditions",
    "method",
)
FIELDS = {
    **{f"test.{key}": Field() for key in _OF_THE_TEST},
    **{f"report.{key}": Field() for key in ("number", "issued", "authorised_by", "deviations", "replaces")},
    **{name: Field(of_the_lab=True) for name in ("test.lab", "test.place", "equipment.receiver", "equipment.antenna")},
    "limit.name": Field(read=_one_of(limits.built_in)),
    "limit.distance": Field(read=number),
    "method.repeats": Field(of_the_lab=True, read=_repeats),
    "method.interpolation": Field(of_the_lab=True, read=_one_of(lambda: ("log", "linear"))),
    "method.vehicle_length_m": Field(read=_within(*LENGTHS)),
    "method.beamwidth_deg": Field(of_the_lab=True, read=_within(*BEAMWIDTHS)),
    "method.watch_s": Field(of_the_lab=True, read=_within(*WATCH_TIMES)),
    "receiver.max_hold_s": Field(read=_within(*HOLD_TIMES)),
    "receiver.unit": Field(read=_one_of(lambda: units.LEVELS)),
    "receiver.frequency_unit": Field(read=_one_of(lambda: units.FREQUENCY)),
    "receiver.detector": Field(read=_one_of(lambda: units.DETECTORS)),
    **_CONNECTIONS,
}


def choices() -> dict[str, Any]:
    built_in = []
    for name, path in limits.built_in().items():
        limit = limits.read_limit(path)
        built_in.append(
            {"name": name, "title": f"{limit.title} ({limit.detector})", "distances": limits.distances(path)}
        )
    return {
        "limits": built_in,
        "dialects": [(name, dialect.read_dialect(name).title) for name in dialect.built_in()],
        "ports": [(port.device, port.maker or port.description) for port in ports.available()],
        "units": [(unit, units.pretty(unit)) for unit in units.LEVELS],
    }


def values(test: Test) -> dict[str, str]:
    top, found = test.sections(), {}
    for name in FIELDS:
        table, key = name.split(".")
        text = top.section(table).text(_key_in_use(top.section(table), table, key), "")
        found[name] = "" if text in EXAMPLE_TEXTS else text
    limit = top.section("limit")
    limit.one_of(["name"], ["file"])
    return found | {"limit.name": limit.text("name", ""), "limit.file": limit.text("file", "")}


def save(change: Change, typed: dict[str, str]) -> None:
    change.moves_no_level = typed.keys() <= _CONNECTIONS.keys()
    for name, value in _checked(typed).items():
        table, key = name.split(".")
        key = _key_in_use(change.top.section(table), table, key)
        put(change.home(table, key, FIELDS[name].of_the_lab).table(table), key, value)
    if typed.keys() & {"limit.name", "receiver.detector"}:
        _keep_typed_finals_apart(change, typed)
    if typed.get("limit.name"):
        put(change.plan.table("limit"), "file", None)
        if change.top.text("include", "") in LABS:
            put(change.plan.table(""), "include", _lab_for(change.folder, change.plan.path.parent, typed))


def _keep_typed_finals_apart(change: Change, typed: dict[str, str]) -> None:
    """The page's detector is that of the exports. Its typed finals have the limit's, and their field says so."""
    receiver, limit = change.top.section("receiver"), change.top.section("limit")
    name = typed.get("limit.name")
    detector = (
        limits.read_limit(limits.built_in()[name]) if name else limit_of(limit, beside(change.plan.path))
    ).detector
    differs = typed.get("receiver.detector", receiver.text("detector", "")) not in ("", detector)
    if differs or receiver.has("live_detector"):
        put(change.plan.table("receiver"), "live_detector", detector)


def new_test(folder: Folder, typed: dict[str, str], lab: str = "") -> str:
    """Returns its name."""
    if not (vehicle := tidy(typed.get("test.vehicle", ""))):
        raise InputError("name the vehicle first")
    stem = re.sub(r"[\W_]+", "-", vehicle.casefold()).strip("-")[:40]
    draft = Draft(folder.free(folder.root / file_name(f"{stem or 'vehicle'}.toml")), _NEW_PLAN)
    for name, value in _checked(typed).items():
        table, key = name.split(".")
        put(draft.table(table), key, value)
    put(draft.table(""), "include", lab or _lab_for(folder, folder.root, typed))
    write_together({draft.path: draft.content})
    return folder.name_of(draft.path)


def _lab_for(folder: Folder, home: Path, typed: dict[str, str]) -> str:
    """Made if it is not there. A conducted test shares neither corrections nor budgets with a radiated one."""
    limit = limits.built_in().get(typed.get("limit.name", ""))
    name = LABS[bool(limit and not limits.read_limit(limit).distance)]
    if not (home / name).exists():
        write_text(folder.inside(home / name), read_text(EXAMPLES / "lab.toml"))
    return name


def simulated_test(folder: Folder) -> str:
    """It has a lab of its own, so that no real test ever rests on the example tables."""
    lab = folder.inside(folder.root / "simulated-lab" / "lab.toml")
    if not lab.exists():
        draft = Draft(lab, read_text(EXAMPLES / "lab.toml"))
        put(draft.table("receiver"), "resource", "sim")
        tables = {"antenna": "example-antenna.csv", "cable": "example-cable.csv", "budget": "radiated-10m.csv"}
        for kind, name in tables.items():
            draft.blocks(kind).append({"file": name})
        files = {lab.with_name(name): (EXAMPLES / name).read_bytes() for name in tables.values()}
        write_together(files | {lab: draft.content})
    typed = {"test.vehicle": "Simulated hatchback", "limit.name": "r10-broadband", "limit.distance": "10"}
    return new_test(folder, typed, folder.name_of(lab))


def last_limit(tests: list[Test]) -> dict[str, str]:
    """To offer for the next vehicle."""
    for test in tests:
        with suppress(InputError):
            if (found := values(test))["limit.name"]:
                return {name: found[name] for name in ("limit.name", "limit.distance")}
    return {"limit.name": "r10-broadband", "limit.distance": "10"}


def _checked(typed: dict[str, str]) -> dict[str, object]:
    """A blank field has no key."""
    for name, text in typed.items():
        if name not in FIELDS:
            raise InputError(f"the form has no field {name!r}")
        if len(text) > LONGEST_TEXT:
            raise InputError(f"a field holds at most {LONGEST_TEXT} characters")
    return {name: FIELDS[name].read(tidy(text)) if tidy(text) else None for name, text in typed.items()}


def _key_in_use(section: Any, table: str, key: str) -> str:
    """[test] is free text, so a plan may say `client` for the customer."""
    return next(iter(labels_for(key, section.free_text())), key) if table == "test" else key
