"""What easing a limit adds to the best plan's value, found by solving again.

Duals will not do. With like periods they are degenerate: they may promise, for one more tonne,
what only the last tonne was worth. Each solve here starts from the best plan's basis instead.
"""

from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats
from planner_core.model.audit import Audit, work_of
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import ActiveRule, FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.descent import Descent
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import mixed_near
from planner_core.solvers.exact.highs.milp import SMALL_MILP, Effort, solve_milp
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.sequence.quick import is_searched, quick_plan
from planner_core.solvers.monitor import Monitor

_RADIUS, _REACH = 0.02, 0.002
_EFFORT = 0.7
_SETTLED = 1e-10
_SMALL, _LARGE = Effort(gap=1e-7, nodes=300), Effort(gap=1e-5, nodes=1, finish_cheap=False)


class Marginals:
    """Gains about the feasible plan `best`. One that is not found in time is NaN."""

    def __init__(self, model: Model, objective: str, best: Audit, clock: Clock) -> None:
        self._model, self._objective, self._clock = model, objective, clock
        self._mixed = best.plan
        self._first: Formulation | None = None
        #: On a large sequenced mine, the plan whose periods every solve keeps.
        self.held = work_of(model, best.plan) if is_searched(model) else None
        self._duals: Floats | None = None
        #: The best plan, to the last digit, under the same switches.
        self.best = best
        self._cost, exact = self._solve(model)
        self.best = exact if exact.feasible else best

    def gain(self, rule: FlowRule | ActiveRule, change: Floats) -> float:
        """How much better the objective gets when each period's limit moves by `change`."""
        if self._clock.over:
            return np.nan
        eased = self._eased(rule, change)
        if isinstance(rule, FlowRule):
            return self._cost - self._solve(eased)[0] if self._may_gain(rule, change) else 0.0
        if self.held:
            return self._by_search(eased)
        # Both solves may switch the same units, so that only the limit makes the difference.
        free = change != 0
        return float(np.maximum(self._solve(self._model, free)[0] - self._solve(eased, free)[0], 0))

    def _may_gain(self, rule: FlowRule, change: Floats) -> bool:
        """A dual may promise too much, but never too little."""
        if self._duals is None or self._first is None:
            return True
        rows = self._first.rows[rule][change != 0]
        return bool(self._duals[rows[rows >= 0]].any())

    def _by_search(self, eased: Model) -> float:
        """What a search gains with the limit eased, beyond what as much gains without."""
        objective, clock = self._objective, self._clock
        more = quick_plan(eased, objective, clock.share(0.3), self.best.plan, _EFFORT)
        same = [
            quick_plan(self._model, objective, clock.share(0.3), own.plan, _EFFORT)
            for own in (self.best, more)
        ]
        sign = 1 if OBJECTIVES[objective].maximise else -1
        best = max(sign * own.value(objective) for own in (self.best, *same) if own.feasible)
        return np.nan if clock.over else max(sign * more.value(objective) - best, 0.0)

    def _eased(self, rule: FlowRule | ActiveRule, change: Floats) -> Model:
        model, eased = self._model, replace(rule, limit=rule.limit + change)
        mine = model.mine
        if rule.field == "metal_minimum":  # A blank revenue target follows the minimums.
            minimum = mine.periods.metal_minimum.copy()
            minimum[:, [metal.name for metal in mine.metals].index(rule.of)] = eased.limit
            mine = replace(mine, periods=replace(mine.periods, metal_minimum=minimum))
        return Model(mine, model.flows, tuple(eased if own is rule else own for own in model.rules))

    def _solve(self, model: Model, free: Bools | None = None) -> tuple[float, Audit]:
        """The least cost and its plan. The `free` periods may choose other units to work."""
        formulation, clock = (
            Formulation(mixed_near(model, self._mixed, _REACH), held=self.held),
            self._clock,
        )
        programme, best = formulation.programme, self.best
        descent = None
        if OBJECTIVES[self._objective].maximise:
            cost = programme.vector(formulation.flows(-model.gain(self._objective)))
        else:
            record = Record(self._objective, clock, Monitor())
            score, ore = Score(formulation, self._objective), best.periods.ore
            descent = Descent(formulation, score, record)
            # Any new switches must suit tonnages at which the tangent holds.
            programme.lower[score.ore] = ore * (1 - _RADIUS)
            programme.upper[score.ore] = descent.divisor(ore) * (1 + _RADIUS)
            cost = programme.vector(*descent.tangent(best))
        if free is None and self.held is None:
            formulation.switches.hold(work_of(model, best.plan))
        elif free is not None and not self._switch(formulation, cost, free):
            return np.nan, best
        if self._first is None:
            self._first = formulation
        else:
            formulation.lp.start_from(self._first.lp)

        if descent is None:
            solution = formulation.lp.solve(cost, clock, 0.0)
        else:
            solution = descent.step(best, _RADIUS, clock, 0.0)
        if not solution.found or clock.over:
            return np.nan, best
        if descent is None:
            if formulation is self._first and self.held:
                self._duals = solution.duals
            return solution.cost, formulation.audit(solution.values)
        if formulation.is_sifted:  # A descent would cost much, and end less sharply than one LP.
            return solution.cost / len(formulation.periods), best
        point = descent.descend(solution, clock, _SETTLED)
        return (np.nan, best) if clock.over else (point.value, point.audit)

    def _switch(self, formulation: Formulation, cost: Floats, free: Bools) -> bool:
        """Choose and fix the switches: all in a small MILP, else `worked` in the `free` periods."""
        programme, switches, clock = formulation.programme, formulation.switches, self._clock
        small = programme.free_integers <= SMALL_MILP
        worked = switches.worked[free][switches.worked[free] >= 0]
        allowed = programme.upper[worked]
        with programme.trial():
            switches.hold(work_of(formulation.model, self.best.plan))
            start = formulation.lp.solve(cost, clock)
        if not small:
            switches.hold(work_of(formulation.model, self.best.plan))
            programme.lower[worked], programme.upper[worked] = 0.0, allowed
        if not start.found or not formulation.is_milp:
            return start.found
        found = solve_milp(programme, cost, clock, _SMALL if small else _LARGE, start.values)
        return found.found and formulation.settle(replace(found, bound=-np.inf), cost, clock).found
