"""Locked periods on a mine with stockpiles, step by step as a large mine is searched."""

import numpy as np
from pytest import approx

from planner_core import Monitor, Plan
from planner_core.model.audit import audit_against
from planner_core.model.model import model_of
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.routing import PileDescent
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.stockpiles.stand_ins import stand_in
from planner_core.studies.pinning import kept_until
from tests.model.sites import site, stope, worked
from tests.piles import routed, shutdown


def locked():
    """100 t go to the pad in the shutdown, and just 37 t of them are reclaimed in P3."""
    plan = routed(shutdown(), {"A": [0, 1]}, [0, 0, 37, 0], A=[100] * 4)
    return model_of(plan.mine, kept_until(plan, 3)), Plan(plan.mine, plan.quantities)


def test_a_stand_in_lets_locked_ore_be_mined_through_a_shutdown():
    model, unrouted = locked()
    plain = stand_in(model)
    assert audit_against(plain, Plan(plain.mine, unrouted.quantities)).feasible
    more = unrouted.quantities + np.array([[0], [0], [0], [1]])
    assert not audit_against(plain, Plan(plain.mine, more)).feasible


def test_routing_finds_the_one_share_that_locks_leave():
    model, unrouted = locked()
    clock = Clock.start(600, Monitor())
    record = Record("npv", clock, Monitor())
    PileDescent(model, record).route(audit_against(model, unrouted), None, clock)
    assert record.best.plan.reclaimed[:, 0] == approx([0, 0, 37, 63])


def test_a_rounding_left_in_a_plan_does_not_stop_its_polishing():
    mine = site(stope("A", 500, 100), stope("B", 1000, 100, "A"))
    model = model_of(mine)
    rough = audit_against(model, worked(mine, A=[500, 0, 1e-12], B=[0, 400]))
    assert polished(model, "ore", rough, Clock.start(600, Monitor())).ore == approx(1500)
