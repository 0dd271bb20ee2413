from functools import cache

import numpy as np
import pytest
from pytest import approx

from planner_core.mine.edits import Edit, edited
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.exact.formulation import formulation
from planner_core.solvers.monitor import Monitor
from planner_core.studies.bottlenecks import find_bottlenecks
from planner_core.studies.usage import usage_of
from tests.generate import LINEAR_FEATURES, generate_mine
from tests.mines import plan_of, published_plan, sample, small_mine
from tests.solvers.exact.helpers import exact, with_target


def worth_in(mine, objective, **keywords):
    plan = exact(mine, objective, **keywords).plan
    return {own.name: own for own in find_bottlenecks(plan, objective, **keywords).worth}


@cache
def best_value(mine, objective):
    return exact(mine, objective, steady=False).value


def solved_again(mine, objective, name, change, periods):
    """What editing the limit in the mine's own table gains."""
    targets = mine.table("targets").set_index("period")
    column = next(own for own in targets if own.lower().startswith(name.lower()))
    edits = [Edit("targets", p, column, targets.loc[p, column] + change) for p in periods]
    before, after = (best_value(own, objective) for own in (mine, edited(mine, edits)))
    return (after - before) * (1 if OBJECTIVES[objective].maximise else -1)


def check_against_solving_again(mine, objective):
    valued = [own for own in worth_in(mine, objective).values() if own.name != "Continuity"]
    assert any(own.overall for own in valued)
    # The score is not convex, so a solve from scratch may end anywhere within its proven gap.
    names, floor = mine.periods.names, 1e-3
    for own in valued:
        change = -own.step if "less" in own.change else own.step
        cases = [names, *([name] for name in names)]
        again = [solved_again(mine, objective, own.name, change, case) for case in cases]
        assert [own.overall, *own.by_period] == approx(again, rel=1e-3, abs=floor), own.name


def test_usage_is_the_plans_figures_against_the_limits():
    usage = {own.name: own for own in usage_of(published_plan())}
    hoist, tungsten = usage["Hoist capacity"], usage["WO3 minimum"]
    assert hoist.value == approx([23_029, 21_836, 21_315, 22_608], abs=1)
    assert hoist.share == approx(hoist.value / 35_000)
    assert (hoist.unit, hoist.at_least, hoist.binding.any()) == ("t", False, False)
    assert tungsten.at_least
    assert tungsten.share == approx([1, 1, 1, 1], abs=0.006)


def test_every_kind_of_rule_that_binds_or_breaks_is_said():
    rooms = {
        "max rate (t)": [500, None],
        "min rate (t)": [None, 300],
        "earliest period": ["", "Q2"],
        "after": ["", "P"],
        "lag (periods)": [0, 1],
    }
    targets = {"max active": [2, 3], "hoist capacity (t)": [1000, 700]}
    mine = small_mine(rooms=rooms, pillars={"latest period": ["Q1"]}, targets=targets, blocks=None)
    taken = {("Q1", "room", "A"): 500, ("Q1", "pillar", "P"): 500, ("Q2", "room", "B"): 300}
    plan = plan_of(mine, taken | {("Q2", "room", "A"): 425})
    assert find_bottlenecks(plan, "revenue").binding == (
        "Au minimum is only just met in Q2.",
        "Reserve: the plan exhausts pillar P.",
        "Hoist capacity is at its limit in Q1.",
        "Hoist capacity is broken in Q2.",
        "Maximum rate: the plan goes as fast as it may in room A.",
        "Earliest period: work starts as early as it may in room B.",
        "Latest period: work goes on as late as it may in pillar P.",
        "Minimum rate: the plan goes as slowly as it may in room B.",
        "Sequence: work starts as soon as the wait is over in room B.",
        "Most units active is at its limit in Q1.",
    )


def test_many_units_are_counted_rather_than_named():
    binding = find_bottlenecks(exact(sample("hunan"), "ore").plan, "ore").binding
    assert "Reserve: the plan exhausts 13 of 13 rooms, 8 of 8 pillars and 9 of 9 blocks." in binding


def test_a_tonne_of_hoisting_is_worth_a_tonne_of_the_poorest_ore_left():
    hoist = worth_in(small_mine({"currency": "USD"}, blocks=None), "revenue")["Hoist capacity"]
    assert hoist.by_period == approx([2 * 0.9 * 100] * 2)
    assert (
        hoist.sentence == "Hoist capacity: 1 t more in every period raises the revenue by 360 USD."
    )


