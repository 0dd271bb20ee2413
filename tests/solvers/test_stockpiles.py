"""Plans and bounds with stockpiles, against hand arithmetic, published optima and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

from planner_core import Monitor, Options, Plan, SwarmSettings, audit, solve
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.searched import searched_piles
from planner_core.solvers.exact.sequence.quick import proven_bound
from planner_core.solvers.stockpiles.swarm import search
from tests import piles
from tests.model.sites import site
from tests.piles import graded, pile, random_mine, shutdown
from tests.seeds import seeds

NPV = Options(method="exact", objective="npv")
SWARM = replace(NPV, method="nampso", swarm=SwarmSettings(particles=48, iterations=200))


def without_piles(mine):
    return build_mine({name: own for name, own in mine.tables().items() if name != "stockpiles"})


def best_at(mine, shares):
    """The best NPV when one pile gives these shares, by an LP that shares no code with ours.

    Its columns are the tonnes of each period and unit that go to the plant, then to the pile.
    """
    (periods, units), stock, targets = mine.shape, mine.stockpiles, mine.periods
    size, grade = periods * units, mine.units.grades[:, 0]
    direct, sent = (
        np.eye(2 * size + 1)[at : at + size].reshape(periods, units, -1) for at in (0, size)
    )
    one, rows, value = np.eye(2 * size + 1)[-1], [], 0
    tonnes, metal = stock.opening[0] * one, stock.opening[0] * stock.grades[0, 0] * one
    for p, share in enumerate(shares):
        fed, gold = direct[p].sum(axis=0) + share * tonnes, grade @ direct[p] + share * metal
        cash = targets.price[p, 0] * gold - 10 * fed - stock.cost[0] * share * tonnes
        value += (cash - mine.units.cost @ (direct[p] + sent[p])) / 1.1 ** mine.calendar.years[p]
        rows += [fed - targets.plant_capacity[p] * one, gold - targets.grade_maximum[p, 0] * fed]
        rows.append(share * tonnes - stock.max_rate[0] * one)
        tonnes, metal = (
            (1 - share) * tonnes + sent[p].sum(axis=0),
            (1 - share) * metal + grade @ sent[p],
        )
        rows.append(tonnes - stock.capacity[0] * one)
        rows += list(
            direct[p] + sent[p] - np.outer(mine.units.max_rate * (p <= mine.units.latest), one)
        )
    rows += list((direct + sent).sum(axis=0) - np.outer(mine.units.reserve, one))
    found = linprog(-value, rows, np.zeros(len(rows)), [one], [1])
    return -found.fun if found.success else -np.inf


def test_ore_is_mined_through_a_shutdown_and_milled_afterwards():
    result = solve(shutdown(), NPV)
    # A tonne earns 200 − 50 − 20, and the 100 t of the shutdown cost 3 each to reclaim.
    assert (result.status, result.value) == ("optimal", approx(400 * 130 - 300))
    assert result.audit.periods.mined == approx([100] * 4)
    assert result.audit.periods.ore == approx([100, 0, 150, 150])
    assert solve(shutdown(capacity=60), NPV).value == approx(360 * 130 - 180)
    assert solve(without_piles(shutdown()), NPV).value == approx(300 * 130)


@pytest.mark.parametrize(
    ("mine", "optimum"),
    [
        (piles.haverly(), 400),
        (piles.haverly(demand=600), 600),
        (piles.haverly(cost=13), 750),
        (piles.ben_tal_4(), 450),
        (piles.ben_tal_5(), 3500),
    ],
)
def test_published_pooling_problems_reach_their_global_optima(mine, optimum):
    result = solve(mine, Options(objective="npv"))
    assert (result.status, result.value) == ("optimal", approx(optimum))


@pytest.mark.parametrize("seed", seeds(6))
def test_no_share_on_a_grid_beats_the_plan_or_its_bounds(seed):
    mine = random_mine(seed)
    first = np.linspace(0, 1, 4) if mine.stockpiles.opening[0] else [0]
    grid = product(first, *[np.linspace(0, 1, 5)] * 2)
    best, result = max(best_at(mine, shares) for shares in grid), solve(mine, NPV)
    assert result.feasible and result.gap < 1e-3
    assert result.value >= best * (1 - 1e-6)
    assert result.value == approx(best_at(mine, result.audit.stock.drawn[:, 0]), rel=1e-5)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(2))
def test_piles_never_make_a_plan_worse_and_the_large_mines_bounds_hold(
    seed, objective, monkeypatch
):
    mine = random_mine(seed, piles=2, sequenced=bool(seed))
    options = replace(NPV, objective=objective)
    result, plain = solve(mine, options), solve(without_piles(mine), options)
    sign = -1 if OBJECTIVES[objective].maximise else 1
    slack = 1e-6 * max(abs(result.value), 1)
    assert result.feasible and sign * result.value <= sign * plain.value + slack
    for periods in (3, 0):  # Moves of any length, and the short ones of a long plan.
        monkeypatch.setattr("planner_core.solvers.exact.sequence.piles._MOST_PERIODS", periods)
        bound = proven_bound(model_of(mine), objective, None, Clock.start(600))
        assert -np.inf < sign * bound <= sign * result.value + slack


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_ore_is_not_rehandled_for_nothing(objective):
    targets = {"hoist capacity (t)": 100, "plant capacity (t)": 100, "ore target (t)": 100}
    mine = site(graded("A", 1000, 2), targets=targets, stockpiles=[pile()])
    options = replace(NPV, objective=objective)
    assert not solve(mine, options).plan.routing.any()
    swarm = search(model_of(mine), replace(SWARM, objective=objective), Monitor())
    assert not swarm.plan.routing.any()


def test_a_free_pile_takes_only_what_the_shutdown_calls_for():
    tables = shutdown().tables()
    tables["stockpiles"] = pd.DataFrame({"name": ["Pad", "Yard"]})
    stock = solve(build_mine(tables), replace(NPV, objective="revenue")).audit.stock
    assert stock.sent.sum(axis=1) == approx([0, 100, 0, 0], abs=1e-3)


@pytest.mark.parametrize("method", ["nampso", "pso"])
def test_a_swarm_routes_by_itself(method):
    result = search(model_of(shutdown()), replace(SWARM, method=method), Monitor())
    assert result.feasible and result.value == approx(51_700, rel=1e-3)
    assert result.traces[0].values[-1] == result.value


@pytest.mark.parametrize(
    ("mine", "optimum"),
    [(piles.haverly(), 400), (piles.haverly(cost=13), 750), (piles.ben_tal_4(), 450)],
)
def test_a_swarm_passes_the_local_optima_of_a_pool(mine, optimum):
    result = search(model_of(mine), replace(SWARM, swarm=SwarmSettings(iterations=300)), Monitor())
    assert result.feasible and result.value == approx(optimum, rel=0.01)


@pytest.mark.parametrize("options", [NPV, SWARM])
def test_locks_on_a_pile_are_kept(options):
    locks = np.full((4, 3), np.nan)
    locks[1, 1], locks[2, 2] = 70, 30
    result = solve(shutdown(), options, locks=locks)
    assert result.feasible
    assert (result.audit.stock.sent[1, 0], result.plan.reclaimed[2, 0]) == approx((70, 30))
    assert result.value == approx(370 * 130 - 210, rel=1e-3)


def chain(count, targets, stockpiles, periods=4):
    """Stopes of 50 t, one after another, and a hoist of 100 t."""
    rooms = (
        graded(f"S{at}", 50, 2, {"after": f"S{at - 1}" if at else None, "min rate (t)": 5})
        for at in range(count)
    )
    targets = {"hoist capacity (t)": 100} | targets
    return site(*rooms, periods=periods, targets=targets, stockpiles=stockpiles)


def test_a_scheduled_mine_works_through_its_shutdown():
    plant = {"plant capacity (t)": [150, 150, 0, *[150] * 5]}
    result = solve(chain(40, plant, [pile()], periods=8), NPV)
    assert result.feasible and result.value == approx(800 * 200)
    assert result.gap < 0.01 and result.plan.reclaimed.sum() == approx(100)


@pytest.mark.slow
def test_a_pile_of_no_use_leaves_a_scheduled_plan_no_worse():
    rooms = (
        graded(f"S{at}", 50, 1 + at % 7, {"after": f"S{at - 4}" if at > 3 else None})
        for at in range(40)
    )
    tables = {"targets": {"hoist capacity (t)": 100}, "settings": {"discount rate (%)": 50}}
    mine = site(*rooms, periods=8, stockpiles=[pile()], **tables)
    piled, plain = solve(mine, NPV), solve(without_piles(mine), NPV)
    assert not piled.plan.routing.any() and piled.value >= plain.value * (1 - 1e-7)


def minimums(last, more=None):
    targets = {"hoist capacity (t)": 100, "ore minimum (t)": [130, 0, 0, last]}
    stockpiles = [pile(opening=40, grade=1, more={"capacity (t)": 80} | (more or {}))]
    return site(graded("A", 1000, 2), targets=targets, stockpiles=stockpiles)


@pytest.mark.parametrize("options", [NPV, SWARM])
def test_minimums_that_only_the_pile_can_meet(options):
    result = solve(minimums(180), options)
    assert result.feasible and audit(result.plan).periods.ore[-1] == approx(180)


def test_a_minimum_beyond_the_pile_is_explained_and_each_remedy_works():
    result = solve(minimums(190), NPV)
    assert result.status == "infeasible" and result.diagnosis.remedies
    assert "Stockpile capacity" in result.diagnosis.conflicts[0]
    assert "P4 asks for 190 t and the mine can deliver 180 t" in result.diagnosis.conflicts[1]
    for remedy in result.diagnosis.remedies:
        assert solve(edited(result.plan.mine, remedy.edits), NPV).feasible


def first_plan(mine):
    monitor = Monitor(lambda progress: progress.traces and monitor.stop.set())
    return solve(mine, NPV, monitor=monitor)


def test_mixing_alone_can_make_a_mine_impossible():
    """One period needs the rich ore and the next the poor, and both lie in the one pile."""
    early = {"latest period": "P1"}
    targets = {
        "plant capacity (t)": [0, 100, 100],
        "ore minimum (t)": [0, 50, 50],
        "Au grade minimum (g/t)": [None, 4, None],
        "Au grade maximum (g/t)": [None, None, 2],
    }
    rooms = graded("A", 100, 5, early), graded("B", 100, 1, early)
    one = solve(site(*rooms, periods=3, targets=targets, stockpiles=[pile()]), NPV)
    assert one.status == "infeasible"
    assert "mixed" in " ".join(one.diagnosis.conflicts)
    for remedy in one.diagnosis.remedies:
        assert first_plan(edited(one.plan.mine, remedy.edits)).feasible
    two = site(*rooms, periods=3, targets=targets, stockpiles=[pile(), pile("Yard")])
    assert solve(two, NPV).value == approx(60_000)


def test_a_remedy_may_be_a_larger_pile_or_a_faster_reclaim():
    # P4 needs 90 t more than is hoisted.
    assert (Edit("stockpiles", "Pad", "capacity (t)", 90),) in edits_for(minimums(190))
    slow = minimums(180, {"capacity (t)": None, "max rate (t/d)": 5})
    assert (Edit("stockpiles", "Pad", "max rate (t/d)", 8),) in edits_for(slow)


def edits_for(mine):
    return [remedy.edits for remedy in solve(mine, NPV).diagnosis.remedies]


def test_a_remedy_may_release_a_lock_on_a_pile():
    locks = np.full((4, 3), np.nan)
    locks[3, 2] = 10
    remedies = solve(minimums(180), NPV, locks=locks).diagnosis.remedies
    (released,) = (own for own in remedies if own.unlock)
    assert released.text == "Unlock 1 quantity: reclaim from Pad in P4."
    assert released.unlock == ((3, 2),)


def test_a_searched_mine_is_offered_a_larger_pile():
    mine = chain(40, {"ore minimum (t)": [0, 0, 0, 190]}, [pile(more={"capacity (t)": 80})])
    model, clock = model_of(mine), Clock.start(600)
    small = [rule for rule in model.rules if rule.field == "capacity"]
    bend = searched_piles(model, small, clock, Plan(mine, np.zeros(mine.shape)))
    assert bend.audit.stock.closing.max() == approx(90)
    assert {breach.rule for breach in bend.audit.breaches} == {"Stockpile capacity"}


def test_a_long_plan_has_a_bound():
    plant = [0 if at % 10 == 4 else 150 for at in range(140)]
    targets = {"hoist capacity (t)": 100, "plant capacity (t)": plant}
    stockpiles = [pile(opening=30, grade=1, more={"capacity (t)": 60})]
    mine = site(graded("A", 20_000, 2), periods=140, targets=targets, stockpiles=stockpiles)
    # Each of 14 shutdowns loses the 40 t that the pile cannot take.
    bound = proven_bound(model_of(mine), "revenue", None, Clock.start(600))
    assert bound == approx((14_000 - 14 * 40) * 200 + 30 * 100, rel=1e-3)
