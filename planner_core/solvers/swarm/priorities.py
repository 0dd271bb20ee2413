"""NAMPSO on a sequenced mine. A position is a priority for each unit, from 0 to 1.

The decoder makes each position a plan, and the paper's equations move it as they would a quantity.
Where there are minimums, grade bands or a score, a position also holds how each unit is worked.
"""

import time
from typing import Any

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.solvers.clock import Clock
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Result
from planner_core.solvers.schedule.chain import Chain
from planner_core.solvers.schedule.orders import (
    greedy_priorities,
    order_of,
    priorities_of,
    styles_of,
)
from planner_core.solvers.schedule.search import ListSearch
from planner_core.solvers.schedule.state import Order
from planner_core.solvers.swarm.run import trace_steps
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.steps import formulas
from planner_core.solvers.swarm.steps.flight import BOUNCE, SPEED_LIMIT
from planner_core.solvers.swarm.steps.schedules import schedules
from planner_core.solvers.swarm.steps.starts import FIRST_SPEED

# Particles start near so many greedy orders, as long as those have so many units and waits in all.
_GREEDY_STARTS, _GREEDY_WORK = 16, 60_000
_FIRST_SPREAD = 0.05
# In an iteration, each scout decodes the mine so many times; a small one counts as this large.
_SCOUT_STEPS, _SMALLEST_MINE = 6, 100
# What a breach of 100 % costs a particle.
_PENALTY = 30.0
_SECONDS_BETWEEN_REPORTS = 0.1


def _plain(formula: Any) -> Any:
    """A formula as it is written, which takes whole arrays."""
    return formula.py_func


