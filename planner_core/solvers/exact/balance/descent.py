"""Successive LPs: from a plan, down the tangent of the score, to a plan that no LP improves."""

from dataclasses import dataclass, replace

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import Score, add_distance
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.programme import Term
from planner_core.solvers.exact.record import Record
from planner_core.solvers.result import SMALLEST_SCORE

#: No step takes a working period below this share of its usual ore.
LEAST_SHARE = 1e-3
_PRICED_STEPS = 6
_MOST_STEPS = 60
_FIRST_RADIUS = 0.2


@dataclass(frozen=True, eq=False)
class Point:
    """A solution, its plan and that plan's true value."""

    solution: Solution
    audit: Audit
    value: float
    #: After a descent: the duals of its last LP, and their mean over its last few.
    prices: tuple[Floats, ...] = ()

    @property
    def ore(self) -> Floats:
        return self.audit.periods.ore


class Descent:
    """Offers the plans that it meets to `record`, unless it is told not to."""

    def __init__(self, formulation: Formulation, score: Score, record: Record) -> None:
        self._formulation, self._score, self._record = formulation, score, record
        self._usual = formulation.sizes.ore
        self._pull = add_distance(formulation, [(score.ore, 1 / self._usual)], 1.0)
        # A sifted LP is costly, and its last digits are worth little.
        self._gap = 1e-3 if formulation.is_sifted else 0.0

    def _point(self, solution: Solution, offer: bool) -> Point:
        audit = self._formulation.audit(solution.values)
        if offer:
            self._record.offer(audit)
        return Point(solution, audit, audit.value(self._record.objective))

    def divisor(self, ore: Floats) -> Floats:
        """The tonnes to take a tangent at. For an idle period any serve."""
        return np.where(ore > 0, ore, self._usual)

    def tangent(self, audit: Audit) -> list[Term]:
        return self._score.tangent(self.divisor(audit.periods.ore), audit.periods.grade_deviation)

    def towards(self, ore: Floats) -> Floats:
        """A cost whose best plan mines about `ore`, and is good for those tonnages."""
        programme, score, rows = self._formulation.programme, self._score, self._pull.rows
        programme.row_lower[rows] = programme.row_upper[rows] = ore / self._usual
        divisor = self.divisor(ore)
        pull = (2 + score.idle) * self._usual / divisor
        tangent = score.tangent(divisor, np.zeros(len(ore)))
        return programme.vector(*tangent, (self._pull.columns, pull[:, None]))

    def start(self, ore: Floats, clock: Clock) -> Solution:
        return self._formulation.lp.solve(self.towards(ore), clock, 10 * self._gap)

    def step(self, audit: Audit, radius: Floats | float, clock: Clock, gap: float) -> Solution:
        """The LP on the tangent at a plan, with each period's ore within `radius` of its own."""
        programme, columns, ore = self._formulation.programme, self._score.ore, audit.periods.ore
        with programme.trial():
            least = np.minimum(ore, LEAST_SHARE * self._usual)
            programme.lower[columns] = np.maximum(ore * (1 - radius), least)
            programme.upper[columns] = self.divisor(ore) * (1 + radius)
            return self._formulation.lp.solve(programme.vector(*self.tangent(audit)), clock, gap)

    def descend(
        self, solution: Solution, clock: Clock, enough: float = 3e-7, *, offer: bool = True
    ) -> Point:
        """The end of the descent from `solution`.

        Each period's ore stays within a radius, which shrinks when the tangent promised too much.
        The descent ends when it promises less than the share `enough` of the value.
        """
        periods = len(self._usual)
        point, duals = self._point(solution, offer), [solution.duals]
        radius, last = np.full(periods, _FIRST_RADIUS), np.zeros(periods)
        for _ in range(_MOST_STEPS):
            solution = self.step(point.audit, radius, clock, self._gap)
            if not solution.found:
                break
            tried = self._point(solution, offer)
            duals.append(solution.duals)
            promised = point.value - solution.cost / periods
            gained = point.value - tried.value
            step = (tried.ore - point.ore) / self.divisor(point.ore)
            if gained > 0:
                onward = (step * last > 0) & (np.abs(step) > 0.99 * radius)
                factor = np.where(step * last < 0, 0.5, np.where(onward, 1.5, 1.0))
                point, last, radius = tried, step, np.minimum(radius * factor, 0.7)
            if promised <= max(enough, self._gap / 3) * max(point.value, SMALLEST_SCORE):
                break
            if gained < 0.25 * promised:
                radius = np.minimum(radius, np.abs(step).max()) / 3
        return replace(point, prices=(duals[-1], np.mean(duals[-_PRICED_STEPS:], axis=0)))
