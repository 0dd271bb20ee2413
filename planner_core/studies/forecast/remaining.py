"""What is left after the closed periods. It is a mine like any other, so every solver, the audit
and the explanation of impossible targets serve it unchanged."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.build import build_mine
from planner_core.mine.calendar import Calendar
from planner_core.mine.edits import Edit, edited_tables
from planner_core.mine.measures import amount
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.mine.schema import columns_of
from planner_core.mine.tables import Tables, numbered
from planner_core.model.audit import audit
from planner_core.model.model import model_of
from planner_core.model.network import TOLERANCE
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING, FlowRule
from planner_core.model.stockpiles import stock_of
from planner_core.studies.forecast.carry_over import carried_over

_OPENING = "opening prepared ore (t)"


def remaining_mine(mined: Plan, closed: int, *, carry: bool = False) -> tuple[Mine, list[str]]:
    """The mine as the open periods find it, and sentences on what has changed for them.

    With `carry`, their targets take on the shortfall so far.
    """
    mine = mined.mine
    if closed >= len(mine.periods):
        raise InputError(
            "Every period is closed, so there is nothing to plan. Roll forward on the Actuals "
            "page, or add a period."
        )
    edits, notes = carried_over(mined, closed)
    edits += _opening_stock(mined)
    edits += _opening_piles(mined, closed, notes)
    if carry:
        edits += _carried_shortfall(mined, closed, notes)
    tables = edited_tables(mine.tables(), edits)
    tables["targets"] = numbered(tables["targets"].iloc[closed:])
    rest = _on_calendar(tables, mine.calendar.since(closed), mine.periods.fixed_cost[closed:])
    return rest, notes


def without_backlog(rest: Mine) -> Mine:
    """`rest`, if development is not behind; else a mine that need not catch up."""
    if rest.settings.opening_prepared_ore >= 0:
        return rest
    tables = edited_tables(rest.tables(), [Edit("settings", _OPENING, "value", 0.0)])
    return _on_calendar(tables, rest.calendar, rest.periods.fixed_cost)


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


def _opening_stock(mined: Plan) -> Iterator[Edit]:
    model = model_of(mined.mine)
    for rule in model.shaped(FlowRule):
        if rule.field == "continuity_factor" and rule.cumulative:
            used, prepared = rule.usage(model.flows.of(mined.quantities))
            yield Edit("settings", _OPENING, "value", float(prepared[-1] - used[-1]))


def _opening_piles(mined: Plan, closed: int, notes: list[str]) -> Iterator[Edit]:
    """Each stockpile opens as the last closed period left it, or as it was surveyed."""
    mine, stock = mined.mine, stock_of(mined)
    for pile, name in enumerate(mine.stockpiles.names if closed else ()):
        tonnes, capacity = float(stock.closing[closed - 1, pile]), mine.stockpiles.capacity[pile]
        yield Edit("stockpiles", name, "opening (t)", tonnes)
        for metal, grade in zip(mine.metals, stock.grade[closed - 1, pile].tolist(), strict=True):
            yield Edit("stockpiles", name, metal.grade_header, grade if tonnes else None)
        if tonnes > capacity:
            yield Edit("stockpiles", name, "capacity (t)", tonnes)
        if tonnes > capacity * (1 + TOLERANCE):
            notes.append(
                f"{name} holds {amount(tonnes, 't')}, above its capacity of "
                f"{amount(capacity, 't')}. That balance is taken as its capacity from here on."
            )


def _carried_shortfall(mined: Plan, closed: int, notes: list[str]) -> Iterator[Edit]:
    """Each shortfall is shared among the open periods in proportion to their own targets."""
    mine = mined.mine
    figures, targets = audit(mined).periods, mine.table("targets")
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
