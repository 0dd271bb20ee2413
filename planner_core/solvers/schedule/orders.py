"""Orders to start from: by priorities, by what pays soonest, or after a given plan."""

import heapq

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.solvers.schedule import kernels
from planner_core.solvers.schedule.site import FORCED, GAIN, LOCK, MOST, SIZE, UNDER_WAY, Site
from planner_core.solvers.schedule.state import DELAY, EASE, LEAVE, USUAL, Batch, Order

#: A unit whose priority is above this is not worked, unless one that is worked waits for it.
CUT_PRIORITY = 0.9


def order_of(site: Site, priorities: Floats, styles: Floats | None = None) -> Order:
    """The units by rising priority, from 0 to 1, each after all that it waits for."""
    count = len(site.marks)
    units, stack = np.empty(count + 1, np.int64), np.empty((2, count + 1), np.int64)
    placed = np.zeros(count + 1, bool)
    kernels.line_up(site.waits, _ranks(site, priorities[None])[0], units, placed, *stack)
    if styles is not None and len(styles):
        return Order(
            units, styles[: 3 * count].reshape(count, 3).copy(), styles[3 * count :].copy()
        )
    return Order(
        units, np.zeros((count, 3)), np.full(len(site.begin), USUAL if site.is_scored else 1.0)
    )


def styles_of(order: Order) -> Floats:
    """The styles and throttles in one row, as `order_of` and `batch_of` take them."""
    return np.append(order.style, order.throttle)


def batch_of(site: Site, priorities: Floats, styles: Floats) -> Batch:
    """Rows of priorities, with rows of styles; if those are empty, the chain's own styles stay."""
    standings = np.zeros((len(priorities), 2))
    return Batch(_ranks(site, priorities), np.ascontiguousarray(styles), standings)


def _ranks(site: Site, priorities: Floats) -> Ints:
    """For each row, the units and the cut by rising priority. No forced unit is left out."""
    keys = np.where(site.marks & FORCED, np.minimum(priorities, 0.999 * CUT_PRIORITY), priorities)
    return np.argsort(np.column_stack([keys, np.full(len(keys), CUT_PRIORITY)]), axis=1)


def priorities_of(order: Order) -> Floats:
    """Priorities that give the units of `order` back."""
    position = np.argsort(order.units)
    before, cut = position[:-1] < position[-1], position[-1]
    behind = CUT_PRIORITY + (1 - CUT_PRIORITY) * (position[:-1] - cut) / len(position)
    return np.where(before, CUT_PRIORITY * (position[:-1] + 0.5) / max(cut, 1), behind)


def ranked(keys: tuple[Floats, ...], worked: Bools) -> Floats:
    """Priorities that follow the first of `keys`, and in a tie the next. The rest are left out."""
    rank = np.empty(len(worked))
    rank[np.lexsort(keys[::-1])] = (np.arange(len(worked)) + 0.5) / len(worked)
    return np.where(worked, CUT_PRIORITY * rank, CUT_PRIORITY + (1 - CUT_PRIORITY) * rank)


def greedy_priorities(site: Site, rng: np.random.Generator | None = None) -> Floats:
    """What earns most for the capacity that it takes comes first, with all that it waits for.

    With `rng`, the capacities' weights and the units' gains are shaken.
    """
    size, capacities = site.units[:, SIZE], site.capacities
    worth = size * site.cells[:, :, GAIN].mean(axis=1)
    owner = np.repeat(np.arange(len(size)), np.diff(capacities.first))
    if site.is_scored:  # For a score, any ore is as good as another.
        worth = size * site.demands.weights[:, 0] if site.demands.weights.size else worth
    price = ratio(np.ones(1), np.abs(capacities.limit).mean(axis=0))
    if rng is not None:
        price *= rng.lognormal(0, 1, len(price))
        worth *= rng.lognormal(0, 0.1, len(worth))
    load = size * np.bincount(owner, capacities.use.clip(0) * price[capacities.row], len(size))
    sequence, pays = by_return(site, worth, load + 1e-6 * (load.mean() or 1.0))
    locked = site.cells[:, :, LOCK] > 0
    first_lock = np.where(locked.any(axis=1), locked.argmax(axis=1), np.inf)
    gives = np.bincount(owner, capacities.use < 0, len(size)) > 0
    demanded = site.demands.weights.any(axis=1)
    return ranked((first_lock, np.where(gives, 0.0, 1.0), sequence), pays | gives | demanded)


