"""Steps 5 and 6: mutating the swarm's best position and the worst personal best."""

from planner_core.solvers.compiling import compiled, inlined
from planner_core.solvers.swarm.simd.lanes import WIDTH, draw, store
from planner_core.solvers.swarm.simd.problem import Cells
from planner_core.solvers.swarm.simd.state import Strategy, Swarm
from planner_core.solvers.swarm.simd.workspace import FITNESS, Workspace
from planner_core.solvers.swarm.steps import formulas
from planner_core.solvers.swarm.steps.bests import copy_lane, keep_record, runner_up, worst

#: The lane in which each mutant is scored.
GAUSSIAN, CAUCHY, WAVELET = range(3)
Chosen = tuple[bool, bool, bool]
# δ is never more than this, so most iterations need not work it out.
_MOST_AGGREGATION = 0.5


@inlined
def choose_mutations(strategy: Strategy, swarm: Swarm, work: Workspace, iteration: int) -> Chosen:
    """Each mutation that is switched on happens with the probability of Eq. 16 and 17."""
    if not (strategy.gaussian or strategy.cauchy or strategy.wavelet):
        return False, False, False
    store(work.luck, 0, draw(swarm.streams, len(swarm.streams) - 1))
    draws, elapsed = work.luck[0], iteration / (len(strategy.factors) - 1)
    luckiest = min(draws[GAUSSIAN], draws[CAUCHY], draws[WAVELET])
    if luckiest >= formulas.mutation_probability(_MOST_AGGREGATION, strategy.alpha, elapsed):
        return False, False, False
    aggregation = formulas.aggregation(swarm.fitness[: strategy.particles])
    probability = formulas.mutation_probability(aggregation, strategy.alpha, elapsed)
    return (
        strategy.gaussian and draws[GAUSSIAN] < probability,
        strategy.cauchy and draws[CAUCHY] < probability,
        strategy.wavelet and draws[WAVELET] < probability,
    )


@compiled
def make_mutants(
    cells: Cells, strategy: Strategy, swarm: Swarm, work: Workspace, iteration: int, chosen: Chosen
) -> None:
    """Put the chosen mutants in their lanes of `work.plan`, and the leader in all others."""
    draws, stream = work.luck[0], len(swarm.streams) - 1
    second_pack, second_lane = divmod(runner_up(swarm, strategy.particles), WIDTH)
    worst_pack, worst_lane = divmod(worst(swarm, strategy.particles), WIDTH)
    store(work.luck, 0, draw(swarm.streams, stream))
    from_leader = draws[0] < 0.5
    scale = formulas.wavelet_scale(strategy.wavelet_k, iteration, strategy.wavelet_a0)
    for unit in range(swarm.leader.shape[1]):
        store(work.luck, 0, draw(swarm.streams, stream))
        normal, cauchy = formulas.normal_draw(draws[0], draws[1]), formulas.cauchy_draw(draws[2])
        phi = (2 * draws[3] - 1) * formulas.WAVELET_SUPPORT * scale
        sigma = formulas.wavelet_sigma(phi, scale)
        for period in range(swarm.leader.shape[0]):
            lower, upper = cells.lower[period, unit], cells.upper[period, unit]
            leader, lanes = swarm.leader[period, unit], work.plan[period, unit]
            second = float(swarm.own_best[second_pack, period, unit, second_lane])
            weakest = float(swarm.own_best[worst_pack, period, unit, worst_lane])
            parent = leader if from_leader else second
            store(work.plan[period], unit, leader)
            if chosen[GAUSSIAN]:
                lanes[GAUSSIAN] = min(max(formulas.gaussian_mutant(parent, normal), lower), upper)
            if chosen[CAUCHY]:
                lanes[CAUCHY] = min(max(formulas.cauchy_mutant(parent, cauchy), lower), upper)
            if chosen[WAVELET]:
                lanes[WAVELET] = formulas.wavelet_mutant(weakest, sigma, lower, upper)


@compiled
def adopt_mutants(strategy: Strategy, swarm: Swarm, work: Workspace, chosen: Chosen) -> None:
    """The wavelet mutant replaces the worst personal best. The leader yields only to a better."""
    fitness = work.outcome[FITNESS]
    if chosen[WAVELET]:
        pack, lane = divmod(worst(swarm, strategy.particles), WIDTH)
        swarm.own_best_fitness[pack, lane] = fitness[WAVELET]
        for period in range(swarm.leader.shape[0]):
            for unit in range(swarm.leader.shape[1]):
                swarm.own_best[pack, period, unit, lane] = work.plan[period, unit, WAVELET]
    for mutant in range(len(chosen)):
        if chosen[mutant] and fitness[mutant] < swarm.leader_fitness[0]:
            swarm.leader_fitness[0] = fitness[mutant]
            copy_lane(work.plan, mutant, swarm.leader)
    keep_record(swarm, work, len(chosen))
