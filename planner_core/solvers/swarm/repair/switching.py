"""The repair within a period: which units it works, and within what range."""

from planner_core.solvers.compiling import inlined, merged
from planner_core.solvers.swarm.simd.lanes import Lanes, load, some, spread, store, where
from planner_core.solvers.swarm.simd.problem import Cells, Switches
from planner_core.solvers.swarm.simd.workspace import PROJECTIONS, Workspace

# A claim to be active is at most 2, or this for a quantity that is forced.
_FORCED = 4.0
_HALVINGS = 12
_TINY = 1e-30


@merged
def choose_units(cells: Cells, switches: Switches, work: Workspace, period: int) -> Lanes:
    """Settle a period's on/off rules, and give how many of them forced quantities break."""
    if not (switches.present or switches.locked):
        _open_plain_ranges(cells, work, period)
        return spread(0.0)
    broken = _open_ranges(cells, switches, work, period)
    for rule in range(len(switches.counted)):
        limit = switches.most_active[period, rule]
        if some(_count(switches, work, period, rule) > limit):
            _close_weakest(switches, work, period, rule)
            broken += max(_count(switches, work, period, rule) - limit, 0.0)
    return broken


@inlined
def _open_plain_ranges(cells: Cells, work: Workspace, period: int) -> None:
    """`_open_ranges` where there is no on/off rule and no lock: only slivers need dropping."""
    plan, upper, projected = work.plan[period], cells.upper[period], work.style[PROJECTIONS, 0] > 0
    for unit in range(len(plan)):
        wanted, high = load(plan, unit), min(load(work.left, unit), upper[unit])
        low = min(high, cells.least[period, unit])
        high = where((wanted + wanted > low) & (low > cells.dust[unit]), high, 0.0)
        store(plan, unit, min(max(wanted, low), high))
        if projected:
            store(work.low, unit, min(low, high))
            store(work.high, unit, high)


@inlined
def _open_ranges(cells: Cells, switches: Switches, work: Workspace, period: int) -> Lanes:
    """Give each unit a range that keeps its own rules.

    A quantity under half its least is dropped, and one above that is raised to it.
    """
    plan, broken = work.plan[period], spread(0.0)
    for unit in range(len(plan)):
        left, wanted, crumb = load(work.left, unit), load(plan, unit), cells.crumb[unit]
        most = min(left - cells.least_left[period, unit], cells.upper[period, unit])
        low, holds = min(most, cells.least[period, unit]), left + cells.untouchable[unit]
        worked, allowed = (wanted + wanted > low) & (low > cells.dust[unit]), spread(0.0) < 1
        if switches.present:
            if cells.min_rate[period, unit] > 0:
                allowed = (low >= cells.min_rate[period, unit]) | (holds - low <= crumb)
            worked = worked & allowed
            store(work.claim, unit, 0.0)
        low, high = where(worked, low, 0.0), where(worked, most, 0.0)

        lock = cells.lower[period, unit]
        if lock > 0 or cells.most_left[period, unit] < cells.reserve[unit]:
            most = max(most, lock)
            due = min(left - cells.most_left[period, unit], most)
            forced = max(where(due > crumb, due, 0.0), lock)
            broken += where((forced > 0) & (~allowed | (forced > left + crumb)), 1.0, 0.0)
            low = where(forced > 0, max(forced, min(most, cells.least[period, unit])), low)
            high = where(forced > 0, most, high)
            store(work.claim, unit, where(forced > 0, _FORCED, 0.0))

        taken = min(max(wanted, low), high)
        store(work.low, unit, low)
        store(work.high, unit, high)
        store(plan, unit, taken)
    return broken


@inlined
def _count(switches: Switches, work: Workspace, period: int, rule: int) -> Lanes:
    count, plan = spread(0.0), work.plan[period]
    for unit in range(len(plan)):
        if switches.counted[rule, unit]:
            count += where(load(plan, unit) > 0, 1.0, 0.0)
    return count


@inlined
def _close_weakest(switches: Switches, work: Workspace, period: int, rule: int) -> None:
    """Close units until few enough are active, keeping those that are worked hardest."""
    plan, claims, limit = work.plan[period], work.claim, switches.most_active[period, rule]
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
    doubtful, safe, places = spread(0.0), spread(_FORCED - 1), spread(0.0)
    for _ in range(_HALVINGS):
        middle, above = (doubtful + safe) * 0.5, spread(0.0)
        for unit in range(len(plan)):
            if counted[unit]:
                above += where(load(claims, unit) > middle, 1.0, 0.0)
        fits = above <= limit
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
