"""A plan as an outline of linked tasks. Times are whole minutes from the start of the plan.

Each period's work on a unit is a task, so that breaks show and no quantity is lost. A unit with
several has a summary over them. Links join the tasks that do work, and never summaries.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from planner_core.files.project import fields
from planner_core.mine.mine import PLANT, RECLAIM, Mine
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING
from planner_core.model.schedule import Schedule, schedule_of

MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class Link:
    earlier: "Task"
    from_start: bool = False
    lag: int = 0

    @property
    def ready(self) -> int:
        return (self.earlier.start if self.from_start else self.earlier.finish) + self.lag


@dataclass(eq=False)
class Task:
    """A summary has `children`. `values` are custom fields; `done` marks a closed period's work."""

    name: str
    start: int
    finish: int
    values: dict[str, str | float] = field(default_factory=dict)
    note: str = ""
    done: bool = False
    links: list[Link] = field(default_factory=list)
    children: list["Task"] = field(default_factory=list)

    @property
    def is_early(self) -> bool:
        """Whether the plan starts it before its links allow."""
        return any(link.ready > self.start for link in self.links)

    def outline(self, number: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], "Task"]]:
        """This task and all below it, each with its place in the outline."""
        yield number, self
        for at, child in enumerate(self.children, 1):
            yield from child.outline((*number, at))


#: By unit, its spells of work in order. A spell has a task for each place that its ore goes to.
_Spells = dict[int, list[list[Task]]]


def project_of(plan: Plan) -> Task:
    """The summary of it all: the periods, the work by zone, and what is reclaimed."""
    mine, schedule = plan.mine, schedule_of(plan)
    spells = _spells(plan, schedule)
    _link(spells, schedule)
    _stretch_untimed(spells, schedule)
    parts = [_summary("Periods", _periods(mine)), *_by_zone(mine, spells, schedule)]
    if reclaims := _reclaims(plan):
        parts.append(_summary("Stockpiles", reclaims))
    if len(parts) == 1:  # A plan that mines nothing must still read back as a plan.
        parts.append(Task("No work is planned", 0, 0, _values(mine, 0, 0, 0.0)))
    return _summary(mine.settings.name, parts)


def _minutes(days: float) -> int:
    return int(days * MINUTES_A_DAY + 0.5)


def _extent(mine: Mine, period: int) -> tuple[int, int]:
    return _minutes(mine.calendar.begin[period]), _minutes(mine.calendar.end[period])


def _summary(name: str, children: list[Task]) -> Task:
    start, finish = min(own.start for own in children), max(own.finish for own in children)
    return Task(name, start, finish, done=all(own.done for own in children), children=children)


def _periods(mine: Mine) -> list[Task]:
    return [
        Task(name, *_extent(mine, at), {fields.KIND: fields.PERIOD_KIND, fields.PERIOD: name})
        for at, name in enumerate(mine.periods.names)
    ]


def _title(mine: Mine, unit: int) -> str:
    name = mine.units.names[unit]
    return f"{name} fill" if mine.units.filled[unit] >= 0 else name


def _values(mine: Mine, period: int, unit: int, quantity: float) -> dict[str, str | float]:
    units = mine.units
    return {
        fields.KIND: units.kinds[unit],
        fields.NAME: units.names[unit],
        fields.PERIOD: mine.periods.names[period],
        fields.QUANTITY: quantity,
        fields.EXACT: quantity,
        fields.MEASURE: units.measures[unit],
        fields.ORE: float(quantity * units.ore[unit]),
    }


def _spells(plan: Plan, schedule: Schedule) -> _Spells:
    mine, spells = plan.mine, _Spells()
    for period, unit, begin, end in zip(*(own.tolist() for own in schedule.spells()), strict=True):
        routed = plan.routing[period, unit]
        shares = dict(
            zip((PLANT, *mine.stockpiles.names), (1 - routed.sum(), *routed), strict=True)
        )
        tasks = []
        for place in (place for place, share in shares.items() if share > 1e-12):
            name = f"{_title(mine, unit)}, {mine.periods.names[period]}"
            values = _values(mine, period, unit, plan.quantities[period, unit] * shares[place])
            if len(routed) and mine.units.ore[unit]:
                name, values[fields.DESTINATION] = f"{name}, to {place}", place
            done = period < plan.closed
            tasks.append(Task(name, _minutes(begin), _minutes(end), values, done=done))
        spells.setdefault(unit, []).append(tasks)
    return spells