def by_return(site: Site, worth: Floats, load: Floats) -> tuple[Floats, Bools]:
    """Each unit's place in Horn's order, which is the best one for a tree and one capacity; and
    whether its group earns anything.

    The group with the best return comes next if it is ready. If not, it joins the group that it
    waits for; of several, the one with the worst return.
    """
    count, first, earlier = len(worth), site.waits.first.tolist(), (site.waits.event >> 1).tolist()
    worths, loads, leader = worth.tolist(), load.tolist(), list(range(count))
    members = [[unit] for unit in range(count)]
    awaited = [earlier[first[unit] : first[unit + 1]] for unit in range(count)]
    place, pays, placed = [-1] * count, np.zeros(count, bool), 0
    heap = [(-worths[unit] / loads[unit], unit) for unit in range(count)]
    heapq.heapify(heap)

    def group_of(unit: int) -> int:
        while leader[unit] != unit:
            leader[unit] = leader[leader[unit]]
            unit = leader[unit]
        return unit

    while heap:
        key, group = heapq.heappop(heap)
        if leader[group] != group or place[group] >= 0 or key != -worths[group] / loads[group]:
            continue
        waiting = {other for other in map(group_of, awaited[group]) if place[other] < 0} - {group}
        if not waiting:
            for unit in members[group]:
                place[unit], placed = placed, placed + 1
            pays[members[group]] = key < 0
            continue
        host = min(waiting, key=lambda other: (worths[other] / loads[other], other))
        leader[group] = host
        worths[host] += worths[group]
        loads[host] += loads[group]
        members[host] += members[group]
        awaited[host] += waiting
        heapq.heappush(heap, (-worths[host] / loads[host], host))
    return np.array(place, dtype=float), pays


def orders_from(site: Site, progress: Floats, rest: Floats, shares: Floats) -> list[Order]:
    """For each of `shares`, the units in the order in which `progress` reaches that share of them.

    `progress` is how much of each unit is done by each period's end, and may be an LP's. Ties, and
    the units that it leaves out, follow the priorities in `rest`.
    """
    worked, each = progress[-1] > 0.01, np.arange(len(rest))
    steps = np.vstack([0 * progress[:1], progress, progress[-1:] + 1])
    orders = []
    for at, share in enumerate(shares.tolist()):
        goal = share * np.where(worked & (at % 4 > 1), progress[-1], 1.0)
        period = (progress < goal).sum(axis=0)
        before, after = steps[period, each], steps[period + 1, each]
        within = (goal - before) / (after - before) if at % 2 else 0.0
        keys = _urgency(site), np.round(period + within, 6), rest
        orders.append(order_of(site, ranked(keys, worked)))
    return orders


def _urgency(site: Site) -> Floats:
    """Work under way comes first, or others would take the capacity that it must have."""
    return np.where(site.marks & UNDER_WAY, 0.0, 1.0)


def order_like(
    site: Site, quantities: Floats, starts: Floats, rest: Floats, *, styled: bool
) -> Order:
    """An order that decodes to about `quantities`, whose units start on the days in `starts`.

    Other units follow the priorities in `rest`. If `styled`, units also keep their first period,
    their pace and what they leave behind.
    """
    taken, periods = quantities.sum(axis=0), len(quantities)
    middle = ratio(np.arange(periods) @ quantities, taken, periods)
    first = np.where(taken > 0, (quantities > 0).argmax(axis=0), periods)
    order = order_of(site, ranked((first * 1.0, middle, starts, rest), taken > 0))
    if styled:
        size, most = site.units[:, SIZE], site.cells[:, :, MOST].T
        order.style[:, DELAY] = np.where(taken > 0, (first + 0.5) / periods, 0.0)
        fastest = ratio(quantities, most).max(axis=0)
        order.style[:, EASE] = np.where((quantities > 0).sum(axis=0) > 1, 1 - fastest, 0).clip(0)
        behind = (taken > 0) & (taken < size * (1 - 1e-6)) & (quantities[-1] == 0)
        order.style[:, LEAVE] = np.where(behind, 1 - ratio(taken, size), 0.0)
        order.throttle[:] = 1.0
    return order
