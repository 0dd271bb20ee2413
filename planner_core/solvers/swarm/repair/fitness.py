"""Turning a pack's positions into plans, and scoring those."""

from planner_core.model.flows import ORE
from planner_core.solvers.compiling import compiled, inlined
from planner_core.solvers.swarm.repair.projection import measure, multiply, project
from planner_core.solvers.swarm.repair.reserves import add_up_wishes, share_reserves
from planner_core.solvers.swarm.repair.switching import choose_units
from planner_core.solvers.swarm.simd.lanes import Lanes, load, some, spread, sqrt, store, where
from planner_core.solvers.swarm.simd.problem import Problem
from planner_core.solvers.swarm.simd.workspace import (
    FITNESS,
    PROJECTIONS,
    SNAP,
    VALUE,
    VIOLATION,
    Workspace,
)


@inlined
def evaluate_inline(problem: Problem, work: Workspace) -> None:
    """Repair `work.plan` and fill `work.outcome`, in the way that `work.style` says."""
    cells, periods = problem.cells, len(work.plan)
    projections = int(work.style[PROJECTIONS, 0])
    _reset(problem, work)
    if periods > 1:
        add_up_wishes(cells, work)
    value, violation, cost = spread(0.0), spread(0.0), spread(0.0)
    for period in range(periods):
        plan, breach = work.plan[period], work.breach[period]
        if periods > 1:
            share_reserves(cells, work, period)
        store(breach, problem.rows.rules, choose_units(cells, problem.switches, work, period))
        snap = load(work.style, SNAP)
        for done in range(projections + 1):
            multiply(problem.weights, plan, work.flows)
            broken = measure(problem.rows, work, period)
            if done == projections or not (broken or some(snap > 0)):
                break
            project(problem, work, period, snap)
            snap = spread(0.0)
        for rule in range(len(breach)):
            violation += load(breach, rule)
            cost += work.penalty[period, rule] * load(breach, rule)
        value += _period_value(problem, work, period)
        if period + 1 < periods:
            _carry_forward(work, period)
    if periods > 1:
        cost += problem.steadiness * _swing(work)
    store(work.outcome, VALUE, value)
    store(work.outcome, VIOLATION, violation)
    store(work.outcome, FITNESS, value + cost)


@compiled
def evaluate(problem: Problem, work: Workspace) -> None:
    """`evaluate_inline` for the places that seldom need it, which share this one copy."""
    evaluate_inline(problem, work)


@inlined
def plain_style(work: Workspace, projections: int) -> None:
    """Repair every particle in the same plain way, with up to `projections` for each period."""
    for row in range(len(work.style)):
        store(work.style, row, projections if row == PROJECTIONS else 0)


@inlined
def _reset(problem: Problem, work: Workspace) -> None:
    if len(work.plan) > 1 or problem.switches.present:
        for unit in range(len(work.left)):
            store(work.left, unit, problem.cells.reserve[unit])
    for flow in range(len(work.flows)):
        store(work.flows_before, flow, 0.0)
    for target in range(problem.rows.targets):
        store(work.misses, target, 0.0)
        store(work.squares, target, 0.0)


@inlined
def _period_value(problem: Problem, work: Workspace, period: int) -> Lanes:
    """Eq. 1, 2, 3 or 26, to be minimised. A period without ore misses each grade by 100 %."""
    rows, value, ore = problem.rows, spread(0.0), load(work.flows, ORE)
    for flow in range(len(work.flows)):
        value += problem.gain[period, flow] * load(work.flows, flow)
    per_ore = 1 / ore
    for target in range(rows.targets):
        miss = load(work.excess, rows.rules + target)
        if rows.per_ore[target]:
            miss = where(ore > 0, miss * per_ore, -1.0)
        if rows.scored[target]:
            value += abs(miss)
        store(work.misses, target, load(work.misses, target) + miss)
        store(work.squares, target, load(work.squares, target) + miss * miss)
    return value


@inlined
def _carry_forward(work: Workspace, period: int) -> None:
    for unit in range(len(work.left)):
        store(work.left, unit, load(work.left, unit) - load(work.plan[period], unit))
    for flow in range(len(work.flows)):
        store(work.flows_before, flow, load(work.flows_before, flow) + load(work.flows, flow))


@inlined
def _swing(work: Workspace) -> Lanes:
    """The number of periods × the standard deviation, between them, of the targets' misses."""
    total = spread(0.0)
    for target in range(len(work.misses)):
        misses = load(work.misses, target)
        total += len(work.plan) * load(work.squares, target) - misses * misses
    return sqrt(max(total, 0.0))
