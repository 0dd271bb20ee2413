"""A proven lower bound on the score or the grade deviation.

The rows that join periods are priced at given duals and dropped, which can only lower the optimum
(Lagrange). Each period is then a search along one line, its tonnes of ore `A`.

Let `F(A, w)` be the least priced cost of a period with `A` tonnes, when its miss costs `w` a tonne.
The true cost is `F(A, 1/A)`. `F` is convex in `A`, so one LP gives a line below it for all `A`; and
it is concave in `w`, so between two tonnages a blend of their lines lies below the true cost.
"""

import heapq
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.lp import LpSolver
from planner_core.solvers.exact.highs.programme import Programme

_MOST_SPLITS = 60
# Lines are taken this share to either side of a corner, so that each side has its own slope.
_NUDGE = 1e-7


@dataclass(frozen=True, eq=False)
class Bound:
    """No plan's value is below `value`. `ore` is what each period would mine on its own."""

    value: float
    ore: Floats


@dataclass(frozen=True, order=True)
class _Line:
    """`F(A, 1/ore) ≥ cost + slope × (A − ore)` for all `A`, with equality at `ore`."""

    ore: float
    cost: float
    slope: float

    def at(self, ore: float) -> float:
        return self.cost + self.slope * (ore - self.ore)


class _UnsolvedError(Exception):
    """An LP was cut short, so there is no bound."""


def lagrangian_bound(
    formulation: Formulation, score: Score, duals: Floats, ore: Floats, value: float, clock: Clock
) -> Bound:
    """The bound at `duals`. A plan's `ore` by period and its `value` only guide the search."""
    programme = formulation.programme
    row_period = programme.row_periods()
    limit = np.where(duals > 0, programme.row_lower, programme.row_upper)
    priced = (row_period < 0) & np.isfinite(limit)
    duals = np.where(priced, duals, 0.0)
    charges = programme.matrix.priced(duals * programme.row_scale) / programme.scale
    cost = programme.vector(*score.linear) - charges
    total, chosen = float(duals[priced] @ limit[priced]), np.zeros(len(ore))
    for period in formulation.periods.tolist():
        columns = np.flatnonzero(programme.period == period)
        part = programme.part(np.flatnonzero(row_period == period), columns)
        own_ore, miss = (np.searchsorted(columns, own[period]) for own in (score.ore, score.miss))
        search = _Period(part, cost[columns], own_ore, miss, clock)
        cells = np.searchsorted(columns, formulation.quantities[period])
        try:
            least, chosen[period] = search.least(ore[period], cells, score.idle, value)
        except _UnsolvedError:
            return Bound(0.0, ore)
        total += least
    return Bound(max(0.0, total / len(ore)), chosen)


def _least_between(low: _Line, high: _Line) -> float:
    """The least of θ·low(A) + (1 − θ)·high(A), where 1/A = θ/low.ore + (1 − θ)/high.ore."""
    a, b = low.ore, high.ore
    turn = (low.slope - high.slope) * a / (b - a)
    # The blend is a constant + linear × A + inverse / A, so it has at most one turning point.
    linear, inverse = high.slope - turn, (low.at(0) - high.at(0)) * a * b / (b - a)
    least = min(low.cost, high.cost)
    if linear > 0 and inverse > 0 and a < (ore := math.sqrt(inverse / linear)) < b:
        share = a * (b - ore) / (ore * (b - a))
        least = min(least, share * low.at(ore) + (1 - share) * high.at(ore))
    return least


class _Period:
    """One period on its own, with the rows that joined it to the others in its `cost`."""

    def __init__(self, part: Programme, cost: Floats, ore: Ints, miss: Ints, clock: Clock) -> None:
        self._part, self._cost, self._ore, self._miss, self._clock = part, cost, ore, miss, clock
        self._row = part.add_rows((), (ore, 1.0))
        self._lp = LpSolver(part)

    def least(self, guess: float, cells: Ints, idle: float, value: float) -> tuple[float, float]:
        """A bound on the period's cost, and the tonnes at which it was seen to cost least."""
        direction = self._part.vector((self._ore, 1.0))
        fewest, most = self._solve(direction)[0], -self._solve(-direction)[0]
        tiny = 1e-6 * float(self._part.scale[self._ore])
        if most <= tiny:
            return self._solve(self._cost)[0] + (idle if most <= 0 else 0.0), 0.0
        start = fewest if fewest > tiny else min(1e3 * tiny, most)
        corners = np.clip([start, guess * (1 - _NUDGE), guess * (1 + _NUDGE), most], start, most)
        lines = [self._line(ore) for ore in np.unique(corners).tolist()]
        own = min(lines, key=lambda line: abs(line.ore - guess)).cost
        best = min((line.cost, line.ore) for line in lines)
        floor = math.inf
        if fewest <= tiny:
            # Below `start`, F(A, 1/A) ≥ F(A, 1/start) + (1 − A/start) × the least deviation.
            floor = lines[0].at(0) + min(idle, self._least_deviation(cells, start))
            best = min(best, (lines[0].at(0) + idle, 0.0))
        spans = [(_least_between(*ends), *ends) for ends in pairwise(lines)]
        heapq.heapify(spans)
        for _ in range(_MOST_SPLITS):
            # Where the period beats the plan's own part, a gap remains however fine the search.
            enough = max(2e-7 * value, 0.02 * (own - best[0]))
            if not spans or spans[0][0] >= min(floor, best[0]) - enough:
                break
            _, low, high = heapq.heappop(spans)
            middle = self._line(math.sqrt(low.ore * high.ore))
            best = min(best, (middle.cost, middle.ore))
            for ends in ((low, middle), (middle, high)):
                heapq.heappush(spans, (_least_between(*ends), *ends))
        return min(floor, best[0], *(span[0] for span in spans[:1])), best[1]

    def _solve(self, cost: Floats) -> tuple[float, float]:
        """The least cost, and its slope against the tonnes of ore."""
        solution = self._lp.solve(cost, self._clock)
        if not solution.found:
            raise _UnsolvedError
        return solution.cost, float(solution.duals[self._row])

    def _line(self, ore: float) -> _Line:
        self._part.row_lower[self._row] = self._part.row_upper[self._row] = ore
        return _Line(ore, *self._solve(self._cost + self._part.vector((self._miss, 1 / ore))))

    def _least_deviation(self, cells: Ints, ore: float) -> float:
        """The least deviation of any blend, however small: only limits of 0 restrict it."""
        part = self._part
        with part.trial():
            part.lower[cells] = 0.0
            part.upper[part.upper > 0] = np.inf
            loose = (part.row_lower != 0) & (part.row_upper != 0)
            part.row_lower[loose], part.row_upper[loose] = -np.inf, np.inf
            part.row_lower[self._row] = part.row_upper[self._row] = ore
            return self._solve(part.vector((self._miss, 1 / ore)))[0]
