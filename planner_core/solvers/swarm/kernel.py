"""NAMPSO's main loop, compiled. It is serial, and runs without the GIL."""

from collections.abc import Callable

from planner_core.solvers.compiling import entry_point, merged, source_digest
from planner_core.solvers.swarm.effort import REVIEW, plan_rest, review_penalties
from planner_core.solvers.swarm.repair.fitness import evaluate, evaluate_inline, plain_style
from planner_core.solvers.swarm.simd.lanes import WIDTH, draw, load, some, store, where
from planner_core.solvers.swarm.simd.problem import Problem
from planner_core.solvers.swarm.simd.state import (
    FLYER,
    ITERATION,
    PACK,
    RESTING,
    SCOUT,
    THOROUGH,
    Strategy,
    Swarm,
)
from planner_core.solvers.swarm.simd.workspace import BORROW, Workspace
from planner_core.solvers.swarm.steps.bests import (
    copy_pack,
    keep_leader,
    keep_own_bests,
    keep_record,
)
from planner_core.solvers.swarm.steps.flight import fly
from planner_core.solvers.swarm.steps.mutation import adopt_mutants, choose_mutations, make_mutants
from planner_core.solvers.swarm.steps.scouting import scout

#: The most projections for a period in a thorough iteration. A light one has none, and no scouts.
THOROUGH_PROJECTIONS = 2
#: The share of repairs that borrow from later periods.
BORROWERS = 0.15


@merged
def _step(problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace) -> None:
    """Steps 2 and 3 for the next pack. After the last pack, the rest of the iteration."""
    clock = swarm.clock
    pack, thorough = clock[PACK], clock[RESTING] == 0
    plain_style(work, THOROUGH_PROJECTIONS if thorough else 0)
    if thorough:
        store(work.style, BORROW, where(draw(swarm.streams, pack) < BORROWERS, 1.0, 0.0))
        draw(swarm.streams, pack)  # Unused, but without it each seed would give another plan.
    roles = load(strategy.roles, pack)
    if clock[ITERATION] == 0:
        copy_pack(swarm.position[pack], work.plan)
    else:
        if not thorough or some(roles == FLYER):
            fly(problem.cells, strategy, swarm, work, pack)
        if thorough and some(roles == SCOUT):
            scout(problem, swarm, work, pack, ~(roles == FLYER))
    evaluate_inline(problem, work)
    keep_own_bests(strategy, swarm, work, pack)
    keep_record(swarm, work, min(WIDTH, strategy.particles - pack * WIDTH))
    clock[PACK] = (pack + 1) % len(swarm.position)
    if clock[PACK] == 0:
        _finish_iteration(problem, strategy, swarm, work)


@merged
def _finish_iteration(problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace) -> None:
    """Steps 4 to 7."""
    clock = swarm.clock
    iteration = clock[ITERATION]
    keep_leader(swarm)
    chosen = choose_mutations(strategy, swarm, work, iteration)
    if iteration > 0 and (chosen[0] or chosen[1] or chosen[2]):
        make_mutants(problem.cells, strategy, swarm, work, iteration, chosen)
        plain_style(work, THOROUGH_PROJECTIONS if clock[RESTING] == 0 else 0)
        evaluate(problem, work)
        adopt_mutants(strategy, swarm, work, chosen)
    if clock[RESTING] > 0:
        clock[RESTING] -= 1
    else:
        clock[THOROUGH] += 1
        if clock[THOROUGH] % REVIEW == 0:
            review_penalties(problem, strategy, swarm, work)
        plan_rest(problem, swarm)
    for entry in range(len(swarm.record_outcome)):
        swarm.history[iteration, entry] = swarm.record_outcome[entry]
    clock[ITERATION] += 1


def _keyed_by(digest: str) -> Callable[[Problem, Strategy, Swarm, Workspace, int], None]:
    """Numba's cache key covers a closure's variables, so a change to any file recompiles."""

    def advance(
        problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace, steps: int
    ) -> None:
        """Take up to `steps` steps; the run ends at the last iteration."""
        _ = digest
        for _taken in range(steps):
            if swarm.clock[ITERATION] < len(strategy.factors):
                _step(problem, strategy, swarm, work)

    return entry_point(advance)


advance = _keyed_by(source_digest(__file__))
