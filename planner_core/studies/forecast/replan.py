"""Re-planning from actuals.

What is left after the closed periods is a mine like any other, so every solver, the audit and
the explanation of impossible targets serve it unchanged.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.build import build_mine
from planner_core.mine.calendar import Calendar
from planner_core.mine.edits import Edit, edited_tables
from planner_core.mine.measures import amount
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.mine.schema import columns_of
from planner_core.mine.tables import Tables, numbered
from planner_core.model.audit import Audit, audit
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING, Breach, FlowRule
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.solvers.solve import solve
from planner_core.studies.compare import measures_in
from planner_core.studies.forecast.carry_over import carried_over

_OPENING = "opening prepared ore (t)"


@dataclass(frozen=True, eq=False)
class Actuals:
    """What was really mined in the first `closed` periods. Later periods of `plan` are empty."""

    plan: Plan
    closed: int

    def facts(self) -> tuple[Breach, ...]:
        """The rules that the closed periods broke, and the reserves that they overdrew."""
        past = {None, *self.plan.mine.periods.names[: self.closed]}
        return tuple(breach for breach in audit(self.plan).breaches if breach.period in past)


@dataclass(frozen=True, eq=False)
class Replan:
    """`rest` plans the open periods. `whole` audits the actuals and that plan as one."""

    rest: Result
    whole: Audit
    notes: tuple[str, ...]

    def as_result(self) -> Result:
        """Actuals and new plan together, to keep, export or review."""
        first_open = self.rest.plan.mine.periods.names[0]
        made_by = f"Actuals, and a new plan from {first_open}"
        return Result(
            self.whole, self.rest.options, "finished", self.rest.solve_seconds, made_by=made_by
        )


def replan(
    actuals: Actuals, options: Options, carry: bool, monitor: Monitor | None = None
) -> Replan:
    """Optimise the open periods. With `carry`, their targets take on the shortfall so far."""
    mine, notes = remaining_mine(actuals, carry=carry)
    rest = solve(mine, options, monitor=monitor)
    if rest.ending == "infeasible" and (backlog := -mine.settings.opening_prepared_ore) > 0:
        tables = edited_tables(mine.tables(), [Edit("settings", _OPENING, "value", 0.0)])
        forgiven = _on_calendar(tables, mine.calendar, mine.periods.fixed_cost)
        if (retried := solve(forgiven, options, monitor=monitor)).feasible:
            rest = retried
            notes.append(
                f"Development is {amount(backlog, 't')} of prepared ore behind and cannot catch "
                "up in time, so this plan only keeps it from falling further behind."
            )
    quantities, positions = actuals.plan.quantities.copy(), actuals.plan.mine.units.positions
    # Fill that is all in place is no unit of the rest.
    units = [positions[key] for key in mine.units.positions]
    quantities[actuals.closed :, units] = rest.plan.quantities
    whole = audit(replace(actuals.plan, quantities=quantities))
    return Replan(rest, whole, tuple(notes))


def remaining_mine(actuals: Actuals, *, carry: bool) -> tuple[Mine, list[str]]:
    """The mine as the open periods find it, and sentences on what has changed for them."""
    mine, closed = actuals.plan.mine, actuals.closed
    if closed >= len(mine.periods):
        raise InputError("Every period is closed, so there is nothing to plan. Add a period.")
    edits, notes = carried_over(actuals.plan, closed)
    edits += _opening_stock(actuals)
    if carry:
        edits += _carried_shortfall(actuals, notes)
    tables = edited_tables(mine.tables(), edits)
    tables["targets"] = numbered(tables["targets"].iloc[closed:])
    return _on_calendar(
        tables, mine.calendar.since(closed), mine.periods.fixed_cost[closed:]
    ), notes


def _on_calendar(tables: Tables, calendar: Calendar, overheads: Floats) -> Mine:
    """A mine with these dates, lengths and discounting, which its last rows alone may not give."""
    targets = tables["targets"].assign(**{"fixed cost": overheads} if overheads.any() else {})
    mine = build_mine(tables | {"targets": targets})
    own = mine.calendar
    if own.first_date != calendar.first_date or not np.allclose(own.end, calendar.end):
        starts = [str(calendar.date_at(day) or "") for day in calendar.begin]
        stated = targets.assign(start=starts, days=calendar.days)
        with suppress(InputError):  # Dates cannot say that a period begins within a day.
            mine = build_mine(tables | {"targets": stated})
    return replace(mine, calendar=calendar)


def _opening_stock(actuals: Actuals) -> Iterator[Edit]:
    model = model_of(actuals.plan.mine)
    for rule in model.shaped(FlowRule):
        if rule.field == "continuity_factor" and rule.cumulative:
            used, prepared = rule.usage(model.flows.of(actuals.plan.quantities))
            yield Edit("settings", _OPENING, "value", float(prepared[-1] - used[-1]))


def _carried_shortfall(actuals: Actuals, notes: list[str]) -> Iterator[Edit]:
    """Each shortfall is shared among the open periods in proportion to their own targets."""
    mine, closed = actuals.plan.mine, actuals.closed
    figures, targets = audit(actuals.plan).periods, mine.table("targets")
    delivered: dict[tuple[str, str], Floats] = {
        ("ore_target", ""): figures.ore,
        ("ore_minimum", ""): figures.ore,
        ("revenue_target", ""): figures.revenue,
        ("development_minimum", ""): figures.development,
    }
    for at, metal in enumerate(mine.metals):
        delivered["metal_minimum", metal.name] = figures.metal[:, at]
    for column in columns_of("targets", mine.metals):
        if (column.field, column.of) not in delivered or column.name not in targets:
            continue
        wanted = targets[column.name].to_numpy(float)
        short = float(np.nansum((wanted - delivered[column.field, column.of])[:closed]))
        ahead = float(np.nansum(wanted[closed:]))
        if short <= NOTHING:
            continue
        behind = f"The {column.label} is {amount(short, column.unit)} behind"
        if not ahead:
            notes.append(f"{behind}, but no open period has one to carry it into.")
            continue
        notes.append(f"{behind}; the open periods' figures rise by {100 * short / ahead:.1f} %.")
        for name, value in zip(mine.periods.names[closed:], wanted[closed:], strict=True):
            yield Edit("targets", name, column.name, float(value * (1 + short / ahead)))


def plan_against_actual(baseline: Plan, actuals: Actuals) -> pd.DataFrame:
    """A row for each unit that a closed period planned or mined, matched by name."""
    closed = actuals.plan.mine.periods.names[: actuals.closed]

    def by_name(plan: Plan) -> dict[tuple[str, str, str], float]:
        periods, units = plan.mine.periods.names, plan.mine.units
        return {
            (periods[period], units.kinds[unit], units.names[unit]): plan.quantities[period, unit]
            for period, unit in np.argwhere(plan.quantities > NOTHING).tolist()
            if periods[period] in closed
        }

    planned, mined = by_name(baseline), by_name(actuals.plan)
    measures, rows = measures_in(baseline.mine, actuals.plan.mine), []
    for key in sorted({**planned, **mined}, key=lambda key: closed.index(key[0])):
        plan, actual = planned.get(key, 0.0), mined.get(key, 0.0)
        finding = "planned and mined" if plan and actual else "planned, not mined"
        finding = finding if plan else "mined, not planned"
        rows.append((*key, finding, plan, actual, actual - plan, measures[key[1:]]))
    titles = ["Period", "Kind", "Name", "Finding", "Planned", "Actual", "Difference", "Unit"]
    return pd.DataFrame(rows, columns=titles)
