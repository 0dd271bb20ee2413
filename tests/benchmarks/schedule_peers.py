"""Two general solvers on a sequenced mine's plain MILP. Each gives its NPVs as (seconds, NPV)."""

import time

import numpy as np

from planner_core.model.audit import audit
from planner_core.model.plan import Plan
from planner_core.model.rows import ActiveRule, FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.milp import Effort, solve_milp
from planner_core.solvers.schedule.reach import least_rates, sequence_of

#: CP-SAT needs whole numbers: a unit has so many parts, and a period or a limit so many ticks.
PARTS, TICKS = 1000, 10**7


def highs(model, seconds):
    """Our own MILP, as the exact method solves a small mine. HiGHS uses one thread."""
    clock, points = Clock.start(seconds), []
    formulation = Formulation(model)
    cost = formulation.programme.vector(*formulation.loss("npv"))

    def watch(best, bound):
        if best < np.inf:
            points.append((clock.elapsed, -best))

    found = solve_milp(formulation.programme, cost, clock, Effort(gap=1e-4), watch=watch)
    return points + [(clock.elapsed, -found.cost)] * found.found


def cp_sat(model, seconds, workers=2):
    """For mines whose waits are finish to start, with lags in periods, and no continuous work."""
    from ortools.sat.python import cp_model

    began, mine, cp = time.perf_counter(), model.mine, cp_model.CpModel()
    (periods, units), rule = mine.shape, sequence_of(model)
    part = mine.units.mineable / PARTS
    most = np.floor(np.minimum(model.bounds[1] / part, PARTS) + 1e-9).astype(int)
    least = np.ceil(np.minimum(least_rates(model) / part, PARTS) - 1e-9).astype(int)
    ticks = np.ceil(TICKS * rule.pace * part / mine.calendar.days[:, None]).astype(int)
    x, worked, done, end = (np.empty(mine.shape, object) for _ in range(4))
    for p, u in np.ndindex(periods, units):
        x[p, u], end[p, u] = cp.new_int_var(0, most[p, u], ""), cp.new_int_var(0, TICKS + PARTS, "")
        worked[p, u], done[p, u] = cp.new_bool_var(""), cp.new_bool_var("")
        cp.add(x[p, u] <= most[p, u] * worked[p, u])
        cp.add(x[p, u] >= least[p, u] * (worked[p, u] - done[p, u]))
        cp.add(sum(x[: p + 1, u]) >= PARTS * done[p, u])
        cp.add(end[p, u] >= ticks[p, u] * x[p, u])
    for u in range(units):
        cp.add(sum(x[:, u]) <= PARTS)
    network = rule.network
    for earlier, later, lag in zip(network.earlier, network.later, network.lag, strict=True):
        for p in range(periods):
            cp.add(worked[p, later] <= (done[p - lag, earlier] if p >= lag else 0))
            if not lag and ticks.any():
                cp.add(end[p, later] >= end[p, earlier] + ticks[p, later] * x[p, later])
    weighted = cp_model.LinearExpr.weighted_sum
    for flow_rule in model.shaped(FlowRule):
        for p, (coefficients, bound) in enumerate(zip(*flow_rule.linear(), strict=True)):
            if np.isfinite(bound):
                load = coefficients @ model.flows.weights * part
                scale = TICKS / max(abs(bound), PARTS * np.abs(load).max())
                whole = np.ceil(load * scale).astype(int).tolist()
                cp.add(weighted(list(x[p]), whole) <= int(np.floor(bound * scale)))
    for active in model.shaped(ActiveRule):
        for p in np.flatnonzero(np.isfinite(active.limit)):
            cp.add(sum(worked[p, active.counted]) <= int(active.limit[p]))
    gain = model.gain("npv") @ model.flows.weights * part
    cp.maximize(weighted(list(x.ravel()), gain.ravel().tolist()))

    points = []

    class Watch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            points.append((time.perf_counter() - began, self.objective_value))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(seconds - (time.perf_counter() - began), 0.01)
    if solver.solve(cp, Watch()) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    found = audit(Plan(mine, np.vectorize(solver.value)(x) * part))
    return [(at, value - model.overhead("npv")) for at, value in points] + [(seconds, found.npv)]
