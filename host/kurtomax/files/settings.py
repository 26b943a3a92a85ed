"""TOML files, read key by key, so that a wrong type or a misspelt key gets a message."""

import difflib
import math
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from kurtomax.errors import InputError
from kurtomax.files import backslashes
from kurtomax.files.cells import Numbers
from kurtomax.files.text import read_text, tidy

FORMAT = 1
REQUIRED: Any = object()


class BadKey(InputError):
    """`reason` is the same error without its place. `table` is the heading that the key stands under."""

    def __init__(self, place: str, key: str, reason: InputError, table: str = "") -> None:
        super().__init__(f"{place}: {reason.finding}", reason.remedy, reason.code)
        self.key, self.reason, self.table = key, reason, table


def toml_text(path: Path, has_paths: bool = True) -> str:
    """A file as people save it, made fit for a TOML parser."""
    text = re.sub(r"(?m)^```\w*$", "", read_text(path)).replace("\xa0", " ")
    return backslashes.as_meant(text) if has_paths else text


def _hint(error: str) -> str:
    if re.search(r"Unescaped|hex value", error):
        return "put text that has backslashes in single quotes"
    if re.search(r"overwrite|twice", error):
        return "that key or heading is in the file twice"
    return 'text needs straight quotes, and a number a decimal point, as in vehicle = "Van" and db = 2.5'


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_text, value))}]"
    return f"{value:.15g}" if isinstance(value, float) else tidy(str(value))


def plain_key(key: str) -> str:
    return re.sub(r"[\s_-]+", "_", key.strip().casefold())


