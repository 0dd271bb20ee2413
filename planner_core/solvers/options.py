"""How to solve: the method, the objective and the swarm's settings."""

from collections.abc import Collection
from dataclasses import dataclass

from planner_core.mine.problems import InputError
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.swarm.settings import PRESETS, SwarmSettings

METHODS = {"nampso": "NAMPSO", "pso": "PSO", "exact": "Exact"}
#: Seconds that the exact method takes at most, unless it is given a time limit.
EXACT_TIME_LIMIT = 60.0
MAX_SEED = 2**53 - 1


@dataclass(frozen=True, kw_only=True)
class Options:
    """`swarm` replaces the preset's settings. `time_limit` is in seconds."""

    method: str = "nampso"
    objective: str = "balanced"
    preset: str = "tuned"
    seed: int = 0
    time_limit: float | None = None
    swarm: SwarmSettings | None = None

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        _check_choice("objective", self.objective, OBJECTIVES)
        _check_choice("preset", self.preset, PRESETS)
        if not 0 <= self.seed <= MAX_SEED or self.seed != int(self.seed):
            raise InputError(f"The seed is {self.seed}. Give a whole number, 0 to {MAX_SEED:,}.")
        if self.time_limit is not None and not 0 < self.time_limit < float("inf"):
            raise InputError(f"The time limit is {self.time_limit}. Give seconds above 0.")

    @property
    def swarm_settings(self) -> SwarmSettings:
        """The settings that a swarm runs with."""
        return self.swarm or PRESETS[self.preset]


def _check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {what} '{value}'. Use {', '.join(choices)}.")
