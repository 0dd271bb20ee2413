"""The last answer of each of a scenario's studies, so that it outlasts the server.

An answer can always be worked out again. So one that this release cannot read counts as absent.
"""

import json
import time
import zlib
from functools import cache
from typing import Any

from planner_core.mine.mine import Mine
from planner_core.store.answers import decoded, encoded
from planner_core.store.database import Database
from planner_core.store.records import mine_from, mine_record

_UNREADABLE = (ValueError, LookupError, TypeError, zlib.error)


def inputs_text(inputs: object) -> str:
    """A text that is the same exactly when `inputs` are."""
    return json.dumps(encoded(inputs, {}))


class Studies:
    def __init__(self, database: Database) -> None:
        self._database = database

    def keep(self, scenario: str, kind: str, inputs: object, answer: object) -> None:
        """Replace the scenario's answer of this kind."""
        mines: dict[str, Mine] = {}
        body = {"answer": encoded(answer, mines)}
        body["mines"] = {name: mine_record(mine) for name, mine in mines.items()}
        packed = zlib.compress(json.dumps(body, allow_nan=False).encode(), 1)
        with self._database.transaction(write=True) as connection:
            values = (scenario, kind, inputs_text(inputs), packed, time.time())
            connection.execute("INSERT OR REPLACE INTO studies VALUES (?, ?, ?, ?, ?)", values)

    def asked(self, scenario: str, kind: str) -> tuple[str, float] | None:
        """The `inputs_text` of the kept answer, and when it was kept."""
        row = self._row("inputs, created", scenario, kind)
        return row and (row[0], row[1])

    def inputs(self, scenario: str, kind: str) -> Any:
        """What the kept answer was asked, with None for any mine; None if there is no answer."""
        try:
            asked = self.asked(scenario, kind)
            return asked and decoded(json.loads(asked[0]), lambda _: None)
        except _UNREADABLE:
            return None

    def answer(self, scenario: str, kind: str) -> Any:
        """The kept answer, or None."""
        if (row := self._row("answer", scenario, kind)) is None:
            return None
        try:
            body = json.loads(zlib.decompress(row[0]))
            return decoded(body["answer"], cache(lambda name: mine_from(body["mines"][name])))
        except _UNREADABLE:
            return None

    def _row(self, columns: str, scenario: str, kind: str) -> Any:
        query = f"SELECT {columns} FROM studies WHERE scenario = ? AND kind = ?"
        with self._database.transaction() as connection:
            return connection.execute(query, (scenario, kind)).fetchone()
