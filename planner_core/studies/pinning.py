"""Planning around pins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner_core.mine.arrays import Bools, Floats
from planner_core.mine.mine import Mine
from planner_core.model.locks import lockable
from planner_core.model.model import model_of
from planner_core.model.network import crumbs
from planner_core.model.pins import NOT_BEFORE, START, WHOLE, Pin, placed
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING, Rule
from planner_core.model.rules import locked_quantities
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.solvers.schedule.reach import least_rates, reach_of
from planner_core.solvers.solve import solve_model

#: A pinned start takes at least this share of what the unit could give in that period.
REAL_START = 0.25


@lru_cache(maxsize=4)
def _limits(mine: Mine) -> tuple[Floats, Floats]:
    """The least that counts as a start, and the most that could be taken, as periods × units."""
    model = model_of(mine)
    most = reach_of(model).most
    rate = np.minimum(least_rates(model), mine.units.mineable)
    fair = REAL_START * np.where(most > NOTHING, most, mine.units.mineable)
    return np.maximum(rate, fair), most


def possible_periods(mine: Mine, unit: int, how: str) -> list[str]:
    """The periods that links, windows, rates and capacities leave for a pin, at the very best.

    No plan could keep a pin to any other.
    """
    least, most = (own[:, unit] for own in _limits(mine))
    needed = least if how == START else mine.units.mineable[unit]
    fits = most >= np.maximum(needed - crumbs(mine)[unit], NOTHING)
    return [
        name
        for at, name in enumerate(mine.periods.names)
        if (at > 0 if how == NOT_BEFORE else fits[at])
    ]


@dataclass(frozen=True, eq=False)
class Pinned:
    """Pins and locks as `rules` on the units. Where `starts`, a lock is only the least to take."""

    locks: Floats
    starts: Bools
    rules: tuple[Rule, ...]

    @staticmethod
    def of(mine: Mine, pins: Sequence[Pin], locks: Floats | None = None) -> "Pinned":
        locks = np.full(mine.shape, np.nan) if locks is None else locks.copy()
        units, starts = len(mine.units), np.zeros(locks.shape, dtype=bool)
        for unit, pin in placed(pins, mine).items():
            at = pin.at(mine)
            locks[:at, unit] = 0.0
            if pin.how == WHOLE:
                locks[at, unit] = mine.units.mineable[unit]
                locks[at + 1 :, unit] *= 0.0  # Nothing is left for a later lock.
            elif pin.how == START and not locks[at, unit] > NOTHING:
                locks[at, unit], starts[at, unit] = _limits(mine)[0][at, unit], True
        at_least, _ = locked_quantities(locks[:, :units])
        _, at_most = locked_quantities(np.where(starts, np.nan, locks)[:, :units])
        return Pinned(locks, starts, (at_least, at_most))

    def settled(self, result: Result) -> Result:
        """`result` with its locks, which hold what the search chose for each pinned start."""
        own, starts, units = self.locks.copy(), self.starts, len(result.plan.mine.units)
        own[starts] = np.fmax(own[starts], result.plan.quantities[starts[:, :units]])
        return replace(result, locks=own, exact=result.exact and self.settled(result.exact))


def solve_pinned(
    mine: Mine,
    options: Options,
    pins: Sequence[Pin],
    monitor: Monitor,
    *,
    locks: Floats | None = None,
    start: Plan | None = None,
) -> Result:
    """The best plan that keeps `pins` and `locks`. Where they disagree, a pin wins."""
    pinned = Pinned.of(mine, pins, locks)
    on_piles = np.where(np.arange(pinned.locks.shape[1]) < len(mine.units), np.nan, pinned.locks)
    model = model_of(mine, on_piles).with_rules(*pinned.rules)
    return pinned.settled(solve_model(model, options, monitor, start))


def kept_until(plan: Plan, period: int) -> Floats | None:
    """Locks that keep the periods before `period` as `plan` has them, stockpiles included."""
    if period <= plan.closed:
        return None
    moved = lockable(plan)
    return np.where(np.arange(len(moved))[:, None] < period, moved, np.nan)


def _unmet(plan: Plan, pins: Sequence[Pin]) -> list[tuple[int, int]]:
    """For each pin that a plan goes against: the period in which its unit starts, and its own."""
    found = []
    for unit, pin in placed(pins, plan.mine).items():
        if not pin.is_kept(plan):
            idle = np.cumprod(plan.quantities[plan.closed :, unit] <= NOTHING)
            found.append((plan.closed + int(idle.sum()), pin.at(plan.mine)))
    return found


def first_affected(plan: Plan, pins: Sequence[Pin]) -> int:
    """Where a re-plan should start: at the first unit that the pins put off.

    To bring a unit forward, what it waits for may have to move too, so that frees every period.
    """
    firsts = (now if now < wanted else plan.closed for now, wanted in _unmet(plan, pins))
    return min(firsts, default=plan.closed)


def last_to_keep(plan: Plan, pins: Sequence[Pin]) -> int:
    """The last period from which a re-plan could start. Any later would keep what a pin forbids."""
    return min([len(plan.quantities) - 1, *(min(pair) for pair in _unmet(plan, pins))])
