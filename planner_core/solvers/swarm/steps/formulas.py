"""NAMPSO's formulas, one function each. Eq. 12 to 15 are in `schedules`."""

import math

from planner_core.mine.arrays import Floats
from planner_core.solvers.compiling import formula
from planner_core.solvers.swarm.simd.lanes import Lanes

#: φ is drawn within this many times the scale a, which holds 99 % of the wavelet's energy.
WAVELET_SUPPORT = 2.5


@formula
def next_velocity(
    velocity: Lanes,
    position: Lanes,
    own_best: Lanes,
    swarm_best: Lanes,
    factors: tuple[float, float, float],
    draws: tuple[Lanes, Lanes],
) -> Lanes:
    """Eq. 10. `factors` are w, c1 and c2; `draws` are r1 and r2."""
    inertia, personal, social = factors
    return (
        inertia * velocity
        + personal * draws[0] * (own_best - position)
        + social * draws[1] * (swarm_best - position)
    )


@formula
def next_position(position: Lanes, velocity: Lanes) -> Lanes:
    """Eq. 11."""
    return position + velocity


@formula
def aggregation(fitness: Floats) -> float:
    """δ of Eq. 16; 0 when all particles score the same."""
    total, lowest, highest = 0.0, math.inf, -math.inf
    for own in fitness:
        total, lowest, highest = total + own, min(lowest, own), max(highest, own)
    if highest <= lowest:
        return 0.0
    mean, distance = total / len(fitness), 0.0
    for own in fitness:
        distance += abs(own - mean)
    return distance / (highest - lowest) / len(fitness)


@formula
def mutation_probability(aggregation: float, alpha: float, elapsed: float) -> float:
    """Eq. 17. `elapsed` is t ÷ t_max."""
    return aggregation * math.exp(-alpha * (1 + elapsed))


@formula
def normal_draw(first: float, second: float) -> float:
    """A standard normal number from two uniform ones in [0, 1), by Box and Muller's method."""
    return math.sqrt(-2 * math.log(1 - first)) * math.cos(2 * math.pi * second)


@formula
def gaussian_mutant(parent: float, normal: float) -> float:
    """Eq. 18."""
    return parent * (1 + 0.5 * normal)


@formula
def cauchy_draw(uniform: float) -> float:
    """Eq. 19."""
    return math.tan(math.pi * (uniform - 0.5))


@formula
def cauchy_mutant(parent: float, cauchy: float) -> float:
    """Eq. 20."""
    return parent * (1 + 0.5 * cauchy)


@formula
def wavelet_mutant(parent: float, sigma: float, lowest: float, highest: float) -> float:
    """Eq. 21."""
    return parent + sigma * (highest - parent if sigma > 0 else parent - lowest)


@formula
def morlet(x: float) -> float:
    """ψ of Eq. 23."""
    return math.exp(-x * x / 2) * math.cos(5 * x)


@formula
def wavelet_sigma(phi: float, scale: float) -> float:
    """σ of Eq. 22, which with Morlet's wavelet is Eq. 24."""
    return morlet(phi / scale) / math.sqrt(scale)


@formula
def wavelet_scale(k: float, iteration: int, a0: float) -> float:
    """a of Eq. 25."""
    return k * iteration + a0
