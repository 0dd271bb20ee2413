"""What a model's rules imply for single quantities. None of this rules out a feasible plan."""

from graphlib import TopologicalSorter

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.model.model import Model
from planner_core.model.network import crumbs
from planner_core.model.rows import ActiveRule, FlowRule, MinRateRule, SequenceRule
from planner_core.solvers.swarm.simd.problem import Sparse, Switches


def switches_of(model: Model) -> Switches:
    """The model's sequence links and limits on active units."""
    periods, units = model.mine.shape
    parts = [
        np.array([rule.network.later, rule.network.earlier, rule.network.lag])
        for rule in model.shaped(SequenceRule)
    ]
    links = np.concatenate([np.zeros((3, 0), np.int64), *parts], axis=1)
    later, earlier, lag = links[:, np.argsort(links[0], kind="stable")]
    start = np.searchsorted(later, np.arange(units + 1))
    waits = {unit: earlier[start[unit] : start[unit + 1]].tolist() for unit in range(units)}
    active = list(model.shaped(ActiveRule))
    limits = np.array([rule.limit for rule in active]).reshape(len(active), periods)
    return Switches(
        order=np.array(list(TopologicalSorter(waits).static_order()), dtype=np.int64),
        links=Sparse(start, earlier.copy(), lag.astype(float)),
        awaited=np.isin(np.arange(units), earlier),
        counted=np.array([rule.counted for rule in active], dtype=bool).reshape(len(active), units),
        most_active=filled(limits.T, np.inf),
        present=bool(parts or active or list(model.shaped(MinRateRule))),
        locked=bool(model.bounds[0].any()),
    )


def upper_limits(model: Model, switches: Switches) -> Floats:
    """The most that each quantity can be, by its own rules, the capacities and the sequence."""
    lower, upper = model.bounds
    for rule in model.shaped(FlowRule):
        coefficients, bound = rule.linear()
        flows = coefficients.any(axis=0)
        uses = coefficients[:, flows] @ model.flows.weights[flows]
        is_capacity = (uses >= 0).all(axis=1, keepdims=True)
        upper = np.minimum(upper, ratio(np.maximum(bound[:, None], 0), uses * is_capacity, np.inf))
    upper = np.maximum(upper, lower)

    links, period = switches.links, np.arange(len(upper))
    needed = model.mine.units.mineable - crumbs(model.mine)
    for unit in switches.order[np.diff(links.start)[switches.order] > 0]:
        own = slice(links.start[unit], links.start[unit + 1])
        earlier = links.column[own]
        soonest = (upper[:, earlier].cumsum(axis=0) < needed[earlier]).sum(axis=0)
        early = period < (soonest + links.value[own]).max()
        upper[early, unit] = lower[early, unit]
    return upper


def most_left(lower: Floats, upper: Floats, min_rate: Floats, switches: Switches) -> Floats:
    """What may be left after each period in a unit that a lock needs exhausted in time.

    A lock below the minimum rate must be a last remnant, and any lock needs the units that it
    waits for. Other units get infinity.
    """
    period, links = np.arange(len(upper))[:, None], switches.links
    forced = np.where(lower > 0, period, np.inf)
    due, first = np.where(upper < min_rate, forced, np.inf).min(axis=0), forced.min(axis=0)
    if np.isfinite(first).any():
        for unit in switches.order[::-1]:
            own = slice(links.start[unit], links.start[unit + 1])
            np.minimum.at(due, links.column[own], min(first[unit], due[unit]) - links.value[own])
    return np.where(np.isfinite(due), after_each(upper * (period <= due)), np.inf)


def after_each(quantities: Floats) -> Floats:
    """The sum over the periods after each."""
    later = np.zeros_like(quantities)
    later[:-1] = quantities[:0:-1].cumsum(axis=0)[::-1]
    return later
