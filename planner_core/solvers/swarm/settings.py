"""The swarm's settings and presets. Importing this does not load Numba."""

import math
from dataclasses import dataclass, replace

from planner_core.mine.limits import MAX_ITERATIONS, MAX_PARTICLES
from planner_core.mine.problems import InputError

#: c1 and c2 of the baseline PSO.
BASELINE_LEARNING = 2.0

#: The values that each numeric setting may take.
RANGES: dict[str, tuple[float, float]] = {
    "particles": (2, MAX_PARTICLES),
    "iterations": (1, MAX_ITERATIONS),
    "inertia_max": (0.0, 1.5),
    "inertia_min": (0.0, 1.5),
    "inertia_decay": (0.0, 50.0),
    "personal_learning": (0.0, 4.0),
    "social_learning": (0.0, 4.0),
    "learning_shift": (0.0, 2.0),
    "mutation_alpha": (0.0, 10.0),
    "wavelet_k": (0.0, 100.0),
    "wavelet_a0": (1.0, 100.0),
    "scout_share": (0.0, 0.9),
}


@dataclass(frozen=True, kw_only=True)
class SwarmSettings:
    """The defaults are the `tuned` preset."""

    particles: int = 150
    iterations: int = 1500
    #: w_max, w_min and k of Eq. 12 and 13.
    inertia_max: float = 0.9
    inertia_min: float = 0.4
    inertia_decay: float = 2.0
    #: Eq. 14 and 15: c1 falls from `personal_learning`, and c2 rises from `social_learning`,
    #: by `learning_shift` over the run.
    personal_learning: float = 1.5
    social_learning: float = 1.5
    learning_shift: float = math.log(2)
    #: α of Eq. 17; k and a0 of Eq. 25.
    mutation_alpha: float = 2.0
    wavelet_k: float = 10.0
    wavelet_a0: float = 5.0
    #: NAMPSO's strategies, each of which can be switched off.
    nonlinear_inertia: bool = True
    dynamic_learning: bool = True
    gaussian_mutation: bool = True
    cauchy_mutation: bool = True
    wavelet_mutation: bool = True
    #: The share of particles that try steps away from the best plan. The paper has none.
    scout_share: float = 0.36
    #: Plan each period in turn, as the paper does, in place of all together.
    period_by_period: bool = False

    def __post_init__(self) -> None:
        for name, (lowest, highest) in RANGES.items():
            value, whole = getattr(self, name), isinstance(lowest, int)
            if not lowest <= value <= highest or (whole and value != int(value)):
                kind = "a whole number" if whole else "a number"
                raise InputError(
                    f"The swarm's '{name.replace('_', ' ')}' is {value}. "
                    f"Give {kind} from {lowest:,g} to {highest:,g}."
                )
        if self.inertia_min > self.inertia_max:
            raise InputError("The lowest inertia is above the highest. Change one of the two.")

    def as_baseline(self) -> "SwarmSettings":
        """Plain PSO of the same size: Eq. 12, learning factors of 2, no mutation and no scouts."""
        return replace(
            self,
            personal_learning=BASELINE_LEARNING,
            social_learning=BASELINE_LEARNING,
            nonlinear_inertia=False,
            dynamic_learning=False,
            gaussian_mutation=False,
            cauchy_mutation=False,
            wavelet_mutation=False,
            scout_share=0.0,
        )


PRESETS = {
    "tuned": SwarmSettings(),
    "paper": SwarmSettings(
        iterations=3000,
        inertia_decay=10.0,
        personal_learning=1.0,
        social_learning=1.0,
        mutation_alpha=3.0,
        scout_share=0.0,
        period_by_period=True,
    ),
}
