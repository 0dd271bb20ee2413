"""A model and an objective as the plain arrays that the decoder reads. This loads no Numba."""

from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, filled
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.network import TOLERANCE
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import NOTHING, ActiveRule, ContinuousRule, FlowRule, SequenceRule
from planner_core.solvers.schedule.goals import scored_targets
from planner_core.solvers.schedule.reach import (
    capacities_of,
    is_capacity,
    least_rates,
    most_by_cell,
    sequence_of,
)

#: The entries of a cell: the most and the least to take if any, the days that a quantity of 1
#: takes, the least once work has begun, a locked quantity, and what a quantity of 1 gains.
MOST, LEAST, PACE, FLOOR, LOCK, GAIN = range(6)
#: The entries of a unit: its size, the smallest remnant to leave, the day before which it cannot
#: start, the quantity that counts as its start, and the sum of its locks.
SIZE, REMNANT, WAIT, TOKEN, LOCKED = range(5)
#: A unit's marks: it counts as active; it has locks or is under way; it is only worth working for
#: what waits for it; it can then be done at any time; its work is continuous; it is under way.
COUNTED, FORCED, ACCESS, FREE, UNBROKEN, UNDER_WAY = (1 << bit for bit in range(6))
#: No period takes less than this share of the most that it could, but for a last remnant.
SLIVER = 0.03


class Waits(NamedTuple):
    """Unit `u` has the waits from `first[u]` on. `event` is 2 × a unit, + 1 for its start."""

    first: Ints
    event: Ints
    lag: Ints
    days: Floats


class Capacities(NamedTuple):
    """What work uses up. Row 0 is ore. Unit `u` has the entries from `first[u]` on.

    A negative `use` adds to a row, as development prepares ore.
    """

    first: Ints
    row: Ints
    use: Floats
    #: Periods × rows, less what locks use. A `running` row holds totals from the first period.
    limit: Floats
    running: Bools
    #: No unit can start in a period that has less than this left of a row.
    full_below: Floats
    #: How much of a row most units need for their min rates.
    room: Floats
    #: How many more units may be active in each period.
    places: Floats
    locked_ore: Floats
    #: The rows that start below 0, from locks or a backlog, and a usual figure for each row.
    at_risk: Ints
    typical: Floats


class Demands(NamedTuple):
    """What a plan is scored on, as periods × rows × flows: rules first, then targets.

    A rule is `coefficients·flows ≤ bound`, scaled to about 1. A target is a distance from `bound`.
    A row that is `per_ore` is divided by the period's ore, which is flow 0.
    """

    weights: Floats
    coefficients: Floats
    bound: Floats
    per_ore: Bools
    running: Bools
    rules: int


class Site(NamedTuple):
    """The search minimises a *cost*: missed targets less gains, about 1 for a usual period."""

    cells: Floats
    units: Floats
    marks: Ints
    #: The first period in which each unit may be worked.
    opens: Ints
    begin: Floats
    end: Floats
    waits: Waits
    #: Those of the waits that are for `ACCESS` units.
    needs: Waits
    capacities: Capacities
    demands: Demands
    #: The ore of each period at a throttle of 1/2; infinite where there is nothing to aim for.
    usual_ore: Floats
    #: The objective's own value is `offset` + `scale` × the cost.
    scale: float
    offset: float

    @property
    def is_scored(self) -> bool:
        """Whether the objective is a distance from targets."""
        return len(self.demands.per_ore) > self.demands.rules

    @property
    def is_shaped(self) -> bool:
        """Whether it can pay to work a unit other than flat out: for a blend, or a later period."""
        return len(self.demands.per_ore) > 0 or bool((self.capacities.use < 0).any())


