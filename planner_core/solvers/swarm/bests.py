"""Keeping each particle's best position, the swarm's best, and the plan to return."""

from planner_core.mine.arrays import Floats
from planner_core.solvers.swarm.compiling import compiled
from planner_core.solvers.swarm.lanes import WIDTH, Packed, load, some, store, where
from planner_core.solvers.swarm.state import Swarm
from planner_core.solvers.swarm.workspace import FITNESS, VALUE, VIOLATION, Workspace


@compiled
def keep_own_bests(swarm: Swarm, work: Workspace, pack: int) -> None:
    """Step 3. The repaired plans become the pack's positions."""
    fitness, best = load(work.outcome, FITNESS), load(swarm.own_best_fitness, pack)
    better = fitness < best
    for lane in range(WIDTH):
        swarm.fitness[pack * WIDTH + lane] = work.outcome[FITNESS, lane]
    store(swarm.own_best_fitness, pack, where(better, fitness, best))
    for period in range(len(work.plan)):
        plan, position = work.plan[period], swarm.position[pack, period]
        own_best = swarm.own_best[pack, period]
        for unit in range(len(plan)):
            store(position, unit, load(plan, unit))
        if some(better):
            for unit in range(len(plan)):
                store(own_best, unit, where(better, load(plan, unit), load(own_best, unit)))


@compiled
def keep_leader(swarm: Swarm, particles: int) -> None:
    """Step 4."""
    pack, lane = divmod(ranked(swarm, particles, 1.0, -1), WIDTH)
    if swarm.own_best_fitness[pack, lane] < swarm.leader_fitness[0]:
        swarm.leader_fitness[0] = swarm.own_best_fitness[pack, lane]
        for period in range(swarm.leader.shape[0]):
            for unit in range(swarm.leader.shape[1]):
                swarm.leader[period, unit] = swarm.own_best[pack, period, unit, lane]


@compiled
def keep_record(swarm: Swarm, work: Workspace, lanes: int) -> None:
    """Keep the best plan in the first `lanes` lanes if it beats the record: feasible first."""
    record, outcome, best = swarm.record_outcome, work.outcome, -1
    for lane in range(lanes):
        violation, value = outcome[VIOLATION, lane], outcome[VALUE, lane]
        if violation < record[VIOLATION] or (
            violation == record[VIOLATION]
            and value <= record[VALUE]
            and outcome[FITNESS, lane] < record[FITNESS]
        ):
            best = lane
            for entry in range(len(record)):
                record[entry] = outcome[entry, lane]
    if best >= 0:
        copy_lane(work.plan, best, swarm.record)


@compiled
def ranked(swarm: Swarm, particles: int, sign: float, without: int) -> int:
    """The particle whose best is the best (sign 1) or the worst (−1), leaving one out."""
    found, least = 0, float("inf")
    for particle in range(particles):
        fitness = sign * swarm.own_best_fitness.flat[particle]
        if fitness < least and particle != without:
            found, least = particle, fitness
    return found


@compiled
def copy_lane(plans: Packed, lane: int, quantities: Floats) -> None:
    """Copy one particle's plan out of a pack."""
    for period in range(quantities.shape[0]):
        for unit in range(quantities.shape[1]):
            quantities[period, unit] = plans[period, unit, lane]
