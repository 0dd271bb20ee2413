"""The one SQLite file: its format, its transactions and its failures."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from planner_core.store.documents import (
    PIECES_TABLE,
    DamagedDocumentError,
    get_document,
    put_document,
)
from planner_core.store.errors import StoreError
from planner_core.store.migration import tables_in_format_2

FILE_NAME = "mine-planner.sqlite3"
#: Raise this with any change to the tables or to `records`, add a migration, and keep a file
#: of the old version among the test fixtures.
FORMAT_VERSION = 2
APPLICATION_ID = 0x4D494E45  # "MINE"

_RUNS_ARE_IMMUTABLE = """CREATE TRIGGER runs_are_immutable BEFORE UPDATE ON runs
    WHEN old.state != 'running' BEGIN SELECT RAISE(ABORT, 'a finished run cannot change'); END"""
# A server of format 1 that is still running cannot add rows to tables with one more column.
_FORMAT_COLUMN = "format INTEGER NOT NULL DEFAULT 2"
# Its rows can be worked out again, so a file that lacks it is whole, and only gains it.
_STUDIES = """CREATE TABLE IF NOT EXISTS studies (
    scenario TEXT NOT NULL REFERENCES scenarios, kind TEXT NOT NULL, inputs TEXT NOT NULL,
    answer BLOB NOT NULL, created REAL NOT NULL, PRIMARY KEY (scenario, kind))"""
_SCHEMA = (
    "CREATE TABLE documents (digest TEXT PRIMARY KEY, body BLOB NOT NULL)",
    """CREATE TABLE scenarios (
        id TEXT PRIMARY KEY, name TEXT NOT NULL, archived INTEGER NOT NULL DEFAULT 0)""",
    f"""CREATE TABLE revisions (
        scenario TEXT NOT NULL REFERENCES scenarios, number INTEGER NOT NULL,
        draft TEXT NOT NULL REFERENCES documents, mine TEXT NOT NULL REFERENCES documents,
        extras TEXT NOT NULL REFERENCES documents, undoes_to INTEGER,
        note TEXT NOT NULL, author TEXT NOT NULL, created REAL NOT NULL, {_FORMAT_COLUMN},
        PRIMARY KEY (scenario, number))""",
    f"""CREATE TABLE runs (
        id TEXT PRIMARY KEY, scenario TEXT NOT NULL REFERENCES scenarios, number INTEGER NOT NULL,
        title TEXT NOT NULL, mine TEXT NOT NULL REFERENCES documents,
        request TEXT NOT NULL REFERENCES documents, result TEXT REFERENCES documents,
        state TEXT NOT NULL, outcome TEXT NOT NULL, author TEXT NOT NULL, created REAL NOT NULL,
        heartbeat REAL NOT NULL, {_FORMAT_COLUMN}, UNIQUE (scenario, number))""",
    _RUNS_ARE_IMMUTABLE,
    """CREATE TABLE reviews (
        id INTEGER PRIMARY KEY, run TEXT NOT NULL REFERENCES runs, approved INTEGER NOT NULL,
        comment TEXT NOT NULL, author TEXT NOT NULL, created REAL NOT NULL)""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_ELSEWHERE = "or start Mine Planner with another --data-dir"


