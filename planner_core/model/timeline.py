"""The forward pass: from a plan's quantities to the earliest time of each piece of work."""

import math
from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.mine.calendar import Calendar
from planner_core.model.network import Network


@dataclass(frozen=True, eq=False)
class Timeline:
    """By unit, in days from the start of the plan. What never happens is infinite.

    `held_by` is the wait that ends last, and so sets `ready`; −1 if none does.
    """

    ready: Floats
    start: Floats
    finish: Floats
    held_by: Ints


def forward_pass(
    calendar: Calendar, network: Network, wait: Floats, takes: Floats, starts: Ints, ends: Ints
) -> Timeline:
    """In each period, work begins once the period has begun and the unit is ready.

    `takes` is the days of each period's work, as periods × units. `starts` and `ends` are the
    periods in which each unit starts and is exhausted, or the number of periods if it never is.
    Work that does not fit is drawn back into its period, so that one breach causes no others.
    """
    periods, units = takes.shape
    begin, end = np.append(calendar.begin, np.inf), np.append(calendar.end, np.inf)
    takes = np.vstack([np.minimum(takes, calendar.days[:, None]), np.zeros(units)])
    first_takes, last_takes = takes[starts, np.arange(units)], takes[ends, np.arange(units)]
    ready, held_by = wait.tolist(), [-1] * units
    # The earliest and the latest time at which each unit may start, and may finish.
    start_from, start_by = begin[starts].tolist(), (end[starts] - first_takes).tolist()
    finish_from, finish_by = (begin[ends] + last_takes).tolist(), end[ends].tolist()
    start = np.clip(wait, start_from, start_by).tolist()
    finish = np.clip(wait + last_takes, finish_from, finish_by).tolist()

    released = np.where(network.from_start, starts[network.earlier], ends[network.earlier])
    opens = np.where(
        network.lag > 0, begin[np.minimum(released + network.lag, periods)], 0
    ).tolist()
    first, earlier = network.first(units).tolist(), network.earlier.tolist()
    from_start, days, last = network.from_start.tolist(), network.days.tolist(), last_takes.tolist()
    for unit in network.order:
        time = ready[unit] or -math.inf
        for link in range(first[unit], first[unit + 1]):
            since = (start if from_start[link] else finish)[earlier[link]]
            if (over := max(since + days[link], opens[link])) > time:
                time, held_by[unit] = over, link
        ready[unit] = time = max(time, 0.0)
        start[unit] = min(max(time, start_from[unit]), start_by[unit])
        finish[unit] = min(max(time + last[unit], finish_from[unit]), finish_by[unit])
    return Timeline(np.array(ready), np.array(start), np.array(finish), np.array(held_by))