def site_of(model: Model, objective: str) -> Site:
    """`model` for the decoder."""
    mine, sequence, (periods, units) = model.mine, sequence_of(model), model.mine.shape
    size, most, lock = mine.units.mineable, most_by_cell(model), model.bounds[0]
    floor, under_way = np.zeros(mine.shape), np.zeros(units, bool)
    for rule in model.shaped(ContinuousRule):
        floor, under_way = np.maximum(floor, rule.least), under_way | rule.under_way
    under_way &= floor.any(axis=0)
    first_floor = np.where(under_way, np.minimum(floor[0], size - lock.sum(axis=0)), 0.0)
    lock = np.vstack([np.maximum(lock[0], np.minimum(first_floor, most[0])), lock[1:]])
    least = np.maximum(least_rates(model), np.where(lock > 0, 0.0, SLIVER * most))

    usual = _usual_ore(model, most)
    gain, scale = _gains(model, objective, most, usual)
    demands = _demands(model, objective, usual)
    counted, places = np.zeros(units, bool), np.full(periods, np.inf)
    for active in model.shaped(ActiveRule):
        counted, places = counted | active.counted, np.fmin(places, active.limit)
    places = places - (lock[:, counted] > NOTHING).sum(axis=1)
    smallest = np.minimum(np.where(most > 0, least, np.inf).min(axis=0), size)
    capacities = _capacities(model, lock, smallest, places)

    forced = lock.any(axis=0) | under_way
    entries = np.diff(capacities.first)
    gives = np.bincount(np.repeat(np.arange(units), entries), capacities.use < 0, units) > 0
    access = (gain <= 0).all(axis=0) & ~demands.weights.any(axis=1) & ~gives & ~forced
    free = access & (entries == 0) & ~counted & ~sequence.pace.any(axis=0) & (most >= size).all(0)
    marks = (counted, forced, access, free, floor.any(axis=0), under_way)
    remnant = SLIVER * np.where(most > 0, most, np.inf).min(axis=0)
    aims = objective == "balanced" or len(demands.per_ore) > 0
    return Site(
        cells=np.stack(
            [own.T for own in (most, least, sequence.pace, floor, lock, gain)], axis=2
        ).copy(),
        units=np.column_stack([size, remnant, sequence.wait, sequence.token, lock.sum(axis=0)]),
        marks=np.column_stack(marks) @ (1 << np.arange(len(marks), dtype=np.int64)),
        opens=np.asarray(((most > 0).cumsum(axis=0) == 0).sum(axis=0), np.int64),
        begin=mine.calendar.begin.copy(),
        end=mine.calendar.end.copy(),
        waits=_waits(sequence, np.ones(units, bool)),
        needs=_waits(sequence, access),
        capacities=capacities,
        demands=demands,
        usual_ore=filled(model.ore_target, usual) if aims else np.full(periods, np.inf),
        scale=scale,
        offset=-model.overhead(objective),
    )


def _waits(sequence: SequenceRule, awaited: Bools) -> Waits:
    network = sequence.network.only(awaited[sequence.network.earlier])
    event = 2 * network.earlier + network.from_start
    return Waits(network.first(len(awaited)), event, network.lag, network.days)


def _usual_ore(model: Model, most: Floats) -> Floats:
    """About how much ore each period can take. It is never 0."""
    ore, (uses, limits) = model.flows.weights[ORE], capacities_of(model)
    usual = np.minimum(most @ ore, model.mine.units.mineable @ ore / len(most))
    for own, limit in zip(uses, limits.T, strict=True):
        if np.array_equal(own, ore):
            usual = np.minimum(usual, limit)
    return np.where(usual > 0, usual, usual.max() or 1.0)


def _gains(model: Model, objective: str, most: Floats, usual: Floats) -> tuple[Floats, float]:
    """Each cell's gain, with a usual period's worth about 1; and the objective for a cost of 1."""
    if not OBJECTIVES[objective].maximise:
        return np.zeros(most.shape), 1 / len(most)
    gain, size = model.gain(objective) @ model.flows.weights, model.mine.units.mineable
    worth = gain.mean(axis=0).clip(0) * size
    tonnes = float(size[worth > 0] @ model.flows.weights[ORE, worth > 0])
    scale = float(worth.sum() * min(1.0, usual.mean() / (tonnes or 1.0))) or 1.0
    return gain / scale, -scale


