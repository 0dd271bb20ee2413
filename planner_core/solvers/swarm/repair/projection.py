"""The last part of the repair: moving a period's quantities on to the flow rows they break."""

from planner_core.model.flows import ORE
from planner_core.solvers.compiling import inlined, merged
from planner_core.solvers.swarm.simd.lanes import (
    Lanes,
    Mask,
    Packed,
    load,
    some,
    spread,
    store,
    where,
)
from planner_core.solvers.swarm.simd.problem import Problem, Rows, Sparse
from planner_core.solvers.swarm.simd.workspace import BORROW, CLING, Workspace

#: A row is kept when it is exceeded by no more than this share of its two sides together. That
#: is well inside the audit's tolerance, which a swarm would otherwise learn to exploit.
KEPT = 2e-8
# The mobility of a quantity at an end of its range, as a share of that range.
_LEAST_MOBILITY = 1e-3
# A row is left alone when those already held leave it less than this share of its freedom.
_LEAST_FREEDOM = 1e-2
_TINY = 1e-200


@inlined
def _dot(matrix: Sparse, row: int, values: Packed) -> Lanes:
    total = spread(0.0)
    for entry in range(matrix.start[row], matrix.start[row + 1]):
        total += matrix.value[entry] * load(values, matrix.column[entry])
    return total


@inlined
def multiply(matrix: Sparse, values: Packed, product: Packed) -> None:
    """`product` = `matrix` × `values`."""
    for row in range(len(product)):
        # Two sums, so that each addition need not wait for the one before.
        start, end = matrix.start[row], matrix.start[row + 1]
        weights, columns = matrix.value[start:end], matrix.column[start:end]
        even, odd = spread(0.0), spread(0.0)
        for pair in range(len(weights) // 2):
            even += weights[2 * pair] * load(values, columns[2 * pair])
            odd += weights[2 * pair + 1] * load(values, columns[2 * pair + 1])
        if len(weights) % 2:
            even += weights[-1] * load(values, columns[-1])
        store(product, row, even + odd)


@inlined
def measure(rows: Rows, work: Workspace, period: int) -> bool:
    """Note how far each row is exceeded, and say whether any particle breaks a rule."""
    matrix, count, broken = rows.matrix, rows.rules + rows.targets, False
    for row in range(count):
        at = period * count + row
        excess, size = spread(-rows.bound[at]), spread(abs(rows.bound[at]))
        for entry in range(matrix.start[at], matrix.start[at + 1]):
            flow = load(work.flows, matrix.column[entry])
            if rows.cumulative[row]:
                flow += load(work.flows_before, matrix.column[entry])
            excess += matrix.value[entry] * flow
            size += abs(matrix.value[entry]) * flow
        store(work.excess, row, excess)
        if row < rows.rules:
            store(work.allowed, row, KEPT * size)
            over = excess > KEPT * size
            if some(over):
                store(work.breach[period], row, where(over, 2 * excess / size, 0.0))
                broken = True
            else:
                store(work.breach[period], row, 0.0)
    return broken


@inlined
def project(problem: Problem, work: Workspace, period: int, snap: Lanes) -> None:
    """Change the quantities a little, to keep the broken rules and meet targets within `snap`.

    This is a least-squares projection in which a quantity moves more freely the further it is
    from the ends of its range. It works on the few flows, and touches the units only at the end.
    """
    plan, rows = work.plan[period], problem.rows
    borrows = (load(work.style, BORROW) > 0) | (spread(len(work.plan)) == 1)
    for unit in range(len(plan)):
        taken, low, high = load(plan, unit), load(work.low, unit), load(work.high, unit)
        room = where(borrows, high - taken, min(high - taken, load(work.spare, unit)))
        store(work.mobility, unit, min(taken - low, room) + _LEAST_MOBILITY * (high - low))
    multiply(problem.pairs, work.mobility, work.response)
    for flow in range(len(work.flows)):
        store(work.push, flow, 0.0)
        store(work.shift, flow, 0.0)

    # The rules, the targets, and then the rules that those moves have broken.
    count, held = rows.rules + rows.targets, 0
    cling = load(work.style, CLING) * snap * (0.5 / KEPT)
    for turn in range(count + rows.rules):
        row = turn if turn < count else turn - count
        at, before = period * count + row, load(work.excess, row)
        excess = before + _dot(rows.matrix, at, work.shift)
        if row < rows.rules:
            allowed = load(work.allowed, row)
            chosen = excess > 0.1 * allowed
            if turn < count:
                chosen = chosen | (abs(before) < cling * allowed)
        elif not rows.scored[row - rows.rules]:
            continue
        elif rows.per_ore[row - rows.rules]:
            chosen = abs(before) < snap * load(work.flows, ORE)
        else:
            chosen = abs(before) < snap
        if some(chosen):
            _hold(rows.matrix, at, work, excess, chosen, held)
            held += 1

    for unit in range(len(plan)):
        change = load(work.mobility, unit) * _dot(problem.by_unit, unit, work.push)
        moved = max(load(plan, unit) + change, load(work.low, unit))
        store(plan, unit, min(moved, load(work.high, unit)))


@merged
def _hold(matrix: Sparse, row: int, work: Workspace, excess: Lanes, lanes: Mask, held: int) -> None:
    """Remove a row's excess without disturbing the rows already held, by Gram and Schmidt."""
    flows, direction, effect = len(work.flows), work.direction[held], work.effect[held]
    for flow in range(flows):
        total = spread(0.0)
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            larger, smaller = max(flow, matrix.column[entry]), min(flow, matrix.column[entry])
            total += matrix.value[entry] * load(work.response, larger * (larger + 1) // 2 + smaller)
        store(effect, flow, total)
        store(direction, flow, 0.0)
    for entry in range(matrix.start[row], matrix.start[row + 1]):
        store(direction, matrix.column[entry], matrix.value[entry])
    alone = _dot(matrix, row, effect)
    for earlier in range(held):
        its_effect, its_direction = work.effect[earlier], work.direction[earlier]
        overlap = _dot(matrix, row, its_effect) * load(work.stride, earlier)
        for flow in range(flows):
            store(effect, flow, load(effect, flow) - overlap * load(its_effect, flow))
            store(direction, flow, load(direction, flow) - overlap * load(its_direction, flow))
    freedom = _dot(matrix, row, effect)
    stride = where(lanes & (freedom > _LEAST_FREEDOM * alone + _TINY), 1 / freedom, 0.0)
    store(work.stride, held, stride)
    for flow in range(flows):
        store(work.shift, flow, load(work.shift, flow) - excess * stride * load(effect, flow))
        store(work.push, flow, load(work.push, flow) - excess * stride * load(direction, flow))
