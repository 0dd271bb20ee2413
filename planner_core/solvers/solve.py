"""One `solve` for every method."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.solvers.exact.formulation.sizes import check_size
from planner_core.solvers.exact.highs.calls import SolverError
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result, gap_between, with_locks

_POLL = 0.02
# With no method named, the exact method's plan replaces a swarm's that it beats by this share.
_CLEARLY = 1e-3


def solve(
    mine: Mine,
    options: Options | None = None,
    *,
    locks: Floats | None = None,
    monitor: Monitor | None = None,
    start: Plan | None = None,
) -> Result:
    """Optimise `mine` and audit the plan.

    `locks` fixes quantities: periods × units, NaN where free; `model_of` says how to lock
    stockpiles. The search goes on from any `start`,
    and is no worse than one that keeps the rules. A swarm runs with the exact method beside it,
    which gives its bound, and which ends it early if no plan can exist.
    """
    if not len(mine.units):
        raise InputError("This mine has no units to plan. Add a room, a pillar or a block.")
    if start is not None and start.quantities.shape != mine.shape:
        raise InputError("The plan to start from is for a mine with other periods or units.")
    result = solve_model(model_of(mine, locks), options or Options(), monitor or Monitor(), start)
    return with_locks(result, None if locks is None else np.array(locks, dtype=float))


def solve_model(model: Model, options: Options, monitor: Monitor, start: Plan | None) -> Result:
    """`solve`, for a model that may have more rules than its mine gives."""
    if options.method == "exact" or not options.names_method:
        check_size(model.mine)
    options = options.for_mine(model.mine)
    if options.method == "exact":
        return optimise(model, options, monitor, start=start)
    return _swarm_with_bound(model, options, monitor, start)


def solve_beside_pso(mine: Mine, options: Options, monitor: Monitor) -> Result:
    """`solve`, with the baseline PSO's convergence added to the traces (Figure 3)."""
    from planner_core.solvers.stockpiles.swarm import search

    relay = _Relay(monitor)
    for_pso = Monitor(relay.from_companion)
    with ThreadPoolExecutor(1, "pso") as thread:
        pso = thread.submit(search, model_of(mine), replace(options, method="pso"), for_pso)
        try:
            result = solve(mine, options, monitor=Monitor(relay.pass_on, monitor.stop))
            while result.ending == "finished" and not monitor.stopped and not pso.done():
                wait([pso], _POLL)
        finally:
            for_pso.stop.set()
    if result.ending == "infeasible":
        return result
    return replace(result, traces=result.traces + pso.result().traces)


class _Relay:
    """Joins the progress of searches that run side by side into one stream."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._lock = monitor, threading.Lock()
        self._latest = Progress(0.0, "Starting")
        self._companion: tuple[Trace, ...] = ()

    def pass_on(self, progress: Progress) -> None:
        with self._lock:
            self._send(progress)

    def from_companion(self, progress: Progress) -> None:
        with self._lock:
            self._companion = progress.traces
            self._send(self._latest)

    def from_swarm(self, progress: Progress) -> None:
        with self._lock:
            self._send(replace(progress, bound=self._latest.bound))

    def from_exact(self, progress: Progress) -> None:
        with self._lock:
            if progress.bound is not None:
                self._send(replace(self._latest, bound=progress.bound))

    def say(self, message: str) -> None:
        with self._lock:
            self._send(replace(self._latest, message=message))

    def _send(self, progress: Progress) -> None:
        self._latest = progress
        self._monitor.report(replace(progress, traces=progress.traces + self._companion))


def _swarm_with_bound(
    model: Model, options: Options, monitor: Monitor, start: Plan | None
) -> Result:
    from planner_core.solvers.stockpiles.swarm import search  # Loading Numba takes a while.

    relay = _Relay(monitor)
    for_swarm, for_exact = Monitor(relay.from_swarm), Monitor(relay.from_exact)
    exact_options = replace(options, method="exact", swarm=None)
    with ThreadPoolExecutor(2, "solve") as threads:
        try:
            swarm = threads.submit(search, model, options, for_swarm, start)
            proof = threads.submit(
                optimise,
                model,
                exact_options,
                for_exact,
                start=start,
                cores=1,
                on_infeasible=for_swarm.stop.set,
            )
            while not monitor.stopped and wait([swarm, proof], _POLL).not_done:
                if swarm.done():
                    swarm.result()
                    relay.say(
                        "No plan keeps every rule. Working out why"
                        if for_swarm.stopped
                        else "The swarm has finished. Tightening the bound; Stop keeps it as it is"
                    )
                    wait([proof], 10 * _POLL)
        finally:
            for_swarm.stop.set()
            for_exact.stop.set()
    result = swarm.result()
    if isinstance(proof.exception(), SolverError) and result.feasible:
        return result  # The plan stands, without a bound.
    exact = proof.result()
    if exact.ending == "infeasible" and not result.feasible:
        return exact
    if start is not None:
        begun = audit_against(model, start.bare(model.mine))
        result = replace(result, audit=begun) if _beats(begun, result, 0.0) else result
    if not options.names_method and _beats(exact.audit, result, _CLEARLY):
        return exact
    return replace(result, bound=exact.bound, exact=exact if exact.feasible else None)


def _beats(audit: Audit, result: Result, margin: float) -> bool:
    """Whether a plan is feasible, and better than `result`'s by more than the share `margin`."""
    objective = result.options.objective
    ahead = gap_between(objective, result.value, audit.value(objective)) > margin
    return audit.feasible and (ahead or not result.feasible)
