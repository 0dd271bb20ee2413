"""Better schedules for a large MILP, from many small ones.

Most switches are held as they are while the rest are solved, for one neighbourhood after another.
This finds what list search is slow to: blends, and work that has to be spread over periods.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats
from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import SequenceRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import SMALL_MILP, Effort, solve_milp
from planner_core.solvers.result import SMALLEST_SCORE

# Neighbourhoods: so many periods in a row, or a group of units with so many switches. They widen
# whenever a round closes less than this share of the gap.
_WIDTHS = ((3, 500), (4, 900), (6, 1400))
_WORTHWHILE = 0.15
# They are given up after so many in a row have each closed less than this share of it.
_PATIENCE, _NOTICEABLE = 14, 0.004
_BRIEF = Effort(gap=5e-4, nodes=1, finish_cheap=False)
_ANY = Effort(gap=np.inf, finish_cheap=False)
# A score's tangent is trusted for ore within this share of a period's own.
_TRUSTED = 0.2


class Neighbourhoods:
    """Each `step` solves one around the best plan, until they are `spent`."""

    def __init__(self, model: Model, objective: str, patience: int) -> None:
        self._formulation, self._objective = Formulation(model), objective
        maximise = OBJECTIVES[objective].maximise
        self._score = None if maximise else Score(self._formulation, objective)
        self._loss = self._formulation.loss(objective) if maximise else []
        self._turns = _Turns(self._formulation, patience)
        #: What the last step took, as in `Solution.work`.
        self.work = 0

    @property
    def spent(self) -> bool:
        return self._turns.spent

    def step(self, best: Audit, cost: float, bound: float, clock: Clock) -> Audit:
        """A plan near `best`, whose `cost` and `bound` say how the search is getting on."""
        formulation, programme = self._formulation, self._formulation.programme
        free, terms, effort = self._turns.next(cost, bound), self._loss, _BRIEF
        if free is None:
            return best
        with programme.trial():
            if self._score is not None:
                ore = np.where(best.periods.ore > 0, best.periods.ore, formulation.sizes.ore)
                terms = self._score.tangent(ore, best.periods.grade_deviation)
                programme.lower[self._score.ore] = (1 - _TRUSTED) * best.periods.ore
                programme.upper[self._score.ore] = (1 + _TRUSTED) * ore
                effort = replace(effort, gap=0.01, smallest=SMALLEST_SCORE * len(ore))
            aim = programme.vector(*terms)
            start = formulation.values_of(best, aim, clock)
            if start is None:
                return best
            found = _solve_near(formulation, aim, start, free, effort, clock)
            self.work = found.work
            if found.cost < aim @ start - 1e-9 * abs(found.cost):
                found = formulation.settle(replace(found, bound=-np.inf), aim, clock)
            else:
                return best
        return formulation.audit(found.values) if found.found else best


def schedule(formulation: Formulation, cost: Floats, clock: Clock, effort: Effort) -> Solution:
    """Minimise any `cost` with whole switches, roughly if there are many."""
    programme = formulation.programme
    if programme.free_integers <= SMALL_MILP:
        return solve_milp(programme, cost, clock, effort)
    relaxed = formulation.lp.solve(cost, clock)
    best = first_schedule(formulation, cost, relaxed, clock) if relaxed.found else relaxed
    turns, brief = _Turns(formulation, _PATIENCE), replace(_BRIEF, smallest=effort.smallest)
    while best.found and not effort.reached(best.cost, relaxed.bound) and not clock.over:
        if (free := turns.next(best.cost, relaxed.bound)) is None:
            break
        better = _solve_near(formulation, cost, best.values, free, brief, clock)
        best = min(best, better, key=lambda solution: solution.cost)
    return replace(best, bound=relaxed.bound)


def first_schedule(
    formulation: Formulation, cost: Floats, relaxed: Solution, clock: Clock
) -> Solution:
    """Any solution with whole switches: by list search from `relaxed`, or else branch and cut."""
    programme, model = formulation.programme, formulation.model
    if programme.free_integers > SMALL_MILP:
        from planner_core.solvers.schedule.search import ListSearch  # Loading Numba takes a while.

        search = ListSearch(model, "ore", 0, 1)
        taken = relaxed.values[formulation.quantities].clip(0)
        search.consider(
            search.orders_from(taken.cumsum(axis=0) / model.mine.units.mineable.clip(1e-9))
        )
        for _ in range(3):
            if (values := formulation.values_of(search.audit(), cost, clock)) is not None:
                return Solution("found", values, float(cost @ values), relaxed.bound)
            search.run(search.cycle_work, clock)
    return solve_milp(programme, cost, clock, _ANY)


def _solve_near(
    formulation: Formulation, cost: Floats, start: Floats, free: Bools, effort: Effort, clock: Clock
) -> Solution:
    programme = formulation.programme
    held = programme.integer & ~free
    with programme.trial():
        programme.fix(held, start[held].round())
        return solve_milp(programme, cost, clock, effort, start)


class _Turns:
    """Gives the switches to free, in rounds of windows and groups."""

    def __init__(self, formulation: Formulation, patience: int) -> None:
        self._patience = patience
        self._formulation, self._random = formulation, np.random.default_rng(0)
        self._round: list[Bools] = []
        self._width, self._idle, self._at_round, self._at_turn = 0, 0, np.inf, np.inf
        self.spent = False

    def next(self, cost: float, bound: float) -> Bools | None:
        """None once more turns are not worth their time."""
        gap = cost - bound if np.isfinite(bound) else abs(cost)
        self._idle = 0 if self._at_turn - cost > _NOTICEABLE * gap else self._idle + 1
        self._at_turn = cost
        if not self._round:
            if self._at_round - cost <= _WORTHWHILE * gap:
                self._width += 1
            self._at_round = cost
        if self._width == len(_WIDTHS) or self._idle > self._patience:
            self.spent = True
            return None
        if not self._round:
            window, group = _WIDTHS[self._width]
            turns = [
                *_windows(self._formulation, window),
                *_groups(self._formulation, group, self._random),
            ]
            self._round = [turns[at] for at in self._random.permutation(len(turns))]
        return self._round.pop()


def _switches_of(formulation: Formulation, cells: Bools) -> Bools:
    switches = formulation.switches
    kinds = (switches.worked, switches.exhausted, switches.started)
    return formulation.programme.vector(*((columns, cells) for columns in kinds)) > 0


def _windows(formulation: Formulation, width: int) -> Iterator[Bools]:
    """The switches of a few periods in a row."""
    periods = formulation.periods[:, None]
    width = min(width, len(periods) - 1)
    for first in range(0, len(periods) - width + 1 if width else 0, max(1, width // 2)):
        yield _switches_of(formulation, (first <= periods) & (periods < first + width))


def _groups(
    formulation: Formulation, switches: int, random: np.random.Generator
) -> Iterator[Bools]:
    """All switches of some units at a time. Units that wait for each other tend to go together."""
    periods, units = formulation.quantities.shape
    place = random.permutation(units)
    for rule in formulation.model.shaped(SequenceRule):
        earlier, later = rule.network.earlier, rule.network.later
        place[later] = place[earlier]
        np.maximum.at(place, earlier, place[later])
        place[later] = place[earlier]
    order, size = np.argsort(place, kind="stable"), max(2, switches // (2 * periods))
    for first in range(0, units, size):
        yield _switches_of(formulation, np.isin(np.arange(units), order[first : first + size]))
