"""Better prices for the bound, and better tonnages to start from.

Each period is split into copies, one for each of some tonnages, and mixes them in shares that add
up to 1. At a fixed tonnage the cost is linear, so this is one LP. Its duals are the best prices
for those tonnages, and its shares show where periods gain by being unlike each other.
"""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import Score
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.lp import LpSolver
from planner_core.solvers.exact.highs.programme import Programme


@dataclass(frozen=True, eq=False)
class Mixture:
    """No prices give a bound above `value`. `duals` are for the formulation's rows."""

    value: float
    duals: Floats
    #: One of each period's tonnages, picked so that the periods together follow the shares.
    ore: Floats
    #: Each period's tonnages that have a share.
    used: list[Floats]


def best_mixture(
    formulation: Formulation, score: Score, tonnages: list[Floats], clock: Clock
) -> Mixture | None:
    """Mix each period's `tonnages`. None if that LP is not solved."""
    programme, mixed = formulation.programme, Programme()
    row_period, linear = programme.row_periods(), programme.vector(*score.linear)
    joining = np.flatnonzero(row_period < 0)
    costs, joins, offers = [], [], []
    for period in formulation.periods.tolist():
        columns = np.flatnonzero(programme.period == period)
        part = programme.part(np.flatnonzero(row_period == period), columns)
        ore, miss = (np.searchsorted(columns, own[period]) for own in (score.ore, score.miss))
        choices = np.unique(tonnages[period])
        copies, shares = _add_copies(mixed, part, len(choices))
        mixed.add_rows(len(choices), (copies[:, ore], 1), (shares, -choices), lower=0, upper=0)
        mixed.add_rows((), (shares, 1), lower=1, upper=1)
        per_tonne = np.divide(1, choices, out=np.zeros(len(choices)), where=choices > 0)
        costs += [(copies, linear[columns]), (copies[:, miss], per_tonne[:, None])]
        costs.append((shares, score.idle * (choices == 0)))
        row, column, value = programme.entries(joining, columns)
        joins += [(row, copy[column].astype(np.int32), value) for copy in copies]
        offers.append((choices, shares))
    row, column, value = (np.concatenate(own) for own in zip(*joins, strict=True))
    limits = programme.row_lower[joining], programme.row_upper[joining]
    joined = mixed.add_entries((row, column, value), *limits)

    solution = LpSolver(mixed).solve(mixed.vector(*costs), clock)
    if not solution.found:
        return None
    duals = np.zeros(programme.shape[0])
    duals[joining] = solution.duals[joined]
    quantiles = (formulation.periods + 0.5) / len(offers)
    picked = [
        choices[np.searchsorted(solution.values[shares].cumsum(), quantile)]
        for (choices, shares), quantile in zip(offers, quantiles, strict=True)
    ]
    used = [choices[solution.values[shares] > 0] for choices, shares in offers]
    return Mixture(solution.cost / len(offers), duals, np.array(picked), used)


def _add_copies(mixed: Programme, part: Programme, count: int) -> tuple[Ints, Ints]:
    """Copies of `part`'s columns, whose limits and bounds are each multiplied by a share."""
    capped, raised = np.flatnonzero(np.isfinite(part.upper)), np.flatnonzero(part.lower > 0)
    part.add_rows(len(capped), (capped, 1), upper=part.upper[capped])
    part.add_rows(len(raised), (raised, 1), lower=part.lower[raised])
    rows = np.flatnonzero(np.isfinite(part.row_lower) | np.isfinite(part.row_upper))
    row, column, value = part.entries(rows, np.arange(part.shape[1]))
    lower, upper = part.row_lower[rows], part.row_upper[rows]
    limit = np.where(np.isfinite(upper), upper, lower)
    limited = np.flatnonzero(limit).astype(np.int32)

    copies = mixed.add_columns(np.minimum(part.lower, 0), np.full((count, 1), np.inf), part.scale)
    shares = mixed.add_columns(np.zeros(count), 1.0)
    for copy, share in zip(copies, shares, strict=True):
        columns = np.append(copy[column], np.full(len(limited), share)).astype(np.int32)
        entries = np.append(row, limited), columns, np.append(value, -limit[limited])
        mixed.add_entries(entries, lower - limit, upper - limit)
    return copies, shares
