"""Our own JSON files. Each has a `format`, so that a later release's is refused and not misread."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from kurtomax.errors import InputError
from kurtomax.files.text import write_text

Item = TypeVar("Item")


def read_list(file: Path, newest: int, key: str, item: Callable[[Any], Item], if_damaged: InputError) -> list[Item]:
    """The list under that key. A file that is not there has none."""
    if not os.path.exists(file):
        return []
    try:
        content = json.loads(file.read_bytes())
        if (version := content["format"]) <= newest:
            return list(map(item, content[key]))
    except (KeyError, TypeError, ValueError):
        raise if_damaged.within(file) from None
    raise InputError(f"{file}: the file has format {version}, from a newer release; upgrade kurtomax")


def write_list(file: Path, version: int, key: str, items: list[Any]) -> None:
    write_text(file, json.dumps({"format": version, key: items}, indent=1))
