"""How to solve: the method, the objective and the swarm's settings."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.schedule.reach import has_on_off_rules
from planner_core.solvers.swarm.settings import PRESETS, SwarmSettings

METHODS = {"nampso": "NAMPSO", "pso": "PSO", "exact": "Exact"}
#: Seconds that the exact method takes at most, unless it is given a time limit.
EXACT_TIME_LIMIT = 60.0
MAX_SEED = 2**53 - 1
#: With no method named, NAMPSO plans mines of up to so many units × periods, unless they have
#: on/off rules or stockpiles.
SMALL_MINE = 5000


class _Unnamed(str):
    """The method of options that name none. It reads as `nampso`, which small mines get."""

    __slots__ = ()


@dataclass(frozen=True, kw_only=True)
class Options:
    """`swarm` replaces the preset's settings. `time_limit` is in seconds.

    Without a `method`, a solve takes the one that suits the mine, and has a time limit. Giving a
    swarm's settings, or the `paper` preset, names NAMPSO.
    """

    method: str = _Unnamed("nampso")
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
    def names_method(self) -> bool:
        """Whether the method is the caller's choice."""
        return not isinstance(self.method, _Unnamed) or bool(self.swarm) or self.preset != "tuned"

    def for_mine(self, mine: Mine) -> "Options":
        """These options, with a time limit and the method that suits `mine` if they name none."""
        if self.names_method:
            return self
        periods, units = mine.shape
        small = periods * units <= SMALL_MINE and not len(mine.stockpiles)
        small = small and not has_on_off_rules(model_of(mine))
        limit = self.time_limit or EXACT_TIME_LIMIT
        return replace(self, method=self.method if small else "exact", time_limit=limit)

    @property
    def swarm_settings(self) -> SwarmSettings:
        """The settings that a swarm runs with."""
        return self.swarm or PRESETS[self.preset]


def _check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {what} '{value}'. Use {', '.join(choices)}.")
