"""A swarm's state between two calls of the kernel."""

from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.swarm.lanes import WIDTH, Packed, packed
from planner_core.solvers.swarm.schedules import schedules
from planner_core.solvers.swarm.settings import SwarmSettings

#: Entries of `Swarm.cursor`.
ITERATION, PACK = range(2)


class Strategy(NamedTuple):
    """The settings as the kernel reads them. `factors` holds w, c1 and c2 for each iteration."""

    particles: int
    factors: Floats
    gaussian: bool
    cauchy: bool
    wavelet: bool
    alpha: float
    wavelet_k: float
    wavelet_a0: float
    tune: Floats


class Swarm(NamedTuple):
    """Positions are quantities, as packs × periods × units × the particles of a pack."""

    position: Packed
    velocity: Packed
    own_best: Packed
    #: Packs × the particles of a pack.
    fitness: Packed
    own_best_fitness: Packed
    #: A random stream for each particle, and a last row for the mutations.
    streams: Packed
    #: g_best, as periods × units, and its fitness.
    leader: Floats
    leader_fitness: Floats
    #: The plan to return, and its outcome: the best feasible one, or else the least infeasible.
    record: Floats
    record_outcome: Floats
    #: The record's outcome after each iteration.
    history: Floats
    #: What comes next. Iteration 0 scores the starting positions.
    cursor: Ints


def packs_for(particles: int) -> int:
    """How many packs hold so many particles."""
    return -(-particles // WIDTH)


TUNE = {
    "pen": 10,
    "passes": 2,
    "sweeps": 2,
    "eps": 0.001,
    "snap": 0.05,
    "over": 0.0,
    "swing": 0.02,
    "vmax": 0.5,
    "bounce": 0.3,
    "own": 0.0,
    "tilt": 3.0,
    "noise": 0.5,
    "pnoise": 0.05,
    "dep": 1e-2,
    "snaps": 1,
    "free": 0.15,
    "scouts": 2,
    "trait": 0.4,
    "sparse": 2,
    "home": 0,
    "size": 1,
    "freeat": 9,
    "level": 0.05,
    "shift": 0.5,
    "mom": 0,
    "keep": 0.3,
    "a": 1,
    "b": 0,
    "c": 0,
}


def strategy_of(settings: SwarmSettings) -> Strategy:
    """`settings` for the kernel."""
    curves = schedules(settings)
    factors = np.column_stack([curves.inertia, curves.personal, curves.social])
    factors[0] = 0  # Iteration 0 scores the particles where they start.
    return Strategy(
        int(settings.particles),
        factors,
        bool(settings.gaussian_mutation),
        bool(settings.cauchy_mutation),
        bool(settings.wavelet_mutation),
        float(settings.mutation_alpha),
        float(settings.wavelet_k),
        float(settings.wavelet_a0),
        np.array(list(TUNE.values()), float),
    )


def empty_swarm(strategy: Strategy, shape: tuple[int, ...], rng: np.random.Generator) -> Swarm:
    """A swarm at rest whose positions are still to be filled in."""
    packs = packs_for(strategy.particles)
    streams = packed(packs + 1, dtype=np.uint64)
    streams[:] = rng.integers(1, 2**64, streams.shape, dtype=np.uint64)
    return Swarm(
        position=packed(packs, *shape, dtype=np.float32),
        velocity=packed(packs, *shape, dtype=np.float32),
        own_best=packed(packs, *shape, dtype=np.float32),
        fitness=np.zeros(packs * WIDTH),
        own_best_fitness=np.full((packs, WIDTH), np.inf),
        streams=streams,
        leader=np.zeros(shape),
        leader_fitness=np.full(1, np.inf),
        record=np.zeros(shape),
        record_outcome=np.full(3, np.inf),
        history=np.zeros((len(strategy.factors), 3)),
        cursor=np.zeros(2, np.int64),
    )
