"""One swarm's run, in short chunks. How it is cut up never changes its answer."""

import time
from collections.abc import Iterator

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Trace
from planner_core.solvers.swarm.kernel import advance
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.simd.state import ITERATION, PACK, empty_swarm, strategy_of
from planner_core.solvers.swarm.simd.workspace import VALUE, VIOLATION, workspace_for
from planner_core.solvers.swarm.stages import Stages
from planner_core.solvers.swarm.steps.starts import place

#: The most points in a trace.
TRACE_POINTS = 600
_CHUNK_SECONDS = 0.08


def trace_steps(iterations: int) -> Floats:
    """The iterations that a trace shows: each of the first, where most happens, then fewer."""
    early = np.arange(min(iterations, TRACE_POINTS // 4))
    rest = np.linspace(len(early), iterations, TRACE_POINTS - len(early) - 1)
    return np.unique(np.concatenate([early, rest.round()]))


class Run:
    """A swarm on the `periods` periods that follow the quantities `earlier`."""

    def __init__(
        self,
        stages: Stages,
        earlier: Floats,
        periods: int,
        settings: SwarmSettings,
        rng: np.random.Generator,
        start: Plan | None = None,
    ) -> None:
        self.start = None if start is None else start.quantities[len(earlier) :][:periods]
        self.model, self.rng = stages.model, rng
        self.usual_ore = stages.usual_ore[len(earlier) : len(earlier) + periods]
        self.problem = stages.problem(earlier, periods)
        self.strategy = strategy_of(settings)
        self.swarm = empty_swarm(self.strategy, self.problem.cells.lower.shape, rng)
        self.work = workspace_for(self.problem)
        self.shown = trace_steps(int(settings.iterations)).astype(int)

    @property
    def iteration(self) -> int:
        """The last iteration that is complete."""
        return max(0, int(self.swarm.clock[ITERATION]) - 1)

    def advance(self, steps: int) -> None:
        """Take `steps` steps, each of which moves one pack. A pack is placed when first needed."""
        swarm = self.swarm
        if swarm.clock[ITERATION] == 0:
            for pack in range(swarm.clock[PACK], len(swarm.position))[:steps]:
                start = swarm.position[pack], swarm.velocity[pack]
                place(self.model, self.problem, self.usual_ore, self.rng, *start)
                if pack == 0 and self.start is not None:
                    swarm.position[0, :, :, 0] = self.start
        advance(self.problem, self.strategy, swarm, self.work, steps)

    def chunks(self, deadline: float, fewest: int) -> Iterator[float]:
        """Run to the end, giving the share that is done after each chunk."""
        total = len(self.swarm.history) * len(self.swarm.position)
        taken, steps, slowest = 0, 1, 0.0
        while taken < total:
            before = time.perf_counter()
            self.advance(steps)
            taken, now = taken + steps, time.perf_counter()
            # Light iterations can turn thorough at any time, so a slow pace is not soon forgotten.
            slowest = max((now - before) / steps, slowest / 2, 1e-9)
            fitting = min(_CHUNK_SECONDS, deadline - now) / slowest
            steps = max(1, int(min(fitting, total / fewest)))
            yield min(1.0, taken / total)

    def trace(self, method: str, period: str | None) -> Trace:
        """The record's value so far. Its points stay put as the run goes on."""
        steps = np.append(self.shown[self.shown < self.iteration], self.iteration)
        outcomes = np.vstack([self.swarm.history[steps[:-1]], self.swarm.record_outcome])
        values, feasible = outcomes[:, VALUE], outcomes[:, VIOLATION] == 0
        # A steadier plan can replace one that is a hair better. The trace claims no more than
        # was kept, so it never worsens and it ends at the plan's own value.
        values[feasible] = np.maximum.accumulate(values[feasible][::-1])[::-1]
        return Trace(
            method,
            tuple(steps.astype(float).tolist()),
            tuple((values * self.problem.scale + 0.0).tolist()),
            tuple(feasible.tolist()),
            period,
        )
