"""The exact method on a mine with many on/off decisions.

List search finds the plans, and LPs polish them. Beside it, one core first proves a bound, whose LP
gives the search its starts. On a small mine that core then tries neighbourhoods, and last tightens
the bound with the whole MILP.
"""

import threading
import time
from collections.abc import Callable

import numpy as np

from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.goals import goal_for
from planner_core.solvers.exact.highs.milp import GOOD_GAP
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.sequence.neighbourhoods import Neighbourhoods
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.exact.sequence.relaxation import Relaxation
from planner_core.solvers.schedule.chain import STRIDE
from planner_core.solvers.schedule.search import ListSearch, side_by_side
from planner_core.solvers.schedule.timely import timely

#: MILPs are tried on plans of no more quantities than this.
MOST_FOR_MILPS = 6000
# On plans of up to so many, polishing is so quick that each chain's best gets it.
_MOST_TO_POLISH_ALL = 30_000
# A gap this small ends the search. So does a good one, once so many cycles close so little of it.
_FINE_GAP, _CYCLES, _CLOSING = 5e-4, 3, 0.015
# The share of the time after which the search takes its starts from an unfinished relaxation.
_FOR_RELAXING = 0.45
# The search's work for one of the relaxation's, and for one of a MILP's, on the same clock.
_BESIDE_RELAXING, _BESIDE_MILP = 0.4, 0.2
# Fruitless neighbourhoods in a row before giving them up, by whether the site `is_shaped`.
_PATIENCE = {False: 4, True: 14}
# The most work between two reports.
_ROUND = 12 * STRIDE


