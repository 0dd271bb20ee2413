"""The best NPV by a MILP with one ready, start and finish time a job, switched by big-M rows."""

import math
from collections import defaultdict
from itertools import count

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

_BINARY = ("works", "starts", "ends")


def best_plan(site):
    """Periods × jobs."""
    column, rows = defaultdict(count().__next__), list(_rows(site))
    cells = [[column["share", job, at] for job in site.jobs] for at in range(len(site.periods))]
    entries = [(r, column[key], by) for r, (terms, _) in enumerate(rows) for key, by in terms]
    matrix = dok_array((len(rows), len(column)))
    for row, at, by in entries:
        matrix[row, at] += by
    sizes = np.array([job.size for job in site.jobs])
    cost = np.zeros(len(column))
    cost[cells] = -np.outer([p.discount for p in site.periods], [j.cash for j in site.jobs]) * sizes
    binary = np.array([key[0] in _BINARY for key in column])
    lower, upper = np.zeros(len(column)), np.where(binary, 1.0, np.inf)
    limits = LinearConstraint(matrix.tocsr(), ub=[most for _, most in rows])
    for integers in (binary, None):  # The second solve removes the integer tolerance.
        found = milp(
            cost,
            constraints=limits,
            integrality=integers,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 1e-6},
        )
        assert found.success, found.message
        lower[binary] = upper[binary] = found.x[binary].round()
    return np.where(found.x[cells] > 1e-10, found.x[cells], 0.0) * sizes


def _rows(site):
    """Each row as (terms, most): the terms add up to that at most."""
    for at, period in enumerate(site.periods):
        for name, most in period.limits.items():
            if most < math.inf:
                yield [(("share", j, at), j.size * j.draws.get(name, 0)) for j in site.jobs], most
        if period.max_active < math.inf:
            yield [(("works", j, at), 1) for j in site.jobs if j.is_stope], period.max_active
    for job in site.jobs:
        yield from _job_rows(job, site.periods)


def _job_rows(job, periods):
    def so_far(what, last, by, whose=job):
        return [((what, whose, at), by) for at in range(last + 1)]

    ready, start, finish = (("ready", job), ("start", job), ("finish", job))
    big = 10 * periods[-1].end
    for what in ("share", "starts", "ends"):
        yield so_far(what, len(periods) - 1, 1), 1
    yield [(ready, 1), (start, -1)], 0
    for other, kind, days, _ in job.waits:
        yield [(("start" if kind == "SS" else "finish", other), 1), (ready, -1)], -days
    for at, period in enumerate(periods):
        share, works, starts, ends = ((what, job, at) for what in ("share", *_BINARY))
        takes = share, period.days * job.size / job.rate("max", period)
        yield [(share, 1), (works, -1)], 0
        yield [takes], period.days
        yield [(ends, 1), *so_far("share", at, -1)], 0
        yield [(starts, job.token / job.size), *so_far("share", at, -1)], 0
        yield [(starts, period.begin), (start, -1)], 0
        yield [(ready, 1), takes, (works, big)], period.end + big
        yield [(ready, 1), takes, (finish, -1), (ends, big)], big
        yield [takes, (finish, -1), (ends, big)], big - period.begin
        for other, kind, _, lag in job.waits:
            yield (
                [(works, 1), *so_far("starts" if kind == "SS" else "ends", at - lag, -1, other)],
                0,
            )
        least, floor = job.rate("min", period) / job.size, job.floor(period) / job.size
        yield [(works, least), (ends, -least), (share, -1)], 0
        for before in range(at if floor else 0):
            yield [(("works", job, before), floor), *so_far("ends", at, -floor), (share, -1)], 0
