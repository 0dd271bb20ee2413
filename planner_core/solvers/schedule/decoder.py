"""The decoder: units are taken in order, and each gets as much as it can, as early as it can.

Whatever the order, the plan keeps every capacity and on/off rule, unless locks forbid that.
"""

import math

from planner_core.mine.arrays import Floats
from planner_core.solvers.compiling import compiled, inlined, merged
from planner_core.solvers.schedule.site import (
    COUNTED,
    FLOOR,
    FORCED,
    GAIN,
    LEAST,
    LOCK,
    LOCKED,
    MOST,
    PACE,
    REMNANT,
    SIZE,
    TOKEN,
    UNBROKEN,
    UNDER_WAY,
    WAIT,
    Capacities,
    Site,
)
from planner_core.solvers.schedule.state import DELAY, EASE, LEAVE, Desk, Ledger, Order

# Sums of quantities and of days are this far out, as a share, from rounding.
_ROUNDING = 1e-9
# Less than this share of a min rate is not worth making room for.
_WASTED = 0.05


@compiled
def open_ledger(
    capacities: Capacities, usual_ore: Floats, throttles: Floats, ledger: Ledger
) -> None:
    """Nothing is worked yet. A throttle below 1 lowers its period's capacity for ore."""
    limit = capacities.limit
    for period in range(len(limit)):
        for row in range(limit.shape[1]):
            ledger.left[period, row] = limit[period, row]
        for flow in range(ledger.flows.shape[1]):
            ledger.flows[period, flow] = 0.0
        ledger.places[period] = capacities.places[period]
        throttle = throttles[period]
        if throttle < 1 and usual_ore[period] < math.inf:
            ore = usual_ore[period] * throttle / (1 - throttle)
            ledger.left[period, 0] = min(limit[period, 0], ore - capacities.locked_ore[period])
    for row in range(len(ledger.open_from)):
        ledger.open_from[row] = 0
    ledger.broken[0] = 0.0


@compiled
def copy_ledger(source: Ledger, target: Ledger) -> None:
    for period in range(len(source.left)):
        for row in range(source.left.shape[1]):
            target.left[period, row] = source.left[period, row]
        for flow in range(source.flows.shape[1]):
            target.flows[period, flow] = source.flows[period, flow]
        target.places[period] = source.places[period]
    for row in range(len(source.open_from)):
        target.open_from[row] = source.open_from[row]
    target.broken[0] = source.broken[0]


@compiled
def decode(site: Site, order: Order, desk: Desk, start: int, stop: int) -> None:
    """Add the units from position `start` up to `stop`, which is not behind the cut."""
    waits, periods = site.waits, len(site.begin)
    for position in range(start, stop):
        unit = order.units[position]
        opens, ready = site.opens[unit], site.units[unit, WAIT]
        for wait in range(waits.first[unit], waits.first[unit + 1]):
            opens = max(opens, desk.period[waits.event[wait]] + waits.lag[wait])
            ready = max(ready, desk.day[waits.event[wait]] + waits.days[wait])
        desk.first[unit] = desk.needed[unit] = periods
        desk.period[2 * unit] = desk.period[2 * unit + 1] = periods
        desk.gain[unit] = desk.trace[unit] = 0.0
        if site.marks[unit] & FORCED:
            _book(site, desk, unit, ready, 0, _force(site, order, desk, unit, opens, ready))
        elif opens < periods:
            first, stop_period = _fit(site, order, desk, unit, opens, ready)
            _book(site, desk, unit, ready, first, stop_period)


@merged
def _fit(
    site: Site, order: Order, desk: Desk, unit: int, opens: int, ready: float
) -> tuple[int, int]:
    """Put the unit's quantities in `desk.taken`, for the range of periods that is returned."""
    capacities, periods, marks = site.capacities, len(site.begin), site.marks[unit]
    first = max(opens, int(order.style[unit, DELAY] * periods))
    for entry in range(capacities.first[unit], capacities.first[unit + 1]):
        first = max(first, desk.ledger.open_from[capacities.row[entry]])
    if marks & COUNTED:
        first = max(first, desk.ledger.open_from[-1])
    size = site.units[unit, SIZE]
    behind = 0.0 if marks & UNBROKEN else size * order.style[unit, LEAVE]
    left, period = size, first
    while period < periods and left > behind * (1 + _ROUNDING):
        floor = site.cells[unit, period, FLOOR] if left < size else 0.0
        least = max(site.cells[unit, period, LEAST], floor)
        taken = min(left - behind, _wanted(site, order, unit, period, least))
        taken = _room(site, desk, unit, period, ready, taken, size - left)
        taken = _rounded(taken, left, least, site.units[unit, REMNANT])
        if order.style[unit, DELAY] == 0:  # So any delay, even one that is over, takes it all.
            taken = _leaving_room(site, desk, unit, period, taken, least)
        if taken == 0 and floor > 0:  # The work would be left half done, so it starts later.
            left, first = size, period
            continue
        if taken == 0 and left == size:
            first = period + 1
        desk.taken[period], left, period = taken, left - taken, period + 1
    return first, period


@merged
def _wanted(site: Site, order: Order, unit: int, period: int, least: float) -> float:
    most = site.cells[unit, period, MOST]
    return min(most, max(least, most * (1 - order.style[unit, EASE])))


