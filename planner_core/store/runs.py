"""Runs and their reviews. A finished run never changes."""

import time
from dataclasses import dataclass, replace

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.store import records
from planner_core.store.database import FORMAT_VERSION, Database
from planner_core.store.documents import get_document, put_document
from planner_core.store.errors import StoreError
from planner_core.store.scenarios import new_id

#: A server marks its unfinished runs this often, in seconds.
HEARTBEAT = 2.0
#: An unfinished run that has gone unmarked this long lost its server.
CUT_OFF_AFTER = 5 * HEARTBEAT


@dataclass(frozen=True)
class Run:
    """`state` is `running`, `done`, `failed` or `cut off`.

    `outcome` is a finished run's status, or why it failed. `approved` is None until a review.
    """

    id: str
    scenario: str
    scenario_name: str
    number: int
    title: str
    state: str
    outcome: str
    author: str
    created: float
    approved: bool | None

    @property
    def label(self) -> str:
        return f"Run {self.number}: {self.title}"


@dataclass(frozen=True)
class Review:
    approved: bool
    comment: str
    author: str
    created: float


_SELECT = """SELECT runs.id, scenario, name, number, title,
        CASE WHEN state = 'running' AND heartbeat < :stale THEN 'cut off' ELSE state END,
        outcome, author, created,
        (SELECT approved FROM reviews WHERE run = runs.id ORDER BY id DESC LIMIT 1) AS approved
    FROM runs JOIN scenarios ON scenarios.id = scenario"""


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def start(
        self,
        scenario: str,
        title: str,
        mine: Mine,
        options: Options,
        locks: Floats | None = None,
        author: str = "",
    ) -> str:
        """Record a run with its inputs before it is solved, so that a crash leaves a trace."""
        run, now, request = new_id(), time.time(), _request(options, locks)
        with self._database.transaction(write=True) as connection:
            count = "SELECT coalesce(max(number), 0) + 1 FROM runs WHERE scenario = ?"
            number = connection.execute(count, (scenario,)).fetchone()[0]
            inputs = [
                put_document(connection, part) for part in (records.mine_record(mine), request)
            ]
            connection.execute(
                "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, NULL, 'running', '', ?, ?, ?, ?)",
                (run, scenario, number, title, *inputs, author, now, now, FORMAT_VERSION),
            )
        return run

    def beat(self, runs: list[str]) -> None:
        """Mark unfinished runs as still alive."""
        query = "UPDATE runs SET heartbeat = ? WHERE id = ? AND state = 'running'"
        with self._database.transaction(write=True) as connection:
            connection.executemany(query, [(time.time(), run) for run in runs])

    def finish(self, run: str, result: Result) -> None:
        with self._database.transaction(write=True) as connection:
            if result.locks is not None:  # Pins become locks only as the run is solved.
                request = put_document(connection, _request(result.options, result.locks))
                connection.execute("UPDATE runs SET request = ? WHERE id = ?", (request, run))
            digest = put_document(connection, records.result_record(result))
            query = (
                "UPDATE runs SET state = 'done', result = ?, outcome = ?, title = ? WHERE id = ?"
            )
            connection.execute(query, (digest, result.status, result.title, run))

    def fail(self, run: str, message: str) -> None:
        query = "UPDATE runs SET state = 'failed', outcome = ? WHERE id = ?"
        with self._database.transaction(write=True) as connection:
            connection.execute(query, (message, run))

    def add(self, scenario: str, result: Result, author: str = "") -> str:
        """Keep a result that has already been worked out."""
        run = self.start(
            scenario, result.title, result.plan.mine, result.options, result.locks, author
        )
        self.finish(run, result)
        return run

    def of(self, scenario: str) -> list[Run]:
        """A scenario's runs, the newest first."""
        return self._select("WHERE scenario = :key ORDER BY number DESC", scenario)

    def finished(self) -> list[Run]:
        """The finished runs of all scenarios that are not archived, the newest first."""
        return self._select("WHERE state = 'done' AND NOT archived ORDER BY created DESC")

    def find(self, run: str) -> Run | None:
        return next(iter(self._select("WHERE runs.id = :key", run)), None)

    def baseline(self, scenario: str | None = None) -> Run | None:
        """The run that was approved last and not sent back since: a scenario's, or anybody's."""
        clause = """WHERE approved AND (scenario = :key OR (:key IS NULL AND NOT archived))
            ORDER BY (SELECT max(created) FROM reviews WHERE run = runs.id) DESC LIMIT 1"""
        return next(iter(self._select(clause, scenario)), None)

    def approved(self, scenario: str) -> list[Run]:
        """A scenario's runs that stand approved, the last approved first."""
        clause = """WHERE approved AND scenario = :key
            ORDER BY (SELECT max(created) FROM reviews WHERE run = runs.id) DESC"""
        return self._select(clause, scenario)

    def solved(self, run: str) -> Result:
        """A finished run's result, audited again."""
        query = "SELECT mine, request, result FROM runs WHERE id = ? AND state = 'done'"
        with self._database.transaction() as connection:
            row = connection.execute(query, (run,)).fetchone()
            if row is None:
                raise StoreError("This run has no plan. Choose a run that has finished.")
            tables, request, result = (get_document(connection, digest) for digest in row)
        return solved_from(tables, request, result)

    def review(self, run: str, approved: bool, comment: str, author: str) -> None:
        """Approve a run or send it back. Only a plan that keeps every rule can be approved;
        a forecast must keep them in its open periods."""
        if not author:
            raise StoreError("Give your name, so that the planner knows who decided.")
        if approved and not self.solved(run).feasible:
            raise StoreError("This plan breaks rules, so it cannot be approved. Send it back.")
        if not approved and not comment.strip():
            raise StoreError("Write a comment, so that the planner knows what to change.")
        with self._database.transaction(write=True) as connection:
            values = (run, approved, comment.strip(), author, time.time())
            connection.execute("INSERT INTO reviews VALUES (NULL, ?, ?, ?, ?, ?)", values)

    def reviews(self, run: str) -> list[Review]:
        """A run's reviews, the newest first."""
        query = "SELECT approved, comment, author, created FROM reviews WHERE run = ? ORDER BY -id"
        with self._database.transaction() as connection:
            return [Review(bool(row[0]), *row[1:]) for row in connection.execute(query, (run,))]

    def _select(self, clause: str, key: str | None = None) -> list[Run]:
        values = {"key": key, "stale": time.time() - CUT_OFF_AFTER}
        with self._database.transaction() as connection:
            rows = connection.execute(f"{_SELECT} {clause}", values).fetchall()
        runs = (Run(*row) for row in rows)
        return [
            run if run.approved is None else replace(run, approved=bool(run.approved))
            for run in runs
        ]


def _request(options: Options, locks: Floats | None) -> records.Record:
    return {"options": records.options_record(options), "locks": records.locks_record(locks)}


def solved_from(tables: records.Record, request: records.Record, result: records.Record) -> Result:
    """A run from its three stored documents."""
    mine = records.mine_from(tables)
    return records.result_from(result, mine, records.locks_from(request["locks"], mine))
