"""Balanced and grade: successive LPs, each on the tangent at the last plan."""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit
from planner_core.solvers.exact.bound import lagrangian_bound
from planner_core.solvers.exact.clock import Clock
from planner_core.solvers.exact.formulation import Formulation
from planner_core.solvers.exact.highs import Solution
from planner_core.solvers.exact.milp import solve_milp
from planner_core.solvers.exact.programme import Term
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.score import Score, add_distance

_MOST_STEPS = 60
_SETTLED = 1e-7


@dataclass(frozen=True, eq=False)
class Point:
    """A solution, its plan and that plan's true value."""

    solution: Solution
    audit: Audit
    value: float


class DeviationGoal:
    """Minimises the score (Eq. 26) or the grade deviation (Eq. 2)."""

    def __init__(self, formulation: Formulation, objective: str) -> None:
        self._formulation, self._objective = formulation, objective
        self._score = Score(formulation, objective)
        usual = formulation.sizes.ore
        self._pull = add_distance(formulation, [(self._score.ore, 1 / usual)], 1.0)

    def terms(self) -> list[Term]:
        return self._tangent(self._best.audit)

    def _ore(self, audit: Audit) -> Floats:
        ore = audit.periods.ore
        return np.where(ore > 0, ore, self._formulation.sizes.ore)

    def _tangent(self, audit: Audit) -> list[Term]:
        return self._score.tangent(self._ore(audit), audit.periods.grade_deviation)

    def _point(self, solution: Solution, record: Record) -> Point:
        audit = self._formulation.audit(solution.values)
        record.offer(audit)
        return Point(solution, audit, audit.value(self._objective))

    def search(self, record: Record, clock: Clock) -> Solution:
        formulation, score = self._formulation, self._score
        programme, usual = formulation.programme, formulation.sizes.ore
        record.prove(0.0)
        opening = programme.vector(*score.tangent(usual, 0 * usual), (self._pull, 1 + score.idle))
        first = formulation.lp.solve(opening, clock, 1e-3)
        if not first.found:
            return first
        best, duals = self._descend(self._point(first, record), record, clock)
        bound = lagrangian_bound(
            formulation, score, duals, best.audit.periods.ore, best.value, clock
        )
        record.prove(bound.value)
        if formulation.is_milp:
            found = solve_milp(programme, opening, clock.share(0.9))
            if not found.found:
                return found
            settled = formulation.settle(found, opening, clock.grace(2.0))
            best, duals = self._descend(self._point(settled, record), record, clock)
        self._best = best
        return best.solution

    def _descend(self, point: Point, record: Record, clock: Clock) -> tuple[Point, Floats]:
        formulation, columns = self._formulation, self._score.ore
        programme, duals = formulation.programme, point.solution.duals
        radius = np.full(len(columns), 0.2)
        last = np.zeros(len(columns))
        for _ in range(_MOST_STEPS):
            ore, now = self._ore(point.audit), point.audit.periods.ore
            cost = programme.vector(*self._tangent(point.audit))
            with programme.trial():
                programme.lower[columns] = now * (1 - radius)
                programme.upper[columns] = ore * (1 + radius)
                solution = formulation.lp.solve(cost, clock, 1e-4)
            if not solution.found:
                break
            duals = solution.duals
            promised = (cost @ point.solution.values - solution.cost) / len(ore)
            tried = self._point(solution, record)
            gained = point.value - tried.value
            step = tried.audit.periods.ore / ore - 1
            if gained > 0:
                point = tried
                radius = np.where(step * last < 0, radius / 2, radius)
                last = step
            if promised <= _SETTLED * max(point.value, 0.01):
                break
            if gained < 0.25 * promised:
                radius = np.minimum(radius, np.abs(step).max()) / 3
        return point, duals
