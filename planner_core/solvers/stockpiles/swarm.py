"""A swarm on a mine with stockpiles. No LP has a part in its plans.

The usual swarm plans the mining: first as if there were no piles, then on stand-ins for guesses at
their use. A second swarm, whose particles `decoder` reads, routes each of those plans.
"""

from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Result
from planner_core.solvers.stockpiles.decoder import Decoder
from planner_core.solvers.stockpiles.flight import Flight
from planner_core.solvers.stockpiles.guesses import guesses_for
from planner_core.solvers.stockpiles.stand_ins import stand_in
from planner_core.solvers.swarm import search as plain

# Routing takes so much work: iterations × (genes + so many for each period).
_WORK, _A_PERIOD = 1_500_000, 300
# The share of the work that each first routing gets.
_TRIAL = 0.08
_NO_LIMIT = 1e9
# The swarm that plans the mine without its piles may take this share of a time limit.
_WITHOUT = 0.9


def search(model: Model, options: Options, monitor: Monitor, start: Plan | None = None) -> Result:
    """The best plan that NAMPSO, or the baseline PSO, finds for `model`, from any `start`."""
    if not len(model.mine.stockpiles):
        return plain.search(model, options, monitor, start)
    return _Search(model, options, monitor).run(start)


class _Search:
    def __init__(self, model: Model, options: Options, monitor: Monitor) -> None:
        self._model, self._options, self._monitor = model, options, monitor
        self._sign = -1.0 if OBJECTIVES[options.objective].maximise else 1.0
        self._random = np.random.default_rng(int(options.seed))
        settings = options.swarm_settings
        self._settings = settings.as_baseline() if options.method == "pso" else settings
        self._traces: tuple[Trace, ...] = ()

    def run(self, start: Plan | None) -> Result:
        model, options, limit = self._model, self._options, self._options.time_limit

        def pass_on(progress: Progress) -> None:
            self._monitor.report(replace(progress, fraction=0.4 * progress.fraction))

        watched = Monitor(pass_on if self._monitor.on_progress else None, self._monitor.stop)
        first = self._mined_for(stand_in(model), limit and _WITHOUT * limit, watched, start)
        self._traces = first.traces
        clock = Clock.start(max((limit or _NO_LIMIT) - first.solve_seconds, 1e-3), self._monitor)
        direct = audit_against(model, Plan(model.mine, first.plan.quantities))
        shifts = [guess.shift for guess in guesses_for(model, options.objective, direct)]
        stand_ins = [stand_in(model, shift) for shift in shifts]
        if not direct.feasible:
            stand_ins.append(stand_in(model, next(iter(shifts), None), lenient=True))

        trials, trying = [self._trial(direct.plan.quantities, clock.share(0.1))], clock.share(0.7)
        for at, own in enumerate(stand_ins):
            if trying.over:
                break
            self._say(0.4 + 0.4 * at / len(stand_ins), "planning the mining for the stockpiles")
            turn = trying.share(1 / (len(stand_ins) - at))
            seconds = limit and max(0.8 * turn.left, 1e-3)
            mined = self._mined_for(own, seconds, self._monitor.quiet(), first.plan)
            trials.append(self._trial(mined.plan.quantities, turn))
        self._say(0.8, "routing ore through the stockpiles")
        chosen = min(trials, key=lambda own: own.standing)
        last = self._fly(chosen.decoder, chosen.record, 1.0, clock)
        routed = audit_against(model, last.decoder.plan(last.record))

        best = min((direct, routed), key=self._standing)
        ending = clock.ending if first.ending == "finished" else first.ending
        return Result(best, options, ending, first.solve_seconds + clock.elapsed, self._ended(best))

    def _mined_for(
        self, model: Model, seconds: float | None, monitor: Monitor, start: Plan | None
    ) -> Result:
        begun = None if start is None else Plan(model.mine, start.quantities)
        return plain.search(model, replace(self._options, time_limit=seconds), monitor, begun)

    def _trial(self, mined: Floats, clock: Clock) -> Flight:
        """A short routing of some quantities."""
        decoder = Decoder(self._model, self._options.objective, mined)
        return self._fly(decoder, decoder.starts[0], _TRIAL, clock)

    def _fly(self, decoder: Decoder, start: Floats, share: float, clock: Clock) -> Flight:
        an_iteration = decoder.genes + _A_PERIOD * len(self._model.mine.periods)
        iterations = int(share * min(self._settings.iterations, _WORK / an_iteration))
        return Flight(decoder, start, self._settings, self._random).fly(iterations, clock)

    def _standing(self, audit: Audit) -> tuple[int, float]:
        return len(audit.breaches), self._sign * audit.value(self._options.objective)

    def _say(self, fraction: float, doing: str) -> None:
        message = f"{METHODS[self._options.method]}: {doing}"
        self._monitor.report(Progress(fraction, message, self._traces))

    def _ended(self, best: Audit) -> tuple[Trace, ...]:
        """The first swarm's trace, with one more step to the plan that is returned."""
        if len(self._traces) != 1 or self._traces[0].period or not self._traces[0].steps:
            return self._traces
        trace, value = self._traces[0], best.value(self._options.objective)
        steps, feasible = (*trace.steps, trace.steps[-1] + 1), (*trace.feasible, best.feasible)
        return (replace(trace, steps=steps, values=(*trace.values, value), feasible=feasible),)
