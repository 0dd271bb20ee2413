"""Models without stockpiles that stand in for one with them, so that any solver can serve."""

from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, filled, frozen
from planner_core.mine.mine import Mine, Stockpiles
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.rows import FlowRule, PileRule, Rule
from planner_core.solvers.schedule.reach import capacities_of, most_by_cell


def is_on_feed(model: Model, rule: Rule) -> bool:
    """Whether stockpiles change what a rule counts."""
    return isinstance(rule, FlowRule) and bool(rule.used[model.flows.fed].any())


def pile_limits(model: Model, on: str, *, at_least: bool = False) -> Floats:
    """The most, or the least, of each pile's tonnes `closing`, `reclaimed` or `sent`, by period."""
    shape = len(model.mine.periods), len(model.mine.stockpiles)
    limit = np.full(shape, 0.0 if at_least else np.inf)
    for rule in model.shaped(PileRule):
        if rule.limit is not None and (rule.on, rule.at_least) == (on, at_least):
            limit = (np.fmax if at_least else np.fmin)(limit, rule.limit)
    return limit


def plant_limit(model: Model) -> Floats:
    """The most ore that the plant takes in each period."""
    limit = np.full(len(model.mine.periods), np.inf)
    for rule in model.shaped(FlowRule):
        limit = np.fmin(limit, rule.limit) if rule.field == "plant_capacity" else limit
    return limit


def most_feed(model: Model) -> Floats:
    """No plan feeds the plant more ore in a period than this."""
    piles, ore, mined = model.mine.stockpiles, model.mine.units.ore, mined_side(model)
    most = most_by_cell(mined) @ ore
    loads, limits = capacities_of(mined)
    for uses, limit in zip(loads, limits.T, strict=True):
        most = np.minimum(most, limit) if np.array_equal(uses, ore) else most
    so_far = piles.opening.sum() + np.minimum(most.cumsum() - most, model.mine.units.mineable @ ore)
    each = np.minimum(pile_limits(model, "closing"), pile_limits(model, "reclaimed"))
    return np.asarray(np.minimum(most + np.minimum(so_far, each.sum(axis=1)), plant_limit(model)))


def mined_side(model: Model, firm: Model | None = None) -> Model:
    """The rules that hold for what is mined, wherever it goes. None rules out a feasible plan.

    If only the rules of `firm` must be kept, no other limits the ore for want of a place to go.
    """
    if not len(model.mine.stockpiles):
        return model
    room = plant_limit(firm or model) + pile_limits(firm or model, "closing").sum(axis=1)
    implied = FlowRule(
        name="",
        sentence="",
        field="",
        unit="t",
        used=model.flows.only(model.flows.hoisted),
        limit=np.where(np.isinf(room), np.nan, room),
    )
    kept = (rule for rule in model.rules if not is_on_feed(model, rule))
    return replace(model, rules=(*kept, implied))


def stand_in(model: Model, shift: Floats | None = None, *, lenient: bool = False) -> Model:
    """The mine's model if its piles add `shift` (periods × flows) to the feed, whatever is mined.

    Without a shift it is that of the same mine without piles. A `lenient` one asks nothing of the
    feed, and only limits it.
    """
    mine, flows = model.mine, model.flows
    shift = np.zeros((len(mine.periods), len(flows))) if shift is None else shift
    rules: list[Rule] = []
    for rule in model.rules:
        if isinstance(rule, FlowRule):
            is_demand = is_on_feed(model, rule) and (rule.at_least or rule.per is not None)
            rules += [] if lenient and is_demand else [_around_locks(model, rule, shift)]
        elif not isinstance(rule, PileRule):
            rules.append(rule)
    weights = flows.weights.copy()
    weights[flows.hoisted] = 0.0
    plain = replace(flows, weights=frozen(weights), hoisted=ORE)
    return replace(model, mine=_without_piles(model, shift), flows=plain, rules=tuple(rules))


def _around_locks(model: Model, rule: FlowRule, shift: Floats) -> FlowRule:
    """Locked ore is mined whatever the plant takes; it is for the routing to make that fit.

    So a rule on the feed is lifted where all of a period's ore is locked, and elsewhere leaves
    room for what is.
    """
    shifted, (least, most) = _shifted(model, rule, shift), model.bounds
    if not is_on_feed(model, rule) or rule.cumulative or not least.any():
        return shifted
    has_ore, limit = model.mine.units.ore > 0, shifted.limit
    if rule.per is None and not rule.at_least:
        limit = np.maximum(limit, model.flows.of(least) @ rule.used)
    is_decided = (least >= most)[:, has_ore].all(axis=1) & least[:, has_ore].any(axis=1)
    return replace(shifted, limit=np.where(is_decided, np.nan, limit))


def _shifted(model: Model, rule: FlowRule, shift: Floats) -> FlowRule:
    """A grade band stays on the mined ore, unless the plant gets none of it."""
    used, hoisted = rule.used.copy(), model.flows.hoisted
    added = (shift.cumsum(axis=0) if rule.cumulative else shift) @ used
    used[ORE], used[hoisted] = used[ORE] + used[hoisted], 0.0
    if rule.per is not None:
        return replace(rule, limit=np.where(plant_limit(model) > 0, rule.limit, np.nan))
    return replace(
        rule, used=used, limit=np.where(added == 0, rule.limit, (rule.limit - added).clip(0))
    )


def _without_piles(model: Model, shift: Floats) -> Mine:
    """Targets ask for what the piles leave to the mine. One that they meet stays a hair above 0."""
    periods, nothing = model.mine.periods, np.empty(0)
    stocking = np.where((shift[:, ORE] < 0) & (plant_limit(model) == 0), 0.0, np.nan)

    def less(target: Floats, added: Floats) -> Floats:
        aimed = filled(target, stocking) if not np.isnan(target).all() else target
        return np.asarray(np.maximum(aimed - added, 1e-3 * aimed))

    ore = less(model.ore_target, shift[:, ORE])
    revenue = less(model.revenue_target, (model.revenue * shift).sum(axis=1))
    none = Stockpiles((), nothing, model.mine.stockpiles.grades[:0], *[nothing] * 4)
    targets = replace(periods, ore_target=ore, revenue_target=revenue)
    return replace(model.mine, stockpiles=none, periods=targets)
