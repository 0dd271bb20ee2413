"""Step 2: how a particle flies."""

from planner_core.solvers.compiling import inlined
from planner_core.solvers.swarm.simd.lanes import draw_pair, load_single, store, where
from planner_core.solvers.swarm.simd.problem import Cells
from planner_core.solvers.swarm.simd.state import ITERATION, Strategy, Swarm
from planner_core.solvers.swarm.simd.workspace import Workspace
from planner_core.solvers.swarm.steps import formulas

#: The greatest velocity, as a share of a quantity's range.
SPEED_LIMIT = 0.5
#: The share of its velocity with which a particle comes back from a bound.
BOUNCE = 0.3
# This keeps a dying velocity from the smallest numbers, with which some processors are very slow.
_DRIFT = 1e-20


@inlined
def fly(cells: Cells, strategy: Strategy, swarm: Swarm, work: Workspace, pack: int) -> None:
    """Eq. 10 and 11 for one pack, into `work.plan`.

    A unit's r1 and r2 serve all its periods, so that level plans beget level plans.
    """
    row, (periods, units) = strategy.factors[swarm.clock[ITERATION]], swarm.leader.shape
    factors = (row[0], row[1], row[2])
    for period in range(periods):
        positions, velocities = swarm.position[pack, period], swarm.velocity[pack, period]
        own_best, plan = swarm.own_best[pack, period], work.plan[period]
        lowers, uppers, leaders = cells.lower[period], cells.upper[period], swarm.leader[period]
        for unit in range(units):
            if period == 0:
                draws = draw_pair(swarm.streams, pack)
                if periods > 1:
                    store(work.draws, 2 * unit, draws[0])
                    store(work.draws, 2 * unit + 1, draws[1])
            else:
                draws = load_single(work.draws, 2 * unit), load_single(work.draws, 2 * unit + 1)
            lower, upper = lowers[unit], uppers[unit]
            position, leader = load_single(positions, unit), leaders[unit]
            velocity = formulas.next_velocity(
                load_single(velocities, unit),
                position,
                load_single(own_best, unit),
                leader,
                factors,
                draws,
            )
            limit = SPEED_LIMIT * (upper - lower)
            velocity = min(max(velocity, -limit), limit)
            position = formulas.next_position(position, velocity)
            inside = min(max(position, lower), upper)
            velocity = where(inside == position, velocity, -BOUNCE * velocity)
            store(velocities, unit, velocity + _DRIFT)
            store(plan, unit, inside)
