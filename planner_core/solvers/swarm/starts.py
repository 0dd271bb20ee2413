"""Step 1: where the particles start."""

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.model.flows import ORE
from planner_core.solvers.swarm.lanes import WIDTH
from planner_core.solvers.swarm.problem import Problem, Stages
from planner_core.solvers.swarm.state import TUNE


def even_pack(stages: Stages, problem: Problem, span: slice, rng: np.random.Generator) -> Floats:
    """Random plans, as periods × units × particles."""
    model, cells = stages.model, problem.cells
    ore = model.flows.weights[ORE]
    traits = ratio(model.flows.weights[4:], ore)
    traits = ratio(traits - traits.mean(axis=1, keepdims=True), traits.std(axis=1, keepdims=True))
    periods, units = cells.lower.shape
    liking = traits.T @ rng.normal(0, TUNE["tilt"], (len(traits), WIDTH)) + rng.normal(
        0, TUNE["noise"], (units, WIDTH)
    )
    even = cells.upper * np.minimum(1, ratio(cells.reserve, cells.upper.sum(axis=0)))
    want = stages.usual_ore[span].sum() * rng.uniform(0.9, 1.2, WIDTH)
    low, high = np.full(WIDTH, -30.0), np.full(WIDTH, 30.0)
    for _ in range(12):
        middle = (low + high) / 2
        share = np.clip(0.5 + (liking + middle) / 4, 0, 1)
        more = (even.sum(axis=0) * ore) @ share < want
        low, high = np.where(more, middle, low), np.where(more, high, middle)
    block = model.mine.units.is_block[:, None]
    share = np.where(block, np.maximum(share, rng.random(WIDTH)), share)
    return np.asarray(
        even[:, :, None]
        * share
        * np.exp(TUNE["pnoise"] * rng.random(WIDTH) * rng.normal(size=(periods, units, WIDTH)))
    )


def scheduled_pack(
    stages: Stages, problem: Problem, span: slice, rng: np.random.Generator
) -> Floats:
    model, cells, switches = stages.model, problem.cells, problem.switches
    periods, units = cells.lower.shape
    is_block = model.mine.units.is_block
    links = switches.links
    later = np.repeat(np.arange(units), np.diff(links.start))
    liking = problem.traits @ rng.normal(0, 0.3, (problem.traits.shape[1], WIDTH)) + rng.normal(
        0, 0.5, (units, WIDTH)
    )
    # latest start
    open_ = cells.upper > 0
    due = np.where(open_.any(axis=0), periods - np.argmax(open_[::-1], axis=0), 0).astype(float)
    length = ratio(cells.reserve, cells.upper.max(axis=0))
    for unit in switches.order[::-1]:
        own = slice(links.start[unit], links.start[unit + 1])
        np.minimum.at(due, links.column[own], due[unit] - length[unit] - links.value[own])
    urgency = (due - length)[:, None] / periods * rng.uniform(0, 8, WIDTH)
    left = np.tile(cells.reserve[:, None], WIDTH)
    done = np.tile(cells.exhausted_in[:, None], WIDTH)
    plan = np.zeros((periods, units, WIDTH))
    effort = rng.uniform(0.9, 1.15, WIDTH)
    pace = 1 / rng.integers(1, 3, (units, WIDTH)) ** (rng.random(WIDTH) < 0.5)
    metres = np.minimum(cells.reserve[is_block].sum() / periods, np.inf) * rng.uniform(
        0.9, 1.5, WIDTH
    )
    for period in range(periods):
        waiting = np.zeros((units, WIDTH), bool)
        np.logical_or.at(waiting, later, done[links.column] > period - links.value[:, None])
        rate = np.maximum(
            np.where(due[:, None] <= period + 1, 1, pace) * cells.reserve[:, None],
            cells.least[:, None],
        )
        can = np.minimum(np.minimum(left, cells.upper[period, :, None]), rate) * ~waiting
        rank = urgency - liking - (left < cells.reserve[:, None])
        for group, want in (
            (is_block, metres),
            (~is_block, stages.usual_ore[span][period] * effort),
        ):
            order = np.argsort(rank[group], axis=0)
            ordered = np.take_along_axis(can[group], order, axis=0)
            taken = np.clip(want - (ordered.cumsum(axis=0) - ordered), 0, ordered)
            back = np.empty_like(taken)
            np.put_along_axis(back, order, taken, axis=0)
            plan[period, group] = back
        left -= plan[period]
        done = np.where(left <= cells.crumb[:, None], np.minimum(done, period), done)
    return plan


def starting_pack(
    stages: Stages, problem: Problem, span: slice, rng: np.random.Generator
) -> Floats:
    if TUNE["a"] and (len(problem.switches.links.column) or len(problem.switches.counted)):
        return scheduled_pack(stages, problem, span, rng)
    return even_pack(stages, problem, span, rng)
