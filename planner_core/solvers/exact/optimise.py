"""The exact method: the best plan, a proven bound, or the reason that no plan exists."""

from collections.abc import Callable, Mapping

import numpy as np

from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.exact.clock import Clock
from planner_core.solvers.exact.closest import closest_plan
from planner_core.solvers.exact.conflicts import find_conflicts
from planner_core.solvers.exact.deviation import DeviationGoal
from planner_core.solvers.exact.formulation import Formulation
from planner_core.solvers.exact.linear import LinearGoal
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.remedies import find_remedies
from planner_core.solvers.exact.steady import steady_plan
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import Diagnosis, Result


def optimise(
    model: Model,
    options: Options,
    monitor: Monitor,
    *,
    steady: bool = True,
    explain: bool = True,
    on_infeasible: Callable[[], None] | None = None,
    at_least: Mapping[str, float] | None = None,
) -> Result:
    """Solve `model` for `options.objective`, all periods together.

    `steady` breaks ties toward the steadiest plan. Where no plan exists, `on_infeasible` is called
    at once, and `explain` then finds the closest plan and a diagnosis. `at_least` sets floors under
    the plan's `revenue`, `ore` or `npv`; floors that cannot be met are not explained.
    """
    clock = Clock.start(options.time_limit or EXACT_TIME_LIMIT, monitor)
    record = Record(options.objective, clock, monitor)
    record.begin("Looking for the best plan", 0.0)
    formulation = Formulation(model)
    for figure, least in (at_least or {}).items():
        formulation.require(figure, least)
    is_linear = OBJECTIVES[options.objective].maximise
    goal = (LinearGoal if is_linear else DeviationGoal)(formulation, record)

    if goal.search(clock):
        if steady:
            record.begin("Steadying the plan", 0.9)
            steady_plan(formulation, record, goal.ties(), clock)
        record.finish()
        audit = record.best or _idle(model)
        return Result(audit, options, clock.ending, clock.elapsed, record.traces, record.bound)

    if on_infeasible is not None:
        on_infeasible()
    record.withdraw_bound()
    audit, diagnosis = _idle(model), None
    if explain and not at_least:
        record.begin("No plan keeps every rule. Finding out why", 0.3)
        conflicts = find_conflicts(model, clock.share(0.35))
        closest = closest_plan(model, clock.share(0.3))
        record.begin("Looking for the smallest remedies", 0.6)
        remedies = find_remedies(model, conflicts, closest, clock)
        diagnosis = Diagnosis(tuple(text for own in conflicts for text in own.sentences), remedies)
        audit = audit if closest is None else closest.audit
    record.finish()
    return Result(audit, options, "infeasible", clock.elapsed, diagnosis=diagnosis)


def _idle(model: Model) -> Audit:
    """The plan that mines nothing."""
    return audit_against(model, Plan(model.mine, np.zeros(model.mine.shape)))
