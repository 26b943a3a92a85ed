"""Changes a plan or a lab's file, and keeps its comments and its order."""

from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT

from kurtomax.errors import InputError
from kurtomax.files.settings import plain_key, toml_text
from kurtomax.files.text import MB, decode, read_bytes


class Draft:
    """Keys match in any letter case, as they do when the file is read. Nothing is written here."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        if text is None and decode(read_bytes(path, MB), path)[1]:
            # Its encoding was inferred, and writing would make a wrong guess final.
            raise InputError(f"{path}: this is not saved as UTF-8; open it in an editor, save it so, and try again")
        try:
            self._document = tomlkit.parse(toml_text(path) if text is None else text)
        except tomlkit.exceptions.TOMLKitError as error:
            raise InputError(f"{path}: not valid TOML: {error}") from None
        self._before = self.content

    @property
    def content(self) -> bytes:
        return tomlkit.dumps(self._document).encode()

    @property
    def is_changed(self) -> bool:
        return self.content != self._before

    def table(self, name: str) -> Any:
        """Made if it is not there. Without a name, the keys at the top of the file."""
        if name and spelling(self._document, name) not in self._document:
            self._document[name] = tomlkit.table()
        return self._document[spelling(self._document, name)] if name else self._document

    def blocks(self, kind: str) -> Any:
        """Each [[kind]], as a list that may be changed."""
        key = spelling(self._document, kind)
        found = self._document.get(key)
        if not isinstance(found, AoT):
            tables = [] if found is None else found if isinstance(found, list) else [found]
            self._document.pop(key, None)
            self._document[key] = tomlkit.aot()
            for table in tables:
                self._document[key].append(dict(table))
        return self._document[key]


def spelling(table: Any, key: str) -> str:
    return next((own for own in table if plain_key(own) == plain_key(key)), key)


def put(table: Any, key: str, value: object) -> None:
    """None takes the key out."""
    if value is None:
        table.pop(spelling(table, key), None)
    else:
        table[spelling(table, key)] = value
