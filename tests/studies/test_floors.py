"""Easing a limit that also sets the floor of continuous work. Periods last 10 days."""

import numpy as np
from pytest import approx

from planner_core import Monitor, Options, solve
from planner_core.model.model import model_of
from planner_core.solvers.clock import Clock
from planner_core.studies.inputs import CHANGE, changed
from planner_core.studies.searching import as_it_stands, carried
from planner_core.studies.sweep import Axis, sweep, tornado
from planner_core.studies.what_if import WhatIf
from planner_core.studies.workers import Workers
from tests.model.sites import site, stope, worked

NPV = Options(method="exact", objective="npv")
CONTINUOUS = {"continuous work": "all"}
RATES = "stoping rates" + CHANGE


def begun_at_a_loss():
    """A loses 50 a tonne, and must give a tenth of its 1,000 t a period in each of four."""
    room = stope("A", 9000, 100, more={"cost (per t)": 150, "under way": "yes"})
    return site(room, settings=CONTINUOUS)


def test_a_min_rate_moves_only_where_it_would_be_above_the_max_rate():
    rooms = (stope(f"S{least}", 9000, 100, more={"min rate (t/d)": least}) for least in (20, 90))
    mine = site(*rooms)
    assert changed(mine, {RATES: 10}).units.daily_min.tolist() == [20, 90]
    assert changed(mine, {RATES: -25}).units.daily_min.tolist() == [20, 75]


def test_a_plan_is_carried_over_to_a_higher_floor_in_its_own_periods():
    rooms = [stope(f"S{at}", 1200, 100) for at in range(40)]
    mine = site(*rooms, targets={"hoist capacity (t)": 1100}, settings=CONTINUOUS)
    plan = worked(mine, S0=[1000, 100, 100], S1=[0, 1000, 100, 100])
    faster = model_of(changed(mine, {RATES: 10}))
    assert len(as_it_stands(faster, plan).breaches) == 2
    kept = carried(faster, "ore", plan, Clock.start(60))
    assert kept.feasible and kept.ore == approx(2400)
    assert np.array_equal(kept.plan.quantities > 0, plan.quantities > 0)


def test_a_what_if_says_when_a_floor_gives_it_the_other_sign():
    base = solve(begun_at_a_loss(), NPV)

    def effect(lever, percent):
        found = WhatIf.of(base.plan.mine, NPV, {lever: percent}, []).solve(base, Monitor())
        return found.result.value - base.value, found.floored

    assert effect("stoping rates", 10) == (approx(-2000), True)
    assert effect("stoping rates", -10) == (approx(2000), True)
    assert effect("Au price", -10) == (approx(-4000), False)


def test_a_sweep_and_a_tornado_mark_it_too():
    mine = begun_at_a_loss()
    axes = [Axis(RATES, (0, 10)), Axis("Au price" + CHANGE, (0, 10))]
    table = sweep(mine, axes, NPV, workers=Workers(1))
    assert table["higher_floor"].tolist() == [False, False, True, True]
    assert tornado(mine, 10, NPV, workers=Workers(1)).floored == ("stoping rates",)
