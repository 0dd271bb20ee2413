"""Plans and actuals."""

import datetime

import pandas as pd
import pytest

from planner_core.files.load import (
    ReadOptions,
    actuals_from_table,
    load_actuals,
    load_plan,
    plan_from_table,
)
from planner_core.mine.problems import InputError
from tests.files.messy import as_bytes, xlsx
from tests.mines import PUBLISHED_PLAN, published_plan, sample, small_mine

MINE = small_mine()
EXPECTED = [[500, 0, 0, 10], [0, 1200, 0, 0]]
LONG = "period,kind,name,quantity,unit\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "given"
        path.write_bytes(as_bytes(content))
        return path

    return save


def test_the_published_plan_reads_without_a_word():
    plan = load_plan(PUBLISHED_PLAN, sample("hunan"))
    assert (plan.quantities == published_plan().quantities).all()
    assert plan.mine is sample("hunan")


@pytest.mark.parametrize(
    "text",
    [
        LONG + "Q1,room,A,500,t\nQ1,block,D,10,m\nQ2,room,B,1200,t",
        "Plan 2026\n\nQuarter;Type;Stope;Qty;UoM;Crew\nq1;Stope;a;0,5;kt;x\nQ1;Dev;D;10;metres;x\n"
        "Q1 Total;;;510;;\nQ2;Stope;B;1.200;Tonnes;y",
        "Period,Name,Tonnes,Metres\nQ1,A,500,\nQ1,D,50,10\nQ2,B,1200,",
        "period,name,quantity,ore (t),Au (g/t)\nQ1,A,500,500,8\nQ1,D,10 m,50,1\nQ2,B,1200,1200,2",
        "kind,name,unit,Q1,Q2\nroom,A,t,500,0\nroom,B,t,0,1200\nblock,D,m,10,0",
        "Unit,Reserve,q2,Q1,Total,Remaining\nA,1000,-,500,500,500\nB,2000,1200,,1200,800\n"
        "D,40,,10,10,30\nTotal,,1200,510,,",
    ],
    ids=range(6),
)
def test_ordinary_forms_give_the_same_plan(saved, text):
    assert load_plan(saved(text), MINE).quantities.tolist() == EXPECTED


def test_what_was_left_out_is_among_the_warnings_of_the_plans_mine(saved):
    plan = load_plan(saved(LONG + "Q1,room,A,500,t\nTotal,,,500,"), MINE)
    assert plan.mine == MINE
    assert "row 3 (Total): totals" in str(plan.mine.warnings)


def test_all_faults_come_together(saved):
    rows = (
        "Q3,room,A,1,t\nQ1,room,AA,1,t\nQ1,block,D,1,t\nQ1,room,P,1,t\nQ2,room,A,-1,t\n"
        "Q2,room,B,,t\nQ2,room,A,1,t\nQ2,shaft,P,1,t"
    )
    with pytest.raises(InputError) as caught:
        load_plan(saved(LONG + rows), MINE)
    found = [
        (each.row, each.column, f"{each.message} {each.remedy}") for each in caught.value.problems
    ]
    assert [(row, column) for row, column, _ in found] == list(
        enumerate(["period", "name", "unit", "kind", "quantity", "quantity", "", "kind"], start=2)
    )
    assert found[1][2] == "There is no room 'AA'. Did you mean 'A'?"
    assert found[2][2].startswith("Block D is measured in m, not in 't'.")
    assert "also in row 6" in found[6][2]


def test_tonnes_are_never_taken_for_a_blocks_metres(saved):
    with pytest.raises(InputError, match="it should be in m"):
        load_plan(saved("period,name,tonnes\nQ1,D,50"), MINE)


def test_a_name_that_two_kinds_share_needs_its_kind(saved):
    mine = small_mine(pillars={"name": ["A"]})
    with pytest.raises(InputError, match="names a room and a pillar"):
        load_plan(saved("period,name,quantity\nQ1,A,5"), mine)


def test_an_unknown_period_column_is_asked_about(saved):
    path = saved("name,Q1,Qtr 2\nA,1,2")
    with pytest.raises(InputError, match='--column "plan:Qtr 2=Q2"'):
        load_plan(path, MINE)
    plan = load_plan(path, MINE, ReadOptions(columns={"plan:Qtr 2": "Q2"}))
    assert plan.quantities[:, 0].tolist() == [1, 2]


def test_months_that_a_spreadsheet_made_dates_of_are_found(saved):
    mine = small_mine(targets={"period": ["2026-01", "Feb 2026"]})
    rows = [["name", datetime.date(2026, 1, 1), datetime.date(2026, 2, 1)], ["A", 1, 2]]
    assert load_plan(saved(xlsx({"Sheet1": rows})), mine).quantities[:, 0].tolist() == [1, 2]


def test_a_workbook_gives_each_its_own_sheet(saved):
    header = ["period", "name", "quantity"]
    sheets = {
        "Notes": [["x"]],
        "Schedule": [header, ["Q2", "A", 1]],
        "Actual": [header, ["Q1", "A", 2]],
    }
    path = saved(xlsx(sheets))
    assert load_plan(path, MINE).quantities.sum() == 1
    assert load_actuals(path, MINE)[0].quantities.sum() == 2


def test_actuals_keep_measured_grades_and_close_the_periods_named(saved):
    text = "period,name,quantity,AU_PPB\nQ1,A,500,7500\nQ1,B,100,\nQ1,P,0,0"
    plan, closed = load_actuals(saved(text), MINE)
    assert (closed, plan.measured_grades) == (1, {(0, 0, 0): 7.5, (0, 2, 0): 0})
    assert load_actuals(saved(text + "\nQ2,A,0,"), MINE)[1] == 2
    assert load_actuals(saved("name,Q1,Q2\nA,5,"), MINE)[1] == 1


@pytest.mark.parametrize(
    ("header", "cell"), [("Au (g/t)", "-99"), ("Au (g/t)", "2e6"), ("Au grde", "1")]
)
def test_a_doubtful_measured_grade_is_never_dropped(saved, header, cell):
    with pytest.raises(InputError, match="column 'Au"):
        load_actuals(saved(f"period,name,quantity,{header}\nQ1,A,5,{cell}"), MINE)


def test_an_editors_table_is_read_like_a_file():
    frame = pd.DataFrame(
        {"period": ["Q1", None, "Q1"], "name": ["A", None, "B"], "quantity": [5, None, 1.234]}
    )
    assert plan_from_table(frame, MINE).quantities[0].tolist() == [5, 1.234, 0, 0]
    plan, closed = actuals_from_table(frame.assign(**{"Au (g/t)": [None, None, 3]}), MINE)
    assert (closed, plan.measured_grades) == (1, {(0, 1, 0): 3})
    assert actuals_from_table(frame.head(0), MINE)[1] == 0
    with pytest.raises(InputError, match=r"plan, row 3 \(Z\), column 'name'"):
        plan_from_table(frame.replace("B", "Z"), MINE)
