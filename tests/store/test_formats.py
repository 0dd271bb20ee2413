"""Files that earlier releases wrote. The figures of format 1 are those that its code gave."""

import gzip
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from planner_core import InputError, Plan, audit
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.mine.tables import to_plain
from planner_core.store import database
from planner_core.store.database import FILE_NAME
from planner_core.store.errors import StoreError
from planner_core.store.exchange import export_scenario, import_scenario
from planner_core.store.extras import actuals_table, own_plan, stored_pins
from planner_core.store.migration import tables_in_format_2
from planner_core.store.records import mine_from
from planner_core.store.store import Store
from tests.mines import small_tables

HERE = Path(__file__).parent
SEQUENCED = HERE / "format_1" / "sequenced"
COPY = "mine-planner.format-1.sqlite3"


def opened(fixture, source, folder):
    if source == "database":
        shutil.copy(fixture / FILE_NAME, folder)
    store = Store(folder)
    if source == "export":
        import_scenario(store.database, next(fixture.glob("*.mineplan")).read_bytes())
    [scenario] = store.scenarios.all()
    return store, scenario.id


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return [connection.execute("PRAGMA user_version").fetchone(), *connection.iterdump()]


@pytest.mark.parametrize("source", ["database", "export"])
def test_figures_verdicts_and_approvals_of_format_1_stand(source, tmp_path):
    store, scenario = opened(SEQUENCED, source, tmp_path)
    renamed, approved = store.runs.of(scenario)
    assert store.runs.baseline(scenario) == approved
    for run, npv in ((approved, 3_314_897.388650), (renamed, 3_446_693.596360)):
        result = store.runs.solved(run.id)
        figures = result.audit.npv, result.audit.revenue, result.audit.score
        assert figures == approx((npv, 6_646_592.420626, 0.367886200441), rel=1e-11)
        assert result.status == "optimal" and result.feasible

    first, second, third = (store.scenarios.content(scenario, number) for number in (1, 2, 3))
    assert [own.mine.settings.periods_per_year for own in (first, second, third)] == [4, 12, 4]
    assert second.mine.periods.names == ("Mar-27", "Jan-27", "2027-Q1", "2027")
    assert first.mine.units.after[1:4] == ((0,), (6,), (0, 1)) and not first.mine.resources
    own = audit(own_plan(third.extras, third.mine).plan)
    assert own.npv == approx(3_318_199.441025, rel=1e-11)
    assert [(breach.rule, breach.size) for breach in own.breaches] == [
        ("waste zone capacity", 1000)
    ]
    assert actuals_table(third.extras)["quantity"].tolist() == [70]
    with pytest.raises(InputError, match="-5 t is negative"):
        build_mine(third.draft)
    third.draft["rooms"].loc[1, "reserve (t)"] = 9000
    assert build_mine(third.draft) == first.mine


def test_the_approved_plan_of_format_1_overruns_once_work_takes_time(tmp_path):
    store, scenario = opened(SEQUENCED, "database", tmp_path)
    plan = store.runs.solved(store.runs.baseline(scenario).id).plan
    timed = edited(plan.mine, [Edit("settings", "sequence basis", "value", "time")])
    assert {breach.rule for breach in audit(Plan(timed, plan.quantities)).breaches} == {"Sequence"}


