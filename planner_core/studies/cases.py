"""Solving a mine under many changes, so that no case is beaten by a neighbour's plan.

Cases are solved side by side, and then try their neighbours' plans, round after round, until none
gains. A round depends on the one before alone, so answers are the same for any number of workers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from planner_core.mine.arrays import Floats, Ints, ratio
from planner_core.mine.mine import Mine
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.exact.sequence.quick import clock_for, is_searched, quick_plan
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import Ending, Result
from planner_core.solvers.solve import solve
from planner_core.studies.compare import plan_for
from planner_core.studies.floors import breaks_only_floors, has_floors
from planner_core.studies.inputs import changed
from planner_core.studies.searching import (
    as_it_stands,
    beats,
    carried,
    effort_for,
    lead,
    solve_case,
)
from planner_core.studies.workers import Workers, run_all

OPTIMAL, NARROW, WIDE = "optimal", "narrow gap", "wide gap"
NOT_FOUND, INFEASIBLE = "no plan found", "proven infeasible"
# In the first rounds a neighbour's plan is mended; later it is only tried as it stands.
_MENDING_ROUNDS = 3
# The cases of a mine with more units than this take too much memory to keep.
_MOST_KEPT = 600

Values = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class _Sketch:
    """A plan that is light to send: its worked cells, their quantities and their units' sizes."""

    cells: Ints
    quantities: Floats
    sizes: Floats
    routing: Floats
    reclaimed: Floats

    @staticmethod
    def of(plan: Plan) -> "_Sketch":
        cells = np.flatnonzero(plan.quantities)
        sizes = plan.mine.units.mineable[cells % len(plan.mine.units)]
        routing = plan.routing[np.unravel_index(cells, plan.mine.shape)]
        return _Sketch(cells, plan.quantities.flat[cells], sizes, routing, plan.reclaimed)

    def plan(self, mine: Mine) -> Plan:
        """Where a unit has another size in `mine`, the same share of it is taken."""
        quantities, sizes = np.zeros(mine.shape), mine.units.mineable[self.cells % len(mine.units)]
        quantities.flat[self.cells] = self.quantities * ratio(sizes, self.sizes, 1.0)
        routing = np.zeros((*mine.shape, len(mine.stockpiles)))
        routing[np.unravel_index(self.cells, mine.shape)] = self.routing
        return Plan(mine, quantities, routing=routing, reclaimed=self.reclaimed)


@dataclass(frozen=True, eq=False)
class Answer:
    """A case's plan, and its row of figures."""

    row: dict[str, Any]
    sketch: _Sketch
    ending: Ending

    @property
    def settled(self) -> bool:
        return self.row["outcome"] in (OPTIMAL, INFEASIBLE)


def outcome_of(result: Result) -> str:
    """What a case has shown. Only a proof says that there is no plan."""
    if not result.feasible:
        return INFEASIBLE if result.ending == "infeasible" else NOT_FOUND
    if result.status == "optimal":
        return OPTIMAL
    return WIDE if result.gap is None or result.gap_is_wide else NARROW


def _answer(values: Values, result: Result) -> Answer:
    figures = result.figures()
    if not result.feasible:  # The figures of a plan that breaks rules are no answer to the case.
        figures |= dict.fromkeys(("score", "revenue", "ore", "npv", "grade_deviation"))
    for name in ("mined", "reclaimed", "left_in_stock"):
        figures.pop(name, None)
    row = {
        **values,
        **figures,
        "breaches": len(result.audit.breaches),
        "outcome": outcome_of(result),
    }
    return Answer(row, _Sketch.of(result.plan), result.ending)


def _case(mine: Mine, values: Values) -> Mine:
    """Each round needs a case's mine again, and on a small one that costs more than the round."""
    if len(mine.units) > _MOST_KEPT:
        return changed(mine, values)
    return _kept_case(mine, tuple(values.items()))


@lru_cache(maxsize=96)
def _kept_case(mine: Mine, values: tuple[tuple[str, float], ...]) -> Mine:
    return changed(mine, dict(values))


def _first(
    mine: Mine, options: Options, start: _Sketch | None, values: Values, monitor: Monitor
) -> Answer | None:
    case = _case(mine, values)
    if options.method == "exact":
        result = solve_case(model_of(case), options, monitor, start.plan(case) if start else None)
    else:
        result = solve(case, options, monitor=monitor)
    return None if monitor.stopped else _answer(values, result)


