"""What a solve returns."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.edits import Edit
from planner_core.mine.measures import counted, number
from planner_core.model.audit import Audit
from planner_core.model.conflicts import aimless
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Trace
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.swarm.settings import SwarmSettings

#: Why a solve ended. Whether its plan is feasible, and how good, the audit and the bound say.
Ending = Literal["finished", "time limit", "stopped", "infeasible"]

#: In `made_by`, these words mark a forecast that gives up value on purpose, to stay near that.
APPROVED_PLAN = "the approved plan"
#: A plan is optimal when its proven gap is no larger than this.
OPTIMAL_GAP = 1e-6
# A score this small is on target for any planner, so gaps are taken relative to no less.
SMALLEST_SCORE = 0.01
#: A gap above this is wide: as a fraction, or in points where it is told in those.
WIDE_GAP = 0.05
# A share of a score means little below this score, or above this gap, where its bound is near 0.
_LOW_SCORE, _TELLING_GAP = 0.1, 0.5


def gap_between(objective: str, value: float, bound: float) -> float:
    """How far `value` can be from the best possible, as a fraction of itself."""
    if OBJECTIVES[objective].maximise:
        return max(0.0, bound - value) / max(abs(value), 1.0)
    return max(0.0, value - bound) / max(value, SMALLEST_SCORE)


@dataclass(frozen=True)
class Remedy:
    """One way to make impossible targets possible: cells to edit, and locks to release.

    `unlock` holds positions of period and unit, or of a stockpile's column among the locks.
    """

    text: str
    edits: tuple[Edit, ...]
    unlock: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Diagnosis:
    """Why no plan exists, in a planner's words, and alternative remedies, the smallest first.

    Unless it is `proven`, a plan may exist that was not found.
    """

    conflicts: tuple[str, ...]
    remedies: tuple[Remedy, ...]
    proven: bool = True


@dataclass(frozen=True, eq=False)
class Result:
    """An audited plan and how it was found.

    There is always a plan; where none was feasible it is the closest, and `feasible` is false.
    `bound` is a proven limit on the objective. After a swarm, `exact` holds the exact method's
    own result, from which that bound came. `made_by` names the source of a plan that does not
    answer `options`, such as a planner's own. With `locks`, what is proven holds only among plans
    that keep them.
    """

    audit: Audit
    options: Options
    ending: Ending
    solve_seconds: float
    traces: tuple[Trace, ...] = ()
    bound: float | None = None
    diagnosis: Diagnosis | None = None
    exact: "Result | None" = None
    made_by: str = ""
    locks: Floats | None = None

    @property
    def plan(self) -> Plan:
        return self.audit.plan

    @property
    def feasible(self) -> bool:
        return self.audit.feasible

    @property
    def value(self) -> float:
        """The plan's value under the objective that was asked for."""
        return self.audit.value(self.options.objective)

    @property
    def swarm_settings(self) -> SwarmSettings:
        """The settings that a swarm really ran with: the baseline PSO overrides some."""
        settings = self.options.swarm_settings
        return settings.as_baseline() if self.options.method == "pso" else settings

    @property
    def title(self) -> str:
        """How the plan was made, in a few words."""
        return self.made_by or title_of(self.options, self.locks, self.plan)

    @property
    def lock_count(self) -> int:
        return 0 if self.locks is None else int(np.count_nonzero(~np.isnan(self.locks)))

    @property
    def proviso(self) -> str:
        """The words that end any claim about a plan with locks or closed periods."""
        locked = counted(self.lock_count, "locked quantity", "locked quantities")
        given = [f"its {locked}"] if self.lock_count else []
        given += ["what was mined"] if self.plan.closed else []
        return f", given {' and '.join(given)}" if given else ""

    @property
    def gap(self) -> float | None:
        """The proven distance from the best possible plan, as a fraction."""
        if self.bound is None or not self.feasible:
            return None
        return gap_between(self.options.objective, self.value, self.bound)

    @property
    def gap_in_points(self) -> float | None:
        """The distance from the bound, for a score that is too near 0 for a percentage."""
        if self.gap is None or self.bound is None or OBJECTIVES[self.options.objective].maximise:
            return None
        near_zero = self.value < _LOW_SCORE or self.gap > _TELLING_GAP
        return max(0.0, self.value - self.bound) if near_zero else None

    @property
    def gap_is_wide(self) -> bool:
        points = self.gap_in_points
        return (self.gap or 0.0) > WIDE_GAP if points is None else points > WIDE_GAP

    @property
    def gap_text(self) -> str:
        """The gap, rounded up: `1.2 %`, `0.0360 points` or `unknown`."""
        if (points := self.gap_in_points) is not None:
            return f"{math.ceil(points * 1e4) / 1e4:.4f} points"
        return "unknown" if self.gap is None else percent_up(self.gap)

    @property
    def status(self) -> str:
        """`optimal`, `within gap`, `feasible`, `out of time`, `stopped`, `not found` or
        `infeasible`; or `breaks rules`, for a plan that was not solved for."""
        if self.made_by and not self.feasible:
            return "breaks rules"
        if self.ending == "infeasible":
            return "infeasible"
        if self.gap is not None and self.gap <= OPTIMAL_GAP:
            return "optimal"
        if self.ending != "finished":
            return "out of time" if self.ending == "time limit" else "stopped"
        if not self.feasible:
            return "not found"
        return "feasible" if self.gap is None else "within gap"

    @property
    def summary(self) -> str:
        """The status in a sentence."""
        if self.made_by:
            return f"{self.made_by}."
        if self.status == "infeasible":
            return "No plan can keep every rule; this is the closest."
        if self.status == "optimal" and aimless(self.plan.mine, self.options.objective):
            return "Any plan that keeps the rules scores the same."
        if self.status == "optimal":
            return f"Proven optimal: no plan is better{self.proviso}."
        opening = {"out of time": "Out of time. ", "stopped": "Stopped early. "}.get(
            self.status, ""
        )
        if not self.feasible:
            return f"{opening}No feasible plan was found; this is the best attempt."
        if self.gap is None:
            return f"{opening}A feasible plan; its distance from the best possible is not proven."
        return f"{opening}At most {self.gap_text} from the best possible{self.proviso}."

    def figures(self) -> dict[str, Any]:
        """The audit's figures with the status and what is proven, for JSON."""
        proof = {"status": self.status, "bound": self.bound, "gap": self.gap}
        return self.audit.figures() | proof


def with_locks(result: Result, locks: Floats | None) -> Result:
    """`result`, and the exact one within it, with a record of the locks that they kept."""
    return replace(result, locks=locks, exact=result.exact and replace(result.exact, locks=locks))


def title_of(options: Options, locks: Floats | None, past: Plan | None = None) -> str:
    """What a run is for and how it is solved, as in `Balanced, NAMPSO`."""
    as_printed = " as printed" if options.method != "exact" and options.preset == "paper" else ""
    locked = "" if locks is None else ", with locks"
    how = f"{OBJECTIVES[options.objective].label}, {METHODS[options.method]}{as_printed}{locked}"
    if past is None or not past.closed:
        return how
    return f"Forecast from {past.mine.periods.names[past.closed]}: {how}"


def percent_up(fraction: float) -> str:
    """A gap as a percentage, rounded up so that "at most" stays true."""
    step = 0.01 if fraction < 0.001 else 0.1
    return f"{number(-(-100 * fraction // step) * step)} %"
