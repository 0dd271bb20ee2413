"""A plan and a bound for a fixed amount of work, which are the same on any machine."""

import math

from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.result import gap_between
from planner_core.solvers.schedule.reach import has_on_off_rules
from planner_core.solvers.warming import SCHEDULER

# With on/off rules and more quantities than this, a MILP seldom ends within seconds.
_MOST_SOLVED = 150
# An effort of 1 is about a second's work of the list search, and at most two of the bound.
_SEARCH_WORK, _BOUND_WORK = 8_000_000, 25_000_000
# A bound this near to a known plan is not worth more work.
_NEAR = 0.02


def is_searched(model: Model) -> bool:
    """Whether the best plan can be searched for, but hardly proven."""
    return has_on_off_rules(model) and math.prod(model.mine.shape) > _MOST_SOLVED


def clock_for(model: Model, seconds: float, monitor: Monitor) -> Clock:
    """A clock that starts once the scheduler is compiled, if `model` needs it."""
    if has_on_off_rules(model):
        SCHEDULER.get_ready(monitor)
    return Clock.start(seconds, monitor)


def quick_plan(
    model: Model, objective: str, clock: Clock, start: Plan | None, effort: float, seed: int = 0
) -> Audit:
    """No worse than a feasible `start`. If no plan is found, the one that misses by least."""
    from planner_core.solvers.schedule.search import list_search  # Loading Numba takes a while.

    work = max(1, round(effort * _SEARCH_WORK))
    found = list_search(model, objective, clock.share(0.85), work=work, start=start, seed=seed)
    found = polished(model, objective, found, clock)
    if (
        start is None
        or not (given := audit_against(model, Plan(model.mine, start.quantities))).feasible
    ):
        return found
    sign = 1 if OBJECTIVES[objective].maximise else -1
    return (
        found
        if found.feasible and sign * (found.value(objective) - given.value(objective)) > 0
        else given
    )


def proven_bound(
    model: Model, objective: str, known: Audit | None, clock: Clock, effort: float = math.inf
) -> float | None:
    """A value that no plan beats; infinite if no plan exists; None if there was no time."""
    from planner_core.solvers.exact.sequence.relaxation import Relaxation

    relaxation = Relaxation(model, objective, known)
    sign = -1 if OBJECTIVES[objective].maximise else 1
    while not (relaxation.converged or clock.over or relaxation.work > effort * _BOUND_WORK):
        relaxation.step(clock)
        if (
            known
            and known.feasible
            and gap_between(objective, known.value(objective), sign * relaxation.bound) <= _NEAR
        ):
            break
    if relaxation.bound == -math.inf:
        return None
    return -relaxation.bound if sign < 0 else max(relaxation.bound, 0.0)
