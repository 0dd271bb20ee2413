"""List search: chains of annealing side by side, in cycles that grow longer.

Each cycle starts all chains from the best order so far. It is measured in work and not in time, so
a seed always takes the same path, and a time limit only says where on that path to stop.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.schedule.chain import STRIDE, Chain, Standing, quantities_of
from planner_core.solvers.schedule.orders import (
    greedy_priorities,
    order_like,
    order_of,
    orders_from,
    ranked,
)
from planner_core.solvers.schedule.reach import sequence_of
from planner_core.solvers.schedule.site import FORCED, FREE, GAIN, MOST, SIZE, Site, site_of
from planner_core.solvers.schedule.state import EASE, Order
from planner_core.solvers.schedule.timely import timely

_MOST_CHAINS = 16
# A first cycle has this much work for each unit, within these limits. Later ones grow to the last.
_WORK_A_UNIT, _FIRST_WORK, _LONGEST = 10_000, (100_000, 6_000_000), 24
_GROWTH = 1.5
# The first lap of a race, as a share of a cycle.
_FIRST_LAP = 1.2
_GENTLY = 0.35
# Styles that are not needed change only after this share of a cycle. The share of moves that then
# change one, by whether the objective is a score.
_PLAIN, _STYLING = 0.7, {False: 0.25, True: 0.4}
# A cycle cools to this share of its heat. Chains' heats differ by this factor, and so do cycles'.
_COOLING, _HEAT_STEP = 0.03, 2.0
# The first heat, as a share of what a usual unit is worth; and how far heats may stray from it.
_FIRST_HEAT, _HEAT_RANGE = 1.5e-3, (0.05, 6.0)


def cores() -> int:
    """How many chains to run."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_CHAINS)


def side_by_side(tasks: Sequence[Callable[[], Any]]) -> None:
    """Run each task in a thread of its own, the first in this one."""
    if len(tasks) == 1:
        tasks[0]()
        return
    with ThreadPoolExecutor(len(tasks) - 1, "search") as threads:
        others = [threads.submit(task) for task in tasks[1:]]
        tasks[0]()
    for other in others:
        other.result()