def test_the_next_tonne_is_valued_and_not_the_last():
    # The capacity is just enough for the pillar at 5 g/t. Any dual from 180 to 450 is right.
    mine = small_mine(blocks=None, targets={"hoist capacity (t)": [750, 750]})
    assert worth_in(mine, "revenue")["Hoist capacity"].by_period == approx([180, 180])


def test_a_limit_that_another_one_shadows_is_worth_nothing_alone():
    worth = worth_in(small_mine(targets={"plant capacity (t)": [1500, 1500]}), "revenue")
    assert worth["Hoist capacity"].overall == worth["Plant capacity"].overall == 0
    assert "gains nothing on its own" in worth["Plant capacity"].sentence


def test_prepared_ore_is_worth_the_ore_that_it_frees():
    mine = small_mine(targets={"development capacity (m)": [10, 10]})
    worth = worth_in(mine, "ore")
    assert worth["Continuity"].by_period == approx([1, 1])
    assert worth["Development capacity"].by_period == approx([105, 105])


def test_one_more_active_unit_is_worth_a_new_schedule():
    targets = {"max active": [1, 1], "hoist capacity (t)": [None] * 2}
    plan = exact(mine := small_mine(blocks=None, targets=targets), "revenue").plan
    found = find_bottlenecks(plan, "revenue")
    (active,) = [own for own in found.worth if own.name == "Most units active"]
    again = solved_again(mine, "revenue", "max active", 1, ["Q1"])
    assert [active.overall, *active.by_period] == approx([again] * 3)
    assert again == approx(500 * 5 * 90)
    assert "same periods" in found.note


def test_one_more_active_unit_is_worth_a_better_blend():
    targets = {"max active": [1, 1], "Au minimum (g)": [None] * 2, "ore minimum (t)": [500] * 2}
    mine = small_mine(blocks=None, pillars=None, targets=targets)
    # Room B alone is 50 % below the target grade; with room A beside it, a period is on target.
    active = worth_in(mine, "grade")["Most units active"]
    assert [active.overall, *active.by_period] == approx([0.5, 0.25, 0.25], abs=1e-4)


def test_locks_count():
    mine = small_mine(blocks=None)
    locks = np.full(mine.shape, np.nan)
    locks[0] = [500, 1000, 0]
    assert worth_in(mine, "revenue", locks=locks)["Hoist capacity"].by_period == approx([0, 180])


@pytest.mark.parametrize(
    ("column", "limit"), [("hoist capacity (t)", 22_000), ("development capacity (m)", 120)]
)
def test_hunans_like_quarters_match_solving_again(column, limit):
    check_against_solving_again(with_target(sample("hunan"), column, limit), "revenue")


@pytest.mark.slow
def test_the_score_matches_solving_again():
    check_against_solving_again(sample("hunan"), "balanced")


def test_a_lower_minimum_also_lowers_a_blank_revenue_target():
    revenue = exact(sample("hunan")).audit.revenue / 4
    further = revenue / (22_488_750 - 29_700) - revenue / 22_488_750
    assert worth_in(sample("hunan"), "balanced")["Sb minimum"].overall == approx(-further, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_generated_mines_match_solving_again(seed, monkeypatch):
    monkeypatch.setattr(formulation, "SIFT_ABOVE", 0 if seed % 2 else formulation.SIFT_ABOVE)
    check_against_solving_again(generate_mine(seed, units=20, features=LINEAR_FEATURES), "npv")


def test_a_poor_plan_is_valued_at_the_best_one():
    mine = small_mine(blocks=None)
    found = find_bottlenecks(plan_of(mine, {}), "revenue")
    assert found.worth[0].overall == approx(360)
    assert found.worth_table().iloc[0].tolist()[:4] == [
        "Hoist capacity",
        "1 t more",
        "revenue",
        approx(360),
    ]
    assert len(found.usage_table()) == 2 * 2


def test_an_impossible_mine_and_a_stop_still_give_the_usage():
    stopped = Monitor()
    stopped.stop.set()
    impossible = published_plan(with_target(sample("hunan"), "WO3 minimum (t)", 40))
    for found, note in (
        (find_bottlenecks(impossible, "revenue"), "no plan that keeps every rule"),
        (find_bottlenecks(exact(sample("hunan")).plan, "balanced", monitor=stopped), "cut short"),
    ):
        assert found.usage and found.binding and note in found.note
        assert all(np.isnan(own.overall) for own in found.worth)