def _capacities(model: Model, lock: Floats, smallest: Floats, places: Floats) -> Capacities:
    """Plain capacities, and the rules that one kind of work earns for another."""
    ore = model.flows.weights[ORE]
    rows = [(ore * _has_aims(model), np.full(len(lock), np.inf), False)]
    for uses, limit in zip(capacities_of(model)[0], capacities_of(model)[1].T, strict=True):
        if np.array_equal(uses, ore):
            rows[0] = ore, limit, False
        else:
            rows.append((uses, limit, False))
    for rule in model.shaped(FlowRule):
        if _is_earned(rule):
            net = rule.used if rule.allowance is None else rule.used - rule.allowance
            rows.append((net @ model.flows.weights, filled(rule.limit, np.inf), rule.cumulative))
    uses, limits, running = (np.array(own) for own in zip(*rows, strict=True))
    locked = lock @ uses.T
    unit, row = np.nonzero(uses.T)
    can_grow = (uses < 0).any(axis=1) | running
    needs = np.where(uses > 0, uses * smallest, np.inf).min(axis=1)
    left = limits.T - np.where(running, locked.cumsum(axis=0), locked)
    typical = np.maximum(np.abs(uses) @ model.mine.units.mineable / len(lock), NOTHING)
    return Capacities(
        first=np.searchsorted(unit, np.arange(len(ore) + 1)),
        row=np.ascontiguousarray(row),
        use=uses[row, unit],
        limit=np.ascontiguousarray(left),
        running=running,
        full_below=np.where(can_grow, -np.inf, needs * (1 - 1e-6)),
        room=np.where(can_grow, 0.0, _usual_needs(model, uses)),
        places=places,
        locked_ore=lock @ ore,
        at_risk=np.flatnonzero((left < -TOLERANCE / 10 * np.abs(limits.T)).any(axis=0)),
        typical=typical,
    )


def _usual_needs(model: Model, uses: Floats) -> Floats:
    """For each row, the min rate that suffices for a third of all that draws on it."""
    size = model.mine.units.mineable
    needs = uses * np.minimum(least_rates(model).max(axis=0), size)
    order = np.argsort(needs, axis=1)
    drawn = np.take_along_axis(uses.clip(0) * size, order, axis=1).cumsum(axis=1)
    enough = (drawn >= drawn[:, -1:] / 3).argmax(axis=1)
    return np.asarray(np.take_along_axis(needs, order, axis=1)[np.arange(len(uses)), enough])


def _has_aims(model: Model) -> bool:
    """Whether holding back a period's ore could ever help."""
    targets = (model.ore_target, model.revenue_target, model.grade_target)
    rules = (rule for rule in model.shaped(FlowRule) if not is_capacity(rule))
    return not np.isnan(np.concatenate(targets)).all() or any(rules)


def _is_earned(rule: FlowRule) -> bool:
    return not is_capacity(rule) and not rule.at_least and rule.per is None


def _demands(model: Model, objective: str, usual: Floats) -> Demands:
    """Minimums and grade bands, which the decoder cannot keep by itself, and the score's terms."""
    periods, targets = len(usual), scored_targets(model, objective)
    rows, weights = [], model.flows.weights
    for rule in model.shaped(FlowRule):
        coefficients, bound = rule.linear()
        load = rule.used @ weights
        if _is_earned(rule) or (is_capacity(rule) and load.min() >= 0):
            continue
        typical = float(np.abs(load).max()) * (1.0 if rule.per is not None else usual.mean() / 100)
        size = np.where(np.abs(rule.limit) > 0, np.abs(rule.limit), typical or 1.0)
        rows.append(
            (coefficients / size[:, None], bound / size, rule.per is not None, rule.cumulative)
        )
    count = len(rows)
    for term, per_ore in enumerate(targets.per_ore):
        rows.append((targets.coefficients[:, term], targets.aim[:, term], per_ore, False))
    coefficients = np.array([row[0] for row in rows]).reshape(len(rows), periods, len(weights))
    per_ore = np.array([row[2] for row in rows], dtype=bool)
    needed = np.asarray(coefficients.any(axis=(0, 1)))
    needed[ORE] |= per_ore.any()
    return Demands(
        weights=np.ascontiguousarray(weights[needed].T),
        coefficients=np.ascontiguousarray(coefficients[:, :, needed].transpose(1, 0, 2)),
        bound=np.ascontiguousarray(np.array([row[1] for row in rows]).reshape(-1, periods).T),
        per_ore=per_ore,
        running=np.array([row[3] for row in rows], dtype=bool),
        rules=count,
    )
