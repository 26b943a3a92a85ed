"""Profiles on the board's file system. Every change is written, verified, then renamed into place."""

import os

from ukurtomax import profile as profiles
from ukurtomax.wire import crc32, seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any, BinaryIO

MAX_PROFILES = 16
MAX_BYTES = 131072


class Store:
    """Files are named by their checksum, so a new profile never overwrites the one in force."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.active = 0
        self.names: dict[str, int] = {}
        self.damaged = False
        self.meanwhile: Callable[[], Any] = lambda: None  # called between slow steps, so that measuring goes on
        self._draft = folder + "/upload"
        self._upload: BinaryIO | None = None
        # FAT renames in two steps, so a power cut can leave only the new index.
        for name in ("/index", "/index.new"):
            try:
                with open(folder + name, "rb") as file:
                    words = (unseal(file.readline().decode()) or "").split()
            except OSError:
                continue
            except UnicodeError:
                words = []
            self.damaged = words[:1] != ["1"]
            if not self.damaged:
                self.active = int(words[1], 16)
                self.names = {word[9:]: int(word[:8], 16) for word in words[2:]}
                break

    def path(self, profile: int) -> str:
        return "%s/%08x.kxp" % (self.folder, profile)

    def find(self, name: str) -> int:
        """A stored profile, by name or id."""
        for known, profile in self.names.items():
            if name.replace(" ", "%20") in (known, "%08x" % profile):
                return profile
        raise ValueError("no stored profile has this name or id; PROF:CAT? lists them")

    def begin(self) -> None:
        """Start an empty draft. It stays open, as each closing would erase a sector of flash."""
        self._close()
        if not _exists(self.folder):
            os.mkdir(self.folder)
            self.meanwhile()
        self._upload = open(self._draft, "wb")  # noqa: SIM115

    def append(self, offset: int, data: bytes) -> None:
        if not self._upload:
            raise ValueError("no upload has begun; send PROF:BEG first")
        if offset != self._upload.tell():
            raise ValueError("wrong offset; the next is %d" % self._upload.tell())
        if offset + len(data) > MAX_BYTES:
            raise ValueError("a profile has at most %d bytes" % MAX_BYTES)
        self._upload.write(data)

    def compose(self, lines: "Iterable[bytes]") -> None:
        """Write a draft from a profile's lines, less its last."""
        self.begin()
        crc = size = 0
        for line in lines:
            self.meanwhile()
            self.append(size, line)
            crc, size = crc32(line, crc), size + len(line)
        self.append(size, ("end %08x\n" % crc).encode())

    def commit(self, keep: bool = True, tables: "dict[str, Any] | None" = None) -> profiles.Profile:
        """Verify the draft, reading it into `tables`. To `keep` it is to make it the active one of its name."""
        self._close()
        if not _exists(self._draft):
            raise ValueError("no upload has begun; send PROF:BEG first")
        profile = profiles.load(self._draft, None, tables or {}, self.meanwhile)
        names = self.names.copy()
        names[profile.name] = profile.id
        if keep and len(names) > MAX_PROFILES:
            raise ValueError("the instrument holds at most %d profiles; delete one first" % MAX_PROFILES)
        _replace(self._draft, self.path(profile.id))
        if keep:
            self._save(profile.id, names)
        return profile

    def adopt(self, path: str) -> None:
        """Take a file that is on the board already for the draft, and commit it."""
        if not _exists(self.folder):
            os.mkdir(self.folder)
        _replace(path, self._draft)
        self.commit()

    def _close(self) -> None:
        upload, self._upload = self._upload, None
        if upload:
            upload.close()
            self.meanwhile()

    def select(self, profile: int) -> None:
        if profile != self.active:
            self._save(profile, self.names)

    def delete(self, profile: int) -> None:
        if profile == self.active:
            raise ValueError("the profile is in use; select another first")
        self._save(self.active, {name: kept for name, kept in self.names.items() if kept != profile})

    def prune(self, needed: "Callable[[int], bool]") -> None:
        """Remove replaced profiles, except those that a host may still ask for."""
        for name in os.listdir(self.folder):
            if len(name) == 12 and name.endswith(".kxp") and not name[:8].strip("0123456789abcdef"):
                profile = int(name[:8], 16)
                if not (profile in self.names.values() or needed(profile)):
                    self.meanwhile()
                    os.remove(self.path(profile))

    def _save(self, active: int, names: "dict[str, int]") -> None:
        line = seal(" ".join(["1 %08x" % active] + ["%08x=%s" % (names[name], name) for name in names]))
        new = self.folder + "/index.new"
        self.meanwhile()
        with open(new, "wb") as file:
            self.meanwhile()
            file.write(line.encode())
            self.meanwhile()
        self.meanwhile()
        with open(new, "rb") as written:
            if written.read() != line.encode():
                raise OSError(5)
        _replace(new, self.folder + "/index")
        self.active, self.names = active, names
        self.meanwhile()


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


# MicroPython's rename replaces the target. CPython's does not on Windows.
_replace = getattr(os, "replace", os.rename)
