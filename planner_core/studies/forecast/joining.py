"""A result for the open periods as one for all periods, and back again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.edits import Edit
from planner_core.mine.measures import amount
from planner_core.mine.mine import Mine
from planner_core.mine.tables import Tables, row_names
from planner_core.model.audit import audit, audit_against
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.result import Diagnosis, Result
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.remaining import without_backlog

#: Solves a mine of the open periods, with their locks.
Solver = Callable[[Mine, Floats | None, Monitor], Result]


@dataclass(frozen=True)
class _Scale:
    """An objective over all periods is `offset` + `factor` × its value over the open ones."""

    offset: float
    factor: float

    @staticmethod
    def of(actuals: Actuals, objective: str) -> "_Scale":
        closed, figures = actuals.closed, audit(actuals.plan).periods
        if objective == "npv":
            so_far = float(figures.discounted_cash_flow[:closed].sum())
            return _Scale(so_far, float(model_of(actuals.plan.mine).discount[closed]))
        values = getattr(figures, OBJECTIVES[objective].figure)
        if OBJECTIVES[objective].maximise:
            return _Scale(float(values[:closed].sum()), 1.0)
        return _Scale(float(values[:closed].sum()) / len(values), 1 - closed / len(values))

    def bound(self, bound: float | None) -> float | None:
        return None if bound is None else self.offset + self.factor * bound

    def traces(self, traces: tuple[Trace, ...]) -> tuple[Trace, ...]:
        """The search of one period alone stays as it is."""
        return tuple(
            trace
            if trace.period
            else replace(trace, values=tuple(self.offset + self.factor * v for v in trace.values))
            for trace in traces
        )


def solve_open_periods(
    actuals: Actuals, objective: str, solver: Solver, locks: Floats | None, monitor: Monitor
) -> Result:
    """The forecast that `solver` makes. Its progress is told for all periods together."""
    scale = _Scale.of(actuals, objective)

    def report(own: Progress) -> None:
        monitor.report(replace(own, traces=scale.traces(own.traces), bound=scale.bound(own.bound)))

    own_locks = None if locks is None else actuals.open_cells(locks)
    within = Monitor(report, monitor.stop)
    rest, _ = catching_up(actuals.rest, lambda mine: solver(mine, own_locks, within))
    return as_forecast(actuals, rest)


def catching_up(mine: Mine, solve: Callable[[Mine], Result]) -> tuple[Result, list[str]]:
    """A plan that makes up any backlog of development, or else one that does not, and a note."""
    result, backlog = solve(mine), -mine.settings.opening_prepared_ore
    if result.feasible or backlog <= 0 or result.ending == "stopped":
        return result, []
    note = (
        f"Development is {amount(backlog, 't')} of prepared ore behind and no plan was found that "
        "catches up in time, so this one only keeps it from falling further behind."
    )
    result = solve(without_backlog(mine))
    return result, [note] if result.feasible else []


def as_forecast(actuals: Actuals, rest: Result) -> Result:
    """`actuals` and then `rest`. What was proven for other targets than the mine's is dropped."""
    mine, scale = actuals.plan.mine, _Scale.of(actuals, rest.options.objective)
    locks = None
    if rest.locks is not None:
        (periods, units), own = mine.shape, len(actuals.units)
        piles = range(units, units + rest.locks.shape[1] - own)
        locks = np.full((periods, units + len(piles)), np.nan)
        locks[actuals.closed :, [*actuals.units, *piles]] = rest.locks
    same = rest.plan.mine in (actuals.rest, without_backlog(actuals.rest))
    return replace(
        rest,
        audit=actuals.audit(actuals.joined(rest.plan), locks),
        traces=scale.traces(rest.traces) if same else (),
        bound=scale.bound(rest.bound) if same else None,
        diagnosis=rest.diagnosis and _for_all_periods(rest.diagnosis, rest.plan.mine, actuals),
        exact=rest.exact and as_forecast(actuals, rest.exact),
        locks=locks,
    )


@lru_cache(maxsize=8)
def open_part(result: Result) -> Result:
    """A forecast's open periods, as a result for the mine that is left; any other as it is."""
    if not result.plan.closed:
        return result
    actuals = Actuals.of(result.plan)
    scale = _Scale.of(actuals, result.options.objective)
    locks = None if result.locks is None else actuals.open_cells(result.locks)
    for mine in dict.fromkeys((actuals.rest, without_backlog(actuals.rest))):
        plan = actuals.open_plan(result.plan, mine)
        if (audited := audit_against(model_of(mine, locks), plan)).feasible:
            break
    bound = None if result.bound is None else (result.bound - scale.offset) / scale.factor
    return replace(
        result, audit=audited, traces=(), bound=bound, diagnosis=None, exact=None, locks=locks
    )


def _for_all_periods(diagnosis: Diagnosis, rest: Mine, actuals: Actuals) -> Diagnosis:
    """A remedy that edits a figure which closed periods have changed can only be described."""
    whole, left = actuals.plan.mine.tables(), rest.tables()
    units = len(actuals.plan.mine.units)
    columns = [*actuals.units, *range(units, units + 2 * len(rest.stockpiles))]

    def cell(tables: Tables, edit: Edit) -> list[str]:
        table = tables[edit.table]
        own = [name == edit.row for name in row_names(edit.table, table)]
        return [str(value) for value in table.reindex(columns=[edit.column])[own].dropna().values]

    remedies = (
        replace(
            remedy,
            edits=remedy.edits
            if all(cell(whole, e) == cell(left, e) for e in remedy.edits)
            else (),
            unlock=tuple((p + actuals.closed, columns[unit]) for p, unit in remedy.unlock),
        )
        for remedy in diagnosis.remedies
    )
    return replace(diagnosis, remedies=tuple(remedies))
