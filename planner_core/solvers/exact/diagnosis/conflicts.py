"""Which rules cannot be kept together, and by how much they miss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeGuard

import numpy as np

from planner_core.mine.arrays import Bools, Floats
from planner_core.mine.measures import listed
from planner_core.model.audit import Audit, work_of
from planner_core.model.model import Model
from planner_core.model.network import TOLERANCE
from planner_core.model.plan import Plan
from planner_core.model.rows import (
    CellRule,
    FlowRule,
    MinRateRule,
    Rule,
    SequenceRule,
)
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.feasibility import has_plan
from planner_core.solvers.exact.diagnosis.periods import in_periods, is_given, is_large, up_to
from planner_core.solvers.exact.diagnosis.shortfalls import SAME, Shortfall
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import SMALL_MILP, Effort, solve_milp
from planner_core.solvers.exact.sequence.quick import proven_bound

_MOST_CONFLICTS = 4
_MOST_BLENDS = 10
_NO_TIME = 0.2


@dataclass(frozen=True, eq=False)
class Conflict:
    """Rules that no plan keeps within the reserves. Given the time, none of them is needless.

    The `shortfalls` are put into words later, once the remedies show what can be reached.
    """

    rules: tuple[Rule, ...]
    sentences: tuple[str, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()


def is_demand(rule: Rule) -> TypeGuard[FlowRule]:
    """Whether a rule asks something of the ore, rather than limiting the work."""
    return isinstance(rule, FlowRule) and (rule.at_least or rule.per is not None)


def first_failing(model: Model, closest: Audit, clock: Clock) -> Model | None:
    """`model` up to the first period by which all plans fail, which is far less to solve.

    None if that is not proven of any period in which `closest` fails.
    """
    names = model.mine.periods.names
    periods = sorted({names.index(own.period) for own in closest.breaches if own.period})
    for last in dict.fromkeys((*periods[:2], *periods[-1:])):
        short = up_to(model, last)
        if any(
            _Inquiry(short, clock, relaxed).fails(short.rules, 0.6) for relaxed in (True, False)
        ):
            return short
    return None


def find_conflicts(model: Model, clock: Clock) -> list[Conflict]:
    """Separate conflicts of an infeasible model. The first is always there."""
    conflicts: list[Conflict] = []
    rules = [rule for rule in model.rules if not is_given(rule)]
    while len(conflicts) < _MOST_CONFLICTS:
        # Where fractions of switches are no help either, LPs suffice.
        relaxed = _Inquiry(model, clock, relaxed=True).fails(rules)
        if conflicts and not relaxed:
            break
        inquiry = _Inquiry(model, clock, relaxed)
        paring = replace(inquiry, clock=clock.share(0.5))  # The figures need time too.
        core = _needed(paring.fails, [], sorted(rules, key=_blame))
        core = sorted((rule for rule in rules if rule in core), key=is_demand)
        if conflicts and clock.ending != "finished":
            break  # A further conflict that could not be pared down would only confuse.
        conflicts.append(inquiry.explain(core))
        blamed = [rule for rule in core if is_demand(rule)] or core
        rules = [rule for rule in rules if rule not in blamed]
    return conflicts


def _blame(rule: Rule) -> tuple[bool, bool]:
    """Demands are let go last. Rules with many switches go first, which makes the search quick."""
    return is_demand(rule), not isinstance(rule, SequenceRule | MinRateRule)


def _needed(
    suffice: Callable[[list[Rule]], bool], kept: list[Rule], doubtful: list[Rule]
) -> list[Rule]:
    """The part of `doubtful` that `kept` needs in order to `suffice`. Early ones go first."""
    if suffice(kept):
        return []
    if len(doubtful) <= 1:
        return doubtful
    early, late = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
    early = _needed(suffice, kept + late, early)
    return early + _needed(suffice, kept + early, late)


@dataclass(frozen=True, eq=False)
class _Inquiry:
    """Questions about `model` under its reserves and only some of its other rules."""

    model: Model
    clock: Clock
    relaxed: bool

    def under(self, rules: Sequence[Rule]) -> Model:
        return replace(self.model, rules=(*filter(is_given, self.model.rules), *rules))

    def fails(self, rules: Sequence[Rule], share: float = 0.3) -> bool:
        model, clock = (
            self.under([own for own in rules if not is_given(own)]),
            self.clock.share(share),
        )
        if is_large(model):
            return (
                not clock.over
                and proven_bound(model.aiming_at(0 * model.revenue), "revenue", None, clock)
                == -np.inf
            )
        return has_plan(model, clock, relaxed=self.relaxed) is False

    def explain(self, core: list[Rule]) -> Conflict:
        names = list(dict.fromkeys(rule.name for rule in core))
        sentences = [
            f"These rules cannot be kept together: {listed(names, 10)}."
            if len(names) > 1
            else f"{names[0]} cannot be met from the mine's reserves."
        ]
        shortfalls = []
        for rule in filter(is_demand, core):
            others = [other for other in core if other is not rule]
            if shortfall := self._shortfall(rule, others):
                given = "with the other rules of this conflict kept, " if others else ""
                shortfalls.append(replace(shortfall, asks=given + shortfall.asks))
        if len(names) == 1 and shortfalls:
            return Conflict(tuple(core), (), tuple(shortfalls))
        if len(self.model.mine.stockpiles) and any(own.field.startswith("grade_") for own in core):
            sentences.append("Ore in a stockpile is fully mixed, so it comes out at one grade.")
        if not any(map(is_demand, core)):
            model = self.under(core)
            work = work_of(model, Plan(model.mine, model.bounds[0]))
            breaches = (breach for rule in model.rules for breach in rule.breaches(work))
            mined = "only the locked quantities" if work.worked.any() else "nothing"
            if (breach := next(breaches, None)) is not None:
                sentences.append(f"With {mined} mined: {breach.message}")
        return Conflict(tuple(core), tuple(sentences), tuple(shortfalls))

    def _shortfall(self, rule: FlowRule, others: list[Rule]) -> Shortfall | None:
        """What `rule` asks for and what can be had: over the plan, or else where it first fails."""
        mine = self.model.mine
        periods, names = np.arange(len(mine.periods)), mine.periods.names
        asked = ~np.isnan(rule.limit)
        if rule.per is None and len(names) > 1 and asked.all():
            whole = "the year" if mine.calendar.is_a_year else "the plan"
            if in_all := self._total(rule, asked, others, f"{whole} asks"):
                return in_all
        first, last = 0, int(np.flatnonzero(asked).max(initial=0))
        cut_short = any(is_given(own) and isinstance(own, CellRule) for own in self.model.rules)
        while first < last and not cut_short:
            middle = (first + last) // 2
            fails = self.fails([*others, in_periods(rule, periods <= middle)])
            first, last = (first, middle) if fails else (middle + 1, last)
        alone, after = periods == last, [*others, in_periods(rule, periods < last)]
        then = f"once earlier periods have theirs, {names[last]} asks"
        if not asked[last]:
            return None
        if rule.per is not None:
            return self._blend(rule, last, others, f"{names[last]} asks") or self._blend(
                rule, last, after, then
            )
        return (
            self._total(rule, alone, others, f"{names[last]} asks")
            or self._total(
                rule, asked & (periods <= last), others, f"{names[0]} to {names[last]} ask"
            )
            or self._total(rule, alone, after, then)
        )

    def _total(
        self, rule: FlowRule, periods: Bools, others: list[Rule], asks: str
    ) -> Shortfall | None:
        def most_under(rules: list[Rule]) -> float:
            return -self._least(rules, -np.outer(periods, rule.used))[0].bound

        asked, most = float(rule.limit[periods].sum()), most_under(others)
        if not most < asked:
            return None
        most, limits = self._within_limits(most_under, others, most)
        return Shortfall(rule, periods, asks, most if most > TOLERANCE * asked else 0.0, limits)

    def _blend(
        self, rule: FlowRule, period: int, others: list[Rule], asks: str
    ) -> Shortfall | None:
        asked, sign = float(rule.limit[period]), 1.0 if rule.at_least else -1.0
        best_under = partial(self._best_grade, rule, period)
        grade = best_under(others)
        if not grade < sign * asked:
            return None
        grade, limits = self._within_limits(best_under, others, grade)
        return Shortfall(rule, np.arange(len(rule.limit)) == period, asks, sign * grade, limits)

    def _best_grade(self, rule: FlowRule, period: int, rules: list[Rule]) -> float:
        """The best grade, by asking for the last one found until no better is (Dinkelbach).

        It is negated under a maximum, so more is always better, and infinite if none is found.
        """
        grade, alone = float(rule.limit[period]), np.arange(len(rule.limit)) == period
        for _ in range(_MOST_BLENDS):
            aimed = replace(rule, limit=np.where(alone, grade, np.nan))
            solution, flows = self._least(rules, aimed.linear()[0])
            reached = float(rule.usage(flows)[0][period])
            if not solution.found or np.isnan(reached):
                return np.inf
            if np.isclose(reached, grade, rtol=1e-7, atol=0):
                break
            grade = reached
        return grade if rule.at_least else -grade

    def _within_limits(
        self, most_under: Callable[[list[Rule]], float], others: list[Rule], most: float
    ) -> tuple[float, str]:
        """A conflict leaves out the limits that it can do without, yet they may lower its `most`.

        Gives the most under all of the mine's limits, and the names of those that lower it.
        """
        limits = [
            rule
            for rule in self.model.rules
            if not (is_demand(rule) or is_given(rule) or rule in others)
        ]
        least = most_under(others + limits) if limits else most
        enough = least + SAME * abs(least) + 1e-9 * abs(most)
        if not enough < most:
            return most, ""
        limits.sort(key=_blame)
        causes = _needed(lambda rules: most_under(rules) <= enough, others, limits)
        if self.clock.left < _NO_TIME or self.clock.failures:  # The untried would take the blame.
            return least, "the mine's limits"
        names = list(dict.fromkeys(rule.name for rule in self.model.rules if rule in causes))
        return least, listed(names, 10) if names else ""

    def _least(self, rules: list[Rule], coefficients: Floats) -> tuple[Solution, Floats]:
        """Minimise `coefficients` on the flows. Also gives the flows of the plan that does."""
        if self.clock.over:
            return Solution("unknown"), np.zeros(coefficients.shape)
        model, clock = self.under(rules), self.clock.share(0.3)
        if is_large(model):
            most = proven_bound(model.aiming_at(-coefficients), "revenue", None, clock)
            return Solution("unknown", bound=-np.inf if most is None else -most), np.zeros(
                coefficients.shape
            )
        formulation = Formulation(model)
        programme = formulation.programme
        cost = programme.vector(formulation.flows(coefficients))
        if formulation.is_milp and (not self.relaxed or programme.free_integers <= SMALL_MILP):
            solution = solve_milp(programme, cost, clock, Effort(gap=1e-4))
        else:
            solution = formulation.lp.solve(cost, clock)
        if not solution.found:
            return solution, np.zeros(coefficients.shape)
        return solution, formulation.flows_in(solution.values)
