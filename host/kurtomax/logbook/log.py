"""The log file (docs/formats.md). Whatever `append` has returned from is on the disk."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

from kurtomax.errors import InputError
from kurtomax.files.text import PathLike, cause, replacing
from kurtomax.instrument.record import NO_PROFILE, Record, Status
from kurtomax.tables.profile import Profile
from ukurtomax import Result

APPLICATION_ID = 0x4B584C47  # "KXLG"
VERSION = 2
PAGE = 2000
PATIENCE = 10.0  # seconds
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE boots (boot TEXT PRIMARY KEY, identity TEXT NOT NULL, digits INTEGER NOT NULL, source TEXT NOT NULL);
CREATE TABLE profiles (id TEXT PRIMARY KEY, name TEXT NOT NULL, unit TEXT NOT NULL, text TEXT NOT NULL);
CREATE TABLE notes (id INTEGER PRIMARY KEY, utc TEXT NOT NULL, topic TEXT NOT NULL, body TEXT NOT NULL);
CREATE TABLE records (
    id INTEGER PRIMARY KEY, utc TEXT NOT NULL, lost INTEGER, note TEXT NOT NULL,
    boot TEXT NOT NULL, seq INTEGER, ms INTEGER, series INTEGER, profile TEXT, tables TEXT, kind TEXT NOT NULL,
    reading REAL, correction REAL, n INTEGER, value REAL, u_a REAL, u_b REAL, u_c REAL, h REAL, excess REAL,
    k REAL, U REAL, low REAL, high REAL, p REAL, flags INTEGER, frequency INTEGER,
    UNIQUE (boot, seq)
);
"""
_MAGIC = b"SQLite format 3\0"
_FROM_1 = "BEGIN; ALTER TABLE records ADD COLUMN frequency INTEGER; PRAGMA user_version = 2; COMMIT;"
_NO_RESULT = (None,) * len(Result._fields)


class Busy(InputError):
    """Another program holds the log, and nothing was written."""


class Entry(NamedTuple):
    """A record with its time, or a gap. A gap's seq is the last one lost, or 0 where the count is unknown."""

    utc: str
    record: Record
    lost: int | None = None
    note: str = ""


class Note(NamedTuple):
    utc: str
    topic: str
    body: Any


def utc_text(seconds: float | None = None) -> str:
    moment = datetime.now(UTC) if seconds is None else datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def utc_minute(utc: str) -> str:
    return utc[:16].replace("T", " ")


