"""The log file (docs/formats.md). Whatever `append` has returned from is on the disk."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple, Self, TypeVar

from kurtomax.errors import InputError, WriteError
from kurtomax.files.text import PathLike, beside_as, cause, replacing
from kurtomax.instrument.record import NO_PROFILE, Record, Status
from kurtomax.logbook import notes
from kurtomax.logbook.database import application_id
from kurtomax.logbook.database import is_sqlite as is_sqlite
from kurtomax.logbook.notes import Note
from kurtomax.logbook.seals import TABLES, Seal
from kurtomax.tables.profile import Profile
from ukurtomax import Result

Kind = TypeVar("Kind", bound=Note)
APPLICATION_ID = 0x4B584C47  # "KXLG"
VERSION = 3
PAGE = 2000
PATIENCE = 10.0  # seconds
_SEALS = (
    "CREATE TABLE seals (name TEXT PRIMARY KEY, rows INTEGER NOT NULL, checksum TEXT NOT NULL, older INTEGER NOT NULL)"
)
_RECORDS = """CREATE TABLE records (
    id INTEGER PRIMARY KEY, utc TEXT NOT NULL, lost INTEGER, note TEXT NOT NULL,
    boot TEXT NOT NULL, seq INTEGER, ms INTEGER, series INTEGER, profile TEXT, tables TEXT, kind TEXT NOT NULL,
    reading REAL, correction REAL, n INTEGER, value REAL, u_a REAL, u_b REAL, u_c REAL, h REAL, excess REAL,
    k REAL, U REAL, low REAL, high REAL, p REAL, flags INTEGER, frequency INTEGER
)"""
# A gap has the number of the last record that it stands for, and the journal may yet give that one.
_ONCE = "CREATE UNIQUE INDEX once ON records (boot, seq, kind = 'gap')"
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE boots (boot TEXT PRIMARY KEY, identity TEXT NOT NULL, digits INTEGER NOT NULL, source TEXT NOT NULL);
CREATE TABLE profiles (id TEXT PRIMARY KEY, name TEXT NOT NULL, unit TEXT NOT NULL, text TEXT NOT NULL);
CREATE TABLE notes (id INTEGER PRIMARY KEY, utc TEXT NOT NULL, topic TEXT NOT NULL, body TEXT NOT NULL);
{_RECORDS};
{_ONCE};
{_SEALS};
INSERT INTO seals VALUES ('records', 0, '', 0), ('notes', 0, '', 0), ('boots', 0, '', 0), ('profiles', 0, '', 0);
"""
_TYPES = {"TEXT": (str, NoneType), "INTEGER": (int, NoneType), "REAL": (float, NoneType)}
_NO_RESULT = (None,) * len(Result._fields)


class Busy(InputError):
    """Another program holds the log, and nothing was written."""


class Entry(NamedTuple):
    """A record with its time, which is empty if no clock gave one; or a gap.

    A gap's seq is the last one lost, or 0 where the count is unknown.
    """

    utc: str
    record: Record
    lost: int | None = None
    note: str = ""


class Written(NamedTuple):
    """A note as the file has it."""

    utc: str
    topic: str
    body: Any


def utc_text(seconds: float | None = None) -> str:
    moment = datetime.now(UTC) if seconds is None else datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def utc_minute(utc: str) -> str:
    return utc[:16].replace("T", " ")


def gap(boot: str, seq: int, lost: int | None, note: str) -> Entry:
    return Entry(utc_text(), Record(boot, seq, 0, 0, "", "", "gap"), lost, note)


