"""Results that take seconds to work out, kept between runs. A damaged or unwritable cache only costs time."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

import ukurtomax

MOST_FILES = 3000  # about 15 MB
_DIGEST = hashlib.sha256().digest_size


def kept(key: str, make: Callable[[], bytes]) -> bytes:
    """`key` must hold all that the result depends on, apart from the code."""
    name = hashlib.sha256(_code() + key.encode()).digest()
    folder = Path(os.environ.get("KURTOMAX_CACHE") or platformdirs.user_cache_dir("kurtomax", appauthor=False))
    file = folder / f"{name.hex()}.kxc"
    with suppress(OSError):
        stored = file.read_bytes()
        if stored[:_DIGEST] == hashlib.sha256(name + stored[_DIGEST:]).digest():
            return stored[_DIGEST:]
    data = make()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        file.write_bytes(hashlib.sha256(name + data).digest() + data)
        if len(files := list(folder.glob("*.kxc"))) > MOST_FILES:
            for old in sorted(files, key=lambda each: each.stat().st_mtime)[: MOST_FILES // 3]:
                old.unlink()
    return data


@cache
def _code() -> bytes:
    """Any change to the mathematics makes a new cache, so no format needs migrating."""
    here = Path(__file__).parent
    folders = (here / "uncertainty", here / "tables", Path(ukurtomax.__file__).parent)
    sources = (file.read_bytes() for folder in folders for file in sorted(folder.glob("*.py")))
    return hashlib.sha256(ukurtomax.__version__.encode() + b"".join(sources)).digest()
