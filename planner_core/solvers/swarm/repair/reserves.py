"""The repair across periods: keeping to reserves."""

from planner_core.solvers.compiling import inlined
from planner_core.solvers.swarm.simd.lanes import load, some, spread, store, where
from planner_core.solvers.swarm.simd.problem import Cells
from planner_core.solvers.swarm.simd.workspace import Workspace

# A plan that takes this share of a unit means to take it all.
_ALL = 1 - 1e-4


@inlined
def add_up_wishes(cells: Cells, work: Workspace) -> None:
    """Note what all periods want from each unit, and whether that uses it up."""
    periods, units = cells.lower.shape
    for unit in range(units):
        wanted = spread(0.0)
        for period in range(periods):
            wanted += load(work.plan[period], unit)
        store(work.wanted, unit, wanted)
        used_up = wanted >= _ALL * cells.reserve[unit]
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
