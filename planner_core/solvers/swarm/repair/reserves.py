"""The repair across periods: keeping to reserves, and exhausting awaited units in time."""

from planner_core.solvers.compiling import inlined
from planner_core.solvers.swarm.simd.lanes import Mask, load, some, spread, store, where
from planner_core.solvers.swarm.simd.problem import Cells, Switches
from planner_core.solvers.swarm.simd.workspace import Workspace

# A plan that takes this share of a unit means to take it all.
_ALL = 1 - 1e-4


@inlined
def hasten(cells: Cells, switches: Switches, work: Workspace, insists: Mask) -> None:
    """Bring each awaited unit forward, so that it is exhausted before its successors start."""
    periods, units = cells.lower.shape
    links, dues = switches.links, work.claim
    for unit in range(units):
        store(dues, unit, periods)
    for unit in switches.order[::-1]:
        due = load(dues, unit)
        if some(due < periods):
            missing = where(due < periods, cells.reserve[unit], 0.0)
            for period in range(periods):
                wanted = where(due < period, 0.0, load(work.plan[period], unit))
                store(work.plan[period], unit, wanted)
                missing -= wanted
            for period in range(periods - 1, -1, -1):
                wanted = load(work.plan[period], unit)
                room = where(due < period, 0.0, cells.upper[period, unit] - wanted)
                more = where(missing > cells.crumb[unit], min(missing, room), 0.0)
                store(work.plan[period], unit, wanted + more)
                missing -= more
        if links.start[unit] < links.start[unit + 1]:
            first = spread(float("inf"))
            for period in range(periods - 1, -1, -1):
                worked = 2 * load(work.plan[period], unit) > cells.least[unit]
                first = where(insists & worked, period, first)
            for link in range(links.start[unit], links.start[unit + 1]):
                earlier = links.column[link]
                store(dues, earlier, min(load(dues, earlier), first - links.value[link]))


@inlined
def add_up_wishes(cells: Cells, work: Workspace) -> None:
    """Note what all periods want from each unit, and whether that uses it up."""
    periods, units = cells.lower.shape
    for unit in range(units):
        wanted = spread(0.0)
        for period in range(periods):
            wanted += load(work.plan[period], unit)
        store(work.wanted, unit, wanted)
        used_up = wanted >= _ALL * cells.reserve[unit] - cells.remnant[unit]
        store(work.used_up, unit, where(used_up, 1.0, 0.0))


@inlined
def share_reserves(cells: Cells, work: Workspace, period: int) -> None:
    """Give a period its share of each unit that is used up or overdrawn.

    So no period has first pick, and what one could not take passes on to the later ones.
    """
    plan, periods_left = work.plan[period], len(work.plan) - period
    for unit in range(len(plan)):
        own, wanted, left = load(plan, unit), load(work.wanted, unit), load(work.left, unit)
        store(work.wanted, unit, wanted - own)
        scaled = (load(work.used_up, unit) > 0) | (wanted > left)
        store(work.spare, unit, where(scaled, 0.0, (left - wanted) * (1 / periods_left)))
        if some(scaled):
            share = where(wanted > cells.dust[unit], own / wanted, 1.0)
            store(plan, unit, where(scaled, left * share, own))
