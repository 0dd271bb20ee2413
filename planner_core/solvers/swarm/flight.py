"""Step 2: how a particle flies."""

from planner_core.solvers.swarm import formulas
from planner_core.solvers.swarm.compiling import inlined
from planner_core.solvers.swarm.lanes import draw, floor, load, store, where
from planner_core.solvers.swarm.problem import Cells
from planner_core.solvers.swarm.state import ITERATION, Strategy, Swarm
from planner_core.solvers.swarm.workspace import Workspace

#: The greatest velocity, as a share of a quantity's range.
SPEED_LIMIT = 0.5
#: The share of its velocity with which a particle comes back from a bound.
BOUNCE = 0.3
# Slower than this is at rest. Some processors are very slow with the smallest numbers.
_AT_REST = 1e-20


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
        for unit in range(units):
            if period == 0:
                store(work.draws, unit, draw(swarm.streams, pack))
            # A draw has 52 random bits, which is enough for two.
            first = load(work.draws, unit)
            draws = (first, first * 2.0**26 - floor(first * 2.0**26))
            lower, upper = cells.lower[period, unit], cells.upper[period, unit]
            position, leader = load(positions, unit), swarm.leader[period, unit]
            velocity = formulas.next_velocity(
                load(velocities, unit), position, load(own_best, unit), leader, factors, draws
            )
            limit = SPEED_LIMIT * (upper - lower)
            velocity = min(max(velocity, -limit), limit)
            position = formulas.next_position(position, velocity)
            inside = min(max(position, lower), upper)
            velocity = where(inside == position, velocity, -BOUNCE * velocity)
            store(velocities, unit, where(abs(velocity) > _AT_REST, velocity, 0.0))
            store(plan, unit, inside)
