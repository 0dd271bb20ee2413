"""What was really mined, and how a plan for the open periods joins it as one forecast.

A forecast is judged on its open periods alone, as the closed ones left the mine. What those did
is variance.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit, audit, audit_against, figures_of, work_of
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import Breach
from planner_core.studies.forecast.remaining import remaining_mine, without_backlog

#: A remainder up to this share of its unit is offered for writing off.
SMALL_REMAINDER = 0.05


@dataclass(frozen=True, eq=False)
class Actuals:
    """What was really mined in the first `closed` periods. Later periods of `plan` are empty."""

    plan: Plan
    closed: int

    @staticmethod
    def of(forecast: Plan) -> "Actuals":
        """The closed periods of a forecast."""
        past = np.arange(len(forecast.quantities))[:, None] < forecast.closed
        done = replace(
            forecast,
            quantities=forecast.quantities * past,
            routing=forecast.routing * past[:, :, None],
            reclaimed=forecast.reclaimed * past,
            closed=0,
        )
        return Actuals(done, forecast.closed)

    @cached_property
    def _remaining(self) -> tuple[Mine, list[str]]:
        return remaining_mine(self.plan, self.closed)

    @property
    def rest(self) -> Mine:
        """The mine of the open periods."""
        return self._remaining[0]

    @property
    def notes(self) -> tuple[str, ...]:
        """What a planner should know of the state in which the mine was left."""
        return tuple(self._remaining[1])

    @cached_property
    def units(self) -> list[int]:
        """Where each unit of `rest` is in the whole mine. Fill that is in place is not one."""
        return [self.plan.mine.units.positions[key] for key in self.rest.units.positions]

    @property
    def span(self) -> str:
        """The closed periods, for a sentence."""
        names = self.plan.mine.periods.names[: self.closed]
        return (
            names[0]
            if len(names) == 1
            else f"{names[0]} {'to' if names[2:] else 'and'} {names[-1]}"
        )

    @property
    def last_closed(self) -> str:
        return self.plan.mine.periods.names[self.closed - 1]

    def facts(self) -> tuple[Breach, ...]:
        """The rules that the closed periods broke, and the reserves that they overdrew."""
        past = {None, *self.plan.mine.periods.names[: self.closed]}
        return tuple(breach for breach in audit(self.plan).breaches if breach.period in past)

    def small_remainders(self) -> dict[int, float]:
        """By unit, what is left in those that are all but done."""
        work, size = work_of(model_of(self.plan.mine), self.plan), self.plan.mine.units.mineable
        small = ~work.exhausted[-1] & (work.left[-1] <= SMALL_REMAINDER * size)
        return {unit: float(work.left[-1, unit]) for unit in np.flatnonzero(small).tolist()}

    def written_off(self) -> dict[int, float]:
        """By unit, what was left in those that are marked as finished."""
        left = self.plan.mine.units.mineable - self.plan.quantities.sum(axis=0)
        return {unit: float(left[unit]) for unit in sorted(self.plan.finished) if left[unit] > 0}

    def left(self) -> Floats:
        """What each unit still holds. One that is finished holds nothing."""
        return work_of(model_of(self.plan.mine), self.plan).left_at_end

    def are_in(self, forecast: Plan) -> bool:
        """Whether `forecast` was made from these very actuals. Its mine may differ."""
        return forecast.closed == self.closed and _by_name(Actuals.of(forecast)) == _by_name(self)

    def open_cells(self, grid: Floats) -> Floats:
        """The part of periods × units that `rest` has, with any further columns for stockpiles."""
        piles = range(len(self.plan.mine.units), grid.shape[1])
        return grid[self.closed :, [*self.units, *piles]]

    def open_plan(self, plan: Plan, rest: Mine | None = None) -> Plan:
        """The open periods of a plan for the whole mine, for `rest` or a mine like it."""
        routing, reclaimed = self.open_cells(plan.routing), plan.reclaimed[self.closed :]
        quantities = self.open_cells(plan.quantities)
        return Plan(rest or self.rest, quantities, routing=routing, reclaimed=reclaimed)

    def joined(self, rest: Plan) -> Plan:
        """These actuals, and then a plan for the open periods."""
        quantities = self.plan.quantities.copy()
        quantities[self.closed :, self.units] = rest.quantities
        routing = self.plan.routing.copy()
        routing[self.closed :, self.units] = rest.routing
        reclaimed = np.vstack([self.plan.reclaimed[: self.closed], rest.reclaimed])
        return replace(
            self.plan,
            quantities=quantities,
            routing=routing,
            reclaimed=reclaimed,
            closed=self.closed,
        )

    def audit(self, planned: Plan, locks: Floats | None = None) -> Audit:
        """The forecast whose open periods are those of `planned`, which is for the whole mine.

        A backlog of development is history too: it need not be made up, and may not grow.
        """
        judge = without_backlog(self.rest)
        rest = self.open_plan(planned, judge)
        model = model_of(judge, None if locks is None else self.open_cells(locks))
        whole, plan = model_of(self.plan.mine), self.joined(rest)
        work = work_of(whole, plan)
        return Audit(plan, figures_of(whole, work), work.left, audit_against(model, rest).breaches)


def _by_name(actuals: Actuals) -> tuple[object, ...]:
    plan = actuals.plan
    units, metals = list(plan.mine.units.positions), plan.mine.metals
    piles = plan.mine.stockpiles.names
    return (
        {(p, units[u]): plan.quantities[p, u] for p, u in np.argwhere(plan.quantities).tolist()},
        {(p, units[u], metals[m].name): own for (p, u, m), own in plan.measured_grades.items()},
        {units[unit]: period for unit, period in plan.finished.items()},
        {(p, units[u], piles[k]): plan.routing[p, u, k] for p, u, k in np.argwhere(plan.routing)},
        {(p, piles[k]): plan.reclaimed[p, k] for p, k in np.argwhere(plan.reclaimed)},
        {(p, piles[k]): repr(survey) for (p, k), survey in plan.surveys.items()},
    )
