"""Scenarios: named mines, each with every revision that it has had."""

import secrets
import sqlite3
import time
from dataclasses import dataclass, field

from planner_core.mine.mine import Mine
from planner_core.mine.tables import Tables, from_plain, to_plain
from planner_core.store.database import FORMAT_VERSION, Database
from planner_core.store.documents import get_document, put_document
from planner_core.store.errors import ConflictError, StoreError
from planner_core.store.records import Record, mine_from, mine_record

_LONGEST_NAME = 120


@dataclass(frozen=True, eq=False)
class Content:
    """What a revision holds.

    `mine` is the last valid mine. `draft` holds the tables as typed while they have faults, so
    that a half-made edit is kept too. `extras` is JSON: the planner's own plan, and actuals.
    """

    mine: Mine
    draft: Tables | None = None
    extras: Record = field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    id: str
    name: str
    archived: bool
    revision: int
    changed: float


@dataclass(frozen=True)
class Revision:
    """`undoes_to` is the revision that Undo leads to from this one."""

    number: int
    note: str
    author: str
    created: float
    undoes_to: int | None


def new_id() -> str:
    return secrets.token_hex(6)


def insert_scenario(connection: sqlite3.Connection, name: str) -> str:
    """Add a scenario without revisions, numbering its name if that is taken."""
    scenario = new_id()
    name = _free_name(connection, name, scenario)
    connection.execute("INSERT INTO scenarios (id, name) VALUES (?, ?)", (scenario, name))
    return scenario


def _free_name(connection: sqlite3.Connection, name: str, scenario: str) -> str:
    stem = " ".join(name.split())[:_LONGEST_NAME]
    if not stem:
        raise StoreError("Give the scenario a name.")
    others = connection.execute("SELECT name FROM scenarios WHERE id != ?", (scenario,))
    taken, name, count = {row["name"] for row in others}, stem, 1
    while name in taken:
        count += 1
        name = f"{stem} ({count})"
    return name


class Scenarios:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Scenario]:
        """Every scenario, the last changed first."""
        query = """SELECT id, name, archived, max(number), max(created) AS changed
            FROM scenarios JOIN revisions ON scenario = id GROUP BY id ORDER BY changed DESC"""
        with self._database.transaction() as connection:
            rows = connection.execute(query).fetchall()
        return [Scenario(row[0], row[1], bool(row[2]), row[3], row[4]) for row in rows]

    def find(self, scenario: str) -> Scenario | None:
        return next((each for each in self.all() if each.id == scenario), None)

    def create(self, name: str, content: Content, note: str, author: str = "") -> str:
        with self._database.transaction(write=True) as connection:
            scenario = insert_scenario(connection, name)
            _append(connection, scenario, 1, _digests(connection, content), None, note, author)
        return scenario

    def save(self, scenario: str, base: int, content: Content, note: str, author: str = "") -> int:
        """Add a revision after `base`, unless somebody else already has. Returns its number."""
        with self._database.transaction(write=True) as connection:
            _check_latest(connection, scenario, base)
            digests = _digests(connection, content)
            _append(connection, scenario, base + 1, digests, base, note, author)
        return base + 1

    def go_back(self, scenario: str, base: int, earlier: int, author: str = "") -> int:
        """Add a revision that repeats an earlier one, so that going back loses nothing."""
        with self._database.transaction(write=True) as connection:
            _check_latest(connection, scenario, base)
            row = _revision_row(connection, scenario, earlier)
            digests = row["draft"], row["mine"], row["extras"]
            note = f"Went back to revision {earlier}"
            _append(connection, scenario, base + 1, digests, row["undoes_to"], note, author)
        return base + 1

    def content(self, scenario: str, revision: int) -> Content:
        with self._database.transaction() as connection:
            row = _revision_row(connection, scenario, revision)
            draft, mine, extras = (get_document(connection, row[key]) for key in _PARTS)
        return Content(mine_from(mine), draft and from_plain(draft), extras)

    def extras(self, scenario: str, revision: int) -> Record:
        """A revision's `extras`, without the work of reading its mine."""
        with self._database.transaction() as connection:
            return dict(
                get_document(connection, _revision_row(connection, scenario, revision)["extras"])
            )

    def history(self, scenario: str, most: int = -1) -> list[Revision]:
        """A scenario's revisions, the newest first."""
        query = """SELECT number, note, author, created, undoes_to FROM revisions
            WHERE scenario = ? ORDER BY number DESC LIMIT ?"""
        with self._database.transaction() as connection:
            return [Revision(*row) for row in connection.execute(query, (scenario, most))]

    def rename(self, scenario: str, name: str) -> None:
        with self._database.transaction(write=True) as connection:
            name = _free_name(connection, name, scenario)
            connection.execute("UPDATE scenarios SET name = ? WHERE id = ?", (name, scenario))

    def set_archived(self, scenario: str, archived: bool) -> None:
        query = "UPDATE scenarios SET archived = ? WHERE id = ?"
        with self._database.transaction(write=True) as connection:
            connection.execute(query, (archived, scenario))


_PARTS = ("draft", "mine", "extras")


def _digests(connection: sqlite3.Connection, content: Content) -> tuple[str, ...]:
    parts = content.draft and to_plain(content.draft), mine_record(content.mine), content.extras
    return tuple(put_document(connection, part) for part in parts)


def _append(
    connection: sqlite3.Connection,
    scenario: str,
    number: int,
    digests: tuple[str, ...],
    undoes_to: int | None,
    note: str,
    author: str,
) -> None:
    values = (scenario, number, *digests, undoes_to, note, author, time.time(), FORMAT_VERSION)
    connection.execute("INSERT INTO revisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)


def _revision_row(connection: sqlite3.Connection, scenario: str, number: int) -> sqlite3.Row:
    query = "SELECT * FROM revisions WHERE scenario = ? AND number = ?"
    row: sqlite3.Row | None = connection.execute(query, (scenario, number)).fetchone()
    if row is None:
        raise StoreError(f"This scenario has no revision {number}. Choose one from its history.")
    return row


def _check_latest(connection: sqlite3.Connection, scenario: str, base: int) -> None:
    query = "SELECT number, author FROM revisions WHERE scenario = ? ORDER BY number DESC LIMIT 1"
    latest = connection.execute(query, (scenario,)).fetchone()
    if latest["number"] != base:
        raise ConflictError(
            f"{latest['author'] or 'Another window'} changed this scenario while you were "
            "editing it."
        )
