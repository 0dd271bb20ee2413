"""The exact method: the best plan, a proven bound, or the reason that no plan exists."""

from collections.abc import Callable, Mapping

import numpy as np

from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.deviation import DeviationGoal
from planner_core.solvers.exact.diagnosis.closest import closest_plan
from planner_core.solvers.exact.diagnosis.conflicts import find_conflicts
from planner_core.solvers.exact.diagnosis.remedies import find_remedies
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.sizes import is_too_large
from planner_core.solvers.exact.formulation.tolerance import loosened
from planner_core.solvers.exact.linear import LinearGoal
from planner_core.solvers.exact.record import Record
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
) -> Result:
    """Solve `model` for `options.objective`, all periods together.

    `steady` breaks ties toward the steadiest plan. Where no plan exists, `on_infeasible` is called
    at once, and `explain` then finds the closest plan and a diagnosis.
    """
    clock = Clock.start(options.time_limit or EXACT_TIME_LIMIT, monitor)
    record = Record(options.objective, clock, monitor)
    record.begin("Looking for the best plan", 0.0)
    if is_too_large(model):
        return Result(_idle(model), options, "finished", clock.elapsed)
    for own in (model, loosened(model)):
        formulation = Formulation(own)
        goal = _goal(formulation, record, prove=True)
        if goal.search(clock):
            if steady:
                record.begin("Steadying the plan", 0.9)
                steady_plan(formulation, record, goal.ties(), clock)
            if own is not model and record.best is None:
                break  # The time ran out, and the limits as they stand are proven impossible.
            record.finish()
            audit = _idle(model) if record.best is None else audit_against(model, record.best.plan)
            return Result(audit, options, clock.ending, clock.elapsed, record.traces, record.bound)
        record.withdraw_bound()

    if on_infeasible is not None:
        on_infeasible()
    record.withdraw_bound()
    audit, diagnosis = _idle(model), None
    if explain:
        record.begin("No plan keeps every rule. Finding out why", 0.3)
        conflicts = find_conflicts(model, clock.share(0.35))
        closest = closest_plan(model, clock.share(0.25))
        record.begin("Looking for the smallest remedies", 0.6)
        remedies = find_remedies(model, conflicts, closest, clock)
        diagnosis = Diagnosis(tuple(text for own in conflicts for text in own.sentences), remedies)
        audit = audit if closest is None else closest.audit
    record.finish()
    return Result(audit, options, "infeasible", clock.elapsed, diagnosis=diagnosis)


def unbeaten_plan(
    model: Model, options: Options, monitor: Monitor, floors: Mapping[str, float]
) -> Result | None:
    """The best plan for `options.objective` with at least the `revenue` and `ore` in `floors`.

    Ties go to more of those figures, and then to steadiness. No bound is proven, since it would
    only hold above the floors. None if no such plan is found.
    """
    if is_too_large(model):
        return None
    clock = Clock.start(options.time_limit or EXACT_TIME_LIMIT, monitor)
    record, formulation = Record(options.objective, clock, monitor), Formulation(model)
    for figure, least in floors.items():
        formulation.require(figure, least)
    goal = _goal(formulation, record, prove=False)
    goal.search(clock)
    steady_plan(formulation, record, goal.ties(), clock, more_of=tuple(floors))
    if record.best is None:
        return None
    return Result(record.best, options, clock.ending, clock.elapsed)


def _goal(formulation: Formulation, record: Record, prove: bool) -> LinearGoal | DeviationGoal:
    if OBJECTIVES[record.objective].maximise:
        return LinearGoal(formulation, record)
    return DeviationGoal(formulation, record, prove=prove)


def _idle(model: Model) -> Audit:
    """The plan that mines nothing."""
    return audit_against(model, Plan(model.mine, np.zeros(model.mine.shape)))
