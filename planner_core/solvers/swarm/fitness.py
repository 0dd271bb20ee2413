"""Turning a pack's positions into plans, and scoring those."""

from planner_core.model.flows import ORE
from planner_core.solvers.swarm.compiling import compiled
from planner_core.solvers.swarm.lanes import Lanes, load, some, spread, sqrt, store, where
from planner_core.solvers.swarm.problem import Problem
from planner_core.solvers.swarm.projection import measure, multiply, project
from planner_core.solvers.swarm.switching import choose_units, share_reserves
from planner_core.solvers.swarm.workspace import FITNESS, VALUE, VIOLATION, Workspace


@compiled
def evaluate(problem: Problem, work: Workspace, tune: Lanes, snap: Lanes, free: Lanes) -> None:
    """Repair `work.plan` period by period, and fill `work.outcome`."""
    cells, periods = problem.cells, len(work.plan)
    _reset(problem, work)
    value, violation = spread(0.0), spread(0.0)
    for period in range(periods):
        plan = work.plan[period]
        share_reserves(cells, work, period)
        violation += choose_units(cells, problem.switches, work, period)
        passes = 0
        while True:
            multiply(problem.weights, plan, work.flows)
            broken = measure(problem.rows, work, period)
            if passes >= tune[1] or not some((broken > 0) | (snap * (tune[14] - passes) > 0)):
                break
            project(
                problem,
                work,
                period,
                tune,
                snap * int(passes < tune[14]),
                free | (spread(passes) > tune[21]),
            )
            passes += 1
        violation += broken
        value += _period_value(problem, work, period)
        if period + 1 < periods:
            for unit in range(len(plan)):
                store(work.left, unit, load(work.left, unit) - load(plan, unit))
            for flow in range(len(work.flows)):
                store(
                    work.flows_before, flow, load(work.flows_before, flow) + load(work.flows, flow)
                )
    swing = spread(0.0)
    for target in range(problem.rows.targets):
        total = load(work.misses, target)
        swing += load(work.squares, target) - total * total * (1 / periods)
    store(work.outcome, VALUE, value)
    store(work.outcome, VIOLATION, violation)
    store(
        work.outcome,
        FITNESS,
        value
        + tune[0] * violation
        + tune[6] * problem.steadiness * sqrt(max(swing, 0.0) * periods),
    )


@compiled
def _reset(problem: Problem, work: Workspace) -> None:
    for unit in range(len(work.left)):
        store(work.left, unit, problem.cells.reserve[unit])
        if problem.switches.awaited[unit]:
            store(work.exhausted_in, unit, problem.cells.exhausted_in[unit])
    for flow in range(len(work.flows)):
        store(work.flows_before, flow, 0.0)
    for target in range(problem.rows.targets):
        store(work.misses, target, 0.0)
        store(work.squares, target, 0.0)


@compiled
def _period_value(problem: Problem, work: Workspace, period: int) -> Lanes:
    """Eq. 1, 2, 3 or 26, to be minimised. A period without ore misses each grade by 100 %."""
    rows, value, ore = problem.rows, spread(0.0), load(work.flows, ORE)
    for flow in range(len(work.flows)):
        value += problem.gain[period, flow] * load(work.flows, flow)
    per_ore = 1 / ore
    for target in range(rows.targets):
        miss = load(work.slack, rows.rules + target)
        if rows.per_ore[rows.rules + target]:
            miss = where(ore > 0, miss * per_ore, -1.0)
        if rows.scored[target]:
            value += abs(miss)
        store(work.misses, target, load(work.misses, target) + miss)
        store(work.squares, target, load(work.squares, target) + miss * miss)
    return value
