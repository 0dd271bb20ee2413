"""Where the search spends its effort: what each broken rule costs, and when to go lightly."""

from planner_core.solvers.compiling import inlined, merged
from planner_core.solvers.swarm.repair.fitness import evaluate, plain_style
from planner_core.solvers.swarm.simd.lanes import load, store, where
from planner_core.solvers.swarm.simd.problem import Problem
from planner_core.solvers.swarm.simd.state import (
    FRUITLESS,
    IDLE,
    ITERATION,
    RESTING,
    Strategy,
    Swarm,
)
from planner_core.solvers.swarm.simd.workspace import FITNESS, VIOLATION, Workspace
from planner_core.solvers.swarm.steps.bests import copy_pack, keep_leader

#: Penalties are reviewed after this many thorough iterations.
REVIEW = 20
#: A penalty is multiplied by the first if the leader breaks its row, and else by the second.
RAISE, EASE = 2.0, 0.8
LEAST_PENALTY, MOST_PENALTY = 0.05, 1e4
#: No penalty eases after this share of the run, so that the leader ends feasible.
SETTLING = 0.85
#: A gain smaller than this share of the fitness is none.
REAL_GAIN = 1e-5
#: Rests double after this many fruitless thorough iterations, or one for so many quantities.
PATIENCE, QUANTITIES_PER_TRY = 8, 5
MOST_DOUBLINGS = 6


@merged
def review_penalties(problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace) -> None:
    """Make the rows that the leader breaks dearer and the others cheaper; rescore all bests.

    Cheap rules let the swarm cross infeasible ground, and dear ones bring it back.
    """
    periods, units = swarm.leader.shape
    plain_style(work, 0)
    for period in range(periods):
        for unit in range(units):
            store(work.plan[period], unit, swarm.leader[period, unit])
    evaluate(problem, work)
    ease = EASE if swarm.clock[ITERATION] < SETTLING * len(strategy.factors) else 1.0
    swarm.leader_fitness[0] = work.outcome[FITNESS, 0]
    for period in range(periods):
        for rule in range(work.penalty.shape[1]):
            breach, old = work.breach[period, rule, 0], work.penalty[period, rule]
            new = min(max(old * (RAISE if breach > 0 else ease), LEAST_PENALTY), MOST_PENALTY)
            work.penalty[period, rule] = new
            swarm.leader_fitness[0] += (new - old) * breach
    for pack in range(len(swarm.own_best)):
        copy_pack(swarm.own_best[pack], work.plan)
        evaluate(problem, work)
        fitness = where(
            load(strategy.roles, pack) > IDLE, load(work.outcome, FITNESS), float("inf")
        )
        store(swarm.own_best_fitness, pack, fitness)
    keep_leader(swarm)


@inlined
def plan_rest(problem: Problem, swarm: Swarm) -> None:
    """After a thorough iteration, set how many light ones follow: more, the longer gains fail.

    On/off rules give their gains seldom and late, so with those the search never rests.
    """
    fitness, clock = swarm.record_outcome[FITNESS], swarm.clock
    if swarm.record_outcome[VIOLATION] > 0 or problem.switches.present:
        return
    clock[FRUITLESS] += 1
    if fitness + REAL_GAIN * abs(fitness) < swarm.milestone[0]:
        swarm.milestone[0], clock[FRUITLESS] = fitness, 0
    patience = max(PATIENCE, swarm.leader.size // QUANTITIES_PER_TRY)
    clock[RESTING] = (1 << min(clock[FRUITLESS] // patience, MOST_DOUBLINGS)) - 1
