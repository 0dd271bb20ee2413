"""What a model's rules imply for single units. None of this rules out a feasible plan."""

from dataclasses import dataclass, replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, filled, ratio
from planner_core.model.model import Model
from planner_core.model.network import TOLERANCE, Network, crumbs
from planner_core.model.rows import (
    ActiveRule,
    CellRule,
    ContinuousRule,
    FlowRule,
    MinRateRule,
    SequenceRule,
)

# All that each unit waits for takes units² bits, so larger mines make do with the longest path.
_MOST_FOR_CONES = 20_000
_CONES_AT_ONCE = 256


def has_on_off_rules(model: Model) -> bool:
    """Whether a plan has to decide which units are worked at all, and not just how much."""
    shapes = (SequenceRule, ContinuousRule, MinRateRule, ActiveRule)
    return any(isinstance(rule, shapes) for rule in model.rules)


def is_sequenced(model: Model) -> bool:
    """Whether what a period may work depends on how earlier periods left the units."""
    return any(isinstance(rule, SequenceRule | ContinuousRule) for rule in model.rules)


def pace_under(model: Model, rule: SequenceRule) -> Floats:
    """The rule's pace, or none in a model that has let go of the maximum rates that set it."""
    rates = ("max_rate", "daily_max")
    if any(own.field in rates for own in model.shaped(CellRule)):
        return rule.pace
    return np.broadcast_to(0.0, rule.pace.shape)


def sequence_of(model: Model) -> SequenceRule:
    """All of a model's sequence rules as one. It may have no waits."""
    rules, nothing = list(model.shaped(SequenceRule)), np.zeros(len(model.mine.units))
    network = Network.joined([rule.network for rule in rules])
    idle = np.broadcast_to(0.0, model.mine.shape)
    merged = SequenceRule(
        name="", sentence="", field="after", network=network, pace=idle, wait=nothing, token=nothing
    )
    for rule in rules:
        merged = replace(
            merged,
            pace=np.maximum(merged.pace, pace_under(model, rule)),
            wait=np.maximum(merged.wait, rule.wait),
            token=np.maximum(merged.token, rule.token),
        )
    return merged


def least_rates(model: Model) -> Floats:
    """The min rate of each period and unit."""
    least = np.broadcast_to(0.0, model.mine.shape)
    for rule in model.shaped(MinRateRule):
        least = np.maximum(least, rule.rate)
    return least


def capacities_of(model: Model) -> tuple[Floats, Floats]:
    """The rules that work can only use up: `uses` as rules × units, and limits as periods × rules.

    Rules on the same flows are merged.
    """
    limits: dict[bytes, tuple[Floats, Floats]] = {}
    for rule in model.shaped(FlowRule):
        uses = rule.used @ model.flows.weights
        if is_capacity(rule) and uses.any() and uses.min() >= 0:
            limit = np.maximum(filled(rule.limit, np.inf), 0.0)
            limits[uses.tobytes()] = (
                uses,
                np.minimum(limit, limits.get(uses.tobytes(), (0, limit))[1]),
            )
    periods, units = model.mine.shape
    return (
        np.array([uses for uses, _ in limits.values()]).reshape(len(limits), units),
        np.array([limit for _, limit in limits.values()]).reshape(len(limits), periods).T,
    )


def is_capacity(rule: FlowRule) -> bool:
    """Whether a rule is a plain limit on each period's use of something."""
    return not (rule.at_least or rule.cumulative) and rule.per is None and rule.allowance is None


def most_by_cell(model: Model) -> Floats:
    """The most of each quantity, by its own rules and by the capacities."""
    most, (uses, limits) = model.bounds[1], capacities_of(model)
    for own, limit in zip(uses, limits.T, strict=True):
        most = np.minimum(most, ratio(limit[:, None], own, np.inf))
    for rule in model.shaped(ActiveRule):
        most = np.where((rule.limit < 1)[:, None] & rule.counted, 0.0, most)
    mine = model.mine
    smallest = np.minimum(least_rates(model), mine.units.mineable - crumbs(mine))
    too_slow = most < smallest * (1 - TOLERANCE)
    return np.where(too_slow.all(axis=0), 0.0, most)


@dataclass(frozen=True, eq=False)
class Reach:
    """As periods × units: the `most` in a period, the most `by_end` of it, and whether a unit
    `can_end` by then."""

    most: Floats
    by_end: Floats
    can_end: Bools


