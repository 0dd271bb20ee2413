"""The exact method: the best plan, a proven bound, or the reason that no plan exists."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.model.rows import ActiveRule, FlowRule, MinRateRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.diagnose import (
    diagnose,
    fails_early,
    leaving_time,
    without_proof,
)
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.sizes import check_size, is_too_large
from planner_core.solvers.exact.formulation.tolerance import loosened
from planner_core.solvers.exact.goals import goal_for
from planner_core.solvers.exact.highs import milp
from planner_core.solvers.exact.highs.calls import SolverError, blame_solver
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.sequence.quick import is_searched
from planner_core.solvers.exact.steady import steady_plan
from planner_core.solvers.exact.stockpiles.search import PileSearch, PlainSolver, has_large_piles
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import Result
from planner_core.solvers.schedule.reach import has_on_off_rules, is_sequenced
from planner_core.solvers.schedule.timely import timely
from planner_core.solvers.warming import SCHEDULER, Kernel

# A plan of more quantities than the first has many switches, if it has any. The LP of one above the
# second may outlast its time, so list search first does so much work for a plan to fall back on.
_SURELY_MANY, _SLOW_LP, _FIRST_PLAN = 3000, 200_000, 4_000_000


def optimise(
    model: Model,
    options: Options,
    monitor: Monitor,
    *,
    start: Plan | None = None,
    steady: bool = True,
    explain: bool = True,
    cores: int | None = None,
    on_infeasible: Callable[[], None] | None = None,
) -> Result:
    """Solve `model` for `options.objective`, all periods together.

    The plan is no worse than a feasible `start`. `steady` breaks ties toward the steadiest plan.
    Scheduling uses so many `cores`, or all. Where no plan exists, `on_infeasible` is called at
    once, and `explain` then finds the closest plan and a diagnosis.
    """
    check_size(model.mine)
    scheduled = _needs_scheduler(model)
    if scheduled or model.bounds[0].size > _SLOW_LP or has_large_piles(model.mine):
        SCHEDULER.get_ready(monitor)
        BOUND.get_ready(monitor)
    clock = Clock.start(options.time_limit or EXACT_TIME_LIMIT, monitor)
    record = Record(options.objective, clock, monitor)
    record.begin("Looking for the best plan", 0.0)
    if start is not None:
        start = start.bare(model.mine)
        record.offer(audit_against(model, start))
    begun = record.best
    hopeless = scheduled and record.best is None and fails_early(loosened(model), clock, start)
    searching = leaving_time(clock, record) if explain and is_searched(model) else clock
    for own in () if hopeless else (model, loosened(model)):
        if len(model.mine.stockpiles):
            search = PileSearch(own, record, _plain(options, record, cores), int(options.seed))
            exists = search.run(searching, scheduled=scheduled, steady=steady)
            attempt = search.attempt
        elif scheduled:
            exists, attempt = _schedule(own, options, record, searching, start, steady, cores)
        else:
            exists, attempt = _solve_whole(own, record, clock, steady), None
        if exists or record.best is not None:
            if record.best is None:
                blame_solver(clock)
            if own is not model and record.best is None:
                break  # The time ran out, and the limits as they stand are proven impossible.
            if not exists:
                record.withdraw_bound()
            if begun is not None:  # A steadier plan may be a hair worse.
                record.offer(begun)
            best, diagnosis = record.best or attempt, None
            if attempt and record.best is None and searching.over and not clock.over:
                record.begin("No plan has been found. Looking for changes that give one", 0.8)
                best, diagnosis = without_proof(model, options.objective, clock, attempt.plan)
            record.finish()
            audit = _idle(model) if best is None else audit_against(model, best.plan)
            told = record.traces, record.bound, diagnosis
            return Result(audit, options, clock.ending, clock.elapsed, *told)
        record.withdraw_bound()

    if on_infeasible is not None:
        on_infeasible()
    record.withdraw_bound()
    audit, diagnosis = _idle(model), None
    if explain:
        record.begin("No plan keeps every rule. Finding out why", 0.3)
        closest, diagnosis = diagnose(model, options.objective, clock, start)
        audit = closest or audit
    record.finish()
    return Result(audit, options, "infeasible", clock.elapsed, diagnosis=diagnosis)


def unbeaten_plan(
    model: Model, options: Options, monitor: Monitor, floors: Mapping[str, float]
) -> Result | None:
    """The best plan for `options.objective` with at least the `revenue` and `ore` in `floors`.

    Ties go to more of those figures, and then to steadiness. No bound is proven, since it would
    only hold above the floors. None if no such plan is found.
    """
    if len(model.mine.stockpiles) or _needs_scheduler(model):
        floored = model.with_rules(*(floor_rule(model, *floor) for floor in floors.items()))
        result = optimise(floored, options, monitor.quiet(), explain=False)
        audit = audit_against(model, result.plan)
        return (
            Result(audit, options, result.ending, result.solve_seconds) if result.feasible else None
        )
    clock = Clock.start(options.time_limit or EXACT_TIME_LIMIT, monitor)
    record, formulation = Record(options.objective, clock, monitor), Formulation(model)
    for figure, least in floors.items():
        formulation.require(figure, least)
    goal = goal_for(formulation, record, prove=False)
    goal.search(clock)
    steady_plan(formulation, record, goal.ties(), clock, more_of=tuple(floors))
    if record.best is None:
        blame_solver(clock)
        return None
    best = timely(model, options.objective, record.best)
    best = best if all(best.value(own) >= record.best.value(own) for own in floors) else record.best
    return Result(best, options, clock.ending, clock.elapsed)


def _plain(options: Options, record: Record, cores: int | None) -> PlainSolver:
    """Solves the stand-ins of a mine with stockpiles. A part cut short cuts the whole short."""

    def solve(
        model: Model, clock: Clock, start: Plan | None, watch: Callable[[Progress], None] | None
    ) -> Result:
        def report(progress: Progress) -> None:
            record.tick()
            if watch is not None:
                watch(progress)

        timed = replace(options, time_limit=max(clock.left, 1e-3))
        monitor = Monitor(report, clock.stop)
        try:
            result = optimise(model, timed, monitor, start=start, explain=False, cores=cores)
        except SolverError as error:  # Another stand-in may yet give a plan.
            clock.failures.append(str(error))
            return Result(_idle(model), timed, "finished", clock.elapsed)
        if result.ending == "time limit":
            clock.miss()
        return result

    return solve


def floor_rule(model: Model, figure: str, least: float) -> FlowRule:
    """A floor on the whole plan's `revenue` or `ore`. Revenue counts at its lowest prices."""
    limit = np.append(np.full(len(model.mine.periods) - 1, np.nan), least)
    used = model.gain(figure).min(axis=0)
    return FlowRule(
        name=figure,
        sentence="",
        field="",
        unit="",
        used=used,
        limit=limit,
        at_least=True,
        cumulative=True,
    )


