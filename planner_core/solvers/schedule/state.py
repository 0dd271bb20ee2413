"""What the decoder and the search write to. They allocate nothing themselves."""

from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.schedule.site import Site

#: How a unit is worked, each from 0 to 1: the share of the periods that it sits out, of a period's
#: most that it leaves unused, and of itself that it leaves behind. All 0 is all of it, flat out.
DELAY, EASE, LEAVE = range(3)
#: The throttle that lets a period have its usual ore. At 1 it is wide open.
USUAL = 0.5


class Order(NamedTuple):
    """A plan as the search holds it.

    `units` lists each unit after all that it waits for. The entry equal to the number of units is
    the *cut*: those behind it are not worked. `style` is units × 3, and `throttle` is by period.
    """

    units: Ints
    style: Floats
    throttle: Floats

    def copy(self) -> "Order":
        return Order(self.units.copy(), self.style.copy(), self.throttle.copy())


class Batch(NamedTuple):
    """Several orders to judge, a row each: units as ranked, without regard to their waits; and the
    styles and throttles side by side, unless that has no columns. `standings` takes the answers."""

    ranked: Ints
    styles: Floats
    standings: Floats


class Ledger(NamedTuple):
    """What the units decoded so far have left of each capacity, and added to each flow."""

    left: Floats
    places: Floats
    flows: Floats
    #: For each capacity, and last for the places: the first period in which a unit could start.
    open_from: Ints
    #: How far forced units break their rules.
    broken: Floats


class Desk(NamedTuple):
    """The decoder's results by unit, and its scratch space."""

    ledger: Ledger
    #: By event (see `Waits`): its period and its day. One that never happens is past the plan.
    period: Ints
    day: Floats
    #: By unit: its first period, its gain, and a number that changes when any of its work does.
    first: Ints
    gain: Floats
    trace: Floats
    #: The first period in which other work needs each `ACCESS` unit.
    needed: Ints
    #: The unit in hand: a quantity for each period. And a total for each flow.
    taken: Floats
    totals: Floats
    #: If it has rows, the decoder writes its quantities here.
    plan: Floats


def ledger_for(site: Site) -> Ledger:
    periods, rows = site.capacities.limit.shape
    flows = np.zeros((periods, site.demands.weights.shape[1]))
    open_from = np.zeros(rows + 1, np.int64)
    return Ledger(np.zeros((periods, rows)), np.zeros(periods), flows, open_from, np.zeros(1))


def desk_for(site: Site, *, with_plan: bool = False) -> Desk:
    units, periods = site.cells.shape[:2]
    return Desk(
        ledger=ledger_for(site),
        period=np.zeros(2 * units, np.int64),
        day=np.zeros(2 * units),
        first=np.zeros(units, np.int64),
        gain=np.zeros(units),
        trace=np.zeros(units),
        needed=np.zeros(units, np.int64),
        taken=np.zeros(periods),
        totals=np.zeros(site.demands.weights.shape[1]),
        plan=np.zeros((periods if with_plan else 0, units)),
    )
