import pandas as pd
import pytest

from planner_core import InputError
from planner_core.mine.edits import Edit, edited_tables
from planner_core.store.errors import ConflictError
from planner_core.store.store import Store
from planner_core.ui.inputs.editors import with_edits
from planner_core.ui.shell.workspace import Workspace
from tests.mines import sample


@pytest.fixture
def open_workspace(tmp_path):
    return lambda may_change=True: Workspace(Store(tmp_path), "", lambda: may_change, None)


def type_reserve(work, value):
    rooms = work.tables()["rooms"].copy()
    rooms.loc[2, "reserve (t)"] = value
    work.type_table("rooms", rooms)


def test_a_bad_cell_is_kept_and_named_while_the_mine_stays(open_workspace):
    type_reserve(open_workspace(), -5)
    work = open_workspace()
    assert work.mine == sample("hunan")
    assert str(work.problems[0]).startswith("rooms, row 2 (2516-1), column 'reserve (t)'")
    type_reserve(work, 5)
    assert not work.problems and work.mine.units.reserve[1] == 5


def test_an_edit_on_an_old_revision_is_held_back_and_not_lost(open_workspace):
    first, second = open_workspace(), open_workspace()
    type_reserve(first, 1)
    type_reserve(second, 2)
    assert isinstance(second.unsaved, ConflictError) and not second.catch_up()
    assert [work.mine.units.reserve[1] for work in (open_workspace(), second)] == [1, 2]


def test_a_manager_cannot_change_inputs(open_workspace):
    with pytest.raises(InputError, match="Only planners"):
        type_reserve(open_workspace(may_change=False), 1)
    assert open_workspace().mine == sample("hunan")


def test_an_editors_changes_are_applied_to_its_base():
    base = pd.DataFrame({"name": ["a", "b", "c"], "tonnes": [1.0, 2.0, 3.0]})
    state = {
        "edited_rows": {2: {"tonnes": None}},
        "deleted_rows": [0],
        "added_rows": [{"name": "007"}],
    }
    edited = with_edits(base, state)
    assert edited["name"].tolist() == ["b", "c", "007"]
    assert edited["tonnes"].fillna(-1).tolist() == [2, -1, -1]


def test_an_unsaved_edit_is_never_left_behind(open_workspace):
    first, second = open_workspace(), open_workspace()
    type_reserve(first, 1)
    type_reserve(second, 2)
    for leave in (
        lambda: second.open(first.scenario),
        lambda: second.create("x", first.content, ""),
    ):
        with pytest.raises(InputError, match="not saved"):
            leave()
    second.create("Mine", second.content, "")
    assert not second.unsaved and second.mine.units.reserve[1] == 2


def test_a_scenario_named_for_its_mine_follows_that_name(open_workspace):
    work = open_workspace()
    renamed = edited_tables(work.tables(), [Edit("settings", "name", "value", "Kestrel")])
    work.type_table("settings", renamed["settings"])
    assert work.name == open_workspace().name == "Kestrel"
