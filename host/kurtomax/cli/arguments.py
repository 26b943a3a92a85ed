"""Expands ~ and wildcards in the arguments that name files. Windows's shells leave that to each program."""

import os
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from kurtomax.errors import InputError

_WRITTEN = ("out", "log", "plot", "display", "folder")  # a wildcard must never choose a file to overwrite


def expanding(command: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(command)
    def expanded(**arguments: Any) -> Any:
        return command(**{name: _expanded(name, value) for name, value in arguments.items()})

    return expanded


def _expanded(name: str, value: Any) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], Path):
        return [file for path in value for file in _files(_from_home(path))]
    if not isinstance(value, Path):
        return value
    first, *others = [_from_home(value)] if name in _WRITTEN else _files(_from_home(value))
    if others:
        raise InputError(f"{value} matches {1 + len(others)} files, and only one is taken here; name it, as in {first}")
    return first


def _from_home(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) else path


def _files(path: Path) -> list[Path]:
    if not re.search(r"[*?]", str(path)) or os.path.lexists(path):
        return [path]
    from kurtomax.files.text import matching

    if not (names := matching(str(path), Path())):
        raise InputError(f"{path}: no file matches this")
    return list(map(Path, names))
