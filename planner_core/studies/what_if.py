"""A what-if: what a change costs the plan as it stands, and what re-planning wins back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from planner_core.mine.measures import listed
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.exact.sequence.quick import (
    clock_for,
    is_searched,
    proven_bound,
    quick_plan,
)
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import OPTIMAL_GAP, Result
from planner_core.studies.floors import breaks_only_floors
from planner_core.studies.forecast.nearest import Approved, nearest_plan
from planner_core.studies.inputs import CHANGE, changed
from planner_core.studies.searching import as_it_stands, beats, carried, lead, within

#: The seconds in which a what-if on a large sequenced mine settles.
SETTLE_SECONDS = 8.0
_MOST_MENDING, _EFFORT = 3, 1.2


@dataclass(frozen=True, eq=False)
class Effect:
    """Neither of `base` and `result` is beaten by the other's plan.

    `kept` is the base plan under the new inputs; or, if it is `mended`, the nearest to it that was
    found to keep their rules. `found` is what the search gained on the base's own inputs, which is
    in `base` and so not in any difference. `floored` is whether only the floors of `floors.py` keep
    the better side's plan from the other side.
    """

    base: Result
    kept: Audit
    mended: bool
    result: Result
    found: float
    floored: bool = False

    @property
    def direct(self) -> float | None:
        """What the change itself does to the objective; None if the plan cannot be kept."""
        objective = self.base.options.objective
        return self.kept.value(objective) - self.base.value if self.kept.feasible else None

    @property
    def won_back(self) -> float | None:
        """What planning again adds to that."""
        return None if self.direct is None else self.result.value - self.base.value - self.direct

    @property
    def within_gaps(self) -> bool:
        """Whether, for all that is proven, the two sides' best plans could be worth the same."""
        base, other = self.base, self.result
        if all(own.gap is not None and own.gap <= OPTIMAL_GAP for own in (base, other)):
            return False
        objective = base.options.objective
        return all(
            one.bound is None or lead(objective, one.bound, two.value) >= 0
            for one, two in ((base, other), (other, base))
        )


@dataclass(frozen=True)
class WhatIf:
    """`percents` holds levers' names with their changes; `unavailable` holds unit positions."""

    mine: Mine
    options: Options
    percents: tuple[tuple[str, float], ...] = ()
    unavailable: tuple[int, ...] = ()

    @staticmethod
    def of(
        mine: Mine, options: Options, percents: Mapping[str, float], unavailable: Sequence[int]
    ) -> "WhatIf":
        moved = tuple((name, percent) for name, percent in percents.items() if percent)
        return WhatIf(mine, options, moved, tuple(sorted(unavailable)))

    @property
    def description(self) -> str:
        """The changes in a few words; empty if there are none."""
        parts = [f"{name} {percent:+g} %" for name, percent in self.percents]
        if self.unavailable:
            parts.append(f"no {listed([self.mine.units.label(u) for u in self.unavailable], 2)}")
        return ", ".join(parts)

    @cached_property
    def changed_mine(self) -> Mine:
        values = {name + CHANGE: percent for name, percent in self.percents}
        return changed(self.mine, values, self.unavailable)

    def at_once(self, plan: Plan) -> Audit:
        """`plan` as it stands, under the new inputs."""
        return as_it_stands(model_of(self.changed_mine), plan)

    def base(self, run: Result, monitor: Monitor) -> Result:
        """The best plan for the unchanged inputs. On a large sequenced mine the run stands."""
        model = model_of(self.mine)
        if not is_searched(model):
            return optimise(model, self.options, monitor)
        if (
            run.feasible
            and run.options.objective == self.options.objective
            and not (run.lock_count or run.made_by)
        ):
            return run
        options = replace(self.options, time_limit=self.options.time_limit or SETTLE_SECONDS)
        return optimise(model, options, monitor, start=run.plan)

    def solve(self, base: Result, monitor: Monitor) -> Effect:
        """Search from `base`'s plan, and try each side's plan on the other's inputs."""
        old, new = model_of(self.mine), model_of(self.changed_mine)
        objective, searched = self.options.objective, is_searched(new)
        seconds = self.options.time_limit or (SETTLE_SECONDS if searched else EXACT_TIME_LIMIT)
        clock = clock_for(new, seconds, monitor)
        monitor.report(Progress(0.05, "Planning again, from the base plan"))
        start = as_it_stands(new, base.plan).plan if base.feasible else None
        result = None
        if searched:
            tried = quick_plan(new, objective, clock.share(0.3), start, _EFFORT)
            result = Result(tried, self.options, "finished", 0.0) if tried.feasible else None
        result = result or optimise(
            new, within(self.options, clock, 1), monitor.quiet(), start=start
        )
        before = base.audit
        monitor.report(Progress(0.3, "Trying each plan on the other's inputs"))
        if searched and result.feasible:  # The base gets as much search, to be fair.
            back = as_it_stands(old, result.plan).plan
            tried = quick_plan(old, objective, clock.share(0.35), back, _EFFORT)
            before = tried if beats(objective, tried, before) else before
        before, forth, after = _exchanged((old, new), objective, before, result.audit, clock)
        if searched and after.feasible and result.bound is None:
            monitor.report(Progress(0.6, "Proving how good the new plan is"))
            result = replace(result, bound=proven_bound(new, objective, after, clock))
        kept = as_it_stands(new, before.plan)
        if mended := not kept.feasible and after.feasible and before.feasible:
            kept = (
                forth
                if searched
                else nearest_plan(Approved.of(kept.plan, new.mine), objective, clock.grace(1.0))
            )
            after = kept if beats(objective, kept, after) else after
        found = lead(objective, before.value(objective), base.value) if base.feasible else 0.0
        result = replace(result, audit=after, options=self.options, solve_seconds=clock.elapsed)
        floored = any(
            worse.feasible
            and beats(objective, better, worse)
            and breaks_only_floors(model, as_it_stands(model, better.plan))
            for model, worse, better in ((new, after, before), (old, before, after))
        )
        return Effect(replace(base, audit=before), kept, mended, result, found, floored)


def _exchanged(
    models: tuple[Model, Model], objective: str, before: Audit, after: Audit, clock: Clock
) -> tuple[Audit, Audit, Audit]:
    """The best plan for the old inputs, what that gives under the new, and the best for those."""
    (old, new), turn = models, 0

    def tried(model: Model, own: Audit) -> Audit:
        if turn < _MOST_MENDING and not clock.over:
            return carried(model, objective, own.plan, clock)
        return as_it_stands(model, own.plan)

    while True:
        forth = tried(new, before)
        after = forth if beats(objective, forth, after) else after
        if not beats(objective, back := tried(old, after), before):
            return before, forth, after
        before, turn = back, turn + 1
