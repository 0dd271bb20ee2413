"""A plan's dates: when each unit starts and finishes, and what held it up."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, Ints
from planner_core.mine.calendar import INSTANT
from planner_core.mine.measures import amount, counted
from planner_core.mine.mine import Mine
from planner_core.model.network import Network, network_of, pace_of
from planner_core.model.plan import Plan
from planner_core.model.rows import Work
from planner_core.model.timeline import Timeline, forward_pass


def is_scheduled(mine: Mine) -> bool:
    """Whether a plan's dates say more than its periods do: the mine has links, fill or rates."""
    units = mine.units
    rates = (units.max_rate, units.daily_max, units.min_rate, units.daily_min, units.wait)
    return bool(len(mine.links) or units.fill.any() or any((own > 0).any() for own in rates))


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan in time. `takes` is the days of each period's work, as periods × units."""

    work: Work
    network: Network
    timeline: Timeline
    takes: Floats

    @property
    def started(self) -> Ints:
        """The units that the plan works, in the order in which they start."""
        units = np.flatnonzero(np.isfinite(self.timeline.start))
        return units[np.lexsort((self.timeline.finish[units], self.timeline.start[units]))]

    def spells(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Each piece of work: its period, its unit, and the days on which it begins and ends."""
        calendar = self.work.mine.calendar
        period, unit = np.nonzero(self.work.worked)
        takes = np.minimum(self.takes[period, unit], calendar.days[period])
        latest = calendar.end[period] - takes
        begin = np.clip(self.timeline.ready[unit], calendar.begin[period], latest)
        return period, unit, begin, begin + takes

    def held_up(self, unit: int) -> tuple[str, str]:
        """Why a unit starts no sooner: `link`, `curing` or `window`, and that in words.

        Both are empty if it was ready before its first period, and so waited by the plan's choice.
        """
        mine, network, link = self.work.mine, self.network, self.timeline.held_by[unit]
        period, ready = self.work.starts[unit], self.timeline.ready[unit]
        prompt = period < len(mine.periods) and ready >= mine.calendar.begin[period] - INSTANT
        if prompt and link >= 0:
            other = mine.units.label(network.earlier[link])
            if network.lag[link] and ready <= mine.calendar.begin[period] + INSTANT:
                return "link", f"{other}, then {counted(network.lag[link], 'period')}"
            if network.cure[link]:
                return "curing", f"{other}, then {_days(network.days[link])} of curing"
            other = f"the start of {other}" if network.from_start[link] else other
            days = network.days[link]
            return "link", f"{other}, then {_days(days)}" if days else other
        if prompt and ready > 0:
            return "window", f"ready after {_days(ready)}"
        if 0 < period == mine.units.earliest[unit] < len(mine.periods):
            return "window", f"not before {mine.periods.names[period]}"
        return "", ""


def _days(count: float) -> str:
    return amount(count, "day" if count == 1 else "days")


def schedule_of(plan: Plan) -> Schedule:
    """The earliest dates of a plan's work. On the period basis, work keeps its length too."""
    mine = plan.mine
    work, network = Work(mine, plan.quantities, np.empty(0), plan.finished), network_of(mine)
    takes = pace_of(mine) * plan.quantities
    ends = np.where(work.starts < len(mine.periods), work.ends, len(mine.periods))
    if plan.finished:  # What was given up unworked holds up nothing.
        network = network.only(work.ends[network.earlier] == ends[network.earlier])
    timeline = forward_pass(mine.calendar, network, mine.units.wait, takes, work.starts, ends)
    return Schedule(work, network, timeline, takes)


def schedule_table(plan: Plan) -> pd.DataFrame:
    """A row for each unit that the plan works. One that outlasts the plan has no finish.

    `start` and `finish` are the first and the last day of work, as dates. Where the mine has none,
    they are days from the start of the plan, as `start day` and `finish day` always are.
    """
    mine, schedule = plan.mine, schedule_of(plan)
    units, calendar, chosen = mine.units, mine.calendar, schedule.started
    start, finish = schedule.timeline.start[chosen], schedule.timeline.finish[chosen]
    days = [np.where(np.isfinite(own), own, np.nan).round(3) for own in (start, finish)]

    def dates(times: Floats) -> list[date | None]:
        return [calendar.date_at(time) if time < np.inf else None for time in times.tolist()]

    last_period = np.append(calendar.begin, 0.0)[schedule.work.ends[chosen]]
    last = np.maximum(np.maximum(start, last_period), finish - 1e-4)
    ends = (dates(start), dates(last)) if calendar.first_date else days
    held = [schedule.held_up(unit) for unit in chosen.tolist()]
    taken = plan.quantities[:, chosen].sum(axis=0)
    return pd.DataFrame(
        {
            "kind": [units.kinds[unit] for unit in chosen],
            "name": [units.names[unit] for unit in chosen],
            "start": ends[0],
            "finish": ends[1],
            "held up by": [why for why, _ in held],
            "waited for": [words for _, words in held],
            "zone": [units.zones[unit] for unit in chosen],
            "quantity": taken,
            "left": np.where(np.isfinite(finish), 0.0, units.mineable[chosen] - taken),
            "unit": [units.measures[unit] for unit in chosen],
            "start day": days[0],
            "finish day": days[1],
        }
    )
