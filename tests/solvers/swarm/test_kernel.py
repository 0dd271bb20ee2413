"""The compiled loop and its repair, watched a step at a time and checked by the audit."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from planner_core.model.audit import audit_against
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import FlowRule
from planner_core.solvers.swarm.kernel import advance
from planner_core.solvers.swarm.run import Run
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.simd.lanes import WIDTH
from planner_core.solvers.swarm.simd.workspace import VALUE, VIOLATION
from planner_core.solvers.swarm.stages import Stages
from tests.generate import UNSEQUENCED, generate, generate_mine
from tests.mines import sample, small_mine

ONE_PACK = SwarmSettings(particles=WIDTH, iterations=200)
UNMUTATED = {"gaussian_mutation": False, "cauchy_mutation": False, "wavelet_mutation": False}


def run_of(model, settings=ONE_PACK, objective="balanced"):
    periods, units = model.mine.shape
    stages, rng = Stages(model, objective), np.random.default_rng(0)
    return Run(stages, np.zeros((0, units)), periods, settings, rng)


def step(run, steps=1):
    advance(run.problem, run.strategy, run.swarm, run.work, steps)


def repaired(model, positions, objective="balanced"):
    """The run that has just scored `positions`, and the audit of each particle's plan."""
    run = run_of(model, objective=objective)
    run.swarm.position[0] = positions
    step(run)
    plans = np.moveaxis(run.work.plan, 2, 0)
    return run, [audit_against(model, Plan(model.mine, plan)) for plan in plans]


@pytest.mark.parametrize("seed", range(15))
def test_any_position_is_repaired_to_keep_all_but_flow_rules_and_scored_as_the_audit_does(seed):
    mine, objective = generate_mine(seed, 20, 4, 2, UNSEQUENCED), list(OBJECTIVES)[seed % 5]
    model, rng = model_of(mine), np.random.default_rng(seed)
    shares = rng.random((*mine.shape, WIDTH)) ** rng.uniform(0.3, 6, WIDTH)
    run, audits = repaired(model, shares * model.bounds[1][:, :, None], objective)
    flow_rules = {rule.name for rule in model.shaped(FlowRule)}
    assert {breach.rule for audit in audits for breach in audit.breaches} <= flow_rules
    values = run.work.outcome[VALUE] * run.problem.scale
    assert values == approx([audit.value(objective) for audit in audits])
    assert list(run.work.outcome[VIOLATION] == 0) == [audit.feasible for audit in audits]


@pytest.mark.parametrize("seed", range(10))
def test_the_repair_leaves_a_feasible_plan_alone(seed):
    plan = generate(seed, 20, 4, 2, UNSEQUENCED)
    _, audits = repaired(model_of(plan.mine), plan.quantities[:, :, None])
    for audit in audits:
        assert audit.plan.quantities == approx(plan.quantities, rel=1e-5)


def test_the_projection_lands_on_a_broken_row():
    # 900 t against a hoist of 800 t, in both periods.
    mine = small_mine(
        blocks=None, targets={"hoist capacity (t)": [800, 800], "Au minimum (g)": [0, 0]}
    )
    _, audits = repaired(model_of(mine), np.array([[300, 500, 100]] * 2)[:, :, None])
    assert audits[0].periods.ore == approx([800, 800])


def test_an_overdrawn_unit_is_shared_among_the_periods():
    mine = small_mine(blocks=None, targets={"Au minimum (g)": [0, 0]})
    _, audits = repaired(model_of(mine), np.array([[900, 0, 0], [600, 0, 0]])[:, :, None])
    assert audits[0].plan.quantities[:, 0] == approx([600, 400])


def test_a_flyer_follows_eq_10_and_11():
    mine = small_mine(blocks=None, targets={"Au minimum (g)": [0, 0]})
    settings = replace(ONE_PACK, scout_share=0, dynamic_learning=False, **UNMUTATED)
    run = run_of(model_of(mine), settings)
    swarm, rng = run.swarm, np.random.default_rng(1)
    swarm.position[:] = rng.uniform(100, 120, swarm.position.shape)
    swarm.velocity[:] = rng.uniform(-5, 5, swarm.position.shape)
    step(run, 3)
    x, v, own = (array[0].copy() for array in (swarm.position, swarm.velocity, swarm.own_best))
    leader, (w, c1, c2) = swarm.leader[:, :, None].copy(), run.strategy.factors[3]
    step(run)
    r1, r2 = run.work.draws[0::2], run.work.draws[1::2]
    expected = w * v + c1 * r1 * (own - x) + c2 * r2 * (leader - x)
    assert swarm.velocity[0] == approx(expected, abs=1e-3)
    assert swarm.position[0] == approx(x + expected, abs=1e-3)


@pytest.mark.parametrize("mutation", [None, *UNMUTATED])
def test_each_mutation_alone_improves_a_swarm_that_cannot_move(mutation):
    frozen = {"inertia_max": 0, "inertia_min": 0, "personal_learning": 0, "social_learning": 0}
    frozen |= {"dynamic_learning": False, "scout_share": 0, "mutation_alpha": 0, "wavelet_k": 0}
    switches = UNMUTATED | ({mutation: True} if mutation else {})
    settings = SwarmSettings(particles=2, iterations=400, **frozen, **switches)
    mine = small_mine(blocks=None, targets={"Au minimum (g)": [0, 0]})
    run = run_of(model_of(mine), settings, "ore")
    run.swarm.position[0] = np.linspace(100, 50, WIDTH)
    step(run, 401)
    assert (run.swarm.record.sum() > 601) == (mutation is not None)


def test_no_mutation_loses_the_best_plan():
    run = run_of(model_of(sample("hunan")), replace(ONE_PACK, mutation_alpha=0), "revenue")
    run.advance(1)
    leaders = []
    for _ in range(18):  # The penalties, and so the fitnesses, are first revised after these.
        leaders.append(run.swarm.leader_fitness[0])
        step(run)
    assert leaders == sorted(leaders, reverse=True)


@pytest.mark.parametrize("features", [(), UNSEQUENCED])
def test_how_a_run_is_cut_up_does_not_change_it(features):
    model = model_of(generate_mine(3, 15, 3, 2, features))
    records = []
    for steps in (1, 7, 1000):
        run = run_of(model, SwarmSettings(particles=70, iterations=100))
        for _ in range(-(-303 // steps)):
            run.advance(steps)
        records.append(run.swarm.record.tolist())
    assert records[0] == records[1] == records[2]


def test_one_compilation_serves_every_kind_of_mine():
    locked = generate(0, 12, 3, 2, UNSEQUENCED)
    for model in (
        model_of(small_mine(blocks=None)),
        model_of(generate_mine(0, 5, 1, 1)),
        model_of(locked.mine, locked.quantities),
        model_of(sample("levels")),
    ):
        for objective in OBJECTIVES:
            run_of(model, replace(ONE_PACK, mutation_alpha=3, inertia_max=1), objective).advance(1)
    assert len(advance.signatures) == 1
