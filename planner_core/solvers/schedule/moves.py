"""Small changes to an order. Each leaves every unit after all that it waits for."""

import math

import numpy as np
from numpy.typing import NDArray

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.solvers.compiling import compiled, inlined
from planner_core.solvers.schedule.site import Waits
from planner_core.solvers.schedule.state import DELAY, USUAL, Order

Stream = NDArray[np.uint64]
# The share of moves that take more than one unit.
_GROUPS = 0.4


@compiled
def draw(stream: Stream) -> float:
    """A uniform number in [0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inlined
def distance(stream: Stream, most: int) -> int:
    """From 1 to `most`, on a log scale."""
    return min(most, int(math.exp(draw(stream) * math.log(most + 1))))


@compiled
def line_up(
    waits: Waits, ranked: Ints, units: Ints, placed: Bools, stack: Ints, next_wait: Ints
) -> None:
    """Fill `units` with the `ranked` ones, each after those that it waits for.

    `placed` must be all False, and is left so.
    """
    count, cut = 0, len(units) - 1
    for wanted in ranked:
        depth = 0 if placed[wanted] else 1
        stack[0], next_wait[0], placed[wanted] = wanted, waits.first[wanted], True
        while depth:
            unit, wait = stack[depth - 1], next_wait[depth - 1]
            if unit == cut or wait == waits.first[unit + 1]:
                units[count], count, depth = unit, count + 1, depth - 1
                continue
            next_wait[depth - 1] += 1
            earlier = waits.event[wait] >> 1
            if not placed[earlier]:
                stack[depth], next_wait[depth] = earlier, waits.first[earlier]
                placed[earlier], depth = True, depth + 1
    for unit in range(len(placed)):
        placed[unit] = False


@compiled
def set_styles(order: Order, styles: Floats) -> None:
    """Take the styles, and then the throttles, from one row."""
    for at in range(len(styles)):
        if at < order.style.size:
            order.style[at // 3, at % 3] = styles[at]
        else:
            order.throttle[at - order.style.size] = styles[at]


@compiled
def mark_run(units: Ints, low: int, high: int, marked: Bools) -> None:
    """Mark the units from `low` to `high`."""
    for position in range(low, high + 1):
        marked[units[position]] = True


@compiled
def mark_followers(waits: Waits, units: Ints, low: int, high: int, marked: Bools) -> None:
    """Mark the units from `low` to `high` that wait for a marked one."""
    for position in range(low, high + 1):
        unit = units[position]
        if unit != len(units) - 1:
            for wait in range(waits.first[unit], waits.first[unit + 1]):
                marked[unit] |= marked[waits.event[wait] >> 1]


@compiled
def advance(waits: Waits, units: Ints, low: int, high: int, marked: Bools, spare: Ints) -> None:
    """Bring the marked units forward to `low`, with all between that they wait for. Clear marks."""
    cut, count, write = len(units) - 1, 0, high
    for position in range(high, low - 1, -1):
        unit = units[position]
        if not marked[unit]:
            units[write], write = unit, write - 1
            continue
        spare[count], count = unit, count + 1
        if unit != cut:
            for wait in range(waits.first[unit], waits.first[unit + 1]):
                marked[waits.event[wait] >> 1] = True
    for at in range(count):
        unit = units[write - at] = spare[at]
        marked[unit] = False
        if unit != cut:
            for wait in range(waits.first[unit], waits.first[unit + 1]):
                marked[waits.event[wait] >> 1] = False


@compiled
def postpone(units: Ints, low: int, high: int, marked: Bools, spare: Ints) -> None:
    """Put the marked units, which include their followers, back to `high`. Clear the marks."""
    count, write = 0, low
    for position in range(low, high + 1):
        unit = units[position]
        if marked[unit]:
            spare[count], count, marked[unit] = unit, count + 1, False
        else:
            units[write], write = unit, write + 1
    for at in range(count):
        units[write + at] = spare[at]


@compiled
def reorder(
    waits: Waits, units: Ints, low: int, high: int, marked: Bools, spare: Ints, stream: Stream
) -> None:
    """Move a unit, a run of units, or a unit with its followers, from one end to the other."""
    luck, length = draw(stream), distance(stream, high - low) - 1
    length = max(length, 0) if luck < _GROUPS else 0
    if draw(stream) < 0.5:
        mark_run(units, low, low + length, marked)
        mark_followers(waits, units, low, high, marked)
        postpone(units, low, high, marked, spare)
    elif luck < _GROUPS / 2:
        marked[units[high - length]] = True
        mark_followers(waits, units, high - length, high, marked)
        advance(waits, units, low, high, marked, spare)
    else:
        mark_run(units, high - length, high, marked)
        advance(waits, units, low, high, marked, spare)


@inlined
def restyle(style: Floats, entry: int, first: int, periods: int, stream: Stream) -> None:
    """Change how one unit is worked: back to flat out, at random, or by a small step."""
    luck = draw(stream)
    if luck < 0.25 and style[entry] > 0:
        style[entry] = 0.0
    elif entry == DELAY and luck < 0.8:
        style[entry] = (min(max(first + (1 if luck < 0.6 else -1), 0), periods - 1) + 0.5) / periods
    elif luck < 0.6 or style[entry] == 0:
        style[entry] = draw(stream)
    else:
        style[entry] = min(max(style[entry] + _step(stream), 0.0), 1.0)


@inlined
def rethrottle(throttle: Floats, period: int, stream: Stream) -> None:
    """Open a period's throttle wide, set it to the usual ore, or nudge it."""
    luck = draw(stream)
    if luck < 0.15:
        throttle[period] = 1.0
    else:
        start = USUAL if luck < 0.3 or throttle[period] == 1 else throttle[period]
        throttle[period] = min(max(start + (_step(stream) if luck > 0.25 else 0.0), 0.0), 1.0)


@inlined
def _step(stream: Stream) -> float:
    return (draw(stream) - 0.5) * math.exp(-4 * draw(stream))
