"""Pins: a planner's word on when a unit is worked. A run keeps them as locks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.model.network import crumbs
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING

START, WHOLE, NOT_BEFORE, OUT = "start in", "all in", "not before", "leave out"
HOWS = (START, WHOLE, NOT_BEFORE, OUT)


@dataclass(frozen=True)
class Pin:
    """`how` is one of `HOWS`. It names its unit and period, so that it outlasts edits."""

    kind: str
    name: str
    how: str
    period: str = ""

    @property
    def words(self) -> str:
        return f"{self.how} {self.period}".strip()

    def at(self, mine: Mine) -> int:
        """The first period in which the unit may be worked; their number if it is left out."""
        return len(mine.periods) if self.how == OUT else mine.periods.names.index(self.period)

    def is_kept(self, plan: Plan) -> bool:
        """Whether the open periods of a plan, whose mine has this pin's unit and period, obey."""
        unit, at = plan.mine.units.positions[self.kind, self.name], self.at(plan.mine)
        taken = plan.quantities[:, unit]
        if (taken[plan.closed : at] > NOTHING).any():
            return False
        if self.how == WHOLE:
            return bool(
                taken[: at + 1].sum() >= (plan.mine.units.mineable - crumbs(plan.mine))[unit]
            )
        return self.how != START or bool(taken[at] > NOTHING)


def placed(pins: Iterable[Pin], mine: Mine) -> dict[int, Pin]:
    """By unit, the pins whose unit and period `mine` has, unless that unit has begun."""
    units = mine.units
    found = {units.positions.get((pin.kind, pin.name)): pin for pin in pins}
    return {
        unit: pin
        for unit, pin in found.items()
        if unit is not None
        and (pin.how == OUT or pin.period in mine.periods.names)
        and units.mineable[unit] > NOTHING
        and not units.under_way[unit]
    }


def strays(pins: Iterable[Pin], mine: Mine) -> list[Pin]:
    """The pins that name a unit which `mine` lacks, or a period that it lacks."""
    return [
        pin
        for pin in pins
        if (pin.kind, pin.name) not in mine.units.positions
        or (pin.how != OUT and pin.period not in mine.periods.names)
    ]


def pins_in(plan: Plan, locks: Floats | None) -> Mapping[int, Pin]:
    """The pins that a run's locks amount to, after any periods that are locked as a whole."""
    if locks is None:
        return {}
    mine, stated = plan.mine, plan.mine.units.filled < 0
    locks, first = locks[:, : len(mine.units)], first_free(plan, locks)
    pins = {}
    for unit in np.flatnonzero(stated & ~np.isnan(locks[first : first + 1]).all(axis=0)).tolist():
        key = mine.units.kinds[unit], mine.units.names[unit]
        at = first + int(np.cumprod(locks[first:, unit] == 0).sum())
        if (plan.quantities[:first, unit] > NOTHING).any():
            continue
        if at == len(locks):
            pins[unit] = Pin(*key, OUT)
        elif np.isnan(locks[at, unit]):
            pins[unit] = Pin(*key, NOT_BEFORE, mine.periods.names[at])
        else:
            whole = locks[at, unit] >= (mine.units.mineable - crumbs(mine))[unit]
            pins[unit] = Pin(*key, WHOLE if whole else START, mine.periods.names[at])
    return pins


def first_free(plan: Plan, locks: Floats) -> int:
    """The first open period in which some unit, other than fill, has no lock."""
    free = np.isnan(locks[plan.closed :, : len(plan.mine.units)][:, plan.mine.units.filled < 0])
    return plan.closed + int(np.cumprod(~free.any(axis=1)).sum())
