"""The heaviest closure of a graph, by Hochbaum's pseudoflow method. Importing this loads Numba.

A closure holds, with each node, all that the node needs. The method keeps a forest in which each
root holds its tree's weight. A *strong* tree, of positive weight, that needs a node of a weak one
is joined to it and sends its weight along; an arc that cannot carry that is cut. When no strong
tree needs a weak one, the strong trees are the closure. The forest is kept for the next weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.solvers.compiling import entry_point, inlined

Nodes = NDArray[np.int32]
#: What the forest holds for a node. `NEEDS` is 1 if it needs its parent, and 0 the other way round.
PARENT, CHILD, NEXT, PREVIOUS, SCAN, ARC, LABEL, NEEDS = range(8)
#: The entries of `_Forest.counts`: the highest label that may have a strong root, and the work.
HIGHEST, WORK = range(2)
_NONE, _SETTLED = -1, 2**30
# The steps between two looks at the clock.
_STRIDE = 3_000_000


class _Forest(NamedTuple):
    first: Nodes
    needed: Nodes
    nodes: Nodes
    #: A root's weight, and for any other node the flow on the arc to its parent.
    mass: Floats
    #: By label: how many nodes have it, and the first and last of its strong roots.
    labelled: Nodes
    head: Nodes
    tail: Nodes
    queue: Nodes
    counts: Ints


class Closures:
    """Node `tails[i]` needs node `heads[i]`. The graph stays, while the weights change."""

    def __init__(self, count: int, tails: Nodes, heads: Nodes) -> None:
        order = np.argsort(tails, kind="stable")
        first = np.searchsorted(tails[order], np.arange(count + 1)).astype(np.int32)
        labelled, head, tail, queue = np.zeros((4, count + 3), np.int32)
        nodes, needed = np.full((count, 8), _NONE, np.int32), heads[order].astype(np.int32)
        mass, counts = np.zeros(count), np.zeros(2, np.int64)
        self._forest = _Forest(first, needed, nodes, mass, labelled, head, tail, queue, counts)

    @property
    def work(self) -> int:
        """The steps taken so far. They grow with the time, but repeat."""
        return int(self._forest.counts[WORK])

    def begin(self, weights: Floats) -> None:
        self._forest.mass[:] = weights
        _replant(self._forest)

    def advance(self) -> bool:
        """Work for a moment. True once the closure is found."""
        return bool(_grow(self._forest, _STRIDE))

    @property
    def most(self) -> float:
        """No closure weighs more. That holds at any time, and is exact at the end."""
        forest = self._forest
        return float(forest.mass[forest.nodes[:, PARENT] == _NONE].clip(0).sum())

    @property
    def closure(self) -> Bools:
        return np.asarray(self._forest.nodes[:, LABEL] == _SETTLED)


@inlined
def _attach(nodes: Nodes, child: int, parent: int) -> None:
    sibling = nodes[parent, CHILD]
    nodes[child, PARENT], nodes[child, NEXT], nodes[child, PREVIOUS] = parent, sibling, _NONE
    nodes[parent, CHILD] = child
    if sibling != _NONE:
        nodes[sibling, PREVIOUS] = child


@inlined
def _detach(nodes: Nodes, child: int) -> None:
    before, after = nodes[child, PREVIOUS], nodes[child, NEXT]
    if before == _NONE:
        nodes[nodes[child, PARENT], CHILD] = after
    else:
        nodes[before, NEXT] = after
    if after != _NONE:
        nodes[after, PREVIOUS] = before
    nodes[child, PARENT] = nodes[child, NEXT] = _NONE


@inlined
def _enqueue(forest: _Forest, root: int) -> None:
    label = forest.nodes[root, LABEL]
    forest.nodes[root, NEXT] = _NONE
    if forest.head[label] == _NONE:
        forest.head[label] = root
    else:
        forest.nodes[forest.tail[label], NEXT] = root
    forest.tail[label] = root
    forest.counts[HIGHEST] = max(forest.counts[HIGHEST], label)


@inlined
def _descendants(forest: _Forest, count: int) -> int:
    """Add to the first `count` of the queue all below them, parents first. Gives the new count."""
    at = 0
    while at < count:
        child, at = forest.nodes[forest.queue[at], CHILD], at + 1
        while child != _NONE:
            forest.queue[count], count, child = child, count + 1, forest.nodes[child, NEXT]
    return count


@entry_point
def _replant(forest: _Forest) -> None:
    """Send the new weights, in `mass`, up the old trees. Cut where a flow would be negative."""
    nodes, mass, count = forest.nodes, forest.mass, 0
    for node in range(len(nodes)):
        nodes[node, ARC] = forest.first[node]
        if nodes[node, PARENT] == _NONE:
            forest.queue[count], count = node, count + 1
    for at in range(_descendants(forest, count) - 1, count - 1, -1):
        node = forest.queue[at]
        if (mass[node] > 0) == (nodes[node, NEEDS] == 1):
            mass[nodes[node, PARENT]] += mass[node]
            mass[node] = abs(mass[node])
        else:
            _detach(nodes, node)
    for label in range(len(forest.head)):
        forest.labelled[label], forest.head[label] = 0, _NONE
    forest.counts[HIGHEST] = 0
    for at in range(len(nodes)):
        node = forest.queue[at]
        if nodes[node, PARENT] != _NONE:
            nodes[node, LABEL] = nodes[nodes[node, PARENT], LABEL]
        else:
            nodes[node, LABEL] = 1 if mass[node] > 0 else 0
            if mass[node] > 0:
                _enqueue(forest, node)
        forest.labelled[nodes[node, LABEL]] += 1
    forest.counts[WORK] += 3 * len(nodes)


@entry_point
def _grow(forest: _Forest, steps: int) -> bool:
    """Treat strong roots, the highest label first, for so many steps. True if none is left."""
    nodes, counts = forest.nodes, forest.counts
    until = counts[WORK] + steps
    while counts[WORK] < until:
        label = counts[HIGHEST]
        root = forest.head[label]
        if root == _NONE:
            if label == 0:
                return True
            counts[HIGHEST] -= 1
            continue
        forest.head[label], nodes[root, NEXT] = nodes[root, NEXT], _NONE
        if label > 0 and forest.labelled[label - 1] == 0:  # No path leads down to a weak root.
            forest.queue[0] = root
            for at in range(_descendants(forest, 1)):
                forest.labelled[nodes[forest.queue[at], LABEL]] -= 1
                nodes[forest.queue[at], LABEL] = _SETTLED
        else:
            _treat(forest, root, label)
    return False


@inlined
def _treat(forest: _Forest, root: int, label: int) -> None:
    """Find a node of the root's label that needs one with a lower label, or raise their labels."""
    nodes, node = forest.nodes, root
    nodes[node, SCAN] = nodes[node, CHILD]
    while True:
        forest.counts[WORK] += 1
        for arc in range(nodes[node, ARC], forest.first[node + 1]):
            forest.counts[WORK] += 1
            if nodes[forest.needed[arc], LABEL] == label - 1:
                nodes[node, ARC] = arc
                _join(forest, root, node, forest.needed[arc])
                return
        nodes[node, ARC] = forest.first[node + 1]
        while True:
            child = nodes[node, SCAN]
            while child != _NONE and nodes[child, LABEL] != label:
                child = nodes[child, NEXT]
            if child != _NONE:
                nodes[node, SCAN], nodes[child, SCAN] = nodes[child, NEXT], nodes[child, CHILD]
                node = child
                break
            nodes[node, LABEL], nodes[node, ARC] = label + 1, forest.first[node]
            forest.labelled[label] -= 1
            forest.labelled[label + 1] += 1
            if node == root:
                _enqueue(forest, root)
                return
            node = nodes[node, PARENT]


@inlined
def _join(forest: _Forest, root: int, node: int, lower: int) -> None:
    """Hang the root's tree, by `node`, from `lower`; then send its weight toward the new root."""
    nodes, mass = forest.nodes, forest.mass
    excess, parent, needs, flow = mass[root], lower, 1, 0.0
    while node != _NONE:
        above, old_needs, old_flow = nodes[node, PARENT], nodes[node, NEEDS], mass[node]
        if above != _NONE:
            _detach(nodes, node)
        _attach(nodes, node, parent)
        nodes[node, NEEDS], mass[node] = needs, flow
        parent, node, needs, flow = node, above, 1 - old_needs, old_flow
    node = root
    while excess > 0 and nodes[node, PARENT] != _NONE:
        parent = nodes[node, PARENT]
        forest.counts[WORK] += 2
        if nodes[node, NEEDS] == 1:
            mass[node] += excess
        elif mass[node] >= excess:
            mass[node] -= excess
        else:
            excess, mass[node] = mass[node], excess - mass[node]
            _detach(nodes, node)
            _enqueue(forest, node)
        node = parent
    if excess > 0:
        was_weak = mass[node] <= 0
        mass[node] += excess
        if was_weak and mass[node] > 0:
            _enqueue(forest, node)
