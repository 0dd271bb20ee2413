"""Spatial branch and bound on the share that each pile gives in each period.

A node keeps each share in a range, and its programme lets each source's ore leave a pile at its own
pace within that range. Splitting a range where the reclaim is least like the mixture closes in on
true mixing. The pile's grades are kept in ranges too, and the wider of the two is split. A score
divides by the period's ore, so that is kept in a range and split as well.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import Draws, grade_range
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import GOOD_GAP, Effort, solve_milp
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.routing import PileDescent
from planner_core.solvers.result import OPTIMAL_GAP, SMALLEST_SCORE
from planner_core.solvers.stockpiles.stand_ins import most_feed

# Work is counted in columns solved, so that runs repeat. With a plan in hand, the search ends when
# doubling its work has left more than a share of the gap: the first if that is good, or the second.
# With a good gap, it does no more than `_TO_FINISH`.
_FIRST_WORK, _TO_FINISH, _A_NODE, _A_SWITCH = 30_000, 120_000, 150, 100
_LEFT_IF_GOOD, _LEFT = 0.5, 0.8
_EFFORT = Effort(gap=1e-3, nodes=2000)
# A range is cut no nearer to its end than this share of it.
_MARGIN = 0.15
_ROUGH = 1e-3


@dataclass(frozen=True, order=True)
class _Node:
    """`low` and `high` are periods × (each pile's share, each pile's grades, the ore fed)."""

    bound: float
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)


class Branching:
    """Gives its plans and bounds to `record`."""

    def __init__(self, model: Model, record: Record, seed: int) -> None:
        self._model, self._record, self._random = model, record, np.random.default_rng(seed)
        self._descent = PileDescent(model, record)
        self._work, self._nodes = 0, 0
        self._piles, self._grades = len(model.mine.stockpiles), grade_range(model.mine)
        #: The work and the gap when progress was last judged.
        self._checked = 0, np.inf
        #: The least bound of the nodes that need no more splitting.
        self._closed = np.inf

    def run(self, clock: Clock) -> bool:
        """False if no plan exists."""
        record, piles, feed = self._record, len(self._model.mine.stockpiles), most_feed(self._model)
        poorest, richest = (np.tile(own, (len(feed), piles)) for own in self._grades)
        low = np.column_stack([np.zeros((len(feed), piles)), poorest, 0 * feed])
        high = np.column_stack([np.ones((len(feed), piles)), richest, feed])
        first = -np.inf if OBJECTIVES[record.objective].maximise else 0.0
        nodes = [_Node(first, low, high)]
        while nodes and not clock.over and not self._has_ended():
            for child in self._children(heapq.heappop(nodes), clock):
                heapq.heappush(nodes, child)
            record.watch(np.inf, min(self._closed, nodes[0].bound if nodes else record.cost))
        return bool(nodes) or self._closed < np.inf or record.best is not None

    def _has_ended(self) -> bool:
        gap = self._record.gap
        if gap <= OPTIMAL_GAP / 2 or (gap <= GOOD_GAP and self._work > _TO_FINISH):
            return True
        work, before = self._checked
        if self._work < max(2 * work, _FIRST_WORK):
            return False
        self._checked = self._work, gap
        return bool(gap > before * (_LEFT_IF_GOOD if gap <= GOOD_GAP else _LEFT))

    def _children(self, node: _Node, clock: Clock) -> list[_Node]:
        (least, poorest), (most, richest) = self._parts(node.low), self._parts(node.high)
        draws = Draws(low=least, high=most, grades=(poorest, richest))
        formulation = Formulation(self._model.with_rules(draws))
        programme, piles = formulation.programme, formulation.piles
        assert piles is not None
        cost, score = self._cost(formulation, node)
        self._work += _A_NODE + programme.shape[1] + _A_SWITCH * programme.free_integers
        if formulation.is_milp:
            solution = solve_milp(programme, cost, clock.share(0.5), _EFFORT)
        else:
            solution = formulation.lp.solve(cost, clock)
        if solution.status == "infeasible":
            return []
        node = replace(node, bound=max(node.bound, solution.bound))
        if not solution.found:
            self._closed = min(self._closed, node.bound)
            return []
        values = solution.values
        if formulation.is_milp:
            values = formulation.settle(replace(solution, bound=-np.inf), cost, clock).values
        audit = formulation.audit(values)
        if self._may_improve(node.bound):
            self._look_near(audit, node, clock)
        missed, grades = piles.unmixed(solution.values)
        errors = self._blamed(missed / formulation.sizes.ore.mean(), node)
        errors = np.column_stack([errors, _division_errors(score, solution, node)])
        errors *= node.high - node.low > 1e-9 * node.high
        if not self._may_improve(node.bound) or errors.max() < 1e-10:
            self._closed = min(self._closed, node.bound)
            return []
        place = np.unravel_index(errors.argmax(), errors.shape)
        low, high = node.low[place], node.high[place]
        here = np.column_stack(
            [audit.stock.drawn, grades.reshape(len(grades), -1), audit.periods.ore]
        )[place]
        cut = np.clip(here, low + _MARGIN * (high - low), high - _MARGIN * (high - low))
        below, above = node.high.copy(), node.low.copy()
        below[place] = above[place] = cut
        return [replace(node, high=below), replace(node, low=above)]

    def _parts(self, ends: Floats) -> tuple[Floats, Floats]:
        """The shares and the grades in a node's `low` or `high`."""
        return ends[:, : self._piles], ends[:, self._piles : -1].reshape(len(ends), self._piles, -1)

    def _blamed(self, missed: Floats, node: _Node) -> Floats:
        """Each pile's error, put on its share or on the grade that misses most, whichever has the
        wider range."""
        shares, grades = self._parts(node.high - node.low)
        is_worst = np.arange(missed.shape[2]) == missed.argmax(axis=2)[:, :, None]
        width = ratio(grades, self._grades[1] - self._grades[0])
        on_grade, error = is_worst & (width > shares[:, :, None]), missed.sum(axis=2)
        on_share = np.where(on_grade.any(axis=2), 0.0, error)
        return np.hstack(
            [on_share, np.where(on_grade, error[:, :, None], 0).reshape(len(error), -1)]
        )

    def _may_improve(self, bound: float) -> bool:
        cost = self._record.cost
        return cost == np.inf or bound < cost - OPTIMAL_GAP / 4 * max(abs(cost), SMALLEST_SCORE)

    def _look_near(self, audit: Audit, node: _Node, clock: Clock) -> None:
        """Fix the node's shares. Descend if that is the best so far; and now and then anyway,
        from random shares as well.
        """
        self._nodes += 1
        record, before = self._record, self._record.cost
        middle = self._parts(node.low + node.high)[0] / 2
        shares = np.where(audit.stock.opening > 0, audit.stock.drawn, middle)
        is_due = self._nodes & (self._nodes - 1) == 0
        if is_due or self._nodes < 30 or self._nodes % 4 == 0 or self._descent.cost(audit) < before:
            found = self._descent.start(audit, shares, clock)
            if is_due or record.cost < before - 1e-6 * abs(record.cost):
                self._descend(found or audit, shares, clock)
        if is_due and self._nodes > 1:
            shares = self._random.random(shares.shape)
            if found := self._descent.start(audit, shares, clock):
                self._descend(found, shares, clock)

    def _descend(self, audit: Audit, shares: Floats, clock: Clock) -> None:
        """The last digits are worth their steps only for the best plan."""
        rough = self._descent.descend(audit, shares, clock, _ROUGH)
        if rough is self._record.best:
            self._descent.descend(rough, shares, clock)

    def _cost(self, formulation: Formulation, node: _Node) -> tuple[Floats, Score | None]:
        """For a score, `deviation ≥ miss ÷ the most ore`. Above its target by a share e, a plan
        that beats the record also has `deviation ≥ miss ÷ target − e × the record's sum`."""
        programme, record = formulation.programme, self._record
        if OBJECTIVES[record.objective].maximise:
            return programme.vector(*formulation.loss(record.objective)), None
        score, most, periods = Score(formulation, record.objective), node.high[:, -1], len(node.low)
        programme.lower[score.ore], programme.upper[score.ore] = node.low[:, -1], most
        deviation = programme.add_columns(score.idle * (most == 0), np.inf)
        per_tonne = ratio(np.ones(1), most)[:, None]
        programme.add_rows(periods, (score.miss, per_tonne), (deviation, -1), upper=0)
        if score.linear and record.best is not None:
            per_tonne = ratio(np.ones(1), self._model.ore_target)[:, None]
            excess = score.linear[1][0][:, 0], -periods * record.cost
            programme.add_rows(periods, (score.miss, per_tonne), (deviation, -1), excess, upper=0)
        return programme.vector(*score.linear, (deviation, 1.0)) / periods, score


def _division_errors(score: Score | None, solution: Solution, node: _Node) -> Floats:
    """By period, how far a grade deviation is understated for being divided by too much ore."""
    if score is None:
        return np.zeros(len(node.low))
    miss, ore = solution.values[score.miss].sum(axis=1), solution.values[score.ore]
    return (ratio(miss, ore) - ratio(miss, node.high[:, -1])).clip(0)
