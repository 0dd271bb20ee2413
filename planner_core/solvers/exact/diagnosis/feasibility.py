"""Whether any plan keeps every rule."""

import numpy as np

from planner_core.model.audit import audit_against
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import is_relaxed, mixed_like
from planner_core.solvers.exact.formulation.sizes import is_too_large
from planner_core.solvers.exact.formulation.tolerance import loosened
from planner_core.solvers.exact.sequence.neighbourhoods import first_schedule
from planner_core.solvers.monitor import Monitor


def is_feasible(
    model: Model, monitor: Monitor | None = None, time_limit: float = 10.0
) -> bool | None:
    """None if that is not settled within `time_limit` seconds, or before a stop."""
    return has_plan(loosened(model), Clock.start(time_limit, monitor))


def has_plan(model: Model, clock: Clock, *, relaxed: bool = False) -> bool | None:
    """With `relaxed`, switches may be fractions, so only False is then a proof."""
    if audit_against(model, Plan(model.mine, model.bounds[0])).feasible:
        return True
    if clock.over or is_too_large(model):
        return None
    formulation = Formulation(model)
    cost = np.zeros(formulation.programme.shape[1])
    solution = formulation.lp.solve(cost, clock)
    if solution.found and formulation.is_milp and not relaxed:
        solution = first_schedule(formulation, cost, solution, clock)
    if solution.found and is_relaxed(model) and not relaxed:
        unmixed = formulation.audit(solution.values)
        return unmixed.feasible or has_plan(mixed_like(model, unmixed.plan), clock) or None
    return None if solution.status == "unknown" else solution.found
