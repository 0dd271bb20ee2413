"""The graph's relaxation as a MILP, in which work waits for all of what comes before it.

It has no min rates and no times of day, so it is far smaller than the mine's own MILP, and its
cuts raise the bound much sooner.
"""

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import Effort, Watch, solve_milp
from planner_core.solvers.exact.highs.programme import Programme
from planner_core.solvers.exact.sequence.graph import Graph
from planner_core.solvers.exact.sequence.rows import Rows

_EFFORT = Effort(gap=2e-3, nodes=20, finish_cheap=False)


def solve_whole(graph: Graph, rows: Rows, clock: Clock, watch: Watch) -> Solution:
    """The solution's first values are the nodes' shares. Its bound holds for every plan."""
    programme, (piece, period, until) = Programme(), graph.spans
    shares = programme.add_columns(np.zeros(graph.count), 1.0)
    loads = (rows.weights[:, graph.unit] * graph.size)[:, piece]

    def on_nodes(coefficients: Floats) -> Floats:
        by_period = np.vstack([coefficients.reshape(-1, len(loads)), np.zeros(len(loads))])
        return np.asarray(((by_period[period] - by_period[until]) * loads.T).sum(axis=1))

    soft = np.isfinite(rows.price)
    excess = programme.add_columns(
        0.0, np.where(soft, np.inf, 0.0), np.where(soft, 1 / rows.price, 1)
    )
    for row, coefficients in enumerate(rows.matrix):
        terms = (shares, on_nodes(coefficients)), (excess[row], -1)
        programme.add_rows((), *terms, upper=rows.bound[row])

    # A switch for each node that is waited for: it is 1 only if the node's piece is all done.
    tails, heads = graph.tails.astype(np.int64), graph.heads.astype(np.int64)
    awaited, done = np.unique(heads[graph.is_wait]), shares.copy()
    done[awaited] = programme.add_columns(np.zeros(len(awaited)), 1.0, integer=True)
    programme.add_rows(len(awaited), (done[awaited], 1), (awaited, -1), upper=0)
    programme.add_rows(
        len(tails), (tails, 1), (np.where(graph.is_wait, done[heads], heads), -1), upper=0
    )
    stays = (piece[tails] == piece[heads]) & (done[tails] != tails) & (done[heads] != heads)
    programme.add_rows(int(stays.sum()), (done[tails[stays]], 1), (done[heads[stays]], -1), upper=0)

    one = programme.add_columns(1.0, 1.0)
    charges = excess, np.where(soft, rows.price, 0.0)
    cost = programme.vector((shares, on_nodes(rows.cost)), charges, (one, rows.constant))
    return solve_milp(programme, cost, clock, _EFFORT, watch=watch)
