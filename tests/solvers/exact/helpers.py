"""Short ways to solve, and answers that owe nothing to the exact method."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

from planner_core.mine.edits import Edit, edited
from planner_core.model.audit import audit
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from tests.mines import small_mine


def exact(mine, objective="balanced", *, locks=None, monitor=None, time_limit=None, **keywords):
    options = Options(method="exact", objective=objective, time_limit=time_limit)
    return optimise(model_of(mine, locks), options, monitor or Monitor(), **keywords)


def with_target(mine, column, value, periods=None):
    return edited(mine, [Edit("targets", p, column, value) for p in periods or mine.periods.names])


def tiny_mine(seed):
    """Three rooms over three periods, in whole hundreds of tonnes, with random on/off rules."""
    rng = np.random.default_rng(seed)
    return small_mine(
        {"discount rate (%)": 40},
        pillars=None,
        blocks=None,
        rooms={
            "name": ["A", "B", "C"],
            "reserve (t)": 100 * rng.integers(2, 5, 3),
            "Au (g/t)": rng.uniform(1, 9, 3).round(1),
            "cost (per t)": rng.integers(100, 450, 3),
            "min rate (t)": 100 * rng.integers(0, 3, 3),
            "max rate (t)": 100 * rng.integers(2, 4, 3),
            "after": ["", rng.choice(["", "A"]), rng.choice(["", "A", "B", "A;B"])],
            "lag (periods)": rng.integers(0, 2, 3),
        },
        targets={
            "period": ["Q1", "Q2", "Q3"],
            "ore target (t)": [300] * 3,
            "Au minimum (g)": [None] * 3,
            "revenue target": [120_000] * 3,
            "ore minimum (t)": 100 * rng.integers(0, 3, 3),
            "hoist capacity (t)": 100 * rng.integers(2, 5, 3),
            "max active": rng.integers(1, 3, 3),
        },
    )


def whole_plans(mine):
    """Every feasible plan of a tiny mine in whole hundreds of tonnes, as judged by the audit.

    Once the switches are set its rows form a network, so a best linear plan is among these.
    """
    units, periods = mine.units, mine.periods
    paths = [
        [path for path in product(range(0, int(rate) + 1, 100), repeat=3) if sum(path) <= reserve]
        for rate, reserve in zip(units.max_rate, units.reserve, strict=True)
    ]
    plans = np.array(list(product(*paths)), dtype=float).transpose(0, 2, 1)
    ore, active = plans.sum(axis=2), (plans > 0).sum(axis=2)
    fits = (ore >= periods.ore_minimum) & (ore <= periods.hoist_capacity)
    likely = plans[(fits & (active <= periods.max_active)).all(axis=1)]
    return [own for plan in likely if (own := audit(Plan(mine, plan))).feasible]


def reference_value(mine, objective):
    """The best revenue or ore of a mine without optional columns, from its tables and SciPy."""
    (periods, count), units, settings, limits = mine.shape, mine.units, mine.settings, mine.periods
    ore = np.where(units.is_block, settings.development_ore, 1.0)
    metal = units.grades.T * ore * [[own.recovered_per_grade_tonne] for own in mine.metals]
    each = np.eye(periods)
    so_far = np.tril(np.ones_like(each)) if settings.continuity_basis == "cumulative" else each
    prepared = np.where(units.is_block, -settings.prepared_ore, settings.continuity_factor)
    rows = [
        (np.kron(np.ones(periods), np.eye(count)), units.mineable),
        (np.kron(each, -metal), -limits.metal_minimum.ravel()),
        (np.kron(each, units.of_kind("room")), limits.room_capacity),
        (np.kron(each, units.of_kind("pillar")), limits.pillar_capacity),
        (np.kron(each, units.is_block), limits.development_capacity),
        (np.kron(each, ore), limits.hoist_capacity),
        (np.kron(so_far, prepared), np.zeros(periods)),
    ]
    gain = np.tile(ore, periods) if objective == "ore" else (limits.price @ metal).ravel()
    matrix, bound = zip(*rows, strict=True)
    return -linprog(-gain, np.vstack(matrix), np.hstack(bound)).fun
