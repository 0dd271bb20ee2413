"""Solving a programme with its integer columns, by HiGHS's branch and cut."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.solvers.exact.clock import Clock
from planner_core.solvers.exact.highs import (
    CUT_SHORT,
    INFEASIBLE,
    Solution,
    Status,
    checked,
    configure,
    load,
    run,
    scaled_cost,
)
from planner_core.solvers.exact.programme import Programme

#: A search that has proven this gap ends, unless it is small enough to finish cheaply.
GOOD_GAP = 0.0095
# What counts as cheap, in nodes × (integer columns)². It is work, not time, so that runs repeat.
_CHEAP = 2e6


def solve_milp(
    programme: Programme,
    cost: Floats,
    clock: Clock,
    *,
    start: Floats | None = None,
    gap: float = GOOD_GAP,
    nodes: int | None = None,
    watch: Callable[[float, float], None] | None = None,
) -> Solution:
    """Minimise `cost` from the feasible `start`. `watch` sees the best cost and bound so far."""
    if (programme.lower > programme.upper).any():
        return Solution("infeasible")
    columns = np.arange(len(cost))
    highs = load(programme, columns, integer=True)
    scaled, size = scaled_cost(programme, cost)
    # HiGHS prunes by absolute tolerances, which must be small beside the objective.
    scaled, size = scaled * 1e3, size / 1e3
    checked(highs.changeColsCost(len(cost), columns, scaled))
    configure(highs, mip_rel_gap=1e-8, mip_feasibility_tolerance=1e-7)
    if nodes is not None:
        configure(highs, mip_max_nodes=nodes)
    if start is not None:
        checked(highs.setSolution(len(cost), columns, start / programme.scale))
    integers = int((programme.integer & (programme.lower < programme.upper)).sum())

    def look(event: Any) -> None:
        state = event.data_out
        if watch is not None:
            watch(state.mip_primal_bound * size, state.mip_dual_bound * size)
        dear = (state.mip_node_count + 1) * integers**2 >= _CHEAP
        event.interrupt(clock.stop.is_set() or (dear and state.mip_gap <= gap))

    highs.cbMipInterrupt.subscribe(look)
    status = run(highs, clock)
    if status in INFEASIBLE:
        return Solution("infeasible")
    info = highs.getInfo()
    if status not in (Status.kOptimal, *CUT_SHORT) or not info.valid:
        return Solution("unknown")
    bound = info.mip_dual_bound * size
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution("unknown", bound=bound)
    values = np.array(highs.getSolution().col_value) * programme.scale
    return Solution("found", values, float(cost @ values), bound)
