"""Solving a model with a swarm: progress, Stop, the time limit, and the audit."""

import threading
import time

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.limits import MAX_SWARM_CELLS
from planner_core.mine.problems import InputError
from planner_core.model.audit import audit_against
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Ending, Result
from planner_core.solvers.swarm.run import Run
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.simd.lanes import WIDTH
from planner_core.solvers.swarm.simd.state import packs_for
from planner_core.solvers.swarm.stages import Stages

COMPILING = "Compiling the swarm. The first run after installing takes up to half a minute longer."
# Even the shortest search reports this often, so that its plot grows.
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
        run = Run(stages, np.zeros((0, 1)), 1, settings, np.random.default_rng(0))
        run.advance(1)
        _ready.set()


def get_ready(monitor: Monitor) -> None:
    """`warm_up`, saying so if there is anything to wait for."""
    if not _ready.is_set():
        monitor.report(Progress(0.0, COMPILING))
        warm_up()


def search(model: Model, options: Options, monitor: Monitor) -> Result:
    """The best plan that NAMPSO, or the baseline PSO, finds for `model`."""
    settings = options.swarm_settings
    if options.method == "pso":
        settings = settings.as_baseline()
    periods, units = model.mine.shape
    at_once = 1 if settings.period_by_period else periods
    _check_size(settings.particles, units, at_once)
    get_ready(monitor)

    started = time.perf_counter()
    stages, rng = Stages(model, options.objective), np.random.default_rng(int(options.seed))
    quantities, traces = np.zeros((periods, units)), list[Trace]()
    ending: Ending = "finished"
    fewest_chunks = -(-_FEWEST_CHUNKS * at_once // periods) if monitor.on_progress else 1
    for first in range(0, periods, at_once):
        name = model.mine.periods.names[first] if settings.period_by_period else None
        deadline = started + (options.time_limit or np.inf) * (first + at_once) / periods
        run = Run(stages, quantities[:first], at_once, settings, rng)
        for done in run.chunks(deadline, fewest_chunks):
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