class Scheduler:
    """Offers its plans and bounds to `record`. `attempt` is its best plan, feasible or not."""

    def __init__(self, model: Model, record: Record, seed: int, cores: int) -> None:
        self._model, self._record, self._cores = model, record, cores
        self._search = ListSearch(model, record.objective, seed, cores)
        self._random = np.random.default_rng(seed)
        self._harvested: object = None
        self._progress = np.zeros(model.mine.shape)
        self._costs: list[float] = []
        # How long the last harvest took.
        self._harvest_time = 0.0
        self.attempt: Audit | None = None

    def run(self, clock: Clock, start: Plan | None, *, steady: bool) -> bool:
        """False if no plan exists."""
        record, search = self._record, self._search
        if start is not None:
            search.consider(search.orders_like(start))
        self.attempt = search.audit()
        record.offer(self.attempt)
        self._harvest(clock.share(0.2))
        # Time is kept back for the last harvest, and for the tie-break.
        searching = clock.less(min(0.02 * clock.left + 5 * self._harvest_time, 0.3 * clock.left))
        exists = self._explore(searching)
        if exists:
            self._harvest(clock)
        if steady and record.best is not None:
            record.begin("Steadying the plan", 0.9)
            level = polished(self._model, record.objective, record.best, clock, steady=True)
            record.prefer(self._timely(level), record.cost + 1e-4 * abs(record.cost) + 1e-9)
        return exists

    def _explore(self, clock: Clock) -> bool:
        record, search = self._record, self._search
        if clock.over:
            return True
        record.begin("Proving a bound, and scheduling", 0.02)
        relaxation = Relaxation(self._model, record.objective, self.attempt)
        for share in (_FOR_RELAXING, 0.5):
            self._relax(relaxation, clock.share(share))
            if relaxation.bound == np.inf and record.best is None:
                return False
            record.begin("Scheduling", 0.1)
            self._progress = relaxation.progress()
            search.use_chains(self._cores)
            search.race(search.orders_from(self._progress))
            self._anneal(clock, lambda: not search.is_racing)
            if relaxation.converged or clock.over:
                break
        if self._model.bounds[0].size <= MOST_FOR_MILPS and not self._use_milps(relaxation, clock):
            return False
        search.use_chains(self._cores)
        self._anneal(clock, lambda: False)
        return True

    def _use_milps(self, relaxation: Relaxation, clock: Clock) -> bool:
        """List search is seldom beaten where capacities are all, so there the bound comes first."""
        search = self._search
        search.use_chains(self._cores - 1)

        def tighten(own: Record, clock: Clock) -> bool:
            relaxation.tighten(clock, lambda _, bound: own.watch(np.inf, bound))
            own.prove(relaxation.bound)
            return True

        def solve(own: Record, clock: Clock) -> bool:
            return goal_for(Formulation(self._model), own, prove=True).search(clock)

        if not search.site.is_shaped:
            self._prove(tighten, clock)
            search.race(search.orders_from(relaxation.progress()))
        self._try_neighbourhoods(clock)
        return self._prove(solve, clock)

    def _relax(self, relaxation: Relaxation, clock: Clock) -> None:
        search, work = self._search, STRIDE // 4
        search.use_chains(self._cores - 1)
        while not relaxation.converged and not clock.over:
            before = relaxation.work
            search.run(work, clock, beside=lambda: relaxation.step(clock))
            work = int(
                _BESIDE_RELAXING * (relaxation.work - before) / (1 if self._cores > 1 else 4)
            )
            self._record.prove(relaxation.bound)
            self._show()

    def _anneal(self, clock: Clock, done: Callable[[], bool], most: int = _ROUND) -> None:
        """Run the search until `done`. Each cycle's best is polished, and a stall brings a race."""
        search = self._search
        while not (clock.over or done() or self._is_done):
            if search.fruitless >= _CYCLES:
                search.race(search.orders_from(self._progress, self._random))
            work = min(search.cycle_work, most)
            ends_cycle, was_racing = work == search.cycle_work, search.is_racing
            search.run(work, clock)
            if ends_cycle and not search.is_racing:
                self._harvest(clock)
                while search.runners_up and self._model.bounds[0].size <= _MOST_TO_POLISH_ALL:
                    self._offer(search.audit(search.runners_up.pop()), clock)
                self._costs += [] if was_racing else [self._record.cost]
            self._show()

    def _try_neighbourhoods(self, clock: Clock) -> None:
        record, search = self._record, self._search
        if record.best is None or record.gap <= GOOD_GAP or clock.over:
            return
        near = Neighbourhoods(self._model, record.objective, _PATIENCE[search.site.is_shaped])
        found = [record.best]

        def step() -> None:
            assert record.best is not None
            found[0] = near.step(record.best, record.cost, record.least_cost, clock)

        while not (near.spent or clock.over) and record.gap > GOOD_GAP:
            before = record.best
            search.run(STRIDE + int(_BESIDE_MILP * near.work), clock, beside=step)
            self._harvest(clock)
            if found[0] is not before and self._offer(found[0], clock):
                search.consider(search.orders_like(record.best.plan))

    def _prove(self, prover: Callable[[Record, Clock], bool], clock: Clock) -> bool:
        """Run `prover` beside the search, until the gap is good. False if no plan exists."""
        record, ended, exists = self._record, threading.Event(), [True]
        if clock.over or record.gap <= GOOD_GAP:
            return True
        record.begin("Tightening the bound, and scheduling", 0.3)
        own = record.branch()

        def prove() -> None:
            try:
                exists[0] = prover(own, clock.until(lambda: record.gap <= GOOD_GAP))
            finally:
                ended.set()

        def has_ended() -> bool:
            record.watch(np.inf, own.least_cost)
            return ended.is_set()

        side_by_side([lambda: self._anneal(clock, has_ended, STRIDE), prove])
        if own.best is not None:
            self._offer(own.best, clock)
        if exists[0]:
            record.prove(own.least_cost)
        return exists[0] or record.best is not None

    @property
    def _is_done(self) -> bool:
        record, costs = self._record, self._costs[-_CYCLES - 1 :]
        if record.gap <= _FINE_GAP:
            return True
        if record.gap > GOOD_GAP or len(costs) <= _CYCLES:
            return False
        return costs[0] - costs[-1] <= _CLOSING * (record.cost - record.least_cost)

    def _show(self) -> None:
        """Report the value of the best order, whose plan is no worse."""
        site, (breach, cost) = self._search.site, self._search.standing
        value = site.offset + site.scale * cost
        if not breach and self._record.best is None:
            self._record.offer(self._search.audit())
        self._record.watch(np.inf if breach else self._record.sign * value, -np.inf)

    def _harvest(self, clock: Clock) -> None:
        """Polish the search's best order, if it is new."""
        if self._search.best is not self._harvested:
            began, self._harvested = time.perf_counter(), self._search.best
            self.attempt = self._search.audit()
            self._offer(self.attempt, clock)
            self._harvest_time = time.perf_counter() - began

    def _offer(self, audit: Audit, clock: Clock) -> bool:
        before = self._record.cost
        self._record.offer(audit)
        better = polished(self._model, self._record.objective, audit, clock)
        if better is not audit:
            self._record.offer(self._timely(better))
        return self._record.cost < before

    def _timely(self, audit: Audit) -> Audit:
        return timely(self._model, self._record.objective, audit)
