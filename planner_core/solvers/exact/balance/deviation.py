"""Balanced and grade: descend to a good plan, then prove how good it is."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.bound import lagrangian_bound
from planner_core.solvers.exact.balance.descent import LEAST_SHARE, Descent, Point
from planner_core.solvers.exact.balance.mixture import best_mixture
from planner_core.solvers.exact.balance.narrowing import narrow
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import GOOD_GAP, SMALL_MILP, Effort, solve_milp
from planner_core.solvers.exact.highs.programme import Term
from planner_core.solvers.exact.record import Record
from planner_core.solvers.result import SMALLEST_SCORE

# Mixtures are tried while the gap is above this, on programmes of no more columns than this.
_FINE_GAP = 1e-3
_MOST_TO_MIX = 3500
_MIXTURES = 4
_SCHEDULES = 3
# Brackets are tried on plans of no more quantities than this.
_MOST_TO_BRACKET = 130


class DeviationGoal:
    """Minimises the score (Eq. 26) or the grade deviation (Eq. 2)."""

    def __init__(self, formulation: Formulation, record: Record, *, prove: bool) -> None:
        self._formulation, self._record, self._proving = formulation, record, prove
        self._score = Score(formulation, record.objective)
        self._descent = Descent(formulation, self._score, record)
        self._is_small = formulation.programme.free_integers <= SMALL_MILP

    def search(self, clock: Clock) -> bool:
        """Record the best plan and its bound. False if no plan exists."""
        formulation = self._formulation
        first = self._descent.start(formulation.sizes.ore, clock)
        if not first.found:
            return first.status != "infeasible"
        relaxed = self._descent.descend(first, clock.share(0.3 if formulation.is_milp else 0.7))
        if self._proving:
            self._record.begin("Proving a bound", 0.1 if formulation.is_milp else 0.5)
            relaxed = self._prove(relaxed, clock.share(0.3 if formulation.is_milp else 0.8))
        if formulation.is_milp and self._record.best is not None and not self._is_small:
            return True  # The scheduler's plans are better than branch and cut's.
        if formulation.is_milp:
            self._record.begin("Deciding which units work when", 0.2)
            if not self._schedule(relaxed, clock):
                return False
        is_small = formulation.quantities.size <= _MOST_TO_BRACKET
        if self._proving and is_small and GOOD_GAP < self._record.gap < np.inf:
            self._record.begin("Narrowing the gap", 0.6)
            narrow(formulation, self._descent, self._record, clock)
        return True

    def ties(self) -> Iterator[Callable[[], list[Term]]]:
        """Ways to restrict the programme about the best plan so that its cost is linear."""
        usual = self._formulation.sizes.ore
        on_target = np.allclose(self._best.periods.ore, usual, rtol=1e-6)
        if not on_target or self._record.objective == "grade":
            yield self._hold_deviations
        if np.ptp(share := self._best.periods.ore / usual) > 1e-6:
            yield partial(self._hold_ore, usual * share.mean())
        yield partial(self._hold_ore, self._best.periods.ore)

    @property
    def _best(self) -> Audit:
        assert self._record.best is not None
        return self._record.best

    def _hold_ore(self, ore: Floats) -> list[Term]:
        self._formulation.programme.fix(self._score.ore, ore)
        deviation = np.where(ore > 0, 0.0, self._score.idle)
        return self._mean(self._score.tangent(self._descent.divisor(ore), deviation))

    def _hold_deviations(self) -> list[Term]:
        programme, score, figures = self._formulation.programme, self._score, self._best.periods
        programme.lower[score.ore] = np.minimum(
            figures.ore, LEAST_SHARE * self._formulation.sizes.ore
        )
        most = score.ore, -figures.grade_deviation
        programme.add_rows(len(score.ore), (score.miss, 1), most, upper=0)
        return self._mean([*score.linear, (score.one, figures.grade_deviation)])

    def _mean(self, terms: list[Term]) -> list[Term]:
        return [(columns, np.divide(by, len(self._score.ore))) for columns, by in terms]

    def _prove(self, best: Point, clock: Clock) -> Point:
        """Record bounds at better and better prices. Return the best point met on the way."""
        formulation, score = self._formulation, self._score
        duals, proven = best.prices[0], 0.0
        tonnages = list(best.ore[:, None] * [0.9, 1.1])
        for turn in range(_MIXTURES + 1):
            size = max(best.value, SMALLEST_SCORE)
            if best.value - proven <= 1e-7 * size:
                break
            bound = lagrangian_bound(formulation, score, duals, best.ore, best.value, clock)
            proven = max(proven, bound.value)
            self._record.prove(proven)
            if best.value - proven <= _FINE_GAP * size or turn == _MIXTURES:
                break
            if formulation.programme.shape[1] > _MOST_TO_MIX:
                if turn or best.value - proven <= GOOD_GAP * size:
                    break
                duals = best.prices[1]
                continue
            tonnages = [np.hstack(own) for own in zip(tonnages, bound.ore, best.ore, strict=True)]
            mixture = best_mixture(formulation, score, tonnages, clock)
            if mixture is None or (turn and mixture.value - proven < 0.1 * (best.value - proven)):
                break
            duals, tonnages = mixture.duals, mixture.used
            start = self._descent.start(mixture.ore, clock)
            if start.found:
                other = self._descent.descend(start, clock, 1e-5, offer=False)
                # Its periods are unlike each other, which a hair's gain does not justify.
                if other.value < best.value - _FINE_GAP * size:
                    best = self._descent.descend(other.solution, clock)
        self._record.prove(proven)
        return best

    def _schedule(self, relaxed: Point, clock: Clock) -> bool:
        """Alternate a MILP on the tangent with a descent under its switches."""
        programme, around, value = self._formulation.programme, relaxed, np.inf
        for _ in range(_SCHEDULES if self._is_small else 1):
            if self._record.gap <= _FINE_GAP:
                break
            found, cost = self._switch(around, clock.share(0.9))
            if not found.found:
                return self._record.best is not None or found.status != "infeasible"
            with programme.trial():
                around = self._descent.descend(self._formulation.settle(found, cost, clock), clock)
            if around.value > value * (1 - 1e-4):
                break
            value = around.value
        return True

    def _switch(self, around: Point, clock: Clock) -> tuple[Solution, Floats]:
        """Whole switches for tonnages near those of `around`, or failing that for any."""
        programme = self._formulation.programme
        periods = len(around.ore)
        effort = Effort(smallest=SMALLEST_SCORE * periods, nodes=500, finish_cheap=False)

        def watch(cost: float, bound: float) -> None:
            self._record.watch(np.inf, -np.inf)  # A tangent's cost and bound are not the score's.

        cost = programme.vector(*self._descent.tangent(around.audit))
        with programme.trial():
            programme.lower[self._score.ore] = 0.7 * around.ore
            programme.upper[self._score.ore] = 1.4 * self._descent.divisor(around.ore)
            found = solve_milp(programme, cost, clock, effort, watch=watch)
        if not found.found:
            cost = self._descent.towards(around.ore)
            found = solve_milp(
                programme, cost, clock, Effort(smallest=effort.smallest), watch=watch
            )
        return found, cost
