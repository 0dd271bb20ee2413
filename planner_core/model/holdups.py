"""A unit's links in a plan, and why it starts no sooner than it does."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from planner_core.mine.arrays import Bools, Floats
from planner_core.mine.calendar import INSTANT
from planner_core.mine.measures import amount, counted, listed
from planner_core.model.audit import work_of
from planner_core.model.model import Model, model_of
from planner_core.model.network import pace_of
from planner_core.model.pins import OUT, first_free, pins_in
from planner_core.model.plan import Plan
from planner_core.model.rows import ActiveRule, FlowRule, MinRateRule, Work
from planner_core.model.schedule import Schedule, schedule_of
from planner_core.model.spans import is_timed, stope_of

# Without a min rate, a capacity that has room for less than this share of a unit's pace is full.
_WORTH_STARTING = 0.03

_schedule = lru_cache(maxsize=4)(schedule_of)


@lru_cache(maxsize=4)
def _judged(plan: Plan) -> tuple[Model, Work]:
    model = model_of(plan.mine)
    return model, work_of(model, plan)


@dataclass(frozen=True)
class Tie:
    """`later` waits for `earlier`, fill included. A `driving` tie is what sets its start."""

    earlier: int
    later: int
    from_start: bool
    lag: str
    driving: bool


def ties_of(plan: Plan, unit: int) -> list[Tie]:
    """The links to and from a unit, as the mine states them."""
    links, schedule = plan.mine.links, _schedule(plan)
    ties = []
    for at in np.flatnonzero((links.earlier == unit) | (links.later == unit)).tolist():
        later, lags = int(links.later[at]), []
        if links.periods[at]:
            lags.append(counted(int(links.periods[at]), "period"))
        if links.days[at]:
            lags.append(amount(links.days[at], "d"))
        held_by = schedule.timeline.held_by[later]
        driving = _is_prompt(schedule, later) and held_by >= 0
        driving = driving and schedule.network.stated[held_by] == at
        earlier, from_start = int(links.earlier[at]), bool(links.from_start[at])
        ties.append(Tie(earlier, later, from_start, " + ".join(lags), bool(driving)))
    return ties


def _is_prompt(schedule: Schedule, unit: int) -> bool:
    """Whether a unit starts in the period in which it becomes ready."""
    begin, period = schedule.work.mine.calendar.begin, schedule.work.starts[unit]
    return bool(period < len(begin) and schedule.timeline.ready[unit] >= begin[period] - INSTANT)


def chain_to(plan: Plan, unit: int) -> list[int]:
    """The unit that `unit` waits for longest, the one that this waits for longest, and so on."""
    schedule, chain = _schedule(plan), []
    while (link := schedule.timeline.held_by[unit]) >= 0:
        unit = int(schedule.network.earlier[link])
        chain.append(stope_of(plan.mine, unit))
    return list(dict.fromkeys(chain))


def waiting_for(plan: Plan, unit: int) -> list[int]:
    """All the units, other than fill, that cannot be worked without this one."""
    network, cut = _schedule(plan).network, {unit}
    first, earlier = network.first(len(plan.mine.units)).tolist(), network.earlier.tolist()
    for other in network.order:
        if not cut.isdisjoint(earlier[first[other] : first[other + 1]]):
            cut.add(other)
    return sorted(other for other in cut - {unit} if plan.mine.units.filled[other] < 0)


def why_not_sooner(plan: Plan, unit: int, locks: Floats | None = None) -> list[str]:
    """Sentences on what a unit waits for, and then on what stands in its way once it is ready.

    They hold with the rest of the plan as it is. For a unit that is not worked, they say why not.
    """
    mine, schedule = plan.mine, _schedule(plan)
    start, ready = int(schedule.work.starts[unit]), float(schedule.timeline.ready[unit])
    if start < plan.closed:
        return [f"It began in {mine.periods.names[start]}, which is closed."]
    if mine.units.under_way[unit] and start == 0:
        return ["It is under way when the plan starts."]
    if schedule.work.ends[unit] < start:
        return ["Nothing is left in it."]
    if (pin := pins_in(plan, locks).get(unit)) and pin.how == OUT:
        return ["The planner has left it out."]
    if np.isinf(ready) or ready >= mine.calendar.end[-1] + INSTANT:
        return [_never_ready(plan, unit)]
    period = np.arange(len(mine.periods))
    idle = (period >= plan.closed) & (period < start) & (mine.calendar.end > ready + INSTANT)
    lines = list(_readiness(plan, unit))
    for sentence, blocked in _obstacles(plan, unit, locks):
        if (blocked & idle).any():
            lines.append(sentence.format(_periods(plan, blocked & idle)))
            idle &= ~blocked
    if idle.any():
        chosen = "the plan's choice" if start < len(period) else "the plan's choice not to work it"
        lines.append(
            f"No link or full capacity stops it in {_periods(plan, idle)}: that is {chosen}."
        )
    return lines or ["It starts as soon as the plan's open periods do."]


def _never_ready(plan: Plan, unit: int) -> str:
    schedule, mine = _schedule(plan), plan.mine
    if (link := schedule.timeline.held_by[unit]) < 0:
        return "It is not ready until after the plan ends."
    other = int(schedule.network.earlier[link])
    if schedule.work.starts[other] == len(mine.periods):
        state = "which this plan does not work"
    elif schedule.work.ends[other] == len(mine.periods):
        state = "which this plan does not finish"
    else:
        state = "and so is not ready until after the plan ends"
    return f"It waits for {_named(plan, other)}, {state}."


def _named(plan: Plan, unit: int) -> str:
    units = plan.mine.units
    return f"the fill of {units.names[unit]}" if units.filled[unit] >= 0 else units.label(unit)


def _readiness(plan: Plan, unit: int) -> Iterator[str]:
    mine, schedule = plan.mine, _schedule(plan)
    network, link = schedule.network, schedule.timeline.held_by[unit]
    ready = float(schedule.timeline.ready[unit])
    if link < 0:
        if ready > 0:
            yield f"It may not begin until {mine.calendar.said(ready).removeprefix('on ')}."
        return
    other = _named(plan, int(network.earlier[link]))
    parts = [f"the start of {other}" if network.from_start[link] else other]
    if network.cure[link]:
        parts.append(f"{amount(network.cure[link], 'days')} of curing")
    if days := network.days[link] - network.cure[link]:
        parts.append(f"a lag of {amount(days, 'day' if days == 1 else 'days')}")
    if network.lag[link]:
        parts.append(f"a lag of {counted(int(network.lag[link]), 'period')}")
    period = mine.periods.names[np.searchsorted(mine.calendar.begin, ready + INSTANT) - 1]
    when = mine.calendar.said(ready) if is_timed(mine) else f"in {period}"
    if is_timed(mine) and mine.calendar.first_date is None:
        when = f"in {period} ({when})"
    if schedule.timeline.start[unit] < ready - 1e-3 and is_timed(mine):
        yield f"It starts too soon: it is only ready {when}, after {listed(parts)}."
    else:
        yield f"It is ready {when}, after {listed(parts)}."


def _obstacles(plan: Plan, unit: int, locks: Floats | None) -> Iterator[tuple[str, Bools]]:
    """Each sentence, with `{}` for periods, and the periods in which it rules out a start."""
    mine, (model, work) = plan.mine, _judged(plan)
    period = np.arange(len(mine.periods))
    yield "Its earliest period rules out {}.", period < mine.units.earliest[unit]
    yield "Its latest period rules out {}.", period > mine.units.latest[unit]
    kept = period < (0 if locks is None else first_free(plan, locks))
    if locks is not None:
        yield "A pin or a lock keeps it out of {}.", (locks[:, unit] == 0) & ~kept
    size = mine.units.mineable[unit]
    least = np.zeros(len(period))
    for rate in model.shaped(MinRateRule):
        least = np.maximum(least, np.minimum(rate.rate[:, unit], size))
    if is_timed(mine):
        pace = pace_of(mine)[:, unit]
        left = mine.calendar.end - _schedule(plan).timeline.ready[unit]
        yield "Too little of {} is then left for its min rate.", least * pace > left + INSTANT
    least = np.where(least > 0, least, _WORTH_STARTING * model.bounds[1][:, unit])
    for rule in model.shaped(FlowRule):
        can_stockpile = rule.field == "plant_capacity" and len(mine.stockpiles)
        if rule.at_least or rule.per is not None or can_stockpile:
            continue
        net = rule.used if rule.allowance is None else rule.used - rule.allowance
        if (use := float(net @ model.flows.weights[:, unit])) > 0:
            value, limit = rule.usage(work.flows)
            name = rule.name.replace("{", "{{").replace("}", "}}")
            yield f"No room for it in {{}}: {name} is used up.", limit - value < use * least
    for active in model.shaped(ActiveRule):
        if active.counted[unit]:
            full = active.usage(work) + 1 > active.limit
            yield "No room for it in {}: as many stopes are active as may be.", full
    yield "All the work of {} was locked.", kept


def _periods(plan: Plan, which: Bools) -> str:
    """Periods for a sentence, with those that follow each other as a range."""
    names, chosen = plan.mine.periods.names, np.flatnonzero(which)
    runs = np.split(chosen, np.flatnonzero(np.diff(chosen) > 1) + 1)
    return listed([" to ".join(dict.fromkeys((names[run[0]], names[run[-1]]))) for run in runs])
