"""A plan and a bound for a fixed amount of work, which are the same on any machine."""

import math

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.stockpiles import feed_shift
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.routing import PileDescent
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.result import gap_between
from planner_core.solvers.schedule.reach import has_on_off_rules
from planner_core.solvers.stockpiles.guesses import guesses_for
from planner_core.solvers.stockpiles.stand_ins import stand_in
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
    if len(model.mine.stockpiles):
        return _with_stockpiles(model, objective, clock, start, work, seed)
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


def _with_stockpiles(
    model: Model, objective: str, clock: Clock, start: Plan | None, work: int, seed: int
) -> Audit:
    """Search the mining for the piles as `start` uses them, and for a guess. Route each."""
    from planner_core.solvers.schedule.search import list_search

    record = Record(objective, clock, Monitor())
    descent = PileDescent(model, record)

    def searched(
        shift: Floats | None, shares: Floats | None, near: Plan | None, own: Clock
    ) -> Audit:
        plain = stand_in(model, shift)
        near = None if near is None else Plan(plain.mine, near.quantities)
        found = list_search(plain, objective, own.share(0.6), work=work, start=near, seed=seed)
        mined = audit_against(model, Plan(model.mine, found.plan.quantities))
        record.offer(mined)
        descent.route(mined, shares, own)
        return mined

    shift = shares = None
    if start is not None:
        record.offer(given := audit_against(model, start.bare(model.mine)))
        shift, shares = feed_shift(given.plan, given.stock, model.flows), given.stock.drawn
    first = searched(shift, shares, start, clock.share(0.5))
    for guess in guesses_for(model, objective, first)[:1] if not clock.over else ():
        searched(guess.shift, guess.drawn, first.plan, clock.share(0.9))
    descent.tidy(clock, steady=False)
    return record.best or first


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
