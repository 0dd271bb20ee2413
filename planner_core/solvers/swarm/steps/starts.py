"""Step 1: where the particles start. Each has its own random taste in units."""

import numpy as np

from planner_core.mine.arrays import Bools, Floats, ratio
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.solvers.swarm.simd.lanes import WIDTH, Packed
from planner_core.solvers.swarm.simd.problem import Problem

#: The greatest starting velocity, as a share of the quantity.
FIRST_SPEED = 0.1


def place(
    model: Model,
    problem: Problem,
    usual_ore: Floats,
    rng: np.random.Generator,
    position: Packed,
    velocity: Packed,
) -> None:
    """Fill in a pack's positions and velocities, as periods × units × particles."""
    ore = usual_ore[:, None] * rng.uniform(0.9, 1.2, WIDTH)
    if problem.switches.present:
        _schedule(problem, model.mine.units.is_block, ore, rng, position)
    else:
        _spread_evenly(problem, model, ore.sum(axis=0), rng, position)
    speed = rng.uniform(-FIRST_SPEED, FIRST_SPEED, position.shape[1:])
    np.multiply(position, speed.astype(velocity.dtype), out=velocity)


def _liking(problem: Problem, taste: float, rng: np.random.Generator) -> Floats:
    """How much each particle likes each unit: by its traits, and a little by chance."""
    units, traits = problem.traits.shape
    by_traits = problem.traits[:, :-1] @ rng.normal(0, taste, (traits - 1, WIDTH))
    return np.asarray(by_traits + rng.normal(0, 0.5, (units, WIDTH)))


def _spread_evenly(
    problem: Problem, model: Model, ore: Floats, rng: np.random.Generator, position: Packed
) -> None:
    """Take enough of the best-liked units for about `ore` tonnes, evenly over the periods."""
    cells, liking = problem.cells, _liking(problem, 3.0, rng) / 4
    even = cells.upper * np.minimum(1, ratio(cells.reserve, cells.upper.sum(axis=0)))
    holds = even.sum(axis=0) * model.flows.weights[ORE]
    high, step = 1 - liking.min(axis=0), 1 + np.ptp(liking, axis=0)
    for _ in range(10):
        step /= 2
        enough = holds @ np.minimum(np.maximum(liking + (high - step), 0), 1) >= ore
        high -= step * enough
    share = np.clip(liking + high, 0, 1)
    share *= np.minimum(1, ratio(ore, holds @ share, 1.0))
    # Development matters for the ore that it prepares, so every particle does some.
    blocks = model.mine.units.is_block
    share[blocks] = np.maximum(share[blocks], rng.random(WIDTH))
    unevenness = 0.1 * rng.random(WIDTH)
    for period, own in enumerate(even):
        position[period] = own[:, None] * share * (1 + unevenness * rng.uniform(-1, 1, share.shape))


def _schedule(
    problem: Problem, blocks: Bools, ore: Floats, rng: np.random.Generator, position: Packed
) -> None:
    """Fill each period in turn: the urgent, the liked and the started units first."""
    cells = problem.cells
    periods, units = cells.lower.shape
    due = (np.arange(1.0, periods + 1)[:, None] * (cells.upper > 0)).max(axis=0)
    length = np.minimum(ratio(cells.reserve, cells.upper.max(axis=0)), periods)
    urgency = (length - due)[:, None] / periods * rng.uniform(0, 8, WIDTH)
    priority, reserve = urgency + _liking(problem, 0.3, rng), cells.reserve[:, None]
    pace = np.where(rng.random((units, WIDTH)) < 0.5 * (rng.random(WIDTH) < 0.5), 0.5, 1.0)
    metres = cells.reserve[blocks].sum() / periods * rng.uniform(0.9, 1.5, WIDTH)
    left = np.tile(reserve, WIDTH)
    for period in range(periods):
        rate = np.where(due[:, None] <= period + 1, 1, pace) * reserve
        rate = np.minimum(
            np.maximum(rate, cells.least[period, :, None]), cells.upper[period, :, None]
        )
        offered, taken = np.minimum(left, rate), np.zeros((units, WIDTH))
        started_first = priority + (left < reserve)
        for group, wanted in ((blocks, metres), (~blocks, ore[period])):
            taken[group] = _first_served(offered[group], started_first[group], wanted)
        position[period] = taken
        left -= taken


def _first_served(offered: Floats, priority: Floats, wanted: Floats) -> Floats:
    """Take `wanted` from what each unit offers, in order of priority."""
    order = np.argsort(-priority, axis=0)
    in_order, taken = np.take_along_axis(offered, order, axis=0), np.empty_like(offered)
    still_wanted = wanted - (in_order.cumsum(axis=0) - in_order)
    np.put_along_axis(taken, order, np.clip(still_wanted, 0, in_order), axis=0)
    return taken
