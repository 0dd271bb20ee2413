"""The flight of the swarm that routes ore. Mixing has many local optima, so it begins in islands.

Good blends lie on the edge of a grade band, between plans that break it. So a breach has a price,
which differs between islands and rises. The best particle that keeps the rules is remembered apart.
"""

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.clock import Clock
from planner_core.solvers.stockpiles.decoder import Decoder
from planner_core.solvers.swarm.settings import SwarmSettings

_ISLAND, _MOST_ISLANDS = 24, 8
# Genes range a little beyond 0 and 1, so that particles come to rest at exactly those.
_BEYOND = 0.15
# The price of a breach, in periods' worth: at first on the cheapest island, on all once they
# have joined, and at the end.
_LOW, _FAIR, _LAST = 0.3, 30.0, 1e4
# Islands are apart for this share of the flight, unless there are too many genes to start afresh.
_APART, _MOST_GENES = 0.6, 200
# The share of the scouts that stay near the best: where islands can start afresh, and where not.
_NEAR = {True: 0.05, False: 0.3}


class Flight:
    """`record` is the best particle so far, by its `standing`: its breach, and then its cost."""

    def __init__(
        self, decoder: Decoder, start: Floats, settings: SwarmSettings, random: np.random.Generator
    ) -> None:
        self.decoder, self._settings, self._random = decoder, settings, random
        islands = int(np.clip(round(settings.particles / _ISLAND), 1, _MOST_ISLANDS))
        self._count = islands * _ISLAND
        self._is_small = len(decoder.live) <= _MOST_GENES
        self._first_prices = np.geomspace(_FAIR, _LOW, islands).repeat(_ISLAND)
        self._position = self._scattered(start)
        self._velocity, self._best = np.zeros(self._position.shape), self._position.copy()
        self.record, self.standing = start, (np.inf, np.inf)
        self._breach, self._cost = self._judge()

    def fly(self, iterations: int, clock: Clock) -> "Flight":
        for done in np.linspace(0, 1, iterations):
            if clock.over:
                break
            size, price = self._count, np.array(_FAIR * (_LAST / _FAIR) ** done**8)
            if self._is_small and done < _APART:
                size = _ISLAND
                price = self._first_prices * (_FAIR / self._first_prices) ** (done / _APART) ** 2
            price = price * self.decoder.worth
            fitness = self._cost + price * self._breach
            # Each island's particles, the best first.
            ranked = np.argsort(fitness.reshape(-1, size), axis=1, kind="stable")
            ranked += np.arange(0, self._count, size)[:, None]
            self._follow(fitness, size, done)
            self._scout(ranked, done)
            breach, cost = self._judge()
            better = cost + price * breach <= fitness
            self._best[better] = self._position[better]
            self._breach[better], self._cost[better] = breach[better], cost[better]
        return self

    def _scattered(self, start: Floats) -> Floats:
        """The first island stays near `start` and the plain ways to route. The rest lie anywhere,
        with ever more genes at 0, since a good plan uses few of its routes."""
        live, random, plain = self.decoder.live, self._random, self.decoder.starts
        shape, position = (self._count, len(live)), np.tile(start, (self._count, 1))
        anywhere = random.uniform(0, 1 + _BEYOND, shape)
        anywhere[random.random(shape) < random.uniform(0, 0.8, (self._count, 1))] = 0.0
        near = _ISLAND if self._is_small else self._count
        moved = random.random(shape) < (np.arange(self._count)[:, None] / near) ** 2
        position[:, live] = np.where(moved, anywhere, position[:, live])
        position[1 : 1 + len(plain)] = plain
        return position

    def _judge(self) -> tuple[Floats, Floats]:
        breach, cost = self.decoder.judge(self._position)
        at = np.lexsort((cost, breach))[0]
        if (standing := (float(breach[at]), float(cost[at]))) < self.standing:
            self.record, self.standing = self._position[at].copy(), standing
        return breach, cost

    def _follow(self, fitness: Floats, size: int, done: float) -> None:
        """Each particle flies toward its own best, and the best of three neighbours."""
        settings, position, everyone = self._settings, self._position, np.arange(self._count)
        ring = everyone[:, None] // size * size + np.add.outer(everyone, [-1, 0, 1]) % size
        leaders = self._best[ring[everyone, fitness[ring].argmin(axis=1)]]
        own, social = self._random.random((2, self._count, 1)) * 0.7
        own, social = (pull + 0.3 * self._random.random(position.shape) for pull in (own, social))
        self._velocity *= settings.inertia_max + done * (
            settings.inertia_min - settings.inertia_max
        )
        self._velocity += settings.personal_learning * own * (self._best - position)
        self._velocity += settings.social_learning * social * (leaders - position)
        self._position = (position + self._velocity).clip(-_BEYOND, 1 + _BEYOND)

    def _scout(self, ranked: Ints, done: float) -> None:
        """Most scouts take a stride between two bests, which runs along the edge of a rule that
        both keep. The others change a few genes of their island's best, by steps of all sizes.

        Edges are what routing is about, so there are twice the usual swarm's scouts.
        """
        random, best, size = self._random, self._best, ranked.shape[1]
        scouts = np.flatnonzero(random.random(self._count) < 2 * self._settings.scout_share)
        island, count = scouts // size, len(scouts)
        first, second = best[ranked[island, random.integers(size, size=(2, count))]]
        elite = best[ranked[island, random.integers(size // 6, size=count)]]
        stride = random.uniform(0.4, 1, (count, 1)) * (elite - best[scouts] + first - second)
        crossed = random.random(stride.shape) < random.choice([0.3, 1, 1], (count, 1))
        tried = best[scouts] + stride * crossed
        near = np.flatnonzero(random.random(count) < _NEAR[self._is_small])
        tried[near] = best[ranked[island[near], 0]].clip(0, 1)
        step = 10 ** random.uniform(-4 * done - 1, 0.3, len(near))
        for chance in (1.0, 0.7, 0.4):
            moves = step * random.standard_normal(len(near)) * (random.random(len(near)) < chance)
            tried[near, random.choice(self.decoder.live, len(near))] += moves
        self._position[scouts] = tried.clip(-_BEYOND, 1 + _BEYOND)
        self._velocity[scouts] = 0.0