@merged
def _room(
    site: Site, desk: Desk, unit: int, period: int, ready: float, wanted: float, so_far: float
) -> float:
    """As much of `wanted` as the period has time and capacity for."""
    capacities, ledger, pace = site.capacities, desk.ledger, site.cells[unit, period, PACE]
    spare, lock = site.end[period] - ready, site.cells[unit, period, LOCK]
    if spare < -_ROUNDING:
        return 0.0
    if site.marks[unit] & COUNTED and ledger.places[period] < 1 and lock == 0:
        return 0.0
    if wanted * pace > spare + _ROUNDING:
        wanted = spare / pace
    for entry in range(capacities.first[unit], capacities.first[unit + 1]):
        row, use = capacities.row[entry], capacities.use[entry]
        left = ledger.left[period, row]
        if capacities.running[row]:
            for later in range(period + 1, len(site.end)):
                left = min(left, ledger.left[later, row])
            left -= so_far * use
        if use > 0 and (wanted - lock) * use > left:
            wanted = lock + max(left, 0.0) / use
    return wanted


@merged
def _leaving_room(
    site: Site, desk: Desk, unit: int, period: int, taken: float, least: float
) -> float:
    """A little less than `taken`, where the rest of a capacity would be below others' min rates."""
    capacities = site.capacities
    for entry in range(capacities.first[unit], capacities.first[unit + 1]):
        row, use = capacities.row[entry], capacities.use[entry]
        rest, room = desk.ledger.left[period, row] - taken * use, capacities.room[row]
        if _WASTED * room < rest < room * (1 - _ROUNDING) and use > 0:
            less = taken - max((room - rest) / use, site.units[unit, REMNANT])
            return less if less >= least else taken
    return taken


@inlined
def _rounded(taken: float, left: float, least: float, remnant: float) -> float:
    """All that is `left`; or at least `least`, leaving no sliver behind; or nothing."""
    if left - taken <= _ROUNDING * taken:
        return left
    if taken < least * (1 - _ROUNDING):
        return 0.0
    return left - remnant if least <= left - remnant < taken else taken


@merged
def _force(site: Site, order: Order, desk: Desk, unit: int, opens: int, ready: float) -> int:
    """`_fit` for a unit whose locks stand whatever they break. It covers every period."""
    periods, size, cells = len(site.begin), site.units[unit, SIZE], site.cells[unit]
    left, owed, broken = size, site.units[unit, LOCKED], 0.0
    first = max(opens, int(order.style[unit, DELAY] * periods))
    behind = 0.0 if site.marks[unit] & UNBROKEN else (size - owed) * order.style[unit, LEAVE]
    for period in range(periods):
        begun, lock = left < size or site.marks[unit] & UNDER_WAY, cells[period, LOCK]
        floor = min(cells[period, FLOOR], left) if begun else 0.0
        least, owed, taken = max(cells[period, LEAST], floor), owed - lock, 0.0
        if period >= opens and (period >= first or begun or lock > 0):
            taken = min(left - owed - behind, _wanted(site, order, unit, period, least))
            taken = _room(site, desk, unit, period, ready, max(taken, lock), size - left)
        if taken < lock * (1 - 1e-7):
            late = max(opens - period, 0) + min(
                max(ready - site.end[period], 0.0) / site.end[-1], 1
            )
            broken += 1 - taken / lock + late
        if lock < cells[period, MOST]:
            taken = _rounded(taken, left, least, 0.0)
        taken = max(taken, lock)
        if abs(left - taken) > 1e-7 * size and (taken > 0 or floor > 0):
            broken += max(least - taken * (1 + 1e-7), 0.0) / max(least, _ROUNDING)
        desk.taken[period], left = taken, left - taken
    desk.ledger.broken[0] += broken + max(-left / max(size, _ROUNDING) - 1e-7, 0.0)
    return periods


@merged
def _book(site: Site, desk: Desk, unit: int, ready: float, first: int, stop: int) -> None:
    """Enter `desk.taken` in the ledger, and note when the unit starts and finishes."""
    capacities, ledger, periods = site.capacities, desk.ledger, len(site.begin)
    size, total = site.units[unit, SIZE], 0.0
    for period in range(first, stop):
        taken = desk.taken[period]
        if taken <= 0:
            continue
        begins, lock = max(ready, site.begin[period]), site.cells[unit, period, LOCK]
        total += taken
        desk.first[unit] = min(desk.first[unit], period)
        desk.gain[unit] += taken * site.cells[unit, period, GAIN]
        desk.trace[unit] += taken * (period + 1) * (period + math.pi) + begins
        if total >= site.units[unit, TOKEN] and desk.period[2 * unit + 1] == periods:
            desk.period[2 * unit + 1], desk.day[2 * unit + 1] = period, begins
        if total >= size * (1 - 1e-7) and desk.period[2 * unit] == periods:
            desk.period[2 * unit] = period
            desk.day[2 * unit] = begins + taken * site.cells[unit, period, PACE]
        if len(desk.plan):
            desk.plan[period, unit] = taken
        for flow in range(ledger.flows.shape[1]):
            ledger.flows[period, flow] += taken * site.demands.weights[unit, flow]
        for entry in range(capacities.first[unit], capacities.first[unit + 1]):
            row, used = capacities.row[entry], (taken - lock) * capacities.use[entry]
            for own in range(period, periods if capacities.running[row] else period + 1):
                ledger.left[own, row] -= used
            own = ledger.open_from[row]
            while own < periods and ledger.left[own, row] < capacities.full_below[row]:
                own += 1
            ledger.open_from[row] = own
        if site.marks[unit] & COUNTED and lock == 0:
            ledger.places[period] -= 1
            while ledger.open_from[-1] < periods and ledger.places[ledger.open_from[-1]] < 1:
                ledger.open_from[-1] += 1
