"""What was mined against what was approved: by unit, and as tonnes, grade and price."""

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.measures import GRADE_UNITS
from planner_core.model.audit import Audit, audit
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING
from planner_core.model.summary import has_costs, performance, titled
from planner_core.studies.compare import measures_in
from planner_core.studies.forecast.actuals import Actuals

#: What a difference in revenue is put down to, in the order in which each is changed.
CAUSES = ("Tonnes", "Grade", "Recovery", "Price")


class Variance:
    """The closed periods of the plan's current year that `approved` has too, matched by name."""

    def __init__(self, approved: Audit, actuals: Actuals) -> None:
        mine, theirs = actuals.plan.mine, approved.plan.mine.periods.names
        year = np.floor(mine.calendar.years[: actuals.closed] + 1e-6)
        names = (mine.periods.names[at] for at in np.flatnonzero(year == year[-1]))
        self.periods = [name for name in names if name in theirs]
        self._sides = (
            (approved, [theirs.index(name) for name in self.periods]),
            (audit(actuals.plan), [mine.periods.names.index(name) for name in self.periods]),
        )

    def figures(self) -> pd.DataFrame:
        """Each figure to date: approved, actual and the difference."""
        approved, actual = (_to_date(*side) for side in self._sides)
        table = pd.DataFrame({"Approved": approved, "Actual": actual})
        difference, base = table["Actual"] - table["Approved"], table["Approved"].abs()
        table["Variance"], table["Variance (%)"] = (
            difference,
            100 * difference / base.where(base > 0),
        )
        return table.rename_axis("Figure").reset_index()

    def revenue_split(self) -> pd.DataFrame:
        """A row for each metal: its approved revenue, each of `CAUSES`, and its actual revenue.

        Revenue is the product of the four. Period by period, each is changed from approved to
        actual in turn, so that they add up exactly. Price includes the payable share.
        """
        approved, actual = (_factors(*side) for side in self._sides)
        rows = {}
        for metal in {**approved, **actual}:
            # A metal that one side lacks has no grade there.
            blank = {**approved, **actual}[metal] * [[1], [0], [1], [1]]
            before, after = approved.get(metal, blank), actual.get(metal, blank)
            before = np.where((before[0] == 0) & (np.arange(4) == 1)[:, None], after, before)
            steps = [np.vstack([after[:at], before[at:]]).prod(axis=0).sum() for at in range(5)]
            rows[metal] = [steps[0], *np.diff(steps), steps[-1]]
        return pd.DataFrame.from_dict(rows, "index", columns=["Approved", *CAUSES, "Actual"])


def _factors(audited: Audit, periods: list[int]) -> dict[str, Floats]:
    """By metal, `CAUSES` × periods, in units that do not depend on how a mine states them."""
    mine, figures = audited.plan.mine, audited.periods
    paid, factors = model_of(mine).paid, {}
    for at, metal in enumerate(mine.metals):
        share = 1.0 if metal.is_value else GRADE_UNITS[metal.grade_unit]
        recovery = np.full(len(paid), metal.recovery)
        price = paid[:, at] * ratio(np.array(metal.recovered_per_grade_tonne / share), recovery)
        own = [figures.ore, figures.grade[:, at] * share, recovery, price]
        factors[metal.name] = np.array(own)[:, periods]
    return factors


def _to_date(audited: Audit, periods: list[int]) -> "pd.Series[float]":
    mine, figures, shown = audited.plan.mine, audited.periods, performance(audited)
    ore, currency = figures.ore[periods], mine.settings.currency
    grades = ratio(ore @ figures.grade[periods], np.array(ore.sum()))
    values = {shown.ore.title: ore.sum()}
    if len(mine.stockpiles):
        values["Ore mined (t)"] = figures.mined[periods].sum()
        values["In stockpiles (t)"] = audited.stock.closing[periods[-1:]].sum()
    for at, (metal, grade) in enumerate(zip(shown.metals, shown.grades, strict=True)):
        values |= {grade.title: grades[at], metal.title: figures.metal[periods, at].sum()}
    if mine.units.is_block.any():
        values["Development (m)"] = figures.development[periods].sum()
    values[shown.revenue.title] = figures.revenue[periods].sum()
    if has_costs(mine):
        values[titled("Cash flow", currency)] = figures.cash_flow[periods].sum()
    return pd.Series(values, dtype=float)


def plan_against_actual(baseline: Plan, actuals: Actuals) -> pd.DataFrame:
    """A row for each unit that a closed period planned or mined, matched by name."""
    closed = actuals.plan.mine.periods.names[: actuals.closed]

    def by_name(plan: Plan) -> dict[tuple[str, str, str], float]:
        periods, units = plan.mine.periods.names, plan.mine.units
        return {
            (periods[period], units.kinds[unit], units.names[unit]): plan.quantities[period, unit]
            for period, unit in np.argwhere(plan.quantities > NOTHING).tolist()
            if periods[period] in closed
        }

    planned, mined = by_name(baseline), by_name(actuals.plan)
    measures, rows = measures_in(baseline.mine, actuals.plan.mine), []
    for key in sorted({**planned, **mined}, key=lambda key: closed.index(key[0])):
        plan, actual = planned.get(key, 0.0), mined.get(key, 0.0)
        finding = "planned and mined" if plan and actual else "planned, not mined"
        finding = finding if plan else "mined, not planned"
        rows.append((*key, finding, plan, actual, actual - plan, measures[key[1:]]))
    titles = ["Period", "Kind", "Name", "Finding", "Planned", "Actual", "Difference", "Unit"]
    return pd.DataFrame(rows, columns=titles)