class Database:
    """Opens the file in `folder`, creating or migrating it. Safe across threads and processes."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(
                f"The data folder {folder} cannot be made ({error.strerror}). Check its path and "
                f"permissions, {_ELSEWHERE}."
            ) from None
        self._had_journal = journal_of(self.path).exists()
        with self.transaction(write=True) as connection:
            self._check_or_create(connection)

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[sqlite3.Connection]:
        """All or nothing; once it ends, what it wrote is on disk."""
        try:
            with closing(connect(self.path)) as connection:
                connection.row_factory = sqlite3.Row
                connection.execute("PRAGMA foreign_keys = ON")
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
                connection.execute("COMMIT")
        except sqlite3.Error as error:
            raise self._damaged() if is_damage(error) else unusable(self.path, error) from error
        except DamagedDocumentError:
            raise self._damaged() from None

    def _check_or_create(self, connection: sqlite3.Connection) -> None:
        def ask(query: str) -> Any:
            return connection.execute(query).fetchone()[0]

        owner, version = ask("PRAGMA application_id"), ask("PRAGMA user_version")
        if not owner and not version and not ask("SELECT count(*) FROM sqlite_master"):
            for statement in _SCHEMA:
                connection.execute(statement)
        elif owner != APPLICATION_ID:
            raise StoreError(f"{self.path} belongs to another program. Move it, {_ELSEWHERE}.")
        elif version > FORMAT_VERSION:
            raise StoreError(
                f"{self.path} was written by a newer Mine Planner (format {version}; this one "
                f"reads up to {FORMAT_VERSION}). It has not been changed. Upgrade, {_ELSEWHERE}."
            )
        elif not is_sound(connection, thorough=self._had_journal):
            raise self._damaged()
        elif version < FORMAT_VERSION:
            self._migrate(connection, version)
        connection.execute(_STUDIES)
        connection.execute(PIECES_TABLE)

    def _migrate(self, connection: sqlite3.Connection, version: int) -> None:
        """The caller's write lock keeps others out, and its transaction makes this one step."""
        names = (f"format-{version}{f'-{n}' if n > 1 else ''}" for n in count(1))
        copies = (self.path.with_stem(f"{self.path.stem}.{name}") for name in names)
        copy = next(path for path in copies if not path.exists())
        partial = self.path.with_suffix(".partial")
        try:
            partial.unlink(missing_ok=True)
            partial.touch(self.path.stat().st_mode)
            # SQLite copies it, since closing a plain handle on the file would drop the lock.
            with closing(connect(self.path)) as old, closing(connect(partial)) as new:
                old.backup(new)
            _to_format_2(connection)
            partial.rename(copy)
        except OSError as error:
            raise StoreError(
                f"{self.path} must be copied before it is upgraded, which failed "
                f"({error.strerror}). It has not been changed. Check its folder's space and "
                "permissions."
            ) from None
        except (ValueError, TypeError, AttributeError):
            raise self._damaged() from None
        finally:
            with suppress(OSError):
                partial.unlink()

    def _damaged(self) -> StoreError:
        state = "It has not been changed."
        if self._had_journal:
            state = (
                "SQLite applied the journal that a crash had left beside it, which ruins a backup "
                "that was copied there by hand."
            )
        return StoreError(
            f"{self.path} is damaged. {state} Put a backup in its place with the command "
            f"mine-planner restore, {_ELSEWHERE}."
        )


def connect(path: Path) -> sqlite3.Connection:
    """A connection whose commits outlast a power cut."""
    connection = sqlite3.connect(path, timeout=20, isolation_level=None)
    try:
        connection.execute("PRAGMA fullfsync = ON")  # On macOS, fsync stops at the drive's cache.
        connection.execute("PRAGMA synchronous = EXTRA")  # Deleting the journal is the commit.
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def journal_of(path: Path) -> Path:
    """Where a write that was cut off leaves the pages that SQLite will put back into `path`."""
    return path.with_name(f"{path.name}-journal")


def is_sound(connection: sqlite3.Connection, *, thorough: bool) -> bool:
    """Only the `thorough` check sees whole pages that belong to another state of the file."""
    if not thorough:
        return bool(connection.execute("PRAGMA quick_check").fetchone()[0] == "ok")
    return (
        connection.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok"
        and not connection.execute("PRAGMA foreign_key_check").fetchone()
    )


def is_damage(error: sqlite3.Error) -> bool:
    return _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def unusable(path: Path, error: sqlite3.Error) -> StoreError:
    """Any failure but damage, in a planner's words."""
    if _code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        cause, remedy = "the disk is full or failing", "Free some space"
    elif _code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        cause, remedy = "another program has locked it", "Close that program"
    else:
        cause, remedy = str(error), "Check the file and its folder's permissions"
    return StoreError(
        f"{path} cannot be used: {cause}. What was saved before is untouched. "
        f"{remedy}, and try again."
    )


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _to_format_2(connection: sqlite3.Connection) -> None:
    holders = (("revisions", "draft"), ("revisions", "mine"), ("runs", "mine"))
    others = (("revisions", "extras"), ("runs", "request"), ("runs", "result"))
    connection.execute(PIECES_TABLE)
    connection.execute("DROP TRIGGER runs_are_immutable")
    for table, column in holders + others:  # Or each deletion would read every row.
        connection.execute(f"CREATE INDEX {table}_{column} ON {table} ({column})")
    query = " UNION ".join(f"SELECT {column} FROM {table}" for table, column in holders)
    for (old,) in connection.execute(query).fetchall():
        new = put_document(connection, tables_in_format_2(get_document(connection, old)))
        if new != old:
            for table, column in holders:
                change = f"UPDATE {table} SET {column} = ? WHERE {column} = ?"
                connection.execute(change, (new, old))
            connection.execute("DELETE FROM documents WHERE digest = ?", (old,))
    for table, column in holders + others:
        connection.execute(f"DROP INDEX {table}_{column}")
    for table in ("revisions", "runs"):
        connection.execute(f"ALTER TABLE {table} ADD COLUMN {_FORMAT_COLUMN}")
    connection.execute(_RUNS_ARE_IMMUTABLE)
    connection.execute("PRAGMA user_version = 2")
