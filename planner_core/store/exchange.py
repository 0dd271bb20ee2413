"""A scenario with its revisions, runs and reviews as one file: gzipped JSON.

A small document stands whole in `documents`. A large one stands in `pieced`, as positions in
`pieces`, so that a long history of a large mine is hardly larger than the mine.
"""

import gzip
import hashlib
import io
import json
import sqlite3
import zlib
from typing import Any

from planner_core.mine.tables import from_plain
from planner_core.store import records
from planner_core.store.database import FORMAT_VERSION, Database
from planner_core.store.documents import get_pieces, put_document, put_pieces
from planner_core.store.errors import StoreError
from planner_core.store.extras import actuals_table, own_plan, stored_pins
from planner_core.store.migration import tables_in_format_2
from planner_core.store.runs import solved_from
from planner_core.store.scenarios import insert_scenario, new_id

EXTENSION = "mineplan"
_KIND = "Mine Planner scenario"
#: What the dashboard takes as an upload, and what an import unpacks.
MOST_BYTES, _MOST_UNPACKED_BYTES = 200_000_000, 1_000_000_000
_TEXT, _WHOLE, _TIME, _NOTHING = (str,), (int,), (int, float), (type(None),)
_REVISION: dict[str, tuple[type, ...]] = {
    "number": _WHOLE,
    "draft": _TEXT,
    "mine": _TEXT,
    "extras": _TEXT,
    "undoes_to": _WHOLE + _NOTHING,
    "note": _TEXT,
    "author": _TEXT,
    "created": _TIME,
}
_RUN: dict[str, tuple[type, ...]] = {
    "number": _WHOLE,
    "title": _TEXT,
    "mine": _TEXT,
    "request": _TEXT,
    "result": _TEXT + _NOTHING,
    "state": _TEXT,
    "outcome": _TEXT,
    "author": _TEXT,
    "created": _TIME,
}
_REVIEW: dict[str, tuple[type, ...]] = {
    "approved": _WHOLE,
    "comment": _TEXT,
    "author": _TEXT,
    "created": _TIME,
}
_DOCUMENTS = {"draft", "mine", "extras", "request", "result"}


def export_scenario(database: Database, scenario: str) -> bytes:
    """Raises rather than give a file that is too large to be imported."""
    with database.transaction() as connection:

        def rows(table: str, columns: list[str], owner: str, key: str) -> list[records.Record]:
            query = f"SELECT {', '.join(columns)} FROM {table} WHERE {owner} = ? ORDER BY rowid"
            return [dict(row) for row in connection.execute(query, (key,))]

        revisions = rows("revisions", [*_REVISION], "scenario", scenario)
        runs = rows("runs", ["id", *_RUN], "scenario", scenario)
        for run in runs:
            run["reviews"] = rows("reviews", [*_REVIEW], "run", run.pop("id"))
        digests = {row[key] for row in revisions + runs for key in _DOCUMENTS if row.get(key)}
        package = {
            "kind": _KIND,
            "format": FORMAT_VERSION,
            "name": rows("scenarios", ["name"], "id", scenario)[0]["name"],
            "revisions": revisions,
            "runs": runs,
            **_contents(connection, sorted(digests)),
        }
    text = json.dumps(package).encode()
    if len(text) > _MOST_UNPACKED_BYTES or len(data := gzip.compress(text, 6)) > MOST_BYTES:
        raise StoreError(
            "With its history and runs, this scenario is too large to be imported again. Export a "
            "duplicate, which has neither, or copy everything with the command mine-planner backup."
        )
    return data


def _contents(connection: sqlite3.Connection, digests: list[str]) -> records.Record:
    documents, pieced, positions = {}, {}, dict[bytes, int]()
    for digest in digests:
        pieces = get_pieces(connection, digest)
        if len(pieces) == 1:
            documents[digest] = json.loads(pieces[0])
        else:
            pieced[digest] = [positions.setdefault(piece, len(positions)) for piece in pieces]
    return {"documents": documents, "pieced": pieced, "pieces": [own.decode() for own in positions]}


def import_scenario(database: Database, data: bytes) -> str:
    """Add the scenario in `data` as a new one, whole or not at all, and return its id."""
    try:
        package = _unpacked(data)
        _check_contents(package)
        with database.transaction(write=True) as connection:
            return _insert(connection, package)
    except StoreError:
        raise
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, AttributeError):
        raise StoreError(
            "This is not a scenario file, or it is damaged. Export it again from the Scenarios "
            "page. A mine's tables go in on the Mine page."
        ) from None


def _unpacked(data: bytes) -> records.Record:
    with gzip.open(io.BytesIO(data)) as stream:
        text = stream.read(_MOST_UNPACKED_BYTES + 1)
    if len(text) > _MOST_UNPACKED_BYTES:
        raise StoreError("This file unpacks to more than 1 GB. Export a duplicate of the scenario.")
    package: records.Record = json.loads(text)
    if package["kind"] != _KIND:
        raise ValueError(package["kind"])
    if package["format"] > FORMAT_VERSION:
        raise StoreError("This scenario was exported by a newer Mine Planner. Upgrade to open it.")
    pieces = [piece.encode() for piece in package.pop("pieces", ())]
    pieced = package.get("pieced", {}).items()
    package["pieced"] = {digest: [pieces[at] for at in places] for digest, places in pieced}
    if package["format"] < FORMAT_VERSION:
        documents, rows = package["documents"], package["revisions"] + package["runs"]
        for digest in {row[key] for row in rows for key in ("draft", "mine") if key in row}:
            documents[digest] = tables_in_format_2(documents[digest])
    return package


def _check_contents(package: records.Record) -> None:
    """Read the current revision and every run, so that a bad file fails now and not on a page."""
    for digest, pieces in package["pieced"].items():
        too_long = sum(map(len, pieces)) > _MOST_UNPACKED_BYTES
        if too_long or hashlib.sha256(b"".join(pieces)).hexdigest() != digest:
            raise ValueError(digest)

    def document(digest: str) -> Any:
        if digest in package["pieced"]:
            return json.loads(b"".join(package["pieced"][digest]))
        return package["documents"][digest]

    latest = package["revisions"][-1]
    extras = document(latest["extras"])
    own_plan(extras, records.mine_from(document(latest["mine"])))
    actuals_table(extras)
    stored_pins(extras)
    from_plain(document(latest["draft"]) or {})
    for run in package["runs"]:
        if run["state"] == "done":
            solved_from(*(document(run[key]) for key in ("mine", "request", "result")))


def _insert(connection: sqlite3.Connection, package: records.Record) -> str:
    scenario = insert_scenario(connection, package["name"])
    digests = {key: put_document(connection, body) for key, body in package["documents"].items()}
    digests |= {key: put_pieces(connection, pieces) for key, pieces in package["pieced"].items()}

    def add(table: str, types: dict[str, tuple[type, ...]], row: Any, **fixed: Any) -> None:
        if not all(isinstance(row[key], allowed) for key, allowed in types.items()):
            raise TypeError(table)
        values = fixed | {
            key: digests[row[key]] if key in _DOCUMENTS and row[key] else row[key] for key in types
        }
        marks = ", ".join("?" * len(values))
        query = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})"
        connection.execute(query, list(values.values()))

    for revision in package["revisions"]:
        add("revisions", _REVISION, revision, scenario=scenario)
    for run in package["runs"]:
        run_id = new_id()
        add("runs", _RUN, run, id=run_id, scenario=scenario, heartbeat=0)
        for review in run["reviews"]:
            add("reviews", _REVIEW, review, run=run_id)
    return scenario
