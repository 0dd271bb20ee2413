"""Placing fill as early as its stope, its rate and the capacity allow."""

from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats, filled, ratio
from planner_core.model.network import CRUMB, max_rates, pace_of
from planner_core.model.plan import Plan
from planner_core.model.rows import Work
from planner_core.model.schedule import schedule_of

# Earlier fill lets other stopes finish sooner, and so their fill: hence several rounds.
_MOST_ROUNDS, _FRESH_ROUNDS = 30, 3
# Nobody starts a pour for less than this share of a stope's fill.
_SMALLEST_POUR = 1e-3


def with_fill(plan: Plan, held: Bools | None = None) -> Plan:
    """`plan` with each mined-out stope filled as early as can be, and no fill later than it was.

    The fill that is waited for soonest goes first. Units that are `held` keep theirs as it is.
    """
    mine = plan.mine
    fills = np.flatnonzero((mine.units.filled >= 0) & (True if held is None else ~held))
    if not len(fills):
        return plan
    fresh = 0 if plan.quantities[:, fills].any() else _FRESH_ROUNDS
    for turn in range(_MOST_ROUNDS):
        quantities = _placed(plan, fills.tolist(), anew=turn < fresh)
        is_settled = np.allclose(quantities, plan.quantities, rtol=1e-12, atol=1e-9)
        plan = replace(plan, quantities=quantities)
        if is_settled:
            break
    return plan


def _placed(plan: Plan, fills: list[int], *, anew: bool) -> Floats:
    mine, schedule, quantities = plan.mine, schedule_of(plan), plan.quantities.copy()
    work, network, calendar = schedule.work, schedule.network, mine.calendar
    if anew:
        quantities[:, fills] = 0.0
    spare = filled(mine.periods.fill_capacity, np.inf) - quantities @ (mine.units.filled >= 0)
    due = np.full(len(mine.units), np.inf)
    np.minimum.at(due, network.earlier, _starts(work)[network.later] - network.days)
    finish = np.where(work.starts < len(spare), schedule.timeline.finish, 0.0)
    rates, pace = max_rates(mine), pace_of(mine) * (mine.settings.sequence_basis == "time")
    for fill in sorted(fills, key=lambda unit: (due[unit], finish[mine.units.filled[unit]])):
        stope, left = mine.units.filled[fill], mine.units.mineable[fill]
        spare += quantities[:, fill]
        in_time = ratio((calendar.end - finish[stope]).clip(0), pace[:, fill], np.inf)
        most = np.minimum(np.minimum(rates[:, fill], in_time), spare.clip(0))
        most[: work.ends[stope]] = 0.0
        most[(most < _SMALLEST_POUR * left) & (quantities[:, fill] == 0)] = 0.0
        sooner = np.minimum(most.cumsum(), left)
        if (sooner >= quantities[:, fill].cumsum() * (1 - 1e-9)).all():
            pours = np.diff(sooner, prepend=0.0)
            is_full = sooner - pours >= left - CRUMB  # Nobody comes back for a crumb.
            quantities[:, fill] = np.where(is_full & (sooner > pours), 0.0, pours)
        spare -= quantities[:, fill]
    return quantities


def _starts(work: Work) -> Floats:
    """When each unit's first period begins; infinite if it has none."""
    return np.append(work.mine.calendar.begin, np.inf)[work.starts]
