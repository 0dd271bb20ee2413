"""A proven bound for a large sequenced mine, by Bienstock and Zuckerberg's method.

Put a price on each row, and what is left is a heaviest closure, whose weight bounds every plan.
Each closure splits the nodes into finer groups. A small LP, in which each group's nodes share one
value, gives the next prices. Its value and the bound meet at the optimum of the whole LP.
"""

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.lp import LpSolver
from planner_core.solvers.exact.highs.milp import Watch
from planner_core.solvers.exact.highs.programme import Programme
from planner_core.solvers.exact.sequence.closure import Closures
from planner_core.solvers.exact.sequence.graph import graph_of
from planner_core.solvers.exact.sequence.piles import with_moves
from planner_core.solvers.exact.sequence.rows import rows_of
from planner_core.solvers.exact.sequence.whole import solve_whole
from planner_core.solvers.schedule.reach import reach_of
from planner_core.solvers.stockpiles.stand_ins import mined_side

#: The method has converged when its LP and its bound are this close, as a share.
CONVERGED = 1e-4
# Breaking a rule by all of itself costs this many times what a period is worth, at first.
_PENALTY = 3.0
# Groups of equal value are merged again once there are more than this, or so many a period.
_MOST_GROUPS, _GROUPS_A_PERIOD = 250, 12
# New prices are taken this far toward the best so far.
_STEADYING = 0.5


