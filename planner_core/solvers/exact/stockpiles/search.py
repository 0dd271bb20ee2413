"""Plans and a bound for a mine with stockpiles.

The mining is planned as if there were none, so that a pile does not make the plan worse, and on
stand-ins for several guesses at how the piles are used. Each such plan is routed by successive LPs.
A small mine goes on to branch and bound. A large one gets a bound without mixing.
"""

import threading
from collections.abc import Callable

import numpy as np

from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.model.stockpiles import feed_shift
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.piles import MOST_TRACKED, tracked_parts
from planner_core.solvers.exact.highs.milp import GOOD_GAP
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.routing import ROUGH, TIE, PileDescent, handled
from planner_core.solvers.exact.stockpiles.branching import Branching
from planner_core.solvers.monitor import Progress
from planner_core.solvers.result import Result
from planner_core.solvers.schedule.timely import timely
from planner_core.solvers.stockpiles.guesses import guesses_for
from planner_core.solvers.stockpiles.stand_ins import stand_in

#: Solves a model without stockpiles on a clock, from any plan of it, and tells any watcher.
PlainSolver = Callable[[Model, Clock, Plan | None, Callable[[Progress], None] | None], Result]

_SMALL, _MOST_ROUNDS = 1500, 3
# The work of the first search, whose plan is only there in case of a stop.
_FIRST_WORK = 1_000_000
# The share of the time that is kept for the piles, for each share of the feed that they handle.
_SPARED, _MOST_SPARED = 5.0, 0.1


def has_large_piles(mine: Mine) -> bool:
    """Whether a mine has stockpiles, and too many sources of ore to begin by branching."""
    return bool(len(mine.stockpiles)) and tracked_parts(mine) > _SMALL


