import gzip
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from planner_core import Options, Plan, audit, solve
from planner_core.mine.edits import Edit, edited
from planner_core.mine.mine import Metal
from planner_core.mine.tables import to_plain
from planner_core.store import runs
from planner_core.store.database import FILE_NAME
from planner_core.store.errors import StoreError
from planner_core.store.exchange import export_scenario, import_scenario
from planner_core.store.extras import actuals_table, own_plan, with_metal_redefined
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.replan import replan
from tests.mines import plan_of, sample, small_mine, small_tables

FIXTURES = Path(__file__).parent / "format_1"
EXACT = Options(method="exact", objective="revenue")


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


@pytest.fixture
def scenario(store):
    return store.scenarios.create("Base", Content(small_mine()), "Made")


def with_hoist(tonnes):
    return Content(small_mine(targets={"hoist capacity (t)": [tonnes, tonnes]}))


def child(folder, code):
    """A real process with `store` open on `folder`."""
    start = (
        "import sys, pathlib; from tests.store.test_store import *\n"
        "store = Store(pathlib.Path(sys.argv[1])); scenario = store.scenarios.all()[0].id\n"
    )
    command = [sys.executable, "-c", start + code, str(folder)]
    root = Path(__file__).parents[2]
    return subprocess.Popen(
        command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def test_a_faulty_draft_is_kept_beside_the_last_valid_mine(store, scenario):
    draft = small_tables(rooms={"reserve (t)": [-1, None]})
    store.scenarios.save(scenario, 1, Content(small_mine(), draft), "Typed")
    content = store.scenarios.content(scenario, 2)
    assert content.mine == small_mine()
    assert to_plain(content.draft)["rooms"]["reserve (t)"] == [-1, None]


def test_undo_walks_back_and_loses_nothing(store, scenario):
    scenarios = store.scenarios
    for base, tonnes in enumerate((1100, 1200), start=1):
        scenarios.save(scenario, base, with_hoist(tonnes), "Edited")
    seen = []
    while (latest := scenarios.history(scenario)[0]).undoes_to:
        revision = scenarios.go_back(scenario, latest.number, latest.undoes_to)
        seen.append(scenarios.content(scenario, revision).mine.periods.hoist_capacity[0])
    assert seen == [1100, 1500]
    assert scenarios.content(scenario, 3).mine == with_hoist(1200).mine


def test_names_stay_text_and_distinct(store, scenario):
    name = "x'); DROP TABLE runs; --"
    store.scenarios.rename(scenario, name)
    other = store.scenarios.create(name, with_hoist(1), "Made")
    store.scenarios.set_archived(other, True)
    assert {(s.name, s.archived) for s in store.scenarios.all()} == {
        (name, False),
        (f"{name} (2)", True),
    }


def test_of_two_processes_that_edit_one_revision_one_is_told(store, scenario, tmp_path):
    code = """
from planner_core.store.errors import ConflictError
print("ready", flush=True); tonnes = int(input())
try:
    store.scenarios.save(scenario, 1, with_hoist(tonnes), "Edited"); print(tonnes)
except ConflictError:
    print("conflict")
"""
    with child(tmp_path, code) as first, child(tmp_path, code) as second:
        assert [first.stdout.readline(), second.stdout.readline()] == ["ready\n"] * 2
        for process, tonnes in ((first, 1100), (second, 1200)):
            print(tonnes, file=process.stdin, flush=True)
        saved, refused = sorted(process.stdout.readline().strip() for process in (first, second))
    assert refused == "conflict"
    assert store.scenarios.content(scenario, 2).mine == with_hoist(int(saved)).mine


def test_a_killed_process_loses_nothing_that_it_had_saved(store, scenario, tmp_path, monkeypatch):
    code = """
store.runs.start(scenario, "Long", small_mine(), EXACT)
for base in range(1, 10_000):
    print(store.scenarios.save(scenario, base, with_hoist(1000 + base), "Edited"), flush=True)
"""
    with child(tmp_path, code) as process:
        confirmed = [int(process.stdout.readline()) for _ in range(8)][-1]
        process.kill()
    reopened = Store(tmp_path)
    assert reopened.scenarios.content(scenario, confirmed).mine == with_hoist(999 + confirmed).mine
    monkeypatch.setattr(runs, "CUT_OFF_AFTER", 0)
    assert [run.state for run in reopened.runs.of(scenario)] == ["cut off"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX file size limit")
def test_a_full_disk_is_explained_and_harms_nothing(store, scenario, tmp_path):
    code = """
import resource; from tests.generate import generate_mine
big, size = Content(generate_mine(1, 3000)), store.database.path.stat().st_size
resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
try:
    store.scenarios.save(scenario, 1, big, "Imported")
except StoreError as error:
    print(error)
"""
    with child(tmp_path, code) as process:
        assert "the disk is full" in process.stdout.read()
    assert Store(tmp_path).scenarios.find(scenario).revision == 1
    assert store.scenarios.content(scenario, 1).mine == small_mine()


def newer(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")


def foreign(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE other (x)")


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (newer, "newer Mine Planner"),
        (foreign, "another program"),
        (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_never_overwritten(scenario, tmp_path, harm, words):
    path = tmp_path / FILE_NAME
    harm(path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=words):
        Store(tmp_path)
    assert path.read_bytes() == before


def test_a_run_keeps_everything_and_cannot_change(store, scenario):
    locks = np.full((2, 4), np.nan)
    locks[0, :2] = 450, 0
    result = solve(small_mine(), Options(seed=7), locks=locks)
    run = store.runs.add(scenario, result)
    store.scenarios.save(scenario, 1, with_hoist(1), "Edited")
    kept = store.runs.solved(run)
    assert kept.plan.mine == small_mine()
    assert np.array_equal(kept.plan.quantities, result.plan.quantities)
    assert "given its 2 locked quantities" in kept.exact.summary
    assert np.array_equal(kept.locks, locks, equal_nan=True)
    assert (kept.options.seed, kept.options.swarm) == (7, Options().swarm_settings)
    assert (kept.gap, kept.exact.value) == (result.gap, result.exact.value)
    assert kept.traces[0].values == result.traces[0].values
    with pytest.raises(StoreError, match="cannot change"):
        store.runs.finish(run, result.exact)


def test_a_run_keeps_its_measured_grades(store, scenario):
    mined = plan_of(small_mine(), {("Q1", "room", "A"): 100}).quantities
    done = replan(Actuals(Plan(small_mine(), mined, {(0, 0, 0): 6.0}), 1), EXACT, carry=False)
    kept = store.runs.solved(store.runs.add(scenario, done.result))
    assert kept.audit.periods.grade[0] == approx([6]) and kept.plan.closed == 1
    assert [own.period for own in Actuals.of(kept.plan).facts()] == ["Q1"] * 2 and kept.feasible


def test_the_last_approved_run_is_the_baseline(store, scenario):
    first, second = (store.runs.add(scenario, solve(small_mine(), EXACT)) for _ in range(2))
    assert store.runs.baseline(scenario) is None
    store.runs.review(second, True, "", "manager")
    store.runs.review(first, True, "", "manager")
    assert store.runs.baseline(scenario).id == first
    store.runs.review(first, False, "Too little in Q2", "manager")
    assert store.runs.baseline(scenario).id == second


def test_a_plan_that_breaks_rules_cannot_be_approved(store, scenario):
    run = store.runs.add(scenario, solve(with_hoist(10).mine, EXACT))
    assert store.runs.solved(run).diagnosis.remedies[0].edits
    with pytest.raises(StoreError, match="cannot be approved"):
        store.runs.review(run, True, "", "manager")


def test_a_scenario_travels_with_its_runs(store, scenario, tmp_path):
    store.scenarios.save(scenario, 1, with_hoist(1200), "Edited")
    result = solve(small_mine(), EXACT)
    store.runs.review(store.runs.add(scenario, result), True, "Good", "manager")
    elsewhere = Store(tmp_path / "elsewhere")
    copy = import_scenario(elsewhere.database, export_scenario(store.database, scenario))
    assert elsewhere.scenarios.content(copy, 2).mine == with_hoist(1200).mine
    [run] = elsewhere.runs.of(copy)
    assert elsewhere.runs.solved(run.id).value == result.value
    assert [review.comment for review in elsewhere.runs.reviews(run.id)] == ["Good"]


def test_a_bad_scenario_file_adds_nothing(store, scenario):
    store.runs.add(scenario, solve(small_mine(), EXACT))
    good = export_scenario(store.database, scenario)
    package = json.loads(gzip.decompress(good))
    changes = [{"documents": {}}, {"format": 99}, {"revisions": []}, {"name": 3}]
    changes.append({"runs": [package["runs"][0] | {"created": "yesterday"}]})
    for data in (
        b"",
        b"PK",
        good[:99],
        *(gzip.compress(json.dumps(package | c).encode()) for c in changes),
    ):
        with pytest.raises(StoreError):
            import_scenario(store.database, data)
    assert len(store.scenarios.all()) == 1


@pytest.mark.parametrize("source", ["database", "export"])
def test_what_format_1_stored_opens_whole(source, tmp_path):
    if source == "database":
        shutil.copy(FIXTURES / FILE_NAME, tmp_path)
    store = Store(tmp_path)
    if source == "export":
        import_scenario(store.database, (FIXTURES / "hunan.mineplan").read_bytes())
    [scenario] = store.scenarios.all()
    content = store.scenarios.content(scenario.id, scenario.revision)
    pinned = {"sequence basis": "period", "periods per year": 4}
    edits = [Edit("settings", name, "value", value) for name, value in pinned.items()]
    assert content.mine == edited(sample("hunan"), edits)
    assert content.draft["rooms"]["reserve (t)"].iloc[0] == -1
    own = own_plan(content.extras, content.mine)
    assert audit(own.plan).score == approx(1.3842, abs=1e-4) and own.locked[0].all()
    assert actuals_table(content.extras)["quantity"].tolist() == [2000]
    cut_off, impossible, exact, swarm = store.runs.of(scenario.id)
    assert cut_off.state == "cut off"
    assert store.runs.solved(impossible.id).diagnosis.remedies
    assert store.runs.solved(exact.id).value == approx(154_646_876.56)
    assert store.runs.solved(exact.id).locks[0, 0] == 5000
    result = store.runs.solved(swarm.id)
    assert result.feasible and result.traces and result.exact and result.options.seed == 3
    assert store.runs.baseline(scenario.id) == swarm


def test_measured_grades_follow_a_redefined_metal():
    extras = {"actuals": {"quantity": [1, 2], "Au (g/t)": [5000, None]}}
    old, new = small_mine().metals[0], Metal("Gold", "%", 90, 1, "g")
    moved = with_metal_redefined(extras, old, new, convert=True)
    assert moved == {"actuals": {"quantity": [1, 2], "Gold (%)": [0.5, None]}}