def test_the_file_is_copied_once_and_an_earlier_copy_is_spared(tmp_path):
    opened(SEQUENCED, "database", tmp_path)
    Store(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {FILE_NAME, COPY}
    assert dump(tmp_path / COPY) == dump(SEQUENCED / FILE_NAME)
    shutil.copy(HERE / "format_1" / FILE_NAME, tmp_path)
    Store(tmp_path)
    assert dump(tmp_path / COPY) == dump(SEQUENCED / FILE_NAME)
    later = tmp_path / "mine-planner.format-1-2.sqlite3"
    assert dump(later) == dump(HERE / "format_1" / FILE_NAME)


def test_a_migration_that_fails_half_way_changes_nothing(tmp_path, monkeypatch):
    seen = []

    def failing(tables):
        seen.append(tables)
        if len(seen) == 4:
            raise sqlite3.OperationalError("disk I/O error")
        return tables_in_format_2(tables)

    monkeypatch.setattr(database, "tables_in_format_2", failing)
    with pytest.raises(StoreError, match="untouched"):
        opened(SEQUENCED, "database", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [FILE_NAME]
    assert dump(tmp_path / FILE_NAME) == dump(SEQUENCED / FILE_NAME)
    assert Store(tmp_path).runs.baseline() is not None


def test_two_processes_migrate_one_file_once(tmp_path):
    shutil.copy(SEQUENCED / FILE_NAME, tmp_path)
    code = (
        "import pathlib, sys; from planner_core.store.store import Store\n"
        "print(flush=True); input(); runs = Store(pathlib.Path(sys.argv[1])).runs\n"
        "print(round(runs.solved(runs.baseline().id).audit.npv))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, root = [sys.executable, "-c", code, str(tmp_path)], HERE.parents[1]
    with (
        subprocess.Popen(command, cwd=root, **pipes) as first,
        subprocess.Popen(command, cwd=root, **pipes) as second,
    ):
        assert first.stdout.readline() == second.stdout.readline() == "\n"
        for process in (first, second):
            print(file=process.stdin, flush=True)
        assert first.stdout.read() == second.stdout.read() == "3314897\n"
    assert {path.name for path in tmp_path.iterdir()} == {FILE_NAME, COPY}


def test_a_migrated_file_is_laid_out_as_a_new_one_and_its_runs_cannot_change(tmp_path):
    def layout(store):
        query = """SELECT m.type, m.name, c.name, c.type FROM sqlite_master m
            LEFT JOIN pragma_table_info(m.name) c ORDER BY m.name, c.cid"""
        with store.database.transaction() as connection:
            return [tuple(row) for row in connection.execute(query)]

    store, scenario = opened(SEQUENCED, "database", tmp_path)
    assert layout(store) == layout(Store(tmp_path / "new"))
    with pytest.raises(StoreError, match="cannot change"):
        store.runs.fail(store.runs.baseline(scenario).id, "Changed")
    assert json.loads(gzip.decompress(export_scenario(store.database, scenario)))["format"] == 2


@pytest.mark.parametrize(
    "names",
    [
        ("2027", "2027-Q1", "Jan-27"),
        ("31 Jan 2027", "2027-01-31", "28 Feb 2027"),
        ("FY27", "FY26 Q1", "2027-02-30"),
        ("Jan-27", "JAN-27", "jan 2027"),
        ("01/02/2027", "13/02/2027", "02/13/2027"),
        ("Week 1", "2199", "1900"),
    ],
)
def test_any_period_names_of_format_1_still_open(names):
    targets = {"period": names, "ore target (t)": [1] * 3, "Au minimum (g)": [0] * 3}
    tables = small_tables(
        rooms={"earliest period": [names[1], None], "latest period": [None, names[1]]},
        targets=targets | {"hoist capacity (t)": [9] * 3},
    )
    mine = mine_from(tables_in_format_2(to_plain(tables)))
    assert mine.calendar.years.tolist() == [0, 0.25, 0.5]
    assert (mine.units.earliest[0], mine.units.latest[1]) == (1, 1)


@pytest.mark.parametrize("source", ["database", "export"])
def test_what_format_2_stored_opens_whole(source, tmp_path):
    store, scenario = opened(HERE / "format_2", source, tmp_path)
    content = store.scenarios.content(scenario, 1)
    assert content.mine.settings.sequence_basis == "time"
    assert (len(content.mine.links), len(content.mine.units)) == (17, 18)
    result = store.runs.solved(store.runs.baseline(scenario).id)
    for own in (result.audit, audit(own_plan(content.extras, content.mine).plan)):
        assert own.feasible and own.npv == approx(686_513.10, abs=0.01)
        assert own.periods.fill.sum() == approx(3_341.00, abs=0.01)
    assert [path.name for path in tmp_path.iterdir()] == [FILE_NAME]


def test_a_forecast_of_format_2_opens_whole(tmp_path):
    store, scenario = opened(HERE / "format_2" / "forecast", "export", tmp_path)
    forecast = store.runs.solved(store.runs.baseline(scenario).id)
    assert (forecast.plan.closed, forecast.plan.finished) == (1, {0: 0})
    # Room A gave 970 t, above the hoist's 900 t, and was finished. B then fills three periods.
    assert forecast.status == "optimal" and forecast.audit.ore == approx(970 + 2700)


@pytest.mark.parametrize("source", ["database", "export"])
def test_a_mine_in_shared_pieces_opens_whole_with_its_pins(source, tmp_path):
    """Stope S<n> holds 1,000 + n t. The second revision gives S1250 just 7 t, and pins it."""
    store, scenario = opened(HERE / "format_2" / "pieces", source, tmp_path)
    first, second = (store.scenarios.content(scenario, number) for number in (1, 2))
    reserves = list(range(1000, 3500))
    assert first.mine.units.reserve.tolist() == reserves
    assert second.mine.units.reserve.tolist() == [*reserves[:1250], 7, *reserves[1251:]]
    assert [pin.words for pin in stored_pins(second.extras)] == ["all in P2"]
    assert second.mine.units.label(1250) == "stope S1250"
    [run] = store.runs.of(scenario)
    result = store.runs.solved(run.id)
    assert result.value == approx(400) and result.locks[:2, 1250].tolist() == [0, 7]
