"""The bound for large sequenced mines, against SciPy's LP and against exact optima."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from planner_core.model.audit import work_of
from planner_core.model.model import model_of
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.milp import Effort, solve_milp
from planner_core.solvers.exact.sequence.closure import Closures
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.exact.sequence.relaxation import Relaxation
from planner_core.solvers.schedule.reach import most_by_cell
from planner_core.solvers.schedule.search import list_search
from tests.generate import FEATURES, generate, generate_mine
from tests.generate_sites import any_shape, generate_site
from tests.seeds import seeds
from tests.solvers.exact.helpers import exact, with_target


def endless():
    return Clock.start(600)


@pytest.mark.parametrize("seed", range(12))
def test_the_heaviest_closure_is_that_of_an_lp_for_one_set_of_weights_after_another(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 120))
    tails, heads = rng.integers(0, count, (2, 2 * count)).astype(np.int32)
    tails, heads = (
        (tails, heads) if seed % 2 else (np.maximum(tails, heads), np.minimum(tails, heads))
    )
    rows, closures = np.eye(count)[tails] - np.eye(count)[heads], Closures(count, tails, heads)
    for _ in range(5):
        weights = rng.integers(-9, 10, count) * (rng.random(count) < 0.8) * 1.0
        best = -linprog(-weights, rows, np.zeros(len(rows)), bounds=(0, 1)).fun
        closures.begin(weights)
        assert closures.most >= best - 1e-9
        while not closures.advance():
            pass
        chosen = closures.closure
        assert (chosen[heads] >= chosen[tails]).all()
        assert (weights[chosen].sum(), closures.most) == approx((best, best), abs=1e-9)


def relaxed(model, objective):
    """The relaxation, and its bound after each step."""
    relaxation, bounds = Relaxation(model, objective), []
    while not relaxation.converged:
        relaxation.step(endless())
        bounds.append(relaxation.bound)
    return relaxation, bounds


def optimum(model, objective):
    formulation = Formulation(model)
    cost = formulation.programme.vector(*formulation.loss(objective))
    return solve_milp(formulation.programme, cost, endless(), Effort(gap=1e-6)).cost


@pytest.mark.parametrize("seed", seeds(30, 8))
def test_no_step_and_no_branching_passes_the_optimum_of_a_small_site(seed):
    model = model_of(generate_site(seed, 8 + seed % 5, 5, **any_shape(seed)))
    objective = ("npv", "revenue", "ore")[seed % 3]
    relaxation, bounds = relaxed(model, objective)
    relaxation.tighten(endless(), lambda cost, bound: bounds.append(bound))
    best = optimum(model, objective)
    assert max(*bounds, relaxation.bound) <= best + 2e-5 * abs(best) + 1e-6


@pytest.mark.parametrize("objective", ["npv", "balanced", "grade"])
@pytest.mark.parametrize("seed", seeds(5, 1))
def test_the_bound_holds_under_minimums_bands_and_locks(seed, objective):
    known = generate(seed, 12, 3, 2, FEATURES)
    locked = np.random.default_rng(seed).random(known.mine.shape) < 0.15
    locks = np.where(locked, known.quantities, np.nan)
    found = exact(known.mine, objective, locks=locks, steady=False, time_limit=3)
    cost = -found.value if objective == "npv" else found.value
    assert found.feasible
    assert relaxed(model_of(known.mine, locks), objective)[0].bound <= cost + 1e-5 * abs(cost)


@pytest.mark.parametrize("seed", range(4))
def test_without_on_off_rules_the_bound_is_the_optimum(seed):
    mine = generate_mine(seed, 30, 4, 2, ("money", "bands", "zones", "windows"))
    best = exact(mine, "npv", steady=False).value
    assert -relaxed(model_of(mine), "npv")[0].bound == approx(best, rel=3e-4)


def test_a_minimum_that_the_sequence_cannot_reach_is_proven_impossible():
    mine = generate_site(0, 150, 12)
    most = exact(mine, "ore", steady=False, time_limit=2).bound
    impossible = with_target(mine, "ore minimum (t)", 1.05 * most / 12)
    assert relaxed(model_of(impossible), "npv")[0].bound == np.inf
    assert exact(impossible, "npv", explain=False).status == "infeasible"


@pytest.mark.parametrize("objective", ["npv", "balanced"])
@pytest.mark.parametrize("seed", range(8))
def test_any_solution_on_a_held_schedule_keeps_the_rules_and_polishing_never_loses(seed, objective):
    model = model_of(generate_site(seed, 50, 10, **any_shape(seed)))
    found = list_search(model, objective, endless(), work=50_000)
    held = Formulation(model, held=work_of(model, found.plan))
    for turn in range(3):
        pulls = np.random.default_rng(turn).normal(size=held.quantities.shape) / held.sizes.quantity
        solution = held.lp.solve(held.programme.vector((held.quantities, pulls)), endless())
        assert held.audit(solution.values).breaches == ()
    better = polished(model, objective, found, endless())
    assert better.feasible
    smallest = np.minimum(found.plan.quantities, 0.029 * most_by_cell(model))
    linked = np.unique(model.mine.links.later)
    assert (better.plan.quantities >= smallest - 1e-6)[:, linked].all()
    assert (better.npv >= found.npv) if objective == "npv" else (better.score <= found.score)