class Relaxation:
    """No plan costs less than `bound`. It is infinite if no plan exists."""

    def __init__(self, model: Model, objective: str, known: Audit | None = None) -> None:
        """Any `known` plan makes the first prices sensible."""
        reach = reach_of(mined_side(model))
        self._model, self._graph = model, graph_of(model, reach)
        graph, self._rows = self._graph, rows_of(model, objective, reach)
        if len(model.mine.stockpiles):
            self._rows = with_moves(model, self._rows)
        self._closures = Closures(graph.count, graph.tails, graph.heads)
        #: What a whole piece adds to each flow, as flows × pieces.
        self._loads = self._rows.weights[:, graph.unit] * graph.size
        periods = len(graph.node)
        self._piece, self._period, self._until = graph.spans
        self._groups: Ints = np.unique(self._period, return_inverse=True)[1]
        self._shares = np.zeros(graph.count)

        totals = np.tile(np.abs(self._loads).sum(axis=1), periods)
        self._worst = float(np.abs(self._rows.cost) @ totals) / periods
        typical = np.abs(self._rows.matrix) @ totals / periods
        self._sizes = np.where(
            np.abs(self._rows.bound) > 1e-9 * typical, np.abs(self._rows.bound), 0.1 * typical
        )
        self._sizes[self._sizes == 0] = 1.0
        self._best_prices = np.zeros(len(self._sizes))
        self._penalty = _PENALTY * (self._worst or 1.0) / periods
        self._value = np.inf
        self.bound = -np.inf if OBJECTIVES[objective].maximise else 0.0
        self.converged, self.work, self._best = False, 0, -np.inf
        if known is not None:
            unit = graph.unit[self._piece]
            done = known.plan.quantities.cumsum(axis=0)[self._period, unit]
            self._split(done > (graph.below + graph.size)[self._piece] * (1 - 1e-6))

    def step(self, clock: Clock) -> None:
        """One LP and one closure. The very first step has no prices, and so needs no LP."""
        if self._best == -np.inf:
            self._try_prices(self._best_prices, clock)
            return
        solution, count = self._solve_groups(clock), self._groups.max(initial=-1) + 1
        if not solution.found:
            self.converged = not clock.over
            return
        value, rows = solution.cost + self._rows.constant, self._rows
        self._shares = solution.values[:count][self._groups]
        broken = (
            solution.values[count:][: len(rows.price)][np.isinf(rows.price)].max(initial=0.0) > 1e-7
        )
        duals = np.clip(-solution.duals[: len(rows.bound)], 0.0, rows.price)
        most = max(_MOST_GROUPS, _GROUPS_A_PERIOD * len(self._graph.node))
        if count > most and value < self._value - 1e-7 * abs(value):
            self._groups = np.unique(self._shares.round(9), return_inverse=True)[1]
        self._value = value
        before = self._groups.max(initial=0)
        for steadying in (_STEADYING, 0.0):
            self._try_prices(steadying * self._best_prices + (1 - steadying) * duals, clock)
            if clock.over:
                return
            if self._groups.max(initial=0) > before:
                break
        settled = value - self.bound <= CONVERGED * max(abs(value), 0.1)
        self.converged = settled or self._groups.max(initial=0) == before
        if broken and (self.converged or self.bound > 2 * self._worst + abs(rows.constant) + 10):
            self._look_for_proof(duals, clock)

    def tighten(self, clock: Clock, watch: Watch) -> None:
        """Raise the bound by branch and cut, on a small graph. `progress` follows its plan."""
        if self._graph.is_wait.any():
            solution = solve_whole(self._graph, self._rows, clock, watch)
            self.bound = max(self.bound, solution.bound)
            if solution.found:
                self._shares = solution.values[: self._graph.count]

    def progress(self) -> Floats:
        """The share of each unit that the LP's plan has done by each period's end."""
        graph, (periods, units) = self._graph, self._model.mine.shape
        done, unit = self._shares * graph.size[self._piece], graph.unit[self._piece]
        cells = (periods + 1) * units
        begun, ended = (
            np.bincount(at * units + unit, done, cells) for at in (self._period, self._until)
        )
        taken = (begun - ended).reshape(-1, units)[:-1].cumsum(axis=0)
        locked = self._model.bounds[0].cumsum(axis=0)
        return ratio(taken + locked, self._model.mine.units.mineable).round(7)

    def _try_prices(self, prices: Floats, clock: Clock) -> None:
        least = self._least(1.0, prices, clock) + self._rows.constant
        if least > self._best:
            self._best, self._best_prices, self.bound = least, prices, max(least, self.bound)
        if not clock.over:
            self._split(self._closures.closure)

    def _look_for_proof(self, duals: Floats, clock: Clock) -> None:
        """If even the best closure breaks the rules as priced, no plan exists. Else charge more."""
        prices = np.where(np.isinf(self._rows.price), duals, 0.0)
        if self._least(0.0, prices, clock) > 1e-5 * (prices @ self._sizes):
            self.bound, self.converged = np.inf, True
        elif self.converged and self._penalty < 1e4 * _PENALTY * (self._worst or 1.0):
            self._penalty, self._value, self.converged = 10 * self._penalty, np.inf, False

    def _least(self, weight: float, prices: Floats, clock: Clock) -> float:
        """A bound on the least priced cost of any closure; that least itself, given the time.

        The objective counts with a `weight`.
        """
        rows = self._rows
        moved = (weight * rows.move_cost + prices @ rows.moves).clip(max=0) @ rows.most_moved
        by_flow = (weight * rows.cost + prices @ self._rows.matrix).reshape(
            len(self._graph.node), -1
        )
        by_piece = np.vstack([by_flow @ self._loads, np.zeros(self._loads.shape[1])])
        closures, before = self._closures, self._closures.work
        closures.begin(by_piece[self._until, self._piece] - by_piece[self._period, self._piece])
        while not closures.advance() and not clock.over:
            pass
        self.work += (closures.work - before) // 4
        return -closures.most + float(moved - prices @ rows.bound)

    def _split(self, chosen: Bools) -> None:
        halves = 2 * self._groups + chosen
        self._groups = (np.bincount(halves) > 0).cumsum()[halves] - 1

    def _solve_groups(self, clock: Clock) -> Solution:
        """The LP with a column for each group, and one for each row's excess."""
        graph, rows, groups = self._graph, self._rows, self._groups
        count, periods = int(groups.max(initial=-1)) + 1, len(graph.node)
        begins, ends = (groups * (periods + 1) + own for own in (self._period, self._until))
        flows: Floats = np.empty((count, periods, len(self._loads)))
        for flow, load in enumerate(self._loads[:, self._piece]):
            cells = count * (periods + 1)
            change = np.bincount(begins, load, cells) - np.bincount(ends, load, cells)
            change[np.abs(change) < 1e-11 * np.abs(load).max(initial=0.0)] = 0.0
            flows[:, :, flow] = change.reshape(count, periods + 1)[:, :-1]
        flows = flows.reshape(count, rows.matrix.shape[1])
        tails, heads = groups[graph.tails], groups[graph.heads]
        pairs = np.unique((tails * count + heads)[tails != heads])

        programme = Programme()
        shares = programme.add_columns(np.zeros(count), 1.0)
        excess = programme.add_columns(np.zeros(len(rows.bound)), np.inf)
        moves = programme.add_columns(0.0, rows.most_moved, rows.most_moved)[None], rows.moves
        terms = (shares[None], rows.matrix @ flows.T), (excess, -self._sizes), moves
        programme.add_rows(len(rows.bound), *terms, upper=rows.bound)
        programme.add_rows(
            len(pairs), (pairs // max(count, 1), 1), (pairs % max(count, 1), -1), upper=0
        )
        charges = np.where(np.isinf(rows.price), self._penalty, rows.price * self._sizes)
        self.work += graph.count + len(graph.tails) // 8 + 300 * (count + len(pairs))
        return LpSolver(programme).solve(
            np.concatenate([flows @ rows.cost, charges, rows.move_cost]), clock
        )
