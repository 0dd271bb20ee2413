"""The max rates at which a plan's work fits its periods, alone and in its chains."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.edits import unit_edit
from planner_core.mine.mine import Mine
from planner_core.model.model import Model
from planner_core.model.rows import SequenceRule, Work
from planner_core.solvers.exact.diagnosis.edits import Change, missed, number_change, rate_change
from planner_core.solvers.exact.diagnosis.waits import critical_path

MAX_RATES = ("max_rate", "daily_max")
_MOST_HASTE = 1000.0
_HALVINGS = 24


def rate_changes(model: Model, work: Work) -> tuple[list[Change], bool]:
    """The changes, and whether some of them serve a chain of work rather than one unit."""
    mine = model.mine
    units, days = mine.units, mine.calendar.days[:, None]
    by_period = np.maximum(units.max_rate, work.quantities.max(axis=0))
    by_day = np.maximum(units.daily_max, (work.quantities / days).max(axis=0))
    haste = np.ones(len(units))
    for rule in model.shaped(SequenceRule):
        if mine.settings.sequence_basis == "time":
            haste = _haste(replace(rule, pace=ratio(days, np.fmin(by_period, by_day * days))), work)
    changes = [
        rate_change(mine, unit, "max_rate", by_period[unit] * haste[unit])
        for unit in np.flatnonzero(missed(by_period * haste, units.max_rate, False)).tolist()
    ]
    for unit in np.flatnonzero(missed(by_day * haste, units.daily_max, False)).tolist():
        changes += _daily(mine, unit, by_day[unit] * haste[unit])
    return changes, bool((haste > 1).any())


def _haste(rule: SequenceRule, work: Work) -> Floats:
    """By unit, a factor on its rate: the least one that fits all, for the chains that overrun."""

    def holding_up(haste: Floats | float) -> Iterator[int]:
        faster = replace(rule, pace=rule.pace / haste)
        timeline = faster.timeline(work)
        for late in np.flatnonzero(faster.overruns(work, timeline).any(axis=0)).tolist():
            yield from (unit for unit, _ in critical_path(faster, work, timeline, late))

    fails, works, haste = 1.0, _MOST_HASTE, np.ones(len(rule.wait))
    for _ in range(_HALVINGS):
        middle = (fails * works) ** 0.5
        fails, works = (fails, middle) if next(holding_up(middle), -1) < 0 else (middle, works)
    while slow := [unit for unit in holding_up(haste) if haste[unit] == 1]:
        haste[slow] = works
    return haste


def _daily(mine: Mine, unit: int, needed: float) -> Iterator[Change]:
    """Fill has its rate in its stope's row, and a task may have it as a duration."""
    units, place = mine.units, f"for {mine.units.label(unit)}"
    if (stope := units.filled[unit]) >= 0:
        edit, place = unit_edit(mine, stope, "fill_rate"), f"for {units.label(stope)}"
        yield number_change(edit, "fill rate", place, units.daily_max[unit], needed, "m3/d")
    elif units.kinds[unit] == "task":
        row = mine.table("tasks").set_index("name").to_dict("index")[units.names[unit]]
        rate, duration = (unit_edit(mine, unit, field) for field in ("daily_max", "duration"))
        pace, days = (float(row.get(edit.column, np.nan)) for edit in (rate, duration))
        if pace < needed:
            yield number_change(rate, "maximum rate", place, pace, needed, "a day")
        if days > (shorter := units.mineable[unit] / needed):
            yield number_change(duration, "duration", place, days, shorter, "days")
    else:
        yield rate_change(mine, unit, "daily_max", needed)
