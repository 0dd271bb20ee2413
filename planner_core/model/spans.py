"""A plan as a Gantt chart sees it: each unit's unbroken spans of work, fill and curing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import Mine
from planner_core.model.network import network_of, pace_of
from planner_core.model.plan import Plan
from planner_core.model.schedule import schedule_of

FILL, CURING = "Fill", "Curing"
ORE_DEVELOPMENT, WASTE_DEVELOPMENT = "Ore development", "Waste development"
ACTIVITIES = ("Rooms", "Pillars", ORE_DEVELOPMENT, WASTE_DEVELOPMENT, "Tasks", FILL, CURING)


@dataclass(frozen=True)
class Span:
    """One of `ACTIVITIES`, from day `begin` to day `end`, in the periods `first` to `last`.

    A `loose` span has no rate, so its work may fall anywhere in it.
    """

    activity: str
    begin: float
    end: float
    quantity: float
    first: int
    last: int
    loose: bool = False

    @property
    def is_own(self) -> bool:
        """Whether this is the unit's own work, and not what follows it."""
        return self.activity not in (FILL, CURING)


@lru_cache(maxsize=8)
def is_timed(mine: Mine) -> bool:
    """Whether a plan says on which days of a period its work is done."""
    if mine.settings.sequence_basis != "time":
        return False
    return bool(pace_of(mine).any() or network_of(mine).days.any() or mine.units.wait.any())


def activity_of(mine: Mine, unit: int) -> str:
    kind = mine.units.kinds[unit]
    if kind == "block":
        return ORE_DEVELOPMENT if mine.units.ore[unit] > 0 else WASTE_DEVELOPMENT
    return FILL if kind == "fill" else f"{kind.capitalize()}s"


def stope_of(mine: Mine, unit: int) -> int:
    """The stope that a fill belongs to; any other unit itself."""
    return int(mine.units.filled[unit] if mine.units.filled[unit] >= 0 else unit)


@lru_cache(maxsize=8)
def spans_of(plan: Plan) -> Mapping[int, list[Span]]:
    """For each unit that is worked, its spans in order. Fill and curing go under their stope.

    With days, work in periods that follow each other is one span. Without, each period is one.
    """
    mine, schedule, timed = plan.mine, schedule_of(plan), is_timed(plan.mine)
    calendar, units, pace = mine.calendar, mine.units, pace_of(mine)
    spans: dict[int, list[Span]] = {}
    for period, unit, begin, end in zip(*(own.tolist() for own in schedule.spells()), strict=True):
        loose = timed and not pace[period, unit] and units.kinds[unit] != "task"
        cures = units.filled[unit] >= 0 and period == schedule.work.ends[unit]
        if not timed or (loose and not cures):
            end = float(calendar.end[period])
        if not timed:
            begin = float(calendar.begin[period])
        quantity = float(plan.quantities[period, unit])
        span = Span(
            activity_of(mine, unit), begin, end, quantity, period, period, loose and not cures
        )
        own = spans.setdefault(unit, [])
        if timed and own and own[-1].last == period - 1:
            quantity += own[-1].quantity
            own[-1] = replace(span, begin=own[-1].begin, quantity=quantity, first=own[-1].first)
        else:
            own.append(span)
    finish = schedule.timeline.finish.copy()
    for fill in np.flatnonzero(units.filled >= 0).tolist():
        finish[units.filled[fill]] = finish[fill] if fill in spans else np.inf
        if fill in spans:
            spans.setdefault(stope_of(mine, fill), []).extend(spans.pop(fill))
    for unit, own in spans.items():
        if timed and units.cure[unit] > 0 and np.isfinite(finish[unit]):
            begin, end = float(finish[unit]), float(finish[unit] + units.cure[unit])
            last = max(own[-1].last, int(np.searchsorted(calendar.begin, end)) - 1)
            own.append(Span(CURING, begin, end, 0.0, own[-1].last, last))
    return spans


@lru_cache(maxsize=8)
def mined_grades(plan: Plan) -> Floats:
    """Each unit's grades as mined, as units × metals. Measured ones count for their tonnes."""
    estimates = plan.mine.units.mined_grades
    surprise = np.zeros(estimates.shape)
    for (period, unit, metal), grade in plan.measured_grades.items():
        surprise[unit, metal] += plan.quantities[period, unit] * (grade - estimates[unit, metal])
    return np.asarray(estimates + ratio(surprise, plan.quantities.sum(axis=0)[:, None]))
