"""Solving a programme with its integer columns, by HiGHS's branch and cut."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.highs.calls import (
    CUT_SHORT,
    INFEASIBLE,
    Solution,
    Status,
    checked,
    configure,
    load,
    note_failure,
    run,
    scaled_cost,
)
from planner_core.solvers.exact.highs.programme import Programme

#: A MILP with no more switches than this goes straight to branch and cut.
SMALL_MILP = 300
#: A search that has proven this gap ends, unless it is small enough to finish cheaply.
GOOD_GAP = 0.0095
# What counts as cheap, in nodes × (integer columns)². It is work, not time, so that runs repeat.
_CHEAP = 2e6


@dataclass(frozen=True)
class Effort:
    """When a search ends: at a proven `gap`, taken of a cost of `smallest` or more, or after so
    many `nodes`. With `finish_cheap`, a small search goes on past the gap, to optimality."""

    gap: float = GOOD_GAP
    smallest: float = 1.0
    nodes: int | None = None
    finish_cheap: bool = True

    def reached(self, cost: float, bound: float) -> bool:
        return cost < np.inf and cost - bound <= self.gap * max(abs(cost), self.smallest)


#: Sees the best cost and the proven bound so far.
Watch = Callable[[float, float], None]


def solve_milp(
    programme: Programme,
    cost: Floats,
    clock: Clock,
    effort: Effort,
    start: Floats | None = None,
    watch: Watch | None = None,
) -> Solution:
    """Minimise `cost`, from a feasible `start` if there is one."""
    if (programme.lower > programme.upper).any():
        return Solution("infeasible")
    columns = np.arange(len(cost))
    highs = load(programme, columns, integer=True)
    scaled, size = scaled_cost(programme, cost)
    # HiGHS prunes by absolute tolerances, which must be small beside the objective.
    scaled, size = scaled * 1e3, size / 1e3
    checked(highs.changeColsCost(len(cost), columns, scaled))
    configure(highs, mip_rel_gap=1e-8, mip_feasibility_tolerance=1e-7)
    # These cost more than they give on mine schedules.
    configure(
        highs,
        mip_allow_restart=False,
        mip_detect_symmetry=False,
        mip_find_analytic_centre=False,
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_root_reduced_cost=False,
        mip_pool_soft_limit=100,
        mip_pscost_minreliable=0,
    )
    if effort.nodes is not None:
        configure(highs, mip_max_nodes=effort.nodes)
    if start is not None:
        checked(highs.setSolution(len(cost), columns, start / programme.scale))
    integers = programme.free_integers

    def look(event: Any) -> None:
        state = event.data_out
        best, bound = state.mip_primal_bound * size, state.mip_dual_bound * size
        if watch is not None:
            watch(best, bound)
        go_on = effort.finish_cheap and (state.mip_node_count + 1) * integers**2 < _CHEAP
        event.interrupt(clock.stop.is_set() or (effort.reached(best, bound) and not go_on))

    highs.cbMipInterrupt.subscribe(look)
    status = run(highs, clock)
    note_failure(highs, status, clock)
    info = highs.getInfo()
    work = max(info.simplex_iteration_count, 0) * programme.shape[0]
    if status in INFEASIBLE:
        return Solution("infeasible", work=work)
    if status not in (Status.kOptimal, *CUT_SHORT) or not info.valid:
        return Solution("unknown")
    bound = info.mip_dual_bound * size
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution("unknown", bound=bound, work=work)
    values = np.array(highs.getSolution().col_value) * programme.scale
    return Solution("found", values, float(cost @ values), bound, work=work)
