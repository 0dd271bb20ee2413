"""What is written on and about a unit's bars. Nothing here is escaped yet."""

from functools import lru_cache

import numpy as np

from planner_core.mine.measures import amount, number
from planner_core.mine.mine import Mine
from planner_core.model.model import model_of
from planner_core.model.network import crumbs
from planner_core.model.plan import Plan
from planner_core.model.spans import CURING, Span, is_timed, mined_grades, spans_of

NO_ZONE = "No zone"
_LONGEST_NAME = 28
_MOST_PERIODS = 6


@lru_cache(maxsize=8)
def main_metal(mine: Mine) -> int:
    """The metal that holds most of the mine's revenue."""
    model = model_of(mine)
    held = model.revenue.mean(axis=0) * (model.flows.weights @ mine.units.mineable)
    return int(np.argmax(held[model.flows.metals])) if mine.metals else 0


@lru_cache(maxsize=8)
def unit_names(mine: Mine) -> list[str]:
    """Each unit's name, with its kind where another has the same one."""
    units, seen = mine.units, dict[str, set[str]]()
    for kind, name in units.positions:
        if kind != "fill":
            seen.setdefault(name, set()).add(kind)
    return [
        units.label(unit) if len(seen[name]) > 1 else name for unit, name in enumerate(units.names)
    ]


def shortened(name: str) -> str:
    """Both ends of a long name, since either may be what tells it from the next."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def size(quantity: float, measure: str) -> str:
    """A quantity in as few characters as can be: `16.5 kt`."""
    if measure == "t" and quantity >= 1000:
        prefix, factor = ("M", 1e6) if quantity >= 1e6 else ("k", 1e3)
        return amount(quantity / factor, f"{prefix}t", 3)
    return amount(quantity, measure.replace("m3", "m³"), 3)


def grade(mine: Mine, metal: int, value: float) -> str:
    own = mine.metals[metal]
    unit = f"{mine.settings.currency}/t" if own.is_value else own.grade_unit
    text = f"{value:,.{0 if value >= 100 else 1}f}" if value >= 1 else number(value, 2)
    return f"{text} {unit} {own.name}"


def grade_of(plan: Plan, unit: int, metal: int) -> str:
    """Empty for a unit without ore."""
    if not (plan.mine.units.ore[unit] > 0 and plan.mine.metals):
        return ""
    return grade(plan.mine, metal, mined_grades(plan)[unit, metal])


def dotted(*parts: str) -> str:
    return " · ".join(filter(None, parts))


def taken(plan: Plan, unit: int) -> str:
    """All that a plan takes from a unit, and of how much if some is left."""
    units, total = plan.mine.units, float(plan.quantities[:, unit].sum())
    text = size(total, units.measure(unit))
    if units.mineable[unit] - total > crumbs(plan.mine)[unit] and unit not in plan.finished:
        return f"{text} of {size(units.mineable[unit], units.measure(unit))}"
    return text


def when(mine: Mine, first: Span, last: Span) -> str:
    """From the first day of one span to the last day of another; or else their periods."""
    calendar, names = mine.calendar, mine.periods.names
    periods = _between(names[first.first], names[last.last])
    if first.loose or not is_timed(mine):
        return periods
    if calendar.first_date is None:
        return f"{periods} (day {_between(f'{first.begin:.0f}', f'{last.end:.0f}')})"
    days = first.begin, max(first.begin, last.end - 1e-4)
    return _between(*(calendar.said(day).removeprefix("on ") for day in days))


def _between(*ends: str) -> str:
    return " to ".join(dict.fromkeys(ends))


def steps(plan: Plan, unit: int) -> list[str]:
    """A line for a unit's own work, for its fill and for its curing."""
    mine, by_activity = plan.mine, dict[str, list[Span]]()
    for span in spans_of(plan).get(unit, ()):
        by_activity.setdefault(span.activity, []).append(span)
    lines = []
    for activity, spans in by_activity.items():
        dates = when(mine, spans[0], spans[-1])
        if spans[0].is_own:
            lines.append(f"{own_work(mine, unit)}: {dates}, {taken(plan, unit)}")
        elif activity == CURING:
            lines.append(f"Curing: {dates}")
        else:
            lines.append(f"Fill: {dates}, {size(sum(span.quantity for span in spans), 'm3')}")
    return lines


def own_work(mine: Mine, unit: int) -> str:
    return {"block": "Development", "task": "Work"}.get(mine.units.kinds[unit], "Mining")


def by_period(plan: Plan, unit: int) -> str:
    """What each period takes from a unit, if there are several."""
    mine, quantities = plan.mine, plan.quantities[:, unit]
    spans = [span for span in spans_of(plan).get(unit, ()) if span.is_own]
    periods = [at for span in spans for at in range(span.first, span.last + 1)]
    parts = [
        f"{mine.periods.names[at]} {size(quantities[at], mine.units.measure(unit))}"
        for at in periods[:_MOST_PERIODS]
    ]
    return dotted(*parts, "…" if periods[_MOST_PERIODS:] else "") if periods[1:] else ""
