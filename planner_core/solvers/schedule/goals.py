"""An objective, and the rules that are no plain capacities, as rows on a few flows."""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Bools, Floats, ratio
from planner_core.model.flows import ORE
from planner_core.model.model import Model


@dataclass(frozen=True, eq=False)
class Targets:
    """The terms of Eq. 26, each as |coefficients·flows − aim|, by period and term.

    The first two are revenue and ore. The rest are grades, which are divided by the period's ore.
    """

    coefficients: Floats
    aim: Floats
    per_ore: Bools


def targets_of(model: Model) -> Targets:
    """A blank target has no coefficients and an aim of 0."""
    flows, metals = model.flows, np.flatnonzero(~np.isnan(model.grade_target)).tolist()
    coefficients = np.zeros((len(model.mine.periods), 2 + len(metals), len(flows)))
    aim = np.zeros(coefficients.shape[:2])
    amounts = ((model.revenue, model.revenue_target), (flows.only(ORE), model.ore_target))
    for term, (amount, target) in enumerate(amounts):
        coefficients[:, term], aim[:, term] = ratio(amount, target[:, None]), ~np.isnan(target)
    for term, metal in enumerate(metals, start=len(amounts)):
        contained = flows.only(flows.metal(metal), 1 / model.grade_target[metal])
        coefficients[:, term] = contained - flows.only(ORE)
    return Targets(coefficients, aim, np.arange(aim.shape[1]) >= len(amounts))


def scored_targets(model: Model, objective: str) -> Targets:
    """The terms that `objective` adds up: none unless it is `balanced` or `grade`."""
    targets = targets_of(model)
    scored = {"balanced": targets.per_ore | True, "grade": targets.per_ore}.get(
        objective, targets.per_ore & False
    )
    return Targets(targets.coefficients[:, scored], targets.aim[:, scored], targets.per_ore[scored])