def reach_of(model: Model) -> Reach:
    """Run every unit as early and as fast as it could go if no other unit were in its way."""
    mine, rule, most = model.mine, sequence_of(model), most_by_cell(model).copy()
    network, calendar, size = rule.network, mine.calendar, mine.units.mineable
    needed, (periods, units) = size - crumbs(mine), mine.shape
    allowed = _left_by_forerunners(model, network)
    by_end = np.minimum(np.minimum(most.cumsum(axis=0), size), allowed.clip(0))
    begin, end = np.append(calendar.begin, np.inf), np.append(calendar.end, np.inf)
    start, finish = np.zeros((2, units))
    starts, ends = np.zeros((2, units), dtype=np.int64)
    first = network.first(units)
    for level in _levels(network, units):
        ready, opens = rule.wait[level].copy(), np.zeros(len(level), np.int64)
        links, owner = waits_of(level, first)
        other, from_start = network.earlier[links], network.from_start[links]
        since = np.where(from_start, start[other], finish[other])
        np.maximum.at(ready, owner, since + network.days[links])
        released = np.where(from_start, starts[other], ends[other])
        np.maximum.at(opens, owner, released + network.lag[links])

        pace, spare = rule.pace[:, level], calendar.end[:, None] - ready
        late = spare < -TOLERANCE * calendar.days[:, None]
        closed = late | (np.arange(periods)[:, None] < opens) | (allowed[:, level] < 0)
        own = np.where(closed, 0.0, np.minimum(most[:, level], ratio(spare.clip(0), pace, np.inf)))
        own[own < 1e-9 * size[level]] = 0.0
        total = np.minimum(own.cumsum(axis=0), by_end[:, level])
        most[:, level], by_end[:, level] = np.minimum(own, total), total

        starts[level], ends[level] = (total <= 0).sum(axis=0), (total < needed[level]).sum(axis=0)
        start[level] = np.maximum(ready, begin[starts[level]])
        last, each = np.minimum(ends[level], periods - 1), np.arange(len(level))
        rest = size[level] - np.where(last > 0, total[last - 1, each], 0.0)
        finish[level] = np.maximum(ready, begin[ends[level]]) + rest * pace[last, each]
        finish[level] = np.minimum(finish[level], end[ends[level]])
    return Reach(np.minimum(most, by_end), by_end, by_end >= needed)


def _levels(network: Network, units: int) -> list[Ints]:
    """The units in groups, each of which waits only for earlier groups."""
    depth, first, earlier = [0] * units, network.first(units).tolist(), network.earlier.tolist()
    for unit in network.order:
        waits = earlier[first[unit] : first[unit + 1]]
        depth[unit] = 1 + max(map(depth.__getitem__, waits), default=-1)
    return np.split(np.argsort(depth, kind="stable"), np.bincount(depth).cumsum()[:-1])


def waits_of(units: Ints, first: Ints) -> tuple[Ints, Ints]:
    """The waits of some units, and for each its owner's position among them."""
    counts = first[units + 1] - first[units]
    owner = np.repeat(np.arange(len(units)), counts)
    return (first[units] - (counts.cumsum() - counts))[owner] + np.arange(len(owner)), owner


def _left_by_forerunners(model: Model, network: Network) -> Floats:
    """The most of each unit by each period's end, from the capacity so far less what all of its
    forerunners use. It is negative where they do not fit themselves."""
    uses, limits = capacities_of(model)
    allowed, mine = np.full(model.mine.shape, np.inf), model.mine
    if not len(network) or not len(uses):
        return allowed
    before = _forerunners_use(network, (uses * (mine.units.mineable - crumbs(mine)).clip(0)).T)
    for own, taken, limit in zip(uses, before.T, limits.cumsum(axis=0).T, strict=True):
        left = limit[:, None] * (1 + 1e-9) - taken
        allowed = np.minimum(allowed, np.where(left < 0, -1.0, ratio(left, own, np.inf)))
    return allowed


def _forerunners_use(network: Network, whole: Floats) -> Floats:
    """For each unit, the sum of `whole` over all that must be finished before it starts."""
    units, used = len(whole), np.zeros(whole.shape)
    first, earlier = network.first(units).tolist(), network.earlier.tolist()
    finished = (~network.from_start).tolist()
    if units > _MOST_FOR_CONES:
        for unit in network.order:
            own = slice(first[unit], first[unit + 1])
            paths = used[earlier[own]] + whole[earlier[own]] * ~network.from_start[own, None]
            used[unit] = paths.max(axis=0, initial=0.0)
        return used
    cones = [0] * units
    for unit in network.order:
        for link in range(first[unit], first[unit + 1]):
            cones[unit] |= cones[earlier[link]] | (finished[link] << earlier[link])
    for low in range(0, units, _CONES_AT_ONCE):
        some = cones[low : low + _CONES_AT_ONCE]
        packed = b"".join(cone.to_bytes(-(-units // 8), "little") for cone in some)
        bits = np.frombuffer(packed, np.uint8).reshape(len(some), -1)
        used[low : low + len(some)] = np.unpackbits(bits, 1, units, "little") @ whole
    return used
