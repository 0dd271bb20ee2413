"""Stockpiles in a mine's files, and in those of plans and actuals."""

import json

import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Options, Plan, Result, audit, export, load_mine, load_plan
from planner_core.files.load import actuals_from_table, load_actuals
from planner_core.files.mine_writing import write_mine
from planner_core.files.plan_tables import long_table
from planner_core.model.plan import Survey
from tests.piles import random_mine, routed, shutdown


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    mine, random = random_mine(3, piles=2), np.random.default_rng(0)
    routing = random.choice([0, 0.2, 0.5], (*mine.shape, 2))
    quantities = random.uniform(0, 90, mine.shape) * (random.random(mine.shape) < 0.7)
    plan = Plan(mine, quantities, routing=routing, reclaimed=random.uniform(0, 9, (3, 2)))
    result, folder = Result(audit(plan), Options(), "finished", 0.0), tmp_path_factory.mktemp("out")
    export(result, folder, also=["xlsx", "wide", "parquet", "html"])
    return result, folder


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan_by_period.csv", "plan.parquet"])
def test_a_plan_reads_back_to_the_same_audit(exported, name):
    result, folder = exported
    again = audit(load_plan(folder / name, result.plan.mine))
    assert again.plan.sent == approx(result.plan.sent)
    assert again.periods.metal == approx(result.audit.periods.metal)
    assert [own.message for own in again.breaches] == [own.message for own in result.audit.breaches]


def test_the_other_exports_tell_of_the_piles(exported):
    result, folder = exported
    assert load_mine(folder / "plan.xlsx") == result.plan.mine
    left = json.loads((folder / "run.json").read_text())["left_in_stock"]
    assert list(left.values()) == approx(result.audit.stock.closing[-1])
    assert (folder / "stock_by_period.csv").read_text().count("Pile 1") == 3
    assert "is left in stockpiles, and earns nothing" in (folder / "report.html").read_text()


@pytest.mark.parametrize("name", ["mine", "mine.xlsx", "mine.zip"])
def test_a_mine_reads_back(tmp_path, name):
    write_mine(mine := random_mine(1, piles=3), tmp_path / name)
    assert load_mine(tmp_path / name) == mine


def written(tmp_path, *rows, header="period,kind,name,quantity,destination"):
    (path := tmp_path / "rows.csv").write_text("\n".join([header, *rows]))
    return path


def test_a_planner_may_call_the_destination_to(tmp_path):
    rows = "P2,,A,70,pad", "P2,,A,30,Mill", "P3,reclaim,Pad,20,"
    plan = load_plan(written(tmp_path, *rows, header="period,kind,name,quantity,to"), shutdown())
    assert (plan.quantities[1, 0], plan.sent[1, 0, 0], plan.reclaimed[2, 0]) == (100, 70, 20)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["P1,,A,5,Pads"], "There is no stockpile 'Pads'. Did you mean 'Pad'?"),
        (["P1,reclaim,Heap,5,"], "There is no stockpile 'Heap'"),
        (["P1,reclaim,Pad,-5,"], "is negative"),
        (["P1,reclaim,Pad,5,Pad"], "cannot move from pile to pile"),
        (["P1,,A,5,Pad", "P1,,A,6,Pad"], "also in row 2"),
        (["P1,reclaim,Pad,5,", "P1,reclaim,Pad,5,"], "also in row 2"),
    ],
)
def test_a_bad_row_is_refused(tmp_path, rows, words):
    with pytest.raises(InputError) as caught:
        load_plan(written(tmp_path, *rows), shutdown())
    assert words in str(caught.value)


def test_a_plan_cannot_survey_ore_into_being(tmp_path):
    plan = load_plan(written(tmp_path, "P1,survey,Pad,50,", "P2,reclaim,Pad,50,"), shutdown())
    assert "This survey was left out" in str(plan.mine.warnings)
    assert "Stockpile balance" in [breach.rule for breach in audit(plan).breaches]


def test_actuals_keep_their_surveys(tmp_path):
    mine, header = shutdown(), "period,kind,name,quantity,destination,Au (g/t)"
    rows = "P1,,A,100,Pad,3", "P2,survey,Pad,90,,2.5"
    plan, closed = load_actuals(written(tmp_path, *rows, header=header), mine)
    assert (closed, plan.surveys) == (2, {(1, 0): Survey(90, (2.5,))})
    assert actuals_from_table(long_table(plan), mine)[0].surveys == plan.surveys
    assert audit(plan).stock.grade[:2, 0, 0] == approx([3, 2.5])


def test_grades_that_differ_by_destination_are_not_averaged_silently(tmp_path):
    header = "period,kind,name,quantity,destination,Au (g/t)"
    rows = "P1,,A,75,plant,3", "P1,,A,25,Pad,1", "P2,,A,50,plant,2", "P2,,A,50,Pad,2"
    plan, _ = load_actuals(written(tmp_path, *rows, header=header), shutdown())
    assert plan.measured_grades[0, 0, 0] == 2.5
    assert str(plan.mine.warnings).count("their mean goes to each destination") == 1


def test_the_long_form_says_where_each_quantity_goes():
    rows = long_table(routed(shutdown(), {"A": [0.25]}, [0, 10], A=[100])).to_numpy().tolist()
    assert rows == [
        ["P1", "room", "A", 75, "t", "plant"],
        ["P1", "room", "A", 25, "t", "Pad"],
        ["P2", "reclaim", "Pad", 10, "t", "plant"],
    ]