class PileSearch:
    """Offers its plans and bounds to `record`. `attempt` is a plan to show if none is feasible."""

    def __init__(self, model: Model, record: Record, plain: PlainSolver, seed: int) -> None:
        self._model, self._record, self._plain, self._seed = model, record, plain, seed
        self._descent = PileDescent(model, record)
        self.attempt: Audit | None = None

    def run(self, clock: Clock, *, scheduled: bool, steady: bool) -> bool:
        """False if no plan exists. A `scheduled` mine has too many switches to branch on."""
        record, model = self._record, self._model
        search = self._schedule if scheduled else self._solve_whole
        exists = search(record.best, clock.share(0.99 if scheduled else 0.93))
        self._descent.tidy(clock, steady=steady)
        if record.best is not None and self.attempt is not None and handled(record.best):
            record.prefer(timely(model, record.objective, record.best), np.inf)
            record.prefer(self.attempt, record.cost + 10 * TIE * abs(record.cost))
        return exists

    def _solve_whole(self, given: Audit | None, clock: Clock) -> bool:
        record, model = self._record, self._model
        direct = self.attempt = self._mined_for(stand_in(model), clock.share(0.85), given)
        record.begin("Routing ore through the stockpiles", 0.3)
        if has_large_piles(model.mine):
            self._try_guesses(given or direct, self._mined_for, clock.share(0.5))
            record.begin("Proving a bound", 0.6)
            if not self._prove(clock.share(0.7)):
                return False
            if record.gap <= GOOD_GAP or tracked_parts(model.mine) > MOST_TRACKED:
                self._go_on(clock)
                return True
        else:
            self._start_small(given or direct, clock.share(0.4))
        record.begin("Proving a bound under true mixing", 0.7)
        return Branching(model, record, self._seed).run(clock)

    def _schedule(self, given: Audit | None, clock: Clock) -> bool:
        """The long search is the very one that the mine would have without piles, unless it needs
        them to keep its rules. Beside it, short ones plan for the piles, and a bound is proven."""
        from planner_core.solvers.schedule.search import side_by_side

        record, plain = self._record, stand_in(self._model)
        first = self._sketch(plain, clock.share(0.1), given, _FIRST_WORK)
        record.begin("Routing ore through the stockpiles", 0.02)
        if is_unplanned := not first.feasible:
            self._try_guesses(given or first, self._sketch, clock.share(0.15))
            first = self._sketch(plain, clock.share(0.05), record.best or first)
        self.attempt, needed = first, None if first.feasible else record.best
        record.begin("Proving a bound, and scheduling", 0.1)
        guessed, proven, impossible = threading.Event(), threading.Event(), threading.Event()
        early, half = clock.share(0.2), clock.aside(clock.left / 2)
        clock = clock.until(impossible.is_set)

        def beside() -> None:
            try:
                if not is_unplanned:
                    self._try_guesses(given or first, self._sketch, early)
                guessed.set()
                if not self._prove(clock):
                    impossible.set()
            finally:
                guessed.set()
                proven.set()

        def search() -> None:
            found = self._long_search(needed, given, guessed, clock)
            proven.wait(half.left)  # What follows depends on the gap, and should repeat.
            if found is not None and not impossible.is_set():
                mined = self._offered(found)
                self.attempt = first if needed else mined
                self._try_guesses(mined, self._sketch, clock.share(0.9))
            self._go_on(clock)

        side_by_side([search, beside])
        return not impossible.is_set() or record.best is not None

    def _long_search(
        self, needed: Audit | None, given: Audit | None, guessed: threading.Event, clock: Clock
    ) -> Plan | None:
        """The mining without piles, or for their use in a plan that `needed` them.

        It has all the time, but for a part that grows with the ore that the piles are seen to
        handle. It is given up once its own bound proves that a plan in hand is better.
        """
        record, whole, least = self._record, clock.left, -np.inf

        def watch(progress: Progress) -> None:
            nonlocal least
            if progress.bound is not None and needed is None:
                least = record.sign * progress.bound

        def is_beaten() -> bool:
            return guessed.is_set() and record.cost < least - ROUGH * abs(least)

        def is_due() -> bool:
            best = record.best
            share = _MOST_SPARED if best is None else handled(best) / (best.ore or 1.0)
            if due := clock.left < whole * min(_SPARED * share, _MOST_SPARED):
                clock.miss()
            return due

        plain = self._stand_in_for(needed) if needed else stand_in(self._model)
        own = clock.until(lambda: is_beaten() or is_due())
        found = self._plain(plain, own, _plan_on(plain, needed or given), watch).plan
        guessed.wait()
        return None if is_beaten() else found

    def _mined_for(self, plain: Model, clock: Clock, start: Audit | None) -> Audit:
        """A stand-in's plan, with all its ore sent to the plant."""
        return self._offered(self._plain(plain, clock, _plan_on(plain, start), None).plan)

    def _sketch(
        self, plain: Model, clock: Clock, start: Audit | None, work: int | None = None
    ) -> Audit:
        """`_mined_for` by one short search, without the time that a bound would take."""
        from planner_core.solvers.schedule.search import list_search

        begun, objective = _plan_on(plain, start), self._record.objective
        return self._offered(
            list_search(plain, objective, clock, work=work, start=begun, seed=self._seed).plan
        )

    def _offered(self, plan: Plan) -> Audit:
        audit = audit_against(self._model, Plan(self._model.mine, plan.quantities))
        self._record.offer(audit)
        return audit

    def _stand_in_for(self, audit: Audit) -> Model:
        return stand_in(self._model, feed_shift(audit.plan, audit.stock, self._model.flows))

    def _start_small(self, first: Audit, clock: Clock) -> None:
        everything = np.ones(first.plan.reclaimed.shape)
        starts = [own.drawn for own in guesses_for(self._model, self._record.objective, first)]
        if handled(first):
            self._descent.descend(first, everything, clock)
        for shares in (*starts, everything):
            if found := self._descent.start(first, shares, clock):
                self._descent.descend(found, shares, clock, ROUGH)
        if best := self._record.best:
            self._descent.descend(best, everything, clock)

    def _try_guesses(
        self, first: Audit, mine_for: Callable[[Model, Clock, Audit], Audit], clock: Clock
    ) -> None:
        """Route `first`, and a plan for each guess that it leads to."""
        model, route = self._model, self._descent.route
        guesses = guesses_for(model, self._record.objective, first)
        route(first, guesses[0].drawn if guesses else None, clock.share(0.3))
        for at, guess in enumerate(guesses):
            if not (own := clock.share(1 / (len(guesses) - at))).over:
                route(
                    mine_for(stand_in(model, guess.shift), own.share(0.5), first), guess.drawn, own
                )
        if self._record.best is None and not clock.over:
            plain = stand_in(model, guesses[0].shift if guesses else None, lenient=True)
            route(mine_for(plain, clock.share(0.5), first), None, clock)

    def _go_on(self, clock: Clock) -> None:
        """Plan the mining for the piles as the best plan uses them, for as long as that gains."""
        record = self._record
        for _ in range(_MOST_ROUNDS):
            best, before = record.best, record.cost
            if best is None or record.gap <= GOOD_GAP or clock.left < 0.2 * clock.elapsed:
                break
            mined = self._mined_for(self._stand_in_for(best), clock.share(0.85), best)
            self._descent.route(mined, best.stock.drawn, clock)
            if record.cost > before - ROUGH * abs(before):
                break

    def _prove(self, clock: Clock) -> bool:
        from planner_core.solvers.exact.sequence.relaxation import Relaxation

        record = self._record
        if clock.over:
            return True
        relaxation = Relaxation(self._model, record.objective, record.best or self.attempt)
        while not relaxation.converged and not clock.over:
            relaxation.step(clock)
            record.watch(np.inf, relaxation.bound)
        return relaxation.bound < np.inf or record.best is not None


def _plan_on(plain: Model, audit: Audit | None) -> Plan | None:
    return None if audit is None else Plan(plain.mine, audit.plan.quantities)
