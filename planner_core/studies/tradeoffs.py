"""The Pareto set of revenue, ore and grade deviation (the paper's section 2.3).

Each plan has the least grade deviation above a floor on revenue and a floor on ore. The floors
start at the extremes, and then go wherever the plans found so far lie furthest apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.audit import audit
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.solvers.exact.diagnosis.feasibility import is_feasible
from planner_core.solvers.exact.optimise import floor_rule, unbeaten_plan
from planner_core.solvers.exact.sequence.quick import clock_for, is_searched, quick_plan
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.studies.compare import plan_for
from planner_core.studies.searching import effort_for, lead
from planner_core.studies.workers import Workers, run_all

MAX_POINTS = 100
# Figures that differ by less than this share of their largest count as the same.
_SAME = 1e-5
# Floors closer than this to others, as a share of the set's extent, are not worth a solve.
_CLOSE = 0.01
_BATCH = 8
_FLOOR = 1 - 1e-7


@dataclass(frozen=True)
class _Case:
    objective: str
    revenue: float = 0.0
    ore: float = 0.0


def find_tradeoffs(
    mine: Mine,
    *,
    points: int = 25,
    start: Plan | None = None,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
    time_limit: float = 20.0,
) -> tuple[Result, ...]:
    """Up to `points` feasible plans by rising revenue, none of which beats another on all three.

    Each plan takes `time_limit` seconds at most. There are fewer where the figures hardly
    conflict, and none for a mine that is proven infeasible. A stop keeps the plans found so far.
    On a large sequenced mine, each search begins at the best plan so far that it may take, or at
    `start`.
    """
    if not 3 <= points <= MAX_POINTS:
        raise InputError(f"The number of plans is {points}. Give 3 to {MAX_POINTS}.")
    study = _Study(mine, points, monitor or Monitor(), workers, time_limit)
    if start and study.searched:
        given = audit(plan_for(start, mine))
        study.start = given.plan
        study.found += (
            [Result(given, Options(method="exact"), "finished", 0.0)] if given.feasible else []
        )
    richest, largest, closest = study.run([_Case("revenue"), _Case("ore"), _Case("grade")])
    if study.searched and study.found:  # A search for one figure may find the best of another.
        richest, largest, closest = (
            max(study.found, key=lambda own: _figures(own)[at]) for at in range(3)
        )
    elif not study.found:
        unproven = is_feasible(model_of(mine), study.monitor, time_limit) is not False
        if unproven and not study.monitor.stopped:
            raise InputError(
                "No plan was found in the time allowed, which does not prove that there is none. "
                "Optimise first: the search then starts from that plan."
            )
    ends = [end for end in (richest, largest) if end is not None]
    if len(ends) == 2:
        low, high = ends[1].audit.revenue, ends[0].audit.revenue
        if high - low > _CLOSE * high:
            floors = np.linspace(low, high, 2 + points // 8)[1:-1].tolist()
            ends += filter(None, study.run([_Case("ore", revenue) for revenue in floors]))
    cases = [_Case("grade", *_figures(end)[:2].tolist()) for end in ends]
    if richest and largest and closest and points >= 2 * _BATCH:
        # With one floor alone, plans mark the edges of the set.
        for share in (1 / 3, 2 / 3):
            revenue = (1 - share) * closest.audit.revenue + share * richest.audit.revenue
            ore = (1 - share) * closest.audit.ore + share * largest.audit.ore
            cases += [_Case("grade", revenue=revenue), _Case("grade", ore=ore)]
    study.run(list(dict.fromkeys(cases)))

    while not study.monitor.stopped and len(study.tried) < 2 * points:
        front = _front(study.found)
        cases = _fillers(front, study.tried, min(_BATCH, points - len(front)))
        if not cases:
            break
        study.run(cases)
    study.monitor.report(Progress(1.0, "Finished"))
    return tuple(sorted(_front(study.found)[:points], key=lambda plan: plan.audit.revenue))


@dataclass
class _Study:
    mine: Mine
    points: int
    monitor: Monitor
    workers: Workers | None
    time_limit: float
    start: Plan | None = None
    tried: list[_Case] = field(default_factory=list)
    found: list[Result] = field(default_factory=list)

    @cached_property
    def searched(self) -> bool:
        return is_searched(model_of(self.mine))

    def _start_for(self, case: _Case) -> Plan | None:
        """The known plan that misses the floors by least, and of those the best."""

        def rank(known: Result) -> tuple[float, float]:
            short = 1 - ratio(_figures(known)[:2], _FLOOR * np.array([case.revenue, case.ore]), 1.0)
            return float(short.clip(0).sum()), lead(
                case.objective, 0.0, known.audit.value(case.objective)
            )

        plan = min(self.found, key=rank).plan if self.found else self.start
        return plan if self.searched else None

    def run(self, cases: list[_Case]) -> list[Result | None]:
        def report(progress: Progress) -> None:
            done = len(self.tried) + round(progress.fraction * len(cases))
            self.monitor.report(Progress(min(0.99, done / (self.points + 4)), f"Solved {done}"))

        solve, within = (
            partial(_solve, self.mine, self.time_limit),
            Monitor(report, self.monitor.stop),
        )
        results = run_all(
            solve,
            [(case, self._start_for(case)) for case in cases],
            monitor=within,
            workers=self.workers,
        )
        self.tried += cases
        self.found += filter(None, results)
        return results


def _solve(
    mine: Mine, time_limit: float, task: tuple[_Case, Plan | None], monitor: Monitor
) -> Result | None:
    (case, start), model = task, model_of(mine)
    options = Options(method="exact", objective=case.objective, time_limit=time_limit)
    floors = {"revenue": case.revenue * _FLOOR, "ore": case.ore * _FLOOR}
    if not is_searched(model):
        return unbeaten_plan(model, options, monitor, floors)
    clock, plan = clock_for(model, time_limit, monitor), start and start.bare(mine)
    floored = model.with_rules(*(floor_rule(model, *own) for own in floors.items() if own[1]))
    found = audit(quick_plan(floored, case.objective, clock, plan, effort_for(time_limit)).plan)
    return Result(found, options, clock.ending, clock.elapsed) if found.feasible else None


def _figures(result: Result) -> Floats:
    """More of each is better."""
    return np.array([result.audit.revenue, result.audit.ore, -result.audit.grade_deviation])


def _front(results: Sequence[Result]) -> list[Result]:
    """The plans that no other beats, and of plans that are the same, the first."""
    figures = np.array([_figures(result) for result in results]).reshape(-1, 3)
    same = _SAME * np.maximum(np.abs(figures).max(axis=0, initial=0.0), 0.01)
    kept: list[int] = []
    for new, own in enumerate(figures):
        if not any((figures[old] >= own - same).all() for old in kept):
            kept = [old for old in kept if not (own >= figures[old] - same).all()] + [new]
    return [results[position] for position in kept]


def _fillers(front: list[Result], tried: list[_Case], count: int) -> list[_Case]:
    """Floors between two plans, each as far as may be from all plans and all earlier floors."""
    if len(front) < 2:
        return []
    known = np.array([_figures(result)[:2] for result in front])
    extent = np.maximum(np.ptp(known, axis=0), _CLOSE * np.maximum(known.max(axis=0), 1.0))
    pairs = list(combinations(known, 2))
    between = np.array([a + share * (b - a) for a, b in pairs for share in (0.25, 0.5, 0.75)])
    taken = [*known, *((case.revenue, case.ore) for case in tried if case.objective == "grade")]
    distance = np.min([np.hypot(*((between - own) / extent).T) for own in taken], axis=0)
    cases: list[_Case] = []
    while len(cases) < count and distance.max() > _CLOSE:
        floors = between[distance.argmax()]
        cases.append(_Case("grade", *floors.tolist()))
        distance = np.minimum(distance, np.hypot(*((between - floors) / extent).T))
    return cases
