import pandas as pd
import pytest
from pytest import approx

from planner_core import InputError, Monitor, Options, audit, solve
from planner_core.studies.compare import figure_changes, input_differences, moved_units
from planner_core.studies.inputs import changed, levers
from planner_core.studies.sweep import Axis, parse_axis, sweep, tornado
from planner_core.studies.what_if import WhatIf
from planner_core.studies.workers import Workers
from tests.mines import plan_of, sample, small_mine

REVENUE = Options(method="exact", objective="revenue")
HOIST = "hoist capacity (t)"


def rooms_only():
    return small_mine(pillars=None, blocks=None)


def test_a_sweep_matches_hand_arithmetic_and_marks_the_impossible():
    cases = sweep(rooms_only(), [Axis(HOIST, (400, 500, 1000, 2000))], REVENUE)
    assert cases["feasible"].tolist() == [False, True, True, True]
    # A earns 720 a tonne and goes first; B earns 180.
    assert cases["revenue"].tolist()[1:] == approx([720_000, 900_000, 1_080_000])
    assert pd.isna(cases["revenue"][0]) and cases["breaches"][0] > 0


def test_two_inputs_give_every_combination():
    axes = [Axis(HOIST, (500, 1000)), Axis("Au price (% change)", (-50, 0, 100))]
    cases = sweep(rooms_only(), axes, REVENUE, workers=Workers(1))
    assert cases["revenue"].tolist() == approx([360e3, 720e3, 1440e3, 450e3, 900e3, 1800e3])


def test_the_tornado_ranks_by_swing():
    ranking = tornado(rooms_only(), 10, REVENUE)
    swings = {swing.name: swing for swing in ranking.ranked("revenue")}
    assert (swings["Au price"].lowered, swings["Au price"].raised) == approx((972e3, 1188e3))
    assert (swings["hoist capacity"].lowered, swings["hoist capacity"].raised) == approx(
        (1026e3, 1080e3)
    )
    assert list(swings).index("Au price") < list(swings).index("hoist capacity")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HOIST}=20000,25000", Axis(HOIST, (20_000, 25_000))),
        ("AU PRICE (% change) = -20:20:3", Axis("Au price (% change)", (-20, 0, 20))),
        ("ore loss (%)=2.5", Axis("ore loss (%)", (2.5,))),
    ],
)
def test_vary_is_read(text, expected):
    assert parse_axis(text, sample("hunan")) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hoist capacity=1", r"Did you mean 'hoist capacity \(t\)'"),
        (f"{HOIST}=20,000", "not 20,000"),
        (f"{HOIST}=a", "not a number"),
        (f"{HOIST}=1:2", "FIRST:LAST:COUNT"),
        (HOIST, "no '='"),
    ],
)
def test_a_bad_vary_is_explained(text, words):
    with pytest.raises(InputError, match=words):
        parse_axis(text, sample("hunan"))


def test_a_value_out_of_range_is_refused_before_any_solve():
    with pytest.raises(InputError, match="cannot be 120"):
        sweep(rooms_only(), [Axis("Au recovery (%)", (80, 120))], REVENUE)


def test_levers_move_every_cell_that_they_name():
    mine = small_mine({"processing cost (per t)": 10}, targets={"Au price": [None, 200]})
    names = ("Au price", "Au grade", "Au recovery", "processing cost")
    after = changed(mine, {f"{name} (% change)": 20 for name in names})
    assert after.periods.price[:, 0].tolist() == [120, 240]
    assert after.units.grades[:, 0].tolist() == [9.6, 2.4, 6, 1.2]
    assert (after.metals[0].recovery, after.settings.processing_cost) == (100, 12)
    assert "plant capacity" not in levers(mine)


def test_an_unavailable_unit_is_not_mined():
    question = WhatIf.of(rooms_only(), REVENUE, {"Au price": 10, "Au grade": 0}, [1])
    assert question.description == "Au price +10 %, no room B"
    assert question.solve(solve(question.mine, REVENUE), Monitor()).result.value == approx(
        1000 * 720 * 1.1
    )


def test_no_percentage_is_given_of_a_figure_that_is_nothing():
    plans = (plan_of(rooms_only(), {("Q1", "room", "A"): tonnes}) for tonnes in (1e-9, 500))
    figures = figure_changes(list(map(audit, plans)), ["A", "B"]).set_index("Figure")
    assert pd.isna(figures.loc["Ore (t)", "B: change (%)"])


def test_comparison_names_the_inputs_figures_and_units_that_differ():
    base, other = small_mine(), small_mine(metals={"price": [150]}, pillars=None)
    differences = input_differences([base, other], ["A", "B"]).to_numpy().tolist()
    assert ["metals", "Au", "price", "100", "150"] in differences
    assert ["pillars", "P", "(whole row)", "present", ""] in differences
    assert len(differences) == 4
    before = plan_of(base, {("Q1", "room", "A"): 500, ("Q1", "pillar", "P"): 100})
    after = plan_of(other, {("Q1", "room", "A"): 200, ("Q2", "room", "A"): 300})
    moves = moved_units(before, after)[["Name", "Move", "Change", "Rescheduled"]]
    assert moves.to_numpy().tolist() == [["A", "rescheduled", 0, 300], ["P", "dropped", -100, 0]]
    figures = figure_changes([audit(before), audit(after)], ["A", "B"]).set_index("Figure")
    assert figures.loc["Revenue"].tolist() == approx([405_000, 540_000, 100 / 3])
