"""Keeping each particle's best position, the swarm's best, and the plan to return."""

from planner_core.mine.arrays import Floats
from planner_core.solvers.compiling import compiled, inlined
from planner_core.solvers.swarm.simd.lanes import WIDTH, Packed, load, some, store, where
from planner_core.solvers.swarm.simd.state import IDLE, Strategy, Swarm
from planner_core.solvers.swarm.simd.workspace import FITNESS, VIOLATION, Workspace


@inlined
def keep_own_bests(strategy: Strategy, swarm: Swarm, work: Workspace, pack: int) -> None:
    """Step 3. The repaired plans become the pack's positions."""
    fitness, best = load(work.outcome, FITNESS), load(swarm.own_best_fitness, pack)
    better = (fitness < best) & (load(strategy.roles, pack) > IDLE)
    store(swarm.own_best_fitness, pack, where(better, fitness, best))
    for lane in range(WIDTH):
        swarm.fitness[pack * WIDTH + lane] = work.outcome[FITNESS, lane]
    for period in range(len(work.plan)):
        plan, position = work.plan[period], swarm.position[pack, period]
        for unit in range(len(plan)):
            store(position, unit, load(plan, unit))
        if some(better):
            own_best = swarm.own_best[pack, period]
            for unit in range(len(plan)):
                store(own_best, unit, where(better, load(plan, unit), load(own_best, unit)))


@inlined
def keep_leader(swarm: Swarm) -> None:
    """Step 4."""
    best_pack, best_lane = -1, -1
    for pack in range(len(swarm.own_best)):
        if some(load(swarm.own_best_fitness, pack) < swarm.leader_fitness[0]):
            for lane in range(WIDTH):
                if swarm.own_best_fitness[pack, lane] < swarm.leader_fitness[0]:
                    swarm.leader_fitness[0] = swarm.own_best_fitness[pack, lane]
                    best_pack, best_lane = pack, lane
    if best_pack >= 0:
        copy_lane(swarm.own_best[best_pack], best_lane, swarm.leader)


@inlined
def keep_record(swarm: Swarm, work: Workspace, lanes: int) -> None:
    """Keep the best plan in the first `lanes` lanes if it beats the record: feasible first."""
    record, outcome, best = swarm.record_outcome, work.outcome, -1
    violation, fitness = load(outcome, VIOLATION), load(outcome, FITNESS)
    fitter = (violation == record[VIOLATION]) & (fitness < record[FITNESS])
    if not some(fitter | (violation < record[VIOLATION])):
        return
    for lane in range(lanes):
        own = (outcome[VIOLATION, lane], outcome[FITNESS, lane])
        if own < (record[VIOLATION], record[FITNESS]):
            best = lane
            for entry in range(len(record)):
                record[entry] = outcome[entry, lane]
    if best >= 0:
        copy_lane(work.plan, best, swarm.record)


@compiled
def runner_up(swarm: Swarm, particles: int) -> int:
    """The particle with the best personal best that is not the leader."""
    found, least = 0, float("inf")
    for particle in range(particles):
        fitness = swarm.own_best_fitness[particle // WIDTH, particle % WIDTH]
        if swarm.leader_fitness[0] < fitness < least:
            found, least = particle, fitness
    return found


@compiled
def worst(swarm: Swarm, particles: int) -> int:
    """The particle with the worst personal best."""
    found, most = 0, -float("inf")
    for particle in range(particles):
        fitness = swarm.own_best_fitness[particle // WIDTH, particle % WIDTH]
        if fitness > most:
            found, most = particle, fitness
    return found


@compiled
def copy_lane(plans: Packed, lane: int, quantities: Floats) -> None:
    """Copy one particle's plan out of a pack."""
    for period in range(quantities.shape[0]):
        for unit in range(quantities.shape[1]):
            quantities[period, unit] = plans[period, unit, lane]


@compiled
def copy_pack(plans: Packed, into: Packed) -> None:
    """Copy a pack's plans."""
    for period in range(into.shape[0]):
        for unit in range(into.shape[1]):
            store(into[period], unit, load(plans[period], unit))
