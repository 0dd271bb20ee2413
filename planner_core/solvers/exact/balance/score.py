"""The balanced score (Eq. 26) and the grade deviation (Eq. 2) as columns of a programme.

With `miss = Σ |metal / target grade − ore|`, in tonnes, a period's grade deviation is `miss / ore`.
That division is all that is not linear.
"""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, Ints, ratio
from planner_core.model.flows import ORE
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.programme import Term


@dataclass(frozen=True, eq=False)
class Distance:
    """Each period's excess and shortfall, as `columns` of periods × 2, and the `rows` whose limits
    are the aim. Once minimised, the two add up to the distance from that aim."""

    columns: Ints
    rows: Ints


def add_distance(
    formulation: Formulation, terms: list[Term], aim: Floats | float, scale: float = 1.0
) -> Distance:
    """|Σ terms − aim| in each period. A period whose aim is NaN has no distance."""
    programme, periods = formulation.programme, formulation.periods
    parts = programme.add_columns(np.zeros(2), np.inf, scale, periods[:, None])
    blank = np.isnan(aim)
    lower, upper = np.where(blank, -np.inf, aim), np.where(blank, np.inf, aim)
    rows = programme.add_rows(len(periods), *terms, (parts, [-1, 1]), lower=lower, upper=upper)
    return Distance(parts, rows)


class Score:
    """The columns of a deviation objective. Costs are sums over periods, not means."""

    def __init__(self, formulation: Formulation, objective: str) -> None:
        model, periods = formulation.model, formulation.periods
        self.ore = formulation.flow(ORE)
        #: Terms that are linear: the distances of revenue and ore from their targets.
        self.linear: list[Term] = []
        if objective == "balanced":
            for gain, target in (("revenue", model.revenue_target), ("ore", model.ore_target)):
                share = formulation.flows(ratio(model.gain(gain), target[:, None]))
                aim = np.where(np.isnan(target), np.nan, 1.0)
                self.linear.append((add_distance(formulation, [share], aim).columns, 1.0))

        aimed = np.flatnonzero(~np.isnan(model.grade_target)).tolist()
        #: The deviation of a period without ore, which misses each target grade by 100 %.
        self.idle = float(len(aimed))
        misses = [np.empty((len(periods), 0), dtype=np.int64)]
        for metal in aimed:
            contained = formulation.flow(model.flows.metal(metal)), 1 / model.grade_target[metal]
            terms: list[Term] = [contained, (self.ore, -1)]
            misses.append(
                add_distance(formulation, terms, 0.0, formulation.sizes.flow[ORE]).columns
            )
        #: Columns that add up to each period's miss, as periods × parts.
        self.miss: Ints = np.hstack(misses)
        #: Columns fixed at 1, by period, which carry a cost's constant.
        self.one = formulation.programme.add_columns(1.0, 1.0, period=periods)

    def tangent(self, ore: Floats, deviation: Floats) -> list[Term]:
        """The cost to first order about a plan.

        It is exact for each period that keeps either its `ore` or its `deviation`.
        """
        change: list[Term] = [(self.miss, 1 / ore[:, None]), (self.ore, -deviation / ore)]
        return [*self.linear, (self.one, deviation), *change]