def _trying(
    mine: Mine,
    options: Options,
    turn: int,
    task: tuple[Values, Answer, list[_Sketch]],
    monitor: Monitor,
) -> Answer | None:
    """A better answer from the neighbours' plans, if they give one."""
    values, known, sketches = task
    case, objective = _case(mine, values), options.objective
    model, seconds = model_of(case), options.time_limit or EXACT_TIME_LIMIT
    own = best = as_it_stands(model, known.sketch.plan(case))
    clock, mending = (
        clock_for(model, seconds, monitor),
        options.method == "exact" and turn < _MENDING_ROUNDS,
    )
    for plan in (sketch.plan(case) for sketch in sketches):
        tried = carried(model, objective, plan, clock) if mending else as_it_stands(model, plan)
        best = tried if beats(objective, tried, best) else best
    if mending and turn == 0 and is_searched(model):
        start = best.plan if best.feasible else sketches[0].plan(case)
        tried = quick_plan(model, objective, clock, start, effort_for(seconds), seed=2)
        best = tried if beats(objective, tried, best) else best
    if best is own or monitor.stopped:
        return None
    ending = known.ending if clock.ending == "finished" else clock.ending
    return _answer(values, Result(best, options, ending, 0.0, bound=known.row["bound"]))


def solve_cases(
    mine: Mine,
    cases: Sequence[Values],
    neighbours: Sequence[Sequence[int]],
    options: Options,
    start: Plan | None,
    monitor: Monitor | None,
    workers: Workers | None,
) -> list[Answer | None]:
    """An answer to each case; after Stop, None for those that were not solved.

    Searches begin at `start`, or else at a plan for the unchanged mine.
    """
    monitor, model = monitor or Monitor(), model_of(mine)
    searched = options.method == "exact" and is_searched(model)
    start = plan_for(start, mine) if start and searched else None
    if searched:
        monitor.report(Progress(0.0, "Finding a plan for all cases to start from"))
        seconds = options.time_limit or EXACT_TIME_LIMIT
        clock = clock_for(model, 2 * seconds, monitor)
        start = quick_plan(
            model, options.objective, clock, start, 2 * effort_for(seconds), seed=3
        ).plan
    first = partial(_first, mine, options, _Sketch.of(start) if start else None)
    answers = run_all(
        first, cases, monitor=_stage(monitor, "", 0, 0.55 if searched else 0.95), workers=workers
    )
    offers = {at: own for at, own in enumerate(answers) if own and own.row["feasible"]}
    turn = 0
    while offers:
        tasks = {
            at: (cases[at], own, offered)
            for at, own in enumerate(answers)
            if own
            and not own.settled
            and (offered := [offers[other].sketch for other in neighbours[at] if other in offers])
        }
        if monitor.stopped:  # What is shown must still be consistent, which takes only audits.
            turn, monitor = max(turn, _MENDING_ROUNDS), Monitor(monitor.on_progress)
        far = searched and turn < _MENDING_ROUNDS
        span = (0.55, 0.9) if far and not turn else (0.95, 0.95)
        stage = _stage(monitor, "Trying neighbours' plans: ", *span)
        better = run_all(
            partial(_trying, mine, options, turn),
            [*tasks.values()],
            monitor=stage,
            workers=workers if far else Workers(1),
        )
        gained = {at: own for at, own in zip(tasks, better, strict=True) if own}
        answers = [gained.get(at, own) for at, own in enumerate(answers)]
        offers, turn = offers | gained if monitor.stopped else gained, turn + 1
    monitor.report(Progress(1.0, "Finished"))
    return answers


def value_elsewhere(mine: Mine, values: Values, answer: Answer, objective: str) -> float | None:
    """What `answer`'s plan gives as it stands in another case; None if it breaks rules there."""
    case = _case(mine, values)
    tried = as_it_stands(model_of(case), answer.sketch.plan(case))
    return tried.value(objective) if tried.feasible else None


def is_floored(
    mine: Mine, values: Values, answer: Answer, other: Answer | None, objective: str
) -> bool:
    """Whether `other` is the better answer, and only floors keep its plan from this case."""
    if not (other and other.row["feasible"] and answer.row["feasible"]):
        return False
    figure = OBJECTIVES[objective].figure
    if lead(objective, other.row[figure], answer.row[figure]) <= 0:
        return False
    if not has_floors(model_of(mine)):
        return False
    model = model_of(_case(mine, values))
    return breaks_only_floors(model, as_it_stands(model, other.sketch.plan(model.mine)))


def _stage(monitor: Monitor, words: str, first: float, last: float) -> Monitor:
    def report(own: Progress) -> None:
        monitor.report(
            replace(
                own, fraction=first + (last - first) * own.fraction, message=words + own.message
            )
        )

    return Monitor(report, monitor.stop)