class Section:
    """A table of a TOML file. Keys match in any letter case.

    A key that it lacks is taken from the section `under` it. `folder` leads from the first file to this one's.
    """

    def __init__(self, values: dict[str, Any], file: str, name: str = "", folder: str = "", index: int = 0) -> None:
        self.values, self.file, self.name, self.folder = values, file, name, folder
        self.index = index  # among the blocks of its name
        self.under: Section | None = None
        self._keys = {plain_key(key): key for key in values}
        self._asked: set[str] = set()
        self._children: list[Section] = []
        self._tables: dict[str, Section] = {}
        self._read_as: dict[str, list[Section]] = {}  # by key, the sections as they were first asked for

    @classmethod
    def read(cls, path: Path, newest: int = FORMAT, has_paths: bool = True) -> "Section":
        try:
            top = cls(tomllib.loads(toml_text(path, has_paths)), str(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path}: not valid TOML: {error}; {_hint(str(error))}") from None
        if (version := top.number("format", FORMAT)) not in range(FORMAT, newest + 1):
            raise InputError(f"{path}: the file has format {version:g}, from a newer release; upgrade kurtomax")
        return top

    def error(self, key: str, message: str, remedy: str = "", code: str = "") -> InputError:
        home = self.home_of(key)
        place, table = f"{home.file}: {' '.join(filter(None, [home.name, key]))}", home.name.split(" ")[0].strip("[]")
        return BadKey(place, key, InputError(message, remedy, code), table)

    def has(self, key: str) -> bool:
        return plain_key(key) in self._keys

    def home_of(self, key: str) -> "Section":
        return self.under if self.under and not self.has(key) and self.under.has(key) else self

    def one_of(self, *alternatives: Sequence[str]) -> None:
        """Where this section has a key of one alternative, it takes none of the others from under it."""
        if self.under and (own := [keys for keys in alternatives if any(map(self.has, keys))]):
            for key in (key for keys in alternatives if keys not in own for key in keys):
                self.under._keys.pop(key, None)

    def located(self, key: str, name: str) -> str:
        """A file's name under this key, as the first file would write it."""
        is_absolute = PureWindowsPath(name).anchor
        return name if is_absolute else self.home_of(key).folder + name

    def file_name(self, key: str, default: Any = REQUIRED) -> Any:
        name = self.text(key, default)
        return self.located(key, name) if name else name

    def get(self, key: str, default: Any = REQUIRED) -> Any:
        self._ask(key)
        if (home := self.home_of(key)).has(key):
            return home.values[home._keys[plain_key(key)]]
        if default is REQUIRED:
            near = difflib.get_close_matches(key, self.values, 1)
            raise self.error(key, "this is missing" + (f"; is {near[0]!r} a misspelling?" if near else ""))
        return default

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        value = self.get(key, default)
        if isinstance(value, dict | list):
            raise self.error(key, "this must be text in quotes")
        return value if value is default else str(value).strip()

    def choice(self, key: str, choices: Sequence[str], default: Any = REQUIRED) -> Any:
        value = self.text(key, default)
        return default if value is default else self.as_choice(key, value, choices)

    def as_choice(self, key: str, value: object, choices: Sequence[str]) -> str:
        for choice in choices:
            if plain_key(choice) == plain_key(str(value).replace("µ", "u").replace("μ", "u")):
                return choice
        raise self.error(key, f"{str(value)!r} is not one of {', '.join(choices)}")

    def number(self, key: str, default: Any = REQUIRED, least: float = -math.inf, most: float = math.inf) -> Any:
        value = self.get(key, default)
        return default if value is default else self.as_number(key, value, least, most)

    def as_number(self, key: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
        try:
            x = Numbers().number(value if isinstance(value, str) else repr(value))
        except InputError as error:
            raise self.error(key, str(error)) from None
        if not least <= x <= most:
            raise self.error(key, f"{x:g} is not from {least:g} to {most:g}")
        return x

    def items(self, key: str) -> list[Any]:
        """A list, where one item may stand alone."""
        value = self.get(key, [])
        return value if isinstance(value, list) else [value]

    def names(self, key: str, advice: str = "list file names in quotes") -> list[str]:
        names = self.items(key)
        if not all(isinstance(name, str) and name for name in names):
            raise self.error(key, advice)
        return names

    def sections(self, key: str, wanted: Callable[["Section"], bool] = lambda section: True) -> list["Section"]:
        """Each [[key]], or the one [key]; all from one file. Those that are not `wanted` are as if not there."""
        if (home := self.home_of(key)) is not self:
            self._ask(key)
            return self._first_read(key, home.sections(key, wanted))
        tables = self.items(key)
        if not all(isinstance(table, dict) for table in tables):
            raise self.error(key, f"this must be a table headed [{key}]")
        every = (Section(table, self.file, f"[[{key}]] {i + 1}", self.folder, i) for i, table in enumerate(tables))
        found = list(filter(wanted, every))
        for number, section in enumerate(found, 1):
            section.name = f"[[{key}]] {number}" if found[1:] else f"[{key}]"
        self._children += found
        return self._first_read(key, found)

    def section(self, key: str) -> "Section":
        """The one [key], which takes what it lacks from the [key] under it."""
        if key in self._tables:
            return self._tables[key]
        self._ask(key)
        found = self.sections(key) if self.has(key) else []
        if len(found) > 1:
            raise self.error(key, "there may be only one")
        own = found[0] if found else Section({}, self.file, f"[{key}]", self.folder)
        own.under = self.under and self.under.section(key)
        self._tables[key] = self._first_read(key, [own])[0]
        return self._tables[key]

    def flag(self, key: str, default: bool = False) -> bool:
        return self.choice(key, ("true", "false"), str(default).lower()) == "true"

    def free_text(self) -> dict[str, str]:
        """Every key, as a label and its text."""
        keys = [*self.values, *(key for key in (self.under.values if self.under else ()) if not self.has(key))]
        return {tidy(key.replace("_", " ")): tidy(self.text(key)) for key in keys}

    def in_force(self) -> Iterator[tuple[str, str, str]]:
        """Each key that was read and is not blank: its label, such as "[method] repeats", its value and its file."""
        for key in dict.fromkeys([*self._keys, *(self.under._keys if self.under else ())]):
            home = self.home_of(key)
            if key in self._read_as:
                for section in self._read_as[key]:
                    yield from section.in_force()
            elif (value := home.values[home._keys[key]]) not in ("", []):
                yield f"{self.name} {key}".strip(), _as_text(value), home.file

    def finish(self) -> None:
        """Refuse keys that nothing asked for: a misspelt rule must not fall back to the default."""
        for plain, key in self._keys.items():
            if plain not in self._asked:
                near = difflib.get_close_matches(plain, self._asked, 1)
                raise self.error(key, "unknown key" + (f"; did you mean {near[0]}?" if near else ""))
        for child in self._children:
            child.finish()

    def _first_read(self, key: str, sections: list["Section"]) -> list["Section"]:
        self._read_as.setdefault(plain_key(key), sections)
        return sections

    def _ask(self, key: str) -> None:
        self._asked.add(plain_key(key))
        if self.under:
            self.under._ask(key)
