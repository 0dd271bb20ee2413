"""How inertia and the learning factors change over a run. Importing this does not load Numba."""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.solvers.swarm.settings import SwarmSettings


@dataclass(frozen=True, eq=False)
class Schedules:
    """w, c1 and c2 of Eq. 10 at each iteration, from 0 to the last."""

    inertia: Floats
    personal: Floats
    social: Floats


def schedules(settings: SwarmSettings) -> Schedules:
    """The curves that the kernel follows."""
    elapsed = np.linspace(0, 1, int(settings.iterations) + 1)
    highest, lowest = settings.inertia_max, settings.inertia_min
    if settings.nonlinear_inertia:
        inertia = nonlinear_inertia(elapsed, highest, lowest, settings.inertia_decay)
    else:
        inertia = linear_inertia(elapsed, highest, lowest)
    shift = settings.learning_shift if settings.dynamic_learning else 0.0
    return Schedules(
        inertia=inertia,
        personal=personal_learning(elapsed, settings.personal_learning, shift),
        social=social_learning(elapsed, settings.social_learning, shift),
    )


def linear_inertia(elapsed: Floats, highest: float, lowest: float) -> Floats:
    """Eq. 12. `elapsed` is t ÷ t_max."""
    return (highest - lowest) * (1 - elapsed) + lowest


def nonlinear_inertia(elapsed: Floats, highest: float, lowest: float, decay: float) -> Floats:
    """Eq. 13, which starts halfway between `highest` and `lowest`."""
    return np.asarray((highest - lowest) * (1 - 1 / (1 + np.exp(-decay * elapsed))) + lowest)


def personal_learning(elapsed: Floats, start: float, shift: float) -> Floats:
    """c1 of Eq. 14, in which `start` is 1 and `shift` is ln 2. It never falls below 0."""
    return np.maximum(start - shift * elapsed, 0.0)


def social_learning(elapsed: Floats, start: float, shift: float) -> Floats:
    """c2 of Eq. 15, in which `start` is 1 and `shift` is ln 2."""
    return start + shift * elapsed
