"""Simulated annealing on an order, compiled. It is serial, and runs without the GIL.

The search sweeps the order in blocks. All before a block is decoded once, so that a move only
decodes what follows it.
"""

import math
from typing import NamedTuple

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.solvers.compiling import compiled, merged
from planner_core.solvers.schedule import moves
from planner_core.solvers.schedule.decoder import copy_ledger, decode, open_ledger
from planner_core.solvers.schedule.moves import Stream, draw
from planner_core.solvers.schedule.scoring import gain_of, misses_of
from planner_core.solvers.schedule.site import ACCESS, FORCED, Site
from planner_core.solvers.schedule.state import Desk, Ledger, Order

#: The entries of `Walk.figures`: the cost and the breach of the order and of the best one, the
#: cost of a breach of 1, the share of moves that change a style, and the gain before the block.
COST, BREACH, BEST_COST, BEST_BREACH, PENALTY, STYLING, HEAD_GAIN = range(7)
#: The entries of `Walk.counts`: where the next block starts, the cut, the end of the units that
#: are worked, how many units are `loose`, and the units decoded.
NEXT, CUT, BUSY, LOOSE, WORK = range(5)
_BLOCK, _BLOCKS, _MOVES = 24, 48, 100
# The share of style moves that change a throttle, in the first block.
_THROTTLING = 0.3


class Walk(NamedTuple):
    """One chain of the search."""

    order: Order
    best: Order
    figures: Floats
    counts: Ints
    stream: Stream
    #: The ledger before the block, and the access there that nothing there needs.
    head: Ledger
    loose: Ints
    #: `Desk.trace` and `Desk.first` of the order as it stands.
    trace: Floats
    first: Ints
    #: Scratch space for moves, and the positions that the last one changed as they were.
    marked: Bools
    spare: Ints
    saved: Ints


