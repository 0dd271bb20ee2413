"""The plan that breaks some chosen rules by the least, and keeps all the others."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.model.rows import ActiveRule, FlowRule, ReserveRule, Rule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import is_relaxed, mixed_like
from planner_core.solvers.exact.highs.milp import Effort
from planner_core.solvers.exact.highs.programme import Term
from planner_core.solvers.exact.sequence.neighbourhoods import schedule
from planner_core.solvers.exact.sequence.quick import is_searched

# The weight of a rule's worst period, beside the sum over its periods.
_EVENNESS = 0.3
_EFFORT = Effort(gap=0.05, smallest=0.1, nodes=300)
_FINE_EFFORT = Effort(gap=1e-4, smallest=0.1, nodes=300)
# No MILP of a sequenced mine with more quantities than this gives a plan within seconds.
_MOST_CELLS = 3000


@dataclass(frozen=True, eq=False)
class Bend:
    """A plan, and the largest share of a limit by which it breaks a rule."""

    audit: Audit
    size: float


def least_bend(model: Model, rules: Collection[Rule], clock: Clock) -> Bend | None:
    """None if breaking only `rules` gives no plan, or none is found in time.

    The breaches, as shares of their limits, add up to the least; in a tie, they are spread evenly
    over the periods.
    """
    if clock.over:
        return None
    if math.prod(model.mine.shape) > _MOST_CELLS and is_searched(model):
        return None
    formulation = Formulation(model, rules)
    cost = bending_cost(formulation, _EVENNESS)
    solution = formulation.lp.solve(cost, clock, 1e-4)
    if solution.found and formulation.is_milp:
        one_row = sum(map(len, formulation.bending.values())) == 1
        solution = schedule(formulation, cost, clock, _FINE_EFFORT if one_row else _EFFORT)
        if solution.found:
            solution = formulation.settle(solution, cost, clock)
    if not solution.found:
        return None
    if is_relaxed(model):
        mixed = mixed_like(model, formulation.audit(solution.values).plan)
        return least_bend(mixed, rules, clock)
    sizes = [solution.values[columns].max(initial=0.0) for columns in formulation.bending.values()]
    return Bend(formulation.audit(solution.values), max(sizes, default=0.0))


def bending_cost(formulation: Formulation, evenness: float) -> Floats:
    """The bent rules' breaches as shares, with `evenness` on each rule's worst period."""
    programme = formulation.programme
    terms: list[Term] = []
    for rule, columns in formulation.bending.items():
        if isinstance(rule, FlowRule | ActiveRule) and len(columns):
            worst = programme.add_columns(0.0, np.inf)
            programme.add_rows(len(columns), (columns, 1), (worst, -1), upper=0)
            terms += [(columns, 1.0), (worst, evenness)]
        else:
            terms.append((columns, 1.0))
    return programme.vector(*terms)


def closest_plan(model: Model, clock: Clock) -> Bend | None:
    """Break the periods' targets and capacities, and the units' rules only if need be."""
    bend = least_bend(model, list(model.shaped(FlowRule)), clock)
    bendable = [rule for rule in model.rules if not isinstance(rule, ReserveRule)]
    return bend or least_bend(model, bendable, clock)
