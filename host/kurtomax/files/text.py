"""Bytes to text and back: size limits, encodings, and writes that cannot leave half a file."""

import errno
import glob
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kurtomax.errors import InputError

MB = 1_000_000
LONGEST_NAME = 255  # bytes, on most file systems
PathLike = str | os.PathLike[str]

# With more to choose from, Big5 above all, the µ of a Western export is taken for half of a Chinese character.
_ENCODINGS = (
    *("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "cp949", "gb18030"),
)
_CONTROLS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u202a-\u202e\ufeff]")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, or one line on why not."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file")
        if path.name.startswith("~$"):
            raise InputError(f"{path}: this is Excel's lock file for an open workbook; name the workbook itself")
        size = path.stat().st_size
        data = b"" if size > limit else _read_up_to(path, size, limit)
        if max(len(data), size) > limit:
            raise InputError(f"{path}: the file is over the limit of {limit / MB:g} MB")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {cause(error)}") from None
    if not data:
        raise InputError(f"{path}: the file is empty")
    return data


def _read_up_to(path: Path, size: int, limit: int) -> bytes:
    """Python sets aside as much as `read` is asked for. A pipe, or a file that is growing, has more than its size."""
    with path.open("rb") as file:
        pieces = [file.read(size + 1)]
        while pieces[-1] and size < sum(map(len, pieces)) <= limit:
            pieces.append(file.read(MB))
    return b"".join(pieces)


def cause(error: OSError) -> str:
    """The system's reason, with what to do about the usual ones."""
    if isinstance(error, PermissionError):
        return "access was refused. If it is open in another program, such as Excel, close it there"
    if error.errno == errno.EINVAL and error.filename:
        return 'that is no valid name here; Windows allows none of < > : " | ? * in one'
    return error.strerror or str(error)


def described(error: OSError) -> str:
    return f"{error.filename}: {cause(error)}" if error.filename else cause(error)


def is_clutter(name: str) -> bool:
    """A file that a program keeps beside its own, such as Excel's ~$budget.xlsx. No wildcard means it."""
    return os.path.basename(name).startswith(("~$", "."))


def matching(pattern: str, folder: Path) -> list[str]:
    """The names that a pattern with * or ? matches, in the order of their numbers."""
    head, tail = os.path.split(pattern.replace("[", "[[]"))
    # Instruments write .CSV as often as .csv.
    tail = re.sub(r"[A-Za-z]", lambda letter: f"[{letter[0].lower()}{letter[0].upper()}]", tail)
    found = [Path(name).as_posix() for name in glob.glob(os.path.join(head, tail), root_dir=folder)]
    in_order = sorted(found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(12), name))
    return [name for name in in_order if not is_clutter(name)]


def decode(data: bytes, path: Path) -> tuple[str, list[str]]:
    """Text with LF line ends and no NULs, and a note if its encoding had to be inferred."""
    if data.startswith(b"SQLite format 3\0"):
        raise InputError(f"{path}: this is a log or another database, where a plan or a table is wanted")
    text, notes = _decode(data)
    head = text[:4096].replace("\0", "")
    if len(re.findall(r"[\x01-\x08\x0e-\x1a\ufffd]", head)) > 2 + len(head) // 50:
        raise InputError(f"{path}: this is not a text file, and so not a table; save it as CSV or XLSX")
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, notes


def read_text(path: Path, limit: int = MB) -> str:
    return decode(read_bytes(path, limit), path)[0]


def tidy(text: str) -> str:
    """A name on one line, with nothing in it that a terminal would obey."""
    return " ".join(unicodedata.normalize("NFC", _CONTROLS.sub("", text)).split())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to. It takes the place of `path` only if the writing succeeds."""
    draft = _hidden(path, "new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_together(contents: dict[Path, bytes]) -> None:
    """Replace all of these files, or leave all as they were."""
    drafts, kept = ({path: _hidden(path, role) for path in contents} for role in ("new", "old"))
    begun: list[Path] = []
    try:
        for path, data in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_bytes(data)
        # On Windows, this is where a file that another program holds open fails.
        for path in contents:
            if path.exists():
                path.replace(kept[path])
            begun.append(path)
        for path in contents:
            drafts[path].replace(path)
    except BaseException as error:
        for file in begun:
            with suppress(OSError):
                kept[file].replace(file) if kept[file].exists() else file.unlink()
        raise _unwritable(path, error) if isinstance(error, OSError) else error from None
    else:
        for old in kept.values():
            old.unlink(missing_ok=True)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _hidden(path: Path, role: str) -> Path:
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; name the file to write")
    return beside_as(path, f".{path.stem}", f".{role}-{os.getpid()}{path.suffix}")


def beside_as(path: Path, stem: str, ending: str) -> Path:
    """A file in the same folder. A stem that leaves no room for the ending is cut, yet stays apart from any other."""
    whole, room = os.fsencode(stem), LONGEST_NAME - len(os.fsencode(ending))
    if len(whole) > room:
        stem = f"{whole[: room - 9].decode(errors='ignore')}-{hashlib.sha256(whole).hexdigest()[:8]}"
    return path.with_name(stem + ending)


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {cause(error)}")


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def _decode(data: bytes) -> tuple[str, list[str]]:
    # UTF-8 needs no guess, and chardet takes a file that begins with "BMW" or "ID3" for a picture or music.
    with suppress(UnicodeDecodeError):
        if b"\0" not in data[:8]:  # or it is UTF-16, which may be valid UTF-8 as well
            return data.decode(), []
    import chardet

    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data), compat_names=False)
    encoding = found["encoding"] or "cp1252"
    note = f"not UTF-8, so read as {encoding}; if names look wrong, save the file as UTF-8"
    return data.decode(encoding, "replace"), [] if encoding.startswith(("utf-16", "utf-32")) else [note]
