"""The exact method: the best plan, a proven bound, or the reason that no plan exists."""

from collections.abc import Callable

import numpy as np

from planner_core.model.audit import audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.exact.clock import Clock
from planner_core.solvers.exact.deviation import DeviationGoal
from planner_core.solvers.exact.formulation import Formulation
from planner_core.solvers.exact.linear import LinearGoal
from planner_core.solvers.exact.record import Record
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import Ending, Result


def optimise(
    model: Model,
    options: Options,
    monitor: Monitor,
    *,
    steady: bool = True,
    explain: bool = True,
    on_infeasible: Callable[[], None] | None = None,
) -> Result:
    """Solve `model` for `options.objective`, all periods together."""
    clock = Clock.start(options.time_limit or EXACT_TIME_LIMIT, monitor)
    objective = options.objective
    record = Record(objective, clock, monitor)
    record.begin("Looking for the best plan", 0.0)
    formulation = Formulation(model)
    goal = (LinearGoal if OBJECTIVES[objective].maximise else DeviationGoal)(formulation, objective)
    solution = goal.search(record, clock)
    ending: Ending = "stopped" if monitor.stopped else "time limit" if clock.over else "finished"
    if solution.status == "infeasible":
        ending = "infeasible"
        if on_infeasible is not None:
            on_infeasible()
    audit = record.best or audit_against(model, Plan(model.mine, np.zeros(model.mine.shape)))
    record.finish()
    bound = None if ending == "infeasible" else record.bound
    return Result(audit, options, ending, clock.elapsed, record.traces, bound)
