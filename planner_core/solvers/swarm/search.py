"""Running a swarm: in short chunks, so that it can report and be stopped."""

import threading
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.build import build_mine
from planner_core.mine.limits import MAX_SWARM_CELLS
from planner_core.mine.problems import InputError
from planner_core.model.audit import audit_against
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Ending, Result
from planner_core.solvers.swarm.kernel import advance
from planner_core.solvers.swarm.lanes import WIDTH
from planner_core.solvers.swarm.problem import Stages
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.starts import starting_pack
from planner_core.solvers.swarm.state import ITERATION, PACK, empty_swarm, packs_for, strategy_of
from planner_core.solvers.swarm.workspace import VALUE, VIOLATION, workspace_for

COMPILING = "Compiling the swarm. The first time, this takes several seconds."
#: The most points in a trace.
TRACE_POINTS = 600
_CHUNK_SECONDS = 0.1
_FEWEST_CHUNKS = 24

_compiling = threading.Lock()
_ready = threading.Event()


def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache. Any thread may call this, at any time."""
    with _compiling:
        if _ready.is_set():
            return
        metal = {"metal": "Au", "grade unit": "g/t", "recovery (%)": 90, "price": 1}
        tables = {
            "rooms": {"name": "A", "reserve (t)": 1, "Au (g/t)": 1},
            "metals": metal | {"price per": "g"},
            "targets": {"period": "1"},
        }
        mine = build_mine({name: pd.DataFrame([row]) for name, row in tables.items()})
        stages, settings = Stages(model_of(mine), "ore"), SwarmSettings(particles=2, iterations=1)
        run = _Run(stages, np.zeros((0, 1)), 1, settings, np.random.default_rng(0))
        run.advance(1)
        _ready.set()


def search(model: Model, options: Options, monitor: Monitor) -> Result:
    """The best plan that NAMPSO, or the baseline PSO, finds for `model`."""
    settings = options.swarm_settings
    if options.method == "pso":
        settings = settings.as_baseline()
    periods, units = model.mine.shape
    at_once = 1 if settings.period_by_period else periods
    _check_size(settings.particles, units, at_once)
    if not _ready.is_set():
        monitor.report(Progress(0.0, COMPILING))
        warm_up()

    started = time.perf_counter()
    stages, rng = Stages(model, options.objective), np.random.default_rng(int(options.seed))
    quantities, traces = np.zeros((periods, units)), list[Trace]()
    ending: Ending = "finished"
    for first in range(0, periods, at_once):
        name = model.mine.periods.names[first] if settings.period_by_period else None
        deadline = started + (options.time_limit or np.inf) * (first + at_once) / periods
        run = _Run(stages, quantities[:first], at_once, settings, rng)
        for done in run.chunks(deadline, -(-_FEWEST_CHUNKS * at_once // periods)):
            if monitor.on_progress is not None:
                message = f"{METHODS[options.method]}{f', {name}' if name else ''}: iteration "
                message += f"{run.iteration:,} of {settings.iterations:,}"
                so_far = (*traces, run.trace(options.method, name))
                monitor.report(Progress((first + done * at_once) / periods, message, so_far))
            if done < 1 and (monitor.stopped or time.perf_counter() >= deadline):
                ending = "stopped" if monitor.stopped else "time limit"
                break
        quantities[first : first + at_once] = run.swarm.record
        traces.append(run.trace(options.method, name))
    seconds = time.perf_counter() - started
    audit = audit_against(model, Plan(model.mine, quantities))
    return Result(audit, options, ending, seconds, tuple(traces))


def _check_size(particles: int, units: int, periods: int) -> None:
    if packs_for(particles) * WIDTH * units * periods <= MAX_SWARM_CELLS:
        return
    fit = MAX_SWARM_CELLS // (units * periods) // WIDTH * WIDTH
    remedies = [f"use at most {fit:,} particles"] * (fit > 0)
    remedies += ["plan period by period"] * (periods > 1)
    raise InputError(
        f"A swarm of {particles:,} particles on {units:,} units × {periods:,} periods is too large "
        f"to hold in memory. Choose the exact method, or {', or '.join(remedies)}."
    )


class _Run:
    """One swarm, on the `periods` periods that follow the quantities `earlier`."""

    def __init__(
        self,
        stages: Stages,
        earlier: Floats,
        periods: int,
        settings: SwarmSettings,
        rng: np.random.Generator,
    ) -> None:
        self.stages, self.rng = stages, rng
        self.span = slice(len(earlier), len(earlier) + periods)
        self.problem = stages.problem(earlier, periods)
        self.strategy = strategy_of(settings)
        self.swarm = empty_swarm(self.strategy, self.problem.cells.lower.shape, rng)
        self.work = workspace_for(self.problem)

    @property
    def iteration(self) -> int:
        """The last iteration that is complete."""
        return max(0, int(self.swarm.cursor[ITERATION]) - 1)

    def advance(self, steps: int) -> None:
        """Take `steps` steps, each of which moves one pack. A pack is placed when first needed."""
        if self.swarm.cursor[ITERATION] == 0:
            for pack in self.swarm.position[self.swarm.cursor[PACK] :][:steps]:
                pack[:] = starting_pack(self.stages, self.problem, self.span, self.rng)
        advance(self.problem, self.strategy, self.swarm, self.work, steps)

    def chunks(self, deadline: float, fewest: int) -> Iterator[float]:
        """Run to the end, giving the share that is done after each chunk."""
        total = len(self.swarm.history) * len(self.swarm.position)
        taken, steps = 0, 1
        while taken < total:
            before = time.perf_counter()
            self.advance(steps)
            taken, now = taken + steps, time.perf_counter()
            seconds = min(_CHUNK_SECONDS, deadline - now)
            fitting = steps * seconds / max(now - before, 1e-9)
            steps = max(1, int(min(fitting, 8 * steps, total / fewest)))
            yield min(1.0, taken / total)

    def trace(self, method: str, period: str | None) -> Trace:
        """The record's value so far. Its points stay put as the run goes on."""
        planned = np.linspace(0, len(self.swarm.history) - 1, TRACE_POINTS - 1).astype(int)
        planned = np.unique(planned)
        steps = np.append(planned[planned < self.iteration], self.iteration)
        outcomes = np.vstack([self.swarm.history[steps[:-1]], self.swarm.record_outcome])
        return Trace(
            method,
            tuple(steps.astype(float).tolist()),
            tuple((outcomes[:, VALUE] * self.problem.scale).tolist()),
            tuple((outcomes[:, VIOLATION] == 0).tolist()),
            period,
        )
