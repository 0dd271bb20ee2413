"""NAMPSO's main loop, compiled. It is serial, and runs without the GIL."""

from collections.abc import Callable

from planner_core.solvers.swarm import formulas
from planner_core.solvers.swarm.bests import keep_leader, keep_own_bests, keep_record
from planner_core.solvers.swarm.compiling import compiled, entry_point, source_digest
from planner_core.solvers.swarm.fitness import evaluate
from planner_core.solvers.swarm.lanes import WIDTH, draw, load, spread, store, where
from planner_core.solvers.swarm.mutation import adopt_mutants, choose_mutations, make_mutants
from planner_core.solvers.swarm.problem import Cells, Problem
from planner_core.solvers.swarm.scouting import scout
from planner_core.solvers.swarm.state import ITERATION, PACK, Strategy, Swarm
from planner_core.solvers.swarm.workspace import Workspace


@compiled
def move(
    cells: Cells, strategy: Strategy, swarm: Swarm, work: Workspace, iteration: int, pack: int
) -> None:
    """Step 2: Eq. 10 and 11 for one pack, into `work.plan`."""
    row = strategy.factors[iteration]
    factors = (row[0], row[1], row[2])
    tune = strategy.tune
    periods, units = swarm.leader.shape
    for unit in range(units):
        store(work.low, unit, draw(swarm.streams, pack))
        store(work.high, unit, draw(swarm.streams, pack))
    for period in range(periods):
        positions, velocities = swarm.position[pack, period], swarm.velocity[pack, period]
        own_best, plan = swarm.own_best[pack, period], work.plan[period]
        own = draw(swarm.streams, pack) < tune[9]
        for unit in range(units):
            draws = (load(work.low, unit), load(work.high, unit))
            if tune[9] > 0:
                draws = (
                    where(own, draw(swarm.streams, pack), draws[0]),
                    where(own, draw(swarm.streams, pack), draws[1]),
                )
            lower, upper = cells.lower[period, unit], cells.upper[period, unit]
            position, leader = load(positions, unit), swarm.leader[period, unit]
            velocity = formulas.next_velocity(
                load(velocities, unit), position, load(own_best, unit), leader, factors, draws
            )
            limit = tune[7] * (upper - lower)
            velocity = min(max(velocity, -limit), limit)
            position = formulas.next_position(position, velocity)
            outside = (position < lower) | (position > upper)
            store(velocities, unit, where(outside, -tune[8] * velocity, velocity))
            store(plan, unit, min(max(position, lower), upper))


@compiled
def step(problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace) -> None:
    """Move and score the next pack. After the last pack, finish the iteration."""
    iteration, pack = swarm.cursor[ITERATION], swarm.cursor[PACK]
    if iteration > 0 and pack >= len(swarm.position) - strategy.tune[16]:
        scout(problem, strategy, swarm, work, pack)
    else:
        move(problem.cells, strategy, swarm, work, iteration, pack)
    r = draw(swarm.streams, pack)
    evaluate(
        problem,
        work,
        strategy.tune,
        strategy.tune[4] * r * r,
        draw(swarm.streams, pack) < strategy.tune[15],
    )
    keep_own_bests(swarm, work, pack)
    keep_record(swarm, work, min(WIDTH, strategy.particles - pack * WIDTH))
    if pack + 1 < len(swarm.position):
        swarm.cursor[PACK] += 1
        return
    keep_leader(swarm, strategy.particles)
    chosen = choose_mutations(strategy, swarm, work, iteration)
    if iteration > 0 and (chosen[0] or chosen[1] or chosen[2]):
        make_mutants(problem.cells, strategy, swarm, work, iteration, chosen)
        evaluate(problem, work, strategy.tune, spread(0.0), r > 2)
        adopt_mutants(strategy, swarm, work, chosen)
    for entry in range(len(swarm.record_outcome)):
        swarm.history[iteration, entry] = swarm.record_outcome[entry]
    swarm.cursor[ITERATION], swarm.cursor[PACK] = iteration + 1, 0


def _keyed_by(digest: str) -> Callable[[Problem, Strategy, Swarm, Workspace, int], None]:
    """Numba's cache key covers a closure's variables, so a change to any file recompiles."""

    def advance(
        problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace, steps: int
    ) -> None:
        """Take up to `steps` steps; step 7 ends the run at the last iteration."""
        _ = digest
        for _step in range(steps):
            if swarm.cursor[ITERATION] < len(strategy.factors):
                step(problem, strategy, swarm, work)

    return entry_point(advance)


advance = _keyed_by(source_digest())
