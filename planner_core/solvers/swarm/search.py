"""Solving a model with a swarm: progress, Stop, the time limit, and the audit."""

import time
from dataclasses import replace

import numpy as np

from planner_core.mine.limits import MAX_SWARM_CELLS
from planner_core.mine.problems import InputError
from planner_core.model.audit import audit_against
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Ending, Result
from planner_core.solvers.schedule.reach import has_on_off_rules, is_sequenced
from planner_core.solvers.swarm.priorities import search_priorities
from planner_core.solvers.swarm.run import Run
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.simd.lanes import WIDTH
from planner_core.solvers.swarm.simd.state import packs_for
from planner_core.solvers.swarm.stages import Stages
from planner_core.solvers.warming import SCHEDULER, SWARM

# Even the shortest search reports this often, so that its plot grows.
_FEWEST_CHUNKS = 24


def search(model: Model, options: Options, monitor: Monitor, start: Plan | None = None) -> Result:
    """The best plan that NAMPSO, or the baseline PSO, finds for `model`, from any `start`."""
    settings = options.swarm_settings
    if options.method == "pso":
        settings = settings.as_baseline()
    if not is_sequenced(model):
        result = _search_quantities(model, options, settings, monitor, start)
        if result.feasible or result.ending != "finished" or settings.period_by_period:
            return result
        if not has_on_off_rules(model):
            return result
    _check_size(settings.particles, len(model.mine.units), 1)
    SCHEDULER.get_ready(monitor)
    if is_sequenced(model):
        return search_priorities(model, options, settings, monitor, start)
    # The repair judges each period alone, so it misses plans that hang on an exact last remnant.
    left = options.time_limit and max(options.time_limit - result.solve_seconds, 1e-3)
    second = search_priorities(
        model, replace(options, time_limit=left), settings, monitor, result.plan
    )
    seconds = result.solve_seconds + second.solve_seconds
    return replace(second if second.feasible else result, options=options, solve_seconds=seconds)


def _search_quantities(
    model: Model, options: Options, settings: SwarmSettings, monitor: Monitor, start: Plan | None
) -> Result:
    periods, units = model.mine.shape
    at_once = 1 if settings.period_by_period else periods
    _check_size(settings.particles, units, at_once)
    SWARM.get_ready(monitor)

    started = time.perf_counter()
    stages, rng = Stages(model, options.objective), np.random.default_rng(int(options.seed))
    quantities, traces = np.zeros((periods, units)), list[Trace]()
    ending: Ending = "finished"
    fewest_chunks = -(-_FEWEST_CHUNKS * at_once // periods) if monitor.on_progress else 1
    for first in range(0, periods, at_once):
        name = model.mine.periods.names[first] if settings.period_by_period else None
        deadline = started + (options.time_limit or np.inf) * (first + at_once) / periods
        run = Run(stages, quantities[:first], at_once, settings, rng, start)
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
    remedies = ["choose the exact method"]
    if fit:
        remedies.append(f"use at most {fit:,} particles")
    if periods > 1:
        remedies.append("plan period by period")
    raise InputError(
        f"A swarm of {particles:,} particles on {units:,} units × {periods:,} periods is too large "
        f"to hold in memory. Please {', or '.join(remedies)}."
    )
