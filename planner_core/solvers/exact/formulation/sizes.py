"""How large a model's quantities and flows are likely to be, for scaling and for starting."""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.mine.limits import MAX_QUANTITIES
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.rows import FlowRule

#: No larger programme is built: it would take gigabytes, and building cannot be stopped.
MOST_ENTRIES = 40_000_000


def check_size(mine: Mine) -> None:
    """Refuse at once a mine that no method could hold in memory."""
    periods, units = mine.shape
    if periods * units > MAX_QUANTITIES:
        raise InputError(
            f"This mine has {units:,} units × {periods:,} periods, and the most that can be solved "
            f"is {MAX_QUANTITIES:,} in all. Merge later periods into quarters or years until "
            f"{MAX_QUANTITIES // units:,} are left, or merge units."
        )


def is_too_large(model: Model) -> bool:
    """A quantity has an entry for each metal, and about four others."""
    periods, units = model.mine.shape
    return periods * units * (len(model.mine.metals) + 4) > MOST_ENTRIES


@dataclass(frozen=True, eq=False)
class Sizes:
    """`reach` is a true limit on each quantity. The rest are only typical, and all positive."""

    reach: Floats
    #: A period's ore, by period: its target, or a guess where that is blank.
    ore: Floats
    quantity: Floats
    flow: Floats


def sizes_of(model: Model) -> Sizes:
    """The sizes in `model`."""
    weights, reach = model.flows.weights, model.bounds[1]
    ore, mineable = weights[ORE], model.mine.units.mineable
    most_ore = np.full(len(reach), np.inf)
    for rule in model.shaped(FlowRule):
        load = rule.used @ weights
        if rule.at_least or rule.per is not None or rule.allowance is not None or load.min() < 0:
            continue
        limit = np.maximum(filled(rule.limit, np.inf), 0.0)
        reach = np.minimum(reach, ratio(limit[:, None], load, np.inf))
        if np.array_equal(load, ore):
            most_ore = np.minimum(most_ore, limit)

    held = np.minimum(reach.sum(axis=0), mineable)
    even = np.minimum(np.minimum(reach @ ore, most_ore), held @ ore / len(reach))
    price = ratio(model.revenue @ (weights @ held), np.array(held @ ore))
    guess = np.fmin(even, ratio(model.revenue_target, price, np.nan))
    tonnes = filled(model.ore_target, guess)
    tonnes = np.where(tonnes > 0, tonnes, tonnes.max() or 1.0)

    quantity = np.minimum(reach.max(axis=0), ratio(10 * tonnes.max(), ore, np.inf))
    quantity = np.where(quantity > 0, quantity, 1.0)
    share = tonnes.max() / max(quantity @ ore, tonnes.max())
    flow = np.abs(weights) @ quantity * share
    return Sizes(reach, tonnes, quantity, np.where(flow > 0, flow, 1.0))
