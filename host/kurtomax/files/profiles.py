"""Profile files, and files that may hold either a profile or a budget."""

from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files.text import MB, PathLike, read_text, write_text
from kurtomax.tables.profile import Profile

SUFFIX = ".kxp"


def read_profile(path: PathLike) -> Profile:
    """Line ends and encodings that an editor or a mail program may bring do not matter."""
    text = read_text(Path(path), MB)
    try:
        return Profile("".join(line.strip() + "\n" for line in text.splitlines() if line.strip()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_profile(path: PathLike, profile: Profile) -> None:
    write_text(Path(path), profile.text)


def is_profile(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX or not path.is_file():
        return path.suffix.lower() == SUFFIX
    with path.open("rb") as file:
        return b"kurtomax-profile" in file.read(64).replace(b"\0", b"")
