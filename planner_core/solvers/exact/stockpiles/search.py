"""Plans and a bound for a mine with stockpiles.

The mining is planned as if there were none, so that a pile does not make the plan worse, and on
stand-ins for several guesses at how the piles are used. Each such plan is routed by successive LPs.
A small mine goes on to branch and bound. A large one gets a bound without mixing.
"""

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
from planner_core.solvers.result import Result
from planner_core.solvers.schedule.timely import timely
from planner_core.solvers.stockpiles.guesses import guesses_for
from planner_core.solvers.stockpiles.stand_ins import stand_in

#: Solves a model without stockpiles on a clock, from any plan of it.
PlainSolver = Callable[[Model, Clock, Plan | None], Result]

_SMALL, _MOST_ROUNDS = 1500, 3
# The work of the first search, whose plan is only there in case of a stop.
_FIRST_WORK = 1_000_000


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
        direct = self.attempt = self._mined_for(stand_in(model), clock.share(0.5), given)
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
        them to keep its rules. Short ones after it plan for the piles."""
        from planner_core.solvers.schedule.search import side_by_side

        record, plain, start = self._record, stand_in(self._model), given
        self.attempt = self._sketch(plain, clock.share(0.1), given, _FIRST_WORK)
        record.begin("Routing ore through the stockpiles", 0.02)
        self._descent.route(given or self.attempt, None, clock.share(0.03))
        if not self.attempt.feasible:
            self._try_guesses(given or self.attempt, self._sketch, clock.share(0.15))
            self.attempt = self._sketch(plain, clock.share(0.05), record.best or self.attempt)
        if record.best is not None and not self.attempt.feasible:
            plain, start = self._stand_in_for(record.best), record.best
        record.begin("Proving a bound, and scheduling", 0.1)
        exists, mined = [True], list[Audit]()
        long = clock.share(0.9).until(lambda: not exists[0])

        def prove() -> None:
            exists[0] = self._prove(long)

        side_by_side([lambda: mined.append(self._mined_for(plain, long, start)), prove])
        if exists[0] or record.best is not None:
            self.attempt = mined[0] if start is given else self.attempt
            self._try_guesses(mined[0], self._sketch, clock.share(0.9))
            self._go_on(clock)
        return exists[0] or record.best is not None

    def _mined_for(self, plain: Model, clock: Clock, start: Audit | None) -> Audit:
        """A stand-in's plan, with all its ore sent to the plant."""
        begun = _plan_on(plain, start)
        return self._offered(self._plain(plain, clock, begun).plan)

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
