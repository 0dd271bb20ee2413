"""Studies, forecasts and the store on a mine with stockpiles."""

import numpy as np
import pytest
from pytest import approx

from planner_core import Monitor, Options, Result, audit, solve
from planner_core.model.model import model_of
from planner_core.model.plan import Survey
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.sequence.quick import proven_bound, quick_plan
from planner_core.store.extras import OwnPlan, own_plan, with_own_plan
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from planner_core.studies.bottlenecks import find_bottlenecks
from planner_core.studies.cases import solve_cases
from planner_core.studies.confidence import plan_for_confidence
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.replan import AFRESH, LEAST_CHANGE, replan
from planner_core.studies.forecast.roll_forward import rolled_forward
from planner_core.studies.risk import Uncertainty, simulate
from planner_core.studies.what_if import WhatIf
from planner_core.studies.workers import Workers
from tests.model.sites import site
from tests.piles import graded, pile, routed, shutdown

NPV = Options(method="exact", objective="npv")
# What a tonne earns that is mined in the shutdown: 200 − 50 − 20 − 3.
A_TONNE = 127


def through_the_shutdown(mine):
    return routed(mine, {"A": [0, 1]}, [0, 0, 50, 50], A=[100] * 4)


def surveyed(mine, tonnes=80):
    return Actuals(routed(mine, {"A": [0, 1]}, (), {(1, 0): Survey(tonnes, (3,))}, A=[100, 100]), 2)


def test_a_what_if_says_what_a_piles_capacity_is_worth():
    base = solve(shutdown(capacity=60), NPV)
    for percent, tonnes in ((50, 30), (-50, -30)):
        question = WhatIf.of(base.plan.mine, NPV, {"Pad stock capacity": percent}, [])
        assert question.solve(base, Monitor()).result.value - base.value == approx(tonnes * A_TONNE)


def test_a_sweep_over_a_piles_capacity():
    cases = [{"Pad stock capacity (t)": tonnes} for tonnes in (0, 40, 200)]
    answers = solve_cases(shutdown(), cases, [[1], [0, 2], [1]], NPV, None, None, Workers(1))
    gains = [answer.row["npv"] - 39_000 for answer in answers]
    assert gains == approx([0, 40 * A_TONNE, 100 * A_TONNE], abs=1e-3)


def test_bottlenecks_see_through_the_pile():
    found = find_bottlenecks(solve(shutdown(capacity=60), NPV).plan, "npv")
    assert "Stockpile capacity of Pad is reached in P2" in " ".join(found.binding)
    worth = {own.name: own for own in found.worth}
    assert worth["Plant capacity"].by_period[1] == approx(130, rel=1e-3)


def test_a_replan_opens_with_the_surveyed_balance():
    mine = shutdown()
    done = replan(surveyed(mine), NPV, approved=through_the_shutdown(mine))
    for name in (LEAST_CHANGE, AFRESH):
        forecast = done.forecasts[name].audit
        assert forecast.feasible and forecast.plan.reclaimed.sum() == approx(80)
        assert forecast.periods.revenue[2:].sum() == approx(200 * 200 + 80 * 300)
    piles = rolled_forward(surveyed(mine), 1).stockpiles
    assert (piles.opening[0], piles.grades[0, 0]) == (80, 3)


def test_a_survey_above_capacity_is_a_fact():
    actuals = surveyed(shutdown(capacity=100), 120)
    assert actuals.rest.stockpiles.opening[0] == 120
    assert "Pad holds 120 t, above its capacity of 100 t" in actuals.notes[0]


def test_a_grade_error_follows_its_ore_through_the_pile():
    rooms = graded("A", 100, 2), graded("B", 100, 2)
    minimum = {"Au minimum (g)": [None, 380, None, None]}
    mine = site(*rooms, targets=minimum, stockpiles=[pile(opening=100, grade=2)])
    plan = routed(mine, {"A": [1]}, [0, 200], A=[100], B=[100])
    risk = simulate(plan, Uncertainty((10,), (0,), (0,), {1: 50}), draws=20_000, workers=Workers(1))
    # P2 mills A and the opening ore: 400 g, with a standard deviation of √2 × 20.
    assert risk.chance[1, 0] == approx(0.760, abs=0.01)
    certain = simulate(plan, Uncertainty((0,), (0,), (0,)), draws=2, workers=Workers(1))
    assert certain.npv == approx(audit(plan).npv)


def test_a_safe_plan_takes_its_spare_metal_from_the_pile():
    targets = {"hoist capacity (t)": 100, "Au minimum (g)": [None, None, None, 300]}
    stockpiles = [pile(more={"cost (per t)": 5})]
    mine = site(graded("A", 1000, 2), targets=targets, stockpiles=stockpiles)
    found = plan_for_confidence(mine, Uncertainty((10,), (0,), (0,)), 0.9, NPV)
    assert found.base.plan.reclaimed.sum() == approx(50)
    assert found.safe.audit.periods.metal[3, 0] == approx(300 / (1 - 0.12816), rel=0.01)


def test_a_quick_search_mines_through_the_shutdown():
    rooms = [graded(f"S{at}", 50, 2, {"after": f"S{at - 1}" if at else None}) for at in range(12)]
    targets = {"hoist capacity (t)": 100, "plant capacity (t)": [150, 0, 150, 150]}
    model = model_of(site(*rooms, targets=targets, stockpiles=[pile()]))
    best = quick_plan(model, "revenue", Clock.start(600), None, 0.01)
    assert best.feasible and best.revenue == approx(400 * 200)
    assert proven_bound(model, "revenue", None, Clock.start(600)) == approx(400 * 200, rel=1e-3)


@pytest.mark.parametrize("is_forecast", [False, True])
def test_a_stored_run_keeps_its_routing_locks_and_surveys(tmp_path, is_forecast):
    mine, store, locks = shutdown(), Store(tmp_path), np.full((4, 3), np.nan)
    locks[2, 2] = 50
    result = Result(audit(through_the_shutdown(mine)), NPV, "finished", 0.0, locks=locks)
    result = replan(surveyed(mine), NPV).result if is_forecast else result
    run = store.runs.add(store.scenarios.create("Pad", Content(mine), ""), result, "")
    again = Store(tmp_path).runs.solved(run)
    assert again.audit.figures() == result.audit.figures()
    assert (again.plan.surveys, again.lock_count) == (result.plan.surveys, result.lock_count)


def test_an_own_plan_keeps_its_routing_by_name():
    plan, locked = through_the_shutdown(shutdown()), np.eye(4, 2, -1, dtype=bool)
    own = OwnPlan(plan, np.zeros((4, 1), dtype=bool), pile_locked=locked)
    again = own_plan(with_own_plan({}, own), shutdown(capacity=500))
    assert audit(again.plan).npv == audit(plan).npv
    np.testing.assert_equal(again.locks[1:3, 1:], [[100, np.nan], [np.nan, 50]])
    assert np.argwhere(~np.isnan(again.without([(2, 2)]).locks)).tolist() == [[1, 1]]
    assert own_plan(with_own_plan({}, own), site(graded("A", 1, 1))).locks.shape == (4, 1)
