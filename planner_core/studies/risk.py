"""What uncertain grades and prices mean for a plan, by Monte Carlo.

A unit's true grade is its estimate × (1 + a mine-wide error + its own error). A true price is
the planned one × (1 + an error). Errors are normal, independent, and last for the whole plan.
Nothing falls below zero.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.audit import work_of
from planner_core.model.flows import COST
from planner_core.model.model import Model, model_of
from planner_core.model.network import TOLERANCE
from planner_core.model.plan import Plan
from planner_core.model.stockpiles import feed_sources, stock_of
from planner_core.model.summary import has_costs, titled
from planner_core.solvers.monitor import Monitor
from planner_core.studies.workers import Workers, run_all

#: Beyond this standard deviation, in percent, a normal error is no fair model of a grade.
MAX_DEVIATION = 50.0
MAX_DRAWS = 200_000
CONVENTION = (
    "P10 is the low case: one draw in ten falls below it. P50 is the median. P90 is the high "
    "case: nine draws in ten fall below it."
)
# Each batch has its own random stream, so the draws do not depend on who computes them.
_BATCH = 1000


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations, in percent, one for each metal.

    `by_unit` replaces `unit_grade`, for every metal, in the units at those positions.
    """

    unit_grade: tuple[float, ...]
    mine_grade: tuple[float, ...]
    price: tuple[float, ...]
    by_unit: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for value in (*self.unit_grade, *self.mine_grade, *self.price, *self.by_unit.values()):
            if not 0 <= value <= MAX_DEVIATION:
                raise InputError(f"An uncertainty is {value:g} %. Give 0 to {MAX_DEVIATION:g} %.")

    def of_units(self, mine: Mine) -> Floats:
        """Each unit's own standard deviation as a fraction: units × metals."""
        deviations = np.tile(np.array(self.unit_grade, dtype=float), (len(mine.units), 1))
        for unit, deviation in self.by_unit.items():
            deviations[unit] = deviation
        return np.asarray(deviations / 100)

    def of_sources(self, mine: Mine) -> Floats:
        """`of_units`, and then for each stockpile's opening ore, which errs as a unit does."""
        piles = np.tile(np.array(self.unit_grade) / 100, (len(mine.stockpiles), 1))
        return np.vstack([self.of_units(mine), piles])


@dataclass(frozen=True, eq=False)
class Risk:
    """The draws' outcomes. `chance` is periods × metals, and NaN where there is no minimum."""

    plan: Plan
    revenue: Floats
    npv: Floats
    metal: Floats
    chance: Floats
    chance_of_all: float

    def percentiles(self) -> pd.DataFrame:
        """P10, P50 and P90 of the whole plan's figures, by `CONVENTION`."""
        mine = self.plan.mine
        draws = {titled("Revenue", mine.settings.currency): self.revenue}
        if has_costs(mine):
            draws[titled("NPV", mine.settings.currency)] = self.npv
        for at, metal in enumerate(mine.metals):
            draws[titled(metal.name, metal.price_unit)] = self.metal[:, at]
        rows = [(title, *np.percentile(values, [10, 50, 90])) for title, values in draws.items()]
        return pd.DataFrame(rows, columns=["Figure", "P10", "P50", "P90"])


def recovered_per_quantity(model: Model) -> Floats:
    """Metal recovered from a tonne or metre of each unit: metals × units."""
    return np.asarray(model.flows.weights[model.flows.metals] * model.recovered[:, None])


def recovered_by_source(model: Model, plan: Plan) -> Floats:
    """Metal recovered in each period, by where its ore came from: periods × metals × (units, then
    each stockpile's opening ore). An error in a grade follows its ore through the piles."""
    piles = plan.mine.stockpiles
    if not len(piles):
        return plan.quantities[:, None] * recovered_per_quantity(model)
    grades = np.vstack([plan.mine.units.mined_grades, piles.grades]) * model.recovered
    return np.asarray(feed_sources(plan, stock_of(plan))[:, None] * grades.T)


def _draw(
    plan: Plan, uncertainty: Uncertainty, seed: int, batch: tuple[int, int], monitor: Monitor
) -> tuple[Floats, Floats, Floats, Floats, int]:
    """A batch's revenues, NPVs and metal totals, and how often each and all minimums were met."""
    position, draws = batch
    model, random = model_of(plan.mine), np.random.default_rng([seed, position])
    own, by_source = uncertainty.of_sources(plan.mine), recovered_by_source(model, plan)
    metal = np.empty((draws, *model.paid.shape))
    for at, mine_wide in enumerate(uncertainty.mine_grade):
        errors = own[:, at] * random.standard_normal((draws, len(own)))
        errors += mine_wide / 100 * random.standard_normal((draws, 1))
        metal[:, :, at] = np.maximum(1 + errors, 0) @ by_source[:, at].T
    price_errors = np.array(uncertainty.price) / 100 * random.standard_normal(metal[:, :1].shape)
    paid, metals = model.paid * np.maximum(1 + price_errors, 0), plan.mine.metals
    net = paid - [each.charges for each in metals]
    net -= np.maximum(net, 0) * [each.royalty / 100 for each in metals]
    revenue, costs = (metal * paid).sum(axis=2), work_of(model, plan).flows[:, COST]
    npv = ((metal * net).sum(axis=2) - costs) @ model.discount - model.overhead("npv")
    met = ~(metal < plan.mine.periods.metal_minimum * (1 - TOLERANCE))
    all_met = int(met.all(axis=(1, 2)).sum())
    return revenue.sum(axis=1), npv, metal.sum(axis=1), met.sum(axis=0), all_met


def simulate(
    plan: Plan,
    uncertainty: Uncertainty,
    *,
    draws: int = 10_000,
    seed: int = 0,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
) -> Risk | None:
    """Mine `plan` unchanged in many possible worlds. None if stopped before any was drawn."""
    if not 1 <= draws <= MAX_DRAWS:
        raise InputError(f"The number of draws is {draws:,}. Give 1 to {MAX_DRAWS:,}.")
    batches = list(enumerate(min(_BATCH, draws - start) for start in range(0, draws, _BATCH)))
    draw = partial(_draw, plan, uncertainty, seed)
    done = [part for part in run_all(draw, batches, monitor=monitor, workers=workers) if part]
    if not done:
        return None
    revenue, npv, metal = (np.concatenate([part[at] for part in done]) for at in (0, 1, 2))
    chance = np.sum([part[3] for part in done], axis=0) / len(revenue)
    chance[~(plan.mine.periods.metal_minimum > 0)] = np.nan
    return Risk(plan, revenue, npv, metal, chance, sum(part[4] for part in done) / len(revenue))
