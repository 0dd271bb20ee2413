"""What a minimum or grade band asks for, beside what can be had.

A proven bound may be out of reach. So the only figure that is given as attainable is the one in the
first remedy that eases the rule, for which a plan is in hand.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Bools
from planner_core.mine.measures import amount, number
from planner_core.model.audit import work_of
from planner_core.model.model import Model
from planner_core.model.rows import FlowRule
from planner_core.solvers.exact.diagnosis.closest import Bend
from planner_core.solvers.exact.diagnosis.edits import rounded_down, target_column, tidy
from planner_core.solvers.result import Remedy

#: Two figures within this share of each other are the same.
SAME = 2e-4


@dataclass(frozen=True, eq=False)
class Shortfall:
    """Over `periods`, no plan does better than `bound` for `rule`. `limits` names what sets that.

    `asks` leads up to the figure that is wanted, as in "the year asks".
    """

    rule: FlowRule
    periods: Bools
    asks: str
    bound: float
    limits: str = ""

    @property
    def period(self) -> int | None:
        """The period, if it is about one alone."""
        return int(self.periods.argmax()) if self.periods.sum() == 1 else None

    def sentence(self, model: Model, remedies: Mapping[Remedy, Bend]) -> str:
        rule, reached = self.rule, self._reached(model, remedies)
        asked = float(rule.limit[self.periods].sum())
        side = "" if rule.per is None else "at least " if rule.at_least else "at most "
        is_met = reached is not None and self._is_the_bound(asked, reached)
        shown = reached if reached is not None and is_met else self._rounded_bound(asked)
        digits = next((d for d in range(4, 9) if number(asked, d) != number(shown, d)), 9)
        wanted, figure = (amount(own, rule.unit, digits) for own in (asked, shown))
        opening = f"{rule.name}: {self.asks} for {side}{wanted}"
        if is_met:
            held = f", held back by {self.limits}" if self.limits else ""
            if rule.per is not None:
                best = "richest" if rule.at_least else "cleanest"
                return f"{opening} and the {best} blend has {figure}{held}."
            verb = "recover" if rule.of else "deliver"
            return f"{opening} and the mine can {verb} {figure} at most{held}."
        set_by = f", set by {self.limits}" if self.limits else ""
        bound = f"{'upper' if rule.at_least else 'lower'} bound of {figure}{set_by}"
        if reached is None or self._lead(reached) > 0:
            return f"{opening}, beyond a proven {bound}."
        return (
            f"{opening}, and a plan was found for {amount(reached, rule.unit, digits)}. There is a "
            f"proven {bound}, but it may be out of reach."
        )

    def _reached(self, model: Model, remedies: Mapping[Remedy, Bend]) -> float | None:
        """What the first remedy that eases these periods leaves of the rule."""
        rule, names = self.rule, model.mine.periods.names
        column = target_column(rule, model.mine).name
        cells = {("targets", names[at], column) for at in np.flatnonzero(self.periods)}
        for remedy, bend in remedies.items():
            edits = [own for own in remedy.edits if (own.table, own.row, own.column) in cells]
            if edits and self.period is not None:
                return float(edits[0].value or 0)
            if edits:
                given = rule.usage(work_of(model, bend.audit.plan).flows)[0]
                return float(np.minimum(given, rule.limit)[self.periods].sum())
        return None

    def _lead(self, reached: float) -> float:
        """How far beyond the bound a figure is, as it may be if a remedy eases other rules too."""
        return reached - self.bound if self.rule.at_least else self.bound - reached

    def _is_the_bound(self, asked: float, reached: float) -> bool:
        """Whether the two differ by no more than a remedy's rounding."""
        slack = SAME * abs(self.bound) + 1e-9 * abs(asked)
        rounding = 0.0
        if self.period is not None:
            is_amount = self.rule.per is None
            typed = rounded_down(self.bound) if is_amount else tidy(asked, self.bound)
            rounding = abs(self.bound - typed)
        return -slack - rounding <= self._lead(reached) <= slack

    def _rounded_bound(self, asked: float) -> float:
        """Rounded toward what is asked, so that it is still a bound."""
        if self.bound <= 0:
            return 0.0
        step = 10.0 ** min(0, math.floor(math.log10(self.bound)) - 3)
        sign = 1 if self.rule.at_least else -1
        rounded = sign * math.ceil(sign * self.bound / step - 1e-6) * step
        return rounded if sign * rounded < sign * asked else self.bound