@merged
def anneal(site: Site, desk: Desk, walk: Walk, work: int, hot: float, cold: float) -> None:
    """Try moves until about `work` units are decoded, cooling from `hot` to `cold`."""
    counts, order = walk.counts, walk.order
    began = counts[WORK]
    while True:
        if counts[NEXT] >= counts[BUSY]:
            counts[NEXT] = 0
        _survey(site, desk, walk)
        if counts[WORK] - began >= work:
            return
        start = min(counts[NEXT], counts[CUT])
        width = max(_BLOCK, counts[BUSY] // _BLOCKS)
        _fix_head(site, desk, walk, start)
        heat = hot * (cold / hot) ** ((counts[WORK] - began) / work)
        _search_block(site, desk, walk, start, min(start + width, len(order.units) - 1), heat)
        counts[NEXT] = start + width


@merged
def _survey(site: Site, desk: Desk, walk: Walk) -> None:
    """Decode the whole order, to know its true figures."""
    units, counts, figures = walk.order.units, walk.counts, walk.figures
    counts[CUT] = 0
    while units[counts[CUT]] != len(units) - 1:
        counts[CUT] += 1
    open_ledger(site.capacities, site.usual_ore, walk.order.throttle, desk.ledger)
    decode(site, walk.order, desk, 0, counts[CUT])
    counts[WORK] += counts[CUT] + _BLOCK
    counts[LOOSE], figures[HEAD_GAIN] = 0, 0.0
    figures[COST], figures[BREACH] = _figures(site, desk, walk, 0, counts[CUT])
    counts[BUSY] = 1
    for position in range(counts[CUT]):
        unit = units[position]
        walk.trace[unit], walk.first[unit] = desk.trace[unit], desk.first[unit]
        if desk.first[unit] < len(site.begin):
            counts[BUSY] = position + 2
    _keep_if_best(figures, walk.order, walk.best)


@compiled
def _keep_if_best(figures: Floats, order: Order, best: Order) -> None:
    if (figures[BREACH], figures[COST]) < (figures[BEST_BREACH], figures[BEST_COST]):
        figures[BEST_COST], figures[BEST_BREACH] = figures[COST], figures[BREACH]
        for position in range(len(order.units)):
            best.units[position] = order.units[position]
        for unit in range(len(order.style)):
            for entry in range(order.style.shape[1]):
                best.style[unit, entry] = order.style[unit, entry]
        for period in range(len(order.throttle)):
            best.throttle[period] = order.throttle[period]


@merged
def _fix_head(site: Site, desk: Desk, walk: Walk, start: int) -> None:
    units = walk.order.units
    open_ledger(site.capacities, site.usual_ore, walk.order.throttle, desk.ledger)
    decode(site, walk.order, desk, 0, start)
    copy_ledger(desk.ledger, walk.head)
    walk.figures[HEAD_GAIN] = gain_of(site, desk, units, 0, start)
    for position in range(start):
        unit = units[position]
        if site.marks[unit] & ACCESS and desk.first[unit] < len(site.begin) == desk.needed[unit]:
            walk.loose[walk.counts[LOOSE]] = unit
            walk.counts[LOOSE] += 1
    walk.counts[WORK] += start


@merged
def _figures(site: Site, desk: Desk, walk: Walk, start: int, stop: int) -> tuple[float, float]:
    """The cost and the breach once the order is decoded from the block's `start` up to `stop`."""
    for at in range(walk.counts[LOOSE]):
        desk.needed[walk.loose[at]] = len(site.begin)
    gain = walk.figures[HEAD_GAIN] + gain_of(site, desk, walk.order.units, start, stop)
    gain += gain_of(site, desk, walk.loose, 0, walk.counts[LOOSE])
    score, breach = misses_of(site, desk)
    return score - gain, breach


@merged
def _search_block(site: Site, desk: Desk, walk: Walk, start: int, stop: int, heat: float) -> None:
    """Try moves that begin from `start` up to `stop`, and take back those that are not accepted."""
    order, counts, stream = walk.order, walk.counts, walk.stream
    units, periods = order.units, len(site.begin)
    for _ in range(_MOVES):
        low = start + int(draw(stream) * (min(stop, counts[CUT] + 1) - start))
        unit, high, cut = units[low], low, counts[CUT]
        entry, period, was = -1, -1, 0.0
        if draw(stream) >= walk.figures[STYLING] or low == cut:
            high = low + moves.distance(stream, len(units) - 1 - low)
            cut = _reorder(site, walk, low, high)
        elif start == 0 and site.usual_ore[0] < math.inf and draw(stream) < _THROTTLING:
            period, low, high = int(draw(stream) * periods), 0, cut
            was = order.throttle[period]
            moves.rethrottle(order.throttle, period, stream)
            open_ledger(site.capacities, site.usual_ore, order.throttle, walk.head)
        else:
            entry = int(draw(stream) * order.style.shape[1])
            was = order.style[unit, entry]
            moves.restyle(order.style[unit], entry, walk.first[unit], periods, stream)
        counts[WORK] += _BLOCK // 3 + (high - low) // 8
        if cut >= 0 and _accepts(site, desk, walk, (start, low, high, cut), heat):
            continue
        if entry >= 0:
            order.style[unit, entry] = was
        elif period >= 0:
            order.throttle[period] = was
            open_ledger(site.capacities, site.usual_ore, order.throttle, walk.head)
        else:
            for position in range(low, high + 1):
                units[position] = walk.saved[position]


@merged
def _accepts(
    site: Site, desk: Desk, walk: Walk, at: tuple[int, int, int, int], heat: float
) -> bool:
    """Metropolis's rule. `at` is the block's start, the ends of what moved, and the new cut."""
    (start, low, high, cut), counts, figures = at, walk.counts, walk.figures
    moved = min(high + 1, cut)
    copy_ledger(walk.head, desk.ledger)
    decode(site, walk.order, desk, start, moved)
    counts[WORK] += moved - start
    if high < min(cut, counts[CUT]) and _same(desk, walk, low, high):
        return True
    decode(site, walk.order, desk, moved, cut)
    counts[WORK] += cut - moved
    cost, breach = _figures(site, desk, walk, start, cut)
    change = cost - figures[COST] + figures[PENALTY] * (breach - figures[BREACH])
    if change > -heat * math.log(1 - draw(walk.stream)):
        return False
    figures[COST], figures[BREACH], counts[CUT] = cost, breach, cut
    for position in range(low, cut):
        unit = walk.order.units[position]
        walk.trace[unit], walk.first[unit] = desk.trace[unit], desk.first[unit]
    _keep_if_best(walk.figures, walk.order, walk.best)
    return True


@merged
def _reorder(site: Site, walk: Walk, low: int, high: int) -> int:
    """Move a unit between two positions. Gives the cut; or −1 if a forced unit is behind it."""
    units, cut = walk.order.units, walk.counts[CUT]
    for position in range(low, high + 1):
        walk.saved[position] = units[position]
    moves.reorder(site.waits, units, low, high, walk.marked, walk.spare, walk.stream)
    if high < cut:
        return int(cut)
    position = high
    while units[position] != len(units) - 1:
        if site.marks[units[position]] & FORCED:
            return -1
        position -= 1
    return position


@merged
def _same(desk: Desk, walk: Walk, low: int, high: int) -> bool:
    """Whether the units that moved are worked just as they were, and so all that follow too."""
    for position in range(low, high + 1):
        unit = walk.order.units[position]
        if desk.trace[unit] != walk.trace[unit]:
            return False
    return True