def is_sqlite(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(16) == _MAGIC
    except OSError:
        return False


class Log:
    """A context manager. One writer at a time; readers never wait long, nor make it wait."""

    def __init__(self, path: PathLike, write: bool = False) -> None:
        self.path = Path(path)
        self._profiles: dict[str, Profile] = {}
        if self.path.is_dir():
            raise InputError(f"{self.path}: this is a folder; name a log, such as day.db")
        with ExitStack() as stack:
            if write:
                self._lock(stack)
            self._created = write and not (self.path.exists() and self.path.stat().st_size)
            if self._created:
                with replacing(self.path) as draft, self._guard(), closing(sqlite3.connect(draft)) as new:
                    new.executescript(f"BEGIN; {SCHEMA} COMMIT;")
            self._check()
            with self._guard():
                # The default rollback journal keeps a log in one file, which can be copied after any crash.
                self._db = stack.enter_context(closing(sqlite3.connect(self.path, timeout=PATIENCE)))
                self._db.execute("PRAGMA synchronous = EXTRA")
                # Only a writer migrates, so that reading leaves a log and its checksum as they are.
                if write and self._db.execute("PRAGMA user_version").fetchone() == (1,):
                    self._db.executescript(_FROM_1)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # A run that never reached an instrument leaves no empty log behind.
        with self._stack:
            if self._created and not self.boots() and not self._rows("SELECT 1 FROM notes LIMIT 1"):
                self._db.close()
                self.path.unlink()

    def append(self, entries: Sequence[Entry]) -> None:
        rows = [
            (
                utc,
                lost,
                note,
                record.boot,
                record.seq or None,
                *record[2:9],
                *(record.result or _NO_RESULT),
                record.frequency,
            )
            for utc, record, lost, note in entries
        ]
        with self._guard(), self._db:
            self._db.executemany(f"INSERT INTO records VALUES (NULL{', ?' * 26})", rows)

    def add_boot(self, status: Status, identity: str) -> None:
        self._write(
            "INSERT OR IGNORE INTO boots VALUES (?, ?, ?, ?)",
            status.boot,
            identity,
            status.digits,
            status.source,
        )

    def add_profile(self, profile: Profile) -> None:
        self._write(
            "INSERT OR IGNORE INTO profiles VALUES (?, ?, ?, ?)",
            profile.id,
            profile.name,
            profile.unit,
            profile.text,
        )

    def add_note(self, topic: str, body: Any) -> None:
        self._write("INSERT INTO notes VALUES (NULL, ?, ?, ?)", utc_text(), topic, json.dumps(body))

    def notes(self, *topics: str) -> list[Note]:
        """In the order of writing."""
        query = f"SELECT utc, topic, body FROM notes WHERE topic IN ({', '.join('?' * len(topics))}) ORDER BY id"
        return [Note(utc, topic, json.loads(body)) for utc, topic, body in self._rows(query, *topics)]

    def has_notes(self, *topics: str) -> bool:
        return bool(self._rows(f"SELECT 1 FROM notes WHERE topic IN ({', '.join('?' * len(topics))}) LIMIT 1", *topics))

    def boots(self) -> dict[str, tuple[str, int, str]]:
        """Identity, digits and source of each run of an instrument."""
        return {row[0]: row[1:] for row in self._rows("SELECT * FROM boots")}

    @property
    def simulated(self) -> bool:
        instrument = any(",simulated," in identity for identity, _, _ in self.boots().values())
        return instrument or any(note.body["simulated"] for note in self.notes("receiver"))

    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def profile(self, identity: str) -> Profile | None:
        if identity not in self._profiles:
            for (text,) in self._rows("SELECT text FROM profiles WHERE id = ?", identity):
                try:
                    self._profiles[identity] = Profile(text)
                except InputError as error:
                    raise InputError(f"{self.path}: profile {identity}: {error}") from None
        return self._profiles.get(identity)

    def missing_profiles(self, boot: str) -> list[str]:
        query = "SELECT DISTINCT profile FROM records WHERE boot = ? AND profile NOT IN (SELECT id FROM profiles)"
        return [profile for (profile,) in self._rows(query, boot) if profile not in ("", NO_PROFILE)]

    def last_boot(self) -> str | None:
        return next((boot for (boot,) in self._rows("SELECT boot FROM records ORDER BY id DESC LIMIT 1")), None)

    def last_seq(self, boot: str) -> int:
        return int(self._rows("SELECT max(seq) FROM records WHERE boot = ?", boot)[0][0] or 0)

    def entries(self, after: int = 0, page: int = PAGE) -> Iterator[Entry]:
        """In order, a page at a time, leaving out the first `after`."""
        while rows := self._rows("SELECT * FROM records WHERE id > ? ORDER BY id LIMIT ?", after, page):
            after = rows[-1][0]
            for _, utc, lost, note, boot, seq, *rest in rows:
                head, numbers, frequency = rest[:7], rest[7:20], rest[20:] or [None]  # format 1 has no frequency
                result = None if numbers[0] is None else Result._make(numbers)
                yield Entry(utc, Record._make((boot, seq or 0, *head, result, *frequency)), lost, note)

    def _lock(self, stack: ExitStack) -> None:
        from filelock import FileLock, Timeout

        real = self.path.resolve()
        try:
            stack.enter_context(FileLock(real.with_name(f".{real.name}.lock"), timeout=0))
        except Timeout:
            raise InputError(f"{self.path}: another logger is writing to this log") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {cause(error)}") from None

    def _check(self) -> None:
        """From the header alone, so that SQLite never touches a file that is not ours."""
        if not self.path.is_file():
            raise InputError(f"{self.path}: there is no such log file")
        with self.path.open("rb") as file:
            header = file.read(72)
        if not header.startswith(_MAGIC) or int.from_bytes(header[68:72]) != APPLICATION_ID:
            raise InputError(f"{self.path}: this is not a kurtomax log; it was left as it is")
        if not 1 <= (version := int.from_bytes(header[60:64])) <= VERSION:
            raise InputError(f"{self.path}: the log has format {version}, from a newer release; upgrade kurtomax")

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._guard():
            return self._db.execute(query, values).fetchall()

    def _write(self, statement: str, *values: object) -> None:
        with self._guard(), self._db:
            self._db.execute(statement, values)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise Busy(f"{self.path}: another program is holding the log open") from None
            full = "full" in str(error) or "I/O" in str(error)
            hint = "; if the disk is full, free some space and start again: what was shown is stored" if full else ""
            raise InputError(f"{self.path}: {error}{hint}") from None