class PrioritySwarm:
    """Scouts anneal from the leader, so `scouts` holds the best order that anybody has found."""

    def __init__(self, model: Model, options: Options, settings: SwarmSettings) -> None:
        self.scouts = ListSearch(model, options.objective, int(options.seed), 1)
        self._site, self._settings, self._factors = self.scouts.site, settings, schedules(settings)
        self._rng, self._count = np.random.default_rng(int(options.seed)), len(self.scouts.greedy)
        self._judge = Chain(self._site, self.scouts.best, (0,))
        scouts = min(round(settings.scout_share * settings.particles), settings.particles - 2)
        self._scouting = int(scouts * _SCOUT_STEPS * max(self._count, _SMALLEST_MINE))
        self._leading: Order | None = None

        starts = self._starts()
        flyers = int(settings.particles - scouts)
        self._position = np.array([self._position_of(order) for order in starts])[
            np.arange(flyers) % len(starts)
        ]
        shaken = self._position[len(starts) :, : self._count]
        shaken += self._rng.normal(0, _FIRST_SPREAD, shaken.shape) * self._rng.random(
            (len(shaken), 1)
        )
        self._position = self._position.clip(0, 1)
        self._velocity = self._position * self._rng.uniform(
            -FIRST_SPEED, FIRST_SPEED, self._position.shape
        )
        self._fitness = self._evaluate(self._position)
        self._own_best, self._own_fitness = self._position.copy(), self._fitness.copy()
        if self._scouting:
            self.scouts.race(starts[:8])

    def iterate(self, iteration: int, clock: Clock) -> None:
        """Steps 2 to 6 of the paper, and then the scouts."""
        self._fly(iteration)
        self._fitness = self._evaluate(self._position)
        better = self._fitness < self._own_fitness
        self._own_best[better], self._own_fitness[better] = (
            self._position[better],
            self._fitness[better],
        )
        self._mutate(iteration)
        self.scouts.run(self._scouting, clock)

    @property
    def _leader(self) -> Floats:
        if self._leading is not self.scouts.best:
            self._leading, self._leader_position = (
                self.scouts.best,
                self._position_of(self.scouts.best),
            )
        return self._leader_position

    def _starts(self) -> list[Order]:
        """Each particle has a taste of its own for the capacities, and for the units."""
        site = self._site
        count = int(np.clip(_GREEDY_WORK // (self._count + len(site.waits.lag)), 1, _GREEDY_STARTS))
        shaken = (greedy_priorities(site, self._rng) for _ in range(count - 1))
        return [self.scouts.best, *(order_of(site, priorities) for priorities in shaken)]

    def _position_of(self, order: Order) -> Floats:
        priorities = priorities_of(order)
        return np.append(priorities, styles_of(order)) if self._site.is_shaped else priorities

    def _evaluate(self, positions: Floats) -> Floats:
        """Each position's fitness. One that beats the leader takes its place."""
        priorities, styles = positions[:, : self._count], positions[:, self._count :]
        breach, cost = self._judge.judge(priorities, styles).T
        best = np.lexsort((cost, breach))[0]
        if (breach[best], cost[best]) < self.scouts.standing:
            self.scouts.consider([order_of(self._site, priorities[best], styles[best])])
        return np.asarray(cost + _PENALTY * breach)

    def _fly(self, iteration: int) -> None:
        """Eq. 10 and 11, with w, c1 and c2 from Eq. 13 to 15."""
        own = self._factors
        factors = own.inertia[iteration], own.personal[iteration], own.social[iteration]
        draws = self._rng.random((2, *self._position.shape), np.float32)
        velocity = _plain(formulas.next_velocity)(
            self._velocity, self._position, self._own_best, self._leader, factors, draws
        ).clip(-SPEED_LIMIT, SPEED_LIMIT)
        position = _plain(formulas.next_position)(self._position, velocity)
        self._position = position.clip(0, 1)
        velocity[self._position != position] *= -BOUNCE
        self._velocity = velocity

    def _mutate(self, iteration: int) -> None:
        """Eq. 16 to 25: mutants of the leader or the runner-up, and of the worst personal best."""
        settings, rng = self._settings, self._rng
        aggregation = _plain(formulas.aggregation)(self._fitness.tolist())
        elapsed = iteration / settings.iterations
        chance = _plain(formulas.mutation_probability)(
            aggregation, settings.mutation_alpha, elapsed
        )
        gaussian, cauchy, wavelet = rng.random(3) < chance
        ranks: Ints = np.argsort(self._own_fitness, kind="stable")
        parent = self._leader if rng.random() < 0.5 else self._own_best[ranks[1]]
        if gaussian and settings.gaussian_mutation:
            mutant = _plain(formulas.gaussian_mutant)(parent, rng.standard_normal(len(parent)))
            self._evaluate(mutant.clip(0, 1)[None])
        if cauchy and settings.cauchy_mutation:
            draws = np.vectorize(_plain(formulas.cauchy_draw))(rng.random(len(parent)))
            self._evaluate(_plain(formulas.cauchy_mutant)(parent, draws).clip(0, 1)[None])
        if wavelet and settings.wavelet_mutation:
            scale = _plain(formulas.wavelet_scale)(
                settings.wavelet_k, iteration, settings.wavelet_a0
            )
            phis = rng.uniform(-1, 1, len(parent)) * formulas.WAVELET_SUPPORT * scale
            sigmas = np.vectorize(_plain(formulas.morlet))(phis / scale) / np.sqrt(scale)
            worst = self._own_best[ranks[-1]]
            worst[:] = np.vectorize(_plain(formulas.wavelet_mutant))(worst, sigmas, 0.0, 1.0)
            self._own_fitness[ranks[-1]] = self._evaluate(worst[None])[0]


def search_priorities(
    model: Model, options: Options, settings: SwarmSettings, monitor: Monitor, start: Plan | None
) -> Result:
    """All periods are planned together, whatever the settings say."""
    clock = Clock.start(options.time_limit or np.inf, monitor)
    swarm = PrioritySwarm(model, options, settings)
    scouts, site = swarm.scouts, swarm.scouts.site
    if start is not None:
        scouts.consider(scouts.orders_like(start))
    searching = clock.less(min(clock.elapsed, 0.05 * clock.left))  # For the last touches.
    shown, reported = set(trace_steps(int(settings.iterations)).astype(int).tolist()), -np.inf
    points: list[tuple[float, float, bool]] = []

    def trace(iteration: int, value: float, feasible: bool) -> Trace:
        earlier = [point for point in points if point[0] < iteration]
        steps, values, kept = zip(*earlier, (float(iteration), value, feasible), strict=True)
        return Trace(options.method, steps, values, kept)

    for iteration in range(int(settings.iterations) + 1):
        if iteration:
            swarm.iterate(iteration, searching)
        value, feasible = site.offset + site.scale * scouts.standing[1], not scouts.standing[0]
        if iteration in shown:
            points.append((float(iteration), value, feasible))
        if time.perf_counter() >= reported + _SECONDS_BETWEEN_REPORTS:
            reported, used = time.perf_counter(), clock.elapsed / (clock.deadline - clock.started)
            message = (
                f"{METHODS[options.method]}: iteration {iteration:,} of {settings.iterations:,}"
            )
            done = min(1.0, max(iteration / settings.iterations, used))
            monitor.report(Progress(done, message, (trace(iteration, value, feasible),)))
        if iteration < settings.iterations and searching.over:
            break
    audit = scouts.audit()
    whole = trace(iteration, audit.value(options.objective), audit.feasible)
    monitor.report(Progress(1.0, "Finished", (whole,)))
    return Result(audit, options, clock.ending, clock.elapsed, (whole,))
