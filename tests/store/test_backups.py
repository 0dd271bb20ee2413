import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
from typer.testing import CliRunner

from planner_core.cli.main import app
from planner_core.store import backups as module
from planner_core.store.backups import Backups
from planner_core.store.database import FILE_NAME, connect, journal_of
from planner_core.store.errors import StoreError
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from tests.mines import small_mine

FORMAT_1 = Path(__file__).parent / "format_1" / FILE_NAME
# With a tiny cache, changed pages reach the file before the commit that never comes.
CRASH = """
import os, sqlite3, sys
connection = sqlite3.connect(sys.argv[1], isolation_level=None)
connection.execute("PRAGMA cache_size = 1")
connection.execute("BEGIN")
connection.execute("UPDATE scenarios SET name = 'half written'")
connection.execute("UPDATE documents SET body = zeroblob(200000)")
os._exit(1)
"""


def add(folder, *titles):
    for title in titles:
        extras = {"padding": os.urandom(3000).hex()}
        Store(folder).scenarios.create(title, Content(small_mine(), None, extras), "Made")


def names(folder):
    """Of the scenarios, each of which must read whole."""
    scenarios = Store(folder).scenarios
    assert all(scenarios.content(own.id, 1).mine == small_mine() for own in scenarios.all())
    return sorted(own.name for own in scenarios.all())


def names_in(copy, tmp_path):
    (tmp_path / copy.stem).mkdir()
    shutil.copy(copy, tmp_path / copy.stem / FILE_NAME)
    return names(tmp_path / copy.stem)


def crash(folder):
    subprocess.run([sys.executable, "-c", CRASH, folder / FILE_NAME], check=False)
    assert journal_of(folder / FILE_NAME).stat().st_size
    assert b"half written" in (folder / FILE_NAME).read_bytes()


@pytest.fixture
def data(tmp_path):
    add(tmp_path / "data", "A")
    return tmp_path / "data"


def test_a_backup_after_a_crash_holds_what_was_saved(data, tmp_path):
    crash(data)
    assert names_in(Backups(data).write(), tmp_path) == ["A"]


@pytest.mark.parametrize("state", ["crashed", "deleted", "overwritten", "copied by hand"])
def test_a_leftover_journal_does_not_reach_a_restored_file(data, tmp_path, state):
    backups = Backups(data)
    copy = backups.write()
    add(data, "B", "C", "D")
    crash(data)
    if state == "deleted":
        backups.data_file.unlink()
    elif state == "overwritten":
        backups.data_file.write_bytes(b"not a database" * 99)
    elif state == "copied by hand":
        shutil.copy(copy, backups.data_file)
        with pytest.raises(StoreError, match="SQLite applied the journal"):
            Store(data)
    replaced = backups.restore(copy)
    assert names(data) == ["A"] and not journal_of(backups.data_file).exists()
    if state == "crashed":
        assert names_in(replaced, tmp_path) == ["A", "B", "C", "D"]
    elif state != "deleted":
        assert replaced.suffix == ".damaged" and replaced.stat().st_size


def test_only_a_sound_backup_is_restored(data, tmp_path):
    backups = Backups(data)
    good, before = backups.write(), backups.data_file.read_bytes()
    contents = {"empty": b"", "text": b"x" * 999, "cut": good.read_bytes()[:9000]}
    for name, content in (contents | {"newer": good.read_bytes()}).items():
        (tmp_path / name).write_bytes(content)
    with closing(sqlite3.connect(tmp_path / "newer")) as connection:
        connection.execute("PRAGMA user_version = 99")
    refusals = dict.fromkeys(contents, "damaged") | {"newer": "newer Mine", "absent": "no file"}
    for name, words in (refusals | {f"data/{FILE_NAME}": "itself"}).items():
        with pytest.raises(StoreError, match=words):
            backups.restore(tmp_path / name)
    assert backups.data_file.read_bytes() == before and backups.all() == [good]


def test_a_restore_gives_up_on_a_locked_file(data, monkeypatch):
    backups = Backups(data)
    copy = backups.write()
    add(data, "B")
    monkeypatch.setattr(module, "connect", lambda path: sqlite3.connect(path, 0, 0, None))
    with closing(connect(backups.data_file)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(StoreError, match="locked"):
            backups.restore(copy)
    assert names(data) == ["A", "B"]


def test_neither_command_upgrades_a_file(tmp_path):
    backups = Backups(tmp_path / "new")
    assert backups.restore(Path(shutil.copy(FORMAT_1, tmp_path))) is None
    for path in (backups.write(), backups.data_file):
        with closing(sqlite3.connect(path)) as connection:
            assert connection.execute("PRAGMA user_version").fetchone() == (1,)
    assert Store(tmp_path / "new").runs.baseline()


def test_the_last_seven_days_with_changes_are_kept(data, tmp_path):
    backups = Backups(data)
    asked_for = backups.write()
    for day in range(1, 21):
        if day < 10:
            add(data, str(day))
        backups.keep_daily(date(2027, 1, day))
    daily = [backups.folder / f"daily-2027-01-0{day}.sqlite3" for day in range(3, 10)]
    assert set(backups.folder.iterdir()) == {asked_for, *daily}
    assert names_in(daily[0], tmp_path) == ["1", "2", "3", "A"]

    backups.data_file.write_bytes(backups.data_file.read_bytes()[:9000])
    with pytest.raises(StoreError, match="damaged"):
        backups.keep_daily(date(2027, 2, 1))
    backups.data_file.unlink()
    Store(data)
    backups.keep_daily(date(2027, 2, 2))
    assert set(backups.folder.iterdir()) == {asked_for, *daily}


def test_the_commands(data, tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)))
        return str(result.exception or result.output)

    copy = tmp_path / "copy.sqlite3"
    assert run("backup", copy, "--data-dir", data) == f"Wrote {copy}\n"
    assert "already exists" in run("backup", copy, "--data-dir", data)
    assert "no data file" in run("backup", "--data-dir", tmp_path / "typo")
    assert not (tmp_path / "typo").exists()
    assert f"Wrote {tmp_path / 'backup-'}" in run("backup", tmp_path, "--data-dir", data)
    add(data, "B")
    assert "is kept as" in run("--data-dir", data, "restore", copy)
    assert names(data) == ["A"]
    assert str(data / "backups" / "replaced-") in run("restore", "--data-dir", data)
