"""pygmo and PySwarms on one period of a mine, sharing one vectorised NumPy fitness."""

import contextlib
import logging
import tempfile

import numpy as np

from planner_core.model.flows import ORE
from planner_core.model.rows import FlowRule

#: What a rule costs for each 100 % by which it is broken. Less lets the peers end infeasible.
PENALTY = 10.0


class Fitness:
    """Eq. 26 plus a penalty, for a whole swarm in one matrix product. Reserves are the bounds."""

    def __init__(self, model):
        weights, rules = model.flows.weights, [rule.linear() for rule in model.shaped(FlowRule)]
        rows = np.array([coefficients[0] for coefficients, _ in rules]) @ weights
        bounds = np.array([bound[0] for _, bound in rules])
        sizes = np.where(bounds != 0, np.abs(bounds), model.ore_target[0])
        self.upper = model.bounds[1][0]
        self.grades = slice(2, 2 + len(model.grade_target))
        self.limits = (bounds / sizes)[:, None]
        self.ore_target = model.ore_target[0]
        self.matrix = np.vstack(
            [
                weights[ORE] / self.ore_target,
                model.revenue[0] @ weights / model.revenue_target[0],
                weights[model.flows.metals] / model.grade_target[:, None] / self.ore_target,
                rows / sizes[:, None],
            ]
        )

    def __call__(self, positions):
        sums = self.matrix @ positions.T
        sums[self.grades] /= np.maximum(sums[0], 1e-12)
        score = np.abs(sums[: self.grades.stop] - 1).sum(axis=0)
        return score + PENALTY * np.maximum(sums[self.grades.stop :] - self.limits, 0).sum(axis=0)


class _PygmoProblem:
    def __init__(self, fitness):
        self.own = fitness

    def get_bounds(self):
        return np.zeros_like(self.own.upper), self.own.upper

    def fitness(self, position):
        return self.own(position[None])

    def batch_fitness(self, positions):
        return self.own(positions.reshape(-1, len(self.own.upper)))


def pygmo_best(fitness, particles, iterations, seed):
    """`pso_gen` with its own defaults: constriction, and a ring of neighbours."""
    import pygmo

    batch = pygmo.bfe(pygmo.member_bfe())
    algorithm = pygmo.pso_gen(gen=iterations, seed=seed)
    algorithm.set_bfe(batch)
    start = pygmo.population(_PygmoProblem(fitness), size=particles, b=batch, seed=seed)
    return pygmo.algorithm(algorithm).evolve(start).champion_x


def pyswarms_best(fitness, particles, iterations, seed):
    """`GlobalBestPSO` with Clerc's constriction values, stopping particles at the bounds."""
    # PySwarms writes a log into the working folder, and draws from NumPy's global generator.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
    ):
        from pyswarms.single import GlobalBestPSO

        np.random.seed(seed)  # noqa: NPY002
        swarm = GlobalBestPSO(
            particles,
            len(fitness.upper),
            {"w": 0.7298, "c1": 1.49618, "c2": 1.49618},
            bounds=(np.zeros_like(fitness.upper), fitness.upper),
            bh_strategy="nearest",
        )
        logging.getLogger().setLevel(logging.WARNING)
        return swarm.optimize(fitness, iterations, verbose=False)[1]
