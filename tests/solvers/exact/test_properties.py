"""What holds for every generated mine, with every rule."""

import numpy as np
import pytest
from pytest import approx

from planner_core.mine.build import build_mine
from planner_core.model.audit import audit
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.exact.formulation import formulation
from planner_core.solvers.exact.highs import milp
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.swarm.search import search
from tests.generate import FEATURES, LINEAR_FEATURES, generate, generate_mine
from tests.mines import small_mine
from tests.seeds import seeds
from tests.solvers.exact.helpers import exact, with_target


def within_bound(result, other, slack=1e-5):
    """The audit's tolerance lets a plan be a few millionths better than any exact one."""
    objective = result.options.objective
    lead = (other.value(objective) - result.bound) * (1 if OBJECTIVES[objective].maximise else -1)
    return lead <= slack * max(abs(result.bound), 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("seed", "features"),
    [(0, ()), (1, LINEAR_FEATURES), pytest.param(2, FEATURES, marks=pytest.mark.slow)],
)
def test_exact_plans_pass_the_audit_and_no_other_plan_beats_their_bound(seed, features, objective):
    witness = generate(seed, features=features)
    result = exact(witness.mine, objective)
    assert audit(result.plan).feasible
    assert result.gap < 0.03
    assert within_bound(result, audit(witness))
    swarm = search(model_of(witness.mine), Options(objective=objective, seed=seed), Monitor())
    assert not swarm.feasible or within_bound(result, swarm.audit)


@pytest.mark.parametrize("objective", ["balanced", "grade"])
@pytest.mark.parametrize("seed", range(6))
def test_no_plan_on_a_fine_grid_beats_the_bound_or_the_plan(seed, objective):
    rng = np.random.default_rng(seed)
    reserve, grade = rng.uniform(300, 1500, 2).round(), rng.uniform(1, 12, 2).round(1)
    least = rng.choice([0, 300], 2)
    mine = small_mine(
        rooms={"reserve (t)": reserve, "Au (g/t)": grade},
        targets={"Au minimum (g)": [None] * 2, "ore minimum (t)": least},
        pillars=None,
        blocks=None,
    )
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 21)] * 4), axis=-1).reshape(-1, 2, 2)
    plans = shares[(shares.sum(axis=1) <= 1).all(axis=1)] * reserve
    plans = plans[((plans.sum(axis=2) >= least) & (plans.sum(axis=2) <= 1500)).all(axis=1)]
    ore = plans.sum(axis=2)
    scores = np.abs(plans @ grade / np.maximum(ore, 1e-9) / 4 - 1)
    best = (scores + (objective == "balanced") * np.abs(ore / 1000 - 1)).mean(axis=1).min()
    result = exact(mine, objective)
    assert result.bound <= best + 1e-9
    assert result.value <= best * 1.005 + 1e-9


def remeasured(mine, seed):
    """The same mine with its rows shuffled, and gold in percent and priced by the tonne."""
    tables = mine.tables()
    for name, table in tables.items():
        for column in table.columns:
            if column.startswith("Au") and column.endswith(("(g/t)", "(g)")):
                factor, unit = (1e-4, "(%)") if column.endswith("(g/t)") else (1e-6, "(t)")
                table[f"{column.rpartition(' ')[0]} {unit}"] = table.pop(column) * factor
        if name != "targets":
            tables[name] = table.sample(frac=1, random_state=seed)
    metals = tables["metals"]
    gold = metals["metal"] == "Au"
    metals.loc[gold, ["grade unit", "price per"]] = "%", "t"
    metals.loc[gold, "price"] *= 1e6
    metals.loc[gold, "target grade"] *= 1e-4
    tables["targets"]["Au price"] *= 1e6
    return build_mine(tables)


@pytest.mark.parametrize("objective", ["balanced", "revenue", "npv"])
@pytest.mark.parametrize(("seed", "features"), [(3, LINEAR_FEATURES), (4, FEATURES)])
def test_units_of_measure_and_row_order_leave_the_optimum_unchanged(seed, features, objective):
    mine = generate_mine(seed, features=features)
    first, second = (exact(own, objective, steady=False) for own in (mine, remeasured(mine, seed)))
    assert second.value == approx(first.value, rel=1e-3 if objective == "balanced" else 1e-6)


@pytest.mark.parametrize("objective", ["balanced", "npv"])
@pytest.mark.parametrize("seed", range(3))
def test_sifting_finds_what_the_whole_lp_finds(seed, objective, monkeypatch):
    mine = generate_mine(seed, units=60, periods=5, features=LINEAR_FEATURES)
    whole = exact(mine, objective)
    monkeypatch.setattr(formulation, "SIFT_ABOVE", 0)
    sifted = exact(mine, objective)
    assert sifted.value == approx(whole.value, rel=5e-3 if objective == "balanced" else 1e-6)
    assert within_bound(sifted, whole.audit, 1e-8)
    impossible = with_target(mine, "Au minimum (g)", 2 * whole.audit.metal[0] / 5)
    assert exact(impossible, objective, explain=False).status == "infeasible"


@pytest.mark.parametrize("seed", seeds(3, 1))
def test_the_scheduler_ends_within_its_gap_of_branch_and_cut(seed, monkeypatch):
    mine = generate_mine(seed, units=16, periods=4, features=FEATURES)
    best = exact(mine, "npv", steady=False)
    monkeypatch.setattr(milp, "SMALL_MILP", 0)
    result = exact(mine, "npv", steady=False)
    assert result.gap <= 0.01
    assert within_bound(result, best.audit, 1e-8)


def test_the_same_mine_gives_the_same_plan():
    mine = generate_mine(5, features=FEATURES)
    first, second = exact(mine), exact(mine)
    assert np.array_equal(first.plan.quantities, second.plan.quantities)
    assert audit(Plan(mine, first.plan.quantities)).feasible
