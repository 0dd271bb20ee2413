"""Development is done when it is needed, and fill as soon as it can be."""

import numpy as np
import pytest
from pytest import approx

from planner_core import Options, audit, solve
from planner_core.model.filling import with_fill
from planner_core.model.model import model_of
from planner_core.solvers.clock import Clock
from planner_core.solvers.schedule.search import list_search
from planner_core.solvers.schedule.timely import timely
from tests.generate_sites import any_shape, generate_site
from tests.mines import plan_of, small_mine


def late_stope(**targets):
    """Room A opens in P4, behind 150 m of D that go at 100 m a period. E leads nowhere."""
    blank = [None] * 4
    return small_mine(
        {"development ore (t/m)": 0, "prepared ore (t/m)": None},
        pillars=None,
        rooms={"after": ["D", ""], "earliest period": ["P4", ""], "max rate (t)": [2000, 0]},
        blocks={
            "name": ["D", "E"],
            "length (m)": [150, 30],
            "Au (g/t)": [0, 0],
            "max rate (m)": [100, 100],
        },
        targets={"period": ["P1", "P2", "P3", "P4"], "ore target (t)": blank}
        | {"Au minimum (g)": blank, "hoist capacity (t)": blank}
        | targets,
    )


def early(mine):
    driven = {("P1", "block", "D"): 100, ("P2", "block", "D"): 50, ("P1", "block", "E"): 30}
    return audit(plan_of(mine, driven | {("P4", "room", "A"): 1000}))


def test_a_heading_ends_just_when_its_stope_must_start_and_a_needless_one_is_dropped():
    mine = late_stope()
    tidy = timely(model_of(mine), "revenue", early(mine))
    # A takes half of P4, which leaves D the other half.
    assert approx(np.array([[0, 0, 100, 50], [0, 0, 0, 0]])) == tidy.plan.quantities[:, 2:].T


def test_a_heading_is_put_off_only_into_capacity_that_is_free():
    mine = late_stope(**{"development capacity (m)": [200, 200, 60, 20]})
    assert timely(model_of(mine), "revenue", early(mine)).plan.quantities[:, 2] == approx(
        [0, 70, 60, 20]
    )


def test_development_that_a_minimum_needs_stays():
    mine = late_stope(**{"development minimum (m)": [130, None, None, None]})
    tidy = timely(model_of(mine), "revenue", early(mine))
    assert tidy.plan.quantities[0, 2:].tolist() == [100, 30]


@pytest.mark.parametrize("method", ["exact", "nampso"])
def test_both_methods_develop_just_in_time_even_where_it_is_free(method):
    result = solve(late_stope(), Options(method=method, objective="revenue"))
    assert approx(np.array([[0, 0, 100, 50], [0, 0, 0, 0]])) == result.plan.quantities[:, 2:].T


@pytest.mark.parametrize("seed", range(10))
def test_no_fill_of_a_searched_plan_could_be_placed_sooner(seed):
    mine = generate_site(seed, 60, 12, **any_shape(seed) | {"fill": True})
    found = list_search(model_of(mine), "npv", Clock.start(600), work=100_000)
    assert found.feasible
    assert found.periods.fill.sum() > 0
    assert with_fill(found.plan).quantities == approx(found.plan.quantities)
