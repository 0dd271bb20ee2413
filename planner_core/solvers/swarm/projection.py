"""The second half of the repair: moving a period's quantities on to the flow rows they break."""

from planner_core.model.flows import ORE
from planner_core.model.rows import TOLERANCE
from planner_core.solvers.swarm.compiling import compiled, formula
from planner_core.solvers.swarm.lanes import Lanes, Packed, load, some, spread, store, where
from planner_core.solvers.swarm.problem import Problem, Rows, Sparse
from planner_core.solvers.swarm.workspace import Workspace

_TINY = 1e-30


@formula
def dot(matrix: Sparse, row: int, values: Packed) -> Lanes:
    """One row of `matrix` × `values`."""
    total = spread(0.0)
    for entry in range(matrix.start[row], matrix.start[row + 1]):
        total += matrix.value[entry] * load(values, matrix.column[entry])
    return total


@formula
def multiply(matrix: Sparse, values: Packed, product: Packed) -> None:
    """`product` = `matrix` × `values`."""
    for row in range(len(product)):
        store(product, row, dot(matrix, row, values))


@compiled
def measure(rows: Rows, work: Workspace, period: int) -> Lanes:
    """Note by how much each row is exceeded, and give the sum of the rules' relative excesses."""
    matrix, count, broken = rows.matrix, rows.rules + rows.targets, spread(0.0)
    for row in range(count):
        at = period * count + row
        excess, size = spread(-rows.bound[at]), spread(abs(rows.bound[at]))
        for entry in range(matrix.start[at], matrix.start[at + 1]):
            flow = load(work.flows, matrix.column[entry])
            if rows.cumulative[row]:
                flow += load(work.flows_before, matrix.column[entry])
            excess += matrix.value[entry] * flow
            size += abs(matrix.value[entry]) * abs(flow)
        store(work.slack, row, excess)
        store(work.size, row, size)
        if row < rows.rules and some(excess > TOLERANCE / 4 * size):
            broken += where(excess > TOLERANCE / 4 * size, 2 * excess / size, 0.0)
    return broken


@compiled
def project(
    problem: Problem, work: Workspace, period: int, tune: Lanes, snap: Lanes, free: Lanes
) -> None:
    """Make a small change that keeps the broken rows."""
    plan, rows, matrix = work.plan[period], problem.rows, problem.rows.matrix
    for unit in range(len(plan)):
        taken, low, high = load(plan, unit), load(work.low, unit), load(work.high, unit)
        top = where(free, high, min(high, taken + load(work.spare, unit)))
        store(work.weight, unit, min(taken - low, top - taken) + tune[3] * (high - low))
    multiply(problem.pairs, work.weight, work.response)
    held = 0
    flows, count = len(work.flows), rows.rules + rows.targets
    ore = load(work.flows, ORE)
    for flow in range(flows):
        store(work.push, flow, 0.0)
        store(work.flows, flow, 0.0)
    for sweep in range(int(tune[2])):
        for row in range(count if sweep == 0 else rows.rules):
            at = period * count + row
            before = load(work.slack, row)
            excess = before + dot(matrix, at, work.flows)
            if row < rows.rules:
                chosen = excess > 1e-9 * load(work.size, row)
                excess += tune[5] * abs(excess)
            elif rows.scored[row - rows.rules]:
                chosen = abs(before) < (snap * ore if rows.per_ore[row] else snap)
            else:
                continue
            if held < len(work.step) and some(chosen):
                _hold(matrix, at, work, excess, chosen, held, tune)
                held += 1
    for unit in range(len(plan)):
        moved = load(plan, unit) + load(work.weight, unit) * dot(problem.by_unit, unit, work.push)
        store(plan, unit, min(max(moved, load(work.low, unit)), load(work.high, unit)))


@formula
def _hold(
    matrix: Sparse, at: int, work: Workspace, excess: Lanes, chosen: Lanes, held: int, tune: Lanes
) -> None:
    flows, direction, effect = len(work.flows), work.direction[held], work.effect[held]
    for flow in range(flows):
        total = spread(0.0)
        for entry in range(matrix.start[at], matrix.start[at + 1]):
            other = matrix.column[entry]
            larger = max(flow, other)
            pair = larger * (larger + 1) // 2 + min(flow, other)
            total += matrix.value[entry] * load(work.response, pair)
        store(effect, flow, total)
        store(direction, flow, 0.0)
    for entry in range(matrix.start[at], matrix.start[at + 1]):
        store(direction, matrix.column[entry], matrix.value[entry])
    alone = dot(matrix, at, effect)
    for earlier in range(held):
        overlap = dot(matrix, at, work.effect[earlier]) * load(work.step, earlier)
        for flow in range(flows):
            store(effect, flow, load(effect, flow) - overlap * load(work.effect[earlier], flow))
            store(
                direction,
                flow,
                load(direction, flow) - overlap * load(work.direction[earlier], flow),
            )
    curvature = dot(matrix, at, effect)
    step = where(chosen & (curvature > tune[13] * alone + _TINY), 1 / curvature, 0.0)
    store(work.step, held, step)
    change = excess * step
    for flow in range(flows):
        store(work.flows, flow, load(work.flows, flow) - change * load(effect, flow))
        store(work.push, flow, load(work.push, flow) - change * load(direction, flow))
