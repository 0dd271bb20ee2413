"""The first half of the repair: which units a period works, and within what range."""

from planner_core.solvers.swarm.compiling import compiled
from planner_core.solvers.swarm.lanes import Lanes, load, some, spread, store, where
from planner_core.solvers.swarm.problem import Cells, Switches
from planner_core.solvers.swarm.workspace import Workspace

# Claims to be active are below this, but for quantities that are forced.
_FORCED = 4.0
_HALVINGS = 12
_TINY = 1e-30


@compiled
def share_reserves(cells: Cells, work: Workspace, period: int) -> None:
    """Scale down a unit that the periods together overdraw, so that none has first pick."""
    periods, units = cells.lower.shape
    plan = work.plan[period]
    for unit in range(units):
        left = load(work.left, unit)
        if period == 0:
            wanted = spread(0.0)
            for later in range(periods):
                wanted += load(work.plan[later], unit)
            store(
                work.full, unit, where(wanted >= left * (1 - 1e-4) - cells.remnant[unit], 1.0, 0.0)
            )
        else:
            wanted = load(work.wanted, unit)
        own = load(plan, unit)
        store(work.wanted, unit, wanted - own)
        scaled = (load(work.full, unit) > 0) | (wanted > left)
        share = where(wanted > cells.crumb[unit], own / wanted, 1.0)
        store(plan, unit, where(scaled, left * share, own))
        store(work.spare, unit, where(scaled, 0.0, (left - wanted) * (1 / (periods - period))))


@compiled
def choose_units(cells: Cells, switches: Switches, work: Workspace, period: int) -> Lanes:
    """Settle a period's on/off rules, and give how far forced quantities break them."""
    broken = _open_ranges(cells, switches, work, period)
    closed = False
    for rule in range(len(switches.counted)):
        excess = _count(switches, work, period, rule) - switches.most_active[period, rule]
        if some(excess > 0):
            _close_weakest(switches, work, period, rule)
            excess = _count(switches, work, period, rule) - switches.most_active[period, rule]
            broken += max(excess, 0.0)
            closed = True
    if closed and len(switches.links.column):
        # A unit that was closed may be one that others wait for.
        broken += _open_ranges(cells, switches, work, period)
    return broken


@compiled
def _open_ranges(cells: Cells, switches: Switches, work: Workspace, period: int) -> Lanes:
    """Give each unit, in the order of the sequence, a range that keeps its own rules.

    A quantity under half its least is dropped, and one above that is raised to it. A unit that
    others wait for keeps its quantity once that exhausts it.
    """
    plan, links, broken = work.plan[period], switches.links, spread(0.0)
    for unit in switches.order:
        left, wanted = load(work.left, unit), load(plan, unit)
        high = max(min(left - cells.least_left[period, unit], cells.upper[period, unit]), 0.0)
        holds = left + cells.untouchable[unit]
        low = min(high, cells.least[unit])
        allowed = (low >= cells.min_rate[unit]) | (holds - low <= cells.crumb[unit])
        for link in range(links.start[unit], links.start[unit + 1]):
            ready = load(work.exhausted_in, links.column[link]) <= period - links.value[link]
            allowed = allowed & ready
        worked = allowed & (wanted + wanted > low) & (low > cells.crumb[unit])
        low, high = where(worked, low, 0.0), where(worked, high, 0.0)

        lower = cells.lower[period, unit]
        if lower > 0 or cells.most_left[period, unit] < cells.reserve[unit]:
            most = max(min(left - cells.least_left[period, unit], cells.upper[period, unit]), lower)
            forced = max(min(left - cells.most_left[period, unit], most), lower)
            is_forced = (forced > cells.crumb[unit]) | (spread(lower) > 0)
            broken += where(is_forced & (~allowed | (forced > left + cells.crumb[unit])), 1.0, 0.0)
            low = where(is_forced, max(forced, min(most, cells.least[unit])), low)
            high = where(is_forced, most, high)
            store(work.weight, unit, where(is_forced, _FORCED, 0.0))
        elif len(switches.counted):
            store(work.weight, unit, 0.0)

        taken = min(max(wanted, low), high)
        if switches.awaited[unit]:
            can_finish = holds - high <= cells.crumb[unit]
            finished = can_finish & (holds - taken <= cells.remnant[unit] + cells.crumb[unit])
            low, taken = where(finished, high, low), where(finished, high, taken)
            earlier = load(work.exhausted_in, unit)
            now = where(finished, period, float("inf"))
            store(work.exhausted_in, unit, where(earlier < period, earlier, now))
        store(work.low, unit, low)
        store(work.high, unit, high)
        store(plan, unit, taken)
    return broken


@compiled
def _count(switches: Switches, work: Workspace, period: int, rule: int) -> Lanes:
    count, plan = spread(0.0), work.plan[period]
    for unit in range(len(plan)):
        if switches.counted[rule, unit]:
            count += where(load(plan, unit) > 0, 1.0, 0.0)
    return count


@compiled
def _close_weakest(switches: Switches, work: Workspace, period: int, rule: int) -> None:
    """Close units until few enough are active, keeping those that are worked hardest."""
    plan, claims, limit = work.plan[period], work.weight, switches.most_active[period, rule]
    counted, largest = switches.counted[rule], spread(_TINY)
    for unit in range(len(plan)):
        if counted[unit]:
            largest = max(largest, load(plan, unit))
    for unit in range(len(plan)):
        if counted[unit]:
            taken = load(plan, unit)
            claim = taken / largest + taken / max(load(work.high, unit), _TINY)
            store(claims, unit, where(load(claims, unit) >= _FORCED, _FORCED, claim))

    # Claims above `safe` all fit. Those from `doubtful` to there share the places that are left.
    doubtful, safe, places = spread(0.0), spread(_FORCED), spread(0.0)
    for halving in range(_HALVINGS):
        middle, above = (doubtful + safe) * 0.5, spread(0.0)
        for unit in range(len(plan)):
            if counted[unit]:
                above += where(load(claims, unit) > middle, 1.0, 0.0)
        fits = (above <= limit) | (spread(halving) <= 0)
        doubtful, safe = where(fits, doubtful, middle), where(fits, middle, safe)
        places = where(fits, limit - above, places)
    for unit in range(len(plan)):
        if counted[unit]:
            claim = load(claims, unit)
            admitted = (claim > doubtful) & (claim <= safe) & (places >= 1)
            places -= where(admitted, 1.0, 0.0)
            kept = admitted | (claim > safe)
            store(plan, unit, where(kept, load(plan, unit), 0.0))
            store(work.low, unit, where(kept, load(work.low, unit), 0.0))
            store(work.high, unit, where(kept, load(work.high, unit), 0.0))
