"""What can be told of a database's file without harming it.

No code may open a log as a plain file. On Linux and macOS, closing it would drop every lock that this process's SQLite
holds on it ("How To Corrupt An SQLite Database File", 2.2), and another process could then undo a commit.
"""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

_SMALLEST = 512  # bytes: one page
_NETWORK_FILE_SYSTEMS = {
    "nfs",
    "nfs4",
    "cifs",
    "smb3",
    "smbfs",
    "afpfs",
    "webdav",
    "davfs",
    "fuse.sshfs",
    "fuse.gvfsd-fuse",
}


def application_id(path: Path) -> int | None:
    """None if SQLite cannot open it. As `immutable`, another program's is neither locked nor recovered."""
    if not os.path.isfile(path) or path.stat().st_size < _SMALLEST:
        return None
    try:
        with closing(sqlite3.connect(f"file:{quote(os.fsencode(path), safe='')}?immutable=1", uri=True)) as database:
            # In mid-commit the file may be shorter than its header says, which SQLite then overlooks.
            database.execute("PRAGMA writable_schema = ON")
            return int(database.execute("PRAGMA application_id").fetchone()[0])
    except sqlite3.Error as error:
        return None if error.sqlite_errorcode in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN) else 0


def may_be_a_database(size: int) -> bool:
    """One is a whole number of pages, which rules out nearly every other file unopened."""
    return size > 0 and size % _SMALLEST == 0


def is_sqlite(path: Path) -> bool:
    return application_id(path) is not None


def share_warning(path: Path) -> str:
    """For a log that is about to be written. Empty if it is on this computer's own disk."""
    if not _is_on_a_share(path.resolve()):
        return ""
    return (
        f"{path} is on a network share, where locks are unreliable and a log can be damaged. "
        "Keep it on this computer while you measure, and copy it afterwards."
    )


def _is_on_a_share(path: Path) -> bool:
    import psutil

    if path.drive.startswith("\\\\"):  # Windows resolves a mapped drive to \\server\share too
        return True
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    innermost = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    return innermost is not None and innermost.fstype in _NETWORK_FILE_SYSTEMS
