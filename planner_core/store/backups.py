"""Copies of the data file, and putting one back.

SQLite does all copying, under its own locks. A plain copy can catch a write half done, and one
that is put back is ruined by any journal that a crash has left.
"""

import os
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date, datetime
from itertools import count
from pathlib import Path

from planner_core.store.database import (
    APPLICATION_ID,
    FILE_NAME,
    FORMAT_VERSION,
    connect,
    is_damage,
    is_sound,
    journal_of,
    unusable,
)
from planner_core.store.errors import StoreError

DAILY_KEPT = 7
_DAILY = "daily-????-??-??.sqlite3"
_ABANDONED_SECONDS = 24 * 3600


class _DamagedError(StoreError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged, or no data file. Restore from a sound backup.")


class Backups:
    """The backups of the data file in `folder`. Nothing here creates or upgrades its tables."""

    def __init__(self, folder: Path) -> None:
        self.data_file, self.folder = folder / FILE_NAME, folder / "backups"

    def all(self) -> list[Path]:
        """The copies in `folder`, the newest first."""
        with _explained(self.folder):
            paths = self.folder.glob("*.sqlite3")
            return sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True)

    def write(self, target: Path | None = None) -> Path:
        """Copy the data file to a new file `target`, or under a dated name into that folder."""
        with _explained(target or self.folder):
            if not self.data_file.is_file():
                raise StoreError(f"There is no data file at {self.data_file}. Check --data-dir.")
            if target is None or target.is_dir():
                target = _dated(target or self.folder, "backup")
            if target.exists():
                raise StoreError(f"{target} already exists. Name a new file, or a folder.")
            _write_copy(self.data_file, target)
        return target

    def keep_daily(self, today: date | None = None) -> None:
        """Make today's copy if it lacks, and then drop the oldest. Days without a change, and a
        file without scenarios, push no copy out."""
        target = self.folder / f"daily-{today or date.today()}.sqlite3"
        with _explained(self.folder):
            if target.exists() or not self.data_file.is_file():
                return
            earlier, changed = sorted(self.folder.glob(_DAILY)), self.data_file.stat()
            if earlier and earlier[-1].stat().st_mtime_ns == changed.st_mtime_ns:
                return
            with _opened(self.data_file) as connection:
                if not connection.execute("SELECT 1 FROM scenarios").fetchone():
                    return
            _write_copy(self.data_file, target)
            os.utime(target, ns=(changed.st_atime_ns, changed.st_mtime_ns))
            for path in earlier[: 1 - DAILY_KEPT]:
                path.unlink(missing_ok=True)
            for path in self.folder.glob(".partial-*"):
                if path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    path.unlink(missing_ok=True)

    def restore(self, source: Path) -> Path | None:
        """Make `source` the data file, and return where the file that it replaces is kept."""
        with _explained(self.data_file):
            if not source.is_file():
                raise StoreError(f"There is no file {source}. Check its path.")
            if self.data_file.exists() and source.samefile(self.data_file):
                raise StoreError(f"{source} is the data file itself. Name a backup.")
            with _opened(source) as backup:
                _check(backup, source)
                if backup.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                    raise StoreError(f"{source} was written by a newer Mine Planner. Upgrade.")
                replaced = self._set_aside()
                if not self.data_file.exists():
                    self.data_file.parent.mkdir(parents=True, exist_ok=True)
                    self.data_file.touch(source.stat().st_mode | 0o600)
                with _explained(self.data_file), closing(connect(self.data_file)) as live:
                    backup.backup(live, progress=_give_up_if_locked)
        return replaced

    def _set_aside(self) -> Path | None:
        """Copy a sound data file. Move a damaged one away, with any journal that it still has."""
        kept = None
        if self.data_file.exists():
            kept = _dated(self.folder, "replaced")
            try:
                _write_copy(self.data_file, kept)
                return kept
            except _DamagedError:
                kept = kept.with_suffix(".damaged")
                self.folder.mkdir(exist_ok=True)
                self.data_file.rename(kept)
        if kept and journal_of(self.data_file).exists():
            journal_of(self.data_file).rename(journal_of(kept))
        return kept


def _dated(folder: Path, word: str) -> Path:
    stem = f"{word}-{datetime.now():%Y-%m-%d-%H%M%S}"
    stems = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    return folder / f"{next(own for own in stems if not any(folder.glob(f'{own}.*')))}.sqlite3"


def _write_copy(source: Path, target: Path) -> None:
    """`target` appears only once it is whole and checked, and is as private as `source`."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".partial-{secrets.token_hex(6)}")
    try:
        partial.touch(source.stat().st_mode | 0o600)
        with _explained(target, source), closing(connect(partial)) as copy:
            with _opened(source) as original, _explained(target, source):
                original.backup(copy)
            _check(copy, source)  # On the copy, so that the dashboard waits no longer.
        partial.replace(target)
    finally:
        for path in (partial, journal_of(partial)):
            with suppress(OSError):
                path.unlink()


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """`path` under a read lock. It is opened for writing, to undo a write that was cut off."""
    with _explained(path), closing(connect(path)) as connection:
        connection.execute("BEGIN")
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
        yield connection


def _check(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise _DamagedError(path)
    if not is_sound(connection, thorough=True):
        raise _DamagedError(path)


def _give_up_if_locked(status: int, *_: int) -> None:
    """Python would try again for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("another program has locked it")


@contextmanager
def _explained(path: Path, read: Path | None = None) -> Iterator[None]:
    """Blame `path` for a failure; or for damage, the file that is `read` into it."""
    try:
        yield
    except sqlite3.Error as error:
        raise _DamagedError(read or path) if is_damage(error) else unusable(path, error) from error
    except OSError as error:
        raise StoreError(
            f"{path} cannot be used ({error.strerror}). Check its folder's space and permissions."
        ) from error
