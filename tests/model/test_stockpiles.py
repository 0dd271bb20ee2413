"""Stockpiles under true mixing, against hand arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Plan, audit
from planner_core.mine.build import build_mine
from planner_core.mine.restructure import add_metal, redefine_metal, remove_metal
from planner_core.model.conflicts import conflicts
from planner_core.model.plan import Survey
from planner_core.model.stock_tables import left_over
from planner_core.model.stockpiles import feed_sources
from planner_core.model.summary import work_list
from tests.model.sites import site
from tests.piles import graded, pile, routed, shutdown


def mixing(more=None, **targets):
    rooms = graded("A", 1000, 5), graded("B", 1000, 1)
    return site(*rooms, targets=targets, stockpiles=[pile(opening=100, grade=2, more=more)])


def test_ore_is_mined_through_a_shutdown_and_milled_afterwards():
    done = audit(routed(shutdown(), {"A": [0, 1]}, [0, 0, 50, 50], A=[100] * 4))
    assert done.feasible
    assert done.periods.mined.tolist() == [100] * 4
    assert done.periods.ore.tolist() == [100, 0, 150, 150]
    assert done.periods.revenue.tolist() == [20_000, 0, 30_000, 30_000]
    # Mining at 50 when it is mined; processing at 20 and rehandling at 3 when it is milled.
    assert done.periods.cost.tolist() == [7000, 5000, 8150, 8150]
    assert left_over(done) == "No ore is left in stockpiles at the end."


def test_a_period_reclaims_at_the_grade_that_the_pile_had_at_its_start():
    done = audit(routed(mixing(), {"A": [1], "B": [0, 0.5]}, [40, 80], A=[60], B=[0, 80]))
    # P1 gives 40 t at 2, and keeps 60 t at 2 with 60 t at 5. P2 mills 80 t of that with 40 t at 1.
    assert done.periods.grade[:2, 0] == approx([2, (80 * 3.5 + 40) / 120])
    assert done.stock.closing[:, 0] == approx([120, 80, 80, 80])
    assert left_over(done) == "80 t at 2.25 g/t Au is left in stockpiles, and earns nothing."
    assert done.revenue == approx(100 * (80 + 320))
    assert feed_sources(done.plan, done.stock)[1] == approx([40, 40, 40])
    works = work_list(done, 1)
    assert works["Goes to"].tolist() == ["plant 50 %, Pad 50 %", "plant"]
    assert works["Au grade (g/t)"].tolist() == approx([1, 3.5])


def test_ore_cannot_pass_through_a_pile_within_a_period():
    (breach,) = audit(routed(mixing(), {"A": [1]}, [130], A=[60])).breaches
    assert (breach.rule, breach.period, breach.name, breach.size) == (
        "Stockpile balance",
        "P1",
        "Pad",
        30,
    )
    assert "holds 100 t when the period starts, which would leave -30 t" in breach.message.replace(
        "−", "-"
    )


def test_each_limit_counts_its_own_side():
    limits = {"hoist capacity (t)": 50, "plant capacity (t)": 30, "ore minimum (t)": [0, 20, 0, 0]}
    mine = mixing({"capacity (t)": 110, "max rate (t/d)": 3.5}, **limits)
    done = audit(routed(mine, {"A": [1, 1]}, [40], A=[55, 25]))
    assert {(own.rule, own.period, own.value) for own in done.breaches if own.period < "P3"} == {
        ("Hoist capacity", "P1", 55),
        ("Plant capacity", "P1", 40),
        ("Reclaim rate", "P1", 40),
        ("Ore minimum", "P2", 0),
        ("Stockpile capacity", "P1", 115),
        ("Stockpile capacity", "P2", 140),
    }


def test_measured_grades_and_surveys_correct_the_pile():
    plan = routed(mixing(), {"A": [1]}, [0, 50, 50], {(1, 0): Survey(120, (4.0,))}, A=[100])
    done = audit(replace(plan, measured_grades={(0, 0, 0): 8.0}))
    assert done.periods.grade[:3, 0] == approx([0, 5, 4])
    assert done.stock.closing[:3, 0] == approx([200, 120, 70])
    assert done.stock.adjusted[1, 0] == approx(-30)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        (pile(opening=-5, grade=1), "opening (t)", "is negative"),
        (
            pile(opening=50, grade=1, more={"capacity (t)": 40}),
            "opening (t)",
            "50 t is above the 40 t",
        ),
        (pile(opening=50), "Au (g/t)", "This cell is blank"),
        (pile("Plant"), "name", "not stockpiled"),
    ],
)
def test_a_bad_pile_is_named_with_its_column(row, column, words):
    with pytest.raises(InputError) as caught:
        site(graded("A", 1, 1), stockpiles=[row])
    (problem,) = caught.value.problems
    assert (problem.table, problem.row, problem.column) == ("stockpiles", 1, column)
    assert words in problem.message


def test_a_plan_cannot_stockpile_more_than_it_mines():
    with pytest.raises(InputError, match="More ore of room A goes to stockpiles in P2"):
        routed(mixing(), {"A": [0, 1.2]}, A=[10, 10])
    with pytest.raises(InputError, match="'reclaimed' must be 4 × 1 numbers"):
        Plan(mixing(), np.zeros((4, 2)), reclaimed=-np.ones((4, 1)))


def test_a_target_above_the_hoist_is_no_conflict_with_a_pile():
    assert not conflicts(mixing(**{"hoist capacity (t)": 50, "ore target (t)": 60}))


def test_a_pile_follows_changes_to_the_metals():
    mine = mixing()
    silver = replace(mine.metals[0], name="Ag")
    tables = add_metal(mine.tables(), silver, 7)
    tables = redefine_metal(tables, "Ag", replace(silver, grade_unit="%"), convert=True)
    assert build_mine(remove_metal(tables, "Au")).stockpiles.grades.tolist() == [[0.0007]]
