"""Good schedules for a large MILP, from many small ones.

The relaxation's bound is usually close, and what branch and cut lacks is a good plan. So most
switches are held as they are while the rest are solved, for one neighbourhood after another.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats
from planner_core.model.rows import SequenceRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import Effort, Watch, solve_milp
from planner_core.solvers.exact.highs.programme import Programme

#: A MILP with no more switches than this goes straight to branch and cut.
SMALL_MILP = 300
# Neighbourhoods: so many periods in a row, or a group of units with so many switches. They widen
# whenever a round closes less than this share of the gap.
_WIDTHS = ((3, 500), (4, 900), (6, 1400))
_WORTHWHILE = 0.15
_ROUGH = Effort(gap=0.03, nodes=1, finish_cheap=False)
_BRIEF = Effort(gap=5e-4, nodes=1, finish_cheap=False)
_ANY = Effort(gap=np.inf, finish_cheap=False)


def _unseen(cost: float, bound: float) -> None:
    """The watch of a search that nobody follows."""


def schedule(
    formulation: Formulation,
    cost: Floats,
    clock: Clock,
    effort: Effort,
    watch: Watch = _unseen,
) -> Solution:
    """Minimise `cost` with whole switches."""
    programme = formulation.programme
    if programme.free_integers <= SMALL_MILP:
        return solve_milp(programme, cost, clock, effort, watch=watch)
    relaxed = formulation.lp.solve(cost, clock)
    if not relaxed.found:
        return relaxed
    best = first_schedule(formulation, cost, relaxed, clock, watch)
    if not best.found:
        return best if best.status == "infeasible" else replace(best, bound=relaxed.bound)

    brief = replace(_BRIEF, smallest=effort.smallest)
    random, bound, width = np.random.default_rng(0), relaxed.bound, 0
    while width < len(_WIDTHS):
        before, (window, group) = best.cost, _WIDTHS[width]
        for free in (*_windows(formulation, window), *_groups(formulation, group, random)):
            watch(best.cost, bound)
            if effort.reached(best.cost, bound) or clock.over:
                return replace(best, bound=bound)
            with _holding(programme, ~free, best.values):
                better = solve_milp(
                    programme, cost, clock, brief, best.values, _without_bound(watch)
                )
            best = min(best, better, key=lambda solution: solution.cost)
        width += before - best.cost <= _WORTHWHILE * (best.cost - bound)

    if effort.nodes is not None:  # So few nodes would add nothing to the neighbourhoods.
        return replace(best, bound=bound)
    last = solve_milp(programme, cost, clock, effort, best.values, watch)
    return replace(last if last.cost < best.cost else best, bound=max(bound, last.bound))


def first_schedule(
    formulation: Formulation, cost: Floats, relaxed: Solution, clock: Clock, watch: Watch = _unseen
) -> Solution:
    """Any solution with whole switches; if possible, one that keeps those whole in `relaxed`."""
    programme = formulation.programme

    def rounded(guide: Solution, aim: Floats, clock: Clock, watch: Watch) -> Solution:
        with _holding(programme, _same(guide.values, guide.values.round()), guide.values):
            return solve_milp(programme, aim, clock, _ROUGH, None, _without_bound(watch))

    # Bent rules make a relaxation hard to round, while any schedule is a start.
    near = Solution("unknown") if formulation.bending else rounded(relaxed, cost, clock, watch)
    if not near.found and cost.any():
        plain = formulation.lp.solve(0 * cost, clock, cold=True)
        near = rounded(plain, 0 * cost, clock, _unseen) if plain.found else plain
    if near.found:
        return Solution("found", near.values, float(cost @ near.values), relaxed.bound)
    return solve_milp(programme, cost, clock, _ANY, None, watch)


@contextmanager
def _holding(programme: Programme, held: Bools, values: Floats) -> Iterator[None]:
    with programme.trial():
        programme.fix(held & programme.integer, values[held & programme.integer].round())
        yield


def _without_bound(watch: Watch) -> Watch:
    """A neighbourhood's bound does not hold for the whole."""
    return lambda cost, bound: watch(cost, -np.inf)


def _same(values: Floats, others: Floats) -> Bools:
    return np.asarray(np.abs(values - others) < 1e-6)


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
