"""The audit: a plan's figures and breaches, recomputed from its quantities alone."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.measures import counted
from planner_core.model.flows import COST, DEVELOPMENT, ORE
from planner_core.model.model import Model, model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import Breach, Work
from planner_core.model.stockpiles import Stock, feed_shift, stock_of


@dataclass(frozen=True, eq=False)
class Figures:
    """One entry a period. `metal` (recovered, in price units) and `grade` are periods × metals.

    `cost` is all that comes off revenue: `charges` for treatment and refining, `royalty`, and
    operating, capital and fixed costs. `ore`, `metal` and `grade` are of the plant's feed, which
    stockpiles set apart from the ore that is `mined`.
    """

    ore: Floats
    development: Floats
    development_ore: Floats
    metal: Floats
    grade: Floats
    revenue: Floats
    cost: Floats
    discounted_cash_flow: Floats
    grade_deviation: Floats
    score: Floats
    charges: Floats
    royalty: Floats
    operating_cost: Floats
    capital_cost: Floats
    fixed_cost: Floats
    waste: Floats
    fill: Floats
    mined: Floats

    @property
    def cash_flow(self) -> Floats:
        return self.revenue - self.cost


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What a plan delivers, by period and as a whole, and every rule that it breaks."""

    plan: Plan
    periods: Figures
    #: What each unit still holds after each period, as mined; negative once it is overdrawn.
    remaining: Floats
    breaches: tuple[Breach, ...]

    @cached_property
    def stock(self) -> Stock:
        """What each stockpile takes, gives and holds."""
        return stock_of(self.plan)

    @property
    def feasible(self) -> bool:
        return not self.breaches

    @property
    def verdict(self) -> str:
        closed = self.plan.closed
        since = f" from {self.plan.mine.periods.names[closed]} on" if closed else ""
        if self.feasible:
            return f"This plan keeps every rule{since}."
        breaches = counted(len(self.breaches), "breach", "breaches")
        return f"This plan breaks rules{since}: {breaches}."

    @property
    def ore(self) -> float:
        return float(self.periods.ore.sum())

    @property
    def development(self) -> float:
        return float(self.periods.development.sum())

    @property
    def development_ore(self) -> float:
        return float(self.periods.development_ore.sum())

    @property
    def metal(self) -> Floats:
        return np.asarray(self.periods.metal.sum(axis=0))

    @property
    def grade(self) -> Floats:
        return ratio(self.periods.ore @ self.periods.grade, np.array(self.ore))

    @property
    def revenue(self) -> float:
        return float(self.periods.revenue.sum())

    @property
    def cost(self) -> float:
        return float(self.periods.cost.sum())

    @property
    def npv(self) -> float:
        return float(self.periods.discounted_cash_flow.sum())

    @property
    def grade_deviation(self) -> float:
        return float(self.periods.grade_deviation.mean())

    @property
    def score(self) -> float:
        return float(self.periods.score.mean())

    def value(self, objective: str) -> float:
        """The plan's value under an objective."""
        return float(getattr(self, OBJECTIVES[objective].figure))

    def figures(self) -> dict[str, Any]:
        """The whole plan's figures and its breaches, for JSON."""
        names = ("feasible", "score", "revenue", "ore", "npv")
        return {name: getattr(self, name) for name in names} | {
            "breaches": [asdict(breach) for breach in self.breaches],
            "grade_deviation": self.grade_deviation,
            **(self._stock_figures() if len(self.plan.mine.stockpiles) else {}),
        }

    def _stock_figures(self) -> dict[str, Any]:
        names, left = self.plan.mine.stockpiles.names, self.stock.closing[-1].tolist()
        return {
            "mined": float(self.periods.mined.sum()),
            "reclaimed": float(self.stock.reclaimed.sum()),
            "left_in_stock": dict(zip(names, left, strict=True)),
        }

    def __repr__(self) -> str:
        return f"Audit(feasible={self.feasible}, score={self.score:.5f}, ore={self.ore:.0f})"


def audit(plan: Plan) -> Audit:
    """Recompute `plan`'s figures and find its breaches."""
    return audit_against(model_of(plan.mine), plan)


def audit_against(model: Model, plan: Plan) -> Audit:
    """Audit `plan` against a model of its mine, which may hold locks or further rules."""
    work = work_of(model, plan)
    breaches = tuple(breach for rule in model.rules for breach in rule.breaches(work))
    return Audit(plan, figures_of(model, work), work.left, breaches)


def work_of(model: Model, plan: Plan) -> Work:
    """`plan` as the rule rows see it, with measured grades in place of estimates."""
    mine, flows = plan.mine, model.flows.of(plan.quantities)
    for (period, unit, metal), grade in plan.measured_grades.items():
        ore = plan.quantities[period, unit] * mine.ore_per_quantity[unit]
        surprise = grade - mine.units.mined_grades[unit, metal]
        flows[period, model.flows.metal(metal)] += ore * surprise
    if not len(mine.stockpiles):
        return Work(mine, plan.quantities, flows, plan.finished)
    stock = stock_of(plan)
    flows += feed_shift(plan, stock, model.flows)
    # What rounding leaves of a period's ore, when all of it is stockpiled, is no feed.
    unfed = flows[:, ORE] <= 1e-9 * flows[:, model.flows.hoisted]
    flows[unfed, ORE], flows[unfed, model.flows.metals] = 0.0, 0.0
    return Work(mine, plan.quantities, flows, plan.finished, stock)


def figures_of(model: Model, work: Work) -> Figures:
    """Revenue (Eq. 1), grade deviation (Eq. 2), ore (Eq. 3) and score (Eq. 26) by period.

    A period without ore has grades of 0, so it misses each target grade by 100 %.
    """

    def deviation(value: Floats, target: Floats) -> Floats:
        return np.abs(ratio(value, target, otherwise=1.0) - 1)

    flows, taken, units = work.flows, work.quantities, model.mine.units
    charges, royalty = (flows * model.charges).sum(axis=1), (flows * model.royalty).sum(axis=1)
    capital, fixed = taken @ (units.cost * units.capital), model.mine.periods.fixed_cost
    cost = flows[:, COST] + charges + royalty + fixed
    ore, contained = flows[:, ORE], flows[:, model.flows.metals]
    grade = ratio(contained, ore[:, None])
    revenue = (flows * model.revenue).sum(axis=1)
    grade_deviation = deviation(grade, model.grade_target).sum(axis=1)
    off_target = deviation(revenue, model.revenue_target) + deviation(ore, model.ore_target)
    return Figures(
        ore=ore,
        development=flows[:, DEVELOPMENT],
        development_ore=taken @ (units.ore * units.is_block),
        metal=contained * model.recovered,
        grade=grade,
        revenue=revenue,
        cost=cost,
        discounted_cash_flow=(revenue - cost) * model.discount,
        grade_deviation=grade_deviation,
        score=off_target + grade_deviation,
        charges=charges,
        royalty=royalty,
        operating_cost=flows[:, COST] - capital,
        capital_cost=capital,
        fixed_cost=fixed,
        waste=taken @ units.waste,
        fill=taken @ (units.filled >= 0),
        mined=flows[:, model.flows.hoisted],
    )