def _link(spells: _Spells, schedule: Schedule) -> None:
    """Curing is a lag after the fill. A lag in periods becomes the days that it comes to here."""
    network, work = schedule.network, schedule.work
    begin = work.mine.calendar.begin
    for own in spells.values():
        for before, after in pairwise(own):
            for earlier, later in product(before, after):
                later.links.append(Link(earlier))
    for at, (first, second) in enumerate(zip(network.earlier, network.later, strict=True)):
        if first not in spells or second not in spells:
            continue
        from_start, lag = bool(network.from_start[at]), int(network.days[at] * MINUTES_A_DAY + 1e-6)
        # A crumb that is taken after a unit counts as exhausted holds up nothing.
        ending = max(int(work.worked[: work.ends[first] + 1, first].sum()) - 1, 0)
        for earlier, later in product(
            spells[first][0 if from_start else ending], spells[second][0]
        ):
            link = Link(earlier, from_start, lag)
            if network.lag[at]:
                released = (work.starts if from_start else work.ends)[first] + network.lag[at]
                opens = _minutes(begin[min(released, len(begin) - 1)])
                link = Link(earlier, from_start, lag + max(opens - link.ready, 0))
            # Two tasks may have only one link between them, so the one that ends later stands.
            rivals = [link, *(own for own in later.links if own.earlier is earlier)]
            later.links = [own for own in later.links if own.earlier is not earlier]
            later.links.append(max(rivals, key=lambda own: own.ready))


def _stretch_untimed(spells: _Spells, schedule: Schedule) -> None:
    """Work without a rate lasts until its period ends, or until other work needs it done."""
    mine = schedule.work.mine
    due: dict[Task, int] = {}
    for task in (task for own in spells.values() for spell in own for task in spell):
        for link in task.links:
            if not link.from_start:
                latest = task.start - link.lag
                due[link.earlier] = min(due.get(link.earlier, latest), latest)
    for unit, own in spells.items():
        periods = np.flatnonzero(schedule.work.worked[:, unit]).tolist()
        for period, spell in zip(periods, own, strict=True):
            if schedule.takes[period, unit] == 0 and mine.units.kinds[unit] != "task":
                end = _extent(mine, period)[1]
                for task in spell:
                    task.finish = max(task.start, min(end, due.get(task, end)))


def _by_zone(mine: Mine, spells: _Spells, schedule: Schedule) -> list[Task]:
    """Units in the order in which they start, each stope followed by its fill."""
    units = mine.units
    order = {unit: at for at, unit in enumerate(schedule.started.tolist())}
    zones: dict[str, list[Task]] = {zone: [] for zone in units.zones}
    for unit in sorted(order, key=lambda own: (order.get(units.filled[own], order[own]), own)):
        tasks = [task for spell in spells[unit] for task in spell]
        whole = tasks[0] if len(tasks) == 1 else _summary("", tasks)
        whole.name = _title(mine, unit)
        if waited := schedule.held_up(unit)[1]:
            whole.note = f"Held up by: {waited}."
        zones[units.zones[unit]].append(whole)
    unzoned = zones.pop("", [])
    return [_summary(zone, tasks) for zone, tasks in zones.items() if tasks] + unzoned


def _reclaims(plan: Plan) -> list[Task]:
    mine, tasks = plan.mine, []
    for pile, period in np.argwhere(plan.reclaimed.T > NOTHING).tolist():
        name, when = mine.stockpiles.names[pile], mine.periods.names[period]
        values: dict[str, str | float] = {
            fields.KIND: RECLAIM,
            fields.NAME: name,
            fields.PERIOD: when,
            fields.QUANTITY: plan.reclaimed[period, pile],
            fields.EXACT: plan.reclaimed[period, pile],
            fields.MEASURE: "t",
            fields.DESTINATION: PLANT,
        }
        extent, done = _extent(mine, period), period < plan.closed
        tasks.append(Task(f"Reclaim {name}, {when}", *extent, values, done=done))
    return tasks
