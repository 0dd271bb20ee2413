"""The rules and the objective that a graph leaves out, as rows on flows that can be priced."""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, Ints, ratio
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import ActiveRule, FlowRule
from planner_core.solvers.schedule.goals import scored_targets
from planner_core.solvers.schedule.reach import Reach, capacities_of
from planner_core.solvers.stockpiles.stand_ins import most_feed


@dataclass(frozen=True, eq=False)
class Rows:
    """Minimise `cost`·flows + `constant` + Σ `price` × the excess of `matrix`·flows over `bound`.

    Flows are those of the unlocked quantities, as periods × flows, flattened. A rule's price is
    infinite. No plan's true cost is below this one.
    """

    weights: Floats
    cost: Floats
    constant: float
    matrix: Floats
    bound: Floats
    price: Floats
    #: The position of each flow among the model's.
    flows: Ints
    #: Further columns, for ore that moves through stockpiles: their cost, entries and limits.
    move_cost: Floats
    moves: Floats
    most_moved: Floats


def rows_of(model: Model, objective: str, reach: Reach) -> Rows:
    """A grade's miss is divided by the most ore that its period can have, in place of its own.

    A unit is active at least by its quantity's share of its most.
    """
    periods, actives = len(model.mine.periods), list(model.shaped(ActiveRule))
    busy = [ratio(rule.counted.astype(float), reach.most.max(axis=0)) for rule in actives]
    weights = np.vstack([model.flows.weights, *busy])
    cost, constant = np.zeros((periods, len(weights))), model.overhead(objective)
    if OBJECTIVES[objective].maximise:
        cost[:, : len(model.flows)] = -model.gain(objective)
    families: list[tuple[Floats, Floats, Floats, bool]] = []

    def add(coefficients: Floats, bound: Floats, price: Floats | float, running: bool) -> None:
        wide = np.pad(coefficients, ((0, 0), (0, len(weights) - coefficients.shape[1])))
        families.append((wide, bound, np.broadcast_to(price, periods), running))

    for rule in model.shaped(FlowRule):
        add(*rule.linear(), np.inf, rule.cumulative)
    for at, active in enumerate(actives, start=len(model.flows)):
        add(np.tile(np.eye(len(weights))[at], (periods, 1)), np.floor(active.limit), np.inf, False)
    targets, most_ore = scored_targets(model, objective), _most_ore(model, reach)
    for term, per_ore in enumerate(targets.per_ore):
        price = ratio(np.ones(1), most_ore) / periods if per_ore else 1 / periods
        for sign in (1, -1):
            add(sign * targets.coefficients[:, term], sign * targets.aim[:, term], price, False)

    needed = cost.any(axis=0)
    for coefficients, bound, _, _ in families:
        needed |= coefficients[np.isfinite(bound)].any(axis=0)
    blocks, bounds, prices = [np.empty((0, periods * needed.sum()))], [], []
    for coefficients, bound, price, running in families:
        present = np.isfinite(bound) & (price > 0)
        covers = np.tri(periods) if running else np.eye(periods)
        block = covers[present, :, None] * coefficients[present][:, None, needed]
        blocks.append(block.reshape(len(block), blocks[0].shape[1]))
        bounds.append(bound[present])
        prices.append(price[present])
    matrix, flat, weights = np.vstack(blocks), cost[:, needed].ravel(), weights[needed]
    locked = (model.bounds[0] @ weights.T).ravel()
    bound = np.concatenate([[], *bounds]) - matrix @ locked
    constant, price = constant + flat @ locked, np.concatenate([[], *prices])
    no_moves = np.empty(0), np.empty((len(bound), 0)), np.empty(0)
    return Rows(weights, flat, constant, matrix, bound, price, np.flatnonzero(needed), *no_moves)


def _most_ore(model: Model, reach: Reach) -> Floats:
    if len(model.mine.stockpiles):
        return most_feed(model)
    ore, (uses, limits) = model.flows.weights[ORE], capacities_of(model)
    most = reach.most @ ore
    for own, limit in zip(uses, limits.T, strict=True):
        if np.array_equal(own, ore):
            most = np.minimum(most, limit)
    return np.asarray(most)
