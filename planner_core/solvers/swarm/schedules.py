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
    """Inertia by Eq. 13 (or Eq. 12), and the learning factors by Eq. 14 and 15."""
    elapsed = np.linspace(0, 1, settings.iterations + 1)
    if settings.nonlinear_inertia:
        share = 1 - 1 / (1 + np.exp(-settings.inertia_decay * elapsed))
    else:
        share = 1 - elapsed
    shift = settings.learning_shift * settings.dynamic_learning * elapsed
    return Schedules(
        inertia=(settings.inertia_max - settings.inertia_min) * share + settings.inertia_min,
        personal=settings.personal_learning - shift,
        social=settings.social_learning + shift,
    )
