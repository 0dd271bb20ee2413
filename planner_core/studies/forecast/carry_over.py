"""The state in which closed periods leave a mine's units, as edits of its tables."""

from collections.abc import Iterator

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.mine.edits import Edit, unit_edit
from planner_core.mine.measures import listed
from planner_core.mine.mine import Mine
from planner_core.mine.schema import UNIT_TABLES, columns_of
from planner_core.model.audit import work_of
from planner_core.model.flows import fill_costs
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import ContinuousRule, SequenceRule, Work
from planner_core.studies.inputs import closing

# The columns that hold an amount for the whole of a unit.
_WHOLE = ("reserve", "duration", "whole_cost", "uses")
# In days. Work that takes no time would fit into the very end of the last period.
_MOMENT = 0.01


def carried_over(actuals: Plan, closed: int) -> tuple[list[Edit], list[str]]:
    """The edits, and sentences on what a planner should know of them."""
    model, notes = model_of(actuals.mine), list[str]()
    work = work_of(model, actuals)
    share = ratio(work.left_at_end, actuals.mine.units.mineable)
    edits = [*_what_is_left(work, share), *_fill(work, share, notes)]
    edits += _timing(model, work, closed, notes)
    return edits, notes


def _note(notes: list[str], mine: Mine, units: Bools, sentence: str) -> None:
    if units.any():
        labels = [mine.units.label(unit) for unit in np.flatnonzero(units).tolist()]
        notes.append(sentence.format(listed(labels)))


def _touched(work: Work) -> Bools:
    """The units that were worked, or written off."""
    touched = work.starts < len(work.worked)
    touched[list(work.finished)] = True
    return touched


def _what_is_left(work: Work, share: Floats) -> Iterator[Edit]:
    """A task that has only a duration is that many days of work; any other gets a quantity."""
    mine, worked = work.mine, _touched(work)
    for name, table in mine.tables().items():
        if name not in UNIT_TABLES:
            continue
        units = np.flatnonzero(mine.units.of_kind(UNIT_TABLES[name]))
        in_days = table.get("duration (days)", np.zeros(len(units))) > 0
        for column in columns_of(name, resources=mine.resources):
            if column.field not in _WHOLE or column.name not in table:
                continue
            cells = table[column.name].to_numpy(float)
            if column.field == "reserve":
                cells = np.where(in_days & (share[units] > 0), cells, mine.units.reserve[units])
            for unit, cell in zip(units[worked[units]], cells[worked[units]], strict=True):
                yield Edit(name, mine.units.names[unit], column.name, float(cell * share[unit]))


def _fill(work: Work, share: Floats, notes: list[str]) -> Iterator[Edit]:
    """Each tonne that is left bears the cost of fill that it bore before."""
    mine, worked = work.mine, _touched(work)
    units, per_tonne = mine.units, fill_costs(mine)
    unfilled, unfinished = np.zeros((2, len(units)), dtype=bool)
    for fill in np.flatnonzero((units.filled >= 0) & (worked | worked[units.filled])).tolist():
        stope = units.filled[fill]
        yield unit_edit(mine, stope, "fill", float(units.fill[stope] * share[fill]))
        if share[fill]:
            cost = units.fill_cost[stope] * share[stope] / share[fill]
            yield unit_edit(mine, stope, "fill_cost", float(cost))
        elif share[stope]:
            yield unit_edit(mine, stope, "cost", float(units.cost[stope] + per_tonne[stope]))
        unfilled[stope] = not share[stope] and not worked[fill] and share[fill]
        unfinished[stope] = share[stope] and worked[fill]
    _note(notes, mine, unfilled, "No fill is recorded for {}, so it is still to be placed.")
    sentence = (
        "Fill has gone into {}, where the reserve still shows ore, which is planned. If none is "
        "left, mark it as finished."
    )
    _note(notes, mine, unfinished, sentence)


def _timing(model: Model, work: Work, closed: int, notes: list[str]) -> Iterator[Edit]:
    """Work under way, and the windows, lags and curing that reach on from closed periods.

    A unit that was begun out of turn waits for the rest of its turn, unless it may not pause.
    """
    mine, left = work.mine, ~work.exhausted[-1]
    units, names, now = mine.units, mine.periods.names, mine.calendar.begin[closed]
    begun = (work.worked.any(axis=0) | units.under_way) & left
    earliest, ready, free = _waits(model, work)
    going = units.under_way | (begun & free)
    for rule in model.shaped(ContinuousRule):
        unbroken = begun & (rule.least[closed:] > 0).any(axis=0)
        pressing = unbroken & ~units.under_way & (~free | (earliest > closed) | (ready > now))
        sentence = "Work on {} began out of turn. It goes on, since it is continuous."
        _note(notes, mine, pressing, sentence)
        going, earliest[pressing], ready[pressing] = going | unbroken, 0, 0.0
        # Without any rate the floor follows the unit's size, which has shrunk.
        rates = np.nan_to_num([units.max_rate, units.daily_max, units.min_rate, units.daily_min])
        for unit in np.flatnonzero(unbroken & ~rates.any(axis=0)).tolist():
            yield unit_edit(mine, unit, "min_rate", float(rule.least[closed:, unit].max()))

    is_open, last = closed <= units.latest, len(names) - 1
    is_open &= (earliest <= units.latest) | (units.latest >= last)
    # A lag that outlasts the plan has no period to name, yet periods may be added.
    beyond = (earliest > last) & (earliest > units.earliest)
    after_all = mine.calendar.end[-1] + (earliest - len(names)) * mine.calendar.days[-1] + _MOMENT
    ready = np.where(beyond, np.maximum(ready, after_all), ready)
    for unit in np.flatnonzero(units.filled < 0).tolist():
        values: dict[str, float | str | None] = {
            "wait": float(ready[unit] - now) if left[unit] and ready[unit] > now else None,
            "under_way": "yes" if going[unit] and left[unit] else None,
        }
        if not is_open[unit]:
            values |= {"earliest": None, "latest": None}
        elif earliest[unit] <= closed or beyond[unit]:
            values["earliest"] = None
        elif earliest[unit] > units.earliest[unit]:
            values["earliest"] = names[earliest[unit]]
        yield from (unit_edit(mine, unit, field, value) for field, value in values.items())
        if not is_open[unit]:
            yield from closing(mine, unit)
    _note(notes, mine, ~is_open & left, "No open period is left in which to work {}.")


def _waits(model: Model, work: Work) -> tuple[Ints, Floats, Bools]:
    """Each unit's earliest period and day, by what has already happened; and whether that is all
    that it waits for, and it has given enough to count as started."""
    units = model.mine.units
    earliest, ready, free = units.earliest.copy(), units.wait.copy(), np.ones(len(units), bool)
    for rule in model.shaped(SequenceRule):
        network, released, timeline = rule.network, rule.released(work), rule.timeline(work)
        over, earlier = released < len(work.worked), network.earlier
        since = np.where(network.from_start, timeline.start[earlier], timeline.finish[earlier])
        np.maximum.at(earliest, network.later[over], (released + network.lag)[over])
        np.maximum.at(ready, network.later[over], (since + network.days)[over])
        free = rule.starts(work) < len(work.worked)
        free[network.later[~over]] = False
    return earliest, ready, free
