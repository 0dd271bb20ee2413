"""Re-planning the open periods near the approved plan, and what staying near it costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from planner_core.mine.measures import counted
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit, audit_against
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.pins import Pin, placed
from planner_core.model.plan import Plan
from planner_core.model.summary import titled
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.exact.sequence.quick import clock_for
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import APPROVED_PLAN, Result
from planner_core.solvers.solve import solve
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import as_forecast, catching_up
from planner_core.studies.forecast.moves import count_moved, moves
from planner_core.studies.forecast.nearest import Approved, nearest_plan, staying_near
from planner_core.studies.forecast.remaining import remaining_mine
from planner_core.studies.pinning import Pinned, solve_pinned
from planner_core.studies.searching import beats, lead, within

LEAST_CHANGE, CHOSEN, AFRESH = "Least change", "Within your limits", "Planned afresh"


@dataclass(frozen=True)
class Steadiness:
    """The first `frozen` open periods change only as far as the rules force them to. In later
    ones, the optimiser may move a unit by `leeway` periods, or by any number if that is None."""

    frozen: int = 0
    leeway: int | None = None


@dataclass(frozen=True, eq=False)
class Replan:
    """Forecasts by name, with ever more freedom. `chosen` names the one that was asked for."""

    forecasts: dict[str, Result]
    chosen: str
    notes: tuple[str, ...]
    approved: Plan | None

    @property
    def result(self) -> Result:
        return self.forecasts[self.chosen]

    def choices(self, approved: Plan) -> pd.DataFrame:
        """Each forecast's value, what it gives up against the best one, and how much it moves."""
        best, goal = self.forecasts[AFRESH], OBJECTIVES[self.result.options.objective]
        unit = goal.unit(best.plan.mine.settings.currency)
        rows = [
            (
                name,
                own.value,
                lead(goal.name, best.value, own.value),
                count_moved(moves(approved, own.plan)),
            )
            for name, own in self.forecasts.items()
        ]
        titles = ["Plan", titled(goal.figure_label, unit), titled("Gives up", unit), "Units moved"]
        return pd.DataFrame(rows, columns=titles)


def replan(
    actuals: Actuals | Mine,
    options: Options,
    *,
    carry: bool = False,
    approved: Plan | None = None,
    steadiness: Steadiness | None = None,
    pins: Sequence[Pin] = (),
    monitor: Monitor | None = None,
) -> Replan:
    """Plan the open periods; a mine without actuals has only those.

    With `carry`, their targets take on the shortfall so far. Each plan starts from the one before,
    so that more freedom never gives less. All of them keep `pins`.
    """
    monitor, plans = monitor or Monitor(), dict[str, Result]()
    steadiness = steadiness or Steadiness()
    mine, notes = (
        (actuals, [])
        if isinstance(actuals, Mine)
        else remaining_mine(actuals.plan, actuals.closed, carry=carry)
    )

    def attempt(own: Mine) -> Result:
        plans.clear()
        near = approved and Approved.of(approved, own)
        pinned = Pinned.of(own, pins) if placed(pins, own) else None
        if near and near.periods:
            near = replace(near, rules=pinned.rules if pinned else ())
            for name, found in _near_plans(near, options, steadiness, monitor).items():
                plans[name] = pinned.settled(found) if pinned else found
        elif pinned:
            plans[AFRESH] = solve_pinned(own, options, pins, monitor)
        else:
            plans[AFRESH] = solve(own, options, monitor=monitor)
        return plans[AFRESH]

    notes += catching_up(mine, attempt)[1]
    chosen = CHOSEN if CHOSEN in plans else AFRESH
    if LEAST_CHANGE in plans and chosen == AFRESH and steadiness != Steadiness():
        chosen = LEAST_CHANGE
    if isinstance(actuals, Actuals):
        plans = {name: as_forecast(actuals, own) for name, own in plans.items()}
    if approved and CHOSEN in plans:  # The search for the least change is not exact.
        least, other = (
            count_moved(moves(approved, plans[name].plan)) for name in (LEAST_CHANGE, CHOSEN)
        )
        if other < least:
            plans[LEAST_CHANGE] = replace(plans[CHOSEN], made_by=plans[LEAST_CHANGE].made_by)
    return Replan(plans, chosen, tuple(notes), approved)


def _near_plans(
    approved: Approved, options: Options, steadiness: Steadiness, monitor: Monitor
) -> dict[str, Result]:
    mine, covered, options = (
        approved.mine,
        approved.periods,
        replace(options, method="exact", swarm=None),
    )
    clock = clock_for(approved.model, options.time_limit or EXACT_TIME_LIMIT, monitor)
    monitor.report(Progress(0.0, "Fitting the approved plan to what is left"))
    objective = options.objective
    nearest = nearest_plan(approved, objective, clock.share(0.35))
    if not nearest.feasible:
        monitor.report(Progress(0.3, "Looking for any plan that keeps every rule"))
        found = optimise(
            approved.model, within(options, clock, 0.7), monitor.quiet(), start=nearest.plan
        )
        if not found.feasible:
            return {AFRESH: replace(found, options=options)}
        nearest = nearest_plan(approved, objective, clock.share(0.5), found.plan)
    plans = {LEAST_CHANGE: nearest}
    frozen = covered if steadiness.leeway == 0 else min(steadiness.frozen, covered)

    def improved(start: Audit, frozen: int, leeway: int | None, share: float) -> Audit:
        model = staying_near(approved, objective, start.plan, frozen, leeway)
        aim = replace(options, objective="revenue") if OBJECTIVES[objective].maximise else options
        found = optimise(
            model, within(aim, clock, share), monitor.quiet(), start=start.plan, explain=False
        )
        own = audit_against(approved.model, found.plan)
        return own if beats(objective, own, start) else start

    if covered < len(mine.periods):  # What was never approved has nothing to stay near.
        plans[LEAST_CHANGE] = improved(nearest, covered, None, 0.3)
    if frozen < covered and steadiness != Steadiness():
        monitor.report(Progress(0.35, "Optimising within your limits"))
        plans[CHOSEN] = improved(plans[LEAST_CHANGE], frozen, steadiness.leeway, 0.5)
    monitor.report(Progress(0.7, "Planning afresh, to see what staying near costs"))
    start = [*plans.values()][-1]
    best = optimise(approved.model, within(options, clock, 1.0), monitor.quiet(), start=start.plan)
    if lead(objective, start.value(objective), best.value) > 0:  # Steadying may give up a hair.
        best = replace(best, audit=start)
    best = replace(best, options=options, solve_seconds=clock.elapsed)
    near = {
        name: replace(
            best, audit=own, traces=(), ending="finished", made_by=_made_by(name, mine, steadiness)
        )
        for name, own in plans.items()
    }
    return near | {AFRESH: best}


def _made_by(name: str, mine: Mine, steadiness: Steadiness) -> str:
    names, frozen, leeway = mine.periods.names, steadiness.frozen, steadiness.leeway
    if name == LEAST_CHANGE:
        return f"Forecast from {names[0]}: {APPROVED_PLAN}, changed only where it must be"
    limits = [f"frozen up to {names[frozen - 1]}"] if frozen else []
    limits += [f"within {counted(leeway, 'period')}"] if leeway else []
    return f"Forecast from {names[0]}: near {APPROVED_PLAN}, {' and then '.join(limits)}"
