"""A mine as mathematics: its flows, rules, targets and objectives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from planner_core.mine.arrays import Floats, filled
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.flows import COST, ORE, Flows, flows_of
from planner_core.model.rows import CellRule, ReserveRule, Rule
from planner_core.model.rules import locked_quantities, locked_stockpiles, rules_of

_Shape = TypeVar("_Shape", bound=Rule)


def _target(values: Floats) -> Floats:
    """Nothing can be measured relative to a target of 0, so it counts as blank."""
    return np.where(values > 0, values, np.nan)


@dataclass(frozen=True, eq=False)
class Model:
    """What the audit and the solvers share. A target that drops out of the score is NaN."""

    mine: Mine
    flows: Flows
    rules: tuple[Rule, ...]

    def shaped(self, shape: type[_Shape]) -> Iterator[_Shape]:
        """The rules of one shape."""
        return (rule for rule in self.rules if isinstance(rule, shape))

    def with_rules(self, *rules: Rule) -> "Model":
        """This model with more rules."""
        return replace(self, rules=(*self.rules, *rules))

    def aiming_at(self, gain: Floats) -> "Model":
        """This model with `gain` (periods × flows) for its revenue, so that any solver can
        maximise it. Audits against it give that as revenue, and no true money."""
        return _Aimed(self.mine, self.flows, self.rules, gain)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the most that each quantity can be, by the cell and reserve rules."""
        lower, upper = np.zeros(self.mine.shape), np.full(self.mine.shape, np.inf)
        for reserve in self.shaped(ReserveRule):
            upper = np.fmin(upper, reserve.limit)
        for rule in self.shaped(CellRule):
            if rule.at_least:
                lower = np.fmax(lower, rule.limit)
            else:
                upper = np.fmin(upper, rule.limit)
        return lower, upper

    @cached_property
    def recovered(self) -> Floats:
        """Recovered metal, in its price unit, per grade-tonne of each metal."""
        return np.array([metal.recovered_per_grade_tonne for metal in self.mine.metals])

    @cached_property
    def paid(self) -> Floats:
        """Revenue per unit of recovered metal, as periods × metals."""
        payable = np.array([metal.payable / 100 for metal in self.mine.metals])
        return np.asarray(self.mine.periods.price * payable)

    def _on_metal(self, money: Floats) -> Floats:
        """`money` on each unit of recovered metal, as periods × flows."""
        coefficients = np.zeros((len(self.mine.periods), len(self.flows)))
        coefficients[:, self.flows.metals] = money * self.recovered
        return coefficients

    @cached_property
    def revenue(self) -> Floats:
        """Revenue per unit of each flow, as periods × flows (Eq. 1)."""
        return self._on_metal(self.paid)

    @cached_property
    def charges(self) -> Floats:
        """Treatment and refining charges per unit of each flow, as periods × flows."""
        return self._on_metal(np.array([metal.charges for metal in self.mine.metals]))

    @cached_property
    def royalty(self) -> Floats:
        """Royalty per unit of each flow. A metal that does not pay its charges bears none."""
        share = np.zeros(len(self.flows))
        share[self.flows.metals] = [metal.royalty / 100 for metal in self.mine.metals]
        return np.asarray(share * np.maximum(self.revenue - self.charges, 0.0))

    @cached_property
    def cash(self) -> Floats:
        """Cash flow per unit of each flow, before fixed costs, as periods × flows."""
        return self.revenue - self.charges - self.royalty - self.flows.only(COST)

    @cached_property
    def discount(self) -> Floats:
        """What a unit of money in each period is worth in the first."""
        return np.power(1 + self.mine.settings.discount_rate / 100, -self.mine.calendar.years)

    @cached_property
    def ore_target(self) -> Floats:
        """A* of Eq. 26, by period."""
        return _target(self.mine.periods.ore_target)

    @cached_property
    def revenue_of_minimums(self) -> Floats:
        """What each period earns from exactly its metal minimums."""
        return np.asarray((filled(self.mine.periods.metal_minimum, 0.0) * self.paid).sum(axis=1))

    @cached_property
    def revenue_target(self) -> Floats:
        """Q* of Eq. 26, by period: as given, or else the revenue of the metal minimums."""
        return _target(filled(self.mine.periods.revenue_target, self.revenue_of_minimums))

    @cached_property
    def grade_target(self) -> Floats:
        """σ* of Eq. 2 and 26, by metal."""
        return _target(np.array([metal.target_grade for metal in self.mine.metals]))

    def gain(self, objective: str) -> Floats:
        """What each flow adds to `revenue`, `ore` or `npv`, as periods × flows."""
        if objective == "ore":
            return np.tile(self.flows.only(ORE), (len(self.mine.periods), 1))
        if objective == "npv":
            return self.cash * self.discount[:, None]
        return {"revenue": self.revenue}[objective]

    def overhead(self, objective: str) -> float:
        """What comes off the sum of `gain` whatever the plan: NPV's discounted fixed costs."""
        return float(self.mine.periods.fixed_cost @ self.discount) if objective == "npv" else 0.0


@dataclass(frozen=True, eq=False)
class _Aimed(Model):
    aim: Floats

    @cached_property
    def revenue(self) -> Floats:
        return self.aim


def model_with_flows(mine: Mine, weights: Floats) -> Model:
    """The model of `mine` with more flows after its own, for a study's rules and aims."""
    flows = flows_of(mine)
    flows = replace(flows, weights=np.vstack([flows.weights, weights]))
    return Model(mine, flows, rules_of(mine, flows))


def model_of(mine: Mine, locks: Floats | None = None) -> Model:
    """The model of `mine`. `locks` fixes quantities: periods × units, NaN where free.

    With stockpiles, further columns may follow the units: the tonnes sent to each pile, and then
    the tonnes reclaimed from each.
    """
    flows = flows_of(mine)
    model = Model(mine, flows, rules_of(mine, flows))
    if locks is None:
        return model
    locks = np.array(locks, dtype=float)
    periods, units = mine.shape
    shapes = mine.shape, (periods, units + 2 * len(mine.stockpiles))
    if locks.shape not in shapes or (locks < 0).any() or np.isinf(locks).any():
        raise InputError(
            f"Locks must be {periods} periods × {units} units of quantities, none of them "
            "negative, with NaN where a quantity is free."
        )
    locks, on_piles = locks[:, :units], locks[:, units:]
    if not np.isnan(on_piles).all():
        model = model.with_rules(*locked_stockpiles(*np.hsplit(on_piles, 2)))
    return model if np.isnan(locks).all() else model.with_rules(*locked_quantities(locks))
