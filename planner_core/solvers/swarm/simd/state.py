"""A swarm's state between two calls of the kernel."""

from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.simd.lanes import WIDTH, Packed, packed
from planner_core.solvers.swarm.steps.schedules import schedules

#: Entries of `Swarm.clock`: the iteration and the pack that come next; how many thorough
#: iterations there have been, and how many since the last gain; and the light ones now due.
ITERATION, PACK, THOROUGH, FRUITLESS, RESTING = range(5)
#: Values of `Strategy.roles`. The last pack's spare lanes are idle.
IDLE, FLYER, SCOUT = range(3)


class Strategy(NamedTuple):
    """The settings as the kernel reads them."""

    particles: int
    #: Packs × the particles of a pack.
    roles: Packed
    #: w, c1 and c2 for each iteration. Iteration 0 scores the particles where they start.
    factors: Floats
    gaussian: bool
    cauchy: bool
    wavelet: bool
    alpha: float
    wavelet_k: float
    wavelet_a0: float


class Swarm(NamedTuple):
    """Positions are quantities, as packs × periods × units × the particles of a pack."""

    position: Packed
    velocity: Packed
    own_best: Packed
    #: Each particle's latest fitness, and its best as packs × the particles of a pack.
    fitness: Floats
    own_best_fitness: Packed
    #: A random stream for each particle, and a last row for the mutations.
    streams: Packed
    #: g_best, as periods × units, and its fitness.
    leader: Floats
    leader_fitness: Floats
    #: The plan to return, and its outcome: the best feasible one, or else the least infeasible.
    record: Floats
    record_outcome: Floats
    #: The record's outcome after each iteration, and its fitness at the last real gain.
    history: Floats
    milestone: Floats
    clock: Ints


def packs_for(particles: int) -> int:
    """How many packs hold so many particles."""
    return -(-int(particles) // WIDTH)


def strategy_of(settings: SwarmSettings) -> Strategy:
    """`settings` for the kernel. At least one particle is a flyer."""
    particles, curves = int(settings.particles), schedules(settings)
    roles = packed(packs_for(particles))
    roles.flat[:particles] = SCOUT
    roles.flat[: max(1, particles - round(settings.scout_share * particles))] = FLYER
    return Strategy(
        particles=particles,
        roles=roles,
        factors=np.column_stack([curves.inertia, curves.personal, curves.social]).astype(float),
        gaussian=bool(settings.gaussian_mutation),
        cauchy=bool(settings.cauchy_mutation),
        wavelet=bool(settings.wavelet_mutation),
        alpha=float(settings.mutation_alpha),
        wavelet_k=float(settings.wavelet_k),
        wavelet_a0=float(settings.wavelet_a0),
    )


def empty_swarm(strategy: Strategy, shape: tuple[int, ...], rng: np.random.Generator) -> Swarm:
    """A swarm whose positions and velocities are still to be filled in."""
    packs = len(strategy.roles)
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
        milestone=np.full(1, np.inf),
        clock=np.zeros(5, np.int64),
    )
