"""Why a mine has no plan, the closest one, and what would mend it."""

import math

from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.closest import Bend, closest_plan
from planner_core.solvers.exact.diagnosis.conflicts import (
    Conflict,
    find_conflicts,
    first_failing,
    is_demand,
)
from planner_core.solvers.exact.diagnosis.remedies import find_remedies, with_closest
from planner_core.solvers.exact.diagnosis.searched import best_of_closest, closest_schedule
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.sequence.quick import is_searched, quick_plan
from planner_core.solvers.result import Diagnosis, Remedy

# A sequenced mine gets no more seconds than this for each 1,000 quantities, within these limits.
_SECONDS, _SECONDS_RANGE = 1.5, (6.0, 40.0)
# An early proof gets so many seconds, and one more for so many quantities.
_EARLY_SECONDS, _EARLY_CELLS = 1.5, 4000
_MOST_SPARED = 15.0


def diagnose(
    model: Model, objective: str, clock: Clock, start: Plan | None = None
) -> tuple[Audit | None, Diagnosis]:
    """For a model that is proven to have no plan. A search for the closest begins at `start`."""
    if is_searched(model):
        closest, conflicts, remedies = _by_search(model, objective, clock, start)
    else:
        conflicts = find_conflicts(model, clock.share(0.35))
        bend = closest_plan(model, clock.share(0.25))
        closest = bend.audit if bend else None
        remedies = find_remedies(model, conflicts, bend, clock)
    sentences: list[str] = []
    for conflict in conflicts:
        sentences += conflict.sentences
        sentences += (own.sentence(model, remedies) for own in conflict.shortfalls)
    return closest, Diagnosis(tuple(sentences), tuple(remedies))


def fails_early(model: Model, clock: Clock, start: Plan | None) -> bool:
    """Whether a sequenced mine can be seen at once to have no plan, by its first periods alone."""
    if not is_searched(model) or not any(map(is_demand, model.rules)):
        return False
    seconds = _EARLY_SECONDS + math.prod(model.mine.shape) / _EARLY_CELLS
    clock = clock.aside(min(seconds, 0.15 * clock.left))
    first = quick_plan(model, "ore", clock.share(0.3), start, 0.2)
    return not first.feasible and first_failing(model, first, clock) is not None


def leaving_time(clock: Clock, record: Record) -> Clock:
    """A clock for the search that, for as long as there is no plan, keeps time for remedies."""
    spare = min(0.2 * clock.left, _MOST_SPARED)
    return clock.until(lambda: record.best is None and clock.left < spare)


def without_proof(
    model: Model, objective: str, clock: Clock, attempt: Plan
) -> tuple[Audit, Diagnosis | None]:
    """The closest plan and remedies, where a search has neither found a plan nor ruled one out."""
    clock.miss()
    first = closest_schedule(model, objective, clock.share(0.15), attempt)
    if first.audit.feasible:
        return first.audit, None
    names = {breach.rule for breach in first.audit.breaches}
    suspects = Conflict(tuple(rule for rule in model.rules if rule.name in names))
    remedies = find_remedies(model, [suspects], first, clock.share(0.85))
    plans = (own.audit.plan for own in (first, *remedies.values()))
    closest = best_of_closest(model, objective, plans, clock)
    if closest.feasible:
        return closest, None
    remedies = with_closest(model, remedies, closest, clock)
    missed = tuple(breach.message for breach in closest.breaches)
    return closest, Diagnosis(missed, tuple(remedies), proven=False)


def _by_search(
    model: Model, objective: str, clock: Clock, start: Plan | None
) -> tuple[Audit | None, list[Conflict], dict[Remedy, Bend]]:
    least, most = _SECONDS_RANGE
    seconds = min(max(_SECONDS * math.prod(model.mine.shape) / 1000, least), most)
    clock = clock.share(seconds / max(clock.left, seconds))
    first = closest_schedule(model, objective, clock.share(0.15), start)
    inquiry = clock.share(0.3)
    conflicts = find_conflicts(
        first_failing(model, first.audit, inquiry.share(0.3)) or model, inquiry
    )
    remedies = find_remedies(model, conflicts, first, clock.share(0.85))
    plans = (own.audit.plan for own in (first, *remedies.values()))
    closest = best_of_closest(model, objective, plans, clock)
    return closest, conflicts, with_closest(model, remedies, closest, clock)
