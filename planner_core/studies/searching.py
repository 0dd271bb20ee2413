"""Solving for a study, where answers must be comparable and repeatable.

A large sequenced mine is never solved to the end. There a search gets a fixed amount of work, so
that its answer does not depend on the machine, and plans are tried on each other's inputs.
"""

import math
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import ratio
from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.exact.sequence.quick import (
    clock_for,
    is_searched,
    proven_bound,
    quick_plan,
)
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import Result
from planner_core.studies.floors import lifted

# A lead below this share of a value is rounding.
_ROUNDING = 1e-9


def lead(objective: str, value: float, other: float) -> float:
    """How much better `value` is than `other`."""
    return value - other if OBJECTIVES[objective].maximise else other - value


def beats(objective: str, one: Audit, other: Audit) -> bool:
    """Whether `one` keeps every rule, and `other` does not or is worse."""
    value, rival = one.value(objective), other.value(objective)
    return one.feasible and (
        not other.feasible or lead(objective, value, rival) > _ROUNDING * abs(rival)
    )


def within(options: Options, clock: Clock, share: float) -> Options:
    """`options` for a step that may take a share of the time that is left."""
    return replace(options, time_limit=max(share * clock.left, 0.01))


def as_it_stands(model: Model, plan: Plan) -> Audit:
    """A plan that was made for other inputs, under these. Shorter tasks are fewer days of work."""
    old, new = plan.mine.units.mineable, model.mine.units.mineable
    scale = np.where(plan.mine.units.of_kind("task"), ratio(new, old, 1.0), 1.0)
    return audit_against(model, replace(plan.bare(model.mine), quantities=plan.quantities * scale))


def carried(model: Model, objective: str, plan: Plan, clock: Clock) -> Audit:
    """The best that another case's plan gives here with little work: as it stands, with other
    quantities in the same periods, or in the same order. It may break rules."""
    best = as_it_stands(model, plan)
    if is_searched(model):
        own = polished(model, objective, lifted(model, best), clock)
        own = own if own.feasible else quick_plan(model, objective, clock, best.plan, 0.0)
        best = own if beats(objective, own, best) else best
    return best


def solve_case(
    model: Model, options: Options, monitor: Monitor, start: Plan | None = None
) -> Result:
    """The exact method's answer, without a diagnosis. It is the same on any machine that is fast
    enough to stay within the time limit, which also sets the amount of search."""
    start = start and as_it_stands(model, start).plan
    if not is_searched(model):
        return optimise(model, options, monitor, start=start, explain=False, cores=1)
    objective, seconds = options.objective, options.time_limit or EXACT_TIME_LIMIT
    clock = clock_for(model, seconds, monitor)
    best = quick_plan(model, objective, clock.share(0.7), start, effort_for(seconds))
    bound = proven_bound(model, objective, best, clock, effort_for(seconds))
    if bound is not None and math.isinf(bound):
        return Result(best, options, "infeasible", clock.elapsed)
    if not best.feasible:
        again = quick_plan(model, objective, clock, best.plan, 2 * effort_for(seconds), seed=1)
        best = again if again.feasible else best
    return Result(best, options, clock.ending, clock.elapsed, bound=bound)


def effort_for(seconds: float) -> float:
    """The search that a time limit buys. It leaves room for a slow or busy machine."""
    return seconds / 12
