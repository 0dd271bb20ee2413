"""Plans and a bound for a mine with stockpiles.

The mine is first planned as if it had none, so that a pile never makes its plan worse. Mining is
then planned on stand-ins, for several guesses at how the piles are used, and each such schedule is
routed by successive LPs. A small mine goes on to branch and bound. A large one gets a bound
without mixing, and spends the rest of its time on the stand-in of its best plan.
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
from planner_core.solvers.exact.sequence.piles import can_be_bounded
from planner_core.solvers.exact.stockpiles.branching import Branching
from planner_core.solvers.result import Result
from planner_core.solvers.schedule.timely import timely
from planner_core.solvers.stockpiles.guesses import guesses_for
from planner_core.solvers.stockpiles.stand_ins import plant_limit, stand_in

#: Solves a model without stockpiles on a clock, from any plan of it.
PlainSolver = Callable[[Model, Clock, Plan | None], Result]

_SMALL, _MOST_ROUNDS = 1500, 3


def has_large_piles(mine: Mine) -> bool:
    """Whether a mine has stockpiles, and too many sources of ore to begin by branching."""
    return bool(len(mine.stockpiles)) and tracked_parts(mine) > _SMALL


class PileSearch:
    """Offers its plans and bounds to `record`. `attempt` is a plan to show if none is feasible."""

    def __init__(self, model: Model, record: Record, plain: PlainSolver, seed: int) -> None:
        self._model, self._record, self._plain, self._seed = model, record, plain, seed
        self._descent = PileDescent(model, record)
        self._shape = len(model.mine.periods), len(model.mine.stockpiles)
        self.attempt: Audit | None = None

    def run(self, clock: Clock, *, scheduled: bool, steady: bool) -> bool:
        """False if no plan exists. A `scheduled` mine has too many switches to branch on."""
        record, model, given = self._record, self._model, self._record.best
        is_small = not scheduled and not has_large_piles(model.mine)
        # Without a limit on the plant, piles hardly change what is best mined.
        share = 0.3 if is_small else 0.4 if np.isfinite(plant_limit(model)).any() else 0.7
        direct = self.attempt = self._mined_for(stand_in(model), clock.share(share), given)
        record.offer(direct)
        record.begin("Routing ore through the stockpiles", 0.3)
        searching = clock.share(0.93)
        if is_small:
            self._start_small(given or direct, searching.share(0.4))
            record.begin("Proving a bound under true mixing", 0.5)
            exists = Branching(model, record, self._seed).run(searching)
        else:
            exists = self._search_large(given, direct, searching, scheduled)
        self._descent.tidy(clock, steady=steady)
        if record.best is not None and handled(record.best):
            record.prefer(timely(model, record.objective, record.best), np.inf)
            record.prefer(direct, record.cost + 10 * TIE * abs(record.cost))
        return exists

    def _mined_for(self, plain: Model, clock: Clock, start: Audit | None) -> Audit:
        """A stand-in's plan, with all its ore sent to the plant."""
        begun = None if start is None else Plan(plain.mine, start.plan.quantities)
        return self._as_ours(self._plain(plain, clock, begun).plan)

    def _as_ours(self, plan: Plan) -> Audit:
        return audit_against(self._model, Plan(self._model.mine, plan.quantities))

    def _start_small(self, direct: Audit, clock: Clock) -> None:
        starts = [own.drawn for own in guesses_for(self._model, self._record.objective, direct)]
        starts.append(np.ones(self._shape))
        if handled(direct):
            self._descent.descend(direct, np.ones(self._shape), clock)
        for shares in starts:
            if found := self._descent.start(direct, shares, clock):
                self._descent.descend(found, shares, clock, ROUGH)
        if best := self._record.best:
            self._descent.descend(best, np.ones(self._shape), clock)

    def _search_large(
        self, given: Audit | None, direct: Audit, clock: Clock, scheduled: bool
    ) -> bool:
        record, model, routing = self._record, self._model, clock.share(0.5)
        guesses = guesses_for(model, record.objective, direct)
        self._descent.route(
            given or direct, guesses[0].drawn if guesses else None, routing.share(0.3)
        )
        for at, guess in enumerate(guesses):
            own = routing.share(1 / (len(guesses) - at))
            mined = self._sketch(stand_in(model, guess.shift), direct, own.share(0.5), scheduled)
            self._descent.route(mined, guess.drawn, own)
        if record.best is None:
            plain = stand_in(model, guesses[0].shift if guesses else None, lenient=True)
            self._descent.route(
                self._sketch(plain, direct, clock.share(0.1), scheduled), None, clock.share(0.2)
            )
        record.begin("Proving a bound", 0.6)
        if not self._prove(clock.share(0.7)):
            return False
        if not scheduled and record.gap > GOOD_GAP and tracked_parts(model.mine) <= MOST_TRACKED:
            record.begin("Proving a bound under true mixing", 0.7)
            return Branching(model, record, self._seed).run(clock)
        record.begin("Scheduling for the stockpiles", 0.7)
        for _ in range(_MOST_ROUNDS):
            best, before = record.best, record.cost
            if best is None or record.gap <= GOOD_GAP / 2 or clock.over:
                break
            plain = stand_in(model, feed_shift(best.plan, best.stock, model.flows))
            self._descent.route(
                self._mined_for(plain, clock.share(0.85), best), best.stock.drawn, clock
            )
            if record.cost > before - ROUGH * abs(before):
                break
        return True

    def _sketch(self, plain: Model, start: Audit, clock: Clock, scheduled: bool) -> Audit:
        """A stand-in's plan, without the time that its bound would take."""
        from planner_core.solvers.schedule.search import list_search

        if not scheduled or clock.over:
            return self._mined_for(plain, clock, start)
        begun, objective = Plan(plain.mine, start.plan.quantities), self._record.objective
        return self._as_ours(
            list_search(plain, objective, clock, start=begun, seed=self._seed).plan
        )

    def _prove(self, clock: Clock) -> bool:
        from planner_core.solvers.exact.sequence.relaxation import Relaxation

        record = self._record
        if clock.over or not can_be_bounded(self._model):
            return True
        relaxation = Relaxation(self._model, record.objective, record.best or self.attempt)
        while not relaxation.converged and not clock.over:
            relaxation.step(clock)
            record.watch(np.inf, relaxation.bound)
        return relaxation.bound < np.inf or record.best is not None
