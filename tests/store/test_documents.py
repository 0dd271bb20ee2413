import gzip
import json
import tomllib

import pandas as pd
import pytest

from planner_core.mine.build import build_mine
from planner_core.mine.tables import numbered, to_plain
from planner_core.store import exchange
from planner_core.store.errors import StoreError
from planner_core.store.exchange import export_scenario, import_scenario
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from tests.generate import generate_mine
from tests.processes import ROOT


def with_reserve(mine, row, tonnes):
    tables = mine.tables()
    rooms = tables["rooms"].copy()
    rooms.loc[row, "reserve (t)"] = tonnes
    return tables | {"rooms": rooms}


@pytest.mark.slow
def test_an_edit_to_a_large_mine_stores_little_and_reads_back_whole(tmp_path):
    store, mine = Store(tmp_path), generate_mine(1, 20_000)
    scenario = store.scenarios.create("Large", Content(mine), "Made")
    rooms = mine.tables()["rooms"]
    added = numbered(pd.concat([rooms.iloc[:1].assign(name="new"), rooms]))
    contents = [
        Content(build_mine(with_reserve(mine, 7, 123_456.789))),
        Content(mine, with_reserve(mine, 4000, -1)),
        Content(build_mine(mine.tables() | {"rooms": added})),
    ]
    sizes = [store.database.path.stat().st_size]
    for base, content in enumerate(contents, start=1):
        store.scenarios.save(scenario, base, content, "Edited")
        sizes.append(store.database.path.stat().st_size)
    first, cell, draft, row = sizes
    assert cell - first < 25_000 and draft - cell < 25_000 and row - draft < first / 4
    for revision, content in enumerate(contents, start=2):
        kept = store.scenarios.content(scenario, revision)
        assert kept.mine == content.mine
        assert to_plain(kept.draft or {}) == to_plain(content.draft or {})


@pytest.fixture
def pieced(tmp_path):
    store, mine = Store(tmp_path), generate_mine(1, 1000)
    scenario = store.scenarios.create("Base", Content(mine), "Made")
    return store, scenario, mine


def test_every_revision_in_pieces_is_exported_whole(pieced, tmp_path):
    store, scenario, mine = pieced
    edited = build_mine(with_reserve(mine, 7, 99_999))
    store.scenarios.save(scenario, 1, Content(edited), "Edited")
    other = Store(tmp_path / "other")
    copy = import_scenario(other.database, export_scenario(store.database, scenario))
    assert [other.scenarios.content(copy, number).mine for number in (1, 2)] == [mine, edited]


def test_a_long_history_adds_little_to_an_export(pieced):
    store, scenario, mine = pieced
    first = len(gzip.decompress(export_scenario(store.database, scenario)))
    for base in range(1, 11):
        edited = build_mine(with_reserve(mine, 7, 99_000 + base))
        store.scenarios.save(scenario, base, Content(edited), "Edited")
    assert len(gzip.decompress(export_scenario(store.database, scenario))) < 3 * first


@pytest.mark.parametrize("limit", ["MOST_BYTES", "_MOST_UNPACKED_BYTES"])
def test_an_export_that_could_not_be_imported_is_refused(pieced, limit, monkeypatch):
    store, scenario, _ = pieced
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["maxUploadSize"] * 10**6 == exchange.MOST_BYTES
    monkeypatch.setattr(exchange, limit, 1000)
    with pytest.raises(StoreError, match="too large to be imported again"):
        export_scenario(store.database, scenario)


def test_an_export_with_a_wrong_piece_is_refused(pieced):
    store, scenario, _ = pieced
    package = json.loads(gzip.decompress(export_scenario(store.database, scenario)))
    package["pieces"][1] = package["pieces"][1].replace("1", "2")
    with pytest.raises(StoreError, match="damaged"):
        import_scenario(store.database, gzip.compress(json.dumps(package).encode()))


@pytest.mark.parametrize(
    "harm",
    [
        "DELETE FROM pieces WHERE id = 2",
        "UPDATE pieces SET body = x'00' WHERE id = 2",
        "UPDATE pieces SET body = (SELECT body FROM pieces WHERE id = 3) WHERE id = 2",
    ],
)
def test_a_lost_or_wrong_piece_is_damage(pieced, harm):
    store, scenario, _ = pieced
    with store.database.transaction(write=True) as connection:
        connection.execute(harm)
    with pytest.raises(StoreError, match="is damaged"):
        store.scenarios.content(scenario, 1)


def test_a_commit_is_flushed_to_the_drive_with_its_folder(tmp_path):
    with Store(tmp_path).database.transaction(write=True) as connection:
        pragmas = ("synchronous", "fullfsync")
        assert [connection.execute(f"PRAGMA {own}").fetchone()[0] for own in pragmas] == [3, 1]