def _needs_scheduler(model: Model) -> bool:
    """Whether the whole programme is too large to build, or has too many switches to branch on."""
    if is_too_large(model):
        return True
    if not has_on_off_rules(model):
        return False
    if model.bounds[0].size > _SURELY_MANY:
        return is_sequenced(model) or _has_switches(model)
    return Formulation(model).programme.free_integers > milp.SMALL_MILP


def _has_switches(model: Model) -> bool:
    """A cap on active units that is above their number decides nothing."""
    crowded = (rule.counted.sum() > rule.limit for rule in model.shaped(ActiveRule))
    return any(model.shaped(MinRateRule)) or any(own.any() for own in crowded)


def _use_closures(_: Model) -> None:
    from planner_core.solvers.exact.sequence.closure import Closures

    closures = Closures(0, *np.zeros((2, 0), np.int32))
    closures.begin(np.empty(0))
    closures.advance()


BOUND = Kernel("bound", _use_closures)


def _schedule(
    model: Model,
    options: Options,
    record: Record,
    clock: Clock,
    start: Plan | None,
    steady: bool,
    cores: int | None,
) -> tuple[bool, Audit | None]:
    """Whether a plan may exist, and the best attempt at one."""
    from planner_core.solvers.exact.sequence.search import Scheduler
    from planner_core.solvers.schedule import search

    if clock.over:
        return True, None
    scheduler = Scheduler(model, record, int(options.seed), cores or search.cores())
    return scheduler.run(clock, start, steady=steady), scheduler.attempt


def _solve_whole(model: Model, record: Record, clock: Clock, steady: bool) -> bool:
    """Solve one programme for all units and periods. False if no plan exists."""
    if model.bounds[0].size > _SLOW_LP:
        from planner_core.solvers.schedule.search import list_search

        record.offer(list_search(model, record.objective, clock.share(0.1), work=_FIRST_PLAN))
    formulation = Formulation(model)
    goal = goal_for(formulation, record, prove=True)
    if not goal.search(clock):
        return False
    if steady:
        record.begin("Steadying the plan", 0.9)
        steady_plan(formulation, record, goal.ties(), clock)
    if record.best is not None:
        record.prefer(timely(model, record.objective, record.best), np.inf)
    return True


def _idle(model: Model) -> Audit:
    """The plan that mines nothing."""
    return audit_against(model, Plan(model.mine, np.zeros(model.mine.shape)))