class Log:
    """A context manager. One writer at a time; readers never wait long, nor make it wait."""

    def __init__(self, path: PathLike, write: bool = False) -> None:
        self.path = Path(path)
        self._profiles: dict[str, Profile] = {}
        self._types: dict[str, list[tuple[type, ...]]] = {}
        if self.path.is_dir():
            raise InputError(f"{self.path}: this is a folder; name a log, such as day.db")
        with ExitStack() as stack:
            if write:
                self._lock(stack)
            self._created = write and not (self.path.exists() and self.path.stat().st_size)
            if self._created:
                with replacing(self.path) as draft, self._guard(writing=True), closing(sqlite3.connect(draft)) as new:
                    new.executescript(f"BEGIN; {SCHEMA} COMMIT;")
            self._require_ours()
            with self._guard():
                # With the default rollback journal, a log at rest is one file.
                self._db = stack.enter_context(closing(sqlite3.connect(self.path, timeout=PATIENCE)))
                self._db.execute("PRAGMA synchronous = EXTRA")
                self._db.execute("PRAGMA fullfsync = ON")  # or macOS leaves a commit in the drive's cache
            if not 1 <= self.version <= VERSION:
                raise InputError(
                    f"{self.path}: the log has format {self.version}, from a newer release; upgrade kurtomax"
                )
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # A run that never reached an instrument leaves no empty log behind.
        with self._stack:
            if self._created and not self.boots() and not self._rows("SELECT 1 FROM notes LIMIT 1"):
                self._db.close()
                self.path.unlink()

    @property
    def version(self) -> int:
        return int(self._rows("PRAGMA user_version")[0][0])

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
        self._add_rows("records", rows)

    def add_boot(self, status: Status, identity: str) -> None:
        self._add_once("boots", [status.boot, identity, status.digits, status.source])

    def add_profile(self, profile: Profile) -> None:
        self._add_once("profiles", [profile.id, profile.name, profile.unit, profile.text])

    def add(self, note: Note) -> str:
        """Returns its time."""
        return self.add_note(note.TOPIC, notes.body_of(note))

    def add_note(self, topic: str, body: Any) -> str:
        utc = utc_text()
        self._add_rows("notes", [(utc, topic, json.dumps(body))])
        return utc

    def read(self, *kinds: type[Kind]) -> list[tuple[str, Kind]]:
        """The notes of these kinds with their times, in the order of writing."""
        with self._understanding():
            written = self.notes(*(kind.TOPIC for kind in kinds))
            return [(utc, notes.from_body(notes.KINDS[topic], body)) for utc, topic, body in written]

    def notes(self, *topics: str) -> list[Written]:
        query = f"SELECT utc, topic, body FROM notes WHERE topic IN ({', '.join('?' * len(topics))}) ORDER BY id"
        return [Written(utc, topic, json.loads(body)) for utc, topic, body in self._rows(query, *topics)]

    def has(self, *kinds: type[Note]) -> bool:
        query = f"SELECT 1 FROM notes WHERE topic IN ({', '.join('?' * len(kinds))}) LIMIT 1"
        return bool(self._rows(query, *(kind.TOPIC for kind in kinds)))

    def boots(self) -> dict[str, tuple[str, int, str]]:
        """Identity, digits and source of each run of an instrument."""
        return {row[0]: row[1:] for row in (self._typed("boots", row) for row in self._rows("SELECT * FROM boots"))}

    @property
    def simulated(self) -> bool:
        instrument = any(",simulated," in identity for identity, _, _ in self.boots().values())
        return instrument or any(receiver.simulated for _, receiver in self.read(notes.ReceiverMet))

    def sha256(self) -> str:
        """Of the file. Its bytes come through SQLite, which keeps its locks."""
        with self._guard():
            return hashlib.sha256(self._db.serialize()).hexdigest()

    def seal(self, table: str, rows: int | None = None) -> Seal:
        """Worked out from what the table holds now, or from its first rows."""
        return Seal().extended(islice(self._table(table), rows))

    def broken_seals(self, tables: Sequence[str] = TABLES) -> list[str]:
        """How the log differs from what was written to it. One of format 1 or 2 cannot tell."""
        found = []
        for table in tables if self.version >= 3 else ():
            # In one statement, as a writer may be adding to both.
            query = f"SELECT rows, checksum, (SELECT count(*) FROM {table}) FROM seals WHERE name = ?"
            rows, checksum, held = next(iter(self._rows(query, table)), (0, "", -1))
            if held < 0:
                found.append(f"the checksum of its {table} has been removed")
            elif held != rows:
                found.append(f"{rows} {table} were written to it, and it holds {held}")
            elif self.seal(table, rows).checksum != checksum:
                found.append(f"its {table} are not as they were written, as their checksum shows")
        return found

    def rows_before_the_seals(self) -> int:
        """How many an earlier release wrote."""
        if self.version < 3:
            return sum(self._rows(f"SELECT count(*) FROM {table}")[0][0] for table in TABLES)
        return int(self._rows("SELECT total(older) FROM seals")[0][0])

    def profile(self, identity: str) -> Profile | None:
        if identity not in self._profiles:
            for row in self._rows("SELECT * FROM profiles WHERE id = ?", identity):
                text = self._typed("profiles", row)[-1]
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

    def record(self, boot: str, seq: int) -> Record | None:
        rows = self._rows("SELECT * FROM records WHERE boot = ? AND seq = ? AND kind != 'gap'", boot, seq)
        return self._entry(rows[0]).record if rows else None

    def utc_of(self, boot: str, seq: int) -> str:
        return str(self._rows("SELECT utc FROM records WHERE boot = ? AND seq = ? AND kind != 'gap'", boot, seq)[0][0])

    def seqs(self, boot: str) -> set[int]:
        return {seq for (seq,) in self._rows("SELECT seq FROM records WHERE boot = ? AND kind != 'gap'", boot)}

    def entries(self, after: int = 0, page: int = PAGE) -> Iterator[Entry]:
        """In order, leaving out the first `after`."""
        return map(self._entry, self._table("records", after, page))

    def _entry(self, row: Sequence[Any]) -> Entry:
        _, utc, lost, note, boot, seq, *rest = self._typed("records", row)
        head, numbers, frequency = rest[:7], rest[7:20], rest[20:] or [None]  # format 1 has no frequency
        result = None if numbers[0] is None else Result._make(numbers)
        if result and None in (head[5], result.value, result.p, result.flags):
            raise self._damaged("records")
        return Entry(utc, Record._make((boot, seq or 0, *head, result, *frequency)), lost, note)

    def _typed(self, table: str, row: Sequence[Any]) -> Any:
        """SQLite takes anything into any column, so an edit can leave text in place of a number."""
        if table not in self._types:
            self._types[table] = [_TYPES[column[2]] for column in self._rows(f"PRAGMA table_info({table})")]
        if not all(map(isinstance, row, self._types[table])):
            raise self._damaged(table)
        return row

    def _damaged(self, table: str) -> InputError:
        return InputError(f"{self.path}: one of the {table} in this log is damaged; go back to a copy of the log")

    def _table(self, table: str, after: int = 0, page: int = PAGE) -> Iterator[Any]:
        """A page at a time, so that no writer waits long."""
        while rows := self._rows(f"SELECT rowid, * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT ?", after, page):
            after = rows[-1][0]
            yield from (row[1:] for row in rows)

    def _lock(self, stack: ExitStack) -> None:
        from filelock import FileLock, Timeout

        real = self.path.resolve()
        try:
            stack.enter_context(FileLock(beside_as(real, f".{real.name}", ".lock"), timeout=0))
        except Timeout:
            raise Busy(f"{self.path}: another logger is writing to this log") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {cause(error)}") from None

    def _require_ours(self) -> None:
        if not self.path.is_file():
            raise InputError(f"{self.path}: there is no such log file")
        if (found := application_id(self.path)) is None:
            self.path.open("rb").close()  # for the system's own reason, if it has one; SQLite holds no lock on it
        if found != APPLICATION_ID:
            raise InputError(f"{self.path}: this is not a kurtomax log; it was left as it is")

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._guard():
            return self._db.execute(query, values).fetchall()

    def _add_once(self, table: str, row: Sequence[object]) -> None:
        with self._sealing(table):
            self._db.execute(f"INSERT OR IGNORE INTO {table} VALUES (?, ?, ?, ?)", row)

    def _add_rows(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        if not rows:
            return
        with self._sealing(table):
            self._db.executemany(f"INSERT INTO {table} VALUES (NULL{', ?' * len(rows[0])})", rows)

    @contextmanager
    def _sealing(self, table: str) -> Iterator[None]:
        """A transaction that extends the table's seal by the rows that it adds."""
        with self.together():
            (last,) = self._db.execute(f"SELECT coalesce(max(rowid), 0) FROM {table}").fetchone()
            yield
            before = self._db.execute("SELECT rows, checksum FROM seals WHERE name = ?", [table]).fetchone() or ()
            # They are read back, as SQLite keeps a whole number in a REAL column as a float.
            seal = Seal(*before).extended(self._table(table, after=last))
            self._db.execute("UPDATE seals SET rows = ?, checksum = ? WHERE name = ?", [*seal, table])

    @contextmanager
    def together(self) -> Iterator[None]:
        """All that is written within it is stored, or none of it.

        Only a write migrates, so that reading leaves a log and its checksum as they are.
        """
        if self._db.in_transaction:
            yield
            return
        with self._guard(writing=True), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            if (version := self.version) < 2:
                self._db.execute("ALTER TABLE records ADD COLUMN frequency INTEGER")
            if version < 3:
                for statement in (
                    *("ALTER TABLE records RENAME TO older", _RECORDS, "INSERT INTO records SELECT * FROM older"),
                    *("DROP TABLE older", _ONCE, _SEALS),
                ):
                    self._db.execute(statement)
                for table in TABLES:
                    seal = self.seal(table)
                    self._db.execute("INSERT INTO seals VALUES (?, ?, ?, ?)", [table, *seal, seal.rows])
                self._db.execute(f"PRAGMA user_version = {VERSION}")
            yield

    @contextmanager
    def _guard(self, writing: bool = False) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise Busy(f"{self.path}: another program is holding the log open") from None
            full = "full" in str(error) or "I/O" in str(error)
            hint = "; if the disk is full, free some space and start again: what was shown is stored" if full else ""
            raise (WriteError if writing or full else InputError)(f"{self.path}: {error}{hint}") from None

    @contextmanager
    def _understanding(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self.path}: a note in this log is damaged; go back to a copy of the log") from None
