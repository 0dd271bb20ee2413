"""Successive LPs over routing, reclaim and quantities, with a plan's periods held.

Each step takes mixing to first order within a trust region. Its plan is audited under true mixing.
If it then breaks a rule, a second LP with the step's shares fixed, which is exact, mends it.
"""

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit, work_of
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import FlowRule, PileRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.descent import LEAST_SHARE
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import Draws, drawing
from planner_core.solvers.exact.formulation.sizes import is_too_large
from planner_core.solvers.exact.goals import goal_for
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.steady import steady_plan
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.result import SMALLEST_SCORE

_FIRST_REACH, _LEAST_REACH, _MOST_STEPS, _MOST_BLIND_STEPS = 0.5, 1e-5, 40, 6
#: Plans whose values differ by less than this share are as good as each other.
TIE = 1e-8
#: A large mine's descents end when a step promises less than this share.
ROUGH = 2e-5
# Handling breaks ties: stockpiling a usual period's ore costs this share of the plan's value.
_HANDLING = 1e-6


def handled(audit: Audit) -> float:
    """The tonnes that go to a pile or come from one."""
    return float(audit.stock.sent.sum() + audit.stock.reclaimed.sum())


class PileDescent:
    """Every feasible plan that it ends at goes to `record`."""

    def __init__(self, model: Model, record: Record) -> None:
        self._model, self._record, self._objective = model, record, record.objective
        self._mendable = {
            rule.name for rule in model.rules if isinstance(rule, FlowRule | PileRule)
        }

    def cost(self, audit: Audit) -> float:
        return self._record.sign * audit.value(self._objective) if audit.feasible else np.inf

    def start(
        self, audit: Audit, shares: Floats, clock: Clock, *, held: bool = True
    ) -> Audit | None:
        """The best plan in which piles give `shares`, with the periods of `audit` if `held`."""
        if clock.over or (held and not self._can_hold(audit)):
            return None
        work = work_of(self._model, audit.plan) if held else None
        own = Record(self._objective, clock, Monitor())
        goal_for(Formulation(drawing(self._model, shares), held=work), own, prove=False).search(
            clock
        )
        if own.best is not None:
            self._record.offer(own.best)
        return own.best

    def descend(self, audit: Audit, shares: Floats, clock: Clock, enough: float = 1e-7) -> Audit:
        """Go on until a step promises less than the share `enough`. An empty pile gives `shares`
        of whatever a step puts into it. From a plan that breaks rules, any step is taken."""
        reach, blind = _FIRST_REACH, 0
        for _ in range(_MOST_STEPS if self._can_hold(audit) else 0):
            shares, cost = _shares_of(audit, shares), self.cost(audit)
            tried, promised = self._step(audit, shares, reach if audit.feasible else 1.0, clock)
            if tried is None or blind >= _MOST_BLIND_STEPS:
                break
            gained = cost - self.cost(tried) if audit.feasible else np.inf
            if gained > 0:
                audit, blind = tried, blind + (not tried.feasible)
            if cost - promised <= enough * _size(promised):
                break
            if gained < 0.25 * (cost - promised):
                reach /= 4
            if reach < _LEAST_REACH:
                break
        self._record.offer(audit)
        return audit

    def route(self, mined: Audit, guess: Floats | None, clock: Clock) -> None:
        """Descend from the best of a few ways to draw the piles down, and of `mined` itself."""
        if is_too_large(self._model):
            return
        periods, piles = mined.plan.reclaimed.shape
        even = np.tile(1 / np.arange(periods, 0, -1)[:, None], (1, piles))
        starts = [*([] if guess is None else [guess]), np.ones(even.shape), even]
        found = [(mined, starts[0])]
        for shares in starts:
            if routed := self.start(mined, shares, clock):
                found.insert(0, (routed, shares))
        if len(found) == 1 and not mined.feasible and self._can_hold(mined):
            # Locks and full piles leave few shares possible. An LP without mixing finds some.
            loose, _ = self._solve(self._model, mined, 1.0, clock, None)
            if loose is not None:
                shares = _shares_of(loose, starts[0])
                found.insert(0, (self.start(loose, shares, clock) or loose, shares))
        self.descend(*min(found, key=lambda own: self.cost(own[0])), clock, ROUGH)

    def tidy(self, clock: Clock, *, steady: bool) -> None:
        """Of the plans as good as the record's, take one that handles least, then the steadiest."""
        record = self._record
        if record.best is None or not handled(record.best):
            return
        most, reach = record.cost + 2 * TIE * _size(record.cost), 1.0
        for _ in range(_MOST_BLIND_STEPS):
            best, shares = record.best, record.best.stock.drawn
            tried, _ = self._step(best, shares, reach, clock, most - TIE * _size(most))
            if tried is None or (tried.feasible and handled(tried) > handled(best) * (1 - 1e-6)):
                break
            if not record.prefer(tried, most):
                reach /= 4
        if steady and not clock.over:
            best = record.best
            formulation = self._formulation(drawing(self._model, best.stock.drawn), best)
            assert formulation.piles is not None
            formulation.programme.limit(formulation.piles.handling, handled(best) * (1 + TIE))
            own = record.branch()
            steady_plan(formulation, own, goal_for(formulation, own, prove=False).ties(), clock)
            record.prefer(own.best or best, record.cost + 20 * TIE * _size(record.cost))

    def _can_hold(self, audit: Audit) -> bool:
        return all(breach.rule in self._mendable for breach in audit.breaches)

    def _formulation(self, model: Model, audit: Audit) -> Formulation:
        return Formulation(model, held=work_of(self._model, audit.plan))

    def _step(
        self, audit: Audit, shares: Floats, reach: float, clock: Clock, tie: float | None = None
    ) -> tuple[Audit | None, float]:
        """The plan of one step and the cost that it promised. With a `tie`, no more than that
        cost is allowed, and handling is minimised instead."""
        tangent = Draws(low=shares, high=shares, around=audit.stock, reach=reach)
        tried, promised = self._solve(self._model.with_rules(tangent), audit, reach, clock, tie)
        most = self.cost(audit) if tie is None else tie + TIE * _size(tie)
        if tried is None or (tried.feasible and self.cost(tried) <= most):
            return tried, promised
        exact = drawing(self._model, _shares_of(tried, shares))
        return self._solve(exact, audit, reach, clock, tie)[0] or tried, promised

    def _solve(
        self, model: Model, audit: Audit, reach: float, clock: Clock, tie: float | None
    ) -> tuple[Audit | None, float]:
        if clock.over:
            return None, np.inf
        formulation = self._formulation(model, audit)
        programme, piles = formulation.programme, formulation.piles
        assert piles is not None
        cost = self._cost(formulation, audit, reach if tie is None else 0.0)
        if tie is None:
            worth = _size(audit.value(self._objective)) / formulation.sizes.ore.sum()
            aim = cost + _HANDLING * worth * piles.handling
        else:
            programme.limit(cost, tie)
            aim = piles.handling
        solution = formulation.lp.solve(aim, clock)
        if not solution.found:
            return None, np.inf
        return formulation.audit(solution.values), float(cost @ solution.values)

    def _cost(self, formulation: Formulation, audit: Audit, reach: float) -> Floats:
        """A score is taken to first order, with each period's ore within `reach` of the plan's."""
        programme, figures = formulation.programme, audit.periods
        if OBJECTIVES[self._objective].maximise:
            return programme.vector(*formulation.loss(self._objective))
        score, usual = Score(formulation, self._objective), formulation.sizes.ore
        divisor = np.where(figures.ore > 0, figures.ore, usual)
        if audit.feasible:
            least = np.minimum(figures.ore, LEAST_SHARE * usual)
            programme.lower[score.ore] = np.maximum(figures.ore * (1 - reach / 2), least)
            programme.upper[score.ore] = figures.ore + divisor * reach / 2
        return programme.vector(*score.tangent(divisor, figures.grade_deviation)) / len(usual)


def _shares_of(audit: Audit, otherwise: Floats) -> Floats:
    stock = audit.stock
    return np.where(stock.opening > 1e-7 * stock.opening.max(), stock.drawn, otherwise)


def _size(cost: float) -> float:
    return max(abs(cost), SMALLEST_SCORE)