class ListSearch:
    """`best` is the best order so far, and `standing` its breach and cost."""

    _running: list[Chain]
    _length: int
    _done: int

    def __init__(self, model: Model, objective: str, seed: int, chains: int) -> None:
        self.model, self.objective, self.site = model, objective, site_of(model, objective)
        self.greedy = greedy_priorities(self.site)
        self.best = order_of(self.site, self.greedy)
        self._chains = [Chain(self.site, self.best, (seed, own)) for own in range(chains)]
        self._judge = Chain(self.site, self.best, (0,))
        self.standing: Standing = self._judge.standing
        self._first_work = int(np.clip(_WORK_A_UNIT * len(self.greedy), *_FIRST_WORK))
        self._usual_heat = _FIRST_HEAT * _usual_worth(self.site)
        self._heat, self._cycles, self._width = 1.0, 0, chains
        # A race: the orders yet to run, those that have, and the work that each gets.
        self._entrants: list[Order] = []
        self._finishers: list[tuple[Standing, Order]] = []
        self._lap = 0
        #: The last cycle's other chains' bests, any of which may polish to a better plan.
        self.runners_up: list[Order] = []
        #: How many cycles in a row have gained next to nothing.
        self.fruitless = 0
        self._begin_cycle()

    @property
    def cycle_work(self) -> int:
        """What is left of the cycle, for each chain."""
        return self._length - self._done

    @property
    def is_racing(self) -> bool:
        return self._lap > 0

    @property
    def _needs_styles(self) -> bool:
        """Where no rule or score calls for styles, they only hem in the moves that come later."""
        site = self.site
        return (
            site.is_scored
            or self.standing[0] > 0
            or bool((site.capacities.use < 0).any() or (site.marks & FORCED).any())
        )

    def use_chains(self, count: int) -> None:
        """From the next cycle on, run only so many chains."""
        self._width = int(np.clip(count, 1, len(self._chains)))
        if not self._done and not self.is_racing:
            self._begin_cycle()

    def consider(self, orders: Sequence[Order]) -> None:
        """Go on from the best of `orders`, if that is better than the best so far."""
        standing, at = min((self._judge.begin_at(order), at) for at, order in enumerate(orders))
        if standing < self.standing:
            self.standing, self.best = standing, orders[at]
            if not self.is_racing:
                self._begin_cycle()

    def race(self, orders: Sequence[Order]) -> None:
        """Anneal each of `orders` briefly, then the better half for longer, and so on.

        Annealing seldom changes which parts of a mine are opened first, and this does.
        """
        orders = [_eased(self.site, own) if at % 3 < 2 else own for at, own in enumerate(orders)]
        self.consider(orders)
        self._entrants, self._finishers, self.fruitless = list(orders), [], 0
        self._lap = int(_FIRST_LAP * self._first_work * min(_GROWTH**self._cycles, _LONGEST / 8))
        self._begin_cycle()

    def orders_like(self, plan: Plan) -> list[Order]:
        """Orders that decode to about `plan`, which may be for other prices or limits."""
        work = work_of(self.model, Plan(self.model.mine, plan.quantities))
        starts = sequence_of(self.model).timeline(work).start
        return [
            order_like(self.site, plan.quantities, starts, self.greedy, styled=styled)
            for styled in (False, True)
        ]

    def orders_from(self, progress: Floats, rng: np.random.Generator | None = None) -> list[Order]:
        """Orders that follow an LP's `progress` in several ways; with `rng`, in random ones."""
        if rng is not None:
            rest = greedy_priorities(self.site, rng)
            return orders_from(self.site, progress, rest, rng.uniform(0.05, 0.95, 4))
        worked = progress[-1] > 0.2
        taken = np.diff(progress, axis=0, prepend=0.0).clip(0) * self.site.units[:, SIZE]
        return [
            *orders_from(
                self.site, progress, self.greedy, np.array([0.2, 0.3, 0.5, 0.5, 0.8, 0.1])
            ),
            order_of(self.site, ranked((self.greedy,), worked)),
            order_like(self.site, taken * worked, self.greedy, self.greedy, styled=True),
        ]

    def run(self, work: int, clock: Clock, beside: Callable[[], Any] | None = None) -> None:
        """Give each chain about so much more work. A task `beside` them runs meanwhile."""
        if beside is not None:
            side_by_side([beside, lambda: self.run(work, clock)])
            return
        while work > 0 and not clock.over:
            step = min(work, self.cycle_work)
            side_by_side([self._task(own, step, clock) for own in range(len(self._running))])
            work, self._done = work - step, self._done + step
            standings = [chain.standing for chain in self._running]
            winner = standings.index(min(standings))
            if standings[winner] < self.standing:
                self._adopt(standings[winner], self._running[winner].best)
            if self.cycle_work:
                continue
            if self.is_racing:
                self._end_lap()
            else:
                self.runners_up = [chain.best for chain in self._running]
                del self.runners_up[winner]
                self._end_cycle(winner)
            self._begin_cycle()

    def audit(self, order: Order | None = None) -> Audit:
        """The audited plan of an order, or of the best, with its last touches."""
        plan = Plan(self.model.mine, quantities_of(self.site, order or self.best))
        return timely(self.model, self.objective, audit_against(self.model, plan))

    def _adopt(self, standing: Standing, order: Order) -> None:
        """A move may need `FREE` access sooner than its chain has paid for, so that is checked."""
        if (self.site.marks & FREE).any():
            standing = self._judge.begin_at(order)
        if standing < self.standing:
            self.standing, self.best = standing, order

    def _task(self, own: int, work: int, clock: Clock) -> Callable[[], None]:
        chain, heat, done = self._chains[own], self._usual_heat * self._heats[own], self._done

        def task() -> None:
            for low in range(done, done + work, STRIDE):
                if clock.over:
                    return
                high = min(low + STRIDE, done + work)
                hot, cold = (heat * _COOLING ** (at / self._length) for at in (low, high))
                styled = self._needs_styles or high > _PLAIN * self._length
                chain.run(high - low, hot, cold, _STYLING[self.site.is_scored] if styled else 0.0)

        return task

    def _begin_cycle(self) -> None:
        """Chains, and cycles in turn, try a heat above and below the one that did best."""
        self._done, self._before = 0, self.standing
        if self.is_racing:
            starts, self._entrants = self._entrants[: self._width], self._entrants[self._width :]
            self._length, self._heats = self._lap, np.ones(len(starts))
        else:
            starts, sides = (
                [self.best] * self._width,
                (-1) ** (np.arange(self._width) + self._cycles),
            )
            self._length = int(self._first_work * min(_GROWTH**self._cycles, _LONGEST))
            self._heats = self._heat * _HEAT_STEP ** (0.5 * sides)
            if not self._needs_styles:
                plain = self.best._replace(style=0 * self.best.style)
                starts = [plain if side > 0 else self.best for side in sides]
        self._running = self._chains[: len(starts)]
        for chain, order in zip(self._running, starts, strict=True):
            chain.begin_at(order)

    def _end_lap(self) -> None:
        self._finishers += [(chain.standing, chain.best) for chain in self._running]
        if not self._entrants:
            ahead = sorted(self._finishers, key=lambda own: own[0])[: len(self._finishers) // 2]
            self._entrants, self._finishers = [order for _, order in ahead], []
            self._lap = 2 * self._lap if len(ahead) > 1 else 0

    def _end_cycle(self, winner: int) -> None:
        """After a fruitless cycle, the next is hotter; and after the hottest, the coldest."""
        (breach, cost), (old_breach, old_cost) = self.standing, self._before
        if breach < 0.99 * old_breach or old_cost - cost > 2e-5 * max(abs(cost), 0.1):
            self.fruitless, self._heat = 0, float(self._heats[winner])
        else:
            self.fruitless += 1
            self._heat *= _HEAT_STEP**1.5
        if not _HEAT_RANGE[0] <= self._heat <= _HEAT_RANGE[1]:
            self._heat = 0.25
        self._cycles += 1


def _eased(site: Site, order: Order) -> Order:
    """For a score, ore is taken gently, from more units at once: that leaves room to blend."""
    if not site.is_scored or not site.demands.weights.size or order.style.any():
        return order
    order = order.copy()
    order.style[site.demands.weights[:, 0] >= 1, EASE] = _GENTLY
    return order


def _usual_worth(site: Site) -> float:
    """About how much one unit adds to the cost, or to a period's score."""
    size = site.units[:, SIZE]
    worth = np.abs(site.cells[:, 0, GAIN]) * np.minimum(size, site.cells[:, :, MOST].max(axis=1))
    if worth.any():
        return float(worth[worth > 0].mean())
    return min(3.0, 20 * len(site.begin) / len(size))


def list_search(
    model: Model,
    objective: str,
    clock: Clock,
    *,
    work: int | None = None,
    start: Plan | None = None,
    seed: int = 0,
) -> Audit:
    """The best plan that one chain finds with so much `work`: by default, a first cycle's.

    Where it keeps not all rules, it misses minimums and grade bands by as little as was found.
    """
    search = ListSearch(model, objective, seed, 1)
    if start is not None:
        search.consider(search.orders_like(start))
    search.run(search.cycle_work if work is None else work, clock)
    return search.audit()
