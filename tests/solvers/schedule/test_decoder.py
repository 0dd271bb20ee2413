"""Whatever the order, the decoder's plan keeps the rules, and is scored as the audit scores it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core.mine.build import build_mine
from planner_core.model.audit import audit_against
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.schedule.chain import Chain, quantities_of
from planner_core.solvers.schedule.orders import order_of, priorities_of
from planner_core.solvers.schedule.search import ListSearch, list_search
from planner_core.solvers.schedule.site import site_of
from tests.generate import FEATURES, generate, generate_mine
from tests.generate_sites import any_shape, generate_site
from tests.mines import small_mine
from tests.seeds import seeds

NO_MINIMUM = {"Au minimum (g)": [None] * 2}


def decoded(model, objective, order):
    site = site_of(model, objective)
    audit = audit_against(model, Plan(model.mine, quantities_of(site, order(site))))
    breach, cost = Chain(site, order(site), (0,)).standing
    return audit, breach, site.offset + site.scale * cost


def at_random(seed, styled):
    def order(site):
        rng, (units, periods) = np.random.default_rng(seed), site.cells.shape[:2]
        styles = rng.random(3 * units + periods) * (rng.random(3 * units + periods) < 0.3)
        styles[3 * units :] = rng.uniform(0.3, 1.0, periods)
        return order_of(site, rng.random(units), styles if styled else None)

    return order


@pytest.mark.parametrize("seed", range(30))
def test_any_order_on_any_site_keeps_every_rule(seed):
    model = model_of(generate_site(seed, 50, 10, **any_shape(seed)))
    for turn in range(6):
        objective = list(OBJECTIVES)[(seed + turn) % 5]
        audit, breach, value = decoded(model, objective, at_random(turn, turn % 2))
        assert (audit.breaches, breach) == ((), 0)
        assert value == approx(audit.value(objective))


@pytest.mark.parametrize("seed", seeds(15, 6))
def test_only_minimums_and_bands_can_be_broken_and_the_search_knows_when(seed):
    model = model_of(generate_mine(seed, 20, 4, 2, FEATURES))
    demands = {r.name for r in model.shaped(FlowRule) if r.at_least or r.per is not None}
    for turn in range(6):
        audit, breach, _ = decoded(model, "balanced", at_random(turn, turn % 2))
        assert {each.rule for each in audit.breaches} <= demands
        assert (breach == 0) == audit.feasible


def test_each_unit_gets_what_those_before_it_leave():
    mine = small_mine(blocks=None, targets=NO_MINIMUM)  # A, B and P share a hoist of 1,500 t.
    audit, *_ = decoded(model_of(mine), "ore", lambda s: order_of(s, np.array([0.3, 0.2, 0.1])))
    assert audit.plan.quantities.tolist() == [[0, 1000, 500], [500, 1000, 0]]


def test_a_unit_behind_the_cut_is_worked_only_for_one_that_waits_for_it():
    mine = small_mine(blocks=None, rooms={"after": ["P", ""]}, targets=NO_MINIMUM)
    audit, *_ = decoded(model_of(mine), "ore", lambda s: order_of(s, np.array([0.1, 1.0, 1.0])))
    assert audit.plan.quantities.sum(axis=0).tolist() == [1000, 0, 500]


def test_priorities_give_their_order_back():
    site = site_of(model_of(generate_site(0, 40, 6)), "npv")
    order = at_random(0, False)(site)
    assert order_of(site, priorities_of(order)).units.tolist() == order.units.tolist()


@pytest.mark.parametrize("seed", range(6))
def test_annealing_keeps_the_order_of_the_links_and_true_figures(seed):
    model = model_of(generate_site(seed, 80, 10, **any_shape(seed)))
    search = ListSearch(model, "npv", seed, 2)
    first = search.standing
    search.run(300_000, Clock.start(600))
    position, links = np.argsort(search.best.units), model.mine.links
    assert (position[links.earlier] < position[links.later]).all()
    assert search.standing <= first
    audit, _, value = decoded(model, "npv", lambda site: search.best)
    assert audit.feasible
    assert search.site.offset + search.site.scale * search.standing[1] == approx(value)
    assert search.audit().npv >= audit.npv


def test_the_same_seed_and_work_give_the_same_plan():
    model = model_of(generate_site(1, 120, 12))

    def plan(seed):
        found = list_search(model, "npv", Clock.start(600), work=500_000, seed=seed)
        return found.plan.quantities.tolist()

    assert plan(3) == plan(3) != plan(4)


@pytest.mark.parametrize("seed", range(6))
def test_frozen_periods_are_kept_and_work_under_way_goes_on(seed):
    mine = generate_site(seed, 60, 10, **any_shape(seed) | {"continuous": "rooms and pillars"})
    known = list_search(model_of(mine), "ore", Clock.start(600), work=100_000).plan
    locks = np.where(np.arange(10)[:, None] < 4, known.quantities, np.nan)
    found = list_search(model_of(mine, locks), "npv", Clock.start(600), work=10**6, start=known)
    assert found.breaches == ()
    assert found.plan.quantities[:4] == approx(known.quantities[:4])


def test_locks_that_cannot_be_kept_are_never_called_feasible():
    known = generate(0, 16, 4, 2, FEATURES)
    locks = np.full(known.mine.shape, np.nan)
    locks[:, 0] = known.mine.units.mineable[0]
    assert ListSearch(model_of(known.mine, locks), "npv", 0, 1).standing[0] > 0


def test_a_pit_whose_waste_needs_no_capacity_gets_what_the_search_claims():
    rng, width, depth = np.random.default_rng(0), 40, 6
    names = [f"B{row}-{at}" for row in range(depth) for at in range(width)]
    above = [
        ";".join(f"B{row - 1}-{own}" for own in range(max(at - 1, 0), min(at + 2, width)) if row)
        for row in range(depth)
        for at in range(width)
    ]
    blocks = pd.DataFrame({"name": names, "after": above, "reserve (t)": 100, "cost (per t)": 90})
    is_ore = rng.random(len(blocks)) < 0.4
    blocks["Au (g/t)"] = is_ore * rng.uniform(2, 9, len(blocks))
    tables = small_mine({"discount rate (%)": 60}, blocks=None).tables()
    tables |= {"rooms": blocks[is_ore], "pillars": blocks[~is_ore]}
    tables["targets"] = pd.DataFrame({"period": list("ABCDEF"), "room capacity (t)": 1200})
    search = ListSearch(model_of(build_mine(tables)), "npv", 0, 1)
    search.run(2_000_000, Clock.start(600))
    assert search.audit().npv >= search.site.scale * search.standing[1] * (1 - 1e-9) > 0
